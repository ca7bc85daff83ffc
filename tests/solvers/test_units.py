"""Lengths, times and strengths far from 1 give the same digits and warnings."""

import pickle
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from exact_solutions import Swing, barrier
from helpers import assert_close, logit_elements
from scipy.special import factorial

import discotex as dx

SWING = Swing()
SPAN = np.array([-2.0, 9.0])
TIMES = np.linspace(3, 9, 23)
ENDS = (-1.0, 2.0)
BOUNDARY = ("fixed", "outgoing")

# Each is a length and a size of Ψ.
SCALES = [(1e-15, 1), (1e15, 1), (1, 1e-100), (1, 1e100)]
all_scales = pytest.mark.parametrize(("unit", "size"), SCALES)
far_scales = pytest.mark.parametrize(
    ("unit", "size"), [*SCALES, (1e-30, 1e100), (1e30, 1e-100), (300, 1)]
)
both_charts = pytest.mark.parametrize("on_string", [False, True])


@dataclass
class Scaled:
    """Problems whose lengths and times are in `unit`, and whose Ψ is in `size`."""

    on_string: bool
    unit: float = 1.0
    size: float = 1.0

    @property
    def chart(self):
        if self.on_string:
            return dx.Interval(*np.multiply(ENDS, self.unit), BOUNDARY)
        return dx.Hyperboloidal(self.unit)

    @property
    def places(self):
        if self.on_string:
            return self.unit * np.linspace(*ENDS, 11)
        return np.linspace(0, 1, 11)

    @property
    def elements(self):
        if self.on_string:
            return dx.Elements(self.unit * np.linspace(*ENDS, 6), 14)
        return logit_elements(-2, 3, 7, 14)

    def potential(self, x):
        return 2 / np.cosh(5 * x / self.unit / 2) ** 2 / self.unit**2

    def initial(self, tau, sigma):
        offset = sigma / self.unit - 0.5 if self.on_string else 4 * sigma - 2
        bump = self.size * np.exp(-16 * offset**2)
        return bump, offset * bump / self.unit

    def source(self, source=SWING.source):
        unit = self.unit
        return dx.PointSource(
            lambda t: unit * source.position(t / unit),
            lambda t: self.size / unit * source.delta(t / unit),
            lambda t: self.size * source.delta_prime(t / unit),
        )

    def problem(self, is_full=False):
        if is_full:
            return dx.Problem(self.source(), self.potential, self.chart, self.initial)
        return dx.Problem(self.source(), chart=self.chart)

    def readings(self, solution, times=TIMES):
        """What a user can read, in units of 1."""
        tau = self.unit * times
        limit = solution.at_particle("right", tau)
        return [
            solution(tau[:, None], self.places) / self.size,
            limit.x / self.unit,
            limit.psi / self.size,
            limit.dpsi_dt * self.unit / self.size,
            limit.dpsi_dx * self.unit / self.size,
        ]


def assert_same_in_units(read, scaled, tolerance):
    """read(scaled) gives arrays and warnings as it does in units of 1."""
    outcomes = []
    for case in scaled, Scaled(scaled.on_string):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            arrays = read(case)
        outcomes.append((arrays, [str(item.message)[:25] for item in caught]))
    (arrays, messages), (expected_arrays, expected_messages) = outcomes
    assert messages == expected_messages
    for actual, expected in zip(arrays, expected_arrays, strict=True):
        assert_close(actual, expected, tolerance)


@far_scales
@both_charts
def test_a_solve_to_a_tolerance_against_the_exact_wave(on_string, unit, size):
    scaled = Scaled(on_string, unit, size)
    solution = dx.solve(scaled.problem(), unit * SPAN)
    psi, *_ = scaled.readings(solution)
    places = Scaled(on_string).places
    if on_string:
        left, right = ENDS
        swing = Swing(centre=SWING.centre - left)
        expected = swing.on_string(
            TIMES[:, None], places - left, right - left, BOUNDARY
        )
    else:
        expected = SWING.on_line(TIMES[:, None], places)
    assert_close(psi, expected, 1e-9)
    assert solution.error_estimate < 1e-9


@all_scales
@both_charts
def test_with_a_potential_a_ramp_and_data(on_string, unit, size):
    def read(case):
        problem = case.problem(is_full=True)
        solution = dx.solve(problem, case.unit * SPAN, 1e-7, ramp=8 * case.unit)
        return [*case.readings(solution), solution.settings["steps"]]

    assert_same_in_units(read, Scaled(on_string, unit, size), 1e-8)


@pytest.mark.parametrize(("unit", "size"), [(1e-15, 1e100), (1e15, 1e-100)])
@both_charts
@pytest.mark.parametrize(
    ("kind", "options", "on_elements", "steps"),
    [
        (dx.DiscoTEX, {"order": 16}, True, 80),
        (dx.DiscoTEX, {"order": 16, "crossing": "timed"}, True, 80),
        (dx.DiscoTEX, {"order": 4}, True, 12),
        (dx.DiscoTEX, {"jumps": 12}, False, 700),
        (dx.DiscoIMP, {"jumps": 12, "crossing": "timed"}, False, 80),
        (dx.DiscoREX, {}, True, 9000),
    ],
)
def test_solvers_set_by_hand(kind, options, on_elements, steps, on_string, unit, size):
    def read(case):
        grid = case.elements if on_elements else dx.Chebyshev(40)
        solver = kind(grid=grid, **options)
        solution = solver.solve(case.problem(is_full=True), case.unit * SPAN, steps)
        return case.readings(solution)

    assert_same_in_units(read, Scaled(on_string, unit, size), 1e-8)


@pytest.mark.parametrize("unit", [1e-15, 1e15])
@both_charts
def test_an_unstable_step_is_refused_with_the_same_advice(on_string, unit):
    advice = []
    for case in Scaled(on_string), Scaled(on_string, unit):
        with pytest.raises(ValueError, match="unstable") as caught:
            dx.DiscoREX(grid=case.elements).solve(case.problem(), case.unit * SPAN, 99)
        advice.append(str(caught.value).partition("steps=")[2])
    assert advice[0] == advice[1]


@far_scales
@both_charts
@pytest.mark.parametrize("has_potential", [False, True])
def test_periodic_states(has_potential, on_string, unit, size):
    source = dx.PointSource(Swing(rate=1).position, np.cos, np.sin)

    def read(case):
        potential = case.potential if has_potential else None
        problem = dx.Problem(case.source(source), potential, case.chart)
        solution = dx.solve_periodic(problem, 2 * np.pi * case.unit, rtol=1e-8)
        return case.readings(solution, np.linspace(0, 6, 23))

    assert_same_in_units(read, Scaled(on_string, unit, size), 1e-8)


@far_scales
@both_charts
def test_harmonic_fields(on_string, unit, size):
    def read(case):
        field = dx.solve_harmonic(
            case.elements,
            0.3 * case.unit,
            np.array([1e-9, 1e-9, 0.7, 2 - 0.1j]) / case.unit,
            case.size / case.unit,
            case.size / 2,
            potential=[None] + 3 * [lambda x: barrier(x / case.unit) / case.unit**2],
            chart=case.chart,
        )
        slopes = field.particle_dpsi_dx * case.unit
        return [*field.psi / case.size, *slopes / case.size]

    assert_same_in_units(read, Scaled(on_string, unit, size), 1e-10)


@all_scales
@both_charts
def test_files_pickles_and_resuming(on_string, unit, size, tmp_path):
    def read(case):
        problem = case.problem()
        solver = dx.DiscoTEX(12, case.elements)
        start, end = case.unit * SPAN
        solver.solve(problem, (start, 5 * case.unit), 70).save(tmp_path / "run.h5")
        other = Scaled(on_string, case.unit, 1.001 * case.size).problem()
        with pytest.raises(ValueError, match="other sources"):
            dx.resume(other, tmp_path / "run.h5", end)
        whole = dx.resume(problem, tmp_path / "run.h5", end)
        return case.readings(pickle.loads(pickle.dumps(whole)))

    assert_same_in_units(read, Scaled(on_string, unit, size), 1e-9)


@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_a_file_has_its_jumps_in_the_users_units(unit, tmp_path):
    h5py = pytest.importorskip("h5py")
    source = dx.PointSource(unit, 0, lambda t: np.exp(t / unit))
    problem = dx.Problem(source, chart=dx.Interval(0, 3 * unit))
    solution = dx.DiscoTEX().solve(problem, (0, unit), 10, warn=False)
    solution.save(tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as file:
        g = file["record/g"][0, 0, 0]
    # The difference of the two sides is cosh((x − ξ)/unit).
    m = np.arange(0, len(g), 2)
    assert_close(g[m] * unit**m * factorial(m), np.ones(len(m)), 1e-12)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_jumps_that_a_file_cannot_hold_are_refused(unit, tmp_path):
    solution = dx.solve(Scaled(True, unit).problem(), unit * SPAN)
    with pytest.raises(ValueError, match="beyond the range of floats"):
        solution.save(tmp_path / "run.h5")
    with pytest.raises(ValueError, match="beyond the range of floats"):
        pickle.dumps(solution)


@pytest.mark.parametrize("unit", [1e-15, 1, 1e15])
def test_data_at_a_fixed_end_is_judged_in_any_unit(unit):
    def displaced(tau, x):
        return 1, np.sin(np.pi * x / unit) / unit

    def moving(tau, x):
        return np.sin(np.pi * x / unit), 1 / unit

    for initial in displaced, moving:
        problem = dx.Problem(chart=dx.Interval(0, unit), initial=initial)
        with pytest.raises(ValueError, match="not zero at the fixed end"):
            dx.DiscoTEX().solve(problem, (0, unit), 10)


@pytest.mark.parametrize("unit", [1e-120, 1e120])
@both_charts
def test_a_chart_beyond_the_range_of_floats_is_refused(on_string, unit):
    with pytest.raises(ValueError, match="take other units"):
        dx.solve(Scaled(on_string, unit).problem(), unit * SPAN)


@pytest.mark.parametrize(("unit", "size"), [(1, 1e-303), (1e90, 1e-130)])
@both_charts
def test_a_field_that_underflows_warns(on_string, unit, size):
    case = Scaled(on_string, unit, size)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dx.DiscoTEX(12, case.elements).solve(case.problem(), unit * SPAN, 80)
    assert any("underflow" in str(item.message) for item in caught)
