import numpy as np
import pytest
from helpers import assert_close

from discotex._support import dense


@pytest.fixture(autouse=True)
def thin_strips(monkeypatch):
    monkeypatch.setattr(dense, "_WORK_OF_A_PIECE", 1)
    monkeypatch.setattr(dense, "_THINNEST_STRIP", 8)


def random_matrix(shape, kind):
    parts = np.random.default_rng(shape).normal(size=(2, *shape))
    return parts[0] if kind is float else parts[0] + 1j * parts[1]


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("size", [1, 7, 8, 9, 16, 43])
@pytest.mark.parametrize("order", ["C", "F"])
def test_pieces_give_what_one_call_would(kind, size, order):
    matrix = random_matrix((size, size), kind)
    right = random_matrix((size, 19), kind)
    assert_close(dense.product(matrix, right), matrix @ right, 1e-14)

    factors = dense.LU(matrix.copy(order))
    assert not factors.is_singular
    assert_close(factors.solve(right), np.linalg.solve(matrix, right), 1e-12)


@pytest.mark.parametrize("column", [0, 12, 19])
def test_a_zero_pivot_is_seen_in_any_panel(column):
    matrix = random_matrix((20, 20), float)
    matrix[:, column] = 0
    assert dense.LU(matrix).is_singular
