"""Taylor steps along the solution of y′ = rate(t, y). docs/ode.md has the formulas.

Lane 0 is the solution, and chooses the steps. The other lanes take the same steps with
greater errors, so their distance from it shows how errors grow.

The length of a step is given as s, in the unit of its expansion. The functions whose
errors are controlled are called rows: the states, and then any event function.
"""
import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport (
    INFINITY,
    copysign,
    fabs,
    frexp,
    isfinite,
    isnan,
    ldexp,
    nextafter,
    pow,
    sqrt,
)
from libc.stdint cimport uint64_t
from roots cimport MOST_TERMS
from taylor_stops cimport first_edge, first_kink, first_passage, panel_off_table

from .replay cimport (
    AS_BEFORE,
    AS_LANE_ZERO,
    BIASED_LANE,
    DIVIDE,
    DRIFT,
    QUAD_LANES,
    Machine,
    Node,
    Replay,
    lanes_of,
    term_of,
)


cpdef enum Status:
    UNDER_WAY
    AT_END
    AT_EVENT
    # No step that time can resolve is accurate.
    STALLED
    # A table is needed beyond its span.
    OFF_TABLE


# That of the largest power of two that is finite.
cdef int HIGHEST_EXPONENT = 1023
cdef double ROUNDING = DBL_EPSILON / 2
# A step is within these multiples of the unit of the expansion.
cdef double SHORTEST = 0.25
cdef double LONGEST = 4
# So that the unit stays finite, however long the steps grow.
cdef double LARGEST_UNIT = 1e300
# What a step is cut by: if it is a little too long; and if its terms overflow.
cdef double GENTLY = 0.75
cdef double DRASTICALLY = 2.0 ** -16
# Sizes below this have no relative accuracy, since their high terms underflow.
cdef double SMALLEST_SIZE = 1e-280
# A state that starts from zero like a high power of t has no relative accuracy until it
# is this fraction of the largest. No choice of units makes so wide a gap.
cdef double NEWBORN = 1e-60
# The last terms of every function are at most this part of its first, so that no step
# passes a pole, however faint.
cdef double CONVERGING = 1e-2
# An exponent changes by no more than this in a step, so that no step passes a pulse;
# or by as much more as keeps it out of range.
cdef double E_FOLDS = 6
cdef double EXPONENT_RANGE = 700
# The noise is a first-order bound at one end of a step; a defect may be so much more.
cdef double NOISE_MARGIN = 16
# A lane that has strayed by this part of a state's size no longer limits the steps.
cdef double ASTRAY = 1e-2
# An event at a kink, as at the top of a throw with drag, comes first to within this.
cdef double SAME_PLACE = 1e-6


cdef inline double _power_of_two(double x) noexcept nogil:
    """The least that is above x. Scaling by it rounds nothing."""
    cdef int exponent
    frexp(x, &exponent)
    return ldexp(1, min(exponent, HIGHEST_EXPONENT))


@cython.final
cdef class March:
    """One direction of an integration.

    event : a node, or −1.
    tolerance : of each step, relative to each state.
    """

    cdef readonly double time
    #: (states,): how far the other lanes have strayed, with the rounding within a step.
    cdef readonly object spread
    #: The panel node that has left its table, or −1.
    cdef readonly Py_ssize_t culprit

    cdef Replay _replay
    cdef Machine* _machine
    cdef Py_ssize_t _event, _rows
    cdef int _order
    cdef double _tolerance, _end, _unit
    # The longest step to try, after one was rejected.
    cdef double _limit
    # The sign of the event function, or zero until it has one.
    cdef double _side
    cdef uint64_t _random, _steps
    # (states, lanes): the state, what rounding has left out of it, and a step's change.
    cdef double[:, ::1] _state, _remainder, _change
    # (states + 1,), for the rows in the step that is being tried.
    cdef double[::1] _sizes, _noise, _slopes, _defects
    # (states,): the first state, the largest sizes so far, and the last step's rates.
    cdef double[::1] _start, _peaks, _last_rates
    cdef double[::1] _spread
    cdef double _powers[MOST_TERMS]

    def __init__(
        self,
        Replay replay,
        Py_ssize_t event,
        double tolerance,
        double start,
        double end,
        const double[::1] state,
    ):
        cdef Py_ssize_t count = state.shape[0]
        self._replay = replay
        self._machine = &replay.machine
        self._event = event
        self._rows = count + 1 if event >= 0 else count
        self.culprit = -1
        self._order = replay.machine.terms - 1
        self._tolerance = tolerance
        self.time = start
        self._end = end
        self._unit = copysign(_power_of_two(fabs(end - start)), end - start)
        self._limit = INFINITY
        self._random = 1
        self._start = np.array(state)
        self._state = np.repeat(np.array(state)[:, None], QUAD_LANES, axis=1)
        self._remainder = np.zeros((count, QUAD_LANES))
        self._change = np.zeros((count, QUAD_LANES))
        self._sizes = np.zeros(count + 1)
        self._noise = np.zeros(count + 1)
        self._slopes = np.zeros(count + 1)
        self._defects = np.zeros(count + 1)
        self._last_rates = np.full(count, np.nan)
        self._peaks = np.zeros(count)
        self.spread = np.zeros(count)
        self._spread = self.spread

    def advance(self, double[::1] times, double[:, ::1] states, double[::1] units):
        """Try as many steps as there is room for; return those taken, and the status.

        times, states : at the end of each step.
        units : of the expansion at its start.
        """
        cdef Status status = UNDER_WAY
        cdef Py_ssize_t taken = 0
        cdef double before
        cdef Py_ssize_t index
        with nogil:
            for _ in range(times.shape[0]):
                before = self.time
                units[taken] = self._unit
                status = self._try_step()
                if self.time != before:
                    times[taken] = self.time
                    for index in range(states.shape[1]):
                        states[taken, index] = self._state[index, 0]
                    taken += 1
                if status != UNDER_WAY:
                    break
        return taken, status

    cdef Status _try_step(self) noexcept nogil:
        """Take one step, or else arrange to try a shorter one."""
        self._expand()
        self.culprit = panel_off_table(self._machine)
        if self.culprit >= 0:
            return OFF_TABLE

        # The natural step is as long as the series allow.
        if not self._find_sizes():
            return self._reject(DRASTICALLY)
        cdef double accurate = self._accurate_step()
        if accurate < SHORTEST:
            return self._reject(max(accurate, DRASTICALLY))
        cdef double natural = min(accurate, self._limit / fabs(self._unit))
        while not self._is_resolved(natural):
            natural *= GENTLY
        if natural < DRASTICALLY or self._is_too_short(natural):
            return self._reject(max(natural, DRASTICALLY))

        # It stops short at the end, at the edge of a panel, or at an event.
        cdef double remaining = (self._end - self.time) / self._unit
        cdef double s = min(natural, remaining)
        s = min(s, first_edge(self._machine, s))
        cdef double crossing = self._first_crossing(s)
        cdef bint is_event = crossing <= s
        s = min(s, crossing)
        cdef double before_event = s * (1 - SAME_PLACE) if is_event else s
        cdef double kink = first_kink(self._machine, before_event)
        if kink <= s:
            return self._reject(kink / 2)

        cdef double time = self._end if s == remaining else self._time_at(s)
        s = (time - self.time) / self._unit
        self._sum_series(s)
        if not self._meets_the_equation(s, time):
            return self._reject(s / 2)
        self._accept(s)
        self.time = time
        self._limit = INFINITY
        self._set_unit(natural)
        if is_event:
            return AT_EVENT
        return AT_END if time == self._end else UNDER_WAY

    cdef Status _reject(self, double s) noexcept nogil:
        """Arrange for the next try to be no longer than s."""
        if self._is_too_short(s):
            return STALLED
        self._limit = s * fabs(self._unit)
        self._set_unit(s)
        return UNDER_WAY

    cdef bint _is_too_short(self, double s) noexcept nogil:
        cdef double shortest = max(DBL_EPSILON * fabs(self.time), SMALLEST_SIZE)
        return s * fabs(self._unit) < shortest

    cdef void _set_unit(self, double s) noexcept nogil:
        cdef double length = min(s * fabs(self._unit), LARGEST_UNIT)
        self._unit = copysign(_power_of_two(length), self._unit)

    cdef double _time_at(self, double s) noexcept nogil:
        """A time that is past the present, but not past the end."""
        cdef double time = self.time + s * self._unit
        if time == self.time:
            return nextafter(time, self._end)
        return min(time, self._end) if self._unit > 0 else max(time, self._end)

    cdef inline Py_ssize_t _node_of(self, Py_ssize_t row) noexcept nogil:
        return row if row < self._machine.states else self._event

    cdef void _set_powers(self, double s) noexcept nogil:
        cdef int k
        self._powers[0] = 1
        for k in range(self._order):
            self._powers[k + 1] = self._powers[k] * s

    cdef void _expand(self) noexcept nogil:
        """The series of every node about the present, and the noise of its value."""
        cdef Machine* machine = self._machine
        cdef double units[QUAD_LANES]
        cdef Py_ssize_t index, lane
        for lane in range(QUAD_LANES):
            units[lane] = self._unit
            lanes_of(machine, machine.states, 0)[lane] = self.time
        for index in range(machine.states):
            machine.noise[index] = ROUNDING * fabs(self._state[index, 0])
            for lane in range(QUAD_LANES):
                lanes_of(machine, index, 0)[lane] = self._state[index, lane]
        self._replay.find_values(AS_LANE_ZERO)
        self._replay.find_noise()
        self._replay.find_terms(units)

    # The length of a step.

    cdef double _largest(self, Py_ssize_t node, int first, int last) noexcept nogil:
        """The largest of some terms, at the s whose powers were set last."""
        cdef double largest = 0
        cdef double term
        cdef int k
        for k in range(first, last + 1):
            term = fabs(term_of(self._machine, node, k)) * self._powers[k]
            largest = max(largest, term)
        return largest

    cdef void _raise_tiny_sizes(self) noexcept nogil:
        """Keep the sizes above those that have no relative accuracy."""
        cdef Py_ssize_t states = self._machine.states
        cdef double largest = 0
        cdef Py_ssize_t index
        for index in range(states):
            largest = max(largest, self._sizes[index])
        for index in range(states + 1):
            self._sizes[index] = max(self._sizes[index], SMALLEST_SIZE)
            if index < states and self._start[index] == 0:
                self._sizes[index] = max(self._sizes[index], NEWBORN * largest)

    cdef bint _find_sizes(self) noexcept nogil:
        """The size of each state over a short step; False if any term is not finite."""
        cdef Machine* machine = self._machine
        # This turns into NaN at any term that is not finite.
        cdef double zero = 0
        cdef Py_ssize_t row, node
        cdef int k
        self._set_powers(SHORTEST)
        for row in range(self._rows):
            node = self._node_of(row)
            self._sizes[row] = self._largest(node, 0, self._order - 2)
            for k in range(self._order + 1):
                zero += 0 * term_of(machine, node, k)
        self._raise_tiny_sizes()
        return zero == 0

    cdef bint _is_astray(self, int lane) noexcept nogil:
        cdef double distance
        cdef Py_ssize_t row
        for row in range(self._machine.states):
            distance = fabs(self._state[row, lane] - self._state[row, 0])
            if not distance <= ASTRAY * max(self._peaks[row], self._sizes[row]):
                return True
        return False

    cdef double _accurate_step(self) noexcept nogil:
        """The s at which the last two terms reach the tolerance.

        Every lane counts. At a stable equilibrium lane 0 has no terms at all, and the
        others would be unstable on its steps.
        """
        cdef Machine* machine = self._machine
        cdef int order = self._order
        cdef double last = 0
        cdef double before_last = 0
        cdef const double* terms
        cdef double size
        cdef Py_ssize_t row, node
        cdef int lane
        for lane in range(QUAD_LANES):
            if lane and self._is_astray(lane):
                continue
            for row in range(self._rows):
                node = self._node_of(row)
                terms = lanes_of(machine, node, 0) + lane
                size = max(fabs(terms[0]), SHORTEST * fabs(terms[QUAD_LANES]))
                size = max(self._sizes[row], size)
                terms = lanes_of(machine, node, order - 1) + lane
                before_last = max(before_last, fabs(terms[0]) / size)
                last = max(last, fabs(terms[QUAD_LANES]) / size)
        return min(
            LONGEST,
            pow(self._tolerance / last, 1.0 / order),
            pow(self._tolerance / before_last, 1.0 / (order - 1)),
        )

    cdef bint _is_resolved(self, double s) noexcept nogil:
        """Whether the series of every function holds up to s, be it large or small."""
        cdef Machine* machine = self._machine
        cdef const Node* node
        cdef Py_ssize_t index
        if s < DRASTICALLY:
            return True
        self._set_powers(s)
        for index in range(machine.states + 1, machine.count):
            node = &machine.nodes[index]
            if node.degree < self._order or node.op < DIVIDE:
                continue
            if not self._converges(index):
                return False
            if node.op > DRIFT and self._may_skip_a_pulse(index):
                return False
        return True

    cdef bint _converges(self, Py_ssize_t node) noexcept nogil:
        """Whether a node's last terms are well below its first, at the s set last."""
        cdef double last = self._largest(node, self._order - 1, self._order)
        if last <= CONVERGING * fabs(term_of(self._machine, node, 0)):
            return True
        cdef double first = self._largest(node, 0, self._order // 2)
        # An overflow that matters shows in the states.
        if first < SMALLEST_SIZE or not isfinite(last):
            return True
        return last <= CONVERGING * first

    cdef bint _may_skip_a_pulse(self, Py_ssize_t index) noexcept nogil:
        """Whether a node is exponential, and its exponent changes too much by then."""
        cdef double rate = self._machine.numbers[index]
        cdef Py_ssize_t exponent = self._machine.nodes[index].a
        cdef double change = 0
        cdef int k
        if rate == 0:
            return False
        for k in range(1, self._order + 1):
            change += fabs(term_of(self._machine, exponent, k)) * self._powers[k]
        cdef double size = rate * fabs(term_of(self._machine, exponent, 0))
        return INFINITY > rate * change > E_FOLDS + max(0, size - EXPONENT_RANGE)

    cdef double _first_crossing(self, double s) noexcept nogil:
        """Where the event function changes sign. A zero at the start does not count."""
        if self._event < 0:
            return INFINITY
        cdef Machine* machine = self._machine
        cdef double value = term_of(machine, self._event, 0)
        cdef double slope = term_of(machine, self._event, 1) / self._unit
        cdef double blur = machine.noise[self._event]
        blur += ROUNDING * fabs(slope * self.time)
        if self._side == 0 and fabs(value) > NOISE_MARGIN * blur:
            self._side = copysign(1, value)
        if self._side != 0:
            return first_passage(machine, self._event, value, self._side, s)

        # It is still at its first zero, so its leading term tells the side.
        cdef double term
        cdef int k
        for k in range(1, self._order + 1):
            term = term_of(machine, self._event, k)
            if term != 0:
                return first_passage(machine, self._event, 0, copysign(1, term), s)
        return INFINITY

    # Taking a step.

    cdef void _sum_series(self, double s) noexcept nogil:
        """The change of each state, its slope in s, and its size, at s."""
        cdef Machine* machine = self._machine
        cdef double change[QUAD_LANES]
        cdef const double* term
        cdef double slope, size
        cdef Py_ssize_t row, node, lane
        cdef int k
        for row in range(self._rows):
            node = self._node_of(row)
            slope = 0
            size = 0
            for lane in range(QUAD_LANES):
                change[lane] = 0
            for k in range(self._order, 0, -1):
                term = lanes_of(machine, node, k)
                slope = slope * s + k * term[0]
                size = (size + fabs(term[0])) * s
                for lane in range(QUAD_LANES):
                    change[lane] = (change[lane] + term[lane]) * s
            self._sizes[row] = size + fabs(term_of(machine, node, 0))
            if row < machine.states:
                self._slopes[row] = slope
                self._noise[row] = self._noise_of_step(row, s)
                for lane in range(QUAD_LANES):
                    self._change[row, lane] = change[lane]
            else:
                # The event function has no equation, so its value is what is checked.
                self._slopes[row] = term_of(machine, node, 0) + change[0]
                self._noise[row] = machine.noise[node]

    cdef double _noise_of_step(self, Py_ssize_t state, double s) noexcept nogil:
        """A bound on the rounding error that a step adds to a state."""
        cdef Py_ssize_t rate = self._machine.rates[state]
        cdef double noise = ROUNDING * self._sizes[state]
        noise += s * fabs(self._unit) * self._machine.noise[rate]
        # Where a table has a step, the rate jumps at a time that is rounded.
        cdef double value = term_of(self._machine, rate, 0)
        cdef double jump = fabs(value - self._last_rates[state])
        if jump > 0:
            noise += jump * DBL_EPSILON * (fabs(self.time) + fabs(self._unit))
        return noise

    cdef bint _meets_the_equation(self, double s, double time) noexcept nogil:
        """Whether the step's polynomial has the right slope at its end.

        It may not, if its last terms were zero and later ones are not.
        """
        cdef Machine* machine = self._machine
        cdef double tolerance = self._tolerance + ROUNDING
        cdef double slope, defect, noise
        cdef Py_ssize_t row, node, lane
        self._raise_tiny_sizes()
        for lane in range(QUAD_LANES):
            lanes_of(machine, machine.states, 0)[lane] = time
        for row in range(machine.states):
            lanes_of(machine, row, 0)[0] += self._change[row, 0]
            machine.noise[row] = tolerance * self._sizes[row]
        self._replay.find_values(AS_BEFORE)
        self._replay.find_noise()
        for row in range(self._rows):
            if row < machine.states:
                node = machine.rates[row]
                slope = self._unit * term_of(machine, node, 0)
                defect = s * (self._slopes[row] - slope)
                noise = s * fabs(self._unit) * machine.noise[node]
            else:
                defect = self._slopes[row] - term_of(machine, self._event, 0)
                noise = machine.noise[self._event]
            # A missing term of the order k leaves k times itself in the slope.
            noise = NOISE_MARGIN * (noise + self._noise[row])
            if not fabs(defect) <= self._order * tolerance * self._sizes[row] + noise:
                return False
            if not isfinite(self._sizes[row]):
                return False
            self._defects[row] = defect / self._order
        return True

    cdef double _random_sign(self) noexcept nogil:
        """From Knuth's linear congruential generator, so that every run is the same."""
        self._random = self._random * 6364136223846793005ULL + 1
        return 1 if self._random >> 63 else -1

    cdef void _accept(self, double s) noexcept nogil:
        """Move every lane on, each but the first with its own errors."""
        cdef Machine* machine = self._machine
        cdef int order = self._order
        cdef double truncation, kick, distance
        cdef Py_ssize_t row, lane
        self._set_powers(s)
        self._steps += 1
        # Random kicks may cancel. These cannot, and add up to about as much.
        cdef double bias = 1 / sqrt(self._steps)
        for row in range(machine.states):
            self._peaks[row] = max(self._peaks[row], self._sizes[row])
            self._last_rates[row] = term_of(machine, machine.rates[row], 0)
            # One lane goes without its last two terms, and the others are kicked.
            truncation = term_of(machine, row, order) * self._powers[order]
            truncation += term_of(machine, row, order - 1) * self._powers[order - 1]
            self._change[row, BIASED_LANE] += self._defects[row] - truncation
            self._change[row, BIASED_LANE] += bias * self._noise[row]
            kick = self._noise[row] + fabs(self._defects[row])
            for lane in range(BIASED_LANE + 1, QUAD_LANES):
                self._change[row, lane] += kick * self._random_sign()
            for lane in range(QUAD_LANES):
                self._add_change(row, lane)
                distance = fabs(self._state[row, lane] - self._state[row, 0]) + kick
                if not distance <= self._spread[row]:
                    self._spread[row] = INFINITY if isnan(distance) else distance

    cdef void _add_change(self, Py_ssize_t row, Py_ssize_t lane) noexcept nogil:
        """By Knuth's two-sum, so that changes below the last bit still add up."""
        cdef double old = self._state[row, lane]
        cdef double change = self._change[row, lane] + self._remainder[row, lane]
        cdef double new = old + change
        cdef double taken = new - old
        self._remainder[row, lane] = (old - (new - taken)) + (change - taken)
        self._state[row, lane] = new
