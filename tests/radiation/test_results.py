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
