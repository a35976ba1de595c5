#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""The devices that the other tests rely on, seen through GStreamer's own elements."""
import harness
from drivers import REC709_LIMITED, Format, Writer, get_format, load_loopback, set_vimc
from usb_camera import chart
from usb_camera.camera import Camera
from usb_camera.models import MODELS


class Emulation(harness.TestCase):
    def test_the_webcam_shows_the_chart_in_both_formats_and_can_be_unplugged(self):
        with Camera(MODELS["webcam"]) as camera:
            source = f"v4l2src device={camera.node}"
            raw = self.capture(f"{source} ! video/x-raw,format=YUY2,width=160,height=120")
            # BT.601's codes for the greys, and for the green.
            self.assertEqual([bar[0] for bar in raw.bars()[:5]], [16, 43, 71, 126, 235])
            self.assertEqual(raw.bars()[5], (123, 96, 75))
            pipeline = self.play(f"{source} ! image/jpeg,width=320,height=240 ! jpegdec ! {harness.APPSINK}")
            self.assert_bars(pipeline.frame().bars(), chart.ycbcr_bars(chart.BT601, full_range=True), 1)
        self.assertTrue(pipeline.error())

    def test_vimc_streams_what_its_graph_is_set_to(self):
        node = set_vimc(Format("RGB3", 64, 48, REC709_LIMITED))
        self.assertEqual(get_format(node).colorimetry, REC709_LIMITED)
        node = set_vimc(Format("RGB3", 64, 48))
        caps = "video/x-raw,format=RGB,width=64,height=48,interlace-mode=progressive"
        frame = self.capture(f"v4l2src device={node} ! {caps}")
        self.assertEqual(len(frame.data()), 64 * 48 * 3)

    def test_both_loopback_versions_carry_a_writers_frames(self):
        for version in "0.12", "0.15":
            with self.subTest(version):
                node = load_loopback(version, "exclusive_caps=1")
                picture = chart.yuyv(chart.ycbcr_bars(chart.BT601), 64, 48)
                with Writer(node, Format("YUYV", 64, 48), lambda _, picture=picture: picture):
                    self.assertEqual(self.capture(f"v4l2src device={node}").data(), picture)


if __name__ == "__main__":
    harness.main("--no-vivid", *harness.ALL_DRIVERS)
