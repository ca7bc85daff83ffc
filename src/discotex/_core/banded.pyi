from . import Complexes, Reals

def factor(
    blocks: Reals, shares: Reals, c: Complexes, lanes: int = ...
) -> tuple[Reals, Reals]: ...
def solve(
    blocks: Reals, shares: Reals, c: Complexes, vectors: Complexes, lanes: int = ...
) -> None: ...
def advance(
    factors: Reals,
    blocks: Reals,
    kappas: Complexes,
    residues: Complexes,
    forcing: Reals | None,
    window: int,
    states: Reals,
    lanes: int = ...,
) -> None: ...
