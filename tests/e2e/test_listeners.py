"""The forms of -l, IPv6 and unix sockets."""

import re
import socket
import stat

import pytest

from support import Op, packet, wait_until
from support.host import free_port
from support.web import http_get


def host_has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


def test_a_unix_socket_serves_all_protocols(start_larder):
    server, path = start_larder.on_unix_socket()
    client = server.connect(path)
    assert client.set("flour", b"w" * 800_000) == "STORED"
    assert client.command("mg flour s") == "HD s800000"
    assert server.connect_binary(path).get("flour") == b"w" * 800_000
    addresses = [value for name, value in client.stats("conns").items() if name.endswith("addr")]
    assert all(address.startswith("unix:") for address in addresses)


@pytest.mark.parametrize("flags, mode", [([], 0o700), (["-a", "0766"], 0o766)])
def test_a_unix_socket_has_the_permissions_asked_for(start_larder, flags, mode):
    _, path = start_larder.on_unix_socket(*flags)
    assert stat.S_IMODE(path.stat().st_mode) == mode


def test_the_socket_of_a_killed_server_is_replaced(start_larder):
    first, path = start_larder.on_unix_socket()
    first.process.kill()
    first.wait()
    second, _ = start_larder.on_unix_socket(cwd=first.directory)
    assert second.connect(path).stats()["pid"] == second.pid


def test_both_families_are_served_where_the_host_has_them(start_larder):
    server = start_larder("-l", "127.0.0.1,::1", "-p", "-1", listen=False)
    server.connect().set("jam", b"plum")
    assert len(server.ports("TCP INET6")) == host_has_ipv6()
    for port in server.ports("TCP INET6"):
        client = server.connect(("::1", port))
        assert client.get("jam") == b"plum"
        assert f"tcp6:[::1]:{port}" in client.stats("conns").values()


@pytest.mark.parametrize("flags", [
    ["-l", "127.0.0.2,127.0.0.3"],
    ["-l", "127.0.0.2;127.0.0.3"],
    ["-l", "127.0.0.2", "-l", "127.0.0.3"],
    ["-l", "tag[front]:127.0.0.2,proto[negotiating]:tag_back_:127.0.0.3"],
], ids=" ".join)
def test_several_addresses_share_one_cache(start_larder, flags):
    server = start_larder(*flags, "-p", "-1", listen=False)
    first, second = zip(["127.0.0.2", "127.0.0.3"], server.ports(), strict=True)
    server.connect(first).set("jam", b"plum")
    assert server.connect(second).get("jam") == b"plum"


@pytest.mark.parametrize("second", ["127.0.0.1", "localhost", "127.0.0.1:{}"])
def test_an_address_that_repeats_is_served_once(start_larder, second):
    port = free_port()
    server = start_larder("-l", "127.0.0.1", "-l", second.format(port), "-p", port, listen=False)
    assert server.ports() == [port]
    assert server.connect().command("mn") == "MN"


def test_metrics_on_every_interface_cover_both_families(start_larder):
    server = start_larder("--metrics-listen", "*:-1", "-v")
    port = wait_until(lambda: re.search(r"metrics on port (\d+)", server.log))[1]
    for host in ["127.0.0.1", "[::1]"][:1 + host_has_ipv6()]:
        assert http_get(f"{host}:{port}", "/healthz")[0] == 200


def test_a_host_name(start_larder):
    server = start_larder("-l", "localhost", "-p", "-1", listen=False)
    assert server.connect().command("mn") == "MN"


def test_an_address_can_have_its_own_port(start_larder):
    # A bound socket that does not listen reserves the port, and SO_REUSEADDR lets larder share it.
    with socket.socket() as reservation:
        reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reservation.bind(("127.0.0.1", 0))
        address = reservation.getsockname()
        server = start_larder("-l", "{}:{}".format(*address), listen=False)
    assert server.connect(address).stats()["pid"] == server.pid


def test_an_address_can_have_its_own_protocol(start_larder):
    server = start_larder("-l", "proto[ascii]:127.0.0.1,proto[binary]:127.0.0.1", "-p", "-1",
                          listen=False)
    text, binary = [("127.0.0.1", port) for port in server.ports()]
    server.connect(text).set("jam", b"plum")
    assert server.connect_binary(binary).get("jam") == b"plum"

    assert server.connect(text).command(packet(Op.NOOP)) == "ERROR"
    mistaken = server.connect(binary)
    mistaken.send("get a_key_as_long_as_a_header\r\n")
    assert mistaken.read_until_closed() == b""


def test_a_port_can_be_taken_again_at_once(start_larder):
    first = start_larder()
    client = first.connect()
    assert client.command("mn") == "MN"
    assert first.stop() == 0
    second = start_larder("-l", first.endpoint, listen=False)
    assert second.connect(first.address).stats()["pid"] == second.pid
