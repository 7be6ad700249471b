"""Starts servers on loopback, and runs the load tool against them."""

import contextlib
import json
import os
import shlex
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

BUILD_DIR = Path(os.environ.get("LARDER_BUILD_DIR", Path(__file__).resolve().parents[1] / "build"))
LARDER = str(BUILD_DIR / "larder")
CEILING = str(BUILD_DIR / "bench/ceiling")
MEMCACHED = "/usr/bin/memcached"
MIB = 1 << 20

Figures = dict[str, float]


class Server:
    def __init__(self, command: str, process: subprocess.Popen[bytes], port: int) -> None:
        self.command, self.pid, self.port = command, process.pid, port
        deadline = time.monotonic() + 10
        while True:
            with contextlib.suppress(ConnectionRefusedError):
                self.socket = self.connect()
                break
            if process.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"{command} did not start")
            time.sleep(0.02)
        self.replies = self.socket.makefile("rb")

    def connect(self) -> socket.socket:
        return socket.create_connection(("127.0.0.1", self.port), timeout=20)

    def stat(self, name: str) -> int:
        self.socket.sendall(b"stats\r\n")
        lines = iter(self.replies.readline, b"END\r\n")
        return int(dict(line.decode().split()[1:3] for line in lines)[name])

    def store(self, items: Iterable[tuple[int, int, int]]) -> None:
        """Stores (key number, value size, TTL) triples."""
        batch = bytearray()
        for number, size, ttl in items:
            batch += b"set key:%016x 0 %d %d noreply\r\n%s\r\n" % (number, ttl, size, b"v" * size)
            if len(batch) > 64 << 10:
                self.send_and_wait(batch)
                batch.clear()
        self.send_and_wait(batch)

    def send_and_wait(self, requests: bytes | bytearray) -> None:
        self.socket.sendall(requests + b"mn\r\n")
        while (line := self.replies.readline()) != b"MN\r\n":
            if not line.startswith(b"SERVER_ERROR out of memory"):
                sys.exit(f"unexpected reply to a set: {line!r}")

    def count_readable(self, keys: int) -> int:
        found = 0
        for first in range(0, keys, 200):
            names = b"".join(b" key:%016x" % n for n in range(first, min(first + 200, keys)))
            self.socket.sendall(b"get%s\r\n" % names)
            while (line := self.replies.readline()).startswith(b"VALUE"):
                self.replies.read(int(line.split()[3]) + 2)
                found += 1
        return found

    def resident_bytes(self) -> int:
        """Without the code of the program and its libraries, which processes share."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return 1024 * sum(int(status.split(kind)[1].split()[0])
                          for kind in ("RssAnon:", "RssShmem:"))

    def cpu_seconds(self) -> float:
        threads = Path(f"/proc/{self.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def load(self, flags: str) -> Figures:
        """The figures of one turn of the load tool."""
        return take_turns([self], flags)[0][0]


def take_turns(servers: Sequence[Server], flags: str) -> list[list[Figures]]:
    """Runs the load tool, on the last core. Returns, for each server, the figures of its turns."""
    command = ["taskset", "-c", str(max(os.sched_getaffinity(0))), f"{BUILD_DIR}/bench/load",
               "--port=" + ",".join(str(server.port) for server in servers),
               "--pid=" + ",".join(str(server.pid) for server in servers), *shlex.split(flags)]
    result = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if result.returncode != 0:
        sys.exit(f"the load has failed: {flags}")
    lines: list[Figures] = [json.loads(line) for line in result.stdout.splitlines()]
    sides = [lines[index::len(servers)] for index in range(len(servers))]
    for server, turns in zip(servers, sides):
        if refused := sum(turn["refused"] for turn in turns):
            print(f"{server.command} has refused {refused} stores", file=sys.stderr)
    return sides


@contextlib.contextmanager
def tls_flags() -> Iterator[str]:
    """The flags that make a server speak TLS, with a certificate that is made on the spot."""
    with tempfile.NamedTemporaryFile(suffix=".pem") as file:
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-noenc", "-keyout", "-", "-subj", "/CN=bench"],
                       stdout=file, stderr=subprocess.DEVNULL, check=True)
        yield f"-Z -o ssl_chain_cert={file.name},ssl_key={file.name}"


@contextlib.contextmanager
def started(command: str, flags: str, pinned: bool = False) -> Iterator[Server]:
    """A new server. If it is pinned, all of its threads share the first core."""
    with socket.socket() as reservation:
        reservation.bind(("127.0.0.1", 0))
        port = reservation.getsockname()[1]
    user = "-u root" if os.geteuid() == 0 else ""
    pin = f"taskset -c {min(os.sched_getaffinity(0))}" if pinned else ""
    line = f"{pin} {command} {user} -l 127.0.0.1 -p {port} {flags}"
    process = subprocess.Popen(shlex.split(line))
    try:
        yield Server(command, process, port)
    finally:
        process.kill()
        process.wait()


def show_progress(text: str) -> None:
    """On a terminal, a line that the next output replaces."""
    if sys.stderr.isatty():
        print(f"\x1b[K{text}", end="\r", file=sys.stderr, flush=True)
