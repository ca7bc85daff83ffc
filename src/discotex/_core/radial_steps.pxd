# Taylor steps for P y″ + Q y′ + R y = 0, with another equation in each lane.
#
# P, Q and R are complex polynomials in σ, of degrees `depth`, `depth` − 1 and
# `depth` − 2. About any point, let y = Σ a_n uⁿ, where σ moves by u times a unit. Then
#
#     Σ_d c_d(n − d) a_{n−d} = 0,     c_d(k) = P_d k(k − 1) + Q_{d−1} k + R_{d−2},
#
# where P_d is the coefficient of u^d. At an end P_0 = 0, and the same sum gives the
# solution that is smooth there. Its series may be only asymptotic.
from complex_lanes cimport (
    LANES,
    Lanes,
    add_multiple,
    copy,
    fill,
    invert,
    multiply,
    scale,
    spread,
    square,
    subtract_product,
)
from libc.float cimport FLT_MIN
from libc.math cimport powf, sqrt
from simd cimport inlined

cdef enum:
    # The Teukolsky equation has this depth. The only other is one less.
    MOST_DEPTH = 4
    MOST_TERMS = 32
    # y, y′ and y″
    ORDERS = 3
    # A step is at most this many times the one before. That matters only to a series
    # which happens to end.
    MOST_GROWTH = 100


cdef struct Equation:
    # [k][j]: the coefficient of σ^j in the factor of the k-th derivative.
    Lanes factors[ORDERS][MOST_DEPTH + 1]
    int depth
    int terms
    # The size of a series' last terms at the end of a step, relative to its first.
    double tolerance


# A solution at one place.
cdef struct Point:
    Lanes y
    Lanes slope
    # y is kept near 1: it is this many times the solution that is 1 at its end.
    double shrinkage[LANES]


# A solution on its way from an end.
cdef struct Wave:
    Point point
    # The a_n about `sigma`, after MOST_DEPTH zeros.
    Lanes series[MOST_DEPTH + MOST_TERMS]
    double sigma[LANES]
    # The change of σ for u = 1, with its sign.
    double unit[LANES]
    int steps


cdef inline inlined _recentre(
    Equation* local, const Equation* equation, const Wave* wave, int depth
) noexcept nogil:
    """The same equation in u. Row d of its factors has P_d, Q_{d−1} and R_{d−2}."""
    cdef double power[LANES]
    cdef Lanes* row
    cdef int order, degree, d, j, i
    for order in range(ORDERS):
        degree = depth - 2 + order
        row = local.factors[order]
        for d in range(2 - order):
            fill(&row[d], 0, 0)
        row += 2 - order
        for j in range(degree + 1):
            copy(&row[j], &equation.factors[order][j])
        for d in range(degree):
            for j in range(degree - 1, d - 1, -1):
                add_multiple(&row[j], &row[j], wave.sigma, &row[j + 1])
    spread(power, 1)
    for d in range(1, depth + 1):
        for i in range(LANES):
            power[i] *= wave.unit[i]
        for order in range(ORDERS):
            scale(&local.factors[order][d], power)


cdef inline inlined _weight(
    Lanes* c, const Equation* local, int d, double k
) noexcept nogil:
    """c_d(k)"""
    cdef int i
    for i in range(LANES):
        c.real[i] = (
            local.factors[2][d].real[i] * (k - 1) + local.factors[1][d].real[i]
        ) * k + local.factors[0][d].real[i]
        c.imag[i] = (
            local.factors[2][d].imag[i] * (k - 1) + local.factors[1][d].imag[i]
        ) * k + local.factors[0][d].imag[i]


cdef inline inlined expand_at_end(
    Wave* wave, const Equation* equation, double end, double direction
) noexcept nogil:
    """Start the solution that is smooth at σ = `end`, and is 1 there."""
    cdef Equation local
    cdef Lanes total, c
    cdef Lanes* a = wave.series + MOST_DEPTH
    cdef int n, d, i
    spread(wave.sigma, end)
    spread(wave.point.shrinkage, 1)
    wave.steps = 0

    # A unit in which a_1 is about 1 keeps the later terms within range.
    spread(wave.unit, 1)
    _recentre(&local, equation, wave, equation.depth)
    for i in range(LANES):
        wave.unit[i] = direction * sqrt(
            square(&local.factors[1][1], i) / (1 + square(&local.factors[0][2], i))
        )
    _recentre(&local, equation, wave, equation.depth)

    for n in range(MOST_DEPTH):
        fill(&wave.series[n], 0, 0)
    fill(&a[0], 1, 0)
    for n in range(1, equation.terms):
        fill(&total, 0, 0)
        for d in range(equation.depth, 1, -1):
            _weight(&c, &local, d, n + 1 - d)
            subtract_product(&total, &c, &a[n + 1 - d])
        _weight(&c, &local, 1, n)
        invert(&c)
        multiply(&a[n], &total, &c)


cdef inline inlined _expand(
    Wave* wave, const Equation* equation, int depth
) noexcept nogil:
    """a_n = −Σ_{d≥1} c_d(n − d) a_{n−d} / (P_0 n(n − 1)), for n ≥ 2."""
    cdef Equation local
    cdef Lanes total, c
    cdef Lanes* a = wave.series + MOST_DEPTH
    cdef double divisor[LANES]
    cdef int n, d, order
    _recentre(&local, equation, wave, depth)
    copy(&c, &local.factors[2][0])
    invert(&c)
    for order in range(ORDERS):
        for d in range(1, depth + 1):
            multiply(&local.factors[order][d], &local.factors[order][d], &c)

    copy(&a[0], &wave.point.y)
    copy(&a[1], &wave.point.slope)
    scale(&a[1], wave.unit)
    for n in range(2, equation.terms):
        fill(&total, 0, 0)
        # The newest term comes last, since the processor has to wait for it.
        for d in range(depth, 0, -1):
            _weight(&c, &local, d, n - d)
            subtract_product(&total, &c, &a[n - d])
        spread(divisor, 1.0 / (n * (n - 1)))
        scale(&total, divisor)
        copy(&a[n], &total)


cdef inline inlined expand(Wave* wave, const Equation* equation) noexcept nogil:
    """The series about where the wave is, from y and its slope."""
    # With a constant depth, the coefficients stay in the registers.
    if equation.depth == MOST_DEPTH:
        _expand(wave, equation, MOST_DEPTH)
    else:
        _expand(wave, equation, MOST_DEPTH - 1)


cdef inline inlined find_headroom(
    double* headroom, const Wave* wave, const Equation* equation
) noexcept nogil:
    """The factor by which the square of each lane's last terms may grow."""
    cdef const Lanes* a = wave.series + MOST_DEPTH
    cdef const Lanes* last = a + equation.terms - 1
    cdef double allowed = equation.tolerance * equation.tolerance
    cdef int i
    for i in range(LANES):
        headroom[i] = allowed * (square(a, i) + square(a + 1, i))
        headroom[i] /= square(last, i) + square(last - 1, i)


cdef inline double reach(double headroom, const Equation* equation) noexcept nogil:
    """The largest u at which a series meets the tolerance."""
    # Of the two last terms, the power is taken that gives the shorter step.
    cdef int power = equation.terms - 1 if headroom > 1 else equation.terms - 2
    # Single precision is quicker, and three square roots bring any double within its
    # range. So no step is zero, and every sweep ends.
    cdef float root = max(FLT_MIN, sqrt(sqrt(sqrt(headroom))))
    return min(MOST_GROWTH, powf(root, 4.0 / power))


cdef inline inlined evaluate(
    Lanes* y, Lanes* rate, const Wave* wave, int terms, const double* u
) noexcept nogil:
    """y and dy/du, by Horner's rule."""
    cdef const Lanes* a = wave.series + MOST_DEPTH
    cdef int n
    fill(rate, 0, 0)
    copy(y, &a[terms - 1])
    for n in range(terms - 2, -1, -1):
        add_multiple(rate, y, u, rate)
        add_multiple(y, &a[n], u, y)


cdef inline inlined move(
    Wave* wave, const Equation* equation, const double* sigma, double* factor
) noexcept nogil:
    """Go to each lane's σ, and bring the wave near 1 by a `factor` for each."""
    cdef Lanes y, rate
    cdef double u[LANES]
    cdef double per_sigma[LANES]
    cdef int i
    for i in range(LANES):
        per_sigma[i] = 1 / wave.unit[i]
        u[i] = (sigma[i] - wave.sigma[i]) * per_sigma[i]
    evaluate(&y, &rate, wave, equation.terms, u)
    for i in range(LANES):
        factor[i] = 1 / sqrt(square(&y, i) + square(&rate, i))
    for i in range(LANES):
        wave.sigma[i] = sigma[i]
        wave.point.shrinkage[i] *= factor[i]
    scale(&y, factor)
    scale(&rate, factor)
    scale(&rate, per_sigma)
    copy(&wave.point.y, &y)
    copy(&wave.point.slope, &rate)
    wave.steps += 1
