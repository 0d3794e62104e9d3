"""The network as a schematic, laid out from its graph, with what is measured at each node."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import quote

import numpy as np
from dash import html
from scipy.sparse.csgraph import shortest_path

from anergy.arrays import Array
from anergy.dashboard.present import Present
from anergy.dashboard.view import View
from anergy.dashboard.widgets import Widget, link
from anergy.display import palette
from anergy.plant import Plant
from anergy.plant.components import Borefield, Building, Collector, HeatPump, Lake, Network
from anergy.plant.components.network import Connected

ROLES = {
    "source_temperature": "Brine",
    "supply_temperature": "Supply",
    "return_temperature": "Return",
    "outlet_temperature": "Outlet",
    "inlet_temperature": "Inlet",
    "fluid_temperature": "Brine",
    "flow": "Flow",
    "heat": "Heat",
    "extraction": "Extraction",
}
NAMED_JOINTS_UP_TO = 20
ITERATIONS = 200
LEAST_ROOM, MOST_ROOM = 0.3, 3.0
"""In lengths of a pipe."""

Edges = tuple[tuple[str, str], ...]


def has_schematic(plant: Plant) -> bool:
    return bool(plant.components_of(Connected))


def schematic(view: View, present: Mapping[str, Present]) -> Widget:
    """Places are given along and across the network. The style sheet lays it flat, or upright on a phone."""
    plant, edges = view.plant, _edges(view.plant)
    nodes, places = _layout(edges)
    shown, sources, size = _sensors_at_nodes(view), _source_nodes(plant), np.ptp(places, axis=0)
    shares = np.where(size > 0, 100 * (places - places.min(axis=0)) / np.maximum(size, 1e-9), 50)
    at, widgets = dict(zip(nodes, shares.round(2).tolist(), strict=True)), []
    for node, (along, across) in at.items():
        style, name = {"--along": f"{along}%", "--across": f"{across}%"}, node or view.say("Network")
        if shown[node]:
            style["borderLeftColor"] = palette.CARRIERS["ambient" if node in sources else "heat"]
            lines = [_line(view, sensor, role, present[sensor]) for sensor, role in shown[node].items()]
            widgets.append(html.Div([html.Strong(name), *lines], className="node box", style=style))
        else:
            label = html.Span(name) if len(nodes) <= NAMED_JOINTS_UP_TO else None
            widgets.append(html.Div(label, className="node joint", style=style, title=name))
    along, across = (size / _room(places[[bool(shown[node]) for node in nodes]])).round(2).tolist()
    room = {"--boxes-along": along, "--boxes-across": across, "--lines": 1 + max(map(len, shown.values()))}
    pipes = [
        _pipes(edges, at, "not-on-phones"),
        _pipes(edges, {key: one[::-1] for key, one in at.items()}, "on-phones"),
    ]
    return html.Div(html.Div([*pipes, *widgets], className="network", style=room), className="scrolls")


def _line(view: View, sensor: str, role: str, now: Present) -> Widget:
    content = [html.Span(view.say(role)), html.B(now.rate.text), html.Span(now.age.text)]
    address = view.link("/sensors", sensor=sensor, period=None)
    return link(content, address, className="doubtful" if now.doubt else "", title=f"{sensor} {now.doubt}".strip())


def _pipes(edges: Edges, at: Mapping[str, list[float]], where: str) -> Widget:
    path = "".join("M{} {}L{} {}".format(*at[start], *at[end]) for start, end in edges)
    drawing = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-5 -50 110 200" preserveAspectRatio="none">'
        f'<path d="{path}" stroke="{palette.SKY}" stroke-width="3" vector-effect="non-scaling-stroke"/></svg>'
    )
    return html.Img(src=f"data:image/svg+xml,{quote(drawing)}", alt="", className=where)


def _edges(plant: Plant) -> Edges:
    """Without pipes in the plant file, all that is connected meets at one nameless node."""
    for network in plant.components_of(Network).values():
        return tuple((pipe.start, pipe.end) for pipe in network.pipes)
    return tuple(("", name) for name in plant.components_of(Connected))


def _node_of(plant: Plant, name: str) -> str | None:
    """None for a group that is spread over several."""
    component = plant.components.get(name)
    if not isinstance(component, Connected) or len(component.places) > 1:
        return None
    return component.places[0] if plant.components_of(Network) else name


def _source_nodes(plant: Plant) -> set[str | None]:
    return {
        _node_of(plant, name) for name, one in plant.components_of(Connected).items() if not isinstance(one, Building)
    }


def _sensors_at_nodes(view: View) -> dict[str, dict[str, str]]:
    """By node and sensor, what it measures there."""
    plant, found = view.plant, defaultdict[str, dict[str, str]](dict)
    passive = next(
        (name for name, one in plant.components.items() if isinstance(one, Collector | Borefield | Lake)), ""
    )
    for name, component in plant.components.items():
        owner = (
            component.building
            if isinstance(component, HeatPump)
            else passive
            if isinstance(component, Network)
            else name
        )
        if (node := _node_of(plant, owner)) is not None:
            filled = component.sensors.filled()
            found[node] |= {filled[role]: title for role, title in ROLES.items() if role in filled}
        if isinstance(component, Network):
            for title, gauges in (("Supply", component.thermometers), ("Pressure", component.pressures)):
                for sensor, node in gauges.items():
                    found[node][sensor] = title
    return found


@lru_cache(64)
def _layout(edges: Edges) -> tuple[list[str], Array]:
    """By stress majorisation, with every pipe as long as any other."""
    nodes = list(dict.fromkeys(node for edge in edges for node in edge))
    number, joined = {node: index for index, node in enumerate(nodes)}, np.zeros((len(nodes), len(nodes)))
    for start, end in edges:
        joined[number[start], number[end]] = 1
    wanted = shortest_path(joined, directed=False, unweighted=True)
    centring = np.eye(len(nodes)) - 1 / len(nodes)
    sizes, axes = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    places = (axes * np.sqrt(sizes.clip(0)))[:, :-3:-1] + np.random.default_rng(0).normal(0, 0.05, (len(nodes), 2))
    weights = np.divide(1, wanted**2, np.zeros_like(wanted), where=wanted > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(ITERATIONS):
        pull = weights * wanted / np.maximum(np.linalg.norm(places[:, None] - places, axis=2), 1e-9)
        places = inverse @ (np.diag(pull.sum(axis=1)) - pull) @ places
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T  # with its longer side across
    return nodes, (places * np.where(places[0] > 0, -1, 1)).round(1)


def _room(places: Array) -> Array:
    """How much of the layout, along and across, one box may take so that no two overlap."""
    along, across = np.abs(places[:, None] - places)[np.triu_indices(len(places), 1)].T
    length = max(np.maximum(along, across).min(initial=MOST_ROOM), LEAST_ROOM)
    return np.array([length, max(across[along < length].min(initial=MOST_ROOM), LEAST_ROOM)])
