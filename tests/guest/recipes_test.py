#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs the commands of docs/recipes.md, and checks the bars in what they write, read by GStreamer's own decoders."""
import contextlib
import importlib.util
import os
import re
import shutil
import subprocess
import tempfile
from unittest import mock

import harness
from drivers import REC709_LIMITED, Format, is_camera, load_loopback, set_vimc_graph, show_vimc_bars, vivid_bars
from usb_camera import chart, models
from usb_camera.camera import Camera, draw_chart

# What vivid's "CSC Colorbar" pattern is in sRGB.
SRGB_BARS = [(191, 191, 191), (191, 191, 50), (50, 191, 191), (50, 191, 50),
             (191, 50, 191), (191, 50, 50), (50, 50, 191), (50, 50, 50)]

PAGE = (harness.ROOT / "docs/recipes.md").read_text(encoding="utf-8")
# The page's recipes, by the last file, device or port that each names.
RECIPES = {re.findall(r"(?:location|device|port)=(\S+)", commands)[-1]: commands
           for commands in re.findall(r"^```sh\n(.*?)\n```", PAGE, re.M | re.S)}
# tests/install/hosts_test.py runs the first.
_, NUMPY_PROGRAM, MODEL_PROGRAM = re.findall(r"^```python\n(.*?)\n```", PAGE, re.M | re.S)

# The guest has no display.
DISPLAY = f"video/x-raw,format=RGB ! {harness.APPSINK} drop=true"

# The parts of vimc that stand where the Raspberry Pi's do. Its scaler is the receiver.
PI_TO_VIMC = {"/dev/media0": "/dev/vimc/media", '"rp1-cfe-csi2_ch0"': '"RGB/YUV Capture"', '"csi2":4': '"Scaler":1',
              r'"csi2\":4': r'"Scaler\":1', r'"csi2\":0': r'"Scaler\":0'}

PIPEWIRE_CONFIGURATION = """
context.properties = { core.daemon = true, core.name = pipewire-0, support.dbus = false }
context.spa-libs = { api.v4l2.* = v4l2/libspa-v4l2, support.* = support/libspa-support }
context.modules = [
  { name = libpipewire-module-protocol-native }
  { name = libpipewire-module-access }
  { name = libpipewire-module-spa-node-factory }
  { name = libpipewire-module-client-node }
  { name = libpipewire-module-link-factory }
]
context.objects = [
  { factory = spa-node-factory
    args = { factory.name = api.v4l2.source, api.v4l2.path = /dev/video0, node.name = camera, media.class = Video/Source } }
]
"""


def pq_as_srgb(bar):
    """Full-range BT.2100 PQ as sRGB, with white at 203 cd/m². Tone mapping leaves these dim bars as they are."""
    m1, m2, c1, c2, c3 = 2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128
    to_bt709 = [(1.6605, -0.5876, -0.0728), (-0.1246, 1.1329, -0.0083), (-0.0182, -0.1006, 1.1187)]

    def nits_of(signal):
        e = signal ** (1 / m2)
        return 10000 * ((e - c1) / (c2 - c3 * e)) ** (1 / m1)

    light = [sum(weight * nits_of(code / 255) for weight, code in zip(row, bar)) for row in to_bt709]
    return tuple(round(255 * (1.055 * (nits / 203) ** (1 / 2.4) - 0.055)) for nits in light)


def shell(commands):
    return subprocess.check_output(["bash", "-ec", commands], timeout=3 * harness.PATIENCE, text=True)


def start(recipe):
    """Runs a recipe's commands. gst-launch's pipeline plays in this process: a new one takes seconds in the guest."""
    commands = recipe.replace("autovideosink", DISPLAY).replace("gst-launch-1.0", r"printf '%s\0'")
    return harness.Pipeline(shell(commands).split("\0")[:-1])


def run(recipe):
    with start(recipe) as pipeline:
        pipeline.finish()


class Recipes(harness.TestCase):
    def setUp(self):
        self.enterContext(contextlib.chdir(self.enterContext(tempfile.TemporaryDirectory())))

    def use_as_video0(self, node):
        os.rename("/dev/video0", "/dev/hidden")
        self.addCleanup(os.rename, "/dev/hidden", "/dev/video0")
        os.symlink(node, "/dev/video0")

    def camera(self, fourcc, size, draw=draw_chart):
        """A webcam with one mode, so that a recipe that names none does not encode 1080p on an emulated CPU."""
        return self.enterContext(Camera(models.Model("Webcam", (models.Format(fourcc, {size: (30,)}),)), draw)).node

    def plug(self, *mode):
        self.use_as_video0(self.camera(*mode))

    def need(self, found, packages):
        if not found:
            self.assertNotEqual(os.environ.get("CI"), "true", f"CI needs {packages}")
            self.skipTest(f"it needs Debian's {packages}")

    def set_vivid_hdmi(self, controls):
        self.addCleanup(shell, "v4l2-ctl -i 0")
        # Choosing an input resets its colorspace, so the controls come after.
        shell(f"v4l2-ctl -i 3 --set-dv-bt-timings index=0; v4l2-ctl -c test_pattern=2,osd_text_mode=2,{controls}")

    def png_bars(self, path):
        return self.capture(f"filesrc location={path} ! pngdec ! video/x-raw,format=RGB").bars()

    def check_png(self, path, expected, codes):
        run(RECIPES[path])
        self.assert_bars(self.png_bars(path), expected, codes)

    def check_webm(self, path):
        run(RECIPES[path])
        self.assert_webm(path)

    def assert_webm(self, path):
        frame = self.capture(f"filesrc location={path} ! matroskademux ! vp9dec ! video/x-raw,format=I420")
        self.assertEqual(frame.caps["colorimetry"], "bt709")
        self.assert_bars(frame.bars(), chart.ycbcr_bars(chart.BT709), 3)

    def test_every_recipe_has_a_test(self):
        self.assertCountEqual(RECIPES, ["webcam.webm", "hdmi.png", "mjpeg.webm", "mjpeg.png", "sdr.png", "/dev/video10",
                                        "receiver.png", "pipewire.png", "recording.webm", "/dev/video2", "5000",
                                        "auto.png", "rk3588.png"])

    def test_webcam_to_encoder(self):
        self.plug("YUYV", (640, 360))
        self.check_webm("webcam.webm")

    def test_preview_while_recording(self):
        self.plug("YUYV", (160, 120))
        with start(RECIPES["recording.webm"]) as recipe:
            self.assert_bars(recipe.frame().bars(), chart.BARS, 1)
            recipe.finish()
        self.assert_webm("recording.webm")

    def test_two_cameras_side_by_side(self):
        self.plug("YUYV", (128, 72))
        smaller = RECIPES["/dev/video2"].replace("640", "128").replace("360", "72")
        with start(smaller.replace("/dev/video2", self.camera("MJPG", (128, 72)))) as recipe:
            def halves():
                """Until a camera has started, its half is the mixer's background, which is grey."""
                row = recipe.frame().data()[:3 * 256]
                both = [harness.bars_of(row[start:], "RGB", 128, 1) for start in (0, 3 * 128)]
                return len(row) == 3 * 256 and all(len(set(bars[-1])) > 1 for bars in both) and both

            for bars in recipe.wait_until(halves, "both cameras"):
                self.assert_bars(bars, chart.BARS, 3)

    def test_streaming_over_rtp(self):
        self.need(all(map(harness.Gst.ElementFactory.find, ["x264enc", "h264parse", "avdec_h264"])),
                  "gstreamer1.0-libav, -plugins-bad and -plugins-ugly")
        self.plug("YUYV", (160, 120))
        receiving, sending = RECIPES["5000"].split("# The sender")
        with start(receiving) as receiver, start(sending):
            self.assert_bars(receiver.frame().bars(), chart.BARS, 4)

    def test_python_without_opencv(self):
        self.need(importlib.util.find_spec("numpy"), "python3-numpy")
        self.plug("YUYV", (162, 120))
        names = {}
        exec(NUMPY_PROGRAM, names)
        self.assert_bars(harness.bars_of(names["frame"][-1, :, ::-1].tobytes(), "RGB", 162, 1), chart.BARS, 1)

    def test_a_models_input(self):
        self.need(importlib.util.find_spec("cv2"), "python3-opencv")
        self.plug("YUYV", (640, 360))
        # In a process of its own, since OpenCV brings some hundred libraries.
        rows = "import sys; sys.stdout.buffer.write((blob[0, :, [0, 112]] * 255).round().astype('uint8').transpose(0, 2, 1).tobytes())"
        data = subprocess.check_output(["/usr/bin/python3", "-c", f"{MODEL_PROGRAM}\n{rows}"])
        self.assertEqual(data[:3 * 224], bytes(3 * 224))
        self.assert_bars(harness.bars_of(data[3 * 224:], "RGB", 224, 1), chart.BARS, 1)

    def test_applications_that_pick_their_own_elements(self):
        self.need(harness.Gst.ElementFactory.find("autovideoconvert"), "gstreamer1.0-plugins-bad")
        self.plug("YUYV", (160, 120))
        # Ranks are read when GStreamer starts, so this one needs a process of its own. -v names each pad's element.
        log = shell(RECIPES["auto.png"].replace("gst-launch-1.0", "gst-launch-1.0 -v"))
        self.assertRegex(log, r"GstAutoVideoSrc:\w+/GstV4l2ColorSrc:")
        if harness.Gst.version() < (1, 24):
            self.assertRegex(log, r"GstAutoConvert:\w+/GstV4l2ColorConvert:")
            self.assert_bars(self.png_bars("auto.png"), chart.BARS, 1)

    def test_mjpeg_camera(self):
        self.plug("MJPG", (320, 180))
        self.check_webm("mjpeg.webm")

    def test_mjpeg_camera_with_limited_range(self):
        picture = chart.jpeg(chart.ycbcr_bars(chart.BT601), 320, 180)
        self.plug("MJPG", (320, 180), lambda *_: picture)
        self.check_png("mjpeg.png", chart.BARS, 2)

    def test_washed_out_hdmi(self):
        self.set_vivid_hdmi("colorspace=2,transfer_function=0,limited_rgb_range_16_235=1,rx_rgb_quantization_range=2")
        # vivid's codes are up to 2 from the exact ones.
        self.check_png("hdmi.png", SRGB_BARS, 2)

    def test_hdr_to_sdr(self):
        self.set_vivid_hdmi("colorspace=4,transfer_function=7,limited_rgb_range_16_235=0,rx_rgb_quantization_range=0")
        pq_bars = vivid_bars("bt2020", "smpte2084", "rgb", "full-range")
        self.check_png("sdr.png", [pq_as_srgb(bar) for bar in pq_bars], 1)

    def test_virtual_camera_passes_a_webcams_codes_on(self):
        self.plug("YUYV", (640, 360))
        for version in "0.12", "0.15":
            node = load_loopback(version, "exclusive_caps=1")
            try:
                with self.subTest(version), start(RECIPES["/dev/video10"].replace("/dev/video10", node)) as recipe:
                    # With exclusive_caps the node is a camera once it has a writer.
                    recipe.wait_until(lambda node=node: is_camera(node), "the virtual camera")
                    # 0.15 may start a reader on a buffer that has not been written yet.
                    with harness.Pipeline(f"v4l2src device={node} ! {harness.APPSINK}") as reader:
                        bars = [reader.frame().bars() for _ in range(3)][-1]
                    self.assert_bars(bars, chart.ycbcr_bars(chart.BT601))
            finally:
                load_loopback(version)

    def test_raspberry_pi_receiver(self):
        show_vimc_bars()
        self.use_as_video0(set_vimc_graph(Format("RGB3", 64, 48)))
        set_vimc_graph(Format("BGR3", 1280, 720, REC709_LIMITED), only_source=True)
        commands = RECIPES["receiver.png"]
        for pi, vimc in PI_TO_VIMC.items():
            commands = commands.replace(pi, vimc)
        run(commands)
        self.assert_bars(self.png_bars("receiver.png"), vivid_bars("rec709", "rec709", "rgb", "full-range"), 1)

    def test_rk3588_hdmi_input(self):
        picture = chart.yuyv(chart.ycbcr_bars(chart.BT709), 320, 180)
        self.plug("YUYV", (320, 180), lambda *_: picture)
        self.check_png("rk3588.png", chart.BARS, 1)

    def test_pipewire_camera(self):
        self.need(shutil.which("pipewire") and harness.Gst.ElementFactory.find("pipewiresrc"),
                  "pipewire-bin and gstreamer1.0-pipewire")
        self.plug("YUYV", (1280, 720))
        with open("pipewire.conf", "w", encoding="utf-8") as file:
            file.write(PIPEWIRE_CONFIGURATION)
        self.enterContext(mock.patch.dict(os.environ, XDG_RUNTIME_DIR=os.getcwd(), PIPEWIRE_DEBUG="1"))
        daemon = self.enterContext(subprocess.Popen(["pipewire", "-c", os.path.abspath("pipewire.conf")]))
        self.addCleanup(daemon.kill)
        harness.wait_until(lambda: os.path.exists("pipewire-0"), "PipeWire")
        os.environ["PIPEWIRE_PROPS"] = "{ node.name = recipe }"
        # On a desktop the session manager makes this link.
        linker = ["bash", "-c", "until sleep 1; env -u PIPEWIRE_PROPS pw-link camera recipe 2>/dev/null; do :; done"]
        self.addCleanup(self.enterContext(subprocess.Popen(linker)).kill)
        run(RECIPES["pipewire.png"])
        self.assert_bars(self.png_bars("pipewire.png"), chart.BARS, 1)


if __name__ == "__main__":
    harness.main(*harness.ALL_DRIVERS)
