"""The air around the Gen2 tags: its scenarios, its carriers and its ways of being run."""

import numpy as np
import pytest
from bscreader._gen2_commands import ack_bits
from scipy import stats

from bscreader import InputError
from bscreader.cli.scenario_options import scenario_from
from bscreader.gen2.events import Reply
from bscreader.gen2.gs1 import gs1_uri
from bscreader.scenario import load_scenario
from bscreader.sim.world import draw_distances_m, draw_gen2_air
from gen2_bench import EPC, Bench


def truth_of(air):
    air.process(np.zeros((4, 64)))
    return air.truth()


def forward_of(air):
    return np.array([tag.forward for tag in truth_of(air)])


def busy_bench():
    world = {"hardware": "x310", "doppler_hz": 3, "delay_samples": 37.5}
    bench = Bench(count=20, radio={"antennas": 4}, simulation=world)
    bench.query()
    bench.send(ack_bits(bench.query()[3].number))
    return bench


def test_how_the_stream_is_cut_does_not_matter():
    bench = busy_bench()
    sent, air = np.hstack(bench.sent), bench._new_air()
    cuts = np.cumsum(np.random.default_rng(1).integers(0, 90, sent.shape[1] // 50))
    again = np.hstack([air.process(piece) for piece in np.split(sent, cuts, axis=1)])
    assert np.array_equal(again, np.hstack(bench.received))
    assert sum(tag.counts.epcs for tag in air.truth()) == 1


def test_the_block_gives_the_same_samples_and_each_slots_truth():
    import pmt
    from bscreader._worlds import gen2_world, world_block
    from gnuradio import blocks, gr

    bench = busy_bench()
    graph, messages = gr.top_block(), blocks.message_debug()
    block = world_block(gen2_world(bench._new_air(), 1000))
    sinks = [blocks.vector_sink_c() for _ in range(4)]
    for n, samples in enumerate(np.hstack(bench.sent).astype(np.complex64)):
        graph.connect(blocks.vector_source_c(samples), (block, n))
        graph.connect((block, n), sinks[n])
    graph.msg_connect(block, "truth", messages, "store")
    graph.run()
    assert np.array_equal([sink.data() for sink in sinks], np.hstack(bench.received))
    slots = [messages.get_message(n) for n in range(messages.num_messages())]
    packets = [pmt.dict_ref(slot, pmt.intern("packets"), pmt.PMT_NIL) for slot in slots]
    assert [pmt.length(sent) for sent in packets] == [20, 20]


def test_a_tag_is_read_through_a_modelled_radio():
    bench = Bench(radio={"antennas": 4}, simulation={"hardware": "x310"})
    bench.singulate()
    assert [e.hex for e in bench.heard() if isinstance(e, Reply) and e.kind == "epc"] == [EPC]


def test_the_shelf_follows_friis_and_rayleigh():
    scenario = load_scenario("shelf", tags={"count": 1000}, simulation={"chain_gain_db": 0})
    tags, distances_m = truth_of(draw_gen2_air(scenario, 1)), draw_distances_m(scenario, 1)
    mean_dbm = 23 + 20 * np.log10(3e8 / 915e6 / (4 * np.pi * distances_m))
    best_dbm = 10 * np.log10([tag.best_beam_w for tag in tags]) + 30
    assert stats.kstest(10 ** ((best_dbm - mean_dbm) / 10), stats.gamma(4).cdf).pvalue > 0.01
    assert [tag.reachable for tag in tags] == list(best_dbm >= -17)
    assert len({tag.epc for tag in tags}) == len({tag.tid for tag in tags}) == 1000
    assert gs1_uri(tags[0].epc).startswith("urn:epc:id:sgtin:0614141.")


def test_paths_that_are_held_for_longer_still_fade_at_their_rate():
    changes = {"doppler_hz": 2, "distances_m": [2] * 300, "hardware": "ideal"}
    air = draw_gen2_air(load_scenario("shelf", tags={"count": 300}, simulation=changes), 1)
    before = forward_of(air)
    air.process(np.zeros((4, 120_000)))
    correlation = np.vdot(before, forward_of(air)).real / np.vdot(before, before).real
    assert correlation == pytest.approx(0.507, abs=0.06)  # J0(2 pi 2 Hz 0.12 s)


@pytest.mark.parametrize("step_hz", [0.5e6, 8e6, -12e6])
def test_paths_change_with_the_carrier_as_the_delay_spread_says(step_hz):
    scenario = load_scenario("shelf", tags={"count": 500}, simulation={"distances_m": [3] * 500})
    air = draw_gen2_air(scenario, 1)
    before = forward_of(air)
    air.retune(915e6 + step_hz)
    correlation = np.vdot(before, forward_of(air)) / np.vdot(before, before)
    turn = 2j * np.pi * step_hz
    assert correlation == pytest.approx(np.exp(-turn * 3 / 3e8) / (1 + turn * 20e-9), abs=0.05)
    air.retune(915e6)
    assert forward_of(air) == pytest.approx(before, rel=1e-5)


def test_only_carriers_that_were_on_make_a_tag_reachable():
    air, best_w = draw_gen2_air(load_scenario("shelf"), 1), []
    for carrier_hz, level in [(915e6, 0), (903e6, 0.1), (927e6, 0.1)]:
        air.retune(carrier_hz)
        air.process(np.full((4, 300), level))
        best_w.append(0.7**2 * np.sum(abs(forward_of(air)) ** 2, axis=1))
    assert [tag.best_beam_w for tag in air.truth()] == pytest.approx(np.max(best_w[1:], axis=0))


def test_each_carrier_has_its_own_leakage():
    air = draw_gen2_air(load_scenario("stickers"), 1)

    def leakage(carrier_hz):
        air.retune(carrier_hz)
        return air.process(np.full((4, 1000), 0.3))[:, 200:].mean(axis=1)

    first, other, again = leakage(903e6), leakage(927e6), leakage(903e6)
    assert np.linalg.norm(other - first) > 0.5 * np.linalg.norm(first)
    assert np.linalg.norm(again - first) < 0.02 * np.linalg.norm(first)


def test_the_receivers_noise_has_its_stated_power():
    air = draw_gen2_air(load_scenario("stickers", simulation={"adc_bits": 0}), 1, "ideal")
    noise = air.process(np.zeros((4, 20000)))
    wanted = 10 ** ((-174 + 60 + 10 + 5) / 10)
    assert noise @ noise.conj().T / 20000 / wanted == pytest.approx(np.eye(4), abs=0.03)


def test_tags_take_the_epcs_that_the_reader_is_told():
    scenario = load_scenario("stickers", gen2={"epcs": ["0x3008 33b2", "e2-00:12-34"]})
    assert [tag.epc for tag in draw_gen2_air(scenario, 1).truth()][:2] == ["300833B2", "E2001234"]


@pytest.mark.parametrize("text", ["0012,12e4", "[0012, 12E4]", '["0012", "12E4",]'])
def test_epcs_on_the_command_line_are_never_read_as_numbers(text):
    assert scenario_from("stickers", [f"gen2.epcs={text}"]).gen2.epcs == ("0012", "12E4")
    assert scenario_from("stickers", ["simulation.epcs=1200"]).simulation.epcs == ("1200",)


@pytest.mark.parametrize(
    ("source", "changes", "words"),
    [
        ("shelf", {"tags": {"count": 1001}}, "tags.count.*1000"),
        ("lab", {"tags": {"count": 65}}, "tags.count.*64.*gen2"),
        ("shelf", {"gen2": {"epcs": ["123"]}}, "gen2.epcs.*4 hex digits"),
        ("shelf", {"gen2": {"epcs": [1234]}}, "gen2.epcs.*quotes"),
        ("shelf", {"gen2": {"epcs": ["ABCD", "ab cd"]}}, "gen2.epcs.*twice"),
        ("shelf", {"link": {"link_frequency_hz": "320 kHz"}}, "link_frequency_hz.*40 to 258 kHz"),
        ("shelf", {"gen2": {"select_tari_s": "6.25 us"}}, "select_tari_s.*1600 kS/s"),
        ("lab", {"simulation": {"events": [{"kind": "tag-away-in-epc", "tag": 0}]}}, "gen2"),
    ],
)
def test_bad_settings_are_refused_with_the_cure(source, changes, words):
    with pytest.raises(InputError, match=words):
        load_scenario(source, **changes)
