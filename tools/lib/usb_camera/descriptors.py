# SPDX-License-Identifier: LGPL-2.1-or-later
"""The USB descriptors of a UVC camera with a processing unit and one bulk streaming endpoint."""
import struct

from .controls import CAMERA_TERMINAL, PROCESSING_UNIT, bitmap
from .models import Format, Model

STREAMING_INTERFACE = 1
STREAMING_ENDPOINT = 0x81
OUTPUT_TERMINAL = 3

DEVICE, CONFIGURATION, STRING, _INTERFACE, _ENDPOINT, _ASSOCIATION, _CLASS_INTERFACE = 1, 2, 3, 4, 5, 11, 0x24
_VIDEO_CLASS = 14

# A format's GUID is four characters and this.
_GUID_TAIL = bytes.fromhex("00001000800000aa00389b71")
_GUID_NAMES = {"YUYV": "YUY2", "GREY": "Y800"}
_BITS_PER_PIXEL = {"GREY": 8}


def _descriptor(kind: int, layout: str, *values: int | bytes) -> bytes:
    body = struct.pack("<" + layout, *values)
    return bytes([len(body) + 2, kind]) + body


def _bits_per_pixel(fourcc: str) -> int:
    return _BITS_PER_PIXEL.get(fourcc, 16)


def max_frame_size(fourcc: str, width: int, height: int) -> int:
    return width * height * _bits_per_pixel(fourcc) // 8


def interval(rate: float) -> int:
    """A frame's time in UVC's units of 100 ns."""
    return int(1e7 / rate)


def _format(index: int, fmt: Format) -> bytes:
    """A format's descriptor, then one for each size, then its colour matching."""
    guid = _GUID_NAMES.get(fmt.fourcc, fmt.fourcc).encode() + _GUID_TAIL
    bits, sizes = _bits_per_pixel(fmt.fourcc), len(fmt.modes)
    # After the default size come the aspect ratio, the interlace flags and the copy protection.
    if fmt.fourcc == "MJPG":
        subtype, layout, fields = 0x06, "6B", (1, 1, 0, 0, 0, 0)
    elif fmt.fourcc == "H264":  # Frame-based, with frames of varying size.
        subtype, layout, fields = 0x10, "16s7B", (guid, bits, 1, 0, 0, 0, 0, 1)
    else:
        subtype, layout, fields = 0x04, "16s6B", (guid, bits, 1, 0, 0, 0, 0)
    result = _descriptor(_CLASS_INTERFACE, "3B" + layout, subtype, index, sizes, *fields)

    for number, ((width, height), rates) in enumerate(fmt.modes.items(), 1):
        intervals = [interval(rate) for rate in rates]
        if fmt.fourcc == "H264":
            layout, fields = "IBI", (intervals[0], len(intervals), 0)
        else:
            layout, fields = "IIB", (max_frame_size(fmt.fourcc, width, height), intervals[0], len(intervals))
        bit_rates = 10**6, 10**9
        result += _descriptor(_CLASS_INTERFACE, f"3B2H2I{layout}{len(intervals)}I",
                              subtype + 1, number, 0, width, height, *bit_rates, *fields, *intervals)
    if fmt.color:
        result += _descriptor(_CLASS_INTERFACE, "4B", 0x0D, *fmt.color)
    return result


def _control_interface() -> bytes:
    """A camera terminal, a processing unit and a streaming terminal, in a chain."""
    units = (_descriptor(_CLASS_INTERFACE, "2BH2B3HB3s", 2, CAMERA_TERMINAL, 0x201, 0, 0, 0, 0, 0, 3,
                         bitmap(CAMERA_TERMINAL, 3))
             + _descriptor(_CLASS_INTERFACE, "3BHB2sB", 5, PROCESSING_UNIT, CAMERA_TERMINAL, 0, 2,
                           bitmap(PROCESSING_UNIT, 2), 0)
             + _descriptor(_CLASS_INTERFACE, "2BH3B", 3, OUTPUT_TERMINAL, 0x101, 0, PROCESSING_UNIT, 0))
    version, clock_hz = 0x100, 48_000_000
    header = _descriptor(_CLASS_INTERFACE, "B2HI2B", 1, version, 13 + len(units), clock_hz, 1, STREAMING_INTERFACE)
    return _descriptor(_INTERFACE, "7B", 0, 0, 0, _VIDEO_CLASS, 1, 0, 0) + header + units


def _streaming_interface(model: Model) -> bytes:
    count = len(model.formats)
    formats = b"".join(_format(index, fmt) for index, fmt in enumerate(model.formats, 1))
    header = _descriptor(_CLASS_INTERFACE, f"2BH7B{count}x", 1, count, 13 + count + len(formats),
                         STREAMING_ENDPOINT, 0, OUTPUT_TERMINAL, 0, 0, 0, 1)
    bulk, packet_size = 2, 512
    return (_descriptor(_INTERFACE, "7B", STREAMING_INTERFACE, 0, 1, _VIDEO_CLASS, 2, 0, 0) + header + formats
            + _descriptor(_ENDPOINT, "2BHB", STREAMING_ENDPOINT, bulk, packet_size, 0))


def lookup(model: Model, kind: int, index: int) -> bytes | None:
    """The reply to GET_DESCRIPTOR, or None if there is no such descriptor."""
    if kind == DEVICE:
        # USB 2.0, the class of a device with interface associations, and the ID that pid.codes keeps for tests.
        return _descriptor(DEVICE, "H4B3H4B", 0x200, 0xEF, 2, 1, 64, 0x1209, model.product, 0x100, 0, 1, 0, 1)
    if kind == CONFIGURATION:
        body = (_descriptor(_ASSOCIATION, "6B", 0, 2, _VIDEO_CLASS, 3, 0, 0)
                + _control_interface() + _streaming_interface(model))
        return _descriptor(CONFIGURATION, "H5B", 9 + len(body), 2, 1, 0, 0x80, 250) + body
    if kind == STRING and index == 0:
        return _descriptor(STRING, "H", 0x409)  # The one language is US English.
    if kind == STRING:
        return _descriptor(STRING, f"{2 * len(model.name)}s", model.name.encode("utf-16le"))
    return None
