"""Kernels, whole solves with their set-up, and growth with size."""

import kepler
import pytest
import scipy_peer
import workloads
from timing import unit

import discotex as dx
from discotex import schwarzschild as bh


@pytest.mark.benchmark(group="kernels")
@pytest.mark.parametrize("name", ["B", *workloads.kernels()])
def test_kernel(measure, name):
    measure(unit if name == "B" else workloads.kernels()[name])


@pytest.mark.benchmark(group="orders")
@pytest.mark.parametrize("order", range(2, 17, 2))
def test_order(measure, order):
    solution = measure(workloads.paper_run(order))
    bound = 2e-5 if order == 2 else workloads.PAPER_FLOOR
    assert scipy_peer.largest_error(solution) < bound


@pytest.mark.benchmark(group="nodes")
@pytest.mark.parametrize("degree", [45, 90, 180])
def test_nodes(measure, degree):
    measure(workloads.paper_run(degree=degree, jumps=15))


@pytest.mark.benchmark(group="elements")
@pytest.mark.parametrize("elements", [10, 100, 1000])
def test_elements(measure, elements):
    measure(workloads.string_run(elements))


@pytest.mark.benchmark(group="jumps")
@pytest.mark.parametrize("jumps", [7, 14, 28])
def test_jumps(measure, jumps):
    measure(workloads.paper_run(jumps=jumps))


@pytest.mark.benchmark(group="steps")
@pytest.mark.parametrize("steps", [8, 100, 1000, 10000])
def test_steps(measure, steps):
    measure(workloads.paper_run(steps=steps, save_every=steps))


@pytest.mark.benchmark(group="lmax")
@pytest.mark.parametrize(
    ("e", "lmax"), [(0, 5), (0, 12), (0, 25), (0.5, 2), (0.5, 5), (0.5, 10)]
)
def test_lmax(measure, e, lmax):
    assert measure(workloads.flux_run(10, e, lmax)).error_estimate <= 1e-8


@pytest.mark.benchmark(group="hard orbits")
@pytest.mark.parametrize(
    ("p", "e", "lmax"),
    [
        (8.75455, 0.764124, 5),
        (7.001, 0.5, 5),
        (10, 0.9, 5),
        (10, 0.5, None),
        (3.5, 0, None),
    ],
)
def test_hard_orbit(measure, p, e, lmax):
    assert measure(workloads.flux_run(p, e, lmax)).error_estimate <= 1e-8


@pytest.mark.benchmark(group="paths")
@pytest.mark.parametrize("work", [workloads.plunge, workloads.merger])
def test_path(measure, work):
    assert measure(work).error_estimate <= 1e-8


@pytest.mark.benchmark(group="other")
@pytest.mark.parametrize(
    "work",
    [
        pytest.param(
            lambda: dx.solve(dx.examples.moving_source(0.6), workloads.SPAN), id="solve"
        ),
        workloads.readme_solve,
        workloads.pulse_by_barrier,
        workloads.marched_fluxes,
        workloads.self_force,
        workloads.redshift,
        pytest.param(lambda: bh.waveform(bh.Orbit(10, 0.5)).modes, id="waveform"),
    ],
)
def test_other(measure, work):
    measure(work)


@pytest.mark.benchmark(group="Kepler orbits")
@pytest.mark.parametrize("orbits", [1, 100, 1000])
def test_ode(measure, orbits):
    assert kepler.error(measure(lambda: kepler.taylor(orbits=orbits))) < 1e-9


@pytest.mark.benchmark(group="Kepler orbits")
def test_ode_by_dop853(measure):
    assert kepler.error(measure(lambda: kepler.dop853(1e-13, orbits=10))) < 1e-9


@pytest.mark.benchmark(group="other")
def test_solve_ivp(measure):
    solution = measure(lambda: scipy_peer.solve("DOP853", 1e-8))
    assert scipy_peer.largest_error(solution) < 1e-6
