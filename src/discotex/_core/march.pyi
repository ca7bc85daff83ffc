import numpy as np
from numpy.typing import NDArray

from . import Reals

def advance(
    increment: Reals,
    responses: Reals | None,
    forcing: Reals | None,
    window: int,
    states: Reals,
) -> None: ...
def keep(
    values: Reals, steps: NDArray[np.int64], first_step: int, out: Reals
) -> None: ...
def touch_and_free(size: int) -> None: ...
