# SPDX-License-Identifier: LGPL-2.1-or-later
"""Makes an application's graph from a seed: a launch line, and the steps that the application takes.

In the text, CONVERT stands for the converter. DECODE stands for jpegdec where the converter needs it, and else for nothing.
A source is called inN, and a consumer or the bin around it outN. player.py has a method for each kind of step.
"""
import collections
import math
import random
import re
import shlex
from dataclasses import dataclass

import pictures

ROUNDS = 4  # of steps, each followed by two frames from every source
OPAQUE = ["webcam", "webcam", "bt601", "bt709", "bt709", "NV12", "full", "RGB", "limited-RGB", "PQ", "PQ"]
WITH_ALPHA = ["A420", "AYUV", "BGRA"]
FORMATS = ["I420", "NV12", "YUY2", "Y444", "BGRx", "RGB", "RGBA", "AYUV", "I420_10LE", "{NV12,I420}", "{BGRx,YUY2}"]
JPEG_ENCODER = "jpegenc"
VP8_ENCODER = "vp8enc deadline=1 cpu-used=16 threads=1"
H264_ENCODER = "x264enc tune=zerolatency speed-preset=ultrafast threads=1"


@dataclass(frozen=True)
class Graph:
    launch: str
    sources: dict  # the kind of frames that each appsrc starts with
    steps: list
    height: int = pictures.SD_HEIGHT

    def __str__(self):
        steps = "; ".join(shlex.join(map(str, step)) for step in self.steps)
        sources = ", ".join(f"{name} is {kind}" for name, kind in self.sources.items())
        return f"{self.launch}\n    {sources}, {self.height} rows: {steps}"

    def joins_late(self, consumer):
        return any(step[0] == "link" and re.search(rf"name={consumer}\b", step[3]) for step in self.steps)

    def is_discarded(self, consumer):
        """With no display, autovideosink holds a fakesink too."""
        return bool(re.search(rf"(fakesink|autovideosink) name={consumer}\b", str(self)))

    def is_recorded(self, consumer):
        return bool(re.search(rf"name={consumer} (! \w*mux|profile=)", str(self)))

    def frames_before_a_new_filter(self):
        """Infinite if the application changes no caps filter."""
        frames = 0
        for step in self.steps:
            if step[0] == "set" and step[2] == "caps":
                return frames
            frames += step[1] if step[0] == "push" else 0
        return math.inf

    def changes_a_format(self):
        return any(step[0] == "switch" or step[0] == "set" and step[2] == "caps" for step in self.steps)

    def links_late(self):
        return any(step[0] == "link" for step in self.steps)

    def kinds(self):
        return {*self.sources.values(), *(step[2] for step in self.steps if step[0] == "switch")}


class Maker:
    def __init__(self, seed, scales):
        self.scales = scales
        self.random = random.Random(seed)
        self.counts = collections.Counter()
        self.sources = {}
        self.setup = []
        self.rounds = [[] for _ in range(ROUNDS)]
        self.live = self.chance(0.3)
        self.prerolls = self.chance(0.5)
        self.decoder = self.pick("DECODE ", "DECODE ", "DECODE ", "jpegdec ! ", "decodebin ! ")
        self.in_late_branch = self.in_playbin = False

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *options):
        return self.random.choice(options)

    def name(self, prefix):
        self.counts[prefix] += 1
        return f"{prefix}{self.counts[prefix] - 1}"

    def at(self, first_round, *step):
        """Takes the step in some round from `first_round` on, and returns that. Round 0 is before the first frame."""
        chosen = self.random.randrange(min(first_round, ROUNDS - 1), ROUNDS)
        self.rounds[chosen].append(step)
        return chosen

    # Upstream of the converter

    def any_kind(self):
        return self.pick(*OPAQUE, *WITH_ALPHA, *[pictures.JPEG] * 3)

    def source(self, kind):
        name = self.name("in")
        self.sources[name] = kind
        if kind in OPAQUE and self.chance(0.1):
            self.at(1, "switch", name, self.pick(*OPAQUE))
        return f"appsrc name={name} format=time" + " is-live=true" * self.live

    def camera(self, kind):
        """A source and what stands between it and the converter."""
        text = self.source(kind) + " ! "
        if self.chance(0.3):
            text += self.pick("queue", "identity", "tee", "valve", "input-selector", self.switchbin("identity")) + " ! "
        if kind == pictures.JPEG:
            return text + self.decoder
        return text + (self.pick("videoconvert ! ", "videoscale ! ", "videorate ! ", "decodebin ! ") if self.chance(0.2) else "")

    @staticmethod
    def switchbin(element):
        return f"switchbin num-paths=2 path0::caps=audio/x-raw path0::element=identity path1::caps=ANY path1::element={element}"

    def converter(self, kind=None):
        if kind != pictures.JPEG and self.chance(0.12):
            return self.pick("autoconvert", "autovideoconvert", self.switchbin("CONVERT"))
        return " ! ".join(["CONVERT"] * self.pick(*[1] * 16, 2, 2, 3, 12))

    def converted_camera(self, kind):
        text = self.camera(kind) + self.converter(kind)
        if self.scales and text.endswith("CONVERT") and self.chance(0.6):
            text += f" ! capsfilter caps=video/x-raw,SIZE{self.pick('', ',format=I420')}"
        return text

    # Downstream of the converter

    def sink(self, factory="fakesink", name=""):
        return f"{factory}{name and ' name=' + name} sync=false ASYNC" + " wait-on-eos=false" * (factory == "appsink")

    def consumer(self):
        name, sink = self.name("out"), self.sink()
        # With any converter, playbin can change its state for ever if its video sink holds a splitmuxsink.
        splitting = sink if self.in_playbin else f"splitmuxsink muxer-factory=matroskamux location={name}-%d.mkv"
        return self.pick(
            self.sink(name=name), self.sink(name=name), self.sink("appsink", name),
            f"capsfilter caps=video/x-raw,format={self.pick('BGR', 'RGBA', 'I420')} ! {self.sink('appsink', name)}",
            f"autovideosink name={name} sync=false",
            f"{JPEG_ENCODER} name={name} ! {sink}", f"{JPEG_ENCODER} name={name} ! matroskamux ! {sink}",
            f"{VP8_ENCODER} name={name} ! webmmux ! {sink}", f"{VP8_ENCODER} name={name} ! rtpvp8pay ! {sink}",
            f"{H264_ENCODER} name={name} ! {self.pick('matroskamux', 'mp4mux fragment-duration=100 streamable=true')} ! {sink}",
            self.pick(f"pngenc name={name} ! {sink}", f"theoraenc name={name} ! oggmux ! {sink}"),
            f"encodebin name={name} profile={self.pick('video/webm:video/x-vp8', 'video/x-matroska:image/jpeg')} ! {sink}",
            f"{self.pick(H264_ENCODER, JPEG_ENCODER)} name={name} ! {splitting}")

    def filter(self):
        if not self.in_late_branch and self.chance(0.3):
            return self.pick(self.valve, self.changing_caps)()
        return self.pick("queue", "queue", "identity", "videoconvert", "videoscale", "videorate", "videoflip", "videobox", "CONVERT",
                         "videocrop left=2", "videoscale ! video/x-raw,width=96", "autovideoconvert", self.switchbin("identity"),
                         f"capsfilter caps=video/x-raw,format={self.pick(*FORMATS[:-2])}")

    def valve(self):
        name, closed = self.name("gate"), self.chance(0.5)
        self.prerolls = False
        first = 0 if closed else self.random.randrange(1, ROUNDS - 1)
        if not closed:
            self.rounds[first].append(("set", name, "drop", "true"))
        self.at(first + 1, "set", name, "drop", "false")
        return f"valve name={name} drop={str(closed).lower()}"

    def changing_caps(self):
        name = self.name("filter")
        self.at(1, "set", name, "caps", self.pick("video/x-raw", f"video/x-raw,format={self.pick(*FORMATS)}"))
        return (f'capsfilter name={name} caps-change-mode={self.pick("immediate", "delayed")} '
                f'caps="video/x-raw,format={self.pick(*FORMATS)}" ! {self.pick("videoconvert", "CONVERT")}')

    def tail(self, depth=0):
        """All that follows a pad. Its first element is the one to link to."""
        filters = "".join(self.filter() + " ! " for _ in range(self.pick(0, 0, 0, 1, 1, 2)))
        if self.in_late_branch or not self.chance([0.65, 0.2, 0.1, 0][depth]):
            return filters + self.consumer()
        forks = [self.tee, self.tee, self.tee, self.output_selector, self.relinked] + [self.mixer] * 2 * (not self.live)
        return filters + self.pick(*forks)(depth + 1)

    def branch(self, depth):
        return "queue ! " + self.pick("", "", "videoconvert ! ", "CONVERT ! ") + self.tail(depth)

    def link_late(self, round_, element, first="queue"):
        """Links a new branch to `element` in that round, and returns the branch's name."""
        name, self.in_late_branch, self.prerolls = self.name("branch"), True, False
        self.rounds[round_].append(("link", element, name, f"{first} ! {self.pick('', '', 'videoconvert ! ')}{self.tail()}"))
        self.in_late_branch = False
        return name

    def tee(self, depth):
        name, fixed = self.name("fork"), self.pick(0, 1, 1, 2, 2, 3)
        for index in range(self.pick(0, 1, 1, 2) if fixed else self.pick(1, 2)):
            joined = self.random.randrange(ROUNDS)
            branch = self.link_late(joined, name)
            if (fixed or index) and joined < ROUNDS - 1 and self.chance(0.4):
                self.at(joined + 1, "unlink", branch)
        return f"tee name={name} allow-not-linked=true" + "".join(f"  {name}. ! {self.branch(depth)}" for _ in range(fixed))

    def output_selector(self, depth):
        name, self.prerolls = self.name("selector"), False
        for _ in range(2):
            self.at(1, "set", name, "active-pad", self.pick("src_0", "src_1", "src_1"))
        return (f"output-selector name={name} pad-negotiation-mode={self.pick('all', 'active')}"
                + "".join(f"  {name}.src_{index} ! {self.branch(depth)}" for index in range(2)))

    def relinked(self, _depth):
        """A pad that is linked once the pipeline plays, and then to something else."""
        name, again = self.name("last"), self.random.randrange(1, ROUNDS)
        self.rounds[again].append(("unlink", self.link_late(0, name, self.pick("queue", "identity"))))
        self.link_late(again, name, self.pick("queue", "identity"))
        return f"{self.pick('CONVERT', 'identity', 'queue')} name={name}"

    def mixer(self, depth):
        """What comes in lies over a second source."""
        name, kind = self.name("mixer"), self.pick(*OPAQUE, pictures.JPEG)
        return (f"queue ! {name}.sink_1  {self.converted_camera(kind)} ! {name}.sink_0  "
                f"{self.pick('compositor', 'compositor', 'videomixer')} name={name} background=black sink_0::zorder=0 sink_1::zorder=1"
                f" ! {self.pick('', 'videoconvert ! ', 'CONVERT ! ')}{self.tail(depth)}")

    # Whole applications

    def plain(self):
        return f"{self.converted_camera(self.any_kind())} ! {self.tail()}"

    def overlay(self):
        self.live = False
        return f"{self.converted_camera(self.pick(*WITH_ALPHA))} ! {self.pick('', 'videobox ! ', 'videoscale ! ')}{self.mixer(1)}"

    def two_cameras(self):
        name, shared = self.name("selector"), self.chance(0.5)
        for _ in range(2):
            self.at(1, "set", name, "active-pad", self.pick("sink_0", "sink_1", "sink_1"))
        cameras = [self.source(self.pick(*OPAQUE)) if shared else self.converted_camera(self.any_kind()) for _ in range(2)]
        self.setup.append(("set", name, "active-pad", "sink_0"))
        return ("".join(f"{camera} ! {name}.sink_{index}  " for index, camera in enumerate(cameras))
                + f"input-selector name={name} sync-streams=false ! {'CONVERT ! ' * shared}{self.tail()}")

    def playbin(self):
        self.sources[self.name("in")] = self.any_kind()
        self.live, self.prerolls, self.in_late_branch, self.in_playbin = False, True, True, True
        place = self.pick("video-sink", "video-sink", "video-filter")
        sink = self.tail() if self.chance(0.7) else f"tee name=t  t. ! {self.branch(1)}  t. ! {self.branch(1)}"
        if place == "video-filter":
            self.setup.append(("set", "player", place, self.converter()))
        self.setup.append(("set", "player", "video-sink", f"{self.converter() if place == 'video-sink' else 'identity'} ! {sink}"))
        flags = self.pick("video", "video+native-video", "video+soft-colorbalance+deinterlace")
        return f"{self.pick('playbin', 'playbin3')} name=player uri=appsrc:// flags={flags}"

    def camerabin(self):
        self.live, self.prerolls = True, False
        kind, mode = self.any_kind(), self.pick("image", "video")
        place = self.pick(None, None, f"{mode}-filter", "viewfinder-filter")
        source = self.source(kind) + " ! " + ("DECODE " * (kind == pictures.JPEG) + "CONVERT" if place is None else
                                              "jpegdec" if kind == pictures.JPEG else "identity")
        self.setup += [("set", "camera", "camera-source", "wrappercamerabinsrc name=wrapper"),
                       ("set", "camera.camera-source", "video-source", source),
                       ("set", "camera", "viewfinder-sink", self.sink(self.pick("fakesink", "appsink"), self.name("out"))),
                       ("set", "camera", "video-profile", "video/webm:video/x-vp8")]
        if place:
            self.setup.append(("set", "camera", place, "CONVERT"))
        self.rounds[1].append(("emit", "camera", "start-capture"))
        self.rounds[3].append(("emit", "camera", "stop-capture" if mode == "video" else "start-capture"))
        return f"camerabin name=camera mode=mode-{mode} location=capture-%d"

    def graph(self):
        launch = self.pick(*[self.plain] * 10, self.overlay, self.two_cameras, self.two_cameras, *[self.playbin] * 3, self.camerabin)()
        if self.chance(0.2):
            self.at(1, "reconfigure")
        steps, curious = [*self.setup, ("play",)], self.chance(0.3)
        # autoconvert crashes if it is queried while it swaps its child.
        curious &= not re.search("auto(video)?convert", f"{launch} {self.setup} {self.rounds}")
        for round_ in self.rounds:
            # camerabin renegotiates after a capture, and so would race with a second frame.
            pushes = [("push", 1)] * 2 if launch.startswith("camerabin") else [("push", 2)]
            steps += [*round_, *(push + ("query",) * curious for push in pushes)]

        height = pictures.HD_HEIGHT if self.chance(0.1) else pictures.SD_HEIGHT
        # A mixer's inputs must cover each other, so they keep their size.
        factor = 1 if self.counts["mixer"] else self.pick(0.75, 1.5, 2)
        launch = launch.replace("SIZE", f"width={round(factor * pictures.WIDTH)},height={round(factor * height)}")

        # A sink that may get no frame, or joins late, must not hold the pipeline in PAUSED.
        def finished(text):
            return text.replace(" ASYNC", "" if self.prerolls else " async=false") if isinstance(text, str) else text

        return Graph(finished(launch), self.sources, [tuple(map(finished, step)) for step in [*steps, ("finish",)]], height)


def from_seed(seed, scales=False):
    """With `scales`, some graphs ask the converter for another size."""
    return Maker(seed, scales).graph()
