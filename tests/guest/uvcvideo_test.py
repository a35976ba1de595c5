#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""v4l2colorsrc on the kernel's uvcvideo driver, with emulated cameras."""
import os
import threading
import time

import harness
from harness import APPSINK, Gst
from usb_camera import chart, controls, h264
from usb_camera.camera import Camera, draw_chart
from usb_camera.models import MODELS, Format, Model

SMALL = "width=160,height=120"
TO_RGB = "v4l2colorconvert ! video/x-raw,format=RGB"


class CameraTest(harness.TestCase):
    """Plugs its class's model in once."""

    @classmethod
    def setUpClass(cls):
        cls.camera = cls.enterClassContext(Camera(cls.model))
        cls.source = f"v4l2colorsrc name=source device={cls.camera.node}"


class Webcam(CameraTest):
    model = MODELS["webcam"]

    def test_the_default_colour_descriptor_is_2_4_5_1(self):
        frame = self.capture(f"{self.source} ! video/x-raw,{SMALL}")
        self.assertEqual(frame.caps["colorimetry"], "2:4:5:1")
        self.assert_bars(frame.bars(), chart.ycbcr_bars(chart.BT601))

    def test_yuyv_converts_to_the_chart(self):
        self.assert_bars(self.capture(f"{self.source} ! video/x-raw,{SMALL} ! {TO_RGB}").bars(), chart.BARS, 1)

    def test_mjpeg_is_recorded_as_full_range(self):
        path = os.environ["TMPDIR"] + "/webcam.mkv"
        with harness.Pipeline(f"{self.source} num-buffers=2 ! image/jpeg,{SMALL} ! matroskamux"
                              f" ! filesink location={path}") as pipeline:
            pipeline.finish()
        self.assertEqual(self.capture(f"filesrc location={path} ! matroskademux").caps["colorimetry"], "1:4:5:1")

    def test_a_crop_that_the_camera_cannot_make_points_to_videocrop(self):
        pipeline = self.play(f"{self.source} crop-left=8 ! video/x-raw,width=320,height=240 ! {APPSINK}")
        pipeline.frame()
        self.assertRegex("\n".join(pipeline.warnings), "videocrop")

    def test_a_size_that_it_lacks_is_answered_with_the_nearest(self):
        error = self.play(f"{self.source} ! video/x-raw,format=YUY2,width=648,height=486 ! fakesink").error()
        self.assertIn("640x480", error)
        self.assertLess(len(error), 300)

    def test_the_stream_restarts_after_failed_transfers(self):
        pipeline = self.play(f"{self.source} ! video/x-raw,{SMALL} ! {APPSINK}")
        for _ in range(30):
            pipeline.frame()
        starts = self.camera.starts
        self.camera.glitch(0.3)
        pipeline.wait_until(lambda: pipeline.drain() or self.camera.starts > starts, "a restart")
        for _ in range(10):
            self.assert_bars(pipeline.frame().bars(), chart.ycbcr_bars(chart.BT601))
        self.assertTrue(pipeline.warnings)

    def test_the_stream_restarts_after_transfers_fail_while_a_slow_consumer_leaves_no_buffer_empty(self):
        pipeline = self.play(f"{self.source} ! video/x-raw,{SMALL} ! {APPSINK}")
        pipeline.frame()
        starts, drawn = self.camera.starts, []
        self.addCleanup(vars(self.camera).update, draw=self.camera.draw)
        self.camera.draw = lambda mode, number: drawn.append(number) or draw_chart(mode, number)
        harness.wait_until(lambda: len(drawn) > 20, "more frames than there are buffers")
        self.camera.glitch(0.3)
        harness.wait_until(self.camera.has_failed_all_transfers, "the transfers to fail")
        time.sleep(1)  # For the driver to hear of it.
        pipeline.wait_until(lambda: pipeline.drain() or self.camera.starts > starts, "a restart")
        for _ in range(10):
            self.assert_bars(pipeline.frame().bars(), chart.ycbcr_bars(chart.BT601))
        self.assertRegex("\n".join(pipeline.warnings), "left it no buffer")

    def test_a_slow_mode_is_replaced_by_mjpeg_or_named_in_a_warning(self):
        for rest, fourcc, warning in (("v4l2colorconvert ! video/x-raw,width=1280", "MJPG", "^$"),
                                      ("video/x-raw,width=1280", "YUYV", "MJPG 1280x720 at 30 fps")):
            with self.subTest(rest), harness.Pipeline(f"{self.source} ! {rest} ! {APPSINK}") as pipeline:
                rate = pipeline.frame().caps["framerate"]
                self.assertEqual((self.camera.mode.format.fourcc, rate), (fourcc, "30/1" if fourcc == "MJPG" else "10/1"))
                self.assertRegex("\n".join(pipeline.warnings), warning)

    def test_controls_work_by_either_name_in_any_order_on_a_camera_that_forgets_them(self):
        self.addCleanup(vars(self.camera).update, forgets=False)
        self.camera.forgets = True
        wanted = controls.defaults() | {
            "exposure_mode": controls.MANUAL_EXPOSURE, "exposure_time": 77, "exposure_priority": 1,
            "white_balance_auto": 0, "white_balance": 3000, "focus_auto": 0, "focus": 40}
        values = "white_balance_temperature=3000,focus_absolute=40"
        for names in ("exposure_absolute=77,exposure_auto=1,exposure_auto_priority=1,"
                      "white_balance_temperature_auto=0,focus_auto=0",
                      "exposure_time_absolute=77,auto_exposure=1,exposure_dynamic_framerate=1,"
                      "white_balance_automatic=0,focus_automatic_continuous=0"):
            self.camera.controls = controls.defaults()
            with self.subTest(names), harness.Pipeline(
                    f"{self.source} extra-controls=c,{values},{names} ! video/x-raw,{SMALL} ! {APPSINK}") as pipeline:
                pipeline.frame()
                self.assertEqual(self.camera.controls, wanted)
                self.assertEqual(pipeline.warnings, [])

    def test_frames_that_the_camera_flags_or_cuts_short_are_not_sent(self):
        def draw(mode, number):
            return (draw_chart(mode, number), bytes(1000), bytes(160 * 120 * 2))[number % 3]

        self.addCleanup(vars(self.camera).update, draw=self.camera.draw, damaged=self.camera.damaged)
        self.camera.draw, self.camera.damaged = draw, lambda number: number % 3 == 2
        pipeline = self.play(f"{self.source} ! video/x-raw,{SMALL} ! {APPSINK}")
        for _ in range(5):
            self.assert_bars(pipeline.frame().bars(), chart.ycbcr_bars(chart.BT601))


class HdmiStick(CameraTest):
    model = MODELS["hdmi"]

    def test_ntsc_rates_that_usb_rounds_can_be_asked_for(self):
        for rate in "60000/1001", "30000/1001":
            with self.subTest(rate), harness.Pipeline(
                    f"{self.source} ! video/x-raw,width=320,height=180,framerate={rate} ! {APPSINK}") as pipeline:
                self.assertEqual(pipeline.frame().caps["framerate"], rate)
                self.assertEqual(self.camera.mode.interval, 10**7 * 1001 // int(rate[:5]))

    def test_its_bt709_yuyv_converts_to_the_chart(self):
        frame = self.capture(f"{self.source} ! video/x-raw,width=320,height=180 ! {TO_RGB}")
        self.assert_bars(frame.bars(), chart.BARS, 1)

    def test_its_jpeg_is_bt601_whatever_the_descriptor_says(self):
        self.assertEqual(self.capture(f"{self.source} ! image/jpeg,width=320").caps["colorimetry"], "1:4:5:1")


class OtherCameras(harness.TestCase):
    def plug(self, model, *draw):
        self.camera = self.enterContext(Camera(model, *draw))
        return f"v4l2colorsrc device={self.camera.node}"

    def test_a_depth_camera_gives_its_distances(self):
        frame = self.capture(self.plug(MODELS["depth"]))
        self.assertEqual(frame.caps["format"], "GRAY16_LE")
        self.assertEqual(frame.bars(), [(depth,) for depth in chart.DEPTHS])

    def test_a_mono_cameras_greys_reach_rgb_unchanged(self):
        frame = self.capture(f"{self.plug(MODELS['mono'])} ! video/x-raw,{SMALL} ! {TO_RGB}")
        self.assert_bars(frame.bars()[:5], chart.BARS[:5])

    def test_h264_passes_unchanged(self):
        pipeline = self.play(f"{self.plug(MODELS['h264'])} ! video/x-h264,{SMALL} ! {APPSINK}")
        first = pipeline.frame()
        self.assertEqual(first.data(), draw_chart(self.camera.mode, 0))
        self.assertFalse(first.buffer.has_flags(Gst.BufferFlags.DELTA_UNIT))
        self.assertEqual(pipeline.frame().data(), h264.repeat_frame(160, 120, 1))

    def test_a_camera_that_waits_for_a_trigger_is_not_restarted(self):
        trigger = threading.Semaphore(1)
        self.addCleanup(trigger.release, 100)
        source = self.plug(Model("Triggered", (Format("GREY", {(160, 120): (30,)}),)),
                           lambda mode, number: trigger.acquire() and draw_chart(mode, number))
        pipeline = self.play(f"{source} ! {APPSINK}")
        pipeline.frame()
        starts = self.camera.starts
        time.sleep(5)  # Over twice what the source allows a stalled stream.
        trigger.release()
        pipeline.frame()
        self.assertEqual(self.camera.starts, starts)

    def connections(self, pipeline):
        pipeline.drain()
        return [fields["connected"] for name, fields in pipeline.messages if name == "v4l2color-connection"]

    def replug(self, pipeline):
        pipeline.frame()
        self.camera.unplug()
        pipeline.wait_until(lambda: self.connections(pipeline) == ["false"], "the loss")
        self.camera.plug()
        pipeline.wait_until(lambda: self.connections(pipeline) == ["false", "true"], "the return")

    def test_reconnect_resumes_after_unplugging(self):
        pipeline = self.play(f"{self.plug(MODELS['webcam'])} reconnect=true ! video/x-raw,{SMALL} ! {APPSINK}")
        self.replug(pipeline)
        self.assert_bars(pipeline.frame().bars(), chart.ycbcr_bars(chart.BT601))

    def test_reconnect_resumes_in_the_mjpeg_that_was_chosen_for_the_converter(self):
        model = Model("Webcam", (Format("YUYV", {(160, 120): (5,)}), Format("MJPG", {(160, 120): (30,)})))
        pipeline = self.play(f"{self.plug(model)} reconnect=true ! {TO_RGB},framerate=30/1 ! {APPSINK}")
        self.replug(pipeline)
        self.assert_bars(pipeline.frame().bars(), chart.BARS, 2)
        self.assertEqual(self.camera.mode.format.fourcc, "MJPG")

    def test_reconnect_follows_a_camera_that_a_blocked_consumer_has_pushed_to_another_node(self):
        drawn = []
        source = self.plug(MODELS["webcam"], lambda mode, number: drawn.append(number) or draw_chart(mode, number))
        pipeline = self.play(f"{source} reconnect=true ! video/x-raw,{SMALL} ! {APPSINK}")
        pipeline.frame()
        drawn.clear()
        harness.wait_until(lambda: len(drawn) > 20, "the consumer to block the source")
        first_node = self.camera.node
        self.camera.unplug()
        self.camera.plug()
        self.assertNotEqual(self.camera.node, first_node)
        pipeline.wait_until(lambda: self.connections(pipeline) == ["false", "true"], "the return")
        self.assert_bars(pipeline.frame().bars(), chart.ycbcr_bars(chart.BT601))


if __name__ == "__main__":
    harness.main("--no-vivid", "--driver=uvcvideo")
