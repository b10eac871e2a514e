# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a user of playbin waits for on a network, and the least that any player would."""
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import inputs
from runner import Command, Environment, Failure
from server import Network, serving
from table import heading, row

NETWORKS = [
    Network("slow", 100e3, 0.03),
    Network("mobile", 1e6, 0.08),
    Network("distant", 10e6, 0.25),
    Network("near", 50e6, 0.002),
]
SEEK_TARGETS = [20.3, 100.7, 35.1, 85.5, 50.9]
OPUS_PREROLL_SECONDS = 0.08


class Wait(NamedTuple):
    """For the first sound and picture, at the start or after a seek."""
    seconds: float
    size: int
    requests: int
    miss: float  # seconds between the target and what came first
    duration: float  # as reported then; negative if there is none


def needed_bytes(file: Path, target: float) -> int:
    """From the page of the keyframe or preroll, or from the headers, through the target's page."""
    packets = json.loads(Command(["ffprobe", "-v", "error", "-of", "json", "-show_entries",
                                  "packet=stream_index,pts_time,pos,flags", "-read_intervals",
                                  f"%+{target + 10}", str(file)]).run())["packets"]
    # For each stream, the offsets of the first and the last page that it needs.
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for packet in packets:
        stream, time, page = packet["stream_index"], float(packet["pts_time"]), int(packet["pos"])
        preroll = OPUS_PREROLL_SECONDS if "opus" in file.name else 0
        if time <= target - preroll and "K" in packet["flags"]:
            first[stream] = page
        if time <= target or stream not in last:
            last[stream] = page

    end = min(page for packet in packets if (page := int(packet["pos"])) > max(last.values()))
    return end - (min(first.values()) if target > 0 else 0)


def costs(waits: list[Wait], average: Callable[[list[float]], float]) -> list[str]:
    return [f"{average([wait.seconds for wait in waits]) * 1e3:.0f}",
            f"{average([wait.size for wait in waits]) / 1e3:.0f}",
            f"{average([wait.requests for wait in waits]):.3g}"]


def start_cells(waits: list[Wait]) -> list[str]:
    return [*costs(waits, median), f"{waits[0].duration:.1f}" if waits[0].duration > 0 else "none"]


def seek_cells(waits: list[Wait]) -> list[str]:
    return [*costs(waits, mean), f"{max(wait.miss for wait in waits) * 1e3:.0f}"]


@dataclass
class Trial:
    player: Path
    plugins: list[Environment]  # ours and stock
    networks: list[Network]
    rounds: int

    def play(self, where: Environment, file: Path, net: Network, seeks: list[float]) -> list[Wait]:
        """The wait for each seek, or without any for the start."""
        with serving(file, net) as server:
            lines = Command([str(self.player), server.uri, *map(str, seeks)], where).run()
        steps = [map(float, line.split()) for line in lines.splitlines()]
        waits = [Wait(end - start, *server.traffic(start, end), abs(position - target), duration)
                 for (start, end, position, duration), target in zip(steps, [0, *seeks])]
        return waits[1:] or waits

    def cells(self, where: Environment, file: Path, net: Network, seeks: list[float]) -> list[str]:
        try:
            waits = [*chain(*(self.play(where, file, net, seeks) for _ in range(self.rounds)))]
        except Failure as failure:
            print(str(failure).strip(), file=sys.stderr)
            return ["fails", "", "", ""]
        return seek_cells(waits) if seeks else start_cells(waits)

    def table(self, files: dict[str, Path], seeks: list[float], last_column: str) -> None:
        heading("File", "Network", "Least, ms", *(
            f"{who}, {what}" for what in ("ms", "kB", "requests", last_column)
            for who in ("Ours", "Stock")))
        for title, file in files.items():
            needed = mean(needed_bytes(file, target) for target in seeks or [0])
            for net in self.networks:
                least = net.round_trip + needed / net.rate
                both = [self.cells(where, file, net, seeks) for where in self.plugins]
                row(title, net.name, round(least * 1e3), *chain(*zip(*both)))

    def report(self, folder: Path) -> None:
        for net in self.networks:
            print(f"- {net.name}: {net.rate / 1e3:,.0f} kB/s, {net.round_trip * 1e3:g} ms")
        print("- least: one request for just the pages needed; a player that has them is sooner")
        print(f"\nTo the first sound; medians of {self.rounds}:\n")
        self.table({"30 s of Opus": inputs.song(folder, 30),
                    "60 songs of 20 s": inputs.chain(folder, 60, 20)}, [], "duration in s")
        print(f"\nAn accurate seek; means of {self.rounds * len(SEEK_TARGETS)}:\n")
        self.table({"2 min of Opus": inputs.song(folder, 120),
                    "2 min of video": inputs.small_movie(folder, 120)},
                   SEEK_TARGETS, "worst miss in ms")
