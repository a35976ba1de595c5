#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: hosts_test.py HOST

An element's error reaches the bus, whichever libraries the application loaded first. HOST is the program that host.c
builds. The plugins are those that GStreamer finds.
"""
import importlib.util
import itertools
import pathlib
import re
import subprocess
import sys
import tempfile
import unittest

# Each element throws inside its plugin. Beside each pipeline is a word that its message must have.
FAILURES = {
    "v4l2colorsrc device=/dev/none ! fakesink": "/dev/none",
    "videotestsrc ! v4l2colorsink device=/dev/none": "/dev/none",
    "videotestsrc ! v4l2colorconvert assume-colorimetry=nonsense ! fakesink": "nonsense",
}

PYTHON_HOST = """
import sys
{first}
import gi
gi.require_version("Gst", "1.0")
from gi.repository import Gst
Gst.init([])
{second}
for description in sys.argv[1:]:
    pipeline = Gst.parse_launch(description)
    pipeline.set_state(Gst.State.PLAYING)
    message = pipeline.get_bus().timed_pop_filtered(30 * Gst.SECOND, Gst.MessageType.ERROR)
    print(message.parse_error()[0].message.replace("\\n", " "))
    pipeline.set_state(Gst.State.NULL)
"""


class Hosts(unittest.TestCase):
    def output_of(self, *command):
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(result.returncode, 0, f"{command}: {result.stderr}")
        return result.stdout

    def check_python(self, module):
        if importlib.util.find_spec(module.split(".")[0]) is None:
            self.skipTest(f"Python's {module} is not installed")
        for first, second in [(f"import {module}", ""), ("", f"import {module}")]:
            output = self.output_of(sys.executable, "-c", PYTHON_HOST.format(first=first, second=second), *FAILURES)
            for line, word in zip(output.splitlines(), FAILURES.values(), strict=True):
                self.assertIn(word, line)

    def test_errors_work_in_python_with_opencv_imported_before_or_after_gi(self):
        self.check_python("cv2")

    def test_the_manuals_opencv_recipe_gets_srgb_in_opencvs_order(self):
        if importlib.util.find_spec("cv2") is None:
            self.skipTest("Python's cv2 is not installed")
        page = (pathlib.Path(__file__).parents[2] / "docs/recipes.md").read_text(encoding="utf-8")
        with tempfile.TemporaryDirectory() as folder:
            # R'G'B' 40, 180, 60 in a webcam's limited-range BT.601.
            pathlib.Path(folder, "frame").write_bytes(bytes([123, 96, 123, 75]) * (32 * 48))
            camera = "filesrc location=frame ! rawvideoparse format=yuy2 width=64 height=48 colorimetry=2:4:5:1"
            recipe = re.search(r"^```python\n(import cv2.*?)```", page, re.M | re.S)[1].replace("v4l2colorsrc", camera)
            output = self.output_of(sys.executable, "-c", f"import os; os.chdir({folder!r})\n{recipe}print(*frame[0, 0])")
        for found, expected in zip(output.split(), (60, 180, 40), strict=True):
            self.assertAlmostEqual(int(found), expected, delta=1)

    def test_errors_work_in_python_with_pillow_imported_before_or_after_gi(self):
        self.check_python("PIL.Image")

    def test_errors_work_in_c_with_the_libraries_in_any_order(self):
        """libstdc++ loaded first and globally is also what a C++ application has."""
        for scope in ("", "-"):
            for order in itertools.permutations([scope + "libstdc++.so.6", scope + "libgcc_s.so.1", "libgstreamer-1.0.so.0"]):
                for description, word in FAILURES.items():
                    self.assertIn(word, self.output_of(HOST, description, *order))


if __name__ == "__main__":
    HOST = sys.argv.pop(1)
    unittest.main(verbosity=2)
