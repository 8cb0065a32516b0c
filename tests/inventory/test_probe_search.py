"""The search by probes, against tags that are only lists of bits with a direction each."""

import binascii

import numpy as np
import pytest
from bscreader._inventory import Identity, ProbeOutcome, ProbeSearch


def bank_of(epc):
    data = b"".join(word.to_bytes(2, "big") for word in (len(epc) << 11, *epc))
    crc = binascii.crc_hqx(data, 0xFFFF) ^ 0xFFFF
    return np.unpackbits(np.frombuffer(crc.to_bytes(2, "big") + data, np.uint8)).tolist()


class Shelf:
    def __init__(self, epcs, seed, antennas=4, missed=0.0, unreadable=()):
        self.rng, self.missed, self.unreadable = np.random.default_rng(seed), missed, unreadable
        self.banks = {epc: bank_of(epc) for epc in epcs}
        self.gains = {epc: self.rng.normal(size=(antennas, 2)) @ [1, 1j] for epc in epcs}
        self.separable, self.probes = antennas, 0

    def answer(self, probe):
        group, test, *excluded = (
            (mask.pointer, mask.bits) for mask in (probe.group, probe.test, *probe.excluded)
        )

        def has(epc, mask):
            return self.banks[epc][mask[0] : mask[0] + len(mask[1])] == mask[1]

        tags = [epc for epc in self.banks if has(epc, group) and has(epc, test)]
        tags = [epc for epc in tags if not any(has(epc, mask) for mask in excluded)]
        tags = [epc for epc in tags if self.rng.random() >= self.missed]
        read = [epc for epc in tags if epc not in self.unreadable and len(tags) <= self.separable]
        return ProbeOutcome(
            [self.rng.choice([-1, 1]) * self.gains[epc] for epc in read], len(read) < len(tags)
        )

    def search(self, max_group, known=(), silences_by_crc=True):
        identities = [Identity(len(epc) << 11, epc) for epc in known]
        search, found = ProbeSearch(max_group, identities, silences_by_crc), []
        while probes := search.next_batch():
            self.probes += len(probes)
            found += search.hear([self.answer(probe) for probe in probes])
        return sorted(tuple(tag.identity.epc) for tag in found)


def random_epcs(seed, lengths):
    rng = np.random.default_rng(seed)
    return sorted(tuple(rng.integers(1 << 16, size=words).tolist()) for words in lengths)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("antennas", "max_group"), [(1, 1), (4, 3)])
def test_every_epc_is_found_once_whatever_its_length(seed, antennas, max_group):
    epcs = random_epcs(seed, [1, 4, 6, 6, 6, 6, 8, 31])
    assert Shelf(epcs, seed, antennas).search(max_group) == epcs


def test_directions_and_shared_words_save_probes():
    roll = [(0x3008, 0x33B2, 0xDDD9, 0x0140, 0, serial) for serial in range(20)]
    shelves = [
        Shelf(epcs, 1) for epcs in (random_epcs(1, [6] * 20), random_epcs(1, [6] * 20), roll)
    ]
    for shelf, max_group in zip(shelves, (1, 3, 3), strict=True):
        assert shelf.search(max_group) == sorted(shelf.banks)
    one_by_one, by_direction, from_a_roll = (shelf.probes for shelf in shelves)
    assert by_direction < 0.7 * one_by_one and from_a_roll < 0.5 * by_direction


def test_missed_replies_lose_tags_but_never_make_one_up():
    epcs = random_epcs(1, [6] * 10)
    found = [epc for seed in range(10) for epc in Shelf(epcs, seed, missed=0.02).search(3)]
    assert 0 < len(found) < 100 and set(found) <= set(epcs)


def test_a_tag_too_weak_to_read_is_found_by_its_presence():
    epcs = random_epcs(1, [6] * 4)
    assert Shelf(epcs, 1, unreadable=epcs[:1]).search(3) == epcs


def test_a_tag_with_the_crc_of_a_known_one_is_found_in_the_other_turn():
    known = (1, 2, 3, 4, 5, 6)
    # The CRC's own polynomial, added to a message, leaves its CRC as it was.
    twin = (1, 2, 3, 4, 5 ^ 1, 6 ^ 0x1021)
    assert bank_of(twin)[:16] == bank_of(known)[:16]
    shelf = Shelf([known, twin], 1)
    assert shelf.search(3, [known]) == []
    assert shelf.search(3, [known], silences_by_crc=False) == [twin]


def test_interference_that_answers_every_probe_ends_the_search():
    search, probes = ProbeSearch(3), 0
    while batch := search.next_batch():
        probes += len(batch)
        assert search.hear([ProbeOutcome([], True)] * len(batch)) == []
        assert probes < 20_000
