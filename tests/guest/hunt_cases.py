# SPDX-License-Identifier: LGPL-2.1-or-later
"""Seeded pipelines for hunt.py, each with the state that its device starts in. Frames are small and few."""
import contextlib
import functools
import random
from collections.abc import Callable
from typing import NamedTuple

import drivers
from drivers import Format
from usb_camera.camera import Camera
from usb_camera.models import MODELS

BUFFERS = 6

QUEUES = ["", "", "queue", "queue max-size-buffers=1", "queue max-size-buffers=2 leaky=downstream"]
CONSUMERS = [
    "fakesink",
    "fakesink sync=true",
    "identity sleep-time=70000 ! fakesink",  # Slow.
    "queue min-threshold-buffers=3 ! fakesink",  # Holds the last few frames.
    "appsink sync=false wait-on-eos=false",  # Holds them all.
]
# This one proposes a pool and reads GstVideoMeta, but takes only video/x-raw.
CONVERTING_CONSUMER = "videoconvert ! video/x-raw,format=GBR ! fakesink"
# What stands between a producer and the sink: nothing, a delay, a refusal of the sink's pool, a hold on its buffers.
PRODUCER_ENDS = ["", "", "identity sleep-time=70000", "identity drop-allocation=true", "queue min-threshold-buffers=3",
                 "tee name=fork ! queue ! appsink sync=false async=false wait-on-eos=false fork. ! queue"]

# The fourccs of some formats that the stock elements know.
FOURCCS = {"YUY2": "YUYV", "UYVY": "UYVY", "I420": "YU12", "YV12": "YV12", "NV12": "NV12", "RGB": "RGB3",
           "BGR": "BGR3", "GRAY8": "GREY", "GRAY16_LE": "Y16 ", "BGRx": "BGR4"}
VIVID_FORMATS = [*FOURCCS, "YVYU", "NV21", "NV16", "NV24", "Y42B", "RGB16", "RGB15", "BGRA", "xRGB", "GRAY16_BE"]
LOOPBACK_SIZES = [(64, 48), (64, 48), (160, 120), (176, 144), (66, 50), (70, 34), (65, 49)]
LOOPBACK_IO_MODES = ["auto", "mmap"] * 4 + ["rw"]
COLORIMETRIES = [drivers.DEFAULT, drivers.SRGB_601_LIMITED, drivers.REC709_LIMITED]


class Case(NamedTuple):
    pipeline: str  # ELEMENT stands for the source or the sink.
    state: str  # Says what `prepare` does.
    prepare: Callable = contextlib.nullcontext  # Gives a context, inside which the pipeline runs once.


def _chain(*elements):
    return " ! ".join(filter(None, elements))


def _caps(media_type, size=None, **fields):
    if size:
        fields = {"width": size[0], "height": size[1], **fields}
    return ",".join([media_type, *(f"{name.replace('_', '-')}={value}" for name, value in fields.items() if value)])


def _rate(rng, listed):
    """No rate, a range, one that the device lists, or seldom one that it may not."""
    return rng.choice([None, None, "[1/1,60/1]", "[20/1,120/1]", *rng.choices(listed, k=8), "20/1"])


def _source(rng, node, caps, io_modes=("auto", "auto", "mmap", "dmabuf", "userptr")):
    io_mode = rng.choice(io_modes)
    consumer = rng.choice(CONSUMERS)
    # The stock element's userptr needs a pool from downstream.
    if caps.startswith("video/x-raw") and rng.random() < (0.7 if io_mode == "userptr" else 0.1):
        consumer = CONVERTING_CONSUMER
    return _chain(f"ELEMENT device={node} io-mode={io_mode} num-buffers={BUFFERS}", caps, rng.choice(QUEUES), consumer)


def _sink(rng, node, name, size, io_modes):
    is_ycbcr = not name.startswith(("GRAY", "RGB", "BGR", "xRGB"))
    caps = _caps("video/x-raw", size, format=name, framerate=rng.choice(["30/1", "30/1", "60/1", "25/1", "30000/1001"]),
                 colorimetry=rng.choice([None, None, None, "bt601", "bt709"]) if is_ycbcr else None)
    return _chain(f"videotestsrc pattern=green num-buffers={BUFFERS} is-live={rng.choice(['false', 'true'])}", caps,
                  rng.choice(QUEUES[:4]), rng.choice(PRODUCER_ENDS),
                  f"ELEMENT device={node} io-mode={rng.choice(io_modes)} sync={rng.choice(['false', 'true'])}")


def vivid_source(rng, _):
    node, connector = rng.choice(["/dev/video0", "/dev/video2"]), rng.choice([0, 0, 0, 2, 3])
    size, rates = {0: ((320, 180), ["30/1", "60/1", "50/1", "25/1"]), 2: ((180, 144), ["25/1"]),
                   3: ((320, 180), ["60/1", "30/1"])}[connector]
    if rng.random() < 0.1:
        caps = _caps("video/x-bayer", size, format=rng.choice(["bggr", "rggb"]), framerate=_rate(rng, rates))
    else:
        caps = _caps("video/x-raw", size, format=rng.choice([None, *VIVID_FORMATS]), framerate=_rate(rng, rates))

    @contextlib.contextmanager
    def prepare():
        drivers.select_input(node, connector)
        yield
        drivers.select_input(node, 0)

    return Case(_source(rng, node, caps, ["auto", "mmap", "dmabuf", "userptr", "rw"]), f"input {connector}", prepare)


def vivid_sink(rng, _):
    node, connector = rng.choice(["/dev/video1", "/dev/video3"]), rng.choice([0, 1, 1])
    size = rng.choice([(320, 180), (320, 240), (322, 182)])

    @contextlib.contextmanager
    def prepare():
        drivers.select_output(node, connector)
        yield

    pipeline = _sink(rng, node, rng.choice(VIVID_FORMATS), size, ["auto", "auto", "mmap", "dmabuf", "userptr"])
    return Case(pipeline, f"output {connector}", prepare)


def uvcvideo_source(rng, devices):
    name = rng.choice(["webcam", "webcam", "webcam", "hdmi", "hdmi", "mjpeg", "h264", "mono", "depth"])
    fmt = rng.choice(MODELS[name].formats)
    media_type, pixel_format = {"YUYV": ("video/x-raw", "YUY2"), "GREY": ("video/x-raw", "GRAY8"),
                                "Z16 ": ("video/x-raw", "GRAY16_LE"), "MJPG": ("image/jpeg", None),
                                "H264": ("video/x-h264", None)}[fmt.fourcc]
    size = rng.choice([size for size in fmt.modes if size[0] <= 320])
    rates = ["60000/1001", "7013/117", "50/1", "30000/1001", "25/1"] if name == "hdmi" else ["30/1", "30/1", "15/1"]
    caps = _caps(media_type, size, format=rng.choice([None, pixel_format]), framerate=_rate(rng, rates))
    return Case(_source(rng, devices.camera(name), caps), f"the camera {name}")


def vimc_source(rng, devices):
    fourcc, media_type, name = rng.choice([
        ("RGB3", "video/x-raw", "RGB"), ("BGR3", "video/x-raw", "BGR"), ("BA24", "video/x-raw", "ARGB"),
        ("RGGB", "video/x-bayer", "rggb"), ("BA81", "video/x-bayer", "bggr")])
    size = rng.choice([(64, 48), (66, 50), (32, 16)])
    graph = Format(fourcc, *size, rng.choice(COLORIMETRIES))
    node_format = rng.choice([graph, graph, Format("RGB3", 640, 480)])
    node = "/dev/vimc/raw0" if fourcc in drivers.VIMC_BAYER else "/dev/vimc/rgb"
    # The stock element asks for interlaced frames unless the caps say otherwise, which the graph refuses.
    caps = _caps(media_type, rng.choice([size, size, size, None]), format=rng.choice([name, name, name, None]),
                 framerate=_rate(rng, ["30/1", "60/1"]), interlace_mode=rng.choice(["progressive"] * 5 + [None]))

    @contextlib.contextmanager
    def prepare():
        devices.set_vimc_graph(graph)
        drivers.set_format(node, node_format)
        yield

    return Case(_source(rng, node, caps), f"the graph at {graph[:4]}, the node at {node_format[:4]}", prepare)


def _loopback_parameters(rng):
    return f"exclusive_caps={rng.choice([0, 1])} max_buffers={rng.choice([2, 2, 4, 8])}"


def loopback_source(version, rng, _):
    parameters, name, size = _loopback_parameters(rng), rng.choice(list(FOURCCS)), rng.choice(LOOPBACK_SIZES)
    written, rate = Format(FOURCCS[name], *size, rng.choice(COLORIMETRIES)), rng.choice([30, 30, 60, 25])
    caps = _caps("video/x-raw", rng.choice([size, None]), format=rng.choice([name, None]),
                 framerate=_rate(rng, [f"{rate}/1"]))

    def prepare():
        return drivers.Writer(drivers.load_loopback(version, parameters), written, rate=rate)

    pipeline = _source(rng, f"/dev/video{version[2:]}", caps, LOOPBACK_IO_MODES)
    return Case(pipeline, f"{parameters}, a writer of {written[:4]} at {rate} fps", prepare)


def loopback_sink(version, rng, _):
    parameters, name, size = _loopback_parameters(rng), rng.choice(list(FOURCCS)), rng.choice(LOOPBACK_SIZES)
    earlier = rng.choice([None, None, Format(FOURCCS[name], *size, rng.choice(COLORIMETRIES)), Format("YUYV", 80, 60)])

    @contextlib.contextmanager
    def prepare():
        node = drivers.load_loopback(version, parameters)
        if earlier:
            drivers.Writer(node, earlier).stop()
        yield

    pipeline = _sink(rng, f"/dev/video{version[2:]}", name, size, LOOPBACK_IO_MODES)
    return Case(pipeline, f"{parameters}, last used at {earlier and earlier[:4]}", prepare)


TARGETS = {
    "vivid-source": vivid_source,
    "vivid-sink": vivid_sink,
    "uvcvideo-source": uvcvideo_source,
    "vimc-source": vimc_source,
    **{f"v4l2loopback-{version}-{role}": functools.partial(generate, version) for version in ("0.12", "0.15")
       for role, generate in (("source", loopback_source), ("sink", loopback_sink))},
}


class Devices(contextlib.ExitStack):
    """Makes the cases, and keeps what is slow to set up from one to the next."""

    def __init__(self):
        super().__init__()
        self._cameras, self._graph = {}, None

    def case(self, target, seed):
        return TARGETS[target](random.Random(f"{target} {seed}"), self)

    def camera(self, name):
        if name not in self._cameras:
            self._cameras[name] = self.enter_context(Camera(MODELS[name]))
        return self._cameras[name].node

    def set_vimc_graph(self, graph):
        if graph != self._graph:
            drivers.set_vimc_graph(graph)
            self._graph = graph
