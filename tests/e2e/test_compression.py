"""--compression: more items in the same memory, and no client can tell."""

import json
import os
import re
import shutil
import socket

import pytest

from support import PATIENCE, SOURCE_DIR, Op, Status, wait_until
from support.tls import Authority
from support.values import await_compressed, document, record, teach
from support.web import http_get, start_monitored

MIB = 1 << 20
# On both sides of the limits of a small item, of a dictionary's values and of a block.
DOCUMENTS = {f"size{size}": document(size)
             for size in (100, 330, 8150, 8192, 8193, 65_536, 65_537, 900_000)}


@pytest.fixture
def server(start_larder):
    return start_larder("--compression")


def stock(client):
    items = teach(client) | DOCUMENTS
    client.set_many(DOCUMENTS, flags=5)
    await_compressed(client, len(items))
    return items


def held(client, keys):
    keys = list(keys)
    found = {}
    for first in range(0, len(keys), 1000):
        found |= client.get_many(keys[first:first + 1000])
    return found


def test_it_is_off_by_default(start_larder):
    assert start_larder().stats("compression") == {"enabled": "no"}


def test_every_protocol_sees_the_original(server, client):
    stock(client)
    binary = server.connect_binary()
    assert client.get_many(DOCUMENTS) == DOCUMENTS
    for key, value in DOCUMENTS.items():
        assert client.command(f"mg {key} s f") == f"HD s{len(value)} f5"
        assert client.command(f"mg {key} v k") == f"VA {len(value)} k{key}"
        assert client.read(len(value) + 2) == value + b"\r\n"
        client.send(f"gats 100 {key}\r\n")
        assert client.read_values() == {key: value}
        assert binary.get(key) == value
        assert f" size={32 + len(key) + 4 + len(value)}" in client.command(f"me {key}")
        assert client.command(f"incr {key} 1").startswith("CLIENT_ERROR cannot increment")
        assert binary.request(Op.APPEND, key, b"!").status == Status.OK
        assert client.command(f"ms {key} 1 MP s", "?") == f"HD s{len(value) + 2}"
        assert client.get(key) == b"?" + value + b"!"


def test_large_values_are_expanded_over_tls(start_larder, tmp_path):
    authority = Authority(tmp_path)
    server = start_larder("--compression", "-Z", "-o", f"ssl_chain_cert={authority.issue('own')}")
    client = server.connect(authority.connect(server.address))
    stock(client)
    client.send(f"get {' '.join(DOCUMENTS)}\r\n" * 10)
    for _ in range(10):
        assert client.read_values() == DOCUMENTS


def test_large_values_are_expanded_into_datagrams(start_larder):
    server = start_larder("--compression", "-U", "-1")
    stock(server.connect())
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.settimeout(PATIENCE)
        link.connect(("127.0.0.1", server.ports("UDP INET")[0]))
        link.send(b"\0\1\0\0\0\1\0\0get size8193\r\n")
        datagrams = [link.recv(2000)]
        while len(datagrams) < datagrams[0][5]:
            datagrams.append(link.recv(2000))
    reply = b"".join(datagram[8:] for datagram in sorted(datagrams))
    assert reply == b"VALUE size8193 5 8193\r\n%b\r\nEND\r\n" % DOCUMENTS["size8193"]


@pytest.mark.resident_memory
def test_clients_that_do_not_read_hold_little_memory(server, client):
    stock(client)
    before = server.resident_bytes()
    hits = client.stats()["get_hits"]
    stalled = [server.connect(receive_buffer=4096) for _ in range(20)]
    for connection in stalled:
        connection.send("get" + " size900000" * 30 + "\r\n")
    wait_until(lambda: client.stats()["get_hits"] >= hits + len(stalled), "the requests to run")
    assert server.resident_bytes() - before < 6 * MIB
    assert stalled[0].read_values() == {"size900000": DOCUMENTS["size900000"]}


def test_a_full_cache_holds_more_and_comes_back_whole(start_larder, tmp_path):
    items = {f"key:{n}": record(n) for n in range(50_000)}
    plain = start_larder("-m", "4").connect()
    plain.set_many(items)

    flags = ["-m", "4", "-e", tmp_path / "snapshot"]
    server = start_larder(*flags, "--compression")
    client = server.connect()
    items |= teach(client)
    client.set_many(items)
    assert client.stats()["evictions"] > 0
    before = held(client, items)
    assert before.items() <= items.items()
    assert len(before) > 2.3 * plain.stats()["curr_items"]
    assert server.stop() == 0

    for more in (["--compression"], []):
        server = start_larder(*flags, *more)
        after = held(server.connect(), items)
        assert after.items() <= before.items() and len(after) >= 0.99 * len(before)
        assert server.stop() == 0


def test_flash_holds_values_compressed_and_keeps_their_dictionary(start_larder, tmp_path):
    flags = ["-m", "16", "-e", tmp_path / "snapshot", "--debug-commands", "-o",
             f"ext_path={tmp_path}/flash:64m,ext_page_size=4,ext_wbuf_size=2"]
    server = start_larder(*flags, "--compression")
    client = server.connect()
    items = stock(client)
    assert client.command("debugflash") == "OK"
    assert client.stats()["extstore_objects_used"] >= len(DOCUMENTS) / 2

    # Other traffic brings another dictionary, and leaves nothing in memory that needs the first.
    others = {f"other:{n}": record(n).swapcase()[::-1] for n in range(4000)}

    def learnt_again():
        client.set_many(others)
        return client.stats("compression")["dictionaries_adopted"] > adopted

    adopted = client.stats("compression")["dictionaries_adopted"]
    wait_until(learnt_again, "a new dictionary")
    assert client.command("delete_prefix lesson:").startswith("DELETED")
    items = DOCUMENTS | others
    assert held(client, items) == items
    for more in ([], ["--compression"]):
        assert server.stop() == 0
        server = start_larder(*flags, *more)
        assert held(server.connect(), items) == items


def test_snapshots_load_with_compression_on_or_off(start_larder, tmp_path):
    snapshot = tmp_path / "snapshot"
    server = start_larder("-e", snapshot, "--compression", "--debug-commands")
    items = stock(server.connect())
    for flags, its_format in (([], 2), (["--compression"], 1), (["--compression"], 2)):
        assert server.stop() == 0
        assert snapshot.read_bytes()[12] == its_format
        server = start_larder("-e", snapshot, *flags, "--debug-commands")
        client = server.connect()
        await_compressed(client, len(items))
        assert held(client, items) == items


def test_a_kept_snapshot_with_compressed_values_loads(start_larder, tmp_path):
    snapshot = shutil.copy(SOURCE_DIR / "tests/snapshot/compressed.snapshot", tmp_path)
    client = start_larder("-e", snapshot).connect()
    assert client.stats("compression")["compressed_items"] == 2
    assert client.get("small") == b'{"name": "plum jam", "jars": 12, "shelf": "the top one"}' * 2
    assert client.get("large") == b"".join(b"jar %d\n" % (n % 100) for n in range(20_000))


def test_larderctl_carries_the_originals(start_larder, start_memcached, larderctl, tmp_path):
    source = start_larder("-e", tmp_path / "snapshot", "--compression")
    items = stock(source.connect())
    targets = [start_memcached() for _ in range(3)]
    assert larderctl("copy", source.endpoint, targets[0].endpoint).returncode == 0
    assert larderctl("dump", tmp_path / "dump", "--server", source.endpoint).returncode == 0
    assert source.stop() == 0
    for name, target in (("dump", targets[1]), ("snapshot", targets[2])):
        assert larderctl("load", tmp_path / name, "--server", target.endpoint).returncode == 0
    for target in targets:
        assert held(target.connect(), items) == items


@pytest.mark.parametrize("kind", ["larder", "memcached"])
def test_larderctl_foretells_the_gain(request, client, larderctl, kind):
    other = request.getfixturevalue(f"start_{kind}")()

    def gain(*prefix):
        result = larderctl("compressible", *prefix, "--server", other.endpoint)
        assert (result.returncode, result.stderr) == (0, "")
        found = re.search(r"hold ([\d.]+) times", result.stdout)
        return found and float(found[1])

    assert gain() is None
    items = teach(client)
    other.connect().set_many(items | {f"noise:{n}": os.urandom(300) for n in range(21_000)})
    stats = client.stats("compression")
    overhead = len(items) * (32 + 11 + 16)
    real = (stats["original_bytes"] + overhead) / (stats["compressed_bytes"] + overhead)
    assert gain("lesson:") == pytest.approx(real, rel=0.15)
    assert gain("noise:") == 1
    assert 1 < gain() < 1.3


def test_it_learns_and_recodes_in_the_sandbox(start_larder):
    # LeakSanitizer traces the process at its exit, which the sandbox forbids.
    client = start_larder("--compression", "-o", "drop_privileges",
                          env={"ASAN_OPTIONS": "detect_leaks=0"}).connect()
    items = stock(client)
    assert held(client, items) == items


def test_flush_all_drops_the_dictionaries(client):
    teach(client)
    assert client.command("flush_all") == "OK"
    wait_until(lambda: client.stats("compression")["dictionaries"] == 0, "the dictionary to go")


def test_statistics_metrics_and_status_agree(start_larder):
    server, address = start_monitored(start_larder, "--compression")
    client = server.connect()
    items = teach(client)
    client.set("noise", os.urandom(300))
    assert held(client, items) == items

    stats = client.stats("compression")
    assert (stats["compressed_items"], stats["uncompressed_items"]) == (len(items), 1)
    assert stats["original_bytes"] == sum(map(len, items.values())) > 3 * stats["compressed_bytes"]
    assert stats["expansions"] == len(items)
    assert min(stats[f"{work}_us"] for work in ("compressing", "expanding", "training")) > 0
    metrics = http_get(address, "/metrics")[1]
    assert f'larder_compression_items{{form="compressed"}} {len(items)}\n' in metrics
    status = json.loads(http_get(address, "/status.json")[1])
    assert status["compression"]["original_bytes"] == str(stats["original_bytes"])
    wait_until(lambda: float(client.stats("sizing")["compression_ratio"]) > 2, "the sizing model")

    assert client.command("stats reset") == "RESET"
    stats = client.stats("compression")
    assert (stats["expansions"], stats["compressed_items"]) == (0, len(items))
