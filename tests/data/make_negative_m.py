"""Writes negative_m.json. Run it in an environment with pybhpt 0.9.11.

Each mode is solved at its own negative m, so no symmetry between m and −m is used.
"""

import json
from pathlib import Path

import numpy as np
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode

P = 10.0
E = 0.5
RETARDED_TIMES = [0.0, 50.0, 100.0, 300.0, 1000.0]
MODES = [(l, m) for l in (2, 3, 4) for m in range(-l, 0)]
SOURCE_SAMPLES = 2048
HARMONICS = range(-70, 51)


def strain_mode(l, m, samples, harmonics):
    """r h_lm = Σ_n 2 Z_up / ω² exp(−iωu), at the retarded times."""
    geodesic = KerrGeodesic(0.0, P, E, 1.0, samples)
    u = np.array(RETARDED_TIMES)
    total = np.zeros(len(u), complex)
    for n in harmonics:
        mode = TeukolskyMode(-2, l, m, 0, n, geodesic)
        mode.solve(geodesic)
        omega = mode.frequency
        total += 2 * mode.amplitude("Up") / omega**2 * np.exp(-1j * omega * u)
    return total


def entry(l, m):
    h = strain_mode(l, m, SOURCE_SAMPLES, HARMONICS)
    coarse = strain_mode(l, m, SOURCE_SAMPLES // 2, HARMONICS[5:-5])
    return {
        "l": l,
        "m": m,
        "re": h.real.tolist(),
        "im": h.imag.tolist(),
        "uncertainty": float(f"{np.abs(h - coarse).max():.1e}"),
    }


content = {
    "source": (
        "pybhpt 0.9.11, by make_negative_m.py: "
        "r h_lm = sum_n 2 Z_up / omega^2 exp(-i omega u); periapsis at t = phi = 0"
    ),
    "uncertainty": (
        "The largest change with half the source samples "
        "and five harmonics fewer at each end"
    ),
    "p": P,
    "e": E,
    "u": RETARDED_TIMES,
    "modes": [entry(l, m) for l, m in MODES],
}
path = Path(__file__).with_name("negative_m.json")
path.write_text(json.dumps(content, indent=1) + "\n")
