"""Source vectors: what the jumps add to the Π rows of dU/dτ = L U + s.

An operator is stored as `blocks` (2, elements, size, size): blocks[0, e, j, i] is
element e's share of L1 in row i and column j, and blocks[1] likewise of L2.
Neighbouring elements share one node.

At each time, g and s are matrices with a row for every order k and column. L1 acts on
g^(k) and L2 on g^(k+1), so the rows for the operator's `part` start at that order.
"""
import numpy as np

from axes cimport ACCELERATION, ALONG_L1, ALONG_L2, AT_NODE, L1, NODE_PARTS
from products cimport multiply
from simd cimport cloned, inlined


cdef inline inlined _powers(
    double* powers, const double* nodes, double xi, Py_ssize_t count, Py_ssize_t size
) noexcept nogil:
    """powers[m, i] = (nodes[i] − ξ)^m, of shape (count, size)."""
    cdef Py_ssize_t i, m
    for i in range(size):
        powers[i] = 1
    for m in range(1, count):
        for i in range(size):
            powers[m * size + i] = powers[(m - 1) * size + i] * (nodes[i] - xi)


cdef inline inlined _evaluate(
    double* values,
    const double* g,
    const double* powers,
    Py_ssize_t rows,
    Py_ssize_t count,
    Py_ssize_t size,
) noexcept nogil:
    """The values (rows, size) at some nodes of the polynomials g (rows, count)."""
    multiply(
        rows, size, count,
        1,
        g, count,
        powers, size,
        0,
        values, size,
    )


cdef inline inlined _apply_to_powers(
    double* out,
    const double* powers,
    const double* weights,
    Py_ssize_t stride,
    Py_ssize_t order,
    Py_ssize_t count,
    Py_ssize_t size,
) noexcept nogil:
    """out[m, i] = Σ_{d≤order} weights[d, i] ∂^d y^m at node i."""
    cdef const double* lower_power
    cdef double falling
    cdef Py_ssize_t d, i, m
    for m in range(count):
        for i in range(size):
            out[m * size + i] = weights[i] * powers[m * size + i]
        # ∂^d y^m = falling y^(m−d), with falling = m (m − 1) ... (m + 1 − d).
        falling = 1
        for d in range(1, min(order, m) + 1):
            falling *= m + 1 - d
            lower_power = powers + (m - d) * size
            for i in range(size):
                out[m * size + i] += falling * weights[d * stride + i] * lower_power[i]


cdef cloned _on_elements(
    const double[:, :, :, ::1] g,
    const double[::1] xi,
    const Py_ssize_t[::1] split,
    const double[::1] nodes,
    const double[:, :, :, ::1] blocks,
    Py_ssize_t window,
    double[:, :, :, ::1] out,
    double* work,
) noexcept nogil:
    """The sum over pairs of nodes on opposite sides, in the particle's element."""
    cdef Py_ssize_t times = g.shape[0]
    cdef Py_ssize_t columns = g.shape[2]
    cdef Py_ssize_t count = g.shape[3]
    cdef Py_ssize_t size = blocks.shape[2]
    cdef Py_ssize_t degree = size - 1
    cdef Py_ssize_t rows = out.shape[1] * columns
    cdef Py_ssize_t width = out.shape[3]
    cdef double* powers = work
    cdef double* values = powers + count * size
    cdef double* target
    cdef const double* block
    cdef const double* jump
    cdef Py_ssize_t n, element, start, below, above, part
    for n in range(times):
        # A particle that has left the grid has no node above it.
        if split[n] == nodes.shape[0]:
            continue
        element = (split[n] - 1) // degree
        start = element * degree
        # How many of the element's nodes have Θ = 0, and how many Θ = 1.
        below = split[n] - start
        above = size - below
        _powers(powers, &nodes[start], xi[n], count, size)
        _evaluate(values, &g[n, 0, 0, 0], powers, rows + columns, count, size)

        target = &out[n, 0, 0, start - window]
        for part in range(2):
            block = &blocks[part, element, 0, 0]
            jump = values + part * columns * size
            # Θ_i − Θ_j = 1 for a node i above the particle and a node j below it.
            multiply(
                rows, above, below,
                1,
                jump, size,
                block + below, size,
                1,
                target + below, width,
            )
            # It is −1 for i below and j above.
            multiply(
                rows, below, above,
                -1,
                jump + below, size,
                block + below * size, size,
                1,
                target, width,
            )


cdef cloned _on_one_domain(
    const double[:, :, :, ::1] g,
    const double[::1] xi,
    const Py_ssize_t[::1] split,
    const double[::1] nodes,
    const double[:, :, :, ::1] blocks,
    const double[:, :, ::1] pointwise,
    double[:, :, :, ::1] out,
    double* work,
) noexcept nogil:
    """The form with S, which needs g only on the particle's shorter side."""
    cdef Py_ssize_t times = g.shape[0]
    cdef Py_ssize_t columns = g.shape[2]
    cdef Py_ssize_t count = g.shape[3]
    cdef Py_ssize_t size = blocks.shape[2]
    cdef Py_ssize_t rows = out.shape[1] * columns
    cdef double* powers = work
    cdef double* applied = powers + count * size
    cdef double* values = applied + count * size
    cdef const double* weights
    cdef double S
    cdef Py_ssize_t n, start, near, part, order
    for n in range(times):
        # The shorter side has `near` nodes, from `start` on.
        if 2 * xi[n] > nodes[0] + nodes[size - 1]:
            start = split[n]
            near = size - split[n]
            S = 1
        else:
            start = 0
            near = split[n]
            S = -1
        _powers(powers, &nodes[start], xi[n], count, near)
        _evaluate(values, &g[n, 0, 0, 0], powers, rows + columns, count, near)

        for part in range(2):
            # L1 is of second order in σ, and L2 of first.
            order = 2 if part == L1 else 1
            weights = &pointwise[part, 0, start]
            _apply_to_powers(applied, powers, weights, size, order, count, near)
            # S_i (𝓛g)_i
            multiply(
                rows, near, count,
                S,
                &g[n, part, 0, 0], count,
                applied, near,
                1,
                &out[n, 0, 0, start], size,
            )
            # −Σ_j S_j L_ij g_j
            multiply(
                rows, size, near,
                -S,
                values + part * columns * near, near,
                &blocks[part, 0, start, 0], size,
                1,
                &out[n, 0, 0, 0], size,
            )


def add_vectors(
    const double[:, :, :, ::1] g,
    const double[::1] xi,
    const Py_ssize_t[::1] split,
    const double[::1] nodes,
    const double[:, :, :, ::1] blocks,
    const double[:, :, ::1] pointwise,
    Py_ssize_t window,
    double[:, :, :, ::1] out,
):
    """Add s_i^(k) = Σ_j (Θ_i − Θ_j)(L1_ij g_j^(k) + L2_ij g_j^(k+1)) to out.

    On elements only the particle's own element contributes. On one collocation grid g
    is huge far from the particle, so the equal form

        S_i (𝓛g)_i − Σ_j S_j (L1_ij g_j^(k) + L2_ij g_j^(k+1))

    is used: S is Θ or Θ − 1, whichever vanishes on the longer side, and 𝓛 acts on the
    polynomials exactly.

    g : (times, > orders, columns, jumps + 1), the jump polynomials.
    xi : (times,), the particle's place.
    split : (times,), the index of the first node with Θ = 1.
    pointwise : (2, 3, nodes), the factors of ∂^d in L1 and L2 on a collocation grid;
        else None.
    out : (times, orders, columns, width), covering the nodes from `window` on.
    """
    cdef Py_ssize_t derivatives = g.shape[1]
    cdef Py_ssize_t columns = g.shape[2]
    cdef Py_ssize_t count = g.shape[3]
    cdef Py_ssize_t size = blocks.shape[2]
    # At each node: the powers of y, 𝓛 of those, and the values of g.
    cdef double[::1] work = np.empty((2 * count + derivatives * columns) * size)
    if pointwise is None:
        with nogil:
            _on_elements(g, xi, split, nodes, blocks, window, out, &work[0])
    else:
        with nogil:
            _on_one_domain(g, xi, split, nodes, blocks, pointwise, out, &work[0])


cdef cloned _at_nodes(
    const double[:, :, :, ::1] g,
    const double[::1] xi,
    const double[::1] nodes,
    const double[:, :, ::1] pointwise,
    Py_ssize_t start,
    double[:, :, :, :, ::1] out,
    double* work,
) noexcept nogil:
    cdef Py_ssize_t columns = g.shape[2]
    cdef Py_ssize_t count = g.shape[3]
    cdef Py_ssize_t size = nodes.shape[0]
    cdef Py_ssize_t near = out.shape[4]
    cdef Py_ssize_t rows = out.shape[1] * columns
    cdef Py_ssize_t stride = NODE_PARTS * near
    cdef double* powers = work
    cdef double* applied = powers + count * near
    cdef double* values = applied + count * near
    cdef double* own
    cdef const double* weights
    cdef Py_ssize_t n, row, i, part, order
    for n in range(g.shape[0]):
        _powers(powers, &nodes[start], xi[n], count, near)
        _evaluate(values, &g[n, 0, 0, 0], powers, rows + 2 * columns, count, near)
        for row in range(rows):
            own = &out[n, 0, 0, 0, 0] + row * stride
            for i in range(near):
                own[ALONG_L1 * near + i] = values[row * near + i]
                own[ALONG_L2 * near + i] = values[(row + columns) * near + i]
                own[ACCELERATION * near + i] = values[(row + 2 * columns) * near + i]
        for part in range(2):
            order = 2 if part == L1 else 1
            weights = &pointwise[part, 0, start]
            _apply_to_powers(applied, powers, weights, size, order, count, near)
            multiply(
                rows, near, count,
                -1,
                &g[n, part, 0, 0], count,
                applied, near,
                0 if part == L1 else 1,
                &out[n, 0, 0, AT_NODE, 0], stride,
            )


def node_parts(
    const double[:, :, :, ::1] g,
    const double[::1] xi,
    const double[::1] nodes,
    const double[:, :, ::1] pointwise,
    Py_ssize_t start,
    Py_ssize_t stop,
):
    """How s^(k) on one domain changes when a node's Θ falls from 1 to 0.

    For the node j it gains L1_ij g_j^(k) + L2_ij g_j^(k+1) − δ_ij (𝓛g)_j.

    Returns (times, orders, columns, 4, nodes from `start` up to `stop`): those three
    factors, and g^(k+2). The arguments are as for `add_vectors`, and g has two orders
    more than the result.
    """
    cdef Py_ssize_t derivatives = g.shape[1]
    cdef Py_ssize_t columns = g.shape[2]
    cdef Py_ssize_t near = stop - start
    result = np.empty((g.shape[0], derivatives - 2, columns, NODE_PARTS, near))
    cdef double[:, :, :, :, ::1] out = result
    cdef double[::1] work = np.empty((2 * g.shape[3] + derivatives * columns) * near)
    if near:
        with nogil:
            _at_nodes(g, xi, nodes, pointwise, start, out, &work[0])
    return result
