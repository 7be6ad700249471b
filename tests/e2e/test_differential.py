"""larder and Debian's memcached answer seeded random traffic alike, and end up holding the same.

LARDER_SEEDS=N runs N seeds for each protocol, instead of one.
"""

import os
import time

import pytest

from differential import KNOWN_DIFFERENCES, Side, exchange

STEPS = 1500


@pytest.fixture
def sockets(start_larder, start_memcached):
    """The paths of larder's and memcached's. Neither has to evict."""
    _, ours = start_larder.on_unix_socket("-m", "256", "--debug-commands")
    # Two things would make memcached's arithmetic depend on luck: its background threads hold items
    # at random moments, and it looks for a number's minus sign beyond the end of a tight chunk.
    _, theirs = start_memcached.on_unix_socket("-m", "256", "-n", "2000", "-o",
                                               "no_lru_maintainer,no_lru_crawler")
    return ours, theirs


@pytest.mark.parametrize("seed", range(int(os.environ.get("LARDER_SEEDS", 1))))
@pytest.mark.parametrize("protocol", ["classic", "meta", "binary", "mixed"])
def test_random_traffic(sockets, protocol, seed):
    date = int(time.time())
    ours, theirs = (Side(path, f"{protocol} {seed}", date) for path in sockets)
    answered = 0
    for step in range(STEPS):
        outcome = ours.step(protocol)
        assert outcome == theirs.step(protocol), f"step {step}: {ours.request[:2000]!r}"
        answered += bool(outcome[0])
    assert answered > STEPS / 2


@pytest.mark.parametrize("known", KNOWN_DIFFERENCES, ids=lambda known: known.why)
def test_a_known_difference_is_one(sockets, known):
    assert [known.ours in exchange(path, known.example) for path in sockets] == [True, False]
