"""-Z: listeners, client certificates, resumption, new certificates and broken handshakes."""

import contextlib
import random
import shutil
import signal
import socket
import ssl
import time

import pymemcache
import pytest

from support import AS_ROOT, LARDER, PATIENCE, run_program, wait_until
from support.host import descriptors, free_port, on_both_io_paths
from support.tls import Authority, server_name

HALF_A_HELLO = b"\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03"


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


@pytest.fixture
def chain(authority):
    return authority.issue("first")


@pytest.fixture
def start_tls(start_larder, authority, chain):
    files = f"ssl_chain_cert={chain},ssl_ca_cert={authority.certificate}"
    return lambda *flags, **options: start_larder("-Z", "-o", files, *flags, **options)


def s_client(server, authority, *flags):
    """What `openssl s_client` prints about a connection that asks for the version."""
    return run_program("openssl", "s_client", "-connect", server.endpoint, "-ign_eof", "-CAfile",
                       authority.certificate, *flags, input="version\r\nquit\r\n").stdout


def is_served(server, authority, address, identity=None):
    try:
        client = server.connect(authority.connect(address, identity))
        return client.command("version").startswith("VERSION")
    except (ssl.SSLError, ConnectionError):
        return False


@pytest.mark.parametrize("version", ["1_2", "1_3"])
def test_openssl_connects_and_resumes(start_tls, authority, tmp_path, version):
    server = start_tls("-o", "ssl_session_cache")
    first = s_client(server, authority, f"-tls{version}", "-sess_out", tmp_path / "session")
    assert "Verification: OK" in first and "VERSION 1.6.45" in first
    assert f"New, TLSv{version.replace('_', '.')}" in first
    second = s_client(server, authority, f"-tls{version}", "-sess_in", tmp_path / "session")
    assert "Reused, " in second and "VERSION 1.6.45" in second
    stats = server.connect(authority.connect(server.address)).stats()
    assert (stats["ssl_new_sessions"], stats["ssl_handshake_errors"]) == (2, 0)


def test_a_socket_from_systemd_keeps_the_restriction_of_its_entry(start_tls, authority):
    address = ("127.0.0.1", free_port())
    endpoint = "{}:{}".format(*address)
    server = start_tls("-l", f"mtls:{endpoint}", listen=False, wait=False,
                       prefix=["systemd-socket-activate", "-l", endpoint])
    server.wait_until_ready(lambda: "Listening on" in server.log)
    assert is_served(server, authority, address, authority.issue("client"))
    assert not is_served(server, authority, address)


def test_the_minimum_version_is_obeyed(start_tls, authority):
    server = start_tls("-o", "ssl_min_version=3")
    assert "VERSION" not in s_client(server, authority, "-tls1_2")
    assert "VERSION" in s_client(server, authority, "-tls1_3")


@on_both_io_paths
@pytest.mark.parametrize("option", ["ssl_wbuf_size=16", "ssl_wbuf_size=1", "ssl_kernel_tls"])
def test_pymemcache_with_values_of_all_sizes(start_tls, authority, io_path, option):
    server = start_tls(io_path, "-o", option)
    client = pymemcache.Client(server.address, tls_context=authority.client_context(),
                               timeout=PATIENCE, no_delay=True, default_noreply=False)
    sizes = [0, 1, 8000, 9000, 16383, 16384, 16385, 100_000, 1_000_000]
    items = {f"k{i}": random.Random(i).randbytes(size) for i, size in enumerate(4 * sizes)}
    assert client.set_many(items) == []
    assert client.get_many(list(items)) == items
    client.close()


@on_both_io_paths
def test_pipelines_in_both_protocols(start_tls, authority, io_path):
    server = start_tls(io_path)
    text = server.connect(authority.connect(server.address))
    items = {f"k{i}": b"%d" % i for i in range(5000)}
    text.set_many(items)
    text.send("".join(f"get {key}\r\n" for key in items))
    assert [text.read_values() for _ in items] == [{key: value} for key, value in items.items()]
    assert server.connect_binary(authority.connect(server.address)).get("k7") == b"7"


@pytest.mark.parametrize("verify_mode, admits_anonymous, admits_stranger",
                         [(0, True, True), (1, True, False), (2, False, False), (3, False, False)])
def test_each_kind_of_listener(start_tls, authority, tmp_path_factory, verify_mode,
                               admits_anonymous, admits_stranger):
    hosts = ["127.0.0.1", "127.0.0.2", "127.0.0.1", "127.0.0.1"]
    listeners = map(str.__add__, ["", "notls:", "btls:", "mtls:"], hosts)
    server = start_tls("-p", "-1", "-l", ",".join(listeners), "-o",
                       f"ssl_verify_mode={verify_mode}", listen=False)
    configured, notls, btls, mtls = zip(hosts, server.ports())
    stranger = Authority(tmp_path_factory.mktemp("elsewhere")).issue("stranger")
    identities = [authority.issue("known"), None, stranger]

    def served(address):
        return [is_served(server, authority, address, identity) for identity in identities]

    assert served(configured) == [True, admits_anonymous, admits_stranger]
    assert served(btls) == [True, True, True]
    assert served(mtls) == [True, False, False]
    assert server.connect(notls).command("version") == "VERSION 1.6.45"


@pytest.mark.parametrize("by_signal", [False, True])
def test_a_new_certificate_drops_no_connection(start_tls, authority, chain, by_signal):
    server = start_tls()
    old = server.connect(authority.connect(server.address))
    assert old.set("jam", "plum") == "STORED"
    shutil.copy(authority.issue("second"), chain)
    if by_signal:
        server.send_signal(signal.SIGHUP)
    else:
        assert old.command("refresh_certs") == "OK"
    wait_until(lambda: server_name(server.connect(authority.connect(server.address))) == "second")
    assert (server_name(old), old.get("jam")) == ("first", b"plum")


def test_a_bad_certificate_leaves_the_old_one_in_use(start_tls, authority, chain):
    server = start_tls()
    client = server.connect(authority.connect(server.address))
    chain.write_text(chain.read_text()[:400])
    server.send_signal(signal.SIGHUP)
    wait_until(lambda: f"cannot use ssl_chain_cert {chain}" in server.log)
    assert "cannot use ssl_chain_cert" in client.command("refresh_certs")
    assert server_name(server.connect(authority.connect(server.address))) == "first"


def test_a_missing_certificate_stops_the_start():
    result = run_program(LARDER, *AS_ROOT, "-l", "127.0.0.1", "-p", "-1", "-Z", "-o",
                         "ssl_chain_cert=/nonexistent")
    assert result.returncode == 64
    assert "ssl_chain_cert /nonexistent: No such file" in result.stderr


def test_errors_are_counted_and_shown_to_watchers(start_tls, authority):
    server = start_tls()
    client, watcher, broken = (server.connect(authority.connect(server.address)) for _ in range(3))
    assert watcher.command("watch connevents") == "OK"
    plain = server.connect()
    plain.send("get some_key\r\n")
    assert b"END" not in plain.read_until_closed()
    wait_until(lambda: "type=conntlserr" in watcher.read_line())

    assert broken.command("mn") == "MN"
    socket.socket.sendall(broken.sock, b"get some_key\r\n")  # Past the encryption.
    counters = ["ssl_handshake_errors", "ssl_proto_errors"]
    wait_until(lambda: [client.stats()[name] for name in counters] == [1, 1])


def test_a_handshake_times_out_from_its_first_byte_and_leaves_nothing(start_tls, authority):
    server = start_tls()
    early = socket.create_connection(server.address, PATIENCE)
    client = server.connect(authority.connect(server.address))
    connections, files = client.stats()["curr_connections"], descriptors(server.pid)
    stalled = [server.connect() for _ in range(50)]
    for connection in stalled:
        connection.send(HALF_A_HELLO)
    assert is_served(server, authority, server.address)
    assert [connection.read_until_closed() for connection in stalled] == [b""] * 50

    # It has been silent for longer than a handshake may take, and now takes its time over one.
    late = authority.client_context().wrap_socket(early, server_hostname="127.0.0.1",
                                                  do_handshake_on_connect=False)
    late.setblocking(False)
    with contextlib.suppress(ssl.SSLWantReadError):
        late.do_handshake()
    time.sleep(0.6)
    late.settimeout(PATIENCE)
    assert server.connect(late).command("mn") == "MN"

    wait_until(lambda: client.stats()["curr_connections"] == connections + 1)
    wait_until(lambda: len(descriptors(server.pid)) == len(files) + 1)
    assert client.stats()["ssl_handshake_errors"] == 50


@pytest.mark.resident_memory
def test_an_idle_connection_holds_no_record_buffers(start_tls, authority):
    server = start_tls()
    assert server.connect(authority.connect(server.address)).set("k", b"x" * 20_000) == "STORED"
    before = server.resident_bytes()
    for _ in range(300):
        assert len(server.connect(authority.connect(server.address)).get("k")) == 20_000
    assert (server.resident_bytes() - before) / 300 < 28_000  # The two buffers alone are 33,000.
