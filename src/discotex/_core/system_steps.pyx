"""Hermite steps of a system whose components are coupled alike at every node,

    μW dΠ/dτ = (K − μΛ) Ψ + (B + μG) Π + μW s,        W = w(σ) + diag(inertia).

The state is U = (Ψ, V), with V = μWΠ − (B + μG) Ψ. Far out, B is huge beside the rest.
There, rounding Ψ at fixed Π would be a source that ∫∫Ψ magnifies by r²; at fixed V, it
is only the rate of one.

The operator is complex, so each root z of the rule is a stage. With ζ = z/Δτ, κ = z/z̄,
F = (1 + κ) U + φ, and Λ − ζG + ζ² diag(inertia) = X diag(λ) X⁻¹, that is

    (ζ²μw − ζB − K + λ_j μ) y_j = (X⁻¹ [ζ²μW F_Ψ + ζ F_V])_j,
    U ← (Xy, V̂) − κU,       V̂ = F_V + (K − μΛ) Xy/ζ = ζμW (Xy − F_Ψ) − (B + μG) Xy.

Each element takes the form of V̂ that has the smaller terms. Those that take the first
are called slow: a wave needs more than a step to cross them inwards.

An array for a state has a vector for Ψ at each node, then for V, and then for the first
and the second time integral of Ψ at the first node. quads.pxd has a vector's layout.
"""
import numpy as np

from libc.string cimport memcpy
from quads cimport (
    Quad,
    add_multiple,
    add_real_multiple,
    quad_lanes,
    set_multiple,
    set_one,
)
from simd cimport SLACK, aligned, cloned, flush_subnormals, restore_subnormals
from system_grid cimport Grid, Work
from system_solves cimport factor
from system_sources cimport find_crossings, find_sources
from system_stages cimport (
    INTEGRALS,
    Stage,
    V_from_force,
    V_from_rate,
    find_F,
    find_right_side,
    solve_stage,
    update,
)


cdef cloned _take_step(
    const Grid* grid, Work* work, const Stage* stages, const double* weights, Quad* U
) noexcept nogil:
    """Take U through every stage, from `work.before` to `work.after`."""
    cdef Py_ssize_t index
    if work.after.g != NULL:
        find_sources(grid, work, &work.after)
        find_crossings(grid, work, weights)
    for index in range(work.stages):
        find_F(grid, work, stages + index, U)
        find_right_side(grid, work, stages[index].zeta)
        solve_stage(grid, work, stages + index)
        V_from_rate(grid, work, stages + index)
        V_from_force(grid, work, stages + index)
        update(grid, work, stages + index, U)


cdef cloned _find_first_sources(const Grid* grid, Work* work) noexcept nogil:
    """Those at the start of a block. Later ones are kept from the step before."""
    find_sources(grid, work, &work.after)


cdef cloned _make_tables(
    const Grid* grid, double complex zeta, const Quad* eigenvalues, Quad* tables
) noexcept nogil:
    """Those of ζ²μw − ζB − K + λμ, for one quad of λ."""
    cdef Py_ssize_t size = grid.size
    cdef Quad one, diagonal
    cdef Py_ssize_t i, row, node
    set_one(&one)
    for i in range(grid.elements * size * size):
        set_multiple(tables + i, -zeta * grid.B[i] - grid.K[i], &one)
    for row in range(grid.elements * size):
        node = row - row // size
        diagonal = eigenvalues[0]
        add_multiple(&diagonal, zeta * zeta * grid.w[node], &one)
        i = row * size + row % size
        add_real_multiple(tables + i, grid.weights[row], &diagonal)
    factor(tables, grid.elements, size)


cdef class _Quads:
    """Memory that starts on a cache line, handed out piece by piece."""

    cdef double[::1] storage
    cdef Quad* unused

    def __init__(self, Py_ssize_t count):
        self.storage = np.empty(count * 2 * quad_lanes() + SLACK)
        self.unused = <Quad*> aligned(&self.storage[0])

    cdef Quad* take(self, Py_ssize_t count) noexcept:
        self.unused += count
        return self.unused - count


cdef class Operator:
    """Holds the arrays that `Grid` describes. `blocks` is K and B."""

    cdef Grid grid
    cdef tuple arrays

    def __init__(
        self,
        const double complex[:, :, :, ::1] blocks,
        const double[:, ::1] weights,
        const double[::1] sigma,
        const double[::1] mass,
        const double[::1] w,
        const double[:, :, ::1] inertia,
        const double[:, :, :, ::1] on_psi,
        const double[:, :, :, ::1] on_rate,
    ):
        self.arrays = (blocks, weights, sigma, mass, w, inertia, on_psi, on_rate)
        self.grid.elements = weights.shape[0]
        self.grid.size = weights.shape[1]
        self.grid.nodes = sigma.shape[0]
        self.grid.groups = inertia.shape[0]
        self.grid.K = &blocks[0, 0, 0, 0]
        self.grid.B = &blocks[1, 0, 0, 0]
        self.grid.weights = &weights[0, 0]
        self.grid.sigma = &sigma[0]
        self.grid.mass = &mass[0]
        self.grid.w = &w[0]
        self.grid.inertia = <const Quad*> &inertia[0, 0, 0]
        self.grid.on_psi = <const Quad*> &on_psi[0, 0, 0, 0]
        self.grid.on_rate = <const Quad*> &on_rate[0, 0, 0, 0]


cdef class Steps:
    """The factored stages of one Δτ.

    zetas, constant : (stages,). mixing : (stages, 2, stages).
    end_weights : (stages + 1,).
    eigenvalues : (stages,) vectors, none of whose lanes may be zero.
    separate, combine : (stages,) matrices, by columns.
    slow_elements : how many are slow, from the first on.
    """

    cdef Operator operator
    cdef Stage* stages
    cdef Py_ssize_t count
    cdef const double[::1] end_weights
    cdef tuple arrays

    def __init__(
        self,
        Operator operator,
        const double complex[::1] zetas,
        const double complex[::1] constant,
        const double complex[:, :, ::1] mixing,
        const double[::1] end_weights,
        const double[:, :, :, ::1] eigenvalues,
        const double[:, :, :, :, ::1] separate,
        const double[:, :, :, :, ::1] combine,
        Py_ssize_t slow_elements,
    ):
        cdef const Grid* grid = &operator.grid
        cdef Py_ssize_t length = grid.elements * grid.size * grid.size
        self.operator = operator
        self.count = zetas.shape[0]
        self.end_weights = end_weights
        cdef _Quads memory = _Quads(self.count * grid.groups * length)
        cdef unsigned char[::1] room = np.empty(self.count * sizeof(Stage), np.uint8)
        self.stages = <Stage*> &room[0]
        self.arrays = (memory, room, mixing, separate, combine)

        cdef Stage* stage
        cdef Quad* tables
        cdef const Quad* own
        cdef Py_ssize_t index, group
        for index in range(self.count):
            stage = self.stages + index
            stage.zeta = zetas[index]
            stage.kappa = zetas[index] / zetas[index].conjugate()
            stage.mixing = &mixing[index, 0, 0]
            stage.slow_elements = slow_elements
            stage.constant = constant[index]
            stage.separate = <const Quad*> &separate[index, 0, 0, 0, 0]
            stage.combine = <const Quad*> &combine[index, 0, 0, 0, 0]
            stage.tables = tables = memory.take(grid.groups * length)
            own = <const Quad*> &eigenvalues[index, 0, 0, 0]
            with nogil:
                for group in range(grid.groups):
                    _make_tables(grid, stage.zeta, own + group, tables + group * length)

    def advance(
        self,
        double[:, ::1] states,
        const double[::1] xi=None,
        const Py_ssize_t[::1] split=None,
        const double[:, :, :, ::1] g=None,
    ):
        """Fill in states[1:] (times, doubles), from states[0].

        With a source: xi and split (times,), and g (times, stages + 2, powers, ...).
        """
        cdef const Grid* grid = &self.operator.grid
        cdef Py_ssize_t field = grid.nodes * grid.groups
        cdef Py_ssize_t state = 2 * field + INTEGRALS * grid.groups
        cdef Py_ssize_t in_element = (self.count + 2) * grid.size * grid.groups
        cdef _Quads memory = _Quads(state + 6 * field + 3 * in_element)
        cdef Quad* U = memory.take(state)
        cdef Work work
        work.stages = self.count
        work.crossing = memory.take(2 * field)
        work.F = memory.take(2 * field)
        work.right = memory.take(field)
        work.separated = memory.take(field)
        work.values = memory.take(in_element)
        work.before.sources = memory.take(in_element)
        work.after.sources = memory.take(in_element)
        work.after.g = NULL

        cdef bint is_forced = g is not None
        cdef unsigned int mode
        cdef Py_ssize_t time
        with nogil:
            mode = flush_subnormals()
            memcpy(U, &states[0, 0], state * sizeof(Quad))
            for time in range(states.shape[0]):
                if is_forced:
                    work.before, work.after = work.after, work.before
                    work.after.xi = xi[time]
                    work.after.split = split[time]
                    work.after.g = <const Quad*> &g[time, 0, 0, 0]
                    work.after.powers = g.shape[2]
                if time:
                    _take_step(grid, &work, self.stages, &self.end_weights[0], U)
                    memcpy(&states[time, 0], U, state * sizeof(Quad))
                elif is_forced:
                    _find_first_sources(grid, &work)
            restore_subnormals(mode)
