"""Memory goes where the demand is, stays within -m, and every item that leaves is counted."""

import random

import pytest

from support import Status, storage_request, wait_until

MIB = 1 << 20
ALLOWANCE = 16 * MIB  # What the process may hold beyond -m.
OUT_OF_MEMORY = "SERVER_ERROR out of memory storing object"


def values(prefix, count, size):
    """`count` items of `size` bytes, whose values tell their keys apart."""
    return {f"{prefix}{i}": (b"%d." % i * (size // 2 + 1))[:size] for i in range(count)}


def count_kept(client, items):
    kept = client.get_many(items)
    assert all(items[key] == value for key, value in kept.items())
    return len(kept)


def fill(client, total_bytes, size, prefix="filler", ttl=0):
    """Stores values of `size` bytes that add up to `total_bytes`, and returns their keys."""
    keys = [f"{prefix}{i}" for i in range(total_bytes // size)]
    client.set_many(dict.fromkeys(keys, b"v" * size), ttl)
    return keys


def fill_until_refused(client, size, prefix="filler"):
    """Returns the keys that were stored before the first refusal."""
    keys = []
    while (reply := client.set(f"{prefix}{len(keys)}", b"v" * size)) == "STORED":
        keys.append(f"{prefix}{len(keys)}")
        assert len(keys) * size < 64 * MIB, "no store is refused"
    assert reply == OUT_OF_MEMORY
    return keys


def delete(client, keys):
    client.send("".join(f"delete {key} noreply\r\n" for key in keys))


@pytest.fixture
def server(start_larder):
    return start_larder("-m", "32", "--debug-commands")


def test_often_read_keys_outlast_ten_times_the_limit(start_larder):
    client = start_larder("-m", "16").connect()
    favourites = values("favourite", 1000, 1000)
    client.set_many(favourites)
    for turn in range(40):
        assert count_kept(client, favourites) == 1000
        fill(client, 4 * MIB, (1000, 3000)[turn % 2], f"scan{turn}:")
    assert count_kept(client, favourites) == 1000
    assert client.stats()["evictions"] > 0


@pytest.mark.parametrize("old_size, new_size, count", [
    (1000, 100_000, 200), (200, 900_000, 20), (100_000, 1000, 20_000), (3000, 9000, 2000),
])
def test_a_new_size_gets_memory_at_once(client, old_size, new_size, count):
    fill(client, 40_000_000, old_size)
    newcomers = values("new", count, new_size)
    client.set_many(newcomers)
    assert count_kept(client, newcomers) >= 0.75 * count


@pytest.mark.parametrize("old_size, new_size", [(1000, 5000), (300, 200_000), (200_000, 300)])
@pytest.mark.parametrize("fate", ["deleted", "mostly deleted", "expired", "flushed"])
def test_nothing_is_evicted_while_dead_memory_could_serve(client, old_size, new_size, fate):
    keys = fill(client, 40_000_000, old_size, ttl=1000)
    if fate == "deleted":
        delete(client, keys)
    elif fate == "mostly deleted":  # Which leaves no page empty.
        delete(client, [key for i, key in enumerate(keys) if i % 5])
    else:
        assert client.command("flush_all" if fate == "flushed" else "debugtime 1000") == "OK"
    evictions = client.stats()["evictions"]

    newcomers = values("new", 10_000_000 // new_size, new_size)
    client.set_many(newcomers)
    assert count_kept(client, newcomers) == len(newcomers)
    assert client.stats()["evictions"] == evictions


@pytest.mark.parametrize("clients, size", [(4, 400_000), (16, 1_000_000), (200, 30_000)])
def test_unfinished_stores_on_a_full_cache_all_succeed(server, client, clients, size):
    fill(client, 40_000_000, 1000)
    items = values("upload", clients, size)
    uploads = [(server.connect(), storage_request(key, value)) for key, value in items.items()]
    bytes_read = client.stats()["bytes_read"]
    for uploader, request in uploads:
        uploader.send(request[:size // 2])
    wait_until(lambda: client.stats()["bytes_read"] >= bytes_read + clients * (size // 2))
    for uploader, request in uploads:
        uploader.send(request[size // 2:])
    assert [uploader.read_line() for uploader, _ in uploads] == ["STORED"] * clients
    assert count_kept(client, items) == clients


@pytest.mark.resident_memory
@pytest.mark.parametrize("key_size, value_size, distinct", [
    (8, 100, 100_000), (250, 10, 50_000), (8, 2000, 1000),
])
def test_a_get_of_100000_keys_is_answered_within_the_budget(server, client, key_size, value_size,
                                                            distinct):
    fill(client, 40_000_000, 1000, ttl=1000)
    client.command("flush_all")
    keys = [f"{i:0{key_size}}" for i in range(distinct)]
    client.set_many(dict.fromkeys(keys, b"v" * value_size))
    line = f"get {' '.join(keys * (100_000 // distinct))}\r\n"
    client.send(line)
    reply = "".join(f"VALUE {key} 0 {value_size}\r\n{'v' * value_size}\r\n" for key in keys)
    for _ in range(100_000 // distinct):
        assert client.read(len(reply)).decode() == reply
    assert client.read_line() == "END"
    # The line itself has to be held: it is checked to its end before the first key is answered.
    assert server.resident_bytes(peak=True) <= 32 * MIB + ALLOWANCE + len(line)


@pytest.mark.parametrize("size", [2000, 300_000])
def test_without_eviction_a_full_cache_refuses_and_keeps_all(start_larder, size):
    server = start_larder("-m", "8", "-M")
    client = server.connect()
    keys = fill_until_refused(client, size)
    assert len(keys) * size > 6 * MIB
    assert client.command(f"ms more {size}", b"v" * size) == OUT_OF_MEMORY
    assert server.connect_binary().set("more", b"v" * size).status == Status.OUT_OF_MEMORY
    assert len(client.get_many(keys)) == len(keys)
    stats = client.stats()
    assert (stats["evictions"], stats["store_no_memory"]) == (0, 3)

    delete(client, keys[::2])
    assert len(fill_until_refused(client, 7000, "other")) * 7000 > 2 * MIB
    assert len(client.get_many(keys)) == len(keys) // 2


def test_items_without_a_ttl_can_be_exempt_from_eviction(start_larder):
    client = start_larder("-m", "8", "-o", "expirezero_does_not_evict").connect()
    staples = values("staple", 1000, 1000)
    client.set_many(staples)
    fill(client, 30 * MIB, 1000, ttl=1000)
    assert len(fill_until_refused(client, 5000, "more")) * 5000 > 5 * MIB
    assert count_kept(client, staples) == 1000


@pytest.mark.resident_memory
def test_tiny_items_stay_within_the_limit(start_larder):
    server = start_larder("-m", "16")
    fill(server.connect(), 8_000_000, 10, prefix="")
    assert server.stats()["evictions"] > 0
    assert server.resident_bytes(peak=True) <= 16 * MIB + ALLOWANCE


@pytest.mark.resident_memory
@pytest.mark.parametrize("flags", [[], ["-f", "1.25"]], ids=["dense", "classic"])
def test_a_changing_mix_of_sizes_stays_within_the_limit(start_larder, flags):
    server, rng = start_larder("-m", "16", *flags), random.Random(4)
    clients = [server.connect() for _ in range(4)]
    for turn in range(24):
        largest = rng.choice([8, 12, 16, 19.9])
        sizes = [int(2 ** rng.uniform(3, largest)) for _ in range(3000 if largest < 16 else 200)]
        clients[turn % 4].set_many((f"key{rng.randrange(50_000)}", b"v" * size) for size in sizes)
    assert server.stats()["evictions"] > 0
    assert server.resident_bytes(peak=True) <= 16 * MIB + ALLOWANCE


@pytest.mark.resident_memory
def test_a_large_limit_costs_nothing_until_it_is_used(start_larder):
    server = start_larder("-m", "8192")
    fill(server.connect(), MIB, 1000)
    assert server.resident_bytes(peak=True) <= 2 * ALLOWANCE


@pytest.mark.resident_memory
@pytest.mark.parametrize("size, flags", [(500, ""), (200_000, ""), (500, "-k -o drop_privileges")])
def test_a_lower_limit_gives_memory_back(start_larder, size, flags):
    server = start_larder("-m", "96", *flags.split())
    client = server.connect()
    keys = fill(client, 90 * MIB, size)
    assert server.resident_bytes() > 80 * MIB
    assert client.command("cache_memlimit 16") == "OK"
    wait_until(lambda: server.resident_bytes() <= 16 * MIB + ALLOWANCE)
    assert len(client.get_many(keys)) * size > 8 * MIB


def test_expired_items_are_freed_unasked(client):
    fill(client, 10 * MIB, 500, "milk", ttl=100)
    staples = fill(client, MIB, 500)
    client.command("debugtime 100")
    wait_until(lambda: client.stats()["curr_items"] == len(staples))


def test_moving_items_changes_nothing_that_a_client_sees(client):
    items = values("jar", 20_000, 1000)
    client.command("debugtime p")
    client.set_many(items, ttl=5000, flags=77)
    kept = list(items)[::10]
    delete(client, items.keys() - set(kept))

    def descriptions():
        client.send("".join(f"mg {key} u c f t h l s\r\n" for key in kept))
        return [client.read_line() for _ in kept]

    client.get_many(kept[::2])
    before = descriptions()
    fill(client, 20 * MIB, 6000)
    assert client.stats()["slab_reassign_rescues"] > 0
    assert descriptions() == before
    assert count_kept(client, items) == len(kept)


def test_every_departure_is_counted_once(client):
    def departures_once_empty():
        wait_until(lambda: client.stats()["curr_items"] == 0)
        departures = client.stats("departures")
        assert sum(departures.values()) == client.stats()["total_items"]
        return departures

    items = values("jar", 1000, 100)
    client.set_many(items, ttl=100)
    client.set_many(list(items.items())[:300], ttl=100)
    delete(client, list(items)[:200])
    client.command("debugtime 100")
    assert client.get("jar999") is None
    expected = {"evicted": 0, "expired": 800, "deleted": 200, "replaced": 300, "flushed": 0}
    assert departures_once_empty() == expected

    stored = len(fill(client, 40_000_000, 2000) + fill(client, 20_000_000, 90_000, "large"))
    client.command("flush_all")
    evicted = departures_once_empty()["evicted"]
    assert evicted == client.stats()["evictions"] > 0
    expected |= {"evicted": evicted, "flushed": stored - evicted}
    assert client.stats("departures") == expected
