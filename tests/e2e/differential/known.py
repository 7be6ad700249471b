"""Where larder and Debian's memcached, which is 1.6.18, are known to differ."""

from typing import NamedTuple

from support import Op, packet


class Difference(NamedTuple):
    why: str
    example: bytes
    ours: bytes  # A part of larder's answer to the example, which memcached's lacks.
    # Matches the requests that Traffic must hold back. Without it, Traffic makes none such, or
    # Side leaves the difference out of the comparison.
    pattern: bytes = b""


KNOWN_DIFFERENCES = [
    # larder follows 1.6.45.
    Difference("errors have other words", b"incr a\r\n", b"bad command line format"),
    Difference("the data of a refused line is skipped",
               b"set a x 0 2\r\nmn\r\nget a\r\n", b"format\r\nEND"),
    Difference("gat needs a key", b"gat 1\r\n", b"CLIENT_ERROR", rb" *gats? +\S+\s*$"),
    Difference("delete ignores a word after its key", b"delete a b\r\n", b"NOT_FOUND",
               rb" *delete +\S+ +(?!noreply\s*$)\S"),
    Difference("q hides the creation of a counter", b"me a\r\nma a N0 q\r\nmn\r\n", b"EN\r\nMN",
               rb"ma (?=.* q)(?=.* N)"),
    Difference("a get with a key that is too long reads no other",
               b"ms a 0\r\n\r\nget a " + b"k" * 251 + b"\r\nmg a h\r\n", b"h0",
               rb"g\w+ +\S.* k{251}"),
    Difference("me gives the time left without a minus", b"ms a 0 T1000\r\n\r\nme a\r\n", b"exp=1"),
    # larder differs on purpose; see docs/compatibility.md.
    Difference("a key is echoed as the request spelt it", b"ms a 0\r\n\r\nmg YQ== b k\r\n",
               b"kYQ== b", rb"mg .* k"),
    Difference("a negative number does not wrap", b"ms a 21\r\n-18446744073709551615\r\nma a\r\n",
               b"non-numeric"),
    Difference("a counter that grows stays stale", b"ms a 1\r\n9\r\nmd a I\r\nma a\r\nmg a\r\n",
               b" X"),
    Difference("a counter that grows takes its new TTL",
               b"ms a 1\r\n9\r\nma a T-1\r\nmg a\r\n", b"EN", rb"ma (?=.* T)(?!.* M[D-]\s)"),
    Difference("a time in the past leaves 0 seconds", b"mg a N-1 t\r\n", b" t0 ",
               rb"m[ga] (?=.* [TN]-1)(?=.* t)"),
    Difference("only a plain set that is too large removes the old value",
               b"ms a 0\r\n\r\nms a 1100000 MA\r\n" + bytes(1_100_002) + b"mg a s\r\n", b"HD s0",
               rb"ms +\S+ +1100000 .*\b(C|M[EAPR])"),
    Difference("t between N and T gives a new item's final TTL", b"mg a N1000 t T0\r\n", b" t-1 ",
               rb"m[ga] .* [NT].* t .*[NT]"),
    Difference("no more than its own body is skipped after an unknown opcode",
               packet(0x60, "a") + packet(Op.GET, "a"), b"Not found"),
]
