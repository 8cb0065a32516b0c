import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import savemat

import paper_formula as paper
from bscreader import solve
from bscreader.cli.solve import command
from command_line import assert_refused, bscreader

H = paper.channel(0, 4, 3)
RATE = solve(H).sum_rate


def run(*arguments):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def records(*arguments):
    return [json.loads(line) for line in run(*arguments, "--json").splitlines()]


@pytest.fixture
def saved(tmp_path):
    np.save(tmp_path / "H.npy", H)
    return tmp_path / "H.npy"


def split_columns(path):
    header = ",".join(f"h{tag}_{part}" for tag in range(3) for part in ("re", "im"))
    np.savetxt(path, H.view(float), delimiter=",", header=header, comments="")


def as_a_spreadsheet(path):
    rows = (";".join(f"{h.real:.15E}{h.imag:+.15E}i" for h in row) for row in H)
    path.write_text("tag 1;tag 2;tag 3\r\n" + "\r\n".join(rows).replace(".", ","), "utf-16")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("H.npy", lambda path: np.save(path, H)),
        ("H.npz", lambda path: np.savez(path, H=H, other=H[:2])),
        ("H.mat", lambda path: savemat(path, {"channel": H, "fs": 1e6})),
        ("numpy.csv", lambda path: np.savetxt(path, H, delimiter=",")),
        ("split.csv", split_columns),
        ("sheet.csv", as_a_spreadsheet),
    ],
)
def test_every_format_gives_the_same_design(tmp_path, name, save):
    save(tmp_path / name)
    (record,) = records(tmp_path / name)
    precoder, combiners = (
        np.array(record[part]["re"]) + 1j * np.array(record[part]["im"])
        for part in ("precoder", "combiners")
    )
    assert paper.sum_rate(H, precoder, record["alpha"], combiners) == pytest.approx(RATE)
    assert record["sum_rate"] == pytest.approx(RATE)
    assert record["upper_bound"] > RATE


def test_stacks_follow_each_programs_habit(tmp_path):
    np.save(tmp_path / "stack.npy", np.stack([H, 2 * H]))
    savemat(tmp_path / "stack.mat", {"H": np.stack([H, 2 * H], axis=2)})
    for name in ("stack.npy", "stack.mat"):
        rates = [record["sum_rate"] for record in records(tmp_path / name)]
        assert rates == pytest.approx([RATE, solve(2 * H).sum_rate])
    assert len(run(tmp_path / "stack.npy").splitlines()) == 3


def test_options_reach_the_solver(tmp_path):
    _, model = paper.impaired_model(0, 4, 3)
    path = tmp_path / "model.npz"
    np.savez(path, H=H.T, **{**model, "forward": model["forward"].T})
    files = [word for name in model for word in ("--" + name.replace("_", "-"), path)]
    (record,) = records(path, "--transpose", "--power", "100 mW", "--method", "low-snr", *files)
    assert record["sum_rate"] == pytest.approx(solve(H, "low-snr", power_w=0.1, **model).sum_rate)


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        (["--noise", "-170dBm"], {"noise_w": 1e-20}),
        (["--method", "mrt-zf"], {"method": "mrt-zf"}),
        (["--method", "multi-antenna-tag"], {"method": "multi-antenna-tag"}),
        (["--ambient", "1uW"], {"ambient_w": 1e-6}),
        (["--energy-share", "0.3"], {"energy_share": 0.3}),
    ],
)
def test_the_table_shows_the_sum_rate(saved, arguments, options):
    assert f"{solve(H, **options).sum_rate:.3f} bit/s/Hz" in run(saved, *arguments)


def test_refusals(tmp_path, saved):
    (tmp_path / "nan.csv").write_text("1+2i,3\n4,nan\n")
    (tmp_path / "long.csv").write_text("1+2i\n" * 10_000)
    np.save(tmp_path / "tall.npy", np.ones((40, 2)))
    assert_refused(bscreader("solve", tmp_path / "nan.csv"), "nan.csv", "row 2, column 2")
    assert_refused(bscreader("solve", tmp_path / "long.csv"), "long.csv", "64 rows")
    assert_refused(bscreader("solve", tmp_path / "tall.npy"), "tall.npy", "32 antennas")
    assert_refused(bscreader("solve", saved, "--power", "1"), "--power", "unit")
    assert_refused(bscreader("solve", saved, "--method", "[red]"), "'[red]'", "low-snr")
