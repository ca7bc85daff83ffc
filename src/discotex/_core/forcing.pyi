from . import Indices, Reals

def product(a: Reals, b: Reals, lanes: int = ...) -> Reals: ...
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
def on_panel(
    vectors: Reals,
    parts: Reals,
    lowest: int,
    to_ends: Reals,
    weights: Reals,
    blocks: Reals,
    responses: Reals,
) -> Reals: ...
def add_from_panel(
    by_split: Reals, split: Indices, lowest: int, to_steps: Reals, states: Reals
) -> None: ...
def add_panel_crossings(
    crossed: Indices,
    parts: Reals,
    lowest: int,
    to_times: Reals,
    weights: Reals,
    responses: Reals,
    time_unit: float,
    states: Reals,
) -> None: ...
def has_stride(xi: Reals, reach: Reals, shortest: float) -> bool: ...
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
