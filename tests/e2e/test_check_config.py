"""--check-config foretells a start, while another server may have the ports."""

from pathlib import Path

import pytest

from support import AS_ROOT, LARDER, run_program
from support.login import write_users
from support.tls import Authority

LOOPBACK = [*AS_ROOT, "-l", "127.0.0.1", "-p", "-1"]
# From a range that is reserved for documentation.
FOREIGN_ADDRESS = "203.0.113.77"


def check(*flags, **options):
    return run_program(LARDER, "--check-config", *flags, **options)


def test_it_passes_beside_a_running_server_and_touches_nothing(server, tmp_path):
    chain, users = Authority(tmp_path).issue("server"), write_users(tmp_path)
    before = sorted(tmp_path.iterdir())
    result = check(*AS_ROOT, "-l", server.endpoint, "-Z", "-o", f"ssl_chain_cert={chain}", "-Y",
                   users, "-e", "snapshot", "-P", "pid", "--logfile", "log", "-d",
                   "--metrics-listen", "127.0.0.1:9150", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.splitlines()[-1].startswith("# OK: ")
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize("flags", [
    f"-l {FOREIGN_ADDRESS}", f"--metrics-listen {FOREIGN_ADDRESS}:9150", "-p 0",
    "-l 127.0.0.1/8", "--metrics-listen http://127.0.0.1:9150",
    "-l 127.0.0.2:5000 -l proto[ascii]:127.0.0.2:5000",
    "-Y absent", "-Y junk", "-Z -o ssl_chain_cert=absent", "-Z -o ssl_chain_cert=junk",
    "-e absent/snapshot", "-e .", "-s absent/socket", "-s junk", "-s " + "x" * 120,
], ids=lambda flags: flags[:40])
def test_it_fails_with_the_status_of_the_start(tmp_path, flags):
    (tmp_path / "junk").write_text("junk\n")
    start = run_program(LARDER, *LOOPBACK, *flags.split(), cwd=tmp_path)
    result = check(*LOOPBACK, *flags.split(), cwd=tmp_path)
    assert result.returncode == start.returncode != 0
    assert result.stderr.startswith("larder: ") and "# OK" not in result.stdout


def test_it_lists_every_error_and_ends_with_a_verdict(tmp_path):
    result = check("-Y", "absent", "-l", "127.0.0.1:5000", "--metrics-listen", "*:5000",
                   "-P", "absent/pid", cwd=tmp_path)
    assert result.returncode == 1
    assert sorted(result.stderr.splitlines()) == [
        "larder: --metrics-listen needs a port of its own, but tcp:127.0.0.1:5000 is for clients",
        "larder: cannot read absent: No such file or directory",
        "larder: warning: cannot write -P absent/pid: No such file or directory"]
    assert result.stdout.endswith("\n# FAILED: 2 errors would stop the start.\n")


def test_a_runtime_directory_may_be_made_later():
    result = check("-s", "/run/larder-that-is-not-running/socket")
    assert result.returncode == 0
    assert "its directory must exist at the start" in result.stderr


def test_files_are_read_as_the_servers_user(tmp_path):
    users = write_users(tmp_path)
    users.chmod(0)
    result = check("-u", "nobody", "-Y", users)
    assert result.returncode == 1 and "Permission denied" in result.stderr
    assert check("-u", "no-such-user").returncode == (67 if AS_ROOT else 0)


def test_a_low_port_is_reported_where_it_needs_a_privilege():
    lowest = int(Path("/proc/sys/net/ipv4/ip_unprivileged_port_start").read_text())
    result = check("-u", "nobody", "-l", "127.0.0.1:80")
    assert ("port 80 needs root" in result.stderr) == (lowest > 80)
    assert result.returncode == (71 if AS_ROOT and lowest > 80 else 0)
