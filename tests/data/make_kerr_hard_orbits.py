"""Writes kerr_hard_orbits.json, in some minutes. It needs pybhpt 0.9.11."""

import json
from pathlib import Path

from pybhpt.flux import FluxMode
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode

# What is hard; a, p, e and x; source samples; radial harmonics; and modes.
CASES = [
    ("the last circle", (0.999, 1.19, 0, 1), 2, [0], [(2, 1), (9, 4), (30, 30)]),
    ("faster than the horizon", (0.999, 1.06, 0, 1), 2, [0], [(2, 2), (12, 12)]),
    ("unstable and retrograde", (0.9, 5, 0, -1), 2, [0], [(2, 1), (25, 25)]),
    ("wide", (0.9, 1000, 0, 1), 2, [0], [(2, 1), (2, 2), (10, 1)]),
    ("near the separatrix", (0.9, 2.835, 0.5, 1), 1024, range(-75, 75), [(2, 2)]),
    ("nearly extremal", (0.999, 1.6, 0.3, 1), 512, range(-50, 40), [(2, 2), (3, 1)]),
    ("very eccentric", (0.9, 4, 0.8, 1), 2048, range(-100, 150), [(2, 2)]),
    ("retrograde", (0.99, 11, 0.6, -1), 1024, range(-55, 45), [(2, 1)]),
]


def fluxes(l, m, harmonics, geodesic):
    """Ė and then L̇ of m and −m together, each at infinity and at the horizon."""
    totals = [0.0] * 4
    for n in harmonics:
        mode = TeukolskyMode(-2, l, m, 0, n, geodesic)
        mode.solve(geodesic)
        flux = FluxMode(geodesic, mode)
        own = [of[end] for of in (flux.energy, flux.angularmomentum) for end in "IH"]
        totals = [total + 2 * part for total, part in zip(totals, own, strict=True)]
    return totals


orbits = []
for name, orbit, samples, harmonics, modes in CASES:
    geodesic = KerrGeodesic(*map(float, orbit), samples)
    rows = [[l, m, *fluxes(l, m, harmonics, geodesic)] for l, m in modes]
    orbits.append({"name": name, "orbit": orbit, "modes": rows})
content = {
    "source": "pybhpt 0.9.11, by make_kerr_hard_orbits.py",
    "orbit": ["a", "p", "e", "x"],
    "modes": ["l", "m (with -m)", "Edot_inf", "Edot_hor", "Ldot_inf", "Ldot_hor"],
    "orbits": orbits,
}
path = Path(__file__).with_name("kerr_hard_orbits.json")
path.write_text(json.dumps(content, indent=1) + "\n")
