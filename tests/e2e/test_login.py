"""-Y and -S: who gets in, and what a client can do before it has."""

import contextlib
import hmac
import signal
import struct

import pylibmc
import pytest

from support import AS_ROOT, LARDER, Op, Status, packet, run_program, wait_until
from support.host import ServiceManager
from support.login import plain_login, sasl_environment, text_login, write_users


@pytest.fixture
def guarded(start_larder, tmp_path):
    return start_larder("-Y", write_users(tmp_path), "-A", "--debug-commands", "-vvv")


@pytest.fixture(params=["-Y", "-S"])
def start_with_sasl(request, start_larder, tmp_path):
    """Starts a server that takes SASL PLAIN, in each of the two ways."""
    if request.param == "-Y":
        return lambda *flags: start_larder("-Y", write_users(tmp_path), *flags)
    return lambda *flags: start_larder("-S", *flags, env=sasl_environment(tmp_path))


def admitted_binary_client(server):
    client = server.connect_binary()
    assert plain_login(client, "alice", "secret") == Status.OK
    return client


def test_text_and_binary_clients_share_one_file(guarded):
    text = guarded.connect()
    assert text_login(text, "bob", "secret") == "CLIENT_ERROR authentication failure"
    assert text_login(text, "bob", "hunter2") == "STORED"
    assert text.set("jam", "plum") == "STORED"
    assert admitted_binary_client(guarded).get("jam") == b"plum"
    assert text.get("login") is None
    assert (text.stats()["auth_cmds"], text.stats()["auth_errors"]) == (3, 1)


def test_pylibmc_logs_in(start_with_sasl):
    server = start_with_sasl()
    client = pylibmc.Client([server.endpoint], binary=True, username="alice", password="secret")
    assert client.set("jam", "plum") and client.get("jam") == "plum"
    stranger = pylibmc.Client([server.endpoint], binary=True, username="alice", password="guess")
    with pytest.raises(pylibmc.Error):
        stranger.get("jam")


def test_a_challenge_against_sasldb(start_larder, tmp_path):
    database = tmp_path / "sasldb"
    run_program("/usr/sbin/saslpasswd2", "-a", "memcached", "-f", database, "-c", "-p", "alice",
                input="secret")
    (tmp_path / "memcached.conf").write_text(f"mech_list: cram-md5\nsasldb_path: {database}\n")
    server = start_larder("-S", env={"SASL_CONF_PATH": tmp_path / "memcached.conf"})
    for password, outcome in (b"guess", Status.AUTH_ERROR), (b"secret", Status.OK):
        client = server.connect_binary()
        assert client.request(Op.SASL_LIST).value == b"CRAM-MD5"
        challenge = client.request(Op.SASL_AUTH, "CRAM-MD5")
        assert challenge.status == Status.AUTH_CONTINUE
        answer = "alice " + hmac.new(password, challenge.value, "md5").hexdigest()
        assert client.request(Op.SASL_STEP, "CRAM-MD5", answer).status == outcome
    assert client.set("jam", "plum").status == Status.OK


def test_anonymous_is_no_login_without_a_configuration(start_larder, tmp_path):
    client = start_larder("-S", env={"SASL_CONF_PATH": tmp_path}).connect_binary()
    assert b"ANONYMOUS" not in client.request(Op.SASL_LIST).value
    assert client.request(Op.SASL_AUTH, "ANONYMOUS", "me").status == Status.AUTH_ERROR
    assert client.request(Op.GET, "jam").status == Status.AUTH_ERROR


def test_a_sasl_configuration_that_cannot_be_read_stops_the_start(start_larder, server):
    config = server.directory / "memcached.conf"
    config.write_text("mech_list: plain\n")
    config.chmod(0)
    refused = start_larder("-S", "-u", "nobody", env={"SASL_CONF_PATH": config.parent}, wait=False)
    assert refused.wait() == 1
    assert f"cannot read {config}: Permission denied" in refused.log


@pytest.mark.parametrize("opcode", [Op.SASL_AUTH, Op.SASL_STEP])
def test_an_overlong_mechanism_is_invalid_and_no_login(start_with_sasl, opcode):
    client = start_with_sasl().connect_binary()
    assert client.request(opcode, "X" * 33, "data").status == Status.INVALID
    assert client.request(opcode, "X" * 32, "data").status == Status.AUTH_ERROR
    assert plain_login(client, "alice", "secret") == Status.OK
    assert (client.stats()["auth_cmds"], client.stats()["auth_errors"]) == ("2", "1")


def test_no_text_command_works_before_login(guarded):
    owner = admitted_binary_client(guarded)
    owner.set("key", "1234567")
    for line in ["get key", "gets key", "gat 1 key", "mg key v", "me key", "md key", "ma key",
                 "ms key 1\r\nx", "append key 0 0 1\r\nx", "set key 0 0 3\r\na b", "incr key 1",
                 "delete key", "touch key -1", "flush_all", "delete_prefix k", "stats",
                 "stats cachedump 1 0", "lru_crawler metadump all", "watch", "cache_memlimit 8",
                 "debugtime 100", "refresh_certs", "shutdown"]:
        with guarded.connect() as stranger:
            assert stranger.command(line).startswith("CLIENT_ERROR"), line
    assert owner.get("key") == b"1234567"


def test_no_binary_command_works_before_login(start_with_sasl):
    server = start_with_sasl()
    owner = admitted_binary_client(server)
    owner.set("key", "1234567")
    for opcode, *fields in [
            (Op.GET, "key"), (Op.GETKQ, "key"), (Op.GAT, "key", "", bytes(4)), (Op.DELETE, "key"),
            (Op.SETQ, "key", "x", bytes(8)), (Op.APPEND, "key", "x"), (Op.FLUSH,), (Op.STAT,),
            (Op.INCR, "key", "", struct.pack(">QQI", 1, 0, 0))]:
        stranger = server.connect_binary()
        assert plain_login(stranger, "alice", "guess") == Status.AUTH_ERROR
        assert stranger.request(opcode, *fields).status == Status.AUTH_ERROR, opcode
    assert owner.get("key") == b"1234567"


@pytest.mark.resident_memory
@pytest.mark.parametrize("opening", [
    b"set k 0 0 1000000\r\n", b"ms k 1000000\r\n", b"get ", packet(Op.SASL_AUTH, "PLAIN",
                                                                   bytes(1_000_000))[:29],
    packet(Op.SET, "k", bytes(1_000_000), bytes(8))[:33]], ids=["set", "ms", "get", "sasl", "bin"])
def test_a_stranger_cannot_make_the_server_hold_much(start_larder, tmp_path, opening):
    server = start_larder("-Y", write_users(tmp_path))
    owner = admitted_binary_client(server)
    before = server.resident_bytes()
    for _ in range(50):
        with contextlib.suppress(ConnectionError):
            server.connect().send(opening + b"k " * 450_000)
    assert owner.stats()["total_items"] == "0"
    assert server.resident_bytes(peak=True) - before < 8_000_000  # Of 45,000,000 sent.


def test_passwords_reach_no_log_and_no_watcher(guarded):
    watcher = guarded.connect()
    text_login(watcher, "bob", "hunter2")
    assert watcher.command("watch fetchers mutations connevents rawcmds") == "OK"
    for password in "guess", "secret":
        text_login(guarded.connect(), "alice", password)
        plain_login(guarded.connect_binary(), "alice", password)
    guarded.connect().command("set login 0 0 1\r\nalice secret")  # With a wrong length.
    admitted_binary_client(guarded).get("last")
    seen = ""
    while "key=last" not in seen:
        seen += watcher.read_line()
    assert guarded.stop() == 0
    for password in "guess", "ecret", "hunter2":
        assert password not in guarded.log + seen


def test_sasl_logs_no_password(start_with_sasl):
    server = start_with_sasl("-vvv")
    plain_login(server.connect_binary(), "alice", "guess")
    admitted_binary_client(server)
    assert server.stop() == 0
    assert "guess" not in server.log and "secret" not in server.log


def test_sighup_reloads_a_good_file_and_ignores_a_bad_one(guarded, tmp_path):
    earlier = admitted_binary_client(guarded)
    write_users(tmp_path, b"carol:pickle\ndave\n")
    guarded.send_signal(signal.SIGHUP)
    wait_until(lambda: "users: line 2: no colon" in guarded.log)
    admitted_binary_client(guarded)

    write_users(tmp_path, "carol:pâté\r\n".encode("utf-16"))
    guarded.send_signal(signal.SIGHUP)
    wait_until(lambda: text_login(guarded.connect(), "carol", "pâté") == "STORED")
    assert plain_login(guarded.connect_binary(), "alice", "secret") == Status.AUTH_ERROR
    assert earlier.set("jam", "plum").status == Status.OK


def test_systemd_shows_whether_a_reload_has_worked(start_larder, tmp_path):
    users = write_users(tmp_path)
    with ServiceManager(tmp_path) as manager:
        server = start_larder("-Y", users, env=manager.env)
        serving = manager.await_notice("READY")["STATUS"]
        users.unlink()
        server.send_signal(signal.SIGHUP)
        assert manager.await_notice("READY")["STATUS"].startswith(
            f"the last reload failed: cannot read {users}")
        write_users(tmp_path)
        server.send_signal(signal.SIGHUP)
        assert manager.await_notice("READY")["STATUS"] == serving
    wait_until(lambda: server.log.endswith("the old logins stay in use\nreloaded the logins\n"))


@pytest.mark.parametrize("content, cause", [(b"", "no login"), (b"a:b\nhunter2\n", "line 2")])
def test_a_bad_file_stops_the_start(tmp_path, content, cause):
    result = run_program(LARDER, *AS_ROOT, "-l", "127.0.0.1", "-p", "-1", "-Y",
                         write_users(tmp_path, content))
    assert result.returncode == 1
    assert cause in result.stderr and "hunter2" not in result.stderr
