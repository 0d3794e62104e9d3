"""The measurement concept: which sensor feeds which KPI, what is missing, and when each sensor delivered."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import groupby

import numpy as np

from anergy.dashboard import charts
from anergy.dashboard.grids import grid, listing
from anergy.dashboard.parts import SLOW, Page, Part
from anergy.dashboard.view import View
from anergy.dashboard.widgets import Widget, card, remark
from anergy.display import listings, palette
from anergy.display.figures import scope_name
from anergy.display.sheets import Cell, Sheet
from anergy.kpi import Kpi, catalogue, concept
from anergy.signals.overviews import rolled_up
from anergy.timeline import DAY, Span, period_edges

ROW_PIXELS = 13


def parts(view: View, _query: Mapping[str, str]) -> list[Part]:
    has_data = view.data is not None
    return [
        *[Part("Data availability", _calendar, lasts=SLOW)] * has_data,
        Part("What each sensor feeds", _feeds, lasts=SLOW),
        Part("What is missing", _missing, lasts=SLOW),
        *[Part("Findings", _findings, lasts=SLOW)] * has_data,
    ]


def _named(view: View, kpis: list[Kpi]) -> str:
    """Scopes that have the same ones are named together."""
    scopes = defaultdict[str, list[str]](list)
    for scope, own in groupby(kpis, lambda kpi: kpi.scope):
        scopes[", ".join(view.say(kpi.title) for kpi in own)].append(scope_name(scope, view.say))
    return " · ".join(f"{listings.some_of(view.say, names)}: {titles}" for titles, names in scopes.items())


def _feeds(view: View) -> Widget:
    say, every = view.say, catalogue(view.plant)
    possible = [kpi for kpi in every if not kpi.lacks]
    rows: list[list[Cell | str]] = []
    for name, sensor in view.plant.sensors.items():
        fed = [kpi for kpi in possible if name in kpi.sensors or any(one.label == name for one in kpi.quantities)]
        users = [key for key, one in view.plant.components.items() if name in concept.sensors_of(one)]
        accuracy = "computed" if sensor.is_virtual else "" if sensor.is_a_count else sensor.tolerance.text
        told: list[Cell | str] = [_named(view, fed), Cell.of_number(len(fed), say, 0), ", ".join(users), say(accuracy)]
        rows.append([Cell(name, link=view.link("/sensors", sensor=name)), *told])
    rows.sort(key=lambda row: row[1] == "")
    sheet = Sheet.of(say, "What each sensor feeds", ["Sensor", "KPIs", ">Count", "Component", "Accuracy"], rows)
    count = say("{possible} of {count} KPIs can be computed.", possible=len(possible), count=len(every))
    return card(sheet.title, grid(view, "feeds", sheet), remark(count, say("The page KPIs shows the sensors of each.")))


def _missing(view: View) -> Widget:
    say, waiting = view.say, defaultdict[str, list[Kpi]](list)
    for kpi in catalogue(view.plant):
        for lack in kpi.lacks:
            waiting[lack].append(kpi)
    alike = defaultdict[tuple[str, ...], list[str]](list)
    for lack, kpis in sorted(waiting.items(), key=lambda pair: -len(pair[1])):
        alike[tuple(dict.fromkeys(say(kpi.title) for kpi in kpis))].append(say(lack))
    rows = ([listings.some_of(say, lacks, 8, "; "), ", ".join(titles)] for titles, lacks in alike.items())
    sheet = Sheet.of(say, "What is missing", ["Gap in the plant file", "KPIs that need it"], rows)
    return card(
        sheet.title, listing(view, "missing", sheet) if waiting else remark(say("Every KPI has what it needs."))
    )


def _calendar(view: View) -> Widget:
    say, span = view.say, view.period.span
    names = [name for name, sensor in view.plant.sensors.items() if not sensor.is_virtual]
    by = "1h" if span.length <= 8 * DAY else "day" if span.length <= 800 * DAY else "month"
    edges = period_edges(span, by, say.zone)
    edges = np.unique(np.minimum(edges, period_edges(Span(span.end - 1, span.end), "1h", say.zone)[-1]))
    series = rolled_up(view.history(), names, edges)
    measured = 100 * np.array([one.coverage - one.estimated for one in series.values()])
    colours = [[0, palette.RED], [0.5, palette.ORANGE], [0.98, "#F3D9A4"], [1, charts.faint(palette.SKY, 0.45)]]
    hover = "%{y}<br>%{x}: %{z:.0f} %"
    keys = {
        "zmin": 0,
        "zmax": 100,
        "colorscale": colours,
        "ygap": 1,
        "colorbar": {"len": 160, "lenmode": "pixels", "y": 1, "yanchor": "top"},
    }
    middles = charts.clock((edges[:-1] + edges[1:]) // 2, say.zone)
    trace = charts.heat_map(middles, list(map(charts.plain, names)), measured, "%", hover, **keys)
    across = (
        charts.time_axis(say) | {"side": "top"} | ({} if by == "1h" else {"hoverformat": charts.DATES[say.code][0]})
    )
    down = {"type": "category", "autorange": "reversed", "dtick": 1, "showgrid": False, "tickfont": {"size": 10}}
    chart = charts.chart(
        say, [trace], "", max(60 + ROW_PIXELS * len(names), 200), hovermode="closest", xaxis=across, yaxis=down
    )
    legend = say(
        "The share of the time that is measured; blue is all of it. "
        "What is estimated, flagged or excluded does not count."
    )
    return card(say("Data availability"), remark(legend), chart)


def _findings(view: View) -> Widget:
    say, sensors = view.say, defaultdict[str, list[str]](list)
    for one in view.shared("findings", lambda: list(concept.findings(view.archive.signals())), SLOW):
        sensors[one.text].append(one.sensor)
    rows: list[list[Cell | str]] = [
        [Cell(listings.some_of(say, names, 20), link=view.link("/sensors", sensor=names[0], period="30d")), say(text)]
        for text, names in sensors.items()
    ]
    sheet = Sheet.of(say, "Findings", ["Sensors", "Finding"], rows)
    nothing = remark(say("Every sensor is used, is read often enough, and has no flags in its last 30 days."))
    return card(sheet.title, listing(view, "findings", sheet) if rows else nothing)


PAGE = Page("Measurement concept", parts, lambda plant: bool(plant.sensors))
