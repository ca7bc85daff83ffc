import pytest
from helpers import reference

import discotex as dx
from discotex import schwarzschild as bh

PUBLISHED = reference("published")

# The first overtone of the scalar monopole does not converge.
QUASINORMAL_MODES = [
    mode
    for mode in PUBLISHED["quasinormal_modes"]["modes"]
    if (mode["l"], mode["n"]) != (0, 1)
]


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
