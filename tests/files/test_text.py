import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from bscreader import InputError
from bscreader.files.text import open_table

EXPECTED = [[1.5 + 2j, -3e-5 - 0.25j], [0.5 - 1j, 4 + 1e-3j]]
PLAIN = "1.5+2i,-3e-5-0.25i\n0.5-1i,4+1e-3i\n"


def read(folder, content, **options):
    path = folder / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(open_table(path, **options).rows())


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("Kanäle µ\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("\n", "\r\n") + "\x1a",
        PLAIN.replace("\n", "\r").rstrip(),
        PLAIN.upper(),
        PLAIN.replace("-", "−"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " ; "),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", " ").replace(".", ","),
        "sep=,\nChannel of run 7\n2024-03-01\n\ntag 1,tag 2\n" + PLAIN + ",,\n\n",
        "# comment\n" + PLAIN.replace("\n", ",,\n% another\n"),
        '"1,5+2i","-3e-5-0,25i"\n"0,5-i","4+1e-3i"\n',
        " (1.5+2j)  (-3e-5+-0.25j)\n (0.5-1j)  (4+1e-3j)\n",
        "[[ 1.5+2.j   -3.e-5-0.25j]\n [0.5  -1.j  4.   +0.001j]]\n",
        "[1.5 + 2i   -3e-5 - 0.25i;\n 0.5 - 1i  4 + 1e-3i];\n",
        " (1.5,2) (-3e-5,-0.25)\n (0.5,-1) (4,1e-3)\n",
        "1.5+j2,-3e-5-j*0.25\n0.5 - 1im,4+1e-3*I\n",
        ",0,1\n0,(1.5+2j),(-3e-5-0.25j)\n1,(0.5-1j),(4+1e-3j)\n",
        "0,1\n" + PLAIN,
        "a,b,note\n" + PLAIN.replace("\n", ",seems fine\n", 1),
        "```csv\n" + PLAIN + "```\n",
        "antenna,1,2\nA,1.5+2i,-3e-5-0.25i\nB,0.5-1i,4+1e-3i\n",
        ",1.5+2i,-3e-5-0.25i\n,0.5-1i,4+1e-3i\n",
    ],
)
def test_every_spelling_reads_alike(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


@given(
    arrays(
        complex,
        array_shapes(min_dims=2, max_dims=2),
        elements=st.complex_numbers(allow_nan=False, allow_infinity=False),
    ),
    st.sampled_from(",; \t"),
)
def test_what_numpy_writes_comes_back_exactly(tmp_path_factory, matrix, delimiter):
    path = tmp_path_factory.getbasetemp() / "saved.txt"
    np.savetxt(path, matrix, delimiter=delimiter)
    np.testing.assert_array_equal(np.vstack(list(open_table(path).blocks(2))), matrix)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("level\n0.5\n-1\n", [[0.5], [-1]]),
        ("0\n1\n2\n", [[0], [1], [2]]),
        ("0,5\n1,025\n", [[0.5], [1.025]]),
        ("12,5\n3,-4\n", [[12, 5], [3, -4]]),
        ("I,Q\n12,5\n3,4\n", [[12, 5], [3, 4]]),
        ("1,5+2,5i\n3,5-1,5i\n", [[1.5 + 2.5j], [3.5 - 1.5j]]),
    ],
)
def test_one_and_two_columns(tmp_path, content, expected):
    assert read(tmp_path, content) == expected


def test_a_row_of_units_joins_the_names(tmp_path):
    (tmp_path / "units.csv").write_text("Run 7\nI,Q\n(V),(V)\n0.5,0.25\n")
    assert open_table(tmp_path / "units.csv").header == ("I (V)", "Q (V)")


def test_the_caller_can_settle_a_lone_comma(tmp_path):
    assert read(tmp_path, "1,5\n2,5\n", decimal_comma=True) == [[1.5], [2.5]]
    assert read(tmp_path, "1,5\n2,5\n", decimal_comma=False) == [[1, 5], [2, 5]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no rows of numbers"),
        ("just words\n", "no rows of numbers"),
        (bytes(range(256)), "binary"),
        ("1.5,(2.5)\n1.5,2.5\n", "line 1, column 2"),
        ("a,b,c\n" + PLAIN, "names 3 columns"),
        ("1,5\n2,5\n", "one number or two"),
        ("1+2x,3+4i\n" + PLAIN, "line 1, column 1"),
        ("#N/A,3+4i\n" + PLAIN, "line 1, column 1"),
        (PLAIN + "1+2i,oops\n", "line 3, column 2"),
        ("1+2i\n" + PLAIN, "line 1 has 1 number, but line 2 has 2"),
        ("1,2,3\n4,,6\n7,8,9\n", "line 2, column 2"),
        ("1,5;2,5\n1,5;2,5\n1.234;2\n", "line 3"),
        ("1.0e-03 *\n" + PLAIN, "writematrix"),
        pytest.param("1 " * 2**20, "characters long", id="endless line"),
    ],
)
def test_faults_are_named(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


def test_rows_arrive_before_the_file_is_read_to_its_end(tmp_path):
    path = tmp_path / "long.txt"
    path.write_text("0.25\n" * 100_000 + "broken\n")
    assert next(open_table(path).blocks(10)).shape == (10, 1)


@pytest.mark.parametrize("header", ["I,Q", "i;q", "time\tI\tQ"])
def test_a_header_alone_is_no_sample(tmp_path, header):
    with pytest.raises(InputError, match="holds no rows of numbers"):
        read(tmp_path, header + "\n")
