"""Items for a server with a flash tier, and ways to put them there and to count them."""

import random

NOISE = random.Random(1).randbytes(3 << 20)
MIB = 1 << 20


def value(number, size=4000):
    start = number * 31 % MIB
    return NOISE[start:start + size]


def items(count, size=4000):
    return {f"key{number}": value(number, size) for number in range(count)}


def kept(client, stored):
    """How many of the items are there. None may have a wrong value."""
    keys, found = list(stored), {}
    for first in range(0, len(keys), 100):
        found |= client.get_many(keys[first:first + 100])
    assert [key for key in found if found[key] != stored[key]] == []
    return len(found)


def stock(server, stored):
    """Stores the items, and moves them to the disk."""
    client = server.connect()
    client.set_many(stored)
    assert client.command("debugflash") == "OK"
    return client
