# Arithmetic on eight complex numbers at once, one in each lane of a vector.
#
# Each result is made in a local array and then copied out. The compiler knows that such
# an array overlaps no input, and so can vectorise the loop.
from simd cimport inlined

cdef enum:
    LANES = 8


cdef struct Lanes:
    double real[LANES]
    double imag[LANES]


cdef inline inlined fill(Lanes* z, double real, double imag) noexcept nogil:
    cdef int i
    for i in range(LANES):
        z.real[i] = real
        z.imag[i] = imag


cdef inline inlined copy(Lanes* z, const Lanes* value) noexcept nogil:
    cdef int i
    for i in range(LANES):
        z.real[i] = value.real[i]
    for i in range(LANES):
        z.imag[i] = value.imag[i]


cdef inline inlined scale(Lanes* z, const double* x) noexcept nogil:
    """z = z x, with a real x for each lane."""
    cdef Lanes held
    cdef int i
    for i in range(LANES):
        held.real[i] = z.real[i] * x[i]
        held.imag[i] = z.imag[i] * x[i]
    copy(z, &held)


cdef inline inlined multiply(Lanes* z, const Lanes* a, const Lanes* b) noexcept nogil:
    """z = a b"""
    cdef Lanes held
    cdef int i
    for i in range(LANES):
        held.real[i] = a.real[i] * b.real[i] - a.imag[i] * b.imag[i]
        held.imag[i] = a.real[i] * b.imag[i] + a.imag[i] * b.real[i]
    copy(z, &held)


cdef inline inlined add_multiple(
    Lanes* z, const Lanes* a, const double* x, const Lanes* b
) noexcept nogil:
    """z = a + x b, with a real x for each lane."""
    cdef Lanes held
    cdef int i
    for i in range(LANES):
        held.real[i] = a.real[i] + x[i] * b.real[i]
        held.imag[i] = a.imag[i] + x[i] * b.imag[i]
    copy(z, &held)


cdef inline inlined add_product(
    Lanes* z, const Lanes* a, const Lanes* b
) noexcept nogil:
    """z = z + a b"""
    cdef Lanes held
    cdef int i
    for i in range(LANES):
        held.real[i] = z.real[i] + a.real[i] * b.real[i] - a.imag[i] * b.imag[i]
        held.imag[i] = z.imag[i] + a.real[i] * b.imag[i] + a.imag[i] * b.real[i]
    copy(z, &held)


cdef inline inlined subtract_product(
    Lanes* z, const Lanes* a, const Lanes* b
) noexcept nogil:
    """z = z − a b"""
    cdef Lanes held
    cdef int i
    for i in range(LANES):
        held.real[i] = z.real[i] - a.real[i] * b.real[i] + a.imag[i] * b.imag[i]
        held.imag[i] = z.imag[i] - a.real[i] * b.imag[i] - a.imag[i] * b.real[i]
    copy(z, &held)


cdef inline inlined invert(Lanes* z) noexcept nogil:
    """z = 1/z"""
    cdef double factor
    cdef int i
    for i in range(LANES):
        factor = 1 / square(z, i)
        z.real[i] *= factor
        z.imag[i] *= -factor


cdef inline double square(const Lanes* z, int lane) noexcept nogil:
    """|z|² in one lane."""
    return z.real[lane] * z.real[lane] + z.imag[lane] * z.imag[lane]


cdef inline inlined spread(double* x, double value) noexcept nogil:
    """Put one real value in every lane."""
    cdef int i
    for i in range(LANES):
        x[i] = value
