"""TTLs and dates, in every command that takes one."""

import struct
import time

import pytest

from support import PATIENCE, Op

YEAR = 365 * 86400
YEAR_2040 = 2208988800
YEAR_2100 = 4102444800

# Every way to give an item a time. The first group needs the item to exist; the second creates it.
CHANGING = ["touch {k} {t}", "gat {t} {k}", "gats {t} {k}", "mg {k} T{t}", "md {k} I T{t}",
            "ma {k} T{t}", Op.TOUCH, Op.GAT, Op.GATK]
CREATING = ["set {k} 0 {t} 1\r\n1", "add {k} 0 {t} 1\r\n1", "ms {k} 1 T{t}\r\n1",
            "ms {k} 1 MA N{t}\r\n1", "mg {k} N{t}", "ma {k} N{t}", Op.SET, Op.ADD, Op.INCR]
KEYS = [f"key{i}" for i in range(len(CHANGING + CREATING))]


def give_time_in_every_way(server, when):
    """Leaves an item under each of KEYS, which was given the time `when` in a way of its own."""
    text, binary = server.connect(), server.connect_binary()
    for key, way in zip(KEYS, CHANGING + CREATING):
        if way in CHANGING:
            text.set(key, b"1")
        if isinstance(way, str):
            text.lines(way.format(k=key, t=when) + "\r\nmn", end="MN")
        else:
            before_time = {Op.SET: 4, Op.ADD: 4, Op.INCR: 16}.get(way, 0)
            extras = bytes(before_time) + struct.pack(">I", when)
            assert binary.request(way, key, extras=extras).status == 0


def seconds_left(client):
    """The TTL of each of KEYS, or None for one that is gone."""
    replies = [client.command(f"mg {key} t") for key in KEYS]
    return [None if reply == "EN" else int(reply.split()[1][1:]) for reply in replies]


def about(seconds):
    return [pytest.approx(seconds, abs=PATIENCE)] * len(KEYS)


@pytest.fixture
def server(start_larder):
    return start_larder("--debug-commands")


def advance(client, seconds):
    assert client.command(f"debugtime {seconds}") == "OK"


def test_debugtime_needs_its_flag(start_larder):
    assert start_larder().connect().command("debugtime 10") == "ERROR"


def test_debugtime_offsets_add_up(client):
    advance(client, "p")
    start = client.stats()["time"]
    for offset in (1000, 500, -200):
        advance(client, offset)
    assert client.stats()["time"] == start + 1300
    advance(client, "r")
    assert client.command("debugtime soon") == "ERROR"


@pytest.mark.parametrize("ttl", [1, 100, 30 * 86400])
def test_an_item_lives_into_its_last_second_and_no_longer(server, client, ttl):
    advance(client, "p")
    give_time_in_every_way(server, ttl)
    advance(client, ttl - 1)
    assert seconds_left(client) == [1] * len(KEYS)
    advance(client, 1)
    assert seconds_left(client) == [None] * len(KEYS)


def test_a_ttl_is_exact_to_a_quarter_second_whenever_it_starts(client):
    # A slow machine widens the intervals that are compared here, so it cannot fail the test.
    stored, count = {}, 0
    while stored or count < 200:
        if count < 200:
            sent = time.monotonic()
            client.set(f"milk{count}", b"v", ttl=1)
            stored[f"milk{count}"], count = (sent, time.monotonic()), count + 1
        time.sleep(0.005)
        asked = time.monotonic()
        alive = client.get_many(stored)
        answered = time.monotonic()
        for key, (sent, acknowledged) in list(stored.items()):
            if key in alive:
                assert asked - acknowledged <= 1
            else:
                assert answered - sent > 0.75
                del stored[key]


def test_a_date_after_2038_is_kept(server, client):
    give_time_in_every_way(server, YEAR_2040)
    assert seconds_left(client) == about(YEAR_2040 - time.time())
    client.send("lru_crawler metadump all\r\n")
    assert sum(f" exp={YEAR_2040} " in line for line in client.read_lines()) == len(KEYS)


def test_a_date_beyond_the_clock_saturates(server, client):
    give_time_in_every_way(server, YEAR_2100)
    assert min(seconds_left(client)) >= 30 * YEAR


@pytest.mark.parametrize("date", [30 * 86400 + 1, 1_000_000_000])
def test_a_date_in_the_past_is_expired(server, client, date):
    give_time_in_every_way(server, date)
    assert seconds_left(client) == [None] * len(KEYS)


@pytest.mark.preloads_library
@pytest.mark.parametrize("step", [86400, -86400])
def test_a_step_of_the_wall_clock_moves_dates_but_no_ttl(start_larder, tmp_path, step):
    offset, draft = tmp_path / "offset", tmp_path / "draft"
    offset.write_text("+0")
    server = start_larder(env={
        "LD_PRELOAD": "/usr/$LIB/faketime/libfaketimeMT.so.1", "FAKETIME_TIMESTAMP_FILE": offset,
        "FAKETIME_NO_CACHE": 1, "FAKETIME_DONT_FAKE_MONOTONIC": 1})
    client = server.connect()
    give_time_in_every_way(server, int(time.time()) + 1000)

    draft.write_text(f"{step:+}")
    draft.replace(offset)
    assert client.stats()["time"] == pytest.approx(time.time() + step, abs=PATIENCE)
    assert seconds_left(client) == about(1000)

    client.command("flush_all")
    give_time_in_every_way(server, int(time.time()) + step + 5000)
    assert seconds_left(client) == about(5000)


def flush_as_text(server, delay):
    assert server.connect().command(f"flush_all {delay}") == "OK"


def flush_as_binary(server, delay):
    assert server.connect_binary().request(Op.FLUSH, extras=struct.pack(">I", delay)).status == 0


@pytest.mark.parametrize("flush", [flush_as_text, flush_as_binary])
class TestFlush:
    @pytest.mark.parametrize("first_delay", [0, 10])
    def test_a_later_flush_brings_nothing_back(self, server, client, flush, first_delay):
        client.set("old", b"v")
        flush(server, first_delay)
        advance(client, first_delay)
        flush(server, 1000)
        client.set("new", b"v")
        assert client.get_many(["old", "new"]) == {"new": b"v"}
        advance(client, 1000)
        assert client.get_many(["old", "new"]) == {}

    def test_a_date_after_2038_lies_ahead(self, server, client, flush):
        client.set("jam", b"v")
        flush(server, YEAR_2040)
        advance(client, 3600)
        assert client.get("jam") == b"v"


@pytest.mark.parametrize("way", [
    "set k 0 {t} 1\r\n2", "replace k 0 {t} 1\r\n2", "delete k\r\nadd k 0 {t} 1\r\n2",
    "touch k {t}", "gat {t} k", "gats {t} k", "flush_all {t}"], ids=lambda way: way[:5])
def test_a_negative_time_that_was_written_unsigned_is_no_date(client, way):
    for when, stays in [(2**32 - 1, False), (2**32 - 5, False), (2**32 - 5 * YEAR, False),
                        (YEAR_2040, True), (YEAR_2100, True)]:
        client.set("k", b"1")
        client.lines(way.format(t=when) + "\r\nmn", end="MN")
        assert (client.get("k") is not None) == stays, when
