# When a spectrum has been followed far enough.
#
# It has many lobes, with zeros between them, and may rise before it falls. So it is
# judged by runs of harmonics: the last must be both negligible and below the one before.
from libc.math cimport INFINITY, fabs
from radial_sweeps cimport ENDS


# What is asked of a window.
cdef struct Goal:
    # A harmonic's power is |A|² times this polynomial in |ω|.
    double weight[3]
    # The power that may be missed, as a share of that found; or, if it is more, as such.
    double share
    double negligible[ENDS]
    # The most that `negligible` may be, as a share of the power found.
    double largest_share
    Py_ssize_t run


# A harmonic at one end.
cdef struct Harmonic:
    double omega
    double real
    double imag
    double error
    # What its amplitude would be without cancellation.
    double size


# The harmonics so far, at one end.
cdef struct Tally:
    double power
    # The most power that any would have had without cancellation.
    double loudest


# The harmonics beyond a window, at one end.
cdef struct Rest:
    double power
    # Whether round-off hides them, so that going on is of no use.
    bint is_noise


cdef inline double weight_of(const Harmonic* harmonic, const Goal* goal) noexcept nogil:
    cdef double omega = fabs(harmonic.omega)
    return goal.weight[0] + omega * (goal.weight[1] + omega * goal.weight[2])


cdef inline double square_of(const Harmonic* harmonic) noexcept nogil:
    return harmonic.real * harmonic.real + harmonic.imag * harmonic.imag


cdef inline void count(
    Tally* tally, const Harmonic* harmonic, const Goal* goal
) noexcept nogil:
    cdef double weight = weight_of(harmonic, goal)
    tally.power += weight * square_of(harmonic)
    tally.loudest = max(tally.loudest, weight * harmonic.size * harmonic.size)


cdef inline double allowance(
    const Tally* tally, int end, const Goal* goal
) noexcept nogil:
    """The power that may be missed."""
    cdef double negligible = min(goal.negligible[end], goal.largest_share * tally.power)
    return max(goal.share * tally.power, negligible)


cdef inline Rest left_out(
    const Harmonic* edge, Py_ssize_t outwards, const Tally* tally, const Goal* goal
) noexcept nogil:
    """The power beyond the `edge` of a window; infinite if it cannot be told yet.

    The harmonics are `outwards` apart in memory. The window has two runs or more.
    """
    cdef const Harmonic* harmonic
    cdef double powers[2]
    cdef double noise = 0
    cdef double survival = 0
    cdef double weight, ratio, beyond
    cdef bint is_noise = True
    cdef Py_ssize_t k
    powers[0] = powers[1] = 0
    for k in range(2 * goal.run):
        harmonic = edge - k * outwards
        weight = weight_of(harmonic, goal)
        powers[k // goal.run] += weight * square_of(harmonic)
        if k < goal.run and harmonic.size > 0:
            noise += weight * harmonic.error * harmonic.error
            survival += square_of(harmonic) / harmonic.size / harmonic.size
            is_noise &= square_of(harmonic) <= harmonic.error * harmonic.error
    if is_noise:
        return Rest(noise, True)

    ratio = powers[0] / powers[1]
    if not ratio < 1:
        return Rest(INFINITY, False)
    # The rest of a geometric series, with room for the next lobe to be as loud as this.
    beyond = powers[0] * (ratio / (1 - ratio) + 1.0 / goal.run)
    # Every spectrum is quiet near ω = 0, and rises again beyond it. Before then, only
    # cancellation shows that the rest is weak.
    if harmonic.omega * outwards < 0:
        beyond = max(beyond, survival * tally.loudest)
    return Rest(beyond, False)
