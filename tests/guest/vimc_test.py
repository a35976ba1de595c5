#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""v4l2colorsrc on the kernel's vimc driver, whose nodes are set up through the media controller."""
import harness
from drivers import REC709_LIMITED, Format, get_format, set_format, set_vimc, set_vimc_graph, show_vimc_bars, vivid_bars
from harness import Gst


class Vimc(harness.TestCase):
    def test_a_node_set_to_bayer_gives_bayer(self):
        node = set_vimc(Format("RGGB", 64, 48))
        before = get_format(node)
        frame = self.capture(f"v4l2colorsrc device={node}")
        self.assertEqual((frame.media_type, frame.caps["format"]), ("video/x-bayer", "rggb"))
        self.assertEqual(get_format(node), before)

    def test_the_nodes_format_comes_before_downstreams_order(self):
        node = set_vimc(Format("BGR3", 64, 48))
        frame = self.capture(f"v4l2colorsrc device={node} ! video/x-raw,format=ARGB;video/x-raw,format={{RGB,BGR}}")
        self.assertEqual([frame.caps[name] for name in ("format", "width", "height")], ["BGR", "64", "48"])

    def test_the_node_keeps_its_colorimetry(self):
        show_vimc_bars()
        node = set_vimc(Format("RGB3", 64, 48, REC709_LIMITED))
        frame = self.capture(f"v4l2colorsrc device={node} ! video/x-raw,format=RGB")
        self.assertEqual(frame.caps["colorimetry"], "2:1:5:1")
        self.assert_bars(frame.bars(), vivid_bars("rec709", "rec709", "rgb", "lim-range"))
        self.assertEqual(get_format(node).colorimetry, REC709_LIMITED)

    def test_a_node_with_no_frame_rate_takes_the_one_nearest_to_30(self):
        node = set_vimc(Format("RGB3", 64, 48))
        frame = self.capture(f"v4l2colorsrc device={node} ! video/x-raw,format=RGB,framerate=[1/1,60/1]")
        self.assertEqual(frame.caps["framerate"], "30/1")
        self.assertLess(frame.buffer.duration, Gst.SECOND // 20)

    def test_caps_that_match_the_graph_set_a_node_that_does_not(self):
        node = set_vimc_graph(Format("RGB3", 64, 48))
        set_format(node, Format("BGR3", 320, 240))
        frame = self.capture(f"v4l2colorsrc device={node} ! video/x-raw,format=RGB,width=64,height=48")
        self.assertEqual(len(frame.data()), 64 * 48 * 3)

    def test_the_graphs_format_is_found_when_neither_the_node_nor_the_caps_name_it(self):
        node = set_vimc_graph(Format("BA24", 66, 50))
        set_format(node, Format("RGB3", 640, 480))
        frame = self.capture(f"v4l2colorsrc device={node} ! video/x-raw,width=66,height=50")
        self.assertEqual(frame.caps["format"], "ARGB")

    def test_a_mismatch_with_the_graph_names_media_ctl_and_leaves_the_node_as_it_was(self):
        node = set_vimc(Format("RGB3", 64, 48, REC709_LIMITED))
        before = get_format(node)
        with harness.Pipeline(f"v4l2colorsrc device={node} ! video/x-raw,width=320,height=240 ! fakesink") as pipeline:
            self.assertIn("media-ctl", pipeline.error())
        self.assertEqual(get_format(node), before)

    def test_bayer_before_the_converter_is_called_bayer_and_stays_set(self):
        node = set_vimc(Format("RG10", 64, 48))
        before = get_format(node)
        with harness.Pipeline(f"v4l2colorsrc device={node} ! v4l2colorconvert ! video/x-raw ! fakesink") as pipeline:
            self.assertRegex(pipeline.error(), "Bayer|media-ctl")
        self.assertEqual(get_format(node), before)


if __name__ == "__main__":
    harness.main("--no-vivid", "--driver=vimc")
