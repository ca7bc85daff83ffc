from . import Complexes, Indices, Reals

def interpolate(
    times: Reals,
    values: Complexes,
    rates: Complexes,
    tau: Reals,
    firsts: Indices,
    counts: Indices,
) -> Complexes: ...
