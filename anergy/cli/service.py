"""`anergy run` and `anergy demo`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

Port = Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="Of the board.")]
DEFAULT_PORT = 8050


def run(
    plant_files: Annotated[list[Path], typer.Argument(metavar="PLANT...", help="Plant files, or folders of them.")],
    port: Port = DEFAULT_PORT,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="To listen on. Any but loopback needs a login.")
    ] = "127.0.0.1",
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="Of the board behind a reverse proxy. It needs a login.")
    ] = None,
    only: Annotated[Literal["ingest", "jobs", "dashboard"] | None, typer.Option(help="Run one part alone.")] = None,
) -> None:
    """Run the service: live sources, nightly jobs and the board."""
    from anergy.service.stopping import stop_on_signals

    with stop_on_signals() as stop:
        from anergy.dashboard.access import Address
        from anergy.plant import load_plants
        from anergy.service.parts import serve

        serve(load_plants(plant_files), Address(host, port, url), stop, only)


def demo(port: Port = DEFAULT_PORT) -> None:
    """Start a simulated plant, and the whole service on it."""
    from anergy.service.stopping import stop_on_signals

    with stop_on_signals() as stop:
        from anergy.demo.launch import run_demo

        run_demo(port, stop)
