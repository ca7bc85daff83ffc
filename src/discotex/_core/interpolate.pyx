"""Values between nodes and between steps, right up to the particle.

In the element that holds a particle, Ψ − S g is smooth, where S is Θ or Θ − 1,
whichever vanishes on the particle's longer side. In the other elements Ψ itself is.
"""
import numpy as np

ctypedef fused scalar:
    double
    double complex

# The columns of `stencils`: the first stored time that a point uses, and how many.
cdef enum:
    FIRST = 0
    COUNT = 1

# The most times in a stencil.
cdef enum:
    MOST_STEPS = 16

# What Hermite interpolation takes at each time. For the field, these are Ψ and Π.
cdef enum:
    VALUE = 0
    RATE = 1

# A point this near to a node is on it: dividing by the distance could overflow.
cdef double ON_NODE = 1e-200


# What Hermite interpolation through some times needs, wherever it is evaluated.
cdef struct Stencil:
    const double* times
    Py_ssize_t count
    # Differences of times are taken in this unit, so that their products stay in range.
    double inverse_span
    # 1/∏(τ_i − τ_j) in that unit, and ℓ_i′(τ_i).
    double barycentric[MOST_STEPS]
    double own_rates[MOST_STEPS]


cdef inline double _reference_side(double xi, double low, double high) noexcept nogil:
    """Θ − S in the element [low, high]: the side that the smooth part continues."""
    return 0 if 2 * xi > low + high else 1


cdef inline scalar _polynomial(
    const scalar* g, Py_ssize_t count, double y, bint slope
) noexcept nogil:
    """Σ_{m<count} g[m] y^m by Horner's rule, or with `slope` its derivative in y."""
    cdef scalar value = 0
    cdef Py_ssize_t m
    if slope:
        for m in range(count - 1, 0, -1):
            value = value * y + g[m] * <double> m
    else:
        for m in range(count - 1, -1, -1):
            value = value * y + g[m]
    return value


cdef inline void _remove_jump(
    scalar* values,
    const double* nodes,
    Py_ssize_t degree,
    const scalar* g,
    Py_ssize_t count,
    double xi,
) noexcept nogil:
    """values −= S g, on the nodes of the element that holds the particle."""
    cdef double side = _reference_side(xi, nodes[0], nodes[degree])
    cdef double theta, S
    cdef Py_ssize_t i
    for i in range(degree + 1):
        theta = 1 if nodes[i] > xi else 0
        S = theta - side
        if S != 0:
            values[i] = values[i] - S * _polynomial(g, count, nodes[i] - xi, False)


def smooth_part(
    const scalar[:, ::1] field,
    const scalar[:, :, ::1] g,
    const double[:, ::1] xi,
    const double[::1] nodes,
    scalar[:, :, ::1] out,
):
    """Fill out (times, elements, size) with field − Σ S g.

    field : (times, nodes).
    g : (sources, times, jumps + 1).
    xi : (sources, times).
    """
    cdef Py_ssize_t times = out.shape[0]
    cdef Py_ssize_t elements = out.shape[1]
    cdef Py_ssize_t degree = out.shape[2] - 1
    cdef Py_ssize_t sources = xi.shape[0]
    cdef Py_ssize_t count = g.shape[2]
    cdef Py_ssize_t n, element, start, source, i
    cdef double place
    with nogil:
        for n in range(times):
            for element in range(elements):
                start = element * degree
                for i in range(degree + 1):
                    out[n, element, i] = field[n, start + i]
                for source in range(sources):
                    place = xi[source, n]
                    if nodes[start] <= place < nodes[start + degree]:
                        _remove_jump(
                            &out[n, element, 0], &nodes[start], degree,
                            &g[source, n, 0], count, place,
                        )


cdef void _set_stencil(
    Stencil* stencil, const double* times, Py_ssize_t count
) noexcept nogil:
    """Prepare for interpolation through `count` times, unless that is done already."""
    if stencil.times == times and stencil.count == count:
        return
    stencil.times = times
    stencil.count = count
    stencil.inverse_span = 1 / (times[count - 1] - times[0]) if count > 1 else 1
    cdef double product, inverse_gap
    cdef Py_ssize_t i, j
    for i in range(count):
        stencil.own_rates[i] = 0
    for i in range(count):
        product = 1
        for j in range(count):
            if j != i:
                product *= (times[i] - times[j]) * stencil.inverse_span
        stencil.barycentric[i] = 1 / product
        for j in range(i):
            inverse_gap = 1 / (times[i] - times[j])
            stencil.own_rates[i] += inverse_gap
            stencil.own_rates[j] -= inverse_gap


cdef void _hermite_weights(
    const Stencil* stencil, double tau, double* weights, double* rate_weights
) noexcept nogil:
    """Weights (count, 2) of the values and rates in the Hermite interpolant at τ.

    With Lagrange's basis ℓ_i they are ℓ_i² (1 − 2 ℓ_i′(τ_i)(τ − τ_i)) and
    ℓ_i² (τ − τ_i). The `rate_weights` are the derivatives of these in τ.
    """
    cdef Py_ssize_t count = stencil.count
    cdef double unit = stencil.inverse_span
    # ℓ_i is the product of the factors before the i-th and of those after it.
    cdef double befores[MOST_STEPS]
    cdef double before_rates[MOST_STEPS]
    cdef double product = 1
    cdef double product_rate = 0
    cdef double offset, basis, basis_rate, own_rate, correction
    cdef Py_ssize_t i
    for i in range(count):
        befores[i] = product * stencil.barycentric[i]
        before_rates[i] = product_rate * stencil.barycentric[i]
        offset = tau - stencil.times[i]
        product_rate = (product_rate * offset + product) * unit
        product *= offset * unit

    product = 1
    product_rate = 0
    for i in range(count - 1, -1, -1):
        basis = befores[i] * product
        basis_rate = before_rates[i] * product + befores[i] * product_rate
        offset = tau - stencil.times[i]
        product_rate = (product_rate * offset + product) * unit
        product *= offset * unit

        own_rate = stencil.own_rates[i]
        correction = 1 - 2 * own_rate * offset
        weights[2 * i + VALUE] = basis * basis * correction
        weights[2 * i + RATE] = basis * basis * offset
        rate_weights[2 * i + VALUE] = (
            2 * basis * (basis_rate * correction - own_rate * basis)
        )
        rate_weights[2 * i + RATE] = basis * (2 * basis_rate * offset + basis)


cdef inline scalar _in_element(
    const scalar* values,
    const double* nodes,
    const double* barycentric,
    Py_ssize_t size,
    double sigma,
) noexcept nogil:
    """The polynomial through the values at an element's nodes, at σ."""
    cdef scalar total = 0
    cdef double total_weight = 0
    cdef double weight
    cdef Py_ssize_t i
    for i in range(size):
        if abs(sigma - nodes[i]) < ON_NODE:
            return values[i]
    for i in range(size):
        weight = barycentric[i] / (sigma - nodes[i])
        total = total + values[i] * weight
        total_weight += weight
    return total * (1 / total_weight)


cdef inline void _add_multiple(
    scalar* total, double weight, const scalar* values, Py_ssize_t size
) noexcept nogil:
    cdef double* sums = <double*> total
    cdef const double* terms = <const double*> values
    cdef Py_ssize_t i
    for i in range(size * <Py_ssize_t> (sizeof(scalar) // sizeof(double))):
        sums[i] += weight * terms[i]


def in_time(
    const double[::1] times,
    const double[:, :, ::1] samples,
    const double[::1] tau,
    const Py_ssize_t[:, ::1] stencils,
):
    """The Hermite interpolants and their rates (2, columns, points) at the times τ.

    samples : (columns, times, 2), a value and its rate.
    stencils : (points, 2), the first time and the number of times (up to 16) to use for
        each τ.
    """
    cdef Py_ssize_t points = tau.shape[0]
    cdef Py_ssize_t columns = samples.shape[0]
    result = np.empty((2, columns, points))
    cdef double[:, :, ::1] out = result
    cdef Stencil stencil
    stencil.times = NULL
    cdef double weights[2 * MOST_STEPS]
    cdef double rate_weights[2 * MOST_STEPS]
    cdef const double* pairs
    cdef double change, slope, value, rate
    cdef Py_ssize_t point, first, count, column, i
    with nogil:
        for point in range(points):
            first = stencils[point, FIRST]
            count = stencils[point, COUNT]
            _set_stencil(&stencil, &times[first], count)
            _hermite_weights(&stencil, tau[point], weights, rate_weights)
            for column in range(columns):
                pairs = &samples[column, first, 0]
                value = 0
                rate = 0
                for i in range(0, 2 * count, 2):
                    # Taking the change from the first sample keeps a constant exact.
                    change = pairs[i + VALUE] - pairs[VALUE]
                    slope = pairs[i + RATE]
                    value += weights[i + VALUE] * change + weights[i + RATE] * slope
                    rate += rate_weights[i + VALUE] * change
                    rate += rate_weights[i + RATE] * slope
                out[VALUE, column, point] = value + pairs[VALUE]
                out[RATE, column, point] = rate
    return result


def evaluate(
    const scalar[:, :, :, ::1] smooth,
    const scalar[:, :, :, ::1] g,
    const double[:, ::1] xi,
    const double[::1] times,
    const double[::1] nodes,
    const double[::1] barycentric,
    const double[::1] tau,
    const double[::1] sigma,
    const Py_ssize_t[::1] elements,
    const Py_ssize_t[:, ::1] stencils,
    const double[:, ::1] sides,
    bint rate,
    bint slope,
    scalar[::1] out,
):
    """Ψ at the points (τ, σ), or ∂τΨ with `rate`, or ∂σΨ with `slope`.

    At each time of a point's stencil, Ψ and Π are the smooth part, moved to the point's
    side by a multiple of g. They are then smooth in τ, and Hermite interpolation
    applies. It is done first, at the nodes, so that neighbouring points share it.

    smooth : (2, times, elements, size), for Ψ and for Π; with `slope`, differentiated.
    g : (2, sources, times, jumps + 1), for Ψ and for Π.
    xi : (sources, times).
    barycentric : (size,), the weights of an element's nodes.
    elements : (points,), the element of each point.
    stencils : as for `in_time`. Points with the same τ must have the same one.
    sides : (sources, points), the value of Θ at each point.
    """
    cdef Py_ssize_t points = tau.shape[0]
    cdef Py_ssize_t sources = xi.shape[0]
    cdef Py_ssize_t size = smooth.shape[3]
    cdef Py_ssize_t jump_terms = g.shape[3]
    # The smooth part on one element's nodes, at one τ.
    cdef scalar[::1] at_nodes = np.empty(size, np.asarray(out).dtype)
    cdef Stencil stencil
    stencil.times = NULL
    cdef double weights[2 * MOST_STEPS]
    cdef double rate_weights[2 * MOST_STEPS]
    cdef const double* time_weights = &rate_weights[0] if rate else &weights[0]
    cdef Py_ssize_t point, element, start, first, count, n, part, source, i
    cdef double low, high, place, S, y
    cdef const scalar* coefficients
    cdef scalar jump, total
    cdef bint is_new_time
    with nogil:
        for point in range(points):
            element = elements[point]
            first = stencils[point, FIRST]
            count = stencils[point, COUNT]
            is_new_time = point == 0 or tau[point] != tau[point - 1]
            if is_new_time:
                _set_stencil(&stencil, &times[first], count)
                _hermite_weights(&stencil, tau[point], weights, rate_weights)
            if is_new_time or element != elements[point - 1]:
                for i in range(size):
                    at_nodes[i] = 0
                for n in range(count):
                    for part in range(2):
                        _add_multiple(
                            &at_nodes[0], time_weights[2 * n + part],
                            &smooth[part, first + n, element, 0], size,
                        )

            start = element * (size - 1)
            low = nodes[start]
            high = nodes[start + size - 1]
            total = _in_element(
                &at_nodes[0], &nodes[start], &barycentric[0], size, sigma[point]
            )
            for source in range(sources):
                for n in range(count):
                    place = xi[source, first + n]
                    S = sides[source, point] - _reference_side(place, low, high)
                    if S == 0:
                        continue
                    y = sigma[point] - place
                    for part in range(2):
                        coefficients = &g[part, source, first + n, 0]
                        jump = _polynomial(coefficients, jump_terms, y, slope)
                        total = total + jump * (S * time_weights[2 * n + part])
            out[point] = total
