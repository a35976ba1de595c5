# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: python3 -m usb_camera [--check] NAME...

Plugs in the named cameras as /dev/camera/NAME, prints a line, and serves them until it is killed. With --check it
only checks the names.
"""
import pathlib
import signal
import sys

from .camera import Camera
from .models import MODELS


def main(arguments: list[str]) -> None:
    names = dict.fromkeys(name for name in arguments if name != "--check")
    for name in names:
        if name not in MODELS:
            sys.exit(f"guest: unknown camera '{name}'; there are {', '.join(MODELS)}")
    if "--check" in arguments:
        return
    folder = pathlib.Path("/dev/camera")
    folder.mkdir(exist_ok=True)
    for name in names:
        (folder / name).symlink_to(Camera(MODELS[name]).plug().node)
    print("plugged", flush=True)
    signal.pause()


main(sys.argv[1:])
