"""The self-force and the quasinormal modes."""

import numpy as np
import pytest
from helpers import reference

import discotex as dx
from discotex import schwarzschild as bh

PUBLISHED = reference("published")
SELF_FORCES = PUBLISHED["scalar_selfforce_circular"]["from_pybhpt"]

# The first overtone of the scalar monopole does not converge.
QUASINORMAL_MODES = [
    mode
    for mode in PUBLISHED["quasinormal_modes"]["modes"]
    if (mode["l"], mode["n"]) != (0, 1)
]


@pytest.mark.parametrize("r", [6, 10])
def test_self_force(r):
    expected = SELF_FORCES[str(r)]
    orbit = bh.Orbit(r)
    force = bh.scalar_self_force(orbit)
    flux = bh.fluxes(orbit, 25, "scalar")
    assert force.t == pytest.approx(expected["F_t"], rel=1e-8, abs=0)
    assert force.r == pytest.approx(expected["F_r"], rel=1e-6, abs=0)
    lost = flux.angular_momentum_infinity + flux.angular_momentum_horizon
    assert force.phi == pytest.approx(-lost / np.sqrt(1 - 3 / r), rel=1e-9, abs=0)


@pytest.mark.filterwarnings("ignore::discotex.ResolutionWarning")
@pytest.mark.parametrize("lmax", [4, 8, 12, 18, 25, 40])
@pytest.mark.parametrize("r", [6, 10])
def test_the_self_force_is_within_its_estimate(r, lmax):
    expected = SELF_FORCES[str(r)]
    force = bh.scalar_self_force(bh.Orbit(r), lmax)
    assert abs(force.r - expected["F_r"]) < force.error_estimate * abs(force.r)
    assert abs(force.t - expected["F_t"]) < (force.t_error_estimate + 1e-10) * force.t


def test_a_short_sum_warns():
    with pytest.warns(dx.ResolutionWarning, match="raise lmax"):
        bh.scalar_self_force(bh.Orbit(6), 6)


@pytest.mark.parametrize("mode", QUASINORMAL_MODES)
def test_quasinormal_modes(mode):
    field = "gravitational" if mode["s"] else "scalar"
    omega = bh.quasinormal_modes(mode["l"], field, mode["n"] + 1)[-1]
    # Overtones and the monopole lose digits.
    is_hard = mode["n"] > 0 or mode["l"] == 0
    bound = 1e-7 if is_hard else 1e-10
    assert abs(omega - complex(mode["re"], mode["im"])) < bound


def test_overtones_that_do_not_converge_are_left_out():
    with pytest.warns(dx.ResolutionWarning, match="only 3 of the 9"):
        assert len(bh.quasinormal_modes(2, count=9)) == 3
