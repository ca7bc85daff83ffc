from . import Complexes, Reals

AT_A_POLE: str

def collocate(factors: Reals, derivatives: Reals, half_width: float) -> Reals: ...
def wave_resolvent(first: Reals, second: Reals, kappa: complex) -> Complexes: ...
def products(
    resolvents: Complexes,
    residues: Complexes,
    slots: int,
    forced: int,
) -> tuple[Reals, Reals]: ...
