import codecs

import pytest

from discotex._text import text_cells, text_files
from discotex._text.text_numbers import numbers
from discotex._text.text_tables import read_table

NAMES = {"p": "p", "e": "e", "field": "field", "flux": "flux"}
PLAIN = "p,e,flux\n10.5,0.25,1e-5\n11.5,0.5,2e-5\n"
VALUES = [[10.5, 11.5], [0.25, 0.5], [1e-5, 2e-5]]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, NAMES.get)

    return read


def values(table):
    return [array.tolist() for array in numbers(table, range(len(table.columns)))]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"],
)
def test_encodings_and_newlines(read, encoding, newline):
    table = read(("# Müller\n" + PLAIN).replace("\n", newline).encode(encoding))
    assert table.header == (2, ["p", "e", "flux"])
    assert table.notes == {1: " Müller"}
    assert table.lines.tolist() == [3, 4]
    assert values(table) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        *(PLAIN.replace(",", mark) for mark in [";", "\t", "|", " ", " , ", "\t\t"]),
        *(PLAIN.replace(",", mark).replace(".", ",") for mark in ";\t |"),
        PLAIN.rstrip(),
        PLAIN + "\x1a",
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("\n", ",\n", 1),
        PLAIN.replace("\n", ",\n", 2),
        PLAIN.replace("\n", "\n,,\n\n"),
        PLAIN.replace("\n", " # note, with 1 comma\n"),
        "sep=:\n" + PLAIN.replace(",", ":"),
        "```csv\n" + PLAIN + "```\n",
        "Sweep 3,,\n=====\n" + PLAIN,
        '"p","e","flux"\n"10,5","0,25","1e-5"\n"11,5","0,5","2e-5"\n',
        ",p,e,flux\n,10.5,0.25,1e-5\n,11.5,0.5,2e-5\n",
        "p\te\tflux\n10.5\t0.25\t1e-5\n11.5\t0.5\t\t2e-5\n",
        "| p | e | flux |\n|--|:-:|--|\n| 10.5 | .25 | 1e-5 |\n| 11.5 | .5 | 2e-5 |\n",
        "% a\n! b\n// c\np e flux\n10.5 .25 1e-5 ! d\n# e\n11.5 .5 2e-5 % f\n",
    ],
)
def test_layouts(read, text):
    table = read(text)
    assert table.header.cells == ["p", "e", "flux"]
    assert values(table) == VALUES


@pytest.mark.parametrize(
    "header",
    [
        "# p e flux",
        "#p,e,flux",
        "# Columns: p, e, flux\n# made by some code",
        "# 1:p 2:e 3:flux",
        "# 3:flux 1:p 2:e",
        "# p:0 e:1 flux:2",
        "# [1] = p\n# [2] = e\n# [3] = flux",
        "# column 0: p\n# column 1: e\n# column 2: flux",
    ],
)
def test_headers_in_comments(read, header):
    table = read(header + "\n10.5 0.25 1e-5\n11.5 0.5 2e-5\n")
    assert table.header.cells == ["p", "e", "flux"]
    assert table.units is None
    assert values(table) == VALUES


def test_spaces_between_tabs_stay_in_their_cell(read):
    table = read("p\te\tnote\n10\t0.5\tstep 1\n11\t0.5\tstep 2\n")
    assert table.columns == [["10", "11"], ["0.5", "0.5"], ["step 1", "step 2"]]


def test_a_quoted_cell_may_have_line_breaks(read):
    table = read('p,note,e\n10,"one\n\n""two"", 3",0.5\n11,,0.25\n')
    assert table.columns == [["10", "11"], ['one  "two", 3', ""], ["0.5", "0.25"]]
    assert table.lines.tolist() == [2, 5]


def test_stray_quotes_swallow_no_row(read):
    table = read('p,e,note\n10,0.5,"so\n11,0.5,\n12,0.5,far"\n13,0.5,"a\n14,0.5,b"\n')
    assert table.columns[0] == ["10", "11", "12", "13", "14"]


def test_text_cells_and_units_are_kept(read):
    table = read(
        "field;p;e;done;note\n;M;-;;\n"
        'gravitational;10,5;0;True;"a; b #1"\n;;;;\nscalar;11;0,5;FALSE;'
    )
    assert table.units == (2, ["", "M", "-", "", ""])
    assert table.columns[0] == ["gravitational", "scalar"]
    assert table.columns[3:] == [["True", "FALSE"], ["a; b #1", ""]]
    assert table.lines.tolist() == [3, 5]
    assert [array.tolist() for array in numbers(table, [2, 1])] == [
        [0, 0.5],
        [10.5, 11],
    ]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.0D+03", 1e3),
        ("1.0d3", 1e3),
        ("1.5-100", 1.5e-100),
        ("-.5+101", -0.5e101),
        ("−1,5E−3", -1.5e-3),
        ("1.5*^-7", 1.5e-7),
        ("1.5`16.*^7", 1.5e7),
        ("+2.", 2.0),
        *((cell, None) for cell in ["1.5-3", "12-100", "1_0", "5%", "1,000.5", ""]),
    ],
)
def test_spellings_of_numbers(cell, value):
    assert text_cells.number(cell) == value
    expected = [1.0] if value is None else [1.0, value, 2.0]
    assert text_cells.leading_numbers(["1", cell, "2"]).tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no rows of numbers"),
        ("p,e\n", "has no rows of numbers"),
        (b"PK\x03\x04\x14\x00", "line 1: the file is binary"),
        (PLAIN + "\0\0\0", "line 4: the file is binary or damaged"),
        (codecs.BOM_UTF8 + b"1,2\n3,4\xff\n5,6\n", "line 2: column 2 holds"),
        (PLAIN + "12,0.5\n", "line 4: '12,0.5' is cut short"),
        (PLAIN + "12,0,5,1\n", "line 4: '12,0,5,1' is too long"),
        (PLAIN + "12,,1\n", "line 4: column 2 is empty"),
        (PLAIN + '12,1,"1\n', "line 4: column 3 holds"),
        (PLAIN + "12,1,1.#INF\n", "line 4: column 3 holds '1.#INF'"),
        (PLAIN + "#N/A,1,1\n", "line 4: column 1 holds '#N/A'"),
        (PLAIN + "####,1,1\n", "line 4: column 1 holds '####'"),
        (PLAIN + "***,***,***\n", "line 4: column 1 holds"),
        (PLAIN + PLAIN, "line 4: a second header"),
        (PLAIN + "# e p flux\n1,2,3\n", "line 4: a second header"),
        ("# e p flux\n" + PLAIN, "line 2: this header disagrees with line 1"),
        ("p,e\n1,5,0,5\n", "line 1: the header has 2 names, but the rows have 4"),
        ("p;e\n999;1\n1,000;2\n", "line 3: '1,000' may have a decimal comma"),
        ("p;e\n999;0,5\n1.000;2\n", "line 2: '0,5' has a comma, but '1.000' on line 3"),
        ("1 1.25e-03\n2 1.50e-03\n3 1.75e-0", "line 3: .* looks cut short"),
    ],
)
def test_faults_name_the_file_and_the_line(read, content, message):
    with pytest.raises(ValueError, match=rf"table\.csv.*{message}"):
        values(read(content))


def test_a_large_file_is_refused(read, monkeypatch):
    monkeypatch.setattr(text_files, "MAX_TABLE_BYTES", len(PLAIN))
    assert values(read(PLAIN)) == VALUES
    with pytest.raises(ValueError, match="larger than the limit"):
        read(PLAIN + "\n")
