"""The page for everyone: the plant's totals over the last twelve whole months. It takes no period and no scope."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from flask import Blueprint, abort, render_template

from anergy.archive import Archive
from anergy.dashboard.context import context, language
from anergy.dashboard.view import READINGS
from anergy.display import palette
from anergy.display.figures import Figure
from anergy.display.language import Language
from anergy.kpi import PLANT, KpiValue, evaluate
from anergy.kpi.courses import Course, courses
from anergy.kpi.headlines import headline_kpis
from anergy.timeline import YEAR, Span, now, period_edges

routes = Blueprint("public", __name__)

LASTS_SECONDS = 600.0
TALLEST_PIXELS = 90


@dataclass(frozen=True)
class Bar:
    month: str
    pixels: int
    hint: str
    is_doubtful: bool


@dataclass(frozen=True)
class Tile:
    figure: Figure
    basis: str
    colour: str
    bars: list[Bar]
    scale: str


@routes.get("/public/<plant>")
def page(plant: str) -> str:
    archive = context().archives.get(plant)
    if archive is None or archive.plant.public is None:
        abort(404, "There is no such address.")
    key = ("public", plant, archive.records.revision(*READINGS))
    span, values, found = context().memo.get(key, partial(_totals, archive), LASTS_SECONDS)
    say, by_kpi = language(archive.plant.zone), {course.kpi: course for course in found}
    tiles = [_tile(value, by_kpi.get(value.kpi), say) for value in values if value.value is not None]
    keys = {"title": archive.plant.name, "is_simulated": archive.plant.site.simulated, "period": say.span(span)}
    return render_template("public.html", say=say, tiles=tiles, **keys)


def _totals(archive: Archive) -> tuple[Span, list[KpiValue], list[Course]]:
    signals = archive.signals()
    months = period_edges(Span(now() - 2 * YEAR, now()), "month", signals.plant.zone)
    span, kpis = Span(int(months[-14]), int(months[-2])), headline_kpis(signals.plant)
    values = evaluate(signals, span, only={(PLANT, kpi.id) for kpi in kpis})
    return span, sorted(values, key=lambda one: kpis.index(one.kpi)), courses(signals, kpis, span, "month")


def _tile(value: KpiValue, course: Course | None, say: Language) -> Tile:
    """A value's notes may name a household's meter, and stay off this page."""
    figure, bars, scale = Figure(value, say), [], ""
    basis = [figure.basis, *[say("with reservations")] * bool(value.notes)]
    if course:
        heights = np.nan_to_num(course.values).clip(0)
        for result, height, is_doubtful in zip(course.results, heights, course.is_doubtful, strict=True):
            hint = f"{say.month(result.span.start)}: {Figure(result, say).with_unit}"
            pixels = round(TALLEST_PIXELS * height / (heights.max() or 1))
            bars.append(Bar(say.month(result.span.start, "LLLLL"), pixels, hint, bool(is_doubtful)))
        scale = say(
            "By month; the tallest bar is {value}.", value=Figure(course.results[heights.argmax()], say).with_unit
        )
    return Tile(figure, " · ".join(basis), palette.colour_of(value.kpi), bars, scale)
