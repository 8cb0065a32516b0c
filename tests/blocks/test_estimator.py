import numpy as np
import pytest
from gnuradio import bscreader

import air_model
from flowgraph_tools import gaussian, run_chain

ANTENNAS, TAGS = 4, 3
NOISE_PER_SAMPLE = 1e-10


def sounding_reports(waiting, amplitudes, frames, phase_noise=0.0, noise_root=None):
    """Reports from soundings of tags that are early or late, under leakage."""
    scenario = bscreader.load_scenario(
        tags={"waiting": waiting}, link={"payload_bytes": 1, "packets_per_frame": 1}
    )
    frame_format = scenario.frame_format
    rng = np.random.default_rng(5)
    forward, backward = gaussian(rng, ANTENNAS, TAGS) * amplitudes, gaussian(rng, ANTENNAS, TAGS)
    leakage = 0.1 * gaussian(rng, ANTENNAS, ANTENNAS)
    beams = air_model.random_beams(rng, frames, ANTENNAS)
    sent = air_model.transmission(frame_format, beams)
    noise = np.sqrt(NOISE_PER_SAMPLE) * gaussian(rng, *sent.shape)
    heard = (
        backward @ (air_model.pilots(frame_format, frames, (-4, 0, 5)) * (forward.T @ sent))
        + leakage @ sent * np.exp(1j * phase_noise * rng.normal(size=sent.shape[1]))
        + (noise if noise_root is None else noise_root @ noise)
    )
    chain = [bscreader.leakage_canceller(frame_format), bscreader.channel_estimator(frame_format)]
    result = run_chain(chain, heard, air_model.frame_tags(frame_format, beams), ports=["csi"])
    cascades = np.einsum("ik,jk->kij", backward, forward)
    return result.messages["csi"], cascades, backward, leakage


def rank_one(report):
    forward, backward = (report[key].reshape(ANTENNAS, TAGS) for key in ("forward", "backward"))
    return np.einsum("ik,jk->kij", backward, forward)


@pytest.mark.parametrize("waiting", ["silent", "alpha_min"])
def test_the_error_follows_least_squares_theory_with_a_near_and_a_far_tag(waiting):
    reports, cascades, _, _ = sounding_reports(waiting, [3e-3, 5e-4, 1e-4], frames=150)
    turns = np.sqrt(np.where(np.eye(TAGS), 0.078, 0.01 if waiting == "alpha_min" else 0))
    samples_per_dwell = 80
    theory = NOISE_PER_SAMPLE / samples_per_dwell * np.diag(np.linalg.inv(turns.T @ turns))

    errors = np.array([report["cascades"].reshape(cascades.shape) - cascades for report in reports])
    np.testing.assert_allclose(np.mean(abs(errors) ** 2, axis=(0, 2, 3)), theory, rtol=0.08)
    assert reports[-1]["error_scale"] * NOISE_PER_SAMPLE / 10 == pytest.approx(theory[0])

    # A rank-one matrix has 2N - 1 free entries, and the split keeps the error of those alone.
    split_errors = np.array([rank_one(report) - cascades for report in reports[10:]])
    split_energy = np.mean(abs(split_errors) ** 2, axis=0).sum(axis=(1, 2))
    np.testing.assert_allclose(split_energy, (2 * ANTENNAS - 1) * theory, rtol=0.12)
    true_quality_db = 10 * np.log10((abs(cascades) ** 2).sum(axis=(1, 2)) / split_energy)
    quality_db = np.mean([report["quality_db"] for report in reports[10:]], axis=0)
    np.testing.assert_allclose(quality_db, true_quality_db, atol=0.7)


def test_it_tells_a_weak_tag_from_an_absent_one():
    reports, *_ = sounding_reports("alpha_min", [1e-2, 0, 2e-5], frames=100)
    assert np.mean([report["present"] for report in reports], axis=0).tolist() == [1, 0, 1]


def test_it_separates_a_coloured_floor_from_the_phase_noise_on_the_leakage():
    root = np.eye(ANTENNAS) + 0.5 * gaussian(np.random.default_rng(1), ANTENNAS, ANTENNAS)
    reports, _, _, leakage = sounding_reports(
        "silent", [1e-2] * 3, 120, phase_noise=2e-3, noise_root=root
    )
    floor = np.mean([report["noise_covariance"] for report in reports[30:]], axis=0)
    whitener = np.linalg.inv(root * np.sqrt(NOISE_PER_SAMPLE / 10))
    spread = np.linalg.eigvalsh(whitener @ floor.reshape(ANTENNAS, -1) @ whitener.conj().T)
    np.testing.assert_allclose(10 * np.log10(spread), 0, atol=1.5)
    leakage_noise = np.mean([report["leakage_noise"] for report in reports[30:]], axis=0)
    np.testing.assert_allclose(leakage_noise, 2e-3 / np.sqrt(10) * leakage.ravel(), rtol=0.05)


def test_the_split_beats_a_plain_svd_under_phase_noise():
    reports, _, backward, _ = sounding_reports("silent", [1e-2] * 3, frames=40, phase_noise=2e-3)
    truth = backward[:, 0] / np.linalg.norm(backward[:, 0])

    def miss(vectors):
        return np.mean([1 - abs(np.vdot(truth, vector)) ** 2 for vector in vectors])

    plain = [np.linalg.svd(r["cascades"][:16].reshape(4, 4))[0][:, 0] for r in reports[5:]]
    assert miss(r["backward"][::TAGS] for r in reports[5:]) < miss(plain) / 20


@pytest.mark.parametrize(("value", "valid"), [(0, True), (np.nan, False)])
def test_silence_and_nan_still_give_one_report_per_frame(value, valid):
    frame_format = bscreader.load_scenario().frame_format
    samples = np.full((ANTENNAS, 3 * frame_format.frame_samples), value)
    tags = air_model.frame_tags(frame_format, np.eye(3, ANTENNAS))
    result = run_chain([bscreader.channel_estimator(frame_format)], samples, tags, ports=["csi"])
    assert [report["valid"] for report in result.messages["csi"]] == [valid] * 3
    assert not any(np.any(report.get("present")) for report in result.messages["csi"])


def test_a_sounding_in_which_the_carrier_drops_out_is_not_valid():
    frame_format, rng = bscreader.load_scenario().frame_format, np.random.default_rng(1)
    beams = air_model.random_beams(rng, 5, ANTENNAS)
    sent = air_model.transmission(frame_format, beams)
    sent[:, 3 * frame_format.frame_samples + 1500 :][:, :100] = 0
    heard = 0.1 * gaussian(rng, ANTENNAS, ANTENNAS) @ sent + 1e-5 * gaussian(rng, *sent.shape)
    chain = [bscreader.leakage_canceller(frame_format), bscreader.channel_estimator(frame_format)]
    result = run_chain(chain, heard, air_model.frame_tags(frame_format, beams), ports=["csi"])
    assert [report["valid"] for report in result.messages["csi"]] == [True, True, True, False, True]
