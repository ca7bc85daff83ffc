"""The explicit step's matrices, as products of the bounded factors of HFH = Q(A)⁻¹.

Every matrix here is stored transposed, since states are rows: that is also LAPACK's
order.
"""
import numpy as np

from axes cimport L1, SLOTS_PER_STAGE
from blas cimport multiply
from blas_integer cimport blas_int
from cpython.exc cimport PyErr_CheckSignals
from libc.string cimport memcpy
from scipy.linalg.cython_lapack cimport zgetrf, zgetri

AT_A_POLE = "the step hits a pole of the Hermite rule; change the number of steps"

cdef enum:
    # A stage takes so many rows at a time, and Ctrl-C is seen between them.
    STRIP = 320


def collocate(
    const double[:, :, ::1] factors,
    const double[:, :, ::1] derivatives,
    double half_width,
):
    """L1 and L2 (2, 1, nodes, nodes) on one domain. L1 annihilates a constant.

    factors : (2, 3, nodes), of ∂⁰, ∂¹ and ∂² in each. That of ∂⁰ in L1 is not used.
    derivatives : (nodes, 2, nodes), the rows that give ∂¹ and ∂² on [−1, 1].
    """
    cdef Py_ssize_t nodes = factors.shape[2]
    result = np.empty((2, 1, nodes, nodes))
    cdef double[:, :, :, ::1] out = result
    cdef double of_slope, of_curvature, entry
    cdef long double others
    cdef Py_ssize_t part, i, j
    with nogil:
        for part in range(2):
            for i in range(nodes):
                of_slope = factors[part, 1, i] / half_width
                of_curvature = factors[part, 2, i] / half_width / half_width
                others = 0
                for j in range(nodes):
                    entry = of_slope * derivatives[i, 0, j]
                    entry += of_curvature * derivatives[i, 1, j]
                    out[part, 0, j, i] = entry
                    others += entry if j != i else 0
                if part == L1:
                    out[part, 0, i, i] = -others
                else:
                    out[part, 0, i, i] += factors[part, 0, i]
    return result


cdef _invert(double complex[:, ::1] matrix):
    """Overwrite a matrix by its inverse."""
    cdef blas_int size = matrix.shape[0]
    cdef blas_int room = size * size
    cdef blas_int status = 0
    cdef char[::1] storage = np.empty(size * sizeof(blas_int), dtype=np.byte)
    cdef blas_int* pivots = <blas_int*> &storage[0]
    cdef double complex[::1] work = np.empty(room, complex)
    with nogil:
        zgetrf(&size, &size, &matrix[0, 0], &size, pivots, &status)
        if status == 0:
            zgetri(&size, &matrix[0, 0], &size, pivots, &work[0], &room, &status)
    if status != 0:
        raise np.linalg.LinAlgError(AT_A_POLE)


def wave_resolvent(
    const double[:, ::1] first, const double[:, ::1] second, double complex kappa
):
    """(I − κL)⁻¹ − I for L = [[0, I], [L1, L2]], from one inverse of half the size.

    With M = I − κ L2 − κ² L1 and R = M⁻¹ [κ L1, I], it is [[κ R], [R − [0, I]]].

    first, second : (nodes, nodes), L1 and L2.
    """
    cdef Py_ssize_t nodes = first.shape[0]
    cdef double complex[:, ::1] inverse = np.empty((nodes, nodes), complex)
    result = np.empty((2 * nodes, 2 * nodes), complex)
    cdef double complex[:, ::1] out = result
    cdef Py_ssize_t i, j
    for i in range(nodes):
        for j in range(nodes):
            inverse[i, j] = -kappa * (second[i, j] + kappa * first[i, j])
        inverse[i, i] = inverse[i, i] + 1
    _invert(inverse)

    with nogil:
        # L1 is real, so the parts of M⁻¹ are just twice as many columns.
        multiply(
            nodes, 2 * nodes, nodes,
            1,
            &first[0, 0], nodes,
            <double*> &inverse[0, 0], 2 * nodes,
            0,
            <double*> &out[0, nodes], 4 * nodes,
        )
        for i in range(nodes):
            for j in range(nodes):
                out[i, nodes + j] = kappa * out[i, nodes + j]
                out[i, j] = kappa * out[i, nodes + j]
                out[nodes + i, j] = kappa * inverse[i, j]
                out[nodes + i, nodes + j] = inverse[i, j]
            out[nodes + i, nodes + i] = inverse[i, i] - 1
    return result


cdef int _apply_stage(
    double[:, ::1] table, Py_ssize_t rows, double[:, ::1] change, double[:, ::1] before
) except -1 nogil:
    """Take the table's first rows through V ← V + change V. `before` is workspace."""
    cdef Py_ssize_t size = table.shape[1]
    cdef Py_ssize_t strip, first, count
    for strip in range((rows + STRIP - 1) // STRIP):
        first = strip * STRIP
        count = min(STRIP, rows - first)
        memcpy(&before[0, 0], &table[first, 0], count * size * sizeof(double))
        multiply(
            count, size, size,
            1,
            &before[0, 0], size,
            &change[0, 0], size,
            1,
            &table[first, 0], size,
        )
        if rows > STRIP:
            with gil:
                PyErr_CheckSignals()
    return 0


cdef void _start_response(
    double[:, ::1] table,
    Py_ssize_t first_row,
    Py_ssize_t forced,
    const double complex[:, :, ::1] resolvents,
    Py_ssize_t stage,
    double complex weight,
) noexcept nogil:
    """Put the forced rows of Re[weight (I + D)] in the table, from `first_row` on."""
    cdef Py_ssize_t size = table.shape[1]
    cdef Py_ssize_t i, j, row
    for i in range(forced):
        row = size - forced + i
        for j in range(size):
            table[first_row + i, j] = (weight * resolvents[stage, row, j]).real
        table[first_row + i, row] += weight.real


def products(
    const double complex[:, :, ::1] resolvents,
    const double complex[::1] residues,
    Py_ssize_t slots,
    Py_ssize_t forced,
):
    """Multiply out the stages V ← V + Re[ρ (D V + (I + D) φ)].

    resolvents : (stages, size, size), the D of each stage: a resolvent less I.
    forced : only so many of the state's last rows are forced.
    Returns HFH·A·TEX (size, size), and the response (slots, forced, size) to the real
    and imaginary part of each φ. Those are the products HFH·A^k, in a basis in which
    none of them is large.
    """
    cdef Py_ssize_t stages = resolvents.shape[0]
    cdef Py_ssize_t size = resolvents.shape[1]
    # The increment and then the responses, so that one product takes all of them
    # through a stage.
    result = np.zeros((size + slots * forced, size))
    cdef double[:, ::1] table = result
    cdef double[:, ::1] before = np.empty_like(result[:STRIP])
    cdef double[:, ::1] change = np.empty((size, size))
    cdef double complex weight
    cdef Py_ssize_t stage, real_slot, slot, first_row, i, j
    with nogil:
        for stage in range(stages):
            real_slot = SLOTS_PER_STAGE * stage
            for i in range(size):
                for j in range(size):
                    change[i, j] = (residues[stage] * resolvents[stage, i, j]).real

            if stage > 0:
                _apply_stage(table, size + real_slot * forced, change, before)
            # The increment leaves out the identity, which also goes through the stage.
            for i in range(size):
                for j in range(size):
                    table[i, j] += change[i, j]

            # The real part of φ enters with ρ, and its imaginary part with iρ.
            weight = residues[stage]
            for slot in range(real_slot, min(real_slot + SLOTS_PER_STAGE, slots)):
                first_row = size + slot * forced
                _start_response(table, first_row, forced, resolvents, stage, weight)
                weight = weight * 1j

    increment = result[:size]
    responses = result[size:].reshape(slots, forced, size)
    return increment, responses
