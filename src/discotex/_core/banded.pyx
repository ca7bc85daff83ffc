"""Solves with M = c0 I + c1 L2 + c2 L1, element by element, and the march made of them.

Each element eliminates all its nodes but the last, which it hands on to the next one.
With its matrix [[K, c], [r, d]], its factor is a table of complex rows:

    row j < degree:   the j-th column of K⁻¹, then that of −r K⁻¹
    row degree:       −K⁻¹ c, then 1
    row degree + 1:   the reciprocal of the pivot d − r K⁻¹ c

A complex row is its real part and then its imaginary part. Each part is padded to whole
vectors, except in tables that are too large for the cache.

banded_tables.pxd makes the tables, banded_sweeps.pxd applies them, and banded_steps.pxd
takes the steps. Here each gets its memory, and the widest vectors that the processor
has. An argument `lanes` allows narrower ones only, which lets tests reach them all.
"""
import numpy as np

from axes cimport L1, L2
from banded_steps cimport March, take_steps, work_length
from banded_sweeps cimport Carry, at_node, reduce, solve_last_node, substitute
from banded_tables cimport Elimination, make_tables
from cpython.exc cimport PyErr_CheckSignals
from libc.string cimport memcpy, memset
from simd cimport SLACK, aligned, flush_subnormals, inlined, restore_subnormals
from vectors cimport (
    MOST_LANES,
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
    # About as many doubles as stay in the second-level cache.
    CACHED = 130000


cdef class _Memory:
    """Doubles that start on a cache line, for any number of arrays that are views."""

    cdef object storage
    cdef double* origin
    cdef double* unused

    def __init__(self, Py_ssize_t count):
        self.storage = np.empty(count + SLACK)
        cdef double[::1] view = self.storage
        self.origin = &view[0]
        self.unused = aligned(self.origin)

    cdef double* take(self, Py_ssize_t count) noexcept:
        self.unused += count
        return self.unused - count

    cdef array(self, const double* start, tuple shape):
        offset = (start - self.origin) * sizeof(double)
        return np.ndarray(shape, float, self.storage, offset)


# Factoring


cdef void _pad(
    double* out,
    const double* rows,
    Py_ssize_t count,
    Py_ssize_t size,
    Py_ssize_t padded,
) noexcept nogil:
    """Copy so many rows, and fill each up with zeros."""
    cdef Py_ssize_t j
    if size == padded:
        memcpy(out, rows, count * size * sizeof(double))
        return
    memset(out, 0, count * padded * sizeof(double))
    for j in range(count):
        memcpy(out + j * padded, rows + j * size, size * sizeof(double))


cdef for_eight _factor_by_eight(
    const Elimination* work, double* tables, const double complex* c
) noexcept nogil:
    make_tables(work, <Eight*> tables, c)


cdef for_four _factor_by_four(
    const Elimination* work, double* tables, const double complex* c
) noexcept nogil:
    make_tables(work, <Four*> tables, c)


cdef class _Factoring:
    """Makes the tables of one operator, for one matrix after another.

    It has room for the `tables` of so many matrices. `shares` must outlive it.
    """

    cdef Elimination work
    cdef int lanes
    cdef _Memory memory
    cdef Py_ssize_t matrix_length
    cdef double* tables
    cdef Py_ssize_t[::1] swaps

    def __init__(
        self,
        const double[:, :, :, ::1] blocks,
        const double[:, ::1] shares,
        Py_ssize_t matrices,
        int lanes,
    ):
        cdef Py_ssize_t elements = blocks.shape[1]
        cdef Py_ssize_t size = blocks.shape[2]
        cdef Py_ssize_t padded = MOST_LANES * vectors_for(size, MOST_LANES)
        cdef Py_ssize_t part_length = elements * size * padded
        self.lanes = min(lanes, widest_lanes())
        self.matrix_length = elements * (size + 1) * 2 * padded
        self.memory = _Memory(
            matrices * self.matrix_length + 2 * part_length + 5 * padded
        )
        self.tables = self.memory.take(matrices * self.matrix_length)
        self.swaps = np.empty(size, np.intp)

        cdef double* padded_blocks = self.memory.take(2 * part_length)
        _pad(padded_blocks, &blocks[0, 0, 0, 0], 2 * elements * size, size, padded)
        cdef double* zeros = self.memory.take(2 * padded)
        memset(zeros, 0, 2 * padded * sizeof(double))
        zeros[padded] = 1

        self.work.elements = elements
        self.work.degree = size - 1
        self.work.padded = padded
        self.work.l1 = padded_blocks + L1 * part_length
        self.work.l2 = padded_blocks + L2 * part_length
        self.work.shares = &shares[0, 0]
        self.work.lone_one = zeros + padded
        self.work.held = self.memory.take(3 * padded)
        self.work.swaps = &self.swaps[0]

    cdef void fill(self, double* tables, const double complex* c) noexcept nogil:
        if self.lanes == 8:
            _factor_by_eight(&self.work, tables, c)
        elif self.lanes == 4:
            _factor_by_four(&self.work, tables, c)
        else:
            make_tables(&self.work, <Two*> tables, c)


def factor(
    blocks,
    const double[:, ::1] shares,
    const double complex[:, ::1] c,
    int lanes=MOST_LANES,
):
    """Factor M = c[k, 0] I + c[k, 1] L2 + c[k, 2] L1 for each k.

    blocks : (2, elements, size, size).
    shares : (elements, size), each element's part of the identity.
    Returns the first two arguments of `advance`.
    """
    cdef _Factoring factoring = _Factoring(blocks, shares, c.shape[0], lanes)
    cdef Py_ssize_t k
    for k in range(c.shape[0]):
        with nogil:
            factoring.fill(factoring.tables + k * factoring.matrix_length, &c[k, 0])
        PyErr_CheckSignals()

    elements = factoring.work.elements
    size = factoring.work.degree + 1
    padded = factoring.work.padded
    rows = size + 1
    memory = factoring.memory
    factors = memory.array(factoring.tables, (c.shape[0], elements, rows, 2 * padded))
    # Without padding, rows shorter than a vector could be read past the array's end.
    if factors.size < CACHED or size < MOST_LANES or size == padded:
        return factors, memory.array(factoring.work.l1, (2, elements, size, padded))
    unpadded_parts = factors.reshape(-1, padded)[:, :size]
    return unpadded_parts.reshape(-1, elements, rows, 2 * size), blocks


# Solving


cdef inline inlined _solve(
    const Elimination* shape, const double* tables, double complex* vector, Vector* work
) noexcept nogil:
    """Overwrite `vector` by M⁻¹ times it. `work` has elements + 1 complex rows."""
    cdef Py_ssize_t lanes = lanes_of(work)
    cdef Py_ssize_t elements = shape.elements
    cdef Py_ssize_t degree = shape.degree
    cdef Py_ssize_t gap = shape.padded
    cdef Py_ssize_t sheet = 2 * gap // lanes
    cdef Py_ssize_t table_length = (degree + 2) * 2 * gap
    cdef Vector* right = work
    cdef Vector* solutions = work + sheet
    cdef Vector* solution
    cdef Vector* parts
    cdef const double* table
    cdef double* entry
    cdef Py_ssize_t element, i
    cdef Carry carry
    carry.real = 0
    carry.imag = 0

    for element in range(elements):
        for i in range(degree):
            entry = at_node(right, i, 1)
            entry[0] = vector[element * degree + i].real
            entry[lanes] = vector[element * degree + i].imag
        table = tables + element * table_length
        reduce(solutions + element * sheet, table, right, &carry, degree, gap, 1)

    carry.real += vector[elements * degree].real
    carry.imag += vector[elements * degree].imag
    solve_last_node(tables + (elements - 1) * table_length, degree, gap, &carry)

    for element in range(elements - 1, -1, -1):
        table = tables + element * table_length
        solution = solutions + element * sheet
        for i in range(vectors_for(degree + 1, lanes)):
            parts = solution + 2 * i
            substitute(parts, parts, table, &carry, i, degree, gap)
        for i in range(degree + 1):
            entry = at_node(solution, i, 1)
            vector[element * degree + i] = entry[0] + 1j * entry[lanes]
        carry.real = vector[element * degree].real
        carry.imag = vector[element * degree].imag


def solve(
    blocks,
    const double[:, ::1] shares,
    const double complex[:, ::1] c,
    double complex[:, ::1] vectors,
    int lanes=MOST_LANES,
):
    """Overwrite each vectors[k] (nodes,) by M⁻¹ times it, with M as in `factor`."""
    cdef _Factoring factoring = _Factoring(blocks, shares, 1, lanes)
    cdef Py_ssize_t rows = factoring.work.elements + 1
    cdef double[::1] work = np.zeros(rows * 2 * factoring.work.padded)
    cdef Py_ssize_t k
    with nogil:
        for k in range(c.shape[0]):
            factoring.fill(factoring.tables, &c[k, 0])
            # Beside the factoring this is little, so any vectors will do.
            _solve(&factoring.work, factoring.tables, &vectors[k, 0], <Two*> &work[0])


# Marching


cdef for_eight _march_by_eight(const March* march, double* work) noexcept nogil:
    take_steps(march, <Eight*> work)


cdef for_four _march_by_four(const March* march, double* work) noexcept nogil:
    take_steps(march, <Four*> work)


cdef void _march(const March* march, double* work, int lanes) noexcept nogil:
    cdef unsigned int mode = flush_subnormals()
    if lanes == 8:
        _march_by_eight(march, work)
    elif lanes == 4:
        _march_by_four(march, work)
    else:
        take_steps(march, <Two*> work)
    restore_subnormals(mode)


def advance(
    const double[:, :, :, ::1] factors,
    const double[:, :, :, ::1] blocks,
    const double complex[::1] kappas,
    const double complex[::1] residues,
    const double[:, :, :, ::1] forcing,
    Py_ssize_t window,
    double[:, :, ::1] states,
    int lanes=MOST_LANES,
):
    """Add to U_{n+1} the result of taking U_n through the stages of the Hermite rule.

    A stage solves (I − κ L2 − κ² L1) X = Π + κ L1 Ψ + φ, and then adds Re(ρκX) to Ψ and
    Re(ρ(X − Π)) to Π.

    forcing : (slots, steps, columns, width), the real and imaginary parts of each φ on
        whole elements from node `window` on; or None.
    states : (steps + 1, columns, 2 nodes), holding the start and whatever else each
        step adds.
    """
    cdef bint is_forced = forcing is not None
    cdef March march
    march.steps = states.shape[0] - 1
    march.stages = kappas.shape[0]
    march.columns = states.shape[1]
    march.elements = blocks.shape[1]
    march.degree = blocks.shape[2] - 1
    march.gap = blocks.shape[3]
    march.factors = &factors[0, 0, 0, 0]
    march.l1 = &blocks[L1, 0, 0, 0]
    march.kappas = &kappas[0]
    march.residues = &residues[0]
    march.forcing = &forcing[0, 0, 0, 0] if is_forced else NULL
    march.slots = forcing.shape[0] if is_forced else 0
    march.window = window if is_forced else 0
    march.width = forcing.shape[3] if is_forced else 0
    march.states = &states[0, 0, 0]

    cdef Py_ssize_t length = work_length(march.elements, march.degree, march.columns)
    cdef double[::1] work = np.zeros(length + SLACK)
    with nogil:
        _march(&march, aligned(&work[0]), min(lanes, widest_lanes()))
