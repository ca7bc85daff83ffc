# Eight consecutive harmonics of a mode, one in each lane: their equations, their phases
# at the samples of half a period, and the weights that a source gives their solutions.
#
# A harmonic R = y exp(−iωH) obeys P y″ + Q y′ + R y = 0. An `equation`
# (3, depth + 1, 3) holds the coefficient of σ^j ω^k in the factor of the i-th
# derivative at [i, j, k].
#
# The samples are even in time, from the largest σ to the smallest. With the phase
# θ = ωt − mφ, sample j of a `source` (samples, 2, 2, 3) weighs y with
#
#     a = exp(−iωH_j) Σ_k ω^k (source[j, 0, 0, k] cos θ + source[j, 0, 1, k] sin θ),
#
# and y′ likewise with source[j, 1]. A source (samples, 2, 2, 3 MOST_PARTS) has so many
# such parts in a row, and each lane takes its own share of each.
from complex_lanes cimport LANES, Lanes, add_multiple, copy, fill, multiply, scale
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport M_PI, cos, sin
from radial_steps cimport ORDERS, Equation
from simd cimport inlined

cdef enum:
    # Of ω, in an equation and in a source.
    POWERS = 3
    # A source has one part, or so many.
    MOST_PARTS = 4
    # The doubles in one `Lanes` and one `Phases`. A `Block` has two of each a sample.
    LANES_LENGTH = 2 * LANES
    PHASES_LENGTH = 4
    BLOCK_LENGTH = 2 * LANES_LENGTH + 2 * PHASES_LENGTH
    # Ctrl-C is looked for after so many samples, which take a tenth of a second.
    SAMPLES_BETWEEN_SIGNALS = 500000


cdef struct Phases:
    # exp(iθ) and exp(−iωH)
    double complex turn
    double complex delay


cdef struct Block:
    double omega[LANES]
    # Only for a source in parts.
    double shares[MOST_PARTS][LANES]
    # Ω_r
    double spacing
    # H and Ω_φ t − φ, at each of the samples.
    const double* height
    const double* libration
    Py_ssize_t samples
    # (samples, 2): those of the harmonics 0 to LANES − 1, for m = 0.
    Lanes* lane_phases
    # (samples,) each: of the first lane, and of the harmonic LANES.
    Phases* phases
    Phases* shifts
    # Those that have been summed since Ctrl-C was last looked for.
    Py_ssize_t unchecked_samples


cdef inline double complex cis(double angle) noexcept nogil:
    """exp(i angle)"""
    return cos(angle) + 1j * sin(angle)


cdef inline double complex in_omega(
    const double complex* coefficients, double omega
) noexcept nogil:
    """Σ_k coefficients[k] ω^k"""
    return coefficients[0] + omega * (coefficients[1] + omega * coefficients[2])


cdef inline void put(Lanes* z, int lane, double complex value) noexcept nogil:
    z.real[lane] = value.real
    z.imag[lane] = value.imag


cdef inline void set_equation(
    Equation* lanes, int lane, const double complex* equation, double omega
) noexcept nogil:
    """Put an `equation` (3, depth + 1, 3), at this ω, in one of the lanes."""
    cdef int rows = lanes.depth + 1
    cdef int order, j
    for order in range(ORDERS):
        for j in range(rows):
            put(
                &lanes.factors[order][j],
                lane,
                in_omega(equation + (order * rows + j) * POWERS, omega),
            )


cdef inline double _angle(
    const Block* block, Py_ssize_t n, Py_ssize_t j
) noexcept nogil:
    """n times the mean anomaly of sample j, without its whole turns."""
    cdef Py_ssize_t intervals = max(block.samples - 1, 1)
    return M_PI * ((n * j) % (2 * intervals)) / intervals


cdef inline void prepare(
    Block* block,
    double* room,
    const double[::1] height,
    const double[::1] libration,
    double spacing,
) noexcept nogil:
    """`room` is aligned, and has BLOCK_LENGTH doubles for each sample."""
    cdef Phases one, power
    cdef Py_ssize_t j
    cdef int lane
    block.spacing = spacing
    block.height = &height[0]
    block.libration = &libration[0]
    block.samples = height.shape[0]
    block.unchecked_samples = 0
    block.lane_phases = <Lanes*> room
    block.phases = <Phases*> (block.lane_phases + 2 * block.samples)
    block.shifts = block.phases + block.samples
    for j in range(block.samples):
        one.turn = cis(_angle(block, 1, j))
        one.delay = cis(-spacing * height[j])
        power.turn = 1
        power.delay = 1
        for lane in range(LANES):
            put(&block.lane_phases[2 * j], lane, power.turn)
            put(&block.lane_phases[2 * j + 1], lane, power.delay)
            power.turn *= one.turn
            power.delay *= one.delay
        block.shifts[j].turn = cis(_angle(block, LANES, j))
        block.shifts[j].delay = cis(-LANES * spacing * height[j])


cdef inline void start_phases(
    Block* block, int m, double carrier, Py_ssize_t n
) noexcept nogil:
    """For the block whose first harmonic is ω = carrier + n spacing."""
    cdef double omega = carrier + n * block.spacing
    cdef Py_ssize_t j
    for j in range(block.samples):
        block.phases[j].turn = cis(m * block.libration[j] + _angle(block, n, j))
        block.phases[j].delay = cis(-omega * block.height[j])


cdef inline void shift_phases(Block* block, int direction) noexcept nogil:
    """For the next block up, or down."""
    cdef Phases shift
    cdef Py_ssize_t j
    for j in range(block.samples):
        shift = block.shifts[j]
        if direction < 0:
            shift.turn = shift.turn.conjugate()
            shift.delay = shift.delay.conjugate()
        block.phases[j].turn *= shift.turn
        block.phases[j].delay *= shift.delay


cdef inline int allow_interrupt(Block* block) except -1 nogil:
    """Count one more pass over the samples, and now and then look for Ctrl-C."""
    block.unchecked_samples += block.samples
    if block.unchecked_samples > SAMPLES_BETWEEN_SIGNALS:
        block.unchecked_samples = 0
        with gil:
            PyErr_CheckSignals()
    return 0


cdef inline inlined phases_at(
    Lanes* turn, Lanes* delay, const Block* block, Py_ssize_t j
) noexcept nogil:
    """exp(iθ) and exp(−iωH) of every lane, at the sample j."""
    fill(turn, block.phases[j].turn.real, block.phases[j].turn.imag)
    multiply(turn, turn, &block.lane_phases[2 * j])
    fill(delay, block.phases[j].delay.real, block.phases[j].delay.imag)
    multiply(delay, delay, &block.lane_phases[2 * j + 1])


cdef inline inlined _add_polynomial(
    Lanes* total, const double* coefficients, const double* omega, const double* x
) noexcept nogil:
    """total += x Σ_k ω^k coefficients[k], for complex coefficients."""
    cdef Lanes value
    cdef const double* c = coefficients
    cdef int i
    for i in range(LANES):
        value.real[i] = c[0] + omega[i] * (c[2] + omega[i] * c[4])
        value.imag[i] = c[1] + omega[i] * (c[3] + omega[i] * c[5])
    add_multiple(total, total, x, &value)


cdef inline inlined weigh(
    Lanes* weights, const double complex* source, const Block* block, int parts
) noexcept nogil:
    """a and b (samples, 2). It is quick only if `parts` is a constant."""
    cdef Lanes turn, delay, total, shared
    cdef double omega[LANES]
    cdef const double* terms
    cdef Py_ssize_t length = parts * POWERS
    cdef Py_ssize_t j, derivative, part
    cdef int i
    for i in range(LANES):
        omega[i] = block.omega[i]
    for j in range(block.samples):
        phases_at(&turn, &delay, block, j)
        for derivative in range(2):
            terms = <const double*> (source + (2 * j + derivative) * 2 * length)
            fill(&total, 0, 0)
            for part in range(parts):
                copy(&shared, &turn)
                if parts > 1:
                    scale(&shared, block.shares[part])
                _add_polynomial(&total, terms, omega, shared.real)
                _add_polynomial(&total, terms + 2 * length, omega, shared.imag)
                terms += 2 * POWERS
            multiply(&weights[2 * j + derivative], &total, &delay)
