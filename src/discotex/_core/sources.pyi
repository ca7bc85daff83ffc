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
def node_parts(
    g: Reals, xi: Reals, nodes: Reals, pointwise: Reals, start: int, stop: int
) -> Reals: ...
