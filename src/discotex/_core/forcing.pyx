"""The forcing of each step in its stages' slots, and how well the rule follows it."""
from axes cimport CROSSED_NODE, CROSSED_STEP, L1, PI, PSI
from blas cimport multiply
from libc.math cimport fabs, isnan

# The rows of a source's peaks.
cdef enum:
    STRENGTH = 0
    CHANGE = 1
    DEFECT = 2
    STRIDE = 3

# The rows of the rule's weights.
cdef enum:
    AT_START = 0
    AT_END = 1


def mix(
    const double[:, :, :, ::1] vectors,
    const double[:, :, ::1] weights,
    double[:, :, :, ::1] out,
):
    """out[r, n] = Σ_j weights[r, 0, j] s_n^(j) + weights[r, 1, j] s_{n+1}^(j).

    vectors : (steps + 1, slots, columns, width).
    out : (slots, steps, columns, width).
    """
    cdef Py_ssize_t steps = vectors.shape[0] - 1
    cdef Py_ssize_t slots = vectors.shape[1]
    cdef Py_ssize_t columns = vectors.shape[2]
    cdef Py_ssize_t width = vectors.shape[3]
    cdef Py_ssize_t length = columns * width
    cdef Py_ssize_t n
    with nogil:
        for n in range(steps):
            # The vectors of a step's two ends are adjacent, so one product takes both.
            multiply(
                slots, length, 2 * slots,
                1,
                &weights[0, 0, 0], 2 * slots,
                &vectors[n, 0, 0, 0], length,
                0,
                &out[0, n, 0, 0], steps * length,
            )


cdef inline void _add_l1_column(
    double[:, :, :, ::1] forcing,
    Py_ssize_t slot,
    Py_ssize_t n,
    Py_ssize_t column,
    Py_ssize_t window,
    const double[:, :, :, ::1] blocks,
    Py_ssize_t node,
    double factor,
) noexcept nogil:
    """Add `factor` times the column of L1 at `node` to forcing[slot, n, column]."""
    cdef Py_ssize_t degree = blocks.shape[2] - 1
    # These differ only for a node that two elements share.
    cdef Py_ssize_t first_element = (node - 1) // degree
    cdef Py_ssize_t last_element = min(node // degree, blocks.shape[1] - 1)
    cdef Py_ssize_t element, start, i
    cdef double entry
    for element in range(first_element, last_element + 1):
        start = element * degree
        for i in range(degree + 1):
            entry = blocks[L1, element, node - start, i]
            forcing[slot, n, column, start + i - window] += factor * entry


def add_crossings(
    const Py_ssize_t[:, ::1] crossed,
    const double[:, :, ::1] corrections,
    const double[:, :, :, ::1] blocks,
    const double[::1] psi_weights,
    const double[::1] pi_weights,
    Py_ssize_t window,
    double[:, :, :, ::1] forcing,
    double[:, :, ::1] states,
):
    """Add the corrections C (crossings, 2, columns) to the forcing and to states[1:].

    The stages force only Π rows. For the Ψ row c of C, HFH (c, 0) equals (c, 0), which
    is added to the state, plus the response to a source vector L1 c at the step's end,
    which `psi_weights` mixes in.
    """
    cdef Py_ssize_t crossings = crossed.shape[0]
    cdef Py_ssize_t slots = forcing.shape[0]
    cdef Py_ssize_t columns = forcing.shape[2]
    cdef Py_ssize_t i, n, node, column, slot
    cdef double c_psi, c_pi
    with nogil:
        for i in range(crossings):
            n = crossed[i, CROSSED_STEP]
            node = crossed[i, CROSSED_NODE]
            for column in range(columns):
                c_psi = corrections[i, PSI, column]
                c_pi = corrections[i, PI, column]
                states[n + 1, column, node] += c_psi
                for slot in range(slots):
                    forcing[slot, n, column, node - window] += pi_weights[slot] * c_pi
                    _add_l1_column(
                        forcing, slot, n, column, window,
                        blocks, node, psi_weights[slot] * c_psi,
                    )


cdef inline void _raise_to(double* peak, double value) noexcept nogil:
    """Keep the larger of the two, or NaN if either is."""
    if value > peak[0] or isnan(value):
        peak[0] = value


def raise_peaks(
    const double[:, :, :, :] leading,
    const double[::1] reach,
    const double[:, ::1] weights,
    double[:, ::1] peaks,
):
    """Raise the peaks of a source's strength, of its change, and of the rule's defect.

    Each is measured as |a_0| + reach |a_1|, at the ends of the steps.

    leading : (columns, 2, > l, times), the series of a_0 and a_1.
    reach : (times,).
    weights : (2, l + 1), those of Taylor coefficients at a step's start and its end.
    peaks : (4, columns).
    """
    cdef double strength, change, defect, share, as_start, as_end, value
    cdef Py_ssize_t column, n, m, k
    with nogil:
        for column in range(leading.shape[0]):
            for n in range(1, leading.shape[3]):
                strength = change = defect = 0
                for m in range(2):
                    as_start = as_end = 0
                    for k in range(weights.shape[1]):
                        as_start += weights[AT_START, k] * leading[column, m, k, n - 1]
                        as_end += weights[AT_END, k] * leading[column, m, k, n]
                    share = reach[n] if m else 1
                    value = leading[column, m, 0, n]
                    strength += share * fabs(value)
                    change += share * fabs(value - leading[column, m, 0, n - 1])
                    defect += share * fabs(as_start - as_end)
                _raise_to(&peaks[STRENGTH, column], strength)
                _raise_to(&peaks[CHANGE, column], change)
                _raise_to(&peaks[DEFECT, column], defect)


def raise_stride_peaks(
    const double[:, :, :, ::1] g,
    const double[::1] xi,
    const double[::1] reach,
    double shortest,
    const double[:, ::1] weights,
    double[:, ::1] peaks,
):
    """Raise the peaks of the rule's defect on g, where each long stride starts.

    g : (times, > l, columns, jumps + 1).
    xi, reach : (times,). A stride is a move of ξ by more than `shortest` reaches.
    weights : (2, l + 1), those of the derivatives at a step's start and its end.
    """
    cdef double y, after, defect
    cdef Py_ssize_t n, column, k, m
    with nogil:
        for n in range(1, g.shape[0]):
            y = xi[n - 1] - xi[n]
            if not fabs(y) > shortest * reach[n]:
                continue
            for column in range(g.shape[2]):
                defect = 0
                for k in range(weights.shape[1]):
                    after = 0
                    for m in range(g.shape[3] - 1, -1, -1):
                        after = after * y + g[n, k, column, m]
                    defect += weights[AT_START, k] * g[n - 1, k, column, 0]
                    defect -= weights[AT_END, k] * after
                _raise_to(&peaks[STRIDE, column], fabs(defect))


def largest_slip(
    const double[:, ::1] xi,
    const double[::1] reach,
    const double[:, ::1] weights,
    double rounding,
):
    """The rule's largest defect on ξ beyond `rounding`, over the reach; at least zero.

    xi : (> l, times), its series. The others are as for `raise_peaks`.
    """
    cdef double largest = 0
    cdef double predicted, defect
    cdef Py_ssize_t n, k
    with nogil:
        for n in range(1, xi.shape[1]):
            predicted = 0
            for k in range(weights.shape[1] - 1, 0, -1):
                predicted += weights[AT_START, k] * xi[k, n - 1]
                predicted -= weights[AT_END, k] * xi[k, n]
            # ξ itself is differenced apart, which keeps the digits of a short step.
            defect = fabs(predicted - (xi[0, n] - xi[0, n - 1])) - rounding
            if defect / reach[n] > largest:
                largest = defect / reach[n]
    return largest
