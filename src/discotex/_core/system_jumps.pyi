from . import Complexes, Reals

def lanes() -> int: ...
def polynomials(
    factors: Complexes,
    inertia: Reals,
    on_psi: Reals,
    on_rate: Reals,
    profiles: Reals,
    xi: Reals,
    strengths: Complexes,
    derivatives: int,
    degree: int,
) -> Reals: ...
