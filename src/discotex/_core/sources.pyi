from . import Indices, Reals

def add_vectors(
    g: Reals,
    xi: Reals,
    split: Indices,
    nodes: Reals,
    blocks: Reals,
    pointwise: Reals | None,
    window: int,
    out: Reals,
) -> None: ...
