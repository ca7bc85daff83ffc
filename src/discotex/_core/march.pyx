"""The explicit march with dense matrices."""
from blas cimport multiply
from simd cimport cloned, flush_subnormals, restore_subnormals


cdef void _add_responses(
    const double[:, :, ::1] responses,
    const double[:, :, :, ::1] forcing,
    Py_ssize_t window,
    double[:, :, ::1] states,
) noexcept nogil:
    """U_{n+1} += b_n for all the steps at once, with one product for each slot."""
    cdef Py_ssize_t slots = forcing.shape[0]
    cdef Py_ssize_t steps = forcing.shape[1]
    cdef Py_ssize_t columns = forcing.shape[2]
    cdef Py_ssize_t width = forcing.shape[3]
    cdef Py_ssize_t size = states.shape[2]
    cdef Py_ssize_t slot
    for slot in range(slots):
        multiply(
            steps * columns, size, width,
            1,
            &forcing[slot, 0, 0, 0], width,
            &responses[slot, window, 0], size,
            1,
            &states[1, 0, 0], size,
        )


cdef cloned _march(
    const double[:, ::1] increment, double[:, :, ::1] states
) noexcept nogil:
    """U_{n+1} += U_n + increment U_n, for one step after another."""
    cdef Py_ssize_t steps = states.shape[0] - 1
    cdef Py_ssize_t columns = states.shape[1]
    cdef Py_ssize_t size = states.shape[2]
    cdef double* old
    cdef double* new
    cdef Py_ssize_t n, i
    for n in range(steps):
        old = &states[n, 0, 0]
        new = &states[n + 1, 0, 0]
        multiply(
            columns, size, size,
            1,
            old, size,
            &increment[0, 0], size,
            1,
            new, size,
        )
        # U_n comes last, so that the small terms are summed before they meet it.
        for i in range(columns * size):
            new[i] += old[i]


def advance(
    const double[:, ::1] increment,
    const double[:, :, ::1] responses,
    const double[:, :, :, ::1] forcing,
    Py_ssize_t window,
    double[:, :, ::1] states,
):
    """U_{n+1} += U_n + (HFH·A·TEX) U_n + b_n, where b_n is the response to the forcing.

    increment : (size, size), transposed.
    responses : (slots, forced, size), transposed.
    forcing : (slots, steps, columns, width), on the forced rows from `window` on;
        or None.
    states : (steps + 1, columns, size), holding the start and whatever else each step
        adds.
    """
    cdef bint is_forced = forcing is not None
    cdef unsigned int mode = flush_subnormals()
    with nogil:
        if is_forced:
            _add_responses(responses, forcing, window, states)
        _march(increment, states)
    restore_subnormals(mode)
