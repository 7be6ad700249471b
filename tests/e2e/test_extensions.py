"""The commands that memcached lacks: delete_prefix, list_prefix and three groups of `stats`."""

import base64
import random
import re
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import unquote_to_bytes

import pytest

from support import Op, wait_until
from support.login import text_login, write_users

USERS = [f"user:{i}" for i in range(20_000)]
NEIGHBOURS = ["user", "use", "User:1", "users:1", "a:user:1"]


@pytest.fixture
def stocked(client):
    client.set_many((key, b"v") for key in USERS + NEIGHBOURS)
    return client


def listed(client, arguments):
    return sorted(unquote_to_bytes(re.match(r"key=(\S+)", line)[1]).decode()
                  for line in client.lines(f"list_prefix {arguments}"))


def test_delete_prefix_deletes_and_counts_the_matching_keys_only(stocked):
    stocked.set("user:large", bytes(500_000))
    stocked.set("user:", "v")
    stocked.command("ms %s 1 b" % base64.b64encode(b"user:\0 \n").decode(), "v")
    stocked.set("user:expired", "v", ttl=-1)
    assert stocked.command("delete_prefix user:") == f"DELETED {len(USERS) + 3}"
    assert list(stocked.get_many([*USERS, *NEIGHBOURS, "user:", "user:large"])) == NEIGHBOURS
    assert stocked.command("delete_prefix user:") == "DELETED 0"


def test_delete_prefix_keeps_its_place_in_a_pipeline(stocked):
    stocked.send("set user:a 0 0 1 noreply\r\nv\r\ndelete_prefix user: noreply\r\n"
                 "set user:b 0 0 1 noreply\r\nv\r\n")
    assert stocked.get_many([*USERS, "user:a", "user:b"]) == {"user:b": b"v"}


def test_delete_prefix_misses_nothing_while_the_index_grows(start_larder):
    server = start_larder("-o", "hashpower=12")
    client = server.connect()

    def grow(writer):
        for batch in range(100):
            writer.set_many((f"other:{batch}:{i}", b"v") for i in range(2000))

    with ThreadPoolExecutor() as pool:
        growing = pool.submit(grow, server.connect())
        while not growing.done():
            client.set_many((key, b"v") for key in USERS[:1000])
            assert client.command("delete_prefix user:") == "DELETED 1000"
            assert client.get_many(USERS[:1000]) == {}
        growing.result()
    assert client.stats()["curr_items"] == 200_000


def test_delete_prefix_lets_the_workers_other_clients_in(start_larder):
    server = start_larder("-t", "1")
    deleter, watcher = server.connect(), server.connect()
    keys = [f"k{i}" for i in range(100_000)]

    def seen_half_done():
        deleter.set_many((key, b"v") for key in keys)
        deleter.send("delete_prefix k\r\n")
        counts = []
        while count := len(watcher.get_many(keys[:50])):
            counts.append(count)
        assert deleter.read_line() == f"DELETED {len(keys)}"
        return any(count < 50 for count in counts)

    wait_until(seen_half_done, "a reply in the middle of a deletion")


@pytest.mark.parametrize("line", [
    "delete_prefix", "delete_prefix ", "delete_prefix user: extra", "delete_prefix " + "u" * 251,
    "list_prefix", "list_prefix user: many", "list_prefix user: -1", "list_prefix user: 1 2",
    "list_prefix " + "u" * 251], ids=lambda line: line[:30])
def test_a_malformed_command_is_an_error_and_deletes_nothing(client, line):
    client.set("user:1", "v")
    assert re.match("(CLIENT_)?ERROR", client.command(line))
    assert client.get("user:1") == b"v"


def test_list_prefix_lists_each_matching_key_once_up_to_the_limit(stocked):
    assert listed(stocked, "user:") == sorted(USERS)
    assert listed(stocked, "user:1999 100") == sorted(["user:1999", *USERS[19_990:]])
    few = listed(stocked, "user: 7")
    assert len(set(few)) == 7 and set(few) < set(USERS)
    assert listed(stocked, "nobody") == []


def test_list_prefix_answers_with_the_lines_of_metadump(start_larder):
    client = start_larder("--debug-commands").connect()
    client.command("debugtime p")
    client.set_many({"k:1": b"v", "k:%<é>": bytes(40_000)}, ttl=100, flags=7)
    client.set("k:expired", "v", ttl=-1)
    lines = client.lines("list_prefix k:")
    assert len(lines) == 2
    assert sorted(["OK", *lines]) == sorted(client.lines("lru_crawler metadump all"))
    assert client.command("mg k:1 h") == "HD h0"


def test_a_stalled_listing_blocks_nobody(start_larder):
    server = start_larder("-t", "1")
    client, reader = server.connect(), server.connect(receive_buffer=1 << 16)
    keys = [f"{i:0200}" for i in range(30_000)]
    client.set_many((key, b"v") for key in keys)
    assert reader.command("list_prefix 0").startswith("key=0")
    assert listed(client, keys[7]) == [keys[7]]
    assert len(reader.read_lines()) == len(keys) - 1


def test_dash_f_forbids_delete_prefix(start_larder):
    client = start_larder("-F").connect()
    client.set("jam", "plum")
    assert client.command("delete_prefix j").startswith("CLIENT_ERROR")
    client.send("delete_prefix j noreply\r\n")
    assert listed(client, "j") == ["jam"]


def test_dash_x_forbids_showing_keys(start_larder):
    server = start_larder("-X")
    client = server.connect()
    client.set("jam", "plum")
    for line in "list_prefix j", "stats hotkeys":
        assert re.match("(CLIENT_)?ERROR .*not allowed", client.command(line))
    assert server.connect_binary().request(Op.STAT, "hotkeys").status != 0
    assert client.command("delete_prefix j") == "DELETED 1"


def test_they_need_a_login(start_larder, tmp_path):
    server = start_larder("-Y", write_users(tmp_path))
    owner = server.connect()
    assert text_login(owner, "alice", "secret") == owner.set("jam", "plum") == "STORED"
    for line in ["delete_prefix j", "list_prefix j", "stats hotkeys", "stats latency",
                 "stats sizing"]:
        assert server.connect().command(line).startswith("CLIENT_ERROR"), line
    assert listed(owner, "j") == ["jam"]


def test_hotkeys_ranks_the_busiest_keys_down_to_one_percent(client):
    client.set_many({"first": bytes(10), "second": bytes(1000)})
    chance = random.Random(1)

    def found():
        keys = ["first"] * 1000 + ["second"] * 300 + ["third"] * 100
        keys += [f"rare{chance.random()}" for _ in range(8600)]
        client.get_many(chance.sample(keys, len(keys)))
        stats = client.stats("hotkeys")
        ranking = [stats.get(f"{rank}:key") for rank in (1, 2, 3)]
        return ranking == ["first", "second", "third"] and stats

    stats = wait_until(found, "the three hot keys")
    assert float(stats["1:ops_per_sec"]) > float(stats["2:ops_per_sec"]) > 0
    assert stats["2:bytes_per_sec"] == pytest.approx(1000 * float(stats["2:ops_per_sec"]), rel=0.01)
    assert client.command("stats reset") == "RESET"
    assert client.stats("hotkeys") == {}


def test_hotkeys_sees_every_protocol_and_escapes_any_key(server, client):
    hostile = b"a b\r\nEND\r\n%\xff"
    client.command("incr text 1")
    client.command("ms meta 1", "v")
    server.connect_binary().get(hostile)
    keys = [key for name, key in client.stats("hotkeys").items() if name.endswith(":key")]
    assert sorted(map(unquote_to_bytes, keys)) == [hostile, b"meta", b"text"]


def test_latency_has_percentiles_for_each_kind_of_command(client):
    assert not any(name.startswith("get:") for name in client.stats("latency"))
    for _ in range(20):
        client.set("k", "1")
        client.get("k")
        for line in "incr k 1", "touch k 0", "delete k":
            client.command(line)
    stats = client.stats("latency")
    for kind in "set", "get", "arithmetic", "touch", "delete":
        assert stats[f"{kind}:count"] == 20
        percentiles = [float(stats[f"{kind}:{name}_us"]) for name in ("p50", "p90", "p99", "p999")]
        assert 0 < percentiles[0] and percentiles == sorted(percentiles)


def test_sizing_says_when_it_knows_too_little_and_follows_the_limit(client):
    client.get("jam")
    stats = client.stats("sizing")
    assert stats["status"] == "insufficient_data" and "128:hit_ratio" not in stats
    assert client.command("cache_memlimit 32") == "OK"
    client.set("jam", "plum")
    stats = wait_until(lambda: client.get_many(["jam"] * 500) and (
        (found := client.stats("sizing"))["status"] == "ready" and found))
    assert {name: value for name, value in stats.items() if name.endswith(":hit_ratio")} == {
        f"{megabytes}:hit_ratio": "1.0000" for megabytes in (8, 16, 64, 128)}


def test_sizing_agrees_with_real_servers_of_those_sizes(start_larder):
    chance = random.Random(1)
    keys = [f"key{int(60_000 * chance.random() ** 3)}" for _ in range(160_000)]

    def replay(megabytes):
        """Look-aside traffic, of which the first half only warms the cache."""
        client = start_larder("-m", megabytes).connect()
        for start in range(0, len(keys), 200):
            if start == len(keys) // 2:
                client.command("stats reset")
            batch = dict.fromkeys(keys[start:start + 200])
            hits = client.get_many(batch)
            client.set_many((key, bytes(1000)) for key in batch if key not in hits)
        return client

    estimates = replay(16).stats("sizing")
    for megabytes in 4, 8, 32, 64:
        real = replay(megabytes).stats()
        assert float(estimates[f"{megabytes}:hit_ratio"]) == pytest.approx(
            real["get_hits"] / real["cmd_get"], abs=0.05), megabytes
