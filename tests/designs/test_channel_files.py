import numpy as np
import pytest

import paper_formula as paper
from bscreader import InputError
from bscreader.designs.channel_files import read_matrices


@pytest.mark.parametrize("comments", ["# ", "% ", ""])
@pytest.mark.parametrize("delimiter", [",", " "])
def test_numpys_header_pairs_the_real_and_imaginary_columns(tmp_path, delimiter, comments):
    H, path = paper.channel(0, 3, 2), tmp_path / "H.csv"
    header = delimiter.join(["re0", "im0", "re1", "im1"])
    np.savetxt(path, H.view(float), delimiter=delimiter, header=header, comments=comments)
    np.testing.assert_array_equal(read_matrices(path), H)


def test_parts_pair_up_by_name(tmp_path):
    (tmp_path / "H.csv").write_text("h0_re,h1_re,h1_im,h0_im\n0.1,0.2,0.3,0.4\n")
    np.testing.assert_array_equal(read_matrices(tmp_path / "H.csv"), [[0.1 + 0.4j, 0.2 + 0.3j]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2e-4,3e-4\n2,4e-4,5e-4\n", "line 1: .* number the rows"),
        ("antenna,a,b\n4,2e-4j,3e-4j\n7,4e-4j,5e-4j\n", "line 2: .* number the rows"),
        ("0,1\n2e-4,3e-4\n", "line 1 seems to number the columns"),
        ("gain (dB),phase (deg)\n-70.5,45\n-72,130\n", "line 2 .* magnitudes and phases"),
    ],
)
def test_columns_that_are_not_gains_are_refused(tmp_path, text, words):
    (tmp_path / "H.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_matrices(tmp_path / "H.csv")


@pytest.mark.parametrize("H", [np.eye(2), [[0, 1], [1, 0]], [[1, 2], [3, 4]], [[1, 0], [2, 0]]])
def test_small_whole_gains_are_gains(tmp_path, H):
    np.savetxt(tmp_path / "H.csv", H, "%d")
    np.testing.assert_array_equal(read_matrices(tmp_path / "H.csv"), H)
