"""Fluxes against pybhpt's best case, and the plots of that."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import workloads
from matplotlib.figure import Figure
from reports import plot, report
from timing import best_time

from discotex import kerr
from discotex import schwarzschild as bh
from discotex._radiation.reciprocity import Goal
from discotex.schwarzschild._harmonics import solve_band

HERE = Path(__file__).parent
PLANS = json.loads((HERE / "pybhpt_plans.json").read_text())["orbits"]
KERR_PLANS = json.loads((HERE / "pybhpt_kerr_plans.json").read_text())["orbits"]

# The spin weights by which pybhpt knows the fields.
GRAVITATIONAL = -2
SCALAR = 0

# pybhpt cannot follow an eccentric orbit with fewer samples.
FEWEST_SAMPLES = 16
# If it still disagrees with so many samples, they are not the cause.
MOST_SAMPLES = 8192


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
            if "a" in plan:
                orbit = kerr.Orbit(plan["a"], plan["p"], plan["e"], plan["x"])
                return kerr.fluxes(orbit, plan["lmax"])
            return bh.fluxes(
                bh.Orbit(plan["p"], plan["e"]), plan["lmax"], field, method="harmonics"
            )

        their_runs = []
        our_times = []
        for _ in range(rounds):
            their_runs.append(self.run(plan))
            our_times.append(best_time(ours, budget=1))
        assert abs(their_runs[0]["flux"] / total_energy(ours()) - 1) < 1e-8
        their_time = min(run["seconds"] for run in their_runs)
        our_time = min(our_times)
        note = f"{their_time:.3g} s and {our_time:.3g} s"
        report(f"pybhpt over harmonics: {name}", their_time / our_time, target, note)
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


def work_and_precision(peer, plan, full, out):
    def error(energy):
        return abs(energy / plan["Edot"] - 1)

    pruned = [
        peer.run(prune(plan, full, tolerance)) for tolerance in (1e-3, 1e-5, 1e-7)
    ]
    theirs = [(run["seconds"], error(run["flux"])) for run in [*pruned, full]]
    ours = []
    for rtol in 1e-4, 1e-6, 1e-8:
        work = workloads.flux_run(10, 0.5, 5, rtol, "evolution")
        energy = total_energy(work())
        ours.append((best_time(work, budget=1, rounds=2), error(energy)))
    work = workloads.flux_run(10, 0.5, 5, method="harmonics")
    summed = [(best_time(work, budget=1), error(total_energy(work())))]
    curves = {
        "pybhpt, harmonics chosen in hindsight": ("s--", theirs),
        "discotex by evolution, with its estimate": ("o-", ours),
        "discotex by harmonics, with its estimate": ("D", summed),
    }
    title = "Total energy flux, p = 10, e = 0.5, l ≤ 5: relative error"
    plot(out / "work_precision_pybhpt.png", title, curves)


def quadrupole_plan(orbit):
    """The harmonics with l = 2 that carry all but 5e-9 of the flux."""
    whole = Goal(weight=(0, 0, 1), share=1e-14, negligible=(0, 0))
    spectra = solve_band(orbit, "gravitational", lambda *_: whole, range(2, 3), None)
    power = spectra.frequencies**2 * (np.abs(spectra.amplitudes) ** 2).sum(axis=1)
    entries = []
    results = []
    for (l, m), first, fluxes in zip(
        spectra.modes, spectra.first, spectra.split(power), strict=True
    ):
        harmonics = first + np.arange(len(fluxes))
        # The peer doubles each flux, which at m = 0 accounts for negative n.
        is_wanted = (harmonics > 0) | (m > 0)
        entries.append({"l": l, "m": m})
        results.append(
            {"n": harmonics[is_wanted].tolist(), "fluxes": fluxes[is_wanted]}
        )
    run = {"modes": results, "flux": sum(each["fluxes"].sum() for each in results)}
    return prune({"p": orbit.p, "e": orbit.e, "lmax": 2, "modes": entries}, run, 5e-9)


def against_eccentricity(peer, out):
    """pybhpt gets the fewest samples, a power of two, that give eight digits."""
    eccentricities = np.arange(10) / 10
    times = {"pybhpt": [], "evolution": [], "harmonics": []}
    samples = 2
    for e in eccentricities.tolist():
        samples = max(samples, FEWEST_SAMPLES if e else 0)
        plan = quadrupole_plan(bh.Orbit(10, e))
        expected = total_energy(workloads.flux_run(10, e, 2)())
        while True:
            entries = [entry | {"samples": samples} for entry in plan["modes"]]
            run = peer.run(plan | {"modes": entries})
            if abs(run["flux"] / expected - 1) < 1e-8:
                break
            samples *= 2
            assert samples <= MOST_SAMPLES
        times["pybhpt"].append(run["seconds"])
        for method in "evolution", "harmonics":
            work = workloads.flux_run(10, e, 2, method=method)
            times[method].append(best_time(work, budget=0.3, rounds=2))
    ratios = np.divide(times["pybhpt"], times["harmonics"])
    note = " ".join(f"{ratio:.3g}" for ratio in ratios)
    report(
        "pybhpt over harmonics, l = 2, least of e <= 0.9", ratios.min(), ">= 1", note
    )

    ax = Figure(figsize=(6.4, 4), layout="constrained").subplots()
    ax.semilogy(eccentricities, times["pybhpt"], "s--", label="pybhpt, at its best")
    for method, style in ("evolution", "o-"), ("harmonics", "D-"):
        ax.semilogy(eccentricities, times[method], style, label=f"discotex by {method}")
    title = "Energy flux to eight digits or better, p = 10, l = 2"
    ax.set(xlabel="eccentricity e", ylabel="wall time on one thread (s)", title=title)
    ax.grid(alpha=0.3)
    ax.legend()
    ax.figure.savefig(out / "time_against_e.png", dpi=100)


def compare_in_kerr(peer):
    eccentric, circular = KERR_PLANS
    peer.compare("a = 0.9, p = 6, e = 0.5", eccentric, ">= 150", rounds=1)
    peer.compare("a = 0.9, circular, l <= 12", circular, ">= 8")


def main(python, out):
    peer = Pybhpt(python)
    plan = PLANS[0]
    full = peer.compare("p = 10, e = 0.5", plan, ">= 80")
    peer.compare("p = 8.75455, e = 0.764124", PLANS[1], ">= 200", rounds=1)
    peer.compare("circular, 77 modes", circular_plan(GRAVITATIONAL), ">= 12")
    peer.compare("circular, scalar, l <= 12", circular_plan(SCALAR), "")
    peer.compare("p = 10, e = 0.01", peer.best_plan(10, 0.01, 5), ">= 8")
    peer.compare("p = 7.50478, e = 0.188917", peer.best_plan(7.50478, 0.188917, 5), "")
    scalar_plan = peer.best_plan(10, 0.3, 4, SCALAR)
    peer.compare("p = 10, e = 0.3, scalar, l <= 4", scalar_plan, ">= 4")
    compare_in_kerr(peer)

    work_and_precision(peer, plan, full, out)
    against_eccentricity(peer, out)
    peer.process.communicate()
