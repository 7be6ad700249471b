"""Clients that idle, stall, trickle or vanish: the others are served, and the memory comes back."""

import contextlib
import resource
import signal

import pytest

from support import Connection, Op, TextClient, packet, storage_request, wait_until
from support.host import descriptors, on_both_io_paths, reset

pytestmark = on_both_io_paths

MEGABYTE = bytes(1_000_000)


@pytest.fixture
def many_descriptors():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (limits[1], limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def await_connections(client, count):
    wait_until(lambda: client.stats()["curr_connections"] == count, f"{count} connections")


def assert_serves(client):
    assert client.set("probe", MEGABYTE) == "STORED"
    assert client.get("probe") == MEGABYTE


@pytest.mark.resident_memory
def test_ten_thousand_idle_connections(start_larder, io_path, many_descriptors):
    server = start_larder(io_path, "-c", "10100")
    client = server.connect()
    assert_serves(client)
    connections, level = client.stats()["curr_connections"], server.resident_bytes()
    for _ in range(2):  # The second crowd fits where the first was.
        with contextlib.ExitStack() as crowd:
            for _ in range(10_000):
                idler = TextClient(server.address)
                crowd.callback(reset, idler)
                assert idler.command("mn") == "MN"
            await_connections(client, connections + 10_000)
            assert_serves(client)
            assert server.resident_bytes() - level < 10_000 * 1500
        await_connections(client, connections)


@pytest.mark.resident_memory
@pytest.mark.parametrize("size", [2000, 500_000])
def test_clients_that_never_read(start_larder, io_path, size):
    server = start_larder(io_path, "-t", "1")
    client = server.connect()
    assert client.set("k", bytes(size)) == "STORED"
    assert_serves(client)
    connections, level = client.stats()["curr_connections"], server.resident_bytes()
    deaf = [server.connect(receive_buffer=4096) for _ in range(20)]
    for connection in deaf:
        connection.send("get k\r\n" * 8000)  # For 16 MB or more.
        assert connection.read_line().startswith("VALUE k")
    assert_serves(client)
    for connection in deaf:
        reset(connection)
    await_connections(client, connections)
    assert server.resident_bytes(peak=True) - level < 20 * 1_000_000


def test_clients_that_send_a_byte_at_a_time(start_larder, io_path):
    server = start_larder(io_path, "-t", "1")
    client, text, binary = server.connect(), server.connect(), server.connect_binary()
    for trickler, request in [(text, storage_request("text", "plum")),
                              (binary, packet(Op.SET, "binary", "fig", bytes(8)))]:
        for byte in request:
            assert client.command("mn") == "MN"
            trickler.send([byte])
    assert (text.read_line(), binary.read_response().status) == ("STORED", 0)
    assert client.get_many(["text", "binary"]) == {"text": b"plum", "binary": b"fig"}


def test_a_storm_of_resets_leaves_nothing_behind(start_larder, io_path):
    server = start_larder(io_path, "-m", "16")
    client = server.connect()
    assert_serves(client)
    before, files = client.stats(), len(descriptors(server.pid))
    last_words = [b"", b"get pro", b"get probe probe\r\n", b"set probe 0 0 900000\r\nhalf",
                  b"set probe 0 0 9\r\nhalf", b"lru_crawler metadump all\r\n", b"watch\r\n",
                  packet(Op.SET, "probe", MEGABYTE, bytes(8))[:5000]]
    for i in range(2000):
        connection = Connection(server.address)
        connection.send(last_words[i % len(last_words)])
        reset(connection)
        if i % len(last_words) == 0:
            assert client.command("mn") == "MN"
    await_connections(client, before["curr_connections"])
    wait_until(lambda: len(descriptors(server.pid)) == files)

    # A chunk or a reference that had leaked would be missing now.
    items = {f"k{i}": MEGABYTE for i in range(10)}
    client.set_many(items)
    assert client.get_many(items) == items


@pytest.mark.parametrize("stalled_in", ["upload", "download"])
def test_stalled_transfers_give_way_when_memory_is_needed(start_larder, io_path, stalled_in):
    server = start_larder(io_path, "-m", "16")
    client = server.connect()
    assert client.stats("network")["stalled_transfers_closed"] == 0
    for i in range(24):
        staller = server.connect(receive_buffer=4096)
        if stalled_in == "upload":
            with contextlib.suppress(ConnectionError):
                staller.send(storage_request(f"k{i}", MEGABYTE)[:-1000])
        else:
            wait_until(lambda key=f"k{i}": client.set(key, MEGABYTE) == "STORED")
            assert staller.command("get" + f" k{i}" * 20).startswith("VALUE")
    wait_until(lambda: client.set("probe", MEGABYTE) == "STORED", "memory to be taken back")
    wait_until(lambda: client.stats("network")["stalled_transfers_closed"] > 0)


def test_a_trickle_of_bytes_does_not_keep_memory_that_is_needed(start_larder, io_path):
    server = start_larder(io_path, "-m", "16")
    client, tricklers = server.connect(), [server.connect() for _ in range(24)]

    def send(data):
        for trickler in tricklers:
            with contextlib.suppress(ConnectionError):
                trickler.send(data)

    send(storage_request("k", MEGABYTE)[:-10_000])
    wait_until(lambda: send("v") or client.set("probe", MEGABYTE) == "STORED"
               and client.stats("network")["stalled_transfers_closed"] > 0)


def test_a_stalled_transfer_is_left_alone_while_there_is_room(start_larder, io_path):
    server = start_larder(io_path, "-m", "16")
    client, slow = server.connect(), server.connect()
    request = storage_request("slow", MEGABYTE)
    slow.send(request[:500_000])
    client.set_many((f"k{i}", MEGABYTE) for i in range(50))
    slow.send(request[500_000:])
    assert slow.read_line() == "STORED"
    assert client.stats("network")["stalled_transfers_closed"] == 0


def test_no_client_can_hold_up_the_stop(start_larder, io_path):
    server = start_larder(io_path)
    assert_serves(server.connect())
    server.connect().send("set k 0 0 900000\r\nhalf")
    assert server.connect(receive_buffer=4096).command("get" + " probe" * 50).startswith("VALUE")
    assert server.connect().command("watch") == "OK"
    assert server.stop(signal.SIGTERM) == 0


def test_a_line_of_only_spaces_is_malformed(start_larder, io_path):
    client = start_larder(io_path).connect()
    assert client.command("   ") == "CLIENT_ERROR bad command line format"
    assert client.command("mn") == "MN"
