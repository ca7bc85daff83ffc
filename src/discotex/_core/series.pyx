"""Truncated Taylor arithmetic over a block of times.

A series is an array (rows, times) of coefficients. An input with fewer rows than the
result is zero beyond them. There may be no times, and then no row may be touched.
"""
import numpy as np

from simd cimport SLACK, aligned, cloned, inlined, take
from tiles cimport LANES, add_sum, clear, load, raise_term, store, tile_count

ctypedef fused scalar:
    double
    double complex

# A power between this and its inverse is well within the range of floats.
cdef double SAFE_POWER = 1e300


# The weights (first + step j)/divisor of the terms j of a sum.
cdef struct Weights:
    double first
    double step
    double divisor


cdef inline inlined _accumulate(
    scalar* out, double factor, const scalar* a, const scalar* b, Py_ssize_t times
) noexcept nogil:
    """out += factor a b, for one row of each."""
    cdef Py_ssize_t i
    for i in range(times):
        out[i] = out[i] + factor * a[i] * b[i]


cdef inline inlined _convolve(
    scalar* out,
    const scalar* a,
    const scalar* b,
    Py_ssize_t times,
    Py_ssize_t k,
    Py_ssize_t first,
    Py_ssize_t end,
    Weights weights,
) noexcept nogil:
    """out_k += Σ weight_j a_j b_{k−j} for first ≤ j < end; a row is `times` long."""
    # The sums of a whole tile of times stay in registers.
    cdef scalar total[LANES]
    cdef Py_ssize_t spare = times % LANES
    cdef const scalar* a_j
    cdef const scalar* b_j
    cdef double weight
    cdef Py_ssize_t tile, at, j, lane
    out += k * times
    for tile in range(times // LANES):
        at = tile * LANES
        for lane in range(LANES):
            total[lane] = out[at + lane]
        for j in range(first, end):
            weight = (weights.first + weights.step * j) / weights.divisor
            a_j = a + j * times + at
            b_j = b + (k - j) * times + at
            for lane in range(LANES):
                total[lane] = total[lane] + weight * a_j[lane] * b_j[lane]
        for lane in range(LANES):
            out[at + lane] = total[lane]
    at = times - spare
    for j in range(first, end if spare else first):
        weight = (weights.first + weights.step * j) / weights.divisor
        _accumulate(
            out + at, weight, a + j * times + at, b + (k - j) * times + at, spare
        )


cdef inline Py_ssize_t _used_rows(const scalar[:, ::1] a) noexcept nogil:
    """The number of rows up to the last that is not zero, but at least two."""
    cdef Py_ssize_t i, k
    for k in range(a.shape[0] - 1, 1, -1):
        for i in range(a.shape[1]):
            if a[k, i] != 0:
                return k + 1
    return min(a.shape[0], 2)


cdef cloned _multiply(
    const scalar[:, ::1] a, const scalar[:, ::1] b, scalar[:, ::1] out
) noexcept nogil:
    """out_k += Σ_j a_j b_{k−j}, over the j for which both have a row."""
    cdef Py_ssize_t times = out.shape[1]
    cdef Py_ssize_t a_rows = _used_rows(a)
    cdef Py_ssize_t b_rows = _used_rows(b)
    cdef Weights ones = Weights(1, 0, 1)
    cdef Py_ssize_t i, k, first, end
    # A sum would lose the sign of a zero, which picks the side of a branch cut.
    for i in range(times):
        out[0, i] = a[0, i] * b[0, i]
    for k in range(1, out.shape[0]):
        first = max(0, k + 1 - b_rows)
        end = min(k + 1, a_rows)
        _convolve(&out[0, 0], &a[0, 0], &b[0, 0], times, k, first, end, ones)


cdef cloned _multiply_mixed(
    const double[:, ::1] a, const double[:, ::1] b, double[:, ::1] out
) noexcept nogil:
    """A real a times a complex b; b and out are viewed as pairs of reals."""
    cdef Py_ssize_t rows = out.shape[0]
    cdef Py_ssize_t times = a.shape[1]
    cdef double* target
    cdef const double* factors
    cdef const double* pairs
    cdef Py_ssize_t i, j, k
    # The values are multiplied as complex numbers, for the signs of their zeros.
    for i in range(times):
        out[0, 2 * i] = a[0, i] * b[0, 2 * i] - 0.0 * b[0, 2 * i + 1]
        out[0, 2 * i + 1] = a[0, i] * b[0, 2 * i + 1] + 0.0 * b[0, 2 * i]
    for k in range(1, rows):
        for j in range(k + 1):
            target = &out[k, 0]
            factors = &a[j, 0]
            pairs = &b[k - j, 0]
            for i in range(times):
                target[2 * i] += factors[i] * pairs[2 * i]
                target[2 * i + 1] += factors[i] * pairs[2 * i + 1]


def multiply(a, b):
    """The product of two real or complex series, with as many rows as the shorter."""
    cdef const double[:, ::1] real_a, real_b
    cdef const double complex[:, ::1] complex_a, complex_b
    cdef double[:, ::1] real_out
    cdef double complex[:, ::1] complex_out

    # If only one is complex, let it be b.
    if a.itemsize > b.itemsize:
        a, b = b, a
    cdef bint a_is_complex = a.itemsize > sizeof(double)
    cdef bint b_is_complex = b.itemsize > sizeof(double)
    cdef Py_ssize_t rows = min(len(a), len(b))
    result = np.zeros((rows, a.shape[1]), b.dtype)
    if a.shape[1] == 0:
        return result

    if a_is_complex:
        complex_a = a
        complex_b = b
        complex_out = result
        with nogil:
            _multiply(complex_a, complex_b, complex_out)
    elif b_is_complex:
        real_a = a
        real_b = b.view(a.dtype)
        real_out = result.view(a.dtype)
        with nogil:
            _multiply_mixed(real_a, real_b, real_out)
    else:
        real_a = a
        real_b = b
        real_out = result
        with nogil:
            _multiply(real_a, real_b, real_out)
    return result


cdef cloned _divide(
    const scalar[:, ::1] b, const scalar[::1] inverse, scalar[:, ::1] out
) noexcept nogil:
    """out_k = (a_k − Σ_{j≥1} b_j out_{k−j}) / b_0, where out_k holds a_k at first."""
    cdef Py_ssize_t times = out.shape[1]
    cdef const scalar* known = &out[0, 0] if times else NULL
    cdef Weights minus = Weights(-1, 0, 1)
    cdef Py_ssize_t i, k, end
    for k in range(1, out.shape[0] if times else 0):
        end = min(k + 1, b.shape[0])
        _convolve(&out[0, 0], &b[0, 0], known, times, k, 1, end, minus)
        for i in range(times):
            out[k, i] = out[k, i] * inverse[i]


def divide(const scalar[:, ::1] b, const scalar[::1] inverse, scalar[:, ::1] out):
    """Complete out = a/b from out b = a.

    inverse : (times,), 1/b[0].
    out : its first row given, and the others those of a.
    """
    with nogil:
        _divide(b, inverse, out)


cdef cloned _power(
    const scalar[:, ::1] ratios, double exponent, scalar[:, ::1] out
) noexcept nogil:
    """out_k = Σ_{j≥1} (exponent j − (k − j))/k ratios_j out_{k−j}."""
    cdef Py_ssize_t times = out.shape[1]
    cdef double factor
    cdef Py_ssize_t j, k
    for k in range(1, out.shape[0] if times else 0):
        for j in range(1, min(k + 1, ratios.shape[0])):
            factor = (exponent * j - (k - j)) / k
            _accumulate(&out[k, 0], factor, &ratios[j, 0], &out[k - j, 0], times)


cdef cloned _scale(
    const scalar[:, ::1] a, const scalar[::1] factors, scalar[:, ::1] out
) noexcept nogil:
    """out_k = factors a_k, for k ≥ 1."""
    cdef Py_ssize_t i, k
    for k in range(1, out.shape[0]):
        for i in range(out.shape[1]):
            out[k, i] = a[k, i] * factors[i]


def power(
    const scalar[:, ::1] a,
    double exponent,
    const scalar[::1] inverse,
    scalar[:, ::1] out,
    scalar[:, ::1] work,
):
    """Complete out = a^exponent from out′ a = exponent out a′.

    inverse : (times,), 1/a[0].
    out : its first row given, and the others zero.
    work : of the shape of a.
    """
    cdef const scalar[:, ::1] ratios = work
    with nogil:
        # The division comes first, since a_j out_{k−j} may be out of range.
        _scale(a, inverse, work)
        _power(ratios, exponent, out)


cdef cloned _square_root(const scalar[::1] inverse, scalar[:, ::1] out) noexcept nogil:
    """out_k = (a_k − Σ_{0<j<k} out_j out_{k−j}) / (2 out_0); out_k holds a_k first."""
    cdef Py_ssize_t times = out.shape[1]
    cdef double factor
    cdef Py_ssize_t i, j, k
    for k in range(1, out.shape[0] if times else 0):
        for j in range(1, k // 2 + 1):
            factor = -1 if 2 * j == k else -2
            _accumulate(&out[k, 0], factor, &out[j, 0], &out[k - j, 0], times)
        for i in range(times):
            out[k, i] = out[k, i] * inverse[i]


def square_root(const scalar[::1] inverse, scalar[:, ::1] out):
    """Complete out = √a from out² = a.

    inverse : (times,), 1/(2 out[0]).
    out : its first row given, and the others those of a.
    """
    with nogil:
        _square_root(inverse, out)


cdef cloned _chain(
    const scalar[:, ::1] a,
    Py_ssize_t rows,
    const scalar[:, ::1] slope,
    double sign,
    scalar[:, ::1] out,
    Py_ssize_t k,
) noexcept nogil:
    """out_k = sign Σ_{0<j<rows} (j/k) a_j slope_{k−j}, from out′ = sign slope a′."""
    cdef Py_ssize_t times = out.shape[1]
    cdef Py_ssize_t end = min(k + 1, rows)
    cdef Weights weights = Weights(0, sign, k)
    if times:
        _convolve(&out[0, 0], &a[0, 0], &slope[0, 0], times, k, 1, end, weights)


def exponential(const scalar[:, ::1] a, scalar[:, ::1] out):
    """Complete out = exp(a) from out′ = out a′.

    out : its first row given, and the others zero.
    """
    cdef const scalar[:, ::1] slope = out
    cdef Py_ssize_t rows = _used_rows(a)
    cdef Py_ssize_t k
    with nogil:
        for k in range(1, out.shape[0]):
            _chain(a, rows, slope, 1, out, k)


cdef void _sine_pair(
    const scalar[:, ::1] a, double sign, scalar[:, ::1] sine, scalar[:, ::1] cosine
) noexcept nogil:
    cdef const scalar[:, ::1] known_sine = sine
    cdef const scalar[:, ::1] known_cosine = cosine
    cdef Py_ssize_t rows = _used_rows(a)
    cdef Py_ssize_t k
    for k in range(1, sine.shape[0]):
        _chain(a, rows, known_cosine, 1, sine, k)
        _chain(a, rows, known_sine, sign, cosine, k)


def sine_pair(a, double sign, sine, cosine):
    """Complete sine′ = cosine a′ and cosine′ = sign sine a′.

    sign : −1 for sin and cos, or 1 for sinh and cosh.
    sine, cosine : their first rows given, and the others zero.
    """
    cdef const double[:, ::1] real_a
    cdef const double complex[:, ::1] complex_a
    cdef double[:, ::1] real_sine, real_cosine
    cdef double complex[:, ::1] complex_sine, complex_cosine
    # Cython's own choice between the types would take longer than a short series.
    if a.itemsize == sizeof(double):
        real_a = a
        real_sine = sine
        real_cosine = cosine
        with nogil:
            _sine_pair(real_a, sign, real_sine, real_cosine)
    else:
        complex_a = a
        complex_sine = sine
        complex_cosine = cosine
        with nogil:
            _sine_pair(complex_a, sign, complex_sine, complex_cosine)


cdef cloned _invert(
    const double[:, ::1] outer,
    const double[:, ::1] target,
    double[:, ::1] out,
    double* work,
) noexcept nogil:
    """d_k = (target_k − Σ_{j≥2} outer_j (d^j)_k) / outer_1, for rising k."""
    cdef Py_ssize_t rows = out.shape[0]
    cdef Py_ssize_t times = out.shape[1]
    cdef Py_ssize_t size = rows * LANES
    cdef double* coefficients = take(&work, size)
    cdef double* powers = take(&work, (rows + 2) * size)
    cdef double* d = powers + size
    cdef const double* d_squared = powers + 2 * size
    cdef const double* outer_1 = coefficients + LANES
    cdef const double* outer_2 = coefficients + 2 * LANES
    cdef double* d_k
    cdef double nonlinear[LANES]
    cdef Py_ssize_t tile, first, k, lane
    for tile in range(tile_count(times)):
        first = tile * LANES
        load(coefficients, &outer[0, 0], rows, times, first)
        # Each row of d holds that of the target until it is solved for.
        load(d, &target[0, 0], rows, times, first)
        clear(d, 1)
        for k in range(1, rows):
            # Row k of d² and the higher powers needs only the lower rows of d.
            raise_term(powers, size, k, k)
            clear(nonlinear, 1)
            add_sum(nonlinear, outer_2, d_squared + k * LANES, rows, k - 1)
            d_k = d + k * LANES
            for lane in range(LANES):
                d_k[lane] = (d_k[lane] - nonlinear[lane]) / outer_1[lane]
        store(d, &out[0, 0], rows, times, first)


def invert(const double[:, ::1] outer, const double[:, ::1] target):
    """The series d with d[0] = 0 and Σ_{j≥1} outer[j] d^j = target − target[0].

    All three are (rows, times).
    """
    cdef Py_ssize_t rows = target.shape[0]
    cdef Py_ssize_t times = target.shape[1]
    result = np.empty((rows, times))
    cdef double[:, ::1] out = result
    # One tile for `outer`, and enough for the powers of d to reach d² even at one row.
    cdef Py_ssize_t tiles = 1 + (rows + 2)
    cdef double[::1] work = np.empty(tiles * rows * LANES + SLACK)
    with nogil:
        _invert(outer, target, out, aligned(&work[0]))
    return result


cdef cloned _compose(
    const double[:, ::1] d, double[:, ::1] out, int top
) noexcept nogil:
    """Horner's rule h_k = outer_k + d h_{k+1}, with h_k held from row k of out on."""
    cdef Py_ssize_t rows = out.shape[0]
    cdef Py_ssize_t times = out.shape[1]
    cdef Py_ssize_t i, j, k, row
    for k in range(top - 1, -1, -1):
        for row in range(rows - 1, k, -1):
            for i in range(times):
                out[row, i] *= d[1, i]
            for j in range(2, min(row - k + 1, d.shape[0])):
                _accumulate(&out[row, 0], 1, &d[j, 0], &out[row + 1 - j, 0], times)


cdef cloned _stretch(
    const double* slope, double[:, ::1] out, int top, double* power
) noexcept nogil:
    """out_k *= slope^k."""
    cdef Py_ssize_t times = out.shape[1]
    cdef Py_ssize_t i, k
    for i in range(times):
        power[i] = 1
    for k in range(1, top + 1):
        for i in range(times):
            power[i] *= slope[i]
            out[k, i] *= power[i]


cdef bint _has_safe_powers(const double[:, ::1] d, int top) noexcept nogil:
    """Whether the powers of d[1], up to `top`, neither overflow nor underflow."""
    cdef double largest = SAFE_POWER ** (1.0 / top)
    cdef double size
    cdef Py_ssize_t i
    for i in range(d.shape[1]):
        size = abs(d[1, i])
        if size > largest or 0 < size * largest < 1:
            return False
    return True


def compose(const double[:, ::1] outer, const double[:, ::1] inner):
    """Σ_k outer[k] (inner − inner[0])^k, with the shape (rows, times) of `inner`."""
    cdef int top = min(outer.shape[0], inner.shape[0]) - 1
    result = np.zeros((inner.shape[0], inner.shape[1]))
    cdef double[:, ::1] out = result
    out[: top + 1] = outer[: top + 1]
    if top == 0 or inner.shape[1] == 0:
        return result
    cdef const double[:, ::1] d = inner[: _used_rows(inner)]
    cdef double[::1] work = np.empty(inner.shape[1])
    with nogil:
        if d.shape[0] == 2 and _has_safe_powers(d, top):
            _stretch(&d[1, 0], out, top, &work[0])
        else:
            _compose(d, out, top)
    return result
