#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Both elements on v4l2loopback 0.12 and 0.15, which behave differently."""
import harness
from drivers import REC709_LIMITED, SRGB_601_LIMITED, Format, Writer, get_format, load_loopback
from harness import APPSINK

SMALL = Format("YUYV", 64, 48)


def white(caps):
    return f"videotestsrc is-live=true pattern=white ! video/x-raw,{caps}"


class EitherVersion:
    def play_into(self, node, caps):
        """A pipeline whose sink has been given some frames."""
        pipeline = self.play(f"{white(caps)} ! v4l2colorsink name=sink device={node}")
        pipeline.wait_until(lambda: pipeline["sink"].props.stats.get_value("rendered") >= 3, "frames in the sink")
        return pipeline

    def test_the_sink_runs_on_a_device_last_used_at_this_size_in_another_colorimetry(self):
        node = load_loopback(self.version)
        Writer(node, SMALL._replace(colorimetry=SRGB_601_LIMITED)).stop()
        self.play_into(node, "format=YUY2,width=64,height=48,colorimetry=bt709")
        # 0.12 names sRGB's primaries, which are BT.709's, whatever it is told.
        self.assertEqual(get_format(node).colorimetry[1:], REC709_LIMITED[1:])

    def test_the_sink_says_that_i420_needs_an_even_width(self):
        node = load_loopback(self.version)
        caps = "format=I420,width=853,height=48,colorimetry=bt709"
        error = self.play(f"{white(caps)} ! v4l2colorsink device={node}").error()
        self.assertRegex(error, "width.* even|even width")
        self.assertNotIn("stride", error)

    def test_colours_and_their_label_go_from_the_sink_to_the_source(self):
        node = load_loopback(self.version, "exclusive_caps=1")
        self.play_into(node, "format=YUY2,width=64,height=48,colorimetry=2:3:7:1,framerate=25/1")
        frame = self.capture(f"v4l2colorsrc device={node}")
        self.assertEqual((frame.caps["colorimetry"], frame.caps["framerate"]), ("2:3:7:1", "25/1"))
        self.assert_bars(frame.bars(), [(235, 128, 128)] * 8)

    def test_the_source_resumes_when_the_writer_returns(self):
        node = load_loopback(self.version, "exclusive_caps=1")
        first = self.enterContext(Writer(node, SMALL, lambda _: b"\x20" * 64 * 48 * 2))
        pipeline = self.play(f"v4l2colorsrc device={node} ! {APPSINK}")

        def signals():
            pipeline.drain()
            return [fields["present"] for name, fields in pipeline.messages if name == "v4l2color-signal"]

        pipeline.frame()
        first.stop()
        if self.version == "0.15":  # 0.12 only falls silent.
            pipeline.wait_until(lambda: signals() == ["false"], "the loss of the signal")
        self.enterContext(Writer(node, SMALL, lambda _: b"\x40" * 64 * 48 * 2))
        pipeline.wait_until(lambda: pipeline.frame().data()[0] == 0x40, "the second writer's frames")
        pipeline.wait_until(lambda: signals()[-1:] != ["false"], "the return of the signal")

    def test_the_source_can_use_read(self):
        node = load_loopback(self.version)
        self.enterContext(Writer(node, SMALL, lambda _: b"\x20" * 64 * 48 * 2))
        pipeline = self.play(f"v4l2colorsrc device={node} io-mode=rw ! {APPSINK}")
        pipeline.wait_until(lambda: pipeline.frame().data() == b"\x20" * 64 * 48 * 2, "the writer's frames")

    def test_a_frame_that_is_held_downstream_never_changes(self):
        node = load_loopback(self.version)
        writer = self.enterContext(Writer(node, SMALL))
        pipeline = self.play(f"v4l2colorsrc device={node} ! {APPSINK}")
        held = pipeline.frame()
        before, written = held.data(), writer.written
        pipeline.wait_until(lambda: pipeline.drain() or writer.written > written + 20, "the writer to go round")
        self.assertTrue(held.data() == before, "the writer has changed the frame")


class Loopback012(EitherVersion, harness.TestCase):
    version = "0.12"


class Loopback015(EitherVersion, harness.TestCase):
    version = "0.15"


if __name__ == "__main__":
    harness.main("--no-vivid", "--driver=v4l2loopback-0.12", "--driver=v4l2loopback-0.15")
