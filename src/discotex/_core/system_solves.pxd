# The banded solves of a system's stage, four at a time and without pivoting.
#
# Each element eliminates all its nodes but the last, whose pivot it hands on. Its table
# (size, size) has the negated multipliers below the diagonal, the negated rest of each
# row above it, and on it the reciprocal of the pivot.
from quads cimport (
    Quad,
    add_products,
    add_real_multiple,
    set_multiple,
    set_product,
    set_reciprocal,
    subtract_product,
)
from simd cimport inlined


cdef inline inlined factor(
    Quad* tables, Py_ssize_t elements, Py_ssize_t size
) noexcept nogil:
    """Turn each element's matrix into its table."""
    cdef Quad* table = tables
    cdef Py_ssize_t last = size * size - 1
    cdef Py_ssize_t element, pivot
    for element in range(elements):
        if element:
            add_real_multiple(table, 1, table - 1)
        for pivot in range(size - 1):
            _eliminate(table, pivot, size)
        table += size * size
    table -= size * size
    set_reciprocal(table + last, table + last)


cdef inline inlined _eliminate(
    Quad* table, Py_ssize_t pivot, Py_ssize_t size
) noexcept nogil:
    """One step of Gauss's elimination, which leaves its entries of the table."""
    cdef Quad* own = table + pivot * size
    cdef Quad* row
    cdef Quad multiplier
    cdef Py_ssize_t i, j
    set_reciprocal(own + pivot, own + pivot)
    for i in range(pivot + 1, size):
        row = table + i * size
        set_product(&multiplier, row + pivot, own + pivot)
        set_multiple(row + pivot, -1, &multiplier)
        for j in range(pivot + 1, size):
            subtract_product(row + j, &multiplier, own + j)
    for j in range(pivot + 1, size):
        set_multiple(own + j, -1, own + j)


cdef inline inlined solve(
    const Quad* tables, Py_ssize_t elements, Py_ssize_t size, Quad* x, Py_ssize_t stride
) noexcept nogil:
    """Replace a right-hand side, whose nodes are `stride` apart, by the solution."""
    cdef Py_ssize_t degree = size - 1
    cdef const Quad* row
    cdef Quad* own
    cdef Py_ssize_t element, i
    for element in range(elements):
        own = x + element * degree * stride
        for i in range(1, size):
            row = tables + (element * size + i) * size
            add_products(own + i * stride, row, own, stride, i)

    own = x + elements * degree * stride
    set_product(own, own, tables + elements * size * size - 1)
    for element in range(elements - 1, -1, -1):
        for i in range(degree - 1, -1, -1):
            row = tables + (element * size + i) * size
            own = x + (element * degree + i) * stride
            add_products(own, row + i + 1, own + stride, stride, degree - i)
            set_product(own, own, row + i)
