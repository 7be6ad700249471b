"""The flash tier, as its clients and its operator see it."""

import os
import random
import re
import shlex
import signal
import stat
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import AS_ROOT, LARDER, Op, TextClient, run_program, storage_request, wait_until
from support.flash import MIB, items, kept, stock, value
from support.host import on_both_io_paths
from support.web import http_get, start_monitored


@on_both_io_paths
def test_a_burst_is_kept_whole(start_tiered, io_path):
    server = start_tiered(io_path, "-o", "drop_privileges")
    client, stored = server.connect(), items(6000)
    client.set_many(stored)
    # Only a disk that stalls may cost items, and a busy test machine has such a disk.
    assert kept(client, stored) == len(stored) - server.stats("flash")["writes_refused"]
    stats = server.stats()
    assert stats["get_extstore"] >= stats["extstore_objects_used"] > 0
    assert stats["bytes"] > stats["limit_maxbytes"]


@on_both_io_paths
def test_replies_keep_their_order(start_tiered, io_path):
    server = start_tiered(io_path, "-I", "2m")
    sizes = [200, 8000, 9000, 300_000, 2 * MIB - 100]
    client = stock(server, {f"flash{size}": value(size, size) for size in sizes})
    client.set("memory", "jam")
    keys = [key for size in sizes for key in (f"flash{size}", "memory", "absent")] * 3
    client.send("".join(f"get {key}\r\n" for key in keys) + "mn\r\n")
    for key in keys:
        size = int(key[5:]) if key.startswith("flash") else 0
        assert client.read_values().get(key) == {"memory": b"jam", "absent": None}.get(
            key, value(size, size))
    assert client.read_line() == "MN"
    assert server.connect_binary().request(Op.GET, "flash9000").value == value(9000, 9000)


def test_joins_and_arithmetic_work(start_tiered):
    server = start_tiered("-o", "ext_item_size=0")
    client = stock(server, {"front": value(1), "back": value(2), "count": b"41"})
    large = value(3, 100_000)
    client.send(storage_request("front", b"<", verb="prepend")
                + storage_request("back", large, verb="append") + b"incr count 1\r\n")
    assert [client.read_line() for _ in range(3)] == ["STORED", "STORED", "42"]
    assert client.get_many(["front", "back", "count"]) == {
        "front": b"<" + value(1), "back": value(2) + large, "count": b"42"}


def test_commands_without_a_value_do_not_read(start_tiered):
    server = start_tiered()
    client = stock(server, items(3))
    assert client.command("touch key0 100") == "TOUCHED"
    assert client.command("mg key0 s t") == "HD s4000 t100"
    assert client.command("add key1 0 0 1", "x") == "NOT_STORED"
    assert client.command("delete key1") == "DELETED"
    assert client.set("key2", "x") == "STORED"
    stats = server.stats()
    assert (stats["get_extstore"], stats["extstore_objects_used"]) == (0, 1)


def test_clients_may_leave_while_they_wait(start_tiered):
    server = start_tiered()
    stored = items(20, 400_000)
    client = stock(server, stored)
    for _ in range(30):
        with server.connect() as hasty:
            hasty.send(f"get {' '.join(stored)}\r\n")
    assert kept(client, stored) == len(stored)


def test_clients_that_do_not_read_cannot_keep_the_read_buffers(start_tiered):
    server = start_tiered("-t", "1")
    stored = items(10, 1_000_000)
    client = stock(server, stored)
    for _ in range(12):
        server.connect(receive_buffer=4096).send(f"get {' '.join(stored)}\r\n" * 3)
    assert client.set("memory", "jam") == "STORED" and client.get("memory") == b"jam"
    wait_until(lambda: server.stats("network")["stalled_transfers_closed"] > 0)
    assert kept(client, stored) == len(stored)


def test_writers_and_readers_never_see_an_old_value(start_tiered):
    server = start_tiered("-o", "ext_recache_rate=3", size="8m")
    faults = []

    def work(name):
        client, dice, latest = server.connect(), random.Random(name), {}
        for step in range(800):
            key = f"{name}:{dice.randrange(300)}"
            if dice.random() < 0.5:
                latest[key] = value(step, dice.choice([300, 5000, 60_000]))
                client.set(key, latest[key])
            elif client.get(key) not in (None, latest.get(key)):
                faults.append(key)

    threads = [threading.Thread(target=work, args=(name,)) for name in "abc"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    stats = server.stats()
    assert not faults and stats["extstore_page_evictions"] > 0 and stats["get_extstore"] > 0
    assert stats["badcrc_from_extstore"] == 0


def test_a_burst_of_large_values_from_many_clients_is_kept_whole(start_tiered):
    server, stored = start_tiered(size="128m"), items(120, 600_000)
    clients = [server.connect() for _ in range(8)]
    with ThreadPoolExecutor(len(clients)) as pool:
        shares = [list(stored.items())[first::len(clients)] for first in range(len(clients))]
        list(pool.map(TextClient.set_many, clients, shares))
    assert kept(clients[0], stored) == len(stored) - server.stats("flash")["writes_refused"]
    assert server.stats()["extstore_objects_written"] <= len(stored)


def test_the_file_is_private_and_locked(start_tiered, flash_file):
    start_tiered()
    assert stat.S_IMODE(flash_file.stat().st_mode) == 0o600
    second = run_program(LARDER, *AS_ROOT, "-l", "127.0.0.1", "-p", "-1", "-o",
                         f"ext_path={flash_file}:64m")
    assert second.returncode == 1 and "in use" in second.stderr


@pytest.mark.parametrize("line", [
    "-m 8192 --extended=modern,track_sizes,ext_path=FILE:9G,ext_wbuf_size=16 -I 5m -c 1024 -v",
    "-m 6000 -I 2m -o ext_path=FILE:500G,ext_wbuf_size=32,ext_threads=10,ext_max_sleep=10000,"
    "slab_automove_freeratio=0.10,ext_recache_rate=0",
    "-f 1.15 -n 5 -R 200 -D : -o ext_path=FILE:20G",
    "-o ext_path=FILE:1g,ext_item_age=0,ext_max_frag=0.99",
    "-m 32768 -I 8m -o ext_path=FILE:1024G,ext_wbuf_size=8,ext_item_age=1",
    "-m 70000 -t 16 -f 2.0 -n 1024 -I 8m -o ext_page_size=256,ext_path=FILE:1700G,"
    "ext_path=FILE2:1700G,ext_item_age=10,ext_wbuf_size=32,ext_threads=2,hashpower=30",
])
def test_command_lines_in_use_start(start_larder, flash_file, line):
    server = start_larder(*shlex.split(line.replace("FILE", str(flash_file))))
    client = server.connect()
    assert client.set("jam", value(1)) == "STORED" and client.get("jam") == value(1)
    assert server.stats()["extstore_pages_free"] > 0


def test_statistics_have_the_names_of_memcached(start_tiered, start_memcached, flash_file):
    ours = start_tiered()
    theirs = start_memcached("-o", f"ext_page_size=4,ext_wbuf_size=2,ext_path={flash_file}2:64m")
    assert {name for name in theirs.stats() if "extstore" in name} <= set(ours.stats())
    assert ours.stats("extstore") == theirs.stats("extstore")


def test_listings_watchers_and_statistics_show_a_move(start_tiered):
    server, address = start_monitored(start_tiered)
    watcher = server.connect()
    assert watcher.command("watch evictions") == "OK"
    client = stock(server, {"jam": value(1)})
    assert re.search(r" type=extwrite key=jam fetch=no ttl=-1 la=\d+ clsid=\d+ bucket=0$",
                     watcher.read_line())
    [line] = client.lines("list_prefix jam")
    assert line.endswith(" size=4035 flags=0 ext_page=0 ext_offset=4096 ")
    assert client.get("jam") == value(1)

    stats = server.stats()
    assert stats["extstore_bytes_used"] == server.stats("extstore")["0:bytes"] == 4012
    assert (stats["get_extstore"], stats["extstore_bytes_read"], stats["get_hits"]) == (1, 4012, 1)
    assert (stats["extstore_pages_used"], stats["extstore_limit_maxbytes"]) == (1, 64 * MIB)
    assert "\nmemcached_extstore_bytes_used 4012\n" in http_get(address, "/metrics")[1]

    assert client.command("stats reset") == "RESET"
    stats = server.stats()
    assert (stats["get_extstore"], stats["extstore_objects_read"]) == (0, 1)


def test_each_series_shows_its_statistic(start_tiered):
    counters = {
        "pages_allocated": "page_allocs", "pages_evicted": "page_evictions",
        "pages_reclaimed": "page_reclaims", "compact_rescued": "compact_rescues",
        **{name: name for name in ["compact_lost", "compact_skipped", "objects_evicted",
                                   "objects_read", "objects_written", "bytes_evicted",
                                   "bytes_read", "bytes_written"]}}
    gauges = {
        "bytes_limit": "limit_maxbytes", "io_queue_depth": "io_queue",
        **{name: name for name in ["pages_free", "pages_used", "objects_used", "bytes_used",
                                   "bytes_fragmented"]}}
    server, address = start_monitored(start_tiered, size="8m")
    stored = items(3000)
    assert 0 < kept(stock(server, stored), stored) < len(stored)
    stats = server.stats()
    shown = re.findall(r"^# TYPE memcached_extstore_(\w+) (\w+)\nmemcached_extstore_\1 (\d+)$",
                       http_get(address, "/metrics")[1], re.M)
    assert sorted(shown) == sorted(
        (name + suffix, kind, str(stats[f"extstore_{statistic}"]))
        for kind, suffix, series in [("counter", "_total", counters), ("gauge", "", gauges)]
        for name, statistic in series.items())


def test_the_extstore_command_is_answered_as_by_memcached(start_larder, start_memcached):
    servers = start_larder(), start_memcached()
    for line in ["item_size", "item_size x", "item_size -1", "flavour 1", "", "item_size 900",
                 "item_age 5", "low_ttl 6", "recache_rate 7", "compact_under 8", "drop_under 9",
                 "max_sleep 10", "max_frag 0.5", "drop_unread 2", "item_age 4 more",
                 "free_memchunks 3 4", "free_memchunks 64 4"]:
        ours, theirs = (server.connect().command(f"extstore {line}") for server in servers)
        assert ours == theirs, line
    ours, theirs = ({name: setting for name, setting in server.stats("settings").items()
                     if name.startswith("ext_")} for server in servers)
    assert ours == theirs


def test_idle_items_move_when_told_to(start_tiered):
    server = start_tiered()
    client = server.connect()
    client.set_many(items(10))
    assert client.command("extstore item_age 0") == "OK"
    wait_until(lambda: server.stats()["extstore_objects_used"] == 10)


def test_dump_and_copy_carry_items_on_flash(start_tiered, start_larder, larderctl, tmp_path):
    server, stored = start_tiered(), items(300)
    stock(server, stored)
    copy, loaded = start_larder(), start_larder()
    assert larderctl("copy", server.endpoint, copy.endpoint).returncode == 0
    assert larderctl("dump", tmp_path / "dump", "--server", server.endpoint).returncode == 0
    assert larderctl("load", tmp_path / "dump", "--server", loaded.endpoint).returncode == 0
    assert kept(copy.connect(), stored) == kept(loaded.connect(), stored) == len(stored)


def test_load_counts_the_items_whose_values_a_snapshot_lacks(
        start_tiered, start_larder, larderctl, flash_file):
    server = start_tiered("-e", f"{flash_file}.memory")
    stock(server, items(30)).set("memory", "jam")
    assert server.stop() == 0
    target = start_larder()
    result = larderctl("load", f"{flash_file}.memory", "--server", target.endpoint)
    assert (result.returncode, result.stdout) == (2, "loaded 1 item; 30 on flash\n")
    assert result.stderr.count("\n") == 1 and "use copy or dump" in result.stderr
    assert target.connect().get_many(["key0", "memory"]) == {"memory": b"jam"}


@pytest.mark.resident_memory
def test_memory_stays_within_the_limit_and_the_buffers(start_tiered):
    server = start_tiered()
    before = server.resident_bytes()
    client, stored = server.connect(), items(10_000, 6000)
    client.set_many(stored)
    assert kept(client, stored) > 0
    assert server.resident_bytes(peak=True) - before < (8 + 3 * 2 + 4) * MIB


def test_compressed_values_move_as_they_are_and_survive_restarts(start_tiered, flash_file):
    dice = random.Random(2)
    words = [dice.randbytes(5).hex().encode() for _ in range(50)]
    stored = {f"key{number}": b" ".join(dice.choices(words, k=20_000 if number < 3 else 300))
              for number in range(1200)}
    flags = ("-e", f"{flash_file}.memory")
    server = start_tiered("--compression", *flags)
    client = server.connect()

    def compressed():
        client.set_many(stored)
        return server.stats("compression")["uncompressed_items"] < 4

    wait_until(compressed)
    wait_until(lambda: server.stats("compression")["uncompressed_items"] == 0)
    assert client.command("debugflash") == "OK"
    stats = server.stats()
    assert stats["extstore_objects_used"] == len(stored)
    assert stats["extstore_bytes_used"] < sum(map(len, stored.values())) / 2
    for key in "key0", "key9":
        assert client.command(f"append {key} 0 0 1", "!") == "STORED"
        stored[key] += b"!"
    for _ in range(2):
        assert server.stop() == 0
        server = start_tiered(*flags)
        assert kept(server.connect(), stored) == len(stored)


class TestRestart:
    @pytest.fixture
    def saved(self, start_tiered, flash_file):
        """The flags of a server that has stopped, and the items that it had on flash."""
        flags, stored = ("-e", f"{flash_file}.memory"), items(3000)
        server = start_tiered(*flags)
        client = stock(server, stored)
        assert client.command("delete key0") == "DELETED" and client.set("memory", "jam")
        del stored["key0"]
        assert server.stop() == 0
        return flags, stored

    def test_a_clean_stop_keeps_memory_and_flash(self, start_tiered, saved):
        flags, stored = saved
        for _ in range(2):
            server = start_tiered(*flags)
            client = server.connect()
            assert kept(client, stored) == len(stored)
            assert client.get_many(["key0", "memory"]) == {"memory": b"jam"}
            assert server.stop() == 0

    def test_a_kill_brings_nothing_back(self, start_tiered, saved, flash_file):
        flags, stored = saved
        snapshot = flash_file.with_suffix(".memory")
        backup = snapshot.read_bytes()
        server = start_tiered(*flags)
        assert server.connect().command("delete key1") == "DELETED"
        server.stop(signal.SIGKILL)
        snapshot.write_bytes(backup)  # Not even an old snapshot makes the file trusted.
        assert kept(start_tiered(*flags).connect(), stored) == 0

    @pytest.mark.parametrize("change", ["replaced", "truncated", "smaller", "used"])
    def test_a_changed_file_loses_only_its_items(self, start_tiered, saved, flash_file, change):
        flags, stored = saved
        if change == "replaced":
            flash_file.write_bytes(bytes(flash_file.stat().st_size))
        elif change == "truncated":
            os.truncate(flash_file, 5 * MIB)
        elif change == "used":
            other = start_tiered()
            stock(other, items(3000))
            other.stop()
        server = start_tiered(*flags, size="32m" if change == "smaller" else "64m")
        assert server.connect().get("memory") == b"jam"
        assert server.stats()["curr_items"] == 1
        wait_until(lambda: server.log.count("starts empty") == 1)

    def test_without_the_file_the_rest_loads_and_is_saved_in_format_1(self, start_larder, saved):
        flags, _ = saved
        server = start_larder(*flags)
        assert server.connect().get_many(["key1", "memory"]) == {"memory": b"jam"}
        assert server.stop() == 0
        with open(flags[1], "rb") as snapshot:
            assert snapshot.read(16).endswith(b"\n\n\1\0\0\0")
