# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs a file of unittest cases in the guest, and gives them pipelines to read frames from.

A test file ends with `harness.main(OPTION...)`, the options of tools/guest that it needs. Run on the host, it boots a
guest and runs itself there, with unittest's arguments:

    GST_PLUGIN_PATH=$PWD/build/plugins tests/guest/uvcvideo_test.py -k glitch
"""
import os
import pathlib
import re
import sys
import time
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools/lib"))

try:
    import gi

    gi.require_version("Gst", "1.0")
    from gi.repository import Gst
except (ImportError, ValueError) as missing:
    print(f"skipped: this needs python3-gi and GStreamer's typelib: {missing}", file=sys.stderr)
    sys.exit(1 if os.environ.get("CI") == "true" else 77)

# Seconds to wait for what must happen. The guest may be emulated on a busy machine.
PATIENCE = int(os.environ.get("V4L2COLOR_TEST_PATIENCE", 40))
ALL_DRIVERS = ["--driver=uvcvideo", "--driver=vimc", "--driver=v4l2loopback-0.12", "--driver=v4l2loopback-0.15"]


def wait_until(condition, what, seconds=PATIENCE):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {seconds} s for {what}")
        time.sleep(0.02)
    return value


def fields_of(structure):
    """The fields of caps or of a structure as text, without their types."""
    return {name: value.strip('"').replace("\\", "")
            for name, value in re.findall(r'([\w-]+)=\(\w+\)("[^"]*"|[^,;]+)', structure.to_string())}


class Frame:
    """A sample from an appsink. Keeping the frame holds its buffer."""

    def __init__(self, sample):
        self.buffer = sample.get_buffer()
        self.media_type = re.match(r"[\w/-]+", sample.get_caps().to_string())[0]
        self.caps = fields_of(sample.get_caps())

    def data(self):
        """What the buffer holds now."""
        return self.buffer.extract_dup(0, self.buffer.get_size())

    def bars(self):
        """The middles of eight vertical bars in the first row, as tuples of R'G'B', Y'CbCr or grey codes."""
        return bars_of(self.data(), self.caps["format"], int(self.caps["width"]), int(self.caps["height"]))


def bars_of(data, name, width, height):
    luma = width * height
    pixel = {
        "RGB": lambda x: tuple(data[3 * x:3 * x + 3]),
        "YUY2": lambda x: (data[2 * x], data[x // 2 * 4 + 1], data[x // 2 * 4 + 3]),
        "I420": lambda x: (data[x], data[luma + x // 2], data[luma * 5 // 4 + x // 2]),
        "GRAY8": lambda x: (data[x],),
        "GRAY16_LE": lambda x: (data[2 * x] | data[2 * x + 1] << 8,),
    }[name]
    return [pixel(width * (2 * bar + 1) // 16) for bar in range(8)]


class Pipeline:
    """A playing pipeline, which `with` stops. `frame` reads from its element `appsink name=out`.

    The description is a text, or a list of gst-launch's arguments.
    errors and warnings hold the texts of the bus's messages so far, and messages the names and fields of the
    element messages. `poll` and every wait bring them up to date.
    """

    def __init__(self, description, play=True):
        self.errors, self.warnings, self.messages, self.ended = [], [], [], False
        self.bin = Gst.parse_launch(description) if isinstance(description, str) else Gst.parse_launchv(description)
        self._bus = self.bin.get_bus()
        if play:
            self.bin.set_state(Gst.State.PLAYING)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def __getitem__(self, name):
        return self.bin.get_by_name(name)

    def stop(self):
        self.poll()
        self.bin.set_state(Gst.State.NULL)

    def poll(self):
        kind = Gst.MessageType
        while message := self._bus.pop_filtered(kind.ERROR | kind.WARNING | kind.ELEMENT | kind.EOS):
            if message.type == kind.ERROR:
                self.errors.append(message.parse_error()[0].message)
            elif message.type == kind.WARNING:
                self.warnings.append(message.parse_warning()[0].message)
            elif message.type == kind.EOS:
                self.ended = True
            else:
                structure = message.get_structure()
                self.messages.append((structure.get_name(), fields_of(structure)))

    def wait_until(self, condition, what):
        """An error on the bus fails the test."""
        def check():
            self.poll()
            if self.errors:
                raise AssertionError(f"an error came before {what}: {self.errors[0]}")
            return condition()

        value = wait_until(check, what)
        self.poll()  # The condition may have waited too, as that for a frame does.
        return value

    def try_frame(self, seconds=0.1):
        sample = self["out"].emit("try-pull-sample", int(seconds * Gst.SECOND))
        return sample and Frame(sample)

    def frame(self):
        return self.wait_until(self.try_frame, "a frame")

    def drain(self):
        """Discards a waiting frame, since a full appsink holds up the source. Returns None."""
        if self["out"]:
            self.try_frame(0)

    def finish(self):
        self.wait_until(lambda: self.drain() or self.ended, "the end of the stream")

    def error(self):
        """Waits for the pipeline to fail, and returns the text of its first error."""
        wait_until(lambda: self.drain() or self.poll() or self.errors or self.ended, "an error")
        if not self.errors:
            raise AssertionError("the pipeline ended without an error")
        return self.errors[0]


APPSINK = "appsink name=out sync=false max-buffers=1 enable-last-sample=false"


class TestCase(unittest.TestCase):
    def play(self, description):
        """A pipeline that stops when the test ends."""
        return self.enterContext(Pipeline(description))

    def capture(self, description):
        """The first frame of a pipeline that lacks only its sink."""
        with Pipeline(f"{description} ! {APPSINK}") as pipeline:
            return pipeline.frame()

    def assert_bars(self, actual, expected, codes=0):
        worst = max(abs(a - e) for got, want in zip(actual, expected, strict=True)
                    for a, e in zip(got, want, strict=True))
        self.assertLessEqual(worst, codes, f"codes off\n  got      {actual}\n  expected {expected}")


class _Result(unittest.TestResult):
    """Prints each case as GoogleTest does, which is what tools/lib/count-tests reads."""

    def startTest(self, test):
        super().startTest(test)
        self.started, self.verdict = time.monotonic(), "       OK "
        print(f"[ RUN      ] {self._name(test)}", flush=True)

    def stopTest(self, test):
        super().stopTest(test)
        print(f"[{self.verdict}] {self._name(test)} ({1000 * (time.monotonic() - self.started):.0f} ms)", flush=True)

    def addFailure(self, test, err):
        super().addFailure(test, err)
        self.verdict = "  FAILED  "
        print(test, self.failures[-1][1], sep="\n", flush=True)

    addError = addFailure

    def addSubTest(self, test, subtest, err):
        if err:
            self.addFailure(subtest, err)

    def addSkip(self, test, reason):
        super().addSkip(test, reason)
        self.verdict = "  SKIPPED "
        print(f"skipped: {reason}")

    @staticmethod
    def _name(test):
        return test.id().removeprefix("__main__.")


class _Runner:
    def run(self, suite):
        result = _Result()
        suite.run(result)
        print(f"{result.testsRun} tests ran, with {len(result.failures)} failures")
        if not result.testsRun:
            sys.exit("no test matches")
        return result


def enter_guest(*options):
    """On the host, becomes tools/guest running this program. In the guest, starts GStreamer."""
    if "V4L2COLOR_IN_GUEST" in os.environ:
        Gst.init([])
        return
    guest = [ROOT / "tools/guest", "--timeout", "800", "--env", "V4L2COLOR_IN_GUEST=1", *options]
    # tools/guest has just scanned the plugins, unless they are another root's or the caller has a registry.
    if not os.environ.get("V4L2COLOR_GUEST_ROOT") and not os.environ.get("GST_REGISTRY"):
        guest += ["--env", "GST_REGISTRY_UPDATE=no"]
    os.execv(guest[0], [*guest, "/usr/bin/python3", "-B", os.path.abspath(sys.argv[0]), *sys.argv[1:]])


def main(*options, modules=()):
    """Runs the tests of the main program, or those of the named modules."""
    enter_guest(*options)
    unittest.main(None if modules else "__main__", argv=[*sys.argv, *modules], testRunner=_Runner())
