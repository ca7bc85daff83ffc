"""A worldline's Taylor series, changed from coordinate time t to chart time τ."""
import numpy as np

from axes cimport CHART_H, CHART_P, CHART_TERMS
from simd cimport SLACK, aligned, cloned, inlined
from tiles cimport (
    LANES,
    add_sum,
    add_term,
    clear,
    load,
    raise_term,
    reciprocal_term,
    scale,
    store,
    take,
    tile_count,
)

# The first axis of the result.
cdef enum:
    OUT_T = 0
    OUT_XI = 1
    OUT_V = 2
    OUT_P = 3
    OUT_H = 4
    OUT_CLOCK = 5
    OUT_SERIES = 6

cdef enum:
    # The tiles of a Path, apart from the powers.
    SINGLE_TILES = 9


# The tiles of a worldline. Here t and ξ are measured from their values at the start.
cdef struct Path:
    # The rows of a tile.
    Py_ssize_t rows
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
    cdef double one = 1 if k == 0 else 0
    cdef Py_ssize_t lane

    # v(t), p(ξ) and h(ξ), as sums over the powers of t and of ξ.
    raise_term(path.t_powers, size, k, k)
    raise_term(path.xi_powers, size, k, CHART_TERMS - 1)
    add_sum(path.v + at, path.v_of_t, path.t_powers + at, rows, k + 1)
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


cdef cloned _integrate(
    const double[:, ::1] velocity,
    const double[:, :, ::1] chart,
    double orientation,
    double[:, :, ::1] out,
    double* work,
) noexcept nogil:
    cdef Py_ssize_t terms = velocity.shape[0]
    cdef Py_ssize_t times = velocity.shape[1]
    cdef Py_ssize_t tile, first, k
    cdef Path path
    _lay_out(&path, _tile_rows(terms), work)
    for tile in range(tile_count(times)):
        first = tile * LANES
        load(path.v_of_t, &velocity[0, 0], terms, times, first)
        load(path.p_of_xi, &chart[CHART_P, 0, 0], CHART_TERMS, times, first)
        load(path.h_of_xi, &chart[CHART_H, 0, 0], CHART_TERMS, times, first)

        _start(&path)
        for k in range(terms):
            _next_term(&path, orientation, k)

        store(path.t, &out[OUT_T, 0, 0], terms, times, first)
        store(path.xi, &out[OUT_XI, 0, 0], terms, times, first)
        store(path.v, &out[OUT_V, 0, 0], terms, times, first)
        store(path.p, &out[OUT_P, 0, 0], terms, times, first)
        store(path.h, &out[OUT_H, 0, 0], terms, times, first)
        store(path.clock, &out[OUT_CLOCK, 0, 0], terms, times, first)


def in_chart_time(
    const double[:, ::1] velocity, const double[:, :, ::1] chart, double orientation
):
    """Solve dτ/dt = 1 + o h v and dξ/dt = o p v as series in τ.

    velocity : (terms, times), the series of v in t.
    chart : (3, 4, times), the Taylor coefficients of p, h and w about the particle.
    orientation : the chart's o.
    Returns (6, terms, times): t − t(0), ξ − ξ(0), v, p(ξ), h(ξ) and dτ/dt.
    """
    cdef Py_ssize_t terms = velocity.shape[0]
    cdef Py_ssize_t times = velocity.shape[1]
    result = np.empty((OUT_SERIES, terms, times))
    cdef double[:, :, ::1] out = result

    cdef Py_ssize_t rows = _tile_rows(terms)
    cdef Py_ssize_t tiles = SINGLE_TILES + CHART_TERMS + rows
    cdef double[::1] work = np.empty(tiles * rows * LANES + SLACK)
    with nogil:
        _integrate(velocity, chart, orientation, out, aligned(&work[0]))
    return result
