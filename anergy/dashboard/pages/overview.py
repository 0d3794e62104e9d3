"""Whether the plant is well, its main figures against their targets, and what is worth a look."""

from collections.abc import Iterator, Mapping

from dash import html

from anergy.dashboard import periods
from anergy.dashboard.brine import brine_card
from anergy.dashboard.pages.kpis import course_card
from anergy.dashboard.parts import SLOW, Page, Part
from anergy.dashboard.sankey import flows_card
from anergy.dashboard.status import status_card
from anergy.dashboard.view import MODELS, View
from anergy.dashboard.widgets import Widget, badge, card, download, link, notice, remark, sign
from anergy.display import listings
from anergy.display.figures import Figure
from anergy.forecast import outlook
from anergy.kpi import catalogue, evaluate
from anergy.kpi.courses import coldest_brine, courses
from anergy.kpi.headlines import Headline, headline_kpis, headlines, laggards
from anergy.kpi.wording import percent
from anergy.plant.components import HeatPump, Weather
from anergy.signals.overviews import incidents
from anergy.timeline import DAY, Span, to_datetime

MOST_ALARMS, MOST_INCIDENTS = 4, 5


def parts(view: View, _query: Mapping[str, str]) -> list[Part]:
    if view.data is None:
        return []
    has_brine, has_kpis = (
        coldest_brine(view.plant) or outlook.is_possible(view.plant),
        headline_kpis(view.plant),
    )
    return [
        Part("KPIs", _tiles),
        *([Part("Source temperature", brine_card, ("half",), SLOW, "half", follows=MODELS)] if has_brine else []),
        Part("Worth a look", _findings, ("half" if has_brine else "full",), SLOW, "half" if has_brine else "full"),
        *([Part("KPIs", _bars, lasts=SLOW), Part("Energy flows", flows_card, lasts=SLOW)] if has_kpis else []),
    ]


def report_buttons(view: View) -> list[Widget]:
    """For the chosen year or month; else for the latest year, and the one before it while that one is young."""
    if all(kpi.lacks or kpi.scope in view.plant.components_of(Weather) for kpi in catalogue(view.plant)):
        return []
    say, key = view.say, view.period.key
    last = to_datetime(view.period.span.end - 1, view.plant.zone)
    keys = [key] if len(key) in (4, 7) and key[:4].isdigit() else [str(last.year)]
    assert view.data is not None
    if keys != [key] and last.month <= 3 and to_datetime(view.data.start, view.plant.zone).year < last.year:
        keys.insert(0, str(last.year - 1))
    return [
        download(say(title, period=one), view.link(f"/download/report.{form}", period=one))
        for one in keys
        for form, title in (("pdf", "Report {period}"), ("xlsx", "Figures {period}"))
    ]


def _tiles(view: View) -> Widget:
    say, found = view.say, headlines(view.history(), view.period.span)
    if not found:
        advice = say("Add a component with energy meters, such as a heat pump, to the plant file.")
        return notice(say("The plant has no KPIs of its own"), advice)
    return [_tile(view, one) for one in found]


def _tile(view: View, headline: Headline) -> Widget:
    say, one, kpi = view.say, Figure(headline.now, view.say), headline.now.kpi
    number: list[Widget] = [html.Strong(one.value.text, id=f"value-{kpi.id}"), f"{one.uncertainty.text} {one.unit}"]
    lines = [html.H2(one.title), html.Div(number if one.result.value is not None else number[:1], className="figure")]
    if one.target:
        target = remark(say("Target {bounds}", bounds=f"{one.target} {one.unit}".strip()))
        lines.append(html.Div([badge(one.status), target], className="row"))
    if headline.before and headline.before.value is not None:
        before = Figure(headline.before, say)
        lines.append(
            remark(
                say("A year before: {value}", value=before.with_unit), "" if before.is_whole else f"({before.basis})"
            )
        )
    basis = [say("Coverage {share}", share=one.coverage.text)] * (one.result.value is not None)
    is_plain = one.is_whole and not one.result.notes
    lines.append(remark(" · ".join(filter(None, [*basis, one.remarks])), tone=None if is_plain else "doubtful"))
    return link(lines, view.link("/kpis", kpi=f"{kpi.scope}.{kpi.id}"), className="card tile")


def _bars(view: View) -> Widget:
    found = courses(view.history(), headline_kpis(view.plant), view.period.span)
    return [course_card(view, course, "quarter") for course in found]


def _findings(view: View, width: str) -> Widget:
    say = view.say
    items = [html.Li([sign(None), link(text, address)]) for text, address in (*_weak_pumps(view), *_incidents(view))]
    nothing = remark(say("No outage, no meter restart and no weak heat pump stands out in this period."))
    return card(say("Worth a look"), html.Ul(items, className="items") if items else nothing, width=width)


def _weak_pumps(view: View) -> Iterator[tuple[str, str]]:
    pumps = {(name, "spf_h1") for name in view.plant.components_of(HeatPump)}
    values = evaluate(view.history(), view.period.span, only=pumps) if len(pumps) > 1 else []
    for name, shortfall in sorted(laggards(values).items(), key=lambda pair: -pair[1])[:MOST_INCIDENTS]:
        text = view.say(
            "The JAZ of {name} is {share} below that of the other heat pumps.", name=name, share=percent(shortfall)
        )
        yield text, view.link("/live")


def _incidents(view: View) -> Iterator[tuple[str, str]]:
    say, span = view.say, view.period.span
    found = view.shared(("incidents", span), lambda: incidents(view.history(), span), SLOW)
    for one in found[:MOST_INCIDENTS]:
        reach, sensors = max(one.span.length, DAY), listings.some_of(say, one.sensors, 2)
        around = periods.key_of(Span(one.span.start - reach, one.span.end + reach), view.plant.zone)
        if one.kind == "restart":
            text = say("The meter {sensors} restarted on {time}.", sensors=sensors, time=say.time(one.span.start))
        elif one.kind == "silence":
            text = say("No readings since {time}: {sensors}.", sensors=sensors, time=say.time(one.span.start))
        else:
            keys = {"sensors": sensors, "length": say.length(one.span.length), "time": say.time(one.span.start)}
            text = say("Outage of {length} from {time}: {sensors}.", **keys)
        yield text, view.link("/sensors", sensor=one.sensors[0], period=around)
    if more := len(found[MOST_INCIDENTS:]):
        yield say("{count} earlier outages or restarts", count=more), view.link("/concept")


PAGE = Page("Overview", parts, tools=report_buttons, lead=Part("Status", status_card, (MOST_ALARMS,), lasts=0))
