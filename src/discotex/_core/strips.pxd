# A strip holds one Taylor series for a few times: strip[k * WIDTH + lane] is the k-th
# coefficient. It is a quarter of a tile, so that dozens fit in the first-level cache.
# Products make up for that by working on four rows at once.
from libc.math cimport fabs
from simd cimport inlined

cdef enum:
    # The times in a strip: one vector of AVX-512.
    WIDTH = 8
    # A product may spoil so many rows beyond those asked for, so each strip has them.
    SPARE_ROWS = 3

# This is in C because GCC vectorises a loop of eight only if told not to unroll it.
cdef extern from *:
    """
    #if defined(__GNUC__) && !defined(__clang__)
    #define discotex_each_lane _Pragma("GCC unroll 1") for (int i = 0; i < 8; i++)
    #else
    #define discotex_each_lane for (int i = 0; i < 8; i++)
    #endif

    typedef struct {
        const double *a, *b;
        Py_ssize_t used;
    } discotex_product;

    static inline CYTHON_UNUSED discotex_inlined discotex_four_rows(
        double *out, double factor, const discotex_product *products,
        Py_ssize_t count, Py_ssize_t k, int keeps
    ) {
        double first[8], second[8], third[8], fourth[8];
        out += 8 * k;
        discotex_each_lane {
            first[i] = keeps ? out[i] : 0;
            second[i] = keeps ? out[8 + i] : 0;
            third[i] = keeps ? out[16 + i] : 0;
            fourth[i] = keeps ? out[24 + i] : 0;
        }
        for (Py_ssize_t p = 0; p < count; p++) {
            const double *a = products[p].a, *b = products[p].b;
            const double *row = b + 8 * k;
            const Py_ssize_t used = products[p].used;
            const Py_ssize_t whole = used < k + 1 ? used : k + 1;
            for (Py_ssize_t j = 0; j < whole; j++, a += 8, row -= 8) {
                discotex_each_lane {
                    first[i] += a[i] * row[i];
                    second[i] += a[i] * row[8 + i];
                    third[i] += a[i] * row[16 + i];
                    fourth[i] += a[i] * row[24 + i];
                }
            }
            /* The next three rows of a reach only some of the four. */
            if (used <= k + 1) continue;
            discotex_each_lane {
                second[i] += a[i] * b[i];
                third[i] += a[i] * b[8 + i];
                fourth[i] += a[i] * b[16 + i];
            }
            if (used <= k + 2) continue;
            discotex_each_lane {
                third[i] += a[8 + i] * b[i];
                fourth[i] += a[8 + i] * b[8 + i];
            }
            if (used <= k + 3) continue;
            discotex_each_lane fourth[i] += a[16 + i] * b[i];
        }
        discotex_each_lane {
            out[i] = factor * first[i];
            out[8 + i] = factor * second[i];
            out[16 + i] = factor * third[i];
            out[24 + i] = factor * fourth[i];
        }
    }
    """
    # The product a b, where a is zero from the row `used` on.
    ctypedef struct Product "discotex_product":
        const double* a
        Py_ssize_t used
        const double* b

    # The rows k to k + 3 of out = factor (Σ products, and out itself if `keeps`).
    void four_rows "discotex_four_rows"(
        double* out,
        double factor,
        const Product* products,
        Py_ssize_t count,
        Py_ssize_t k,
        bint keeps,
    ) noexcept nogil


cdef inline inlined sum_products(
    double* out,
    double factor,
    const Product* products,
    Py_ssize_t count,
    Py_ssize_t rows,
) noexcept nogil:
    """out = factor Σ products."""
    cdef Py_ssize_t k
    for k in range(0, rows, 4):
        four_rows(out, factor, products, count, k, False)


cdef inline inlined add_product(
    double* out, Product product, Py_ssize_t rows
) noexcept nogil:
    """out += product."""
    cdef Py_ssize_t k
    for k in range(0, rows if product.used else 0, 4):
        four_rows(out, 1, &product, 1, k, True)


cdef inline inlined load(
    double* strip,
    const double* series,
    Py_ssize_t rows,
    Py_ssize_t times,
    Py_ssize_t first,
) noexcept nogil:
    """Copy from a (rows, times) array, repeating its last time in the spare lanes."""
    cdef Py_ssize_t k, lane
    for k in range(rows):
        for lane in range(WIDTH):
            strip[k * WIDTH + lane] = series[k * times + min(first + lane, times - 1)]


cdef inline Py_ssize_t used_rows(const double* a, Py_ssize_t rows) noexcept nogil:
    """How many of the rows are left without the trailing zeros."""
    cdef double size
    cdef Py_ssize_t k, lane
    for k in range(rows - 1, -1, -1):
        size = 0
        for lane in range(WIDTH):
            size += fabs(a[k * WIDTH + lane])
        if size != 0:
            return k + 1
    return 0


cdef inline inlined clear(double* out, Py_ssize_t rows) noexcept nogil:
    """out = 0."""
    cdef Py_ssize_t i
    for i in range(rows * WIDTH):
        out[i] = 0


cdef inline inlined scale(
    double* out, double factor, const double* a, Py_ssize_t rows
) noexcept nogil:
    """out = factor a."""
    cdef Py_ssize_t i
    for i in range(rows * WIDTH):
        out[i] = factor * a[i]


cdef inline inlined combine(
    double* out,
    double of_a,
    const double* a,
    double of_b,
    const double* b,
    Py_ssize_t rows,
) noexcept nogil:
    """out = of_a a + of_b b."""
    cdef Py_ssize_t i
    for i in range(rows * WIDTH):
        out[i] = of_a * a[i] + of_b * b[i]


cdef inline inlined differentiate(
    double* out, const double* a, const double* orders, Py_ssize_t rows
) noexcept nogil:
    """The first `rows` coefficients of da/dτ. Row k of `orders` holds k + 1."""
    cdef Py_ssize_t i
    for i in range(rows * WIDTH):
        out[i] = orders[i] * a[WIDTH + i]


cdef inline inlined invert(
    double* out, const double* a, Py_ssize_t rows
) noexcept nogil:
    """out = 1/a, row by row from out a − 1 = 0."""
    cdef double known[WIDTH]
    cdef Py_ssize_t j, k, lane
    for k in range(rows):
        for lane in range(WIDTH):
            known[lane] = -1 if k == 0 else 0
        for j in range(k):
            for lane in range(WIDTH):
                known[lane] += out[j * WIDTH + lane] * a[(k - j) * WIDTH + lane]
        for lane in range(WIDTH):
            out[k * WIDTH + lane] = -known[lane] / a[lane]
