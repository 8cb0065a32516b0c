import pytest

from command_line import assert_refused, bscreader


@pytest.mark.parametrize("command", ["compare", "plot"])
def test_a_dangling_symbolic_link_is_not_written_through(command, tmp_path):
    picture, target = tmp_path / "a.png", tmp_path / "elsewhere.png"
    picture.symlink_to(target)
    if command == "plot":
        assert bscreader("run", "--seconds", "0.05", "--log", tmp_path / "run").returncode == 0
    words = [tmp_path / "run", "--output"] if command == "plot" else ["--plot"]
    assert_refused(bscreader(command, *words, picture), "a.png", words[-1], "--overwrite")
    assert not target.exists()
