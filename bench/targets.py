"""The speed targets, the peers at equal accuracy, and their work-precision plots."""

import argparse
import json
import os
import subprocess
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import kepler
import numpy as np
import scipy_peer
import workloads
from matplotlib.figure import Figure
from scipy.linalg.blas import dgemm
from timing import in_units, peak_memory, seconds, side_by_side, unit
from workloads import PAPER_FLOOR

from discotex import schwarzschild as bh

HERE = Path(__file__).parent
PLANS = json.loads((HERE / "pybhpt_plans.json").read_text())["orbits"]

# The spin weights by which pybhpt knows the fields.
GRAVITATIONAL = -2
SCALAR = 0

# The side of the matrices whose product shows the machine's peak rate.
DGEMM_SIZE = 512


def report(work, value, target="", note=""):
    verdict = ""
    if target:
        bound = float(target[3:])
        is_met = value <= bound if target.startswith("<") else value >= bound
        verdict = "met" if is_met else "MISSED"
    print(f"{work:58} {value:8.3g} {target:8} {verdict:7} {note}", flush=True)


def best_time(work, **options):
    (time,) = side_by_side(work, **options)
    return time


def plot(path, title, curves):
    ax = Figure(figsize=(6.4, 4), layout="constrained").subplots()
    for label, (style, points) in curves.items():
        ax.loglog(*np.transpose(points), style, label=label)
    ax.set(xlabel="wall time on one thread (s)", ylabel="error", title=title)
    ax.xaxis.set_minor_formatter("")
    ax.set_xlim(left=10 ** np.floor(np.log10(ax.get_xlim()[0])))
    ax.grid(alpha=0.3)
    ax.legend()
    ax.figure.savefig(path, dpi=100)


def paper_problem(out):
    B, h12, h4, short = side_by_side(
        unit,
        workloads.paper_run(),
        workloads.paper_run(4),
        workloads.paper_run(steps=8),
    )
    report("B, in ms", 1e3 * B)
    report("H12, 903 steps, in B", h12 / B, "<= 6", f"{1e3 * h12:.1f} ms")
    report("H12 over H4", h12 / h4, "<= 2.5")
    report("H12, 8 steps, in B", short / B, "<= 1.5", f"{1e3 * short:.1f} ms")

    def point(work):
        """The time and the error of a run."""
        time = best_time(work, budget=0.3, rounds=2)
        return time, scipy_peer.largest_error(work())

    tolerances = 10.0 ** -np.array([4, 6, 7, 8, 8.5, 9])
    curves = {}
    accurate_times = []
    for method in "DOP853", "Radau":
        points = [point(partial(scipy_peer.solve, method, rtol)) for rtol in tolerances]
        curves[f"solve_ivp, {method}"] = ("s--", points)
        accurate_times += [time for time, error in points if error <= PAPER_FLOOR]
    best = min(accurate_times)
    name = f"solve_ivp over H12, both to {PAPER_FLOOR}"
    report(name, best / short, ">= 100", f"{best:.2f} s")

    for order, counts in (4, [16, 64, 256, 903]), (12, [3, 4, 8]):
        works = [workloads.paper_run(order, steps, warn=False) for steps in counts]
        curves[f"DiscoTEX H{order}"] = ("o-", [point(work) for work in works])
    title = "The paper's problem: largest error in Ψ"
    plot(out / "work_precision_scipy.png", title, curves)


def kepler_orbits():
    """Against DOP853 near its tightest tolerance, and at one that keeps four digits."""
    for their_rtol, our_rtol in (3e-14, 1e-12), (1e-11, 1e-10):
        ends = {}

        def theirs(ends=ends, rtol=their_rtol):
            ends["theirs"] = kepler.dop853(rtol)

        def ours(ends=ends, rtol=our_rtol):
            ends["ours"] = kepler.taylor(rtol)

        their_time, our_time = side_by_side(theirs, ours, budget=0, rounds=2)
        their_error = kepler.error(ends["theirs"])
        our_error = kepler.error(ends["ours"])
        assert our_error <= their_error
        name = f"DOP853 over dx.ode, 1,000 orbits to {their_error:.0e}"
        note = f"{their_time:.3g} s and {our_time:.3g} s, to {our_error:.0e}"
        report(name, their_time / our_time, ">= 30", note)
    note = f"to {kepler.error(kepler.taylor()):.0e}"
    report("dx.ode to round-off, in s", best_time(kepler.taylor), note=note)


def kernel_rates():
    square = np.ones((DGEMM_SIZE, DGEMM_SIZE), order="F")
    for name, work in workloads.kernels().items():
        B, dgemm_time, time = side_by_side(
            unit, lambda: dgemm(1.0, square, square), work, budget=1
        )
        note = ""
        if name in workloads.MULTIPLY_ADDS:
            rate = workloads.MULTIPLY_ADDS[name] / time
            peak_rate = DGEMM_SIZE**3 / dgemm_time
            note = f"{rate / peak_rate:.0%} of dgemm's {2e-9 * peak_rate:.0f} GFLOP/s"
        report(f"kernel, in B: {name}", time / B, note=note)


def report_tenfold(name, make, size, time_limit, memory_limit, **memory_options):
    """How time and memory grow when the size grows tenfold."""
    small = make(size)
    large = make(10 * size)
    # Ten small runs are timed together: one would more easily find a quiet moment.
    ten_small, one_large = side_by_side(lambda: [small() for _ in range(10)], large)
    report(f"{name}: time", 10 * one_large / ten_small, time_limit)
    less, more = (peak_memory(work, **memory_options) for work in (small, large))
    report(f"{name}: memory", more / less, memory_limit)


def growth():
    def thinned_run(steps):
        return workloads.paper_run(steps=steps, save_every=steps)

    report_tenfold("2,000 to 20,000 steps", thinned_run, 2000, "<= 11", "<= 1.1")
    for elements in 10, 40, 100:
        name = f"{elements} to {10 * elements} elements"
        report_tenfold(name, workloads.string_run, elements, "<= 15", "<= 15")


def paths():
    for name, work, target in [
        ("the plunge, l = 2, in B", workloads.plunge, "<= 50"),
        ("the merger, l <= 8, in B", workloads.merger, "<= 700"),
    ]:
        units, time = in_units(work)
        report(name, units, target, f"{time:.3g} s")

    def inspiral(inverse_ratio):
        return lambda: workloads.merger(1 / inverse_ratio, lmax=5)

    name = "an inspiral of 4,300 M to one of 40,000 M"
    report_tenfold(name, inspiral, 1000, "<= 12", "<= 1.1", beyond_result=True)


def threading():
    works = {
        "H12, 903 steps": workloads.paper_run(),
        "fluxes": workloads.flux_run(10, 0.5, 3),
    }
    for name, work in works.items():
        pairs = [
            (seconds(work), best_time(work, budget=0, rounds=1)) for _ in range(15)
        ]
        default, single = np.min(pairs, axis=0)
        report(f"default BLAS threads over one: {name}", default / single, "<= 1.3")


def _units(count):
    side_by_side(unit, budget=0, rounds=count)


def workers():
    orbits = [bh.Orbit(p, e) for p in (9, 10, 11, 12) for e in (0.1, 0.2, 0.3, 0.4)]

    def sweep_on(pool):
        return lambda: bh.flux_sweep(orbits, 5, executor=pool)

    def units_on(pool):
        return lambda: list(pool.map(_units, [60, 60]))

    with ProcessPoolExecutor(1) as one, ProcessPoolExecutor(2) as two:
        sweep_one, sweep_two, units_one, units_two = side_by_side(
            sweep_on(one), sweep_on(two), units_on(one), units_on(two), rounds=4
        )
    note = f"B alone: {units_one / units_two:.2f}"
    report("one worker over two, on a sweep", sweep_one / sweep_two, ">= 1.7", note)


def radiating_modes(s, lmax, lowest_m):
    """The modes (l, m) of a field. The scalar has none with odd l + m."""
    return [
        (l, m)
        for l in range(abs(s), lmax + 1)
        for m in range(lowest_m, l + 1)
        if s == GRAVITATIONAL or (l + m) % 2 == 0
    ]


def total_energy(flux):
    return flux.energy_infinity + flux.energy_horizon


class Pybhpt:
    """pybhpt in a process of its own, on one thread."""

    def __init__(self, python):
        environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            [python, HERE / "pybhpt_peer.py"],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, plan):
        print(json.dumps(plan), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def compare(self, name, plan, target, rounds=3):
        """Time a plan and discotex's fluxes in turn; the two must agree."""
        field = "scalar" if plan.get("s") == SCALAR else "gravitational"

        def ours():
            return bh.fluxes(bh.Orbit(plan["p"], plan["e"]), plan["lmax"], field)

        their_runs = []
        our_times = []
        for _ in range(rounds):
            their_runs.append(self.run(plan))
            our_times.append(best_time(ours, budget=1))
        assert abs(their_runs[0]["flux"] / total_energy(ours()) - 1) < 1e-8
        their_time = min(run["seconds"] for run in their_runs)
        our_time = min(our_times)
        note = f"{their_time:.3g} s and {our_time:.3g} s"
        report(f"pybhpt over fluxes: {name}", their_time / our_time, target, note)
        return their_runs[0]

    def best_plan(self, p, e, lmax, s=GRAVITATIONAL):
        """The harmonics that eight digits need, with 32 or 64 samples.

        They are chosen in hindsight, from a run over many.
        """
        samples = 64 if e > 0.1 else 32
        entries = []
        for l, m in radiating_modes(s, lmax, lowest_m=0):
            # The peer doubles each flux, which at m = 0 accounts for negative n.
            harmonics = list(range(-9 if m else 1, 17))
            entries.append({"l": l, "m": m, "samples": samples, "n": harmonics})
        plan = {"p": p, "e": e, "lmax": lmax, "s": s, "modes": entries}
        return prune(plan, self.run(plan), 5e-9)


def circular_plan(s):
    lmax = 12
    modes = radiating_modes(s, lmax, lowest_m=1)
    entries = [{"l": l, "m": m, "samples": 2, "n": [0]} for l, m in modes]
    return {"p": 10, "e": 0, "lmax": lmax, "s": s, "modes": entries}


def prune(plan, run, tolerance):
    """The plan without its weakest harmonics, which carry `tolerance` of the flux."""
    fluxes = np.sort(np.concatenate([mode["fluxes"] for mode in run["modes"]]))
    weakest = fluxes[np.searchsorted(np.cumsum(fluxes), tolerance * run["flux"])]
    entries = []
    for entry, result in zip(plan["modes"], run["modes"], strict=True):
        harmonics = zip(result["n"], result["fluxes"], strict=True)
        kept = [n for n, flux in harmonics if flux >= weakest]
        entries.append(entry | {"n": kept})
    return plan | {"modes": entries}


def black_holes(python, out):
    peer = Pybhpt(python)
    plan = PLANS[0]
    full = peer.compare("p = 10, e = 0.5", plan, ">= 10")
    peer.compare("p = 8.75455, e = 0.764124", PLANS[1], ">= 40", rounds=1)
    peer.compare("circular, 77 modes", circular_plan(GRAVITATIONAL), ">= 2")
    peer.compare("circular, scalar, l <= 12", circular_plan(SCALAR), "")
    peer.compare("p = 10, e = 0.01", peer.best_plan(10, 0.01, 5), "")
    peer.compare("p = 7.50478, e = 0.188917", peer.best_plan(7.50478, 0.188917, 5), "")
    scalar_plan = peer.best_plan(10, 0.3, 4, SCALAR)
    peer.compare("p = 10, e = 0.3, scalar, l <= 4", scalar_plan, "")

    def error(energy):
        return abs(energy / plan["Edot"] - 1)

    pruned = [
        peer.run(prune(plan, full, tolerance)) for tolerance in (1e-3, 1e-5, 1e-7)
    ]
    theirs = [(run["seconds"], error(run["flux"])) for run in [*pruned, full]]
    ours = []
    for rtol in 1e-4, 1e-6, 1e-8:
        work = workloads.flux_run(10, 0.5, 5, rtol)
        energy = total_energy(work())
        ours.append((best_time(work, budget=1, rounds=2), error(energy)))
    curves = {
        "pybhpt, harmonics chosen in hindsight": ("s--", theirs),
        "discotex, with its estimate": ("o-", ours),
    }
    title = "Total energy flux, p = 10, e = 0.5, l ≤ 5: relative error"
    plot(out / "work_precision_pybhpt.png", title, curves)
    peer.process.communicate()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--pybhpt", required=True, help="the Python of an environment that has pybhpt"
    )
    parser.add_argument(
        "--out", type=Path, required=True, help="the folder for the plots"
    )
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    paper_problem(options.out)
    kepler_orbits()
    kernel_rates()
    growth()
    paths()
    threading()
    workers()
    black_holes(options.pybhpt, options.out)


if __name__ == "__main__":
    main()
