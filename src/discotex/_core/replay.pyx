"""Replays a recorded rate on Taylor series, to expand the solution of y′ = rate(t, y).

The series are in s = (t − t_0)/unit, which keeps them in range in any units. Four
lanes, each with its own state, go through the tape together.
"""
import numpy as np

cimport libc.math as c
from elementary cimport expit, lambert_w, sech_squared, wright_omega
from libc.float cimport DBL_EPSILON
from simd cimport SLACK, aligned, cloned, inlined

cdef double ROUNDING = DBL_EPSILON / 2
# A denominator above this may have overflowed in its derivatives. If the quotient is
# below NEGLIGIBLE, as far from the pulse 1/cosh², it is taken to be constant.
cdef double HUGE = 1e250
cdef double NEGLIGIBLE = 1e-200
# Below this, a function's value is losing its digits to underflow.
cdef double UNDERFLOW = 1e-300


cdef double _function(Py_ssize_t op, double x) noexcept nogil:
    """The value of a function of one number. That of DRIFT is zero."""
    if op == SQRT:
        return c.sqrt(x)
    elif op == CBRT:
        return c.cbrt(x)
    elif op == EXP:
        return c.exp(x)
    elif op == EXPM1:
        return c.expm1(x)
    elif op == LOG:
        return c.log(x)
    elif op == LOG1P:
        return c.log1p(x)
    elif op == SIN:
        return c.sin(x)
    elif op == COS:
        return c.cos(x)
    elif op == TAN:
        return c.tan(x)
    elif op == SINH:
        return c.sinh(x)
    elif op == COSH:
        return c.cosh(x)
    elif op == TANH:
        return c.tanh(x)
    elif op == SECH_SQUARED:
        return sech_squared(x)
    elif op == ARCSIN:
        return c.asin(x)
    elif op == ARCCOS:
        return c.acos(x)
    elif op == ARCTAN:
        return c.atan(x)
    elif op == ARCSINH:
        return c.asinh(x)
    elif op == ARCCOSH:
        return c.acosh(x)
    elif op == ARCTANH:
        return c.atanh(x)
    elif op == ERF:
        return c.erf(x)
    elif op == ERFC:
        return c.erfc(x)
    elif op == EXPIT:
        return expit(x)
    elif op == WRIGHT_OMEGA:
        return wright_omega(x)
    elif op == LAMBERT_W:
        return lambert_w(x)
    return 0


cdef Py_ssize_t _panel(const double* edges, Py_ssize_t count, double x) noexcept nogil:
    """The panel that holds x, or else the nearest. An edge belongs to the later one."""
    cdef Py_ssize_t low = 0
    cdef Py_ssize_t high = count
    cdef Py_ssize_t middle
    while high - low > 1:
        middle = (low + high) // 2
        if x >= edges[middle]:
            low = middle
        else:
            high = middle
    return low


cdef inline bint _has_vanished(
    const Machine* machine, Py_ssize_t index, int lane
) noexcept nogil:
    """Whether a quotient or a power is as good as zero, through a huge denominator."""
    cdef const Node* node = &machine.nodes[index]
    cdef Py_ssize_t denominator = node.b if node.op == DIVIDE else node.a
    if not c.fabs(lanes_of(machine, denominator, 0)[lane]) > HUGE:
        return False
    return c.fabs(lanes_of(machine, index, 0)[lane]) < NEGLIGIBLE


cdef void _find_value(Machine* machine, Py_ssize_t index, Panels panels) noexcept nogil:
    """The value of a node that is not plain arithmetic."""
    cdef const Node* node = &machine.nodes[index]
    cdef double number = machine.numbers[index]
    cdef const double* a = lanes_of(machine, node.a, 0)
    cdef double* out = lanes_of(machine, index, 0)
    cdef double place
    cdef int lane
    for lane in range(QUAD_LANES):
        if node.op == CONSTANT:
            out[lane] = number
        elif node.op == HELD:
            out[lane] = a[lane]
        elif node.op == PANEL:
            if panels != AS_BEFORE:
                place = a[lane if panels == EACH_ITS_OWN else 0]
                out[lane] = _panel(&machine.tables[node.b], <Py_ssize_t> number, place)
        elif node.op == ENTRY:
            out[lane] = machine.tables[node.b + <Py_ssize_t> (a[lane] * number)]
        elif node.op == ERROR:
            out[lane] = number if lane == BIASED_LANE and panels != EACH_ITS_OWN else 0
        elif node.op == DIVIDE:
            out[lane] = a[lane] / lanes_of(machine, node.b, 0)[lane]
            machine.has_vanished |= _has_vanished(machine, index, lane)
        elif node.op == POWER:
            out[lane] = c.pow(a[lane], number)
            machine.has_vanished |= _has_vanished(machine, index, lane)
        else:
            out[lane] = _function(node.op, a[lane])


cdef void _find_values(Machine* machine, Panels panels) noexcept nogil:
    cdef quad* series = machine.series
    cdef Py_ssize_t terms = machine.terms
    cdef const Node* node
    cdef Py_ssize_t index
    machine.has_vanished = False
    for index in range(machine.states + 1, machine.count):
        node = &machine.nodes[index]
        if node.op == ADD:
            series[index * terms] = series[node.a * terms] + series[node.b * terms]
        elif node.op == SUBTRACT:
            series[index * terms] = series[node.a * terms] - series[node.b * terms]
        elif node.op == MULTIPLY or node.op == SQUARE:
            series[index * terms] = series[node.a * terms] * series[node.b * terms]
        else:
            _find_value(machine, index, panels)


cdef double _noise_of(const Machine* machine, Py_ssize_t index) noexcept nogil:
    """What a node inherits of its operands' rounding, to first order, and its own."""
    cdef const Node* node = &machine.nodes[index]
    cdef double number = machine.numbers[index]
    if node.op == ERROR:
        return number
    if node.op in (CONSTANT, HELD, PANEL, ENTRY):
        return 0
    if node.op == DIVIDE or node.op == POWER:
        if machine.has_vanished and _has_vanished(machine, index, 0):
            return NEGLIGIBLE

    cdef double value = c.fabs(term_of(machine, index, 0))
    cdef double a = c.fabs(term_of(machine, node.a, 0))
    cdef double b = c.fabs(term_of(machine, node.b, 0))
    cdef double of_a = machine.noise[node.a]
    cdef double own = ROUNDING * value
    if node.op >= DRIFT:
        # A function's slope is b, and C's library may be off by a whole last bit.
        return b * of_a + 2 * own + (UNDERFLOW if number else 0)
    if node.op in (POWER, SQRT, CBRT):
        return c.fabs(number) * value * (of_a / a) + own
    cdef double of_b = machine.noise[node.b]
    if node.op == DIVIDE:
        return (of_a + value * of_b) / b + own
    if node.op == MULTIPLY or node.op == SQUARE:
        return a * of_b + b * of_a + own
    return of_a + of_b + own


cdef inline inlined _multiply(
    quad* out, const quad* a, const quad* b, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    """out = Σ a[j] b[−j] for j from first to last, in two sums that overlap in time."""
    cdef quad even = a[first] * b[-first]
    cdef quad odd
    cdef Py_ssize_t j = first + 2
    if last == first:
        out[0] = even
        return
    odd = a[first + 1] * b[-first - 1]
    while j < last:
        even = even + a[j] * b[-j]
        odd = odd + a[j + 1] * b[-j - 1]
        j += 2
    if j == last:
        even = even + a[j] * b[-j]
    out[0] = even + odd


cdef inline inlined _weigh(
    quad* out,
    const quad* a,
    const quad* b,
    Py_ssize_t last,
    double slope,
    double offset,
) noexcept nogil:
    """out = Σ (slope j + offset) a[j] b[−j], for j from 1 to last."""
    cdef double weight = slope * last + offset
    cdef quad total = (a[last] * weight) * b[-last]
    cdef Py_ssize_t j
    # The latest terms of b come last, so that the sum need not wait for them.
    for j in range(last - 1, 0, -1):
        weight = slope * j + offset
        total = total + (a[j] * weight) * b[-j]
    out[0] = total


cdef inline inlined _find_term(
    const Machine* machine, Py_ssize_t index, Py_ssize_t k
) noexcept nogil:
    """Term k ≥ 1 of a node, from its operands' terms up to k and all lower ones."""
    cdef const Node* node = &machine.nodes[index]
    cdef quad* out = machine.series + index * machine.terms
    cdef const quad* a = machine.series + node.a * machine.terms
    cdef const quad* b = machine.series + node.b * machine.terms
    cdef Py_ssize_t last_a = min(k, machine.nodes[node.a].degree)
    cdef Py_ssize_t last_b = min(k, machine.nodes[node.b].degree)
    cdef double order = k
    cdef double two = 2
    if node.op == ADD:
        out[k] = a[k] + b[k]
    elif node.op == SUBTRACT:
        out[k] = a[k] - b[k]
    elif node.op == MULTIPLY or (node.op == SQUARE and last_a < k):
        _multiply(&out[k], a, &b[k], k - last_b, last_a)
    elif node.op == SQUARE:
        _multiply(&out[k], a, &a[k], 0, (k - 1) // 2)
        out[k] = out[k] * two
        if k % 2 == 0:
            out[k] = out[k] + a[k // 2] * a[k // 2]
    elif node.op == DIVIDE and last_b == 0:
        out[k] = a[k] / b[0]
    elif node.op == DIVIDE:
        # From out b = a.
        _multiply(&out[k], b, &out[k], 1, last_b)
        out[k] = (a[k] - out[k]) / b[0]
    elif node.op < DRIFT:
        # From out′ a = number out a′.
        _weigh(&out[k], a, &out[k], last_a, machine.numbers[index] + 1, -order)
        out[k] = out[k] / (a[0] * order)
    else:
        # From out′ = b a′.
        _weigh(&out[k], a, &b[k], last_a, 1, 0)
        out[k] = over(out[k], order)


cdef void _clear_vanished(
    const Machine* machine, Py_ssize_t index, Py_ssize_t k
) noexcept nogil:
    """Make term k zero in the lanes where a quotient or a power has vanished."""
    cdef Py_ssize_t op = machine.nodes[index].op
    cdef int lane
    if op == DIVIDE or op == POWER:
        for lane in range(QUAD_LANES):
            if _has_vanished(machine, index, lane):
                lanes_of(machine, index, k)[lane] = 0


cdef cloned _find_terms(const Machine* machine, const quad* units) noexcept nogil:
    """Order by order: y_k = unit rate_{k−1}/k, and then term k of every other node."""
    cdef quad* series = machine.series
    cdef Py_ssize_t terms = machine.terms
    cdef Py_ssize_t time = machine.states
    cdef double order
    cdef quad slope
    cdef Py_ssize_t index, k, rate
    for k in range(1, terms):
        if k == 1:
            series[time * terms + 1] = units[0]
        # A rounded 1/k would bias every step the same way.
        order = k
        for index in range(machine.states):
            rate = machine.rates[index]
            slope = series[rate * terms + k - 1] * units[0]
            series[index * terms + k] = over(slope, order)
        for index in range(time + 1, machine.count):
            if k <= machine.nodes[index].degree:
                _find_term(machine, index, k)
                if machine.has_vanished:
                    _clear_vanished(machine, index, k)


cdef class Replay:
    """A tape, with room for so many terms of each node.

    code : (nodes, 4), as in `Node`.
    numbers : (nodes,)
    tables : of one entry at least.
    rates : (states,)
    """

    def __init__(
        self,
        const Py_ssize_t[:, ::1] code,
        const double[::1] numbers,
        const double[::1] tables,
        const Py_ssize_t[::1] rates,
        Py_ssize_t terms,
    ):
        cdef Py_ssize_t count = code.shape[0]
        cdef double[::1] work = np.zeros(count * terms * QUAD_LANES + SLACK)
        cdef double[::1] noise = np.zeros(count)
        self._arrays = code, numbers, tables, rates, work, noise
        self.machine.nodes = <const Node*> &code[0, 0]
        self.machine.numbers = &numbers[0]
        self.machine.tables = &tables[0]
        self.machine.rates = &rates[0]
        self.machine.count = count
        self.machine.states = rates.shape[0]
        self.machine.terms = terms
        self.machine.series = <quad*> aligned(&work[0])
        self.machine.noise = &noise[0]

    cdef void find_values(self, Panels panels) noexcept nogil:
        """The value of every node, from those of the states and of time."""
        _find_values(&self.machine, panels)

    cdef void find_noise(self) noexcept nogil:
        """The noise of every node, from the values and the noise of the states."""
        cdef double noise
        cdef Py_ssize_t index
        for index in range(self.machine.states + 1, self.machine.count):
            noise = _noise_of(&self.machine, index)
            # Infinite noise would excuse any error.
            self.machine.noise[index] = noise if c.isfinite(noise) else 0

    cdef void find_terms(self, const double* units) noexcept nogil:
        """The other terms of every node, from the values and each lane's unit."""
        _find_terms(&self.machine, <const quad*> units)

    def evaluate(self, double time, const double[::1] state):
        """The value of every node at one point, and its noise: both (nodes,)."""
        cdef Machine* machine = &self.machine
        values = np.empty(machine.count)
        noise = np.empty(machine.count)
        cdef double[::1] all_values = values
        cdef double[::1] all_noise = noise
        cdef Py_ssize_t index
        with nogil:
            for index in range(machine.states):
                lanes_of(machine, index, 0)[0] = state[index]
                machine.noise[index] = ROUNDING * c.fabs(state[index])
            lanes_of(machine, machine.states, 0)[0] = time
            self.find_values(EACH_ITS_OWN)
            self.find_noise()
            for index in range(machine.count):
                all_values[index] = term_of(machine, index, 0)
                all_noise[index] = machine.noise[index]
        return values, noise

    def expand(
        self,
        const double[::1] times,
        const double[:, ::1] states,
        const double[::1] units,
        const Py_ssize_t[::1] wanted,
    ):
        """The series (points, wanted, terms) of some states, about each point.

        times, units : (points,)
        states : (points, states)
        """
        cdef Machine* machine = &self.machine
        cdef Py_ssize_t points = times.shape[0]
        result = np.empty((points, wanted.shape[0], machine.terms))
        cdef double[:, :, ::1] out = result
        cdef double own_units[QUAD_LANES]
        cdef Py_ssize_t first = 0
        cdef Py_ssize_t point, index, lane, k
        with nogil:
            while first < points:
                for lane in range(QUAD_LANES):
                    # Spare lanes repeat the last point.
                    point = min(first + lane, points - 1)
                    own_units[lane] = units[point]
                    lanes_of(machine, machine.states, 0)[lane] = times[point]
                    for index in range(machine.states):
                        lanes_of(machine, index, 0)[lane] = states[point, index]
                self.find_values(EACH_ITS_OWN)
                self.find_terms(own_units)
                for point in range(first, min(first + QUAD_LANES, points)):
                    lane = point - first
                    for index in range(wanted.shape[0]):
                        for k in range(machine.terms):
                            out[point, index, k] = (
                                lanes_of(machine, wanted[index], k)[lane]
                            )
                first += QUAD_LANES
        return result


def horner(
    const double[:, :, ::1] series,
    const Py_ssize_t[::1] chosen,
    const double[::1] places,
):
    """The sums (points, states) of series (steps, states, terms).

    chosen, places : (points,), each point's step and its s there.
    """
    result = np.empty((chosen.shape[0], series.shape[1]))
    cdef double[:, ::1] out = result
    cdef double total
    cdef Py_ssize_t point, index, k
    with nogil:
        for point in range(out.shape[0]):
            for index in range(out.shape[1]):
                total = 0
                for k in range(series.shape[2] - 1, -1, -1):
                    total = total * places[point] + series[chosen[point], index, k]
                out[point, index] = total
    return result
