"""The peak and the spectrum of a signal's modes."""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from .._core import Complexes, Reals
from .._solution.traces import Traces
from .._support.floats import EPSILON, TINY, Span
from .._support.warning import warn_resolution
from .emission import Emission
from .spectra import Mode
from .strain import opposite_m

# A spectrum may be so many tolerances off, from the ends of the span, in silence.
_SPECTRUM_SLACK = 100
# Samples of a summit may be below it by this share, so all such summits are climbed.
_NEAR_HIGHEST = 0.999
_MOST_SUMMITS = 16


def find_peak(traces: Traces, span: Span, mode: Mode) -> tuple[float, float, float]:
    """The time, the size and the frequency of one mode at its largest within a span."""
    sizes = []
    grids = []
    for rule in traces.quadratures(span):
        grids.append(rule.times)
        sizes.append(np.abs(traces.at(rule.times)[0, 0]))
    times = np.concatenate(grids)
    size = np.concatenate(sizes)
    is_summit = (size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])
    summits = 1 + np.flatnonzero(is_summit & (size[1:-1] > _NEAR_HIGHEST * size.max()))
    if not len(summits) or max(size[0], size[-1]) > size[summits].max():
        raise ValueError(
            f"the mode {mode} has no peak: it is nowhere larger than at an end of the "
            "signal"
        )

    def at(time: float) -> tuple[complex, complex]:
        [[h]], [[rate]] = traces.at(np.array([time]))
        return h, rate

    def growth(time: float) -> float:
        h, rate = at(time)
        return (h.conjugate() * rate).real

    def climb(index: int) -> float:
        before, middle, after = times[index - 1 : index + 2]
        # A summit that is only noise has no slopes to go by.
        if growth(before) * growth(after) > 0:
            return float(middle)
        return float(brentq(growth, before, after, xtol=EPSILON, rtol=4 * EPSILON))

    highest = summits[np.argsort(size[summits])[-_MOST_SUMMITS:]]
    time = max(map(climb, highest), key=lambda time: abs(at(time)[0]))
    h, rate = at(time)
    return time, float(abs(h)), float(-(rate / h).imag)


def transform(emission: Emission, omega: Reals, rtol: float) -> dict[Mode, Complexes]:
    """∫ h exp(iωu) du (frequencies,) for each m, which is (i/ω) ∫ ḣ exp(iωu) du.

    That form is finite for a mode that tends to a constant. A sudden end adds its term.
    """
    both = np.concatenate([omega, -omega])
    spectra = {}
    doubt = np.zeros(len(both))
    for modes, strain in emission.families:
        integral = strain.transform_of_rates(both, emission.span)
        limits = (emission.limits.past, emission.limits.future)
        for time, limit, outwards in zip(emission.span, limits, (-1, 1), strict=True):
            h, rate = strain.at(np.array([time]))
            turn = np.exp(1j * both * time)
            if limit is None:
                integral -= outwards * h * turn
                continue
            # The rate goes on, falling as about 1/u².
            inverse_reach = 1 / abs(time) - outwards * 1j * both
            integral += rate * turn / inverse_reach
            rest = np.abs(rate).max() / abs(time) / np.abs(inverse_reach) ** 2
            doubt = np.maximum(doubt, rest / np.abs(both))
        for (l, m), own in zip(modes, 1j / both * integral, strict=True):
            at_omega, at_minus_omega = np.split(own, 2)
            spectra[l, -m] = opposite_m(l, at_minus_omega)
            spectra[l, m] = at_omega
    _warn_of_low_frequencies(omega, doubt[: len(omega)], spectra, rtol)
    return spectra


def _warn_of_low_frequencies(
    omega: Reals, doubt: Reals, spectra: dict[Mode, Complexes], rtol: float
) -> None:
    # Where the spectrum has died out, no relative accuracy is to be expected.
    sizes = np.abs(list(spectra.values())).max(axis=0, initial=TINY)
    is_low = doubt > _SPECTRUM_SLACK * rtol * np.maximum(sizes, 1)
    if is_low.any():
        worst = int(np.argmax(doubt / sizes))
        warn_resolution(
            f"the signal is too short for its spectrum at omega = {omega[worst]:.3g}, "
            f"which may be off by {doubt[worst] / sizes[worst]:.0e} of itself; "
            "a lower rtol makes it longer"
        )
