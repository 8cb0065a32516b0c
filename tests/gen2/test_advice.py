"""The advice names the real cause, and following it mends the fault."""

import re

import numpy as np
import pytest

from gen2_command import decode_here
from gen2_session import Session

pytestmark = pytest.mark.filterwarnings("error")
STORED_AS = {"cf32": "<f4", "cf64": "<f8", "ci16": "<i2", "ci8": "i1", "cu8": "u1"}
STORED_AS |= {"ci16_be": ">i2", "cf32_be": ">f4"}


def save(path, samples, name="cf32"):
    kind = np.dtype(STORED_AS[name])
    parts = np.ascontiguousarray(samples.T, np.complex64).view(np.float32) / 2
    if kind.kind != "f":
        parts = np.round((parts + (kind.kind == "u")) * 2 ** (8 * kind.itemsize - 1))
    parts.astype(kind).tofile(path)
    return path


def printed_hex(table):
    return [row.split()[-1] for row in table.splitlines()[1:]]


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("name", "channels", "given"),
    [
        *((name, 1, []) for name in STORED_AS if name != "cf32"),
        *(("cf32", channels, []) for channels in (2, 3, 4, 8)),
        ("ci16", 2, []),
        ("cu8", 4, ["--format", "ci16", "--channels", 2]),
        ("cf32", 1, ["--format", "ci16"]),
        ("cf32", 2, ["--channels", 3]),
    ],
)
def test_a_raw_file_that_is_misread(tmp_path, name, channels, given, seed):
    session = Session(miller=2, seed=seed).inventory(2)
    path = save(tmp_path / "a.bin", session.render(channels=channels, offset_hz=900 * seed), name)
    _, advice = decode_here(path, "--sample-rate", "2e6", *given)
    assert "nearer" not in advice
    options = re.search(r"with (--.*): try that", advice)[1].split()
    words = ["--format", "cf32", "--channels", 1, *given, *options]
    settings = dict(zip(words[::2], words[1::2], strict=True))
    assert (settings["--format"], int(settings["--channels"])) == (name, channels)
    table, advice = decode_here(path, "--sample-rate", "2e6", *given, *options)
    assert printed_hex(table) == [sent.hex for sent in session.sent]
    assert len(advice.splitlines()) == 1


def test_the_middle_is_tried_when_the_reader_starts_late(tmp_path):
    silence = np.random.default_rng(0).normal(0, 1e-3, (1, 1_100_000))
    busy = np.tile(Session().inventory(3).render(), 80)
    path = save(tmp_path / "a.bin", np.concatenate([silence, busy], axis=1), "ci16")
    assert "with --format ci16:" in decode_here(path, "--sample-rate", "2e6")[1]


@pytest.mark.parametrize("given_hz", [0.2e6, 0.5e6, 8e6, 20e6])
def test_a_wrong_sample_rate(tmp_path, given_hz):
    path = save(tmp_path / "a.bin", Session(link_hz=100e3).inventory(2).render())
    _, advice = decode_here(path, "--sample-rate", given_hz)
    assert "--sample-rate" in advice and "nearer" not in advice and "--channels" not in advice


def test_a_wrong_override(tmp_path):
    path = save(tmp_path / "a.bin", Session(miller=4).inventory().render())
    _, advice = decode_here(path, "--sample-rate", "2e6", "--link-frequency", "40e3")
    assert "without --link-frequency, its start gives 3 replies" in advice


@pytest.mark.parametrize("limit", [0.5, 20000])
def test_clipping_at_any_scale(tmp_path, limit):
    samples = Session().inventory(2).render(snr_db=35)
    samples *= 1.5 * limit * (1 + 1j) / samples[0, :100].mean()
    np.clip(samples.view(np.float32), -limit, limit).tofile(tmp_path / "a.bin")
    _, advice = decode_here(tmp_path / "a.bin", "--sample-rate", "2e6")
    assert "lower the receiver's gain" in advice.splitlines()[-1]


@pytest.mark.parametrize("seed", range(8))
def test_a_sound_recording_gets_no_advice(tmp_path, seed):
    session = Session(miller=1 << seed % 4, reader_is_heard=seed % 3 > 0, seed=seed).inventory(2)
    samples = session.render(snr_db=25 + 10 * seed, offset_hz=[0, 250e3][seed % 2])
    name = ["cf32", "ci16", "cu8", "ci8"][seed // 2]
    _, advice = decode_here(save(tmp_path / f"a.{name}", samples, name), "--sample-rate", "2e6")
    assert not re.search("clipped|--", advice), advice


@pytest.mark.parametrize(
    ("samples", "reason"),
    [
        (np.zeros(0, "c8"), "no samples"),
        (np.zeros(9000, "c8"), "every sample is the same"),
        (np.random.default_rng(0).integers(-999, 999, 40000).astype("i2"), "--format"),
        (Session().wait(1e-3).query().wait(1e-3).render(), "no tag is heard: bring one nearer"),
        (Session().wait(5e-3).render(), "neither reader commands nor tags"),
        (Session(1e6, 640e3).wait(1e-3).query().wait(1e-3).render(), "record at 2.6 MS/s"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_says_why_nothing_decodes(tmp_path, samples, reason):
    samples.tofile(tmp_path / "quiet.iq")
    rate = "1e6" if "MS/s" in reason else "2e6"
    table, advice = decode_here(tmp_path / "quiet.iq", "--sample-rate", rate)
    assert table == "" and reason in advice.splitlines()[-1]
