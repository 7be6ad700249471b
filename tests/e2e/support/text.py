"""A plain client of the text protocol. Lines and keys are `str`; values are `bytes`."""

import re

from .connection import Connection, to_bytes

_STORED = b"STORED\r\n"


def storage_request(key, value, ttl=0, flags=0, verb="set", suffix=""):
    """The bytes of a storage command; `suffix` is a CAS value, `noreply` or both."""
    value = to_bytes(value)
    line = f"{verb} {key} {flags} {ttl} {len(value)} {suffix}".rstrip()
    return b"%b\r\n%b\r\n" % (line.encode(), value)


class TextClient(Connection):
    def read_line(self):
        """The next line, without its ending."""
        return self.read_raw_line().decode("latin-1").removesuffix("\n").removesuffix("\r")

    def read_lines(self, end="END"):
        """The lines before `end`. An error line fails at once, as no `end` will follow it."""
        lines = []
        while (line := self.read_line()) != end:
            assert not re.match(r"(CLIENT_|SERVER_)?ERROR\b", line), line
            lines.append(line)
        return lines

    def read_values(self):
        """The rest of a reply to `get`, as a dict from key to value."""
        values = {}
        while (line := self.read_line()) != "END":
            assert line.startswith("VALUE "), line
            _, key, _, size, *_ = line.split(" ")
            values[key] = self.read(int(size))
            assert self.read(2) == b"\r\n"
        return values

    def command(self, line, data=None):
        """Sends a line, and a data block if there is one; returns the reply's first line."""
        self.send(b"".join(to_bytes(part) + b"\r\n" for part in (line, data) if part is not None))
        return self.read_line()

    def lines(self, line, end="END"):
        """Sends a line; returns the reply's lines before `end`."""
        self.send(line + "\r\n")
        return self.read_lines(end)

    def set(self, key, value, ttl=0, flags=0):
        """Returns the reply, "STORED" if all went well."""
        self.send(storage_request(key, value, ttl, flags))
        return self.read_line()

    def set_many(self, items, ttl=0, flags=0):
        """Stores a dict, or (key, value) pairs, in a pipeline. Every store must succeed."""
        batch, size = [], 0
        for key, value in items.items() if isinstance(items, dict) else items:
            batch.append(storage_request(key, value, ttl, flags))
            size += len(batch[-1])
            if len(batch) == 2000 or size > 1 << 20:
                self._store_batch(batch)
                batch, size = [], 0
        self._store_batch(batch)

    def _store_batch(self, requests):
        self.send(b"".join(requests))
        replies = self.read(len(_STORED) * len(requests))  # No refusal is shorter.
        refusal = replies.replace(_STORED, b"")
        assert not refusal, f"a store was refused: {refusal[:80]!r}"

    def get(self, key):
        """The value, or None."""
        return self.get_many([key]).get(key)

    def get_many(self, keys):
        """The hits of one `get` command, as a dict from key to value."""
        self.send(f"get {' '.join(keys)}\r\n")
        return self.read_values()

    def stats(self, group=""):
        """`stats [group]` as a dict. Whole numbers become `int`; all else stays `str`."""
        stats = {}
        for line in self.lines(f"stats {group}".rstrip()):
            word, name, value = line.split(" ", 2)
            assert word == "STAT", line
            stats[name] = int(value) if re.fullmatch(r"-?\d+", value) else value
        return stats
