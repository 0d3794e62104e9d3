"""`anergy forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from anergy.cli.arguments import AsJson, PlantFile, opened


def forecast(
    plant_file: PlantFile,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Start here, rather than where the readings end.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="End here, rather than after the heating season.")
    ] = None,
    weather: Annotated[Path | None, typer.Option(metavar="FILE", help="A weather forecast, as a logger file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run the plant on from today's state, in many winters, and tell how cold its brine may get."""
    from anergy.cli.output import print_table, progress, say
    from anergy.forecast import wording
    from anergy.forecast.forecast import forecast as run

    with opened(plant_file, start, end) as (archive, span):
        runs = archive.register.in_force()
        with progress("Forecasting", archive.plant.forecast.members + 1) as advance:
            found = run(archive.signals(), runs, span, weather, advance)
    for note in found.notes:
        say(note)
    if as_json:
        print(found.model_dump_json(indent=2))
        return
    print(*wording.summary(found), sep="\n", end="\n\n")
    listing = wording.months(found)
    print_table(listing.header, listing.rows)
