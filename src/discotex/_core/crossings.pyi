from . import Indices, Reals

def detect(split: Indices) -> Indices: ...
def switch(
    crossed: Indices,
    g: Reals,
    xi: Reals,
    nodes: Reals,
    weights: Reals,
) -> Reals: ...
def timed(
    crossed: Indices,
    time_jumps: Reals,
    remaining: Reals,
    weights: Reals,
) -> Reals: ...
