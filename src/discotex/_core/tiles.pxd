# A tile holds one Taylor series for LANES times: tile[k * LANES + lane] is the k-th
# coefficient, and the LANES values of one coefficient are a row. Loops over the lanes
# have a fixed length, so they compile to whole vector registers. strips.pxd has the
# same for fewer times, where many series must stay in the cache.
from simd cimport inlined

cdef enum:
    # Several vectors, so that their sums proceed side by side.
    LANES = 32


cdef inline Py_ssize_t tile_count(Py_ssize_t times) noexcept nogil:
    """How many tiles cover so many times."""
    return (times + LANES - 1) // LANES


cdef inline Py_ssize_t filled_lanes(Py_ssize_t times, Py_ssize_t first) noexcept nogil:
    """How many lanes have a time of their own, in the tile that starts at `first`."""
    return min(<Py_ssize_t> LANES, times - first)


cdef inline inlined load(
    double* tile,
    const double* series,
    Py_ssize_t rows,
    Py_ssize_t times,
    Py_ssize_t first,
) noexcept nogil:
    """Copy from a (rows, times) array, repeating its last time in the spare lanes."""
    cdef Py_ssize_t filled = filled_lanes(times, first)
    cdef Py_ssize_t k, lane
    for k in range(rows):
        for lane in range(filled):
            tile[k * LANES + lane] = series[k * times + first + lane]
        for lane in range(filled, LANES):
            tile[k * LANES + lane] = series[k * times + times - 1]


cdef inline inlined store(
    const double* tile,
    double* series,
    Py_ssize_t rows,
    Py_ssize_t times,
    Py_ssize_t first,
) noexcept nogil:
    """Copy to a (rows, times) array, leaving out the spare lanes."""
    cdef Py_ssize_t filled = filled_lanes(times, first)
    cdef Py_ssize_t k, lane
    for k in range(rows):
        for lane in range(filled):
            series[k * times + first + lane] = tile[k * LANES + lane]


cdef inline inlined clear(double* out, Py_ssize_t rows) noexcept nogil:
    """out = 0."""
    cdef Py_ssize_t i
    for i in range(rows * LANES):
        out[i] = 0


cdef inline inlined scale(
    double* out, double factor, const double* a, Py_ssize_t rows
) noexcept nogil:
    """out = factor a."""
    cdef Py_ssize_t i
    for i in range(rows * LANES):
        out[i] = factor * a[i]


cdef inline inlined add_scaled(
    double* out, double factor, const double* a, Py_ssize_t rows
) noexcept nogil:
    """out += factor a."""
    cdef Py_ssize_t i
    for i in range(rows * LANES):
        out[i] += factor * a[i]


cdef inline inlined differentiate(
    double* out, const double* a, Py_ssize_t rows
) noexcept nogil:
    """The first `rows` coefficients of da/dτ."""
    cdef Py_ssize_t k
    for k in range(rows):
        scale(out + k * LANES, k + 1, a + (k + 1) * LANES, 1)


cdef inline inlined add_sum(
    double* out, const double* a, const double* b, Py_ssize_t b_step, Py_ssize_t count
) noexcept nogil:
    """out += Σ_{j<count} a[j] b[j b_step], where out is a row and j counts rows."""
    # A local sum can stay in registers, since it cannot overlap a or b.
    cdef double total[LANES]
    cdef Py_ssize_t _j, lane
    for lane in range(LANES):
        total[lane] = out[lane]
    for _j in range(count):
        for lane in range(LANES):
            total[lane] += a[lane] * b[lane]
        a += LANES
        b += b_step * LANES
    for lane in range(LANES):
        out[lane] = total[lane]


cdef inline inlined add_convolution(
    double* out, const double* a, const double* b, Py_ssize_t k, Py_ssize_t count
) noexcept nogil:
    """out += Σ_{j<count} a[j] b[k − j], where out is a row."""
    add_sum(out, a, b + k * LANES, -1, count)


cdef inline inlined add_term(
    double* out, const double* a, const double* b, Py_ssize_t k
) noexcept nogil:
    """Add the k-th coefficient of a b to that of out."""
    add_convolution(out + k * LANES, a, b, k, k + 1)


cdef inline inlined reciprocal_term(
    double* out, const double* a, Py_ssize_t k
) noexcept nogil:
    """Set the k-th coefficient of out = 1/a from the lower ones, by out a − 1 = 0."""
    cdef double known[LANES]
    cdef Py_ssize_t lane
    for lane in range(LANES):
        known[lane] = -1 if k == 0 else 0
    add_convolution(known, out, a, k, k)
    for lane in range(LANES):
        out[k * LANES + lane] = -known[lane] / a[lane]


cdef inline inlined quotient_term(
    double* out, const double* a, const double* b, Py_ssize_t k
) noexcept nogil:
    """Set the k-th coefficient of out = a/b from the lower ones, by out b − a = 0."""
    cdef double known[LANES]
    cdef Py_ssize_t lane
    for lane in range(LANES):
        known[lane] = -a[k * LANES + lane]
    add_convolution(known, out, b, k, k)
    for lane in range(LANES):
        out[k * LANES + lane] = -known[lane] / b[lane]


cdef inline inlined raise_term(
    double* powers, Py_ssize_t size, Py_ssize_t k, Py_ssize_t top
) noexcept nogil:
    """Set the k-th coefficient of d², ..., d^top, for a series with d(0) = 0.

    d^j is the tile at powers + j size.
    """
    cdef const double* d = powers + size
    cdef const double* lower_power
    cdef double* term
    cdef Py_ssize_t j
    for j in range(2, min(k, top) + 1):
        lower_power = powers + (j - 1) * size
        term = powers + j * size + k * LANES
        clear(term, 1)
        # d^j = d d^(j−1), and these two start at their rows 1 and j − 1.
        add_convolution(term, d + LANES, lower_power, k - 1, k - j + 1)
