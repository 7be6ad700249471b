"""The transcripts' notation: lines to bytes, and replies back to lines. See README.md."""

import re
import time
from itertools import groupby

from support.binary import HEADER, Op, packet

OPCODE_NAMES = {op.value: op.name.lower() for op in Op}


def unescape(text):
    return text.encode().decode("unicode_escape").encode("latin-1")


def number(text):
    return int(time.time()) + int(text[3:] or 0) if text.startswith("now") else int(text, 0)


def expand(text, names):
    """Resolves escapes, {COUNT*text}, {$name} and {now+N}."""
    out = b""
    for index, part in enumerate(re.split(r"\{(.*?)\}", text)):
        if index % 2 == 0:
            out += unescape(part)
        elif repeat := re.fullmatch(r"(\d+)\*(.+)", part):
            out += unescape(repeat[2]) * int(repeat[1])
        else:
            out += b"%d" % (names[part] if part[0] == "$" else number(part))
    return out


def encode(line, names):
    """Turns a request line into the bytes to send."""
    mark, _, text = line.partition(" ")
    if mark != "b>":
        return expand(text, names) + (b"\r\n" if mark == ">" else b"")
    head, _, value = text.partition(" value=")
    name, *pairs = head.split()
    fields = {field: expand(text, names) for field, text in (p.split("=", 1) for p in pairs)}
    extras = b"".join(int(digits, 0).to_bytes(int(width), "big")
                      for width, digits in re.findall(rb"(\d+):(\w+)", fields.get("extras", b"")))
    return packet(int(name, 0) if name[0] == "0" else Op[name.upper()], fields.get("key", b""),
                  expand(value, names), extras, int(fields.get("cas", 0)),
                  int(fields.get("opaque", 0)))


def describe(response):
    """Spells out a binary response, leaving out the fields that are zero or empty."""
    _, opcode, key_size, extras_size, datatype, status, _, opaque, cas = HEADER.unpack_from(
        response)
    body = response[HEADER.size:]
    key_end = extras_size + key_size
    fields = {
        "status": status and hex(status),
        "datatype": datatype,
        "opaque": opaque,
        "cas": cas,
        "extras": extras_size and f"{extras_size}:{int.from_bytes(body[:extras_size], 'big')}",
        "key": body[extras_size:key_end].decode("latin-1"),
        "value": body[key_end:].decode("latin-1"),
    }
    text = "".join(f" {name}={value}" for name, value in fields.items() if value)
    return f"[{OPCODE_NAMES.get(opcode, hex(opcode))}{text}]".encode("latin-1")


def show(reply):
    """Writes a reply (bytes), or the word for the lack of one (str), as a transcript line."""
    if isinstance(reply, str):
        return reply
    text = ""
    for byte, run in groupby(reply):
        char = chr(byte).encode("unicode_escape").decode().replace("{", r"\x7b")
        count = len(list(run))
        text += f"{{{count}*{char}}}" if count > 24 else char * count
    return re.sub(r"(?<=..) $", r"\\x20", "< " + text).rstrip()


def _fits(hole, text, names):
    """Whether `text` may stand where the transcript has {hole}. Binds a new {$name}."""
    if hole == "*":
        return True
    value = int(text)
    if hole[0] == "$":
        if hole not in names and value > 0 and value not in names.values():
            names[hole] = value
        return names.get(hole) == value
    low, high = hole.split("..")
    return value >= number(low) and (not high or value <= number(high))


def matches(line, reply, names):
    """Compares a reply with a transcript line. Only a match binds the line's new names."""
    if isinstance(reply, str) or line[0] not in "<~":
        return line == reply
    parts = re.split(r"\{(\*|\$\w+|[^{}*]+\.\.[^{}*]*)\}", line[2:])
    literals, holes = [expand(part, names) for part in parts[::2]], parts[1::2]
    if not holes:
        return reply == literals[0]
    groups = [b"(.*)" if hole == "*" else rb"(0|-?[1-9]\d*)" for hole in holes] + [b""]
    pattern = b"".join(re.escape(literal) + group for literal, group in zip(literals, groups))
    found, bound = re.fullmatch(pattern, reply, re.DOTALL), dict(names)
    if not found or not all(_fits(*pair, bound) for pair in zip(holes, found.groups())):
        return False
    names.update(bound)
    return True
