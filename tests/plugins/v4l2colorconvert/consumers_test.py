#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Sends a chart from every kind of source through v4l2colorconvert, with no colorimetry typed, to every consumer.

ffmpeg reads the result: it applies the matrix and the range that it finds, and reports the curve and the primaries.
"""
import pathlib
import re
import shutil
import struct
import subprocess
import unittest
from dataclasses import dataclass

import chart
from playback import APPSINK, FOLDER, ChartTest, GLib, Gst, new_file, patches, play, read_with_ffmpeg, samples, x_server


@dataclass(frozen=True)
class Encoder:
    elements: str
    suffix: str
    loss: float = 4  # in codes: of the source's quantization, the codec, and ffmpeg's conversion to R'G'B'
    size: tuple = (176, 144)
    fields: str = "framerate=25/1"
    sources: tuple = tuple(chart.SOURCES)
    decoder: str = ""  # ffmpeg's, for a bare packet that no muxer of GStreamer's takes


def libav(names, muxer, suffix, **more):
    return [Encoder(f"avenc_{name}{muxer}", suffix, **more) for name in names.split()]


def bare(names, **more):
    return [Encoder(f"avenc_{name}", "ivf", decoder=name, **more) for name in names.split()]


AVI, MKV, MOV = " ! avimux", " ! matroskamux", " ! qtmux"
VPX = "deadline=1 min-quantizer=0 max-quantizer=4"
ENCODERS = [
    Encoder("jpegenc quality=95", "jpg"),
    Encoder("pngenc", "png"),
    Encoder("pnmenc", "pnm"),
    Encoder("webpenc", "webp"),
    Encoder("openjpegenc ! image/jp2", "jp2"),
    Encoder("y4menc", "y4m"),
    Encoder("theoraenc ! oggmux", "ogv"),
    Encoder(f"vp8enc {VPX} ! webmmux", "webm"),
    # From R'G'B' and grey it is encodebin's own videoconvert that makes Y'CbCr, and chooses its range and matrix.
    Encoder("encodebin profile=video/webm:video/x-vp8", "webm", loss=6,
            sources=("webcam", "HD", "JPEG", "BT.2020", "PQ", "HLG")),
    Encoder(f"vp9enc {VPX} cpu-used=8 ! webmmux", "webm"),
    Encoder(f"av1enc cpu-used=5 ! av1parse{MKV}", "mkv"),
    Encoder(f"svtav1enc preset=12 ! av1parse{MKV}", "mkv"),
    Encoder("x264enc speed-preset=ultrafast ! video/x-h264,stream-format=byte-stream", "h264"),
    Encoder("x265enc speed-preset=ultrafast qp=10 log-level=none", "hevc"),
    Encoder("openh264enc", "h264", loss=7),
    Encoder("openh264enc ! h264parse ! mp4mux", "mp4", loss=7),
    Encoder(f"openh264enc ! h264parse{MKV}", "mkv", loss=7),
    Encoder("mpeg2enc format=3 bitrate=5000", "m2v", loss=6),
    *(Encoder(f"avenc_{name}", suffix) for name, suffix in [
        ("mjpeg", "jpg"), ("ljpeg", "jpg"), ("jpeg2000", "j2k"), ("png", "png"), ("bmp", "bmp"), ("pam", "pam"),
        ("pcx", "pcx"), ("pgmyuv", "pgmyuv"), ("ppm", "ppm"), ("sgi", "sgi"), ("sunrast", "ras"), ("targa", "tga"),
        ("qoi", "qoi"), ("tiff", "tiff"), ("h261", "h261"), ("h263", "h263"), ("h263p", "h263"), ("mpeg1video", "m1v"),
        ("mpeg2video", "m2v")]),
    Encoder("avenc_pgm", "pgm", sources=("grey",)),
    *libav("mpeg4 msmpeg4 msmpeg4v2 wmv1 wmv2 huffyuv", AVI, "avi"),
    *libav("ffv1 huffyuv mpeg4", MKV, "mkv"),
    *libav("prores prores_aw prores_ks cfhd", MOV, "mov"),
    *bare("amv asv1 asv2 flashsv flv roqvideo"),
    *bare("cinepak svq1", loss=7),  # vector quantization
    *bare("flashsv2 hap msvideo1 rpza zmbv", loss=9),  # 5 bits
    *bare("cljr", loss=13),  # 5 bits of limited range, dithered
    Encoder("video/x-raw,format=I420 ! avenc_speedhq", "ivf", decoder="speedhq"),
    Encoder("video/x-raw,format=Y42B ! avenc_dnxhd bitrate=60000000", "dnxhd", size=(1280, 720)),
    Encoder("avenc_dvvideo", "dv", size=(720, 480), fields="framerate=30000/1001,pixel-aspect-ratio=8/9"),
]
# Besides these, gst-libav has encoders with no caps for their output, which cannot run.
UNTESTED = {
    "avenc_ffvhuff avenc_qtrle avenc_rv10 avenc_rv20": "no muxer takes it, and ffmpeg cannot decode it without one",
    "avenc_msrle avenc_pbm avenc_smc": "it takes only two levels, or a palette",
    "avenc_h264_omx avenc_mpeg4_omx": "it needs hardware",
}


def wrap_in_ivf(path, encoder):
    packet = pathlib.Path(path).read_bytes()
    fourcc = {"hap": b"Hap1", "speedhq": b"SHQ0"}.get(encoder.decoder, b"")
    header = struct.pack("<4sHH4sHHIIII", b"DKIF", 0, 32, fourcc, *encoder.size, 25, 1, 1, 0)
    pathlib.Path(path).write_bytes(header + struct.pack("<IQ", len(packet), 0) + packet)


def probe(path, field, *options):
    command = ["ffprobe", "-v", "error", *options, "-show_entries", f"stream={field}", "-of", "default=nw=1:nk=1", path]
    return subprocess.check_output(command, text=True, timeout=300).strip()


class Encoders(ChartTest):
    def check(self, encoder):
        self.need(encoder.elements, "ffmpeg")
        try:
            play(chart.SOURCES["HD"], f"videoconvert ! {encoder.elements} ! fakesink", encoder.size, encoder.fields)
        except (RuntimeError, GLib.Error):
            self.skipTest(f"skipped: {encoder.elements} does not run in this GStreamer, even after videoconvert")
        paths = {name: new_file(encoder.suffix) for name in encoder.sources}
        for name, path in paths.items():
            play(chart.SOURCES[name], f"v4l2colorconvert ! {encoder.elements} ! filesink location={path}",
                 encoder.size, encoder.fields)
            if encoder.decoder:
                wrap_in_ivf(path, encoder)
        matrices = {}
        if encoder.elements.startswith("vp9enc"):
            # vp9enc leaves HDR's matrix to the container, and ffmpeg's decoder then forgets the container's.
            for path in (paths["PQ"], paths["HLG"]):
                self.assertEqual(probe(path, "color_space", "-nofind_stream_info"), "bt2020nc")
                matrices[path] = "bt2020"
        self.assert_charts(dict(zip(paths, read_with_ffmpeg(list(paths.values()), encoder.decoder, matrices))), encoder.loss)

    def test_the_list_has_every_encoder(self):
        listed = set(re.findall(r"\w+", " ".join([encoder.elements for encoder in ENCODERS] + list(UNTESTED))))
        kinds = Gst.ELEMENT_FACTORY_TYPE_ENCODER | Gst.ELEMENT_FACTORY_TYPE_MEDIA_VIDEO | Gst.ELEMENT_FACTORY_TYPE_MEDIA_IMAGE
        runnable = {factory.get_name() for factory in Gst.ElementFactory.list_get_elements(kinds, Gst.Rank.NONE)
                    if not any("unknown/unknown" in pad.get_caps().to_string() for pad in factory.get_static_pad_templates())}
        self.assertEqual(runnable - listed, set())


for each in ENCODERS:
    title = "_".join(re.findall(r"(?:^|! )(\w+)(?= |$)", each.elements))
    setattr(Encoders, f"test_{title}", lambda self, encoder=each: self.check(encoder))


class OtherConsumers(ChartTest):
    def test_an_application_that_asks_for_bgr(self):
        readings = {}
        for name, source in chart.SOURCES.items():
            [frame] = play(source, f"v4l2colorconvert ! video/x-raw,format=BGR ! {APPSINK}", at_end=samples)
            readings[name] = "sdr", [bgr[::-1] for bgr in patches(frame, 176)]
        self.assert_charts(readings, 4)

    def test_ximagesink(self):
        self.need("ximagesink", "Xvfb", "ffmpeg")

        def screenshot(_pipeline):
            return shutil.copy(FOLDER / "Xvfb_screen0", new_file("xwd"))

        with x_server("-extension", "GLX") as display:
            shots = [play(source, f"v4l2colorconvert ! ximagesink display={display}", at_end=screenshot)
                     for source in chart.SOURCES.values()]
        self.assert_charts(dict(zip(chart.SOURCES, read_with_ffmpeg(shots))), 4)

    def test_bgra_becomes_jpeg_that_rtp_can_carry(self):
        self.need("jpegenc ! rtpjpegpay")
        packets = play(chart.Source("BGRA", "sRGB", limited=False), f"v4l2colorconvert ! jpegenc ! rtpjpegpay ! {APPSINK}",
                       at_end=samples)
        self.assertGreater(len(packets), 0)

    def test_a_webcam_becomes_vp9_profile_0(self):
        self.need("vp9enc ! webmmux", "ffprobe")
        path = new_file("webm")
        play(chart.SOURCES["webcam"], f"v4l2colorconvert ! vp9enc deadline=1 ! webmmux ! filesink location={path}")
        self.assertEqual(probe(path, "profile"), "Profile 0")

    def test_x264_and_x265_get_a_format_that_they_can_encode_at_an_odd_size(self):
        self.need("x264enc ! h264parse ! matroskamux ! x265enc ! h265parse", "ffprobe")
        cases = [("v4l2colorconvert", (161, 121), "yuv444p"),
                 ("v4l2colorconvertscale ! video/x-raw,width=427,height=240", (176, 144), "yuv444p"),
                 ("v4l2colorconvertscale ! video/x-raw,width=426,height=240", (176, 144), "yuv420p")]
        for encoder in "x264enc ! h264parse", "x265enc speed-preset=ultrafast ! h265parse":
            for converter, size, expected in cases:
                path = new_file("mkv")
                play(chart.Source("BGRA", "sRGB", limited=False), f"{converter} ! {encoder} ! matroskamux ! filesink location={path}", size)
                self.assertEqual(probe(path, "pix_fmt"), expected, f"{converter} ! {encoder}")

    def test_jpegdec_into_vp8(self):
        self.need("jpegenc ! jpegdec ! vp8enc ! webmmux", "ffmpeg")
        path = new_file("webm")
        play(chart.SOURCES["JPEG"], f"jpegenc quality=100 ! jpegdec ! v4l2colorconvert ! vp8enc {VPX} ! webmmux ! filesink location={path}")
        self.assert_charts({"JPEG": read_with_ffmpeg([path])[0]}, 3)

    def test_a_stated_colorimetry_keeps_the_chart_for_viewing(self):
        self.need("pngenc ! x264enc", "ffmpeg")
        png, h264 = new_file("png"), new_file("h264")
        convert = "v4l2colorconvert intent=viewing ! video/x-raw"
        play(chart.SOURCES["HD"], f"{convert},colorimetry=sRGB ! pngenc ! filesink location={png}")
        play(chart.Source("RGB", "sRGB", limited=False),
             f"{convert},colorimetry=bt709 ! x264enc ! video/x-h264,stream-format=byte-stream ! filesink location={h264}")
        self.assert_charts(dict(zip(["HD", "limited RGB"], read_with_ffmpeg([png, h264]))), 2)


if __name__ == "__main__":
    unittest.main(verbosity=2)
