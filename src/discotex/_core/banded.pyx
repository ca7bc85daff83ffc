"""Solves with M = c0 I + c1 L2 + c2 L1, element by element, and the march made of them.

Each element eliminates all its nodes but the last, which it hands on to the next one.
With its matrix [[K, c], [r, d]], its factor is a table of complex rows:

    row j < degree:   the j-th column of K⁻¹, then that of −r K⁻¹
    row degree:       −K⁻¹ c, then 1
    row degree + 1:   the reciprocal of the pivot d − r K⁻¹ c

A complex row is its real part and then its imaginary part. Each part is padded to whole
vectors, and is then `padded` long. An element's field, Ψ and then Π, is padded in the
same way, so every loop runs over whole, aligned vectors.

Tables too large for the cache are marched without their padding. So `gap` is the length
of a part of a table's row, padded or not. A vector that reads beyond it only fills
lanes that are never used.

Each vector of results is made in a local array and then copied out. The compiler knows
that such an array overlaps no input, and so can vectorise the loop.
"""
import numpy as np

from axes cimport L1, L2, SLOTS_PER_STAGE
from libc.math cimport fabs
from simd cimport SLACK, aligned, cloned, flush_subnormals, inlined, restore_subnormals

cdef enum:
    # The doubles in the widest vector, that of AVX-512.
    WIDTH = 8
    # The padded length for degrees 8 to 15. A solve to a tolerance starts at 15.
    COMMON_LENGTH = 2 * WIDTH
    # The most columns that share a pass through the tables.
    TOGETHER = 4
    # About as many doubles as stay in the second-level cache.
    CACHED = 130000

# The places in c of the weights of I, L2 and L1.
cdef enum:
    OF_IDENTITY = 0
    OF_L2 = 1
    OF_L1 = 2


# What an element hands to its neighbour at their shared node: a load on the way up
# through the elements, and a value on the way down.
cdef struct Carry:
    double real
    double imag


# A few columns of the state during one step.
cdef struct Group:
    Py_ssize_t step
    Py_ssize_t first_column
    Py_ssize_t columns
    Py_ssize_t elements
    Py_ssize_t degree
    Py_ssize_t padded
    Py_ssize_t gap
    # (elements, columns, 2 padded): Ψ and Π, and the complex X of a stage.
    double* fields
    double* solutions
    # In the element at hand: right sides (columns, 2 padded), L1 Ψ (columns, padded).
    double* rights
    double* forces
    # (columns,)
    Carry* carries


# Rows of whole vectors


cdef inline Py_ssize_t _padded(Py_ssize_t size) noexcept nogil:
    """`size`, rounded up to whole vectors."""
    return (size + WIDTH - 1) // WIDTH * WIDTH


def _aligned_zeros(Py_ssize_t count):
    """Zeros that start on a cache line."""
    storage = np.zeros(count + SLACK)
    cdef double[::1] view = storage
    cdef Py_ssize_t skip = aligned(&view[0]) - &view[0]
    return storage[skip:skip + count]


def _pad(blocks):
    """An operator's blocks (2, elements, size, size), with each row padded."""
    elements = blocks.shape[1]
    size = blocks.shape[2]
    storage = _aligned_zeros(2 * elements * size * _padded(size))
    padded_blocks = storage.reshape(2, elements, size, -1)
    padded_blocks[..., :size] = blocks
    return padded_blocks


cdef inline inlined _copy(
    double* out, const double* values, Py_ssize_t length
) noexcept nogil:
    """out = values, for a length of whole vectors."""
    cdef double held[WIDTH]
    cdef Py_ssize_t chunk, i
    for chunk in range(length // WIDTH):
        for i in range(WIDTH):
            held[i] = values[chunk * WIDTH + i]
        for i in range(WIDTH):
            out[chunk * WIDTH + i] = held[i]


cdef inline inlined _add_multiple(
    double* out,
    const double* start,
    double real,
    double imag,
    const double* row,
    Py_ssize_t padded,
    Py_ssize_t gap,
) noexcept nogil:
    """out = start + (real + i imag) row, for complex rows."""
    cdef double out_real[WIDTH]
    cdef double out_imag[WIDTH]
    cdef double row_real, row_imag
    cdef Py_ssize_t chunk, at, i
    for chunk in range(padded // WIDTH):
        at = chunk * WIDTH
        for i in range(WIDTH):
            row_real = row[at + i]
            row_imag = row[gap + at + i]
            out_real[i] = start[at + i] + real * row_real - imag * row_imag
            out_imag[i] = start[padded + at + i] + real * row_imag + imag * row_real
        _copy(out + at, out_real, WIDTH)
        _copy(out + padded + at, out_imag, WIDTH)


# Factoring


cdef inline inlined _assemble(
    double* table,
    const double[:, :, :, ::1] blocks,
    const double[:, ::1] shares,
    const double complex* c,
    Py_ssize_t element,
) noexcept nogil:
    """Fill a table with one element's share of Mᵀ."""
    cdef Py_ssize_t size = blocks.shape[2]
    cdef Py_ssize_t padded = blocks.shape[3]
    cdef double c1_real = c[OF_L2].real
    cdef double c1_imag = c[OF_L2].imag
    cdef double c2_real = c[OF_L1].real
    cdef double c2_imag = c[OF_L1].imag
    cdef double real[WIDTH]
    cdef double imag[WIDTH]
    cdef double* row
    cdef const double* l1
    cdef const double* l2
    cdef Py_ssize_t chunk, at, i, j
    for j in range(size):
        row = table + j * 2 * padded
        for chunk in range(padded // WIDTH):
            at = chunk * WIDTH
            l1 = &blocks[L1, element, j, at]
            l2 = &blocks[L2, element, j, at]
            for i in range(WIDTH):
                real[i] = c1_real * l2[i] + c2_real * l1[i]
                imag[i] = c1_imag * l2[i] + c2_imag * l1[i]
            _copy(row + at, real, WIDTH)
            _copy(row + padded + at, imag, WIDTH)
        row[j] += c[OF_IDENTITY].real * shares[element, j]
        row[padded + j] += c[OF_IDENTITY].imag * shares[element, j]


cdef inline inlined _choose_pivot(
    const double* table,
    Py_ssize_t degree,
    Py_ssize_t padded,
    Py_ssize_t k,
    Py_ssize_t* swaps,
) noexcept nogil:
    """Set swaps[k] to the row in [k, degree) whose k-th entry is largest."""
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
    swaps[k] = best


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


cdef inline inlined _eliminate(
    double* table,
    Py_ssize_t degree,
    Py_ssize_t padded,
    double* pivot_row,
    Py_ssize_t* swaps,
) noexcept nogil:
    """Gauss–Jordan steps in place, with pivots from the first `degree` rows of Mᵀ.

    The table's row degree + 1 must be zero.
    """
    cdef Py_ssize_t stride = 2 * padded
    cdef const double* zeros = table + (degree + 1) * stride
    cdef double* row
    cdef double inverse_square, inverse_real, inverse_imag, real, imag
    cdef Py_ssize_t j, k
    for k in range(degree):
        _choose_pivot(table, degree, padded, k, swaps)

        # Divide the chosen row by its pivot, and move row k into its place.
        row = table + swaps[k] * stride
        inverse_square = 1 / (row[k] * row[k] + row[padded + k] * row[padded + k])
        inverse_real = row[k] * inverse_square
        inverse_imag = -row[padded + k] * inverse_square
        _add_multiple(pivot_row, zeros, inverse_real, inverse_imag, row, padded, padded)
        _copy(row, table + k * stride, stride)

        for j in range(degree + 1):
            row = table + j * stride
            if j == k:
                _copy(row, pivot_row, stride)
                real = 1
                imag = 0
            else:
                real = -row[k]
                imag = -row[padded + k]
                _add_multiple(row, row, real, imag, pivot_row, padded, padded)
            # Column k is now that of the identity, so its room goes to the inverse.
            row[k] = real * inverse_real - imag * inverse_imag
            row[padded + k] = real * inverse_imag + imag * inverse_real
    _undo_swaps(table, degree, padded, swaps)


cdef cloned _factor(
    const double[:, :, :, ::1] blocks,
    const double[:, ::1] shares,
    const double complex* c,
    double* factors,
    double* work,
    Py_ssize_t* swaps,
) noexcept nogil:
    """Put each element's table in `factors`, which holds zeros or earlier tables."""
    cdef Py_ssize_t elements = blocks.shape[1]
    cdef Py_ssize_t degree = blocks.shape[2] - 1
    cdef Py_ssize_t padded = blocks.shape[3]
    cdef Py_ssize_t stride = 2 * padded
    cdef double complex pivot = 0
    cdef double complex reciprocal
    cdef double* table
    cdef double* last_node_row
    cdef double* reciprocal_row
    cdef Py_ssize_t element, part
    for element in range(elements):
        table = factors + element * (degree + 2) * stride
        last_node_row = table + degree * stride
        reciprocal_row = last_node_row + stride

        _assemble(table, blocks, shares, c, element)
        # The first node is the previous element's last, and takes over its pivot.
        table[0] += pivot.real
        table[padded] += pivot.imag
        reciprocal_row[0] = 0
        reciprocal_row[padded] = 0

        _eliminate(table, degree, padded, work, swaps)
        # That leaves r K⁻¹, and the table holds its negative.
        for part in range(2 * degree):
            table[part * padded + degree] *= -1

        pivot = last_node_row[degree] + 1j * last_node_row[padded + degree]
        last_node_row[degree] = 1
        last_node_row[padded + degree] = 0
        reciprocal = 1 / pivot
        reciprocal_row[0] = reciprocal.real
        reciprocal_row[padded] = reciprocal.imag


def factor(blocks, const double[:, ::1] shares, const double complex[:, ::1] c):
    """Factor M = c[k, 0] I + c[k, 1] L2 + c[k, 2] L1 for each k.

    blocks : (2, elements, size, size).
    shares : (elements, size), each element's part of the identity.
    Returns the first two arguments of `advance`.
    """
    padded_blocks = _pad(blocks)
    cdef const double[:, :, :, ::1] view = padded_blocks
    cdef Py_ssize_t matrices = c.shape[0]
    cdef Py_ssize_t elements = view.shape[1]
    cdef Py_ssize_t size = view.shape[2]
    cdef Py_ssize_t padded = view.shape[3]
    cdef Py_ssize_t rows = size + 1
    cdef Py_ssize_t stride = 2 * padded

    storage = _aligned_zeros(matrices * elements * rows * stride)
    factors = storage.reshape(-1, elements, rows, stride)
    cdef double[:, :, :, ::1] out = factors
    cdef double[::1] work = _aligned_zeros(stride)
    cdef Py_ssize_t[::1] swaps = np.empty(size, dtype=np.intp)
    cdef Py_ssize_t k
    with nogil:
        for k in range(matrices):
            _factor(view, shares, &c[k, 0], &out[k, 0, 0, 0], &work[0], &swaps[0])

    # Without padding, rows shorter than a vector could be read past the array's end.
    if factors.size < CACHED or size < WIDTH:
        return factors, padded_blocks
    unpadded_parts = factors.reshape(-1, padded)[:, :size]
    return unpadded_parts.reshape(-1, elements, rows, 2 * size), blocks


# Solving


cdef inline inlined _reduce(
    const double* table,
    Py_ssize_t degree,
    Py_ssize_t padded,
    Py_ssize_t gap,
    const double* right,
    double* out,
    Carry* carry,
) noexcept nogil:
    """Solve in one element as if its last node were zero.

    `carry` brings a load on the first node, and takes away that on the last.
    """
    cdef double first_x = right[0] + carry.real
    cdef double first_y = right[padded] + carry.imag
    # The rows' real and imaginary parts times those of the right side, x + i y.
    # Four separate sums let the multiply-adds proceed side by side.
    cdef double real_x[WIDTH]
    cdef double real_y[WIDTH]
    cdef double imag_x[WIDTH]
    cdef double imag_y[WIDTH]
    cdef double real[WIDTH]
    cdef double imag[WIDTH]
    cdef double x, y
    cdef const double* row
    cdef Py_ssize_t chunk, at, i, j
    for chunk in range(padded // WIDTH):
        at = chunk * WIDTH
        for i in range(WIDTH):
            real_x[i] = 0
            real_y[i] = 0
            imag_x[i] = 0
            imag_y[i] = 0
        row = table + at
        for j in range(1, degree):
            row += 2 * gap
            x = right[j]
            y = right[padded + j]
            for i in range(WIDTH):
                real_x[i] += row[i] * x
                real_y[i] += row[i] * y
                imag_x[i] += row[gap + i] * x
                imag_y[i] += row[gap + i] * y
        # The first node comes last, so nothing else waits for the previous element.
        row = table + at
        for i in range(WIDTH):
            real[i] = real_x[i] - imag_y[i] + row[i] * first_x - row[gap + i] * first_y
            imag[i] = real_y[i] + imag_x[i] + row[i] * first_y + row[gap + i] * first_x
        _copy(out + at, real, WIDTH)
        _copy(out + padded + at, imag, WIDTH)
    carry.real = out[degree]
    carry.imag = out[padded + degree]
    out[degree] = 0
    out[padded + degree] = 0


cdef inline inlined _solve_last_node(
    const double* table, Py_ssize_t degree, Py_ssize_t gap, Carry* carry
) noexcept nogil:
    """Turn the load on the grid's last node into its value."""
    cdef const double* reciprocal = table + (degree + 1) * 2 * gap
    cdef double load_real = carry.real
    cdef double load_imag = carry.imag
    carry.real = reciprocal[0] * load_real - reciprocal[gap] * load_imag
    carry.imag = reciprocal[0] * load_imag + reciprocal[gap] * load_real


cdef inline inlined _substitute(
    const double* table,
    Py_ssize_t degree,
    Py_ssize_t padded,
    Py_ssize_t gap,
    double* out,
    Carry* carry,
) noexcept nogil:
    """Complete one element from its last value in `carry`; leave its first there."""
    cdef const double* last_node_row = table + degree * 2 * gap
    _add_multiple(out, out, carry.real, carry.imag, last_node_row, padded, gap)
    carry.real = out[0]
    carry.imag = out[padded]


cdef cloned _solve(
    const double* factors,
    Py_ssize_t elements,
    Py_ssize_t degree,
    double complex* vector,
    double* work,
) noexcept nogil:
    """Overwrite `vector` by M⁻¹ times it. `work` has elements + 1 complex rows."""
    cdef Py_ssize_t padded = _padded(degree + 1)
    cdef Py_ssize_t stride = 2 * padded
    cdef Py_ssize_t table_length = (degree + 2) * stride
    cdef double* right = work
    cdef double* solutions = work + stride
    cdef double* solution
    cdef const double* table
    cdef Py_ssize_t element, start, i
    cdef Carry carry
    carry.real = 0
    carry.imag = 0

    for element in range(elements):
        start = element * degree
        for i in range(degree):
            right[i] = vector[start + i].real
            right[padded + i] = vector[start + i].imag
        table = factors + element * table_length
        solution = solutions + element * stride
        _reduce(table, degree, padded, padded, right, solution, &carry)

    carry.real += vector[elements * degree].real
    carry.imag += vector[elements * degree].imag
    table = factors + (elements - 1) * table_length
    _solve_last_node(table, degree, padded, &carry)

    for element in range(elements - 1, -1, -1):
        table = factors + element * table_length
        solution = solutions + element * stride
        _substitute(table, degree, padded, padded, solution, &carry)
        start = element * degree
        for i in range(degree + 1):
            vector[start + i] = solution[i] + 1j * solution[padded + i]


def solve(
    blocks,
    const double[:, ::1] shares,
    const double complex[:, ::1] c,
    double complex[:, ::1] vectors,
):
    """Overwrite each vectors[k] (nodes,) by M⁻¹ times it, with M as in `factor`."""
    cdef const double[:, :, :, ::1] view = _pad(blocks)
    cdef Py_ssize_t matrices = c.shape[0]
    cdef Py_ssize_t elements = view.shape[1]
    cdef Py_ssize_t size = view.shape[2]
    cdef Py_ssize_t stride = 2 * view.shape[3]
    cdef double[::1] factors = _aligned_zeros(elements * (size + 1) * stride)
    cdef double[::1] work = _aligned_zeros((elements + 1) * stride)
    cdef Py_ssize_t[::1] swaps = np.empty(size, dtype=np.intp)
    cdef Py_ssize_t k
    with nogil:
        for k in range(matrices):
            _factor(view, shares, &c[k, 0], &factors[0], &work[0], &swaps[0])
            _solve(&factors[0], elements, size - 1, &vectors[k, 0], &work[0])


# Marching


cdef inline inlined _start_right_side(
    const double* l1,
    Py_ssize_t degree,
    Py_ssize_t padded,
    Py_ssize_t gap,
    const double* field,
    double complex kappa,
    double* right,
    double* force,
) noexcept nogil:
    """In one element, force = L1 Ψ and right = Π + κ force."""
    cdef const double* psi = field
    cdef const double* pi = field + padded
    cdef double kappa_real = kappa.real
    cdef double kappa_imag = kappa.imag
    cdef double total[WIDTH]
    cdef double real[WIDTH]
    cdef double imag[WIDTH]
    cdef Py_ssize_t chunk, at, i, j
    for chunk in range(padded // WIDTH):
        at = chunk * WIDTH
        for i in range(WIDTH):
            total[i] = 0
        for j in range(degree + 1):
            for i in range(WIDTH):
                total[i] += l1[j * gap + at + i] * psi[j]
        for i in range(WIDTH):
            real[i] = pi[at + i] + kappa_real * total[i]
            imag[i] = kappa_imag * total[i]
        _copy(force + at, total, WIDTH)
        _copy(right + at, real, WIDTH)
        _copy(right + padded + at, imag, WIDTH)


cdef inline inlined _update_field(
    double* field,
    const double* solution,
    Py_ssize_t padded,
    double complex residue,
    double complex weight,
) noexcept nogil:
    """Ψ += Re(weight X) and Π += Re(residue (X − Π)) in one element."""
    cdef double weight_real = weight.real
    cdef double weight_imag = weight.imag
    cdef double residue_real = residue.real
    cdef double residue_imag = residue.imag
    cdef double psi[WIDTH]
    cdef double pi[WIDTH]
    cdef double x_real, x_imag
    cdef Py_ssize_t chunk, at, i
    for chunk in range(padded // WIDTH):
        at = chunk * WIDTH
        for i in range(WIDTH):
            x_real = solution[at + i]
            x_imag = solution[padded + at + i]
            psi[i] = field[at + i] + (weight_real * x_real - weight_imag * x_imag)
            pi[i] = field[padded + at + i]
            pi[i] += residue_real * (x_real - pi[i]) - residue_imag * x_imag
        _copy(field + at, psi, WIDTH)
        _copy(field + padded + at, pi, WIDTH)


cdef inline Py_ssize_t _place(
    const Group* group, Py_ssize_t element, Py_ssize_t column
) noexcept nogil:
    """Where an element of one column starts in the group's fields and solutions."""
    return (element * group.columns + column) * 2 * group.padded


cdef inline inlined _read_state(
    const Group* group, double[:, :, ::1] states
) noexcept nogil:
    """Copy the group's columns of U_n into its fields."""
    cdef Py_ssize_t nodes = group.elements * group.degree + 1
    cdef const double* state
    cdef double* field
    cdef Py_ssize_t element, start, column, i
    for element in range(group.elements):
        start = element * group.degree
        for column in range(group.columns):
            state = &states[group.step, group.first_column + column, start]
            field = group.fields + _place(group, element, column)
            for i in range(group.degree + 1):
                field[i] = state[i]
                field[group.padded + i] = state[nodes + i]


cdef inline inlined _add_to_next_state(
    const Group* group, double[:, :, ::1] states
) noexcept nogil:
    """Add the group's fields to its columns of U_{n+1}."""
    cdef Py_ssize_t nodes = group.elements * group.degree + 1
    cdef const double* field
    cdef double* state
    cdef Py_ssize_t element, start, own_nodes, column, i
    for element in range(group.elements):
        start = element * group.degree
        # A shared node is added once, by the element that starts with it.
        own_nodes = group.degree + 1 if element == group.elements - 1 else group.degree
        for column in range(group.columns):
            field = group.fields + _place(group, element, column)
            state = &states[group.step + 1, group.first_column + column, start]
            for i in range(own_nodes):
                state[i] += field[i]
                state[nodes + i] += field[group.padded + i]


cdef inline inlined _add_forcing(
    const Group* group,
    const double[:, :, :, ::1] forcing,
    Py_ssize_t stage,
    Py_ssize_t start,
) noexcept nogil:
    """Add φ to an element's right sides, except at its last node.

    `start` is the place of the element's first node in the forcing.
    """
    cdef Py_ssize_t real_slot = SLOTS_PER_STAGE * stage
    cdef Py_ssize_t end_slot = min(real_slot + SLOTS_PER_STAGE, forcing.shape[0])
    cdef const double* phi
    cdef double* right
    cdef Py_ssize_t slot, part, column, i
    for slot in range(real_slot, end_slot):
        part = slot - real_slot
        for column in range(group.columns):
            phi = &forcing[slot, group.step, group.first_column + column, start]
            right = group.rights + (2 * column + part) * group.padded
            for i in range(group.degree):
                right[i] += phi[i]


cdef inline inlined _carry_last_forcing(
    const Group* group, const double[:, :, :, ::1] forcing, Py_ssize_t stage
) noexcept nogil:
    """Add to the carries φ at the last forced node, which starts no forced element."""
    cdef Py_ssize_t slots = forcing.shape[0]
    cdef Py_ssize_t last = forcing.shape[3] - 1
    cdef Py_ssize_t real_slot = SLOTS_PER_STAGE * stage
    cdef Py_ssize_t imag_slot = real_slot + 1
    cdef Carry* carry
    cdef Py_ssize_t column, state_column
    for column in range(group.columns):
        carry = &group.carries[column]
        state_column = group.first_column + column
        if real_slot < slots:
            carry.real += forcing[real_slot, group.step, state_column, last]
        if imag_slot < slots:
            carry.imag += forcing[imag_slot, group.step, state_column, last]


cdef inline inlined _sweep_up(
    const Group* group,
    const double[:, :, :, ::1] factors,
    const double[:, :, :, ::1] blocks,
    const double[:, :, :, ::1] forcing,
    Py_ssize_t window,
    Py_ssize_t width,
    Py_ssize_t stage,
    double complex kappa,
) noexcept nogil:
    """Make each element's right sides Π + κ L1 Ψ + φ, and reduce them."""
    cdef Py_ssize_t degree = group.degree
    cdef Py_ssize_t padded = group.padded
    cdef Py_ssize_t gap = group.gap
    cdef const double* l1
    cdef const double* table
    cdef double* field
    cdef double* right
    cdef double* force
    cdef double* solution
    cdef Carry* carry
    cdef Py_ssize_t element, column, start
    cdef bint is_forced

    for column in range(group.columns):
        group.carries[column].real = 0
        group.carries[column].imag = 0

    for element in range(group.elements):
        l1 = &blocks[L1, element, 0, 0]
        table = &factors[stage, element, 0, 0]
        start = element * degree - window
        is_forced = 0 <= start < width - 1

        for column in range(group.columns):
            field = group.fields + _place(group, element, column)
            right = group.rights + column * 2 * padded
            force = group.forces + column * padded
            _start_right_side(l1, degree, padded, gap, field, kappa, right, force)
        if is_forced:
            _add_forcing(group, forcing, stage, start)

        for column in range(group.columns):
            right = group.rights + column * 2 * padded
            force = group.forces + column * padded
            solution = group.solutions + _place(group, element, column)
            carry = &group.carries[column]
            _reduce(table, degree, padded, gap, right, solution, carry)
            # The next element adds Π and φ at the shared node, but not this κ L1 Ψ.
            carry.real += kappa.real * force[degree]
            carry.imag += kappa.imag * force[degree]
        if is_forced and start + degree == width - 1:
            _carry_last_forcing(group, forcing, stage)


cdef inline inlined _sweep_down(
    const Group* group,
    const double[:, :, :, ::1] factors,
    Py_ssize_t stage,
    double complex kappa,
    double complex residue,
) noexcept nogil:
    """Complete X from the grid's last node downwards, and update the fields with it."""
    cdef Py_ssize_t degree = group.degree
    cdef Py_ssize_t padded = group.padded
    cdef Py_ssize_t gap = group.gap
    cdef Py_ssize_t last_element = group.elements - 1
    cdef double complex weight = residue * kappa
    cdef const double* table
    cdef double* field
    cdef double* solution
    cdef Py_ssize_t element, column

    # No element starts with the last node, so its Π is still to be added.
    for column in range(group.columns):
        field = group.fields + _place(group, last_element, column)
        group.carries[column].real += field[padded + degree]
    table = &factors[stage, last_element, 0, 0]
    for column in range(group.columns):
        _solve_last_node(table, degree, gap, &group.carries[column])

    for element in range(last_element, -1, -1):
        table = &factors[stage, element, 0, 0]
        for column in range(group.columns):
            field = group.fields + _place(group, element, column)
            solution = group.solutions + _place(group, element, column)
            _substitute(table, degree, padded, gap, solution, &group.carries[column])
            _update_field(field, solution, padded, residue, weight)


cdef inline inlined _advance_groups(
    const double[:, :, :, ::1] factors,
    const double[:, :, :, ::1] blocks,
    const double complex[::1] kappas,
    const double complex[::1] residues,
    const double[:, :, :, ::1] forcing,
    Py_ssize_t window,
    Py_ssize_t width,
    double[:, :, ::1] states,
    double* work,
    Py_ssize_t padded,
    Py_ssize_t gap,
) noexcept nogil:
    """Take every step, in groups of columns that share a table while it is cached."""
    cdef Py_ssize_t steps = states.shape[0] - 1
    cdef Py_ssize_t columns = states.shape[1]
    cdef Py_ssize_t groups = (columns + TOGETHER - 1) // TOGETHER
    cdef Py_ssize_t stages = kappas.shape[0]
    cdef Py_ssize_t step, index, stage, element_length
    cdef double complex kappa
    cdef Carry carries[TOGETHER]
    cdef Group group
    group.elements = blocks.shape[1]
    group.degree = blocks.shape[2] - 1
    group.padded = padded
    group.gap = gap
    group.carries = carries

    for step in range(steps):
        for index in range(groups):
            group.step = step
            group.first_column = index * TOGETHER
            group.columns = min(<Py_ssize_t> TOGETHER, columns - group.first_column)

            element_length = group.columns * 2 * padded
            group.fields = work
            group.solutions = group.fields + group.elements * element_length
            group.rights = group.solutions + group.elements * element_length
            group.forces = group.rights + element_length

            _read_state(&group, states)
            for stage in range(stages):
                kappa = kappas[stage]
                _sweep_up(&group, factors, blocks, forcing, window, width, stage, kappa)
                _sweep_down(&group, factors, stage, kappa, residues[stage])
            _add_to_next_state(&group, states)


cdef cloned _advance(
    const double[:, :, :, ::1] factors,
    const double[:, :, :, ::1] blocks,
    const double complex[::1] kappas,
    const double complex[::1] residues,
    const double[:, :, :, ::1] forcing,
    Py_ssize_t window,
    Py_ssize_t width,
    double[:, :, ::1] states,
    double* work,
) noexcept nogil:
    cdef Py_ssize_t padded = _padded(blocks.shape[2])
    cdef Py_ssize_t gap = blocks.shape[3]
    # The common length gets its own copy, with every loop over vectors unrolled.
    if gap == COMMON_LENGTH:
        _advance_groups(
            factors, blocks, kappas, residues, forcing, window, width, states, work,
            COMMON_LENGTH, COMMON_LENGTH,
        )
    else:
        _advance_groups(
            factors, blocks, kappas, residues, forcing, window, width, states, work,
            padded, gap,
        )


def advance(
    const double[:, :, :, ::1] factors,
    const double[:, :, :, ::1] blocks,
    const double complex[::1] kappas,
    const double complex[::1] residues,
    const double[:, :, :, ::1] forcing,
    Py_ssize_t window,
    double[:, :, ::1] states,
):
    """Add to U_{n+1} the result of taking U_n through the stages of the Hermite rule.

    A stage solves (I − κ L2 − κ² L1) X = Π + κ L1 Ψ + φ, and then adds Re(ρκX) to Ψ and
    Re(ρ(X − Π)) to Π.

    forcing : (slots, steps, columns, width), the real and imaginary parts of each φ on
        whole elements from node `window` on; or None.
    states : (steps + 1, columns, 2 nodes), holding the start and whatever else each
        step adds.
    """
    cdef Py_ssize_t width = 0 if forcing is None else forcing.shape[3]
    cdef Py_ssize_t elements = blocks.shape[1]
    cdef Py_ssize_t element_length = TOGETHER * 2 * _padded(blocks.shape[2])
    # A group's fields and solutions on every element, and its rights and forces on one.
    cdef double[::1] work = _aligned_zeros(2 * (elements + 1) * element_length)
    cdef unsigned int mode = flush_subnormals()
    with nogil:
        _advance(
            factors, blocks, kappas, residues, forcing, window, width, states, &work[0]
        )
    restore_subnormals(mode)
