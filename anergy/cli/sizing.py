"""`anergy size`."""

import csv
import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from anergy.cli.arguments import (
    AsDesigned,
    AsJson,
    PlantFile,
    Scheduler,
    Variants,
    WeatherSource,
    Years,
    opened,
    quantity,
)
from anergy.errors import AnergyError

if TYPE_CHECKING:
    from anergy.planning.sizing import Sizing
    from anergy.plant import Plant


def size(
    plant_file: PlantFile,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[COMPONENT]...", help="Else the collectors, the borefields, or the solar plant."),
    ] = None,
    variants: Variants = None,
    between: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="In m², m or m³. Else a fifth to five times the present size."),
    ] = None,
    peak_share: Annotated[
        str, typer.Option(metavar="SHARE", help="Of the peak power, left to the backup or boiler.")
    ] = "0",
    solar_share: Annotated[str | None, typer.Option(metavar="SHARE", help='To be reached, like "80 %".')] = None,
    gradient: Annotated[
        str | None, typer.Option(metavar="PA/M", help="For a network: the steepest allowed. Else 80.")
    ] = None,
    pipes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a network: write its pipes there, as CSV.")
    ] = None,
    weather: WeatherSource = None,
    years: Years = None,
    as_designed: AsDesigned = False,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Find the smallest size that meets the plant's limits."""
    from anergy.cli.output import progress
    from anergy.cli.study import preface
    from anergy.planning import sizing
    from anergy.planning.basis import Basis
    from anergy.planning.cases import BASE, cases
    from anergy.workers import Failure, run_all

    share = None if solar_share is None else quantity("--solar-share", solar_share, "%", 1, 100)
    goal = sizing.Goal(quantity("--peak-share", peak_share, "%", 0, 95), share, between)
    if between and not 0 < between[0] < between[1] <= 1000 * between[0]:
        raise AnergyError("--between takes two sizes above zero, the smaller first, and up to a thousand times apart")
    with opened(plant_file) as (archive, _):
        plants = cases(archive.plant, variants or ([BASE] if _is_network(archive.plant, names) else ()))
        if _is_network(archive.plant, names):
            if between or share or goal.peak_share:
                raise AnergyError("a network is sized by --gradient alone")
            if len(plants) > 1:
                raise AnergyError("a network is sized for one variant at a time")
            return _size_pipes(
                next(iter(plants.values())), quantity("--gradient", gradient or "80", "Pa/m", 1, 5000), pipes, as_json
            )
        if pipes or gradient:
            raise AnergyError("--gradient and --pipes are for a network; name it after the plant file")
        if archive.plant.has_centre and share is None:
            raise AnergyError('an energy centre is sized for a solar share; give one, like --solar-share "80 %"')
        basis = Basis.of(archive.signals(), [] if as_designed else archive.register.in_force(), weather, years)
    with progress("Sizing", len(plants)) as advance:
        found = run_all(
            sizing.size,
            [sizing.Task(basis, one, names or (), goal) for one in plants.values()],
            advance,
            scheduler,
        )
    if as_json:
        documents = ({"failure": one.cause} if isinstance(one, Failure) else asdict(one) for one in found)
        print(json.dumps([{"variant": name, **one} for name, one in zip(plants, documents, strict=True)], indent=2))
    else:
        print(preface(basis))
        for name, one in zip(plants, found, strict=True):
            print(f"\n{name}: " + (f"it failed: {one.cause}" if isinstance(one, Failure) else _in_words(one)))
    if any(isinstance(one, Failure) or one.size is None for one in found):
        raise typer.Exit(1)
    return None


def _is_network(plant: "Plant", names: list[str] | None) -> bool:
    return [plant.components[name].type if name in plant.components else "" for name in names or ()] == ["network"]


def _in_words(found: "Sizing") -> str:
    binds, (low, high) = "; and ".join(found.binds), found.bounds
    if found.size is None:
        return f"nothing from {low:,.0f} to {high:,.0f} {found.unit} suffices. Even with the most, {binds}."
    lines = [
        f"{found.size:,.0f} {found.unit}. "
        + (f"With less, {binds}." if binds else "That is the least that was tried, and no limit binds.")
    ]
    lines += [f"  {name}: {words}" for name, words in found.sizes.items()]
    lines += (
        [f"  backup heaters and boilers give {100 * found.backup_share:.1f} % of the heat"]
        if found.backup_share
        else []
    )
    return "\n".join(lines)


def _size_pipes(plant: "Plant", gradient: float, file: Path | None, as_json: bool) -> None:
    from anergy.cli.output import print_table, say
    from anergy.files import write_whole
    from anergy.planning.pipes import size_pipes

    found = size_pipes(plant, gradient)
    routes = [one.route.model_dump(by_alias=True) | {"size": one.size} for one in found]
    if as_json:
        print(
            json.dumps(
                [
                    own | {"flow": one.flow, "gradient": one.gradient, "ring": one.ring}
                    for own, one in zip(routes, found, strict=True)
                ],
                indent=2,
            )
        )
    else:
        print_table(
            ["From", "To", ">Ring", "Now", "Size", ">Flow (m³/h)", ">Gradient (Pa/m)"],
            (
                [
                    one.route.start,
                    one.route.end,
                    str(one.ring or ""),
                    one.route.size,
                    one.size,
                    f"{3600 * one.flow:.1f}",
                    f"{one.gradient:.0f}",
                ]
                for one in found
            ),
        )
    if file:
        writer = csv.DictWriter(text := io.StringIO(), list(routes[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(routes)
        write_whole(file, text.getvalue().encode())
    if kept := sum(one.is_kept for one in found):
        say(f"{kept} routes have a size of the plant file's own, and keep it")
    if steep := [one for one in found if one.gradient > gradient]:
        first = f"{steep[0].route.start!r} to {steep[0].route.end!r}"
        raise AnergyError(f"no size on offer keeps {len(steep)} routes to {gradient:g} Pa/m, such as {first}")
