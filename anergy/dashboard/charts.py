"""Plotly figures in one style. Gaps stay gaps, and what is incomplete or estimated is hatched."""

import html
from collections.abc import Sequence
from datetime import tzinfo
from typing import Any, TypeAlias

import numpy as np
from dash import dcc
from tsdownsample import MinMaxDownsampler

from anergy.arrays import Array, Times
from anergy.dashboard.widgets import Widget
from anergy.kpi.wording import percent
from anergy.timeline import DAY, Span, to_wall_clock

Trace: TypeAlias = dict[str, Any]

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, ORANGE, RED, GREEN, GREY = "#0072B2", "#E69F00", "#D55E00", "#009E73", "#8A8A8A"

MOST_POINTS = 4000
MARKERS_UP_TO = 200
NEARLY_ALL = 0.98
HATCHING = "Hatched bars are incomplete or partly estimated."


def bar_period(span: Span) -> str:
    """The period that gives a readable number of bars."""
    return "1h" if span.length <= 8 * DAY else "day" if span.length <= 100 * DAY else "month"


def line(name: str, times: Times, values: Array, stretch: Times, zone: tzinfo, color: str) -> Trace:
    """Points are joined where they have the same `stretch`. Thinning keeps the extremes."""
    if len(times) > MOST_POINTS:
        kept = MinMaxDownsampler().downsample(
            np.ascontiguousarray(times), np.ascontiguousarray(values), n_out=MOST_POINTS
        )
        times, values, stretch = times[kept], values[kept], stretch[kept]
    breaks = np.flatnonzero(np.diff(stretch)) + 1
    alone = np.diff(stretch, prepend=-1).astype(bool) & np.diff(stretch, append=-1).astype(bool)
    return {
        "type": "scatter",
        "name": html.escape(name, quote=False),
        "x": _clock(np.insert(times, breaks, times[breaks]), zone),
        "y": np.insert(values, breaks, np.nan).tolist(),
        "mode": "lines+markers" if alone.any() or len(times) <= MARKERS_UP_TO else "lines",
        "marker": {"size": np.insert(np.where(alone | (len(times) <= MARKERS_UP_TO), 5, 0), breaks, 0).tolist()},
        "line": {"color": color, "width": 1.5},
        "hovertemplate": "%{y:.6~g}",
    }


def series_line(name: str, edges: Times, means: Array, zone: tzinfo, color: str) -> Trace:
    """Each mean stands at the middle of its period."""
    known = np.isfinite(means)
    middles = (edges[:-1] + edges[1:]) // 2
    return line(name, middles[known], means[known], np.cumsum(~known)[known], zone, color)


def bars(name: str, edges: Times, values: Array, coverage: Array, estimated: Array, zone: tzinfo, color: str) -> Trace:
    doubtful = (coverage < NEARLY_ALL) | (estimated > 1 - NEARLY_ALL)
    return {
        "type": "bar",
        "name": html.escape(name, quote=False),
        "x": _clock(edges[:-1], zone),
        "y": values.tolist(),
        "xhoverformat": "%b %Y" if np.diff(edges).max() > 2 * DAY else "%Y-%m-%d %H:%M",
        "marker": {"color": color, "pattern": {"shape": np.where(doubtful, "/", "").tolist()}},
        "customdata": [[percent(known), percent(guessed)] for known, guessed in zip(coverage, estimated, strict=True)],
        "hovertemplate": "%{y:,.4~r}; coverage %{customdata[0]}, estimated %{customdata[1]}",
    }


def chart(traces: Sequence[Trace], unit: str, revision: str, height: int = 260) -> Widget:
    """A zoom outlasts a refresh of the page for as long as `revision` stays the same."""
    layout = {
        "height": height,
        "margin": {"l": 60, "r": 10, "t": 10, "b": 40},
        "font": {"family": "system-ui, sans-serif"},
        "hovermode": "x unified",
        "showlegend": len(traces) > 1,
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "xaxis": {"type": "date", "showgrid": False},
        "yaxis": {"title": {"text": html.escape(unit, quote=False)}, "automargin": True, "exponentformat": "none"},
        "uirevision": revision,
    }
    config: Any = {"displayModeBar": False}
    return dcc.Graph(figure={"data": list(traces), "layout": layout}, config=config, style={"height": height})


def _clock(times: Times, zone: tzinfo) -> list[str]:
    return list(np.datetime_as_string(to_wall_clock(times, zone).astype("datetime64[us]"), unit="s").tolist())
