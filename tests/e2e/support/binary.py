"""A plain client of the binary protocol."""

import struct
from enum import IntEnum
from typing import NamedTuple

from .connection import Connection, to_bytes

HEADER = struct.Struct(">BBHBBHIIQ")
REQUEST_MAGIC = 0x80
RESPONSE_MAGIC = 0x81

Op = IntEnum("Op", {
    "GET": 0x00, "SET": 0x01, "ADD": 0x02, "REPLACE": 0x03, "DELETE": 0x04, "INCR": 0x05,
    "DECR": 0x06, "QUIT": 0x07, "FLUSH": 0x08, "GETQ": 0x09, "NOOP": 0x0a, "VERSION": 0x0b,
    "GETK": 0x0c, "GETKQ": 0x0d, "APPEND": 0x0e, "PREPEND": 0x0f, "STAT": 0x10, "SETQ": 0x11,
    "ADDQ": 0x12, "REPLACEQ": 0x13, "DELETEQ": 0x14, "INCRQ": 0x15, "DECRQ": 0x16, "QUITQ": 0x17,
    "FLUSHQ": 0x18, "APPENDQ": 0x19, "PREPENDQ": 0x1a, "TOUCH": 0x1c, "GAT": 0x1d, "GATQ": 0x1e,
    "SASL_LIST": 0x20, "SASL_AUTH": 0x21, "SASL_STEP": 0x22, "GATK": 0x23, "GATKQ": 0x24,
})

Status = IntEnum("Status", {
    "OK": 0x00, "NOT_FOUND": 0x01, "EXISTS": 0x02, "TOO_LARGE": 0x03, "INVALID": 0x04,
    "NOT_STORED": 0x05, "NOT_A_NUMBER": 0x06, "AUTH_ERROR": 0x20, "AUTH_CONTINUE": 0x21,
    "UNKNOWN_COMMAND": 0x81, "OUT_OF_MEMORY": 0x82,
})


class Response(NamedTuple):
    opcode: int
    status: int
    opaque: int
    cas: int
    extras: bytes
    key: bytes
    value: bytes


def packet(opcode, key=b"", value=b"", extras=b"", cas=0, opaque=0):
    """The bytes of one request."""
    key = to_bytes(key)
    body = extras + key + to_bytes(value)
    return HEADER.pack(REQUEST_MAGIC, opcode, len(key), len(extras), 0, 0, len(body), opaque,
                       cas) + body


class BinaryClient(Connection):
    def read_response(self):
        magic, opcode, key_size, extras_size, _, status, body_size, opaque, cas = HEADER.unpack(
            self.read(HEADER.size))
        assert magic == RESPONSE_MAGIC
        body = self.read(body_size)
        key_end = extras_size + key_size
        return Response(opcode, status, opaque, cas, body[:extras_size], body[extras_size:key_end],
                        body[key_end:])

    def request(self, opcode, key=b"", value=b"", extras=b"", cas=0, opaque=0):
        """Sends one request and returns its Response."""
        self.send(packet(opcode, key, value, extras, cas, opaque))
        return self.read_response()

    def set(self, key, value, ttl=0, flags=0):
        """Returns the Response."""
        return self.request(Op.SET, key, value, struct.pack(">II", flags, ttl))

    def get(self, key):
        """The value, or None."""
        response = self.request(Op.GET, key)
        assert response.status in (Status.OK, Status.NOT_FOUND), response
        return response.value if response.status == Status.OK else None

    def stats(self, group=""):
        """The statistics of `group`, as a dict of `str`."""
        self.send(packet(Op.STAT, group))
        stats = {}
        while (response := self.read_response()).key:
            stats[response.key.decode()] = response.value.decode()
        assert response.status == Status.OK, response
        return stats
