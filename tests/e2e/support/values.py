"""Values that compression has work with."""

import json
import random

from .waiting import wait_until

_WORDS = ["".join(random.Random(n).choices("abcdefghijklmnopqrstuvwxyz", k=9)) for n in range(64)]


def record(number):
    """About 330 bytes of JSON, which shrink to a quarter with a dictionary."""
    rng = random.Random(number)
    fields = {f"{name}_field": rng.choice(_WORDS) for name in _WORDS[:10]}
    return json.dumps({"id": number} | fields).encode()


def document(size, number=0):
    return b"".join(record(number + n) for n in range(size // 300 + 1))[:size]


def await_compressed(client, count):
    wait_until(lambda: client.stats("compression")["compressed_items"] >= count,
               f"{count} compressed items")


def teach(client):
    """Has a server with --compression learn a dictionary of records. Returns what it stored."""
    items = {f"lesson:{n}": record(n) for n in range(4000)}
    client.set_many(items)
    await_compressed(client, len(items))
    return items
