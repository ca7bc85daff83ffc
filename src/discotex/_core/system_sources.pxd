# What a particle adds to a system's step: its sources, and the nodes that it crosses.
from quads cimport Quad, add_combination, add_real_multiple, clear, set_multiple
from simd cimport inlined
from system_grid cimport Grid, Particle, Work, add_at_node, add_in_element, weigh


cdef inline inlined _evaluate(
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
            _evaluate(grid, particle, k, particle.first + i, values + i * groups)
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
    cdef Py_ssize_t node, element, k, group, at
    clear(C_psi + work.low * groups, (work.high - work.low) * groups)
    clear(C_V + work.low * groups, (work.high - work.low) * groups)
    for node in range(low, high):
        at = node * groups
        clear(C_rate, groups)
        for k in range(work.stages + 2):
            _evaluate(grid, &work.after, k, node, work.values)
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
    for element in range(first_element, stop_element):
        add_in_element(grid, element, C_V, grid.B, C_psi)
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
