"""The transmitter, the canceller and the estimator against NumPy models of a radio's faults."""

import numpy as np
import pytest
from bscreader._channel import phase_noise_sources, predistorted
from gnuradio import bscreader
from scipy import signal

import air_model
from flowgraph_tools import gaussian, post, run_chain

ANTENNAS, TAGS = 4, 3
SHORT = {"payload_bytes": 2, "packets_per_frame": 1}
FORMAT = bscreader.load_scenario(link=SHORT).frame_format
FRAME = FORMAT.frame_samples
NOISE_PER_SAMPLE = 1e-10


def transmit(beams, max_items=100_000, **link):
    frame_format = bscreader.load_scenario(link=SHORT | link).frame_format
    source, precoder = bscreader.frame_source(frame_format), bscreader.precoder(ANTENNAS, 1.0)
    for frame, beam in enumerate(beams):
        post(precoder, "design", {"version": frame + 1, "beam": beam})
        timing = {"version": frame + 1, "frame": frame, "next_frame": frame + 1, "sounding": True}
        post(source, "pace", timing)
    return run_chain([source, precoder], count=len(beams) * FRAME, max_items=max_items).samples


def reports_of(heard, beams):
    chain = [bscreader.leakage_canceller(FORMAT), bscreader.channel_estimator(FORMAT)]
    result = run_chain(chain, heard, air_model.frame_tags(FORMAT, beams), ports=["csi"])
    return result.messages["csi"]


def tag_echoes(rng, sent, amplitude):
    """The samples, and the cascades behind them."""
    forward, backward = amplitude * gaussian(rng, ANTENNAS, TAGS), gaussian(rng, ANTENNAS, TAGS)
    pilots = air_model.pilots(FORMAT, sent.shape[1] // FRAME, (0, 0, 0))
    return backward @ (pilots * (forward.T @ sent)), np.einsum("ik,jk->kij", backward, forward)


def thermal(rng, shape):
    return np.sqrt(NOISE_PER_SAMPLE) * gaussian(rng, *shape)


def power_db(values):
    return 10 * np.log10(np.mean(abs(values) ** 2))


def test_soft_edges_are_hard_ones_under_a_hann_window():
    beams = air_model.random_beams(np.random.default_rng(1), 1, ANTENNAS).repeat(3, axis=0)
    soft, hard = transmit(beams), transmit(beams, edge_periods=0)
    # The window's integral over each sample, found numerically.
    fine = np.cumsum(signal.windows.hann(6001))
    taps = np.diff(np.r_[0, fine[500::1000] / fine[-1], 1])
    expected = signal.convolve(hard, taps[None], mode="same")
    np.testing.assert_allclose(soft[:, 10:-10], expected[:, 10:-10], atol=1e-3)
    assert np.array_equal(soft, transmit(beams, max_items=7))


def test_soft_edges_keep_out_of_the_neighbouring_channel():
    beams = air_model.random_beams(np.random.default_rng(1), 8, ANTENNAS)

    def splatter_db(sent):
        frequencies, _, spectra = signal.stft(
            sent[:, 50:], return_onesided=False, boundary=None, padded=False
        )
        return power_db(spectra[:, abs(frequencies) > 0.25])

    assert splatter_db(transmit(beams)) < splatter_db(transmit(beams, edge_periods=0)) - 20


@pytest.mark.parametrize("delay_samples", [-0.5, -0.25, 0, 0.25, 0.5])
def test_a_sharp_filter_leaves_the_cascades_of_tags_50_db_under_the_leakage(delay_samples):
    rng = np.random.default_rng(1)
    beams, leakage = air_model.random_beams(rng, 3, ANTENNAS), 0.1 * gaussian(rng, 4, 4)
    times = np.arange(-30, 31) - delay_samples
    taps = np.sinc(0.88 * times) * np.cos(np.pi * times / 62) ** 2

    def error_db(**link):
        sent = transmit(beams, **link)
        echoes, cascades = tag_echoes(np.random.default_rng(2), sent, 1e-3)
        heard = signal.convolve(leakage @ sent + echoes, taps[None] / taps.sum(), mode="same")
        estimate = reports_of(heard, beams)[-1]["cascades"]
        return power_db(estimate - cascades.ravel()) - power_db(cascades)

    assert error_db() < -42 and error_db(edge_periods=0) > -32


# The oscillator of each transmit chain, then of each receive chain.
WIRINGS = {
    "shared": [0, 0, 0, 0, 1, 1, 1, 1],
    "pairs": [0, 0, 1, 1, 2, 2, 3, 3],
    "pairs, out of order": [0, 1, 0, 1, 2, 3, 3, 2],
    "one per chain": [0, 1, 2, 3, 4, 5, 6, 7],
}


def through_oscillators(rng, wiring, leakage, sent):
    turns = np.exp(3e-3j * rng.normal(size=(8, sent.shape[1]))[wiring])
    return turns[ANTENNAS:] * (leakage @ (turns[:ANTENNAS] * sent))


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("seed", [1, 2])
def test_the_noise_model_predicts_every_real_direction_under_a_new_beam(wiring, seed):
    rng = np.random.default_rng(seed)
    beams, leakage = air_model.random_beams(rng, 41, ANTENNAS), 0.1 * gaussian(rng, 4, 4)
    sent = air_model.transmission(FORMAT, beams[:40])
    heard = through_oscillators(rng, WIRINGS[wiring], leakage, sent) + thermal(rng, sent.shape)
    report = reports_of(heard, beams[:40])[-1]
    floor, measured_leakage = (report[key].reshape(4, 4) for key in ("noise_floor", "leakage"))
    sources = phase_noise_sources(floor, measured_leakage, report["phase_covariance"].reshape(8, 8))

    steady = beams[40][:, None].repeat(50_000, axis=1)
    noise = through_oscillators(rng, WIRINGS[wiring], leakage, steady) + thermal(rng, steady.shape)
    # The canceller turns everything by one phase, which the measured leakage shows.
    noise = noise * np.exp(1j * np.angle(np.vdot(leakage, measured_leakage)))
    actual = np.cov(np.vstack([noise.real, noise.imag])) / FORMAT.samples_per_bit
    responses = sources.reshape(-1, 4, 4) @ beams[40]
    parts = np.hstack([responses.real, responses.imag])
    predicted = (
        parts.T @ parts + np.block([[floor.real, -floor.imag], [floor.imag, floor.real]]) / 2
    )
    ratios = np.linalg.eigvals(np.linalg.solve(predicted, actual)).real
    # With a synthesiser per chain, phase noise 30 dB stronger hides seven eighths of the floor.
    np.testing.assert_allclose(10 * np.log10(ratios), 0, atol=4 if wiring == "one per chain" else 2)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_shared_phase_noise_costs_the_rank_one_split_little(seed):
    def error_db(phase_noise):
        rng = np.random.default_rng(seed)
        beams, leakage = air_model.random_beams(rng, 40, ANTENNAS), 0.1 * gaussian(rng, 4, 4)
        sent = air_model.transmission(FORMAT, beams)
        echoes, cascades = tag_echoes(rng, sent, 1e-4)
        leaked = (
            through_oscillators(rng, WIRINGS["shared"], leakage, sent)
            if phase_noise
            else leakage @ sent
        )
        errors = []
        for report in reports_of(leaked + echoes + thermal(rng, sent.shape), beams)[10:]:
            forward, backward = (report[key].reshape(4, TAGS) for key in ("forward", "backward"))
            turn = np.exp(1j * np.angle(np.vdot(leakage, report["leakage"])))
            errors.append(np.einsum("ik,jk->kij", backward, forward) - turn * cascades)
        return power_db(np.array(errors))

    # The phase noise is 32 dB over the floor, but in only 4 of a cascade's 32 real dimensions.
    assert error_db(True) < error_db(False) + 1.5


def compress(weights):
    """1.5 dB and 8 degrees at full scale, by a law that the model does not share."""
    drive = abs(weights) ** 2
    return weights / np.sqrt(1 + 0.41 * drive) * np.exp(0.14j * np.tanh(drive) / np.tanh(1))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_compression_is_learnt_cancelled_and_undone(seed):
    rng = np.random.default_rng(seed)
    beams, leakage = air_model.random_beams(rng, 41, ANTENNAS), 0.1 * gaussian(rng, 4, 4)
    heard = leakage @ compress(air_model.transmission(FORMAT, beams[:40]))
    heard += thermal(rng, heard.shape)
    result = run_chain(
        [bscreader.leakage_canceller(FORMAT)], heard, air_model.frame_tags(FORMAT, beams[:40])
    )
    # From the very first frame, nothing is left by the time the tags send.
    data = result.samples.reshape(4, 40, FRAME)[:, :, FORMAT.sounding_end + 30 :]
    assert power_db(data) < power_db(thermal(rng, data.shape)) + 1

    def error_db(weights, wanted):
        sent = compress(weights) / (compress(0.5) / 0.5)
        return power_db(sent / np.linalg.norm(sent) - wanted) - power_db(wanted)

    weights = predistorted(beams[40], result.tags("leakage")[-1][1]["amplifier_gain"])
    assert np.linalg.norm(weights) <= 1 + 1e-12
    assert error_db(weights, beams[40]) < min(error_db(beams[40], beams[40]) - 15, -45)


def test_leakage_that_moves_at_20_hz_is_followed():
    frame_format, rng = bscreader.load_scenario().frame_format, np.random.default_rng(1)
    beams = air_model.random_beams(rng, 1, ANTENNAS).repeat(8, axis=0)
    sent = air_model.transmission(frame_format, beams)
    moving = (
        3e-3 * gaussian(rng, 4, 4) @ sent * np.exp(2j * np.pi * 20e-6 * np.arange(sent.shape[1]))
    )
    heard = 0.1 * gaussian(rng, 4, 4) @ sent + moving + 1e-4 * gaussian(rng, *sent.shape)
    result = run_chain(
        [bscreader.leakage_canceller(frame_format)],
        heard,
        air_model.frame_tags(frame_format, beams),
    )
    data = result.samples.reshape(4, 8, -1)[:, 2:, frame_format.sounding_end + 30 :][..., :9600]
    assert power_db(data.reshape(4, 6, -1, 480).mean(axis=-1)) < power_db(moving) - 35


@pytest.mark.parametrize("phase_rad", [0, 0.4, np.pi / 4])
@pytest.mark.parametrize(("magnitude", "overloaded"), [(0.7, False), (0.75, True)])
def test_an_overload_shows_in_the_magnitude_at_any_phase(magnitude, overloaded, phase_rad):
    beams = np.full((2, ANTENNAS), 0.5)
    heard = 2 * magnitude * np.exp(1j * phase_rad) * air_model.transmission(FORMAT, beams)
    assert (reports_of(heard, beams)[1]["clipped"] > 0) == overloaded


@pytest.mark.parametrize(("first", "end"), [(0, 30), (30, 31), (30, 32)])
def test_the_noise_model_forgets_an_interferer_within_five_soundings(first, end):
    rng = np.random.default_rng(1)
    beams, leakage = air_model.random_beams(rng, end + 5, ANTENNAS), 0.1 * gaussian(rng, 4, 4)
    sent = air_model.transmission(FORMAT, beams)
    heard = through_oscillators(rng, WIRINGS["shared"], leakage, sent) + thermal(rng, sent.shape)
    heard[:, first * FRAME : end * FRAME] += (
        30 * gaussian(rng, 4, 1) * thermal(rng, [(end - first) * FRAME])
    )
    floors = [
        np.trace(r["noise_floor"].reshape(4, 4)).real / 4e-11 for r in reports_of(heard, beams)
    ]
    assert floors[end - 1] > 100 and 0.7 < floors[-1] < 1.3
