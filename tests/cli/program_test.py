#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""The v4l2color program as its users run it, on launch lines and profile files. tests/guest has it on devices.

V4L2COLOR_PROGRAM is its path, and the plugins are those that GStreamer finds.
"""
import json
import os
import pathlib
import pty
import re
import subprocess
import sys
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools/lib"))

from usb_camera.chart import BT601, BT709, captured  # noqa: E402

try:
    from PIL import Image
except ImportError:
    print("skipped: this needs Pillow (Debian package python3-pil)", file=sys.stderr)
    sys.exit(77)

PROGRAM = os.environ["V4L2COLOR_PROGRAM"]
RIGHT, FAILED, USAGE, WRONG, UNKNOWN, FAULTY, MISSING = range(7)
WIDTH, HEIGHT = 320, 180


class ProgramTest(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.profiles = self.folder / "user/v4l2color/devices.conf"
        self.environment = os.environ | {"XDG_CONFIG_HOME": str(self.folder / "user"),
                                         "XDG_CONFIG_DIRS": str(self.folder / "system")}

    def run_program(self, *arguments, status=0):
        result = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True, check=False,
                                cwd=self.folder, env=self.environment)
        self.assertEqual(result.returncode, status, f"{arguments}\n{result.stdout}{result.stderr}")
        return result

    def chart(self):
        self.run_program("chart", "--size", f"{WIDTH}x{HEIGHT}", "chart.png")
        with Image.open(self.folder / "chart.png") as image:
            return image.convert("RGB").tobytes()

    def raw_source(self, data, name, label):
        (self.folder / "frame").write_bytes(data)
        return f"filesrc location=frame ! rawvideoparse format={name} width={WIDTH} height={HEIGHT} colorimetry={label}"

    def jpeg_source(self, data):
        (self.folder / "frame").write_bytes(data)
        return f"filesrc location=frame blocksize={len(data)} ! image/jpeg,width={WIDTH},height={HEIGHT},framerate=0/1"

    def identify(self, source, status):
        answer = json.loads(self.run_program("identify", "--json", "--timeout=0", "--source", source, status=status).stdout)
        self.assertEqual(answer["verdict"], {RIGHT: "right", UNKNOWN: "unknown"}.get(status, "wrong"))
        self.assertTrue(answer["advice"])
        return answer

    def assert_correction(self, source, correction):
        self.assertEqual(self.identify(source, WRONG if correction else RIGHT)["assume-colorimetry"], correction, source)


class Chart(ProgramTest):
    def test_the_patches_stay_where_released_charts_have_them(self):
        self.run_program("chart", "chart.png")
        with Image.open(self.folder / "chart.png") as image:
            self.assertEqual(image.size, (1920, 1080))
            rows = [" ".join(bytes(image.getpixel((192 * x + 96, 180 * y + 90))).hex() for x in range(9)) for y in range(1, 5)]
        self.assertEqual(rows, ["808080 202020 404040 585858 707070 909090 a8a8a8 c0c0c0 d8d8d8",
                                "808080 000000 050505 0a0a0a 101010 ebebeb f2f2f2 f9f9f9 ffffff",
                                "808080 ff0000 ffff00 00ff00 00ffff 0000ff ff00ff e0ac8c 6ea0e6",
                                "808080 c83838 c8c838 38c838 38c8c8 3838c8 c838c8 d88030 487840"])

    def test_a_file_that_cannot_be_written_is_named(self):
        self.assertRegex(self.run_program("chart", "no/chart.png", status=FAILED).stderr, "no/chart.png .*No such file")
        self.assertIn("No space", self.run_program("chart", "/dev/full", status=FAILED).stderr)


class Identify(ProgramTest):
    def test_the_chart_in_ycbcr_under_each_label(self):
        chart = self.chart()
        for weights, full, corrections in [(BT601, False, {"bt601": None, "bt709": "::601", "1:4:7:1": "limited"}),
                                           (BT709, True, {"bt601": "::709:full", "bt709": "full", "1:3:5:1": None})]:
            frame = captured(chart, WIDTH, "YUYV", weights, full)
            for label, correction in corrections.items():
                self.assert_correction(self.raw_source(frame, "yuy2", label), correction)

    def test_the_chart_in_rgb_under_each_label(self):
        full = self.chart()
        limited = bytes(round(16 + code * 219 / 255) for code in full)
        for frame, label, correction in [(full, "sRGB", None), (full, "2:1:7:1", "full"), (limited, "sRGB", "limited")]:
            self.assert_correction(self.raw_source(frame, "rgb", label), correction)

    @unittest.skipIf(os.environ.get("V4L2COLOR_JPEG") == "0", "the converter was built without JPEG")
    def test_the_chart_in_mjpeg(self):
        chart = self.chart()
        for weights, full, correction in [(BT601, True, None), (BT709, False, "::709:limited")]:
            self.assert_correction(self.jpeg_source(captured(chart, WIDTH, "MJPG", weights, full)), correction)

    def test_unflagged_pq_in_ten_bits(self):
        # The second converter changes only the label.
        source = (self.raw_source(self.chart(), "rgb", "sRGB") + " ! v4l2colorconvert intent=viewing"
                  " ! video/x-raw,format=P010_10LE,colorimetry=bt2100-pq"
                  " ! v4l2colorconvert assume-colorimetry=bt709 ! video/x-raw,colorimetry=bt709")
        self.assert_correction(source, "pq")

    def test_the_bars_of_videotestsrc(self):
        for pattern, label in [("smpte", "bt601"), ("smpte75", "bt709"), ("smpte100", "bt709")]:
            self.assert_correction(f"videotestsrc pattern={pattern} ! video/x-raw,format=NV12,colorimetry={label}", None)

    def test_other_pictures_are_unknown(self):
        for source in ["videotestsrc pattern=black", "videotestsrc pattern=colors", "videotestsrc pattern=snow",
                       "videotestsrc ! video/x-raw,format=GRAY8"]:
            self.assertIsNone(self.identify(source, UNKNOWN)["assume-colorimetry"])

    def test_black_frames_at_the_start_are_waited_out(self):
        chart = self.chart()
        self.assert_correction(self.raw_source(bytes(2 * len(chart)) + chart, "rgb", "sRGB"), None)

    def test_frames_that_disagree_are_unknown(self):
        frames = b"".join(captured(self.chart(), WIDTH, "YUYV", weights, False) for weights in (BT601, BT709))
        self.identify(self.raw_source(frames, "yuy2", "bt709"), UNKNOWN)

    def test_a_fault_has_no_correction(self):
        answer = self.identify(self.raw_source(self.chart(), "bgr", "sRGB"), FAULTY)
        self.assertEqual((answer["fault"], answer["assume-colorimetry"]), ("red-blue-swapped", None))

    def test_the_text_gives_the_evidence_and_a_line_to_paste(self):
        source = self.raw_source(captured(self.chart(), WIDTH, "YUYV", BT709, True), "yuy2", "bt709")
        result = self.run_program("identify", "--source", source, status=WRONG)
        self.assertRegex(result.stdout, "Black is at code 0 and full white at 255")
        self.assertIn(f"gst-launch-1.0 {source} ! v4l2colorconvert assume-colorimetry=full ! autovideosink\n", result.stdout)
        self.assertEqual(result.stderr, "")

    def test_a_terminal_shows_progress(self):
        ours, theirs = pty.openpty()
        subprocess.run([PROGRAM, "identify", "--source", "videotestsrc"], stdout=subprocess.DEVNULL, stderr=theirs,
                       check=True, env=self.environment)
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal:
            self.assertIn(b"\rCapturing", terminal.read(4096))

    def test_a_source_that_gives_no_picture_is_a_failure(self):
        self.assertIn("nothing", self.run_program("identify", "--source", "filesrc location=nothing", status=MISSING).stderr)
        self.assertIn("without a frame", self.run_program("identify", "--source", "videotestsrc num-buffers=0", status=FAILED).stderr)
        self.chart()
        self.assertIn("decodebin", self.run_program("identify", "--source", "filesrc location=chart.png", status=FAILED).stderr)
        self.run_program("identify", "--source", self.jpeg_source(b"not a JPEG"), status=FAILED)


class Compare(ProgramTest):
    def test_only_the_tile_with_the_true_label_shows_the_true_colour(self):
        color = (200, 60, 40)
        frame = captured(bytes(color) * (WIDTH * HEIGHT), WIDTH, "YUYV", BT709, True)
        self.run_program("compare", "--source", self.raw_source(frame, "yuy2", "bt601"), "-o", "sheet.png")
        with Image.open(self.folder / "sheet.png") as sheet:
            tiles = [sheet.getpixel((sheet.width * (2 * column + 1) // 6, sheet.height * (4 * row + 1) // 8))
                     for column in range(3) for row in range(2)]
        errors = [max(abs(shown - true) for shown, true in zip(tile, color)) for tile in tiles]
        self.assertEqual([error <= 2 for error in errors], [False, False, False, True, False, False], tiles)


class Profiles(ProgramTest):
    def test_set_list_and_remove(self):
        self.assertIn("no profiles", self.run_program("profile", "list").stdout)
        self.run_program("profile", "set", "534d:2109", "fourcc=MJPG", "assume-colorimetry=limited")
        self.run_program("profile", "set", "534D:2109", "prefer=size", "stride=64")
        self.run_program("profile", "set", "046d:0825", "extra-controls=c,gain=3")
        self.run_program("profile", "set", "534d:2109", "stride=")
        listed = self.run_program("profile", "list").stdout
        self.assertIn("usb = 534d:2109\nfourcc = MJPG\nassume-colorimetry = limited\n\n", listed)
        self.assertIn("usb = 534d:2109\nprefer = size\n\n", listed)
        self.run_program("profile", "remove", "534d:2109", "fourcc=mjpg")
        self.assertEqual(re.findall("usb = (.*)", self.profiles.read_text()), ["534d:2109", "046d:0825"])
        self.run_program("profile", "remove", "534d:2109")
        self.assertEqual(re.findall("usb = (.*)", self.profiles.read_text()), ["046d:0825"])

    def test_a_group_can_be_removed_by_its_name(self):
        (self.folder / "mine").write_text((ROOT / "tests/data/devices-v1.conf").read_text())
        self.run_program("profile", "remove", "grabber", "--profile=mine")
        self.assertNotIn("saa7134", (self.folder / "mine").read_text())
        self.assertFalse(self.profiles.exists())

    def test_a_broken_group_can_be_removed_and_a_missing_one_is_a_failure(self):
        (self.folder / "mine").write_text("[a]\nusb=1:2\nfourcc=MJPEGG\nassume-colorimetry=full\n")
        self.run_program("profile", "remove", "a", "--profile=mine")
        self.assertEqual((self.folder / "mine").read_text(), "")
        self.run_program("profile", "remove", "a", "--profile=mine", status=FAILED)
        self.run_program("profile", "list", "--profile=other", status=MISSING)

    def test_one_bad_value_saves_nothing(self):
        for bad in ["assume-colorimetry=limted", "colour=full", "stride", "input=x"]:
            self.run_program("profile", "set", "534d:2109", "prefer=size", bad, status=USAGE)
        self.assertFalse(self.profiles.parent.exists())

    def test_a_newer_file_is_left_alone(self):
        self.profiles.parent.mkdir(parents=True)
        self.profiles.write_text("[v4l2color]\nversion = 2\n")
        self.assertIn("devices.conf:2: ", self.run_program("profile", "set", "534d:2109", "prefer=size", status=FAILED).stderr)
        self.assertEqual(self.profiles.read_text(), "[v4l2color]\nversion = 2\n")


class CommandLine(ProgramTest):
    def test_every_command_has_examples_and_the_manual_has_its_options(self):
        manual = (ROOT / "cli/v4l2color.1").read_text().replace("\\-", "-")
        commands = re.findall(r"^  ([a-z]+) .*   ", self.run_program("--help").stdout.split("Examples")[0], re.MULTILINE)
        self.assertEqual(len(commands), 5)
        for command in commands:
            text = self.run_program(command, "--help").stdout
            self.assertRegex(text, f"Examples:\n  v4l2color {command}")
            for option in re.findall(r"--[a-z]+", text):
                self.assertIn(option, manual)

    def test_a_bad_command_line_says_so_on_standard_error(self):
        for arguments in [[], ["measure"], ["identify", "--nope"], ["identify", "a", "b"], ["identify", "--timeout=x"],
                          ["identify", "--save", "--source=videotestsrc"], ["identify", "--save", "--profile=none"],
                          ["identify", "--source=nosuchsrc"], ["identify", "--source="], ["compare"], ["chart"],
                          ["chart", "--size=640", "a.png"], ["profile"], ["profile", "set", "534d:2109"]]:
            result = self.run_program(*arguments, status=USAGE)
            self.assertEqual((result.stdout, bool(result.stderr)), ("", True), arguments)

    def test_a_missing_device_and_one_of_another_kind(self):
        for command in (["info"], ["identify"], ["compare", "-o", "a.png"], ["profile", "remove"]):
            self.assertIn("does not exist", self.run_program(*command, self.folder / "video9", status=MISSING).stderr)
        self.assertIn("not a V4L2 device", self.run_program("info", "/dev/null", status=FAILED).stderr)

    def test_info_describes_a_launch_line(self):
        text = self.run_program("info", "--source", "videotestsrc ! video/x-raw,format=NV12,colorimetry=bt709").stdout
        self.assertRegex(text, r"NV12 320x240\nLabel: +limited range, BT\.709 matrix")


if __name__ == "__main__":
    unittest.main(verbosity=2)
