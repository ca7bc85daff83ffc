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
