"""Hermite steps of a system whose components are coupled alike at every node,

    μW dΠ/dτ = (K − μΛ) Ψ + (B + μG) Π + μW s,        W = w(σ) + diag(inertia).

The state is U = (Ψ, V), with V = μWΠ − (B + μG) Ψ. Far out, B is huge beside the rest.
There, rounding Ψ at fixed Π would be a source that ∫∫Ψ magnifies by r²; at fixed V, it
is only the rate of one.

The operator is complex, so each root z of the rule is a stage. With ζ = z/Δτ, κ = z/z̄,
F = (1 + κ) U + φ, and Λ − ζG + ζ² diag(inertia) = X diag(λ) X⁻¹, that is

    (ζ²μw − ζB − K + λ_j μ) y_j = (X⁻¹ [ζ²μW F_Ψ + ζ F_V])_j,
    U ← (Xy, F_V + (K − μΛ) Xy/ζ) − κU.

An array for a state has a vector for Ψ at each node, then for V, and then for the first
and the second time integral of Ψ at the first node. quads.pxd has a vector's layout.
"""
import numpy as np

from libc.string cimport memcpy
from quads cimport (
    Quad,
    add_combination,
    add_image,
    add_multiple,
    add_real_multiple,
    clear,
    quad_lanes,
    set_multiple,
    set_product,
)
from simd cimport SLACK, aligned, cloned, flush_subnormals, inlined, restore_subnormals
from system_solves cimport factor, solve

cdef enum:
    INTEGRALS = 2


cdef struct Grid:
    Py_ssize_t elements
    # The nodes of an element, and of all.
    Py_ssize_t size
    Py_ssize_t nodes
    Py_ssize_t groups
    # (elements, size, size)
    const double complex* K
    const double complex* B
    # (elements, size): each element's part of μ.
    const double* weights
    # (nodes,)
    const double* sigma
    const double* mass
    const double* w
    const Quad* inertia
    # −Λ and G
    const Quad* on_psi
    const Quad* on_rate


cdef struct Stage:
    double complex zeta
    double complex kappa
    # The weights (2, stages) of s^(k) at both ends of a step, and that of a crossing.
    const double complex* mixing
    double complex constant
    # X⁻¹ and X
    const Quad* separate
    const Quad* combine
    # (groups, elements, size, size)
    const Quad* tables


cdef struct Particle:
    # At one time: ξ, the first node with Θ = 1, and g (stages + 2, powers, groups).
    double xi
    Py_ssize_t split
    const Quad* g
    Py_ssize_t powers
    # μW s^(k) (stages, size, groups) in its element, which starts at the node `first`.
    Py_ssize_t first
    Quad* sources


cdef struct Work:
    Py_ssize_t stages
    Particle before
    Particle after
    # C (2, nodes, groups), which is only set from the node `low` to before `high`.
    Py_ssize_t low
    Py_ssize_t high
    Quad* crossing
    # F (2, nodes, groups), and two arrays (nodes, groups).
    Quad* F
    Quad* right
    Quad* separated
    # g^(k) at the nodes of an element: (stages + 2, size, groups).
    Quad* values


# The matrices


cdef inline inlined weigh(
    const Grid* grid, Py_ssize_t node, Quad* z, double complex c, const Quad* x
) noexcept nogil:
    """z = c μW x, for the vectors at one node."""
    cdef Quad weighed
    cdef Py_ssize_t group
    for group in range(grid.groups):
        set_product(&weighed, grid.inertia + group, x + group)
        add_real_multiple(&weighed, grid.w[node], x + group)
        set_multiple(z + group, grid.mass[node] * c, &weighed)


cdef inline inlined add_at_node(
    const Grid* grid,
    Py_ssize_t node,
    Quad* z,
    const Quad* columns,
    const Quad* x,
    Quad* spare,
) noexcept nogil:
    """z = z + μA x, for the vectors at one node."""
    cdef Py_ssize_t group
    clear(spare, grid.groups)
    add_image(spare, columns, x, grid.groups)
    for group in range(grid.groups):
        add_real_multiple(z + group, grid.mass[node], spare + group)


cdef inline inlined add_in_element(
    const Grid* grid,
    Py_ssize_t element,
    Quad* z,
    const double complex* blocks,
    const Quad* x,
) noexcept nogil:
    """z = z + (one element's block) x, for whole fields."""
    cdef Py_ssize_t groups = grid.groups
    cdef Py_ssize_t size = grid.size
    cdef Py_ssize_t first = element * (size - 1) * groups
    cdef const double complex* row = blocks + element * size * size
    cdef Py_ssize_t i, group
    for i in range(size):
        for group in range(groups):
            add_combination(
                z + first + i * groups + group, row, x + first + group, groups, size
            )
        row += size


# The sources


cdef inline inlined evaluate(
    const Grid* grid, const Particle* particle, Py_ssize_t k, Py_ssize_t node, Quad* out
) noexcept nogil:
    """g^(k) at a node."""
    cdef double y = grid.sigma[node] - particle.xi
    cdef const Quad* g = particle.g + k * particle.powers * grid.groups
    cdef Quad total, term
    cdef Py_ssize_t group, power
    for group in range(grid.groups):
        clear(&total, 1)
        for power in range(particle.powers - 1, -1, -1):
            term = g[power * grid.groups + group]
            add_real_multiple(&term, y, &total)
            total = term
        out[group] = total


cdef inline inlined find_sources(
    const Grid* grid, const Work* work, Particle* particle
) noexcept nogil:
    """(μW s^(k))_i = Σ_j (Θ_i − Θ_j)(K_ij g_j^(k) + B_ij g_j^(k+1))"""
    cdef Py_ssize_t size = grid.size
    cdef Py_ssize_t groups = grid.groups
    cdef Py_ssize_t length = size * groups
    # A particle that has left is counted in the last element.
    cdef Py_ssize_t element = min((particle.split - 1) // (size - 1), grid.elements - 1)
    cdef Py_ssize_t below = particle.split - element * (size - 1)
    cdef Py_ssize_t k, i, group, start, count, entry
    cdef const Quad* g
    cdef Quad* values
    cdef Quad total
    particle.first = element * (size - 1)
    for k in range(work.stages + 1):
        values = work.values + k * length
        for i in range(size):
            evaluate(grid, particle, k, particle.first + i, values + i * groups)
    for i in range(size):
        # The nodes on the other side.
        start = below if i < below else 0
        count = size - below if i < below else below
        entry = (element * size + i) * size + start
        for k in range(work.stages):
            for group in range(groups):
                g = work.values + k * length + start * groups + group
                clear(&total, 1)
                add_combination(&total, grid.K + entry, g, groups, count)
                add_combination(&total, grid.B + entry, g + length, groups, count)
                set_multiple(
                    particle.sources + k * length + i * groups + group,
                    -1 if i < below else 1,
                    &total,
                )


cdef inline inlined find_crossings(
    const Grid* grid, Work* work, const double* weights
) noexcept nogil:
    """C = (Θ_after − Θ_before) Σ_k weights[k] (g^(k), g^(k+1)), at the step's end.

    Those are its parts in Ψ and Π; the second is then changed to V.
    """
    cdef Py_ssize_t groups = grid.groups
    cdef Py_ssize_t degree = grid.size - 1
    cdef Py_ssize_t low = min(work.before.split, work.after.split)
    cdef Py_ssize_t high = max(work.before.split, work.after.split)
    work.low = work.high = 0
    if low == high:
        return
    cdef Py_ssize_t first_element = (low - 1) // degree
    cdef Py_ssize_t stop_element = min((high - 1) // degree + 1, grid.elements)
    work.low = first_element * degree
    work.high = stop_element * degree + 1

    cdef double sign = 1 if work.after.split < work.before.split else -1
    cdef Quad* C_psi = work.crossing
    cdef Quad* C_V = work.crossing + grid.nodes * groups
    cdef Quad* C_rate = work.right
    cdef Py_ssize_t node, k, group, at
    clear(C_psi + work.low * groups, (work.high - work.low) * groups)
    clear(C_V + work.low * groups, (work.high - work.low) * groups)
    for node in range(low, high):
        at = node * groups
        clear(C_rate, groups)
        for k in range(work.stages + 2):
            evaluate(grid, &work.after, k, node, work.values)
            for group in range(groups):
                if k <= work.stages:
                    add_real_multiple(
                        C_psi + at + group, sign * weights[k], work.values + group
                    )
                if k > 0:
                    add_real_multiple(
                        C_rate + group, sign * weights[k - 1], work.values + group
                    )
        # It is −V that is built up.
        weigh(grid, node, C_V + at, -1, C_rate)
        add_at_node(grid, node, C_V + at, grid.on_rate, C_psi + at, C_rate)
    for k in range(first_element, stop_element):
        add_in_element(grid, k, C_V, grid.B, C_psi)
    for at in range(work.low * groups, work.high * groups):
        set_multiple(C_V + at, -1, C_V + at)


cdef inline inlined add_sources(
    const Grid* grid,
    const Work* work,
    const Particle* particle,
    const double complex* mixing,
) noexcept nogil:
    """Add one end's share of φ to F_V."""
    cdef Py_ssize_t length = grid.size * grid.groups
    cdef Quad* F_V = work.F + (grid.nodes + particle.first) * grid.groups
    cdef Py_ssize_t i
    for i in range(length):
        add_combination(F_V + i, mixing, particle.sources + i, length, work.stages)


# A stage


cdef inline inlined find_F(
    const Grid* grid, const Work* work, const Stage* stage, const Quad* U
) noexcept nogil:
    cdef Py_ssize_t length = grid.nodes * grid.groups
    cdef double complex gain = 1 + stage.kappa
    cdef Py_ssize_t i
    for i in range(2 * length):
        set_multiple(work.F + i, gain, U + i)
    if work.after.g == NULL:
        return
    for i in range(work.low * grid.groups, work.high * grid.groups):
        add_multiple(work.F + i, stage.constant, work.crossing + i)
        add_multiple(work.F + length + i, stage.constant, work.crossing + length + i)
    add_sources(grid, work, &work.before, stage.mixing)
    add_sources(grid, work, &work.after, stage.mixing + work.stages)


cdef inline inlined find_right_side(
    const Grid* grid, const Work* work, double complex zeta
) noexcept nogil:
    """ζ²μW F_Ψ + ζ F_V"""
    cdef Py_ssize_t groups = grid.groups
    cdef const Quad* F_V = work.F + grid.nodes * groups
    cdef Py_ssize_t node, i
    for node in range(grid.nodes):
        weigh(grid, node, work.right + node * groups, zeta * zeta, work.F + node * groups)
    for i in range(grid.nodes * groups):
        add_multiple(work.right + i, zeta, F_V + i)


cdef inline inlined transform(
    const Grid* grid, Quad* z, const Quad* columns, const Quad* x
) noexcept nogil:
    """z = A x, at every node."""
    cdef Py_ssize_t groups = grid.groups
    cdef Py_ssize_t node
    for node in range(grid.nodes):
        clear(z + node * groups, groups)
        add_image(z + node * groups, columns, x + node * groups, groups)


cdef inline inlined solve_stage(
    const Grid* grid, const Work* work, const Stage* stage
) noexcept nogil:
    """Replace the right-hand side by Xy."""
    cdef Py_ssize_t groups = grid.groups
    cdef Py_ssize_t tables = grid.elements * grid.size * grid.size
    cdef Py_ssize_t group
    transform(grid, work.separated, stage.separate, work.right)
    for group in range(groups):
        solve(
            stage.tables + group * tables,
            grid.elements,
            grid.size,
            work.separated + group,
            groups,
        )
    transform(grid, work.right, stage.combine, work.separated)


cdef inline inlined update(
    const Grid* grid, const Work* work, const Stage* stage, Quad* U
) noexcept nogil:
    cdef Py_ssize_t groups = grid.groups
    cdef Py_ssize_t length = grid.nodes * groups
    cdef double complex step = 1 / stage.zeta
    cdef const Quad* solved = work.right
    cdef Quad* force = work.separated
    cdef Quad new
    cdef Py_ssize_t i, node, element
    clear(force, length)
    for node in range(grid.nodes):
        i = node * groups
        add_at_node(grid, node, force + i, grid.on_psi, solved + i, work.values)
    for element in range(grid.elements):
        add_in_element(grid, element, force, grid.K, solved)

    for i in range(length):
        new = solved[i]
        add_multiple(&new, -stage.kappa, U + i)
        U[i] = new
        new = work.F[length + i]
        add_multiple(&new, step, force + i)
        add_multiple(&new, -stage.kappa, U + length + i)
        U[length + i] = new
    for i in range(groups):
        integrate(stage, solved + i, U + 2 * length + i, groups)


cdef inline inlined integrate(
    const Stage* stage, const Quad* psi, Quad* integrals, Py_ssize_t stride
) noexcept nogil:
    """Each integral has the same stage, driven by what was solved for the one before."""
    cdef Quad solved = psi[0]
    cdef Quad change
    cdef Py_ssize_t order
    for order in range(INTEGRALS):
        set_multiple(&change, 1 / stage.zeta, &solved)
        solved = change
        add_multiple(&solved, 1 + stage.kappa, integrals + order * stride)
        add_real_multiple(integrals + order * stride, 1, &change)


cdef cloned take_step(
    const Grid* grid, Work* work, const Stage* stages, const double* weights, Quad* U
) noexcept nogil:
    cdef Py_ssize_t index
    if work.after.g != NULL:
        find_sources(grid, work, &work.after)
        find_crossings(grid, work, weights)
    for index in range(work.stages):
        find_F(grid, work, stages + index, U)
        find_right_side(grid, work, stages[index].zeta)
        solve_stage(grid, work, stages + index)
        update(grid, work, stages + index, U)


cdef cloned find_first_sources(const Grid* grid, Work* work) noexcept nogil:
    find_sources(grid, work, &work.after)


cdef cloned make_tables(
    const Grid* grid, double complex zeta, const Quad* eigenvalues, Quad* tables
) noexcept nogil:
    """Those of ζ²μw − ζB − K + λμ, for one quad of λ."""
    cdef Py_ssize_t size = grid.size
    cdef Quad one, diagonal
    cdef Py_ssize_t i, row, node
    clear(&one, 1)
    one.real = one.real + 1.0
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
            stage.constant = constant[index]
            stage.separate = <const Quad*> &separate[index, 0, 0, 0, 0]
            stage.combine = <const Quad*> &combine[index, 0, 0, 0, 0]
            stage.tables = tables = memory.take(grid.groups * length)
            own = <const Quad*> &eigenvalues[index, 0, 0, 0]
            with nogil:
                for group in range(grid.groups):
                    make_tables(grid, stage.zeta, own + group, tables + group * length)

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
                    take_step(grid, &work, self.stages, &self.end_weights[0], U)
                    memcpy(&states[time, 0], U, state * sizeof(Quad))
                elif is_forced:
                    find_first_sources(grid, &work)
            restore_subnormals(mode)
