"""A number that is out of range, or has a sign where none is allowed, never wraps."""

import struct

import pytest

from support import Op, Status

# Each would be 1 if it were cut to the field's width, or lost its sign.
BEYOND_64_BITS = [2**64 + 1, -(2**64) + 1, 2**128 + 1]
NOT_UINT64 = [*BEYOND_64_BITS, -1]
NOT_UINT32 = [*NOT_UINT64, 2**32 + 1, -(2**32) + 1]

REFUSALS = ("ERROR", "CLIENT_ERROR", "BADCLASS")
FIELDS = {
    "set jam {} 0 1\r\n9": NOT_UINT32,
    "set jam 0 {} 1\r\n9": BEYOND_64_BITS,
    "set jam 0 0 {}": NOT_UINT32,
    "cas jam 0 0 1 {}\r\n9": NOT_UINT64,
    "incr jam {}": NOT_UINT64,
    "decr jam {}": NOT_UINT64,
    "touch jam {}": BEYOND_64_BITS,
    "gat {} jam": BEYOND_64_BITS,
    "flush_all {}": BEYOND_64_BITS,
    "ms jam {}": NOT_UINT32,
    "ms jam 1 F{}\r\n9": NOT_UINT32,
    "ms jam 1 T{}\r\n9": BEYOND_64_BITS,
    "ms jam 1 C{}\r\n9": NOT_UINT64,
    "ms jam 1 E{}\r\n9": NOT_UINT64,
    "mg jam T{}": BEYOND_64_BITS,
    "mg jam N{}": BEYOND_64_BITS,
    "mg jam R{}": BEYOND_64_BITS,
    "md jam C{}": NOT_UINT64,
    "md jam x F{}": NOT_UINT32,
    "ma jam D{}": NOT_UINT64,
    "ma jam N0 J{}": NOT_UINT64,
    "verbosity {}": NOT_UINT64,
    "cache_memlimit {}": NOT_UINT64,
    "lru tune {} 40 0.2 2": NOT_UINT32,
    "lru temp_ttl {}": BEYOND_64_BITS,
    "lru_crawler sleep {}": NOT_UINT32,
    "lru_crawler tocrawl {}": NOT_UINT32,
    "lru_crawler crawl {}": NOT_UINT32,
    "lru_crawler metadump {}": NOT_UINT32,
    "slabs automove {}": NOT_UINT32,
    "slabs reassign 2 {}": NOT_UINT32,
    "stats cachedump {} 0": NOT_UINT32,
}


def test_every_field_refuses_what_it_cannot_hold(client):
    assert client.command("ms jam 1 E1 F7", b"5") == "HD"
    settings = client.stats("settings")
    for template, numbers in FIELDS.items():
        for command in map(template.format, numbers):
            assert client.command(command).startswith(REFUSALS), command
            assert client.command("mg jam c f t s") == "HD c1 f7 t-1 s1", command
    assert client.get("jam") == b"5"
    assert client.stats("settings") == settings


def test_a_time_beyond_32_bits_is_not_cut_to_them(client):
    assert client.set("jam", b"v", ttl=2**32 + 100) == "STORED"
    assert int(client.command("mg jam t").removeprefix("HD t")) > 2**29
    assert client.set("jam", b"v", ttl=-(2**32) + 100) == "STORED"
    assert client.get("jam") is None


@pytest.mark.parametrize("stored", NOT_UINT64)
def test_arithmetic_refuses_a_stored_number_that_it_cannot_hold(server, client, stored):
    client.set("jam", str(stored))
    for command in ("incr jam 1", "decr jam 1", "ma jam"):
        assert "non-numeric" in client.command(command)
    response = server.connect_binary().request(Op.INCR, "jam", extras=struct.pack(">QQI", 1, 0, 0))
    assert response.status == Status.NOT_A_NUMBER
    assert client.get("jam") == str(stored).encode()


@pytest.mark.parametrize("limit, largest", [("1m", 1_048_516), ("24m", 25_165_764)])
def test_too_large_begins_where_it_does_in_memcached(start_larder, limit, largest):
    server = start_larder("-I", limit)
    client = server.connect()
    assert client.set("k", b"v" * largest) == "STORED"
    assert client.get("k") == b"v" * largest
    assert client.set("k", b"v" * (largest + 1)) == "SERVER_ERROR object too large for cache"
    binary = server.connect_binary()
    assert binary.set("k", b"v" * largest).status == Status.OK
    assert binary.set("k", b"v" * (largest + 1)).status == Status.TOO_LARGE
