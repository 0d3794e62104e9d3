"""Several plants: files, and folders of them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from anergy.errors import AnergyError
from anergy.plant.loading import SECTIONS, load_plant
from anergy.plant.plant import Plant
from anergy.plant.schema import read_toml


def plant_files(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for its TOML files, but for hidden ones and those of another kind, such as a device's profile."""
    files: list[Path] = []
    for path in paths:
        found = list(filter(_may_be_a_plant, sorted(path.glob("[!.]*.toml")))) if path.is_dir() else [path]
        if not found:
            raise AnergyError(f"the folder {path} holds no plant file")
        files += found
    return list(dict.fromkeys(files))


def _may_be_a_plant(file: Path) -> bool:
    try:
        keys = read_toml(file, "plant file")
    except AnergyError:
        return True
    return not keys or any(key.lower() in SECTIONS for key in keys)


def check_apart(plant: Plant, others: Iterable[Plant]) -> None:
    for other in others:
        if plant.site.id == other.site.id or plant.folder.resolve() == other.folder.resolve():
            raise AnergyError(f"{plant.file} has the same plant id or store folder as {other.file}")


def load_plants(paths: Iterable[Path], on_broken: Callable[[AnergyError], None] | None = None) -> list[Plant]:
    """With `on_broken`, one that cannot be loaded is left out. So are both of two that claim the same data."""
    loaded, plants = list[Plant](), list[Plant]()
    for file in plant_files(paths):
        with _passed_to(on_broken):
            loaded.append(load_plant(file))
    for plant in loaded:
        with _passed_to(on_broken):
            check_apart(plant, (one for one in loaded if one is not plant))
            plants.append(plant)
    return plants


@contextmanager
def _passed_to(on_broken: Callable[[AnergyError], None] | None) -> Iterator[None]:
    try:
        yield
    except AnergyError as error:
        if on_broken is None:
            raise
        on_broken(error)
