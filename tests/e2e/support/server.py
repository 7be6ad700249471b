"""Starting, watching and stopping real server processes."""

import os
import re
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

from .binary import BinaryClient
from .paths import MEMCACHED
from .text import TextClient
from .waiting import PATIENCE, wait_until

# Both servers refuse to run as root unless they are told to.
AS_ROOT = ["-u", "root"] if os.geteuid() == 0 else []

_SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|SUMMARY|FATAL): \w+Sanitizer|: runtime error: ")


def _environment(extra):
    return os.environ | {name: str(value) for name, value in (extra or {}).items()}


def run_program(*command, env=None, **options):
    """Runs a command to its end and returns the CompletedProcess, with its output as text.

    `env` adds to the environment. Any exit status is allowed, but not a crash.
    """
    options = {"text": True, "timeout": 4 * PATIENCE} | options
    result = subprocess.run([str(word) for word in command], env=_environment(env),
                            capture_output=True, check=False, **options)
    assert result.returncode >= 0 and not _SANITIZER_REPORT.search(str(result.stderr)), result
    return result


class Server:
    """A server process, whose stdout and stderr are kept in `log`.

    It runs in `directory`, as `[*prefix, program, *flags]` with these flags in front:
    `-u root` when the tests run as root, unless `as_root` is false; and `-l 127.0.0.1 -p -1`,
    for a free port, unless `listen` is false. `env` adds to the environment, and other keywords
    go to Popen.
    """

    def __init__(self, program, directory, flags, *, listen=True, as_root=True, env=None,
                 prefix=(), **popen_options):
        self.directory = Path(directory)
        self._port_file = self.directory / "ports"
        self._log_file = self.directory / "log"
        self._clients = []
        self._awaited = False
        command = [*prefix, program, *(AS_ROOT if as_root else []),
                   *(["-l", "127.0.0.1", "-p", "-1"] if listen else []), *flags]
        with self._log_file.open("wb") as log:
            options = {"cwd": directory, "stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self.process = subprocess.Popen(
                [str(word) for word in command], **(options | popen_options),
                env=_environment({"MEMCACHED_PORT_FILENAME": self._port_file} | (env or {})))
        self.pid = self.process.pid

    def wait_until_ready(self, ready=None):
        """Waits until `ready()` holds; by default, until the server has published its ports."""
        def started():
            assert self.process.poll() is None, f"exited with {self.process.poll()}:\n{self.log}"
            return (ready or self._port_file.exists)()
        wait_until(started, "the server to start")

    def ports(self, kind="TCP INET"):
        """The ports of one kind: TCP or UDP, then INET or INET6."""
        found = re.findall(rf"^{kind}: (\d+)$", self._port_file.read_text(), re.MULTILINE)
        return [int(port) for port in found]

    @property
    def port(self):
        return self.ports()[0]

    @property
    def address(self):
        return ("127.0.0.1", self.port)

    @property
    def endpoint(self):
        """The address as HOST:PORT."""
        return f"127.0.0.1:{self.port}"

    @property
    def log(self):
        return self._log_file.read_text(errors="replace")

    def connect(self, address=None, **options):
        """A new TextClient, which is closed at the end of the test."""
        return self._keep(TextClient(address or self.address, **options))

    def connect_binary(self, address=None, **options):
        """A new BinaryClient, which is closed at the end of the test."""
        return self._keep(BinaryClient(address or self.address, **options))

    def _keep(self, client):
        self._clients.append(client)
        return client

    def stats(self, group=""):
        """`stats [group]`, asked on a connection of its own."""
        with TextClient(self.address) as client:
            return client.stats(group)

    def resident_bytes(self, peak=False):
        """The process's resident memory: now, or the most there has been."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return 1024 * int(re.search(rf"{'VmHWM' if peak else 'VmRSS'}:\s*(\d+)", status)[1])

    def send_signal(self, number):
        self.process.send_signal(number)

    def wait(self):
        """Waits for the process to end, and returns its exit status for the test to judge."""
        self._awaited = True
        return self.process.wait(PATIENCE)

    def stop(self, number=signal.SIGTERM):
        """Sends a signal, then does as `wait`."""
        self.send_signal(number)
        return self.wait()

    def finish(self):
        """Ends the process, and returns what went wrong with it, if anything."""
        judged_by_test = self._awaited
        for client in self._clients:
            client.close()
        try:
            status = self.stop()
        except subprocess.TimeoutExpired:
            self.stop(signal.SIGKILL)
            return "did not stop on SIGTERM"
        if _SANITIZER_REPORT.search(self.log):
            return "drew a sanitizer's report"
        if -status in (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGFPE, signal.SIGILL):
            return f"crashed with {signal.Signals(-status).name}"
        if status != 0 and not judged_by_test:
            return f"ended with status {status}"
        return None


class ServerGroup:
    """Starts servers when called. On exit it stops them all, and fails if any misbehaved."""

    def __init__(self, program):
        self._program = program
        self._servers = []
        # Not below pytest's tmp_path: that is closed to other users, and too long for a socket.
        self._root = tempfile.TemporaryDirectory(prefix="larder-")
        os.chmod(self._root.name, 0o755)

    def __call__(self, *flags, ready=None, wait=True, **options):
        """Starts a Server, and waits until it is ready unless `wait` is false."""
        directory = Path(self._root.name) / str(len(self._servers))
        directory.mkdir()
        directory.chmod(0o1777)  # The server may become another user before it writes here.
        server = Server(self._program, directory, flags, **options)
        self._servers.append(server)
        if wait:
            server.wait_until_ready(ready)
        return server

    def on_unix_socket(self, *flags, **options):
        """Starts a Server on a socket in its working directory, and returns both."""
        server = self("-s", "socket", *flags, listen=False, wait=False, **options)
        path = options.get("cwd", server.directory) / "socket"

        def accepts():
            with socket.socket(socket.AF_UNIX) as probe:
                return probe.connect_ex(str(path)) == 0

        server.wait_until_ready(accepts)
        return server, path

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._program == MEMCACHED:  # It is not under test, and takes a second to stop.
            for server in self._servers:
                server.stop(signal.SIGKILL)
        with self._root:
            faults = [f"{' '.join(server.process.args)} {fault}:\n{server.log[-20000:]}"
                      for server in self._servers if (fault := server.finish())]
        assert not faults, "\n".join(faults)
