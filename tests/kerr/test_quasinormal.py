import collections
import json

import numpy as np
import pytest
from helpers import DATA
from numpy.testing import assert_allclose, assert_array_equal

from discotex import kerr
from discotex import schwarzschild as bh
from discotex.kerr import _nearest_mode, _quasinormal

# The qnm package works in floats. Its error is up to so many times the distance between
# two of its own forms of the fraction.
QNM_SCATTER = 30


def from_qnm():
    """For each (a, l, m): rows of n, ω and its doubt."""
    table = collections.defaultdict(list)
    for mode in json.loads((DATA / "kerr_quasinormal.json").read_text())["modes"]:
        for a, real, imag, doubt in mode["rows"]:
            table[a, mode["l"], mode["m"]].append((mode["n"], real + 1j * imag, doubt))
    return dict(table)


QNM = from_qnm()


def assert_agrees_with_qnm(a, l, m, count=8):
    rows = [row for row in QNM[a, l, m] if row[0] < count]
    omega = kerr.quasinormal_modes(a, l, m, rows[-1][0] + 1)
    for n, expected, doubt in rows:
        assert_allclose(omega[n], expected, rtol=1e-11, atol=QNM_SCATTER * doubt)


@pytest.mark.parametrize(
    ("a", "l", "m", "count"),
    [
        (0.0, 2, -1, 8),
        (0.3, 3, 0, 4),
        (0.7, 2, 2, 2),
        (0.9, 2, -2, 3),
        (0.99, 12, 9, 3),
        (0.999, 7, -7, 1),
        (0.999, 20, 20, 2),
        # Here n = 5 has left the others, which close in on ω = m/2.
        (0.999, 2, 2, 8),
    ],
)
def test_against_qnm(a, l, m, count):
    assert_agrees_with_qnm(a, l, m, count)


@pytest.mark.long
@pytest.mark.parametrize(("l", "m"), [(2, 1), (3, 1), (4, 2)])
def test_overtones_that_nearly_meet_keep_their_labels(l, m):
    assert_agrees_with_qnm(0.999, l, m)


@pytest.mark.long
def test_the_two_slowest_of_every_stored_mode():
    for a, l, m in QNM:
        if a in (0.3, 0.99):
            assert_agrees_with_qnm(a, l, m, count=2)


@pytest.mark.parametrize("l", [2, 7, 30])
def test_without_spin_they_are_the_eigenvalues_of_regge_and_wheeler(l):
    omega = kerr.quasinormal_modes(0, l, -2)
    assert_allclose(omega, bh.quasinormal_modes(l), rtol=1e-7, atol=0)


def test_no_overtone_is_skipped_without_spin():
    for l in range(2, _quasinormal.MOST_L + 1, 4):
        gaps = -np.diff(kerr.quasinormal_modes(0, l, l, 8).imag)
        assert 0.18 < gaps.min() < gaps.max() < 0.26


@pytest.mark.parametrize(("a", "l", "m"), [(0.9, 30, -30), (0.9, 2, -2)])
def test_digits_that_floats_would_lose(a, l, m):
    # From another guess, with more harmonics and a deeper fraction.
    spheroidal = _nearest_mode.Spheroidal(l, m, largest_c=l + 10)
    start = _quasinormal._without_spin(spheroidal, 8)[-1]  # noqa: SLF001
    root = _quasinormal._spin_up(start, a, spheroidal)  # noqa: SLF001
    guess = root._replace(omega=root.omega + 1e-5, depth=4 * root.depth)
    again = _nearest_mode.find_root(guess, a, spheroidal, 1e-13)
    assert_allclose(root.omega, again.omega, rtol=1e-12, atol=0)


@pytest.mark.parametrize("a", [5e-324, 1e-15, 1e-9])
def test_a_tiny_spin(a):
    omega = kerr.quasinormal_modes(a, 2, 2)
    assert_allclose(omega, kerr.quasinormal_modes(0, 2, 2), rtol=1e-12, atol=a)


def test_an_overtone_does_not_depend_on_count():
    more = kerr.quasinormal_modes(0.5, 3, 2, count=3)
    assert_array_equal(kerr.quasinormal_modes(0.5, 3, 2), more[:2])


def test_a_root_that_is_found_twice_is_refused(monkeypatch):
    monkeypatch.setattr(_quasinormal, "_SAME_MODE", 0.3)
    with pytest.raises(ValueError, match="could not be followed"):
        kerr.quasinormal_modes(0.1, 2, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-0.5, 2, 2), "take m < 0"),
        ((1, 2, 2), "above the limit"),
        ((np.nan, 2, 2), "a must be"),
        ((0.5, 1, 1), "l must be"),
        ((0.5, 31, 1), "l must be"),
        ((0.5, 2, -3), "m must be"),
        ((0.5, 2, 2, 0), "count must be"),
        ((0.5, 2, 2, 9), "count must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        kerr.quasinormal_modes(*arguments)
