"""Compiled kernels: arrays in, arrays out. They trust their callers with the shapes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
#: All real or all complex, within one call.
Scalars = NDArray[Any]
