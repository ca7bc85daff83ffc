# The operations of a tape, and the class that replays it.

cdef extern from *:
    """
    typedef double discotex_quad
        __attribute__((vector_size(32), aligned(8), may_alias));
    #define discotex_over(dividend, divisor) ((dividend) / (divisor))
    """
    # Four doubles, on which arithmetic acts lane by lane. Cython takes it for one.
    ctypedef double quad "discotex_quad"

    # Cython's own division would cast the divisor to a quad, which C forbids.
    quad over "discotex_over"(quad dividend, double divisor) noexcept nogil

cdef enum:
    QUAD_LANES = 4

# A node is Op(a, b, number), where a and b are nodes. Pickles hold these codes, so none
# may ever change. Their order matters too: kinds of operation are told by ranges.
cpdef enum Op:
    STATE = 0
    TIME = 1
    CONSTANT = 2
    ADD = 3
    SUBTRACT = 4
    MULTIPLY = 5
    SQUARE = 6
    DIVIDE = 7
    # The value of a, without its derivatives.
    HELD = 8
    # The panel that holds a. The tables have, from b on, the `number` + 1 edges and
    # then the margin by which a step is to pass each.
    PANEL = 9
    # Entry b + a × number of the tables.
    ENTRY = 10
    # Zero, give or take the number. It keeps the node a on the tape.
    ERROR = 11
    # a to the power of the number, which for the two roots is 1/2 and 1/3.
    POWER = 12
    SQRT = 13
    CBRT = 14
    # From here on, functions of a whose derivative is the node b, which may come later.
    # The first has the value zero. Those that a pulse can be made of, which go as
    # exp(± rate a), have that rate as the number.
    DRIFT = 15
    EXP = 16
    EXPM1 = 17
    LOG = 18
    LOG1P = 19
    SIN = 20
    COS = 21
    TAN = 22
    SINH = 23
    COSH = 24
    TANH = 25
    SECH_SQUARED = 26
    ARCSIN = 27
    ARCCOS = 28
    ARCTAN = 29
    ARCSINH = 30
    ARCCOSH = 31
    ARCTANH = 32
    ERF = 33
    ERFC = 34
    EXPIT = 35
    WRIGHT_OMEGA = 36
    LAMBERT_W = 37

# A row of a tape's `code`. A node's terms beyond its degree are zero.
cdef struct Node:
    Py_ssize_t op
    Py_ssize_t a
    Py_ssize_t b
    Py_ssize_t degree

cdef struct Machine:
    const Node* nodes
    const double* numbers
    const double* tables
    # The node of each state's rate. The states are the first nodes, and time the next.
    const Py_ssize_t* rates
    Py_ssize_t count
    Py_ssize_t states
    Py_ssize_t terms
    # (count, terms): the series of each node.
    quad* series
    # (count,): a bound on the rounding error of each node's value, in lane 0.
    double* noise
    # Whether some quotient is zero because its denominator is out of range.
    bint has_vanished

# How the lanes choose their panels.
cdef enum Panels:
    EACH_ITS_OWN
    AS_LANE_ZERO
    AS_BEFORE

# In a march, this lane has each table off by its error.
cdef enum:
    BIASED_LANE = 1


cdef class Replay:
    cdef Machine machine
    cdef object _arrays

    cdef void find_values(self, Panels panels) noexcept nogil
    cdef void find_noise(self) noexcept nogil
    cdef void find_terms(self, const double* units) noexcept nogil


cdef inline double* lanes_of(
    const Machine* machine, Py_ssize_t node, Py_ssize_t k
) noexcept nogil:
    """Term k of a node, in each lane."""
    return <double*> &machine.series[node * machine.terms + k]


cdef inline double term_of(
    const Machine* machine, Py_ssize_t node, Py_ssize_t k
) noexcept nogil:
    """Term k of a node, in lane 0."""
    return lanes_of(machine, node, k)[0]
