# The arrays of a system's step, and the products with its matrices.
from quads cimport (
    Quad,
    add_combination,
    add_image,
    add_real_multiple,
    clear,
    set_multiple,
    set_product,
)
from simd cimport inlined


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
