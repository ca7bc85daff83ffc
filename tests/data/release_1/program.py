"""A program written against release 1, with every public name, argument and flag.

It writes files in the working folder, and must run unchanged on every later release.
"""

import csv
import dataclasses
import json
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import distributed
import h5py
import numpy as np
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import discotex as dx
from discotex import examples, hermite, plot, series
from discotex import schwarzschild as bh

PAPER = examples.moving_source(velocity=0.25, frequency=1.0)
SPAN = (-1.52, 2.0)
# From pybhpt 0.9.11: the (2, 2) flux at infinity of the circular orbit r = 10.
QUADRUPOLE_FLUX = 5.368795479e-05


def check(actual, expected, tolerance):
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


def check_paper(solution, tolerance):
    expected = PAPER.exact(solution.times[:, None], solution.nodes)[0]
    check(solution.psi, expected, tolerance)


def charts():
    line = dx.Hyperboloidal(scale=2.0)
    string = dx.Interval(left=0, right=3, boundary=("free", "outgoing"))
    for chart in line, string:
        x = chart.x(sigma=0.4)
        check(chart.sigma(x=x), 0.4, 1e-15)
        check(chart.tau(t=chart.t(tau=1.5, sigma=0.4), x=x), 1.5, 1e-14)
    assert line.scale == 2
    assert (string.left, string.right) == (0, 3)
    assert string.boundary == ("free", "outgoing")
    assert dataclasses.replace(line, scale=1) == dx.Hyperboloidal()

    potential = dx.ChartPotential(q=np.cos, chart=line)
    check(potential(line.x(0.5)), potential.q(0.5) / 8, 1e-15)
    assert potential.chart == line


def problems_and_grids():
    source = dx.PointSource(position=0.5, delta=np.sin, delta_prime=2j)
    assert (source.position, source.delta, source.delta_prime) == (0.5, np.sin, 2j)
    problem = dx.Problem(
        source=[source],
        potential=9,
        chart=dx.Interval(0, np.pi),
        initial=None,
        exact=None,
    )
    assert problem.sources == problem.source == (source,)
    assert (problem.potential, problem.initial, problem.exact) == (9, None, None)

    grid = dx.Elements(edges=[0, 1, np.pi], degree=14)
    assert (grid.edges, grid.degree) == ((0, 1, np.pi), 14)
    assert dx.Chebyshev(degree=7).degree == 7
    spectrum = np.linalg.eigvals(dx.evolution_matrix(problem=problem, grid=grid))
    check(np.abs(spectrum - 1j * np.sqrt(10)).min(), 0, 1e-10)


def solvers_set_by_hand():
    grid = dx.Chebyshev(45)
    runs = [
        (dx.DiscoTEX(order=12, grid=grid, jumps=19, crossing="switch"), 30),
        (dx.DiscoIMP(order=8, grid=grid, jumps=19, crossing="timed"), 60),
        (dx.DiscoREX(order=4, grid=grid, jumps=19), 2000),
    ]
    for solver, steps in runs:
        assert (solver.grid, solver.jumps) == (grid, 19)
        solution = solver.solve(problem=PAPER, span=SPAN, steps=steps, warn=True)
        check_paper(solution, 1e-9)
        assert solution.settings["solver"] == type(solver).__name__
        assert solution.settings["order"] == solver.order
        assert pickle.loads(pickle.dumps(solver)) == solver
    assert runs[1][0].crossing == "timed"

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dx.DiscoTEX(2).solve(PAPER, SPAN, 3)
    assert caught[0].category is dx.ResolutionWarning


def solutions():
    solution = dx.DiscoTEX().solve(PAPER, SPAN, dt=0.1)
    assert (solution.chart, solution.grid) == (PAPER.chart, dx.Chebyshev(45))
    assert (solution.source_count, solution.error_estimate) == (1, None)
    assert solution.grid_errors.max() < 1e-9
    check(solution.pi, PAPER.exact(solution.times[:, None], solution.nodes)[1], 1e-8)
    check(solution(tau=0.33, sigma=0.2), PAPER.exact(0.33, 0.2)[0], 1e-9)

    left = solution.at_particle(side="left", times=[0.33], source=0)
    right = solution.at_particle("right", [0.33])
    assert isinstance(left, dx.ParticleLimit)
    check(left.times, 0.33, 0)
    check(left.x, left.t / 4, 1e-10)
    check(right.psi - left.psi, 16j / 15 * np.cos(left.t), 1e-9)
    check(right.dpsi_dt, -right.dpsi_dx, 1e-7)
    xi = solution.worldline(times=[0.33], source=0)
    check(solution.chart.x(xi), left.x, 1e-12)

    solution.save(path="run.h5")
    for copy in dx.load(path="run.h5"), pickle.loads(pickle.dumps(solution)):
        assert isinstance(copy, dx.Solution)
        check(copy.psi, solution.psi, 0)


def long_runs():
    saving = {"checkpoint": "long.h5", "checkpoint_seconds": 5}
    dx.DiscoTEX().solve(PAPER, SPAN, 40, save_every=4, **saving)
    check_paper(dx.resume(PAPER, "long.h5", 3.0), 1e-9)
    first = dx.DiscoTEX().solve(PAPER, SPAN, 40, t_eval=[0.5])
    longer = dx.resume(
        problem=PAPER,
        solution=first,
        end=3.0,
        t_eval=[2.5],
        checkpoint="longer.h5",
        checkpoint_seconds=5,
        warn=False,
    )
    check(longer.times, [0.5, 2.5], 0)
    check_paper(dx.load("longer.h5"), 1e-9)


def solves_to_a_tolerance():
    solution = dx.solve(problem=PAPER, span=SPAN, rtol=1e-8, effort=2.0)
    check_paper(solution, 1e-8)
    assert solution.error_estimate <= solution.settings["rtol"] == 1e-8
    check(np.diff(solution.times), solution.settings["dt"], 1e-14)
    saving = {"checkpoint": "auto.h5", "checkpoint_seconds": 5}
    check_paper(dx.solve(PAPER, SPAN, save_every=3, **saving), 1e-9)

    dipole = dx.PointSource(0.0, delta_prime=np.cos)
    string = dx.Problem(dipole, chart=dx.Interval(-1, 1, "outgoing"))
    ramped = dx.solve(string, (0, 9), ramp=5, t_eval=[8.0])
    check(ramped.psi[0, -1], np.cos(7) / 2, 1e-8)
    by_hand = dx.DiscoTEX(12, ramped.grid).solve(string, (0, 9), 200, ramp=5)
    check(by_hand(8.0, 1.0), np.cos(7) / 2, 1e-8)


def steady_states():
    source = dx.PointSource(0.0, lambda t: np.exp(-1j * t))
    problem = dx.Problem(source, chart=dx.Interval(-1, 1, "outgoing"))
    grid = dx.Elements([-1, 0.3, 1], 12)
    turn = np.exp(-2j)
    states = [
        dx.solve_periodic(problem, period=2.0, multiplier=turn, rtol=1e-9, effort=1.0)
    ]
    for kind, steps in (dx.DiscoTEX, 21), (dx.DiscoIMP, 21), (dx.DiscoREX, 600):
        solver = kind(grid=grid)
        states.append(solver.solve_periodic(problem, 2.0, turn, steps=steps))
        states += solver.solve_periodic_many(
            problems=[problem], period=2.0, multipliers=[turn], dt=2 / steps, warn=False
        )
    for state in states:
        check(state(0.0, 1.0), np.exp(1j) / 2j, 1e-8)

    field = dx.solve_harmonic(
        grid=grid,
        position=0.0,
        frequency=[1.0],
        delta=1.0,
        delta_prime=0.0,
        potential=None,
        chart=problem.chart,
        warn=True,
    )
    assert isinstance(field, dx.HarmonicField)
    check(field.frequencies, [1], 0)
    check(field.psi[0], np.exp(1j * np.abs(field.nodes)) / 2j, 1e-10)
    check(field.particle_psi, 1 / 2j, 1e-10)
    check(field.particle_dpsi_dx, [[-0.5, 0.5]], 1e-10)


def studies_and_plots():
    study = dx.convergence(
        solver=dx.DiscoTEX(4),
        problem=PAPER,
        span=SPAN,
        steps=[8, 16, 32],
        degree=None,
        jumps=None,
        ramp=None,
        samples=8,
    )
    assert isinstance(study, dx.ConvergenceStudy)
    assert (study.factor, study.reference) == ("steps", "exact")
    check(study.values, [8, 16, 32], 0)
    check(study.order, 4, 0.1)
    assert study.digits_per_unit > 0
    for column in study.errors, study.end_errors, study.particle_errors:
        assert column[-1] < column[0] / 100
    assert (study.seconds > 0).all()

    solution = dx.DiscoTEX().solve(PAPER, SPAN, 30)
    axes = Figure().subplots(6)
    drawn = [
        plot.snapshot(solution=solution, tau=0.5, ax=axes[0]),
        plot.waveform(solution, sigma=0.1, ax=axes[1]),
        plot.phase_portrait(solution, node=0, ax=axes[2]),
        plot.spacetime(solution, part="imag", ax=axes[3]),
        plot.convergence(study=study, label="H4", where="ends", ax=axes[4]),
        plot.strain(wave=bh.waveform(bh.Orbit(10), 2), theta=1, phi=2, ax=axes[5]),
    ]
    assert drawn == list(axes)
    assert all(ax.lines for ax in drawn)


def building_blocks():
    stepper = dx.IMTEX(order=8)
    assert stepper.order == 8
    swing = stepper.solve(L=[[0, 1], [-1, 0]], u0=[1, 0], span=(0, 3), steps=30)
    assert isinstance(swing, dx.LinearSolution)
    check(swing.u[:, 0], np.cos(swing.times), 1e-12)
    driven = stepper.solve([[0]], [0], (0, 3), dt=0.1, source=np.cos, save_every=10)
    check(driven.u[:, 0], np.sin([0, 1, 2, 3]), 1e-12)

    assert hermite.weights(order=4) == [Fraction(1, 2), Fraction(1, 12)]
    assert hermite.tex_coefficients(order=6) == [1, Fraction(1, 60)]
    check(hermite.jump_weights(order=2, dt=1.0, dt_cross=0.25)[0], 0.25, 1e-16)
    integral = hermite.integrate(
        derivatives=lambda t, n: [np.exp(t) * (t > 0.3)] * n,
        interval=(0, 1),
        steps=4,
        order=12,
        jumps={0.3: [np.exp(0.3)] * 12},
    )
    check(integral, np.exp(1) - np.exp(0.3), 1e-14)


def taylor_series():
    t = series.Series.variable(points=[0.0], terms=3)
    check(t.coefficients, series.Series(coefficients=np.c_[[0, 1, 0]]).coefficients, 0)
    turn = np.exp(1j * t)
    check(turn.value, 1, 0)
    check(turn.real.coefficients.ravel(), [1, 0, -0.5], 1e-16)
    check(turn.imag.derivative().coefficients.ravel(), [1, 0], 1e-16)
    check((turn * turn.conj() - turn.conjugate() * turn).coefficients, 0, 1e-16)
    sine = series.antiderivative(rate=np.cos(t), argument=t, value=[0.0])
    check(sine.coefficients, np.sin(t).coefficients, 1e-16)
    logarithm = series.inverse(target=1 + t, rate=np.exp, root=[0.0])
    check(logarithm.coefficients.ravel(), [0, 1, -0.5], 1e-16)
    once = series.shared(function=np.sin)
    assert once(t) is once(t)


def orbits():
    orbit = bh.Orbit(p=10, e=0.25)
    assert (orbit.p, orbit.e, orbit.periapsis) == (10, 0.25, 8)
    check(orbit.energy**2, 0.75 * (1 + orbit.angular_momentum**2 / 64), 1e-15)
    check(orbit.omega_r * orbit.radial_period, 2 * np.pi, 1e-14)
    half = orbit.radial_period / 2
    check(orbit.trajectory(t=half), [orbit.apoapsis, orbit.omega_phi * half, 0], 1e-12)
    foreign = SimpleNamespace(a=0, p=10, e=0.25, x=1)
    assert bh.Orbit.from_kerrgeopy(orbit=foreign) == orbit

    problem = bh.mode_problem(orbit=bh.Orbit(10), l=0, m=0, field="scalar")
    check(dx.solve_periodic(problem, 100.0).psi[0, 0], np.sqrt(2.8 * np.pi), 1e-8)
    ringing = bh.quasinormal_modes(l=2, field="gravitational", count=1)
    check(ringing, 0.37367168 - 0.08896232j, 1e-8)


def fluxes():
    orbit = bh.Orbit(10)
    with ThreadPoolExecutor(2) as pool:
        flux = bh.fluxes(
            orbit=orbit, lmax=2, field="gravitational", rtol=1e-8, executor=pool
        )
    assert isinstance(flux, bh.Fluxes)
    assert (flux.orbit, flux.field, flux.rtol) == (orbit, "gravitational", 1e-8)
    assert (flux.lmax, flux.lmax_is_automatic) == (2, False)
    mode = flux.modes[2, 2]
    assert isinstance(mode, bh.ModeFlux)
    assert not mode.lost_in_round_off
    check(mode.energy_infinity, QUADRUPOLE_FLUX, 1e-13)
    for part in flux, mode:
        omega = orbit.omega_phi
        check(part.energy_infinity / part.angular_momentum_infinity, omega, 1e-14)
        check(part.energy_horizon / part.angular_momentum_horizon, omega, 1e-14)
        assert part.error_estimate < 1e-8
        assert part.horizon_error_estimate < 1e-6

    finished, failed = [], []
    sweep = bh.flux_sweep(
        orbits=[orbit, bh.Orbit(10, 0.999)],
        lmax=2,
        on_result=finished.append,
        on_error=lambda orbit, error: failed.append(orbit.e),
    )
    assert sweep == finished == [flux]
    assert failed == [0.999]
    flux.save(path="flux.h5")
    bh.save_fluxes(results=sweep, path="fluxes.h5")
    assert dx.load("fluxes.h5") == [dx.load("flux.h5")] == sweep


def waveforms():
    orbit = bh.Orbit(10)
    wave = bh.waveform(orbit=orbit, lmax=2, times=[0.0, 1.0], rtol=1e-8, executor=None)
    assert isinstance(wave, bh.Waveform)
    assert (wave.orbit, wave.lmax, wave.rtol) == (orbit, 2, 1e-8)
    assert wave.error_estimate < 1e-8
    rate = wave.frequencies[2, 2] * wave.amplitudes[2, 2]
    check(np.sum(np.abs(rate) ** 2) / (8 * np.pi), QUADRUPOLE_FLUX, 1e-13)
    check(wave.at(times=[1.0]).modes[2, 2], wave.modes[2, 2][1], 1e-15)
    on_axis = np.sqrt(5 / (4 * np.pi)) * wave.modes[2, 2]
    check(wave.strain(theta=0, phi=0), on_axis, 1e-15)
    wave.save(path="wave.h5")
    check(dx.load("wave.h5").times, wave.times, 0)
    wave.save_nrar(path="rhOverM_r10.h5")
    with h5py.File("rhOverM_r10.h5") as file:
        stored = file["OutermostExtraction.dir/Y_l2_m2.dat"][:, 1]
    check(stored, wave.modes[2, 2].real, 0)
    try:
        check(wave.to_sxs().t, wave.times, 0)
    except ImportError as error:
        assert "sxs" in str(error)


def self_force():
    force = bh.scalar_self_force(orbit=bh.Orbit(10), lmax=20)
    assert isinstance(force, bh.SelfForce)
    assert all(isinstance(part, float) for part in (force.t, force.r, force.phi))
    check(force.t, 3.7502273e-05, 1e-12)
    check(force.r, 1.378448e-05, 1e-10)
    check(force.phi * force.orbit.omega_phi, -force.t, 1e-13)
    assert force.t_error_estimate <= force.error_estimate < 1e-4
    check(force.t_modes.sum(), force.t, 1e-13)
    assert force.r_modes.shape == (21,)


def run(line):
    command = [sys.executable, "-m", "discotex", *line.split()]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def flux_command():
    line = "flux --p 10 --e 0 --lmax 2 --field gravitational --rtol 1e-8 --json"
    (row,) = json.loads(run(f"{line} --out sweep.csv --workers 2"))
    check(row["modes"][-1]["energy_infinity"], QUADRUPOLE_FLUX, 1e-13)
    (saved,) = csv.DictReader(Path("sweep.csv").read_text().splitlines())
    assert float(saved["energy_infinity"]) == row["energy_infinity"]

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, silence_logs=50, **local) as cluster:
        remote = f"--scheduler {cluster.scheduler_address}"
        assert json.loads(run(f"{line} {remote}")) == [row]
        assert run(f"waveform --p 10 --lmax 2 {remote}").startswith("u,r_h_plus,")


def waveform_command():
    line = "waveform --p 10 --e 0.1 --lmax 2 --rtol 1e-7 --duration 70 --samples 3"
    table = run(f"{line} --theta 1 --phi 2 --workers 2")
    last = [float(cell) for cell in table.splitlines()[-1].split(",")]
    strain = bh.waveform(bh.Orbit(10, 0.1), 2, [70]).strain(1, 2)[0]
    check(last, [70, strain.real, -strain.imag], 1e-7)
    run(f"{line} --out rhOverM_p10.h5 --nrar --plot wave.png")
    assert Path("wave.png").read_bytes().startswith(b"\x89PNG")
    with h5py.File("rhOverM_p10.h5") as file:
        assert "OutermostExtraction.dir" in file


def other_commands():
    assert run("--version") == f"discotex {dx.__version__}\n"
    assert "flux" in run("--help")
    assert "H12" in run("demo")
    run("reproduce --out figures")
    assert Path("figures/table2.csv").exists()


if __name__ == "__main__":
    warnings.simplefilter("error", dx.ResolutionWarning)
    charts()
    problems_and_grids()
    solvers_set_by_hand()
    solutions()
    long_runs()
    solves_to_a_tolerance()
    steady_states()
    studies_and_plots()
    building_blocks()
    taylor_series()
    orbits()
    fluxes()
    waveforms()
    self_force()
    flux_command()
    waveform_command()
    other_commands()
    print("all is as it was")
