# SPDX-License-Identifier: LGPL-2.1-or-later
"""Emulated USB cameras for the kernel's uvcvideo driver. They run as root in the guest of tools/guest.

    with Camera(MODELS["webcam"]) as camera:
        ...  # camera.node is its /dev/videoN

`camera` answers the driver, `usbip` carries that to the kernel, `descriptors`, `controls` and `models` say what
each camera offers, and `chart` and `h264` make the frames.
"""
