"""One server's side of a comparison: its replies, less what must differ between servers."""

import re
import selectors
import socket
from collections import defaultdict
from contextlib import suppress

from support import PATIENCE
from support.binary import HEADER, RESPONSE_MAGIC

from .traffic import KEYS, Traffic


def exchange(path, request):
    """Sends `request` on a connection of its own, and returns all that the server answers.

    No request, however malformed, can thus swallow the next one or leave its reply in doubt.
    """
    with socket.socket(socket.AF_UNIX) as sock, selectors.DefaultSelector() as selector:
        sock.connect(str(path))
        sock.setblocking(False)
        selector.register(sock, selectors.EVENT_READ | selectors.EVENT_WRITE)
        unsent, reply = memoryview(request), b""
        with suppress(ConnectionResetError):
            while True:
                [(_, events)] = selector.select(PATIENCE)
                if events & selectors.EVENT_READ:
                    if not (data := sock.recv(1 << 20)):
                        break
                    reply += data
                else:
                    with suppress(BrokenPipeError):
                        unsent = unsent[sock.send(unsent):]
                    if not unsent:
                        sock.shutdown(socket.SHUT_WR)
                        selector.modify(sock, selectors.EVENT_READ)
        return reply


class Side:
    def __init__(self, path, seed, date):
        self._path = path
        self._cas_names = {0: 0}
        self._cas_history = defaultdict(list)
        self._traffic = Traffic(seed, date, self._cas_history)
        self.request = b""

    def step(self, protocol):
        """Sends the next request. Returns the replies, and a description of each key."""
        self.request = self._traffic.batch(protocol)
        reply = exchange(self._path, self.request)
        if reply.startswith(bytes([RESPONSE_MAGIC])):
            return list(self._binary_replies(reply)), self._state()
        replies = list(self._text_replies(reply))
        # An error's words, and what becomes of the data after it, have changed since 1.6.18.
        if self._traffic.damaged and re.match(rb"(CLIENT_)?ERROR", reply):
            replies = [] if b"noreply" in self.request else ["refused"]
        return replies, self._state()

    def _state(self):
        reply = exchange(self._path, "".join(f"me {key}\r\n" for key in KEYS).encode())
        state = {}
        for key, line in zip(KEYS, reply.decode().splitlines(), strict=True):
            cas = re.search(r" cas=(\d+)", line)
            if cas and int(cas[1]) not in self._cas_history[key]:
                self._cas_history[key].append(int(cas[1]))
            state[key] = self._line(line).split()[2:]
        return state

    def _cas_name(self, cas):
        """Numbers CAS values by their first appearance."""
        return self._cas_names.setdefault(int(cas), len(self._cas_names))

    def _binary_replies(self, reply):
        while reply:
            *head, body_size, opaque, cas = HEADER.unpack_from(reply)
            end = HEADER.size + body_size
            yield *head, opaque, self._cas_name(cas), reply[HEADER.size:end]
            reply = reply[end:]

    def _text_replies(self, reply):
        while reply:
            line, _, reply = reply.partition(b"\r\n")
            yield self._line(line.decode("latin-1"))
            if size := re.match(rb"(?:VALUE \S+ \d+|VA) (\d+)", line):
                end = int(size[1]) + 2
                yield reply[:end]
                reply = reply[end:]

    def _line(self, line):
        if line.startswith("VALUE "):
            return re.sub(r"^((?:\S+ ){4})(\d+)", lambda m: f"{m[1]}{self._cas_name(m[2])}", line)
        line = re.sub(r"( c| cas=)(\d+)\b", lambda m: f"{m[1]}{self._cas_name(m[2])}", line)
        line = re.sub(r"( t| exp=)-?(\d{3,})\b", lambda m: f"{m[1]}{round(int(m[2]), -3)}", line)
        return re.sub(r"( l| la=| cls=| size=)\d+\b", r"\1", line)
