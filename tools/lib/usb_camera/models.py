# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the emulated cameras offer."""
from dataclasses import dataclass
from typing import NamedTuple


class ColorMatching(NamedTuple):
    """The fields of UVC's colour-matching descriptor."""

    primaries: int  # 1 is BT.709 and sRGB.
    transfer: int  # 1 is BT.709.
    matrix: int  # 1 is BT.709, and 4 SMPTE 170M.


UVC_DEFAULT = ColorMatching(1, 1, 4)
BT709 = ColorMatching(1, 1, 1)


@dataclass(frozen=True)
class Format:
    fourcc: str  # V4L2's.
    modes: dict[tuple[int, int], tuple[float, ...]]  # Frames a second for each size. The first is the default.
    color: ColorMatching | None = UVC_DEFAULT  # None leaves the descriptor out.


@dataclass(frozen=True)
class Model:
    name: str
    formats: tuple[Format, ...]
    product: int = 0x0001  # Its USB product ID. pid.codes keeps 0x0001 to 0x0010 for tests.


# As on USB 2, the large sizes reach the full rate only when compressed.
_SMALL = dict.fromkeys([(640, 480), (640, 360), (320, 240), (160, 120)], (30, 15))
_WEBCAM_YUYV = Format("YUYV", _SMALL | {(1280, 720): (10,), (1920, 1080): (5,)})
_WEBCAM_MJPG = Format("MJPG", _SMALL | {(1280, 720): (30, 15), (1920, 1080): (30, 15)})
_TV_RATES = (60000 / 1001, 50, 30000 / 1001, 25)

MODELS = {
    "webcam": Model("Webcam", (_WEBCAM_YUYV, _WEBCAM_MJPG)),
    "mjpeg": Model("MJPEG webcam", (_WEBCAM_MJPG,)),
    "hdmi": Model("HDMI stick", (
        Format("YUYV", dict.fromkeys([(640, 360), (320, 180)], _TV_RATES), BT709),
        Format("MJPG", dict.fromkeys([(1920, 1080), (1280, 720), (640, 360), (320, 180)], _TV_RATES), BT709),
    )),
    "h264": Model("H.264 camera", (Format("H264", _SMALL, BT709), Format("YUYV", _SMALL))),
    "mono": Model("Mono camera", (Format("GREY", _SMALL),)),
    "depth": Model("Depth camera", (Format("Z16 ", _SMALL),)),
}
