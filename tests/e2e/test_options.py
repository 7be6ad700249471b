"""Flags, variables and configuration files, as the running server obeys them."""

import os
import re
import shutil
import socket

import pytest

from support import AS_ROOT, LARDER, MEMCACHED, SOURCE_DIR, ServerGroup, run_program, wait_until
from support.login import write_users
from support.tls import Authority

LOOPBACK = [*AS_ROOT, "-l", "127.0.0.1", "-p", "-1"]


@pytest.mark.parametrize("flags, status", [
    ("--no-such-option", 1), ("-o no_such_option", 1), ("-c 0", 1), ("-t 0", 1), ("-R 0", 1),
    ("-n 0", 1), ("-f 1", 1), ("-o hashpower=11", 1), ("-o hot_lru_pct", 1),
    ("-B text", 64), ("-m 1", 64), ("-I 700k", 64), ("-I 1023", 64), ("-N 5", 64),
    ("-o hot_lru_pct=50", 64), ("-o slab_sizes=200-100", 64), ("-Z", 64),
    ("-o temporary_ttl=5,no_lru_maintainer", 64),
    ("-l 127.0.0.1:port", 71), ("-l notls:127.0.0.1", 71),
])
def test_a_mistake_gets_one_line_and_memcacheds_status(flags, status):
    assert run_program(MEMCACHED, *LOOPBACK, *flags.split()).returncode == status
    result = run_program(LARDER, *LOOPBACK, *flags.split())
    assert result.returncode == status
    assert re.fullmatch(r"larder: .+\n", result.stderr)
    assert result.stdout == ""


@pytest.mark.parametrize("flag, expected", [
    ("-h", "--unix-socket"), ("-V", "memcached 1.6.45"), ("-i", "Redistribution and use"),
    ("--check-config", "\nmemory-limit = 64\n"),
])
def test_reports_go_to_stdout(flag, expected):
    result = run_program(LARDER, flag)
    assert (result.returncode, result.stderr) == (0, "")
    assert expected in result.stdout


@pytest.mark.parametrize("flags", [
    [],
    ["-m 128", "-I 5m", "-omodern", "-c200", "-MCFXA", "--threads", "2", "-R7", "-b", "9", "-D/"],
    ["--extended=track_sizes,hashpower=14", "-o", "no_maxconns_fast,idle_timeout=500", "-f1.5",
     "-n64", "-a", "644", "-Bascii"],
    ["-o", "hot_lru_pct=10,warm_lru_pct=30,hot_max_factor=0.5,warm_max_factor=3,temporary_ttl=9",
     "-o", "lru_crawler_sleep=5,lru_crawler_tocrawl=6,slab_automove=0,read_buf_mem_limit=8"],
    ["-o", "no_lru_maintainer,no_lru_crawler,no_slab_reassign,watcher_logbuf_size=512"],
])
def test_settings_are_reported_as_memcached_reports_them(start_larder, start_memcached, flags):
    ours = start_larder(*flags).stats("settings")
    theirs = start_memcached(*flags).stats("settings")
    # Its own choices, a default that 1.6.45 changed, and a number that 1.6.18 prints as a string.
    different = {"hash_algorithm", "slab_chunk_max", "tcpport", "slab_automove_window",
                 "num_napi_ids"}
    names = [name for name in theirs if name not in different]
    assert {name: ours[name] for name in names} == {name: theirs[name] for name in names}


@pytest.mark.parametrize("flags", [
    ["-c", "200.0"], ["-m 128 -I 2m"], ["-m", "1024k"], ["-I", "2.2m"], ["-t", "2x", "-U", "off"],
    ["-o", "idle_timeout=90s,hot_lru_pct=10%"], ["-t", "2", ">>", "m.log", "2>&1"]], ids=" ".join)
def test_a_loose_command_line_means_what_it_does_to_memcached(start_larder, start_memcached, flags):
    server = start_larder(*flags)
    ours, theirs = server.stats("settings"), start_memcached(*flags).stats("settings")
    names = ["maxconns", "maxbytes", "item_size_max", "num_threads", "udpport", "idle_timeout",
             "hot_lru_pct"]
    assert [ours[name] for name in names] == [theirs[name] for name in names]
    wait_until(lambda: "larder: warning: " in server.log)


def test_a_memory_limit_given_in_bytes_serves(start_larder):
    assert start_larder("-m", "1073741824").connect().set("jam", b"plum") == "STORED"


def test_a_fixture_finds_its_line_near_the_top_of_the_log(start_larder):
    server = start_larder("-vv", "-U", "-1")
    assert server.stop() == 0
    top = "\n".join(server.log.splitlines()[:10])
    assert re.findall(r"^<\d+ server listening \((.*)\)$", top, re.M) == ["auto-negotiate", "udp"]


@pytest.mark.parametrize("flags", ["-f 1.25", "-f 1.07 -n 20", "-f 2", "-o slab_sizes=100-999"])
@pytest.mark.parametrize("megabytes, columns", [("1024", ".*"), ("64", r".* chunk size +\d+")])
def test_slab_options_give_memcacheds_classes(
        start_larder, start_memcached, flags, megabytes, columns):
    """A small cache has smaller pages, and so fewer chunks in each."""
    ours, theirs = (start("-vv", "-m", megabytes, *flags.split())
                    for start in (start_larder, start_memcached))
    assert ours.stop() == 0
    table = re.compile("^slab class " + columns, re.MULTILINE)
    assert table.findall(ours.log) == table.findall(theirs.log) != []


def test_flags_win_over_variables_and_those_over_the_file(start_larder, tmp_path):
    config = tmp_path / "larder.conf"
    config.write_text("Threads = 1\r\nconn-limit\t= '10'  # few\r\n-m 0.25g", encoding="utf-16")
    server = start_larder("-t", "3", "--config", config, env={
        "LARDER_THREADS": 2, "LARDER_CONN_LIMIT": 20, "LARDER_PORT": "tcp://127.0.0.1:1"})
    settings = server.stats("settings")
    assert [int(settings[name]) for name in ("num_threads", "maxconns", "maxbytes")] == [
        3, 20, 256 << 20]


def test_a_mistake_in_a_file_names_the_line(tmp_path):
    config = tmp_path / "larder.conf"
    config.write_text("-m 64\n\nthraeds = 2\n")
    result = run_program(LARDER, *LOOPBACK, "--config", config)
    assert result.returncode == 1
    assert result.stderr == (
        f"larder: {config}: line 3: unknown option 'thraeds'; did you mean -t (--threads)?\n")


def test_debians_configuration_serves_under_a_service_manager(start_larder, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        address = f"larder-options-{os.getpid()}"
        manager.bind("\0" + address)
        # The flags keep it away from the port, log and pid file of the host's own memcached.
        server = start_larder("--config", "/etc/memcached.conf", "-p", "-1", "-P", "pid",
                              "--logfile", "logfile", listen=False,
                              env={"NOTIFY_SOCKET": "@" + address})
        assert int(server.stats()["pid"]) == server.pid, "-d must not make it fork"
        assert server.stats("settings")["inter"] == "127.0.0.1"
        assert server.stop() == 0


def test_debians_configuration_is_read_whole():
    report = run_program(LARDER, "--check-config", "--config", "/etc/memcached.conf").stdout
    assert {"daemon = yes", "user = memcache", "logfile = /var/log/memcached.log",
            "pidfile = /var/run/memcached/memcached.pid"} <= set(report.splitlines())


def test_the_examples_in_the_shipped_configuration_are_valid(tmp_path):
    text = (SOURCE_DIR / "conf/larder.conf").read_text()
    write_users(tmp_path)
    shutil.copy(Authority(tmp_path).issue("chain"), tmp_path / "key.pem")
    config = tmp_path / "larder.conf"
    text = re.sub(r"/(etc|run|var/lib)/larder/", f"{tmp_path}/", text)
    config.write_text(re.sub(r"^#(?=\w)", "", text, flags=re.MULTILINE))
    result = run_program(LARDER, "--check-config", "--config", config)
    assert (result.returncode, result.stderr) == (0, "")
    assert "enable-ssl = yes" in result.stdout


def test_it_runs_under_the_name_memcached(tmp_path):
    alias = tmp_path / "memcached"
    alias.symlink_to(LARDER)
    assert run_program(alias, "-V").stdout.split()[:2] == ["memcached", "1.6.45"]
    with ServerGroup(alias) as start:
        assert start().connect().set("jam", b"plum") == "STORED"
