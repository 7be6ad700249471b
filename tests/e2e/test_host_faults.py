"""A host that runs out of descriptors or addresses, breaks the log, or stops the process."""

import contextlib
import os
import re
import resource
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support import wait_until
from support.host import descriptors, on_both_io_paths, process_status, threads

MIB = 1 << 20


@contextlib.contextmanager
def lowered_limit(server, which, soft):
    old = resource.prlimit(server.pid, which)
    resource.prlimit(server.pid, which, (soft, old[1]))
    yield
    resource.prlimit(server.pid, which, old)


@contextlib.contextmanager
def under_load(server):
    """Four clients store and check values until the end. Yields a list of their rounds so far."""
    rounds, done = [0] * 4, threading.Event()

    def work(number, client):
        while not done.is_set():
            value = b"%08d" % rounds[number] * (1, 300, 20_000)[rounds[number] % 3]
            assert client.set(f"k{number}", value) == "STORED"
            assert client.get(f"k{number}") == value
            rounds[number] += 1

    with ThreadPoolExecutor(len(rounds)) as pool:
        workers = [pool.submit(work, number, server.connect()) for number in range(len(rounds))]
        try:
            wait_until(lambda: min(rounds) > 10, "the load to start")
            yield rounds
        finally:
            done.set()
    for worker in workers:
        worker.result()


@on_both_io_paths
def test_without_descriptors_it_rests_and_then_recovers(start_larder, io_path):
    server = start_larder(io_path)
    client = server.connect()
    assert client.set("jam", "plum") == "STORED"
    with lowered_limit(server, resource.RLIMIT_NOFILE, max(descriptors(server.pid)) + 1):
        waiting = [server.connect() for _ in range(20)]
        wait_until(lambda: client.stats()["listen_disabled_num"] > 0)
        # A thread that spun on accept would never be seen asleep.
        for thread in threads(server.pid):
            wait_until(lambda thread=thread: process_status(thread, "State")[0] == "S")
        assert client.get("jam") == b"plum"
    assert [latecomer.get("jam") for latecomer in waiting] == [b"plum"] * 20


@pytest.mark.resident_memory
def test_an_address_space_limit_shrinks_the_cache_instead_of_ending_it(start_larder):
    server = start_larder("-m", "4096", "-t", "2", prefix=["prlimit", f"--as={400 * MIB}"])
    client = server.connect()
    client.set_many((f"k{i}", bytes(500_000)) for i in range(1000))
    assert client.get("k999") == bytes(500_000)
    assert client.stats()["limit_maxbytes"] < 400 * MIB
    assert "warning" in server.log


def dumpable_bytes(pid):
    """The size of the writable mappings that the kernel would put in a core dump."""
    mappings = re.findall(r"^Size: +(\d+) kB.*?^VmFlags:(.*?)$",
                          Path(f"/proc/{pid}/smaps").read_text(), re.M | re.S)
    return sum(1024 * int(size) for size, flags in mappings
               if " wr" in flags and " dd" not in flags)


def committed_bytes(pid):
    """What vm.overcommit_memory=2 would charge, and what RLIMIT_DATA limits."""
    return 1024 * int(process_status(pid, "VmData")[0])


SMALL_STACKS = ["prlimit", f"--stack={MIB}"]


@pytest.mark.resident_memory
@pytest.mark.parametrize("measure", [dumpable_bytes, committed_bytes])
@pytest.mark.parametrize("flags", [[], ["-o", "no_hashexpand"]])
def test_the_host_is_charged_for_the_limit_and_not_for_room_to_grow(start_larder, measure, flags):
    server = start_larder("-m", "64", *flags, prefix=SMALL_STACKS)
    assert 64 * MIB <= measure(server.pid) < 100 * MIB
    assert server.connect().command("cache_memlimit 256") == "OK"
    assert 256 * MIB <= measure(server.pid) < 292 * MIB


def test_an_index_that_may_not_grow_commits_its_overflow_as_it_fills(start_larder):
    client = start_larder("-o", "no_hashexpand,hashpower=12").connect()
    client.set_many((f"k{i}", b"v") for i in range(60_000))
    assert client.stats()["curr_items"] == 60_000


@pytest.mark.resident_memory
def test_a_host_that_promises_little_memory_shrinks_the_cache(start_larder):
    server = start_larder("-m", "4096", prefix=[*SMALL_STACKS, f"--data={200 * MIB}"])
    client = server.connect()
    client.set_many((f"k{i}", bytes(500_000)) for i in range(500))
    assert client.stats()["limit_maxbytes"] == 128 * MIB and "warning" in server.log


@pytest.mark.resident_memory
def test_a_higher_limit_fails_if_the_host_promises_no_more(start_larder):
    client = start_larder("-m", "16", prefix=[*SMALL_STACKS, f"--data={200 * MIB}"]).connect()
    assert client.command("cache_memlimit 256").startswith("MEMLIMIT_ADJUST_FAILED")
    assert client.stats()["limit_maxbytes"] == 16 * MIB
    assert client.command("cache_memlimit 64") == "OK"
    client.set_many((f"k{i}", bytes(500_000)) for i in range(100))
    assert client.stats()["evictions"] == 0


@pytest.mark.resident_memory
def test_a_host_that_refuses_every_thread_is_named_as_the_cause(start_larder):
    no_room_for_a_stack = ["prlimit", f"--stack={800 * MIB}", f"--as={400 * MIB}"]
    server = start_larder(prefix=no_room_for_a_stack, wait=False)
    assert server.wait() == os.EX_OSERR
    assert re.fullmatch(r"larder: the host refuses memory or threads: .*\n", server.log)


@pytest.mark.resident_memory
@on_both_io_paths
def test_failed_allocations_cost_connections_and_not_the_server(start_larder, io_path):
    server = start_larder(io_path, "-t", "1")
    client = server.connect()
    assert client.set("jam", "plum") == "STORED"
    served = 0
    with lowered_limit(server, resource.RLIMIT_DATA, committed_bytes(server.pid)):
        hoarders = [server.connect() for _ in range(40)]
        for words in "get" + " no_such_key" * 50_000, "\r\n":
            for hoarder in hoarders:
                with contextlib.suppress(ConnectionError):
                    hoarder.send(words)
        for hoarder in hoarders:
            with contextlib.suppress(ConnectionError):
                served += hoarder.read_line() == "END"
    assert served < len(hoarders), "no allocation failed"
    assert server.connect().get("jam") == b"plum"


@pytest.mark.parametrize("fault", ["closed", "reader gone", "reader stalled", "disk full"])
def test_a_broken_log_holds_up_nobody(start_larder, fault):
    read_end, write_end = os.pipe()
    with open(read_end, "rb") as reader, open(write_end, "wb") as pipe:
        redirection = {"closed": "<&- >&- 2>&-", "disk full": "2>/dev/full"}.get(fault, "")
        server = start_larder("-vv", stderr=pipe,
                              prefix=["sh", "-c", f'exec "$@" {redirection}', "sh"])
        if fault == "reader gone":
            reader.close()
        client = server.connect()
        client.set_many((f"{i:0200}", b"v") for i in range(10_000))  # 2 MB of log.
        assert client.get(f"{7:0200}") == b"v"
        assert server.stop() == 0


def test_clients_cannot_write_to_the_terminal_through_the_log(start_larder):
    server = start_larder("-vvv")
    watcher = server.connect()
    assert watcher.command("watch fetchers mutations deletions rawcmds") == "OK"
    text, binary = server.connect(), server.connect_binary()
    for line in b"get a\x1b[2Jb", b"\x1b]0;title\x07", b"delete \x9b31m\x08", b"stats \x1bc":
        text.command(line)
    binary.set(b"x\x1b[2J\nforged\r", "v")
    text.get("last")
    seen = b""
    while b"key=last" not in seen:
        seen += watcher.read_raw_line()
    assert server.stop() == 0
    assert r"a\x1b[2Jb" in server.log and b"a%1B%5B2Jb" in seen
    for output in (server.directory / "log").read_bytes(), seen:
        assert not re.search(rb"[^ -~\n]|\nforged", output)


@on_both_io_paths
def test_it_goes_on_after_being_suspended(start_larder, io_path):
    server = start_larder(io_path)
    with under_load(server) as rounds:
        for _ in range(5):
            server.send_signal(signal.SIGSTOP)
            try:
                wait_until(lambda: process_status(server.pid, "State")[0] == "T")
                latecomer, reached = server.connect(), list(rounds)
            finally:
                server.send_signal(signal.SIGCONT)
            assert latecomer.command("mn") == "MN"
            wait_until(lambda then=reached: all(now > 3 + old for now, old in zip(rounds, then)))


@on_both_io_paths
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_stop_under_load_is_clean(start_larder, io_path, number):
    server = start_larder(io_path)
    # A client may lose its connection, but never reads a wrong value.
    with contextlib.suppress(ConnectionError), under_load(server):
        status = server.stop(number)
    assert status == 0
