"""The jumps of a system across a source that has δ, δ′ and δ″.

With y = σ − ξ, the source and the field's singular part both have the form

    J = J₋₃ δ″ + J₋₂ δ′ + J₋₁ δ + Θ(y) Σ J_k y^k/k!,

where each J_k is a vector of components and a series in τ. On those,

    (∂σJ)_k = J_{k+1},    (∂τJ)_k = dJ_k/dτ − ξ̇ J_{k+1},
    (f(σ) J)_k = Σ_i binom(k, i) f^(i)(ξ) J_{k−i}.

Row k of the equation then gives J_{k+2}, whose factor is diagonal.
"""
import numpy as np

from quads cimport (
    Quad,
    add_combination,
    add_image,
    add_multiple,
    add_real_multiple,
    clear,
    quad_lanes,
    set_multiple,
    set_one,
    set_product,
    set_reciprocal,
)
from simd cimport cloned, inlined

cdef enum:
    # The row of δ″ is −3.
    DELTAS = 3
    # The factors of the equation's terms, in the order of `System.factors`.
    OF_PSI = 0
    OF_SLOPE = 1
    OF_CURVATURE = 2
    OF_RATE = 3
    OF_RATE_SLOPE = 4
    OF_ACCELERATION = 5
    FACTORS = 6
    # Of J, ∂τJ and ∂τ²J.
    TIME_ORDERS = 3

# How often each of those terms is differentiated.
cdef int[FACTORS] IN_TIME = [0, 0, 0, 1, 1, 2]
cdef int[FACTORS] IN_SPACE = [0, 1, 2, 0, 1, 0]
# The terms of second order, by how often they are differentiated in time.
cdef int[3] SECOND_ORDER = [OF_CURVATURE, OF_RATE_SLOPE, OF_ACCELERATION]


cdef struct Work:
    Py_ssize_t groups
    Py_ssize_t jumps
    Py_ssize_t degree
    # The terms of the longest series, and of each polynomial.
    Py_ssize_t terms
    Py_ssize_t powers
    Py_ssize_t kinds
    const double complex* polynomials
    const Py_ssize_t* degrees
    const Quad* inertia
    const Quad* on_psi
    const Quad* on_rate
    const Quad* profiles
    # Series (terms,): ξ̇, and each derivative (FACTORS, powers) of each factor at ξ.
    double complex* speed
    double complex* factors
    double complex* scaled
    # Series of vectors (terms, groups). `fields` has J, ∂τJ and ∂τ²J for every row.
    Quad* fields
    Quad* residual
    Quad* diagonal


cdef inline Quad* _row_of(const Work* work, int order, Py_ssize_t k) noexcept nogil:
    """(∂τ^order J)_k"""
    cdef Py_ssize_t rows = DELTAS + work.jumps + 1
    return work.fields + (order * rows + DELTAS + k) * work.terms * work.groups


cdef inline double complex* _factor_of(
    const Work* work, int factor, Py_ssize_t derivative
) noexcept nogil:
    """The series (terms,) of f^(derivative)(ξ)."""
    return work.factors + (factor * work.powers + derivative) * work.terms


cdef inline inlined _add_series_product(
    const Work* work,
    Quad* z,
    double weight,
    const double complex* f,
    const Quad* x,
    Py_ssize_t terms,
) noexcept nogil:
    """z = z + weight f x, for a series of numbers f and one of vectors x."""
    cdef Py_ssize_t groups = work.groups
    cdef Py_ssize_t n, group, index
    for n in range(terms):
        work.scaled[n] = weight * f[n]
    for n in range(terms):
        for group in range(groups):
            index = n * groups + group
            add_combination(z + index, work.scaled, x + index, -groups, n + 1)


cdef inline inlined _set_derivative(
    const Work* work, Quad* z, const Quad* x, Py_ssize_t terms
) noexcept nogil:
    """z = dx/dτ, to so many terms. The two may be the same."""
    cdef Py_ssize_t groups = work.groups
    cdef Py_ssize_t n, group
    for n in range(terms):
        for group in range(groups):
            set_multiple(z + n * groups + group, n + 1, x + (n + 1) * groups + group)


cdef void _multiply(
    double complex* f, const double complex* g, Py_ssize_t terms
) noexcept nogil:
    """f = f g, for series of numbers."""
    cdef double complex total
    cdef Py_ssize_t n, j
    for n in range(terms - 1, -1, -1):
        total = 0
        for j in range(n + 1):
            total += f[j] * g[n - j]
        f[n] = total


cdef void _expand_factors(const Work* work, const double* xi) noexcept nogil:
    """The series of ξ̇, and of every f^(i)(ξ)."""
    cdef Py_ssize_t terms = work.terms
    cdef double complex* place = work.scaled
    cdef double complex* series
    cdef const double complex* coefficients
    cdef Py_ssize_t i, n, power
    cdef int factor
    for n in range(terms):
        place[n] = xi[n]
        work.speed[n] = (n + 1) * xi[n + 1]
    for factor in range(FACTORS):
        for i in range(work.degrees[factor] + 1):
            series = _factor_of(work, factor, i)
            coefficients = work.polynomials + (factor * work.powers + i) * work.powers
            for n in range(terms):
                series[n] = 0
            series[0] = coefficients[work.degrees[factor] - i]
            for power in range(work.degrees[factor] - i - 1, -1, -1):
                _multiply(series, place, terms)
                series[0] += coefficients[power]


cdef inline inlined _expand_diagonal(const Work* work) noexcept nogil:
    """The series of p − 2hξ̇ − Wξ̇², which multiplies the highest jump in a row."""
    cdef Py_ssize_t groups = work.groups
    cdef Py_ssize_t terms = work.terms
    cdef Quad* diagonal = work.diagonal
    cdef Quad* held = work.residual
    cdef Quad one
    cdef Py_ssize_t n, group
    cdef int factor, power
    set_one(&one)
    clear(diagonal, terms * groups)
    for group in range(groups):
        add_real_multiple(diagonal + group, -1, work.inertia + group)
    # Horner's rule in −ξ̇.
    for power in range(2, -1, -1):
        factor = SECOND_ORDER[power]
        for n in range(terms * groups):
            add_multiple(diagonal + n, _factor_of(work, factor, 0)[n // groups], &one)
        if power:
            for n in range(terms * groups):
                held[n] = diagonal[n]
            clear(diagonal, terms * groups)
            _add_series_product(work, diagonal, -1, work.speed, held, terms)


cdef inline inlined _find_residual(
    const Work* work, Py_ssize_t k, const double complex* strengths
) noexcept nogil:
    """Row k of the equation, while J_{k+2} is still zero."""
    cdef Py_ssize_t groups = work.groups
    cdef Py_ssize_t terms = work.jumps - 1 - k
    cdef Quad* residual = work.residual
    cdef Quad weighed
    cdef double binomial
    cdef Py_ssize_t i, n, group, row
    cdef int factor
    clear(residual, terms * groups)
    for factor in range(FACTORS):
        binomial = 1
        for i in range(work.degrees[factor] + 1):
            row = k + IN_SPACE[factor] - i
            if binomial == 0 or row < -DELTAS:
                break
            _add_series_product(
                work,
                residual,
                binomial,
                _factor_of(work, factor, i),
                _row_of(work, IN_TIME[factor], row),
                terms,
            )
            binomial *= (k - i) / (i + 1.0)

    for n in range(terms):
        i = n * groups
        add_image(residual + i, work.on_psi, _row_of(work, 0, k) + i, groups)
        add_image(residual + i, work.on_rate, _row_of(work, 1, k) + i, groups)
        for group in range(groups):
            set_product(&weighed, work.inertia + group, _row_of(work, 2, k) + i + group)
            add_real_multiple(residual + i + group, -1, &weighed)
    if k < 0:
        strengths += (-1 - k) * work.terms * work.kinds
        for n in range(terms):
            for group in range(groups):
                add_combination(
                    residual + n * groups + group,
                    strengths + n * work.kinds,
                    work.profiles + group,
                    groups,
                    work.kinds,
                )


cdef inline inlined _cancel_residual(
    const Work* work, Quad* jump, Py_ssize_t terms
) noexcept nogil:
    """jump = −residual/diagonal"""
    cdef Py_ssize_t groups = work.groups
    cdef Quad reciprocal, rest, term
    cdef Py_ssize_t n, j, group
    for group in range(groups):
        set_reciprocal(&reciprocal, work.diagonal + group)
        set_multiple(&reciprocal, -1, &reciprocal)
        for n in range(terms):
            rest = work.residual[n * groups + group]
            for j in range(n):
                set_product(
                    &term,
                    work.diagonal + (n - j) * groups + group,
                    jump + j * groups + group,
                )
                add_real_multiple(&rest, 1, &term)
            set_product(jump + n * groups + group, &rest, &reciprocal)


cdef inline inlined _solve_rows(
    const Work* work, const double complex* strengths
) noexcept nogil:
    """J_{k+2} from row k of the equation, for k from that of δ″ upwards."""
    cdef Py_ssize_t length = work.terms * work.groups
    cdef Quad* rate
    cdef Quad* acceleration
    cdef Py_ssize_t k, terms
    clear(work.fields, TIME_ORDERS * (DELTAS + work.jumps + 1) * length)
    for k in range(-DELTAS, work.jumps - 1):
        terms = work.jumps - 1 - k
        rate = _row_of(work, 1, k + 1)
        acceleration = _row_of(work, 2, k)
        # Both are found without J_{k+2} at first, and again once it is known.
        if k > -DELTAS:
            _set_derivative(work, rate, _row_of(work, 0, k + 1), terms)
            _set_derivative(work, acceleration, _row_of(work, 1, k), terms)
            _add_series_product(work, acceleration, -1, work.speed, rate, terms)
        _find_residual(work, k, strengths)
        _cancel_residual(work, _row_of(work, 0, k + 2), terms)

        _add_series_product(work, rate, -1, work.speed, _row_of(work, 0, k + 2), terms)
        if k > -DELTAS:
            _set_derivative(work, acceleration, _row_of(work, 1, k), terms)
        _add_series_product(work, acceleration, -1, work.speed, rate, terms)


cdef inline inlined _differentiate(
    const Work* work, Quad* g, Py_ssize_t derivatives
) noexcept nogil:
    """Fill in g (derivatives, degree + 1, groups), which uses up J."""
    cdef Py_ssize_t groups = work.groups
    cdef Py_ssize_t order, k, highest, terms, group
    cdef double factorial
    cdef Quad* jump
    if work.degree < work.jumps:
        clear(_row_of(work, 0, work.degree + 1), work.terms * groups)
    clear(g, derivatives * (work.degree + 1) * groups)
    for order in range(derivatives):
        highest = work.jumps - order
        factorial = 1
        for k in range(min(highest, work.degree) + 1):
            jump = _row_of(work, 0, k)
            for group in range(groups):
                add_real_multiple(g + k * groups + group, 1 / factorial, jump + group)
            factorial *= k + 1
            terms = min(highest - k, derivatives - order - 1)
            if terms:
                _set_derivative(work, jump, jump, terms)
                _add_series_product(
                    work, jump, -1, work.speed, _row_of(work, 0, k + 1), terms
                )
        g += (work.degree + 1) * groups


cdef cloned _at_one_time(
    const Work* work,
    const double* xi,
    const double complex* strengths,
    Quad* g,
    Py_ssize_t derivatives,
) noexcept nogil:
    _expand_factors(work, xi)
    _expand_diagonal(work)
    _solve_rows(work, strengths)
    _differentiate(work, g, derivatives)


def lanes():
    """The components in one quad."""
    return quad_lanes()


def polynomials(
    const double complex[:, :, ::1] factors,
    const double[:, :, ::1] inertia,
    const double[:, :, :, ::1] on_psi,
    const double[:, :, :, ::1] on_rate,
    const double[:, :, :, ::1] profiles,
    const double[:, ::1] xi,
    const double complex[:, :, :, ::1] strengths,
    Py_ssize_t derivatives,
    Py_ssize_t degree,
):
    """The coefficients of y^m in g^(k), the k-th time derivative of Σ J_m y^m/m!.

    factors : (6, powers, powers), each derivative of each factor, by powers of σ.
    inertia : a vector. on_psi, on_rate : matrices, by columns.
    profiles : (kinds,) vectors.
    xi : (times, jumps + 3), its series.
    strengths : (times, 3, jumps + 2, kinds), the series that multiply δ, δ′ and δ″.
    degree : that of g, which is at most `jumps`.
    Returns (times, derivatives, degree + 1) vectors, which are zero if k + m > jumps.
    """
    cdef Work work
    cdef Py_ssize_t times = xi.shape[0]
    work.groups = inertia.shape[0]
    work.terms = strengths.shape[2]
    work.jumps = work.terms - 2
    work.degree = degree
    work.powers = factors.shape[1]
    work.kinds = profiles.shape[0]
    work.polynomials = &factors[0, 0, 0]
    work.inertia = <const Quad*> &inertia[0, 0, 0]
    work.on_psi = <const Quad*> &on_psi[0, 0, 0, 0]
    work.on_rate = <const Quad*> &on_rate[0, 0, 0, 0]
    work.profiles = <const Quad*> &profiles[0, 0, 0, 0]

    # A polynomial's degree is the number of its derivatives that are not zero.
    is_present = np.any(factors, axis=2)
    cdef Py_ssize_t[::1] degrees = (is_present.sum(axis=1, dtype=np.intp) - 1).clip(0)
    work.degrees = &degrees[0]
    cdef double complex[:, ::1] numbers = np.empty(
        (FACTORS * work.powers + 2, work.terms), complex
    )
    work.speed = &numbers[0, 0]
    work.scaled = &numbers[1, 0]
    work.factors = &numbers[2, 0]
    vector = (work.groups, 2, quad_lanes())
    cdef double[:, :, :, :, ::1] vectors = np.empty(
        (TIME_ORDERS * (DELTAS + work.jumps + 1) + 2, work.terms, *vector)
    )
    work.residual = <Quad*> &vectors[0, 0, 0, 0, 0]
    work.diagonal = <Quad*> &vectors[1, 0, 0, 0, 0]
    work.fields = <Quad*> &vectors[2, 0, 0, 0, 0]

    result = np.empty((times, derivatives, degree + 1, *vector))
    cdef double[:, ::1] g = result.reshape(times, -1)
    cdef Py_ssize_t time
    with nogil:
        for time in range(times):
            _at_one_time(
                &work,
                &xi[time, 0],
                &strengths[time, 0, 0, 0],
                <Quad*> &g[time, 0],
                derivatives,
            )
    return result
