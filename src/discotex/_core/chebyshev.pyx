"""Sums of Chebyshev series, and the sizes of their last coefficients."""
import numpy as np

from libc.math cimport INFINITY, fabs, hypot, isnan
from simd cimport cloned
from tiles cimport LANES, load, store, tile_count


cdef cloned _clenshaw(
    const double[::1] c, double low, double high, const double[::1] x, double[::1] out
) noexcept nogil:
    """out = Σ_k c[k] T_k at the points x, where the T_k span [low, high]."""
    cdef Py_ssize_t points = x.shape[0]
    cdef double half_width = (high - low) / 2
    cdef double local[LANES]
    cdef double latest[LANES]
    cdef double before[LANES]
    cdef double following
    cdef Py_ssize_t tile, k, lane
    for tile in range(tile_count(points)):
        load(local, &x[0], 1, points, tile * LANES)
        for lane in range(LANES):
            local[lane] = (local[lane] - low) / half_width - 1
            latest[lane] = 0
            before[lane] = 0
        for k in range(c.shape[0] - 1, 0, -1):
            for lane in range(LANES):
                following = c[k] + 2 * local[lane] * latest[lane] - before[lane]
                before[lane] = latest[lane]
                latest[lane] = following
        for lane in range(LANES):
            latest[lane] = c[0] + local[lane] * latest[lane] - before[lane]
        store(latest, &out[0], 1, points, tile * LANES)


def chebyshev_sums(
    const double[:, ::1] coefficients,
    const double[::1] edges,
    const Py_ssize_t[::1] firsts,
    const double[::1] x,
):
    """Σ_k coefficients[e, k] T_k at the points x[firsts[e]:firsts[e + 1]].

    The T_k of piece e span edges[e] to edges[e + 1]. Returns (points,).
    """
    result = np.empty(x.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t e, first, end
    with nogil:
        for e in range(coefficients.shape[0]):
            first = firsts[e]
            end = firsts[e + 1]
            _clenshaw(
                coefficients[e], edges[e], edges[e + 1], x[first:end], out[first:end]
            )
    return result


def raise_tails(
    const double[:, :, ::1] values, const double[:, ::1] to_tail, double[::1] tails
):
    """Raise tails (pieces,) to the sizes of the last coefficients, or to NaN.

    values : (times, pieces, size); or twice as long, for complex numbers as pairs.
    to_tail : (size, count), takes the values to those coefficients.
    """
    cdef Py_ssize_t size = to_tail.shape[0]
    cdef bint is_complex = values.shape[2] > size
    cdef const double* own
    cdef double real, imag, tail
    cdef Py_ssize_t n, piece, k, i
    with nogil:
        for n in range(values.shape[0]):
            for piece in range(values.shape[1]):
                own = &values[n, piece, 0]
                for k in range(to_tail.shape[1]):
                    real = imag = 0
                    if is_complex:
                        for i in range(size):
                            real += own[2 * i] * to_tail[i, k]
                            imag += own[2 * i + 1] * to_tail[i, k]
                    else:
                        for i in range(size):
                            real += own[i] * to_tail[i, k]
                    if not fabs(real) + fabs(imag) <= tails[piece]:
                        tail = hypot(real, imag)
                        if tail > tails[piece] or isnan(tail):
                            tails[piece] = tail


cdef cloned _measure(
    const double[:, :, :] samples,
    const double[:, ::1] to_tail,
    const double* weights,
    double[:, ::1] work,
    double* out,
) noexcept nogil:
    cdef Py_ssize_t length = samples.shape[2]
    cdef double* sizes = &work[0, 0]
    cdef double* before_last = &work[1, 0]
    cdef double* last = &work[2, 0]
    cdef const double* row
    cdef double of_before_last, of_last, weight, tail
    cdef Py_ssize_t group, p, i
    for group in range(samples.shape[1]):
        for i in range(3 * length):
            sizes[i] = 0
        for p in range(samples.shape[0]):
            row = &samples[p, group, 0]
            of_before_last = to_tail[p, 0]
            of_last = to_tail[p, 1]
            for i in range(length):
                sizes[i] = max(sizes[i], fabs(row[i]))
                before_last[i] += of_before_last * row[i]
                last[i] += of_last * row[i]
        for i in range(length):
            weight = 1 if weights == NULL else weights[group * length + i]
            tail = weight * max(fabs(before_last[i]), fabs(last[i]))
            out[0] = max(out[0], weight * sizes[i])
            out[1] = max(out[1], tail) if tail < INFINITY else INFINITY


def size_and_tail(
    const double[:, :, :] samples,
    const double[:, ::1] to_tail,
    const double[:, ::1] weights=None,
):
    """The largest of some samples, and of their last two Chebyshev coefficients.

    The second is infinite if any sample is not finite.

    samples : (points, groups, length), contiguous along the last axis.
    to_tail : (points, 2), takes the values to those coefficients.
    weights : (groups, length), by which the samples are multiplied; or None.
    """
    cdef double[:, ::1] work = np.empty((3, samples.shape[2]))
    cdef const double* factors = NULL
    if weights is not None:
        factors = &weights[0, 0]
    cdef double out[2]
    out[0] = out[1] = 0
    with nogil:
        _measure(samples, to_tail, factors, work, out)
    return out[0], out[1]
