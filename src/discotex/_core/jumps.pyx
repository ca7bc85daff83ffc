"""The jump recurrence.

With y = σ − ξ(τ), the difference D = Σ a_m(τ) y^m of the fields on the particle's two
sides obeys

    P D″ + E D′ + 2H Ḋ′ + h′ Ḋ − w D̈ − q D = 0,
    P = p − 2hξ̇ − wξ̇²,   E = p′ − h′ξ̇ + wξ̈,   H = h + wξ̇,

where a dot is taken at fixed y. Its y^m term gives a_{m+2}. Every function of τ is a
strip of Taylor coefficients, and a_m keeps `terms − m` of them.
"""
import numpy as np

from axes cimport CHART_H, CHART_P, CHART_TERMS, CHART_W
from simd cimport (
    SLACK,
    aligned,
    cloned,
    flush_subnormals,
    inlined,
    restore_subnormals,
    take,
)
from strips cimport (
    SPARE_ROWS,
    WIDTH,
    Product,
    add_product,
    clear,
    combine,
    differentiate,
    invert,
    load,
    scale,
    sum_products,
    used_rows,
)

cdef enum:
    # The powers of y that can be present: h and H are quadratic, and w is linear.
    H_TERMS = 3
    W_TERMS = 2
    # So many terms of q multiply the same a_j as a term of P, and share its product.
    SHARED_Q_TERMS = CHART_TERMS - 2
    # The products of the equation that need a factor made for them.
    FACTORS = CHART_TERMS - 1 + H_TERMS + W_TERMS
    # The strips of an Equation, apart from q: five polynomials, four single strips, one
    # for its list of products, and the factors.
    FIXED_STRIPS = 5 * CHART_TERMS + 4 + 1 + FACTORS


cdef struct Equation:
    # The rows of a series, and the doubles in a strip.
    Py_ssize_t terms
    Py_ssize_t size
    bint has_potential
    # Arrays of strips, one for each power of y. Once set up, w and q are negated.
    double* h
    double* w
    double* P
    double* E
    double* H
    double* q
    # Single strips: ξ̇, 1/P_0, k + 1 in row k, and one for passing results.
    double* speed
    double* inverse_lead
    double* orders
    double* total
    # FACTORS more strips for those.
    double* factor
    # Room for the list of the products in one term of the equation.
    Product* products
    # Trailing zeros, as of a constant, cost nothing. These are the rows in use: of ξ̇,
    # of 1/P_0, and for each power of y, of the factors of D″, of Ḋ′ and of D̈.
    Py_ssize_t speed_rows
    Py_ssize_t lead_rows
    Py_ssize_t P_rows[CHART_TERMS]
    Py_ssize_t H_rows[CHART_TERMS]
    Py_ssize_t w_rows[CHART_TERMS]


cdef cloned _add_any_product(
    double* out, const double* a, const double* b, Py_ssize_t rows
) noexcept nogil:
    """out += a b, after a look at which of the two has more trailing zeros."""
    cdef Py_ssize_t a_rows = used_rows(a, rows)
    cdef Py_ssize_t b_rows = used_rows(b, rows)
    if a_rows <= b_rows:
        add_product(out, Product(a, a_rows, b), rows)
    else:
        add_product(out, Product(b, b_rows, a), rows)


cdef inline inlined _lay_out(
    Equation* eq, Py_ssize_t terms, bint has_potential, double** work
) noexcept nogil:
    """Give the equation FIXED_STRIPS + terms strips of the workspace."""
    cdef Py_ssize_t size = (terms + SPARE_ROWS) * WIDTH
    cdef Py_ssize_t i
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
    eq.orders = take(work, size)
    eq.factor = take(work, FACTORS * size)
    eq.total = take(work, size)
    eq.q = take(work, terms * size)
    eq.products = <Product*> take(work, size)
    for i in range(size):
        eq.orders[i] = i // WIDTH + 1


cdef inline inlined _follow(
    Equation* eq,
    double* out,
    double sign,
    const double* taylor,
    Py_ssize_t powers,
    Py_ssize_t top_rows,
    Py_ssize_t times,
    Py_ssize_t first,
) noexcept nogil:
    """The series of f_i, the y^i term of f(ξ(τ) + y), by df_i/dτ = (i + 1) ξ̇ f_{i+1}.

    taylor : (powers, times), the values of the f_i, which are taken times `sign`.
    top_rows : how many rows of the highest f_i are known. Each lower one gains a row.
    """
    cdef double* f
    cdef Py_ssize_t i, at, rows
    for i in range(powers - 1, -1, -1):
        f = out + i * eq.size
        rows = min(eq.terms, top_rows + powers - 1 - i)
        clear(f, rows)
        load(f, taylor + i * times, 1, times, first)
        scale(f, sign, f, 1)
        if i + 1 < powers and eq.speed_rows:
            # Integrating in τ moves row k − 1 of ξ̇ f_{i+1} to row k, divided by k.
            _add_any_product(f + WIDTH, f + eq.size, eq.speed, rows - 1)
            for at in range((rows - 1) * WIDTH):
                f[WIDTH + at] *= (i + 1) / eq.orders[at]


cdef inline inlined _move_with_particle(Equation* eq) noexcept nogil:
    """Turn p, held in P, into P, and w into −w; and make E, H and 1/P_0."""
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
    cdef Py_ssize_t i
    differentiate(acceleration, eq.speed, eq.orders, rows)
    for i in range(CHART_TERMS):
        h = eq.h + i * size
        w = eq.w + i * size
        P = eq.P + i * size
        E = eq.E + i * size
        H = eq.H + i * size

        # E = wξ̈ + p′ − h′ξ̇. The primes take the next strip, where P is still p.
        clear(E, rows)
        _add_any_product(E, w, acceleration, rows)
        if i + 1 < CHART_TERMS:
            combine(E, 1, E, i + 1, P + size, rows)
            scale(drag, -(i + 1), h + size, rows)
            _add_any_product(E, drag, eq.speed, rows)

        # H = h + wξ̇
        scale(H, 1, h, rows)
        _add_any_product(H, w, eq.speed, rows)

        # P = p − (h + H) ξ̇
        combine(drag, -1, h, -1, H, rows)
        _add_any_product(P, drag, eq.speed, rows)

    invert(eq.inverse_lead, eq.P, rows)
    for i in range(W_TERMS):
        scale(eq.w + i * size, -1, eq.w + i * size, rows)


cdef inline inlined _count_rows(Equation* eq) noexcept nogil:
    """Find the rows in use of each factor in `_next_jump`."""
    cdef Py_ssize_t size = eq.size
    cdef Py_ssize_t rows = eq.terms - 2
    cdef Py_ssize_t i, used
    eq.lead_rows = used_rows(eq.inverse_lead, rows)
    for i in range(CHART_TERMS):
        used = used_rows(eq.P + i * size, rows)
        if i >= 1:
            used = max(used, used_rows(eq.E + (i - 1) * size, rows))
        if eq.has_potential and i >= 2:
            used = max(used, _q_rows(eq))
        eq.P_rows[i] = used
        used = used_rows(eq.H + i * size, rows)
        eq.H_rows[i] = max(used, used_rows(eq.h + i * size, rows))
        eq.w_rows[i] = used_rows(eq.w + i * size, rows)


cdef inline Py_ssize_t _q_rows(const Equation* eq) noexcept nogil:
    """Only the particle's motion makes the terms of q depend on τ."""
    return eq.terms if eq.speed_rows else 1


cdef inline inlined _next_jump(
    Equation* eq, double* a, double* rates, Py_ssize_t m
) noexcept nogil:
    """Set a_{m+2} from the y^m term of the equation.

    `rates` holds ȧ_0 to ȧ_m on entry, and gains ȧ_{m+1}.
    """
    cdef Py_ssize_t size = eq.size
    cdef Py_ssize_t rows = eq.terms - m - 2
    cdef double* factor = eq.factor
    cdef Product* products = eq.products
    cdef Py_ssize_t count = 0
    cdef const double* E
    cdef Py_ssize_t i, j, used
    differentiate(rates + (m + 1) * size, a + (m + 1) * size, eq.orders, rows)

    # P D″ + E D′ without the unknown, and the first terms of −q D.
    for i in range(1, min(m + 3, CHART_TERMS)):
        j = m + 2 - i
        used = min(eq.P_rows[i], rows)
        E = eq.E + (i - 1) * size
        combine(factor, j * (j - 1), eq.P + i * size, j, E, used)
        if eq.has_potential and i >= 2:
            combine(factor, 1, factor, 1, eq.q + (i - 2) * size, used)
        products[count] = Product(factor, used, a + j * size)
        count += 1
        factor += size

    # 2H Ḋ′ + h′ Ḋ
    for i in range(min(m + 2, H_TERMS)):
        j = m + 1 - i
        used = min(eq.H_rows[i], rows)
        combine(factor, 2 * j, eq.H + i * size, i, eq.h + i * size, used)
        products[count] = Product(factor, used, rates + j * size)
        count += 1
        factor += size

    # −w D̈, and the rest of −q D.
    for i in range(min(m + 1, W_TERMS)):
        differentiate(factor, rates + (m - i) * size, eq.orders, rows)
        products[count] = Product(eq.w + i * size, min(eq.w_rows[i], rows), factor)
        count += 1
        factor += size
    used = min(_q_rows(eq), rows)
    for i in range(SHARED_Q_TERMS, m + 1 if eq.has_potential else 0):
        products[count] = Product(eq.q + i * size, used, a + (m - i) * size)
        count += 1

    # All that balances (m + 1)(m + 2) P_0 a_{m+2}.
    sum_products(eq.total, -1.0 / ((m + 1) * (m + 2)), products, count, rows)
    products[0] = Product(eq.inverse_lead, min(eq.lead_rows, rows), eq.total)
    sum_products(a + (m + 2) * size, 1, products, 1, rows)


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
        differentiate(a_m, a_m, eq.orders, rows)
        if m + 1 < count and eq.speed_rows:
            scale(eq.factor, -(m + 1), a_m + eq.size, rows)
            add_product(a_m, Product(eq.speed, eq.speed_rows, eq.factor), rows)


cdef inline inlined _set_up(
    Equation* eq,
    const double[:, ::1] xi,
    const double[:, :, ::1] chart,
    const double* potential,
    Py_ssize_t first,
) noexcept nogil:
    """Make the equation's coefficients for the times from `first` on."""
    cdef Py_ssize_t terms = eq.terms
    cdef Py_ssize_t times = xi.shape[1]
    cdef double* place = eq.factor
    load(place, &xi[0, 0], terms, times, first)
    differentiate(eq.speed, place, eq.orders, terms - 1)
    eq.speed_rows = used_rows(eq.speed, terms - 1)
    # The chart's functions are polynomials, so their top terms are known to every row.
    _follow(eq, eq.P, 1, &chart[CHART_P, 0, 0], CHART_TERMS, terms, times, first)
    _follow(eq, eq.h, 1, &chart[CHART_H, 0, 0], CHART_TERMS, terms, times, first)
    _follow(eq, eq.w, 1, &chart[CHART_W, 0, 0], CHART_TERMS, terms, times, first)
    if eq.has_potential:
        # The series of q is cut off, so only the value of its top term is known.
        _follow(eq, eq.q, -1, potential, terms - 2, 1, times, first)
    _move_with_particle(eq)
    _count_rows(eq)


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
    cdef double* g
    cdef Py_ssize_t strip, first, column, k, m, lane

    cdef Equation eq
    _lay_out(&eq, terms, potential != NULL, &work)
    # The jumps a_m and their rates ȧ_m, a strip for each m.
    cdef double* a = take(&work, count * eq.size)
    cdef double* rates = take(&work, count * eq.size)

    for strip in range((times + WIDTH - 1) // WIDTH):
        first = strip * WIDTH
        _set_up(&eq, xi, chart, potential, first)
        for column in range(columns):
            # The source gives a_0 and a_1, and the equation all the others.
            load(a, &leading[column, 0, 0, 0], terms, times, first)
            load(a + eq.size, &leading[column, 1, 0, 0], terms - 1, times, first)
            differentiate(rates, a, eq.orders, terms - 1)
            for m in range(count - 2):
                _next_jump(&eq, a, rates, m)

            # After k derivatives, the first rows of `a` are the coefficients of g^(k).
            for k in range(derivatives):
                for lane in range(min(<Py_ssize_t> WIDTH, times - first)):
                    g = &out[first + lane, k, column, 0]
                    for m in range(count):
                        g[m] = a[m * eq.size + lane]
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
    That needs k + m + 1 terms, and is zero if there are fewer. There must be more terms
    than jumps.
    """
    cdef Py_ssize_t terms = xi.shape[0]
    cdef Py_ssize_t times = xi.shape[1]
    cdef Py_ssize_t columns = leading.shape[0]
    result = np.empty((times, derivatives, columns, jumps + 1))
    cdef double[:, :, :, ::1] out = result

    # Room for the equation, and for each jump and its rate.
    cdef Py_ssize_t strips = FIXED_STRIPS + terms + 2 * (jumps + 1)
    cdef double[::1] work = np.empty(strips * (terms + SPARE_ROWS) * WIDTH + SLACK)

    cdef const double* q = NULL
    if potential is not None:
        q = &potential[0, 0]
    cdef unsigned int mode = flush_subnormals()
    with nogil:
        _recur(leading, xi, chart, q, out, aligned(&work[0]))
    restore_subnormals(mode)
    return result
