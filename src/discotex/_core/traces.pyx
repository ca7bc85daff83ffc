"""Hermite interpolation of complex functions of time, at many points.

With Lagrange's basis ℓ_i on a stencil's times, the weights of a value and of a rate are

    ℓ_i² (1 − 2 ℓ_i′(τ_i)(τ − τ_i))    and    ℓ_i² (τ − τ_i).

Neighbouring points that have the same stencil, as those of a quadrature in one step do,
share the lanes of a vector. interpolate.pyx has the same weights for one point.
"""
import numpy as np

from simd cimport cloned, inlined

cdef enum:
    # The most times in a stencil, and the most points that are taken together.
    MOST_STEPS = 16
    LANES = 8

# What is known at each time, and what is found at each point.
cdef enum:
    VALUE = 0
    RATE = 1


cdef struct Stencil:
    Py_ssize_t first
    Py_ssize_t count
    # Differences of times are multiplied by this, so that their products stay in range.
    double unit
    double times[MOST_STEPS]
    # 1/∏(τ_i − τ_j) in that unit, and ℓ_i′(τ_i).
    double barycentric[MOST_STEPS]
    double own_rates[MOST_STEPS]


# [time][what is known][what is found][point]
ctypedef double[MOST_STEPS][2][2][LANES] Weights


cdef inline inlined _set_stencil(
    Stencil* stencil, const double* times, Py_ssize_t first, Py_ssize_t count
) noexcept nogil:
    cdef double unit = 1 / (times[first + count - 1] - times[first]) if count > 1 else 1
    cdef double own[MOST_STEPS]
    cdef double products[MOST_STEPS]
    cdef double rates[MOST_STEPS]
    cdef double gap, is_own
    cdef Py_ssize_t i, j
    for i in range(MOST_STEPS):
        own[i] = times[first + min(i, count - 1)]
        products[i] = 1
        rates[i] = 0
    for j in range(count):
        for i in range(MOST_STEPS):
            gap = (own[i] - own[j]) * unit
            # The factor for j = i is the constant 1.
            is_own = 1.0 if gap == 0 else 0.0
            rates[i] = rates[i] * (gap + is_own) + products[i] * (1 - is_own)
            products[i] *= gap + is_own
    for i in range(MOST_STEPS):
        stencil.times[i] = own[i]
        stencil.barycentric[i] = 1 / products[i]
        stencil.own_rates[i] = rates[i] * unit * stencil.barycentric[i]
    stencil.first = first
    stencil.count = count
    stencil.unit = unit


cdef inline inlined _find_weights(
    const Stencil* stencil, const double* tau, Weights weights
) noexcept nogil:
    """ℓ_i is the product of the factors before the i-th and of those after it."""
    cdef double unit = stencil.unit
    cdef double befores[MOST_STEPS][LANES]
    cdef double before_rates[MOST_STEPS][LANES]
    cdef double product[LANES]
    cdef double rate[LANES]
    cdef double offset, basis, basis_rate, own_rate, correction
    cdef Py_ssize_t i, lane
    for lane in range(LANES):
        product[lane] = 1
        rate[lane] = 0
    for i in range(stencil.count):
        for lane in range(LANES):
            befores[i][lane] = product[lane] * stencil.barycentric[i]
            before_rates[i][lane] = rate[lane] * stencil.barycentric[i]
            offset = tau[lane] - stencil.times[i]
            rate[lane] = (rate[lane] * offset + product[lane]) * unit
            product[lane] *= offset * unit

    for lane in range(LANES):
        product[lane] = 1
        rate[lane] = 0
    for i in range(stencil.count - 1, -1, -1):
        own_rate = stencil.own_rates[i]
        for lane in range(LANES):
            basis = befores[i][lane] * product[lane]
            basis_rate = before_rates[i][lane] * product[lane]
            basis_rate += befores[i][lane] * rate[lane]
            offset = tau[lane] - stencil.times[i]
            rate[lane] = (rate[lane] * offset + product[lane]) * unit
            product[lane] *= offset * unit

            correction = 1 - 2 * own_rate * offset
            weights[i][VALUE][VALUE][lane] = basis * basis * correction
            weights[i][RATE][VALUE][lane] = basis * basis * offset
            weights[i][VALUE][RATE][lane] = (
                2 * basis * (basis_rate * correction - own_rate * basis)
            )
            weights[i][RATE][RATE][lane] = basis * (2 * basis_rate * offset + basis)


cdef inline inlined _weigh(
    Weights weights,
    const double complex* values,
    const double complex* rates,
    Py_ssize_t count,
    double complex* values_out,
    double complex* rates_out,
    Py_ssize_t points,
) noexcept nogil:
    """One function and its rate at so many points, from `count` of its samples."""
    cdef double real[2][LANES]
    cdef double imag[2][LANES]
    cdef double complex change, rate
    cdef double of_value, of_rate
    cdef Py_ssize_t i, found, lane
    for found in range(2):
        for lane in range(LANES):
            real[found][lane] = 0
            imag[found][lane] = 0
    for i in range(count):
        # Taking the change from the first sample keeps a constant exact.
        change = values[i] - values[0]
        rate = rates[i]
        for found in range(2):
            for lane in range(LANES):
                of_value = weights[i][VALUE][found][lane]
                of_rate = weights[i][RATE][found][lane]
                real[found][lane] += of_value * change.real + of_rate * rate.real
                imag[found][lane] += of_value * change.imag + of_rate * rate.imag
    for lane in range(points):
        values_out[lane].real = real[VALUE][lane] + values[0].real
        values_out[lane].imag = imag[VALUE][lane] + values[0].imag
        rates_out[lane].real = real[RATE][lane]
        rates_out[lane].imag = imag[RATE][lane]


cdef cloned _interpolate(
    const double[::1] times,
    const double complex[:, ::1] values,
    const double complex[:, ::1] rates,
    const double[::1] tau,
    const Py_ssize_t[::1] firsts,
    const Py_ssize_t[::1] counts,
    double complex[:, :, ::1] out,
) noexcept nogil:
    cdef Stencil stencil
    cdef Weights weights
    cdef double own_tau[LANES]
    cdef Py_ssize_t start = 0
    cdef Py_ssize_t end, limit, first, count, function, lane
    # An empty stencil, which the first point replaces.
    stencil.first = stencil.count = 0
    while start < tau.shape[0]:
        first = firsts[start]
        count = counts[start]
        limit = min(start + LANES, tau.shape[0])
        end = start + 1
        while end < limit and firsts[end] == first and counts[end] == count:
            end += 1
        for lane in range(LANES):
            own_tau[lane] = tau[min(start + lane, end - 1)]

        if first != stencil.first or count != stencil.count:
            _set_stencil(&stencil, &times[0], first, count)
        _find_weights(&stencil, own_tau, weights)
        for function in range(values.shape[0]):
            _weigh(
                weights, &values[function, first], &rates[function, first], count,
                &out[VALUE, function, start], &out[RATE, function, start], end - start,
            )
        start = end


def interpolate(
    const double[::1] times,
    const double complex[:, ::1] values,
    const double complex[:, ::1] rates,
    const double[::1] tau,
    const Py_ssize_t[::1] firsts,
    const Py_ssize_t[::1] counts,
):
    """The interpolants and their rates (2, functions, points) at the times τ.

    values, rates : (functions, times).
    firsts, counts : (points,), each stencil's first time, and its size (up to 16).
    """
    result = np.empty((2, values.shape[0], tau.shape[0]), complex)
    cdef double complex[:, :, ::1] out = result
    with nogil:
        _interpolate(times, values, rates, tau, firsts, counts, out)
    return result
