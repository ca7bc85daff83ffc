"""Independent answers: retarded solutions, images, and a frequency-domain solve."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erf

import discotex as dx

# Bisection narrows the times within ±FAR_TIME to round-off.
FAR_TIME = 1e4
BISECTIONS = 66

# The weight of an image in each kind of end.
REFLECTION = {"fixed": -1, "free": 1, "outgoing": 0}

HYPERGEOMETRIC_TERMS = 300
SAMPLES_PER_PERIOD = 256


@dataclass
class Swing:
    """A particle at centre + drift t + reach sin(rate t).

    G = dI/dt and F are Gaussian pulses about t = peak.
    """

    centre: float = 0.3
    reach: float = 0.4
    rate: float = 0.9
    drift: float = 0.0
    peak: float = 6.0
    width: float = 1.0
    delta: complex = 1.0
    delta_prime: complex = 0.5

    def position(self, t):
        return self.centre + self.drift * t + self.reach * np.sin(self.rate * t)

    def velocity(self, t):
        return self.drift + self.reach * self.rate * np.cos(self.rate * t)

    def pulse(self, t):
        return np.exp(-(((t - self.peak) / self.width) ** 2))

    def impulse(self, t):
        half = self.delta * self.width * np.sqrt(np.pi) / 2
        return half * (1 + erf((t - self.peak) / self.width))

    def dipole(self, t):
        return self.delta_prime * self.pulse(t) * np.cos(t)

    @property
    def source(self):
        return dx.PointSource(
            self.position, lambda t: self.delta * self.pulse(t), self.dipole
        )

    def emission(self, side, null_time):
        """The time at which the ray t − side x = null_time left the particle."""
        low = np.full(np.shape(null_time), -FAR_TIME)
        high = np.full(np.shape(null_time), FAR_TIME)
        for _ in range(BISECTIONS):
            t = (low + high) / 2
            is_late = t - side * self.position(t) > null_time
            low = np.where(is_late, low, t)
            high = np.where(is_late, t, high)
        return t

    def field(self, retarded, advanced):
        """Ψ = −½∫G dt ± F/(2(1 ∓ v)) at the retarded time, from t − x and t + x."""
        to_right = self.emission(1, retarded)
        to_left = self.emission(-1, advanced)
        side = np.where(to_right < to_left, 1, -1)
        t = np.minimum(to_right, to_left)
        doppler = 1 - side * self.velocity(t)
        return -self.impulse(t) / 2 + side * self.dipole(t) / (2 * doppler)

    def on_line(self, tau, sigma, scale=1.0):
        with np.errstate(divide="ignore", invalid="ignore"):
            sigma = np.asarray(sigma, dtype=float)
            retarded = tau - scale * np.log1p(-sigma)
            advanced = tau + scale * (1 / sigma - np.log(sigma))
            return self.field(retarded, advanced)

    def on_string(self, t, x, length, boundary):
        """The sum over images on (0, length); an outgoing end has none."""
        left = (0, REFLECTION[boundary[0]])
        right = (length, REFLECTION[boundary[1]])
        bounces = int(np.max(t) / length) + 1
        total = self.field(t - x, t + x)
        for mirrors in [left, right], [right, left]:
            image = x
            weight = 1
            for bounce in range(bounces):
                mirror, reflection = mirrors[bounce % 2]
                image = 2 * mirror - image
                weight *= reflection
                total = total + weight * self.field(t - image, t + image)
        return total


def barrier(x):
    return 2 / np.cosh(x) ** 2


def outgoing_wave(omega, side, x):
    """The barrier's solution that is exp(iω side x) far on one side, and its slope.

    It is that exponential times a hypergeometric series in z.
    """
    k = np.arange(HYPERGEOMETRIC_TERMS)
    ratios = (k * (k + 1) + 2) / (k + 1) / (k + 1 - 1j * omega)
    series = np.polynomial.Polynomial(np.cumprod(np.r_[1, ratios]))
    z = (1 - np.tanh(side * x)) / 2
    phase = np.exp(1j * omega * side * x)
    value = series(z) * phase
    series_slope = -2 * z * (1 - z) * series.deriv()(z)
    return value, side * (series_slope * phase + 1j * omega * value)


def radiated_field(
    position, delta, delta_prime, period, base_frequency, t, x, harmonics=45
):
    """Ψ at (t, x) outside the particle's range, from the barrier's Green's functions.

    The sources are exp(−i base_frequency t) times periodic functions.
    """
    times = np.arange(SAMPLES_PER_PERIOD) * period / SAMPLES_PER_PERIOD
    side = 1 if x > position(0.0) else -1
    n = np.arange(-harmonics, harmonics + 1)
    total = 0
    for omega in base_frequency + 2 * np.pi / period * n:
        wronskian = 2 * np.prod(outgoing_wave(omega, 1, 0.0))
        value, slope = outgoing_wave(omega, -side, position(times))
        overlap = delta(times) * value - delta_prime(times) * slope
        amplitude = np.mean(np.exp(1j * omega * times) * overlap)
        wave, _ = outgoing_wave(omega, side, x)
        total = total + amplitude * wave / wronskian * np.exp(-1j * omega * t)
    return total
