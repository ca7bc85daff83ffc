# What one harmonic of Teukolsky's equation, with spin weight −2, takes from its
# spheroidal harmonic: the eigenvalue A, the shares of the four parts of its source, and
# the factors that make its amplitude at each end carry |Ė| = ω² |amplitude|²/16π.
#
# The chart has σ = 1/r, and a may be negative. docs/harmonics.md has the formulas.
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from radial_blocks cimport MOST_PARTS
from radial_spheroids cimport EQUATOR_VALUES, Basis, Spheroid
from radial_sweeps cimport ENDS

cdef enum:
    # The series at infinity holds down to about 2ωr = this + A/3.
    WAVE_ZONE = 40
    # From there, each step lowers 2ωr by about this much.
    WAVE_STEP = 12
    # The roundings of r, in σ and in the equation, that a wave's phase feels.
    PHASE_ROUNDINGS = 16


cdef struct Separation:
    double eigenvalue
    # V·(the three values on the equator), and A times the first.
    double shares[MOST_PARTS]
    double norms[ENDS]
    # Relative errors: of each term of the sum over the samples, and of the Wronskian.
    double error_of_terms[ENDS]
    double error_of_wronskian
    # The factor by which the tolerance of a Taylor step must be tightened.
    double tightening


cdef inline double _starobinsky(double a, int m, double omega, double A) noexcept nogil:
    """Q, the square of the Teukolsky–Starobinsky constant."""
    cdef double c = a * omega
    cdef double lam = A + c * (c - 2 * m)
    cdef double twist = c * (m - c)
    cdef double Q = ((lam + 2) * (lam + 2) + 4 * twist) * (lam * lam + 36 * twist)
    Q += (2 * lam + 3) * 48 * c * (2 * c - m)
    return Q + 144 * omega * omega * (1 - a) * (1 + a)


cdef inline double _horizon_norm(
    double a, int m, double omega, double Q
) noexcept nogil:
    """The N with ω² N²/16π = 2048 r₊³ |ωk| (k² + 4ε²)(k² + 16ε²)/πQ.

    Here r₊ = 1 + √(1 − a²), k = ω − ma/2r₊ and ε = √(1 − a²)/4r₊.
    """
    cdef double gap = sqrt((1 - a) * (1 + a))
    cdef double outer = 1 + gap
    cdef double epsilon = gap / (4 * outer)
    # k = 0 is known only to round-off, and its error is reckoned from the amplitude.
    cdef double k = max(fabs(omega - m * a / (2 * outer)), DBL_EPSILON * fabs(omega))
    cdef double cubic = k * (k * k + 4 * epsilon * epsilon)
    cdef double quintic = cubic * (k * k + 16 * epsilon * epsilon)
    return 128 * outer * sqrt(2 * outer * quintic / (fabs(omega) * Q))


cdef inline double _set_shares(
    double* shares, const Spheroid* spheroid, const Basis* basis, int l
) noexcept nogil:
    """Set the shares (MOST_PARTS,), and return by what factor their sums cancel."""
    cdef double terms = 0
    cdef double sums = 0
    cdef double total, term, size
    cdef int k, j
    for k in range(EQUATOR_VALUES):
        total = 0
        size = 0
        for j in range(spheroid.rows):
            term = spheroid.vector[j] * basis.on_equator[j][k]
            total += term
            size += fabs(term)
        shares[k] = total
        # Each value is about l times the one before.
        terms = l * terms + size
        sums = l * sums + fabs(total)
    shares[EQUATOR_VALUES] = spheroid.eigenvalue * shares[0]
    return terms / sums


cdef inline void separate(
    Separation* result,
    const Spheroid* spheroid,
    const Basis* basis,
    int l,
    double a,
    double omega,
    double periapsis,
    double apoapsis,
) noexcept nogil:
    """Fill in the result for one harmonic, of an orbit between these radii."""
    cdef double A = spheroid.eigenvalue
    cdef double Q = _starobinsky(a, basis.m, omega, A)
    cdef double cancellation = _set_shares(result.shares, spheroid, basis, l)
    result.eigenvalue = A
    result.norms[0] = 2 / (omega * omega)
    result.norms[1] = _horizon_norm(a, basis.m, omega, Q)

    # A harmonic that is small on the equator has a neighbour as near as the square of
    # that, with which round-off mixes it.
    cdef double of_shares = DBL_EPSILON * cancellation * cancellation
    if spheroid.is_confused:
        of_shares = 1

    # Near the horizon the phase of a wave turns as (4ω − ma)/Δ for each unit of r, and
    # r is rounded. Only what goes to the horizon feels that inside the orbit.
    cdef double gap_squared = (1 - a) * (1 + a)
    cdef double least_delta = (periapsis - 1) * (periapsis - 1) - gap_squared
    cdef double turning = 4 * fabs(omega) + l * fabs(a)
    cdef double of_phase = PHASE_ROUNDINGS * DBL_EPSILON * turning
    result.error_of_terms[0] = of_shares + of_phase / least_delta
    result.error_of_terms[1] = of_shares + of_phase / min(least_delta, gap_squared)

    # On the way in from the wave zone the ingoing solution gains z⁴/√Q on the outgoing
    # one, with z = 2ωr. A step's rounding excites it by A/z² of a last digit, and its
    # truncation must do no more.
    cdef double start = WAVE_ZONE + fabs(A) / 3
    cdef double z = max(2 * fabs(omega) * apoapsis, start)
    cdef double gain = (z * z + start * start * start / WAVE_STEP) / sqrt(Q)
    result.tightening = (fabs(A) + 4) / (z * z)
    result.error_of_wronskian = DBL_EPSILON * (fabs(A) + 4) * gain
