"""Times pybhpt on a plan of harmonics, in its own environment: JSON in, JSON out."""

import json
import os
import sys
import time

from pybhpt.flux import FluxMode
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode


def run(plan):
    """The total energy flux and the seconds for it. The geodesics are not counted."""
    spin = plan.get("s", -2)
    sizes = {mode["samples"] for mode in plan["modes"]}
    orbit = plan.get("a", 0), plan["p"], plan["e"], plan.get("x", 1)
    geodesics = {size: KerrGeodesic(*map(float, orbit), size) for size in sizes}
    method = plan.get("method", "AUTO")
    total = 0.0
    start = time.perf_counter()
    for entry in plan["modes"]:
        geodesic = geodesics[entry["samples"]]
        for n in entry["n"]:
            mode = TeukolskyMode(spin, entry["l"], entry["m"], 0, n, geodesic)
            mode.solve(geodesic, method=method)
            energy = FluxMode(geodesic, mode).energy
            # The mode (−m, −n) carries as much again.
            flux = 2 * (energy["I"] + energy["H"])
            total += flux
            entry.setdefault("fluxes", []).append(flux)
    seconds = time.perf_counter() - start
    return {"flux": total, "seconds": seconds, "modes": plan["modes"]}


if __name__ == "__main__":
    # pybhpt writes to the standard output, so the answers need a private copy of it.
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        for line in sys.stdin:
            print(json.dumps(run(json.loads(line))), file=answers, flush=True)
