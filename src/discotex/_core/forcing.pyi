from . import Indices, Reals

def mix(vectors: Reals, weights: Reals, out: Reals) -> None: ...
def add_crossings(
    crossed: Indices,
    corrections: Reals,
    blocks: Reals,
    psi_weights: Reals,
    pi_weights: Reals,
    window: int,
    forcing: Reals,
    states: Reals,
) -> None: ...
def raise_peaks(leading: Reals, reach: Reals, weights: Reals, peaks: Reals) -> None: ...
def raise_stride_peaks(
    g: Reals,
    xi: Reals,
    reach: Reals,
    shortest: float,
    weights: Reals,
    peaks: Reals,
) -> None: ...
def largest_slip(xi: Reals, reach: Reals, weights: Reals, rounding: float) -> float: ...
