"""The host's side of a server: its I/O paths, its process as /proc shows it, and its manager."""

import os
import re
import select
import socket
import struct
from pathlib import Path

import pytest

from .waiting import PATIENCE

# Runs a test, which takes the argument `io_path`, once for each way of doing I/O.
on_both_io_paths = pytest.mark.parametrize("io_path", ["--io-uring=auto", "--io-uring=off"])


def process_status(pid, field):
    """One field of /proc/PID/status, as a list of words."""
    return re.search(rf"^{field}:(.*)$", Path(f"/proc/{pid}/status").read_text(), re.M)[1].split()


def threads(pid):
    return [int(thread) for thread in os.listdir(f"/proc/{pid}/task")]


def descriptors(pid):
    return [int(fd) for fd in os.listdir(f"/proc/{pid}/fd")]


def has_ended(pid):
    try:
        return process_status(pid, "State")[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def reset(connection):
    """Ends a Connection as a client that crashes does."""
    connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    connection.close()


def free_port():
    """For a program that cannot pick a port and tell it."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class ServiceManager:
    """Takes a service's notices as systemd does. `env` tells the service where."""

    def __init__(self, directory):
        self.env = {"NOTIFY_SOCKET": str(directory / "notify")}
        self._sock = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._sock.bind(self.env["NOTIFY_SOCKET"])
        self._sock.settimeout(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._sock.close()

    def is_silent_for(self, seconds):
        """Waits that long for a notice, and throws it away."""
        return not (select.select([self._sock], [], [], seconds)[0] and self._sock.recv(4096))

    def await_notice(self, name):
        """The next notice that sets `name`, as a dict."""
        while True:
            notice = dict(line.split("=", 1) for line in self._sock.recv(4096).decode().split("\n"))
            if name in notice:
                return notice
