"""The pages, by their address."""

from collections.abc import Callable
from typing import NamedTuple

from anergy.dashboard.pages import kpis, model, sensors
from anergy.dashboard.view import View
from anergy.dashboard.widgets import Widget


class Page(NamedTuple):
    title: str
    render: Callable[[View], list[Widget]]


PAGES = {
    "/": Page("KPIs", kpis.render),
    "/sensors": Page("Sensors", sensors.render),
    "/model": Page("Measured and modelled", model.render),
}
