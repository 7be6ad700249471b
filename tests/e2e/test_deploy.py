"""The examples in deploy/, as far as they can be run without a container engine."""

import json
import math
import re
import subprocess
from urllib.parse import quote

import pytest
import yaml

from support import LARDER, SOURCE_DIR, ServerGroup, run_program, wait_until
from support.host import free_port
from support.web import http_get, start_monitored

DEPLOY = SOURCE_DIR / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
DASHBOARD = json.loads((DEPLOY / "grafana/dashboard.json").read_text())
QUERIES = {f"{panel['title']}: {target['legendFormat']}": target
           for panel in DASHBOARD["panels"] for target in panel["targets"]}


@pytest.mark.parametrize("first_words", [[], ["memcached"]])
def test_the_entry_point_passes_flags_to_the_server(tmp_path, first_words):
    (tmp_path / "memcached").symlink_to(LARDER)
    result = run_program(DEPLOY / "docker-entrypoint.sh", *first_words, "-m 128", "--check-config",
                         env={"PATH": tmp_path})
    assert "memory-limit = 128\n" in result.stdout


def test_the_entry_point_runs_any_other_command():
    assert run_program(DEPLOY / "docker-entrypoint.sh", "echo", "a  b").stdout == "a  b\n"


def test_the_compose_files_cache_restarts_warm_from_its_volume(start_larder, tmp_path):
    volume = COMPOSE["cache"]["volumes"][0].partition(":")[2]
    flags = [word.replace(volume, str(tmp_path)).replace("0.0.0.0:9150", f"127.0.0.1:{free_port()}")
             for word in COMPOSE["cache"]["command"]]
    server = start_larder(*flags)
    assert server.connect().set("jam", b"plum") == "STORED"
    assert server.stop() == 0 and (tmp_path / "snapshot").exists()
    assert start_larder(*flags).connect().get("jam") == b"plum"


def test_the_compose_file_mounts_only_files_that_exist():
    sources = [volume.partition(":")[0] for service in COMPOSE.values()
               for volume in service["volumes"] if volume.startswith("./")]
    assert len(sources) == 3 and all((DEPLOY / source).is_file() for source in sources)


@pytest.fixture(scope="module")
def prometheus(tmp_path_factory):
    """query(expression) asks a Prometheus that has scraped a server with 2 hits for each miss."""
    directory = tmp_path_factory.mktemp("prometheus")
    address = f"127.0.0.1:{free_port()}"

    def query(expression):
        # As Grafana does, when all jobs and instances are selected.
        expression = expression.replace("$__rate_interval", "10m").replace("$job", "larder")
        expression = expression.replace("$instance", ".+")
        status, body = http_get(address, "/api/v1/query?query=" + quote(expression))
        assert status in (200, 503, None), body
        return json.loads(body)["data"]["result"] if status == 200 else []

    with ServerGroup(LARDER) as start_larder:
        server, target = start_monitored(start_larder)
        client = server.connect()
        client.set_many({"jam": b"plum", "tea": b"mint"})
        config = (DEPLOY / "prometheus.yml").read_text()
        (directory / "prometheus.yml").write_text(
            config.replace("cache:9150", target).replace("15s", "1s"))

        def enough_is_scraped():
            client.get_many(["jam", "tea", "absent"] * 300)
            return query("count_over_time(larder_sizing_hit_ratio[10m]) > 2")

        with subprocess.Popen(["prometheus", "--config.file=prometheus.yml",
                               "--storage.tsdb.path=data", f"--web.listen-address={address}"],
                              cwd=directory) as process:
            try:
                wait_until(enough_is_scraped, "three scrapes", timeout=120)
                yield query
            finally:
                process.kill()


@pytest.mark.parametrize("name", QUERIES)
def test_each_query_of_the_dashboard_gives_numbers_and_its_legends_labels(prometheus, name):
    rows = wait_until(lambda: prometheus(QUERIES[name]["expr"]), "a result")
    assert any(math.isfinite(float(row["value"][1])) for row in rows)
    for label in re.findall(r"\{\{(\w+)\}\}", QUERIES[name]["legendFormat"]):
        assert all(label in row["metric"] for row in rows)


@pytest.mark.parametrize("name, expected", [
    ("Servers up: up", 1), ("Items: items", 2), ("Hit ratio: hits", 2 / 3),
    ("Memory: limit", 64 << 20), ("Connections: open", 1), ("Refusals: no memory", 0)])
def test_the_dashboard_shows_the_right_figure(prometheus, name, expected):
    def shown():
        return [float(row["value"][1]) for row in prometheus(QUERIES[name]["expr"])]
    wait_until(lambda: shown() == [pytest.approx(expected, abs=0.05)], f"{expected} as {name}")


def test_the_dashboards_variables_find_the_server(prometheus):
    for variable in DASHBOARD["templating"]["list"][1:]:
        series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
        assert label == variable["name"]
        assert label in wait_until(lambda: prometheus(series), series)[0]["metric"]
