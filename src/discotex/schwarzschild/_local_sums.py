"""What the self-force and the redshift share: a sum over l of the field at the body."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from .._paths.path import Path
from .._radiation.harmonic_bands import HIGHEST_MULTIPOLE
from .._radiation.tails import LOWEST_LMAX
from .._support import checks, sweep
from .._support.warning import warn_resolution
from ._fields import lowest_multipole, modes_with_source
from ._local_field import expected_intervals
from ._orbit import Orbit, as_orbit

_Term = TypeVar("_Term")

# Beyond this, a multipole may grow past the range of floats along the orbit. Round-off
# ends all gain well before.
_LAST_ECCENTRIC_LMAX = 100
# A mode's work is the square of its intervals, for it has about as many harmonics. This
# is the time of a unit of it on one core, and the limit on that of a sum.
_SECONDS_PER_WORK = 1.3e-7
_MOST_MINUTES = 60
# With fewer than three digits, a sum is of little use.
_WARNING_LIMIT = 1e-3


def check_request(orbit: Any, lmax: Any, field: str, what: str) -> tuple[Orbit, int]:
    """The orbit and lmax, if `what` can be summed for them."""
    if isinstance(orbit, Path):
        raise TypeError(
            f"the {what} needs a bound orbit, and {orbit!r} does not repeat; "
            "give an Orbit(p, e)"
        )
    orbit = as_orbit(orbit)
    if checks.real("lmax", lmax) < LOWEST_LMAX:
        raise ValueError(
            f"lmax = {lmax} is too low to fit the tail of the sum over l; "
            f"it must be {LOWEST_LMAX} at least, and 20 gives about six digits"
        )
    last = _LAST_ECCENTRIC_LMAX if orbit.e else HIGHEST_MULTIPOLE
    lmax = checks.integer("lmax", lmax, LOWEST_LMAX, last)
    minutes = _expected_seconds(orbit, field, lmax) / 60
    if minutes > _MOST_MINUTES:
        raise ValueError(
            f"the {what} on {orbit} with lmax = {lmax} would take about "
            f"{minutes / 60:.2g} hours of one core, above the limit of {_MOST_MINUTES} "
            "minutes: the orbit is too eccentric; lower e or lmax"
        )
    return orbit, lmax


def _expected_seconds(orbit: Orbit, field: str, lmax: int) -> float:
    work = 0
    for l in range(lowest_multipole(field), lmax + 1):
        modes = modes_with_source(field, range(l, l + 1))
        work += len(modes) * expected_intervals(orbit, l) ** 2
    return _SECONDS_PER_WORK * work


def solve_terms(
    term: Callable[[Orbit, int], _Term], orbit: Orbit, multipoles: range, executor: Any
) -> list[_Term]:
    """`term(orbit, l)` for each l, as one task each."""

    def plan() -> sweep.Plan[list[_Term]]:
        # The longest tasks go first, so that workers end together.
        terms = yield [functools.partial(term, orbit, l) for l in reversed(multipoles)]
        return terms[::-1]

    return sweep.run_one(plan(), executor)


def slowness(orbit: Orbit) -> float:
    """The margin that `fitted_sum` needs on this orbit.

    Besides their series, terms have a part that falls geometrically with l. Near the
    light ring it falls slowly, so that fits agree before they are right.
    """
    return (orbit.periapsis - 2) / (orbit.periapsis - 3)


def warn_of_few_digits(what: str, orbit: Orbit, error: float, is_noise: bool) -> None:
    """`is_noise` is whether round-off makes most of the relative `error`."""
    if error <= _WARNING_LIMIT:
        return
    remedy = "raise lmax"
    if is_noise:
        remedy = "it is lost in the round-off of its terms, so more of them hardly help"
    warn_resolution(
        f"the {what} on {orbit} has an estimated relative error of "
        f"{error:.1e}: {remedy}"
    )
