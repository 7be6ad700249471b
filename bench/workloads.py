"""What `versus` measures. Each workload gives figures for a server; the first one counts."""

import contextlib
import random
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from harness import MIB, Figures, started, take_turns, tls_flags

TURN_SECONDS = 0.06
SPEED_FIGURES = ("ops_per_cpu_s", "ops_per_s", "busy_percent", "p99_us")


@dataclass(frozen=True)
class Speed:
    """Random 20-byte keys. `flags` are the load tool's."""

    flags: str
    keys: int = 2_000_000
    set_percent: int = 10
    megabytes: int = 1024
    threads: int = 1
    fits: bool = True
    tls: bool = False

    def in_turns(self, commands: Sequence[str], rounds: int) -> list[list[Figures]]:
        """All servers stay up and take short turns. Returns the figures of each one's turns."""
        preload = self.keys if self.fits else self.keys // 2
        with contextlib.ExitStack() as stack:
            flags = f"-m {self.megabytes} -t {self.threads} "
            if self.tls:
                flags += stack.enter_context(tls_flags())
            servers = [stack.enter_context(started(command, flags, pinned=self.threads == 1))
                       for command in commands]
            sides = take_turns(servers, f"--rounds={rounds} --seconds={TURN_SECONDS} "
                                        f"--keys={self.keys} --preload={preload} --tls={self.tls} "
                                        f"--set_percent={self.set_percent} {self.flags}")
        for command, turns in zip(commands, sides):
            hit_share = statistics.fmean(turn["hit_share"] for turn in turns)
            if self.fits and hit_share < (100 - self.set_percent) / 100 - 0.02:
                sys.exit(f"{command} has missed keys that fit its memory")
        return [[{name: turn[name] for name in SPEED_FIGURES} for turn in turns] for turns in sides]


@dataclass(frozen=True)
class Density:
    """Overfills 128 MiB, then counts the items that can be read back per MiB of the process."""

    value_size: Callable[[random.Random], int]

    def __call__(self, command: str) -> Figures:
        dice, offered = random.Random(1), 0
        sizes: list[int] = []
        while offered < 160 * MIB:
            sizes.append(self.value_size(dice))
            offered += sizes[-1] + 20
        with started(command, "-m 128") as server:
            server.store((number, size, 3600) for number, size in enumerate(sizes))
            resident = server.resident_bytes() / MIB
            return {"items_per_mib": server.count_readable(len(sizes)) / resident}


def expiry(command: str) -> Figures:
    """Seconds from their expiry until 95% of short-lived items, strewn among others, are freed."""
    total, ttl, patience = 600_000, 5, 90
    with started(command, "-m 256") as server:
        server.store((number, 100, ttl if number % 2 else 3600) for number in range(total))
        expired = time.monotonic() + ttl
        while server.stat("curr_items") > total * 0.525 and time.monotonic() < expired + patience:
            time.sleep(0.1)
        return {"reclaim_s": max(time.monotonic() - expired, 1)}


def connections(command: str) -> Figures:
    """Resident bytes for each of 5,000 connections that went idle after one request."""
    count = 5000
    with started(command, "-c 8000") as server, contextlib.ExitStack() as clients:
        before = server.resident_bytes()
        for _ in range(count):
            client = clients.enter_context(server.connect())
            client.sendall(b"get key\r\n")
            if client.recv(16) != b"END\r\n":
                sys.exit(f"{command} has refused a connection below its limit")
        growth = server.resident_bytes() - before
    return {"bytes_each": max(growth, count) / count}


HEADLINE_SPEEDS = {
    "single": Speed("--connections=64"),
    "pipeline": Speed("--depth=32"),
    "multiget": Speed("--keys_per_get=64", set_percent=0),
    "evict": Speed("--depth=32", keys=4_000_000, set_percent=100, megabytes=128, fits=False),
    "large": Speed("--value_size=100000 --connections=8", keys=4000),
    "threads": Speed("--depth=32", set_percent=50, threads=4),
    "paced": Speed("--connections=50 --busy=0.8"),
    "tls": Speed("--connections=50 --busy=0.8", tls=True),
    "tls-large": Speed("--value_size=100000 --connections=8", keys=4000, tls=True),
}

MEMORY: dict[str, Callable[[str], Figures]] = {
    "density-small": Density(lambda dice: dice.randint(8, 56)),
    "density-medium": Density(lambda dice: dice.randint(50, 400)),
    "density-large": Density(lambda dice: min(int(dice.lognormvariate(7.5, 1.2)), 400_000)),
    "expiry": expiry,
    "connections": connections,
}

# Each is a headline workload with one thing changed.
VARIANTS = {
    **{f"pipeline-{wire}": ("pipeline", Speed(f"--depth=32 --wire={wire}"))
       for wire in ("gets", "meta", "binary")},
    **{f"multiget-{wire}": ("multiget", Speed(f"--keys_per_get=64 --wire={wire}", set_percent=0))
       for wire in ("gets", "meta", "binary")},
    "skewed": ("pipeline", Speed("--depth=32 --skew=0.9")),
    "20-million": ("pipeline", Speed("--depth=32", keys=20_000_000, megabytes=4096)),
    "hot-key": ("threads", Speed("--depth=32", keys=1, set_percent=50, threads=4)),
    "resize": ("threads", Speed("--depth=32 --value_size=32 --value_spread=136", set_percent=50,
                                threads=4)),
}
