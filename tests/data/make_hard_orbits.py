"""Writes hard_orbits.json, in some minutes. It needs pybhpt 0.9.11."""

import json
from pathlib import Path

from pybhpt.flux import FluxMode
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode

# p, e, source samples, radial harmonics, and modes.
CASES = [
    (4, 0, 2, [0], [(2, 1), (2, 2), (12, 12), (25, 25)]),
    (3.5, 0, 2, [0], [(2, 2), (9, 4), (25, 25)]),
    (1000, 0, 2, [0], [(2, 1), (2, 2), (6, 6), (12, 12)]),
    (7.001, 0.5, 1024, range(-50, 60), [(2, 1), (2, 2)]),
    (10, 0.9, 16384, range(-200, 450), [(2, 2)]),
]


def energy(l, m, harmonics, geodesic):
    """The energy fluxes of m and −m together, at infinity and at the horizon."""
    infinity = 0.0
    horizon = 0.0
    for n in harmonics:
        mode = TeukolskyMode(-2, l, m, 0, n, geodesic)
        mode.solve(geodesic)
        flux = FluxMode(geodesic, mode).energy
        infinity += 2 * flux["I"]
        horizon += 2 * flux["H"]
    return infinity, horizon


orbits = []
for p, e, samples, harmonics, modes in CASES:
    geodesic = KerrGeodesic(0.0, float(p), float(e), 1.0, samples)
    rows = [[l, m, *energy(l, m, harmonics, geodesic)] for l, m in modes]
    orbits.append({"p": p, "e": e, "lmax": modes[-1][0], "modes": rows})
content = {
    "source": "pybhpt 0.9.11, by make_hard_orbits.py",
    "modes": ["l", "m (with -m)", "Edot_inf", "Edot_hor"],
    "orbits": orbits,
}
path = Path(__file__).with_name("hard_orbits.json")
path.write_text(json.dumps(content, indent=1) + "\n")
