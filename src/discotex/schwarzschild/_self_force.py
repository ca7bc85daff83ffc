"""The scalar self-force on a bound orbit, by Barack and Ori's mode sum."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals
from .._radiation import tails
from .._radiation.self_force import (
    SelfForce,
    check_force_times,
    conservative_part,
    from_series,
)
from .._radiation.self_force_files import COMPONENTS, ForceSeries
from .._radiation.spherical_harmonics import at_equator
from .._support.floats import EPSILON
from .._support.threads import single_threaded_blas
from . import _local_field, _local_sums, _regularisation
from ._orbit import Orbit

_T, _R, _PHI, _FIELD = range(len(COMPONENTS))
# The terms of each component are about 1/r to this power, where they are largest.
_POWERS_OF_R = np.array([2.5, 2, 1, 1])
# The roundings in a term: so many, and so many more for each l. On an eccentric orbit,
# each sample adds a share of that.
_ROUNDINGS = 4
_ROUNDINGS_PER_L = 0.5
_SHARE_PER_SAMPLE = 0.25
# This share of a term's spectrum, at the top, has only round-off.
_TOP_SHARE = 0.25
# Round-off is to blame for an error if, before the fit magnifies it, it is this share.
_NOISY_SHARE = 0.1


class _Term(NamedTuple):
    """What one l adds to F_t, F_r, F_φ and Φ."""

    #: (4, harmonics): regularised, as in a `ForceSeries`.
    series: Complexes
    #: (4,): its round-off; and its values at t = 0, less only their limits at high l.
    noise: Reals
    at_periapsis: Reals


def scalar_self_force(
    orbit: Orbit,
    lmax: int = 25,
    times: ArrayLike | None = None,
    executor: Any = None,
) -> SelfForce:
    """The self-force on a unit scalar charge, and its regular field, on a bound orbit.

    They come from the field's limits at the charge, and the tail of the sum beyond
    `lmax` is fitted. There is a `ResolutionWarning` if fewer than three digits result.

    Parameters
    ----------
    lmax : int
        From 4 to 200, or to 100 on an eccentric orbit. Each five more gain a digit or
        two, until round-off takes over near 30.
    times : array (nt,), optional
        Any times t, with periapsis at 0. By default they are even, over one radial
        period with both its ends; and a circular orbit gives floats.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to solve the multipoles. The result does not depend on it.
    """
    orbit, lmax = _local_sums.check_request(orbit, lmax, "scalar", "self-force")
    checked_times = None if times is None else check_force_times(times)
    terms = _local_sums.solve_terms(_term, orbit, range(lmax + 1), executor)
    with single_threaded_blas():
        return from_series(orbit, _summed(orbit, terms), checked_times)


@single_threaded_blas()
def _term(orbit: Orbit, l: int) -> _Term:
    """Σ_m of the gradient of Φ = Ψ Y/r, and of Φ, less Σ_n P_n b_n(l)."""
    local = _local_field.solve(orbit, "scalar", l)
    r = local.r
    along_r = local.dpsi_dx / (1 - 2 / r) - local.psi / r
    along_phi = 1j * local.m[:, None] * local.psi
    by_mode = np.array([local.dpsi_dt, along_r, along_phi, local.psi])
    y = np.array([at_equator(l, m) for m in local.m.tolist()])
    unregularised = (local.both_signs * y) @ by_mode.real / r

    P = _regularisation.parameters(orbit, r, local.r_rate)
    b = tails.asymptotic_functions(np.array([l]), len(P))[:, 0]
    series = _fourier_series(unregularised - np.tensordot(b, P, 1))
    noise = _round_off(orbit, l, series, len(r))
    return _Term(series, noise, (unregularised - P[0])[:, 0])


def _fourier_series(values: Reals) -> Complexes:
    """The c_n of values (4, samples), below the frequency at which they alternate."""
    samples = values.shape[-1]
    series = np.fft.rfft(values)[:, : (samples + 1) // 2] / samples
    series[:, 1:] *= 2
    return series


def _values(series: Complexes) -> Reals:
    """Series (..., harmonics) at even times, densely enough to find their peaks."""
    samples = 4 * series.shape[-1]
    # The transform counts every harmonic twice, but for the first.
    return (samples * np.fft.irfft(series, samples) + series[..., :1].real) / 2


def _round_off(orbit: Orbit, l: int, series: Complexes, samples: int) -> Reals:
    """(4,): from a model, and from what the spectrum shows."""
    roundings = _ROUNDINGS + _ROUNDINGS_PER_L * l
    noise = EPSILON * roundings / orbit.periapsis**_POWERS_OF_R
    if samples == 1:
        return noise
    harmonics = series.shape[-1]
    top = series[:, -math.ceil(_TOP_SHARE * harmonics) :]
    floor = np.sqrt(np.mean(np.abs(top) ** 2, axis=1))
    # It is largest near periapsis, where the harmonics add up.
    return noise * _SHARE_PER_SAMPLE * samples + harmonics * floor


def _summed(orbit: Orbit, terms: list[_Term]) -> ForceSeries:
    """The conservative terms have a tail to fit. The others fall geometrically."""
    harmonics = max(term.series.shape[-1] for term in terms)
    modes = np.zeros((len(terms), len(COMPONENTS), harmonics), complex)
    for l, term in enumerate(terms):
        modes[l, :, : term.series.shape[-1]] = term.series
    noise = np.array([term.noise for term in terms])
    conservative = conservative_part(modes)
    dissipative = modes - conservative

    slowness = _local_sums.slowness(orbit)
    total = np.empty_like(modes[0])
    errors = np.empty(len(COMPONENTS))
    for k in range(len(COMPONENTS)):
        fit = tails.fitted_sum(
            _values(conservative[:, k]), noise[:, k], _regularisation.ORDERS, slowness
        )
        plain = tails.geometric_sum(_values(dissipative[:, k]), noise[:, k])
        total[k] = fit.weights @ conservative[:, k] + plain.weights @ dissipative[:, k]
        errors[k] = fit.error + plain.error

    relative = errors / np.abs(_values(total)).max(axis=1)
    worst = np.argmax(relative)
    is_noise = np.linalg.norm(noise[:, worst]) > _NOISY_SHARE * errors[worst]
    _local_sums.warn_of_few_digits("self-force", orbit, relative[worst], bool(is_noise))
    at_periapsis = np.column_stack([term.at_periapsis for term in terms])
    return ForceSeries(
        total,
        modes,
        t_modes=at_periapsis[_T],
        r_modes=at_periapsis[_R],
        error_estimate=float(relative[worst]),
        t_error_estimate=float(relative[[_T, _PHI]].max()),
    )
