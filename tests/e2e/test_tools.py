"""memcached's own tools work with larder as they are."""

import re

import pytest

from support import MEMCACHED_TOOL, run_program


def memcached_tool(server, mode):
    result = run_program(MEMCACHED_TOOL, server.endpoint, mode, text=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("protocol", ["-a", "-b"], ids=["text", "binary"])
def test_memccapable(server, protocol):
    result = run_program("memccapable", "-h", "127.0.0.1", "-p", server.port, "-t", 30, protocol)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "All tests passed" in result.stdout


def test_display_shows_each_class_in_use(server, client):
    for count, size in ((30, 10), (20, 500), (10, 5000)):
        client.set_many({f"{size}:{i:02}": b"v" * size for i in range(count)})
    _, *rows = [line.split() for line in memcached_tool(server, "display").decode().splitlines()]
    assert [int(row[4]) for row in rows] == [30, 20, 10]


def test_stats_shows_the_counters(server, client):
    client.set("jam", b"plum")
    client.get_many(["jam", "absent"])
    shown = dict(re.findall(r"(\w+) +(\S+)\s*\n", memcached_tool(server, "stats").decode()))
    assert (shown["curr_items"], shown["get_hits"], shown["get_misses"]) == ("1", "1", "1")


def test_a_dump_fills_another_server(start_larder):
    source, target = start_larder(), start_larder().connect()
    items = {f"shelf/{i}%": b"line\r\n" * i for i in range(200)} | {"flour": b"w" * 700_000}
    source.connect().set_many(items)
    source.connect().set("milk", b"fresh", ttl=5000, flags=42)

    target.send(memcached_tool(source, "dump"))
    assert [target.read_line() for _ in range(len(items) + 1)] == ["STORED"] * (len(items) + 1)
    assert target.get_many(items) == items
    assert re.fullmatch(r"HD f42 t(49\d\d|500[01])", target.command("mg milk f t"))
