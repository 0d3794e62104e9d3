"""The pieces that pages are made of."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import dash_mantine_components as dmc
from dash import dcc

from anergy.dashboard.view import Period, View
from anergy.timeline import Span

Widget: TypeAlias = Any


def card(title: str, *content: Widget) -> Widget:
    return dmc.Paper([dmc.Title(title, order=2, size="h5", mb="xs"), *content], withBorder=True, p="md", radius="md")


def notice(title: str, text: str, color: str = "blue") -> Widget:
    return dmc.Alert(text, title=title, color=color)


def remark(text: str) -> Widget:
    return dmc.Text(text, size="sm", c="gray.7")


def choices(options: Iterable[tuple[str, str, bool]]) -> Widget:
    """Links, each given by its title, its address and whether it is the chosen one."""
    return dmc.Group(
        [
            dcc.Link(dmc.Button(title, size="compact-sm", variant="filled" if chosen else "default"), href=address)
            for title, address, chosen in options
        ],
        gap=6,
    )


def period_choice(view: View, data: Span, chosen: Period) -> Widget:
    links = ((one.title, view.link(period=one.key), one.key == chosen.key) for one in view.periods(data))
    ends = f"{view.moment(chosen.span.start)} to {view.moment(chosen.span.end)}, {view.plant.zone}"
    return dmc.Group([choices(links), remark(ends)], justify="space-between")


def table(header: Sequence[str], rows: Iterable[Sequence[Widget]]) -> Widget:
    """A title that starts with > marks a column of numbers."""
    sides = ["right" if title.startswith(">") else "left" for title in header]
    head = dmc.TableTr([dmc.TableTh(title.lstrip(">"), ta=side) for title, side in zip(header, sides, strict=True)])
    body = [dmc.TableTr([dmc.TableTd(cell, ta=side) for cell, side in zip(row, sides, strict=True)]) for row in rows]
    whole = dmc.Table([dmc.TableThead(head), dmc.TableTbody(body)], highlightOnHover=True, tabularNums=True)
    return dmc.Box(whole, style={"overflowX": "auto"})
