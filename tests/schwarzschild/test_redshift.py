import numpy as np
import pytest
from helpers import fitted_order, reference, slow
from numpy.testing import assert_allclose

import discotex as dx
from discotex import schwarzschild as bh

REFERENCE = reference("self_force")
CIRCULAR = {row["p"]: row["U1"] for row in REFERENCE["redshift_circular"]["rows"]}
ECCENTRIC = {(r["p"], r["e"]): r for r in REFERENCE["redshift_eccentric"]["rows"]}
SERIES = {(r["p"], r["e"]): r for r in REFERENCE["redshift_series"]["rows"]}


@pytest.mark.parametrize(
    ("r", "rtol"), [(4, 1e-7), (6, 1e-9), (10, 1e-11), (100, 1e-12), (1000, 1e-12)]
)
def test_the_published_circular_orbits(r, rtol):
    shift = bh.redshift(bh.Orbit(r))
    assert_allclose(shift.correction, CIRCULAR[r], rtol=rtol, atol=0)
    assert_allclose(shift.geodesic, (1 - 3 / r) ** -0.5, rtol=1e-15, atol=0)
    assert shift.error_estimate < 10 * rtol


@pytest.mark.parametrize(("p", "e"), SERIES)
def test_the_post_newtonian_series(p, e):
    row = SERIES[p, e]
    shift = bh.redshift(bh.Orbit(p, e), 20)
    assert_allclose(shift.correction, row["U1"], rtol=0, atol=abs(row["last_term"]))


@pytest.mark.parametrize(
    ("p", "e"), [(10, 0.1), (7.2, 0.5), slow(10, 0.3), slow(10, 0.5), slow(10, 0.8)]
)
def test_eccentric_orbits_against_a_march(p, e):
    row = ECCENTRIC[p, e]
    shift = bh.redshift(bh.Orbit(p, e))
    assert_allclose(shift.correction, row["U1"], rtol=0, atol=row["error"])
    assert_allclose(shift.geodesic, row["U0"], rtol=1e-14, atol=0)


@pytest.mark.filterwarnings("ignore::discotex.ResolutionWarning")
@pytest.mark.parametrize("lmaxes", [[4, 10, 15], slow(range(5, 31))])
@pytest.mark.parametrize(
    ("p", "e"), [(4, 0), (6, 0), (100, 0), (10, 0.1), slow(7.2, 0.5)]
)
def test_the_error_is_within_the_estimate(p, e, lmaxes):
    row = ECCENTRIC[p, e] if e else {"U1": CIRCULAR[p], "error": 0}
    for lmax in lmaxes:
        shift = bh.redshift(bh.Orbit(p, e), lmax)
        rtol = shift.error_estimate
        assert_allclose(row["U1"], shift.correction, rtol=rtol, atol=row["error"])


def test_it_is_continuous_as_e_goes_to_zero():
    for e in 1e-3, 1e-9:
        shift = bh.redshift(bh.Orbit(10, e), 20)
        assert_allclose(shift.correction, CIRCULAR[10], rtol=2 * e * e + 1e-10, atol=0)


def test_a_wide_orbit_is_newtonian():
    p = 1e10
    e = 0.4
    shift = bh.redshift(bh.Orbit(p, e), 8)
    assert_allclose(shift.correction, -(1 - e * e) / p, rtol=1e-9, atol=0)


def test_the_modes_fall_as_the_square():
    shift = bh.redshift(bh.Orbit(10), 20)
    l = np.arange(15, 21)
    assert 1.9 < fitted_order(l + 0.5, np.abs(shift.modes[l])) < 2.1
    assert shift.lmax == 20
    assert "correction = -0.12912227" in repr(shift)


def test_few_digits_get_a_warning():
    with pytest.warns(dx.ResolutionWarning, match="redshift.*raise lmax"):
        bh.redshift(bh.Orbit(4), 6)
