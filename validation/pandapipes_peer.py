"""Runs in pandapipes' own environment: a network as JSON on standard input, and the results on standard output."""

import json
import sys
import time

import pandapipes as pp
from pandapipes.properties.fluids import create_constant_fluid


def build(task: dict) -> tuple[object, dict]:
    net = pp.create_empty_network(fluid=create_constant_fluid("brine", "liquid", **task["fluid"]))
    nodes = dict.fromkeys(node for route in task["routes"] for node in (route["start"], route["end"]))
    junction = {(node, side): pp.create_junction(net, 5, task["kelvin"]) for node in nodes for side in (0, 1)}
    for route in task["routes"]:
        for side in (0, 1):
            pp.create_pipe_from_parameters(
                net,
                junction[route["start"], side],
                junction[route["end"], side],
                length_km=route["length"] / 1000,
                inner_diameter_mm=1000 * route["bore"],
                k_mm=1000 * route["roughness"],
                loss_coefficient=route["local_loss"],
                u_w_per_m2k=task["transfer"],
                text_k=task["kelvin"],
            )
    return net, junction


def hydraulics(task: dict) -> dict:
    """The supply side, with every feed at one pressure."""
    net, junction = build(task)
    for node, flow in task["draws"].items():
        pp.create_sink(net, junction[node, 0], flow)
        pp.create_source(net, junction[node, 1], flow)
    for node in task["feeds"]:
        for side in (0, 1):
            pp.create_ext_grid(net, junction[node, side], 5, task["kelvin"])
    pp.pipeflow(
        net,
        friction_model="colebrook",
        tol_m=1e-8,
        tol_p=1e-8,
        max_iter_hyd=100,
        tolerance_colebrook=1e-9,
        max_iter_colebrook=100,
    )
    pipes = net.res_pipe
    return {
        "flows": pipes["mdot_from_kg_per_s"].tolist(),
        "drops": (1e5 * (pipes["p_from_bar"] - pipes["p_to_bar"])).tolist(),
    }


def stepping(task: dict) -> dict:
    """Flows and temperatures, hour by hour. The first hour compiles, and is not timed."""
    net, junction = build(task)
    (feed,) = task["feeds"]
    pp.create_circ_pump_const_pressure(net, junction[feed, 1], junction[feed, 0], 5, 2, task["kelvin"] - 5)
    for node in task["draws"]:
        pp.create_heat_consumer(net, junction[node, 0], junction[node, 1], qext_w=1, controlled_mdot_kg_per_s=1)
    for hour, (flows, heats) in enumerate(
        zip(task["flows"][:1] + task["flows"], task["heats"][:1] + task["heats"], strict=True)
    ):
        if hour == 1:
            start = time.perf_counter()
        net.heat_consumer["controlled_mdot_kg_per_s"], net.heat_consumer["qext_w"] = flows, heats
        pp.pipeflow(net, mode="sequential", iter=100, use_numba=True)
    return {"seconds": time.perf_counter() - start}


if __name__ == "__main__":
    json.dump({"hydraulics": hydraulics, "stepping": stepping}[sys.argv[1]](json.load(sys.stdin)), sys.stdout)
