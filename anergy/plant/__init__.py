"""The plant file: its schema, its units and its error messages."""

from anergy.plant.fleet import load_plants
from anergy.plant.loading import PlantFileError, load_plant
from anergy.plant.plant import Plant

__all__ = ["Plant", "PlantFileError", "load_plant", "load_plants"]
