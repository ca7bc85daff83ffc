"""Inspirals, their force, and their mergers."""

import numpy as np
import pytest
from helpers import reference, summed_error
from numpy.testing import assert_allclose

import discotex as dx
from discotex import schwarzschild as bh
from discotex._paths.reaction import RadiationReaction, flux_factor

REFERENCE = reference("transients")
MERGERS = REFERENCE["mergers"]
PUBLISHED = REFERENCE["published"]


def check_peak(signal, mode, expected, tolerance):
    peak = signal.peak(*mode)
    time = peak.time - signal.path.time_at(3)
    assert time == pytest.approx(expected[0], rel=0, abs=10 * tolerance)
    assert_allclose(
        [peak.amplitude, peak.frequency], expected[1:], rtol=tolerance, atol=0
    )


def test_the_published_merger():
    case = MERGERS["circular"]
    path = bh.Inspiral(case["mass_ratio"], case["p"])
    signal = bh.waveform(path, 7, rtol=1e-7)
    assert path.time_at(3) == pytest.approx(case["t_at_r3"], rel=0, abs=2e-4)
    for key, published in PUBLISHED["peaks"]["amplitude_frequency"].items():
        mode = tuple(map(int, key.split(",")))
        peak = signal.peak(*mode)
        assert_allclose([peak.amplitude, peak.frequency], published, rtol=2e-3, atol=0)
        check_peak(signal, mode, case["peaks"][key], 1e-6)
    recoil = abs(signal.recoil)
    assert recoil == pytest.approx(PUBLISHED["recoil"]["value"], rel=5e-3, abs=0)
    assert recoil == pytest.approx(case["recoil_by_lmax"]["7"], rel=1e-5, abs=0)


def test_an_eccentric_merger():
    case = MERGERS["eccentric"]
    path = bh.Inspiral(case["mass_ratio"], case["p"], case["e"])
    # The two fits of the flux differ by 3e-8, and the peak follows the radial phase.
    assert path.time_at(3) == pytest.approx(case["t_at_r3"], rel=0, abs=1e-3)
    check_peak(bh.waveform(path, 2, rtol=1e-7), (2, 2), case["peak_22"], 1e-5)


@pytest.mark.parametrize("radius", [4, 6, 17, 300])
def test_the_flux_factor(radius):
    flux = bh.fluxes(bh.Orbit(radius), rtol=1e-10)
    expected = (flux.energy_infinity + flux.energy_horizon) / (32 / 5 / radius**5)
    assert flux_factor(radius**-0.5) == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_eccentric_force_is_within_a_few_percent():
    orbit = bh.Orbit(10, 0.5)
    E = orbit.energy
    L = orbit.angular_momentum
    r, _, speed = orbit.trajectory(np.arange(256) * orbit.radial_period / 256)
    clock = E / (1 - 2 / r)
    U = speed * clock
    push, torque = RadiationReaction(1, is_eccentric=True)(r, U, E, L)
    power = (U * push + (1 - 2 / r) * L * torque / r**2) / E
    flux = bh.fluxes(orbit, 8, rtol=1e-4)
    expected = [flux.energy_infinity, flux.angular_momentum_infinity]
    losses = -np.mean([power / clock, torque / clock], axis=1)
    assert_allclose(losses, expected, rtol=0.06, atol=0)


@pytest.mark.parametrize("p", [6.01, 7, 12])
def test_a_circular_start_has_no_eccentricity(p):
    path = bh.Inspiral(1e-3, p)
    t = np.linspace(0, min(2000, path.time_at(3.5)), 400)
    r, phi, speed = path.trajectory(t)
    assert_allclose([r[0], phi[0]], [p, 0], rtol=0, atol=1e-12)
    # Its drift quickens, ever faster. A wobble of a millionth of it would show.
    assert (np.diff(speed[:200], 2) < 0).all()


def test_a_slow_inspiral_starts_with_the_waves_of_its_orbit():
    def late_torque(r, dr_ds, energy, angular_momentum):
        return 0, -1e-3 * angular_momentum / r**3

    signal = bh.waveform(bh.Inspiral(1e-4, 6.5, force=late_torque), 2, rtol=1e-6)
    start = signal.at([signal.span[0]])
    assert summed_error(start, bh.waveform(bh.Orbit(6.5), 2)) < 3e-3


def test_a_force_of_ones_own_replaces_the_default():
    # The mass ratio is then only a label.
    own = bh.Inspiral(0.5, 7.5, 0.2, force=RadiationReaction(2e-2, is_eccentric=True))
    usual = bh.Inspiral(2e-2, 7.5, 0.2)
    signals = (bh.waveform(path, 2, rtol=1e-6) for path in (own, usual))
    assert summed_error(*signals) < 1e-12


def test_a_force_does_what_it_says():
    path = bh.Inspiral(1e-3, 9, 0.3, force=lambda r, U, E, L: (0, -0.05 / r**2))
    # Since dφ/ds = L/r², this force makes L² fall by 0.1 in each radian.
    t = np.linspace(0, path.time_at(4), 20)
    r, phi, speed = path.trajectory(t)
    [turning] = np.diff([path.trajectory(t[1:] + h)[1] for h in (-1e-3, 1e-3)], axis=0)
    f = 1 - 2 / r[1:]
    across = r[1:] * turning / 2e-3
    squared = (r[1:] * across) ** 2 / (f - speed[1:] ** 2 / f - across**2)
    expected = bh.Orbit(9, 0.3).angular_momentum ** 2 - 0.1 * phi[1:]
    assert_allclose(squared, expected, rtol=1e-7, atol=0)


# Traced backwards, the first two unbind the body, and the third has it leave the hole.
@pytest.mark.parametrize(
    "path",
    [
        bh.Inspiral(1e-2, 10, force=lambda r, U, E, L: (-1e-4 * U, -1e-4 * L)),
        bh.Inspiral(0.05, 8, 0.99),
        bh.Inspiral(1e-2, 6.62, 0.3, lambda r, U, E, L: (-U / 50, -L / 50 / r**3)),
    ],
    ids=["drag", "eccentric", "friction"],
)
def test_a_force_that_cannot_have_acted_for_ever(path):
    signal = bh.waveform(path, 2, rtol=1e-4)
    better = bh.waveform(path, 2, rtol=1e-7)
    assert summed_error(signal, better) < signal.error_estimate < 1e-4


def test_a_recoil_that_the_start_leaves_open_gets_a_warning():
    signal = bh.waveform(bh.Inspiral(0.1, 6.2), 2, rtol=1e-5)
    with pytest.warns(dx.ResolutionWarning, match="recoil is uncertain"):
        assert signal.recoil


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1e-9, 10), "turns.*days; raise mass_ratio"),
        ((1e-5, 30, 0.5), "turns.*days"),
        ((1000, 10), "perhaps you mean 0.001"),
        ((0, 10), "mass_ratio"),
        ((1e-3, 5), "last stable orbit"),
        ((1e-3, 6.5, 0.5), "p"),
        ((1e-3, 8, 0, lambda r, U, E, L: (0, 1e-4)), "takes no angular momentum"),
        ((1e-3, 8, 0, lambda r, U, E, L: -1e-4), "must return a pair"),
        ((1e-3, 8, 0, lambda r, U, E, L: (np.nan, -1e-4)), r"finite real.*\(nan, "),
        ((1e-3, 8, 0, lambda r, U, E, L: (None, -1e-4)), "finite real"),
        ((1e-3, 8, 0.1, lambda r, U, E, L: (1e-5j, -1e-4)), "finite real"),
        ((1e-3, 8, 0, lambda r, U, E, L: (0, -np.inf)), "finite real"),
        ((1e-3, 8, 0, lambda r, U, E, L: (0, -1e-14)), "strengthen the force"),
    ],
)
def test_what_cannot_be_done_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        bh.Inspiral(*arguments)
