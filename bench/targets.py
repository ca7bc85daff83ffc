"""The speed targets, the peers at equal accuracy, and their work-precision plots."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import against_pybhpt
import kepler
import numpy as np
import scipy_peer
import workloads
from reports import plot, report
from scipy.linalg.blas import dgemm
from timing import best_time, in_units, peak_memory, seconds, side_by_side, unit
from workloads import PAPER_FLOOR

from discotex import schwarzschild as bh

# The side of the matrices whose product shows the machine's peak rate.
DGEMM_SIZE = 512


def paper_problem(out):
    B, h12, h4, short = side_by_side(
        unit,
        workloads.paper_run(),
        workloads.paper_run(4),
        workloads.paper_run(steps=8),
    )
    report("B, in ms", 1e3 * B)
    report("H12, 903 steps, in B", h12 / B, "<= 2.5", f"{1e3 * h12:.1f} ms")
    report("H12 over H4", h12 / h4, "<= 2.5")
    report("H12, 8 steps, in B", short / B, "<= 0.5", f"{1e3 * short:.1f} ms")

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
        if name == "banded, 6 modes":
            report("its share of dgemm's rate", rate / peak_rate, ">= 0.5")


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


def long_inspiral():
    def inspiral(inverse_ratio):
        return lambda: workloads.merger(1 / inverse_ratio, lmax=5)

    name = "an inspiral of 4,300 M to one of 40,000 M"
    report_tenfold(name, inspiral, 1000, "<= 12", "<= 1.1", beyond_result=True)


def whole_calls():
    for name, work, target in [
        ("the README's solve", workloads.readme_solve, "<= 5"),
        ("a pulse by a barrier, to 1,000", workloads.pulse_by_barrier, "<= 20"),
        ("fluxes, e = 0.5, all defaults", workloads.flux_run(10, 0.5), "<= 60"),
        ("fluxes, e = 0.9, all defaults", workloads.flux_run(10, 0.9), "<= 1500"),
        ("fluxes, e = 0.5, to 1e-12", workloads.flux_run(10, 0.5, rtol=1e-12), ""),
        ("fluxes, e = 0.5, l <= 5, by evolution", workloads.marched_fluxes, ""),
        ("self-force, p = 7.2, e = 0.5, l <= 20", workloads.self_force, "<= 400"),
        ("self-force, p = 10, e = 0.8", lambda: workloads.self_force(10, 0.8), ""),
        ("self-force, circular", lambda: workloads.self_force(10, 0), ""),
        ("redshift, p = 7.2, e = 0.5, l <= 20", workloads.redshift, ""),
        ("the plunge, l = 2", workloads.plunge, "<= 50"),
        ("the merger, l <= 8", workloads.merger, "<= 700"),
        ("Kerr: the plunge, l = 2", workloads.kerr_plunge, "<= 800"),
        ("Kerr: a retrograde plunge", lambda: workloads.kerr_plunge(-4), ""),
        ("Kerr: the merger, l <= 4", workloads.kerr_merger, ""),
    ]:
        units, time = in_units(work)
        report(f"{name}, in B", units, target, f"{time:.3g} s")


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


def sweep():
    """1,000 orbits at the default tolerance."""
    orbits = [
        bh.Orbit(p, e) for p in np.linspace(8, 30, 40) for e in np.linspace(0, 0.5, 25)
    ]

    def sweep_on(pool):
        return lambda: bh.flux_sweep(orbits, executor=pool)

    def units_on(pool):
        return lambda: list(pool.map(_units, [300, 300]))

    with ProcessPoolExecutor(1) as one, ProcessPoolExecutor(2) as two:
        sweep_one, sweep_two, units_one, units_two = side_by_side(
            sweep_on(one), sweep_on(two), units_on(one), units_on(two), rounds=2
        )
        working_memory = peak_memory(sweep_on(two), beyond_result=True)
    note = f"{sweep_two:.3g} s on two; B alone: {units_one / units_two:.2f}"
    report("one worker over two, on a sweep", sweep_one / sweep_two, ">= 1.7", note)
    report("its memory beyond the result, in MB", working_memory / 1e6)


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
    whole_calls()
    long_inspiral()
    threading()
    sweep()
    against_pybhpt.main(options.pybhpt, options.out)


if __name__ == "__main__":
    main()
