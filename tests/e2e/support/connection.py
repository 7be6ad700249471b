"""A blocking stream connection with buffered reads."""

import socket

from .waiting import PATIENCE


def to_bytes(text):
    return text.encode() if isinstance(text, str) else bytes(text)


def _connect(address, receive_buffer):
    if isinstance(address, tuple):
        sock = socket.socket(socket.AF_INET6 if ":" in address[0] else socket.AF_INET)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    else:
        sock, address = socket.socket(socket.AF_UNIX), str(address)
    try:
        if receive_buffer:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        sock.settimeout(PATIENCE)
        sock.connect(address)
    except OSError:
        sock.close()
        raise
    return sock


class Connection:
    """`address` is (host, port), a unix socket's path, or a connected socket such as a TLS one.

    A small `receive_buffer` makes a client that stops reading stall the server sooner.
    """

    def __init__(self, address, receive_buffer=None):
        connected = isinstance(address, socket.socket)
        self.sock = address if connected else _connect(address, receive_buffer)
        self._reader = self.sock.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._reader.close()
        self.sock.close()

    def send(self, data):
        self.sock.sendall(to_bytes(data))

    def read(self, size):
        """Exactly `size` bytes."""
        data = self._reader.read(size)
        if len(data) < size:
            raise ConnectionError(f"closed after {len(data)} of {size} bytes: {data[:80]!r}")
        return data

    def read_raw_line(self):
        """The bytes up to and including the next newline."""
        line = self._reader.readline()
        if not line.endswith(b"\n"):
            raise ConnectionError(f"closed before the end of a line: {line[:80]!r}")
        return line

    def read_until_closed(self):
        """All that the server sends before it closes or resets the connection."""
        chunks = []
        try:
            while chunk := self._reader.read1():
                chunks.append(chunk)
        except ConnectionResetError:
            pass
        return b"".join(chunks)
