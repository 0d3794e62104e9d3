"""A whole cold network, driven by the weather and its buildings' demand."""

from anergy.model.system.description import Field, System
from anergy.model.system.run import Frozen, SystemRun, simulate

__all__ = ["Field", "Frozen", "System", "SystemRun", "simulate"]
