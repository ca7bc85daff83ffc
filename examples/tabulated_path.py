"""The waves of a path from a table: a body that is moved from one circle to another."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import special

import discotex as dx
from discotex import schwarzschild as bh

OUTER = 12.0
INNER = 7.0
# The move is at t = 0, and takes a few times this long.
DURATION = 100.0
# Retarded times at which the body has long been on each circle.
BEFORE = -600.0
AFTER = 600.0

# Any columns t, r and φ will do, such as np.loadtxt(file, unpack=True) gives.
t = np.arange(-1200.0, 800.0, 2.0)
share_moved = special.ndtr(t / DURATION)
r = OUTER + (INNER - OUTER) * share_moved
# dφ/dt goes from Kepler's rate on the one circle to that on the other, in step with r.
bell = np.exp(-0.5 * (t / DURATION) ** 2) / np.sqrt(2 * np.pi)
integral_of_share = t * share_moved + DURATION * bell
phi = OUTER**-1.5 * t + (INNER**-1.5 - OUTER**-1.5) * integral_of_share

signal = bh.waveform(bh.Trajectory(t, r, phi), lmax=3, rtol=1e-7)
first, last = signal.span
print(f"{len(t)} rows give the waves from u = {first:.0f} to {last:.0f} M")
print(f"error estimate {signal.error_estimate:.0e}")

for radius, u in (OUTER, BEFORE), (INNER, AFTER):
    [from_table] = np.abs(signal.at([u]).modes[2, 2])
    [on_circle] = np.abs(bh.waveform(bh.Orbit(radius), 2, [u]).modes[2, 2])
    print(f"|r h_22| at r = {radius:g}: {from_table:.7f}; on a circle, {on_circle:.7f}")

shown = signal.at(np.arange(BEFORE, AFTER))
figure = plt.figure(figsize=(10, 3.3), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[1, 2.2])
dx.plot.path(shown, ax=left)
dx.plot.strain(shown, ax=right)
figure.savefig("tabulated_path.png")
