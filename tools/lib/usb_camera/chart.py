# SPDX-License-Identifier: LGPL-2.1-or-later
"""The colour chart that the cameras show, coded from the formulas of BT.601, BT.709 and JFIF."""
import functools
import io
import struct

from . import h264
from .models import Format

Color = tuple[int, int, int]

# Eight vertical bars of equal width, as full-range R'G'B' codes. Every format codes these same values.
BARS: list[Color] = [(0, 0, 0), (32, 32, 32), (64, 64, 64), (128, 128, 128), (255, 255, 255),
                     (40, 180, 60), (200, 40, 40), (50, 70, 210)]
# What a depth camera has in their place, in millimetres.
DEPTHS = [0, 255, 256, 1000, 4095, 10000, 40000, 65535]

# The weights of red and blue in luma.
BT601, BT709 = (0.299, 0.114), (0.2126, 0.0722)


def ycbcr(color: Color, weights: tuple[float, float], full_range: bool = False) -> Color:
    """Full-range R'G'B' codes as 8-bit Y', Cb and Cr."""
    kr, kb = weights
    black, luma_scale, chroma_scale = (0, 255, 255) if full_range else (16, 219, 224)
    red, green, blue = (code / 255 for code in color)
    luma = kr * red + (1 - kr - kb) * green + kb * blue
    return (round(black + luma_scale * luma), min(255, round(128 + chroma_scale * (blue - luma) / (2 - 2 * kb))),
            min(255, round(128 + chroma_scale * (red - luma) / (2 - 2 * kr))))


def ycbcr_bars(weights: tuple[float, float], full_range: bool = False) -> list[Color]:
    return [ycbcr(bar, weights, full_range) for bar in BARS]


def _columns(width: int) -> list[int]:
    """The bar of each column. Pairs of columns share one, as they share their chroma."""
    return [x // 2 * 2 * len(BARS) // width for x in range(width)]


def yuyv(bars: list[Color], width: int, height: int) -> bytes:
    pairs = [bytes([y, cb, y, cr]) for y, cb, cr in bars]
    return b"".join(pairs[bar] for bar in _columns(width)[::2]) * height


def jpeg(bars: list[Color], width: int, height: int) -> bytes:
    return _jpeg_of(b"".join(bytes(bars[bar]) for bar in _columns(width)) * height, width, height)


def _jpeg_of(codes: bytes, width: int, height: int) -> bytes:
    """Packed Y'CbCr codes as a 4:2:2 JPEG. Like most cameras' it leaves out the standard Huffman tables."""
    from PIL import Image  # Slow to load in an emulated guest, and only JPEG needs it.

    file = io.BytesIO()
    Image.frombytes("YCbCr", (width, height), codes).save(file, "JPEG", quality=100, subsampling="4:2:2")
    data = file.getvalue()
    huffman_table, start_of_scan = 0xC4, 0xDA
    kept, at = data[:2], 2
    while data[at + 1] != start_of_scan:
        end = at + 2 + int.from_bytes(data[at + 2:at + 4], "big")
        if data[at + 1] != huffman_table:
            kept += data[at:end]
        at = end
    return kept + data[at:]


def captured(rgb: bytes, width: int, fourcc: str, weights: tuple[float, float], full_range: bool) -> bytes:
    """Any picture of packed R'G'B' as a capture stick sends it in YUYV or MJPG, whatever its descriptor says."""
    code = functools.cache(lambda pixel: bytes(ycbcr(pixel, weights, full_range)))
    code_row = functools.cache(lambda row: b"".join(code(row[at:at + 3]) for at in range(0, len(row), 3)))
    codes = b"".join(code_row(rgb[at:at + 3 * width]) for at in range(0, len(rgb), 3 * width))
    if fourcc == "MJPG":
        return _jpeg_of(codes, width, len(rgb) // (3 * width))
    packed = bytearray(len(codes) // 3 * 2)
    packed[0::2], packed[1::4], packed[3::4] = codes[0::3], codes[1::6], codes[2::6]
    return bytes(packed)


@functools.cache
def _picture(fourcc: str, weights: tuple[float, float], width: int, height: int) -> bytes:
    if fourcc == "YUYV":
        return yuyv(ycbcr_bars(weights), width, height)
    if fourcc == "H264":
        bars = ycbcr_bars(BT709)
        return h264.key_frame([bars[bar] for bar in _columns(width)], height)
    # JPEG and grey are full-range BT.601, whatever the descriptor says.
    bars = ycbcr_bars(BT601, full_range=True)
    if fourcc == "MJPG":
        return jpeg(bars, width, height)
    if fourcc == "GREY":
        return bytes(bars[bar][0] for bar in _columns(width)) * height
    if fourcc == "Z16 ":
        return struct.pack(f"<{width}H", *(DEPTHS[bar] for bar in _columns(width))) * height
    raise ValueError(f"there is no chart in {fourcc}")


def frame(fmt: Format, width: int, height: int, number: int) -> bytes:
    """A stream's frame of that number. Only H.264's differ from one another."""
    if fmt.fourcc == "H264" and number % h264.KEY_INTERVAL:
        return h264.repeat_frame(width, height, number % h264.KEY_INTERVAL)
    return _picture(fmt.fourcc, BT709 if fmt.color and fmt.color.matrix == 1 else BT601, width, height)
