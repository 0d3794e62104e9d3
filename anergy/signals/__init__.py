"""Raw readings turned into checked functions of time in SI units, and those into regular series."""

from anergy.signals.cover import Cover
from anergy.signals.loading import Signals
from anergy.signals.signal import Series, Signal
from anergy.signals.table import Table, tabulate

__all__ = ["Cover", "Series", "Signal", "Signals", "Table", "tabulate"]
