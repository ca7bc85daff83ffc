"""The jump recurrence.

The difference D = Σ a_m(τ) y^m of the fields on the particle's two sides, y = σ − ξ(τ), obeys

    P D″ + E D′ + 2H Ḋ′ + h′ Ḋ − w D̈ − q D = 0,
    P = p − 2hξ̇ − wξ̇²,   E = p′ − h′ξ̇ + wξ̈,   H = h + wξ̇,

where a dot is taken at fixed y. Its y^m term gives a_{m+2}. Every function of τ is a tile of Taylor
coefficients, and a_m keeps `terms − m` of them.
"""
import numpy as np

from simd cimport SLACK, aligned, cloned, flush_subnormals, inlined, restore_subnormals
from tiles cimport (
    LANES, add_scaled, add_sum, clear, differentiate, load, reciprocal_term, scale,
)

cdef enum:
    CHART_TERMS = 4
    FIXED_TILES = 5 * CHART_TERMS + 4


cdef struct Equation:
    # Each pointer but the last three is an array of tiles, one for each power of y.
    Py_ssize_t terms
    Py_ssize_t size
    bint has_potential
    double* h
    double* w
    double* q
    double* P
    double* E
    double* H
    double* speed
    double* inverse_lead
    double* scratch


cdef cloned _add_product(
    double* out, const double* a, const double* b, Py_ssize_t rows
) noexcept nogil:
    """out += a b. Trailing zeros of a, as of a constant, cost nothing."""
    cdef Py_ssize_t k, used = rows * LANES
    while used > 0 and a[used - 1] == 0:
        used -= 1
    used = (used + LANES - 1) // LANES
    if used > 0:
        for k in range(rows):
            add_sum(out + k * LANES, a, b + k * LANES, -1, min(k + 1, used))


cdef inline inlined _follow(
    double* out, const double* taylor, Py_ssize_t powers, Py_ssize_t top_rows, Equation* eq,
    Py_ssize_t times, Py_ssize_t first,
) noexcept nogil:
    """The series of f_i, the y^i term of f(ξ(τ) + y), from df_i/dτ = (i + 1) ξ̇ f_{i+1}."""
    cdef Py_ssize_t i, k, rows
    cdef double* f
    for i in range(powers - 1, -1, -1):
        f = out + i * eq.size
        rows = min(eq.terms, top_rows + powers - 1 - i)
        clear(f, rows)
        load(f, taylor + i * times, 1, times, first)
        if i + 1 < powers:
            _add_product(f + LANES, f + eq.size, eq.speed, rows - 1)
            for k in range(1, rows):
                scale(f + k * LANES, (i + 1.0) / k, f + k * LANES, 1)


cdef inline inlined _move_with_particle(Equation* eq) noexcept nogil:
    """Turn p, held in P, into P, and make E, H and 1/P_0."""
    cdef Py_ssize_t i, k, at, size = eq.size, rows = eq.terms - 2
    cdef double* drag = eq.scratch
    cdef double* acceleration = eq.scratch + size
    differentiate(acceleration, eq.speed, rows)
    for i in range(CHART_TERMS):
        at = i * size
        clear(eq.E + at, rows)
        _add_product(eq.E + at, eq.w + at, acceleration, rows)
        if i + 1 < CHART_TERMS:
            add_scaled(eq.E + at, i + 1, eq.P + at + size, rows)
            scale(drag, -(i + 1), eq.h + at + size, rows)
            _add_product(eq.E + at, drag, eq.speed, rows)
        scale(eq.H + at, 1, eq.h + at, rows)
        _add_product(eq.H + at, eq.w + at, eq.speed, rows)
        scale(drag, -1, eq.h + at, rows)
        add_scaled(drag, -1, eq.H + at, rows)
        _add_product(eq.P + at, drag, eq.speed, rows)
    for k in range(rows):
        reciprocal_term(eq.inverse_lead, eq.P, k)


cdef inline inlined _next_jump(Equation* eq, double* a, double* rates, Py_ssize_t m) noexcept nogil:
    """Set a_{m+2}. `rates` holds ȧ_0 to ȧ_m on entry, and gains ȧ_{m+1}."""
    cdef Py_ssize_t i, j, size = eq.size, rows = eq.terms - m - 2
    cdef double* factor = eq.scratch
    cdef double* total = eq.scratch + size
    differentiate(rates + (m + 1) * size, a + (m + 1) * size, rows)
    clear(total, rows)
    for i in range(1, min(m + 3, CHART_TERMS)):
        j = m + 2 - i
        scale(factor, j * (j - 1), eq.P + i * size, rows)
        add_scaled(factor, j, eq.E + (i - 1) * size, rows)
        if eq.has_potential and i >= 2:
            add_scaled(factor, -1, eq.q + (i - 2) * size, rows)
        _add_product(total, factor, a + j * size, rows)
    for i in range(min(m + 2, CHART_TERMS - 1)):
        j = m + 1 - i
        scale(factor, 2 * j, eq.H + i * size, rows)
        add_scaled(factor, i, eq.h + i * size, rows)
        _add_product(total, factor, rates + j * size, rows)
    scale(total, -1, total, rows)
    for i in range(min(m + 1, CHART_TERMS - 2)):
        differentiate(factor, rates + (m - i) * size, rows)
        _add_product(total, eq.w + i * size, factor, rows)
    if eq.has_potential:
        for i in range(CHART_TERMS - 2, m + 1):
            _add_product(total, eq.q + i * size, a + (m - i) * size, rows)
    scale(total, 1.0 / ((m + 1) * (m + 2)), total, rows)
    clear(a + (m + 2) * size, rows)
    _add_product(a + (m + 2) * size, eq.inverse_lead, total, rows)


cdef inline inlined _differentiate_at_fixed_place(
    Equation* eq, double* a, Py_ssize_t count, Py_ssize_t rows
) noexcept nogil:
    """a_m ← ȧ_m − (m + 1) ξ̇ a_{m+1} for m < count, with a_count = 0."""
    cdef Py_ssize_t m
    for m in range(count):
        differentiate(a + m * eq.size, a + m * eq.size, rows)
        if m + 1 < count:
            scale(eq.scratch, -(m + 1), a + (m + 1) * eq.size, rows)
            _add_product(a + m * eq.size, eq.speed, eq.scratch, rows)


cdef cloned _recur(
    const double[:, :, :, ::1] leading, const double[:, ::1] xi, const double[:, :, ::1] chart,
    const double* potential, double[:, :, :, ::1] out, double* work,
) noexcept nogil:
    cdef Py_ssize_t terms = xi.shape[0], times = xi.shape[1], size = terms * LANES
    cdef Py_ssize_t derivatives = out.shape[1], count = out.shape[3], tile, first, column, k, m, lane
    cdef Equation eq
    eq.terms, eq.size, eq.has_potential = terms, size, potential != NULL
    eq.h, eq.w, eq.P = work, work + CHART_TERMS * size, work + 2 * CHART_TERMS * size
    eq.E, eq.H = work + 3 * CHART_TERMS * size, work + 4 * CHART_TERMS * size
    eq.speed = work + 5 * CHART_TERMS * size
    eq.inverse_lead, eq.scratch, eq.q = eq.speed + size, eq.speed + 2 * size, eq.speed + 4 * size
    cdef double* a = eq.q + terms * size
    cdef double* rates = a + count * size
    for tile in range((times + LANES - 1) // LANES):
        first = tile * LANES
        load(eq.scratch, &xi[0, 0], terms, times, first)
        differentiate(eq.speed, eq.scratch, terms - 1)
        _follow(eq.P, &chart[0, 0, 0], CHART_TERMS, terms, &eq, times, first)
        _follow(eq.h, &chart[1, 0, 0], CHART_TERMS, terms, &eq, times, first)
        _follow(eq.w, &chart[2, 0, 0], CHART_TERMS, terms, &eq, times, first)
        if eq.has_potential:
            _follow(eq.q, potential, terms - 2, 1, &eq, times, first)
        _move_with_particle(&eq)
        for column in range(out.shape[2]):
            load(a, &leading[column, 0, 0, 0], terms, times, first)
            load(a + size, &leading[column, 1, 0, 0], terms - 1, times, first)
            differentiate(rates, a, terms - 1)
            for m in range(count - 2):
                _next_jump(&eq, a, rates, m)
            for k in range(derivatives):
                for lane in range(min(<Py_ssize_t> LANES, times - first)):
                    for m in range(count):
                        out[first + lane, k, column, m] = a[m * size + lane]
                _differentiate_at_fixed_place(&eq, a, count, derivatives - 1 - k)


def polynomials(
    const double[:, :, :, ::1] leading, const double[:, ::1] xi, const double[:, :, ::1] chart,
    const double[:, ::1] potential, Py_ssize_t jumps,
):
    """The jump polynomial g = Σ_{m≤jumps} a_m y^m and its derivatives g^(k) in τ at fixed σ.

    leading : (columns, 2, terms, times), the series of a_0 and a_1.
    xi : (terms, times), the series of ξ.
    chart : (3, 4, times), the Taylor coefficients in σ of p (cubic), h (quadratic) and w (linear).
    potential : (terms − 2, times), those of q; or None.
    Returns (times, terms − jumps, columns, jumps + 1): the coefficient of y^m in g^(k).
    """
    cdef Py_ssize_t terms = xi.shape[0]
    result = np.empty((xi.shape[1], terms - jumps, leading.shape[0], jumps + 1))
    cdef double[:, :, :, ::1] out = result
    cdef double[::1] work = np.empty((FIXED_TILES + terms + 2 * (jumps + 1)) * terms * LANES + SLACK)
    cdef const double* q = NULL
    if potential is not None:
        q = &potential[0, 0]
    cdef unsigned int mode = flush_subnormals()
    with nogil:
        _recur(leading, xi, chart, q, out, aligned(&work[0]))
    restore_subnormals(mode)
    return result
