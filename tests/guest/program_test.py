#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""The v4l2color program on uvcvideo, with emulated capture sticks that state a wrong label."""
import functools
import json
import os
import pathlib
import shlex
import signal
import subprocess
import tempfile
import unittest

import harness
from harness import APPSINK
from usb_camera.camera import Camera
from usb_camera.chart import BT601, BT709, captured
from usb_camera.models import MODELS, UVC_DEFAULT, Format, Model
from usb_camera.models import BT709 as STATES_BT709

PROGRAM = os.environ.get("V4L2COLOR_PROGRAM")
RIGHT, WRONG, UNKNOWN, FORBIDDEN, BUSY = 0, 3, 4, 7, 8
WIDTH, HEIGHT = 240, 120
MODE = {(WIDTH, HEIGHT): (30,)}


def patches(rgb, pixel_bytes=3):
    """The middles of the chart's 32 patches."""
    places = [(HEIGHT * (2 * y + 1) // 12 * WIDTH + WIDTH * (2 * x + 1) // 20) * pixel_bytes
              for y in range(1, 5) for x in range(1, 9)]
    return [tuple(rgb[at:at + 3]) for at in places]


@unittest.skipUnless(PROGRAM, "V4L2COLOR_PROGRAM does not name the program")
class Sticks(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        from PIL import Image

        path = os.environ["TMPDIR"] + "/chart.png"
        subprocess.run([PROGRAM, "chart", f"--size={WIDTH}x{HEIGHT}", path], check=True)
        cls.chart = Image.open(path).convert("RGB").tobytes()

    def setUp(self):
        # The program and the pipelines of this process share it.
        os.environ["XDG_CONFIG_HOME"] = self.enterContext(tempfile.TemporaryDirectory())
        self.addCleanup(os.environ.pop, "XDG_CONFIG_HOME")
        self.profiles = pathlib.Path(os.environ["XDG_CONFIG_HOME"], "v4l2color/devices.conf")

    def stick(self, product, descriptor, **codings):
        """Shows the chart. Each coding, by fourcc, is the matrix and whether the range is full."""
        frame = functools.cache(lambda fourcc, coding: captured(self.chart, WIDTH, fourcc, *coding))
        model = Model("HDMI stick", tuple(Format(fourcc, MODE, descriptor) for fourcc in codings), product=product)
        camera = Camera(model, lambda mode, number: frame(mode.format.fourcc, camera.codings[mode.format.fourcc]))
        camera.codings = codings
        return self.enterContext(camera)

    def run_program(self, *arguments, status=0):
        result = subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, check=False)
        self.assertEqual(result.returncode, status, f"{arguments}\n{result.stdout}{result.stderr}")
        return result.stdout + result.stderr

    def identify(self, camera, *options, status):
        text = self.run_program("identify", camera.node, "--json", f"--timeout={harness.PATIENCE}", *options, status=status)
        return json.JSONDecoder().raw_decode(text)[0]  # Warnings may follow.

    def error_of(self, source):
        """The most codes by which the README's pipeline misses the chart. Its display is an application here."""
        frame = self.capture(f"{source} ! v4l2colorconvert ! video/x-raw,format=RGBx")
        return max(abs(got - wanted) for shown, true in zip(patches(frame.data(), 4), patches(self.chart), strict=True)
                   for got, wanted in zip(shown, true))

    def test_a_stick_that_lies_about_its_range_and_one_that_lies_about_its_matrix(self):
        range_liar = self.stick(0x0002, STATES_BT709, YUYV=(BT709, True), MJPG=(BT601, False))
        matrix_liar = self.stick(0x0003, UVC_DEFAULT, YUYV=(BT709, False), MJPG=(BT601, True))
        for camera, corrections in [(range_liar, ["full", "limited"]), (matrix_liar, ["::709", None])]:
            self.assertGreater(self.error_of(f"v4l2colorsrc device={camera.node}"), 15)
            answer = self.identify(camera, "--save", status=WRONG)
            self.assertEqual([entry["assume-colorimetry"] for entry in answer["formats"]], corrections)
            self.assertEqual((answer["assume-colorimetry"], answer["saved"]), (corrections[0], str(self.profiles)))

        # Plugged in again in the other order, each has the other's node.
        nodes = [range_liar.node, matrix_liar.node]
        range_liar.unplug()
        matrix_liar.unplug()
        self.assertEqual([matrix_liar.plug().node, range_liar.plug().node], nodes)
        for camera in (range_liar, matrix_liar):
            self.assertLessEqual(self.error_of(f"v4l2colorsrc device={camera.node}"), 2)
            self.assertLessEqual(self.error_of(f"v4l2colorsrc device={camera.node} ! image/jpeg"), 3)

        self.assertIn("assume-colorimetry=::709 for YUYV", self.run_program("info", matrix_liar.node))
        again = self.identify(matrix_liar, "--pixelformat=YUYV", status=WRONG)
        self.assertEqual((again["assume-colorimetry"], again["advice"]), ("::709", "The profile corrects this already."))

    def test_the_line_to_paste_works_and_a_save_follows_the_stick(self):
        camera = self.stick(0x0004, STATES_BT709, YUYV=(BT601, True))
        words = shlex.split(self.identify(camera, status=WRONG)["pipeline"])
        self.assertFalse(self.profiles.exists())
        self.assertLessEqual(self.error_of(" ".join(words[1:words.index("!")])), 2)

        # An older correction, in a group for all formats, is overruled once the stick tells the truth.
        self.run_program("profile", "set", camera.node, "assume-colorimetry=full")
        camera.codings["YUYV"] = BT709, False
        self.identify(camera, "--save", status=RIGHT)
        self.assertLessEqual(self.error_of(f"v4l2colorsrc device={camera.node}"), 2)
        self.run_program("profile", "remove", camera.node)
        self.assertNotIn("usb", self.profiles.read_text())

    def test_a_sticks_own_bars_are_waited_out_and_what_the_chart_cannot_show_stays_saved(self):
        row = b"".join(bytes(255 * (bits >> shift & 1) for shift in (1, 2, 0)) * (WIDTH // 8) for bits in range(7, -1, -1))
        bars = captured(row * HEIGHT, WIDTH, "YUYV", BT601, True)
        camera = self.stick(0x0005, STATES_BT709, YUYV=(BT709, False))
        chart = camera.draw
        camera.draw = lambda mode, number: bars if number < 30 else chart(mode, number)
        self.run_program("profile", "set", camera.node, "fourcc=YUYV", "assume-colorimetry=470bg:::full")
        self.assertIn("YUYV had assume-colorimetry=470bg:::full", self.identify(camera, "--save", status=RIGHT)["advice"])
        self.assertIn("assume-colorimetry = bt470bg:\n", self.profiles.read_text())

    def test_a_format_that_cannot_be_decoded_is_unknown_and_the_device_is_put_back_even_after_an_interrupt(self):
        model = Model("HDMI stick", tuple(Format(fourcc, {(WIDTH, HEIGHT): (30, 15)}, STATES_BT709) for fourcc in ("YUYV", "MJPG")))
        frames = {"YUYV": captured(self.chart, WIDTH, "YUYV", BT709, False), "MJPG": b"\xff\xd8" * 999}
        camera = self.enterContext(Camera(model, lambda mode, number: frames[mode.format.fourcc]))

        def v4l2_ctl(*options):
            return subprocess.run(["v4l2-ctl", "-d", camera.node, *options], capture_output=True, check=True).stdout

        v4l2_ctl("--set-parm=15")
        before = v4l2_ctl("-V", "-P")
        answer = self.identify(camera, "--timeout=1", status=UNKNOWN)
        self.assertEqual([entry["verdict"] for entry in answer["formats"]], ["right", "unknown"])
        self.assertEqual(v4l2_ctl("-V", "-P"), before)

        starts = camera.starts
        with subprocess.Popen([PROGRAM, "identify", camera.node, "--pixelformat=MJPG"], stderr=subprocess.DEVNULL) as program:
            harness.wait_until(lambda: camera.starts > starts, "the capture did not start")
            program.terminate()
        self.assertEqual((program.returncode, v4l2_ctl("-V", "-P")), (-signal.SIGTERM, before))

    def test_a_webcam_is_unknown_and_info_leaves_it_alone(self):
        camera = self.enterContext(Camera(MODELS["webcam"]))
        self.assertIn("Nothing was saved", self.run_program("identify", camera.node, "--save", status=UNKNOWN))
        self.assertFalse(self.profiles.parent.exists())

        with harness.Pipeline(f"v4l2colorsrc device={camera.node} ! video/x-raw,width=160 ! {APPSINK}") as other:
            other.frame()
            starts = camera.starts
            text = self.run_program("info", camera.node)
            self.assertRegex(text, r"Label: +limited range, BT\.601 matrix.*\n +for YUYV 160x120")
            self.assertRegex(text, r"First try: +YUYV 640x480 at 30 fps")
            self.assertIn("is busy", self.run_program("identify", camera.node, status=BUSY))
            self.assertEqual(camera.starts, starts)
        os.chmod(camera.node, 0o600)
        # Root without its capabilities has only the rights of a file's owner.
        os.chown(camera.node, 65534, 65534)
        result = subprocess.run(["setpriv", "--bounding-set=-dac_override", PROGRAM, "info", camera.node],
                                capture_output=True, text=True, check=False)
        self.assertEqual(result.returncode, FORBIDDEN, result.stderr)
        self.assertIn("permission denied", result.stderr)


if __name__ == "__main__":
    harness.main("--no-vivid", "--driver=uvcvideo")
