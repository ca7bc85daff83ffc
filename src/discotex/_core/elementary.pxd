# The functions of one number that a tape needs and C lacks.
from libc.math cimport M_E, NAN, exp, fabs, log, log1p, sqrt

cdef enum:
    # From the first guesses below, Newton's method reaches round-off in five.
    NEWTON_STEPS = 7


cdef inline double sech_squared(double x) noexcept nogil:
    cdef double decay = exp(-2 * fabs(x))
    return 4 * decay / ((1 + decay) * (1 + decay))


cdef inline double expit(double x) noexcept nogil:
    cdef double decay = exp(-fabs(x))
    return (1 if x > 0 else decay) / (1 + decay)


cdef inline double lambert_w(double x) noexcept nogil:
    """The w ≥ −1 with w exp(w) = x."""
    cdef double w
    if not x > -1 / M_E:
        return NAN
    if x < -0.25:
        # The first terms of the series about the branch point.
        w = sqrt(2 * (1 + M_E * x))
        w = -1 + w - w * w / 3
    else:
        w = log1p(x)
        w *= 1 - log1p(w) / (2 + w)
    for _ in range(NEWTON_STEPS):
        w -= (w - x * exp(-w)) / (1 + w)
    return w


cdef inline double wright_omega(double x) noexcept nogil:
    """The w with w + ln w = x, by two fourth-order steps of Fritsch's iteration."""
    cdef double w, residual, factor
    # Beyond these, the term that is left out is below round-off.
    if x < -50:
        return exp(x)
    if x > 1e20:
        return x

    if x < -2:
        w = exp(x)
    elif x < 1:
        w = exp(2 * (x - 1) / 3)
    else:
        w = log(x)
        w = x - w + w / x
    for _ in range(2):
        residual = x - w - log(w)
        factor = 2 * (1 + w) * (1 + w + 2.0 / 3 * residual)
        w += w * residual * (factor - residual) / ((1 + w) * (factor - 2 * residual))
    return w
