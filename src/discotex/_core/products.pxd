# Products of small matrices, read where they lie. Without AVX-512, OpenBLAS first
# copies both factors, which for these takes longer than the product.
cimport blas
from simd cimport inlined
from vectors cimport (
    ZEROS,
    Eight,
    Four,
    Two,
    Vector,
    for_eight,
    for_four,
    lanes_of,
    vectors_for,
    widest_lanes,
)

cdef enum:
    # Four rows of three vectors, with their factors, fill the registers of AVX2.
    TILE_ROWS = 4
    TILE_VECTORS = 3
    # A product is small if it sums at most so many terms, and has so many results.
    SMALL_INNER = 128
    SMALL_RESULT = 65536


# out = alpha a b + beta out. A stride is the distance from one row to the next.
cdef struct Operands:
    Py_ssize_t rows
    Py_ssize_t columns
    Py_ssize_t inner
    double alpha
    const double* a
    Py_ssize_t a_stride
    const double* b
    Py_ssize_t b_stride
    double beta
    double* out
    Py_ssize_t out_stride


cdef inline inlined _store_row(
    const Operands* m, const Vector* sums, const Py_ssize_t* at, int count, double* out
) noexcept nogil:
    """Store one row of a tile. Its vectors may overlap, so all are read first."""
    cdef Vector results[TILE_VECTORS]
    cdef int i
    for i in range(count):
        results[i] = sums[i] * m.alpha
        if m.beta != 0:
            results[i] = results[i] + (<const Vector*> (out + at[i]))[0] * m.beta
    for i in range(count):
        (<Vector*> (out + at[i]))[0] = results[i]


cdef inline inlined _multiply_band(
    const Operands* m, const Vector* zero, Py_ssize_t first, int count
) noexcept nogil:
    """All rows of `count` vectors of columns, the last of which may be moved back."""
    cdef Py_ssize_t lanes = lanes_of(zero)
    cdef Py_ssize_t at[TILE_VECTORS]
    cdef const double* a[TILE_ROWS]
    cdef Vector sums[TILE_ROWS][TILE_VECTORS]
    cdef Vector factors[TILE_VECTORS]
    cdef const double* b
    cdef double* out
    cdef Py_ssize_t tile, top, k
    cdef int i, row
    for i in range(count):
        at[i] = min(first + i * lanes, m.columns - lanes)
    for tile in range((m.rows + TILE_ROWS - 1) // TILE_ROWS):
        top = tile * TILE_ROWS
        for row in range(TILE_ROWS):
            # Beyond the last row, that is done again and not stored.
            a[row] = m.a + min(top + row, m.rows - 1) * m.a_stride
            for i in range(count):
                sums[row][i] = zero[0]
        b = m.b
        for k in range(m.inner):
            for i in range(count):
                factors[i] = (<const Vector*> (b + at[i]))[0]
            for row in range(TILE_ROWS):
                for i in range(count):
                    sums[row][i] = sums[row][i] + factors[i] * a[row][k]
            b += m.b_stride
        for row in range(TILE_ROWS):
            if top + row < m.rows:
                out = m.out + (top + row) * m.out_stride
                _store_row(m, &sums[row][0], at, count, out)


cdef inline inlined _multiply(Operands m, const Vector* zero) noexcept nogil:
    """For at least one vector of columns."""
    cdef Py_ssize_t lanes = lanes_of(zero)
    cdef Py_ssize_t left = vectors_for(m.columns, lanes)
    cdef Py_ssize_t first = 0
    while left > 0:
        # Bands have three vectors or two. One alone would overlap the band before.
        if left == 3 or left > 4:
            _multiply_band(&m, zero, first, 3)
            first += 3 * lanes
            left -= 3
        else:
            _multiply_band(&m, zero, first, 2)
            first += 2 * lanes
            left -= 2


cdef inline for_eight _multiply_by_eight(const Operands* m) noexcept nogil:
    _multiply(m[0], <const Eight*> ZEROS)


cdef inline for_four _multiply_by_four(const Operands* m) noexcept nogil:
    _multiply(m[0], <const Four*> ZEROS)


cdef inline void _multiply_by_two(const Operands* m) noexcept nogil:
    _multiply(m[0], <const Two*> ZEROS)


cdef inline void multiply_with(Operands m, int lanes) noexcept nogil:
    """Use vectors of at most so many lanes; or BLAS, if the product is large."""
    cdef bint is_small = m.inner <= SMALL_INNER and m.rows * m.columns <= SMALL_RESULT
    if m.rows == 0 or m.columns == 0:
        return
    if not is_small or m.columns == 1:
        blas.multiply(
            m.rows, m.columns, m.inner,
            m.alpha,
            m.a, m.a_stride,
            m.b, m.b_stride,
            m.beta,
            m.out, m.out_stride,
        )
    elif min(lanes, m.columns) >= 8:
        _multiply_by_eight(&m)
    elif min(lanes, m.columns) >= 4:
        _multiply_by_four(&m)
    else:
        _multiply_by_two(&m)


cdef inline void multiply(
    Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t inner,
    double alpha,
    const double* a, Py_ssize_t a_stride,
    const double* b, Py_ssize_t b_stride,
    double beta,
    double* out, Py_ssize_t out_stride,
) noexcept nogil:
    """As `blas.multiply`."""
    cdef Operands m = Operands(
        rows, columns, inner, alpha, a, a_stride, b, b_stride, beta, out, out_stride
    )
    multiply_with(m, widest_lanes())
