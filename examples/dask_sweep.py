"""The fluxes of a grid of orbits on a Dask cluster, against the quadrupole formula."""

import matplotlib.pyplot as plt
import numpy as np
from distributed import Client, LocalCluster

from discotex import schwarzschild as bh

ECCENTRICITIES = [0.0, 0.2, 0.4, 0.6]
# They lie closest together near the separatrix, where the flux changes fastest.
SEMI_LATERA = 7 + np.geomspace(1, 1000, 24)


def quadrupole_flux(orbit: bh.Orbit) -> float:
    """Peters and Mathews' mean flux of energy from a Newtonian orbit."""
    e = orbit.e
    enhancement = (1 - e**2) ** 1.5 * (1 + 73 / 24 * e**2 + 37 / 96 * e**4)
    return 32 / 5 * enhancement / orbit.p**5


# Each worker process imports this file, and must not start a cluster of its own.
if __name__ == "__main__":
    orbits = [bh.Orbit(p, e) for e in ECCENTRICITIES for p in SEMI_LATERA]

    # For a cluster that is already running, give Client its scheduler's address.
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        sweep = bh.flux_sweep(orbits, rtol=1e-8, executor=client)
    bh.save_fluxes(sweep, "dask_sweep.csv")

    worst = max(flux.error_estimate for flux in sweep)
    highest = max(flux.lmax for flux in sweep)
    print(f"{len(sweep)} orbits, with l up to {highest} and errors below {worst:.0e}")

    ratios = [flux.energy_infinity / quadrupole_flux(flux.orbit) for flux in sweep]
    curves = np.reshape(ratios, (len(ECCENTRICITIES), len(SEMI_LATERA)))
    figure, ax = plt.subplots(figsize=(7, 3.8), layout="constrained")
    for e, curve in zip(ECCENTRICITIES, curves, strict=True):
        print(f"e = {e}: {curve.min():.4f} to {curve.max():.4f} of the quadrupole flux")
        ax.semilogx(SEMI_LATERA, curve, ".-", label=f"$e$ = {e}")
    ax.set(xlabel="$p/M$", ylabel="flux at infinity / quadrupole formula")
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig("dask_sweep.png")
