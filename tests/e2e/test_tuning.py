"""The commands that tune a running server have the effect that they promise."""

import re

import pytest

from support import wait_until


def class_of(client, key):
    return int(re.search(r" cls=(\d+)", client.command(f"me {key}"))[1])


def class_stats(client, key):
    """`stats items` and `stats slabs` for the class that holds `key`, by bare field name."""
    prefix = f"{class_of(client, key)}:"
    stats = client.stats("items") | client.stats("slabs")
    return {name.rpartition(":")[2]: value for name, value in stats.items()
            if name.removeprefix("items:").startswith(prefix)}


@pytest.mark.parametrize("command, settings", [
    ("lru tune 10 30 0.5 3.0",
     {"hot_lru_pct": 10, "warm_lru_pct": 30, "hot_max_factor": "0.50", "warm_max_factor": "3.00"}),
    ("lru_crawler disable", {"lru_crawler": "no"}),
    ("slabs automove 0", {"slab_automove": 0}),
    ("slabs automove 2", {"slab_automove": 2}),
    ("cache_memlimit 100", {"maxbytes": 100 << 20}),
    ("verbosity 1", {"verbosity": 1}),
    ("stats detail on", {"detail_enabled": "yes"}),
])
def test_a_change_shows_in_the_settings(client, command, settings):
    assert client.command(command) == "OK"
    assert settings.items() <= client.stats("settings").items()


def test_lru_tune_caps_the_hot_segment(client):
    assert client.command("lru tune 5 40 100 100") == "OK"
    client.set_many({f"key{i:05}": b"v" * 100 for i in range(20_000)})
    wait_until(lambda: class_stats(client, "key00000")["number_hot"] <= 20_000 * 0.06)
    assert class_stats(client, "key00000")["number"] == 20_000


def test_flat_mode_gathers_a_class_in_one_list(client):
    items = {f"key{i:04}": b"v" * 100 for i in range(5000)}
    client.set_many(items)
    client.get_many(items)
    assert client.command("lru mode flat") == "OK"
    wait_until(lambda: class_stats(client, "key0000")["number_cold"] == 5000)
    assert client.command("lru mode segmented") == "OK"
    assert client.get_many(items) == items


def test_short_lived_items_go_to_the_temp_segment(client):
    assert client.command("lru temp_ttl 500") == "OK"
    client.set("milk", b"v", ttl=400)
    client.set("eggs", b"v", ttl=600)
    client.set("salt", b"v")
    assert client.get("milk") == b"v"
    stats = class_stats(client, "milk")
    assert (stats["number"], stats["number_temp"], stats["hits_to_temp"]) == (3, 1, 1)


def test_a_disabled_crawler_frees_nothing_until_it_is_enabled(start_larder):
    client = start_larder("--debug-commands", "-o", "no_lru_crawler,no_lru_maintainer").connect()
    client.set_many({f"milk{i}": b"v" for i in range(3000)}, ttl=100)
    client.set("salt", b"v")
    client.command("debugtime 100")
    assert client.stats()["curr_items"] == 3001
    assert client.command("lru_crawler enable") == "OK"
    wait_until(lambda: client.command("lru_crawler crawl all") == "OK")
    wait_until(lambda: client.stats()["crawler_reclaimed"] == 3000)
    assert client.stats()["curr_items"] == 1


def test_tocrawl_bounds_a_crawl(start_larder):
    client = start_larder("-o", "no_lru_maintainer").connect()
    client.set_many({f"salt{i:04}": b"v" for i in range(5000)})
    for command in ("sleep 0", "tocrawl 100", f"crawl {class_of(client, 'salt0000')}"):
        assert client.command(f"lru_crawler {command}") == "OK"
    wait_until(lambda: (stats := client.stats())["crawler_items_checked"]
               and not stats["lru_crawler_running"])
    assert client.stats()["crawler_items_checked"] <= 100


def test_reassign_moves_a_page_and_harms_no_item_that_stays(start_larder):
    client = start_larder("-o", "slab_automove=0").connect()
    items = {f"key{i:04}": b"%04d" % i * 250 for i in range(5000)}
    client.set_many(items | {"tiny": b"v"})
    source, target = class_of(client, "key0000"), class_of(client, "tiny")
    pages = client.stats("slabs")

    assert client.command(f"slabs reassign {target} {source}").startswith("NOSPARE ")
    assert client.command(f"slabs reassign {source} {target}") == "OK"
    wait_until(lambda: client.stats()["slabs_moved"] == 1)
    now = client.stats("slabs")
    assert now[f"{source}:total_pages"] == pages[f"{source}:total_pages"] - 1
    assert now[f"{target}:total_pages"] == pages[f"{target}:total_pages"] + 1
    kept = client.get_many(items)
    assert kept.items() <= items.items()
    assert len(kept) >= len(items) - pages[f"{source}:chunks_per_page"]


def test_a_higher_limit_makes_room(start_larder):
    client = start_larder("-m", "8").connect()
    assert client.command("cache_memlimit 64") == "OK"
    client.set_many((f"key{i}", b"v" * 4000) for i in range(10_000))
    stats = client.stats()
    assert (stats["curr_items"], stats["evictions"]) == (10_000, 0)
