# One spheroidal harmonic of spin weight −2, as a sum of the spherical ones of its m.
#
# With c = aω, and C for the matrix of cos θ, its coefficients V and eigenvalue A obey
#
#     (Λ − c²C² − 4cC) V = A V,     Λ = diag((l + 2)(l − 1)).
#
# The eigenvalues keep the order that they have at c = 0. So counts of those below a
# shift bracket the one that is wanted, and Rayleigh's iteration finds it in there.
from libc.float cimport DBL_EPSILON
from libc.math cimport M_PI, NAN, copysign, fabs, sqrt

cdef enum:
    # Enough for l = 250 and |c| = 700.
    MOST_ROWS = 512
    # The diagonals of the matrix on either side of the main one, and all five.
    SIDE = 2
    WIDTH = 5
    # ₋₂Y, −√Λ ₋₁Y and √(Λ l(l + 1)) ₀Y, at θ = π/2.
    EQUATOR_VALUES = 3
    # V is below round-off beyond so many more l, and so many again for each √|c|.
    LEAST_REACH = 8
    REACH_PER_ROOT = 9
    # Three or four are usual. Bisection alone would need fifty.
    MOST_ITERATIONS = 100


# The spherical harmonics of one m ≥ 0. Row j has l = lowest + j.
cdef struct Basis:
    int m
    int lowest
    int rows
    # C_jj and C_{j−1,j}
    double cosine[MOST_ROWS + SIDE]
    double coupling[MOST_ROWS + SIDE]
    double on_equator[MOST_ROWS + SIDE][EQUATOR_VALUES]
    # Y_lm(π/2), at the last l so far for which l + m is even.
    double last_even


# One equation of a banded system, from its first unknown that is left.
cdef struct Row:
    double entries[WIDTH]
    double right


cdef struct Spheroid:
    double eigenvalue
    # V, of length 1, whose entry at its own l is positive. It has so many rows.
    double vector[MOST_ROWS + WIDTH]
    int rows
    # Whether round-off may have confused it with a neighbour.
    bint is_confused
    # The matrix less the Λ of its own l: entry (j, j + d) is at [j + SIDE][d].
    double bands[MOST_ROWS + 2 * SIDE][SIDE + 1]
    # A bound on the part of the matrix that comes from c.
    double size
    Row eliminated[MOST_ROWS]


# An interval, and how many eigenvalues are below each of its ends.
cdef struct Bracket:
    double low
    double high
    int below_low
    int below_high


cdef inline void start_basis(Basis* basis, int m) noexcept nogil:
    """Empty a basis for this m. Its rows are added as they are needed, from Y_mm."""
    cdef double square = 1 / (4 * M_PI)
    cdef int k
    for k in range(1, m + 1):
        square *= (2 * k + 1.0) / (2 * k)
    basis.m = m
    basis.lowest = max(2, m)
    basis.rows = 0
    basis.last_even = -sqrt(square) if m % 2 else sqrt(square)


cdef inline void _add_row(Basis* basis, double l, double m) noexcept nogil:
    """Append the next l, with Y_lm(π/2) by its recurrence over every second l."""
    cdef int j = basis.rows
    cdef double L = l * (l + 1)
    cdef double root = sqrt(L * (L - 2))
    cdef double excess = l * l - m * m
    cdef double growth
    # Y_lm and its slope in θ, of which one vanishes on the equator.
    cdef double Y = 0
    cdef double slope = 0
    if (basis.lowest + j + basis.m) % 2:
        slope = -basis.last_even * sqrt(excess * (2 * l + 1) / (2 * l - 1))
    else:
        if l > m:
            growth = (2 * l + 1) * ((l - 1) * (l - 1) - m * m) / ((2 * l - 3) * excess)
            basis.last_even *= -sqrt(growth)
        Y = basis.last_even
    basis.on_equator[j][0] = ((2 * m * m - L) * Y + 2 * m * slope) / root
    basis.on_equator[j][1] = -(m * Y + slope) * root / L
    basis.on_equator[j][2] = root * Y
    basis.cosine[j] = 2 * m / L
    basis.coupling[j] = sqrt(excess * (l * l - 4) / (4 * l * l - 1)) / l
    basis.rows += 1


cdef inline int _rows_for(int own_row, double c) noexcept nogil:
    cdef double reach = LEAST_REACH + REACH_PER_ROOT * sqrt(fabs(c))
    return <int> min(own_row + 1 + reach, MOST_ROWS)


cdef inline void _assemble(
    Spheroid* spheroid, Basis* basis, int l, double c
) noexcept nogil:
    """The bands of Λ − c²C² − 4cC, less the Λ of this l."""
    cdef const double* C = basis.cosine
    cdef const double* up = basis.coupling + 1
    cdef int rows = spheroid.rows
    cdef double* band
    cdef double square
    cdef int j, d, other
    while basis.rows < rows + SIDE:
        _add_row(basis, basis.lowest + basis.rows, basis.m)
    for j in range(rows):
        band = spheroid.bands[j + SIDE]
        other = basis.lowest + j
        square = up[j - 1] * up[j - 1] + C[j] * C[j] + up[j] * up[j]
        band[0] = (other - l) * (other + l + 1) - c * (c * square + 4 * C[j])
        band[1] = -c * up[j] * (c * (C[j] + C[j + 1]) + 4) if j + 1 < rows else 0
        band[2] = -c * c * up[j] * up[j + 1] if j + 2 < rows else 0
    for j in range(SIDE):
        for d in range(SIDE + 1):
            spheroid.bands[j][d] = 0


cdef inline double _as_pivot(const Spheroid* spheroid, double value) noexcept nogil:
    """A zero is moved by far less than round-off."""
    cdef double least = DBL_EPSILON * DBL_EPSILON * spheroid.size
    return value if fabs(value) > least else least


cdef inline int _count_below(const Spheroid* spheroid, double shift) noexcept nogil:
    """The eigenvalues below a shift are as many as the negative pivots of L D Lᵀ."""
    # What the rows so far take from the entries (j, j), (j, j + 1) and (j + 1, j + 1).
    cdef double from_pivot = 0
    cdef double from_beside = 0
    cdef double from_next = 0
    cdef const double* band
    cdef double inverse, beside
    cdef int negatives = 0
    cdef int j
    for j in range(spheroid.rows):
        band = spheroid.bands[j + SIDE]
        inverse = 1 / _as_pivot(spheroid, band[0] - shift - from_pivot)
        beside = band[1] - from_beside
        negatives += inverse < 0
        from_pivot = from_next + beside * beside * inverse
        from_beside = beside * band[2] * inverse
        from_next = band[2] * band[2] * inverse
    return negatives


cdef inline void _bisect(
    Bracket* bracket, const Spheroid* spheroid, int own_row
) noexcept nogil:
    """Keep the half of a bracket with the wanted eigenvalue, the `own_row`-th."""
    cdef double middle = (bracket.low + bracket.high) / 2
    cdef int below = _count_below(spheroid, middle)
    if below > own_row:
        bracket.high = middle
        bracket.below_high = below
    else:
        bracket.low = middle
        bracket.below_low = below


cdef inline Bracket _isolate(Spheroid* spheroid, int own_row) noexcept nogil:
    """A bracket with no other eigenvalue, unless the spheroid `is_confused`."""
    # At large |c| the eigenvalues come in close pairs. Within this distance, counts
    # cannot be trusted to part them.
    cdef double narrowest = 1e-9 * spheroid.size
    cdef Bracket bracket
    # −c²cos²θ − 4c cos θ lies between these.
    bracket.low = -spheroid.size
    bracket.high = min(4, spheroid.size)
    bracket.below_low = _count_below(spheroid, bracket.low)
    bracket.below_high = _count_below(spheroid, bracket.high)
    while bracket.below_high - bracket.below_low > 1:
        if bracket.high - bracket.low < narrowest:
            spheroid.is_confused = True
            break
        _bisect(&bracket, spheroid, own_row)
    return bracket


cdef inline Row _row(const Spheroid* spheroid, int j, double shift) noexcept nogil:
    """Row j of the shifted matrix, from column j − SIDE, with V on its right."""
    cdef Row row
    cdef int d
    for d in range(WIDTH):
        row.entries[d] = 0
    row.right = 0
    if j < spheroid.rows:
        for d in range(SIDE + 1):
            row.entries[SIDE - d] = spheroid.bands[j + SIDE - d][d]
            row.entries[SIDE + d] = spheroid.bands[j + SIDE][d]
        row.entries[SIDE] -= shift
        row.right = spheroid.vector[j]
    return row


cdef inline Row _reduced(Row row, const Row* pivot, double factor) noexcept nogil:
    """A row less a multiple of the pivot's, without its first column."""
    cdef int d
    for d in range(WIDTH - 1):
        row.entries[d] = row.entries[d + 1] - factor * pivot.entries[d + 1]
    row.entries[WIDTH - 1] = 0
    row.right -= factor * pivot.right
    return row


cdef inline void _solve(double* x, Spheroid* spheroid, double shift) noexcept nogil:
    """(matrix − shift) x = V, with partial pivoting."""
    cdef Row first = _row(spheroid, 0, shift)
    cdef Row second = _row(spheroid, 1, shift)
    cdef Row third
    cdef Row* pivot
    cdef double total, inverse
    cdef int j, d
    # The first two rows have no columns before the first.
    first = _reduced(_reduced(first, &second, 0), &second, 0)
    second = _reduced(second, &first, 0)
    for j in range(spheroid.rows):
        third = _row(spheroid, j + SIDE, shift)
        if fabs(second.entries[0]) > fabs(first.entries[0]):
            first, second = second, first
        if fabs(third.entries[0]) > fabs(first.entries[0]):
            first, third = third, first
        inverse = 1 / _as_pivot(spheroid, first.entries[0])
        pivot = &spheroid.eliminated[j]
        pivot[0] = first
        pivot.entries[0] = inverse
        first = _reduced(second, pivot, second.entries[0] * inverse)
        second = _reduced(third, pivot, third.entries[0] * inverse)

    for d in range(WIDTH):
        x[spheroid.rows + d] = 0
    for j in range(spheroid.rows - 1, -1, -1):
        pivot = &spheroid.eliminated[j]
        total = pivot.right
        for d in range(WIDTH - 1, 0, -1):
            total -= pivot.entries[d] * x[j + d]
        x[j] = total * pivot.entries[0]


cdef inline double _iterate(Spheroid* spheroid, double* shift) noexcept nogil:
    """Improve V, and move the shift to its Rayleigh quotient. Return the residual."""
    cdef double x[MOST_ROWS + WIDTH]
    cdef double* V = spheroid.vector
    cdef double square = 0
    cdef double overlap = 0
    cdef double change = 0
    cdef double factor, entry
    cdef int j
    _solve(x, spheroid, shift[0])
    for j in range(spheroid.rows):
        square += x[j] * x[j]
        overlap += x[j] * V[j]
    shift[0] += overlap / square
    factor = copysign(1 / sqrt(square), overlap)
    for j in range(spheroid.rows):
        entry = factor * x[j]
        change += (entry - V[j]) * (entry - V[j])
        V[j] = entry
    return sqrt(change / square)


cdef inline double _converge(Spheroid* spheroid, int own_row) noexcept nogil:
    """Find V, and return its eigenvalue less Λ; or NaN, which no caller lets pass."""
    cdef Bracket bracket = _isolate(spheroid, own_row)
    cdef double round_off = DBL_EPSILON * spheroid.size
    cdef double shift = spheroid.bands[own_row + SIDE][0]
    cdef double residual = spheroid.size
    for _ in range(MOST_ITERATIONS):
        if not bracket.low <= shift <= bracket.high:
            _bisect(&bracket, spheroid, own_row)
            shift = (bracket.low + bracket.high) / 2
        elif residual < round_off:
            return shift
        residual = _iterate(spheroid, &shift)
        if spheroid.is_confused and residual < bracket.high - bracket.low + round_off:
            return shift
    return NAN


cdef inline void find_spheroid(
    Spheroid* spheroid, Basis* basis, int l, double c
) noexcept nogil:
    """A and V for this l and c = aω, and the m of the basis."""
    cdef int own_row = l - basis.lowest
    cdef int j
    spheroid.rows = _rows_for(own_row, c)
    spheroid.size = fabs(c) * (4 + fabs(c))
    spheroid.is_confused = False
    spheroid.eigenvalue = (l + 2) * (l - 1)
    _assemble(spheroid, basis, l, c)
    for j in range(spheroid.rows):
        spheroid.vector[j] = j == own_row
    # So small a c changes nothing, and its square might leave the range of floats.
    if spheroid.size < DBL_EPSILON * DBL_EPSILON:
        return
    spheroid.eigenvalue += _converge(spheroid, own_row)
    if spheroid.vector[own_row] < 0:
        for j in range(spheroid.rows):
            spheroid.vector[j] = -spheroid.vector[j]
