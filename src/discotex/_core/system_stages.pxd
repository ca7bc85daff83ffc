# One stage of a system's step. system_steps.pyx has its equations.
from quads cimport Quad, add_image, add_multiple, add_real_multiple, clear, set_multiple
from simd cimport inlined
from system_grid cimport Grid, Work, add_at_node, add_in_element, weigh
from system_solves cimport solve
from system_sources cimport add_sources

cdef enum:
    # A state ends with so many time integrals of Ψ at the first node.
    INTEGRALS = 2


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
    # In so many elements, from the first on, K/ζ is smaller than B.
    Py_ssize_t slow_elements


cdef inline inlined find_F(
    const Grid* grid, const Work* work, const Stage* stage, const Quad* U
) noexcept nogil:
    """F = (1 + κ) U + φ, where φ comes from the sources and the crossings."""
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
        i = node * groups
        weigh(grid, node, work.right + i, zeta * zeta, work.F + i)
    for i in range(grid.nodes * groups):
        add_multiple(work.right + i, zeta, F_V + i)


cdef inline inlined _transform(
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
    _transform(grid, work.separated, stage.separate, work.right)
    for group in range(groups):
        solve(
            stage.tables + group * tables,
            grid.elements,
            grid.size,
            work.separated + group,
            groups,
        )
    _transform(grid, work.right, stage.combine, work.separated)


cdef inline inlined V_from_rate(
    const Grid* grid, const Work* work, const Stage* stage
) noexcept nogil:
    """Beyond the slow elements, replace F_V by ζμW (Ψ − F_Ψ) − (B + μG) Ψ."""
    cdef Py_ssize_t groups = grid.groups
    cdef Py_ssize_t first = stage.slow_elements * (grid.size - 1) + 1
    cdef const Quad* psi = work.right
    cdef Quad* V = work.F + grid.nodes * groups
    cdef Quad* minus_V = work.separated
    cdef Py_ssize_t i, node, element
    for i in range(first * groups, grid.nodes * groups):
        add_real_multiple(work.F + i, -1, psi + i)
    for node in range(first, grid.nodes):
        i = node * groups
        weigh(grid, node, minus_V + i, stage.zeta, work.F + i)
        add_at_node(grid, node, minus_V + i, grid.on_rate, psi + i, work.values)
    for element in range(stage.slow_elements, grid.elements):
        add_in_element(grid, element, minus_V, grid.B, psi)
    for i in range(first * groups, grid.nodes * groups):
        set_multiple(V + i, -1, minus_V + i)


cdef inline inlined V_from_force(
    const Grid* grid, const Work* work, const Stage* stage
) noexcept nogil:
    """In the slow elements, add (K − μΛ) Ψ/ζ to F_V."""
    cdef Py_ssize_t groups = grid.groups
    cdef Py_ssize_t degree = grid.size - 1
    cdef Py_ssize_t nodes = stage.slow_elements * degree + 1
    # The last of those nodes is in one more element.
    cdef Py_ssize_t elements = min(stage.slow_elements + 1, grid.elements)
    cdef double complex step = 1 / stage.zeta
    cdef const Quad* psi = work.right
    cdef Quad* V = work.F + grid.nodes * groups
    cdef Quad* force = work.separated
    cdef Py_ssize_t i, node, element
    clear(force, (elements * degree + 1) * groups)
    for node in range(nodes):
        i = node * groups
        add_at_node(grid, node, force + i, grid.on_psi, psi + i, work.values)
    for element in range(elements):
        add_in_element(grid, element, force, grid.K, psi)
    for i in range(nodes * groups):
        add_multiple(V + i, step, force + i)


cdef inline inlined update(
    const Grid* grid, const Work* work, const Stage* stage, Quad* U
) noexcept nogil:
    """U ← (Xy, V̂) − κU, and the same stage for the integrals."""
    cdef Py_ssize_t groups = grid.groups
    cdef Py_ssize_t length = grid.nodes * groups
    cdef Quad new
    cdef Py_ssize_t i
    for i in range(length):
        new = work.right[i]
        add_multiple(&new, -stage.kappa, U + i)
        U[i] = new
    for i in range(length, 2 * length):
        new = work.F[i]
        add_multiple(&new, -stage.kappa, U + i)
        U[i] = new
    for i in range(groups):
        _integrate(stage, work.right + i, U + 2 * length + i, groups)


cdef inline inlined _integrate(
    const Stage* stage, const Quad* psi, Quad* integrals, Py_ssize_t stride
) noexcept nogil:
    """Each has the same stage, driven by what was solved for the one before."""
    cdef Quad solved = psi[0]
    cdef Quad change
    cdef Py_ssize_t order
    for order in range(INTEGRALS):
        set_multiple(&change, 1 / stage.zeta, &solved)
        solved = change
        add_multiple(&solved, 1 + stage.kappa, integrals + order * stride)
        add_real_multiple(integrals + order * stride, 1, &change)
