"""An energy centre: machines around stores, and a hot network to the buildings."""

from anergy.model.centre.description import Centre
from anergy.model.centre.run import CentreRun, simulate

__all__ = ["Centre", "CentreRun", "simulate"]
