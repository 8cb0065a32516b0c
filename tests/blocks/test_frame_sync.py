import numpy as np
import pmt
import pytest
from gnuradio import bscreader

import air_model
from flowgraph_tools import gaussian, post, run_chain, stream_tag

FORMAT = bscreader.load_scenario().frame_format
FRAME = FORMAT.frame_samples


def leaked(frames, delay, snr_db=30):
    rng = np.random.default_rng(delay)
    sent = air_model.transmission(FORMAT, air_model.random_beams(rng, frames, 4))
    heard = np.pad(gaussian(rng, 4, 4) @ sent, ((0, 0), (delay, 0)))
    return heard + 10 ** (-snr_db / 20) * gaussian(rng, *heard.shape)


def locked_starts(result):
    return {tag["frame"]: at for at, tag in result.tags("frame") if tag["locked"]}


@pytest.mark.parametrize("delay", [0, 1, 14, 37, 5000, 2 * FRAME + 11])
def test_it_finds_the_delay_and_the_frame_number(delay):
    result = run_chain([bscreader.frame_sync(FORMAT)], leaked(6, delay, snr_db=12), max_items=999)
    starts = locked_starts(result)
    for frame in (3, 4, 5):
        assert starts[frame] == frame * FRAME + delay + air_model.SOUNDING_START
    numbers = [tag["frame"] for _, tag in result.tags("frame")]
    assert numbers == list(range(6))


def delays(samples):
    result = run_chain([bscreader.frame_sync(FORMAT)], samples)
    starts = locked_starts(result).items()
    return {frame: at - frame * FRAME - air_model.SOUNDING_START for frame, at in starts}


@pytest.mark.parametrize("drop_db", range(0, 61, 10))
def test_the_tail_of_a_beam_that_leaked_more_neither_moves_nor_hides_a_marker(drop_db):
    sent = air_model.transmission(FORMAT, np.full((4, 4), 0.5))
    # Frame 0 is all carrier, so the first marker to be heard is the one after the drop.
    sent[:, :FRAME] = 0.5
    sent[:, FRAME:] *= 10 ** (-drop_db / 20)
    edge = np.hanning(7) / np.hanning(7).sum()
    heard = np.array([np.convolve(row, edge) for row in sent])
    assert delays(heard) == {1: 3, 2: 3, 3: 3}


def with_markers_late(late_samples):
    """Frames that arrive 5 samples after they are sent, but for each one's marker."""
    samples = leaked(len(late_samples), 5)
    for frame, late in enumerate(late_samples):
        marker = np.s_[:, frame * FRAME : frame * FRAME + air_model.SOUNDING_START]
        samples[marker] = np.roll(samples[marker], late, axis=1)
    return samples


@pytest.mark.parametrize("late", [[1, 0, 0], [-1, 0, 0], [0, 0, 3, 1, 0, 0]])
def test_a_misheard_marker_leaves_no_lasting_error(late):
    assert delays(with_markers_late([*late, 0]))[len(late)] == 5


def test_a_delay_between_two_samples_does_not_make_the_frame_hop():
    found = delays(with_markers_late([0, 0, 1, 0, 1, 1, 1, 0]))
    assert [found[frame] for frame in range(1, 8)] == [5] * 7


@pytest.mark.parametrize("fill", ["noise", "zeros", "nan"])
def test_it_never_locks_without_a_marker_but_keeps_counting(fill):
    noise = gaussian(np.random.default_rng(1), 4, 10 * FRAME)
    samples = {"noise": noise, "zeros": 0 * noise, "nan": np.nan * noise}[fill]
    result = run_chain([bscreader.frame_sync(FORMAT)], samples)
    assert len(result.tags("frame")) == 10
    assert not locked_starts(result)


@pytest.mark.parametrize("timed", [True, False])
def test_it_regains_the_frame_after_lost_samples(timed):
    cut, lost = 2 * FRAME + 3000, 3 * FRAME + 1234
    samples = np.delete(leaked(10, 37), np.s_[cut : cut + lost], axis=1)

    def rx_time(offset, fraction_s):
        time = pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(fraction_s))
        return stream_tag(offset, "rx_time", time)

    tags = [rx_time(0, 0.25), rx_time(cut, 0.25 + (cut + lost) / 1e6)] if timed else []
    result = run_chain([bscreader.frame_sync(FORMAT)], samples, tags)
    for frame in range(6 if timed else 7, 10):
        assert locked_starts(result)[frame] == frame * FRAME + 37 + 340 - lost
    assert result.tags("gap") == ([(cut, lost)] if timed else [])
    if timed:
        expected_s = 0.25 + (9 * FRAME + 37 + 340) / 1e6
        assert result.tags("frame")[-1][1]["time_s"] - 1.7e9 == pytest.approx(expected_s, abs=1e-6)


def test_the_tag_names_what_was_transmitted():
    sync = bscreader.frame_sync(FORMAT, 0)
    for frame, design in enumerate((0, 7, 9)):
        post(sync, "frames", {"frame": frame, "design": design, "beam": np.eye(4)[frame] + 0j})
    tags = [tag for _, tag in run_chain([sync], np.zeros((4, 3 * FRAME))).tags("frame")]
    assert [tag["design"] for tag in tags] == [0, 7, 9]
    assert np.array_equal([tag["beam"] for tag in tags], np.eye(3, 4))
