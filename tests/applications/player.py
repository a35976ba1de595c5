# SPDX-License-Identifier: LGPL-2.1-or-later
"""Plays the graph on each line of its input, and answers with a line that says what reached each consumer. See players.py.

Each step starts when all that the last one set off has come to rest, so the outcome does not depend on timing.
"""
import array
import ctypes
import hashlib
import json
import os
import re
import signal
import sys

import gi

import pictures
import threads

gi.require_version("Gst", "1.0")
gi.require_version("GstVideo", "1.0")
from gi.repository import GLib, GObject, Gst, GstVideo  # noqa: E402

FRAME_TIME = Gst.SECOND // 25
PR_SET_PDEATHSIG = 1
unpacked = {}


def unpack(caps, buffer):
    """The fields of a pictures.Picture. videoconvert unpacks the samples, and converts no colour."""
    key = caps.to_string(), buffer.extract_dup(0, buffer.get_size())
    if key in unpacked:
        return unpacked[key]
    info = GstVideo.VideoInfo.new_from_caps(caps)
    flags, label = info.finfo.flags, info.colorimetry
    model = "rgb" if flags & GstVideo.VideoFormatFlags.RGB else "yuv" if flags & GstVideo.VideoFormatFlags.YUV else "gray"
    pipeline = Gst.parse_launch("appsrc name=in format=time ! videoconvert matrix-mode=none dither=none chroma-mode=none"
                                f" ! video/x-raw,format={'ARGB64' if model == 'rgb' else 'AYUV64'} ! appsink name=out sync=false")
    pipeline.set_state(Gst.State.PLAYING)
    pipeline.get_by_name("in").emit("push-sample", Gst.Sample.new(buffer, caps, None, None))
    sample = pipeline.get_by_name("out").emit("pull-sample")
    data = sample.get_buffer().extract_dup(0, sample.get_buffer().get_size())
    pipeline.set_state(Gst.State.NULL)
    if not flags & GstVideo.VideoFormatFlags.ALPHA:
        samples = array.array("H", data)
        samples[::4] = array.array("H", [65535]) * (len(samples) // 4)  # or else a padding byte could pass for alpha
        data = samples.tobytes()
    path = os.path.abspath(f"../{hashlib.sha1(data).hexdigest()}.picture")
    if not os.path.exists(path):
        with open("picture", "wb") as file:
            file.write(data)
        os.rename("picture", path)
    name, *fields = re.sub(r"=\(\w+\)", "=", key[0]).split(", ")
    unpacked[key] = [",".join([name, *sorted(fields)]), path, info.width, info.height, model, info.finfo.depth[0],
                     label.range == GstVideo.VideoColorRange(2), label.matrix.value_nick, label.transfer.value_nick,
                     label.primaries.value_nick]
    return unpacked[key]


def descendants(bin_):
    found = []
    elements = bin_.iterate_recurse()
    while elements.foreach(found.append) == Gst.IteratorResult.RESYNC:
        elements.resync()
    return found


def make_bin(description):
    """GStreamer's own ghosting would also take the idle pads inside a switchbin."""
    bin_ = Gst.parse_bin_from_description_full(description, False, None, Gst.ParseFlags.FATAL_ERRORS)
    for pad in [pad for child in bin_.children for pad in child.pads if not pad.is_linked()]:
        bin_.add_pad(Gst.GhostPad.new(pad.direction.value_nick, pad))
    return bin_


class Application:
    def __init__(self, converter, launch, sources, height):
        self.converter, self.kinds, self.height = converter, sources, height
        self.frames_sent = 0
        self.arrivals = []
        self.watched = set()
        self.warnings = []
        self.ended = False
        self.pipeline = Gst.parse_launch_full(launch, None, Gst.ParseFlags.FATAL_ERRORS)
        self.pipeline.connect("deep-element-added", lambda _pipeline, _bin, element: self.watch(element))
        if GObject.signal_lookup("source-setup", self.pipeline):
            self.pipeline.connect("source-setup", self.set_up_playbin_source)
        self.playbin_source = None
        for element in descendants(self.pipeline):
            self.watch(element)

    def set_up_playbin_source(self, _playbin, source):
        source.set_property("format", Gst.Format.TIME)
        source.set_property("caps", Gst.Caps.from_string(pictures.frame(self.kinds["in0"], self.height)[0]))
        self.playbin_source = source

    def watch(self, element):
        factory = element.get_factory()
        if factory and factory.get_name() in pictures.READERS and element not in self.watched:
            self.watched.add(element)
            element.get_static_pad("sink").add_probe(Gst.PadProbeType.BUFFER, self.record, factory.get_name())

    def record(self, pad, probe, factory):
        caps, buffer = pad.get_current_caps(), probe.get_buffer()
        if caps and caps.to_string().startswith("video/x-raw"):
            name = "".join(re.findall(r"\bout\d+", pad.get_path_string())[:1])
            self.arrivals.append((f"{name} {factory}".strip(), round(buffer.pts / FRAME_TIME), caps, buffer.copy_deep()))
        return Gst.PadProbeReturn.OK

    def element(self, path):
        """An element by its name, or `name.property` for the one that a property holds."""
        name, _, holder = path.partition(".")
        element = self.pipeline if self.pipeline.get_name() == name else self.pipeline.get_by_name(name)
        return element.get_property(holder) if holder else element

    def source(self, name):
        return self.playbin_source or self.element(name)

    def converters(self):
        """With every videoconvert, so that these are the same places in the graph whichever converter is tried."""
        factories = [Gst.ElementFactory.find(name) for name in (self.converter, "videoconvert")]
        return [element for element in descendants(self.pipeline) if element.get_factory() in factories]

    def read_bus(self):
        kinds = Gst.MessageType.ERROR | Gst.MessageType.WARNING | Gst.MessageType.EOS
        while message := self.pipeline.get_bus().pop_filtered(kinds):
            if message.type == Gst.MessageType.ERROR:
                error, details = message.parse_error()
                raise GLib.Error(f"{message.src.get_name()}: {error.message} {(details or '').splitlines()[-1:]}")
            if message.type == Gst.MessageType.WARNING:
                self.warnings.append(message.parse_warning()[0].message)
            self.ended |= message.type == Gst.MessageType.EOS

    # The steps

    def play(self):
        self.pipeline.set_state(Gst.State.PLAYING)

    def push(self, count, query=False):
        """With `query`, the application looks at the converters while the frames go through them."""
        converters = self.converters() if query else []
        for _ in range(count):
            for name, kind in self.kinds.items():
                caps, data = pictures.frame(kind, self.height)
                buffer = Gst.Buffer.new_wrapped(data)
                buffer.pts, buffer.duration = self.frames_sent * FRAME_TIME, FRAME_TIME
                self.source(name).emit("push-sample", Gst.Sample.new(buffer, Gst.Caps.from_string(caps), None, None))
                for converter in converters[:2]:
                    converter.set_property("qos", False)
                    converter.get_static_pad("sink").query_caps(None)
                    converter.get_static_pad("src").query_caps(None)
                # Which source comes first decides what a mixer or a selector negotiates.
                if len(self.kinds) > 1:
                    threads.wait_for_the_others()
            self.frames_sent += 1

    def switch(self, source, kind):
        self.kinds[source] = kind

    def set(self, path, name, value):
        element = self.element(path)
        if name == "active-pad":
            element.set_property(name, element.get_static_pad(value))
        elif element.find_property(name).value_type == Gst.Element.__gtype__:
            element.set_property(name, make_bin(value) if " ! " in value else Gst.parse_launch(value))
        else:
            Gst.util_set_object_arg(element, name, value)

    def emit(self, name, action):
        self.element(name).emit(action)

    def link(self, upstream, name, description):
        branch = make_bin(description)
        branch.set_name(name)
        self.element(upstream).get_parent().add(branch)
        branch.sync_state_with_parent()
        if not self.element(upstream).link(branch):
            raise GLib.Error(f"{name} does not link")

    def unlink(self, name):
        branch = self.element(name)
        pad = branch.get_static_pad("sink").get_peer()
        pad.unlink(branch.get_static_pad("sink"))
        if pad.get_pad_template().presence == Gst.PadPresence.REQUEST:
            pad.get_parent_element().release_request_pad(pad)
        branch.set_state(Gst.State.NULL)
        branch.get_parent().remove(branch)

    def reconfigure(self):
        for converter in self.converters():
            converter.get_static_pad("src").send_event(Gst.Event.new_reconfigure())

    def finish(self):
        for name in self.kinds:
            self.source(name).emit("end-of-stream")


def run(converter, launch, sources, steps, height):
    application, failure = None, ""
    try:
        application = Application(converter, launch, sources, height)
        for name, *arguments in steps:
            getattr(application, name)(*arguments)
            threads.wait_for_the_others()
            application.read_bus()
    except GLib.Error as error:
        failure = f"error: {error.message}"
    if not application:
        return {"failure": failure}
    application.pipeline.set_state(Gst.State.NULL)
    # The callbacks hold the application, in a cycle that Python cannot see.
    application.pipeline, application.playbin_source, application.watched = None, None, set()
    arrivals, application.arrivals = application.arrivals, []
    return {"failure": failure, "ended": application.ended, "warnings": application.warnings,
            "arrivals": [(consumer, number, unpack(caps, buffer)) for consumer, number, caps, buffer in arrivals]}


def main(converter):
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)  # A player that hangs must not outlive the test.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Some libraries print.
    Gst.init([])
    factory = Gst.ElementFactory.find(converter)
    if not factory:
        sys.exit(f"There is no element {converter}")
    factory.set_rank(Gst.Rank.PRIMARY + 1)  # for autoconvert to pick
    print("{}", file=answers, flush=True)
    for line in sys.stdin:
        print(json.dumps(run(converter, **json.loads(line))), file=answers, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
