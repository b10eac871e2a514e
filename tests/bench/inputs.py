# SPDX-License-Identifier: LGPL-2.1-or-later
"""The benchmark's media files. FFmpeg writes them, so neither plugin reads its own output."""
import subprocess
import tempfile
from pathlib import Path

SECONDS = {"opus": 4 * 3600, "vorbis": 2 * 3600, "flac": 30 * 60, "movie": 4 * 60}

SOUND = ["-f", "lavfi", "-i", "anoisesrc=c=pink:r=48000:seed=1[l];"
         "anoisesrc=c=pink:r=48000:seed=2[r];[l][r]amerge,aformat=s16:channel_layouts=stereo"]
PICTURE = ["-f", "lavfi", "-i", "testsrc2=size=hd720:rate=30,noise=all_strength=12:all_flags=t"]

# Encoding hours would take longer than all the rest, so a short clip is encoded and repeated.
CLIPS = {
    "opus": [*SOUND, "-t", "20", "-c:a", "libopus", "-b:a", "48k"],
    "vorbis": [*SOUND, "-t", "20", "-c:a", "libvorbis", "-q:a", "6"],
    "theora": [*PICTURE, "-t", "4", "-c:v", "libtheora", "-q:v", "6", "-g", "60"],
}


def encode(file: Path, arguments: list[str]) -> Path:
    if not file.exists():
        partial = file.with_suffix(".partial")
        subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-y", *arguments,
                        "-f", "ogg", str(partial)], check=True)
        partial.rename(file)
    return file


def repeated(folder: Path, codec: str) -> list[str]:
    return ["-stream_loop", "-1", "-i", str(encode(folder / f"{codec}-clip.ogg", CLIPS[codec]))]


def media(folder: Path, kind: str, scale: float) -> Path:
    """A file of `scale` times its kind's length, which stays for the next run."""
    if kind == "flac":
        source = [*SOUND, "-c:a", "flac", "-compression_level", "0", "-frame_size", "4096"]
    elif kind == "movie":
        source = [*repeated(folder, "theora"), *SOUND, "-c:v", "copy", "-c:a", "libvorbis"]
    else:
        source = [*repeated(folder, kind), "-c", "copy"]
    seconds = max(1, round(SECONDS[kind] * scale))
    return encode(folder / f"{kind}-{seconds}s.ogg", [*source, "-t", str(seconds)])


def song(folder: Path, seconds: int) -> Path:
    return encode(folder / f"song-opus-{seconds}s.ogg",
                  [*SOUND, "-t", str(seconds), "-c:a", "libopus", "-b:a", "96k"])


def library_song(folder: Path, codec: str) -> Path:
    """Three minutes, at a bitrate that is usual for a collection."""
    encoder = {"Vorbis": ["libvorbis", "-q:a", "5"], "Opus": ["libopus", "-b:a", "128k"],
               "FLAC": ["flac"]}[codec]
    return encode(folder / f"library-{codec}.ogg", [*SOUND, "-t", "180", "-c:a", *encoder])


def small_movie(folder: Path, seconds: int) -> Path:
    """One that the slowest network can carry, with a keyframe every 2 s."""
    return encode(folder / f"small-movie-{seconds}s.ogg", [
        "-f", "lavfi", "-i", "testsrc2=size=320x180:rate=25", *SOUND, "-t", str(seconds),
        "-c:v", "libtheora", "-b:v", "400k", "-g", "50", "-c:a", "libvorbis", "-q:a", "2"])


def chain(folder: Path, songs: int, seconds: int) -> Path:
    file = folder / f"chain-opus-{songs}x{seconds}s.ogg"
    if not file.exists():
        copy = ["-i", str(song(folder, seconds)), "-c", "copy", "-fflags", "+bitexact"]
        with tempfile.TemporaryDirectory() as scratch:
            file.write_bytes(b"".join(
                encode(Path(scratch, str(n)), [*copy, "-serial_offset", str(n)]).read_bytes()
                for n in range(songs)))
    return file


def packet_shape(file: Path) -> tuple[int, int]:
    """The mean size of a packet with its share of framing, and the mean number on a page."""
    packets = pages = 0
    with file.open("rb") as stream:
        while header := stream.read(27):
            lacing = stream.read(header[26])
            packets += len(lacing) - lacing.count(255)
            pages += 1
            stream.seek(sum(lacing), 1)
    return file.stat().st_size // packets, max(1, round(packets / pages))
