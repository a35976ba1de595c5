# SPDX-License-Identifier: LGPL-2.1-or-later
"""A camera's controls, as chapter 4.2.2 of the USB video class 1.1 has them. They leave the picture alone."""
import struct
from dataclasses import dataclass

CAMERA_TERMINAL, PROCESSING_UNIT = 1, 2

SET_CUR, _GET_CUR, _GET_MIN, _GET_MAX, _GET_RES, _GET_INFO, _GET_DEF = 0x01, 0x81, 0x82, 0x83, 0x84, 0x86, 0x87
_CAN_GET_AND_SET = 0x03

# The exposure mode is one bit of these, and its "resolution" is the set that the camera has.
MANUAL_EXPOSURE, APERTURE_PRIORITY = 1, 8


@dataclass(frozen=True)
class Control:
    unit: int
    selector: int
    bit: int  # In the unit's descriptor.
    layout: str  # Of its value, for `struct`.
    minimum: int
    maximum: int
    default: int
    resolution: int = 1
    needs: tuple[str, int] | None = None  # It can be set only while that control has that value.


CONTROLS = {
    "exposure_mode": Control(CAMERA_TERMINAL, 0x02, 1, "<B", 0, 0, APERTURE_PRIORITY,
                             resolution=MANUAL_EXPOSURE | APERTURE_PRIORITY),
    "exposure_priority": Control(CAMERA_TERMINAL, 0x03, 2, "<B", 0, 1, 0),
    "exposure_time": Control(CAMERA_TERMINAL, 0x04, 3, "<I", 1, 5000, 156, needs=("exposure_mode", MANUAL_EXPOSURE)),
    "focus": Control(CAMERA_TERMINAL, 0x06, 5, "<H", 0, 250, 0, needs=("focus_auto", 0)),
    "focus_auto": Control(CAMERA_TERMINAL, 0x08, 17, "<B", 0, 1, 1),
    "brightness": Control(PROCESSING_UNIT, 0x02, 0, "<h", -64, 64, 0),
    "white_balance": Control(PROCESSING_UNIT, 0x0A, 6, "<H", 2800, 6500, 4600, needs=("white_balance_auto", 0)),
    "white_balance_auto": Control(PROCESSING_UNIT, 0x0B, 12, "<B", 0, 1, 1),
}


def defaults() -> dict[str, int]:
    return {name: control.default for name, control in CONTROLS.items()}


def bitmap(unit: int, length: int) -> bytes:
    """The descriptor's field that says which controls a unit has."""
    return sum(1 << control.bit for control in CONTROLS.values() if control.unit == unit).to_bytes(length, "little")


def answer(values: dict[str, int], unit: int, selector: int, request: int, data: bytes) -> bytes | None:
    """The reply to a request, which may change `values`. None stalls it."""
    for name, control in CONTROLS.items():
        if (control.unit, control.selector) != (unit, selector):
            continue
        if request == _GET_INFO:
            return bytes([_CAN_GET_AND_SET])
        if request != SET_CUR:
            replies = {_GET_CUR: values[name], _GET_MIN: control.minimum, _GET_MAX: control.maximum,
                       _GET_RES: control.resolution, _GET_DEF: control.default}
            return struct.pack(control.layout, replies.get(request, 0))
        if control.needs and values[control.needs[0]] != control.needs[1]:
            return None
        values[name], = struct.unpack(control.layout, data)
        return b""
    return None
