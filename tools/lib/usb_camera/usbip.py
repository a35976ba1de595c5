# SPDX-License-Identifier: LGPL-2.1-or-later
"""The device's end of USB/IP, attached to the kernel's vhci-hcd through a socket pair. It needs no network."""
import errno
import pathlib
import queue
import socket
import struct
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

_CONTROLLER = pathlib.Path("/sys/devices/platform/vhci_hcd.0")
_CMD_SUBMIT, _CMD_UNLINK, _RET_SUBMIT, _RET_UNLINK = 1, 2, 3, 4
_HEADER_SIZE = 48
_HIGH_SPEED = 3
_PORT_FREE = "004"


class Setup(NamedTuple):
    """A control request."""

    request_type: int
    request: int
    value: int
    index: int
    data: bytes


class Read(NamedTuple):
    """A transfer that the host has asked of the bulk endpoint."""

    sequence: int
    length: int


class Link:
    """Plugs a device in. `control` gives the reply to each control request, or None to stall."""

    def __init__(self, control: Callable[[Setup], bytes | None]) -> None:
        self._control = control
        self._reads: queue.SimpleQueue[Read | None] = queue.SimpleQueue()
        self._pending: set[int] = set()
        self._last_submitted = 0
        self._early_unlinks: dict[int, int] = {}  # By the transfer that they cancel.
        self._lock = threading.Lock()
        self._socket, far_end = socket.socketpair()
        with far_end:
            rows = map(str.split, (_CONTROLLER / "status").read_text(encoding="ascii").splitlines())
            port = next(int(row[1]) for row in rows if row[0] == "hs" and row[2] == _PORT_FREE)
            (_CONTROLLER / "attach").write_text(f"{port} {far_end.fileno()} 1 {_HIGH_SPEED}", encoding="ascii")
        self._server = threading.Thread(target=self._serve, daemon=True)
        self._server.start()

    def close(self) -> None:
        """Pulls the plug."""
        self._socket.shutdown(socket.SHUT_RDWR)
        self._server.join()
        with self._lock:
            self._pending.clear()
            self._socket.close()

    def reads(self) -> Iterator[Read]:
        """Yields the bulk transfers that the host still wants, until the device is unplugged."""
        while read := self._reads.get():
            if read.sequence in self._pending:
                yield read

    def complete(self, read: Read, data: bytes = b"", error: int = 0) -> None:
        """Ends a bulk transfer with data or an errno, unless the host has cancelled it."""
        with self._lock:
            if read.sequence in self._pending:
                self._pending.remove(read.sequence)
                self._send(_RET_SUBMIT, read.sequence, error, len(data), data)

    def _send(self, command: int, sequence: int, error: int, length: int = 0, data: bytes = b"") -> None:
        try:
            self._socket.sendall(struct.pack(">2I12x2i20x", command, sequence, -error, length) + data)
        except ConnectionError:
            pass  # Unplugged meanwhile.

    def _receive(self, size: int) -> bytes:
        data = self._socket.recv(size, socket.MSG_WAITALL)
        if len(data) < size:
            raise ConnectionError
        return data

    def _serve(self) -> None:
        try:
            while True:
                self._serve_one(self._receive(_HEADER_SIZE))
        except ConnectionError:
            self._reads.put(None)

    def _serve_one(self, header: bytes) -> None:
        command, sequence, to_host, endpoint, target, length = struct.unpack_from(">2I4x3Ii", header)
        data = self._receive(length) if command == _CMD_SUBMIT and not to_host and length else b""
        with self._lock:
            if command == _CMD_SUBMIT:
                self._last_submitted = sequence
            if command == _CMD_UNLINK and target > self._last_submitted:
                # vhci-hcd can send a cancellation before its transfer. It would forget that transfer at our reply,
                # and disconnect the device when we completed it later.
                self._early_unlinks[target] = sequence
            elif sequence in self._early_unlinks:
                self._send(_RET_UNLINK, self._early_unlinks.pop(sequence), errno.ECONNRESET)
            elif command == _CMD_UNLINK:
                self._send(_RET_UNLINK, sequence, errno.ECONNRESET if target in self._pending else 0)
                self._pending.discard(target)
            elif endpoint:
                self._pending.add(sequence)
                self._reads.put(Read(sequence, length))
            elif (reply := self._control(Setup(*struct.unpack_from("<2B2H", header, 40), data))) is None:
                self._send(_RET_SUBMIT, sequence, errno.EPIPE)
            else:
                reply = reply[:length]
                self._send(_RET_SUBMIT, sequence, 0, len(reply) if to_host else length, reply)
