"""The arguments that several commands take."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from anergy.errors import AnergyError

if TYPE_CHECKING:
    from anergy.plant import Plant
    from anergy.store import Store
    from anergy.timeline import Span

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")]
SensorIds = Annotated[list[str], typer.Argument(metavar="SENSOR...", help="Ids from the plant file.")]
From = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help="Start here, like 2025-03-01 or 2025-03-01T06:00.")
]
To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="End just before this.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
WithCoverage = Annotated[
    bool,
    typer.Option("--coverage", help="Add the share of each period that is known, and the share that is estimated."),
]


@contextmanager
def opened(file: Path, start: str | None, end: str | None) -> Iterator[tuple["Plant", "Store", "Span"]]:
    """The plant, its store, and the span of --from and --to."""
    from anergy.plant import load_plant
    from anergy.store import open_store
    from anergy.timeline import ALL_TIME, Span, parse_instant

    plant = load_plant(file)
    span = Span(
        parse_instant(start, plant.zone) if start else ALL_TIME.start,
        parse_instant(end, plant.zone) if end else ALL_TIME.end,
    )
    if span.length <= 0:
        raise AnergyError("--to must come after --from, since it is the first instant that is left out")
    with closing(open_store(plant)) as store:
        yield plant, store, span
