"""larder under systemd, under an init script, and in its sandbox."""

import os
import pwd
import re
import select
import shutil
import signal
import socket
import urllib.request
from datetime import datetime
from pathlib import Path

import pytest

from support import AS_ROOT, LARDER, PATIENCE, Status, TextClient, run_program, wait_until
from support.host import (ServiceManager, free_port, has_ended, on_both_io_paths, process_status,
                          threads)
from support.login import plain_login, sasl_environment, text_login, write_users
from support.pausing import frozen_thread
from support.tls import Authority, server_name

# LeakSanitizer traces the process at its exit, which the sandbox forbids.
WITHOUT_LEAK_CHECK = {"ASAN_OPTIONS": "detect_leaks=0"}


@pytest.fixture
def manager(tmp_path):
    with ServiceManager(tmp_path) as listening:
        yield listening


@pytest.fixture
def pid_file(tmp_path):
    """Where a daemon writes its pid. One that is still there at the end is killed."""
    path = tmp_path / "pid"
    yield path
    if path.exists():
        os.kill(int(path.read_text()), signal.SIGKILL)


def test_systemd_hears_of_start_reload_and_stop(start_larder, manager):
    server = start_larder(env=manager.env, wait=False)
    assert manager.await_notice("READY")["STATUS"]
    assert server.connect().set("jam", "plum") == "STORED"
    server.send_signal(signal.SIGHUP)
    assert int(manager.await_notice("RELOADING")["MONOTONIC_USEC"]) > 0
    manager.await_notice("READY")
    assert server.stop() == 0
    manager.await_notice("STOPPING")


def test_the_watchdog_is_fed(start_larder, manager):
    start_larder(env=manager.env | {"WATCHDOG_USEC": 100_000})
    manager.await_notice("READY")
    assert [manager.await_notice("WATCHDOG")["WATCHDOG"] for _ in range(3)] == ["1"] * 3


def test_a_stall_costs_the_watchdog_only_its_own_length(start_larder, manager):
    server = start_larder(env=manager.env | {"WATCHDOG_USEC": 3600_000_000})
    manager.await_notice("WATCHDOG")
    with frozen_thread(server, "worker"):
        wait_until(lambda: manager.is_silent_for(2), "the notices to stop")
    assert manager.await_notice("WATCHDOG")


def test_socket_activation(start_larder, tmp_path):
    address, path = ("127.0.0.1", free_port()), tmp_path / "socket"
    activator = ["systemd-socket-activate", "-l", f"127.0.0.1:{address[1]}", "-l", path]
    server = start_larder("-l", "127.0.0.1", "-p", address[1], listen=False, prefix=activator,
                          ready=path.exists)
    assert server.connect(address).set("jam", "plum") == "STORED"
    assert server.connect_binary(path).get("jam") == b"plum"
    assert server.stop() == 0
    assert path.exists(), "the socket is systemd's to remove"


def test_an_activated_udp_socket(start_larder):
    address = ("127.0.0.1", free_port())
    activator = ["systemd-socket-activate", "--datagram", "-l", f"127.0.0.1:{address[1]}"]
    server = start_larder(prefix=activator, wait=False)
    server.wait_until_ready(lambda: "Listening on" in server.log)
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(PATIENCE)
        frame = bytes([0, 7, 0, 0, 0, 1, 0, 0])
        client.sendto(frame + b"mn\r\n", address)
        assert client.recv(100) == frame + b"MN\r\n"


def test_a_daemon_serves_when_its_command_returns(tmp_path, pid_file):
    port = free_port()
    write_users(tmp_path)
    result = run_program(LARDER, *AS_ROOT, "-d", "-P", "pid", "-Y", "users", "-l", "127.0.0.1",
                         "-p", port, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    pid = int(pid_file.read_text())
    assert os.getsid(pid) == pid
    with TextClient(("127.0.0.1", port)) as client:
        write_users(tmp_path, b"carol:pickle\n")
        os.kill(pid, signal.SIGHUP)
        wait_until(lambda: text_login(client, "carol", "pickle") == "STORED")
        assert client.stats()["pid"] == pid
    os.kill(pid, signal.SIGTERM)
    wait_until(lambda: has_ended(pid))
    assert not pid_file.exists()


def test_a_daemon_leaves_an_inherited_manager_alone(manager, pid_file):
    result = run_program(LARDER, *AS_ROOT, "-d", "-P", pid_file, "-l", "127.0.0.1", "-p", "-1",
                         env=manager.env | {"SYSTEMD_EXEC_PID": os.getpid()})
    assert result.returncode == 0
    assert not has_ended(int(pid_file.read_text()))
    assert manager.is_silent_for(0.1)


def test_the_process_that_systemd_waits_for_does_not_detach(start_larder, manager):
    as_systemd = ["sh", "-c", 'SYSTEMD_EXEC_PID=$$ exec "$@"', "sh"]
    server = start_larder("-d", prefix=as_systemd, env=manager.env)
    manager.await_notice("READY")
    assert server.stats()["pid"] == server.pid


@pytest.mark.parametrize("flags", [[], ["--logfile", "log"]])
def test_a_daemon_that_cannot_start_says_why(server, tmp_path, pid_file, flags):
    result = run_program(LARDER, *AS_ROOT, "-d", "-P", pid_file, "-l", "127.0.0.1", "-p",
                         server.port, *flags, cwd=tmp_path)
    assert result.returncode == 71
    assert "Address already in use" in result.stderr
    assert not pid_file.exists()


def test_only_the_warnings_of_the_start_also_reach_stderr(start_larder, tmp_path):
    users, log = write_users(tmp_path), tmp_path / "log"
    server = start_larder("--logfile", log, "-P", "/nonexistent/pid", "-Y", users)
    write_users(tmp_path, b"carol:ends with a blank \n")
    server.send_signal(signal.SIGHUP)
    wait_until(lambda: f"warning: {users}" in log.read_text())
    assert server.stop() == 0
    assert "cannot write the pid file" in log.read_text()
    assert re.fullmatch("larder: warning: cannot write the pid file .*\n", server.log)


def test_a_daemon_shows_its_warnings_before_its_command_returns(tmp_path, pid_file):
    result = run_program(LARDER, *AS_ROOT, "-d", "-P", pid_file, "--logfile", tmp_path / "log",
                         "-l", "127.0.0.1", "-p", free_port(), "stray")
    assert result.returncode == 0 and "warning" in result.stderr


def test_the_log_file_is_dated_in_the_zone_of_tz(start_larder, tmp_path):
    log = tmp_path / "log"
    assert start_larder("-v", "--logfile", log, env={"TZ": "EAST-9"}).stop() == 0
    logged = datetime.fromisoformat(log.read_text()[:19] + "+09:00")
    assert logged.timestamp() == pytest.approx(log.stat().st_mtime, abs=PATIENCE)


@pytest.mark.parametrize("flags", [[], ["-o", "drop_privileges"]])
def test_a_terminal_is_told_where_the_server_listens(start_larder, flags):
    screen, terminal = os.openpty()
    with open(screen) as lines, open(terminal) as stderr:
        server = start_larder(*flags, stderr=stderr, env=WITHOUT_LEAK_CHECK)
        assert select.select([lines], [], [], PATIENCE)[0]
        assert lines.readline().endswith(f" is listening on tcp:{server.endpoint}\n")


def test_unasked_it_says_nothing_and_writes_no_file(start_larder, tmp_path):
    server = start_larder(cwd=tmp_path, env={"TMPDIR": tmp_path})
    assert server.connect().command("nonsense") == "ERROR"
    assert server.stop(signal.SIGINT) == 0
    assert (server.log, list(tmp_path.iterdir())) == ("", [])


def test_root_becomes_the_user_and_others_stay_who_they_are(start_larder):
    server = start_larder("-u", "nobody", "-r", as_root=False)
    expected = pwd.getpwnam("nobody").pw_uid if AS_ROOT else os.getuid()
    for thread in threads(server.pid):
        assert process_status(thread, "Uid") == [str(expected)] * 4
    soft, hard = re.search(r"Max core file size +(\w+) +(\w+)",
                           Path(f"/proc/{server.pid}/limits").read_text()).groups()
    assert soft == hard
    assert server.connect().set("jam", "plum") == "STORED"


@pytest.mark.parametrize("flags, status_of_root", [([], 64), (["-u", "no-such-user"], 67)])
def test_only_root_needs_a_user_that_exists(start_larder, flags, status_of_root):
    server = start_larder(*flags, as_root=False, wait=not AS_ROOT)
    assert server.wait() == status_of_root if AS_ROOT else server.stop() == 0


@pytest.mark.resident_memory
def test_locking_memory_does_not_take_it_all_at_once(start_larder):
    server = start_larder("-k", "-m", "4096")
    assert server.connect().set("jam", "plum") == "STORED"
    assert server.resident_bytes() < 100_000_000
    wait_until(lambda: process_status(server.pid, "VmLck")[0] != "0" or "-k needs" in server.log)


@on_both_io_paths
def test_every_feature_works_in_the_sandbox(start_larder, manager, tmp_path, pid_file, io_path):
    authority = Authority(tmp_path)
    chain, metrics = authority.issue("first"), f"127.0.0.1:{free_port()}"
    flags = [io_path, "-Z", "-o", f"drop_privileges,ssl_chain_cert={chain},hashpower=12", "-A",
             "-Y", write_users(tmp_path), "-e", tmp_path / "snapshot", "-P", pid_file,
             "--metrics-listen", metrics, "--logfile", tmp_path / "log", "-v"]
    server = start_larder(*flags, env=manager.env | WITHOUT_LEAK_CHECK)
    manager.await_notice("READY")
    assert {process_status(thread, "Seccomp")[0] for thread in threads(server.pid)} == {"2"}

    shutil.copy(authority.issue("second"), chain)
    write_users(tmp_path, b"carol:pickle\n")
    server.send_signal(signal.SIGHUP)
    manager.await_notice("READY")
    client = server.connect(authority.connect(server.address))
    assert (server_name(client), text_login(client, "carol", "pickle")) == ("second", "STORED")

    client.set_many((f"k{i}", b"v") for i in range(20_000))
    assert client.set("large", bytes(1_000_000)) == "STORED"
    wait_until(lambda: client.stats()["hash_power_level"] > 12)
    assert [client.command(f"cache_memlimit {limit}") for limit in (256, 32)] == ["OK", "OK"]
    assert len(client.lines("lru_crawler mgdump all", end="EN")) == 1 + 20_001
    assert float(client.stats()["rusage_user"]) > 0
    assert any(value == f"tcp:{server.endpoint}" for value in client.stats("conns").values())
    for page in "metrics", "healthz", "":
        with urllib.request.urlopen(f"http://{metrics}/{page}", timeout=PATIENCE) as reply:
            assert reply.read()

    client.send("shutdown\r\n")
    assert server.wait() == 0
    manager.await_notice("STOPPING")
    assert not pid_file.exists()
    assert "not permitted" not in (tmp_path / "log").read_text()

    server = start_larder(*flags, env=WITHOUT_LEAK_CHECK)
    client = server.connect(authority.connect(server.address))
    assert (text_login(client, "carol", "pickle"), client.get("k7")) == ("STORED", b"v")
    assert server.stop() == 0


def test_sasl_and_a_unix_socket_work_in_the_sandbox(start_larder, tmp_path, manager):
    path = tmp_path / "socket"
    server = start_larder("-S", "-s", path, "-o", "drop_privileges", listen=False, wait=False,
                          env=sasl_environment(tmp_path) | manager.env | WITHOUT_LEAK_CHECK)
    manager.await_notice("READY")
    assert plain_login(server.connect_binary(path), "alice", "secret") == Status.OK
    assert server.stop() == 0
    assert not path.exists()
