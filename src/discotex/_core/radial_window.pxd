# When a spectrum has been followed far enough.
#
# It has many lobes, with zeros between them, and may rise before it falls. So it is
# judged by runs of harmonics, each as wide as a lobe. The rest is taken as a geometric
# series that starts from their envelope, and falls more slowly than they have so far.
from complex_lanes cimport LANES
from libc.math cimport INFINITY, fabs, pow, sqrt
from radial_sweeps cimport ENDS

# With so many runs, and so many percent of the rate, the rest was not underrated at any
# of 30,000 places in the spectra of random orbits.
cdef enum:
    RUNS = 4
    RATE_PERCENT = 75


# What is asked of a window.
cdef struct Goal:
    # A harmonic's power is |A|² times this polynomial in |ω|.
    double weight[3]
    # The power that may be missed, as a share of that found, or else `negligible`.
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
    # The power beyond the sides that are finished.
    double left_out


# One mode, and its harmonics so far.
cdef struct Window:
    const double complex* equation
    const double complex* source
    int m
    # ω at n = 0.
    double carrier
    Goal goal
    # It has the n from `low` up to `high`, with `room` on either side of `start`.
    Py_ssize_t low
    Py_ssize_t high
    Py_ssize_t start
    Py_ssize_t room
    # Each n has ENDS harmonics.
    Harmonic* at_start
    Tally tallies[ENDS]


cdef struct Run:
    double power
    # The power of the errors.
    double noise
    # The sum of |A|² over the square of the size.
    double survival
    # Whether no harmonic is above its error.
    bint is_noise


# The harmonics beyond a window, at one end.
cdef struct Rest:
    double power
    # Whether round-off hides them, so that going on is of no use.
    bint is_noise


cdef inline double _weight_of(
    const Harmonic* harmonic, const Goal* goal
) noexcept nogil:
    cdef double omega = fabs(harmonic.omega)
    return goal.weight[0] + omega * (goal.weight[1] + omega * goal.weight[2])


cdef inline double square_of(const Harmonic* harmonic) noexcept nogil:
    return harmonic.real * harmonic.real + harmonic.imag * harmonic.imag


cdef inline double _allowance(
    const Tally* tally, int end, const Goal* goal
) noexcept nogil:
    """The power that may be missed."""
    cdef double negligible = min(goal.negligible[end], goal.largest_share * tally.power)
    return max(goal.share * tally.power, negligible)


cdef inline bint add_to_tallies(
    Window* window, const Harmonic* block, const double* aliasing
) noexcept nogil:
    """Count in a block (LANES, ENDS). This fails if its `aliasing` (ENDS,) matters."""
    cdef const Harmonic* harmonic
    cdef Tally* tally
    cdef double weight, error, uncertain
    cdef int end, k
    for end in range(ENDS):
        tally = &window.tallies[end]
        uncertain = 0
        for k in range(LANES):
            harmonic = &block[k * ENDS + end]
            weight = _weight_of(harmonic, &window.goal)
            tally.power += weight * square_of(harmonic)
            tally.loudest = max(tally.loudest, weight * harmonic.size * harmonic.size)
            error = aliasing[end] * harmonic.size
            uncertain += weight * error * (2 * sqrt(square_of(harmonic)) + error)
        if uncertain > _allowance(tally, end, &window.goal):
            return False
    return True


cdef inline Run _run_from(
    const Harmonic* edge, Py_ssize_t outwards, const Goal* goal
) noexcept nogil:
    """The sums over the run that ends at `edge`."""
    cdef Run run = Run(0, 0, 0, True)
    cdef const Harmonic* harmonic
    cdef double weight, square, noise
    cdef Py_ssize_t k
    for k in range(goal.run):
        harmonic = edge - k * outwards
        weight = _weight_of(harmonic, goal)
        square = square_of(harmonic)
        noise = harmonic.error * harmonic.error
        run.power += weight * square
        run.noise += weight * noise
        run.is_noise &= square <= noise
        if square > 0:
            run.survival += square / harmonic.size / harmonic.size
    return run


cdef inline Rest _rest(
    const Harmonic* edge,
    Py_ssize_t outwards,
    Py_ssize_t length,
    const Tally* tally,
    const Goal* goal,
) noexcept nogil:
    """What lies beyond the `edge` of a window; infinite if that cannot be told yet.

    The window has `length` harmonics, which are `outwards` apart in memory.
    """
    cdef Run last = _run_from(edge, outwards, goal)
    cdef const Harmonic* harmonic
    cdef bint is_past_zero = (edge - (goal.run - 1) * outwards).omega * outwards > 0
    cdef double peak = 0
    cdef double power, ratio, runs_from_peak, envelope, beyond
    cdef Py_ssize_t distance = 0
    cdef Py_ssize_t k
    if last.is_noise:
        return Rest(last.noise, True)

    # The loudest harmonic on this side of ω = 0 gives the mean rate of the fall.
    for k in range(length):
        harmonic = edge - k * outwards
        if is_past_zero and harmonic.omega * outwards <= 0:
            break
        power = _weight_of(harmonic, goal) * square_of(harmonic)
        if power > peak:
            peak = power
            distance = k
    if distance < goal.run:
        return Rest(INFINITY, False)
    ratio = last.power / goal.run / peak
    runs_from_peak = (distance - 0.5 * (goal.run - 1)) / goal.run
    ratio = pow(ratio, 0.01 * RATE_PERCENT / runs_from_peak)

    # The last run may be in a zero, so those before it count too.
    envelope = last.power
    for k in range(1, min(RUNS, 1 + distance // goal.run, length // goal.run)):
        power = _run_from(edge - k * goal.run * outwards, outwards, goal).power
        envelope = max(envelope, power * pow(ratio, k))
    beyond = envelope * ratio / (1 - ratio)

    # Every spectrum is quiet near ω = 0, and rises again beyond it. Before then, only
    # cancellation shows that the rest is weak.
    if not is_past_zero:
        beyond = max(beyond, last.survival * tally.loudest)
    return Rest(beyond, False)


cdef inline bint is_far_enough(Window* window, int direction) noexcept nogil:
    """Whether one side is finished. If so, the tallies get what it leaves out."""
    cdef Py_ssize_t length = window.high - window.low
    cdef Py_ssize_t n = window.high - 1 if direction > 0 else window.low
    cdef const Harmonic* edge = window.at_start + (n - window.start) * ENDS
    cdef const Tally* tally
    cdef Rest rests[ENDS]
    cdef int end
    if length < window.goal.run:
        return False
    for end in range(ENDS):
        tally = &window.tallies[end]
        rests[end] = _rest(edge + end, direction * ENDS, length, tally, &window.goal)
        if rests[end].is_noise:
            continue
        if rests[end].power > _allowance(tally, end, &window.goal):
            return False
    for end in range(ENDS):
        window.tallies[end].left_out += rests[end].power
    return True
