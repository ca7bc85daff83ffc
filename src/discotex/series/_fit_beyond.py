"""A fit that goes on smoothly for a little way beyond its end.

What it does there is not known, and must not matter: it only has to be smooth.
"""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.polynomial import chebyshev

from ._fit_panels import ROUND_OFF
from ._fit_pieces import Pieces
from ._fit_window import MOST_DEGREE

# The new polynomial follows the fit for so many times as far as it goes beyond it, and
# takes its place for the second half of that.
_OVERLAP = 3
_SAMPLES = 128
# Of all polynomials that follow it, we take that whose terms best fall by this ratio.
_DECAY = 2.2
# It follows well enough if it is within so many times the fit's own error.
_CLOSE = 4
_MOST_HALVINGS = 8


def continued(pieces: Pieces, reach: float) -> Pieces:
    """Real pieces, with one more that goes beyond them by `reach`, or by less."""
    start, end = pieces.edges[[0, -1]]
    reach = min(reach, (end - start) / _OVERLAP)
    for _ in range(_MOST_HALVINGS):
        low = end - _OVERLAP * reach
        centre = (low + end + reach) / 2
        half_width = centre - low
        t = low + (end - low) * (1 + chebyshev.chebpts2(_SAMPLES)) / 2
        values = pieces.on_points(t)
        noise = max(pieces.error_within(low, end), ROUND_OFF * np.abs(values).max())

        # Minimise |basis c − values|² + noise² Σ (c_k/expected_k)² over the terms c.
        basis = chebyshev.chebvander((t - centre) / half_width, MOST_DEGREE)
        expected = max(np.ptp(values), noise) * _DECAY ** -np.arange(MOST_DEGREE + 1.0)
        system = np.vstack([basis * expected, noise * np.eye(MOST_DEGREE + 1)])
        wanted = np.append(values - values.mean(), np.zeros(MOST_DEGREE + 1))
        coefficients = expected * np.linalg.lstsq(system, wanted, rcond=0)[0]
        coefficients[0] += values.mean()
        misfit = float(np.abs(basis @ coefficients - values).max())
        if misfit <= _CLOSE * noise:
            break
        reach /= 2

    joint = (low + end) / 2
    kept = int(np.searchsorted(pieces.edges, joint))
    missing_terms = MOST_DEGREE + 1 - pieces.coefficients.shape[1]
    earlier = np.pad(pieces.coefficients[:kept], [(0, 0), (0, missing_terms)])
    return dataclasses.replace(
        pieces,
        edges=np.append(pieces.edges[:kept], [joint, centre + half_width]),
        centres=np.append(pieces.centres[:kept], centre),
        half_widths=np.append(pieces.half_widths[:kept], half_width),
        coefficients=np.vstack([earlier, coefficients]),
        errors=np.append(pieces.errors[:kept], max(noise, misfit)),
    )
