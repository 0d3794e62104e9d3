"""The frame around the pages, and the one callback that draws the page for an address."""

import html
import logging
from urllib.parse import parse_qsl

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc

from anergy.dashboard.pages import PAGES
from anergy.dashboard.view import View
from anergy.dashboard.widgets import Widget, notice, remark
from anergy.errors import AnergyError
from anergy.plant import Plant
from anergy.signals import Signals
from anergy.store import Records, Store

log = logging.getLogger(__name__)

REFRESH_SECONDS = 30
SIMULATED = "These data are simulated. They describe no real plant."


def create_app(plant: Plant, store: Store, records: Records) -> Dash:
    app = Dash(__name__, title=f"{html.escape(plant.name)} – anergy", update_title="", add_log_handler=False)
    # Another site must not be able to read the board by pointing its own name at this machine.
    app.server.config["TRUSTED_HOSTS"] = ["127.0.0.1", "localhost"]
    app.layout = _frame(plant)

    def draw(path: str | None, search: str | None, _tick: int | None) -> list[Widget]:
        view = View(plant, store, Signals(plant, store), records, path or "/", dict(parse_qsl((search or "")[1:])))
        if view.path not in PAGES:
            return [notice("No such page", "Choose one of the pages above.", "orange")]
        try:
            return PAGES[view.path].render(view)
        except AnergyError as error:
            return [notice("This page cannot be shown", str(error), "red")]
        except Exception:  # an old page must not stay on show as if it were current
            log.exception("the page %r failed", view.path)
            return [notice("This page cannot be shown", "An internal error occurred; the service's log has it.", "red")]

    inputs = Input("address", "pathname"), Input("address", "search"), Input("refresh", "n_intervals")
    app.callback(Output("page", "children"), *inputs)(draw)
    return app


def _frame(plant: Plant) -> Widget:
    links = [dmc.NavLink(label=page.title, href=path, active="exact", w="auto") for path, page in PAGES.items()]
    head = dmc.Group([dmc.Title(plant.name, order=1, size="h3"), dmc.Group(links, gap=0)], justify="space-between")
    banner = [dmc.Alert(SIMULATED, color="yellow", py="xs", id="simulated")] if plant.site.simulated else []
    page = dmc.Stack(remark("Loading …"), id="page")
    plumbing = [dcc.Location(id="address", refresh=False), dcc.Interval(id="refresh", interval=REFRESH_SECONDS * 1000)]
    return dmc.MantineProvider(dmc.Container([dmc.Stack([head, *banner, page]), *plumbing], size="xl", py="md"))
