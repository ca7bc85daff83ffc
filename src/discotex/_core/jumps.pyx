"""The jump recurrence.

With y = σ − ξ(τ), the difference D = Σ a_m(τ) y^m of the fields on the particle's two
sides obeys

    P D″ + E D′ + 2H Ḋ′ + h′ Ḋ − w D̈ − q D = 0,
    P = p − 2hξ̇ − wξ̇²,   E = p′ − h′ξ̇ + wξ̈,   H = h + wξ̇,

where a dot is taken at fixed y. Its y^m term gives a_{m+2}. Every function of τ is a
tile of Taylor coefficients, and a_m keeps `terms − m` of them.
"""
import numpy as np

from axes cimport CHART_H, CHART_P, CHART_TERMS, CHART_W
from simd cimport SLACK, aligned, cloned, flush_subnormals, inlined, restore_subnormals
from tiles cimport (
    LANES,
    add_convolution,
    add_scaled,
    clear,
    differentiate,
    filled_lanes,
    load,
    reciprocal_term,
    scale,
    take,
    tile_count,
)

cdef enum:
    # The powers of y that can be present: h and H are quadratic, and w is linear.
    H_TERMS = 3
    W_TERMS = 2
    # So many terms of q multiply the same a_j as a term of P, and share its product.
    SHARED_Q_TERMS = CHART_TERMS - 2
    # The tiles of an Equation, apart from q: five polynomials and four single tiles.
    FIXED_TILES = 5 * CHART_TERMS + 4


cdef struct Equation:
    # The rows of a tile, and the doubles in it.
    Py_ssize_t terms
    Py_ssize_t size
    bint has_potential
    # Arrays of tiles, one for each power of y.
    double* h
    double* w
    double* P
    double* E
    double* H
    double* q
    # Single tiles: ξ̇, 1/P_0, and two for passing results.
    double* speed
    double* inverse_lead
    double* factor
    double* total


cdef cloned _add_product(
    double* out, const double* a, const double* b, Py_ssize_t rows
) noexcept nogil:
    """out += a b. Trailing zeros of a, as of a constant, cost nothing."""
    cdef Py_ssize_t used = rows * LANES
    while used > 0 and a[used - 1] == 0:
        used -= 1
    cdef Py_ssize_t used_rows = (used + LANES - 1) // LANES
    cdef Py_ssize_t k
    if used_rows > 0:
        for k in range(rows):
            add_convolution(out + k * LANES, a, b, k, min(k + 1, used_rows))


cdef inline inlined _lay_out(
    Equation* eq, Py_ssize_t terms, bint has_potential, double** work
) noexcept nogil:
    """Give the equation FIXED_TILES + terms tiles of the workspace."""
    cdef Py_ssize_t size = terms * LANES
    eq.terms = terms
    eq.size = size
    eq.has_potential = has_potential
    eq.h = take(work, CHART_TERMS * size)
    eq.w = take(work, CHART_TERMS * size)
    eq.P = take(work, CHART_TERMS * size)
    eq.E = take(work, CHART_TERMS * size)
    eq.H = take(work, CHART_TERMS * size)
    eq.speed = take(work, size)
    eq.inverse_lead = take(work, size)
    eq.factor = take(work, size)
    eq.total = take(work, size)
    eq.q = take(work, terms * size)


cdef inline inlined _follow(
    Equation* eq,
    double* out,
    const double* taylor,
    Py_ssize_t powers,
    Py_ssize_t top_rows,
    Py_ssize_t times,
    Py_ssize_t first,
) noexcept nogil:
    """The series of f_i, the y^i term of f(ξ(τ) + y), by df_i/dτ = (i + 1) ξ̇ f_{i+1}.

    taylor : (powers, times), the values of the f_i.
    top_rows : how many rows of the highest f_i are known. Each lower one gains a row.
    """
    cdef double* f
    cdef double* row
    cdef Py_ssize_t i, k, rows
    for i in range(powers - 1, -1, -1):
        f = out + i * eq.size
        rows = min(eq.terms, top_rows + powers - 1 - i)
        clear(f, rows)
        load(f, taylor + i * times, 1, times, first)
        if i + 1 < powers:
            # Integrating in τ moves row k − 1 of ξ̇ f_{i+1} to row k, divided by k.
            _add_product(f + LANES, f + eq.size, eq.speed, rows - 1)
            for k in range(1, rows):
                row = f + k * LANES
                scale(row, (i + 1.0) / k, row, 1)


cdef inline inlined _move_with_particle(Equation* eq) noexcept nogil:
    """Turn p, held in P, into P, and make E, H and 1/P_0."""
    cdef Py_ssize_t size = eq.size
    # Only a_2 and higher jumps use these, and they have two rows fewer than a_0.
    cdef Py_ssize_t rows = eq.terms - 2
    cdef double* drag = eq.factor
    cdef double* acceleration = eq.total
    cdef double* h
    cdef double* w
    cdef double* P
    cdef double* E
    cdef double* H
    cdef Py_ssize_t i, k
    differentiate(acceleration, eq.speed, rows)
    for i in range(CHART_TERMS):
        h = eq.h + i * size
        w = eq.w + i * size
        P = eq.P + i * size
        E = eq.E + i * size
        H = eq.H + i * size

        # E = wξ̈ + p′ − h′ξ̇. The primes take the next tile, where P is still p.
        clear(E, rows)
        _add_product(E, w, acceleration, rows)
        if i + 1 < CHART_TERMS:
            add_scaled(E, i + 1, P + size, rows)
            scale(drag, -(i + 1), h + size, rows)
            _add_product(E, drag, eq.speed, rows)

        # H = h + wξ̇
        scale(H, 1, h, rows)
        _add_product(H, w, eq.speed, rows)

        # P = p − (h + H) ξ̇
        scale(drag, -1, h, rows)
        add_scaled(drag, -1, H, rows)
        _add_product(P, drag, eq.speed, rows)

    for k in range(rows):
        reciprocal_term(eq.inverse_lead, eq.P, k)


cdef inline inlined _next_jump(
    Equation* eq, double* a, double* rates, Py_ssize_t m
) noexcept nogil:
    """Set a_{m+2} from the y^m term of the equation.

    `rates` holds ȧ_0 to ȧ_m on entry, and gains ȧ_{m+1}.
    """
    cdef Py_ssize_t size = eq.size
    cdef Py_ssize_t rows = eq.terms - m - 2
    cdef double* factor = eq.factor
    cdef double* total = eq.total
    cdef double* unknown = a + (m + 2) * size
    cdef Py_ssize_t i, j
    differentiate(rates + (m + 1) * size, a + (m + 1) * size, rows)
    clear(total, rows)

    # P D″ + E D′ without the unknown, and the first terms of −q D.
    for i in range(1, min(m + 3, CHART_TERMS)):
        j = m + 2 - i
        scale(factor, j * (j - 1), eq.P + i * size, rows)
        add_scaled(factor, j, eq.E + (i - 1) * size, rows)
        if eq.has_potential and i >= 2:
            add_scaled(factor, -1, eq.q + (i - 2) * size, rows)
        _add_product(total, factor, a + j * size, rows)

    # 2H Ḋ′ + h′ Ḋ
    for i in range(min(m + 2, H_TERMS)):
        j = m + 1 - i
        scale(factor, 2 * j, eq.H + i * size, rows)
        add_scaled(factor, i, eq.h + i * size, rows)
        _add_product(total, factor, rates + j * size, rows)

    # Move all that to the right side, where w D̈ and the rest of q D join it.
    scale(total, -1, total, rows)
    for i in range(min(m + 1, W_TERMS)):
        differentiate(factor, rates + (m - i) * size, rows)
        _add_product(total, eq.w + i * size, factor, rows)
    if eq.has_potential:
        for i in range(SHARED_Q_TERMS, m + 1):
            _add_product(total, eq.q + i * size, a + (m - i) * size, rows)

    # The left side is (m + 1)(m + 2) P_0 a_{m+2}.
    scale(total, 1.0 / ((m + 1) * (m + 2)), total, rows)
    clear(unknown, rows)
    _add_product(unknown, eq.inverse_lead, total, rows)


cdef inline inlined _differentiate_at_fixed_place(
    Equation* eq, double* a, Py_ssize_t count, Py_ssize_t wanted, Py_ssize_t known
) noexcept nogil:
    """a_m ← ȧ_m − (m + 1) ξ̇ a_{m+1} for m < count, with a_count = 0.

    Of its rows, `wanted` are needed, but only `known` − m can be had.
    """
    cdef double* a_m
    cdef Py_ssize_t m, rows
    for m in range(count):
        a_m = a + m * eq.size
        rows = min(wanted, known - m)
        if rows <= 0:
            clear(a_m, 1)
            continue
        differentiate(a_m, a_m, rows)
        if m + 1 < count:
            scale(eq.factor, -(m + 1), a_m + eq.size, rows)
            _add_product(a_m, eq.speed, eq.factor, rows)


cdef inline inlined _set_up(
    Equation* eq,
    const double[:, ::1] xi,
    const double[:, :, ::1] chart,
    const double* potential,
    Py_ssize_t first,
) noexcept nogil:
    """Make the equation's coefficients for the tile of times that starts at `first`."""
    cdef Py_ssize_t terms = eq.terms
    cdef Py_ssize_t times = xi.shape[1]
    cdef double* place = eq.factor
    load(place, &xi[0, 0], terms, times, first)
    differentiate(eq.speed, place, terms - 1)
    # The chart's functions are polynomials, so their top terms are known to every row.
    _follow(eq, eq.P, &chart[CHART_P, 0, 0], CHART_TERMS, terms, times, first)
    _follow(eq, eq.h, &chart[CHART_H, 0, 0], CHART_TERMS, terms, times, first)
    _follow(eq, eq.w, &chart[CHART_W, 0, 0], CHART_TERMS, terms, times, first)
    if eq.has_potential:
        # The series of q is cut off, so only the value of its top term is known.
        _follow(eq, eq.q, potential, terms - 2, 1, times, first)
    _move_with_particle(eq)


cdef cloned _recur(
    const double[:, :, :, ::1] leading,
    const double[:, ::1] xi,
    const double[:, :, ::1] chart,
    const double* potential,
    double[:, :, :, ::1] out,
    double* work,
) noexcept nogil:
    cdef Py_ssize_t terms = xi.shape[0]
    cdef Py_ssize_t times = xi.shape[1]
    cdef Py_ssize_t derivatives = out.shape[1]
    cdef Py_ssize_t columns = out.shape[2]
    cdef Py_ssize_t count = out.shape[3]
    cdef Py_ssize_t tile, first, column, k, m, lane

    cdef Equation eq
    _lay_out(&eq, terms, potential != NULL, &work)
    # The jumps a_m and their rates ȧ_m, a tile for each m.
    cdef double* a = take(&work, count * eq.size)
    cdef double* rates = take(&work, count * eq.size)

    for tile in range(tile_count(times)):
        first = tile * LANES
        _set_up(&eq, xi, chart, potential, first)
        for column in range(columns):
            # The source gives a_0 and a_1, and the equation all the others.
            load(a, &leading[column, 0, 0, 0], terms, times, first)
            load(a + eq.size, &leading[column, 1, 0, 0], terms - 1, times, first)
            differentiate(rates, a, terms - 1)
            for m in range(count - 2):
                _next_jump(&eq, a, rates, m)

            # After k derivatives, the first rows of `a` are the coefficients of g^(k).
            for k in range(derivatives):
                for lane in range(filled_lanes(times, first)):
                    for m in range(count):
                        out[first + lane, k, column, m] = a[m * eq.size + lane]
                if k + 1 < derivatives:
                    _differentiate_at_fixed_place(
                        &eq, a, count, derivatives - 1 - k, terms - 1 - k
                    )


def polynomials(
    const double[:, :, :, ::1] leading,
    const double[:, ::1] xi,
    const double[:, :, ::1] chart,
    const double[:, ::1] potential,
    Py_ssize_t jumps,
    Py_ssize_t derivatives,
):
    """The jump polynomial g = Σ_{m≤jumps} a_m y^m, and its τ derivatives at fixed σ.

    leading : (columns, 2, terms, times), the series of a_0 and a_1.
    xi : (terms, times), the series of ξ.
    chart : (3, 4, times), the Taylor coefficients in σ of p (cubic), h (quadratic) and
        w (linear).
    potential : (terms − 2, times), those of q; or None.
    Returns (times, derivatives, columns, jumps + 1): the coefficient of y^m in g^(k).
    That needs k + m + 1 terms, and is zero if there are fewer; but terms > jumps.
    """
    cdef Py_ssize_t terms = xi.shape[0]
    cdef Py_ssize_t times = xi.shape[1]
    cdef Py_ssize_t columns = leading.shape[0]
    result = np.empty((times, derivatives, columns, jumps + 1))
    cdef double[:, :, :, ::1] out = result

    # Room for the equation, and for each jump and its rate.
    cdef Py_ssize_t tiles = FIXED_TILES + terms + 2 * (jumps + 1)
    cdef double[::1] work = np.empty(tiles * terms * LANES + SLACK)

    cdef const double* q = NULL
    if potential is not None:
        q = &potential[0, 0]
    cdef unsigned int mode = flush_subnormals()
    with nogil:
        _recur(leading, xi, chart, q, out, aligned(&work[0]))
    restore_subnormals(mode)
    return result
