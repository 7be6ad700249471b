"""Fixtures of the end-to-end tests. Everything else that they share is in `support`.

    def test_jam_keeps(start_larder):
        client = start_larder("-m", "32").connect()
        assert client.set("jam", b"plum") == "STORED"

LARDER_BUILD_DIR names the directory that holds larder and larderctl; the default is build/.
"""

import pytest

pytest.register_assert_rewrite("support")

from support import LARDER, LARDERCTL, MEMCACHED, ServerGroup, run_program  # noqa: E402


@pytest.fixture
def start_larder():
    """start_larder(*flags, **options) returns a Server that listens on a free loopback port.

    The test fails if the server crashes, draws a sanitizer's report or does not stop cleanly.
    """
    with ServerGroup(LARDER) as group:
        yield group


@pytest.fixture
def start_memcached():
    """As start_larder, for Debian's memcached."""
    with ServerGroup(MEMCACHED) as group:
        yield group


@pytest.fixture
def server(start_larder):
    """A larder with default options."""
    return start_larder()


@pytest.fixture
def client(server):
    """A TextClient connected to `server`."""
    return server.connect()


@pytest.fixture
def larderctl():
    """larderctl(*arguments, **options) runs larderctl as run_program does."""
    return lambda *arguments, **options: run_program(LARDERCTL, *arguments, **options)


@pytest.fixture
def flash_file(tmp_path):
    yield tmp_path / "flash"
    for path in tmp_path.glob("flash*"):
        path.unlink()


@pytest.fixture
def start_tiered(start_larder, flash_file):
    """Starts a larder with 8 MiB of memory above a file of 64 MiB."""
    def started(*flags, size="64m", **options):
        return start_larder("-m", "8", "-t", "2", "--debug-commands", "-o",
                            f"ext_path={flash_file}:{size},ext_page_size=4,ext_wbuf_size=2",
                            *flags, **options)
    return started
