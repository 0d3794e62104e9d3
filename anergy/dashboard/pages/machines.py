"""Each machine's measured efficiency beside its data sheet's, and how far it has degraded."""

from collections.abc import Mapping

import numpy as np
from dash import html

from anergy.calibration.performance import Performance, performance, rated
from anergy.dashboard import charts
from anergy.dashboard.parts import SLOW, Page, Part
from anergy.dashboard.view import MODELS, View
from anergy.dashboard.widgets import Widget, card, no_readings, remark, select, table
from anergy.display import palette
from anergy.display.sheets import Cell, Sheet
from anergy.kpi.courses import NEARLY_ALL, bar_period

MOST_CHARTS = 12
NOTABLE = 0.05


def parts(view: View, query: Mapping[str, str]) -> list[Part]:
    if view.data is None:
        return [Part("Machines", no_readings, lasts=0)]
    names = rated(view.plant)
    shown = names if len(names) <= MOST_CHARTS else [query["machine"] if query.get("machine") in names else names[0]]
    return [
        Part("Machines", _table, lasts=SLOW, follows=MODELS),
        Part("Measured and expected", _charts, (tuple(shown),), SLOW, follows=MODELS),
    ]


def _performance(view: View, name: str) -> Performance | None:
    span = view.period.span
    by = "month" if bar_period(span) == "month" else "day"

    def work() -> Performance | None:
        return performance(view.archive.signals(), view.archive.register.in_force(), name, span, by)

    return view.shared(("performance", name, span), work, SLOW, MODELS)


def _table(view: View) -> Widget:
    say, rows = view.say, list[list[Cell | str]]()
    for name in rated(view.plant):
        if (one := _performance(view, name)) is None:
            rows.append([name, say("It has not worked in this period while all its sensors did."), *["–"] * 4])
            continue
        (measured, expected), wear = one.overall, one.degradation
        figures = (f"{say.number(100 * it, 1)} %" if one.rating.is_share else say.number(it, 2) for it in one.overall)
        worn = Cell(say("not calibrated") if one.rating.wear else "–")
        if wear:
            ends = " … ".join(say.number(100 * end, 1) for end in (wear.low, wear.high) if end is not None)
            text = f"{say.number(100 * wear.value, 1)} % ({ends or say(wear.status)})"
            worn = Cell(text, tone="doubtful" if (wear.value if wear.low is None else wear.low) > NOTABLE else None)
        apart = say.digits(f"{100 * (measured / expected - 1):+z.1f} %") if expected else "–"
        rows.append([name, say(one.rating.title), *figures, apart, worn])
    sheet = Sheet.of(say, "Machines", ["Component", "Figure", ">Measured", ">Expected", ">Apart", ">Degradation"], rows)
    told = say("Expected is what the plant file's data give at the measured loads and temperatures.")
    return card(
        sheet.title, table(sheet), remark(told, say("The degradation is the calibration's, with its 95 % interval."))
    )


def _charts(view: View, names: tuple[str, ...]) -> Widget:
    say, every = view.say, rated(view.plant)
    found = (one for name in names if (one := _performance(view, name)))
    small = [html.Div([html.H3(f"{one.component}: {say(one.rating.title)}"), _chart(view, one)]) for one in found]
    tools = [select("machine", say("Component"), ((one, one) for one in every), names[0])] * (len(names) < len(every))
    hatched = remark(say("Hatched bars rest on a part of their period."))
    return card(say("Measured and expected"), html.Div(small, className="multiples wide"), hatched, tools=tools)


def _chart(view: View, one: Performance) -> Widget:
    say, (scale, unit) = view.say, (100, "%") if one.rating.is_share else (1, "")
    common = {"x": charts.clock(one.edges[:-1], say.zone), "hovertemplate": f"%{{y:,.3~r}} {unit}"}
    hatching = {"shape": np.where(one.coverage < NEARLY_ALL, "/", "").tolist(), "solidity": 0.45, "size": 5}
    measured = {"type": "bar", "name": say("Measured"), "marker": {"color": palette.MEASURED, "pattern": hatching}}
    expected = {
        "type": "scatter",
        "name": say("Expected"),
        "mode": "lines+markers",
        "line": {"color": palette.MODELLED},
    }
    traces = [
        common | look | {"y": (scale * y).tolist()} for look, y in ((measured, one.measured), (expected, one.expected))
    ]
    axis = charts.time_axis(say) | {"hoverformat": charts.DATES[say.code][0]}
    return charts.chart(say, traces, unit or say(one.rating.title), 220, xaxis=axis)


PAGE = Page("Machines", parts, lambda plant: bool(rated(plant)))
