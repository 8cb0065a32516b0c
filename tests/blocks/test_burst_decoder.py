"""The decoder block on bursts made from the specification."""

import numpy as np
import pytest
from bscreader._framed import MODES, payload_bits
from gnuradio import bscreader
from scipy.stats import norm

import air_model
from flowgraph_tools import gaussian, run_chain, stream_tag

NUMBERS = {mode.name: number for number, mode in enumerate(MODES)}


def format_for(antennas, slots):
    return bscreader.load_scenario(
        radio={"antennas": antennas}, tags={"count": slots, "per_frame": slots}
    ).frame_format


def send(rng, frame_format, tag, mode, frames):
    bursts = [air_model.burst(rng, tag, mode) for _ in range(frames)]
    waveform = np.concatenate([air_model.burst_waveform(rng, frame_format, s) for s, _ in bursts])
    return waveform, {payload for _, payloads in bursts for payload in payloads}


def decode(frame_format, samples, tags, modes, **plan):
    plan |= {
        "stream_tags": np.array(tags),
        "stream_modes": np.array([NUMBERS[mode] for mode in modes]),
        "stream_sinr": np.zeros(len(tags)),
    }
    marks = [
        stream_tag(start + air_model.SOUNDING_START, "frame", {"frame": number, "plan": plan})
        for number, start in enumerate(range(0, len(samples[0]), frame_format.frame_samples))
    ]
    result = run_chain(
        [bscreader.decoder(frame_format)], samples, marks, ports=["packets", "status"]
    )
    sinr = np.mean([status["sinr"] for status in result.messages["status"]], axis=0)
    return {data.tobytes() for _, data in result.messages["packets"]}, 10 * np.log10(sinr + 1e-9)


def noise(rng, sinr_db, *shape):
    return np.sqrt(10 / 10 ** (sinr_db / 10)) * gaussian(rng, *shape)


def loss_in_white_noise(mode, sinr_db, frames):
    rng, frame_format = np.random.default_rng(NUMBERS[mode]), format_for(1, 1)
    waveform, sent = send(rng, frame_format, 41, mode, frames)
    samples = 1e-4j * (waveform + noise(rng, sinr_db, waveform.size))
    heard, measured_db = decode(frame_format, [samples], [41], [mode])
    assert heard <= sent
    return 1 - len(heard) / len(sent), measured_db[0]


@pytest.mark.parametrize("mode", air_model.BURST_MODES)
def test_each_mode_needs_the_sinr_that_its_table_states(mode):
    needed_db = MODES[NUMBERS[mode]].needed_sinr_db
    loss, measured_db = loss_in_white_noise(mode, needed_db, frames=100)
    assert loss <= 0.06
    assert measured_db == pytest.approx(needed_db, abs=0.5)
    assert loss_in_white_noise(mode, needed_db - 2, frames=60)[0] > 0.1
    _, packets, _, size = air_model.burst_plan(mode)
    assert payload_bits(format_for(1, 1), NUMBERS[mode], True) == 8 * packets * (size - 6)


def test_uncoded_bpsk_is_within_a_decibel_of_theory():
    bits = 8 * air_model.burst_plan("bpsk")[3]

    def theory(sinr_db):
        return 1 - norm.cdf(np.sqrt(2 * 10 ** (sinr_db / 10))) ** bits

    assert theory(7.2) < loss_in_white_noise("bpsk", 7, frames=100)[0] < theory(6)


def test_the_sinr_is_not_capped_by_edges_between_samples():
    assert loss_in_white_noise("16qam", 55, frames=20) == (0, pytest.approx(55, abs=0.5))


@pytest.mark.parametrize("level", [1, 0, np.nan])
def test_nothing_is_heard_where_nothing_was_sent(level):
    frame_format = format_for(2, 1)
    samples = level * gaussian(np.random.default_rng(1), 3, 30 * frame_format.frame_samples)
    assert decode(frame_format, samples, [0], ["spread-8"])[0] == set()


def test_tracking_follows_a_channel_that_the_design_has_lost():
    rng, frame_format = np.random.default_rng(2), format_for(4, 3)
    waveforms, sent = zip(
        *(send(rng, frame_format, tag, "16qam", 6) for tag in range(3)), strict=True
    )
    paths = gaussian(rng, 4, 3, 8) / np.sqrt(8)
    turns = 2j * np.pi * 5e-6 * np.cos(rng.uniform(0, np.pi, paths.shape))
    channel = (paths[..., None] * np.exp(turns[..., None] * np.arange(waveforms[0].size))).sum(2)
    antennas = (channel * np.array(waveforms)).sum(1) + noise(rng, 38, 4, waveforms[0].size)
    streams = np.linalg.pinv(channel[..., 0]) @ antennas

    everything = set().union(*sent)
    assert len(decode(frame_format, streams, range(3), ["16qam"] * 3)[0]) < 0.4 * len(everything)
    assert decode(frame_format, [*streams, *antennas], range(3), ["16qam"] * 3)[0] == everything


def test_cancellation_uncovers_a_tag_on_the_same_antenna_30_db_down():
    rng, frame_format = np.random.default_rng(3), format_for(1, 2)
    (near, near_sent), (far, far_sent) = (
        send(rng, frame_format, tag, "4qam", 10) for tag in range(2)
    )
    drift = np.exp(2j * np.pi * 2e-6 * np.arange(near.size))
    antenna = 10**1.5 * near * drift + 1j * far + noise(rng, 17, near.size)
    arguments = (frame_format, [antenna] * 3, range(2), ["4qam"] * 2)
    assert decode(*arguments)[0] == near_sent
    heard, measured_db = decode(*arguments, cancelling_weights=np.ones(2, complex))
    assert heard == near_sent | far_sent
    assert measured_db[1] > 14


IQ = {"stream_iq": np.ones(1), "stream_phase_rad": np.zeros(1)}


@pytest.mark.parametrize("mode", ["spread-4", "bpsk-1/2", "bpsk"])
def test_iq_combining_ignores_a_far_stronger_tag_in_quadrature_at_no_cost(mode):
    rng, frame_format = np.random.default_rng(1), format_for(1, 1)
    sinr_db = MODES[NUMBERS[mode]].needed_sinr_db + 1.5
    (wanted, sent), (other, _) = (send(rng, frame_format, tag, mode, 40) for tag in (0, 1))
    samples = 1e-4 * (wanted + 30j * other + noise(rng, sinr_db, wanted.size))
    heard, measured_db = decode(frame_format, [samples], [0], [mode], **IQ)
    assert heard <= sent and len(heard) >= 0.95 * len(sent)
    assert measured_db[0] == pytest.approx(sinr_db, abs=0.7)
    assert len(decode(frame_format, [samples], [0], [mode])[0]) < 0.1 * len(sent)


@pytest.mark.parametrize(("unused", "delivers"), [([], True), ([1], False)])
def test_the_second_try_separates_three_tags_on_two_antennas_but_keeps_off_unused_ones(
    unused, delivers
):
    rng, frame_format = np.random.default_rng(1), format_for(2, 1)
    waveforms, sent = zip(
        *(send(rng, frame_format, tag, "bpsk", 10) for tag in range(3)), strict=True
    )
    channel = np.array([[1, 3, 3j], [1j, 3, -3]])
    antennas = 1e-4 * (channel @ waveforms + noise(rng, 25, 2, waveforms[0].size))
    plan = IQ | {"unused_antennas": np.array(unused, float)}
    heard, _ = decode(frame_format, [antennas[0], *antennas], [0], ["bpsk"], **plan)
    assert heard == (sent[0] if delivers else set())
