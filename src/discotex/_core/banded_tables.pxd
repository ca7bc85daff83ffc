# The tables that banded.pyx describes, by Gauss–Jordan elimination in each element.
from libc.math cimport fabs
from simd cimport SLACK, inlined
from vectors cimport MOST_LANES, ZEROS, Vector, lanes_of, prefetch

# The places in c of the weights of I, L2 and L1.
cdef enum:
    OF_IDENTITY = 0
    OF_L2 = 1
    OF_L1 = 2

cdef enum:
    # The padded length for degrees 8 to 15. A solve to a tolerance starts at 15.
    COMMON_LENGTH = 2 * MOST_LANES
    # That for degrees 16 to 23, where it goes next; and as many vectors of four.
    NEXT_LENGTH = 3 * MOST_LANES
    MOST_HELD = NEXT_LENGTH // 4


# An operator's padded blocks and its shares, and room for one element's elimination.
cdef struct Elimination:
    Py_ssize_t elements
    Py_ssize_t degree
    Py_ssize_t padded
    const double* l1
    const double* l2
    const double* shares
    # A 1, with `padded` zeros on either side.
    const double* lone_one
    # (3 padded,) and (degree,).
    double* held
    Py_ssize_t* swaps


cdef inline inlined _assemble(
    const Elimination* work,
    Vector* table,
    const double complex* c,
    Py_ssize_t element,
    Py_ssize_t padded,
) noexcept nogil:
    """Fill a table with one element's share of Mᵀ."""
    cdef Py_ssize_t size = work.degree + 1
    cdef Py_ssize_t chunks = padded // lanes_of(table)
    cdef const Vector* l1 = <const Vector*> (work.l1 + element * size * padded)
    cdef const Vector* l2 = <const Vector*> (work.l2 + element * size * padded)
    cdef const double* shares = work.shares + element * size
    cdef double c1_real = c[OF_L2].real
    cdef double c1_imag = c[OF_L2].imag
    cdef double c2_real = c[OF_L1].real
    cdef double c2_imag = c[OF_L1].imag
    cdef Py_ssize_t chunk, j
    for j in range(size):
        for chunk in range(chunks):
            table[chunk] = l2[chunk] * c1_real + l1[chunk] * c2_real
            table[chunks + chunk] = l2[chunk] * c1_imag + l1[chunk] * c2_imag
        (<double*> table)[j] += c[OF_IDENTITY].real * shares[j]
        (<double*> table)[padded + j] += c[OF_IDENTITY].imag * shares[j]
        table += 2 * chunks
        l1 += chunks
        l2 += chunks


cdef inline Py_ssize_t _choose_pivot(
    const double* table, Py_ssize_t degree, Py_ssize_t padded, Py_ssize_t k
) noexcept nogil:
    """The row in [k, degree) whose k-th entry is largest."""
    cdef Py_ssize_t best = k
    cdef double largest = 0
    cdef double magnitude
    cdef const double* row
    cdef Py_ssize_t j
    for j in range(k, degree):
        row = table + j * 2 * padded
        magnitude = fabs(row[k]) + fabs(row[padded + k])
        # Selections, since a branch here could not be predicted.
        best = j if magnitude > largest else best
        largest = magnitude if magnitude > largest else largest
    return best


cdef inline inlined _undo_swaps(
    double* table, Py_ssize_t degree, Py_ssize_t padded, const Py_ssize_t* swaps
) noexcept nogil:
    """Swapping a matrix's rows swaps its inverse's columns. Put those back."""
    cdef double* part
    cdef Py_ssize_t j, k, other
    for k in range(degree - 1, -1, -1):
        other = swaps[k]
        if other != k:
            for j in range(2 * (degree + 1)):
                part = table + j * padded
                part[k], part[other] = part[other], part[k]


cdef inline inlined _eliminate_column(
    const Elimination* work,
    Vector* table,
    Vector* held,
    Py_ssize_t k,
    Py_ssize_t padded,
) noexcept nogil:
    """One Gauss–Jordan step in place, with the pivot from row swaps[k].

    Column k becomes that of the identity, so its room goes to the inverse. `held` is
    room for three parts of a row.
    """
    cdef Py_ssize_t chunks = padded // lanes_of(table)
    cdef Vector* row = table + work.swaps[k] * 2 * chunks
    cdef Vector* own_row = table + k * 2 * chunks
    cdef const double* entry = <double*> row + k
    cdef double scale = 1 / (entry[0] * entry[0] + entry[padded] * entry[padded])
    cdef double inverse_real = entry[0] * scale
    cdef double inverse_imag = -entry[padded] * scale
    cdef const Vector* unit = <const Vector*> (work.lone_one - k)
    cdef Vector* pivot_real = held
    cdef Vector* pivot_imag = held + chunks
    # This clears column k. Writing to one lane would hold up the vectors after it.
    cdef Vector* mask = held + 2 * chunks
    cdef Vector real, imag
    cdef double x, y
    cdef Py_ssize_t chunk, _j

    # Divide the chosen row by its pivot, and move row k into its place.
    for chunk in range(chunks):
        mask[chunk] = 1.0 - unit[chunk]
        real = row[chunk] * mask[chunk] + unit[chunk]
        imag = row[chunks + chunk] * mask[chunk]
        pivot_real[chunk] = real * inverse_real - imag * inverse_imag
        pivot_imag[chunk] = imag * inverse_real + real * inverse_imag
        row[chunk] = own_row[chunk]
        row[chunks + chunk] = own_row[chunks + chunk]

    row = table
    for _j in range(work.degree + 1):
        x = (<double*> row)[k]
        y = (<double*> row)[padded + k]
        for chunk in range(chunks):
            # In this order, it is the inexact products that are fused with the sums.
            real = pivot_real[chunk] * x - row[chunk] * mask[chunk]
            imag = pivot_real[chunk] * y - row[chunks + chunk] * mask[chunk]
            row[chunk] = pivot_imag[chunk] * y - real
            row[chunks + chunk] = -(pivot_imag[chunk] * x) - imag
        row += 2 * chunks

    for chunk in range(2 * chunks):
        own_row[chunk] = held[chunk]


cdef inline inlined _make_tables(
    const Elimination* work,
    Vector* tables,
    const double complex* c,
    Py_ssize_t padded,
    bint is_unrolled,
) noexcept nogil:
    cdef Py_ssize_t degree = work.degree
    cdef Py_ssize_t stride = 2 * padded
    cdef double* table = <double*> tables
    cdef Vector in_registers[3 * MOST_HELD]
    cdef Vector* held = <Vector*> work.held
    cdef double complex pivot = 0
    cdef double complex reciprocal
    cdef double* last_node_row
    cdef double* reciprocal_row
    cdef Py_ssize_t element, k, line, part
    if is_unrolled:
        held = in_registers
    for element in range(work.elements):
        _assemble(work, <Vector*> table, c, element, padded)
        # The first node is the previous element's last, and takes over its pivot.
        table[0] += pivot.real
        table[padded] += pivot.imag

        for k in range(degree):
            # Meanwhile the next table's memory is fetched, a row at a time.
            for line in range(stride // SLACK):
                prefetch(table + (degree + 2 + k) * stride + line * SLACK)
            work.swaps[k] = _choose_pivot(table, degree, padded, k)
            _eliminate_column(work, <Vector*> table, held, k, padded)
        _undo_swaps(table, degree, padded, work.swaps)
        # That leaves r K⁻¹, and the table holds its negative.
        for part in range(2 * degree):
            table[part * padded + degree] *= -1

        last_node_row = table + degree * stride
        pivot = last_node_row[degree] + 1j * last_node_row[padded + degree]
        last_node_row[degree] = 1
        last_node_row[padded + degree] = 0

        reciprocal_row = last_node_row + stride
        for k in range(stride // lanes_of(tables)):
            (<Vector*> reciprocal_row)[k] = (<const Vector*> ZEROS)[0]
        reciprocal = 1 / pivot
        reciprocal_row[0] = reciprocal.real
        reciprocal_row[padded] = reciprocal.imag
        table = reciprocal_row + stride


cdef inline inlined make_tables(
    const Elimination* work, Vector* tables, const double complex* c
) noexcept nogil:
    """Fill in each element's table, for the weights c (3,)."""
    # The common lengths get their own copies, with every loop over vectors unrolled.
    cdef bint is_wide = lanes_of(tables) > 2
    if is_wide and work.padded == COMMON_LENGTH:
        _make_tables(work, tables, c, COMMON_LENGTH, True)
    elif is_wide and work.padded == NEXT_LENGTH:
        _make_tables(work, tables, c, NEXT_LENGTH, True)
    else:
        _make_tables(work, tables, c, work.padded, False)
