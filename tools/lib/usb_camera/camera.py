# SPDX-License-Identifier: LGPL-2.1-or-later
"""A camera of the USB video class: its answers to the driver, and its stream."""
import errno
import glob
import itertools
import os
import struct
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from . import chart, controls, descriptors
from .models import Format, Model
from .usbip import Link, Setup

_CLEAR_FEATURE, _GET_DESCRIPTOR = 1, 6
_TO_HOST, _TYPE_MASK = 0x80, 0x60
_COMMIT_CONTROL = 2
# After a stall, the driver asks the control interface why.
_ERROR_CODE_CONTROL, _WRONG_STATE = 2, 2

# A payload is a header of two bytes, its length and these flags, and then part of a frame.
_PAYLOAD_SIZE = 1 << 17
_END_OF_FRAME, _ERROR, _END_OF_HEADER = 0x02, 0x40, 0x80

_UVC_URBS = 5  # The transfers that uvcvideo keeps in flight.


@dataclass(frozen=True)
class Mode:
    format: Format
    width: int
    height: int
    interval: int  # In 100 ns.


def draw_chart(mode: Mode, number: int) -> bytes:
    return chart.frame(mode.format, mode.width, mode.height, number)


def _wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(what)
        time.sleep(0.05)


class Camera:
    """A camera that can be plugged in, also by `with`. Its attributes may change while it streams.

    draw     gives the bytes of a mode's frame, by its number since the stream started. It may block, or give too few.
    damaged  says whether the frame of that number carries the error flag.
    controls holds the values of its controls, by the names in controls.py. Plugging it in resets them.
    forgets  makes it reset them whenever a stream starts, too.
    node     is the path of its capture node.
    mode     is what it streams now, or None.
    starts   counts the streams that the driver has started.
    """

    def __init__(self, model: Model, draw: Callable[[Mode, int], bytes] = draw_chart) -> None:
        self.model = model
        self.draw = draw
        self.damaged: Callable[[int], bool] = lambda number: False
        self.controls = controls.defaults()
        self.forgets = False
        self.node = ""
        self.mode: Mode | None = None
        self.starts = 0
        self._link: Link | None = None
        self._nodes: set[str] = set()
        self._probe = self._negotiate(1, 1, 0)[1]
        self._failing_until, self._failures_due = 0.0, 0

    def __enter__(self) -> "Camera":
        return self.plug()

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug(self) -> "Camera":
        before = set(glob.glob("/dev/video*"))

        def new_nodes() -> set[str]:
            return set(glob.glob("/dev/video*")) - before

        self.mode = None
        self.controls = controls.defaults()
        self._link = Link(self._control)
        threading.Thread(target=self._stream, args=(self._link,), daemon=True).start()
        # The capture node comes first, and then one for metadata.
        _wait_until(lambda: len(new_nodes()) >= 2, "uvcvideo did not bind")
        self._nodes = new_nodes()
        self.node = min(self._nodes, key=lambda node: (len(node), node))
        return self

    def unplug(self) -> None:
        if self._link:
            self._link.close()
            self._link = None
            # The next camera gets the same names, and would not know a node that lingers for its own.
            _wait_until(lambda: not any(map(os.path.exists, self._nodes)), "uvcvideo kept a node")

    def glitch(self, seconds: float) -> None:
        """Fails every transfer with EPROTO for a while, as a bad cable does. uvcvideo does not submit them again.

        However slow the guest is, all the transfers that the driver keeps in flight fail.
        """
        self._failing_until, self._failures_due = time.monotonic() + seconds, _UVC_URBS

    def has_failed_all_transfers(self) -> bool:
        """After `glitch`: whether the driver has none left in flight."""
        return self._failures_due <= 0

    def _negotiate(self, format_index: int, frame_index: int, interval: int) -> tuple[Mode, bytes]:
        """The nearest mode to a request, and the probe control that tells the driver of it."""
        format_index = min(max(format_index, 1), len(self.model.formats))
        fmt = self.model.formats[format_index - 1]
        frame_index = min(max(frame_index, 1), len(fmt.modes))
        (width, height), rates = list(fmt.modes.items())[frame_index - 1]
        interval = min(map(descriptors.interval, rates), key=lambda listed: abs(listed - interval))
        size = descriptors.max_frame_size(fmt.fourcc, width, height)
        return (Mode(fmt, width, height, interval),
                struct.pack("<2x2BI10x2I", format_index, frame_index, interval, size, _PAYLOAD_SIZE))

    def _control(self, setup: Setup) -> bytes | None:
        selector = setup.value >> 8
        if setup.request_type & _TYPE_MASK == 0:
            return self._standard_request(setup)
        if setup.index == descriptors.STREAMING_INTERFACE:
            if setup.request != controls.SET_CUR:
                return self._probe
            mode, self._probe = self._negotiate(*struct.unpack_from("<2x2BI", setup.data))
            if selector == _COMMIT_CONTROL:
                self.mode = mode
                self.starts += 1
                if self.forgets:
                    self.controls = controls.defaults()
            return b""
        if setup.index == 0 and selector == _ERROR_CODE_CONTROL:
            return bytes([_WRONG_STATE])
        return controls.answer(self.controls, setup.index >> 8, selector, setup.request, setup.data)

    def _standard_request(self, setup: Setup) -> bytes | None:
        if setup.request == _GET_DESCRIPTOR:
            return descriptors.lookup(self.model, setup.value >> 8, setup.value & 255)
        # Clearing the endpoint's halt is how a driver stops a bulk camera.
        if setup.request == _CLEAR_FEATURE and setup.index == descriptors.STREAMING_ENDPOINT:
            self.mode = None
        return bytes(2) if setup.request_type & _TO_HOST else b""

    def _payloads(self, mode: Mode) -> Iterator[bytes]:
        """Yields the frames' payloads at the mode's rate. A camera that has fallen behind does not catch up."""
        due = time.monotonic()
        step = _PAYLOAD_SIZE - 2
        for number in itertools.count():
            now = time.monotonic()
            time.sleep(max(0, due - now))
            due = max(due, now) + mode.interval / 1e7
            frame = self.draw(mode, number)
            # The lowest flag toggles with each frame.
            flags = _END_OF_HEADER | number & 1 | (_ERROR if self.damaged(number) else 0)
            for start in range(0, len(frame), step):
                last = start + step >= len(frame)
                yield bytes([2, flags | (_END_OF_FRAME if last else 0)]) + frame[start:start + step]

    def _stream(self, link: Link) -> None:
        """Spreads each payload over transfers. It ends at its full size, or with a transfer that is not filled."""
        mode, payloads = None, iter(())
        rest, whole, ended = b"", False, True
        for read in link.reads():
            if not (committed := self.mode):
                continue
            if self._failures_due > 0 or time.monotonic() < self._failing_until:
                self._failures_due -= 1
                link.complete(read, error=errno.EPROTO)
                continue
            if committed is not mode:
                mode, payloads, rest, ended = committed, self._payloads(committed), b"", True
            if not rest and ended:
                rest = next(payloads)
                whole = len(rest) == _PAYLOAD_SIZE
            part, rest = rest[:read.length], rest[read.length:]
            ended = whole or len(part) < read.length
            link.complete(read, part)
