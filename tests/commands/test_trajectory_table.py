import numpy as np
import pytest

from discotex._commands.trajectory_table import read_trajectory

ROWS = "0.0 10.0 3.0\n2.5 9.5 -3.0\n1.5 9.0 -2.5\n"
# φ is left wrapped, and t unsorted.
COLUMNS = [[0.0, 2.5, 1.5], [10.0, 9.5, 9.0], [3.0, -3.0, -2.5]]


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = tmp_path / "orbit.dat"
        path.write_text(text, encoding="utf-8")
        return read_trajectory(path)

    return read


def columns(table):
    return [table.t.tolist(), table.r.tolist(), table.phi.tolist()]


@pytest.mark.parametrize(
    "top",
    [
        "",
        "t r phi\n",
        "# t r phi (M = 1)\n",
        "TIME Radius Azimuth\n",
        "t/M r/M φ\n",
        "t/m r/m ϕ\n",
        "t / M  r / M  Φ\n",
        "t [M] r [M] phi [rad]\n",
        "t_M r(t) phi_rad\n",
        '"time (GM/c^3)" "radius r" "orbital phase"\n',
        "# $t/M$, $r/M$, $\\varphi$\n",
        "# [1] = t [M]\n# [2] = r [M]\n# [3] = phi\n",
        "t r phi\n[M] [M] [rad]\n-----\n",
        "My EOB orbit\nq = 1000\n2026-01-05\n\nt r phi\n",
        "Inspiral from an EOB code, run 3\nq = 1000\n",
        "# my first orbit\n# t and r in units of M\n# r = 10, t = 0\n",
        "# took 3 seconds, at 30 degrees\n",
        "# inclination in degrees\nt r phi[rad]\n",
    ],
)
def test_headers_and_titles(read, top):
    table = read(top + ROWS)
    assert columns(table) == COLUMNS
    assert table.lines.tolist() == [top.count("\n") + row for row in (1, 2, 3)]


def test_columns_are_found_by_name(read):
    table = read(",PHI,p_phi,stage,R,r*,T\n0,1,nan,early,10,x,5\n\n1,2,,late,9,x,6\n")
    assert columns(table) == [[5, 6], [10, 9], [1, 2]]
    assert table.lines.tolist() == [2, 4]


def test_savetxt_is_read_exactly(tmp_path):
    rows = np.random.default_rng(0).normal(size=(300, 4))
    np.savetxt(tmp_path / "orbit.txt", rows, header="An orbit\nr pr phi t")
    table = read_trajectory(tmp_path / "orbit.txt")
    assert columns(table) == rows.T[[3, 0, 2]].tolist()


@pytest.mark.parametrize(
    "top",
    [
        "t r phi (deg)",
        "t r phi_deg",
        "t r φ°",
        "t, r, phi in degrees",
        "t r phi\nM M degrees",
        "# t r phi\n# M M deg",
    ],
)
def test_degrees_are_converted(read, top):
    assert read(top + "\n0 10 90\n1 10 -180\n").phi.tolist() == [np.pi / 2, -np.pi]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 10 0 1\n1 10 1 1\n", "1: 4 columns without a header.*add a header"),
        ("0 10\n1 10\n", "1: 2 columns"),
        ("t r theta\n" + ROWS, "1: no column is named phi"),
        ("# t r pr (G = c = 1)\n" + ROWS, "1: no column is named phi"),
        ("# tau x y\n" + ROWS, "1: no column is named t"),
        ("t time r phi\n0 0 10 0\n", "1: both 't' and 'time' could be t"),
        ("# t r pr phi\n" + ROWS, "1: the header has 4 names"),
        ("# orbit: t r phi\n0 1 2 3\n", "1: the header has 3 names"),
        ("t [M] r [M] phi [rad]\n0 1 2 3 4 5\n", "1: the header has 3 names"),
        ("# The columns are r, t and phi\n" + ROWS, "1: this line speaks of r, t, phi"),
        ("t[s] r phi\n" + ROWS, "1: the unit of t is given as 's'"),
        ("t r_km phi\n" + ROWS, "1: the unit of r is given as 'km'"),
        ("t r phi/pi\n" + ROWS, "1: the unit of phi is given as 'pi'"),
        ("t r phi\nM km rad\n" + ROWS, "2: the unit of r is given as 'km'"),
        ("t r[m] phi\n" + ROWS, "1: the unit 'm' of r may be metres"),
        ("t r phi[rad]\nM M deg\n" + ROWS, "2: phi is given both"),
        ("# t[M] r[M] phi[deg]\nt r phi\n" + ROWS, "1: 'deg' may be the unit of phi"),
        ("# angles in degrees\n" + ROWS, "1: 'degrees' may be the unit of phi"),
        ("t r phi # t in seconds\n" + ROWS, "1: 'seconds' may be the unit of t"),
        (ROWS + "3 nan 1\n" + ROWS, "4: r is nan"),
        (ROWS + "3 9 1e999\n", "4: phi is inf"),
        (ROWS + "3 nine 1\n" + ROWS, "4: column 2 holds 'nine'"),
        (ROWS + "3 9", "4: '3 9' is cut short"),
        (ROWS + "3.0 9.0 -2", "4: the file ends in '-2'"),
        (ROWS + "t r phi\n" + ROWS, "4: a second header"),
    ],
)
def test_faults_name_the_file_and_the_line(read, text, message):
    with pytest.raises(ValueError, match=rf"orbit\.dat, line {message}") as caught:
        read(text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("header", ["", "t r phi\n", "# t r phi\n"])
@pytest.mark.parametrize(
    "row",
    [
        "0.0 1O.0 3.0",
        "O.0 1O.0 3.O",
        "x 10.0 3.0",
        "0.0 n/a n/a",
        "0.0 10.0",
        "0.0",
        "0.0,10.0,3.0",
        "0.010.03.0",
        "NaN NaN NaN",
        "*** *** ***",
    ],
)
def test_a_damaged_first_row_is_not_taken_for_a_title(read, header, row):
    with pytest.raises(ValueError, match=f"line {2 if header else 1}: "):
        read(header + row + "\n" + ROWS)
