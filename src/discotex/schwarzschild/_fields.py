"""The fields, their multipoles, and the equation that each mode obeys.

Gravitational modes obey the Zerilli equation for even l + m (the Zerilli–Moncrief
function), and the Regge–Wheeler equation for odd l + m (the Cunningham–Price–Moncrief
function). A scalar field with □Φ = −4πρ is Φ = Σ Ψ_lm Y_lm / r.
"""

from __future__ import annotations

import math
from typing import Any

from .._radiation.harmonic_bands import HIGHEST_MULTIPOLE
from .._radiation.spectra import Mode
from .._support import checks

_LOWEST = {"gravitational": 2, "scalar": 0}

#: The equations.
SCALAR = "scalar"
REGGE_WHEELER = "regge-wheeler"
ZERILLI = "zerilli"


def check_field(field: Any) -> str:
    return checks.choice("field", field, tuple(_LOWEST))


def lowest_multipole(field: str) -> int:
    """The lowest l that radiates."""
    return _LOWEST[field]


def check_multipole(name: str, value: Any, field: str) -> int:
    """A user's l or lmax. An unknown field is refused too."""
    is_too_low = lowest_multipole(check_field(field)) > checks.real(name, value)
    if is_too_low and field == "gravitational":
        raise ValueError(
            f"{name} = {value} is below 2, "
            "and gravitational multipoles with l < 2 do not radiate"
        )
    return checks.integer(name, value, 0, HIGHEST_MULTIPOLE)


def equation_of(field: str, l: int, m: int) -> str:
    if field == "scalar":
        return SCALAR
    return REGGE_WHEELER if (l + m) % 2 else ZERILLI


def strain_factor(l: int, m: int) -> complex:
    """r h_lm over Ψ_lm: ½ √((l + 2)!/(l − 2)!), times −i for odd parity."""
    size = math.sqrt(math.perm(l + 2, 4)) / 2
    return -1j * size if (l + m) % 2 else size


def has_source(field: str, l: int, m: int) -> bool:
    """A scalar charge in the equatorial plane excites only the even modes."""
    return field != "scalar" or (l + m) % 2 == 0


def modes_with_source(field: str, multipoles: range) -> list[Mode]:
    """The modes with m ≥ 0 whose source does not vanish."""
    return [(l, m) for l in multipoles for m in range(l + 1) if has_source(field, l, m)]
