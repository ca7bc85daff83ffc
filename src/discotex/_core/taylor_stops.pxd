# The places at which a Taylor step must stop, from the series in lane 0 of a tape.
#
# A place is a value of the series' variable. Each search goes from 0 to s, and gives
# infinity if it finds nothing. replay.pxd says how a panel node's table is laid out.
from libc.math cimport INFINITY
from roots cimport MOST_TERMS, first_negative

from discotex._core.replay cimport PANEL, POWER, SQRT, Machine, term_of


cdef inline double first_passage(
    const Machine* machine, Py_ssize_t node, double gap, double side, double s
) noexcept nogil:
    """Where side × (gap + the node's change) turns negative."""
    cdef double terms[MOST_TERMS]
    cdef int count = min(machine.nodes[node].degree + 1, machine.terms)
    cdef double factor = side
    cdef int k
    terms[0] = side * gap
    terms[1] = 0
    for k in range(1, count):
        factor *= s
        terms[k] = factor * term_of(machine, node, k)
    return s * first_negative(terms, max(count, 2), 0)


cdef inline Py_ssize_t panel_off_table(const Machine* machine) noexcept nogil:
    """The first panel node whose argument is beyond its table already, or −1."""
    cdef const double* edges
    cdef double place, slack
    cdef Py_ssize_t index, last
    for index in range(machine.states + 1, machine.count):
        if machine.nodes[index].op != PANEL:
            continue
        last = <Py_ssize_t> machine.numbers[index]
        edges = &machine.tables[machine.nodes[index].b]
        place = term_of(machine, machine.nodes[index].a, 0)
        # Both ends have the same margin, and a step stops only when past it.
        slack = edges[last + 1] / 2
        if max(edges[0] - place, place - edges[last]) > slack:
            return index
    return -1


cdef inline double first_edge(const Machine* machine, double s) noexcept nogil:
    """Where the argument of some table has passed an edge of its panel."""
    cdef double first = INFINITY
    cdef const double* edges
    cdef const double* margins
    cdef double place, above, below
    cdef Py_ssize_t index, argument
    for index in range(machine.states + 1, machine.count):
        if machine.nodes[index].op != PANEL:
            continue
        argument = machine.nodes[index].a
        place = term_of(machine, argument, 0)
        edges = &machine.tables[machine.nodes[index].b]
        edges += <Py_ssize_t> term_of(machine, index, 0)
        margins = edges + <Py_ssize_t> machine.numbers[index] + 1
        above = (place - edges[0]) + margins[0]
        below = (place - edges[1]) - margins[1]
        first = min(first, first_passage(machine, argument, above, 1, s))
        first = min(first, first_passage(machine, argument, below, -1, s))
    return first


cdef inline double first_kink(const Machine* machine, double s) noexcept nogil:
    """Where the series of a root turns negative, as that of √(x²) does."""
    cdef double first = INFINITY
    cdef double value, exponent
    cdef Py_ssize_t index, op
    for index in range(machine.states + 1, machine.count):
        op = machine.nodes[index].op
        exponent = machine.numbers[index]
        if op == SQRT or (op == POWER and exponent > 0 and exponent % 1 != 0):
            value = term_of(machine, index, 0)
            first = min(first, first_passage(machine, index, value, 1, s))
    return first
