"""--metrics-listen: /metrics, /healthz and the status page."""

import base64
import itertools
import json
import re
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

import pytest

from support import Status, run_program, wait_until
from support.host import free_port
from support.login import plain_login, sasl_environment, write_users
from support.pausing import frozen_thread
from support.values import teach
from support.web import http_get, open_browser, start_monitored

OPERATIONS = ["get", "delete", "incr", "decr", "cas", "touch"]
HOSTILE_KEYS = [b"<img src=x onerror=document.title='run'>", b"</script><script>alert(1)</script>",
                b"<!--\"'\\&amp;${x}", "Zoë:鍵".encode(), b"\0\xff\r\n\xe2\x80\xae%41"]
KEYS_AS_SHOWN = [*(key.decode() for key in HOSTILE_KEYS[:-1]), r"\x00\xff\x0d\x0a\xe2\x80\xae%41"]


def make_traffic(client):
    """Gives most counters a value of their own, and `stats sizing` enough to go by."""
    client.set_many({"secret-small": b"1", "secret-large": bytes(3000)})
    for repeats, line in enumerate(["incr secret-small 1", "decr secret-small 1", "incr absent 1",
                                    "decr absent 1", "touch secret-small 0", "touch absent 0",
                                    "delete absent", "cas absent 0 0 1 1\r\nv",
                                    "cas secret-small 0 0 1 999999999\r\nv"], start=1):
        for _ in range(repeats):
            client.command(line)
    wait_until(lambda: client.get_many(["secret-small", "secret-large", "absent"] * 300)
               and client.stats("sizing")["status"] == "ready")


@pytest.fixture
def monitored(start_larder):
    """A client of a server that has seen traffic, and the server's HTTP address."""
    server, address = start_monitored(start_larder)
    client = server.connect()
    make_traffic(client)
    return client, address


def scrape(address):
    """Returns each family's type, and each value under (name, frozenset of "label=value")."""
    status, text = http_get(address, "/metrics")
    assert status == 200
    samples = re.findall(r"^(\w+)(?:\{(.*)\})? (\S+)$", text.replace('"', ""), re.M)
    return dict(re.findall(r"^# TYPE (\w+) (\w+)$", text, re.M)), {
        series(name, labels): float(value) for name, labels, value in samples}


def series(name, labels=""):
    return name, frozenset(filter(None, labels.split(",")))


def exporter_series(classes):
    """Yields the name, type, labels, group of `stats` and statistic of each of the exporter's."""
    table = (Path(__file__).parent / "data/exporter-metrics.tsv").read_text()
    for row in re.findall(r"^memcached_.*", table, re.M):
        for slab in classes if "CLASS" in row else [""]:
            for operation in OPERATIONS if "OP" in row else [""]:
                name, kind, labels, source = row.replace("CLASS", slab).replace(
                    "OP", operation).split("\t")
                plain = re.fullmatch(r"stats (?:(settings|slabs|items) )?(\w+)", source)
                group, statistic = plain.groups("") if plain else ("", "")
                prefix = {"slabs": f"{slab}:", "items": f"items:{slab}:"}.get(group, "")
                yield name, kind, labels, group, prefix + statistic


def test_it_listens_only_if_asked_to(server):
    sockets = {link.readlink().name for link in Path(f"/proc/{server.pid}/fd").iterdir()}
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
    listening = [row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets]
    assert {int(address.partition(":")[2], 16) for address in listening} == {server.port}


def test_every_series_of_the_exporter_is_there_with_the_value_of_its_statistic(monitored):
    client, address = monitored

    def all_stats():
        groups = {group: client.stats(group) for group in ("", "settings", "slabs", "items")}
        groups[""] |= groups["slabs"]  # The exporter finds total_malloced there.
        return groups

    before, (types, values), after = all_stats(), scrape(address), all_stats()
    classes = re.findall(r"items:(\d+):number\b", " ".join(before["items"]))
    assert len(classes) == 2
    for name, kind, labels, group, statistic in exporter_series(classes):
        assert types[name] == kind
        value = values[series(name, re.sub("^version$", "version=1.6.45", labels))]
        if statistic in before[group]:
            bounds = [float({"yes": 1, "no": 0}.get(text, text))
                      for text in (before[group][statistic], after[group][statistic])]
            assert min(bounds) <= value <= max(bounds), name
    assert values[series("memcached_commands_total", "command=set,status=hit")] == 2
    assert values[series("memcached_up")] == 1


def test_the_new_figures_are_there_but_no_key(monitored):
    _, address = monitored
    _, values = scrape(address)
    assert values[series("larder_request_duration_seconds", "command=get,quantile=0.99")] > 0
    assert values[series("larder_hottest_key_requests_per_second")] > 0
    assert values[series("larder_sizing_hit_ratio", "megabytes=128")] == pytest.approx(
        2 / 3, abs=0.1)
    assert values[series("larder_memory_bytes", "use=item_pages")] > 0
    assert "secret" not in http_get(address, "/metrics")[1]


def test_the_manual_lists_every_series_of_larders_own(start_larder, tmp_path):
    server, address = start_monitored(
        start_larder, "--compression", "-o", f"ext_path={tmp_path}/flash:64m,ext_page_size=8")
    make_traffic(server.connect())
    types, _ = scrape(address)
    manual = (Path(__file__).parents[2] / "docs/monitoring.md").read_text()
    assert set(re.findall(r"^\| `(larder_\w+)`", manual, re.M)) == {
        name for name in types if name.startswith("larder_")}


def test_promtool_objects_only_to_names_that_are_the_exporters(monitored):
    text = http_get(monitored[1], "/metrics")[1]
    own = "".join(re.findall(r"^(?:# \w+ )?larder_.*\n", text, re.M))
    result = run_program("promtool", "check", "metrics", input=own)
    assert own and (result.returncode, result.stdout + result.stderr) == (0, "")
    for complaint in run_program("promtool", "check", "metrics", input=text).stderr.splitlines():
        assert re.match(r'memcached_\w+ .*(suffix|should not)', complaint)


def test_prometheus_scrapes_it(monitored, tmp_path):
    (tmp_path / "prometheus.yml").write_text(json.dumps({"scrape_configs": [{
        "job_name": "larder", "scrape_interval": "1s",
        "static_configs": [{"targets": [monitored[1]]}]}]}))
    address = f"127.0.0.1:{free_port()}"

    def query(expression):
        status, body = http_get(address, "/api/v1/query?query=" + quote(expression))
        return status == 200 and [row["value"][1] for row in json.loads(body)["data"]["result"]]

    with subprocess.Popen(["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data",
                           f"--web.listen-address={address}"], cwd=tmp_path) as prometheus:
        try:
            assert wait_until(lambda: query("up"), "the first scrape") == ["1"]
            assert query("memcached_current_items") == ["2"]
            assert query("count(larder_sizing_hit_ratio)") == ["4"]
        finally:
            prometheus.kill()


def test_healthz_is_ok_while_the_server_serves(monitored):
    assert http_get(monitored[1], "/healthz") == (200, "ok\n")


def test_healthz_fails_while_one_worker_is_stuck(start_larder):
    server, address = start_monitored(start_larder)
    assert server.connect().set("jam", "plum") == "STORED"
    with frozen_thread(server, "worker"):
        wait_until(lambda: http_get(address, "/healthz")[0] == 503, "the worker to be missed")
    wait_until(lambda: http_get(address, "/healthz")[0] == 200, "the worker to answer again")


@pytest.fixture(scope="module")
def browser():
    with open_browser() as driver:
        yield driver


def texts(browser, selector):
    """In one step, since the page draws itself anew every second."""
    return browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)",
        selector)


def items_shown(browser):
    tile = dict(zip(texts(browser, "#tiles dt"), texts(browser, "#tiles dd")))["Items"]
    return tile.removesuffix("0 evicted")


def test_the_page_draws_live_charts_and_needs_nothing_else(monitored, browser):
    client, address = monitored
    browser.get_log("browser")
    browser.get(f"http://{address}/")
    client.set("third", "v")
    wait_until(lambda: client.get("third") and texts(browser, "#hit-ratio polyline"), "a curve")
    for mark in "#traffic polyline", "#evictions polyline", "#classes rect", "#sizing circle":
        assert texts(browser, mark), mark
    wait_until(lambda: items_shown(browser) == "3")
    assert "secret-small" in texts(browser, "#hot-keys td")
    assert not re.search("NaN|undefined", texts(browser, "main")[0])
    assert browser.get_log("browser") == []
    assert set(browser.execute_script(
        "return performance.getEntriesByType('resource').map(({name}) => name)")) == {
            f"http://{address}/status.json"}


def test_the_page_shows_compression_only_if_it_is_on(start_larder, monitored, browser):
    browser.get(f"http://{monitored[1]}/")
    assert texts(browser, "#compression[hidden]")
    server, address = start_monitored(start_larder, "--compression")
    teach(server.connect())
    browser.get(f"http://{address}/")
    cells = texts(browser, "#compression:not([hidden]) td")
    figures = dict(zip(cells[::2], cells[1::2]))
    assert (figures["items compressed"], figures["dictionaries"]) == ("4k", "1")
    assert "–" not in figures.values()


def test_the_page_says_when_the_server_is_gone(start_larder, browser):
    server, address = start_monitored(start_larder)
    browser.get(f"http://{address}/")
    assert texts(browser, "#connection") == ["live"]
    assert server.stop() == 0
    wait_until(lambda: texts(browser, "#connection") == ["no answer from the server"])


def test_hostile_keys_stay_text(start_larder, browser):
    server, address = start_monitored(start_larder)
    client = server.connect()
    for key in HOSTILE_KEYS:
        assert client.command(f"mg {base64.b64encode(key).decode()} b").startswith("EN")
    browser.get(f"http://{address}/")
    for _ in "embedded in the page", "fetched":
        shown = texts(browser, "#hot-keys td:first-child")
        assert sorted(shown) == sorted(KEYS_AS_SHOWN)
        assert not texts(browser, "#hot-keys td *, img") and len(texts(browser, "script")) == 2
        assert browser.title.startswith("larder")
        wait_until(lambda: texts(browser, "#traffic polyline"), "the next figures")


@pytest.mark.parametrize("flag", ["-Y", "-S", "-X"])
def test_keys_are_left_out_under_a_login_or_dash_x(start_larder, browser, tmp_path, flag):
    server, address = start_monitored(
        start_larder, flag, *([write_users(tmp_path)] if flag == "-Y" else []),
        env=sasl_environment(tmp_path))
    client = server.connect_binary()
    if flag != "-X":
        assert plain_login(client, "alice", "secret") == Status.OK
    assert client.set("private", "v").status == Status.OK
    for path in "/", "/status.json", "/metrics":
        status, body = http_get(address, path)
        assert status == 200 and "private" not in body and "secret" not in body
    browser.get(f"http://{address}/")
    assert "Keys are not shown" in texts(browser, "#hot-keys")[0]
    assert items_shown(browser) == "1"


def test_no_counter_falls_under_cas_traffic(start_larder):
    server, address = start_monitored(start_larder)
    client, exporter = server.connect(), server.connect()
    client.set_many({"jam": b"plum", "tea": b"green"})
    requests = "cas absent 0 0 1 1 noreply\r\nv\r\ncas jam 0 0 1 999999 noreply\r\nv\r\n" * 50_000
    sets = ("memcached_commands_total", frozenset({"command=set", "status=hit"}))
    scraped = threading.Event()

    def send_until_scraped():
        while not scraped.is_set():
            assert client.command(requests + "mn") == "MN"

    with ThreadPoolExecutor() as pool:
        traffic = pool.submit(send_until_scraped)
        try:
            scrapes = [scrape(address) for _ in range(30)]
            reports = [exporter.stats() for _ in range(2000)]
        finally:
            scraped.set()
    traffic.result()
    assert {each["cmd_set"] - each["cas_misses"] - each["cas_badval"] for each in reports} == {2}
    assert {values[sets] for _, values in scrapes} == {2}
    for (types, before), (_, after) in itertools.pairwise(scrapes):
        assert not [key for key in before.keys() & after.keys()
                    if types.get(key[0]) == "counter" and after[key] < before[key]]
