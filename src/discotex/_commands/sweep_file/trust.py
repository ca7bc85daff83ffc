"""Whether a saved row of fluxes still holds what was computed, and to what error.

A computed flux fills all the digits of a float. One that has fewer was rounded, or ends
in zeros by chance; either way it is taken to be no better than its last digit.
"""

from __future__ import annotations

import math
from typing import Any

from ..._radiation.flux_rows import FLUXES, Row, is_kerr, orbit_of
from ..._text import digits

_ESTIMATES = ["error_estimate", "horizon_error_estimate"]
#: The estimate that goes with each flux.
_ESTIMATE_OF = {
    name: "horizon_error_estimate" if "horizon" in name else "error_estimate"
    for name in FLUXES
}
# Eleven digits, which the command prints, are kept to this. Less than one row in ten
# thousand has a flux with fewer by chance.
_HARMLESS_ROUNDING = 1e-10
# One row in a hundred has a flux with only 13 or 14 digits, by chance.
_CHANCE_DIGITS = 13
# Of a sum over modes, or of Ω L̇ when p has a spreadsheet's digits.
_ROUND_OFF = 5e-14
# A flux varies as Ω⁶ at most, which is at the horizon; this leaves a margin.
_STEEPEST_POWER = 10
# No sweep has two orbits that share so many digits of p, e and a, by design.
_TELLING_DIGITS = 6


class Doubt(Exception):
    """A row cannot be used. The message completes "this row ..."."""


class OtherOrbit(Doubt):
    """The fluxes of a row are not those of the orbit that it names."""


def trusted(row: Row, orbit: Any, is_as_written: bool) -> Row:
    """The row, with estimates that its digits bear out; or else raise a `Doubt`."""
    _require_values(row, "")
    _require_signs(row)
    errors = _roundings(row, _static_fluxes(row), is_as_written)
    for name, error in errors.items():
        if error > _allowance(row, _ESTIMATE_OF[name]):
            raise Doubt(f"has {name} rounded to {row[name]:.12g}")
    result = _widened(row, errors)
    if orbit.e == 0:
        _require_circle(result, orbit.omega_phi)
    if "modes" in row:
        _require_modes(result)
        # Among so many numbers some are short by chance, so it takes another sign.
        if not (is_as_written and _modes_add_up(row, {})):
            result["modes"] = list(map(_widened_mode, row["modes"]))
    return result


def _allowance(row: Row, estimate: str) -> float:
    """The error that saving may add to a row before it has to be computed again."""
    return max(row[estimate], min(row["rtol"], _HARMLESS_ROUNDING))


def _require_values(figures: Row, owner: str) -> None:
    for name, value in figures.items():
        if value is None:
            raise Doubt(f"has no readable {name}{owner}")
    for name, estimate in _ESTIMATE_OF.items():
        # Only a flux of zero can be exact.
        if figures[estimate] < 0 or (figures[estimate] == 0 and figures[name] != 0):
            raise Doubt(f"has an impossible {estimate} of {figures[estimate]:g}{owner}")


def _require_signs(row: Row) -> None:
    """Only the horizon of a spinning hole can give anything back."""
    signs = {"energy_infinity": 1, "angular_momentum_infinity": row.get("x", 1)}
    if not is_kerr(row):
        signs = dict.fromkeys(FLUXES, 1)
    for name, sign in signs.items():
        has_digits = row[_ESTIMATE_OF[name]] < 1
        if has_digits and sign * row[name] < 0:
            raise Doubt(f"has an impossible {name} of {row[name]:g}")


def _static_fluxes(row: Row) -> list[str]:
    """The totals that are truly zero, since a monopole is all that they have."""
    if row["lmax"] > 0:
        return []
    return [name for name in FLUXES if row["e"] == 0 or "angular" in name]


def _roundings(
    figures: Row, true_zeros: list[str], is_as_written: bool
) -> dict[str, float]:
    """The relative error of each flux that may have lost digits."""
    names = [name for name in FLUXES if figures[name] or name not in true_zeros]
    counts = {name: digits.count(figures[name]) for name in names}
    # A program that rounds does so to all of a row, or leaves some other trace.
    if is_as_written and max(counts.values(), default=0) > digits.SPREADSHEET_DIGITS:
        names = [name for name in names if counts[name] < _CHANCE_DIGITS]
    return {name: digits.rounding(figures[name]) for name in names}


def _widened(figures: Row, roundings: dict[str, float]) -> Row:
    result = dict(figures)
    for estimate in _ESTIMATES:
        # What reads 1e-12 may have been 1.4e-12.
        if digits.count(figures[estimate]) == 1 and figures[estimate] < 1:
            result[estimate] += digits.last_place(figures[estimate]) / 2
    for name, error in roundings.items():
        result[_ESTIMATE_OF[name]] = max(result[_ESTIMATE_OF[name]], error)
    return result


def _widened_mode(mode: Row) -> Row:
    true_zeros = [
        name
        for name, estimate in _ESTIMATE_OF.items()
        if mode[estimate] == 0 or (mode["m"] == 0 and "angular" in name)
    ]
    return _widened(mode, _roundings(mode, true_zeros, is_as_written=False))


def _require_circle(row: Row, omega: float) -> None:
    """Ė = Ω L̇ on a circle, which shows whether p and a are still the true ones."""
    for end in "infinity", "horizon":
        energy = row[f"energy_{end}"]
        from_momentum = omega * row[f"angular_momentum_{end}"]
        tolerance = 2 * row[_ESTIMATE_OF[f"energy_{end}"]] + _ROUND_OFF
        if not math.isclose(energy, from_momentum, rel_tol=tolerance):
            named = "a or p" if is_kerr(row) else "p"
            raise OtherOrbit(f"has another orbit's fluxes, as if {named} were rounded")


def _require_modes(row: Row) -> None:
    for mode in row["modes"]:
        _require_values(mode, " in a mode")
    lowest = 2 if row["field"] == "gravitational" else 0
    found = {(mode["l"], mode["m"]) for mode in row["modes"]}
    valid = [(l, m) for l, m in found if lowest <= l <= row["lmax"] and 0 <= m <= l]
    expected = math.comb(max(row["lmax"], 0) + 2, 2) - math.comb(lowest + 1, 2)
    if not len(row["modes"]) == len(valid) == expected:
        raise Doubt(f"does not have each mode up to l = {row['lmax']} once")
    if not _modes_add_up(row, {name: _allowance(row, name) for name in _ESTIMATES}):
        raise Doubt("has modes that do not add up to its totals, as if rounded")


def _modes_add_up(row: Row, errors: dict[str, float]) -> bool:
    """To round-off, and these relative errors by the name of their estimate."""
    for name, estimate in _ESTIMATE_OF.items():
        terms = [mode[name] for mode in row["modes"]]
        tolerance = errors.get(estimate, 0) + _ROUND_OFF
        if abs(sum(terms) - row[name]) > tolerance * sum(map(abs, terms)):
            return False
    return True


def agree(first: Row, second: Row) -> bool:
    """Whether two trusted rows have the same fluxes, to within their errors."""
    return all(
        math.isclose(
            first[name], second[name], rel_tol=2 * (first[estimate] + second[estimate])
        )
        for name, estimate in _ESTIMATE_OF.items()
    )


def moved(row: Row, saved: Any, asked: Any) -> Row | None:
    """A trusted row, for an orbit that differs from its own in the last digits.

    None if that matters, as it does beside the separatrix.
    """
    rates = ["energy", "omega_phi"] + (["omega_r"] if saved.e and asked.e else [])
    changes = [abs(getattr(saved, name) / getattr(asked, name) - 1) for name in rates]
    error = _STEEPEST_POWER * max(changes)
    result = row | {name: getattr(asked, name) for name in orbit_of(row)}
    for estimate in _ESTIMATES:
        if error > _allowance(row, estimate):
            return None
        result[estimate] = max(row[estimate], error)
    return result


def is_rounded_copy(saved: Row, new: Row) -> bool:
    """Whether a saved row is a new one, with its orbit rounded."""
    flux = saved["energy_infinity"]
    if not flux:
        return False
    blur = 2 * new["error_estimate"] + digits.rounding(flux) + _ROUND_OFF
    if not math.isclose(flux, new["energy_infinity"], rel_tol=blur):
        return False
    changed = [name for name, value in orbit_of(new).items() if saved[name] != value]
    if not changed or not all(digits.may_be_rounded(saved[n], new[n]) for n in changed):
        return False
    # Roughly, the relative change of the flux. That is even in e.
    shift = abs(saved["p"] / new["p"] - 1) + abs(saved["e"] ** 2 - new["e"] ** 2)
    shift += abs(saved.get("a", 0) - new.get("a", 0)) / new["p"] ** 1.5
    if shift > _STEEPEST_POWER * blur:
        return True
    # The flux cannot tell the two orbits apart. That leaves a whole row its own.
    is_rounded = digits.rounding(flux) > _HARMLESS_ROUNDING
    return (
        is_rounded and min(digits.count(saved[n]) for n in changed) >= _TELLING_DIGITS
    )
