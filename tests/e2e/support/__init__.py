"""What the end-to-end tests share: servers to start, clients to speak with, and ways to wait."""

from .binary import BinaryClient, Op, Response, Status, packet
from .connection import Connection
from .paths import BUILD_DIR, LARDER, LARDERCTL, MEMCACHED, MEMCACHED_TOOL, SOURCE_DIR
from .server import AS_ROOT, Server, ServerGroup, run_program
from .text import TextClient, storage_request
from .waiting import PATIENCE, wait_until

__all__ = [
    "AS_ROOT", "BUILD_DIR", "LARDER", "LARDERCTL", "MEMCACHED", "MEMCACHED_TOOL", "PATIENCE",
    "SOURCE_DIR", "BinaryClient", "Connection", "Op", "Response", "Server", "ServerGroup",
    "Status", "TextClient", "packet", "run_program", "storage_request", "wait_until",
]
