import numpy as np
from numpy.typing import NDArray

from . import Reals

def start_search(guess: Reals) -> Reals: ...
def newton_step(
    search: Reals,
    tau: Reals,
    x: Reals,
    height: Reals,
    height_slope: Reals,
    time_unit: float,
    length: float,
    largest_gap: float,
    is_found: NDArray[np.uint8],
) -> bool: ...
def first_faults(
    x: Reals, t: Reals, time_unit: float, rounding: float, largest_gap: float
) -> tuple[int, int]: ...
def hyperboloid_heights(x: Reals, length: float) -> Reals: ...
def hyperboloid_coefficients(sigma: Reals, length: float) -> Reals: ...
def follow_to_hyperboloid(
    t: Reals, x: Reals, tau: Reals, time_unit: float, length: float
) -> None: ...
