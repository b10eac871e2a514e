#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Measures this plugin beside the stock one, FFmpeg and libogg, and prints Markdown tables."""
import argparse
import os
import platform
import re
import shutil
import statistics
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import inputs
from network import NETWORKS, Trial
from runner import Command, Environment, Failure, environment, median_seconds, ogg_plugin
from table import heading, row


class Job(NamedTuple):
    title: str
    kind: str
    after_demuxer: str
    after_floor: str | None = None  # None for a job that the floor cannot stand in for
    lists: bool = False  # for our demuxer and the floor


SINK = "fakesink async=false"
REMUX = "! oggmux ! fakesink"
QUEUE = "queue max-size-buffers=0 max-size-bytes=0 max-size-time=10000000000"
JOBS = [
    Job("demux Opus", "opus", "! fakesink", "! fakesink"),
    Job("demux Opus into a queue", "opus", "! queue ! fakesink", "! queue ! fakesink"),
    Job("demux Vorbis", "vorbis", "! fakesink", "! fakesink"),
    Job("demux FLAC", "flac", "! fakesink", "! fakesink"),
    Job("demux the movie", "movie", f"d. ! {SINK} d. ! {SINK}", "! fakesink"),
    Job("remux Opus", "opus", REMUX),
    Job("remux FLAC", "flac", REMUX),
    # The queues are for the stock muxer.
    Job("remux the movie", "movie", "oggmux name=m ! fakesink " + " ".join(
        f"d. ! {caps} ! {QUEUE} ! {caps} ! m." for caps in ("video/x-theora", "audio/x-vorbis"))),
]
LIST_JOBS = [job._replace(title=f"{job.title}, `buffer-lists=true`", lists=True)
             for job in JOBS if job.kind in ("opus", "vorbis")]
DECODING = [
    Job("decode Opus", "opus", "! opusdec ! fakesink"),
    Job("decode Vorbis", "vorbis", "! vorbisdec ! fakesink"),
    Job("decode FLAC", "flac", "! flacparse ! flacdec ! fakesink"),
    Job("decode the movie", "movie",
        "d. ! queue ! theoradec ! fakesink d. ! queue ! vorbisdec ! fakesink"),
]
SHAPES = {"links": 2000, "packets": 500_000, "comments": 20_000}
LARGE_FILE_BYTES = 4.5e9
FLOOR_BLOCK_BYTES = 256 << 10
LOOKS = 100


def launch(where: Environment, file: Path, rest: str) -> Command:
    return Command(["gst-launch-1.0", "-q", "filesrc", f"location={file}", *rest.split()], where)


def demux(where: Environment, file: Path, rest: str) -> Command:
    return launch(where, file, f"! oggdemux name=d {rest}")


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.folder: Path = options.folder
        self.folder.mkdir(parents=True, exist_ok=True)
        self.ours = environment(self.folder, "ours", [options.plugin])
        self.stock = environment(self.folder, "stock", [])
        self.floor = environment(self.folder, "floor", [options.floor])

    def introduce(self) -> None:
        ours, stock = ogg_plugin(self.ours), ogg_plugin(self.stock)
        if not self.options.plugin.samefile(ours["Filename"]):
            sys.exit(f"GStreamer loads {ours['Filename']}, not {self.options.plugin}")
        if stock["Source module"] != "gst-plugins-base":
            sys.exit(f"{stock['Filename']} is not the stock plugin")

        cpus = Path("/proc/cpuinfo")
        model = re.search(r"model name\s*: (.*)", cpus.read_text() if cpus.exists() else "")
        print(f"- Ours: {ours['Filename']}, a {self.options.buildtype} build")
        print(f"- Stock: {stock['Filename']}, version {stock['Version']}")
        print(f"- {os.cpu_count()} cores of {model[1] if model else platform.machine()}; "
              f"scale {self.options.scale:g}; whole runs are medians of {self.options.rounds}")

    def media(self, job: Job, factor: float = 1) -> Path:
        return inputs.media(self.folder, job.kind, self.options.scale * factor)

    def chosen(self, jobs: list[Job]) -> list[Job]:
        return [job for job in jobs if self.options.only.lower() in job.title.lower()]

    @contextmanager
    def generated(self, shape: str, count: int) -> Iterator[Path]:
        file = self.folder / f"{shape}.opus"
        try:
            Command([str(self.options.generate), shape, str(count), str(file)], self.ours).run()
            yield file
        finally:
            file.unlink(missing_ok=True)

    def jobs(self) -> None:
        """Whole runs"""
        heading("Job", "Input, MB", "Ours, ms", "Stock, ms", "FFmpeg, ms", "Floor, ms",
                "Ours, times stock", "Ours, times FFmpeg", "Floor, times stock")
        for job in self.chosen(JOBS + LIST_JOBS):
            file = self.media(job)
            commands = [
                demux(self.ours, file, "buffer-lists=true " * job.lists + job.after_demuxer),
                demux(self.stock, file, job.after_demuxer),
                Command(["ffmpeg", "-v", "error", "-i", str(file), "-map", "0", "-c", "copy",
                         "-f", "ogg" if "oggmux" in job.after_demuxer else "null",
                         "-y", os.devnull]),
            ]
            if job.after_floor:
                size, length = inputs.packet_shape(file)
                commands.append(launch(self.floor, file, (
                    f"blocksize={FLOOR_BLOCK_BYTES} ! floor packet-size={size} "
                    f"list-length={length if job.lists else 1} {job.after_floor}")))

            ours, stock, ffmpeg, *floor = median_seconds(commands, self.options.rounds)
            row(job.title, round(file.stat().st_size / 1e6),
                *(round(seconds * 1e3) for seconds in (ours, stock, ffmpeg)),
                round(floor[0] * 1e3) if floor else "",
                f"{stock / ours:.2f}", f"{ffmpeg / ours:.2f}",
                f"{stock / floor[0]:.2f}" if floor else "")

    def codec(self) -> None:
        """The page codec alone, best of 15 runs"""
        if not self.options.codec:
            print("Not measured: libogg was not found when the build was set up.")
            return
        print(Command([str(self.options.codec)], self.ours).run(), end="")

    def memory(self) -> None:
        """Peak memory"""
        heading("Job", "Ours, MB", "At ten times the length", "Stock, MB")
        jobs = self.chosen(JOBS)
        for kind in dict.fromkeys(job.kind for job in jobs):
            alike = [job for job in jobs if job.kind == kind]
            file, longer = self.media(alike[0]), self.media(alike[0], 10)
            for job in alike:
                runs = (self.ours, file), (self.ours, longer), (self.stock, file)
                row(job.title, *(round(demux(*run, job.after_demuxer).megabytes()) for run in runs))
            longer.unlink()

    def decoding(self) -> None:
        """With real decoders, on a tenth of the length"""
        heading("Job", "Ours, ms", "Stock, ms", "Times stock")
        for job in self.chosen(DECODING):
            commands = [demux(where, self.media(job, 0.1), job.after_demuxer)
                        for where in (self.ours, self.stock)]
            ours, stock = median_seconds(commands, self.options.rounds)
            row(job.title, round(ours * 1e3), round(stock * 1e3), f"{stock / ours:.2f}")

    def reads(self) -> None:
        """Bytes read to open a large Opus file, and for 50 accurate seeks"""
        heading("Plugin", "File, GB", "To open, kB", "Mean seek, kB", "Largest seek, kB",
                "First packet from the target at most, ms")
        with self.generated("bytes", round(LARGE_FILE_BYTES * self.options.scale)) as file:
            for name, where in ("ours", self.ours), ("stock", self.stock):
                command = Command([str(self.options.reads), str(file)], where)
                *sizes, distance = command.run().split()
                row(name, f"{file.stat().st_size / 1e9:.2f}",
                    *(round(int(size) / 1e3) for size in sizes), distance)

    def opening(self) -> None:
        """Opening a song: GstDiscoverer's time, and the bytes read to preroll"""
        heading("Codec", "Ours, ms", "Stock, ms", "Times stock", "Ours, kB", "Stock, kB")
        looks = str(max(1, round(LOOKS * self.options.scale)))
        for codec in "Vorbis", "Opus", "FLAC":
            file, plugins = str(inputs.library_song(self.folder, codec)), (self.ours, self.stock)
            scans = [Command([str(self.options.scan), file, looks], where) for where in plugins]
            rounds = [[float(scan.run()) for scan in scans] for _ in range(self.options.rounds)]
            ours, stock = (statistics.median([pair[i] for pair in rounds]) for i in range(2))
            reads = [Command([str(self.options.reads), file], where).run() for where in plugins]
            row(codec, f"{ours * 1e3:.2f}", f"{stock * 1e3:.2f}", f"{stock / ours:.2f}",
                *(round(int(figures.split()[0]) / 1e3) for figures in reads))

    def network(self) -> None:
        """playbin on a network"""
        chosen = [net for net in NETWORKS if self.options.only.lower() in net.name]
        Trial(self.options.player, [self.ours, self.stock], chosen,
              self.options.network_rounds).report(self.folder)

    def growth(self) -> None:
        """Many links, one-byte packets and comments"""
        heading("Input", "Job", "ms", "At ten times the size", "MB", "At ten times the size")
        for shape, usual in SHAPES.items():
            count = max(1, round(usual * self.options.scale))
            for title, source, rest in (("demux", "", "! fakesink"), ("remux", "", REMUX),
                                        ("demux, pushed", "! queue", "! fakesink")):
                times, peaks = [], []
                for factor in 1, 10:
                    with self.generated(shape, count * factor) as file:
                        command = launch(self.ours, file, f"{source} ! oggdemux {rest}")
                        times.append(round(median_seconds([command], self.options.rounds)[0] * 1e3))
                        peaks.append(round(command.megabytes()))
                row(f"{count:,} {shape}", title, *times, *peaks)


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part for part in
    (Bench.jobs, Bench.codec, Bench.memory, Bench.decoding, Bench.reads, Bench.opening,
     Bench.network, Bench.growth)}


def absolute(text: str) -> Path:
    return Path(text).resolve()


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every input's length")
    parser.add_argument("--rounds", type=int, default=7, help="timed runs of each command")
    parser.add_argument("--network-rounds", type=int, default=1, help="the same, on the networks")
    parser.add_argument("--only", default="", help="only the jobs or networks so named, in part")
    built = parser.add_argument_group("what meson passes")
    built.add_argument("--buildtype", required=True)
    built.add_argument("--codec", type=absolute)
    for name in "folder", "plugin", "floor", "generate", "player", "reads", "scan":
        built.add_argument(f"--{name}", type=absolute, required=True)

    options = parser.parse_intermixed_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if options.scale <= 0 or min(options.rounds, options.network_rounds) < 1:
        parser.error("the scale and the rounds must be positive")
    return options


def main() -> int:
    options = parse_options()
    if missing := [name for name in ("ffmpeg", "time", "gst-launch-1.0") if not shutil.which(name)]:
        sys.exit(f"The benchmark needs these programs: {', '.join(missing)}")

    bench = Bench(options)
    bench.introduce()
    status = 0
    for name in options.parts or PARTS:
        print(f"\n## {PARTS[name].__doc__}\n", flush=True)
        try:
            PARTS[name](bench)
        except Failure as failure:
            print(f"\nStopped: {failure}")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
