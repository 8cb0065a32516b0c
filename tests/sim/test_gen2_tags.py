"""The simulated Gen2 tags against the standard."""

import re
from pathlib import Path

import numpy as np
import pytest
from bscreader._gen2_commands import (
    Bank,
    ack_bits,
    crc16_of,
    nak_bits,
    query_adjust_bits,
    query_bits,
    query_rep_bits,
    read_bits,
    req_rn_bits,
    write_bits,
)

from bscreader.gen2.events import Reply
from gen2_bench import EPC, Bench, bits_of


def replies_in(bench):
    return [event for event in bench.heard() if isinstance(event, Reply)]


def kinds(replies):
    return [reply.kind for reply in replies]


def test_the_tags_include_nothing_of_the_readers():
    sources = (Path(__file__).parents[2] / "lib/gen2/tags").glob("*.[ch]*")
    included = {
        name for path in sources for name in re.findall(r'#include "(.*)/', path.read_text())
    }
    assert included == {"gen2/tags", "sim", "kernels"}


@pytest.mark.parametrize("pilot", [False, True])
@pytest.mark.parametrize(
    ("code", "link_hz"),
    [("fm0", 40e3), ("fm0", 160e3), ("miller-2", 80e3), ("miller-4", 160e3), ("miller-8", 160e3)],
)
def test_decode_follows_a_whole_conversation(code, link_hz, pilot):
    bench = Bench(link={"line_code": code, "link_frequency_hz": link_hz}, gen2={"pilot": pilot})
    handle = bench.open()
    bench.send(read_bits(Bank.tid, 0, 0, handle))
    bench.write(handle, Bank.user, 3, 0xC0DE)
    bench.send(read_bits(Bank.user, 3, 1, handle))
    bench.send(read_bits(Bank.user, 31, 2, handle))
    bench.write(handle, Bank.tid, 0, 1)
    rn16, epc, opened, tid, _, written, word, overrun, _, locked = replies_in(bench)
    assert (rn16.kind, rn16.pilot, written.pilot) == ("rn16", pilot, True)
    assert (epc.hex, epc.pc, epc.crc_ok) == (EPC, "3400", True)
    assert {reply.handle for reply in (opened, tid, written, word)} == {f"{handle:04X}"}
    assert (tid.data, word.data, written.error) == (bench.tag.tid, "C0DE", None)
    assert (overrun.error, locked.error) == ("memory overrun", "memory locked")


@pytest.mark.parametrize(("link_hz", "tolerance"), [(40e3, 0.04), (160e3, 0.07), (250e3, 0.10)])
@pytest.mark.parametrize("error", [-1, 1])
def test_clocks_reach_the_ends_of_the_tolerance_and_t1_stays_in_it(link_hz, tolerance, error):
    chip = {"clock_error": error, "clock_drift": 0}
    bench = Bench(chip=chip, link={"link_frequency_hz": link_hz}, radio={"sample_rate_hz": 2e6})
    nominal_s = max(75e-6, 10 / link_hz)
    for _ in range(5):
        (reply,) = bench.query()
        assert abs(reply.start_s - bench.command_end_s - nominal_s) < nominal_s * tolerance + 2e-6
    measured_hz = [reply.link_frequency_hz for reply in replies_in(bench)]
    assert measured_hz == pytest.approx([link_hz * (1 + error * tolerance)] * 5, rel=0.004)


def test_a_clock_drifts_within_a_reply():
    (reply,) = Bench(chip={"clock_error": 0, "clock_drift": 1}).query()
    assert 23 / (reply.end_s - reply.start_s) == pytest.approx(40e3 * (1 + 0.025 / 2), rel=0.001)


@pytest.mark.parametrize(("margin_db", "answers"), [(-0.2, False), (0.2, True), (30, True)])
def test_a_tag_needs_its_wake_up_power(margin_db, answers):
    assert bool(Bench(margin_db=margin_db).query()) == answers


def test_a_tag_hears_only_its_own_envelope():
    bench = Bench(count=2, radio={"antennas": 2})
    first, second = (np.array(tag.forward) for tag in bench.air.truth())
    # The second tag lies in the command's null, and the first in that of a steady carrier.
    command = np.linalg.solve([first, second], [first[0] / 2, 0])
    carrier = np.linalg.solve([first, second], [0, second[0] / 2])
    query = bench.modulator.modulate(query_bits(bench.link)).samples
    envelope = np.pad(query, 2000, constant_values=1)
    bench.air.process(np.outer(command, envelope) + carrier[:, None])
    assert [tag.powered for tag in bench.air.truth()] == [True, True]
    assert [reply.tag for reply in bench.air.take_replies()] == [0]


def test_a_tag_needs_time_to_start():
    bench = Bench(chip={"start_up_s": 1e-3})
    bench.wait(1e-3, level=0)
    bench.wait(0.5e-3)
    assert not bench.query()
    assert bench.query()


@pytest.mark.parametrize(("dip_s", "keeps_state"), [(30e-6, True), (70e-6, False)])
def test_state_is_lost_with_power(dip_s, keeps_state):
    bench = Bench()
    handle = bench.open()
    bench.wait(dip_s, level=0.1)
    bench.wait(2e-3)
    assert bool(bench.send(req_rn_bits(handle))) == keeps_state


@pytest.mark.parametrize(
    ("t2", "late", "missed"), [(3, 0, 0), (19.8, 0, 0), (23.8, 1, 0), (24.2, 1, 1)]
)
def test_t2_times_out_and_late_acks_are_counted(t2, late, missed):
    bench = Bench(chip={"t2_periods": 24})
    (reply,) = bench.query(t2)
    assert bool(bench.send(ack_bits(reply.number))) != missed
    counts = bench.tag.counts
    assert (counts.acks, counts.late_acks, counts.missed_acks) == (1, late, missed)


def test_t2_binds_an_acknowledged_tag_but_not_an_open_one():
    bench = Bench()
    rn16 = bench.singulate()
    bench.wait(1e-3)
    assert not bench.send(req_rn_bits(rn16))
    handle = bench.open()
    bench.wait(20e-3)
    assert bench.send(req_rn_bits(handle))


def test_an_ack_that_stops_after_its_head_is_forgotten():
    bench = Bench()
    bench.play(bench.modulator.ack_head().samples)
    bench.wait(4 * bench.link.rtcal_s)
    assert bench.query()


def state_after(start, make_command):
    """The state, told apart by what the same tag does on a second and a third bench."""

    def bench_there():
        # The commands that tell the state come too late for a real tag's T2.
        bench = Bench(chip={"t2_periods": 1000})
        number = {
            "ready": lambda: 0,
            "arbitrate": lambda: len(bench.query(q=15)),
            "reply": lambda: bench.query()[0].number,
            "acknowledged": bench.singulate,
            "open": bench.open,
        }[start]()
        replies = bench.send(make_command(number))
        opens = start == "acknowledged" and kinds(replies) == ["handle"]
        return bench, replies[0].number if opens or kinds(replies) == ["rn16"] else number

    bench, number = bench_there()
    if bench.send(read_bits(Bank.tid, 0, 1, number)):
        return "open"
    bench, number = bench_there()
    if bench.send(req_rn_bits(number)):
        return "acknowledged"
    bench, number = bench_there()
    if bench.send(ack_bits(number)):
        return "reply"
    if any(bench.send(query_adjust_bits(0, -1)) for _ in range(15)):
        return "arbitrate"
    return "ready" if bench.query() else "read"


def spoiled(bits):
    return [*bits[:-1], 1 - bits[-1]]


# The standard's annex B, from each of these states. "read" is ready with the flag turned over.
STARTS = ("ready", "arbitrate", "reply", "acknowledged", "open")
TRANSITIONS = {
    "QueryRep": (lambda _: query_rep_bits(0), "ready arbitrate arbitrate read read"),
    "another session's": (lambda _: query_rep_bits(1), " ".join(STARTS)),
    "QueryAdjust": (lambda _: query_adjust_bits(0, 0), "ready arbitrate reply read read"),
    "ACK": (ack_bits, "ready arbitrate acknowledged acknowledged open"),
    "a wrong ACK": (lambda n: ack_bits(n ^ 1), "ready arbitrate arbitrate arbitrate arbitrate"),
    "NAK": (lambda _: nak_bits(), "ready arbitrate arbitrate arbitrate arbitrate"),
    "Req_RN": (req_rn_bits, "ready arbitrate arbitrate open open"),
    "a wrong Req_RN": (lambda n: req_rn_bits(n ^ 1), "ready arbitrate arbitrate acknowledged open"),
    "Read": (lambda n: read_bits(Bank.tid, 0, 1, n), "ready arbitrate arbitrate arbitrate open"),
}  # fmt: skip


@pytest.mark.parametrize("name", TRANSITIONS)
def test_the_state_machine(name):
    make_command, ends = TRANSITIONS[name]
    assert [state_after(start, make_command) for start in STARTS] == ends.split()


def test_a_command_with_a_bad_crc_is_ignored():
    bench = Bench()
    assert not bench.send(spoiled(query_bits(bench.link)))
    handle = bench.open()
    assert not bench.send(spoiled(req_rn_bits(handle)))
    assert bench.send(req_rn_bits(handle))


def test_each_tag_answers_once_in_a_round():
    bench = Bench(count=40)
    slots = [bench.query(q=3), *(bench.send(query_rep_bits(0)) for _ in range(10))]
    assert sorted(reply.tag for slot in slots[:8] for reply in slot) == list(range(40))
    assert len({reply.number for slot in slots for reply in slot}) > 38
    assert max(map(len, slots)) < 14


def test_a_query_turns_the_flag_of_an_acknowledged_tag_only_in_its_session():
    bench = Bench()
    bench.singulate(session=2)
    bench.singulate(session=3)
    assert not bench.query(session=3)
    assert bench.query(session=3, target_b=True)
    assert bench.query(session=2)


@pytest.mark.parametrize("target", [2, 4])
@pytest.mark.parametrize("action", range(8))
def test_select_actions(action, target):
    effects = {
        True: ["set", "set", None, "flip", "clear", "clear", None, None],
        False: ["clear", None, "clear", None, "set", None, "set", "flip"],
    }
    bench = Bench()
    for matches, before in [(True, True), (True, False), (False, True), (False, False)]:
        bench.select(target=target, action=0 if before else 4)
        bench.select(bits_of("74" if matches else "75"), pointer=40, target=target, action=action)
        wanted = {"set": True, "clear": False, "flip": not before, None: before}
        is_set = bench.query(selected=True) if target == 4 else bench.query(session=target)
        assert bool(is_set) == wanted[effects[matches][action]]


def test_select_sees_the_stored_crc_and_nothing_past_the_memory():
    bench = Bench()
    bench.select(bits_of(f"{crc16_of(bits_of('3400' + EPC)):04X}3400"), pointer=0)
    assert bench.query(selected=True)
    bench.select(bits_of("850"), pointer=120)
    assert not bench.query(selected=True)


def test_a_truncated_reply_needs_a_query_for_sl():
    bench = Bench()
    bench.select(bits_of(EPC)[:27], truncate=True)
    bench.singulate(selected=True)
    bench.singulate(session=1)
    _, truncated, _, whole = replies_in(bench)
    assert (truncated.bits, truncated.epc_from_mask, whole.hex) == (5 + 96 - 27 + 16, EPC, EPC)


@pytest.mark.parametrize(
    ("off_s", "kept"),
    [(1e-3, [1, 2, 3, 4]), (0.9, [1, 2, 3, 4]), (1.1, [2, 3, 4]), (2.9, [2, 3, 4]), (3.1, [])],
)
def test_flags_persist_without_power(off_s, kept):
    bench = Bench(chip={"s1_persistence_s": 1, "persistence_s": 3})
    for target in range(5):
        bench.select(target=target, action=0 if target == 4 else 4)
    bench.wait(2e-3)
    bench.power_cycle(off_s)
    flags = [bench.query(session=n, target_b=True) for n in range(4)] + [bench.query(selected=True)]
    assert [target for target, replies in enumerate(flags) if replies] == kept


def test_with_power_only_s1_fades():
    bench = Bench(chip={"s1_persistence_s": 0.02, "persistence_s": 0.02})
    for session in range(4):
        bench.select(target=session, action=4)
    bench.wait(0.03)
    assert [bool(bench.query(session=n)) for n in range(4)] == [False, True, False, False]


def test_a_flag_that_was_still_being_set_is_lost():
    bench = Bench(chip={"flag_setting_s": 2e-3})
    bench.select()
    bench.power_cycle(1e-3)
    assert not bench.query(selected=True)


@pytest.mark.parametrize(("margin_db", "kind"), [(3.1, "error"), (3.5, "written")])
def test_writing_needs_more_power(margin_db, kind):
    bench = Bench(margin_db=margin_db)
    assert kinds(bench.write(bench.open(), Bank.epc, 7, 0xABCD)) == [kind]
    assert bench.tag.epc == (EPC[:-4] + "ABCD" if kind == "written" else EPC)


def test_a_write_needs_a_fresh_cover():
    bench = Bench()
    handle = bench.open()
    bench.write(handle, Bank.user, 0, 1)
    assert not bench.send(write_bits(Bank.user, 0, 2, 0, handle), patience_s=20e-3)
    assert bench.tag.user[:4] == "0001"


def leaving(kind):
    return {"events": [{"kind": kind, "tag": 0, "end_s": 0.05}]}


def test_a_tag_that_leaves_in_a_write_comes_back_with_the_word_erased():
    bench = Bench(simulation=leaving("tag-away-in-write"))
    assert not bench.write(bench.open(), Bank.epc, 7, 0xABCD)
    bench.wait(0.03)
    bench.singulate()
    assert bench.tag.epcs == [EPC, EPC[:-4] + "0000"]
    assert replies_in(bench)[-1].hex == bench.tag.epc


@pytest.mark.parametrize("kind", ["rn16", "epc"])
def test_a_tag_leaves_in_the_middle_of_a_reply(kind):
    bench = Bench(simulation=leaving(f"tag-away-in-{kind}"))
    (reply,) = bench.query()
    if kind == "epc":
        (reply,) = bench.send(ack_bits(reply.number))
    echo = np.hstack(bench.received)[0, round(reply.start_s * 1e6) : round(reply.end_s * 1e6)]
    first, _, last = (np.std(part) for part in np.array_split(echo, 3))
    assert first > 5 * last
    assert not bench.tag.powered


def test_the_echo_is_the_truths_and_moves_with_the_power():
    reflections = []
    for margin_db in (5, 15):
        bench = Bench(margin_db=margin_db, chip={"reflection_exponent": -0.2 + 0.1j})
        (reply,) = bench.query()
        received, tag = np.hstack(bench.received)[0], bench.tag
        start = round(reply.start_s * 1e6)
        # The preamble opens with a whole period in the other state.
        step = received[start + 2 : start + 22].mean() - received[start - 100 : start - 2].mean()
        reflections.append(step / 2 / (tag.forward[0] * 0.5 * tag.backward[0]))
        assert reflections[-1] == pytest.approx(tag.reflection, rel=0.03)
    assert reflections[1] / reflections[0] == pytest.approx(10 ** (-0.2 + 0.1j), rel=0.05)


def test_tags_outlive_any_transmission():
    bench, rng = Bench(count=5, chip={"write_s": 1e-3}), np.random.default_rng(1)
    for opcode in ["", "00", "01", "8", "9", "A", "C0", "C1", "C2", "C3", "FF"] * 8:
        bits = [*(bits_of(opcode) if opcode else []), *rng.integers(2, size=rng.integers(60))]
        bench.play(bench.modulator.modulate(bits).samples)
        bench.play(rng.choice([0, 1, 1, 1, 1, np.nan], 3).repeat(rng.integers(40)))
        bench.play(rng.random(rng.integers(30)))
    bench.wait(20e-3)
    bench.air.take_replies()
    bench.select(target=0)
    assert len(bench.query()) == 5
