"""Pausing a server at an exact moment, or pausing only one of its threads."""

import contextlib
import ctypes
import fcntl
import os
import signal
from pathlib import Path

from .host import process_status, threads
from .waiting import wait_until

# A Server's `prefix`: the process stands still until SIGCONT, before it has done anything.
PAUSED = ["sh", "-c", 'kill -STOP $$ && exec "$@"', "sh"]

_PTRACE_DETACH, _PTRACE_SEIZE, _PTRACE_INTERRUPT = 17, 0x4206, 0x4207
_WAIT_FOR_THREADS = 0x40000000


def await_pause(server):
    def paused():
        assert server.process.poll() is None, server.log
        return process_status(server.pid, "State")[0] == "T"
    wait_until(paused, "the server to pause")


@contextlib.contextmanager
def tripwire(server, directory, event):
    """Awaits the next `event` (a fcntl.DN_*) in `directory`, which pauses the server."""
    watched = os.open(directory, os.O_RDONLY)
    try:
        fcntl.fcntl(watched, fcntl.F_SETOWN, server.pid)
        fcntl.fcntl(watched, fcntl.F_SETSIG, signal.SIGSTOP)
        fcntl.fcntl(watched, fcntl.F_NOTIFY, event)
        yield
        await_pause(server)
    finally:
        os.close(watched)


def _ptrace(request, thread):
    libc = ctypes.CDLL(None, use_errno=True)
    assert libc.ptrace(request, thread, None, None) == 0, os.strerror(ctypes.get_errno())


@contextlib.contextmanager
def frozen_thread(server, name):
    """Holds the last of the server's threads that have `name` in theirs, as a debugger does."""
    thread = max(thread for thread in threads(server.pid)
                 if name in Path(f"/proc/{thread}/comm").read_text())
    _ptrace(_PTRACE_SEIZE, thread)
    _ptrace(_PTRACE_INTERRUPT, thread)
    os.waitpid(thread, _WAIT_FOR_THREADS)
    try:
        yield
    finally:
        _ptrace(_PTRACE_DETACH, thread)
