"""A small body spirals into a spinning black hole: its waves, and what they carry."""

import numpy as np

import discotex as dx
from discotex import kerr

SPIN = 0.9
MASS_RATIO = 1e-2
FIRST_RADIUS = 4.5
# By this long after the peak, in M, the overtones have died away. What is left beside
# the fundamental is a little of the spheroidal l = 3.
RINGING = 100.0

inspiral = kerr.Inspiral(SPIN, MASS_RATIO, FIRST_RADIUS)
merger = kerr.waveform(inspiral, lmax=4)

peak = merger.peak(2, 2)
print(f"|r h_22| peaks at {peak.amplitude:.5f} μ, at u = {peak.time:.2f} M")
print(f"energy radiated {merger.energy_infinity:.4f} μ²/M")
print(f"angular momentum radiated {merger.angular_momentum_infinity:.3f} μ²")
print(f"error estimate {merger.error_estimate:.0e}")

# A mode that goes as exp(−iωu) gains the factor exp(−iω) in a unit of time.
now, later = merger.at(peak.time + RINGING + np.arange(2)).modes[2, 2]
ringing = 1j * np.log(later / now)
[fundamental] = kerr.quasinormal_modes(SPIN, l=2, m=2, count=1)
print(f"it rings at Mω = {ringing:.4f}; the quasinormal mode is {fundamental:.4f}")

dx.plot.overview(merger).savefig("kerr_merger.png")
