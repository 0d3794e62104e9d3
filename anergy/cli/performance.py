"""`anergy performance`."""

import json
import math
from typing import Annotated, Any, Literal

import typer

from anergy.cli.arguments import AsJson, From, PlantFile, To, opened


def performance(
    plant_file: PlantFile,
    start: From = None,
    end: To = None,
    by: Annotated[Literal["day", "month", "year"], typer.Option(help="The period.")] = "month",
    as_json: AsJson = False,
) -> None:
    """Hold each machine's efficiency against its data sheet."""
    from anergy.calibration import performance as machines
    from anergy.cli.output import print_table, say
    from anergy.timeline import to_datetime

    with opened(plant_file, start, end) as (archive, span):
        plant, signals, runs = archive.plant, archive.signals(), archive.register.in_force()
        found = {name: machines.performance(signals, runs, name, span, by) for name in machines.rated(plant)}
    if not found:
        say(f"{plant_file} has no machine with the data and the sensors that its model needs")
    rows = []
    for name, one in found.items():
        if one is None:
            say(f"{name}: it has not worked in this time while all its sensors did")
            continue
        edges = [to_datetime(int(edge), plant.zone).isoformat() for edge in one.edges]
        wear = one.degradation and one.degradation.model_dump(include={"value", "low", "high"})
        rows += [
            {"component": name, "figure": one.rating.title, "start": edges[index], "end": edges[index + 1]}
            | {key: float(getattr(one, key)[index]) for key in ("measured", "expected", "coverage")}
            | {"degradation": wear}
            for index in range(len(edges) - 1)
            if math.isfinite(one.measured[index])
        ]
    if as_json:
        print(json.dumps(rows, indent=2))
        return
    print_table(
        ["Component", "Figure", "From", ">Measured", ">Expected", ">Apart (%)", ">Coverage (%)"],
        map(_cells, rows),
    )


def _cells(row: dict[str, Any]) -> list[str]:
    measured, expected = row["measured"], row["expected"]
    figures = f"{measured:.3f}", f"{expected:.3f}", f"{100 * (measured / expected - 1):+z.1f}" if expected else "–"
    return [row["component"], row["figure"], row["start"][:10], *figures, f"{100 * row['coverage']:.0f}"]
