"""The engine's rounds, probes and beams, held against what the simulated tags did."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from bscreader._inventory import Access, Target, WriteOrder, WriteOutcome

from inventory_runs import ScriptedRadio, powered_by_one_antenna, run, shelf, text_of

NEAR = (0.7, 1)


def test_the_array_finds_tags_that_no_antenna_powers():
    scenario = shelf(30, (4, 6))
    array, switched = (
        run(shelf(30, (4, 6), gen2={"beams": b}), 0.7) for b in ("array", "switched")
    )
    powered = powered_by_one_antenna(scenario, 1, array.truth)
    assert array.found >= array.reachable and not array.wrong
    assert len(array.found - powered) >= 3
    assert switched.found == powered
    assert all(np.count_nonzero(read.gains) == 1 for read in switched.reads)


def test_a_remembered_beam_reads_a_hard_tag_in_every_sweep():
    outcome = run(shelf(8, (5, 6)), 1.2)
    reads = Counter(text_of(read.epc) for read in outcome.reads)
    assert min(reads[epc] for epc in outcome.reachable) >= max(reads.values()) - 2 >= 4


def test_collisions_are_resolved_and_acks_are_in_time_at_600_us():
    outcome = run(shelf(50, (1, 2), round_trip_s=0.6e-3), 1.1)
    counters = outcome.counters
    assert counters.access == Access.acknowledge and len(outcome.found) == 50
    assert counters.reads >= 0.65 * counters.slots and counters.collided_slots > counters.slots / 2
    assert outcome.tags_counted("late_acks") == counters.late_acks == 0
    assert outcome.tags_counted("epcs") == counters.reads == len(outcome.reads)


def test_late_acks_are_counted_as_the_tags_count_them():
    outcome = run(shelf(5, NEAR, gen2={"access": "acknowledge"}, round_trip_s=2e-3), 0.1)
    assert outcome.counters.late_acks == outcome.counters.acks > 5 and not outcome.reads
    assert outcome.tags_counted("late_acks") == outcome.tags_counted("acks") > 5


@pytest.mark.parametrize("session", range(4))
def test_one_target_reads_each_tag_once_while_its_flag_lasts(session):
    scenario = shelf(6, (0.3, 0.4), gen2={"beams": "single", "session": session})
    once = run(scenario, 0.12, target=Target.a)
    assert len(once.reads) == len(once.found) == 6
    assert not run(scenario, 0.02, target=Target.b).reads
    assert len(run(scenario, 0.12).reads) > 12


@pytest.mark.parametrize(
    ("link", "pilot"),
    [({"line_code": "miller-4", "link_frequency_hz": 80e3}, False), ({"line_code": "fm0"}, True)],
)
def test_other_links_and_epc_lengths_are_read(link, pilot):
    epcs = ["AB" * 2 * words for words in (1, 4, 6, 8, 16)]
    scenario = shelf(5, NEAR, gen2={"pilot": pilot}, link=link, epcs=epcs, round_trip_s=0.2e-3)
    outcome = run(scenario, 0.2)
    assert outcome.counters.access == Access.acknowledge and outcome.found == set(epcs)


@pytest.mark.parametrize(("access", "seconds"), [("acknowledge", 0.15), ("select", 1)])
def test_memory_is_read_with_either_access(access, seconds):
    words = {"acknowledge": (6, 32), "select": (2, 1)}[access]
    scenario = shelf(2, NEAR, gen2={"access": access})
    outcome = run(scenario, seconds, tid_words=words[0], user_words=words[1])
    last = {text_of(read.epc): read for read in outcome.reads}
    for tag in outcome.truth:
        assert text_of(last[tag.epcs[0]].tid) == tag.tid[: 4 * words[0]]
        assert text_of(last[tag.epcs[0]].user) == tag.user[: 4 * words[1]]


def test_a_slow_host_probes_and_then_polls():
    outcome = run(shelf(3, NEAR, round_trip_s=20e-3), 1.5)
    assert outcome.counters.access == Access.select and outcome.tags_counted("acks") == 0
    assert outcome.found == outcome.reachable and len(outcome.reads) >= 6


@pytest.mark.parametrize("kind", ["tag-away-in-rn16", "tag-away-in-epc"])
def test_a_tag_that_leaves_in_mid_reply_is_read_when_it_is_back(kind):
    outcome = run(shelf(3, NEAR, events=[{"kind": kind, "tag": 0, "end_s": 0.1}]), 0.25)
    times = [read.time_s for read in outcome.reads if text_of(read.epc) == outcome.truth[0].epcs[0]]
    assert min(times) > 0.1 and len(outcome.found) == 3 and not outcome.wrong


@pytest.mark.parametrize(
    ("back_s", "result"), [(0.1, WriteOutcome.verified), (1, WriteOutcome.unverified)]
)
def test_a_write_is_verified_only_if_the_tag_comes_back(back_s, result):
    event = {"kind": "tag-away-in-write", "tag": 0, "end_s": back_s}
    scenario = shelf(2, NEAR, epcs=["1111", "11112222"], events=[event])
    outcome = run(scenario, 0.3, write=WriteOrder([0x1111], 3, 1, [0xBEEF, 0xCAFE]))
    assert outcome.counters.write == result and outcome.truth[1].counts.writes == 0
    assert (outcome.truth[0].user[4:12] == "BEEFCAFE") == (result == WriteOutcome.verified)


def test_a_write_past_the_memory_is_refused_before_any_word_changes():
    outcome = run(shelf(1, NEAR, epcs=["1111"]), 0.2, write=WriteOrder([0x1111], 3, 31, [1, 2]))
    assert outcome.counters.write == WriteOutcome.refused and outcome.tags_counted("writes") == 0


def test_samples_that_are_not_numbers_give_no_read_and_reading_goes_on():
    outcome = run(shelf(3, NEAR, events=[{"kind": "nan-samples", "end_s": 0.03}]), 0.15)
    assert len(outcome.found) == 3 and not outcome.wrong


def test_a_host_that_is_often_late_falls_back_to_probes():
    class Stuttering(ScriptedRadio):
        def transmit(self, samples, start):
            self.late_packets += start < 0.35 * self.sample_rate_hz
            super().transmit(samples, start)

    outcome = Stuttering(shelf(10, NEAR)).run(0.5)
    assert outcome.counters.fell_back and outcome.counters.access == Access.select
    assert outcome.counters.round_trip_s > ScriptedRadio.round_trip_s
    assert outcome.reads[-1].time_s > 0.4


def test_a_radio_that_fails_loses_no_reply_that_it_has_delivered():
    class Failing(ScriptedRadio):
        def receive(self, count):
            if self.now > 0.06 * self.sample_rate_hz:
                raise OSError("unplugged")
            return super().receive(count)

    radio = Failing(shelf(10, NEAR))
    with pytest.raises(OSError, match="unplugged"):
        radio.run(1)
    whole = [sent for sent in radio.air.take_replies() if sent.kind == "epc" and sent.end_s < 0.059]
    assert len(radio.outcome.reads) >= len(whole) > 3 and not radio.is_transmitting


@pytest.mark.parametrize("access", [Access.acknowledge, Access.select])
def test_with_a_real_clock_replies_are_read_on_another_thread(access):
    class Running(ScriptedRadio):
        is_real_time = True

        def receive(self, count):
            if self.engine.counters().tags == 2:
                self.engine.stop()
            return super().receive(count)

    outcome = Running(shelf(2, NEAR)).run(20, access=access)
    assert outcome.found == outcome.reachable and len(outcome.found) == 2


def test_a_beam_is_the_same_in_the_air_after_tuning_has_turned_every_chain():
    class Hurrying(ScriptedRadio):
        """Loses most of the first four dwells in overflows."""

        def receive(self, count):
            if len(self.tunings) <= 4 and self.is_transmitting:
                stay_s = 0.2 if len(self.tunings) == 1 else 0
                if self.now / self.sample_rate_hz > self.bursts[-1].start_s + stay_s:
                    lost = round(4 * self.sample_rate_hz)
                    self.air.pause(lost)
                    self.now, self.queued = self.now + lost, self.queued[:, :0]
            return super().receive(count)

    radio = Hurrying(shelf(4, (2, 3), gen2={"region": "eu"}))
    reads = radio.run(17).reads
    first, again = (
        np.array([read.beam * phases for read in reads if start_s < read.time_s < start_s + 1])
        for start_s, phases in (radio.tunings[0], radio.tunings[4])
    )
    assert np.abs(first.conj() @ again.T).max() > 0.995


class Empty(ScriptedRadio):
    """Only leakage comes back, so that long times are quickly simulated."""

    packet_samples = 4096

    def through_air(self, samples):
        return 0.1 * samples


def dwells(region, seconds):
    radio = Empty(shelf(1, gen2={"region": region}, radio={"antennas": 1}))
    radio.round_trip_s = 20e-3
    radio.run(seconds)
    return radio.bursts


def test_the_us_plan_uses_50_channels_equally_and_each_for_under_400_ms_in_20_s():
    bursts = dwells("us", 21)
    order = [burst.frequency_hz for burst in bursts]
    assert sorted(order[:50]) == [902.75e6 + 0.5e6 * n for n in range(50)] != order[:50]
    assert order[50:] == order[: len(order) - 50] and len(order) > 50
    assert all(0.3 < burst.stop_s - burst.start_s <= 0.4 for burst in bursts[:-1])
    assert bursts[50].start_s - bursts[0].start_s >= 20


def test_the_european_plan_pauses_after_at_most_4_s():
    bursts = dwells("eu", 12.5)
    assert sorted(burst.frequency_hz for burst in bursts) == [865.7e6, 866.3e6, 866.9e6, 867.5e6]
    assert all(burst.stop_s - burst.start_s <= 4 for burst in bursts)
    assert all(after.start_s - before.stop_s >= 0.1 for before, after in pairwise(bursts))
