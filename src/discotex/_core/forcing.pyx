"""The forcing of each step in its stages' slots."""
from axes cimport CROSSED_NODE, CROSSED_STEP, L1, PI, PSI
from products cimport multiply


def mix(
    const double[:, :, :, ::1] vectors,
    const double[:, :, ::1] weights,
    double[:, :, :, ::1] out,
):
    """out[r, n] = Σ_j weights[r, 0, j] s_n^(j) + weights[r, 1, j] s_{n+1}^(j).

    vectors : (steps + 1, slots, columns, width).
    out : (slots, steps, columns, width).
    """
    cdef Py_ssize_t steps = vectors.shape[0] - 1
    cdef Py_ssize_t slots = vectors.shape[1]
    cdef Py_ssize_t columns = vectors.shape[2]
    cdef Py_ssize_t width = vectors.shape[3]
    cdef Py_ssize_t length = columns * width
    cdef Py_ssize_t n
    with nogil:
        for n in range(steps):
            # The vectors of a step's two ends are adjacent, so one product takes both.
            multiply(
                slots, length, 2 * slots,
                1,
                &weights[0, 0, 0], 2 * slots,
                &vectors[n, 0, 0, 0], length,
                0,
                &out[0, n, 0, 0], steps * length,
            )


cdef inline void _add_l1_column(
    double[:, :, :, ::1] forcing,
    Py_ssize_t slot,
    Py_ssize_t n,
    Py_ssize_t column,
    Py_ssize_t window,
    const double[:, :, :, ::1] blocks,
    Py_ssize_t node,
    double factor,
) noexcept nogil:
    """Add `factor` times the column of L1 at `node` to forcing[slot, n, column]."""
    cdef Py_ssize_t degree = blocks.shape[2] - 1
    # These differ only for a node that two elements share.
    cdef Py_ssize_t first_element = (node - 1) // degree
    cdef Py_ssize_t last_element = min(node // degree, blocks.shape[1] - 1)
    cdef Py_ssize_t element, start, i
    cdef double entry
    for element in range(first_element, last_element + 1):
        start = element * degree
        for i in range(degree + 1):
            entry = blocks[L1, element, node - start, i]
            forcing[slot, n, column, start + i - window] += factor * entry


def add_crossings(
    const Py_ssize_t[:, ::1] crossed,
    const double[:, :, ::1] corrections,
    const double[:, :, :, ::1] blocks,
    const double[::1] psi_weights,
    const double[::1] pi_weights,
    Py_ssize_t window,
    double[:, :, :, ::1] forcing,
    double[:, :, ::1] states,
):
    """Add the corrections C (crossings, 2, columns) to the forcing and to states[1:].

    The stages force only Π rows. For the Ψ row c of C, HFH (c, 0) equals (c, 0), which
    is added to the state, plus the response to a source vector L1 c at the step's end,
    which `psi_weights` mixes in.
    """
    cdef Py_ssize_t crossings = crossed.shape[0]
    cdef Py_ssize_t slots = forcing.shape[0]
    cdef Py_ssize_t columns = forcing.shape[2]
    cdef Py_ssize_t i, n, node, column, slot
    cdef double c_psi, c_pi
    with nogil:
        for i in range(crossings):
            n = crossed[i, CROSSED_STEP]
            node = crossed[i, CROSSED_NODE]
            for column in range(columns):
                c_psi = corrections[i, PSI, column]
                c_pi = corrections[i, PI, column]
                states[n + 1, column, node] += c_psi
                for slot in range(slots):
                    forcing[slot, n, column, node - window] += pi_weights[slot] * c_pi
                    _add_l1_column(
                        forcing, slot, n, column, window,
                        blocks, node, psi_weights[slot] * c_psi,
                    )
