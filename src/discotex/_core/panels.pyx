"""The forcing of many steps on one domain, from its values at a panel's few times."""
import numpy as np

from axes cimport (
    ACCELERATION,
    ALONG_L1,
    ALONG_L2,
    AT_END,
    AT_NODE,
    CROSSED_NODE,
    CROSSED_STEP,
    CROSSED_SWITCH,
    DIRECTIONS,
    L1,
    L2,
)
from products cimport Operands, multiply, multiply_with
from vectors cimport MOST_LANES, widest_lanes


def product(const double[:, ::1] a, const double[:, ::1] b, int lanes=MOST_LANES):
    """The matrix a b, for factors that are not empty. Tests may ask for fewer lanes."""
    result = np.empty((a.shape[0], b.shape[1]))
    cdef double[:, ::1] out = result
    cdef Operands operands = Operands(
        a.shape[0], b.shape[1], b.shape[0],
        1,
        &a[0, 0], a.shape[1],
        &b[0, 0], b.shape[1],
        0,
        &out[0, 0], b.shape[1],
    )
    with nogil:
        multiply_with(operands, min(lanes, widest_lanes()))
    return result


cdef void _respond_to_node(
    const double[:, :, :, ::1] blocks,
    const double[:, :, ::1] responses,
    Py_ssize_t node,
    double[:, :, ::1] out,
) noexcept nogil:
    """The responses out (3, slots, size) to a node's three vectors."""
    cdef Py_ssize_t slots = responses.shape[0]
    cdef Py_ssize_t nodes = responses.shape[1]
    cdef Py_ssize_t size = responses.shape[2]
    cdef Py_ssize_t slot, i
    for slot in range(slots):
        # One product takes both columns: those of L1 and L2 are a block apart.
        multiply(
            2, size, nodes,
            1,
            &blocks[L1, 0, node, 0], (L2 - L1) * nodes * nodes,
            &responses[slot, 0, 0], size,
            0,
            &out[ALONG_L1, slot, 0], (ALONG_L2 - ALONG_L1) * slots * size,
        )
        for i in range(size):
            out[AT_NODE, slot, i] = responses[slot, node, i]


cdef _mix_on_panel(values, to_ends, const double[:, :, ::1] weights):
    """As `forcing.mix`, for steps between the points of a panel.

    values : (points, slots, columns, ...).
    to_ends : (2 points, points), interpolates to the start and the end of each step.
    Returns (slots, points, columns, the rest flattened).
    """
    cdef Py_ssize_t points = len(values)
    cdef Py_ssize_t slots = weights.shape[0]
    cdef const double[:, ::1] matrix = to_ends
    cdef const double[:, ::1] samples = values.reshape(points, -1)
    cdef Py_ssize_t length = samples.shape[1] // slots
    cdef double[:, ::1] ends = np.empty((2 * points, slots * length))
    result = np.empty((slots, points, length))
    cdef double[:, :, ::1] out = result
    cdef Py_ssize_t n
    with nogil:
        multiply(
            2 * points, slots * length, points,
            1,
            &matrix[0, 0], points,
            &samples[0, 0], slots * length,
            0,
            &ends[0, 0], slots * length,
        )
        for n in range(points):
            multiply(
                slots, length, 2 * slots,
                1,
                &weights[0, 0, 0], 2 * slots,
                &ends[2 * n, 0], length,
                0,
                &out[0, n, 0], points * length,
            )
    return result.reshape(slots, points, values.shape[2], -1)


def on_panel(
    vectors,
    parts,
    Py_ssize_t lowest,
    to_ends,
    const double[:, :, ::1] weights,
    const double[:, :, :, ::1] blocks,
    const double[:, :, ::1] responses,
):
    """What some steps add to the state on one domain, if no node changes sides in them.

    vectors : (points, slots, columns, nodes), s^(k) on a panel with the split `lowest`.
    parts : (points, slots, columns, 4, count), of the nodes from `lowest` on.
    to_ends : (2 points, points), interpolates to the start and the end of each step.
    weights : those of `forcing.mix`.
    responses : (slots, nodes, size).
    Returns (count + 1, points, columns, size), for each split from `lowest` on.
    """
    cdef const double[:, :, :, ::1] mixed = _mix_on_panel(vectors, to_ends, weights)
    cdef Py_ssize_t slots = mixed.shape[0]
    cdef Py_ssize_t points = mixed.shape[1]
    cdef Py_ssize_t columns = mixed.shape[2]
    cdef Py_ssize_t nodes = mixed.shape[3]
    cdef Py_ssize_t size = responses.shape[2]
    cdef Py_ssize_t count = parts.shape[4]
    result = np.empty((count + 1, points, columns, size))
    cdef double[:, :, :, ::1] out = result
    cdef Py_ssize_t slot, index, n, column, direction
    with nogil:
        for slot in range(slots):
            multiply(
                points * columns, size, nodes,
                1,
                &mixed[slot, 0, 0, 0], nodes,
                &responses[slot, 0, 0], size,
                1 if slot else 0,
                &out[0, 0, 0, 0], size,
            )
    if count == 0:
        return result

    mixed = _mix_on_panel(parts, to_ends, weights)
    cdef double[:, :, :, ::1] factors = np.empty((points, columns, DIRECTIONS, slots))
    cdef double[:, :, ::1] own = np.empty((DIRECTIONS, slots, size))
    with nogil:
        for index in range(count):
            for n in range(points):
                for column in range(columns):
                    for direction in range(DIRECTIONS):
                        for slot in range(slots):
                            factors[n, column, direction, slot] = mixed[
                                slot, n, column, direction * count + index
                            ]
            _respond_to_node(blocks, responses, lowest + index, own)
            out[index + 1] = out[index]
            multiply(
                points * columns, size, DIRECTIONS * slots,
                1,
                &factors[0, 0, 0, 0], DIRECTIONS * slots,
                &own[0, 0, 0], size,
                1,
                &out[index + 1, 0, 0, 0], size,
            )
    return result


def add_from_panel(
    const double[:, :, :, ::1] by_split,
    const Py_ssize_t[::1] split,
    Py_ssize_t lowest,
    const double[:, ::1] to_steps,
    double[:, :, ::1] states,
):
    """Add to states[1:] what `on_panel` gave, for the split at each step's start.

    to_steps : (steps, points), interpolates to every step.
    """
    cdef Py_ssize_t steps = to_steps.shape[0]
    cdef Py_ssize_t points = to_steps.shape[1]
    cdef Py_ssize_t length = states.shape[1] * states.shape[2]
    cdef Py_ssize_t first = 0
    cdef Py_ssize_t end
    with nogil:
        for end in range(1, steps + 1):
            if end < steps and split[end] == split[first]:
                continue
            multiply(
                end - first, length, points,
                1,
                &to_steps[first, 0], points,
                &by_split[split[first] - lowest, 0, 0, 0], length,
                1,
                &states[first + 1, 0, 0], length,
            )
            first = end


def add_panel_crossings(
    const Py_ssize_t[:, ::1] crossed,
    const double[:, :, :, :, ::1] parts,
    Py_ssize_t lowest,
    const double[:, ::1] to_times,
    const double[:, :, ::1] weights,
    const double[:, :, ::1] responses,
    double time_unit,
    double[:, :, ::1] states,
):
    """Turn steps in which all nodes kept their sides into steps with crossings.

    The node gains Ξ (g, ∂τg). That is the switch of s and the correction C in one, but
    for the response to Ξ (𝓛g − ∂τ²g) at the step's end, which the cut series leaves.

    to_times : (steps + 1, points). The others are as for `on_panel`.
    """
    cdef Py_ssize_t slots = responses.shape[0]
    cdef Py_ssize_t nodes = responses.shape[1]
    cdef double per_time = 1 / time_unit
    cdef double[::1] residuals = np.empty(slots)
    cdef double share, value, rate, residual, mixed
    cdef Py_ssize_t crossing, end, node, j, column, p, k, slot, i
    with nogil:
        for crossing in range(crossed.shape[0]):
            end = crossed[crossing, CROSSED_STEP] + 1
            node = crossed[crossing, CROSSED_NODE]
            j = node - lowest
            for column in range(states.shape[1]):
                residuals[:] = 0
                value = rate = 0
                for p in range(parts.shape[0]):
                    share = crossed[crossing, CROSSED_SWITCH] * to_times[end, p]
                    value += share * parts[p, 0, column, ALONG_L1, j]
                    rate += share * parts[p, 0, column, ALONG_L2, j]
                    for k in range(slots):
                        residual = parts[p, k, column, ACCELERATION, j] * per_time
                        residual = residual * per_time + parts[p, k, column, AT_NODE, j]
                        residuals[k] -= share * residual
                states[end, column, node] += value
                states[end, column, nodes + node] += rate * per_time
                for slot in range(slots):
                    mixed = 0
                    for k in range(slots):
                        mixed += weights[slot, AT_END, k] * residuals[k]
                    for i in range(states.shape[2]):
                        states[end, column, i] += mixed * responses[slot, node, i]
