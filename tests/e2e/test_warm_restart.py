"""-e FILE: what a restart keeps, and that no accident brings back an old value."""

import base64
import contextlib
import fcntl
import os
import re
import resource
import shutil
import signal
import stat
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support import PATIENCE, SOURCE_DIR, wait_until
from support.host import ServiceManager, on_both_io_paths
from support.pausing import PAUSED, await_pause, tripwire

MIB = 1 << 20
FORMAT_1 = SOURCE_DIR / "tests/snapshot/format-1.snapshot"
BINARY_KEY = base64.b64encode(b"\0\xff \n").decode()
# On both sides of a chunk's and a snapshot block's limits.
SIZES = [0, 1, 100, 5000, 16_400, 65_536, 65_537, 262_144, 900_000]
ASSORTMENT = {f"size{size}": os.urandom(size) for size in SIZES}
STOCK = {f"key{i}": b"%0100d" % i for i in range(20_000)}


@pytest.fixture
def snapshot(tmp_path):
    return tmp_path / "snapshot"


@pytest.fixture
def start(start_larder, snapshot):
    return lambda *flags, **options: start_larder("-e", snapshot, *flags, **options)


@pytest.fixture
def stocked_snapshot(start, snapshot):
    server = start()
    server.connect().set_many(STOCK)
    assert server.stop() == 0
    return snapshot


def meta(client, key, flags):
    """The flags in the reply to `mg`, as a dict from letter to token; None for a miss."""
    code, *words = client.command(f"mg {key} {flags}").split()
    assert code in ("HD", "EN"), code
    return {word[0]: word[1:] for word in words} if code == "HD" else None


def refused(start, *flags):
    """The log of a start that has to fail."""
    server = start(*flags, wait=False)
    assert server.wait() > 0
    return server.log


@pytest.mark.parametrize("how", ["SIGTERM", "SIGINT", "SIGUSR1", "shutdown", "shutdown graceful"])
def test_every_orderly_stop_saves(start, snapshot, how):
    server = start("-A", umask=0)
    client = server.connect()
    client.set_many(ASSORTMENT)
    if how.startswith("SIG"):
        server.send_signal(signal.Signals[how])
    else:
        client.send(how + "\r\n")
    assert server.wait() == 0
    assert list(snapshot.parent.iterdir()) == [snapshot]
    assert stat.S_IMODE(snapshot.stat().st_mode) == 0o600
    assert start().connect().get_many(ASSORTMENT) == ASSORTMENT


@pytest.mark.parametrize("flags", [
    "-m 256 -t 1", "-m 16 -t 7", "-f 2 -n 100", "-I 4m -o slab_chunk_max=16",
    "-o no_lru_maintainer", "-o hashpower=12", "-M"])
def test_items_survive_any_change_of_flags(start, flags):
    server = start()
    client = server.connect()
    items = ASSORTMENT | STOCK
    client.set_many(items, flags=0xfffffffe)
    before = [meta(client, key, "f c t s") for key in ASSORTMENT]
    assert server.stop() == 0

    client = start(*flags.split()).connect()
    assert [meta(client, key, "f c t s") for key in ASSORTMENT] == before
    assert client.get_many(items) == items


def test_an_item_above_the_new_size_limit_is_left_out(start):
    server = start("-I", "4m")
    server.connect().set_many({"before": b"1", "large": bytes(3 * MIB), "after": b"2"})
    assert server.stop() == 0
    assert start().connect().get_many(["before", "large", "after"]) == {
        "before": b"1", "after": b"2"}


def test_the_marks_of_meta_commands_survive(start):
    server = start()
    client = server.connect()
    client.set_many((key, b"v") for key in ["unread", "read", "stale", "won"])
    client.get("read")
    assert client.command("md stale I") == client.command("md won I") == "HD"
    assert "W" in meta(client, "won", "t")
    assert client.command(f"ms {BINARY_KEY} 1 b", "v") == "HD"
    assert server.stop() == 0

    client = start().connect()
    assert (meta(client, "unread", "h"), meta(client, "read", "h")) == ({"h": "0"}, {"h": "1"})
    assert set(meta(client, "stale", "t")) == set("tXW")
    assert set(meta(client, "won", "t")) == set("tXZ")
    assert f"mg {BINARY_KEY} b" in client.lines("lru_crawler mgdump all", end="EN")


def test_downtime_counts_against_ttls_and_a_delayed_flush(start_larder, start, snapshot):
    server = start()
    client = server.connect()
    client.set("brief", "v", ttl=2)
    client.set("hour", "v", ttl=3600)
    client.set("eternal", "v")
    flushing = start_larder("-e", f"{snapshot}2")
    flushing.connect().set("jam", "plum")
    assert flushing.connect().command("flush_all 2") == "OK"
    assert server.stop() == flushing.stop() == 0
    time.sleep(2.5)

    client = start().connect()
    assert (client.get("brief"), meta(client, "eternal", "t")) == (None, {"t": "-1"})
    assert 3600 - 2 * PATIENCE < int(meta(client, "hour", "t")["t"]) <= 3598
    client = start_larder("-e", f"{snapshot}2").connect()
    assert client.get("jam") is None
    assert (client.set("tea", "green"), client.get("tea")) == ("STORED", b"green")


def test_a_delayed_flush_is_still_pending(start):
    server = start()
    client = server.connect()
    client.set("old", "v")
    assert client.command("flush_all 1000") == "OK"
    assert server.stop() == 0

    client = start("--debug-commands").connect()
    client.set("new", "v")
    client.command("debugtime 900")
    assert len(client.get_many(["old", "new"])) == 2
    client.command("debugtime 101")
    assert client.get_many(["old", "new"]) == {}


def test_what_was_flushed_or_deleted_stays_away(start):
    server = start()
    client = server.connect()
    client.set_many(STOCK)
    assert client.command("flush_all") == "OK"
    client.set_many({"kept": b"v", "deleted": b"v"})
    assert client.command("delete deleted") == "DELETED"
    assert server.stop() == 0
    assert start().connect().get_many([*STOCK, "kept", "deleted"]) == {"kept": b"v"}


def test_new_cas_values_never_repeat_old_ones(start):
    """Not even those of items that are gone, which a client may still hold."""
    seen = []
    for threads in 4, 1, 2:
        server = start("-t", threads)
        client = server.connect()
        for i in range(300):
            seen.append(client.command(f"ms key{i % 30} 1 c", "v"))
            assert client.command(f"delete key{i % 30}") == "DELETED"
        assert server.stop() == 0
    assert len(set(seen)) == 900


@pytest.mark.parametrize("flags", ["", "-M", "-o expirezero_does_not_evict"])
def test_with_less_memory_the_useful_items_are_kept(start, flags):
    server = start("-m", "64", *flags.split())
    client = server.connect()
    keys = [f"key{i}" for i in range(40_000)]
    client.set_many((key, bytes(1000)) for key in keys)
    useful = keys[::20]
    for _ in range(2):
        assert len(client.get_many(useful)) == len(useful)
    assert server.stop() == 0

    client = start("-m", "8", *flags.split()).connect()
    assert 5000 < client.stats()["curr_items"] < 8400
    assert len(client.get_many(useful)) == len(useful)
    assert client.get(keys[-1]) and not client.get(keys[1])


@on_both_io_paths
def test_every_acknowledged_write_is_in_the_snapshot(start, io_path):
    server = start(io_path)
    server.connect().set_many(STOCK)
    acknowledged = [0] * 4

    def count(number, client):
        client.set(f"counter{number}", "0")
        with contextlib.suppress(ConnectionError):
            while True:
                acknowledged[number] = int(client.command(f"incr counter{number} 1"))

    with ThreadPoolExecutor(4) as pool:
        counters = [pool.submit(count, number, server.connect()) for number in range(4)]
        wait_until(lambda: min(acknowledged) > 100)
        assert server.stop() == 0
    client = start().connect()
    for number, counter in enumerate(counters):
        counter.result()
        assert int(client.get(f"counter{number}")) - acknowledged[number] in (0, 1)


def test_a_crash_never_brings_back_the_loaded_values(start, stocked_snapshot):
    server = start()
    client = server.connect()
    assert client.command("delete key1") == "DELETED"
    assert not stocked_snapshot.exists()
    server.stop(signal.SIGKILL)
    assert start().stats()["curr_items"] == 0


def test_kill_9_during_the_save_gives_a_cold_start(start, stocked_snapshot):
    server = start()
    assert server.connect().set("key1", "newer") == "STORED"
    directory = stocked_snapshot.parent
    with tripwire(server, directory, fcntl.DN_MODIFY):
        server.send_signal(signal.SIGTERM)
    partial = directory / "snapshot.larder-tmp"
    while partial.stat().st_size < MIB:
        with tripwire(server, directory, fcntl.DN_MODIFY):
            server.send_signal(signal.SIGCONT)
    server.stop(signal.SIGKILL)
    assert not stocked_snapshot.exists()

    server = start()
    assert server.stats()["curr_items"] == 0
    assert server.stop() == 0
    assert list(directory.iterdir()) == [stocked_snapshot]


# The file is read twice: to check it, and to load it.
@pytest.mark.parametrize("passes", [0.5, 1.5])
def test_kill_9_during_the_load_leaves_the_snapshot_usable(start, stocked_snapshot, passes):
    server = start(prefix=PAUSED, wait=False)

    def advance():
        """Lets the server read from the file once more; returns the bytes that it has read."""
        with tripwire(server, stocked_snapshot.parent, fcntl.DN_ACCESS):
            server.send_signal(signal.SIGCONT)
        return int(re.search(r"rchar: (\d+)", Path(f"/proc/{server.pid}/io").read_text())[1])

    await_pause(server)
    goal = advance() + passes * stocked_snapshot.stat().st_size
    while advance() < goal:
        pass
    server.stop(signal.SIGKILL)
    assert start().connect().get_many(STOCK) == STOCK


def test_sigterm_during_the_load_loses_nothing(start, stocked_snapshot):
    server = start(prefix=PAUSED, wait=False)
    await_pause(server)
    with tripwire(server, stocked_snapshot.parent, fcntl.DN_ACCESS):
        server.send_signal(signal.SIGCONT)
    server.send_signal(signal.SIGTERM)
    assert server.stop(signal.SIGCONT) in (0, -signal.SIGTERM)
    assert start().connect().get_many(STOCK) == STOCK


def test_a_start_that_fails_leaves_the_snapshot_usable(start, stocked_snapshot, server):
    for flags in [["-p", server.port], ["--metrics-listen", server.endpoint], ["-Y", "absent"],
                  ["-Z", "-o", "ssl_chain_cert=absent"]]:
        assert refused(start, *flags)
        assert stocked_snapshot.exists(), flags
    assert start().connect().get_many(STOCK) == STOCK


def test_a_failed_write_is_reported_and_leaves_nothing(start, snapshot):
    """A limit on the size of files fails a write as a full disk does, and needs no privilege."""
    server = start()
    server.connect().set_many(STOCK)
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (MIB, MIB))
    assert server.stop() > 0
    assert f"cannot write {snapshot}: File too large" in server.log
    assert list(snapshot.parent.iterdir()) == []


@pytest.mark.parametrize("cause, spoil", [
    ("truncated", lambda data: data[:len(data) // 2]),
    ("truncated", lambda data: data[:-1]),
    ("bad checksum", lambda data: data[:-50] + bytes([data[-50] ^ 1]) + data[-49:]),
], ids=["halved", "last byte lost", "bit flipped"])
def test_a_damaged_file_gets_one_line_and_a_cold_start(start, stocked_snapshot, cause, spoil):
    stocked_snapshot.write_bytes(spoil(stocked_snapshot.read_bytes()))
    server = start()
    assert server.stats()["curr_items"] == 0
    wait_until(lambda: cause in server.log)
    (line,) = server.log.splitlines()
    assert f"{stocked_snapshot} is a damaged snapshot" in line


@pytest.mark.parametrize("author", ["memcached", "a later larder"])
def test_a_strangers_file_is_moved_and_the_log_says_where(start, start_memcached, snapshot, author):
    if author == "memcached":
        memcached = start_memcached("-e", snapshot)
        memcached.connect().set("jam", "plum")
        assert memcached.stop(signal.SIGUSR1) == 0
    else:
        snapshot.write_bytes(FORMAT_1.read_bytes().replace(b"\n\n\1", b"\n\n\3"))
    original = snapshot.read_bytes()

    server = start()
    assert server.stats()["curr_items"] == 0
    moved_to = wait_until(lambda: re.search(r"was moved to (\S+):", server.log))[1]
    assert len(server.log.splitlines()) == 1
    assert server.stop() == 0
    assert Path(moved_to).read_bytes() == original


def test_two_servers_cannot_share_a_file(start):
    first = start()
    first.connect().set("jam", "plum")
    assert "is in use by another process" in refused(start)
    assert first.stop() == 0
    assert start().connect().get("jam") == b"plum"


def test_a_place_that_cannot_hold_the_file_is_refused_at_the_start(start_larder, tmp_path):
    for path in tmp_path, tmp_path / "absent/snapshot":
        assert str(path) in refused(start_larder, "-e", path)


def test_saving_and_loading_are_logged_and_extend_systemds_time_out(start, stocked_snapshot):
    with ServiceManager(stocked_snapshot.parent) as manager:
        server = start(env=manager.env)
        manager.await_notice("EXTEND_TIMEOUT_USEC")
        manager.await_notice("READY")
        server.send_signal(signal.SIGTERM)
        manager.await_notice("STOPPING")
        manager.await_notice("EXTEND_TIMEOUT_USEC")
        assert server.wait() == 0
    assert f"is a snapshot of {len(STOCK)} items" in server.log
    assert f"saved {len(STOCK)} items" in server.log


@pytest.mark.resident_memory
def test_saving_and_loading_take_little_extra_memory(start, snapshot):
    server = start("-m", "128")
    server.connect().set_many((f"key{i}", bytes(250)) for i in range(300_000))
    serving = server.resident_bytes()
    with tripwire(server, snapshot.parent, fcntl.DN_RENAME):
        server.send_signal(signal.SIGTERM)
    assert server.resident_bytes(peak=True) < serving + 8 * MIB
    assert server.stop(signal.SIGCONT) == 0

    server = start("-m", "128")
    assert server.stats()["curr_items"] == 300_000
    assert server.resident_bytes(peak=True) < serving + 8 * MIB


def test_the_kept_file_of_format_1_loads(start, snapshot):
    shutil.copy(FORMAT_1, snapshot)
    client = start().connect()
    assert meta(client, "jam", "f c t h") == {
        "f": str(0xdeadbeef), "c": "4999999999", "t": "-1", "h": "1"}
    assert set(meta(client, "stale", "c")) == set("cXZ")
    assert int(meta(client, "dated", "t")["t"]) == pytest.approx(
        2_145_916_799 - time.time(), abs=PATIENCE)
    assert client.get_many(["expired", "empty", "dated", "jam"]) == {
        "empty": b"", "dated": b"2037", "jam": b"plum"}
    assert (client.command(f"mg {BINARY_KEY} b v"), client.read(5)) == ("VA 3", b"\r\n\0\r\n")
    assert int(client.command("ms new 1 c", "v").removeprefix("HD c")) > 5_000_000_000
