#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""The converter between real drivers: after v4l2src, and before our sink and the stock one."""
import harness
from drivers import OUTPUT, get_format, load_loopback, select_output
from harness import APPSINK, Gst
from usb_camera import chart
from usb_camera.camera import Camera
from usb_camera.models import MODELS

VIVID_OUTPUT, HDMI = "/dev/video1", 1
TO_RGB = "v4l2colorconvert ! video/x-raw,format=RGB"


class BetweenDevices(harness.TestCase):
    def first_output(self, description):
        """What the element `convert` gives."""
        frames = []

        def keep(pad, probe):
            frames.append(harness.Frame(Gst.Sample.new(probe.get_buffer().copy_deep(), pad.get_current_caps(), None, None)))
            return Gst.PadProbeReturn.REMOVE

        with harness.Pipeline(description, play=False) as pipeline:
            pipeline["convert"].get_static_pad("src").add_probe(Gst.PadProbeType.BUFFER, keep)
            pipeline.bin.set_state(Gst.State.PLAYING)
            pipeline.finish()
            self.assertEqual(pipeline.warnings, [])
        return frames[0]

    def test_v4l2src_keeps_its_raw_mode_through_other_elements(self):
        with Camera(MODELS["webcam"]) as camera:
            for way in "tee", "identity", "valve":
                with self.subTest(way), harness.Pipeline(
                        f"v4l2src device={camera.node} ! {way} ! v4l2colorconvert name=convert "
                        f"! video/x-raw,framerate=30/1 ! {APPSINK}") as pipeline:
                    pipeline.frame()
                    self.assertIn("YUY2", pipeline["convert"].get_static_pad("sink").get_current_caps().to_string())

    def test_v4l2src_gives_jpeg_when_a_filter_asks_for_it(self):
        with Camera(MODELS["webcam"]) as camera:
            frame = self.capture(f"v4l2src device={camera.node} ! image/jpeg,width=160 ! {TO_RGB}")
        self.assert_bars(frame.bars(), chart.BARS, 2)

    def test_a_virtual_camera_shows_mjpeg_as_it_would_yuy2(self):
        node = load_loopback("0.15", "exclusive_caps=1")
        with Camera(MODELS["webcam"]) as camera, harness.Pipeline(
                f"v4l2colorsrc device={camera.node} ! image/jpeg,width=160 ! v4l2colorconvert ! video/x-raw,format=YUY2 "
                f"! v4l2colorsink name=sink device={node}") as writer:
            writer.wait_until(lambda: writer["sink"].props.stats.get_value("rendered") >= 3, "frames in the sink")
            # As a browser reads it, whatever the label.
            frame = self.capture(f"v4l2colorsrc device={node} assume-colorimetry=2:4:7:1 ! {TO_RGB}")
        self.assert_bars(frame.bars(), chart.BARS, 2)

    def test_hdr_is_tone_mapped_for_an_sdr_device(self):
        select_output(VIVID_OUTPUT, 0)  # S-Video
        self.addCleanup(select_output, VIVID_OUTPUT, HDMI)
        # Code 148 of PQ is 203 cd/m², which the exact intent would clip to white.
        frame = self.first_output(
            "videotestsrc num-buffers=2 pattern=solid-color foreground-color=0xff949494 ! video/x-raw,format=RGB,"
            "colorimetry=1:1:14:7,width=720,height=576,interlace-mode=interleaved ! v4l2colorconvert name=convert "
            f"! video/x-raw,format=YUY2 ! v4l2colorsink device={VIVID_OUTPUT} sync=false")
        self.assertIn(frame.bars()[0][0], range(16 + 219 * 200 // 255, 16 + 219 * 240 // 255))

    def test_the_stock_sink_is_given_a_true_label(self):
        select_output(VIVID_OUTPUT, HDMI)
        green = "videotestsrc num-buffers=2 pattern=green ! video/x-raw,format=YUY2,colorimetry=2:4:7:1,width=1280,height=720"
        frame = self.first_output(f"{green} ! v4l2colorconvert name=convert ! video/x-raw,format=YUY2 "
                                  f"! v4l2sink device={VIVID_OUTPUT} sync=false")
        colorspace, encoding, *_ = get_format(VIVID_OUTPUT, OUTPUT).colorimetry
        # Limited-range green in V4L2_YCBCR_ENC_601 and _709. The default is the second for V4L2_COLORSPACE_REC709.
        luma = {1: 145, 2: 173}[encoding or (2 if colorspace == 3 else 1)]
        self.assertAlmostEqual(frame.bars()[0][0], luma, delta=1)


if __name__ == "__main__":
    harness.main("--driver=uvcvideo", "--driver=v4l2loopback-0.15")
