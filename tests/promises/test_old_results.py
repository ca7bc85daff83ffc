"""What a release saved opens whole in every later one."""

import copy
import io
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discotex as dx
from discotex import schwarzschild as bh

RELEASE = Path(__file__).parents[1] / "data" / "release_1"
NAMES = sorted(path.stem for path in RELEASE.glob("pickles/*.pkl"))
PAPER = dx.examples.moving_source()
ORBIT = bh.Orbit(10, 0.1)
PUBLIC_MODULES = {
    "discotex",
    "discotex.series",
    "discotex.schwarzschild",
    "discotex.kerr",
}


class Reader(pickle.Unpickler):
    """Notes the modules that a pickle names. NumPy 1.26.0 needs help with NumPy 2's."""

    def __init__(self, content):
        super().__init__(io.BytesIO(content))
        self.modules = set()

    def find_class(self, module, name):
        self.modules.add(module)
        if np.__version__.startswith("1."):
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name)


def released(name):
    return Reader((RELEASE / "pickles" / f"{name}.pkl").read_bytes()).load()


def assert_names_only_public_paths(item):
    reader = Reader(pickle.dumps(item))
    reader.load()
    ours = {module for module in reader.modules if module.startswith("discotex")}
    assert ours <= PUBLIC_MODULES


@pytest.fixture(params=["as released", "pickled again"])
def load(request):
    if request.param == "as released":
        return released
    return lambda name: pickle.loads(pickle.dumps(released(name)))


@pytest.mark.parametrize(
    "expected",
    [
        dx.Chebyshev(5),
        dx.Elements([0, 1]),
        dx.Interval(0, 1),
        dx.DiscoTEX(),
        dx.DiscoIMP(),
        dx.DiscoREX(),
        dx.IMTEX(),
        dx.Problem(
            dx.PointSource(0, np.sin), dx.ChartPotential(np.cos, dx.Hyperboloidal())
        ),
        ORBIT,
    ],
    ids=lambda expected: type(expected).__name__,
)
def test_descriptions_equal_new_ones(load, expected):
    assert load(type(expected).__name__) == expected


def test_descriptions_work(load):
    solution = load("DiscoTEX").solve(PAPER, (-1.52, 0), 8)
    assert_allclose(solution(0, 0.3), PAPER.exact(0, 0.3)[0], rtol=0, atol=1e-10)
    assert dx.evolution_matrix(load("Problem"), load("Chebyshev")).shape == (12, 12)
    assert load("Interval").tau(2.0, 0.5) == 2
    assert load("Orbit").radial_period == ORBIT.radial_period
    square = load("Series") ** 2
    assert_array_equal(square.coefficients, [[1], [2]])
    assert isinstance(load("Warning"), dx.ResolutionWarning)


def test_the_potential_of_a_mode(load):
    r = 7.0
    zerilli = (1 - 2 / r) * (24 * r**3 + 24 * r**2 + 36 * r + 18)
    zerilli /= r**3 * (2 * r + 3) ** 2
    x = r + 2 * np.log(r / 2 - 1)
    assert_allclose(load("mode_potential")(x), zerilli, rtol=1e-14, atol=0)


def test_a_solution_interpolates_saves_and_goes_on(load, tmp_path):
    solution = load("Solution")
    exact = PAPER.exact(solution.times[:, None], solution.nodes)
    assert_allclose([solution.psi, solution.pi], exact, rtol=0, atol=1e-8)
    assert_allclose(solution(0.3, 0.4), PAPER.exact(0.3, 0.4)[0], rtol=0, atol=1e-8)
    assert solution.grid_errors.max() < 1e-9
    assert not solution.psi.flags.writeable

    limit = load("ParticleLimit")
    slope = solution.at_particle("left").dpsi_dx
    assert_allclose(slope, limit.dpsi_dx, rtol=0, atol=1e-11)

    solution.save(tmp_path / "run.h5")
    longer = dx.resume(PAPER, tmp_path / "run.h5", 3.0)
    assert_allclose(longer(3, 0.4), PAPER.exact(3, 0.4)[0], rtol=0, atol=1e-9)


def test_a_solution_to_a_tolerance_keeps_its_choices(load):
    solution = load("SolutionElements")
    assert solution.chart == dx.Interval(0, 3)
    assert solution.times.tolist() == [1, 2]
    assert solution.settings["ramp"] == 1
    assert 0 < solution.error_estimate < solution.settings["rtol"] == 1e-5
    assert np.abs(solution.psi[1]).max() > 0.01
    assert_allclose(solution(2, solution.nodes), solution.psi[1], rtol=0, atol=1e-14)
    with pytest.raises(TypeError):
        solution.settings["order"] = 2


def test_other_results_of_the_solvers(load):
    assert "fitted order 4.00" in repr(load("ConvergenceStudy"))
    assert_array_equal(load("LinearSolution").u, [[1], [1]])
    assert_allclose(load("HarmonicField").particle_psi, 1 / 2j, rtol=0, atol=1e-12)


def test_fluxes(load, tmp_path):
    flux = load("Fluxes")
    expected = bh.fluxes(ORBIT, 2).energy_infinity
    assert_allclose(flux.energy_infinity, expected, rtol=1e-9, atol=0)
    assert flux.modes[2, 2] == load("ModeFlux")
    flux.save(tmp_path / "flux.h5")
    assert dx.load(tmp_path / "flux.h5") == flux


def test_a_waveform_and_a_self_force(load, tmp_path):
    strain = load("Waveform").at([50.0]).strain(1, 2)
    expected = bh.waveform(ORBIT, 2, [50.0]).strain(1, 2)
    assert_allclose(strain, expected, rtol=1e-8, atol=0)
    # It has no errors of its own harmonics, and gets a bound.
    old = load("Waveform")
    new = bh.waveform(ORBIT, 2)
    largest = [np.abs(wave.amplitudes[2, 2]).max() for wave in (old, new)]
    assert abs(np.diff(largest)) < old.errors[2, 2].min() < 1e-7
    force = load("SelfForce")
    assert_allclose(force.t_modes.sum(), force.t, rtol=1e-14, atol=0)
    assert force.orbit == bh.Orbit(10)
    assert (force.times, force.conservative.r) == (None, force.r)
    assert np.isnan(force.field)
    assert_array_equal(force.at([0, 9]).phi, force.phi)
    newer = bh.scalar_self_force(force.orbit, 25)
    same_l = slice(force.lmax + 1)
    assert_allclose(force.r_modes, newer.r_modes[same_l], rtol=0, atol=1e-12)
    force.save(tmp_path / "force.h5")
    assert dx.load(tmp_path / "force.h5").r == force.r


@pytest.mark.parametrize("name", ["Chebyshev", "Problem", "mode_potential"])
def test_a_pickle_loads_before_the_package_is_imported(name):
    script = "import pickle, sys; pickle.load(sys.stdin.buffer)"
    content = (RELEASE / "pickles" / f"{name}.pkl").read_bytes()
    subprocess.run([sys.executable, "-c", script], input=content, check=True)


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"mode_potential"}))
def test_a_new_pickle_names_only_public_paths(name):
    assert_names_only_public_paths(released(name))


@pytest.mark.parametrize(
    ("m", "field"), [(3, "gravitational"), (2, "gravitational"), (1, "scalar")]
)
def test_so_does_the_potential_of_a_mode(m, field):
    potential = bh.mode_problem(ORBIT, 3, m, field).potential
    assert_names_only_public_paths(potential)
    for duplicate in pickle.loads(pickle.dumps(potential)), copy.deepcopy(potential):
        assert duplicate(5.0) == potential(5.0)
    assert copy.copy(potential.q)(0.3) == potential.q(0.3)


def test_so_do_functions_and_the_parts_of_results():
    wave = bh.waveform(ORBIT, 2)
    assert_names_only_public_paths([dx.solve, bh.fluxes, wave.modes, wave])
    force = bh.scalar_self_force(ORBIT, 10)
    assert_names_only_public_paths([force.conservative, force, bh.redshift(ORBIT, 10)])


@pytest.mark.parametrize("imported", ["kerr", "schwarzschild, kerr"])
def test_a_pickle_does_not_depend_on_what_was_imported(imported):
    names = [getattr(dx.kerr, name) for name in dx.kerr.__all__]
    script = (
        f"import pickle, sys; from discotex import {imported}; "
        "pickle.dump([getattr(kerr, name) for name in kerr.__all__], sys.stdout.buffer)"
    )
    command = [sys.executable, "-c", script]
    content = subprocess.run(command, capture_output=True, check=True).stdout
    assert Reader(content).load() == names
    assert re.findall(rb"discotex[\w.]*", content) == [
        b"discotex.schwarzschild",
        b"discotex.kerr",
    ]
    assert bh.Fluxes.__module__ == "discotex.schwarzschild"


def test_a_function_that_release_1_pickled():
    assert pickle.loads(b"cdiscotex._automatic\nsolve\n.") is dx.solve


def test_a_checkpoint_resumes():
    assert dx.load(RELEASE / "checkpoint.h5").times[-1] < 2
    solution = dx.resume(PAPER, RELEASE / "checkpoint.h5")
    assert len(solution.times) == 21
    exact = PAPER.exact(solution.times[:, None], solution.nodes)[0]
    assert_allclose(solution.psi, exact, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.json"])
def test_a_sweep_is_taken_up(name, tmp_path):
    shutil.copy(RELEASE / name, tmp_path)
    line = f"-m discotex flux --p 10 --e 0 0.1 --lmax 2 --out {name}"
    command = [sys.executable, *line.split()]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "skipping 2 of 2" in result.stderr
    assert "5.5119232443e-05" in result.stdout
