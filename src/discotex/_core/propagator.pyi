from . import Complexes, Reals

def resolvent(operator: Reals, kappa: complex) -> Complexes: ...
def wave_resolvent(first: Reals, second: Reals, kappa: complex) -> Complexes: ...
def products(
    resolvents: Complexes,
    residues: Complexes,
    slots: int,
    forced: int,
) -> tuple[Reals, Reals]: ...
