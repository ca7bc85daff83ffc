# The height H of the hyperboloidal slices τ = t + H(x), for a scale λ.
from elementary cimport wright_omega
from libc.math cimport log1p


cdef struct Height:
    double sigma
    double value
    # dH/dx
    double slope


cdef inline Height height_at(double x, double scale) noexcept nogil:
    """From the odds u = (1 − σ)/σ, which solve u + ln u = 2x/λ − 1."""
    cdef double odds = wright_omega(2 / scale * x - 1)
    cdef double sigma = 1 / (1 + odds)
    return Height(sigma, x - scale * (1 + odds + log1p(odds)), 2 * sigma * sigma - 1)
