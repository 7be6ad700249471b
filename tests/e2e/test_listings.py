"""Listings of keys: any number at once, complete, and in nobody's way."""

import itertools
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import wait_until

# Long enough that a listing of them all overflows the kernel's socket buffers.
KEYS = [f"{i:0200}" for i in range(30_000)]
LISTINGS = ["metadump all", "metadump hash", "mgdump all", "mgdump hash"]


class Listing:
    def __init__(self, server, command):
        self._client = server.connect(receive_buffer=1 << 16)
        self._end = "END" if command.startswith("metadump") else "EN"
        assert self._client.command(f"lru_crawler {command}") == "OK"

    def keys(self):
        """Yields the keys as they are read."""
        while (line := self._client.read_line()) != self._end:
            yield re.match(r"(?:key=|mg )(\S+)", line)[1]

    def abandon(self):
        self._client.close()


@pytest.fixture
def stocked(server, client):
    client.set_many((key, b"v") for key in KEYS)
    return server


def test_stalled_readers_block_no_other_listing_and_no_writer(stocked, client):
    stalled = [Listing(stocked, command) for command in LISTINGS]
    assert sorted(Listing(stocked, "metadump all").keys()) == KEYS
    client.set_many((key, b"rewritten") for key in KEYS)
    for listing in stalled:
        assert sorted(listing.keys()) == KEYS


def test_many_listings_run_at_once(server, client):
    client.set_many((key, b"v") for key in KEYS[:2000])
    listings = [Listing(server, command) for command in LISTINGS * 6]
    with ThreadPoolExecutor(len(listings)) as pool:
        for keys in pool.map(lambda listing: sorted(listing.keys()), listings):
            assert keys == KEYS[:2000]


@pytest.mark.parametrize("command", ["metadump all", "mgdump hash"])
def test_a_listing_is_complete_under_churn_and_growth(stocked, client, command):
    power = client.stats()["hash_power_level"]
    keys, listed = Listing(stocked, command).keys(), Counter()
    for turn in range(12):
        listed.update(itertools.islice(keys, 300))
        client.set_many((f"new{turn}:{i}", b"v") for i in range(8000))
        client.set_many((key, b"v" * 30 * turn) for key in KEYS[turn::50])
        client.get_many(KEYS[turn::100])
        client.send("".join(f"md new{turn}:{i} q\r\n" for i in range(1000)))
    wait_until(lambda: client.stats()["hash_power_level"] > power, "the index to grow")
    listed.update(keys)
    assert client.stats()["evictions"] == 0
    assert [key for key in KEYS if listed[key] != 1] == []


def test_an_abandoned_listing_leaves_nothing_behind(stocked, client):
    before = client.stats()["curr_connections"]
    Listing(stocked, "metadump all").abandon()
    wait_until(lambda: client.stats()["curr_connections"] == before)


def test_dead_items_are_not_listed(server, client):
    client.set("flushed", b"v")
    client.command("flush_all")
    client.set("expired", b"v", ttl=-1)
    client.set("live", b"v")
    for command in LISTINGS:
        assert list(Listing(server, command).keys()) == ["live"]


def test_all_listings_agree_on_the_classes(server, client):
    client.set_many({f"{size}-{i}": b"v" * size for size in (9, 900, 90_000) for i in range(5)})
    class_ids = re.findall(r"items:(\d+):number ", " ".join(client.lines("stats items")))
    for class_id, size in zip(class_ids, (9, 900, 90_000), strict=True):
        keys = [f"{size}-{i}" for i in range(5)]
        assert f" cls={class_id} " in client.command(f"me {keys[0]}")
        assert sorted(Listing(server, f"metadump {class_id}").keys()) == keys
        assert sorted(Listing(server, f"mgdump {class_id}").keys()) == keys
        assert sorted(client.lines(f"stats cachedump {class_id} 0")) == [
            f"ITEM {key} [{size} b; 0 s]" for key in keys]
        assert len(client.lines(f"stats cachedump {class_id} 2")) == 2
    assert len(list(Listing(server, f"metadump {','.join(class_ids[:2])}").keys())) == 10
