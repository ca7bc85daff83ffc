"""Writes kerr_quasinormal.json with the qnm package, which needs no discotex.

Each overtone is followed from a = 0 by qnm's own `KerrSpinSeq`, and then solved again
at the spins below with a much deeper continued fraction than is its default.
"""

import json
from pathlib import Path

import qnm
from qnm.schwarzschild.overtonesequence import SchwOvertoneSeq
from qnm.spinsequence import KerrSpinSeq

SPINS = [0.0, 0.3, 0.7, 0.9, 0.99, 0.999]
# l, m and the number of overtones.
MODES = [(l, m, 8) for l in (2, 3, 4) for m in range(-l, l + 1)]
MODES += [(l, m, 4) for l in (5, 7) for m in (-l, -1, 0, l - 3, l - 2, l - 1, l)]
MODES += [(12, m, 3) for m in (-12, 0, 9, 12)] + [(20, m, 2) for m in (3, 15, 20)]


def follow(l, m, n, without_spin):
    """As far as qnm can go. For a few high overtones, it stops short of 0.999."""
    options = {"s": -2, "l": l, "m": m, "n": n, "l_max": l + 16, "tol": 1e-7}
    if (l, m, n) == (4, 2, 5):
        # With steps of 1e-4 or more, it jumps to n = 6, which is near at a = 0.994.
        options["delta_a_max"] = 2e-5
    sequence = KerrSpinSeq(
        omega_guess=without_spin, a_max=SPINS[-1], Nr_max=20_000, **options
    )
    try:
        sequence.do_find_sequence()
    except AttributeError:
        # This is how its NoConvergence comes out, on a recent SciPy.
        sequence.build_interps()
    return sequence


def polish(sequence, a, inversion):
    omega, A, _ = sequence(a, interp_only=True)
    solver = sequence.solver
    for tol in 1e-12, 1e-10, 1e-8, 1e-6:
        solver.set_params(a=a, omega_guess=omega, A_closest_to=A, n_inv=inversion)
        solver.set_params(tol=tol, cf_tol=1e-15, Nr_max=300_000)
        if solver.do_solve() is not None:
            return complex(solver.omega)
    return None


def overtone(l, m, n, without_spin):
    """Rows of a, Re ω, Im ω, and the distance between two forms of the fraction."""
    sequence = follow(l, m, n, without_spin)
    rows = []
    for a in SPINS:
        if a <= sequence.a[-1]:
            omega, other = (polish(sequence, a, each) for each in (n, n + 1))
            if omega and other and abs(omega - other) < 1e-6:
                doubt = float(f"{abs(omega - other):.0e}")
                rows.append([a, omega.real, omega.imag, doubt])
    return rows


def main():
    lines = []
    for l, m, count in MODES:
        starts = SchwOvertoneSeq(s=-2, l=l, n_max=count)
        starts.find_sequence()
        for n in range(count):
            rows = overtone(l, m, n, starts.omega[n])
            lines.append(json.dumps({"l": l, "m": m, "n": n, "rows": rows}))
    source = (
        f"The qnm package {qnm.__version__} (Leo C. Stein, MIT licence), by "
        "make_kerr_quasinormal.py. A row is a, Re omega, Im omega, and how far "
        "another inversion of its continued fraction puts the root."
    )
    head = json.dumps({"source": source})[:-1]
    text = head + ', "modes": [\n' + ",\n".join(lines) + "\n]}\n"
    Path(__file__).with_name("kerr_quasinormal.json").write_text(text)


if __name__ == "__main__":
    main()
