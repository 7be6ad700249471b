"""A fault of the flash tier's disk, or a kill, costs misses and nothing else."""

import contextlib
import fcntl
import itertools
import os
import random
import resource
import signal
import threading
import time

import pytest

from support import run_program, wait_until
from support.flash import MIB, items, kept, stock, value
from support.host import on_both_io_paths, process_status, threads
from support.pausing import PAUSED, await_pause, frozen_thread, tripwire


@on_both_io_paths
def test_flipped_bytes(start_tiered, flash_file, io_path):
    server, stored = start_tiered(io_path), items(500)
    client = stock(server, stored)
    with flash_file.open("r+b") as file:
        for offset in range(10_000, 1_000_000, 100_000):
            byte = os.pread(file.fileno(), 1, offset)[0]
            os.pwrite(file.fileno(), bytes([byte ^ 1]), offset)
    assert kept(client, stored) == 490
    assert server.stats()["badcrc_from_extstore"] == server.stats()["get_misses"] == 10
    wait_until(lambda: server.log.count("bad checksum") == 1)


@on_both_io_paths
def test_truncation(start_tiered, flash_file, io_path):
    server, stored = start_tiered(io_path), items(500)
    client = stock(server, stored)
    os.truncate(flash_file, MIB)
    found = kept(client, stored)
    assert 200 < found < 300 and server.stats("flash")["read_errors"] == 500 - found
    wait_until(lambda: server.log.count("came back short") == 1)
    assert kept(stock(server, stored), stored) == 500


@on_both_io_paths
def test_a_file_that_cannot_grow(start_tiered, io_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (13 * MIB, 13 * MIB))

    server, stored = start_tiered(io_path, preexec_fn=limit_files), items(10_000)
    client = server.connect()
    client.set_many(stored)
    assert 2000 < kept(client, stored) < 6000
    assert server.stats("flash")["write_errors"] > 0
    wait_until(lambda: "a write failed" in server.log)


@pytest.fixture
def small_file_system(tmp_path):
    """A directory, and a Server's `prefix` under which that is a file system of 14 MiB."""
    directory = tmp_path / "small"
    directory.mkdir()
    namespaces = ["--mount"] if os.geteuid() == 0 else ["--mount", "--map-current-user",
                                                        "--keep-caps"]
    prefix = ["unshare", *namespaces, "sh", "-c",
              'mount -t tmpfs -o size=14m small "$0" && exec "$@"', directory]
    probe = run_program(*prefix, "true")
    if probe.returncode != 0:
        pytest.skip(f"this host lets the tests mount nothing: {probe.stderr}")
    return directory, prefix


@on_both_io_paths
def test_a_file_system_that_fills_up(start_larder, small_file_system, io_path):
    directory, prefix = small_file_system
    server = start_larder(io_path, "-m", "8", "--debug-commands", "-o",
                          f"ext_path={directory}/flash:64m,ext_page_size=4,ext_wbuf_size=2",
                          prefix=prefix)
    client = server.connect()
    for size in range(3000, 8000, 1000):  # Each fills a page to another length.
        stored = items(30 * MIB // size, size)
        client.set_many(stored)
        # More than memory alone holds.
        assert 9 * MIB < kept(client, stored) * size < 22 * MIB
    faults = server.stats("flash")
    assert faults["write_errors"] > 0 == faults["bad_checksums"]
    wait_until(lambda: "a write failed (No space left on device)" in server.log)


def test_writes_that_hang_lead_to_evictions(start_tiered):
    server, stored = start_tiered("-t", "1"), items(8000)
    client = stock(server, {"far": value(1)})
    wait_until(lambda: all(process_status(thread, "State")[0] == "S"
                           for thread in threads(server.pid)), "the writer to hold no lock")
    with frozen_thread(server, "flash-writer"):
        client.set_many(stored)
        assert 0 < kept(client, stored) < len(stored)
        assert client.get("far") == value(1)
    assert server.stats()["evictions"] == server.stats("flash")["writes_refused"] > 0
    wait_until(lambda: server.log.count("too slow to take writes") == 1)
    assert kept(stock(server, stored), stored) == len(stored)


class Ledger:
    """Changes items at random, and knows what a server may show for each key."""

    def __init__(self, dice):
        self._dice = dice
        self._latest = {f"key{number}": None for number in range(300)}
        self._versions = itertools.count()

    def change(self, client, count):
        for key in self._dice.choices(list(self._latest), k=count):
            if self._dice.random() < 0.2:
                self._latest[key] = None
                client.command(f"delete {key}")
            else:
                size = self._dice.choice([300, 5000, 200_000])
                self._latest[key] = value(next(self._versions), size)
                client.set(key, self._latest[key])

    def check(self, client):
        """Returns the number of items. Each must have the last value that was sent for it."""
        return kept(client, self._latest)


def kill_while_storing(launch, ledger, dice, _directory):
    server = launch()
    client = server.connect()
    ledger.check(client)
    ledger.change(client, 20)
    killer = threading.Timer(dice.uniform(0, 0.05), server.send_signal, [signal.SIGKILL])
    killer.start()
    with contextlib.suppress(OSError, EOFError):
        while True:
            ledger.change(client, 1)
    killer.join()
    return server


def kill_while_stopping(launch, ledger, dice, directory):
    server = launch()
    ledger.change(server.connect(), 40)
    with tripwire(server, directory, dice.choice([fcntl.DN_MODIFY, fcntl.DN_CREATE])):
        server.send_signal(signal.SIGTERM)
    return kill_a_little_later(server, dice)


def kill_while_starting(launch, _ledger, dice, directory):
    server = launch(prefix=PAUSED, wait=False)
    await_pause(server)
    with tripwire(server, directory, dice.choice([fcntl.DN_ACCESS, fcntl.DN_MODIFY])):
        server.send_signal(signal.SIGCONT)
    return kill_a_little_later(server, dice)


def kill_a_little_later(server, dice):
    if dice.random() < 0.75:
        server.send_signal(signal.SIGCONT)
        time.sleep(dice.expovariate(100))
    server.send_signal(signal.SIGKILL)
    return server


@pytest.mark.parametrize("kill", [kill_while_storing, kill_while_stopping, kill_while_starting])
def test_a_kill_at_any_moment_brings_no_old_value_back(start_tiered, flash_file, kill):
    def launch(**options):
        return start_tiered("-e", f"{flash_file}.memory", **options)

    dice = random.Random(int(os.environ.get("LARDER_SEED", "1")))
    ledger = Ledger(dice)
    for _ in range(8 * int(os.environ.get("LARDER_ROUNDS", "1"))):
        # Each kill has a snapshot and a file before it, which it might bring back.
        server = launch()
        client = server.connect()
        ledger.check(client)
        ledger.change(client, 300)
        assert client.command("debugflash") == "OK"
        ledger.change(client, 20)
        assert ledger.check(client) > 100 and server.stop() == 0
        assert kill(launch, ledger, dice, flash_file.parent).wait() in (0, -signal.SIGKILL)
    ledger.check(launch().connect())
