from . import Indices, Reals

def advance(
    blocks: Reals,
    weights: Reals,
    halves: Indices,
    dt: float,
    vectors: Reals | None,
    window: int,
    states: Reals,
) -> None: ...
