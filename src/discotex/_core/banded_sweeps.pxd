# Products with the tables of one element, for a few columns at once.
#
# A sheet holds two parts, such as Ψ and Π or the real and the imaginary, of each column
# at the element's nodes. The nodes are in the lanes: sheet[chunk, column, part] is a
# vector of neighbouring nodes. A product keeps a tile of sums in registers, `height`
# chunks by all the columns, so each entry of a table is loaded once for all of them.
# Callers give `columns` as a constant, which unrolls every loop over a tile.
#
# `gap` is the length of a part of a table's row. A vector that reads beyond the nodes
# only fills lanes that are never used.
from simd cimport inlined
from vectors cimport MOST_LANES, ZEROS, Vector, lanes_of, vectors_for

cdef enum:
    # A tile of so many complex sums fills 16 registers. AVX-512 has twice as many.
    MOST_COLUMNS = 6
    GREATEST_HEIGHT = 4
    # Up to so many columns, a tile needs more than two chunks to keep busy.
    FEW_COLUMNS = 2


# What an element hands to its neighbour at their shared node: a load on the way up
# through the elements, and a value on the way down.
cdef struct Carry:
    double real
    double imag


cdef inline double* at_node(
    const Vector* sheet, size_t node, Py_ssize_t columns
) noexcept nogil:
    """A node's first part in the first column. Each later one is a vector on."""
    cdef size_t lanes = lanes_of(sheet)
    return <double*> (sheet + node // lanes * 2 * columns) + node % lanes


cdef inline Py_ssize_t _next_height(Py_ssize_t left, Py_ssize_t tallest) noexcept nogil:
    """That of the next tile, when so many chunks are left. Even tiles are quickest."""
    return min(tallest, left if left <= tallest else (left + 1) // 2)


cdef inline inlined _real_tile(
    Vector* out,
    const double* row,
    const Vector* sheet,
    Py_ssize_t size,
    Py_ssize_t gap,
    Py_ssize_t columns,
    Py_ssize_t height,
) noexcept nogil:
    """out[chunk, column, 0] = Σ_j row_j[chunk] times the first part at node j."""
    cdef Py_ssize_t lanes = lanes_of(out)
    cdef Vector sums[GREATEST_HEIGHT][MOST_COLUMNS]
    cdef const double* values
    cdef Py_ssize_t _j, chunk, column
    for chunk in range(height):
        for column in range(columns):
            sums[chunk][column] = (<const Vector*> ZEROS)[0]
    while size > 0:
        values = <const double*> sheet
        for _j in range(min(size, lanes)):
            for column in range(columns):
                for chunk in range(height):
                    sums[chunk][column] += (
                        (<const Vector*> row)[chunk] * values[2 * column * lanes]
                    )
            values += 1
            row += gap
        sheet += 2 * columns
        size -= lanes
    for chunk in range(height):
        for column in range(columns):
            out[2 * (chunk * columns + column)] = sums[chunk][column]


cdef inline inlined multiply_real(
    Vector* out,
    const double* block,
    const Vector* sheet,
    Py_ssize_t size,
    Py_ssize_t gap,
    Py_ssize_t columns,
) noexcept nogil:
    """The first part of `out` is a transposed real block times that of `sheet`."""
    cdef Py_ssize_t lanes = lanes_of(out)
    cdef Py_ssize_t left = vectors_for(size, lanes)
    cdef Py_ssize_t tallest = GREATEST_HEIGHT if columns <= FEW_COLUMNS else 2
    cdef Py_ssize_t height
    while left:
        height = _next_height(left, tallest)
        if height == 1:
            _real_tile(out, block, sheet, size, gap, columns, 1)
        elif height == 2 or tallest == 2:
            _real_tile(out, block, sheet, size, gap, columns, 2)
        elif height == 3:
            _real_tile(out, block, sheet, size, gap, columns, 3)
        else:
            _real_tile(out, block, sheet, size, gap, columns, 4)
        out += height * 2 * columns
        block += height * lanes
        left -= height


cdef inline inlined _complex_tile(
    Vector* out,
    const double* row,
    const Vector* sheet,
    Py_ssize_t degree,
    Py_ssize_t gap,
    Py_ssize_t columns,
    Py_ssize_t height,
) noexcept nogil:
    """out[chunk, column] = Σ_j row_j[chunk] (x + i y), with the sheet's at node j."""
    cdef Py_ssize_t lanes = lanes_of(out)
    # A small tile sums the terms in y apart, so that more sums proceed side by side.
    cdef Py_ssize_t apart = columns if height * columns <= 2 else 0
    cdef Vector real[GREATEST_HEIGHT][MOST_COLUMNS]
    cdef Vector imag[GREATEST_HEIGHT][MOST_COLUMNS]
    cdef Vector row_real, row_imag
    cdef const double* values
    cdef double x, y
    cdef Py_ssize_t _j, chunk, column
    for chunk in range(height):
        for column in range(columns + apart):
            real[chunk][column] = (<const Vector*> ZEROS)[0]
            imag[chunk][column] = (<const Vector*> ZEROS)[0]
    while degree > 0:
        values = <const double*> sheet
        for _j in range(min(degree, lanes)):
            for column in range(columns):
                x = values[2 * column * lanes]
                y = values[(2 * column + 1) * lanes]
                for chunk in range(height):
                    row_real = (<const Vector*> row)[chunk]
                    row_imag = (<const Vector*> (row + gap))[chunk]
                    real[chunk][column] += row_real * x
                    imag[chunk][column] += row_imag * x
                    real[chunk][column + apart] -= row_imag * y
                    imag[chunk][column + apart] += row_real * y
            values += 1
            row += 2 * gap
        sheet += 2 * columns
        degree -= lanes
    for chunk in range(height):
        for column in range(columns):
            if apart:
                real[chunk][column] += real[chunk][column + apart]
                imag[chunk][column] += imag[chunk][column + apart]
            out[2 * (chunk * columns + column)] = real[chunk][column]
            out[2 * (chunk * columns + column) + 1] = imag[chunk][column]


cdef inline Py_ssize_t _tallest_complex_tile(
    Py_ssize_t lanes, Py_ssize_t columns
) noexcept nogil:
    """The height whose sums fit in the registers, beside what is being multiplied."""
    if lanes == MOST_LANES:
        return GREATEST_HEIGHT if columns <= FEW_COLUMNS else 2
    return max(GREATEST_HEIGHT // columns, 1)


cdef inline inlined reduce(
    Vector* out,
    const double* table,
    Vector* rights,
    Carry* carries,
    Py_ssize_t degree,
    Py_ssize_t gap,
    Py_ssize_t columns,
) noexcept nogil:
    """Solve in one element as if its last node were zero.

    `carries` bring loads on the first node, and take away those on the last.
    """
    cdef Py_ssize_t lanes = lanes_of(out)
    cdef Py_ssize_t left = vectors_for(degree + 1, lanes)
    cdef double* first = at_node(rights, 0, columns)
    cdef double* last = at_node(out, degree, columns)
    cdef Py_ssize_t tallest = _tallest_complex_tile(lanes, columns)
    cdef Py_ssize_t column, at, height
    for column in range(columns):
        at = 2 * column * lanes
        first[at] += carries[column].real
        first[at + lanes] += carries[column].imag

    while left:
        height = _next_height(left, tallest)
        if height == 1 or tallest == 1:
            _complex_tile(out, table, rights, degree, gap, columns, 1)
        elif height == 2 or tallest == 2:
            _complex_tile(out, table, rights, degree, gap, columns, 2)
        elif height == 3:
            _complex_tile(out, table, rights, degree, gap, columns, 3)
        else:
            _complex_tile(out, table, rights, degree, gap, columns, 4)
        out += height * 2 * columns
        table += height * lanes
        left -= height

    for column in range(columns):
        at = 2 * column * lanes
        carries[column].real = last[at]
        carries[column].imag = last[at + lanes]
        last[at] = 0
        last[at + lanes] = 0


cdef inline inlined solve_last_node(
    const double* table, Py_ssize_t degree, Py_ssize_t gap, Carry* carry
) noexcept nogil:
    """Turn the load on the grid's last node into its value."""
    cdef const double* reciprocal = table + (degree + 1) * 2 * gap
    cdef double load_real = carry.real
    cdef double load_imag = carry.imag
    carry.real = reciprocal[0] * load_real - reciprocal[gap] * load_imag
    carry.imag = reciprocal[0] * load_imag + reciprocal[gap] * load_real


cdef inline inlined substitute(
    Vector* out,
    const Vector* reduced,
    const double* table,
    const Carry* last,
    Py_ssize_t chunk,
    Py_ssize_t degree,
    Py_ssize_t gap,
) noexcept nogil:
    """Complete both parts of one chunk and column, given the value at the last node."""
    cdef const double* row = table + degree * 2 * gap
    cdef Vector row_real = (<const Vector*> row)[chunk]
    cdef Vector row_imag = (<const Vector*> (row + gap))[chunk]
    out[0] = reduced[0] + row_real * last.real - row_imag * last.imag
    out[1] = reduced[1] + row_imag * last.real + row_real * last.imag
