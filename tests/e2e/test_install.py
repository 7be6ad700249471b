"""What `cmake --install` leaves under a prefix: programs, settings, units and manual pages."""

import re
import shlex
import stat

import pytest

from support import BUILD_DIR, SOURCE_DIR, ServerGroup, run_program

UNITS = "lib/systemd/system"


def install(prefix, **options):
    result = run_program("cmake", "--install", BUILD_DIR, "--prefix", prefix, **options)
    assert result.returncode == 0, result.stderr


def directives(unit):
    return [line for line in unit.read_text().splitlines() if line and not line.startswith("#")]


def start_command(unit):
    return shlex.split(re.search(r"^ExecStart=(.*)", unit.read_text(), re.MULTILINE)[1])


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    parent = tmp_path_factory.mktemp("install")
    install("my prefix", cwd=parent, umask=0o022)
    return parent / "my prefix"


def test_the_units_command_serves_on_loopback(prefix):
    program, *flags = start_command(prefix / UNITS / "larder.service")
    assert program == str(prefix / "bin/larder")
    assert flags == ["--config", str(prefix / "etc/larder/larder.conf")]
    with ServerGroup(program) as start:
        server = start(*flags, "-p", "-1", listen=False)
        assert server.stats("settings")["inter"] == "127.0.0.1"
        ping = run_program(prefix / "bin/larderctl", "ping", "--server", server.endpoint)
        assert ping.returncode == 0


def test_the_services_user_can_read_everything(prefix):
    assert [path for path in prefix.rglob("*") if not path.stat().st_mode & stat.S_IROTH] == []


def test_nothing_needs_the_checkout(prefix):
    for program in ("larder", "larderctl"):
        assert str(SOURCE_DIR) not in run_program("ldd", prefix / "bin" / program).stdout
    for path in [*(prefix / UNITS).iterdir(), *prefix.rglob("*.conf"), *prefix.rglob("*.1")]:
        assert not path.is_symlink() and f"{SOURCE_DIR}/" not in path.read_text()


@pytest.mark.parametrize("unit", ["larder.service", "larder@.service", "larder.socket"])
def test_systemd_accepts_the_unit(prefix, unit):
    result = run_program("systemd-analyze", "verify", prefix / UNITS / unit)
    assert result.returncode == 0 and "larder" not in result.stderr, result.stderr


def test_systemd_rates_the_service_as_well_confined(prefix):
    result = run_program("systemd-analyze", "security", "--offline=true", "--threshold=20",
                         prefix / UNITS / "larder.service")
    assert result.returncode == 0, result.stdout


def test_the_template_differs_from_the_service_only_by_its_instance():
    template = [re.sub(r"-%i| \(%i\)", "", line).replace("%i", "larder")
                for line in directives(SOURCE_DIR / "conf/larder@.service")]
    assert template == directives(SOURCE_DIR / "conf/larder.service")


@pytest.mark.parametrize("program", ["larder", "larderctl"])
def test_the_manual_page_has_every_flag(prefix, program):
    page = run_program("man", "--warnings", "--local-file", prefix / f"share/man/man1/{program}.1",
                       env={"LC_ALL": "C", "MANWIDTH": 200})
    assert (page.returncode, page.stderr) == (0, "")
    flag = re.compile(r"--[a-z-]+|-o \w+")
    in_help = set(flag.findall(run_program(prefix / "bin" / program, "--help").stdout))
    assert in_help and in_help <= set(flag.findall(page.stdout))


@pytest.mark.parametrize("program, page", [("larder", "options"), ("larderctl", "larderctl")])
def test_the_manual_page_has_an_entry_for_each_exit_status(prefix, program, page):
    shown = run_program("man", "--local-file", prefix / f"share/man/man1/{program}.1",
                        env={"LC_ALL": "C", "MANWIDTH": 200}).stdout
    table = (SOURCE_DIR / f"docs/{page}.md").read_text().split("## Exit statuses")[1]
    statuses = set(re.findall(r"^\| (\d+) \|", table.split("\n#")[0], re.M))
    assert statuses and statuses <= set(re.findall(r"^ +(\d+)  +\w", shown, re.M))


def test_a_system_wide_install_uses_etc_and_keeps_an_edited_configuration(tmp_path):
    install("/usr", env={"DESTDIR": tmp_path})
    assert start_command(tmp_path / "usr" / UNITS / "larder.service") == [
        "/usr/bin/larder", "--config", "/etc/larder/larder.conf"]
    config = tmp_path / "etc/larder/larder.conf"
    assert config.read_text() == (SOURCE_DIR / "conf/larder.conf").read_text()
    config.write_text("-m 2g\n")
    install("/usr", env={"DESTDIR": tmp_path})
    assert config.read_text() == "-m 2g\n"
