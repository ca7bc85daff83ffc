import functools

import numpy as np
import pytest
from helpers import assert_close, fitted_order, reference, slow
from numpy.testing import assert_allclose

import discotex as dx
from discotex import schwarzschild as bh

REFERENCE = reference("self_force")
PUBLISHED = reference("published")["scalar_selfforce_circular"]
COMPONENTS = ("t", "r", "phi", "field")

few_digits = pytest.mark.filterwarnings("ignore::discotex.ResolutionWarning")


def row_of(table, p, e=None):
    [row] = [r for r in REFERENCE[table]["rows"] if (r["p"], r.get("e")) == (p, e)]
    return row


@functools.cache
def force_on(p, e, lmax=25):
    return bh.scalar_self_force(bh.Orbit(p, e), lmax)


def assert_within_estimate(force, expected, times, rtol=np.inf):
    """`expected` has the components at those times, and its own errors."""
    at_times = force.at(times)
    for name in COMPONENTS:
        is_along_t = name in ("t", "phi")
        estimate = force.t_error_estimate if is_along_t else force.error_estimate
        peak = np.abs(getattr(force, name)).max()
        atol = min(estimate * peak + expected["errors"][name], rtol * peak)
        assert_allclose(getattr(at_times, name), expected[name], rtol=0, atol=atol)


@pytest.mark.parametrize(("p", "e"), [(10, 0.3), (7.2, 0.5)])
def test_the_turning_points(p, e):
    force = force_on(p, e)
    times = [0, force.orbit.radial_period / 2]
    assert_within_estimate(force, row_of("turning_points", p, e), times, rtol=1e-8)


@pytest.mark.parametrize(("p", "e"), [(10, 0.3), (7.2, 0.5), slow(10, 0.8)])
def test_along_the_orbit_against_a_march(p, e):
    expected = row_of("along_orbit", p, e)
    assert_within_estimate(force_on(p, e), expected, expected["times"], rtol=3e-8)


@pytest.mark.parametrize(
    ("p", "e"), [(10, 0.3), (7.2, 0.5), (6, 0), slow(7.001, 0.5), slow(300, 0.6)]
)
def test_the_balance_laws(p, e):
    force = force_on(p, e)
    orbit = force.orbit
    if e == 0:
        force = force.at([0, 1])
    flux = bh.fluxes(orbit, field="scalar", rtol=1e-11)
    r, _, _ = orbit.trajectory(force.times)
    proper_rate = (1 - 2 / r) / orbit.energy
    energy = flux.energy_infinity + flux.energy_horizon
    momentum = flux.angular_momentum_infinity + flux.angular_momentum_horizon
    for part in force, force.dissipative:
        # The last time repeats the first.
        lost = np.mean(proper_rate[1:] * [part.t[1:], -part.phi[1:]], axis=1)
        assert_allclose(lost, [energy, momentum], rtol=1e-9, atol=0)


def test_the_loss_of_energy_is_that_of_another_code():
    expected = REFERENCE["scalar_flux"]
    force = force_on(expected["p"], expected["e"])
    r, _, _ = force.orbit.trajectory(force.times)
    lost = np.mean((force.t * (1 - 2 / r))[1:]) / force.orbit.energy
    assert_allclose(lost, expected["energy"], rtol=5e-8, atol=0)


def test_the_force_along_the_path_is_the_rate_of_change_of_the_field():
    force = force_on(7.2, 0.5)
    orbit = force.orbit
    r, _, r_rate = orbit.trajectory(force.times)
    phi_rate = (1 - 2 / r) * orbit.angular_momentum / (orbit.energy * r * r)
    along = force.t + r_rate * force.r + phi_rate * force.phi
    step = 1e-3
    later, earlier = (force.at(force.times + shift).field for shift in (step, -step))
    assert_close(along, (later - earlier) / (2 * step), 3e-8)


def test_the_parts_have_their_parities_and_add_up():
    times = np.array([3.0, 40.0, 1e4])
    force = force_on(10, 0.3).at(times)
    reversed_force = force.at(-times)
    for name, sign in zip(COMPONENTS, [-1, 1, -1, 1], strict=True):
        whole = getattr(force, name)
        mirrored = sign * getattr(reversed_force, name)
        assert_close(getattr(force.conservative, name), (whole + mirrored) / 2, 1e-13)
        assert_close(getattr(force.dissipative, name), (whole - mirrored) / 2, 1e-13)


@pytest.mark.parametrize("name", COMPONENTS)
def test_the_modes_fall_as_the_eighth_power(name):
    force = force_on(10, 0.3)
    terms = getattr(force.modes, name)
    assert terms.shape == (26, len(force.times))
    l = np.arange(20, 26)
    assert 7.9 < fitted_order(l + 0.5, np.abs(terms[l]).max(axis=1)) < 8.7
    assert_close(terms.sum(axis=0), getattr(force, name), 1e-5)


@few_digits
@pytest.mark.parametrize(
    ("p", "e", "lmaxes"),
    [
        (10, 0.3, [4, 10, 15]),
        slow(10, 0.3, range(5, 31)),
        slow(7.2, 0.5, range(4, 31)),
        slow(10, 0.8, [10, 15, 20, 30]),
    ],
)
def test_the_error_is_within_the_estimate(p, e, lmaxes):
    along = row_of("along_orbit", p, e)
    for lmax in lmaxes:
        force = force_on(p, e, lmax)
        assert_within_estimate(force, along, along["times"])
        if e < 0.8:
            times = [0, force.orbit.radial_period / 2]
            assert_within_estimate(force, row_of("turning_points", p, e), times)


def test_the_estimate_is_not_far_above_the_error():
    force = force_on(10, 0.3, 15)
    error = np.abs(force.r - force_on(10, 0.3).r).max() / np.abs(force.r).max()
    assert error < force.error_estimate < 100 * error


@pytest.mark.parametrize("p", [8, 10])
def test_the_force_is_continuous_as_e_goes_to_zero(p):
    """At p = 8, Ω_φ = 2 Ω_r, so that many harmonics have ω near zero."""
    circular = force_on(p, 0, 20)
    for e in 1e-4, 1e-7, 1e-17:
        force = force_on(p, e, 20)
        for name in COMPONENTS:
            expected = getattr(circular, name)
            assert_allclose(getattr(force, name), expected, rtol=8 * e + 3e-9, atol=0)


@pytest.mark.parametrize(("r", "rtol"), [(6, 1e-9), (10, 1e-10), (100, 1e-8)])
def test_a_circular_orbit(r, rtol):
    expected = row_of("circular", r)
    force = force_on(r, 0)
    assert_allclose(force.r, expected["r"], rtol=rtol, atol=0)
    assert_allclose(force.t, expected["t"], rtol=1e-11, atol=0)
    assert_allclose(force.phi, -expected["t"] * r**1.5, rtol=1e-11, atol=0)
    assert_allclose(force.field, expected["field"], rtol=rtol / 10, atol=0)


@pytest.mark.parametrize("row", PUBLISHED["rows"], ids=lambda row: row["r0"])
def test_the_published_circular_orbits(row):
    force = force_on(row["r0"], 0, 20)
    assert_allclose(force.t, row["F_t"], rtol=1e-8, atol=0)
    # Far out, it is printed with five digits or fewer.
    assert_allclose(force.r, row["F_r"], rtol=1e-5, atol=1e-13)


@few_digits
@pytest.mark.parametrize("r", [6, 10, 100])
@pytest.mark.parametrize("lmaxes", [[4, 8, 12, 18, 40], slow([*range(5, 31), 200])])
def test_a_circular_force_is_within_its_estimate(r, lmaxes):
    expected = row_of("circular", r)
    for lmax in lmaxes:
        force = force_on(r, 0, lmax)
        assert_allclose(expected["r"], force.r, rtol=force.error_estimate, atol=0)
        assert_allclose(expected["t"], force.t, rtol=force.t_error_estimate, atol=0)


@few_digits
@pytest.mark.long
@pytest.mark.parametrize("r", [3.2, 3.7, 4, 4.75])
def test_so_is_one_near_the_light_ring(r):
    expected = force_on(r, 0, 120)
    for lmax in range(8, 31):
        force = force_on(r, 0, lmax)
        assert_allclose(expected.r, force.r, rtol=force.error_estimate, atol=0)


def test_a_circular_orbit_gives_floats_unless_it_has_times():
    force = force_on(5, 0)
    assert force.times is None
    for part in force, force.conservative, force.dissipative:
        assert all(type(getattr(part, name)) is float for name in COMPONENTS)
    assert (force.conservative.t, force.dissipative.r) == (0, 0)
    assert force.modes.r.shape == force.r_modes.shape == (26,)
    l = np.arange(20, 26)
    assert 1.9 < fitted_order(l + 0.5, np.abs(force.r_modes[l])) < 2.1

    with_times = bh.scalar_self_force(force.orbit, times=[0, 7.5])
    assert_allclose(with_times.r, [force.r, force.r], rtol=0, atol=0)


def test_a_masked_time_does_not_spoil_the_force():
    force = bh.scalar_self_force(bh.Orbit(10, 0.3), 12, times=[1.0, 40.0])
    masked = force.at(np.ma.array(force.times, mask=[False, True]))
    assert_allclose(masked.r, force.r, rtol=0, atol=0)


def test_the_default_times_are_one_period():
    force = force_on(10, 0.3)
    assert_allclose(force.times[-1], force.orbit.radial_period, rtol=1e-15, atol=0)
    assert force.times[0] == 0
    assert force.r.shape == force.times.shape
    assert force.at([]).r.shape == (0,)
    assert "401 times" in repr(force)


@pytest.mark.parametrize(
    ("orbit", "lmax", "remedy"),
    [
        (bh.Orbit(6), 6, "raise lmax"),
        (bh.Orbit(7.2, 0.5), 6, "raise lmax"),
        (bh.Orbit(1e6), 15, "round-off"),
    ],
)
def test_few_digits_get_a_warning(orbit, lmax, remedy):
    with pytest.warns(dx.ResolutionWarning, match=remedy):
        bh.scalar_self_force(orbit, lmax)


@pytest.mark.parametrize("compute", [bh.scalar_self_force, bh.redshift])
@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ((bh.Orbit(10, 0.3), 3), ValueError, "too low to fit"),
        ((bh.Orbit(10, 0.3), 101), ValueError, "limit of 100"),
        ((bh.Orbit(10), 201), ValueError, "limit of 200"),
        ((bh.Orbit(10), 12.5), ValueError, "integer"),
        ((bh.Orbit(10, 0.99),), ValueError, "hours.*lower e or lmax"),
        ((bh.Geodesic(1.2, 8),), TypeError, "needs a bound orbit"),
        ((10,), TypeError, "must be an Orbit"),
    ],
)
def test_each_refusal_has_its_cause(compute, arguments, kind, message):
    with pytest.raises(kind, match=message):
        compute(*arguments)


@pytest.mark.parametrize("times", [[np.nan], [[0.0]], [1j], "soon"])
def test_bad_times_are_refused_before_the_work(times):
    with pytest.raises(ValueError, match="times"):
        bh.scalar_self_force(bh.Orbit(10, 0.97), times=times)
