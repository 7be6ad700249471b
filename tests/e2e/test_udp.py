"""The UDP transport: its frame header, and replies that span datagrams."""

import random
import socket
import struct

import pytest

from support import PATIENCE, Op, packet, storage_request

FRAME = struct.Struct(">HHHH")  # Request id, sequence number, datagrams in the message, zero.
MAX_DATAGRAM = 1400


class UdpClient:
    def __init__(self, sock):
        self.sock = sock

    def send(self, payload, request_id=1, total=1):
        self.sock.send(FRAME.pack(request_id, 0, total, 0) + payload)

    def read_message(self, request_id=1):
        """The payloads of one whole message, in the order of their sequence numbers."""
        parts, total = {}, None
        while len(parts) != total:
            datagram = self.sock.recv(65536)
            assert len(datagram) <= MAX_DATAGRAM
            reply_id, sequence, total, reserved = FRAME.unpack_from(datagram)
            assert (reply_id, reserved) == (request_id, 0)
            parts[sequence] = datagram[FRAME.size:]
        return [parts[sequence] for sequence in range(total)]

    def ask(self, payload, request_id=1):
        self.send(payload, request_id)
        return b"".join(self.read_message(request_id))


@pytest.fixture
def server(start_larder):
    return start_larder("-U", "-1")


@pytest.fixture
def udp(server):
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.settimeout(PATIENCE)
        sock.connect(("127.0.0.1", server.ports("UDP INET")[0]))
        yield UdpClient(sock)


def test_udp_is_off_by_default(start_larder):
    assert start_larder().ports("UDP INET") == []


def test_items_are_shared_with_tcp(udp, client):
    assert udp.ask(storage_request("jam", b"plum"), request_id=0xfffe) == b"STORED\r\n"
    assert client.get("jam") == b"plum"
    client.set("jars", b"7")
    assert udp.ask(b"incr jars 1\r\n", request_id=0) == b"8\r\n"
    assert udp.ask(b"mg jam s v\r\n") == b"VA 4 s4\r\nplum\r\n"


def test_the_binary_protocol(udp, client):
    client.set("jam", b"plum")
    reply = udp.ask(packet(Op.GET, "jam"))
    assert reply[:2] == b"\x81\x00" and reply.endswith(b"plum")


@pytest.mark.parametrize("size", [1366, 1367, 1368, 5000, 60_000])
def test_a_long_reply_is_split(udp, client, size):
    value = random.Random(size).randbytes(size)
    client.set("big", value)
    assert udp.ask(b"get big\r\n") == b"VALUE big 0 %d\r\n%b\r\nEND\r\n" % (size, value)


def test_a_multiget_is_one_message(udp, client):
    items = {f"key{i}": b"%03d" % i * 30 for i in range(150)}
    client.set_many(items)
    expected = "".join(f"VALUE {key} 0 90\r\n{value.decode()}\r\n" for key, value in items.items())
    assert udp.ask(f"get {' '.join(items)}\r\n".encode()).decode() == expected + "END\r\n"


def test_noreply_sends_no_datagram(udp, client):
    udp.send(storage_request("jam", b"plum", suffix="noreply"), request_id=7)
    assert udp.ask(b"mn\r\n", request_id=8) == b"MN\r\n"


@pytest.mark.parametrize("datagram", [
    b"",
    b"\x00\x07\x00",
    FRAME.pack(7, 0, 1, 0),
    FRAME.pack(7, 0, 1, 0) + b"delete ja",
    FRAME.pack(7, 0, 1, 0) + b"set jam 0 0 100\r\nshort",
    FRAME.pack(7, 0, 1, 0) + b"set jam 0 0 500000\r\nshort",
    FRAME.pack(7, 0, 1, 0) + packet(Op.DELETE, "jam")[:-1],
    FRAME.pack(7, 0, 2, 0) + b"delete jam\r\n",
], ids=["empty", "short-header", "no-payload", "cut-line", "cut-value", "cut-large-value",
        "cut-packet", "first-of-two"])
def test_an_incomplete_request_changes_nothing_and_spoils_no_other(udp, client, datagram):
    client.set("jam", b"plum")
    udp.sock.send(datagram)
    udp.send(b"get jam\r\n", request_id=8)
    while FRAME.unpack_from(reply := udp.sock.recv(65536))[0] == 7:
        assert b"ERROR" in reply
    assert reply == FRAME.pack(8, 0, 1, 0) + b"VALUE jam 0 4\r\nplum\r\nEND\r\n"
    assert client.get("jam") == b"plum"


def test_the_socket_is_listed(server, udp):
    assert f"udp:127.0.0.1:{server.ports('UDP INET')[0]}" in server.stats("conns").values()
