import numpy as np
import pytest
from gnuradio import bscreader

import air_model
from flowgraph_tools import gaussian, run_chain, stream_tag

FORMAT = bscreader.load_scenario().frame_format
FRAME = FORMAT.frame_samples
FRAMES = 6
LAST_DATA = np.s_[:, (FRAMES - 1) * FRAME + FORMAT.sounding_end : FRAMES * FRAME]
RNG = np.random.default_rng(3)
BEAMS = air_model.random_beams(RNG, FRAMES, 4)
SENT = air_model.transmission(FORMAT, BEAMS)
LEAKAGE = 0.1 * gaussian(RNG, 4, 4)
OTHER_LEAKAGE = 0.1 * gaussian(RNG, 4, 4)
TIME_S = np.arange(SENT.shape[1]) / 1e6


def cancel(samples, **options):
    tags = air_model.frame_tags(FORMAT, BEAMS)
    return run_chain([bscreader.leakage_canceller(FORMAT)], samples, tags, **options)


def ratio_db(strong, weak):
    return 10 * np.log10(np.mean(abs(strong) ** 2) / np.mean(abs(weak) ** 2))


def test_it_measures_the_matrix_and_steps_with_every_beam():
    result = cancel(LEAKAGE @ SENT)
    np.testing.assert_allclose(result.tags("leakage")[0][1]["leakage"], LEAKAGE.ravel(), atol=1e-7)
    assert abs(result.samples[:, FORMAT.sounding_end :]).max() < 1e-6


@pytest.mark.parametrize("offset_hz", [-700, 3, 120])
def test_it_tracks_a_carrier_offset(offset_hz):
    heard = LEAKAGE @ SENT * np.exp(2j * np.pi * offset_hz * TIME_S)
    result = cancel(heard)
    assert ratio_db(heard[LAST_DATA], result.samples[LAST_DATA]) > 90
    assert result.tags("leakage")[-1][1]["offset_hz"] == pytest.approx(offset_hz, abs=0.01)


def test_it_tracks_drift_and_reports_the_depth_that_it_reaches():
    drift = OTHER_LEAKAGE @ SENT * TIME_S
    heard = LEAKAGE @ SENT + drift
    result = cancel(heard)
    data = np.s_[:, 4 * FRAME + FORMAT.sounding_end : 5 * FRAME]
    # The depth counts the means over 16 link periods, from the second such block of the data on.
    blocks = result.samples[data][:, 23 + 160 :][:, :9600].reshape(4, -1, 160).mean(axis=-1)
    depth_db = ratio_db(heard[data], blocks)
    untracked = OTHER_LEAKAGE @ SENT[data] * (TIME_S[data[1]] - TIME_S[4 * FRAME + 1060])
    assert depth_db > ratio_db(heard[data], untracked) + 5
    assert result.tags("leakage")[-1][1]["depth_db"] == pytest.approx(depth_db, abs=0.5)


def test_it_catches_a_jump_within_the_frame():
    jump = (FRAMES - 1) * FRAME + 5000
    heard = np.hstack([LEAKAGE @ SENT[:, :jump], OTHER_LEAKAGE @ SENT[:, jump:]])
    assert ratio_db(heard[:, jump + 3000 :], cancel(heard).samples[:, jump + 3000 :]) > 40


def test_it_leaves_a_tag_alone():
    chips = np.repeat(np.kron(RNG.choice([-1, 1], SENT.shape[1] // 10), [1, -1]), 5)
    sends = np.arange(chips.size) % FRAME >= FORMAT.sounding_end + 30
    tag = 1e-3 * gaussian(RNG, 4, 1) * chips * sends
    cleaned = cancel(LEAKAGE @ SENT + tag).samples
    wanted, error = tag[LAST_DATA], (cleaned - tag)[LAST_DATA]
    assert ratio_db(wanted, error) > 30
    # What the loop takes from a tag is slow, so the matched filter hardly sees it.
    matched = np.repeat([1, -1], 5)
    assert ratio_db(wanted.reshape(4, -1, 10) @ matched, error.reshape(4, -1, 10) @ matched) > 45


def test_it_counts_clipping_and_keeps_nan_out():
    heard = LEAKAGE @ SENT
    heard[1, FRAME + 5000 : FRAME + 5007] = np.nan
    heard[2, 3 * FRAME + 5000 : 3 * FRAME + 5003] = -1j
    result = cancel(heard)
    reports = [report for _, report in result.tags("leakage")]
    assert [report["not_finite"] for report in reports] == [0, 0, 7, 0, 0, 0]
    assert [report["clipped"] for report in reports] == [0, 0, 0, 0, 3, 0]
    assert np.isfinite(result.samples).all()


def test_the_scheduler_cannot_change_a_bit():
    heard = LEAKAGE @ SENT * np.exp(90j * TIME_S) + 1e-4 * gaussian(RNG, *SENT.shape)
    assert np.array_equal(cancel(heard).samples, cancel(heard, max_items=53).samples)


def test_a_frame_whose_stream_tag_is_mistyped_is_refused_and_the_next_is_not(capfd):
    tags = air_model.frame_tags(FORMAT, BEAMS)
    tags[2] = stream_tag(tags[2].offset, "frame", {"frame": 2, "beam": "north"})
    result = run_chain([bscreader.leakage_canceller(FORMAT)], LEAKAGE @ SENT, tags)
    assert [offset // FRAME for offset, _ in result.tags("leakage")] == [0, 1, 3, 4, 5]
    assert "field beam must be a complex vector" in "".join(capfd.readouterr())


@pytest.mark.parametrize("place", range(2000, 9000, 1100))
def test_a_carrier_that_comes_back_with_a_new_phase_is_not_taken_for_an_offset(place):
    heard = LEAKAGE @ SENT + 1e-5 * gaussian(np.random.default_rng(place), *SENT.shape)
    heard[:, 3 * FRAME + place :][:, :2000] *= 1e-4
    heard[:, 3 * FRAME + place + 2000 :] *= np.exp(2j)
    assert abs(cancel(heard).tags("leakage")[4][1]["offset_hz"]) < 5


def test_it_follows_an_offset_that_changes():
    heard = LEAKAGE @ SENT * np.exp(2j * np.pi * 300 * np.maximum(TIME_S - 0.028, 0))
    assert cancel(heard).tags("leakage")[-1][1]["offset_hz"] == pytest.approx(300, abs=0.01)
