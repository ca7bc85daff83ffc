"""How well the rule follows a source, as the largest defects over a block of steps."""
from axes cimport AT_END, AT_START
from libc.math cimport fabs, isnan

# The rows of a source's peaks.
cdef enum:
    STRENGTH = 0
    CHANGE = 1
    DEFECT = 2
    STRIDE = 3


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


def has_stride(const double[::1] xi, const double[::1] reach, double shortest):
    """Whether ξ (times,) moves in some step by more than `shortest` reaches."""
    cdef Py_ssize_t n
    for n in range(1, xi.shape[0]):
        if fabs(xi[n - 1] - xi[n]) > shortest * reach[n]:
            return True
    return False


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
