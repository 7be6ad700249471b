"""`watch` streams what happens to those who ask, and slows nobody."""

import re

import pytest

from support import Op, wait_until


def watch(server, streams, **options):
    watcher = server.connect(**options)
    assert watcher.command(f"watch {streams}".strip()) == "OK"
    return watcher


def next_event(watcher, **wanted):
    """The fields of the next line that has all the `wanted` ones."""
    while True:
        line = watcher.read_line()
        assert re.fullmatch(r"ts=\d+\.\d+ gid=\d+ type=\w+( \w+=[!-~]*)+", line), line
        event = dict(field.split("=", 1) for field in line.split())
        if wanted.items() <= event.items():
            return event


def summary(event, *fields):
    return " ".join(event[field] for field in fields)


@pytest.mark.parametrize("streams", ["fetchers", ""])
def test_fetchers(server, client, streams):
    client.set("a/b", b"plum")
    watcher = watch(server, streams)
    client.get_many(["a/b", "absent"])
    client.command("mg a/b")
    assert [summary(next_event(watcher), "type", "key", "status", "size") for _ in range(3)] == [
        "item_get a%2Fb found 4", "item_get absent not_found 0", "item_get a%2Fb found 4"]


def test_fetchers_and_mutations_tell_what_memcacheds_do(start_larder, start_memcached):
    def events(server):
        watcher = watch(server, "fetchers mutations")
        server.connect().lines("\r\n".join([
            "set a 0 0 1", "1", "incr a 1", "touch a 0", "gat 0 a", "ma a", "append a 0 0 1", "1",
            "add a 0 0 1", "1", "mg new N10", "md new", "set old 0 -1 1", "1", "get old",
            "flush_all", "get a", "delete a", "mn"]), end="MN")
        return [summary(next_event(watcher), "type", "key", "status", "size") for _ in range(17)]

    flags = ["-o", "no_lru_crawler,no_lru_maintainer"]  # So that the dead are left to be found.
    assert events(start_larder(*flags)) == events(start_memcached(*flags))


def test_mutations(server, client):
    watcher = watch(server, "mutations")
    client.get("jam")
    client.set("jam", b"plum", ttl=100)
    client.command("add jam 0 0 3", b"fig")
    client.command("ms tea 5 MR", b"green")
    client.command("cas jam 0 0 3 987654321987", b"fig")
    client.set("flour", b"w" * (2 << 20))
    events = [next_event(watcher) for _ in range(5)]
    assert [summary(event, "type", "key", "cmd", "status") for event in events] == [
        "item_store jam set stored", "item_store jam add not_stored",
        "item_store tea replace not_stored", "item_store jam cas exists",
        "item_store flour set too_large"]
    assert summary(events[0], "ttl", "size") == "100 4"


def test_deletions(server, client):
    watcher = watch(server, "deletions")
    client.set_many({"jam": b"plum", "tea": b"green", "kept": b"v"})
    for command in ("delete absent", "md kept I", "delete jam", "md tea"):
        client.command(command)
    assert [summary(next_event(watcher), "type", "key", "cmd", "size") for _ in range(2)] == [
        "deleted jam delete 4", "deleted tea md 5"]


def test_evictions(start_larder):
    server = start_larder("-m", "8")
    watcher, client = watch(server, "evictions"), server.connect()
    client.set_many((f"key{i}", b"v" * 10_000) for i in range(1000))
    event = next_event(watcher)
    assert summary(event, "type", "fetch", "ttl") == "eviction no -1"
    assert client.get(event["key"]) is None


def test_connevents(server):
    watcher, visitor = watch(server, "connevents"), server.connect()
    port = str(visitor.sock.getsockname()[1])
    opened = next_event(watcher, type="conn_new", rport=port)
    assert summary(opened, "rip", "transport") == "127.0.0.1 tcp"
    visitor.close()
    closed = next_event(watcher, type="conn_close", rport=port)
    assert (closed["reason"], closed["cfd"]) == ("normal", opened["cfd"])


@pytest.mark.parametrize("line, reason", [("GET / HTTP/1.1", "error"), ("quit", "normal")])
def test_connevents_tell_a_browser_from_a_client_that_quits(server, line, reason):
    watcher, visitor = watch(server, "connevents"), server.connect()
    port = str(visitor.sock.getsockname()[1])
    visitor.send(f"mn\r\n{line}\r\n")
    assert visitor.read_until_closed() == b"MN\r\n"
    assert next_event(watcher, type="conn_close", rport=port)["reason"] == reason


def test_a_binary_key_cannot_forge_a_line(server):
    watcher, binary = watch(server, "mutations fetchers deletions"), server.connect_binary()
    key = b"a b\r\n\x1b\xff"
    binary.set(key, b"v")
    binary.get(key)
    binary.request(Op.DELETE, key)
    assert next_event(watcher, type="item_store")["key"] == "a%20b%0D%0A%1B%FF"
    assert next_event(watcher, type="item_get", status="found")["key"] == "a%20b%0D%0A%1B%FF"


def test_each_watcher_gets_its_own_streams(server, client):
    watchers = [watch(server, streams)
                for streams in ("deletions", "deletions mutations", "rawcmds sysevents")]
    assert client.stats()["log_watchers"] == 3
    client.set("jam", b"plum")
    client.command("delete jam")
    assert next_event(watchers[0])["type"] == "deleted"
    stored, deleted = next_event(watchers[1]), next_event(watchers[1])
    assert (stored["type"], deleted["type"]) == ("item_store", "deleted")
    assert int(stored["gid"]) < int(deleted["gid"])
    wait_until(lambda: client.stats()["log_watcher_sent"] >= 3)

    for watcher in watchers:
        watcher.close()
    wait_until(lambda: client.get("jam") is None and client.stats()["log_watchers"] == 0)


def test_a_slow_watcher_loses_lines_and_is_told_so(server, client):
    watcher = watch(server, "fetchers", receive_buffer=1 << 16)
    keys = [f"{i:0200}" for i in range(200)]

    def overflowed():
        for _ in range(20):
            assert client.get_many(keys) == {}
        return client.stats()["log_watcher_skipped"] > 0

    wait_until(overflowed)
    lines_read = 0
    while not (notice := re.search(r"\bskipped=(\d+)", watcher.read_line())):
        lines_read += 1
        if lines_read % 100 == 0:
            client.get("jam")  # The notice may wait for the next line that fits.
    assert 0 < int(notice[1]) <= client.stats()["log_watcher_skipped"]
