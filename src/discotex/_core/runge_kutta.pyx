"""The explicit Runge–Kutta march."""
import numpy as np

from blas cimport multiply
from simd cimport cloned, inlined


cdef inline inlined _rate(
    const double[:, :, :, ::1] blocks,
    const double* state,
    Py_ssize_t columns,
    double* out,
) noexcept nogil:
    """out = L state, both (columns, 2 nodes)."""
    cdef Py_ssize_t elements = blocks.shape[1]
    cdef Py_ssize_t size = blocks.shape[2]
    cdef Py_ssize_t degree = size - 1
    cdef Py_ssize_t nodes = elements * degree + 1
    cdef Py_ssize_t column, psi_start, pi_start, part, element, start, i

    # ∂τΨ = Π
    for column in range(columns):
        psi_start = column * 2 * nodes
        pi_start = psi_start + nodes
        for i in range(nodes):
            out[psi_start + i] = state[pi_start + i]
            out[pi_start + i] = 0

    # ∂τΠ = L1 Ψ + L2 Π: each part of the operator acts on that half of the state.
    for part in range(2):
        for element in range(elements):
            start = element * degree
            multiply(
                columns, size, size,
                1,
                state + part * nodes + start, 2 * nodes,
                &blocks[part, element, 0, 0], size,
                1,
                out + nodes + start, 2 * nodes,
            )


cdef cloned _advance(
    const double[:, :, :, ::1] blocks,
    const double[::1] weights,
    const Py_ssize_t[::1] halves,
    double dt,
    const double[:, :, :, ::1] vectors,
    Py_ssize_t width,
    Py_ssize_t window,
    double[:, :, ::1] states,
    double* work,
) noexcept nogil:
    cdef Py_ssize_t stages = weights.shape[0]
    cdef Py_ssize_t steps = states.shape[0] - 1
    cdef Py_ssize_t columns = states.shape[1]
    cdef Py_ssize_t nodes = states.shape[2] // 2
    cdef Py_ssize_t length = columns * states.shape[2]
    cdef double* trial = work
    cdef double* rate = work + length
    cdef double* old
    cdef double* new
    cdef double* pi_rate
    cdef double elapsed
    cdef Py_ssize_t n, stage, column, i
    for n in range(steps):
        old = &states[n, 0, 0]
        new = &states[n + 1, 0, 0]
        for stage in range(stages):
            elapsed = 0.5 * halves[stage] * dt
            for i in range(length):
                trial[i] = old[i] + elapsed * rate[i]

            _rate(blocks, trial, columns, rate)
            for column in range(columns):
                pi_rate = rate + column * 2 * nodes + nodes
                for i in range(width):
                    pi_rate[window + i] += vectors[halves[stage], n, column, i]

            for i in range(length):
                new[i] += weights[stage] * dt * rate[i]
        # U_n comes last, so that the small terms are summed before they meet it.
        for i in range(length):
            new[i] += old[i]


def advance(
    const double[:, :, :, ::1] blocks,
    const double[::1] weights,
    const Py_ssize_t[::1] halves,
    double dt,
    const double[:, :, :, ::1] vectors,
    Py_ssize_t window,
    double[:, :, ::1] states,
):
    """U_{n+1} += U_n + Δτ Σ_i weights[i] k_i.

    The rates are k_i = L (U_n + c_i Δτ k_{i−1}) + s(τ_n + c_i Δτ).

    halves : (stages,), the numbers 2 c_i.
    vectors : (3, steps, columns, width), s at the start, middle and end of each step;
        or None.
    states : (steps + 1, columns, 2 nodes), holding the start and whatever else each
        step adds.
    """
    cdef Py_ssize_t width = 0 if vectors is None else vectors.shape[3]
    cdef Py_ssize_t state_length = states.shape[1] * states.shape[2]
    # A trial state and its rate. The first stage reads the rate, so it starts at zero.
    cdef double[::1] work = np.zeros(2 * state_length)
    with nogil:
        _advance(blocks, weights, halves, dt, vectors, width, window, states, &work[0])
