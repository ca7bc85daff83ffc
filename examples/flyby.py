"""A fast body swings past a black hole, and leaves the strain changed for good."""

import matplotlib.pyplot as plt
import numpy as np

import discotex as dx
from discotex import schwarzschild as bh

SPEED = 0.5
IMPACT_PARAMETER = 14.0
# The observer is on the axis of the orbit, and sees it face on.
THETA = 0.0
# The strain nears its limits only as 1/u, so look far to both sides.
FAR = 1000.0

path = bh.Geodesic.from_impact(SPEED, IMPACT_PARAMETER)
flyby = bh.waveform(path, lmax=3, rtol=1e-6)

print(f"periapsis {path.periapsis:.4f} M, turned by {np.degrees(path.deflection):.2f}°")
print(f"energy radiated {flyby.energy_infinity:.6f} μ²/M")
print(f"error estimate {flyby.error_estimate:.0e}")

before, after = flyby.at([-FAR, FAR]).modes[2, 2]
print(f"change of r h_22 from u = -{FAR:g} to {FAR:g}: {after - before:.4f} μ")
print(f"its limit, the memory: {flyby.memory[2, 2]:.4f} μ")

figure = plt.figure(figsize=(10, 3.3), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[1, 2.2])
dx.plot.path(flyby, ax=left)
dx.plot.strain(flyby.at(np.arange(-400.0, 400.0)), THETA, ax=right)
right.grid(alpha=0.3)
figure.savefig("flyby.png")
