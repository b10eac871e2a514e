# SPDX-License-Identifier: LGPL-2.1-or-later
"""A web server on the loopback interface that answers as if it were far away."""
import re
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

STEP_SECONDS = 0.005
SEND_BUFFER_BYTES = 64 << 10  # what the kernel holds counts as sent, so it must be little


class Network(NamedTuple):
    name: str
    rate: float  # bytes a second
    round_trip: float  # seconds


class Server(ThreadingHTTPServer):
    """Serves one file with ranges. An answer starts after a round trip, and goes at the rate."""

    def __init__(self, file: Path, network: Network) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.data, self.network = memoryview(file.read_bytes()), network
        self.uri = f"http://127.0.0.1:{self.server_port}/{file.name}"
        # By time.monotonic(). The handlers' threads only append.
        self.requests: list[float] = []
        self.writes: list[tuple[float, int]] = []

    def traffic(self, start: float, end: float) -> tuple[int, int]:
        """The bytes and the requests between two times."""
        return (sum(size for at, size in self.writes if start <= at < end),
                sum(start <= at < end for at in self.requests))


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Server

    def handle(self) -> None:
        self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        with suppress(ConnectionError):  # a client that seeks hangs up
            super().handle()

    def answer(self) -> memoryview:
        """Sends the headers, and gives the body."""
        self.server.requests.append(time.monotonic())
        time.sleep(self.server.network.round_trip)

        size = len(self.server.data)
        asked = re.match(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        start, end = (int(asked[1]), int(asked[2] or size) + 1) if asked else (0, size)
        body = self.server.data[start:end]
        self.send_response(416 if not body else 206 if asked else 200)
        self.send_header("Accept-Ranges", "bytes")
        self.send_header("Content-Length", str(len(body)))
        if asked and body:
            self.send_header("Content-Range", f"bytes {start}-{start + len(body) - 1}/{size}")
        self.end_headers()
        return body

    def do_HEAD(self) -> None:
        self.answer()

    def do_GET(self) -> None:
        body, rate = self.answer(), self.server.network.rate
        step, due = round(rate * STEP_SECONDS), time.monotonic()
        for at in range(0, len(body), step):
            piece = body[at:at + step]
            # A late wake-up is made good, but not a time in which the client read nothing.
            due = max(due, time.monotonic() - STEP_SECONDS) + len(piece) / rate
            time.sleep(max(0, due - time.monotonic()))
            self.server.writes.append((time.monotonic(), len(piece)))
            self.wfile.write(piece)

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def serving(file: Path, network: Network) -> Iterator[Server]:
    with Server(file, network) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
