"""Where a path meets the slices of constant τ, and the hyperboloidal slices."""
import numpy as np

from axes cimport CHART_H, CHART_P, CHART_TERMS, CHART_W
from hyperboloid cimport Height, height_at
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite

# The rows of a search for t.
cdef enum:
    ROOT = 0
    LOW = 1
    HIGH = 2
    LAST_MOVE = 3
    SEARCH_ROWS = 4

# A straight path is followed to a slice in at most so many Newton steps.
cdef enum:
    MOST_LINE_STEPS = 6

# Convergence is quadratic, so the step after one this small, relative to the scale,
# would be lost in round-off.
cdef double SMALL_STEP = 1e-10
# The noise in a residual, relative to its argument.
cdef double NOISE = 64 * DBL_EPSILON


def start_search(guess):
    """A search (4, times) for `newton_step`. Its first row is the best t so far."""
    result = np.empty((SEARCH_ROWS, len(guess)))
    result[ROOT] = guess
    result[LOW] = -INFINITY
    result[HIGH] = INFINITY
    result[LAST_MOVE] = INFINITY
    return result


cdef inline void _move_within_bracket(
    double[:, ::1] search, Py_ssize_t i, double value, double move, bint is_at_root
) noexcept nogil:
    """Take a Newton step; or halve the bracket, if that leaves it or is too slow."""
    cdef double root = search[ROOT, i]
    cdef double following = root - move
    if value < 0:
        search[LOW, i] = root
    if value > 0:
        search[HIGH, i] = root
    cdef double low = search[LOW, i]
    cdef double high = search[HIGH, i]
    cdef bint leaves_bracket = following < low or following > high
    cdef bint is_slow = 2 * fabs(move) > search[LAST_MOVE, i]
    if (leaves_bracket or is_slow) and not is_at_root and isfinite(high - low):
        following = (low + high) / 2
    search[LAST_MOVE, i] = fabs(following - root)
    if isfinite(following):
        search[ROOT, i] = following


def newton_step(
    double[:, ::1] search,
    const double[:] tau,
    const double[:, ::1] x,
    const double[::1] height,
    const double[::1] height_slope,
    double time_unit,
    double length,
    double largest_gap,
    unsigned char[::1] is_found,
):
    """One step towards the t with t + H(x_p(t)) = τ. Returns whether it is the last.

    Where the left side jumps over τ, from within `largest_gap` of it, the place of the
    jump is the root.

    x : (2, times), the series of x_p in t/time_unit, about the search's t.
    height, height_slope : (times,), H and dH/dx there.
    is_found : (times,), set to whether t is a root at which the speed is below 1.
    """
    cdef Py_ssize_t times = tau.shape[0]
    cdef double[:, ::1] steps = np.empty((3, times))
    cdef double[::1] values = steps[0]
    cdef double[::1] moves = steps[1]
    cdef double[::1] small = steps[2]
    cdef bint is_last = True
    cdef bint is_timelike, is_closed, has_converged
    cdef double v, slope
    cdef Py_ssize_t i
    for i in range(times):
        v = x[1, i] / time_unit
        is_timelike = fabs(v) < 1
        # A speed of 1 or more would turn the step the wrong way.
        slope = 1 + height_slope[i] * (v if is_timelike else 0)
        values[i] = search[ROOT, i] + height[i] - tau[i]
        moves[i] = values[i] / slope
        small[i] = SMALL_STEP * length + NOISE * fabs(search[ROOT, i]) / slope
        is_closed = search[HIGH, i] - search[LOW, i] <= small[i]
        has_converged = fabs(moves[i]) <= small[i]
        has_converged |= is_closed and fabs(values[i]) <= largest_gap
        is_found[i] = has_converged and is_timelike
        is_last &= has_converged or not isfinite(moves[i])

    cdef bint is_at_root
    for i in range(times):
        is_at_root = fabs(moves[i]) <= small[i]
        if not is_last:
            _move_within_bracket(search, i, values[i], moves[i], is_at_root)
        elif is_at_root:
            search[ROOT, i] -= moves[i]
    return is_last


def first_faults(
    const double[:, ::1] x,
    const double[:] t,
    double time_unit,
    double rounding,
    double largest_gap,
):
    """The first index with a speed of 1 or more, and the first before a leap.

    Each is the number of times if there is none. A leap is a move that exceeds the time
    it takes by more than `largest_gap` and the relative `rounding` of t and x.

    x : (terms, times), the series of x_p in t/time_unit.
    """
    cdef Py_ssize_t times = t.shape[0]
    cdef Py_ssize_t too_fast = times
    cdef Py_ssize_t leap = times
    cdef double slack
    cdef Py_ssize_t i
    for i in range(times - 1, -1, -1):
        if fabs(x[1, i]) >= time_unit:
            too_fast = i
    for i in range(times - 1, 0, -1):
        slack = rounding * (fabs(t[i]) + fabs(x[0, i])) + largest_gap
        if fabs(x[0, i] - x[0, i - 1]) > fabs(t[i] - t[i - 1]) + slack:
            leap = i - 1
    return too_fast, leap


# The hyperboloidal chart, whose formulas every search and every worldline needs.
# Its scale λ is `length`.


def hyperboloid_heights(const double[::1] x, double length):
    """σ, H and dH/dx (3, points)."""
    result = np.empty((3, x.shape[0]))
    cdef double[:, ::1] out = result
    cdef Height height
    cdef Py_ssize_t i
    with nogil:
        for i in range(x.shape[0]):
            height = height_at(x[i], length)
            out[0, i] = height.sigma
            out[1, i] = height.value
            out[2, i] = height.slope
    return result


def hyperboloid_coefficients(const double[:] sigma, double length):
    """The Taylor coefficients (3, 4, points) of p, h and w about σ."""
    result = np.zeros((3, CHART_TERMS, sigma.shape[0]))
    cdef double[:, :, ::1] out = result
    cdef double size = 2 / length
    cdef double s
    cdef Py_ssize_t i
    for i in range(sigma.shape[0]):
        s = sigma[i]
        out[CHART_P, 0, i] = size * s * s * (1 - s)
        out[CHART_P, 1, i] = size * s * (2 - 3 * s)
        out[CHART_P, 2, i] = size * (1 - 3 * s)
        out[CHART_P, 3, i] = -size
        out[CHART_H, 0, i] = 1 - 2 * s * s
        out[CHART_H, 1, i] = -4 * s
        out[CHART_H, 2, i] = -2
        out[CHART_W, 0, i] = 2 * length * (1 + s)
        out[CHART_W, 1, i] = 2 * length
    return result


def follow_to_hyperboloid(
    double[::1] t,
    const double[:, ::1] x,
    const double[:] tau,
    double time_unit,
    double length,
):
    """Move each t to about where the path's tangent there meets the slice τ.

    x : (2, times), the series of x_p in t/time_unit.
    """
    cdef Height height
    cdef double v, later, move
    cdef Py_ssize_t i
    with nogil:
        for i in range(t.shape[0]):
            v = x[1, i] / time_unit
            if not fabs(v) < 1:
                continue
            later = 0
            for _ in range(MOST_LINE_STEPS):
                height = height_at(x[0, i] + v * later, length)
                move = (t[i] + later + height.value - tau[i]) / (1 + height.slope * v)
                later -= move
                # The error that is left goes as the square of the move.
                if not move * move > SMALL_STEP * length * length:
                    break
            if isfinite(later):
                t[i] += later
