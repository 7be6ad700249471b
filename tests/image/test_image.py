"""What a compose file or a chart that was written for the official memcached image relies on."""

import shutil
import signal

import pytest

from container import CONFIG, FILES, Container

STATE = "/var/lib/larder"


def test_it_serves_on_11211_as_process_1_and_stops_cleanly():
    assert list(CONFIG["ExposedPorts"]) == ["11211/tcp"]
    with Container() as container:
        assert container.ask("cache.set('jam', 'plum'), cache.get('jam')") == "True b'plum'"
        assert container.ask("cache.stats()[b'pid']") == "1"
        assert (container.stop(), container.log) == (0, "")


def test_it_runs_as_memcache_under_a_read_only_root():
    with Container() as container:
        assert container.execute("id").stdout.startswith("uid=11211(memcache) gid=11211(memcache)")
        assert container.execute("stat", "--format=%u:%g", "/proc/1").stdout == "11211:11211\n"
        assert "Read-only file system" in container.execute("touch", f"{STATE}/a").stderr


@pytest.mark.parametrize("arguments, options", [
    (["-m", "32"], {}),
    (["memcached", "-m", "32", "-u", "memcache"], {}),
    (["-m 32", "-o modern,drop_privileges"], {"entrypoint": ["memcached"], "user": "1001:0"}),
    (["sh", "-c", "exec memcached -m 32"], {}),
])
def test_each_way_of_passing_flags_works(arguments, options):
    with Container(*arguments, **options) as container:
        assert container.ask("cache.stats()[b'limit_maxbytes'] >> 20") == "32"
        assert container.stop() == 0


def test_the_health_check_fails_while_the_server_hangs():
    with Container() as container:
        container.send_signal(signal.SIGSTOP)
        assert not container.is_healthy()
        container.send_signal(signal.SIGCONT)
        assert container.is_healthy()


def test_a_new_container_starts_warm_from_a_volume(tmp_path):
    # An engine gives a new volume the owner of the directory that it covers.
    covered = (FILES / STATE.lstrip("/")).stat()
    shutil.chown(tmp_path, covered.st_uid, covered.st_gid)
    with Container("-e", f"{STATE}/snapshot", volumes={STATE: tmp_path}) as container:
        assert container.ask("cache.set('jam', 'plum')") == "True"
        assert container.stop() == 0
    with Container("-e", f"{STATE}/snapshot", volumes={STATE: tmp_path}) as container:
        assert container.ask("cache.get('jam')") == "b'plum'"


@pytest.mark.parametrize("megabytes, warns", [("48", False), ("64", True)])
def test_it_warns_if_the_cache_does_not_fit_the_memory_limit(tmp_path, megabytes, warns):
    tmp_path.chmod(0o755)
    (tmp_path / "memory").mkdir()
    for name in "memory.max", "memory/memory.limit_in_bytes":
        (tmp_path / name).write_text(f"{64 << 20}\n")
    with Container("-m", megabytes, volumes={"/sys/fs/cgroup": tmp_path}) as container:
        assert container.stop() == 0
        assert ("memory limit of 64 MiB" in container.log) == warns
