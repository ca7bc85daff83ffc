# The amplitudes at both ends that samples of a source excite, for eight equations.
#
# Let y₀ be the solution that is smooth and 1 at σ = 0, and y₁ that of the other end.
# With weights a and b at each sample, and W = y₀ y₁′ − y₁ y₀′,
#
#     amplitude at σ = 0  =  Σ (a y₁ + b y₁′) / W,
#
# where W is taken at the sample nearest to σ = 0. The other end has y₀ in the sum, and
# W at its own nearest sample. Each solution is swept from its own end. It grows on the
# way, so it keeps its relative accuracy. In place of the sums, a sweep can keep the
# solution itself at every sample.
from complex_lanes cimport (
    LANES,
    Lanes,
    copy,
    fill,
    invert,
    multiply,
    scale,
    spread,
    square,
    subtract_product,
)
from libc.math cimport copysign, fabs, sqrt
from radial_steps cimport (
    Equation,
    Point,
    Wave,
    evaluate,
    expand,
    expand_at_end,
    find_headroom,
    move,
    reach,
)
from simd cimport inlined

cdef enum:
    # σ = 0 is the first.
    ENDS = 2
    # The series at infinity nearly ends for low ω, so its last terms do not show that
    # those before cancel. At this u they lose no more than a digit.
    LONGEST_START = 3


cdef struct Source:
    # Descending, and not at an end.
    const double* sigma
    # (samples, 2): a and b.
    const Lanes* weights
    Py_ssize_t samples
    double other_end
    # NULL, or room (samples, 2) for y and y′. A sweep then leaves the weights alone.
    Lanes* table


# What the sweep of one solution gathers.
cdef struct Sweep:
    # The solution at the first sample that it meets, and at the last.
    Point arrival
    Point finish
    # The sums over the even samples and over the odd ones, on the scale of `finish`.
    Lanes halves[2]
    # The sum of the sizes of their terms.
    double size[LANES]
    int steps


# At one end.
cdef struct Response:
    Lanes amplitude
    # What the amplitude would be if its terms did not cancel.
    double size[LANES]
    # The error of a sum over every second sample, relative to that size.
    double half_miss[LANES]


cdef inline inlined _approach(
    Wave* wave, const Equation* equation, double end, double goal
) noexcept nogil:
    """From an end to the path. Until then, each lane takes steps of its own length."""
    cdef double headroom[LANES]
    cdef double sigma[LANES]
    cdef double factor[LANES]
    cdef double length[LANES]
    cdef double direction = copysign(1, goal - end)
    cdef double u, shortest
    cdef bint has_arrived
    cdef int i
    expand_at_end(wave, equation, end, direction)
    while True:
        find_headroom(headroom, wave, equation)
        has_arrived = True
        shortest = 1
        for i in range(LANES):
            sigma[i] = goal
            if wave.sigma[i] == goal:
                shortest = min(shortest, length[i])
                continue
            u = reach(headroom[i], equation)
            if wave.steps == 0:
                u = min(u, LONGEST_START)
            length[i] = min(u * fabs(wave.unit[i]), 1)
            shortest = min(shortest, length[i])
            if length[i] < fabs(goal - wave.sigma[i]):
                sigma[i] = wave.sigma[i] + direction * length[i]
                has_arrived = False
        move(wave, equation, sigma, factor)
        if has_arrived:
            spread(wave.unit, direction * shortest)
            return
        for i in range(LANES):
            wave.unit[i] = direction * length[i]
        expand(wave, equation)


cdef inline inlined _add_sample(
    Sweep* sweep, const Wave* wave, int terms, const Source* source, Py_ssize_t sample
) noexcept nogil:
    """Add a y + b y′ at one sample to its half of the sum."""
    cdef Lanes y, slope, term
    cdef Lanes* half = &sweep.halves[sample & 1]
    cdef double per_sigma = 1 / wave.unit[0]
    cdef double x[LANES]
    cdef int i
    spread(x, (source.sigma[sample] - wave.sigma[0]) * per_sigma)
    evaluate(&y, &slope, wave, terms, x)
    spread(x, -per_sigma)
    scale(&slope, x)
    multiply(&term, &source.weights[2 * sample], &y)
    subtract_product(&term, &source.weights[2 * sample + 1], &slope)
    for i in range(LANES):
        half.real[i] += term.real[i]
        half.imag[i] += term.imag[i]
    for i in range(LANES):
        sweep.size[i] += fabs(term.real[i]) + fabs(term.imag[i])


cdef inline inlined _keep_sample(
    const Wave* wave, int terms, const Source* source, Py_ssize_t sample
) noexcept nogil:
    """y and y′, on the scale on which the wave arrived."""
    cdef Lanes y, slope
    cdef double per_sigma = 1 / wave.unit[0]
    cdef double x[LANES]
    cdef int i
    spread(x, (source.sigma[sample] - wave.sigma[0]) * per_sigma)
    evaluate(&y, &slope, wave, terms, x)
    for i in range(LANES):
        x[i] = 1 / wave.point.shrinkage[i]
    scale(&y, x)
    for i in range(LANES):
        x[i] *= per_sigma
    scale(&slope, x)
    copy(&source.table[2 * sample], &y)
    copy(&source.table[2 * sample + 1], &slope)


cdef inline inlined _move_sums(
    Sweep* sweep, Wave* wave, const Equation* equation, double goal
) noexcept nogil:
    """Move all lanes to one σ, and keep the sums on the scale of the wave."""
    cdef double sigma[LANES]
    cdef double factor[LANES]
    cdef int i
    spread(sigma, goal)
    move(wave, equation, sigma, factor)
    scale(&sweep.halves[0], factor)
    scale(&sweep.halves[1], factor)
    for i in range(LANES):
        sweep.size[i] *= factor[i]


cdef inline inlined sweep_from(
    Sweep* sweep, int end, const Equation* equation, const Source* source
) noexcept nogil:
    """Take one end's solution to the path and across it."""
    cdef Wave wave
    cdef double headroom[LANES]
    cdef double step, least
    cdef Py_ssize_t stride = 1 if end else -1
    cdef Py_ssize_t sample = 0 if end else source.samples - 1
    cdef Py_ssize_t last = source.samples - 1 - sample
    cdef int i
    _approach(&wave, equation, end * source.other_end, source.sigma[sample])
    sweep.arrival = wave.point
    spread(wave.point.shrinkage, 1)
    fill(&sweep.halves[0], 0, 0)
    fill(&sweep.halves[1], 0, 0)
    spread(sweep.size, 0)

    while True:
        expand(&wave, equation)
        find_headroom(headroom, &wave, equation)
        least = headroom[0]
        for i in range(1, LANES):
            least = min(least, headroom[i])
        step = wave.unit[0] * reach(least, equation)
        while not fabs(source.sigma[sample] - wave.sigma[0]) > fabs(step):
            if source.table == NULL:
                _add_sample(sweep, &wave, equation.terms, source, sample)
            else:
                _keep_sample(&wave, equation.terms, source, sample)
            if sample == last:
                _move_sums(sweep, &wave, equation, source.sigma[last])
                sweep.finish = wave.point
                sweep.steps = wave.steps
                return
            sample += stride
        _move_sums(sweep, &wave, equation, wave.sigma[0] + step)
        spread(wave.unit, step)


cdef inline inlined respond(
    Response* response, int end, const Sweep* sweeps
) noexcept nogil:
    """At one end, from the sweeps of both."""
    cdef const Point* own = &sweeps[end].arrival
    cdef const Sweep* other = &sweeps[1 - end]
    cdef Lanes per_wronskian, total, miss
    cdef double sign = -1 if end else 1
    cdef double factor
    cdef int i
    multiply(&per_wronskian, &own.y, &other.finish.slope)
    subtract_product(&per_wronskian, &own.slope, &other.finish.y)
    invert(&per_wronskian)
    for i in range(LANES):
        factor = sign * own.shrinkage[i]
        total.real[i] = factor * (other.halves[0].real[i] + other.halves[1].real[i])
        total.imag[i] = factor * (other.halves[0].imag[i] + other.halves[1].imag[i])
        miss.real[i] = other.halves[0].real[i] - other.halves[1].real[i]
        miss.imag[i] = other.halves[0].imag[i] - other.halves[1].imag[i]
        response.size[i] = fabs(factor) * other.size[i]
        response.size[i] *= sqrt(square(&per_wronskian, i))
        response.half_miss[i] = sqrt(square(&miss, i)) / other.size[i]
    multiply(&response.amplitude, &total, &per_wronskian)
