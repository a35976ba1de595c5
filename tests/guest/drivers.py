# SPDX-License-Identifier: LGPL-2.1-or-later
"""Sets up the guest's devices without GStreamer. The USB cameras are in tools/lib/usb_camera."""
import contextlib
import csv
import ctypes
import fcntl
import os
import pathlib
import struct
import subprocess
import threading
from typing import NamedTuple

CAPTURE, OUTPUT = 1, 2

# V4L2's colorspace, encoding, quantization and transfer function, in the order of struct v4l2_pix_format.
DEFAULT = (0, 0, 0, 0)
SRGB_601_LIMITED = (8, 1, 2, 2)
REC709_LIMITED = (3, 2, 2, 1)

_QUERYCAP, _G_FMT, _S_FMT, _S_PARM = 0x80685600, 0xC0D05604, 0xC0D05605, 0xC0CC5616
_STREAMON, _S_INPUT, _S_OUTPUT = 0x40045612, 0xC0045627, 0xC004562F
_FORMAT = struct.Struct("=I4x2I4s9I152x")
_PRIV_MAGIC, _FIELD_NONE = 0xFEEDCAFE, 1


class Format(NamedTuple):
    fourcc: str
    width: int
    height: int
    colorimetry: tuple = DEFAULT
    size: int = 0


def _format_ioctl(fd, request, kind, fmt):
    colorspace, *others = fmt.colorimetry
    argument = _FORMAT.pack(kind, fmt.width, fmt.height, fmt.fourcc.encode(), _FIELD_NONE, 0, 0, colorspace,
                            _PRIV_MAGIC, 0, *others)
    _, width, height, fourcc, _, _, size, colorspace, _, _, *others = _FORMAT.unpack(fcntl.ioctl(fd, request, argument))
    return Format(fourcc.decode(), width, height, (colorspace, *others), size)


def get_format(node, kind=CAPTURE):
    with open(node, "rb+", buffering=0) as file:
        return _format_ioctl(file, _G_FMT, kind, Format("", 0, 0))


def set_format(node, fmt, kind=CAPTURE):
    with open(node, "rb+", buffering=0) as file:
        return _format_ioctl(file, _S_FMT, kind, fmt)


def select_input(node, number):
    with open(node, "rb+", buffering=0) as file:
        fcntl.ioctl(file, _S_INPUT, struct.pack("i", number))


def select_output(node, number):
    with open(node, "rb+", buffering=0) as file:
        fcntl.ioctl(file, _S_OUTPUT, struct.pack("i", number))


def is_camera(node):
    """Whether the node's device_caps have V4L2_CAP_VIDEO_CAPTURE."""
    with open(node, "rb+", buffering=0) as file:
        return bool(struct.unpack("=88xI12x", fcntl.ioctl(file, _QUERYCAP, bytes(104)))[0] & 1)


def load_loopback(version, parameters=""):
    """Loads v4l2loopback "0.12" or "0.15" afresh, and returns its node. The guest needs that --driver."""
    libc = ctypes.CDLL(None, use_errno=True)
    name = "v4l2loopback_" + version.replace(".", "_")
    number = int(version[2:])
    image = pathlib.Path(f"/dev/modules/v4l2loopback-{version}.ko").read_bytes()
    if (os.path.exists(f"/sys/module/{name}") and libc.delete_module(name.encode(), os.O_NONBLOCK)
            or libc.init_module(image, ctypes.c_ulong(len(image)), f"video_nr={number} {parameters}".encode())):
        raise OSError(ctypes.get_errno(), f"cannot load {name} again; is its node still open or mapped?")
    return f"/dev/video{number}"


class Writer:
    """Feeds a loopback device through write() until `stop`, or the end of `with`.

    draw(n) gives the bytes of frame n. Without it, every byte of a frame is its number. `written` counts the frames.
    """

    def __init__(self, node, fmt, draw=None, rate=30):
        self._file = open(node, "rb+", buffering=0)
        self.format = _format_ioctl(self._file, _S_FMT, OUTPUT, fmt)
        fcntl.ioctl(self._file, _S_PARM, struct.pack("=I8x2I184x", OUTPUT, 1, rate))
        # 0.12 offers output again only after a writer that has done this. 0.15 refuses it without buffers.
        with contextlib.suppress(OSError):
            fcntl.ioctl(self._file, _STREAMON, struct.pack("i", OUTPUT))
        self._draw = draw or (lambda number: bytes([number % 256]) * self.format.size)
        self._stopping = threading.Event()
        self.written = 0
        self._write()  # With exclusive_caps, the first frame makes the node a camera.
        self._thread = threading.Thread(target=self._run, args=(1 / rate,), daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self._stopping.set()
        self._thread.join()
        self._file.close()

    def _write(self):
        self._file.write(self._draw(self.written))
        self.written += 1

    def _run(self, seconds):
        while not self._stopping.wait(seconds):
            self._write()


# The media bus code that feeds each of these fourccs. vimc has no Y'CbCr.
VIMC_RGB = {"RGB3": "RGB888_1X24", "BGR3": "BGR888_1X24", "BA24": "ARGB8888_1X32"}
VIMC_BAYER = {"RGGB": "SRGGB8_1X8", "BA81": "SBGGR8_1X8", "GBRG": "SGBRG8_1X8", "GRBG": "SGRBG8_1X8",
              "RG10": "SRGGB10_1X10"}

# media-ctl's words for the values of a colorimetry.
_MEDIA_CTL_WORDS = (("colorspace", {0: "default", 3: "rec709", 8: "srgb", 11: "raw"}),
                    ("ycbcr", {0: "default", 1: "601", 2: "709"}),
                    ("quantization", {0: "default", 1: "full-range", 2: "lim-range"}),
                    ("xfer", {0: "default", 1: "709", 2: "srgb", 5: "none"}))


def set_vimc_graph(fmt, only_source=False):
    """Sets the pads in front of a capture node, as a user of media-ctl would, and returns the node.

    Bayer comes from a sensor, whose debayer must match although it is not used. R'G'B' comes through the scaler.
    With only_source, those two keep their formats.
    """
    if fmt.fourcc in VIMC_BAYER:
        code, entities, node = VIMC_BAYER[fmt.fourcc], ("Sensor A", "Debayer A"), "/dev/vimc/raw0"
    else:
        code, entities, node = VIMC_RGB[fmt.fourcc], ("RGB/YUV Input", "Scaler"), "/dev/vimc/rgb"
    entities = entities[:1] if only_source else entities
    words = " ".join(f"{field}:{names[value]}" for (field, names), value in zip(_MEDIA_CTL_WORDS, fmt.colorimetry))
    pads = ",".join(f'"{entity}":0[fmt:{code}/{fmt.width}x{fmt.height} field:none {words}]' for entity in entities)
    links = '"Debayer A":1->"Scaler":0[0],"RGB/YUV Input":0->"Scaler":0[1]'
    subprocess.run(["media-ctl", "-d", "/dev/vimc/media", "-l", links, "-V", pads], check=True)
    return node


def set_vimc(fmt):
    """Sets the graph and its capture node alike, and returns the node."""
    node = set_vimc_graph(fmt)
    set_format(node, fmt)
    return node


def show_vimc_bars():
    """Makes vimc's R'G'B' input draw vivid's "CSC Colorbar" pattern, with no text."""
    name = next(path for path in pathlib.Path("/sys/class/video4linux").glob("v4l-subdev*/name")
                if path.read_text(encoding="ascii") == "RGB/YUV Input\n")
    subprocess.run(["v4l2-ctl", "-d", f"/dev/{name.parent.name}", "-c", "test_pattern=2,show_information=2"], check=True)


def vivid_bars(*colorimetry):
    """The codes of that pattern, by the first four columns of their table."""
    with open(pathlib.Path(__file__).parents[1] / "data/vivid-csc-bars.tsv", encoding="utf-8") as table:
        row = next(row for row in csv.reader(table, delimiter="\t") if tuple(row[:4]) == colorimetry)
    return [tuple(map(int, bar.split(","))) for bar in row[4:]]
