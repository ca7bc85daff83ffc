import dataclasses
import pickle

import pytest

from discotex import schwarzschild as bh


def test_results_are_immutable_and_pickle():
    flux = bh.fluxes(bh.Orbit(10), 3)
    assert pickle.loads(pickle.dumps(flux)) == flux
    assert "l <= 3" in repr(flux)
    with pytest.raises(TypeError):
        flux.modes[2, 2] = None
    with pytest.raises(dataclasses.FrozenInstanceError):
        flux.modes[2, 2].energy_infinity = 0


def test_so_are_a_self_force_and_a_redshift():
    orbit = bh.Orbit(12, 0.1)
    force = pickle.loads(pickle.dumps(bh.scalar_self_force(orbit, 10)))
    shift = pickle.loads(pickle.dumps(bh.redshift(orbit, 10)))
    for array in force.times, force.r, force.conservative.t, force.modes.r, shift.modes:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        shift.correction = 0
