"""The self-force on a scalar charge round an eccentric orbit, and the work it does."""

import matplotlib.pyplot as plt
import numpy as np

import discotex as dx
from discotex import schwarzschild as bh

SAMPLES = 400

orbit = bh.Orbit(p=7.2, e=0.5)
# Even times, without the period's end, make a plain mean spectrally accurate.
times = np.linspace(0, orbit.radial_period, SAMPLES, endpoint=False)
force = bh.scalar_self_force(orbit, lmax=25, times=times)
print(f"F_r at periapsis {force.r[0]:.8e} q²/M²")
print(f"error estimate {force.error_estimate:.0e}")

# The body loses the energy F_t in each unit of proper time, and waves carry it off.
r, _, _ = orbit.trajectory(times)
proper_time_rate = (1 - 2 / r) / orbit.energy
loss = np.mean(force.t * proper_time_rate)
flux = bh.fluxes(orbit, field="scalar", rtol=1e-10)
print(f"mean loss of energy {loss:.9e} q²/M²")
print(f"flux of the waves   {flux.energy_infinity + flux.energy_horizon:.9e} q²/M²")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
dx.plot.force_loop(force, "r", ax=left)
dx.plot.regularised_modes(force, ax=right)
figure.savefig("self_force.png")
