# Arithmetic on the components of a system, four at a time.
#
# A vector of components is a row of `groups` quads, filled up with zeros. As an array
# it has the shape (groups, 2, 4): four components' real parts, then their imaginary.
from simd cimport inlined
from vectors cimport ZEROS, Four


cdef struct Quad:
    Four real
    Four imag


cdef inline Py_ssize_t quad_lanes() noexcept nogil:
    return sizeof(Four) // sizeof(double)


cdef inline inlined clear(Quad* z, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        z[i].real = (<const Four*> ZEROS)[0]
        z[i].imag = (<const Four*> ZEROS)[0]


cdef inline inlined set_one(Quad* z) noexcept nogil:
    clear(z, 1)
    z.real = z.real + 1.0


cdef inline inlined set_multiple(
    Quad* z, double complex c, const Quad* x
) noexcept nogil:
    """z = c x"""
    cdef Four real = c.real * x.real - c.imag * x.imag
    z.imag = c.real * x.imag + c.imag * x.real
    z.real = real


cdef inline inlined add_multiple(
    Quad* z, double complex c, const Quad* x
) noexcept nogil:
    """z = z + c x"""
    cdef Four real = z.real + c.real * x.real - c.imag * x.imag
    z.imag = z.imag + c.real * x.imag + c.imag * x.real
    z.real = real


cdef inline inlined add_real_multiple(Quad* z, double c, const Quad* x) noexcept nogil:
    """z = z + c x"""
    z.real = z.real + c * x.real
    z.imag = z.imag + c * x.imag


cdef inline inlined set_product(Quad* z, const Quad* a, const Quad* b) noexcept nogil:
    """z = a b, lane by lane."""
    cdef Four real = a.real * b.real - a.imag * b.imag
    z.imag = a.real * b.imag + a.imag * b.real
    z.real = real


cdef inline inlined subtract_product(
    Quad* z, const Quad* a, const Quad* b
) noexcept nogil:
    """z = z − a b, lane by lane."""
    cdef Four real = z.real - a.real * b.real + a.imag * b.imag
    z.imag = z.imag - a.real * b.imag - a.imag * b.real
    z.real = real


cdef inline inlined set_reciprocal(Quad* z, const Quad* x) noexcept nogil:
    """z = 1/x, lane by lane."""
    cdef Four square = x.real * x.real + x.imag * x.imag
    z.real = x.real / square
    z.imag = -x.imag / square


# A sum keeps its four real products apart, so that none has to wait for another.
cdef struct Sum:
    Quad by_real
    Quad by_imag


cdef inline inlined start_sum(Sum* total, const Quad* z) noexcept nogil:
    total.by_real.real = z.real
    total.by_real.imag = z.imag
    clear(&total.by_imag, 1)


cdef inline inlined add_term(
    Sum* total, double real, double imag, const Quad* x
) noexcept nogil:
    add_real_multiple(&total.by_real, real, x)
    add_real_multiple(&total.by_imag, imag, x)


cdef inline inlined end_sum(Quad* z, const Sum* total) noexcept nogil:
    z.real = total.by_real.real - total.by_imag.imag
    z.imag = total.by_real.imag + total.by_imag.real


cdef inline inlined add_combination(
    Quad* z, const double complex* c, const Quad* x, Py_ssize_t stride, Py_ssize_t count
) noexcept nogil:
    """z = z + Σ_j c[j] x[j stride]"""
    cdef Sum total
    cdef Py_ssize_t j
    start_sum(&total, z)
    for j in range(count):
        add_term(&total, c[j].real, c[j].imag, x + j * stride)
    end_sum(z, &total)


cdef inline inlined add_products(
    Quad* z, const Quad* a, const Quad* x, Py_ssize_t stride, Py_ssize_t count
) noexcept nogil:
    """z = z + Σ_j a[j] x[j stride], lane by lane."""
    cdef Sum total
    cdef Py_ssize_t j
    start_sum(&total, z)
    for j in range(count):
        total.by_real.real = total.by_real.real + a[j].real * x[j * stride].real
        total.by_real.imag = total.by_real.imag + a[j].real * x[j * stride].imag
        total.by_imag.real = total.by_imag.real + a[j].imag * x[j * stride].real
        total.by_imag.imag = total.by_imag.imag + a[j].imag * x[j * stride].imag
    end_sum(z, &total)


cdef inline inlined add_image(
    Quad* z, const Quad* columns, const Quad* x, Py_ssize_t groups
) noexcept nogil:
    """z = z + A x, for whole vectors. `columns` has a vector for each column of A."""
    cdef Py_ssize_t lanes = quad_lanes()
    cdef Sum total
    cdef const double* parts
    cdef const Quad* column
    cdef Py_ssize_t row, group, lane
    for row in range(groups):
        start_sum(&total, z + row)
        column = columns + row
        for group in range(groups):
            parts = <const double*> (x + group)
            for lane in range(lanes):
                add_term(&total, parts[lane], parts[lanes + lane], column)
                column += groups
        end_sum(z + row, &total)
