"""Every comparison in tests/ and bench/ states both of its tolerances.

A default that is left in place hides the stated bound: with NumPy's rtol=1e-7, a
comparison that claims atol=1e-13 checks seven digits.
"""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
NUMPY_KEYWORDS = {"rtol", "atol"}
KEYWORDS = {
    "assert_allclose": NUMPY_KEYWORDS,
    "allclose": NUMPY_KEYWORDS,
    "isclose": NUMPY_KEYWORDS,
    "math.isclose": {"rel_tol", "abs_tol"},
    "cmath.isclose": {"rel_tol", "abs_tol"},
    "approx": {"rel", "abs"},
}


def required_keywords(call):
    full_name = ast.unparse(call.func)
    last_name = full_name.rpartition(".")[2]
    return KEYWORDS.get(full_name) or KEYWORDS.get(last_name, set())


def lines_that_omit_a_tolerance(code):
    lines = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Call):
            given = {keyword.arg for keyword in node.keywords}
            if required_keywords(node) - given:
                lines.append(node.lineno)
    return lines


@pytest.mark.parametrize("folder", ["tests", "bench"])
def test_every_comparison_states_both_tolerances(folder):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    omissions = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in paths
        for line in lines_that_omit_a_tolerance(path.read_bytes())
    ]
    assert not omissions, f"state both tolerances, by keyword, at {omissions}"


@pytest.mark.parametrize(
    ("code", "is_complete"),
    [
        ("assert_allclose(a, b, rtol=0, atol=1e-13)", True),
        ("assert_allclose(a, b, atol=1e-13)", False),
        ("np.testing.assert_allclose(a, b, rtol=1e-13)", False),
        ("np.allclose(a, b)", False),
        ("np.isclose(a, b, atol=1e-13).all()", False),
        ("math.isclose(a, b, rel_tol=1e-13, abs_tol=0)", True),
        ("math.isclose(a, b, rel_tol=1e-13)", False),
        ("a == pytest.approx(b, rel=1e-13, abs=0)", True),
        ("a == pytest.approx(b, rel=1e-13)", False),
        ("a == approx(b, abs=1e-13)", False),
    ],
)
def test_an_omitted_tolerance_is_noticed(code, is_complete):
    assert lines_that_omit_a_tolerance(code) == ([] if is_complete else [1])
