"""Names for the kinds of array that pass between the layers."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

Times: TypeAlias = NDArray[np.int64]
"""Instants or durations in microseconds; instants count from 1970-01-01 UTC."""
