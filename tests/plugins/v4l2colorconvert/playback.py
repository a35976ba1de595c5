# SPDX-License-Identifier: LGPL-2.1-or-later
"""Plays the chart through GStreamer's elements, and reads the results with ffmpeg."""
import contextlib
import os
import pathlib
import re
import shutil
import subprocess
import tempfile
import unittest

import chart

PLUGINS = """aom app audioconvert audiorate audioresample audiotestsrc autoconvert avi camerabin compositor
             coreelements encoding inter isomp4 jpeg jpegformat libav matroska mpeg2enc multifile multipart ogg opengl openh264
             openjpeg playback png pnm rtp svtav1 switchbin theora typefindfunctions videobox videoconvertscale
             videocrop videoparsersbad videorate videotestsrc volume vorbis vpx webp x264 x265 ximagesink y4m
             y4menc""".split()
WORK = tempfile.TemporaryDirectory()
FOLDER = pathlib.Path(WORK.name)


def link_plugins():
    """Scanning all of the system's plugins would take longer than the tests."""
    system = subprocess.check_output(["pkg-config", "--variable=pluginsdir", "gstreamer-1.0"], text=True).strip()
    (FOLDER / "plugins").mkdir()
    for name in PLUGINS:
        (FOLDER / "plugins" / f"libgst{name}.so").symlink_to(f"{system}/libgst{name}.so")
    os.environ.update(GST_PLUGIN_SYSTEM_PATH_1_0=str(FOLDER / "plugins"), GST_REGISTRY=str(FOLDER / "registry.bin"))


link_plugins()
import gi  # noqa: E402

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # noqa: E402

Gst.init([])


def play(source, rest, size=(176, 144), fields="framerate=25/1", at_end=lambda pipeline: None):
    """Runs one frame through `rest`, and gives what `at_end` makes of the pipeline."""
    pipeline = Gst.parse_launch(f"appsrc name=in format=time caps={source.caps(*size)},{fields} ! {rest}")
    frame = Gst.Buffer.new_wrapped(source.frame(*size))
    frame.pts, frame.duration = 0, Gst.SECOND // 25
    pipeline.set_state(Gst.State.PLAYING)
    try:
        pipeline.get_by_name("in").emit("push-buffer", frame)
        pipeline.get_by_name("in").emit("end-of-stream")
        end = pipeline.get_bus().timed_pop_filtered(120 * Gst.SECOND, Gst.MessageType.EOS | Gst.MessageType.ERROR)
        if end is None or end.type == Gst.MessageType.ERROR:
            raise RuntimeError(end.parse_error().debug if end else "timed out")
        return at_end(pipeline)
    finally:
        pipeline.set_state(Gst.State.NULL)


def new_file(suffix):
    descriptor, path = tempfile.mkstemp("." + suffix, dir=FOLDER)
    os.close(descriptor)
    return path


def read_with_ffmpeg(paths, decoder="", matrices=None):
    """For each file, the system that ffmpeg takes it for, and its patches as R'G'B' codes."""
    side = chart.COLUMNS * chart.PATCH
    inputs, chains = [], ""
    for i, path in enumerate(paths):
        inputs += ["-threads", "1", *(["-c:v", decoder] if decoder else []), "-i", path]
        chains += (f"[{i}:v]showinfo@{i}=checksum=0,crop={side}:{side}:0:0,scale=flags=neighbor+accurate_rnd+full_chroma_int"
                   f":in_color_matrix={(matrices or {}).get(path, 'auto')},format=rgb24,setpts=0[{i}rgb];")
    # With one graph and one output, no other thread writes into showinfo's lines.
    graph = chains + "".join(f"[{i}rgb]" for i in range(len(paths))) + (f"vstack={len(paths)}" if paths[1:] else "null")
    run = subprocess.run(["ffmpeg", "-hide_banner", "-nostdin", "-nostats", *inputs, "-filter_complex_threads", "1",
                          "-filter_complex", graph, "-frames:v", "1", "-f", "rawvideo", "-"], capture_output=True, timeout=300)
    log = run.stderr.decode(errors="replace")
    if run.returncode != 0:
        raise RuntimeError(log[-1000:])
    labels = dict(re.findall(r"\[showinfo@(\d+) @ \w+\] (color_range.*color_trc.*)", log))
    systems = [("trc:smpte2084", "pq"), ("trc:arib-std-b67", "hlg"), ("primaries:bt2020", "bt2020"), ("", "sdr")]
    return [(next(system for word, system in systems if word in labels[str(i)]),
             patches(run.stdout[i * 3 * side * side:], side)) for i in range(len(paths))]


def patches(pixels, width):
    """The mean of 4 by 4 pixels in each patch, since a codec may dither."""
    def mean(x, y, component):
        return round(sum(pixels[3 * ((y + i // 4) * width + x + i % 4) + component] for i in range(16)) / 16)

    return [tuple(mean(*chart.centre(index), c) for c in range(3)) for index in range(len(chart.COLORS))]


def samples(pipeline):
    """The bytes of each buffer that reached the appsink `out`."""
    found = []
    while sample := pipeline.get_by_name("out").emit("try-pull-sample", 0):
        found.append(sample.get_buffer().extract_dup(0, sample.get_buffer().get_size()))
    return found


@contextlib.contextmanager
def x_server(*options):
    """Gives the name of a new display, whose screen is the file Xvfb_screen0 in FOLDER."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "176x144x24", "-fbdir", FOLDER, "-nolisten", "tcp",
               "-nocursor", "-noreset", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield ":" + str(int(server.stdout.readline()))
        finally:
            server.terminate()


APPSINK = "appsink name=out sync=false wait-on-eos=false"


class ChartTest(unittest.TestCase):
    def need(self, elements, *programs):
        missing = [name for name in re.findall(r"(?:^|! )(\w+)(?= |$)", elements) if not Gst.ElementFactory.find(name)]
        missing += [name for name in programs if not shutil.which(name)]
        if missing:
            self.skipTest(f"skipped: {missing[0]} is not installed")

    def assert_charts(self, readings, loss):
        """`readings` has, by the source's name, the system that was read and the patches."""
        wrong = []
        for name, (system, found) in readings.items():
            expected = chart.SOURCES[name].expected(system)
            if max(abs(a - b) for want, have in zip(expected, found) for a, b in zip(want, have)) > loss:
                wrong.append(f"{name}, read as {system}: {found}, not {[tuple(map(round, c)) for c in expected]}")
        if wrong:
            self.fail("\n" + "\n".join(wrong))
