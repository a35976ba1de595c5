#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""MJPEG from uvcvideo, decoded by the converter."""
import harness
from usb_camera import chart
from usb_camera.camera import Camera
from usb_camera.models import MODELS


def rgb_bars(frame):
    width, data = int(frame.caps["width"]), frame.data()
    return [tuple(reversed(data[4 * x:4 * x + 3])) for x in range(width // 16, width, width // 8)]


class Mjpeg(harness.TestCase):
    def test_a_camera_that_has_only_mjpeg_shows_the_chart(self):
        with Camera(MODELS["mjpeg"]) as camera:
            frame = self.capture(f"v4l2colorsrc device={camera.node} ! v4l2colorconvert ! video/x-raw,format=BGRx")
        self.assertEqual(frame.caps["width"], "1920")
        self.assert_bars(rgb_bars(frame), chart.BARS, 2)

    def test_a_cameras_two_modes_agree(self):
        with Camera(MODELS["webcam"]) as camera:
            for properties in "", "assume-colorimetry=0:0:7:0":
                with self.subTest(properties):
                    raw, jpeg = (rgb_bars(self.capture(
                        f"v4l2colorsrc device={camera.node} {properties} ! {media_type},width=160 ! v4l2colorconvert"
                        " ! video/x-raw,format=BGRx,colorimetry=sRGB")) for media_type in ("video/x-raw", "image/jpeg"))
                    self.assert_bars(jpeg, raw, 2)
                    # The camera's own label has BT.709's curve, whose grey 32 is 47 in sRGB.
                    self.assertAlmostEqual(jpeg[1][0], 32 if properties else 47, delta=1)

    def test_mjpeg_is_taken_only_where_no_raw_mode_will_do(self):
        with Camera(MODELS["webcam"]) as camera:
            for source in "v4l2colorsrc", "v4l2src":
                for wish, mode in (("framerate=30/1", "video/x-raw 640"), ("width=1280,framerate=30/1", "image/jpeg 1280")):
                    with self.subTest(f"{source} {wish}"), harness.Pipeline(
                            f"{source} device={camera.node} ! v4l2colorconvert name=convert"
                            f" ! video/x-raw,format=BGRx,{wish} ! {harness.APPSINK}") as pipeline:
                        frame = pipeline.frame()
                        taken = pipeline["convert"].get_static_pad("sink").get_current_caps().to_string()
                        self.assertEqual(f"{taken.split(',')[0]} {frame.caps['width']}", mode)
                        self.assert_bars(rgb_bars(frame), chart.BARS, 2)


if __name__ == "__main__":
    harness.main("--no-vivid", "--driver=uvcvideo")
