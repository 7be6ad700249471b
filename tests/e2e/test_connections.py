"""Limits on connections, idle clients, and fairness between clients."""

import resource
import select
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import storage_request, wait_until

REFUSAL = b"ERROR Too many open connections\r\n"


def connect_many(server, count):
    clients = []
    for _ in range(count):
        clients.append(server.connect())
        assert clients[-1].command("mn") == "MN"
    return clients


@pytest.mark.parametrize("limit, threads", [(1, 4), (60, 4), (60, 16)])
def test_the_limit_admits_exactly_that_many_clients(start_larder, limit, threads):
    server = start_larder("-c", limit, "-t", threads)
    clients = connect_many(server, limit)
    assert server.connect().read_until_closed() == REFUSAL
    stats = clients[0].stats()
    assert (stats["rejected_connections"], stats["max_connections"]) == (1, limit)


def test_a_place_is_free_again_when_its_client_leaves(start_larder):
    server = start_larder("-c", "5")
    staying, leaving, *_ = connect_many(server, 5)
    full = staying.stats()["curr_connections"]
    leaving.close()
    wait_until(lambda: staying.stats()["curr_connections"] < full)
    assert server.connect().command("mn") == "MN"


def test_without_maxconns_fast_a_client_waits_for_a_place(start_larder):
    server = start_larder("-c", "5", "-o", "no_maxconns_fast")
    staying, leaving, *_ = connect_many(server, 5)
    waiting = server.connect()
    waiting.send("mn\r\n")
    wait_until(lambda: staying.stats()["accepting_conns"] == 0)
    assert not select.select([waiting.sock], [], [], 0)[0]

    leaving.close()
    assert waiting.read_line() == "MN"
    stats = staying.stats()
    assert stats["listen_disabled_num"] >= 1 and stats["time_in_listen_disabled_us"] > 0


def test_too_few_descriptors_lower_the_limit_instead_of_stopping_the_start(start_larder):
    # No process may have this many descriptors, not even root's.
    server = start_larder("-c", 2**31 - 1000)
    assert server.connect().command("mn") == "MN"
    allowed, _ = resource.prlimit(server.pid, resource.RLIMIT_NOFILE)
    granted = server.stats()["max_connections"]
    assert granted < allowed
    assert str(granted) in server.log


def test_idle_clients_are_closed_and_busy_ones_are_not(start_larder):
    server = start_larder("-o", "idle_timeout=2")
    busy, idle_text = connect_many(server, 2)
    idle_binary = server.connect_binary()
    assert idle_binary.get("jam") is None
    unfinished = server.connect()
    unfinished.send("get ja")
    wait_until(lambda: busy.stats()["idle_kicks"] == 3)
    assert unfinished.read_until_closed() == b""
    assert idle_text.read_until_closed() == idle_binary.read_until_closed() == b""
    assert busy.command("mn") == "MN"


def test_a_long_pipeline_yields_to_others_and_is_answered_in_order(start_larder):
    client = start_larder("-R", "5").connect()
    client.set("count", b"0")
    client.send("incr count 1\r\n" * 1000)
    assert [int(client.read_line()) for _ in range(1000)] == list(range(1, 1001))
    assert client.stats()["conn_yields"] > 0


def test_a_client_that_does_not_read_holds_up_nobody_and_loses_nothing(start_larder):
    server = start_larder("-t", "1")
    other, stalled = server.connect(), server.connect(receive_buffer=4096 * 16)
    old_value = b"o" * 500_000
    other.set("flour", old_value)
    stalled.send("get flour\r\n" * 40)
    wait_until(lambda: other.stats()["get_hits"] > 0)
    assert other.set("flour", b"n" * 500_000) == "STORED"

    values = [stalled.read_values()["flour"] for _ in range(40)]
    assert values[0] == old_value
    assert values == sorted(values, reverse=True) and set(values) <= {old_value, b"n" * 500_000}


@pytest.mark.parametrize("size", [100, 500_000])
def test_a_client_that_vanishes_in_a_value_leaves_the_old_one(server, client, size):
    client.set("jam", b"plum")
    before = client.stats()["curr_connections"]
    [vanishing] = connect_many(server, 1)
    vanishing.send(storage_request("jam", b"v" * size)[:-10])
    vanishing.close()
    wait_until(lambda: client.stats()["curr_connections"] == before)
    assert client.get("jam") == b"plum"


def test_clients_on_all_workers_lose_no_update(server, client):
    def count_up(own):
        own.send("incr count 1\r\nappend tally 0 0 1\r\n|\r\n" * 500)
        return [own.read_line() for _ in range(1000)][::2]

    client.set_many({"count": b"0", "tally": b""})
    with ThreadPoolExecutor(8) as pool:
        seen = [int(n) for numbers in pool.map(count_up, connect_many(server, 8)) for n in numbers]
    assert sorted(seen) == list(range(1, 4001))
    assert client.get("tally") == b"|" * 4000
