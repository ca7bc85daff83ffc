"""The series of a worldline in chart time τ, and those of its first two jumps."""
import numpy as np

from axes cimport CHART_H, CHART_P, CHART_TERMS
from simd cimport SLACK, aligned, cloned, inlined, take
from tiles cimport (
    LANES,
    add_convolution,
    add_scaled,
    add_sum,
    add_term,
    clear,
    differentiate,
    filled_lanes,
    load,
    quotient_term,
    raise_term,
    reciprocal_term,
    scale,
    store,
    tile_count,
)

# The first axis of the result.
cdef enum:
    OUT_T = 0
    OUT_XI = 1
    OUT_V = 2
    OUT_FACTORS = 3

# The factors by which a source's strengths give its first two jumps.
cdef enum:
    A0_BY_F = 0
    A1_BY_G = 1
    A1_BY_A0 = 2
    A1_BY_A0_RATE = 3
    FACTORS = 4

cdef enum:
    # The tiles of a Path, apart from the powers.
    SINGLE_TILES = 9
    # Those that `_leading` works in.
    LEADING_TILES = 4


# The tiles of a worldline. Here t and ξ are measured from their values at the start.
cdef struct Path:
    # The rows of a tile.
    Py_ssize_t rows
    # The rows of v_of_t, without its trailing zeros.
    Py_ssize_t v_rows
    # What is given: v as a series in t, and p and h as polynomials in ξ.
    double* v_of_t
    double* p_of_xi
    double* h_of_xi
    # Series in τ. The clock is dτ/dt, and the rates are dt/dτ and dx/dτ.
    double* v
    double* p
    double* h
    double* clock
    double* t_rate
    double* x_rate
    # Arrays of tiles, one for each power from the zeroth on.
    double* xi_powers
    double* t_powers
    # The first powers in those.
    double* xi
    double* t


cdef inline Py_ssize_t _tile_rows(Py_ssize_t terms) noexcept nogil:
    """Enough rows for the chart's polynomials, and for t and ξ to be a term ahead."""
    return terms + CHART_TERMS


cdef inline inlined _lay_out(Path* path, Py_ssize_t rows, double* work) noexcept nogil:
    """Give the path SINGLE_TILES + CHART_TERMS + rows tiles of the workspace."""
    cdef Py_ssize_t size = rows * LANES
    path.rows = rows
    path.v_of_t = take(&work, size)
    path.p_of_xi = take(&work, size)
    path.h_of_xi = take(&work, size)
    path.v = take(&work, size)
    path.p = take(&work, size)
    path.h = take(&work, size)
    path.clock = take(&work, size)
    path.t_rate = take(&work, size)
    path.x_rate = take(&work, size)
    path.xi_powers = take(&work, CHART_TERMS * size)
    path.t_powers = take(&work, rows * size)
    path.xi = path.xi_powers + size
    path.t = path.t_powers + size


cdef inline Py_ssize_t _used_rows(const double* a, Py_ssize_t rows) noexcept nogil:
    """How many of a tile's rows are left without the trailing zeros."""
    cdef Py_ssize_t k, lane, count
    for k in range(rows - 1, -1, -1):
        count = 0
        for lane in range(LANES):
            count += a[k * LANES + lane] != 0
        if count:
            return k + 1
    return 0


cdef inline inlined _start(const Path* path) noexcept nogil:
    """Set the series in τ to zero, and the zeroth powers to one."""
    cdef Py_ssize_t rows = path.rows
    cdef Py_ssize_t lane
    clear(path.v, rows)
    clear(path.p, rows)
    clear(path.h, rows)
    clear(path.clock, rows)
    clear(path.t_rate, rows)
    clear(path.x_rate, rows)
    clear(path.xi_powers, CHART_TERMS * rows)
    # Of t² and the higher powers, only rows that `raise_term` has set are read.
    clear(path.t_powers, 2 * rows)
    for lane in range(LANES):
        path.xi_powers[lane] = 1
        path.t_powers[lane] = 1


cdef inline inlined _next_term(
    const Path* path, double orientation, Py_ssize_t k
) noexcept nogil:
    """From t and ξ up to row k, make row k of the other series, and then their next."""
    cdef Py_ssize_t rows = path.rows
    cdef Py_ssize_t size = rows * LANES
    cdef Py_ssize_t at = k * LANES
    cdef double* next_xi = path.xi + at + LANES
    cdef double* next_t = path.t + at + LANES
    cdef Py_ssize_t powers = min(k + 1, path.v_rows)
    cdef double one = 1 if k == 0 else 0
    cdef Py_ssize_t lane

    # v(t), p(ξ) and h(ξ), as sums over the powers of t and of ξ.
    raise_term(path.t_powers, size, k, powers - 1)
    raise_term(path.xi_powers, size, k, CHART_TERMS - 1)
    add_sum(path.v + at, path.v_of_t, path.t_powers + at, rows, powers)
    add_sum(path.p + at, path.p_of_xi, path.xi_powers + at, rows, CHART_TERMS)
    add_sum(path.h + at, path.h_of_xi, path.xi_powers + at, rows, CHART_TERMS)

    # dτ/dt = 1 + o h v, where the 1 belongs to the constant term.
    add_term(path.clock, path.h, path.v, k)
    for lane in range(LANES):
        path.clock[at + lane] = one + orientation * path.clock[at + lane]
    reciprocal_term(path.t_rate, path.clock, k)
    add_term(path.x_rate, path.v, path.t_rate, k)

    # Integrate dξ/dτ = o p dx/dτ and dt/dτ: row k goes to row k + 1, over k + 1.
    add_term(path.xi + LANES, path.p, path.x_rate, k)
    scale(next_xi, orientation / (k + 1), next_xi, 1)
    scale(next_t, 1.0 / (k + 1), path.t_rate + at, 1)


cdef cloned _add_product(
    double* out, const double* a, const double* b, Py_ssize_t rows
) noexcept nogil:
    """out += a b. Trailing zeros of a, as of a constant, cost nothing."""
    cdef Py_ssize_t used = _used_rows(a, rows)
    cdef Py_ssize_t k
    for k in range(rows if used else 0):
        add_convolution(out + k * LANES, a, b, k, min(k + 1, used))


cdef inline inlined _product(
    double* out, const double* a, const double* b, Py_ssize_t rows
) noexcept nogil:
    """out = a b."""
    clear(out, rows)
    _add_product(out, a, b, rows)


cdef inline inlined _store_factors(
    const Path* path,
    double orientation,
    double time_unit,
    double[:, :, ::1] out,
    Py_ssize_t first,
) noexcept nogil:
    """Make the factors of `leading_jumps`, in tiles that are done with.

    With c = dτ/dt, γ² = 1/(1 − v²) and drag = −o γ² c²/p, they are

        f_0 = o γ²,    f_1 = time_unit γ² c/p,
        f_2 = drag v̇,    f_3 = 2 drag v − h c/p.
    """
    cdef Py_ssize_t terms = out.shape[1]
    cdef Py_ssize_t times = out.shape[2]
    cdef double* result = path.v_of_t
    cdef double* passing = path.p_of_xi
    cdef double* gamma_squared = path.h_of_xi
    cdef double* clock_over_p = path.t_rate
    cdef double* drag = path.x_rate
    cdef Py_ssize_t k, lane

    _product(passing, path.v, path.v, terms)
    scale(passing, -1, passing, terms)
    for lane in range(LANES):
        passing[lane] += 1
    for k in range(terms):
        reciprocal_term(gamma_squared, passing, k)
    scale(result, orientation, gamma_squared, terms)
    store(result, &out[OUT_FACTORS + A0_BY_F, 0, 0], terms, times, first)

    for k in range(terms):
        quotient_term(clock_over_p, path.clock, path.p, k)
    _product(passing, gamma_squared, clock_over_p, terms)
    scale(result, time_unit, passing, terms)
    store(result, &out[OUT_FACTORS + A1_BY_G, 0, 0], terms, times, first)

    _product(drag, passing, path.clock, terms)
    scale(drag, -orientation, drag, terms)
    differentiate(passing, path.v, terms)
    _product(result, passing, drag, terms)
    store(result, &out[OUT_FACTORS + A1_BY_A0, 0, 0], terms, times, first)

    _product(passing, path.v, drag, terms)
    _product(result, path.h, clock_over_p, terms)
    scale(result, -1, result, terms)
    add_scaled(result, 2, passing, terms)
    store(result, &out[OUT_FACTORS + A1_BY_A0_RATE, 0, 0], terms, times, first)


cdef cloned _integrate(
    const double[:, ::1] x,
    const double[:, :, ::1] chart,
    double orientation,
    double time_unit,
    double[:, :, ::1] out,
    double* work,
) noexcept nogil:
    cdef Py_ssize_t terms = out.shape[1]
    cdef Py_ssize_t times = out.shape[2]
    cdef Py_ssize_t tile, first, k
    cdef Path path
    _lay_out(&path, _tile_rows(terms), work)
    for tile in range(tile_count(times)):
        first = tile * LANES
        load(path.v_of_t, &x[0, 0], terms + 1, times, first)
        differentiate(path.v_of_t, path.v_of_t, terms)
        scale(path.v_of_t, 1 / time_unit, path.v_of_t, terms)
        load(path.p_of_xi, &chart[CHART_P, 0, 0], CHART_TERMS, times, first)
        load(path.h_of_xi, &chart[CHART_H, 0, 0], CHART_TERMS, times, first)

        path.v_rows = _used_rows(path.v_of_t, terms)
        _start(&path)
        for k in range(terms):
            _next_term(&path, orientation, k)

        store(path.t, &out[OUT_T, 0, 0], terms, times, first)
        store(path.xi, &out[OUT_XI, 0, 0], terms, times, first)
        store(path.v, &out[OUT_V, 0, 0], terms, times, first)
        _store_factors(&path, orientation, time_unit, out, first)


def in_chart_time(
    const double[:, ::1] x,
    const double[:, :, ::1] chart,
    double orientation,
    double time_unit,
):
    """Solve dτ/dt = 1 + o h v and dξ/dt = o p v as series in τ/time_unit.

    x : (terms + 1, times), the series of x_p in t/time_unit.
    chart : (3, 4, times), the Taylor coefficients of p, h and w about the particle.
    orientation : the chart's o.
    Returns (7, terms, times): t − t(0) and ξ − ξ(0), both in units; v; and the four
    factors that `leading_jumps` takes.
    """
    cdef Py_ssize_t terms = x.shape[0] - 1
    cdef Py_ssize_t times = x.shape[1]
    result = np.empty((OUT_FACTORS + FACTORS, terms, times))
    cdef double[:, :, ::1] out = result

    cdef Py_ssize_t rows = _tile_rows(terms)
    cdef Py_ssize_t tiles = SINGLE_TILES + CHART_TERMS + rows
    cdef double[::1] work = np.empty(tiles * rows * LANES + SLACK)
    with nogil:
        _integrate(x, chart, orientation, time_unit, out, aligned(&work[0]))
    return result


cdef inline bint _gather(
    double* tile, const double[:, :] series, Py_ssize_t first
) noexcept nogil:
    """Load a tile from a series with any strides. Returns whether it is not zero."""
    cdef Py_ssize_t filled = filled_lanes(series.shape[1], first)
    cdef bint is_used = False
    cdef Py_ssize_t k, lane
    clear(tile, series.shape[0])
    for k in range(series.shape[0]):
        for lane in range(filled):
            tile[k * LANES + lane] = series[k, first + lane]
            is_used |= series[k, first + lane] != 0
    return is_used


cdef inline inlined _scatter(
    const double* tile, double[:, :] series, Py_ssize_t rows, Py_ssize_t first
) noexcept nogil:
    """Store a tile's first rows in a series with any strides."""
    cdef Py_ssize_t k, lane
    for k in range(rows):
        for lane in range(filled_lanes(series.shape[1], first)):
            series[k, first + lane] = tile[k * LANES + lane]


cdef cloned _leading(
    const double[:, :, ::1] factors,
    const double[:, :] G,
    const double[:, :] F,
    double[:, :] out_a0,
    double[:, :] out_a1,
    double* work,
) noexcept nogil:
    cdef Py_ssize_t terms = factors.shape[1]
    cdef Py_ssize_t times = factors.shape[2]
    cdef double* factor = take(&work, terms * LANES)
    cdef double* strength = take(&work, terms * LANES)
    cdef double* a0 = take(&work, terms * LANES)
    cdef double* a1 = take(&work, terms * LANES)
    cdef Py_ssize_t tile, first
    for tile in range(tile_count(times)):
        first = tile * LANES
        clear(a1, terms)
        if _gather(strength, G, first):
            load(factor, &factors[A1_BY_G, 0, 0], terms, times, first)
            _add_product(a1, factor, strength, terms - 1)
        if _gather(strength, F, first):
            load(factor, &factors[A0_BY_F, 0, 0], terms, times, first)
            _product(a0, factor, strength, terms)
            _scatter(a0, out_a0, terms, first)
            load(factor, &factors[A1_BY_A0, 0, 0], terms, times, first)
            _add_product(a1, factor, a0, terms - 1)
            differentiate(a0, a0, terms - 1)
            load(factor, &factors[A1_BY_A0_RATE, 0, 0], terms, times, first)
            _add_product(a1, factor, a0, terms - 1)
        _scatter(a1, out_a1, terms - 1, first)


def leading_jumps(
    const double[:, :, ::1] factors,
    const double[:, :] G,
    const double[:, :] F,
    double[:, :, :] out,
):
    """The series of a_0 = f_0 F and a_1 = f_1 G + f_2 a_0 + f_3 ȧ_0.

    factors : (4, terms, times), the f.
    G, F : (terms, times).
    out : (2, terms, times), zero at first. The last term of a_1 is left so.
    """
    cdef double[::1] work = np.empty(LEADING_TILES * G.shape[0] * LANES + SLACK)
    with nogil:
        _leading(factors, G, F, out[0], out[1], aligned(&work[0]))
