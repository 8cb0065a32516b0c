"""Each impairment of a modelled radio, measured from the samples alone."""

from pathlib import Path

import numpy as np
import pytest
from bscreader._blocks import simulated_air
from scipy.signal import welch

import air_model
from bscreader.errors import InputError
from bscreader.experiments.benchmarks import hardware as benchmark
from bscreader.scenario import load_scenario
from bscreader.scenario.template import as_toml
from bscreader.sim.world import draw_air
from flowgraph_tools import run_chain

# With these, and no impairments, a transmit sample of 0.7 comes back unchanged.
QUIET = {
    "power_dbm": 20,
    "adc_full_scale_dbm": -20 - 20 * np.log10(0.7),
    "noise_per_symbol_dbm": -220,
    "adc_bits": 0,
    "delay_samples": 0,
    "chain_gain_db": 0,
    "absent_tags": [0, 1, 2],
}


def loop(sent, hardware, impairments, leakage=None, radio=None, seed=1, **world):
    """Sends each row through its own chain, straight into the receiver of the same number."""
    sent = np.atleast_2d(sent)
    if "synthesisers" not in impairments:
        world = {"phase_noise_dbc": "-inf"} | world
    scenario = load_scenario(
        radio={"antennas": len(sent)} | (radio or {}),
        simulation=QUIET | {"hardware": hardware, "impairments": impairments} | world,
    )
    settings = draw_air(scenario, seed)
    gains = np.outer(settings.rx_gains, settings.tx_gains)
    settings.leakage = list(((np.eye(len(sent)) if leakage is None else leakage) / gains).ravel())
    return run_chain([simulated_air(scenario.frame_format, settings)], sent, ports=["truth"])


def impulse_response(hardware, impairments=("filters",), antennas=1, **world):
    sent = np.zeros((antennas, 256))
    sent[:, 0] = 0.5
    return loop(sent, hardware, impairments, **world).samples.real / 0.5


def delay_of(response):
    return -np.angle(np.fft.fft(response)[..., 1]) * response.shape[-1] / (2 * np.pi)


def db(amplitude):
    return 20 * np.log10(abs(amplitude))


@pytest.mark.parametrize(("hardware", "delay"), [("b210", 35), ("n310", 36), ("x310", 45)])
@pytest.mark.parametrize("extra", [0, 0.25, 0.5, 7.9])
def test_the_filters_delay_every_frequency_alike(hardware, delay, extra):
    spectrum = np.fft.rfft(impulse_response(hardware, delay_samples=extra)[0])
    frequency = np.fft.rfftfreq(256)
    undelayed = (spectrum * np.exp(2j * np.pi * frequency * (delay + extra)))[frequency < 0.4]
    assert abs(undelayed.imag).max() < 2e-3
    assert undelayed[0] == pytest.approx(1, abs=1e-5)
    assert (undelayed.real > 0.85).all()
    # Each half-band halves a tone at half the sample rate, where two aliases meet.
    assert abs(spectrum[-1]) == pytest.approx(0.45 * abs(np.cos(np.pi * extra)), abs=0.06)


@pytest.mark.parametrize("hardware", ["b210", "x310"])
@pytest.mark.parametrize("sixteenths", range(16))
def test_the_loop_is_near_the_one_computed_from_the_fpga(hardware, sixteenths):
    path = Path(__file__).resolve().parents[3] / "shared" / "radio" / "loop_response.csv"
    if not path.is_file():
        pytest.skip("the FPGA's loop response is not in ../shared/radio")
    table = np.genfromtxt(path, delimiter=",", names=True)
    times = np.arange(256) - {"b210": 35, "x310": 45}[hardware] - sixteenths / 16
    expected = np.interp(times, table["time_samples"], table[hardware], left=0, right=0)
    measured = impulse_response(hardware, delay_samples=sixteenths / 16)[0]
    assert db(np.linalg.norm(measured - expected)) < -60


def test_the_channels_are_skewed_by_tens_of_nanoseconds():
    skews_ns = 1e3 * (delay_of(impulse_response("x310", ["skew"], antennas=16)) - 45)
    assert abs(skews_ns).max() <= 50
    assert 10 < skews_ns.std() < 30
    assert np.ptp(delay_of(impulse_response("x310", antennas=4))) < 1e-5


def phases(hardware, leakage=None, **world):
    sent = np.full((4, 200_000), 0.5)
    return np.angle(loop(sent, hardware, ["synthesisers"], leakage, **world).samples)


def test_phase_noise_has_its_spectrum():
    frequency, density = welch(phases("x310"), 1e6, nperseg=4000, return_onesided=False)
    for offset_hz, level_dbc in ((1e3, -97), (30e3, -108.1), (100e3, -111), (200e3, -115)):
        near = abs(frequency - offset_hz) <= 0.3 * min(offset_hz, 10e3)
        # The loop holds two synthesisers.
        assert 10 * np.log10(density[:, near].mean() / 2) == pytest.approx(level_dbc, abs=0.8)


@pytest.mark.parametrize(("hardware", "sharing"), [("b210", 4), ("n310", 2), ("x410", 1)])
def test_chains_are_correlated_where_they_share_synthesisers(hardware, sharing):
    expected = np.kron(np.eye(4 // sharing), np.ones((sharing, sharing)))
    np.testing.assert_allclose(np.corrcoef(np.diff(phases(hardware))), expected, atol=0.02)


def test_one_transmitter_heard_by_all_shares_half_of_the_noise():
    correlation = np.corrcoef(np.diff(phases("x310", np.outer(np.ones(4), [1, 0, 0, 0]))))
    np.testing.assert_allclose(correlation, (1 + np.eye(4)) / 2, atol=0.02)


def test_a_stated_phase_noise_replaces_the_radios_own():
    assert abs(phases("x310", phase_noise_dbc="-inf")).max() < 1e-6


@pytest.mark.parametrize(("hardware", "sources"), [("b210", 3), ("n310", 5), ("x310", 9)])
def test_the_truth_states_the_phase_noise_of_a_symbol(hardware, sources):
    beam = np.array([0.5, 0.5j, -0.5, 0.5])
    leakage = 0.3 * np.exp(2j * np.pi * np.random.default_rng(1).random((4, 4)))
    sent = 0.7 * air_model.transmission(load_scenario().frame_format, [beam])
    sent = np.hstack([sent, np.tile(0.7 * beam[:, None], 200_000)])
    result = loop(sent, hardware, ["synthesisers"], leakage)
    truth = result.messages["truth"][0]
    assert not truth["leakage_noise"].any()
    stated = (truth["phase_noise"].reshape(sources, 4, 4) @ (0.7 * beam)).T
    symbols = result.samples[:, -200_000:].reshape(4, -1, 10) @ np.repeat([0.1, -0.1], 5)
    stated, symbols = (np.vstack([part.real, part.imag]) for part in (stated, symbols))
    expected = stated @ stated.T
    np.testing.assert_allclose(np.cov(symbols), expected, atol=0.04 * expected.max())


def test_the_amplifier_compresses_and_turns_at_full_scale():
    sent = np.array([0.01, 0.5j, -1])
    gain = loop(sent, "b210", ["amplifier"]).samples[0] / sent
    np.testing.assert_allclose(db(gain), [0, -0.25, -1], atol=0.02)
    np.testing.assert_allclose(np.angle(gain, deg=True), [0, 1.35, 5], atol=0.05)


def test_the_mixers_spurs_arrive_aliased_and_through_the_stop_band():
    sent = 0.5 * np.exp(2j * np.pi * 0.01 * np.arange(1000))
    heard = loop(sent, "b210", ["mixers"], radio={"lo_offset_hz": 2.1e6}).samples[0]
    spectrum = abs(np.fft.fft(heard - sent)) / 1000
    oscillator, image = 100, 2 * 100 - 10
    assert set(np.argsort(spectrum)[-2:]) == {oscillator, image}
    # The transmitter's spur and the receiver's add with any phase: to at most 6 dB more.
    assert -20 < db(spectrum[oscillator] / 0.7) - (-50 - 64) < 6.1
    assert -20 < db(spectrum[image] / 0.5) - (-35 - 64) < 6.1


def test_the_image_of_the_image_adds_to_the_leakage():
    scenario = load_scenario(simulation={"impairments": "mixers"})
    ideal, modelled = (np.array(draw_air(scenario, 1, name).leakage) for name in ("ideal", "b210"))
    np.testing.assert_allclose(db(modelled / ideal - 1), 2 * -35, atol=1e-6)


def test_converters_round_to_sc16_and_add_their_share_of_noise():
    sent = 0.5 * np.exp(1j * np.arange(50_000))
    heard = loop(sent, "b210", ["converters"]).samples[0].astype(complex)
    codes = heard.view(float) * 2**15
    assert np.array_equal(codes, np.round(codes))
    # Two 12-bit converters at 16 times the sample rate, and two roundings to 16 bits.
    expected = 2 * (2.0**-11) ** 2 / 6 / 16 + 2 * (2.0**-15) ** 2 / 6
    assert np.var(heard - sent) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("over_db", [-0.5, 1, 2, 3, 6, 10])
def test_overload_matches_an_adc_that_clips_before_the_mixer(over_db):
    carriers = 10 ** (over_db / 20) * np.exp(1j * np.linspace(0, 2 * np.pi, 50))
    heard = loop(carriers / 4, "x310", ["converters"], leakage=np.array([[4]])).samples[0]
    turn = np.exp(2j * np.pi * np.arange(4000) / 4000)
    clipped = np.clip((carriers[:, None] / turn).view(float), -1, 1).view(complex)
    wrapped = (((clipped * turn).view(float) + 1) % 2 - 1).view(complex)
    # The model samples the turn 64 times, and each wrap is a jump of 2.
    np.testing.assert_allclose(heard, wrapped.mean(axis=1), atol=0.15 if over_db > 0 else 1e-3)


def test_people_move_the_leakage_smoothly():
    drift = {"leakage_drift_db": -10, "leakage_drift_hz": 20}
    heard = loop(np.full((4, 200_000), 0.5), "b210", [], **drift).samples
    steps = abs(np.diff(heard))
    # Clarke's spectrum has an rms frequency of 20 Hz / sqrt(2).
    expected = 0.5 * 10 ** (-10 / 20) * 2 * np.pi * 20 / np.sqrt(2) / 1e6
    assert np.sqrt(np.mean(steps**2)) == pytest.approx(expected, rel=0.3)
    assert steps.max() < 4 * expected


def test_with_no_impairments_the_samples_are_the_ideal_radios():
    scenario = load_scenario(simulation={"impairments": []})
    sent = 0.7 * air_model.transmission(scenario.frame_format, [(1, 0, 0, 0)] * 2)
    ideal, modelled = (
        run_chain(
            [simulated_air(scenario.frame_format, draw_air(scenario, 1, name))],
            sent,
            ports=["truth"],
        )
        for name in ("ideal", "x310")
    )
    assert np.array_equal(ideal.samples, modelled.samples)
    assert "phase_noise" not in ideal.messages["truth"][0]


def test_a_stored_scenario_keeps_the_radios_phase_noise(tmp_path):
    scenario, path = load_scenario(simulation={"hardware": "X310"}), tmp_path / "copy.toml"
    path.write_text(as_toml(scenario), encoding="utf-8")
    for copy in (load_scenario(path), load_scenario(**scenario.model_dump(exclude_none=True))):
        assert len(draw_air(copy, 1).radio.phase_noise) == 9


def test_the_benchmark_reports_a_ratio_to_real_time():
    (figure,) = benchmark.measure(quick=True)
    assert figure.baseline_name == "real time"
    assert figure.ratio == pytest.approx(figure.value / figure.baseline_value)


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match=r"simulation\.impairments.*'filters'"):
        load_scenario(simulation={"impairments": ["filter"]})
    with pytest.raises(InputError, match="choose from ideal, b210"):
        draw_air(load_scenario(), 1, "n210")
    frame_format = load_scenario().frame_format
    longest = frame_format.frame_samples - frame_format.sounding_end - 2
    with pytest.raises(InputError, match="filters add 45"):
        draw_air(load_scenario(simulation={"delay_samples": longest}), 1, "x310")
    settings = draw_air(load_scenario(), 1, "x310")
    settings.radio.rx_chains = settings.radio.rx_chains[:3]
    with pytest.raises(ValueError, match="N chains each way"):
        simulated_air(frame_format, settings)
