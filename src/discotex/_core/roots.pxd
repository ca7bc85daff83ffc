# The first place at which a polynomial turns negative, however briefly.
from libc.math cimport INFINITY, fabs

cdef enum:
    MOST_TERMS = 32
    # A dip that is narrower than 2⁻³² of the range is shallower than round-off.
    MOST_SPLITS = 32
    # Enough to reach the last bit of a root that is near the start.
    BISECTIONS = 80


cdef inline double _sum(const double* c, int terms, double x) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(terms - 1, -1, -1):
        total = total * x + c[k]
    return total


cdef inline double _bisect(const double* c, int terms) noexcept nogil:
    """Just past the root of a polynomial that is negative at 1 but not at 0."""
    cdef double low = 0
    cdef double high = 1
    cdef double middle
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if _sum(c, terms, middle) < 0:
            high = middle
        else:
            low = middle
    return high


cdef inline double first_negative(const double* c, int terms, int depth) noexcept nogil:
    """The least x in [0, 1] with Σ c_k x^k < 0, or infinity. Start at depth 0.

    The range is halved until each part is surely not negative, or is monotonic.
    """
    if c[0] < 0:
        return 0
    cdef double lowest = c[0]
    cdef double bending = 0
    cdef int j, k
    for k in range(1, terms):
        lowest += min(c[k], 0)
    if not lowest < 0:
        return INFINITY
    for k in range(2, terms):
        bending += k * fabs(c[k])
    if not fabs(c[1]) <= bending < INFINITY or depth == MOST_SPLITS:
        return _bisect(c, terms) if _sum(c, terms, 1) < 0 else INFINITY

    cdef double half[MOST_TERMS]
    cdef double scale = 1
    for k in range(terms):
        half[k] = c[k] * scale
        scale /= 2
    cdef double found = first_negative(half, terms, depth + 1)
    if found <= 1:
        return found / 2
    # Move the origin to the middle.
    for j in range(terms - 1):
        for k in range(terms - 2, j - 1, -1):
            half[k] += half[k + 1]
    return (1 + first_negative(half, terms, depth + 1)) / 2
