"""Random requests in all three protocols, well-formed and not.

TTLs are whole thousands of seconds, so that they can be compared after rounding and no item
expires during a run.
"""

import base64
import random
import re
import struct

from support import Op, packet

from .known import KNOWN_DIFFERENCES

COUNTERS = ["count", "n:1"]
KEYS = [*COUNTERS, "a", "jam:1", "k" * 180]
UNUSED_CAS = 2**62

JUNK_WORDS = ["y", "1y", "-", "0x10", "1.5", "9" * 25, "k" * 251, "noreply", "\x7f\xff", "v", "Y"]

BINARY_ARITHMETIC = "delta ttl key cas"
BINARY_SHAPES = {
    "key": [Op.GET, Op.GETQ, Op.GETK, Op.GETKQ],
    "key cas": [Op.DELETE, Op.DELETEQ],
    "ttl key": [Op.TOUCH, Op.GAT, Op.GATQ, Op.GATK, Op.GATKQ],
    "flags ttl key value cas": [Op.SET, Op.SETQ, Op.ADD, Op.ADDQ, Op.REPLACE, Op.REPLACEQ],
    "key value cas": [Op.APPEND, Op.APPENDQ, Op.PREPEND, Op.PREPENDQ],
    BINARY_ARITHMETIC: [Op.INCR, Op.INCRQ, Op.DECR, Op.DECRQ],
    "": [Op.NOOP],
}


class Traffic:
    """The same seed gives the same requests, but for the CAS values taken from `cas_history`.

    That maps each key to the CAS values that it has had on the server in question.
    """

    def __init__(self, seed, date, cas_history):
        self._rng = random.Random(seed)
        self._date = date
        self._cas_history = cas_history
        self.damaged = False  # Whether the last batch was.

    def batch(self, protocol):
        """The bytes of a few pipelined requests, or of one damaged request."""
        if protocol == "mixed":
            protocol = self._pick("classic", "meta", "binary")
        make = {"classic": self._classic, "meta": self._meta, "binary": self._binary}[protocol]
        self.damaged = self._chance(0.3)
        # Arithmetic comes first. While an unsent reply holds a counter, memcached replaces it
        # instead of changing it in place, so its padding would depend on timing.
        requests = [self._comparable(make, counts=self._chance(0.4))]
        while not self.damaged and self._chance(0.65):
            requests.append(self._comparable(make, counts=False))
        return b"".join(requests)

    def _comparable(self, make, counts):
        while True:
            request = make(self._pick(*(COUNTERS if counts else KEYS)), counts)
            if not any(known.pattern and re.match(known.pattern, request)
                       for known in KNOWN_DIFFERENCES):
                return request

    def _pick(self, *choices):
        return self._rng.choice(choices)

    def _chance(self, probability):
        return self._rng.random() < probability

    def _number(self):
        return self._pick(0, 1, 7, 99, 1000, 2**32, 2**63 - 1, 2**63, 2**64 - 1)

    def _flags(self):
        return self._pick(0, 0, 1, 2**16, 2**16 if self.damaged else 2**32 - 1)

    def _ttl(self, signed=True):
        past = -1 if signed else 1_000_000_000
        # Damage can make a length of any number, and memcached reads that much before it answers.
        large = [] if self.damaged else [self._date + 20_000, 2_592_000]
        return self._pick(0, 0, 1000, 1000, 5000, 5000, past, *large)

    def _cas(self, key):
        # Damage may change the key, and larder's CAS values are ordered only for each key.
        history = [UNUSED_CAS, *([] if self.damaged else self._cas_history[key][-3:])]
        return self._pick(history[-1], history[-1], *history)

    def _value(self, key):
        if self._chance(0.8 if key in COUNTERS else 0.2):
            return self._pick("", "", "", "0", " ", "+") + str(self._number())
        if key in COUNTERS:
            size = self._pick(1, 5, 40)
        elif self._chance(0.05):
            size = self._pick(3000, 20_000, 70_000, 600_000, 1_100_000)
        else:
            size = self._pick(0, 1, 5, 40, 300)
        pattern = "u" + "".join(self._rng.choices("vw \r\n\0\xff", k=6))
        return (pattern * (size // 7 + 1))[:size]

    def _text(self, words, data=None):
        words, data_end = [str(word) for word in words], "\r\n"
        if self.damaged and data is not None and self._chance(0.1):
            data_end = "??"
        elif self.damaged:
            place, junk = self._rng.randrange(len(words)), self._pick(*JUNK_WORDS)
            words[place:place + 1] = self._pick([], [junk], [junk], [words[place], junk],
                                                [words[place]] * 2)
        line = self._pick(*[" "] * 20, "  ").join(words) + self._pick(*["\r\n"] * 20, " \r\n", "\n")
        return (line + ("" if data is None else data + data_end)).encode("latin-1")

    def _data(self, key):
        """After a damaged line the data may be taken for a command, so it is a harmless one."""
        return "7 up" if self.damaged else self._value(key)

    def _classic(self, key, counts):
        quiet = ["noreply"] if self._chance(0.15) else []
        if counts:
            return self._text([self._pick("incr", "decr"), key, self._number(), *quiet])
        if self._chance(0.5):
            verb = self._pick("set", "set", "add", "replace", "append", "prepend", "cas")
            data, cas = self._data(key), [self._cas(key)] if verb == "cas" else []
            return self._text([verb, key, self._flags(), self._ttl(), len(data), *cas, *quiet],
                              data)
        keys = self._rng.choices(KEYS, k=self._rng.randint(1, 4))
        return self._text(["flush_all", *quiet] if self._chance(0.01) else self._pick(
            ["get", *keys], ["gets", *keys], [self._pick("gat", "gats"), self._ttl(), *keys],
            ["touch", key, self._ttl(), *quiet], ["delete", key, *quiet]))

    def _meta(self, key, counts):
        verb = "ma" if counts else self._pick("mg", "mg", "mg", "ms", "ms", "ms", "md")
        ttl, cas, create = f"T{self._ttl()}", f"C{self._cas(key)}", f"N{self._ttl()}"
        offered = {
            "mg": [*"cfhlstuvv", ttl],
            "ms": ["c", cas, ttl, f"F{self._flags()}", "M" + self._pick(*"EAPRS")],
            "md": [cas, ttl],
            "ma": [*"ctv", cas, ttl, create, f"J{self._number()}", f"D{self._number()}",
                   "M" + self._pick(*"I+D-")],
        }[verb] + ["b", "k", "q", "Oab"]
        if key not in COUNTERS:  # Whose marks memcached keeps only while they do not grow.
            offered += [create, self._pick("R500", "R3500")] if verb == "mg" else ["I", "I"]
        flags = list(dict.fromkeys(self._rng.sample(offered, self._rng.randint(0, 5))))
        name = base64.b64encode(key.encode()).decode() if "b" in flags else key
        if verb == "ms":
            data = self._data(key)
            return self._text([verb, name, len(data), *flags], data)
        return self._text([verb, name, *flags])

    def _binary(self, key, counts):
        if self._chance(0.005):
            return packet(self._pick(Op.FLUSH, Op.FLUSHQ, Op.QUIT, Op.QUITQ))
        if self._chance(0.02):
            return packet(self._rng.randrange(0x40, 0x100))  # No such opcode.
        shape = BINARY_ARITHMETIC if counts else self._pick(
            *(shape for shape in BINARY_SHAPES if shape != BINARY_ARITHMETIC))
        opcode = self._pick(*BINARY_SHAPES[shape])
        if self.damaged:  # Another opcode's arguments, or a key that is too long.
            shape, key = self._pick(*[(other, key) for other in BINARY_SHAPES], (shape, "k" * 251))
        extras = b""
        if "flags" in shape:
            extras += struct.pack(">I", self._flags())
        if "delta" in shape:
            extras += struct.pack(">QQ", self._number(), self._number())
        if "ttl" in shape:
            never_create = "delta" in shape and self._chance(0.2)
            extras += struct.pack(">I", 2**32 - 1 if never_create else self._ttl(signed=False))
        value = self._value(key) if "value" in shape else ""
        return packet(opcode, key if "key" in shape else "", value.encode("latin-1"), extras,
                      self._cas(key) if "cas" in shape and self._chance(0.3) else 0,
                      self._rng.getrandbits(32))
