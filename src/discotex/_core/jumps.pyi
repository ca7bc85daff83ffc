from . import Reals

def polynomials(
    leading: Reals,
    xi: Reals,
    chart: Reals,
    potential: Reals | None,
    jumps: int,
    derivatives: int,
) -> Reals: ...
