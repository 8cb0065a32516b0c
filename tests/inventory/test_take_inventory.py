"""The function, the block, the log and the doctor's round trip."""

import csv
import errno
import json
import math
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import bscreader as module

from bscreader import InputError
from bscreader.experiments.doctor.round_trip import check_round_trip
from bscreader.inventory import take_inventory
from bscreader.inventory.log import ReadLog
from bscreader.inventory.orders import check_orders
from bscreader.inventory.scoring import scored
from bscreader.inventory.session import InventorySession
from bscreader.results.run_folder.folder import AppendOnlyFile
from bscreader.scenario import load_scenario
from stand_in_tools import require_stand_in

EPCS = ["3074257BF7194E4000001A85", "000000000000000000001E10", "E28011606000020D6A1B2C3D"]


def near(radio=(), gen2=(), **simulation):
    """Three tags that any beam powers."""
    simulation = {"epcs": EPCS, "distances_m": [0.5] * 3, "doppler_hz": 0} | simulation
    radio = {"tx_gain_db": 10, **dict(radio)}
    if radio.get("kind") == "stand-in":
        require_stand_in()
    return load_scenario("stickers", radio=radio, gen2=dict(gen2), simulation=simulation)


def session_of(scenario, seconds, log=(), **orders):
    return InventorySession(scenario, check_orders(seconds, 1, **orders), ReadLog(log, 4, False))


def assert_off(session):
    stand_in = session.radio.stand_in
    gains_db = [
        (path, db) for path, db, _ in stand_in.history() if "tx_front" in path and "gain" in path
    ]
    assert 10 in {db for _, db in gains_db}
    assert set(dict(gains_db).values()) == {0}
    assert not stand_in.transmitting


@pytest.mark.parametrize("kind", ["simulation", "stand-in"])
def test_both_logs_hold_each_read_as_the_truth_has_it(tmp_path, kind):
    logs = tmp_path / "reads.csv", tmp_path / "reads.jsonl"
    session = session_of(near({"kind": kind}), 0.3, logs, tid_words=6, user_words=2)
    found = session.run()
    lines = [json.loads(line) for line in logs[1].read_text().splitlines()]
    rows = list(csv.DictReader(logs[0].read_text().splitlines()))
    assert (found.tags_reachable, found.reachable_found, found.wrong_epcs) == (3, 3, 0)
    assert len(rows) == len(lines) == found.reads > 3
    for row, line in zip(rows, lines, strict=True):
        assert (row["format_version"], line["format_version"]) == ("1", 1)
        assert (row["epc"], int(row["reads"])) == (f"0x{line['epc']}", line["reads"])
        assert [float(row[f"phase_{n}_rad"]) for n in range(4)] == line["phases_rad"]

    latest = {line["epc"]: line for line in lines}
    assert latest[EPCS[0]]["uri"] == "urn:epc:id:sgtin:0614141.812345.6789"
    for tag in session.radio.air.truth():
        line = latest[tag.epc]
        assert (line["tid"], line["user"]) == (tag.tid, tag.user[:8])
        heard = 10 ** (np.array(line["levels_dbfs"]) / 20) * np.exp(
            1j * np.array(line["phases_rad"])
        )
        alike = (
            abs(np.vdot(heard, tag.backward)) / np.linalg.norm(heard) / np.linalg.norm(tag.backward)
        )
        assert alike > 0.99


def test_a_simulation_repeats_exactly():
    runs = [[], [], []]
    for reads, seed in zip(runs, (1, 1, 2), strict=True):
        take_inventory(near(), 0.1, seed=seed, on_read=reads.append)
    assert runs[0] == runs[1] != runs[2]


def test_the_score_counts_an_epc_that_no_tag_has_and_a_tag_that_was_missed():
    here, elsewhere = session_of(near(), 0.15), session_of(near(epcs=[*EPCS[:2], "ABCD"]), 0.01)
    found = here.run()
    elsewhere.run()
    score = scored(found, elsewhere.radio.air)
    assert (score.tags_reachable, score.reachable_found, score.wrong_epcs) == (3, 2, 1)


@pytest.mark.parametrize(("bank", "kind"), [("user", "stand-in"), ("epc", "simulation")])
def test_a_write_changes_those_words_of_that_tag_alone(bank, kind):
    untouched = session_of(near(), 0.01)
    untouched.run()
    expected = [getattr(tag, bank) for tag in untouched.radio.air.truth()]
    expected[1] = f"{expected[1][:4]}C0FFEE00{expected[1][12:]}"
    orders = {"write": "c0ff ee00", "write_to": f"0x{EPCS[1]}", "write_bank": bank, "write_at": 1}
    session = session_of(near({"kind": kind}), 2, **orders)
    found = session.run()
    assert (found.write, found.wrong_epcs) == ("verified", 0)
    assert [getattr(tag, bank) for tag in session.radio.air.truth()] == expected


@pytest.mark.parametrize(("fault", "overflows"), [("overflow", 1), ("late_packet", 0)])
def test_a_fault_on_the_stand_in_loses_no_read_and_reading_goes_on(tmp_path, fault, overflows):
    radio = {"kind": "stand-in", "faults": [{"kind": fault, "at_s": 0.2, "duration_s": 0.05}]}
    session = session_of(near(radio), 0.35, tmp_path / "reads.jsonl")
    found = session.run()
    times_s = [json.loads(line)["time_s"] for line in (tmp_path / "reads.jsonl").open()]
    assert (found.overflows, found.wrong_epcs, len(times_s)) == (overflows, 0, found.reads)
    assert found.late_packets > 0
    # The fault's time includes the start-up, which the reads' times do not.
    assert min(times_s) < 0.05 < 0.2 < max(times_s)
    assert_off(session)


def test_the_stand_in_reads_on_after_a_hop():
    reads = []
    found = take_inventory(near({"kind": "stand-in"}, {"region": "us"}), 0.5, on_read=reads.append)
    channels = {(read.frequency_hz - 902.75e6) / 0.5e6 for read in reads}
    assert len(channels) == 2
    assert channels <= set(range(50))
    assert (found.overflows, found.late_packets) == (0, 0)


def test_an_error_in_the_callback_leaves_the_carrier_off_and_the_log_whole(tmp_path):
    session = session_of(near({"kind": "stand-in"}), math.inf, tmp_path / "reads.jsonl")

    def interrupt(_read):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        session.run(on_read=interrupt)
    assert_off(session)
    sent = sum(tag.counts.epcs for tag in session.radio.air.truth())
    assert max(sent - 1, 1) <= len((tmp_path / "reads.jsonl").read_text().splitlines()) <= sent


def test_a_full_disk_ends_the_run(tmp_path, monkeypatch):
    def append(_file, data):
        if data:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(AppendOnlyFile, "append", append)
    with pytest.raises(OSError, match="No space"):
        take_inventory(near(), math.inf, log=tmp_path / "reads.jsonl")


@pytest.mark.parametrize(("fault", "words"), [("stall", "no samples"), ("lost_ref_lock", "10 MHz")])
def test_a_radio_that_fails_is_turned_off_and_its_reads_are_kept(fault, words):
    radio = {
        "kind": "stand-in",
        "clock_source": "external",
        "faults": [{"kind": fault, "at_s": 0.3}],
    }
    session = session_of(near(radio), math.inf)
    assert session.run().reads > 0
    assert words in str(session.failure)
    assert_off(session)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"seconds": math.nan}, "seconds"),
        ({"seed": -1}, "seed"),
        ({"tid_words": 33}, "0 to 32"),
        ({"write": "ABCD"}, "give both"),
        ({"write_bank": "epc"}, "give both"),
        ({"write": "ABC", "write_to": EPCS[0]}, "4 hex digits"),
        ({"write": "ABCD", "write_to": EPCS[0], "write_bank": "reserved"}, "user or epc"),
        ({"write": "ABCD", "write_to": EPCS[0], "write_bank": "epc", "write_at": 6}, "6 words"),
        ({"log": "reads.txt"}, ".csv or .jsonl"),
        ({"log": "nowhere/reads.csv"}, "folder"),
        ({"log": ["new.csv", "old.csv"]}, "exists"),
        ({"log": "old.csv", "overwrite": True, "scenario": "missing.toml"}, "missing.toml"),
    ],
)
def test_bad_input_is_refused_and_no_file_changes(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("kept")
    with pytest.raises(InputError, match=words):
        take_inventory(**arguments)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"power_dbm": -20}, "no tag is in reach: raise simulation.power_dbm"),
        ({"adc_full_scale_dbm": -30}, "clipped"),
        ({"round_trip_s": 3e-3, "gen2": {"access": "acknowledge"}}, "too late"),
    ],
)
def test_the_advice_names_the_cause(changes, words):
    found = take_inventory(near(**changes), 0.15)
    assert words in found.advice[0]


def test_memory_that_a_tag_lacks_is_reported():
    found = take_inventory(near(), 0.15, tid_words=7)
    assert "the TID of 3 of 3 tags was not read" in found.advice[0]


def test_the_block_sends_what_the_function_reads_and_ends():
    reads = []
    take_inventory(near(), 0.1, on_read=reads.append)
    top, block, sink = gr.top_block(), module.gen2_inventory(near(), 0.1), blocks.message_debug()
    top.msg_connect(block, "reads", sink, "store")
    top.run()
    pdus = [sink.get_message(index) for index in range(sink.num_messages())]
    assert block.result.reads == len(reads) > 0
    for pdu, read in zip(pdus, reads, strict=True):
        assert bytes(pmt.u8vector_elements(pmt.cdr(pdu))) == bytes.fromhex(read.epc)
        assert list(pmt.to_python(pmt.car(pdu))["phases_rad"]) == pytest.approx(read.phases_rad)


def test_stopping_the_flowgraph_ends_the_block_with_its_log_whole(tmp_path):
    log, top, sink = tmp_path / "reads.jsonl", gr.top_block(), blocks.message_debug()
    block = module.gen2_inventory(near({"kind": "stand-in"}), log=str(log))
    top.msg_connect(block, "reads", sink, "store")
    top.start()
    while not (sink.num_messages() or block.failure):
        time.sleep(0.01)
    top.stop()
    top.wait()
    assert block.failure is None
    assert len(log.read_text().splitlines()) == block.result.reads > 0


@pytest.mark.parametrize(
    ("round_trip_s", "access", "status", "allowed"),
    [
        (0.4e-3, "auto", "ok", "acknowledge"),
        (2e-3, "auto", "warn", "only select"),
        (2e-3, "acknowledge", "fail", "only select"),
    ],
)
def test_the_doctor_measures_the_round_trip(round_trip_s, access, status, allowed):
    scenario = near({"kind": "stand-in"}, {"access": access}, round_trip_s=round_trip_s)
    (finding,) = check_round_trip(scenario, 1, lambda: True)
    assert float(finding.detail.split()[0]) == pytest.approx(round_trip_s * 1e3, rel=0.05)
    assert (finding.status, bool(finding.advice)) == (status, status != "ok")
    assert f"allows {allowed} access" in finding.detail
