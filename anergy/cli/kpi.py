"""`anergy kpi`."""

import json
from typing import Annotated, Literal

import typer

from anergy.cli.arguments import AsJson, From, PlantFile, To, opened


def kpi(
    plant_file: PlantFile,
    start: From = None,
    end: To = None,
    by: Annotated[Literal["day", "month", "year"] | None, typer.Option(help="One value for each period.")] = None,
    as_json: AsJson = False,
) -> None:
    """Print energies, JAZ, autarky and CO2, each with its coverage."""
    from anergy.cli.kpi_output import as_rows, print_with_coverage
    from anergy.kpi import evaluate
    from anergy.signals import Signals

    with opened(plant_file, start, end) as (plant, store, span):
        values = evaluate(Signals(plant, store), span, by)
    if as_json:
        print(json.dumps(as_rows(values, plant.zone), indent=2))
    else:
        print_with_coverage(values, plant.zone)
