"""The three nodes of scripts/cluster, reached through twemproxy and through a ketama client."""

import contextlib
import os
import re
import signal
import subprocess
import sys

import pylibmc
import pytest

from support import BUILD_DIR, PATIENCE, SOURCE_DIR, TextClient, wait_until
from support.host import has_ended

ITEMS = {f"user:{i}:profile": b"value %d" % i for i in range(1500)}
NODES = ["node1", "node2", "node3"]


class Cluster:
    """A run of scripts/cluster, known by what it prints."""

    def __init__(self, directory):
        self._output = directory / "output"
        with self._output.open("w") as output:
            self.process = subprocess.Popen(
                [sys.executable, SOURCE_DIR / "scripts/cluster", "--free-ports", "--", "-t", "2"],
                env=os.environ | {"LARDER_BUILD_DIR": str(BUILD_DIR)}, stdout=output)

    def await_line(self, pattern, times=1):
        """What the pattern captures in the latest line, once there are that many."""
        def found():
            assert self.process.poll() is None
            matches = re.findall(pattern, self._output.read_text())
            return len(matches) >= times and matches[-1]
        return wait_until(found, pattern)

    def address(self, name):
        return "127.0.0.1", int(self.await_line(rf"{name} is up at 127.0.0.1:(\d+),"))

    def pid(self, name, times=1):
        return int(self.await_line(rf"{name} is up at .*, pid (\d+)\n", times))

    def share(self, name):
        with TextClient(self.address(name)) as client:
            return client.get_many(ITEMS)


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    try:
        cluster.await_line("ready")
        yield cluster
        members = [cluster.pid(name) for name in [*NODES, "proxy"]]
    finally:
        cluster.process.terminate()
    assert cluster.process.wait(PATIENCE) == 0
    assert all(has_ended(pid) for pid in members)


class ThroughProxy:
    def __init__(self, cluster):
        self._client = TextClient(cluster.address("proxy"))

    def store(self):
        self._client.set_many(ITEMS)

    def get(self, key):
        """An error counts as a miss."""
        line = self._client.command(f"get {key}")
        if not line.startswith("VALUE"):
            return None
        value, = self._client.read_lines()
        return value.encode()

    def close(self):
        self._client.close()


class WithKetama:
    def __init__(self, cluster):
        self._client = pylibmc.Client(["%s:%d" % cluster.address(name) for name in NODES],
                                      behaviors={"ketama": True, "retry_timeout": 1})

    def store(self):
        assert self._client.set_multi(ITEMS) == []

    def get(self, key):
        with contextlib.suppress(pylibmc.Error):
            return self._client.get(key)

    def close(self):
        self._client.disconnect_all()


@pytest.fixture(params=[ThroughProxy, WithKetama])
def read_all(request, cluster):
    """Stores ITEMS, and gives a function that returns those which can still be read."""
    with contextlib.closing(request.param(cluster)) as route:
        route.store()
        yield lambda: {key: value for key in ITEMS if (value := route.get(key))}


def test_keys_spread_over_three_nodes(cluster, read_all):
    shares = [cluster.share(name) for name in NODES]
    assert sorted(key for share in shares for key in share) == sorted(ITEMS)
    assert all(len(share) > len(ITEMS) / 6 for share in shares)
    assert read_all() == ITEMS


def test_killing_a_node_loses_only_its_share(cluster, read_all):
    survivors = cluster.share("node1") | cluster.share("node3")
    os.kill(cluster.pid("node2"), signal.SIGKILL)
    cluster.await_line("node2 is down")
    assert read_all() == survivors != ITEMS


def test_a_warm_restart_of_a_node_loses_nothing(cluster, read_all):
    share = cluster.share("node2")
    os.kill(cluster.pid("node2"), signal.SIGTERM)
    cluster.pid("node2", times=2)
    assert share and cluster.share("node2") == share
    # A client finds out that its connection is gone by using it, and then waits before it retries.
    wait_until(lambda: read_all() == ITEMS, "every item to be readable")
