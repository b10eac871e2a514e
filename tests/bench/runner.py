# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs commands with a chosen Ogg plugin, and measures them."""
import os
import re
import statistics
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path

TIMEOUT_SECONDS = 120

Environment = dict[str, str]


class Failure(Exception):
    """A command that did not do its job."""


@dataclass
class Command:
    arguments: list[str]
    environment: Environment = field(default_factory=lambda: dict(os.environ))

    def run(self, *wrapper: str) -> str:
        # Not subprocess's own timeout, which polls and so blurs short times.
        done = subprocess.run(["timeout", str(TIMEOUT_SECONDS), *wrapper, *self.arguments],
                              env=self.environment, stdin=subprocess.DEVNULL, text=True,
                              capture_output=True, errors="replace")
        shown = " ".join(self.arguments)
        if done.returncode == 124:
            raise Failure(f"{shown} took over {TIMEOUT_SECONDS} s")
        if done.returncode != 0:
            raise Failure(f"{shown} failed: {done.stderr[:1000]}")
        return done.stdout

    def seconds(self) -> float:
        start = time.perf_counter()
        self.run()
        return time.perf_counter() - start

    def megabytes(self) -> float:
        """Peak resident memory. A child of this process would start with Python's own peak."""
        return int(self.run("time", "-f", "%M", "-o", "/dev/stdout").split()[-1]) * 1024 / 1e6


def median_seconds(commands: list[Command], rounds: int) -> list[float]:
    """Runs the commands in turn, so that a change in the machine's load touches them alike."""
    table = [[command.seconds() for command in commands] for _ in range(1 + rounds)]
    return [statistics.median(column) for column in zip(*table[1:])]


def environment(folder: Path, name: str, plugins: list[Path]) -> Environment:
    """One in which GStreamer has the system's plugins, and these before them."""
    kept = {key: value for key, value in os.environ.items()
            if not key.startswith(("GST_", "G_", "MALLOC_"))}
    return {**kept, "LC_ALL": "C", "no_proxy": "127.0.0.1",
            "XDG_DATA_HOME": str(folder / "nothing"),
            "GST_REGISTRY": str(folder / f"{name}.registry"),
            "GST_PLUGIN_PATH": os.pathsep.join(str(plugin.parent) for plugin in plugins)}


def ogg_plugin(where: Environment) -> dict[str, str]:
    """The details of the plugin that oggdemux comes from."""
    details = Command(["gst-inspect-1.0", "oggdemux"], where).run()
    return dict(re.findall(r"^  (Filename|Version|Source module) +(.*)$", details, re.M))
