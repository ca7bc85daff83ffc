"""The explicit march with dense matrices, and the storing of its steps."""
import numpy as np

from blas cimport multiply
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from simd cimport SLACK, aligned, cloned, flush_subnormals, inlined, restore_subnormals

cdef enum:
    # So many results of two columns fill the registers of AVX2.
    BAND = 24
    # For more columns, or fewer steps, BLAS is quicker than a copy cut into bands.
    MOST_COLUMNS = 2
    FEWEST_STEPS = 4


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


cdef void _cut_into_bands(const double[:, ::1] matrix, double* bands) noexcept nogil:
    """Copy the matrix's columns into bands (count, size, BAND), which are zero."""
    cdef Py_ssize_t size = matrix.shape[0]
    cdef Py_ssize_t band, j, i
    for band in range((size + BAND - 1) // BAND):
        for j in range(size):
            for i in range(min(<Py_ssize_t> BAND, size - band * BAND)):
                bands[(band * size + j) * BAND + i] = matrix[j, band * BAND + i]


cdef inline inlined _step_band(
    const double* band,
    const double* old,
    double* new,
    Py_ssize_t size,
    Py_ssize_t first,
    bint is_pair,
) noexcept nogil:
    """One band of a step, from the entry `first` on, for one column or for two."""
    cdef double total[BAND]
    cdef double second_total[BAND]
    cdef Py_ssize_t i, j
    for i in range(BAND):
        total[i] = 0
        second_total[i] = 0
    for j in range(size):
        for i in range(BAND):
            total[i] += old[j] * band[j * BAND + i]
            if is_pair:
                second_total[i] += old[size + j] * band[j * BAND + i]
    # U_n comes last, so that the small terms are summed before they meet it.
    for i in range(first, min(first + BAND, size)):
        new[i] = (new[i] + total[i - first]) + old[i]
        if is_pair:
            new[size + i] = (new[size + i] + second_total[i - first]) + old[size + i]


cdef cloned _march_in_bands(
    const double* bands, double[:, :, ::1] states
) noexcept nogil:
    """As `_march`. BLAS may copy the whole matrix in every step, and this does not."""
    cdef Py_ssize_t size = states.shape[2]
    cdef Py_ssize_t count = (size + BAND - 1) // BAND
    cdef const double* entries
    cdef double* old
    cdef double* new
    cdef Py_ssize_t n, turn, band
    for n in range(states.shape[0] - 1):
        old = &states[n, 0, 0]
        new = &states[n + 1, 0, 0]
        for turn in range(count):
            # Going back and forth starts each step on the band that is in the cache.
            band = count - 1 - turn if n % 2 else turn
            entries = bands + band * size * BAND
            if states.shape[1] == 2:
                _step_band(entries, old, new, size, band * BAND, True)
            else:
                _step_band(entries, old, new, size, band * BAND, False)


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
    cdef Py_ssize_t size = states.shape[2]
    cdef double[::1] room
    cdef double* bands = NULL
    if states.shape[1] <= MOST_COLUMNS and states.shape[0] > FEWEST_STEPS:
        room = np.zeros((size + BAND) * size + SLACK)
        bands = aligned(&room[0])

    cdef unsigned int mode = flush_subnormals()
    with nogil:
        if is_forced:
            _add_responses(responses, forcing, window, states)
        if bands == NULL:
            _march(increment, states)
        else:
            _cut_into_bands(increment, bands)
            _march_in_bands(bands, states)
    restore_subnormals(mode)


cdef cloned _keep(
    const double[:, :, :, :] values,
    const int64_t[::1] steps,
    int64_t first_step,
    double[:, :, :] out,
) noexcept nogil:
    cdef Py_ssize_t length = values.shape[3]
    cdef const double* real
    cdef const double* imag
    cdef double* target
    cdef Py_ssize_t n, part, i
    for n in range(steps.shape[0]):
        for part in range(out.shape[0]):
            real = &values[steps[n] - first_step, part, 0, 0]
            target = &out[part, n, 0]
            if values.shape[2] == 1:
                for i in range(length):
                    target[i] = real[i]
                continue
            imag = &values[steps[n] - first_step, part, 1, 0]
            for i in range(length):
                target[2 * i] = real[i]
                target[2 * i + 1] = imag[i]


def keep(
    const double[:, :, :, :] values,
    const int64_t[::1] steps,
    int64_t first_step,
    double[:, :, :] out,
):
    """Copy some steps of a value, and perhaps its rate, with two columns made complex.

    values : (times, ≥ parts, 1 or 2 columns, length), from `first_step` on.
    out : (parts, steps, columns × length). The last axis of both is contiguous.
    """
    with nogil:
        _keep(values, steps, first_step, out)


def touch_and_free(size_t size):
    """Allocate so many bytes, write to the first, and free them.

    glibc then keeps freed memory of that size, rather than return it to the system.
    """
    cdef volatile char* memory = <char*> malloc(size)
    if memory != NULL:
        memory[0] = 0
    free(<char*> memory)
