"""Fit the ringing that follows a plunge, and compare it with the quasinormal modes."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import linalg

from discotex import schwarzschild as bh

# The window of the fit, in M after the peak.
START = 30
END = 150
# The number of damped waves. Most go to the tail, which is a power and no exponential.
TONES = 16


def fit_frequencies(samples: np.ndarray) -> np.ndarray:
    """The ω of Σ A exp(−iωu), from samples one M apart, by the matrix pencil."""
    half = len(samples) // 2
    shifted_copies = linalg.hankel(samples[:half], samples[half - 1 :])
    directions, _, _ = linalg.svd(shifted_copies)
    waves = directions[:, :TONES]
    # From one sample to the next, each wave gains the factor exp(−iω).
    step = linalg.pinv(waves[:-1]) @ waves[1:]
    return 1j * np.log(linalg.eigvals(step))


plunge = bh.waveform(bh.Geodesic.from_last_stable_orbit(), lmax=2, rtol=1e-10)
delay = np.arange(-40, 260)
h = plunge.at(plunge.peak(2, 2).time + delay).modes[2, 2]
fitted = fit_frequencies(h[(delay >= START) & (delay < END)])

modes = bh.quasinormal_modes(l=2, count=3)
for n, mode in enumerate(modes):
    nearest = fitted[np.argmin(np.abs(fitted - mode))]
    print(f"n = {n}: fitted Mω = {nearest:.8f}, off by {abs(nearest - mode):.0e}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
left.axvspan(START, END, color="0.92", label="window of the fit")
left.semilogy(delay, np.abs(h))
left.set(xlabel="time after the peak, in $M$", ylabel=r"$|r h_{22}|/\mu$")
left.legend()

# The hole rings in both senses, though far more weakly against the orbit.
both_senses = np.append(modes, -modes.conj())
right.plot(both_senses.real, both_senses.imag, "ko", mfc="none", ms=10, label="modes")
right.plot(fitted.real, fitted.imag, ".", label="fitted")
right.set(xlabel=r"Re $M\omega$", ylabel=r"Im $M\omega$")
right.set(xlim=(-0.5, 0.5), ylim=(-0.6, 0))
right.legend(loc="lower left", ncols=2)
figure.savefig("ringdown.png")
