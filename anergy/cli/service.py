"""`anergy run` and `anergy demo`."""

from typing import Annotated, Literal

import typer

from anergy.cli.arguments import PlantFile

Port = Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="Of the board, on 127.0.0.1.")]
DEFAULT_PORT = 8050


def run(
    plant_file: PlantFile,
    port: Port = DEFAULT_PORT,
    only: Annotated[Literal["ingest", "jobs", "dashboard"] | None, typer.Option(help="Run one part alone.")] = None,
) -> None:
    """Run the service: live sources, nightly jobs and the board."""
    from anergy.service.stopping import stop_on_signals

    with stop_on_signals() as stop:
        from anergy.plant import load_plant
        from anergy.service.parts import serve

        serve(load_plant(plant_file), port, stop, only)


def demo(port: Port = DEFAULT_PORT) -> None:
    """Start a simulated plant, and the whole service on it."""
    from anergy.service.stopping import stop_on_signals

    with stop_on_signals() as stop:
        from anergy.demo.launch import run_demo

        run_demo(port, stop)
