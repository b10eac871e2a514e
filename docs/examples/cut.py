#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: cut.py INPUT START STOP OUTPUT

Copies the part of an Ogg file between two times, in seconds, without decoding it."""
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402


def wait_for(pipeline: Gst.Pipeline, kind: Gst.MessageType) -> None:
    message = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE,
                                                    kind | Gst.MessageType.ERROR)
    if message.type == Gst.MessageType.ERROR:
        sys.exit(message.parse_error().gerror.message)


def cut(source: str, start: float, stop: float, target: str) -> None:
    pipeline = Gst.parse_launch("filesrc name=source ! oggdemux name=demux "
                                "oggmux name=mux ! filesink name=target")
    pipeline.get_by_name("source").props.location = source
    pipeline.get_by_name("target").props.location = target
    mux = pipeline.get_by_name("mux")
    demux = pipeline.get_by_name("demux")
    handler = demux.connect("pad-added", lambda _, pad: demux.link_pads(pad.name, mux, None))
    try:
        pipeline.set_state(Gst.State.PAUSED)
        wait_for(pipeline, Gst.MessageType.ASYNC_DONE)
        # In a chained file, the pads of later links take over from these.
        demux.disconnect(handler)
        # A lone sound track needs no Skeleton, and its codec's own tools may not take one.
        kinds = [pad.get_current_caps().get_structure(0).get_name() for pad in mux.sinkpads]
        mux.props.skeleton = len(kinds) > 1 or not kinds[0].startswith("audio/")
        if not pipeline.seek(1.0, Gst.Format.TIME, Gst.SeekFlags.FLUSH | Gst.SeekFlags.ACCURATE,
                             Gst.SeekType.SET, round(start * Gst.SECOND),
                             Gst.SeekType.SET, round(stop * Gst.SECOND)):
            sys.exit(f"Cannot seek in {source}.")
        pipeline.set_state(Gst.State.PLAYING)
        wait_for(pipeline, Gst.MessageType.EOS)
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) != 5 or not 0 <= float(sys.argv[2]) < float(sys.argv[3]):
        sys.exit(__doc__)
    Gst.init(None)
    cut(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]), sys.argv[4])
