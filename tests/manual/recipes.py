# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs the commands in docs/recipes.md, and the example application, and checks what they make."""
import configparser
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import wave
from contextlib import contextmanager
from functools import cache, partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from string import Template
from urllib.request import urlopen

from tap import PATIENCE, ROOT, Skip, equal, main, run

LOOPBACK = "127.0.0.1"
RATE = 48000
SONG_SAMPLES = 3 * RATE + 1
TITLES = ["One", "Two", "Three"]
FILM_SECONDS, FILM_FRAME_BYTES, FILM_RATE = 64, 16 * 16 * 3 // 2, 8000
LIST = os.path.abspath(sys.argv[2])


def read_recipes():
    page = (ROOT / "docs/recipes.md").read_text(encoding="utf-8")
    return {part.split("\n")[0]: re.findall(r"```(?:sh|ini)\n(.*?)```", part, re.S)
            for part in page.split("\n## ")[1:]}


def launch(description):
    run("gst-launch-1.0", *shlex.split(description))


def shell(command, **variables):
    return run("sh", "-ec", command, env={**os.environ, **variables})


@contextmanager
def background(*command, **variables):
    with subprocess.Popen(command, env={**os.environ, **variables}, stdout=subprocess.PIPE,
                          text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def in_background(command, **variables):
    return background("sh", "-c", f"exec {command}", **variables)


def free_port(kind):
    with socket.socket(type=kind) as probe:
        probe.bind((LOOPBACK, 0))
        return str(probe.getsockname()[1])


def await_url(url):
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return urlopen(url, timeout=PATIENCE).close()
        except OSError:
            assert time.monotonic() < deadline, f"nothing serves {url}"
            time.sleep(0.02)


def noise(samples, rate=RATE):
    return (f"audiotestsrc wave=pink-noise num-buffers=1 samplesperbuffer={samples} ! "
            f"audio/x-raw,rate={rate},channels=1")


def make_song(name, tags):
    launch(f"{noise(SONG_SAMPLES)} ! opusenc ! taginject tags={shlex.quote(tags)} ! oggmux ! "
           f"filesink location={name}")
    return Path(name).read_bytes()


@cache
def make_songs():
    return b"".join(make_song(f"{title.lower()}.opus", f"title={title},artist=Band")
                    for title in TITLES)


@cache
def make_film():
    launch(f"oggmux name=mux ! filesink location=film.ogv videotestsrc pattern=snow "
           f"num-buffers={FILM_SECONDS * 5} ! "
           "video/x-raw,format=I420,width=16,height=16,framerate=5/1 ! theoraenc keyframe-force=8 "
           f"! mux. {noise(FILM_SECONDS * FILM_RATE, FILM_RATE)} ! vorbisenc ! mux.")


def decode(name, decoder):
    launch(f"filesrc location={name} ! oggdemux ! {decoder} ! filesink location=decoded")
    return Path("decoded").read_bytes()


def opus_sound(name):
    return decode(name, f"opusdec ! audio/x-raw,format=S16LE,rate={RATE},channels=1")


def titles_in(output):
    return list(dict.fromkeys(re.findall(r"^ *title: (.*)", output, re.M)))


class Station(BaseHTTPRequestHandler):
    """Like a broadcast, it states no length and cannot seek."""

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "audio/ogg")
        self.end_headers()
        self.wfile.write(make_songs())


def play_radio(play, save):
    make_songs()
    with HTTPServer((LOOPBACK, 0), Station) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        station = f"http://{LOOPBACK}:{server.server_port}/radio"
        try:
            equal(titles_in(shell(play, STATION=station)), TITLES)
            shell(save, STATION=station)
        finally:
            server.shutdown()
    with wave.open("radio.wav") as saved:
        equal(saved.getnframes(), len(TITLES) * SONG_SAMPLES)


def record_rtp(record):
    port = free_port(socket.SOCK_DGRAM)
    with in_background(record, ADDRESS=LOOPBACK, PORT=port) as recorder:
        assert any("PLAYING" in line for line in recorder.stdout)
        # Two seconds, of which the encoder sends next to nothing in the silences.
        launch("audiotestsrc wave=ticks tick-interval=950000000 sine-periods-per-tick=40 "
               f"num-buffers=100 samplesperbuffer=960 ! audio/x-raw,rate={RATE},channels=1 ! "
               f"opusenc dtx=true ! rtpopuspay dtx=true ! udpsink host={LOOPBACK} port={port} "
               f"bind-address={LOOPBACK}")
        time.sleep(0.5)
        recorder.send_signal(signal.SIGINT)
        equal(recorder.wait(PATIENCE), 0)
    seconds = len(opus_sound("call.opus")) / 2 / RATE
    assert 1.9 < seconds < 2.3, seconds


def remux(from_webm, add_index):
    make_songs()
    launch("filesrc location=one.opus ! oggdemux ! webmmux ! filesink location=talk.webm")
    shell(from_webm)
    assert opus_sound("talk.opus") == opus_sound("one.opus")

    make_film()
    shell(add_index)
    indexes = re.findall(rb"index\0....(.{8})", Path("indexed.ogv").read_bytes(), re.S)
    equal([int.from_bytes(keypoints, "little") > 1 for keypoints in indexes], [True, True])
    for decoder in "theoradec", "vorbisdec":
        assert decode("indexed.ogv", decoder) == decode("film.ogv", decoder)


def retag(command):
    make_songs()
    shell(command)
    equal(sorted(re.findall(r"(?:title|artist|album): .*", run(LIST, "tagged.opus"))),
          ["album: Live", "artist: Band", "title: Night Train"])
    assert opus_sound("tagged.opus") == opus_sound("one.opus")


def cut(command):
    # The distribution's bindings are for its own Python, which may not be the first in PATH.
    paths = [path for path in (os.environ["PATH"], os.defpath + os.pathsep + os.environ["PATH"])
             if subprocess.run(["python3", "-c", "import gi"], env={**os.environ, "PATH": path},
                               capture_output=True).returncode == 0]
    if not paths:
        raise Skip("Python lacks its GObject bindings")
    make_film()
    shell(command, PATH=paths[0])
    for decoder, second in ("theoradec", 5 * FILM_FRAME_BYTES), ("vorbisdec", 4 * FILM_RATE):
        part, film = decode("part.ogv", decoder), decode("film.ogv", decoder)
        equal(len(part) / second, 59 - 7)
        assert part == film[7 * second:59 * second]

    Path("songs.opus").write_bytes(make_songs())
    shell("python3 docs/examples/cut.py songs.opus 2 4 part.opus", PATH=paths[0])
    equal(titles_in(run(LIST, "part.opus")), TITLES[:2])
    equal(len(opus_sound("part.opus")) / 2, 2 * RATE)

    launch(f"{noise(10 * RATE)} ! flacenc blocksize={RATE // 20} ! oggmux ! "
           "filesink location=song.oga")
    shell("python3 docs/examples/cut.py song.oga 2 4 part.oga", PATH=paths[0])
    run("flac", "--silent", "--decode", "part.oga")
    with wave.open("part.wav") as decoded:
        equal(decoded.getnframes(), 2 * RATE)


def ends(command):
    with in_background(command) as process:
        try:
            process.communicate(timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            return False
    equal(process.returncode, 0)
    return True


def split(command):
    make_songs()
    # Rarely gst-launch misses the end of a splitmuxsink, whatever its muxer, as the page says.
    assert any(ends(command) for _ in range(3)), "it never ends"
    parts = list(Path().glob("split*.opus"))
    assert len(parts) >= 3, parts
    equal(sum(len(opus_sound(part)) for part in parts) / 2, SONG_SAMPLES)


@contextmanager
def icecast():
    if not shutil.which("icecast2"):
        raise Skip("Icecast is not installed")
    port = free_port(socket.SOCK_STREAM)
    with tempfile.TemporaryDirectory() as home, \
            background(ROOT / "tests/support/icecast", home, port):
        await_url(f"http://{LOOPBACK}:{port}/icecast.xml")
        yield port


def listen_to_all_songs(port, source):
    station = f"http://{LOOPBACK}:{port}/radio"
    await_url(station)
    equal(titles_in(shell(RECIPES["Play radio"][0], STATION=station)), TITLES)
    equal(source.wait(PATIENCE), 0)


def stream_to_icecast(command):
    make_songs()
    with icecast() as port, \
            in_background(command, SERVER=LOOPBACK, PORT=port, PASSWORD="test") as source:
        listen_to_all_songs(port, source)


def stream_from_mopidy(configuration):
    """Mopidy makes its output the sink of a playbin."""
    parser = configparser.ConfigParser()
    parser.read_string(configuration)
    Path("songs.opus").write_bytes(make_songs())
    with icecast() as port:
        output = Template(parser["audio"]["output"].replace("\n", " ")).substitute(
            SERVER=LOOPBACK, PORT=port, PASSWORD="test")
        with background("gst-launch-1.0", "playbin", "uri=" + Path("songs.opus").resolve().as_uri(),
                        f"audio-sink={output}") as source:
            listen_to_all_songs(port, source)


def list_contents(command):
    make_songs()
    equal(titles_in(shell(command)), ["One"])


def example_lists_a_chain():
    chapters = make_song("book.opus", 'title=Book,extended-comment={"CHAPTER001=00:00:01.500",'
                                      '"CHAPTER001NAME=Middle"}')
    make_film()
    Path("chain.ogg").write_bytes(Path("film.ogv").read_bytes() + chapters)
    equal(re.findall(r"^ *(Link \d|\w+/x-\w+|title.*|Duration.*|\d:.*)", run(LIST, "chain.ogg"),
                     re.M),
          ["Link 1", "video/x-theora", "audio/x-vorbis", "Link 2", "audio/x-opus", "title: Book",
           "Duration 0:01:07.000020833", "0:00:00.000000000 link-1",
           "0:01:04.000000000 link-2: Book", "0:01:05.500000000 link-2-chapter-1: Middle"])


def example_says_why_it_fails():
    done = subprocess.run([LIST, ROOT / "COPYING"], capture_output=True, text=True,
                          timeout=PATIENCE)
    equal((done.returncode, done.stdout, "not Ogg" in done.stderr), (1, "", True))


# A recipe's test takes its commands, so one that is added to the page cannot go untested.
RECIPES = read_recipes()
TESTS: dict = {"Play radio": play_radio, "Record RTP": record_rtp, "Remux": remux, "Retag": retag,
               "Cut": cut, "Split": split, "Stream to Icecast": stream_to_icecast,
               "Stream from Mopidy": stream_from_mopidy,
               "List a file's contents": list_contents}
equal(list(RECIPES), list(TESTS))

# Players are to find no loudspeaker, and loopback no proxy.
os.environ.update(GST_PLUGIN_FEATURE_RANK="fakeaudiosink:MAX", no_proxy=LOOPBACK, http_proxy="")
with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    Path("docs").symlink_to(ROOT / "docs")
    main([(name, partial(TESTS[name], *commands)) for name, commands in RECIPES.items()] +
         [("The example lists a chain", example_lists_a_chain),
          ("The example says why it fails", example_says_why_it_fails)])
