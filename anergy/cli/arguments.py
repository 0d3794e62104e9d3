"""The arguments that several commands take."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from anergy.archive import Archive
    from anergy.operation.operator import Operator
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
def opened(file: Path, start: str | None = None, end: str | None = None) -> Iterator[tuple["Archive", "Span"]]:
    """All that is stored about the plant, and the span of --from and --to."""
    from anergy.archive import Archive
    from anergy.plant import load_plant
    from anergy.timeline import parse_span

    plant = load_plant(file)
    with Archive(plant) as archive:
        yield archive, parse_span(start, end, plant.zone)


def operator_of(archive: "Archive") -> "Operator":
    from anergy.operation.changes import system_user
    from anergy.operation.operator import Operator

    return Operator(archive, system_user())
