#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""v4l2colorconvert where applications put it: in playbin, at a tee, before a mixer, and relinked while playing.

These are the known cases. tests/applications looks for others.
"""
import faulthandler
import io
import os
import pathlib
import re
import subprocess
import threading
import unittest

from PIL import Image

import chart
from playback import APPSINK, ChartTest, Gst, new_file, patches, read_with_ffmpeg, x_server

C = "v4l2colorconvert"
SIZE = (176, 144)
WEBCAM, PQ = chart.SOURCES["webcam"], chart.SOURCES["PQ"]
BT709 = chart.Source("YUY2", "bt709", "bt709")
VP8 = "vp8enc deadline=1 min-quantizer=0 max-quantizer=4"
IDLE = "fakesink async=false"
PATIENCE = 120


def need_jpeg():
    if os.environ.get("V4L2COLOR_JPEG") == "0":
        raise unittest.SkipTest("skipped: the converter was built without JPEG")


class Mjpeg:
    """The chart as a camera's JPEG."""

    @staticmethod
    def caps(width, height):
        need_jpeg()
        return f"image/jpeg,colorimetry=2:4:5:1,width={width},height={height}"

    @staticmethod
    def frame(*size):
        need_jpeg()
        coded = io.BytesIO()
        Image.frombytes("RGB", size, chart.Source("RGB", "sRGB", limited=False).frame(*size)).save(
            coded, "JPEG", quality=100, subsampling="4:2:2")
        return coded.getvalue()


def field(caps, name):
    found = re.search(rf"\b{name}=\(\w+\)([^,]+)", caps.to_string())
    return found and found[1]


class Application:
    """A pipeline whose source sends a frame when it is told to. The converter in it is named `c`."""

    def __init__(self, source, rest, size=SIZE):
        self.data, self.sent, self.outputs, self.warnings = source.frame(*size), 0, [], []
        self.converted = threading.Semaphore(0)
        self.pipeline = Gst.parse_launch(
            f"appsrc name=in format=time caps={source.caps(*size)},framerate=25/1,pixel-aspect-ratio=1/1 ! {rest}")
        self["c"].get_static_pad("src").add_probe(Gst.PadProbeType.BUFFER, self.note_output)
        self.pipeline.set_state(Gst.State.PLAYING)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.pipeline.set_state(Gst.State.NULL)

    def __getitem__(self, name):
        return self.pipeline.get_by_name(name)

    def note_output(self, pad, _probe):
        output = " ".join(field(pad.get_current_caps(), name) for name in ("format", "colorimetry"))
        if output not in self.outputs[-1:]:
            self.outputs.append(output)
        self.converted.release()
        return Gst.PadProbeReturn.OK

    def send(self, count=2):
        """Returns when the frames have left the converter."""
        for _ in range(count):
            frame = Gst.Buffer.new_wrapped(self.data)
            frame.pts, frame.duration = self.sent * Gst.SECOND // 25, Gst.SECOND // 25
            self.sent += 1
            self["in"].emit("push-buffer", frame)
            if not self.converted.acquire(timeout=PATIENCE):
                raise AssertionError(f"no frame left the converter: {self.read_bus(0)}")
        return self

    def join(self, description):
        """Links a branch to the tee `t`, between two frames."""
        idle = threading.Event()
        self["c"].get_static_pad("src").add_probe(Gst.PadProbeType.IDLE, lambda *_: idle.set() or Gst.PadProbeReturn.REMOVE)
        idle.wait()
        branch = Gst.parse_bin_from_description(description, True)
        self.pipeline.add(branch)
        branch.sync_state_with_parent()
        self["t"].link(branch)
        return self

    def read_bus(self, seconds):
        """The text of an error, "EOS", or None."""
        kinds = Gst.MessageType.EOS | Gst.MessageType.ERROR | Gst.MessageType.WARNING
        while message := self.pipeline.get_bus().timed_pop_filtered(seconds * Gst.SECOND, kinds):
            if message.type != Gst.MessageType.WARNING:
                return "EOS" if message.type == Gst.MessageType.EOS else message.parse_error().debug
            self.warnings.append(message.parse_warning()[0].message)
        return None

    def finish(self):
        self["in"].emit("end-of-stream")
        if (end := self.read_bus(PATIENCE)) != "EOS":
            raise AssertionError(end or "timed out")
        return self

    def last_frame(self, name="out"):
        buffer = self[name].props.last_sample.get_buffer()
        return buffer.extract_dup(0, buffer.get_size())


class ApplicationTest(ChartTest):
    def setUp(self):
        # A deadlock ends the test with a traceback.
        faulthandler.dump_traceback_later(2 * PATIENCE, exit=True)

    def start(self, source, rest, size=SIZE):
        self.need(re.sub(r"\b\w+\. ", "", rest))
        return self.enterContext(Application(source, rest, size))

    def run_once(self, source, rest, size=SIZE):
        return self.start(source, rest, size).send(1).finish()

    def assert_plays(self, pipeline, starts=1):
        """It may be started so many times. A deadlock would not let it stop in between."""
        for _ in range(starts):
            pipeline.set_state(Gst.State.NULL)
            pipeline.set_state(Gst.State.PLAYING)
            end = pipeline.get_bus().timed_pop_filtered(PATIENCE * Gst.SECOND // starts, Gst.MessageType.EOS | Gst.MessageType.ERROR)
            if end:
                break
        self.assertIsNotNone(end, "timed out")
        self.assertEqual(end.type, Gst.MessageType.EOS, end.get_structure() and end.get_structure().to_string())
        pipeline.set_state(Gst.State.NULL)

    def assert_chart(self, found, loss=4):
        self.assert_charts({"webcam": ("sdr", found)}, loss)

    def assert_jpeg_is_chart(self, data):
        self.assert_chart(patches(Image.open(io.BytesIO(data)).convert("RGB").tobytes(), SIZE[0]))


class Queries(ApplicationTest):
    def test_playbin_plays_into_the_converter(self):
        self.need("playbin ! playbin3")
        path = new_file("mkv")
        self.assert_plays(Gst.parse_launch(f"videotestsrc num-buffers=3 ! vp8enc deadline=1 ! matroskamux ! filesink location={path}"))
        for playbin in "playbin", "playbin3":
            for place in f'video-sink="{C} ! fakesink"', f"video-filter={C} video-sink=fakesink":
                with self.subTest(f"{playbin} {place}"):
                    # In GStreamer 1.22, playbin3 stalls on so short a file in about one start of 300, even with identity.
                    starts = 4 if playbin == "playbin3" else 1
                    self.assert_plays(Gst.parse_launch(f"{playbin} uri={pathlib.Path(path).as_uri()} {place}"), starts)

    def test_it_plays_inside_and_after_the_bins_that_switch(self):
        self.need("switchbin ! autovideoconvert")
        switch = "switchbin num-paths=1 path0::caps=ANY path0::element="
        source = "videotestsrc num-buffers=3"
        self.assert_plays(Gst.parse_launch(f"{source} ! {switch}{C} ! fakesink"))

        factory = Gst.ElementFactory.find(C)
        factory.set_rank(Gst.Rank.PRIMARY + 1)
        self.addCleanup(factory.set_rank, Gst.Rank.NONE)
        pipeline = Gst.parse_launch(f"{source} ! video/x-raw,format=YUY2 ! autovideoconvert ! video/x-raw,format=RGB ! fakesink")
        used = []
        pipeline.connect("deep-notify::caps", lambda _pipeline, pad, _spec: used.append(pad.get_parent_element()))
        self.assert_plays(pipeline)
        # Later versions choose from a fixed list.
        self.assertEqual(factory in [element.get_factory() for element in used if element], Gst.version() < (1, 24))

        pipeline = Gst.parse_launch(f"{C} name=c ! fakesink")
        source_bin = Gst.parse_bin_from_description(f"{source} ! {switch}identity name=switch", False)
        source_bin.add_pad(Gst.GhostPad.new("src", source_bin.get_by_name("switch").get_static_pad("src")))
        pipeline.add(source_bin)
        source_bin.link(pipeline.get_by_name("c"))
        self.assert_plays(pipeline)

    def test_converters_in_a_row_ask_the_sink_in_proportion(self):
        def queries(count):
            seen = []
            pipeline = Gst.parse_launch("videotestsrc num-buffers=1 ! " + f"{C} ! " * count + "fakesink name=out")
            pipeline.get_by_name("out").get_static_pad("sink").add_probe(
                Gst.PadProbeType.QUERY_DOWNSTREAM | Gst.PadProbeType.PUSH, lambda *_: seen.append(1) or Gst.PadProbeReturn.OK)
            self.assert_plays(pipeline)
            return len(seen)

        self.assertLessEqual(queries(32), 4 * queries(8))


class Forks(ApplicationTest):
    def test_a_branch_that_joins_leaves_a_recording_alone(self):
        self.need("", "ffmpeg")
        for recorder, suffix in (f"{VP8} ! webmmux", "webm"), ("jpegenc quality=95 ! matroskamux", "mkv"):
            for joiner in IDLE, f"jpegenc ! {IDLE}", f"{APPSINK} async=false":
                with self.subTest(f"{recorder}, then {joiner}"):
                    path = new_file(suffix)
                    application = self.start(BT709, f"{C} name=c ! tee name=t ! queue ! {recorder} ! filesink location={path}")
                    application.send().join(f"queue ! {joiner}").send().finish()
                    self.assertEqual(len(application.outputs), 1, application.outputs)
                    self.assertEqual(len(application.warnings), suffix == "webm" and "jpegenc" in joiner, application.warnings)
                    self.assert_chart(read_with_ffmpeg([path])[0][1])

    def test_a_branch_that_joins_leaves_a_recording_behind_another_converter_alone(self):
        application = self.start(BT709, f"{C} name=c ! tee name=t ! queue ! {C} ! x264enc tune=zerolatency ! mp4mux "
                                        f"! filesink location={new_file('mp4')}")
        application.send().join(f"queue ! jpegenc name=stills ! {IDLE}").send().finish()
        self.assertEqual(application.outputs, ["YUY2 bt709"])
        self.assertRegex(" ".join(application.warnings), "stills .* its own v4l2colorconvert")

    def test_a_recording_outlives_a_new_input_format(self):
        application = self.start(Mjpeg, f"{C} ! tee name=t ! {C} name=c ! x264enc tune=zerolatency ! matroskamux "
                                        f"! filesink location={new_file('mkv')}")
        application.send().join(f"queue ! {VP8} ! {IDLE}").send().finish()
        self.assertEqual(len(application.outputs), 1, application.outputs)

    def test_a_recording_outlives_a_filter_that_changes_before_videoconvert(self):
        bgra = chart.Source("BGRA", "sRGB", limited=False)
        for source, first, then, rest in [(bgra, "Y444", "{Y444,BGRA}", "jpegenc ! matroskamux"),
                                          (BT709, "RGB", "AYUV", f"{VP8} ! webmmux")]:
            with self.subTest(then):
                application = self.start(source, f"{C} name=c ! capsfilter name=filter caps=video/x-raw,format={first} "
                                                 f"! videoconvert ! {rest} ! filesink location={new_file('mkv')}", (176, 624)).send()
                application["filter"].props.caps = Gst.Caps.from_string(f"video/x-raw,format={then}")
                application.send().finish()

    def test_a_recording_follows_a_new_shape(self):
        application = self.start(WEBCAM, f"{C} name=c ! jpegenc ! multipartmux ! fakesink")
        for fields in ",interlace-mode=interleaved,pixel-aspect-ratio=2/1", "":
            application["in"].props.caps = Gst.Caps.from_string(f"{WEBCAM.caps(*SIZE)},framerate=25/1{fields}")
            application.send()
        self.assertIsNone(field(application.finish()["c"].get_static_pad("src").get_current_caps(), "pixel-aspect-ratio"))

    def test_a_colorimetry_stated_for_one_branch_is_no_excuse_for_another(self):
        application = self.run_once(BT709, f"{C} name=c ! tee name=t ! queue ! jpegenc ! fakesink "
                                           "t. ! queue ! video/x-raw,colorimetry=bt709 ! fakesink")
        self.assertRegex(" ".join(application.warnings), "jpegenc.* its own v4l2colorconvert")

    def test_an_indifferent_branch_does_not_count(self):
        application = self.run_once(WEBCAM, f"{C} name=c ! tee name=t ! queue ! jpegenc quality=95 ! fakesink name=out "
                                            "t. ! queue ! fakesink")
        self.assert_jpeg_is_chart(application.last_frame())
        self.assertEqual(application.warnings, [])

    def test_a_branch_that_cannot_be_served_is_named_once(self):
        application = self.start(WEBCAM, f"{C} name=c ! tee name=t ! queue ! jpegenc ! {IDLE} "
                                         f"t. ! queue ! x264enc tune=zerolatency ! {IDLE}")
        application.send().join(f"queue ! {IDLE}").send().finish()
        self.assertEqual([output.split()[1] for output in application.outputs], ["2:4:5:1"])
        [warning] = application.warnings
        self.assertRegex(warning, "jpegenc.* its own v4l2colorconvert")

    def test_a_late_first_consumer_is_served(self):
        application = self.start(WEBCAM, f"{C} name=c ! tee name=t allow-not-linked=1")
        application.send().join(f"jpegenc quality=95 ! {IDLE} name=out").send().finish()
        self.assert_jpeg_is_chart(application.last_frame())

    def test_the_consumer_is_found_however_far_it_is(self):
        rungs = "".join(f"tee name=t{i} ! queue ! compositor name=m{i} t{i}. ! queue ! m{i}. m{i}. ! " for i in range(6))
        branches = "tee name=t " + f"t. ! queue ! {IDLE} " * 51 + "t. ! " + "identity ! "
        for way in rungs, branches:
            with self.subTest(way[:40]):
                application = self.run_once(WEBCAM, f"{C} name=c ! {way}jpegenc ! fakesink")
                self.assertEqual(application.outputs[0].split()[1], "1:4:7:1")

    def test_a_branch_with_its_own_converter_records_hdr(self):
        self.need("", "ffmpeg")
        path = new_file("h264")
        self.run_once(PQ, f"{C} name=c ! tee name=t ! queue ! videoconvert ! jpegenc ! {IDLE} t. ! queue ! {C} "
                          f"! x264enc speed-preset=ultrafast ! video/x-h264,stream-format=byte-stream ! filesink location={path}")
        [(system, found)] = read_with_ffmpeg([path])
        self.assertEqual(system, "pq")
        self.assert_charts({"PQ": (system, found)}, 4)

    def test_an_application_at_a_fork_gets_the_input(self):
        application = self.run_once(WEBCAM, f"{C} name=c ! tee name=t ! queue ! jpegenc ! fakesink t. ! queue ! {APPSINK}")
        self.assertEqual(application.last_frame(), WEBCAM.frame(*SIZE))


class Mixers(ApplicationTest):
    def test_an_overlay_keeps_its_alpha(self):
        class HalfBlack:
            caps = staticmethod(lambda width, height: f"video/x-raw,format=A420,width={width},height={height}")
            frame = staticmethod(lambda width, height: bytes([16] * width * height + [128] * (width * height * 3 // 2)))

        self.need("", "ffmpeg")
        path = new_file("h264")
        self.run_once(HalfBlack, f"{C} name=c ! videobox ! compositor background=white ! videoconvert ! x264enc "
                                 f"! video/x-h264,stream-format=byte-stream ! filesink location={path}")
        for code in read_with_ffmpeg([path])[0][1][0]:
            self.assertAlmostEqual(code, 127, delta=12)  # 1.22 draws its white at 255, above the limited range

    def test_the_consumer_past_a_mixer_decides_the_colorimetry(self):
        application = self.run_once(WEBCAM, f"{C} name=c ! compositor ! jpegenc quality=95 ! fakesink name=out")
        self.assertEqual(application.outputs, ["YUY2 1:4:7:1"])
        self.assert_jpeg_is_chart(application.last_frame())

    def test_hdr_is_mapped_before_a_mixer_whose_output_ends_as_sdr(self):
        for rest, label in ("jpegenc", "bt709"), ("x264enc", "bt2100-pq"):
            application = self.run_once(PQ, f"{C} name=c ! compositor ! {C} ! {rest} ! fakesink")
            self.assertEqual(application.outputs[0].split()[1], label)

    def test_full_range_does_not_reach_a_later_converter_under_a_false_label(self):
        application = self.run_once(chart.SOURCES["JPEG"], f"{C} name=c ! videobox ! {C} ! jpegenc quality=95 ! fakesink name=out")
        self.assert_jpeg_is_chart(application.last_frame())


class Filters(ApplicationTest):
    def test_the_output_follows_a_filter(self):
        for mode in "immediate", "delayed":
            with self.subTest(mode):
                application = self.start(WEBCAM, f"{C} name=c ! capsfilter name=filter caps=video/x-raw,format=GRAY8 "
                                                 f"caps-change-mode={mode} ! {APPSINK} async=false").send()
                for caps in "video/x-raw", "video/x-raw,format=NV12,colorimetry=bt709":
                    application["filter"].props.caps = Gst.Caps.from_string(caps)
                    application.send()
                self.assertEqual(application.finish().outputs, ["GRAY8 1:4:5:1", "YUY2 2:4:5:1", "NV12 bt709"])

    def test_an_applications_caps_are_converted_to_exactly(self):
        application = self.run_once(BT709, f"{C} name=c ! {APPSINK} caps=video/x-raw,format=RGB,colorimetry=sRGB")
        # BT.709's curve undone and sRGB's applied.
        self.assertAlmostEqual(patches(application.last_frame(), SIZE[0])[1][0], 47, delta=1)

    def test_a_users_partial_label_leaves_the_rest_as_it_is(self):
        application = self.run_once(WEBCAM, f"{C} name=c ! video/x-raw,format=YUY2,colorimetry=1:6:0:0 ! {APPSINK}")
        expected = chart.Source("YUY2", "1:6:0:0", "bt2020", limited=False).frame(*SIZE)
        self.assertLessEqual(max(abs(a - b) for a, b in zip(application.last_frame()[72 * 352 + 240:][:16],
                                                            expected[72 * 352 + 240:])), 1)

    def test_upstream_is_asked_again_when_the_intent_changes(self):
        pipeline = Gst.parse_launch(f"videotestsrc name=in ! video/x-raw,format=YUY2,width=64,height=48 ! {C} name=c "
                                    f"! video/x-raw,colorimetry=bt709 ! {APPSINK} max-buffers=1")
        self.addCleanup(pipeline.set_state, Gst.State.NULL)
        pipeline.set_state(Gst.State.PLAYING)

        def source_label():
            for _ in range(4):
                pipeline.get_by_name("out").emit("pull-sample")
            return field(pipeline.get_by_name("in").get_static_pad("src").get_current_caps(), "colorimetry")

        self.assertEqual(source_label(), "bt709")
        Gst.util_set_object_arg(pipeline.get_by_name("c"), "intent", "viewing")
        self.assertNotEqual(source_label(), "bt709")


class DecodedJpeg(ApplicationTest):
    """A camera's MJPEG gives the picture of its YUY2, which is the chart."""

    TO_RGB = f"{C} ! video/x-raw,format=RGB ! {APPSINK}"

    def assert_shows_chart(self, way, size=SIZE):
        application = self.run_once(Mjpeg, f"{C} name=c ! {way} ! {self.TO_RGB}", size)
        self.assert_chart(patches(application.last_frame(), size[0]))

    def test_rtp(self):
        for size in SIZE, (176, 720):
            self.assert_shows_chart("rtpvrawpay ! rtpvrawdepay", size)

    def test_a_compositor(self):
        self.assert_shows_chart("compositor ! video/x-raw,format=I420,colorimetry=bt601")

    def test_gl(self):
        self.need("glcolorconvert", "Xvfb", "gst-launch-1.0")
        frame, result = pathlib.Path(new_file("jpg")), pathlib.Path(new_file("rgba"))
        frame.write_bytes(Mjpeg.frame(*SIZE))
        # In a process of its own, since Xlib ends one whose server goes.
        with x_server() as display:
            subprocess.run(["gst-launch-1.0", "-q", *(
                f"filesrc location={frame} blocksize=1000000 ! {Mjpeg.caps(*SIZE)},framerate=25/1 ! {C} ! glupload ! glcolorconvert "
                f"! video/x-raw(memory:GLMemory),format=RGBA ! gldownload ! filesink location={result}").split()],
                env={**os.environ, "DISPLAY": display}, check=True, timeout=PATIENCE)
        self.assert_chart(patches(Image.frombytes("RGBA", SIZE, result.read_bytes()).convert("RGB").tobytes(), SIZE[0]))

    def test_another_pipeline(self):
        application = self.start(Mjpeg, f"{C} name=c ! intervideosink").send(1)
        reader = Gst.parse_launch(f"intervideosrc timeout=1000000000000 num-buffers=1 ! videoconvert "
                                  f"! video/x-raw,format=Y42B,colorimetry=bt601 ! {self.TO_RGB}")
        found = []
        reader.get_by_name("out").get_static_pad("sink").add_probe(
            Gst.PadProbeType.BUFFER,
            lambda _, probe: found.append(probe.get_buffer().extract_dup(0, 3 * 176 * 144)) or Gst.PadProbeReturn.OK)
        application.pipeline.get_state(PATIENCE * Gst.SECOND)
        application.send()
        self.assert_plays(reader)
        self.assert_chart(patches(found[0], SIZE[0]))

    def test_camerabins_stills(self):
        self.need("camerabin ! wrappercamerabinsrc")
        path, frame = new_file("jpg"), new_file("jpg")
        pathlib.Path(frame).write_bytes(Mjpeg.frame(*SIZE))
        source = Gst.ElementFactory.make("wrappercamerabinsrc")
        source.props.video_source = Gst.parse_bin_from_description(
            f"multifilesrc location={frame} loop=true do-timestamp=true caps={Mjpeg.caps(*SIZE)},framerate=25/1 "
            f"! identity single-segment=true sleep-time=10000 ! {C}", True)
        camera = Gst.parse_launch(f"camerabin viewfinder-sink=fakesink audio-source=audiotestsrc location={path}")
        camera.props.camera_source = source
        self.addCleanup(camera.set_state, Gst.State.NULL)
        camera.set_state(Gst.State.PLAYING)
        self.assertEqual(camera.get_state(PATIENCE * Gst.SECOND).state, Gst.State.PLAYING)
        camera.emit("start-capture")
        while message := camera.get_bus().timed_pop_filtered(PATIENCE * Gst.SECOND, Gst.MessageType.ELEMENT | Gst.MessageType.ERROR):
            self.assertEqual(message.type, Gst.MessageType.ELEMENT, message.get_structure().to_string())
            if message.has_name("image-done"):
                break
        self.assert_jpeg_is_chart(pathlib.Path(path).read_bytes())

    def test_videoscales_borders_are_black(self):
        application = self.run_once(Mjpeg, f"{C} name=c ! videoscale ! video/x-raw,width=352,height=144,pixel-aspect-ratio=1/1 "
                                           f"! {self.TO_RGB}")
        self.assertEqual(application.last_frame()[:3], bytes(3))

    def test_files_get_no_size_shape_or_rate_made_up_for_them(self):
        path = pathlib.Path(new_file("jpg"))
        path.write_bytes(Mjpeg.frame(*SIZE))
        for rest in f"{C}scale name=c ! video/x-raw,width=168,height=136,pixel-aspect-ratio=1/1", f"{C} name=c ! theoraenc":
            with self.subTest(rest):
                self.need(rest)
                seen = []
                pipeline = Gst.parse_launch(f"multifilesrc location={path} num-buffers=1 caps=image/jpeg ! {rest} ! fakesink")
                pipeline.get_by_name("c").get_static_pad("src").add_probe(
                    Gst.PadProbeType.BUFFER,
                    lambda pad, _: seen.extend(each.get_current_caps() for each in pad.get_parent().pads) or Gst.PadProbeReturn.OK)
                self.assert_plays(pipeline)
                self.assertIn(field(seen[0], "width"), (None, "176"))
                self.assertNotIn("2147483647", seen[0].to_string() + seen[1].to_string())

    def test_it_stays_full_range_where_nothing_would_misread_it(self):
        for rest in APPSINK, f"videoscale ! video/x-raw,width=88 ! {APPSINK}", "jpegenc ! fakesink", "avenc_ffv1 ! matroskamux ! fakesink":
            with self.subTest(rest):
                self.assertRegex(self.run_once(Mjpeg, f"{C} name=c ! {rest}").outputs[0], " 1:4:")


if __name__ == "__main__":
    unittest.main(verbosity=2)
