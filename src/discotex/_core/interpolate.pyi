from . import Indices, Reals, Scalars

def smooth_part(
    field: Scalars,
    g: Scalars,
    xi: Reals,
    nodes: Reals,
    out: Scalars,
) -> None: ...
def in_time(times: Reals, samples: Reals, tau: Reals, stencils: Indices) -> Reals: ...
def evaluate(
    smooth: Scalars,
    g: Scalars,
    xi: Reals,
    times: Reals,
    nodes: Reals,
    barycentric: Reals,
    tau: Reals,
    sigma: Reals,
    elements: Indices,
    stencils: Indices,
    sides: Reals,
    rate: bool,
    slope: bool,
    out: Scalars,
) -> None: ...
