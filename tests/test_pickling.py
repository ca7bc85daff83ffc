"""Every path and problem that the package makes can be sent to another process."""

import copy
import dataclasses
import pickle

import cloudpickle
import numpy as np
import pytest
from helpers import dask_client, on_dask
from numpy.testing import assert_array_equal

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh

ORBIT = bh.Orbit(10, 0.3)
TIMES = np.linspace(0, 40, 200)
TABLE = (TIMES, 10 + np.sin(TIMES / 20), TIMES / 30)


def drag(r, dr_ds, energy, angular_momentum):
    return 0.0, -0.05 * angular_momentum / r**2


def from_data():
    t = np.linspace(-20, 20, 800)
    x, _ = dx.ode(lambda t, y: [y[1], -y[0]], (-20, 20), [0.3, 0])
    return dx.Problem(dx.PointSource(x, dx.fit(t, np.cos(t))))


PROBLEMS = {
    "the paper's": lambda: dx.examples.moving_source(0.3, 2),
    "even": lambda: bh.mode_problem(ORBIT, 2, -2),
    "odd": lambda: bh.mode_problem(ORBIT, 2, 1),
    "real": lambda: bh.mode_problem(ORBIT, 2, 0),
    "circular": lambda: bh.mode_problem(bh.Orbit(10), 3, 3),
    "scalar": lambda: bh.mode_problem(ORBIT, 1, 1, "scalar"),
    "altered": lambda: dataclasses.replace(
        bh.mode_problem(ORBIT, 2, 2),
        source=dataclasses.replace(bh.mode_problem(ORBIT, 3, 1).source, delta=1.0),
    ),
    "from data": from_data,
}
PATHS = {
    "orbit": lambda: ORBIT,
    "flyby": lambda: bh.Geodesic.from_impact(0.2, 21),
    "last orbit": bh.Geodesic.from_last_stable_orbit,
    "inspiral": lambda: bh.Inspiral(1e-2, 7, 0.1),
    "own force": lambda: bh.Inspiral(1e-2, 7, force=drag),
    "table": lambda: bh.Trajectory(*TABLE),
    "Kerr orbit": lambda: kerr.Orbit(0.9, 6, 0.3),
    "Kerr flyby": lambda: kerr.Geodesic(0.7, 1.2, -9),
    "Kerr last orbit": lambda: kerr.Geodesic.from_last_stable_orbit(0.5, -1),
    "Kerr inspiral": lambda: kerr.Inspiral(0.5, 1e-2, 5.5, force=drag),
    "Kerr table": lambda: kerr.Trajectory(0.5, *TABLE),
}


def copies_of(item):
    for pickler in (pickle, cloudpickle):
        content = pickler.dumps(item)
        assert b"discotex._" not in content
        assert b"schwarzschild._" not in content
        assert b"kerr._" not in content
        yield pickle.loads(content)
    yield copy.deepcopy(item)


def short_run(problem):
    grid = dx.Elements(np.linspace(0, 1, 11), 14)
    return dx.DiscoTEX(8, grid).solve(problem, (0, 0.5), 10, ramp=20)


@pytest.mark.filterwarnings("ignore::discotex.ResolutionWarning")
@pytest.mark.parametrize("make", PROBLEMS.values(), ids=PROBLEMS)
def test_a_problem_that_has_been_solved_travels(make):
    problem = make()
    expected = short_run(problem).psi
    assert expected.any()
    for travelled in copies_of(problem):
        assert_array_equal(short_run(travelled).psi, expected)


@pytest.mark.parametrize("make", PATHS.values(), ids=PATHS)
def test_a_path_that_has_been_followed_travels(make):
    path = make()
    times = np.array([0.5, 1.0])
    expected = path.trajectory(times)
    for travelled in copies_of(path):
        assert_array_equal(travelled.trajectory(times), expected)


@pytest.mark.long
@on_dask
def test_dask_solves_a_mode_and_a_merger_with_a_local_force():
    arguments = (bh.mode_problem(ORBIT, 2, 2), (0, 100))
    options = {"rtol": 1e-6, "ramp": 50}
    path = bh.Inspiral(1e-2, 7, force=lambda r, U, E, L: (0.0, -0.05 * L / r**2))
    with dask_client(workers=1) as client:
        solution = client.submit(dx.solve, *arguments, **options).result()
        signal = client.submit(bh.waveform, path, 2).result()
    assert_array_equal(solution.psi, dx.solve(*arguments, **options).psi)
    assert_array_equal(signal.modes[2, 2], bh.waveform(path, 2).modes[2, 2])
