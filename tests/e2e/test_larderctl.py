"""larderctl, against larder and against Debian's memcached."""

import base64
import contextlib
import json
import os
import pty
import re
import socket
import stat
import subprocess
import time

import pytest

from support import LARDERCTL, PATIENCE, SOURCE_DIR, run_program
from support.login import text_login, write_users
from support.tls import Authority

DAY = 86400
BINARY_KEY = base64.b64encode(b"bin \r\n\0\xff").decode()
BULK = {f"bulk:{i}": b"%d" % i for i in range(20_000)}
# Each key's value, flags and seconds to live.
SPECIAL = {
    "empty": (b"", 0, 0), "flagged": (b"\r\nEND\r\n", 0xffffffff, 0), "hour": (b"h", 1, 3600),
    "month": (b"m", 2, 30 * DAY), "year": (b"y", 3, 365 * DAY), "%41+&=": (b"odd", 0, 0),
    "k" * 250: (b"long", 0, 0), "large": (os.urandom(900_000), 4, 0),
}
COUNT = len(BULK) + len(SPECIAL) + 1


@pytest.fixture(params=["larder", "memcached"])
def start_either(request):
    return request.getfixturevalue(f"start_{request.param}")


@pytest.fixture
def ctl(larderctl):
    """Runs larderctl, which must succeed without a remark, and returns its output."""
    def run(*arguments, **options):
        result = larderctl(*arguments, **options)
        assert (result.returncode, result.stderr) == (0, "")
        return result.stdout
    return run


def stock(client):
    client.set_many(BULK)
    for key, (value, flags, ttl) in SPECIAL.items():
        when = ttl if ttl <= 30 * DAY else int(time.time()) + ttl
        assert client.set(key, value, when, flags) == "STORED"
    assert client.command(f"ms {BINARY_KEY} 1 b F9", "b") == "HD"
    client.set("expired", "v", ttl=-1)


def assert_stocked(client):
    assert client.get_many(BULK) == BULK
    for key, (value, flags, ttl) in SPECIAL.items():
        assert client.get(key) == value
        _, found_flags, found_ttl = client.command(f"mg {key} f t").split()
        assert found_flags == f"f{flags}"
        assert int(found_ttl[1:]) == (pytest.approx(ttl, abs=PATIENCE) if ttl else -1), key
    assert client.command(f"mg {BINARY_KEY} b f s") == "HD f9 s1"
    assert client.stats()["curr_items"] == COUNT


def on_terminal(*arguments, quit_at=None):
    """All that larderctl writes to a terminal, on which `q` is typed once it shows `quit_at`."""
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen(["timeout", "--foreground", str(PATIENCE), LARDERCTL, *arguments],
                          stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        with open(ours, "r+b", buffering=0) as terminal, contextlib.suppress(OSError):
            while piece := terminal.read(4096):
                shown += piece
                if quit_at and quit_at.encode() in shown:
                    terminal.write(b"q")
                    quit_at = None
    assert process.returncode == 0, shown
    return shown.decode()


def test_help_and_the_manual_name_the_same_commands_and_options(ctl):
    names = re.findall(r"^  ([a-z-]{3,}) ", ctl("--help"), re.M)
    manual = (SOURCE_DIR / "docs/larderctl.md").read_text()
    assert "copy" in names and "--tls-ca" in names
    assert [name for name in names if not re.search(rf"`{name}[ `]", manual)] == []


@pytest.mark.parametrize("line", [
    "", "frobnicate", "ping extra", "ping --json", "ping --timeout 0", "stats --sever x",
    "copy 127.0.0.1:1", "delete-prefix", "dump", "ping --user alice", "ping --sasl",
    "keys --sasl --user alice --password secret", "ping --escaped", r"keys --escaped a\b"])
def test_bad_usage_has_status_64(larderctl, server, line):
    result = larderctl(*line.split(), env={"LARDERCTL_SERVER": server.endpoint})
    assert (result.returncode, result.stdout) == (64, "") and "--help" in result.stderr


def test_ping(start_either, ctl):
    server = start_either()
    assert f"{server.endpoint} is up: version 1.6." in ctl("ping", "--server", server.endpoint)
    _, path = start_either.on_unix_socket()
    assert "is up" in ctl("ping", "--server", path)


def test_ping_fails_if_nothing_listens_or_nothing_answers(larderctl):
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{mute.getsockname()[1]}"
        assert larderctl("ping", "--server", address).returncode == 69
        mute.listen()
        assert larderctl("ping", "--server", address, "--timeout", "0.1").returncode == 69


def test_stats(start_either, ctl, larderctl):
    server = start_either()
    at = ["--server", server.endpoint]
    assert re.search(rf"^pid +{server.pid}$", ctl("stats", *at), re.M)
    stats = json.loads(ctl("stats", "--json", *at))
    assert stats["pid"] == server.pid and set(stats) == set(server.stats())
    assert json.loads(ctl("stats", "settings", "--json", *at))["maxbytes"] == 64 << 20
    assert larderctl("stats", "nonsense", *at).returncode == 1


def test_top_prints_plain_views_into_a_pipe(start_either, ctl):
    server = start_either()
    server.connect().set("jam", "plum")
    views = ctl("top", "--server", server.endpoint, "--count", "2", "--interval", "0.01")
    assert views.count("1 held") == 2 and "\x1b" not in views


def test_top_shows_hot_keys_safely_and_gives_the_terminal_back(server, client):
    client.get("\x1b[2Jhot")
    shown = on_terminal("top", "--server", server.endpoint, quit_at="hot key")
    assert r"\x1b[2Jhot" in shown and "\x1b[2J" not in shown
    assert shown.startswith("\x1b[?1049h") and shown.endswith("\x1b[?1049l")


def test_top_shows_a_hot_key_as_text(server, client, ctl):
    assert client.command(r"get App\Zoë".encode()) == "END"
    assert "  App\\Zoë\n" in ctl("top", "--count", "1", "--server", server.endpoint)


def test_top_shows_a_full_cache_as_full_and_an_emptied_one_as_empty(start_larder, ctl):
    server = start_larder("-m", "16", "-t", "1")
    client, keys = server.connect(), [f"key:{i}" for i in range(200_000)]

    def share_in_use():
        view = ctl("top", "--count", "1", "--interval", "0.01", "--server", server.endpoint)
        return float(re.search(r"^memory .* ([\d.]+)%", view, re.M)[1])

    client.set_many((key, bytes(50)) for key in keys)
    assert client.stats()["evictions"] > 0 and share_in_use() == pytest.approx(100, abs=5)
    ctl("delete-prefix", "key:", "--server", server.endpoint)
    assert share_in_use() < 25, "only the index is left"


def test_top_outlasts_a_restart(start_larder):
    first = start_larder()
    first.connect().set("jam", "plum")
    command = ["timeout", str(PATIENCE), LARDERCTL, "top", "--interval", "0.05"]
    with subprocess.Popen([*command, "--server", first.endpoint], stdout=subprocess.PIPE,
                          text=True) as top:
        assert any("1 held" in line for line in top.stdout)
        assert first.stop() == 0
        assert any("trying again" in line for line in top.stdout)
        start_larder("-p", first.port)
        assert any("0 held" in line for line in top.stdout)
        top.terminate()


def test_top_fails_if_its_last_view_has_no_server(server):
    command = [LARDERCTL, "top", "--count", "40", "--interval", "0.01"]
    with subprocess.Popen([*command, "--server", server.endpoint], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, pipesize=4096, bufsize=0) as top:
        top.stdout.read(1)  # The full pipe now holds it up.
        assert server.stop() == 0
        _, errors = top.communicate(timeout=PATIENCE)
    assert top.returncode == 69 and b"cannot connect" in errors


def test_keys_and_delete_prefix(start_either, ctl, larderctl):
    server = start_either()
    client, at = server.connect(), ["--server", server.endpoint]
    stock(client)
    others = [*SPECIAL, r"bin \x0d\x0a\x00\xff"]
    assert sorted(ctl("keys", *at).splitlines()) == sorted([*BULK, *others])
    assert ctl("keys", "%4", *at) == "%41+&=\n"
    assert larderctl("delete-prefix", "", *at).returncode == 64
    assert ctl("delete-prefix", "bulk:", *at) == f"deleted {len(BULK)} items\n"
    assert sorted(ctl("keys", *at).splitlines()) == sorted(others)
    assert ctl("delete-prefix", "bin ", *at) == "deleted 1 item\n"


def test_a_key_that_is_text_is_printed_as_it_is_typed(start_either, ctl):
    server = start_either()
    client, at = server.connect(), ["--server", server.endpoint]
    keys = [r"App\Models\User:1", r"App\\Models", r"a\x41", "aA", "Zoë:1", "鍵"]
    for key in keys:
        assert client.command(f"ms {key} 1".encode(), "v") == "HD"
    printed = ctl("keys", *at).splitlines()
    assert sorted(printed) == sorted(keys)
    for key in printed:
        assert ctl("keys", key, *at) == f"{key}\n"
        assert ctl("delete-prefix", key, *at) == "deleted 1 item\n"


def test_any_key_can_be_typed_with_escapes(start_either, ctl, larderctl):
    server = start_either()
    client, at = server.connect(), ["--server", server.endpoint]
    for key in b"nul\0", b"Zo\xeb\\", b"\x1b[2J", rb"\x1b[2J", "Zoë\n".encode():
        assert client.command(f"ms {base64.b64encode(key).decode()} 1 b", "v") == "HD"
    printed = ctl("keys", "--escaped", *at).splitlines()
    assert set(printed) == {r"nul\x00", r"Zo\xeb\\", r"\x1b[2J", r"\\x1b[2J", r"Zoë\x0a"}
    for command, output in ("keys", ""), ("delete-prefix", "deleted 0 items\n"):
        result = larderctl(command, r"nul\x00", *at)
        assert (result.returncode, result.stdout) == (0, output) and "--escaped" in result.stderr
    for key in printed:
        assert ctl("delete-prefix", "--escaped", key, *at) == "deleted 1 item\n"


def test_a_refusal_by_the_server_has_status_1(start_larder, larderctl, tmp_path):
    server = start_larder("-F", "-X")
    server.connect().set("jam", "plum")
    for line in ["keys"], ["keys", "j"], ["delete-prefix", "j"], ["dump", tmp_path / "dump"]:
        result = larderctl(*line, "--server", server.endpoint)
        assert result.returncode == 1 and "not allowed" in result.stderr, line
    assert server.connect().get("jam") == b"plum" and list(tmp_path.iterdir()) == []


def test_a_dump_loads_into_a_server_and_starts_a_larder(start_either, start_larder, ctl, tmp_path):
    source, target, dump = start_either(), start_either(), tmp_path / "dump"
    stock(source.connect())
    assert f"dumped {COUNT} items" in ctl("dump", dump, "--server", source.endpoint)
    assert stat.S_IMODE(dump.stat().st_mode) == 0o600
    assert ctl("load", dump, "--server", target.endpoint) == f"loaded {COUNT} items\n"
    assert_stocked(target.connect())
    assert_stocked(start_larder("-e", dump).connect())


def test_load_takes_a_servers_snapshot_but_nothing_of_a_damaged_one(
        start_larder, server, larderctl, tmp_path):
    snapshot, cut = tmp_path / "snapshot", tmp_path / "cut"
    source = start_larder("-e", snapshot)
    stock(source.connect())
    assert source.stop() == 0
    cut.write_bytes(snapshot.read_bytes()[:-1])
    for path, status in (cut, 65), (__file__, 65), (tmp_path / "absent", 74):
        assert larderctl("load", path, "--server", server.endpoint).returncode == status
    assert server.stats()["total_items"] == 0
    assert larderctl("load", snapshot, "--server", server.endpoint).returncode == 0
    assert_stocked(server.connect())


@pytest.mark.parametrize("programs", ["memcached larder", "larder larder", "larder memcached"])
def test_a_copy_arrives_whole_and_leaves_the_source_unread(request, ctl, programs):
    source, target = (request.getfixturevalue(f"start_{name}")() for name in programs.split())
    stock(source.connect())
    assert ctl("copy", source.endpoint, target.endpoint) == f"copied {COUNT} items\n"
    assert_stocked(target.connect())
    assert source.connect().command("mg hour h") == "HD h0"


def test_copy_never_replaces_a_value(start_either, server, client, ctl):
    target = start_either()
    owner = target.connect()
    for writer, value in (client, "old"), (owner, "new"):
        writer.set("jam", value)
        writer.command(f"ms {BINARY_KEY} 3 b", value)
    client.set("tea", "green")
    assert ctl("copy", server.endpoint, target.endpoint) == "copied 1 item; 2 already there\n"
    assert owner.get_many(["jam", "tea"]) == {"jam": b"new", "tea": b"green"}
    assert (owner.command(f"mg {BINARY_KEY} b v"), owner.read_line()) == ("VA 3", "new")


def test_copy_leaves_a_stale_item_to_the_sources_clients(start_either, server, ctl):
    source = start_either()
    client = source.connect()
    client.set("jam", "plum")
    client.command("md jam I")
    assert ctl("copy", source.endpoint, server.endpoint) == "copied 0 items; 1 stale\n"
    assert "W" in client.command("mg jam t").split()


def test_copy_names_what_the_target_refuses_and_goes_on(start_larder, start_either, larderctl):
    source, target = start_larder("-I", "4m"), start_either()
    source.connect().set_many({"huge": bytes(2 << 20), "kept": bytes(2 << 20), "jam": b"plum"})
    target.connect().set("kept", "mine")
    result = larderctl("copy", source.endpoint, target.endpoint)
    assert result.returncode == 2 and "huge: SERVER_ERROR object too large" in result.stderr
    assert target.connect().get_many(["huge", "kept", "jam"]) == {"kept": b"mine", "jam": b"plum"}


def test_progress_shows_on_a_terminal(start_larder, server, client):
    client.set_many(BULK)
    shown = on_terminal("copy", server.endpoint, start_larder().endpoint)
    assert f"copying: 0 of {len(BULK)}" in shown
    assert shown.endswith(f"\r\x1b[Kcopied {len(BULK)} items\r\n")


def test_login(start_either, ctl, larderctl, tmp_path):
    server = start_either("-Y", write_users(tmp_path))
    at = ["--server", server.endpoint]
    assert larderctl("ping", *at).returncode == 77
    assert larderctl("ping", *at, "--user", "alice", "--password", "wrong").returncode == 77
    assert "is up" in ctl("ping", *at, "--user", "alice", env={"LARDERCTL_PASSWORD": "secret"})
    password = tmp_path / "password"
    password.write_bytes(b"hunter2\r\n")
    assert "pid" in ctl("stats", *at, "--user", "bob", "--password-file", password)


def test_sasl(start_either, ctl, larderctl, tmp_path):
    database = tmp_path / "sasldb"
    (tmp_path / "memcached.conf").write_text(f"mech_list: plain\nsasldb_path: {database}\n")
    run_program("/usr/sbin/saslpasswd2", "-f", database, "-a", "memcached", "-c", "-p", "alice",
                input="secret")
    server = start_either("-S", env={"SASL_CONF_PATH": tmp_path})
    at = ["--server", server.endpoint, "--sasl", "--user", "alice", "--password"]
    assert larderctl("ping", *at, "wrong").returncode == 77
    assert "is up: version 1.6." in ctl("ping", *at, "secret")
    assert json.loads(ctl("stats", "--json", *at, "secret"))["pid"] == server.pid
    assert larderctl("stats", "nonsense", *at, "secret").returncode == 1
    assert "0 held" in ctl("top", "--count", "1", "--interval", "0.01", *at, "secret")


def test_a_server_without_login_is_not_told_the_password(server, ctl):
    ctl("ping", "--server", server.endpoint, "--user", "alice", "--password", "secret")
    assert server.stats()["cmd_set"] == 0


def test_tls(start_either, ctl, larderctl, tmp_path):
    authority = Authority(tmp_path)
    chain = authority.issue("server")
    server = start_either("-Z", "-o", f"ssl_chain_cert={chain},ssl_key={chain},ssl_verify_mode=2,"
                                      f"ssl_ca_cert={authority.certificate}")
    ping = ["ping", "--server", server.endpoint]
    trust, identity = ["--tls-ca", authority.certificate], ["--tls-cert", authority.issue("client")]
    assert "is up" in ctl(*ping, *trust, *identity)
    assert "is up" in ctl(*ping, "--tls-insecure", *identity)
    assert larderctl(*ping, *identity).returncode == 77
    assert larderctl(*ping, *trust, *identity, "--tls-name", "another").returncode == 77
    assert larderctl(*ping, *trust).returncode in (69, 77)  # A reset can overtake the alert.
    assert larderctl(*ping).returncode in (1, 69)


def test_copy_from_a_plain_memcached_to_a_larder_with_tls_and_login(
        start_memcached, start_larder, ctl, tmp_path):
    authority, source = Authority(tmp_path), start_memcached()
    target = start_larder("-Z", "-o", f"ssl_chain_cert={authority.issue('server')}",
                          "-Y", write_users(tmp_path))
    stock(source.connect())
    ctl("copy", source.endpoint, f"tls://{target.endpoint}", "--tls-ca", authority.certificate,
        "--to-user", "alice", env={"LARDERCTL_TO_PASSWORD": "secret"})
    client = target.connect(authority.connect(target.address))
    assert text_login(client, "alice", "secret") == "STORED"
    assert_stocked(client)
