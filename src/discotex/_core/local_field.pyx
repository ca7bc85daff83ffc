"""The field of a periodic point source at its own place, summed over harmonics.

`radial_blocks.pxd` says how an `equation` and a `source` are given, and what a and b
are. The path is cut into pieces. For a sample in piece k, a harmonic's field is

    y = y₀ C₁ + y₁ C₀,     C_e = Σ_j shares[e, j, k] (a y_e + b y_e′)_j / W,

where y₀ is smooth at σ = 0, y₁ at the other end, and W is their Wronskian,
p exp(−2iωH) (y₀ y₁′ − y₁ y₀′). What is summed over the harmonics has a source's shape:

    sums[j, 0, 0, k] = Σ ω^k exp(−iωH_j) y cos θ,

with y′ for y at [j, 1], and sin θ for cos θ at [j, :, 1].
"""
import numpy as np

from complex_lanes cimport (
    LANES,
    Lanes,
    add_multiple,
    add_product,
    fill,
    invert,
    multiply,
    scale,
    spread,
    square,
    subtract_product,
)
from libc.math cimport fabs
from radial_blocks cimport (
    BLOCK_LENGTH,
    LANES_LENGTH,
    POWERS,
    Block,
    allow_interrupt,
    in_omega,
    phases_at,
    prepare,
    set_equation,
    shift_phases,
    start_phases,
    weigh,
)
from radial_steps cimport Equation
from radial_sweeps cimport ENDS, Source, Sweep, sweep_from
from simd cimport SLACK, aligned, cloned, flush_subnormals, inlined, restore_subnormals

cdef enum:
    # For each sample: by derivative, by cosine and sine, and by power of ω.
    SUMS = 2 * 2 * POWERS

# No solution is smooth at σ = 0 for ω = 0. A wave that is so much longer than the path
# is wide has the same field there, to round-off.
cdef double STATIC = 1e-18


cdef struct Work:
    Equation equation
    Block block
    const double* sigma
    double other_end
    # For each lane: W over exp(−2iωH) (y₀ y₁′ − y₁ y₀′), at the first sample.
    double wronskian_factor[LANES]
    # (ENDS, samples, pieces), and (samples,): the piece that each sample is in.
    const double* shares
    const Py_ssize_t* piece_of
    Py_ssize_t pieces
    # (samples, 2) each: a and b; and y and y′ from each end.
    Lanes* weights
    Lanes* solutions[ENDS]
    # (ENDS, pieces): C.
    Lanes* amplitudes
    # (samples, SUMS)
    Lanes* sums


cdef struct Mode:
    const double complex* equation
    const double complex* source
    const double complex* norm
    int m
    double carrier
    # The harmonics so far are low ≤ n < high, and this is their largest |y|².
    Py_ssize_t low
    Py_ssize_t high
    double loudest


cdef inline inlined _solve(Work* work) noexcept nogil:
    """y₀ and y₁, with their slopes, at every sample."""
    cdef Source source
    cdef Sweep sweep
    cdef int end
    for end in range(ENDS):
        source = Source(
            work.sigma, NULL, work.block.samples, work.other_end, work.solutions[end]
        )
        sweep_from(&sweep, end, &work.equation, &source)


cdef inline inlined _invert_wronskian(Lanes* result, const Work* work) noexcept nogil:
    """1/W, from the first sample."""
    cdef const Lanes* outer = work.solutions[0]
    cdef const Lanes* inner = work.solutions[1]
    cdef Lanes turn, delay
    phases_at(&turn, &delay, &work.block, 0)
    multiply(result, &outer[0], &inner[1])
    subtract_product(result, &inner[0], &outer[1])
    multiply(result, result, &delay)
    multiply(result, result, &delay)
    scale(result, work.wronskian_factor)
    invert(result)


cdef inline inlined _find_amplitudes(Work* work) noexcept nogil:
    """C_e in every piece."""
    cdef Lanes per_wronskian, term
    cdef Lanes* amplitudes
    cdef const Lanes* y
    cdef const double* shares = work.shares
    cdef double share[LANES]
    cdef Py_ssize_t j, k
    cdef int end
    _invert_wronskian(&per_wronskian, work)
    for end in range(ENDS):
        amplitudes = work.amplitudes + end * work.pieces
        y = work.solutions[end]
        for k in range(work.pieces):
            fill(&amplitudes[k], 0, 0)
        for j in range(work.block.samples):
            multiply(&term, &work.weights[2 * j], &y[2 * j])
            add_product(&term, &work.weights[2 * j + 1], &y[2 * j + 1])
            for k in range(work.pieces):
                spread(share, shares[k])
                add_multiple(&amplitudes[k], &amplitudes[k], share, &term)
            shares += work.pieces
        for k in range(work.pieces):
            multiply(&amplitudes[k], &amplitudes[k], &per_wronskian)


cdef inline inlined _add_powers(
    Lanes* sums, const Lanes* y, const Lanes* turn, const double* omega
) noexcept nogil:
    """sums (2, POWERS) += ω^k y times cos θ, and times sin θ."""
    cdef Lanes term
    cdef int k
    fill(&term, 0, 0)
    add_multiple(&term, &term, omega, y)
    add_multiple(&sums[0], &sums[0], turn.real, y)
    add_multiple(&sums[POWERS], &sums[POWERS], turn.imag, y)
    for k in range(1, POWERS):
        add_multiple(&sums[k], &sums[k], turn.real, &term)
        add_multiple(&sums[POWERS + k], &sums[POWERS + k], turn.imag, &term)
        scale(&term, omega)


cdef inline inlined _add_to_sums(Work* work, double* loudness) noexcept nogil:
    """Add y = y₀ C₁ + y₁ C₀ and its slope to the sums of every sample."""
    cdef Lanes turn, delay, y
    cdef const Lanes* amplitudes
    cdef double largest[LANES]
    cdef Py_ssize_t j, row
    cdef int i
    spread(largest, 0)
    for j in range(work.block.samples):
        phases_at(&turn, &delay, &work.block, j)
        amplitudes = work.amplitudes + work.piece_of[j]
        # The slope comes first, so that y is left.
        for row in range(2 * j + 1, 2 * j - 1, -1):
            multiply(&y, &work.solutions[0][row], &amplitudes[work.pieces])
            add_product(&y, &work.solutions[1][row], &amplitudes[0])
            multiply(&y, &y, &delay)
            _add_powers(work.sums + row * 2 * POWERS, &y, &turn, work.block.omega)
        for i in range(LANES):
            largest[i] = max(largest[i], square(&y, i))
    loudness[0] = 0
    for i in range(LANES):
        loudness[0] = max(loudness[0], largest[i])


cdef cloned _add_lanes(
    Work* work, const double complex* source, double* loudness
) noexcept nogil:
    """Add a block to the sums. Its `loudness` is its largest |y|²."""
    _solve(work)
    weigh(work.weights, source, &work.block, 1)
    _find_amplitudes(work)
    _add_to_sums(work, loudness)


cdef class Path:
    """Half a period of a path in pieces, or the one place of a circular orbit.

    `shares` is (2, samples, pieces), and `piece_of` (samples,). The other arguments are
    those of `radial.Samples`. One thread may use this at a time.
    """

    cdef Work work
    cdef double first_p
    # What `work` points into.
    cdef object arrays

    def __init__(
        self,
        const double[::1] sigma,
        const double[::1] height,
        const double[::1] p,
        const double[::1] libration,
        double spacing,
        double other_end,
        int terms,
        double tolerance,
        const double[:, :, ::1] shares,
        const Py_ssize_t[::1] piece_of,
    ):
        cdef Work* work = &self.work
        cdef Py_ssize_t samples = len(sigma)
        cdef Py_ssize_t pieces = shares.shape[2]
        cdef Py_ssize_t lanes = (2 + 2 * ENDS + SUMS) * samples + ENDS * pieces
        cdef double[::1] storage = np.empty(
            lanes * LANES_LENGTH + samples * BLOCK_LENGTH + SLACK
        )
        self.arrays = storage, sigma, height, libration, shares, piece_of
        self.first_p = p[0]
        work.weights = <Lanes*> aligned(&storage[0])
        work.solutions[0] = work.weights + 2 * samples
        work.solutions[1] = work.solutions[0] + 2 * samples
        work.sums = work.solutions[1] + 2 * samples
        work.amplitudes = work.sums + SUMS * samples
        cdef double* room = <double*> (work.weights + lanes)
        prepare(&work.block, room, height, libration, spacing)
        work.equation.terms = terms
        work.equation.tolerance = tolerance
        work.sigma = &sigma[0]
        work.other_end = other_end
        work.shares = &shares[0, 0, 0]
        work.piece_of = &piece_of[0]
        work.pieces = pieces

    cdef double _add_block(self, Mode* mode, Py_ssize_t first) noexcept nogil:
        """Add the harmonics from n = `first` on, and return their largest |y|²."""
        cdef Work* work = &self.work
        cdef double least = STATIC * work.sigma[work.block.samples - 1]
        cdef double omega, loudness
        cdef int lane
        cdef unsigned int float_mode = flush_subnormals()
        for lane in range(LANES):
            omega = mode.carrier + (first + lane) * work.block.spacing
            work.block.omega[lane] = omega
            work.wronskian_factor[lane] = self.first_p * in_omega(mode.norm, omega).real
            if fabs(omega) < least:
                omega = least
            set_equation(&work.equation, lane, mode.equation, omega)
        _add_lanes(work, mode.source, &loudness)
        restore_subnormals(float_mode)
        mode.low = min(mode.low, first)
        mode.high = max(mode.high, first + LANES)
        mode.loudest = max(mode.loudest, loudness)
        return loudness

    cdef int _extend(
        self, Mode* mode, int direction, Py_ssize_t edge, Py_ssize_t run, double quiet
    ) except -1 nogil:
        """Add harmonics on one side, up to n = `edge` and on until a run is quiet.

        The result is whether the samples were enough.
        """
        cdef Block* block = &self.work.block
        cdef Py_ssize_t first = mode.high if direction > 0 else mode.low - LANES
        cdef Py_ssize_t quiet_harmonics = 0
        cdef double loudness
        start_phases(block, mode.m, mode.carrier, first)
        # So many samples cannot tell more harmonics apart.
        while mode.high - mode.low < 2 * block.samples + run:
            loudness = self._add_block(mode, first)
            quiet_harmonics += LANES
            if loudness > quiet * quiet * mode.loudest:
                quiet_harmonics = 0
            first += direction * LANES
            if quiet_harmonics >= run and direction * (first - edge) >= 0:
                return True
            shift_phases(block, direction)
            allow_interrupt(block)
        return False

    def sums(
        self,
        const double complex[:, :, ::1] equation,
        const double complex[:, :, :, ::1] source,
        const double complex[::1] norm,
        int m,
        double carrier,
        core,
        Py_ssize_t run,
        double quiet,
    ):
        """The sums (samples, 2, 2, 3) over the harmonics ω = carrier + n spacing.

        W is multiplied by the polynomial in ω with the coefficients `norm` (3,). The n
        in the range `core` are summed, and those on each side until a `run` of them is
        below `quiet` times the loudest. One sample has only n = 0. The result is None
        if the samples are too few.
        """
        cdef Work* work = &self.work
        cdef Py_ssize_t samples = work.block.samples
        cdef Py_ssize_t core_start = core.start
        cdef Py_ssize_t core_stop = core.stop
        cdef Mode mode = Mode(
            &equation[0, 0, 0],
            &source[0, 0, 0, 0],
            &norm[0],
            m,
            carrier,
            low=core_start,
            high=core_start,
            loudest=0,
        )
        found = np.zeros(samples * SUMS, complex)
        cdef double complex[::1] out = found
        cdef bint is_sampled = True
        cdef Py_ssize_t row
        cdef int lane
        work.equation.depth = equation.shape[1] - 1
        with nogil:
            for row in range(samples * SUMS):
                fill(&work.sums[row], 0, 0)
            if samples == 1:
                start_phases(&work.block, m, carrier, 0)
                self._add_block(&mode, 0)
            else:
                is_sampled = self._extend(&mode, 1, core_stop, run, quiet)
                is_sampled &= self._extend(&mode, -1, core_start, run, quiet)
            for row in range(samples * SUMS):
                for lane in range(1 if samples == 1 else LANES):
                    out[row].real += work.sums[row].real[lane]
                    out[row].imag += work.sums[row].imag[lane]
        return found.reshape(samples, 2, 2, POWERS) if is_sampled else None
