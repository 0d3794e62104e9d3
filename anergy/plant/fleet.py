"""Several plants: files, and folders of them."""

from collections.abc import Callable, Iterable
from pathlib import Path

from anergy.errors import AnergyError
from anergy.plant.loading import load_plant
from anergy.plant.plant import Plant
from anergy.plant.schema import read_toml


def plant_files(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for its TOML files, but for hidden ones and those that are seen to have no table [plant]."""
    files: list[Path] = []
    for path in paths:
        found = list(filter(_may_be_a_plant, sorted(path.glob("[!.]*.toml")))) if path.is_dir() else [path]
        if not found:
            raise AnergyError(f"the folder {path} holds no plant file")
        files += found
    return list(dict.fromkeys(files))


def _may_be_a_plant(file: Path) -> bool:
    try:
        return "plant" in read_toml(file, "plant file")
    except AnergyError:
        return True


def check_apart(plant: Plant, others: Iterable[Plant]) -> None:
    for other in others:
        if plant.site.id == other.site.id or plant.folder.resolve() == other.folder.resolve():
            raise AnergyError(f"{other.file} and {plant.file} have the same plant id or store folder")


def load_plants(paths: Iterable[Path], on_broken: Callable[[AnergyError], None] | None = None) -> list[Plant]:
    """With `on_broken`, one that cannot be loaded is left out."""
    plants: list[Plant] = []
    for file in plant_files(paths):
        try:
            check_apart(plant := load_plant(file), plants)
        except AnergyError as error:
            if on_broken is None:
                raise
            on_broken(error)
        else:
            plants.append(plant)
    return plants
