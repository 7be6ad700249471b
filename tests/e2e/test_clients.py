"""Client libraries in use today work with larder as they are."""

import random
from pathlib import Path

import pylibmc
import pymemcache
import pytest
from django.core.cache.backends.memcached import PyLibMCCache, PyMemcacheCache

from support import PATIENCE, run_program

LARGE_VALUE = random.Random(1).randbytes(900_000)


def test_pymemcache(server):
    cache = pymemcache.Client(server.address, default_noreply=False, timeout=PATIENCE)
    shelf = {"jam": b"plum", "flour": LARGE_VALUE, "jars": b"7"}
    assert cache.set_many(shelf, expire=600) == []
    assert cache.get_many([*shelf, "absent"]) == shelf
    assert not cache.add("jam", b"fig")
    assert (cache.incr("jars", 5), cache.decr("jars", 2), cache.incr("absent", 1)) == (12, 10, None)

    _, token = cache.gets("jam")
    assert cache.cas("jam", b"fig", token) is True
    assert cache.cas("jam", b"quince", token) is False
    cache.append("jam", b"s", noreply=True)
    assert cache.get("jam") == b"figs"
    assert cache.touch("jam", -1)
    assert cache.get("jam") is None

    with pytest.raises(pymemcache.MemcacheServerError, match="too large"):
        cache.set("flour", LARGE_VALUE * 2)
    assert cache.get("flour") is None
    assert cache.stats()[b"curr_items"] == 1
    assert cache.version() == b"1.6.45"


@pytest.mark.parametrize("binary", [True, False], ids=["binary", "text"])
def test_pylibmc(server, binary):
    cache = pylibmc.Client([server.endpoint], binary=binary,
                           behaviors={"cas": True, "tcp_nodelay": True})
    shelf = {f"jar{i}": {"number": i} for i in range(300)} | {"flour": LARGE_VALUE, "count": 7}
    assert cache.set_multi(shelf, time=600) == []
    assert cache.get_multi([*shelf, "absent"]) == shelf
    assert not cache.add("count", 0)
    assert (cache.incr("count", 5), cache.decr("count", 20)) == (12, 0)

    _, token = cache.gets("jar1")
    assert cache.cas("jar1", "fig", token)
    assert not cache.cas("jar1", "quince", token)
    assert cache.touch("jar1", 900)
    assert cache.delete("jar1")
    assert cache.get("jar1") is None

    with pytest.raises(pylibmc.TooBig):
        cache.set("flour", LARGE_VALUE * 2)
    [(_, stats)] = cache.get_stats()
    assert int(stats["curr_items"]) == 300


@pytest.mark.parametrize("backend", [PyMemcacheCache, PyLibMCCache])
def test_django(server, client, backend):
    cache = backend(server.endpoint, {"KEY_PREFIX": "shop"})
    assert cache.set_many({"jam": ["plum"], "jars": 7}) == []
    assert cache.get_many(["jam", "jars", "absent"]) == {"jam": ["plum"], "jars": 7}
    assert not cache.add("jam", "fig")
    assert cache.get_or_set("tea", "green") == "green"
    assert (cache.incr("jars", 5), cache.decr("jars")) == (12, 11)

    # Django sends a time-out of over 30 days as a date, and one of zero as a negative time.
    year = 365 * 86400
    cache.set("honey", "heather", timeout=year)
    assert int(client.command("mg shop:1:honey t").removeprefix("HD t")) == pytest.approx(
        year, abs=PATIENCE)
    cache.set("tea", "black", timeout=0)
    assert cache.get("tea") is None
    cache.set("tea", "white", timeout=-5)
    assert cache.get("tea") is None
    assert cache.touch("jars", timeout=0)
    assert cache.get("jars") is None
    assert cache.touch("honey", timeout=None)
    assert client.command("mg shop:1:honey t") == "HD t-1"

    cache.clear()
    assert cache.get("jam") is None


@pytest.mark.parametrize("command", [
    "php check.php {port} text", "php check.php {port} binary", "ruby check.rb {port}",
    "perl check.pl {port}",
], ids=["php-text", "php-binary", "dalli", "cache-memcached-fast"])
def test_other_languages(server, command):
    words = f"/usr/bin/{command}".format(port=server.port).split()
    result = run_program(*words, cwd=Path(__file__).parent / "clients")
    assert (result.returncode, result.stdout) == (0, "ok\n"), result.stderr
