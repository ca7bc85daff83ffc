# A tile holds one Taylor series for LANES times: tile[k * LANES + lane] is the k-th coefficient.
# Loops over the lanes have a fixed length, so they compile to whole vector registers.
from simd cimport inlined

cdef enum:
    LANES = 32


cdef inline inlined load(
    double* tile, const double* series, Py_ssize_t rows, Py_ssize_t times, Py_ssize_t first
) noexcept nogil:
    """Copy from a (rows, times) array, repeating its last time in the spare lanes."""
    cdef Py_ssize_t k, lane, filled = min(<Py_ssize_t> LANES, times - first)
    for k in range(rows):
        for lane in range(filled):
            tile[k * LANES + lane] = series[k * times + first + lane]
        for lane in range(filled, LANES):
            tile[k * LANES + lane] = series[k * times + times - 1]


cdef inline inlined store(
    const double* tile, double* series, Py_ssize_t rows, Py_ssize_t times, Py_ssize_t first
) noexcept nogil:
    cdef Py_ssize_t k, lane
    for k in range(rows):
        for lane in range(min(<Py_ssize_t> LANES, times - first)):
            series[k * times + first + lane] = tile[k * LANES + lane]


cdef inline inlined clear(double* out, Py_ssize_t rows) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(rows * LANES):
        out[i] = 0


cdef inline inlined scale(double* out, double factor, const double* a, Py_ssize_t rows) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(rows * LANES):
        out[i] = factor * a[i]


cdef inline inlined add_scaled(double* out, double factor, const double* a, Py_ssize_t rows) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(rows * LANES):
        out[i] += factor * a[i]


cdef inline inlined differentiate(double* out, const double* a, Py_ssize_t rows) noexcept nogil:
    """The first `rows` coefficients of da/dτ."""
    cdef Py_ssize_t k
    for k in range(rows):
        scale(out + k * LANES, k + 1, a + (k + 1) * LANES, 1)


cdef inline inlined add_sum(
    double* out, const double* a, const double* b, Py_ssize_t b_step, Py_ssize_t count
) noexcept nogil:
    """out += Σ_{j<count} a[j] b[j b_step], for one row."""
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


cdef inline inlined add_term(double* out, const double* a, const double* b, Py_ssize_t k) noexcept nogil:
    """out += the k-th coefficient of a b."""
    add_sum(out, a, b + k * LANES, -1, k + 1)


cdef inline inlined reciprocal_term(double* out, const double* a, Py_ssize_t k) noexcept nogil:
    """Set the k-th coefficient of out = 1/a from the lower ones."""
    cdef double total[LANES]
    cdef Py_ssize_t lane
    for lane in range(LANES):
        total[lane] = -1 if k == 0 else 0
    add_sum(total, out, a + k * LANES, -1, k)
    for lane in range(LANES):
        out[k * LANES + lane] = -total[lane] / a[lane]


cdef inline inlined raise_term(double* powers, Py_ssize_t size, Py_ssize_t k, Py_ssize_t top) noexcept nogil:
    """Set the k-th coefficient of d², ..., d^top, where d^j is the tile at powers + j size and d(0) = 0."""
    cdef Py_ssize_t j
    for j in range(2, min(k, top) + 1):
        clear(powers + j * size + k * LANES, 1)
        add_sum(
            powers + j * size + k * LANES, powers + size + LANES,
            powers + (j - 1) * size + (k - 1) * LANES, -1, k - j + 1,
        )
