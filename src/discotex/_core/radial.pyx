"""The harmonics that a periodic point source sends to both ends, by reciprocity.

`radial_blocks.pxd` says how an `equation` and a `source` are given. The Wronskian is
p exp(−2iωH) (y₀ y₁′ − y₁ y₀′). A harmonic with ω = 0 radiates nothing, and is given as
zero.

Around a spinning hole the equation is Teukolsky's. Then each harmonic has a spheroidal
eigenvalue, which is taken from the constant in the factor of y, and shares of the
source's parts; and its amplitudes are scaled. `radial_teukolsky.pxd` has those.
"""
import numpy as np

cimport cython
from complex_lanes cimport LANES, Lanes
from libc.float cimport DBL_EPSILON
from libc.math cimport M_PI, sqrt
from radial_blocks cimport (
    BLOCK_LENGTH,
    LANES_LENGTH,
    MOST_PARTS,
    POWERS,
    Block,
    allow_interrupt,
    cis,
    in_omega,
    prepare,
    put,
    set_equation,
    shift_phases,
    start_phases,
    weigh,
)
from radial_spheroids cimport Basis, Spheroid, find_spheroid, start_basis
from radial_steps cimport Equation
from radial_sweeps cimport ENDS, Response, Source, Sweep, respond, sweep_from
from radial_teukolsky cimport Separation, separate
from radial_window cimport (
    Goal,
    Harmonic,
    Tally,
    Window,
    add_to_tallies,
    is_far_enough,
    square_of,
)
from simd cimport SLACK, aligned, cloned, flush_subnormals, restore_subnormals

cdef enum:
    # The doubles in one `Harmonic`.
    HARMONIC_LENGTH = 5

# An amplitude's error over its size, in units of that of one step: so much from the
# source, and so much from each step.
cdef double SOURCE_ERROR = 12
cdef double STEP_ERROR = 0.8
# And so many roundings for each radian of mφ in half a period.
cdef double PHASE_ERROR = 0.5


cdef cloned _weigh(
    Lanes* weights, const double complex* source, const Block* block, bint has_parts
) noexcept nogil:
    if has_parts:
        weigh(weights, source, block, MOST_PARTS)
    else:
        weigh(weights, source, block, 1)


cdef cloned _sweep_both(
    Response* responses, int* steps, const Equation* equation, const Source* source
) noexcept nogil:
    cdef Sweep sweeps[ENDS]
    cdef int end
    for end in range(ENDS):
        sweep_from(&sweeps[end], end, equation, source)
    for end in range(ENDS):
        respond(&responses[end], end, sweeps)
    steps[0] = sweeps[0].steps + sweeps[1].steps


@cython.final
cdef class Spheroids:
    """The spheroidal harmonics, of spin weight −2 and m ≥ 0, of a hole with spin `a`.

    One thread may use this at a time.
    """

    cdef double a
    cdef int multipole
    cdef Basis basis
    cdef Spheroid spheroid

    def __init__(self, double a):
        self.a = a
        start_basis(&self.basis, 0)

    cdef void _choose(self, int l, int m) noexcept nogil:
        self.multipole = l
        if m != self.basis.m:
            start_basis(&self.basis, m)

    cdef void _find(self, double omega) noexcept nogil:
        find_spheroid(&self.spheroid, &self.basis, self.multipole, self.a * omega)

    def expand(self, int l, int m, const double[::1] frequencies, int lmax):
        """The eigenvalues (harmonics,), and the coefficients of spherical harmonics.

        Those are (harmonics, l), for l from max(2, m) to `lmax`.
        """
        self._choose(l, m)
        cdef Py_ssize_t rows = lmax + 1 - self.basis.lowest
        eigenvalues = np.empty(len(frequencies))
        vectors = np.zeros((len(frequencies), rows))
        cdef double[::1] A = eigenvalues
        cdef double[:, ::1] V = vectors
        cdef Py_ssize_t n, j
        with nogil:
            for n in range(frequencies.shape[0]):
                self._find(frequencies[n])
                A[n] = self.spheroid.eigenvalue
                for j in range(min(rows, self.spheroid.rows)):
                    V[n, j] = self.spheroid.vector[j]
        return eigenvalues, vectors


cdef class Samples:
    """Half a period of a path, or the one place of a circular orbit.

    `sigma`, `height` and `p` (samples,) are σ, H and p there, and `libration` is
    Ω_φ t − φ. The harmonics are `spacing` apart. A Taylor step has so many `terms`, of
    which the last are `tolerance` times the first. Teukolsky's equation needs
    `spheroids`, and the modes' l. One thread may use this at a time.
    """

    cdef const double[::1] sigma, height, p, libration
    # mφ at the last sample.
    cdef double winding
    cdef double tolerance
    cdef Equation equation
    cdef Source source
    cdef Block block
    # (samples, 2): a and b.
    cdef Lanes* weights
    cdef object storage
    cdef Spheroids spheroids
    cdef bint is_spheroidal
    cdef Separation separations[LANES]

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
        Spheroids spheroids=None,
    ):
        cdef Py_ssize_t samples = len(sigma)
        cdef Py_ssize_t length = 2 * LANES_LENGTH + BLOCK_LENGTH
        cdef double[::1] storage = np.empty(samples * length + SLACK)
        self.storage = storage
        self.weights = <Lanes*> aligned(&storage[0])
        cdef double* room = <double*> (self.weights + 2 * samples)
        prepare(&self.block, room, height, libration, spacing)
        self.sigma = sigma
        self.height = height
        self.p = p
        self.libration = libration
        self.source = Source(&sigma[0], self.weights, samples, other_end, NULL)
        self.equation.terms = terms
        self.equation.tolerance = tolerance
        self.tolerance = tolerance
        self.spheroids = spheroids
        self.is_spheroidal = spheroids is not None

    cdef void _set_lane(
        self, int lane, const double complex* equation, double omega
    ) noexcept nogil:
        self.block.omega[lane] = omega
        # No solution is smooth at σ = 0 for ω = 0. Any other ω keeps the lane finite.
        if omega == 0:
            omega = self.sigma[0]
        set_equation(&self.equation, lane, equation, omega)
        if self.is_spheroidal:
            self._separate(lane, omega)

    cdef void _separate(self, int lane, double omega) noexcept nogil:
        """Give a lane its spheroidal eigenvalue and shares, and tighten the steps."""
        cdef Separation* separation = &self.separations[lane]
        cdef int part
        self.spheroids._find(omega)
        separate(
            separation,
            &self.spheroids.spheroid,
            &self.spheroids.basis,
            self.spheroids.multipole,
            self.spheroids.a,
            omega,
            1 / self.sigma[0],
            1 / self.sigma[self.source.samples - 1],
        )
        if lane == 0:
            self.equation.tolerance = self.tolerance
        self.equation.tolerance = min(
            self.equation.tolerance, separation.tightening * self.tolerance
        )
        self.equation.factors[0][0].real[lane] -= separation.eigenvalue
        for part in range(MOST_PARTS):
            self.block.shares[part][lane] = separation.shares[part]

    cdef void _normalise(self, Harmonic* harmonic, int lane, int end) noexcept nogil:
        """Scale a harmonic of Teukolsky's equation, and add that equation's errors."""
        cdef const Separation* separation = &self.separations[lane]
        cdef double norm = separation.norms[end]
        cdef double amplitude = sqrt(square_of(harmonic))
        harmonic.error += separation.error_of_terms[end] * harmonic.size
        harmonic.error += separation.error_of_wronskian * amplitude
        harmonic.real *= norm
        harmonic.imag *= norm
        harmonic.size *= norm
        harmonic.error *= norm

    cdef double complex _weight_at_rest(
        self, int lane, const double complex* source, double omega
    ) noexcept nogil:
        """The weight of y or y′ in one lane, where θ = 0, but for exp(−iωH)."""
        cdef double complex weight = 0
        cdef int part
        if not self.is_spheroidal:
            return in_omega(source, omega)
        for part in range(MOST_PARTS):
            weight += self.block.shares[part][lane] * in_omega(source, omega)
            source += POWERS
        return weight

    cdef void _solve(self, Harmonic* out, double* aliasing) noexcept nogil:
        """Harmonics (LANES, ENDS), and a bound (ENDS,) on their relative aliasing."""
        cdef Response responses[ENDS]
        cdef Response* response
        cdef Harmonic* harmonic
        cdef double complex amplitude
        cdef double miss, error
        cdef Py_ssize_t nearest
        cdef int steps, end, lane
        _sweep_both(responses, &steps, &self.equation, &self.source)
        error = self.tolerance + DBL_EPSILON
        error *= SOURCE_ERROR + STEP_ERROR * steps
        error += PHASE_ERROR * DBL_EPSILON * self.winding
        for end in range(ENDS):
            response = &responses[end]
            nearest = 0 if end else self.source.samples - 1
            miss = 0
            for lane in range(LANES):
                if self.block.omega[lane] != 0 and self.source.samples > 1:
                    miss = max(miss, response.half_miss[lane])
            # Twice the samples square the error, or better. The bound has a margin,
            # and is zero if more samples would be lost in round-off.
            aliasing[end] = miss * sqrt(miss)
            if aliasing[end] < error:
                aliasing[end] = 0
            for lane in range(LANES):
                harmonic = &out[lane * ENDS + end]
                harmonic[0] = Harmonic(self.block.omega[lane], 0, 0, 0, 0)
                if harmonic.omega == 0:
                    continue
                amplitude = response.amplitude.real[lane]
                amplitude += 1j * response.amplitude.imag[lane]
                amplitude *= cis(2 * harmonic.omega * self.height[nearest])
                harmonic.real = amplitude.real / self.p[nearest]
                harmonic.imag = amplitude.imag / self.p[nearest]
                harmonic.size = response.size[lane] / self.p[nearest]
                harmonic.error = (error + miss * miss) * harmonic.size
                if self.is_spheroidal:
                    self._normalise(harmonic, lane, end)

    def at_rest(
        self,
        const double complex[:, :, :, ::1] equations,
        const double complex[:, :, :, ::1] sources,
        const double[::1] frequencies,
        const Py_ssize_t[:, ::1] l_and_m=None,
    ):
        """The one harmonic (modes, 2, 5) of each mode of a source with one sample.

        `equations` (modes, 3, depth + 1, 3) and `sources` (modes, 2, 2, 3 × parts) have
        one for each mode. Only Teukolsky's equation needs `l_and_m` (modes, 2).

        The last axis has ω, the real and imaginary parts, the error and the size.
        """
        cdef Py_ssize_t modes = len(frequencies)
        found = np.empty((modes + LANES, ENDS, HARMONIC_LENGTH))
        cdef double[:, :, ::1] out = found
        cdef double aliasing[ENDS]
        cdef double complex delay, weight
        cdef const double complex* source
        cdef double omega
        cdef Py_ssize_t block, mode
        cdef int lane, derivative
        cdef unsigned int float_mode
        self.equation.depth = equations.shape[2] - 1
        with nogil:
            float_mode = flush_subnormals()
            for block in range((modes + LANES - 1) // LANES):
                for lane in range(LANES):
                    mode = min(block * LANES + lane, modes - 1)
                    omega = frequencies[mode]
                    if self.is_spheroidal:
                        self.spheroids._choose(l_and_m[mode, 0], l_and_m[mode, 1])
                    self._set_lane(lane, &equations[mode, 0, 0, 0], omega)
                    delay = cis(-omega * self.height[0])
                    for derivative in range(2):
                        source = &sources[mode, derivative, 0, 0]
                        weight = self._weight_at_rest(lane, source, omega)
                        put(&self.weights[derivative], lane, delay * weight)
                self._solve(<Harmonic*> &out[block * LANES, 0, 0], aliasing)
            restore_subnormals(float_mode)
        return found[:modes]

    cdef bint _add_block(self, Window* window, Py_ssize_t first) noexcept nogil:
        """Solve the harmonics from n = `first` on, if the samples are enough."""
        cdef Harmonic* block = window.at_start + (first - window.start) * ENDS
        cdef double aliasing[ENDS]
        cdef double omega
        cdef int lane
        cdef unsigned int float_mode
        if first < window.start - window.room:
            return False
        if first + LANES > window.start + window.room:
            return False
        float_mode = flush_subnormals()
        for lane in range(LANES):
            omega = window.carrier + (first + lane) * self.block.spacing
            # A static field with m ≠ 0 still slows a spinning hole.
            if omega == 0 and self.is_spheroidal:
                omega = DBL_EPSILON * window.carrier
            self._set_lane(lane, window.equation, omega)
        _weigh(self.weights, window.source, &self.block, self.is_spheroidal)
        self._solve(block, aliasing)
        restore_subnormals(float_mode)
        window.low = min(window.low, first)
        window.high = max(window.high, first + LANES)
        return add_to_tallies(window, block, aliasing)

    cdef int _extend(
        self, Window* window, int direction, Py_ssize_t core_edge
    ) except -1 nogil:
        """Widen a window on one side, to the core's edge and on as far as it matters.

        The result is whether the samples were enough.
        """
        cdef Py_ssize_t first = window.high if direction > 0 else window.low - LANES
        cdef bint has_core
        start_phases(&self.block, window.m, window.carrier, first)
        while self._add_block(window, first):
            has_core = window.high >= core_edge if direction > 0 else first <= core_edge
            if has_core and is_far_enough(window, direction):
                return True
            first += direction * LANES
            shift_phases(&self.block, direction)
            allow_interrupt(&self.block)
        return False

    def window(
        self,
        const double complex[:, :, ::1] equation,
        const double complex[:, :, :, ::1] source,
        int m,
        double carrier,
        core,
        Goal goal,
        int l=0,
    ):
        """All that matters of the harmonics ω = carrier + n spacing of one mode.

        The window has the n in the range `core`, and grows until it meets the `goal`.
        For m = 0 it grows only upwards. The result is its first n, its harmonics
        (harmonics, 2, 5) as in `at_rest`, and at each end their power and the power
        left out; or None if the samples are too few.
        """
        cdef Py_ssize_t core_start = core.start
        cdef Py_ssize_t core_stop = core.stop
        cdef Window window
        cdef bint is_sampled
        cdef int end
        window.equation = &equation[0, 0, 0]
        window.source = &source[0, 0, 0, 0]
        window.m = m
        window.carrier = carrier
        window.goal = goal
        # The loudest harmonics come first, since they set the scale for the rest.
        window.start = window.low = window.high = max(core_stop - LANES, core_start)
        # So many samples cannot tell more harmonics apart.
        window.room = 2 * self.source.samples + LANES
        found = np.empty((2 * window.room, ENDS, HARMONIC_LENGTH))
        cdef double[:, :, ::1] rows = found
        window.at_start = <Harmonic*> &rows[window.room, 0, 0]
        for end in range(ENDS):
            window.tallies[end] = Tally(0, 0, 0)
        self.equation.depth = equation.shape[1] - 1
        self.winding = M_PI * carrier / self.block.spacing
        if self.is_spheroidal:
            self.spheroids._choose(l, m)

        with nogil:
            is_sampled = self._extend(&window, 1, core_stop)
            if is_sampled and m != 0:
                is_sampled = self._extend(&window, -1, core_start)
        if not is_sampled:
            return None
        cdef Py_ssize_t offset = window.room - window.start
        return (
            window.low,
            found[offset + window.low : offset + window.high].copy(),
            [window.tallies[end].power for end in range(ENDS)],
            [window.tallies[end].left_out for end in range(ENDS)],
        )
