"""`stats` reports memcached's fields, and its figures are really counted."""

import re
import time

import pytest

from support import PATIENCE, SOURCE_DIR, storage_request, wait_until


def listed_fields(group):
    """The fields of a group in stats-fields.txt, each with the remark on when it is present."""
    text = (SOURCE_DIR / "tests/conformance/stats-fields.txt").read_text()
    section = text.split(f"[{f'stats {group}'.strip()}]\n")[1].split("\n\n")[0]
    return dict(re.findall(r"^([^#\s]+) *(?:# (.*))?$", section, re.MULTILINE))


def is_expected(remark, options):
    if remark.startswith("unless -o "):
        return remark.removeprefix("unless -o ") not in options
    if remark.startswith("with -o "):
        return remark.removeprefix("with -o ") in [option.split("=")[0] for option in options]
    return remark in ("", "for client connections")


def changes(before, after):
    return {name: after[name] - value for name, value in before.items()
            if isinstance(value, int) and after[name] != value}


@pytest.mark.parametrize("options", [
    ["modern"],
    ["idle_timeout=600", "temporary_ttl=10"],
    ["no_maxconns_fast", "no_slab_reassign", "no_lru_crawler", "no_lru_maintainer"],
], ids=",".join)
def test_the_fields_are_those_of_memcached(start_larder, options):
    client = start_larder("-o", ",".join(options)).connect()
    client.set("jam", b"plum")
    for group, number in (("", ""), ("settings", ""), ("items", "<class>"), ("slabs", "<class>"),
                          ("conns", "<fd>")):
        listed = listed_fields(group)
        reported = {re.sub(r"\b\d+(?=:)", number, name) for name in client.stats(group)}
        expected = {name for name, remark in listed.items() if is_expected(remark, options)}
        assert reported & listed.keys() == expected, f"stats {group}"


@pytest.mark.parametrize("group", ["", "settings", "items", "slabs"])
def test_the_binary_protocol_reports_the_same_fields(server, client, group):
    client.set("jam", b"plum")
    assert list(server.connect_binary().stats(group)) == list(client.stats(group))


def test_plain_stats_suit_their_collectors(server, client):
    client.set_many({f"key{i}": b"v" * 100 for i in range(20_000)})
    assert sum(len(line) + 2 for line in client.lines("stats") + ["END"]) < 3500
    stats = client.stats()
    assert not [name for name in stats if ":" in name]
    assert re.fullmatch(r"\d+\.\d{6}", stats["rusage_user"])
    assert re.fullmatch(r"\d+\.\d{6}", stats["rusage_system"])
    assert stats["version"] == "1.6.45"
    assert re.fullmatch(r"\d+\.\d+\.\d+", stats["larder_version"])
    assert stats["pid"] == server.pid
    assert stats["uptime"] > 0
    assert stats["time"] == pytest.approx(time.time(), abs=PATIENCE)


@pytest.mark.parametrize("request_bytes, counted", [
    (b"get jam absent jam\r\n", {"cmd_get": 3, "get_hits": 2, "get_misses": 1}),
    (b"mg jam\r\nmg absent\r\n", {"cmd_get": 2, "get_hits": 1, "get_misses": 1}),
    (b"touch jam 0\r\ngat 0 absent\r\n", {"cmd_touch": 2, "touch_hits": 1, "touch_misses": 1}),
    (b"md jam\r\ndelete jam\r\n", {"delete_hits": 1, "delete_misses": 1, "curr_items": -1}),
    (b"ma jam\r\nma absent MD\r\n", {"incr_hits": 1, "decr_misses": 1}),
    (b"decr jam 1\r\nincr absent 1\r\n", {"decr_hits": 1, "incr_misses": 1}),
    (b"ms tea 1\r\nx\r\n", {"cmd_set": 1, "total_items": 1, "curr_items": 1}),
    (b"cas jam 0 0 1 987654321987\r\nx\r\n", {"cmd_set": 1, "cas_badval": 1, "total_items": 0}),
    (b"cas absent 0 0 1 1\r\nx\r\n", {"cmd_set": 1, "cas_misses": 1}),
    (storage_request("big", b"v" * (1 << 20)), {"store_too_large": 1, "total_items": 0}),
    (b"flush_all\r\nget jam\r\n", {"cmd_flush": 1, "get_misses": 1}),
    (b"me jam\r\n", {"cmd_meta": 1, "cmd_get": 0}),
], ids=lambda value: value[:24].decode() if isinstance(value, bytes) else "")
def test_commands_are_counted(client, request_bytes, counted):
    client.set("jam", b"5")
    before = client.stats()
    client.send(request_bytes + b"mn\r\n")
    while client.read_line() != "MN":
        pass
    change = changes(before, client.stats())
    assert {name: change.get(name, 0) for name in counted} == counted


def test_reads_of_dead_items_are_counted(start_larder):
    client = start_larder("--debug-commands", "-o", "no_lru_crawler,no_lru_maintainer").connect()
    client.set("milk", b"v", ttl=100)
    client.set("jam", b"v")
    client.command("debugtime 100")
    assert client.get("milk") is None
    client.command("flush_all")
    assert client.get("jam") is None
    stats = client.stats()
    assert (stats["get_expired"], stats["get_flushed"]) == (1, 1)


def test_traffic_is_counted_to_the_byte(server, client):
    first_report = client.lines("stats")
    before = {name: int(value) for _, name, value in map(str.split, first_report)
              if name in ("bytes_read", "bytes_written")}
    request = storage_request("flour", b"w" * 300_000) + b"get flour\r\n"
    reply = b"STORED\r\nVALUE flour 0 300000\r\n" + b"w" * 300_000 + b"\r\nEND\r\n"
    client.send(request)
    assert client.read(len(reply)) == reply
    change = changes(before, client.stats())
    assert change["bytes_read"] == len(request + b"stats\r\n")
    assert change["bytes_written"] == len("\r\n".join([*first_report, "END", ""])) + len(reply)


def test_connections_are_counted_and_listed(server, client):
    before = client.stats()
    others = [server.connect() for _ in range(10)]
    assert all(other.command("mn") == "MN" for other in others)
    change = changes(before, client.stats())
    assert (change["curr_connections"], change["total_connections"]) == (10, 10)

    conns = client.stats("conns")
    fd_by_address = {value: name.removesuffix(":addr") for name, value in conns.items()
                     if name.endswith(":addr")}
    assert conns[fd_by_address[f"tcp:{server.endpoint}"] + ":state"] == "conn_listening"
    for other in others:
        fd = fd_by_address["tcp:{}:{}".format(*other.sock.getsockname())]
        assert conns[f"{fd}:listen_addr"] == f"tcp:{server.endpoint}"
        other.close()
    wait_until(lambda: client.stats()["curr_connections"] == before["curr_connections"])


def test_each_connection_shows_its_state(server, client):
    client.set("flour", b"w" * 1_000_000)
    server.connect()
    server.connect().send("watch\r\n")
    server.connect().send("set jam 0 0 4\r\npl")
    server.connect().send("set rice 0 0 100000\r\nr")
    server.connect(receive_buffer=4096).send("get flour\r\n" * 50)
    expected = ["listening", "mwrite", "nread", "nread", "parse_cmd", "waiting", "watch"]
    wait_until(lambda: expected == sorted(
        value.removeprefix("conn_") for name, value in client.stats("conns").items()
        if name.endswith(":state")))


def test_classes_add_up_to_the_totals(start_larder):
    client = start_larder("-m", "8").connect()
    # Keys of one length: a class that has lost all its items is not listed.
    client.set_many((f"key{i:05}", b"v" * (50, 700, 3000)[i % 3]) for i in range(15_000))
    hits = len(client.get_many(f"key{i}" for i in range(14_000, 15_000)))

    def total(stats, field):
        return sum(value for name, value in stats.items() if name.endswith(f":{field}"))

    def all_agree():  # Not at once: the maintainer may still be evicting ahead of need.
        stats, items, slabs = client.stats(), client.stats("items"), client.stats("slabs")
        segments = sum(total(items, f"number_{name}") for name in ("hot", "warm", "cold"))
        return (stats["curr_items"] == total(items, "number") == segments
                == total(slabs, "used_chunks") and stats["bytes"] == total(items, "mem_requested")
                and stats["evictions"] == total(items, "evicted") == 15_000 - stats["curr_items"])

    wait_until(all_agree)
    slabs = client.stats("slabs")
    assert (total(slabs, "get_hits"), total(slabs, "cmd_set")) == (hits, 15_000)
    assert 0 < client.stats()["bytes"] <= slabs["total_malloced"] <= 8 << 20
    sizes = [value for name, value in slabs.items() if name.endswith(":chunk_size")]
    assert sizes == sorted(sizes) and len(sizes) == slabs["active_slabs"]


def test_sizes_follow_the_items(start_larder):
    client = start_larder("-o", "track_sizes").connect()
    client.set_many({"a": b"v" * 10, "b": b"v" * 10, "c": b"v" * 1000, "d": b"v" * 5000})
    client.command("delete d")
    [(small, small_count), (large, large_count)] = client.stats("sizes").items()
    assert (small_count, large_count) == (2, 1)
    assert 10 < int(small) <= 96 and 1000 < int(large) <= 1088


def test_detail_uses_the_delimiter_and_can_be_turned_off(start_larder):
    client = start_larder("-D", "/").connect()
    client.set("user/1", b"v")
    client.get_many(["user/1", "page/1", "plain:1"])
    assert client.command("stats detail off") == "OK"
    client.get("user/1")
    assert sorted(client.lines("stats detail dump")) == [
        "PREFIX page get 1 hit 0 set 0 del 0", "PREFIX user get 1 hit 1 set 1 del 0"]
    assert client.command("stats reset") == "RESET"
    assert client.lines("stats detail dump") == []


def test_the_index_reports_its_growth(start_larder):
    client = start_larder("-o", "hashpower=13").connect()
    before = client.stats()
    assert before["hash_power_level"] == 13
    client.set_many({f"key{i}": b"v" for i in range(50_000)})
    wait_until(lambda: (now := client.stats())["hash_power_level"] >= 15
               and not now["hash_is_expanding"])
    assert client.stats()["hash_bytes"] > before["hash_bytes"]
