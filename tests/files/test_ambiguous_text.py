"""A ragged or ambiguous table is refused, and its unambiguous neighbours are still read."""

import itertools
import re

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bscreader import InputError
from bscreader.files.cells import parse_number
from bscreader.files.numbering import counts
from bscreader.files.text import open_table
from command_line import assert_refused, bscreader

# Small whole numbers are the hard ones: they also pass for decimals, headers and indices.
PLAIN_CELLS = ["0", "1", "2", "3", "25", "-4", "0.5", "2j", "-3i", "1+2j", "0.5-1.5i"]
# Above or beside tiny or bracketed values, a count is rightly taken for a header or an index.
ALL_CELLS = [*PLAIN_CELLS, "1e-3", "(1+2j)"]
CELLS = st.sampled_from(ALL_CELLS)
DELIMITERS = st.sampled_from([",", ", ", ";", "\t", " ", " | "])
TITLES = st.sampled_from(["", "Bench run\n", "# a comment\n"])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(text):
        path.write_text(text, "utf-8")
        return list(open_table(path).rows())

    return read


def text_of(rows, delimiter):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def values_of(rows):
    return [[complex(cell.replace("i", "j")) for cell in row] for row in rows]


def assert_names_line_and_cure(error):
    assert re.fullmatch(r".*table\.csv: .*line \d+.*: \w+ .+", str(error)), error


def rectangles(least=1, cells=CELLS):
    return st.integers(least, 4).flatmap(
        lambda width: st.lists(
            st.lists(cells, min_size=width, max_size=width), min_size=least, max_size=4
        )
    )


@settings(max_examples=500)
@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=4), min_size=2, max_size=4).filter(
        lambda rows: len(set(map(len, rows))) > 1
    ),
    DELIMITERS,
    TITLES,
    st.booleans(),
)
def test_rows_of_different_lengths_are_refused(read, rows, delimiter, title, named):
    if named:
        rows = [[name, *row] for name, row in zip("ABCD", rows, strict=False)]
    with pytest.raises(InputError) as refusal:
        read(title + text_of(rows, delimiter))
    assert_names_line_and_cure(refusal.value)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_every_small_ragged_table_is_refused(read, delimiter):
    cells = ["1", "2", "-2j", "1+2j"]
    rows = [row for width in (1, 2) for row in itertools.product(cells, repeat=width)]
    for table in itertools.product(rows, repeat=2):
        if len(table[0]) != len(table[1]):
            with pytest.raises(InputError):
                read(text_of(table, delimiter))


@settings(max_examples=300)
@given(rectangles(least=2), st.sampled_from([",", ";", "\t"]), st.data())
def test_an_empty_cell_is_refused(read, rows, delimiter, data):
    row = data.draw(st.sampled_from(rows))
    row[data.draw(st.integers(0, len(row) - 1))] = ""
    # An empty corner with a count beside it and under it is how pandas writes a whole table.
    assume(rows[0][0] or not (counts(rows[0][1:]) and counts([row[0] for row in rows[1:]])))
    with pytest.raises(InputError) as refusal:
        read(text_of(rows, delimiter))
    assert_names_line_and_cure(refusal.value)


@settings(max_examples=500)
@given(rectangles(cells=st.sampled_from(PLAIN_CELLS)), DELIMITERS, TITLES)
def test_a_whole_table_is_read_as_written_or_refused_as_ambiguous(read, rows, delimiter, title):
    try:
        assert read(title + text_of(rows, delimiter)) == values_of(rows)
    except InputError as error:
        assert " may " in str(error)
        assert_names_line_and_cure(error)


@given(rectangles(), st.sampled_from([",", ";", "\t"]))
def test_a_table_with_every_number_in_full_is_never_refused(read, rows, delimiter):
    values = values_of(rows)
    in_full = [[f"{value.real:g}{value.imag:+g}i" for value in row] for row in values]
    assert read(text_of(in_full, delimiter)) == values


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("5-1j,7\n2\n", "line 1 has 2 numbers, but line 2 has 1"),
        ("7,5\n2\n", "line 1: '7,5' may hold one number or two"),
        ("7,5+1j\n2-1j\n", "line 1: .* one number or two"),
        (",3\n1,2\n", "line 1: .* one number or two"),
        ("0,5,0,025\n1,5,2,75\n", "line 1: '0,025' has a decimal comma"),
        ("1,024\t512\n2,048\t256\n", "line 1: .* thousands"),
        ("1,2\n3.5,4,5\n6,7,8\n", "line 1 has 2 numbers"),
        ("NA,NA,3\n4,5,6\n", "line 1, column 1"),
        ("#NV;2,5\n1,5;3,5\n", "line 1, column 1"),
        ("5,6,7\n,1.5,2\n,3,4\n", "line 1 has a number in column 1"),
        ("A,1.5,2\nB,3,4\nC\n", "line 3 has 0 numbers"),
        ("index,a,b\n0,1.5,2\n1,3,4\n2\n", "line 4 has 0 numbers"),
        ("rate,2e6\ngain,30\nbits,16\n0.5,0.25\n", "line 4 has a number in column 1"),
        ("first\n1j,2j,3j\nsecond\n4j,5j\n6j,7j\n", "line 2 has 3 numbers"),
        ("1.5\t\t3\n4\t5\t\n", "line 1, column 2 is empty"),
        ("1 -2j 3\n4 5\n", "line 1: an imaginary part"),
        ("1,2\n3j,4j\n", "line 1 may be values"),
        ("1\n0.707+0.707j\n", "line 1 may be values"),
        ("1,2,3\n0.5,1.5,2.5\n", "line 1 may be values"),
        ("1;3j\n2;4j\n", "line 1: column 1 may be values"),
        ("J1,0.5,0.25\nJ2,0.1,0.2\n", "line 1: J1 and J2 may be names"),
        ("[[1.5, 2], [3, 4]]\n", "line 1: its brackets"),
        ("A,0.5\nB,0.25\nTotal,0.75\n", "line 3: the row 'Total'"),
        ("0.5,0.25-\n", "line 1 holds '0.25-'"),
        ("[1,2;3,4]\n", "line 1: its brackets"),
        ("[[1.5 2\n  3 4]\n [5 6\n  7 8]]\n", "line 1: its brackets"),
        ("[\n [\n  5,\n  6\n ],\n [\n  7,\n  8\n ]\n]\n", "line 3: its brackets"),
    ],
)
def test_the_refusal_names_the_line_and_the_fault(read, text, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(text)
    assert_names_line_and_cure(refusal.value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7,05\n2\n", [[7.05], [2]]),
        ("-0,5\n2\n", [[-0.5], [2]]),
        ("1,5+2i\n3,5-1,5i\n", [[1.5 + 2j], [3.5 - 1.5j]]),
        ("1,024;512\n2,048;256\n", [[1.024, 512], [2.048, 256]]),
        ("1,024\t0,5\n", [[1.024, 0.5]]),
        ("1.5\t\t3\n1.23456789\t5\n", [[1.5, 3], [1.23456789, 5]]),
        ("1 +2j  3 -4j\n", [[1 + 2j, 3 - 4j]]),
        ("1 - 2j  3\n", [[1 - 2j, 3]]),
        ("1+0i,2\n3j,4j\n", [[1, 2], [3j, 4j]]),
        ("1,2\n3e-4j,4e-4j\n", [[3e-4j, 4e-4j]]),
        ("1;3e-4j\n2;4e-4j\n", [[3e-4j], [4e-4j]]),
        ("0\n(3+1j)\n(4+1j)\n", [[3 + 1j], [4 + 1j]]),
        ('"1","2"\n"1",3e-4i,4e-4i\n"2",5e-4i,6e-4i\n', [[3e-4j, 4e-4j], [5e-4j, 6e-4j]]),
        ("h[0][0],0.5\n\x1b[31mred\x1b[0m,0.25\n", [[0.5], [0.25]]),
        ("Run 1\nA 0.5 2\n", [[0.5, 2]]),
        ("I1, Q1\n1+2j, 3\n", [[1 + 2j, 3]]),
        ("0 0.125 +2j\n1 0.375 -4j\n", [[0.125 + 2j], [0.375 - 4j]]),
        ("Run 1\n0.5 2\n", [[0.5, 2]]),
        ("rate,bits\n2000000,16\nt,I,Q\n0.5,3,4\n", [[0.5, 3, 4]]),
        ("index,a,b\n0,1.5,2\n1,3,4\nend of file\n", [[1.5, 2], [3, 4]]),
        ("h,1.5\ni,2.5\nk,3.5\n", [[1.5], [2.5], [3.5]]),
        ("[\n [1.5, 2],\n [3, 4]\n]\n", [[1.5, 2], [3, 4]]),
    ],
)
def test_what_the_file_itself_settles_is_read(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize("cell", ["2j3", "1+2j.3", "1+2j,3", "1e-j3", "2i*3"])
def test_digits_on_both_sides_of_the_imaginary_unit_are_no_number(cell):
    assert parse_number(cell) is None and parse_number(cell, decimal_comma=True) is None


def test_a_superscript_is_not_read_as_a_further_digit(read):
    with pytest.raises(InputError, match="line 2, column 1"):
        read("0.5,3\n10²,4\n0.5,3\n")


@pytest.mark.parametrize("command", [["solve"], ["decode", "--sample-rate", "2e6"]])
def test_each_command_refuses_a_ragged_file(tmp_path, command):
    (tmp_path / "short.csv").write_text("5-1j,7\n2\n")
    result = bscreader(*command, tmp_path / "short.csv")
    assert_refused(result, "short.csv", "line 1", "line 2", "same number of cells")
