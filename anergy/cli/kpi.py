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
    from anergy.cli.output import print_table
    from anergy.kpi import evaluate
    from anergy.kpi.wording import percent, shown
    from anergy.signals import Signals
    from anergy.timeline import to_datetime

    with opened(plant_file, start, end) as (plant, store, span):
        values = evaluate(Signals(plant, store), span, by)
    if as_json:
        rows = [
            {
                "kpi": one.kpi.id,
                "scope": one.kpi.scope,
                "start": to_datetime(one.span.start, plant.zone).isoformat(),
                "end": to_datetime(one.span.end, plant.zone).isoformat(),
                "value": one.value,
                "unit": one.kpi.unit,
                "coverage": one.coverage,
                "estimated": one.estimated,
                "reason": one.reason,
            }
            for one in values
        ]
        print(json.dumps(rows, indent=2))
        return
    print_table(
        ["From", "To", "Scope", "KPI", ">Value", "Unit", ">Coverage", "Note"],
        (
            [
                *(f"{to_datetime(at, plant.zone):%Y-%m-%d %H:%M}" for at in (one.span.start, one.span.end)),
                one.kpi.scope,
                one.kpi.id,
                *shown(one),
                percent(one.coverage),
                one.reason or (f"{percent(one.estimated)} estimated" if one.estimated else ""),
            ]
            for one in values
        ),
    )
