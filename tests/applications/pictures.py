# SPDX-License-Identifier: LGPL-2.1-or-later
"""The chart that every source sends, and what the readers of each consumer see of it."""
import array
import functools
import io
import pathlib
import struct
import sys
from dataclasses import dataclass

sys.path.append(str(pathlib.Path(__file__).resolve().parents[1] / "plugins/v4l2colorconvert"))
import chart  # noqa: E402

# Two rows of four patches, above a row in which every column differs. The patches that are judged are darker than the knee
# of any tone mapping, so they should look the same whether or not HDR became SDR.
PATCHES = [(0, 0, 0), (32, 32, 32), (128, 128, 128), (255, 255, 255), (30, 130, 45), (130, 35, 35), (250, 180, 90), (50, 60, 130)]
GREYS, COLORS, WINDOW = (0, 1, 2), (4, 5), 7
# A source with alpha has this colour in the patch WINDOW, fully transparent.
HIDDEN = (230, 230, 20)
WIDTH, PATCH_WIDTH = 64, 16
# Elements that guess a matrix take BT.601 for the first and BT.709 for the second.
SD_HEIGHT, HD_HEIGHT = 48, 624

# For each plane, the components in a group of samples, and the columns and rows that the group covers. 3 is alpha.
LUMA_PLANE, CHROMA_PLANES = ([0], 1, 1), [([1], 2, 2), ([2], 2, 2)]
LAYOUTS = {
    "YUY2": [([0, 1, 0, 2], 2, 1)], "AYUV": [([3, 0, 1, 2], 1, 1)], "I420": [LUMA_PLANE, *CHROMA_PLANES],
    "A420": [LUMA_PLANE, *CHROMA_PLANES, ([3], 1, 1)], "NV12": [LUMA_PLANE, ([1, 2], 2, 2)],
    "P010_10LE": [LUMA_PLANE, ([1, 2], 2, 2)], "RGB": [([0, 1, 2], 1, 1)], "BGRA": [([2, 1, 0, 3], 1, 1)], "GRAY8": [LUMA_PLANE],
}
JPEG = "MJPEG"
SOURCES = {
    "webcam": chart.Source("YUY2", "2:4:5:1"),
    "bt601": chart.Source("I420", "bt601"),
    "bt709": chart.Source("YUY2", "bt709", "bt709"),
    "NV12": chart.Source("NV12", "bt709", "bt709"),
    "full": chart.Source("I420", "1:4:7:1", limited=False),
    "RGB": chart.Source("RGB", "sRGB", limited=False),
    "limited-RGB": chart.Source("RGB", "2:1:7:1"),
    "grey": chart.Source("GRAY8", "1:4:0:0", limited=False),
    "A420": chart.Source("A420", "bt709", "bt709"),
    "AYUV": chart.Source("AYUV", "bt601"),
    "BGRA": chart.Source("BGRA", "sRGB", limited=False),
    "BT.2020": chart.Source("P010_10LE", "bt2020-10", "bt2020", system="bt2020"),
    "PQ": chart.Source("P010_10LE", "bt2100-pq", "bt2020", system="pq"),
    "HLG": chart.Source("P010_10LE", "bt2100-hlg", "bt2020", system="hlg"),
}


def line(source, row):
    """The codes, with alpha last, of each pixel of a line in one of the chart's three rows."""
    if row == 2:
        return [source.codes((x * 37 % 250, x * 4, 250 - x * 91 % 250)) + [255] for x in range(WIDTH)]
    has_alpha = any(3 in components for components, _, _ in LAYOUTS[source.format])
    return [source.codes(HIDDEN) + [0] if has_alpha and patch == WINDOW else source.codes(PATCHES[patch]) + [255]
            for patch in range(4 * row, 4 * row + 4) for _ in range(PATCH_WIDTH)]


@functools.cache
def frame(kind, height):
    """The caps and the bytes of a frame."""
    fields = f"width={WIDTH},height={height},framerate=25/1,pixel-aspect-ratio=1/1"
    if kind == JPEG:
        from PIL import Image
        coded = io.BytesIO()
        Image.frombytes("RGB", (WIDTH, height), frame("RGB", height)[1]).save(coded, "JPEG", quality=100, subsampling="4:2:2")
        return f"image/jpeg,{fields}", coded.getvalue()
    source = SOURCES[kind]
    lines = [line(source, row) for row in range(3)]
    sample = "<H" if source.format == "P010_10LE" else "B"
    data = b"".join(b"".join(struct.pack(sample, pixel[c]) for pixel in pixels[::columns] for c in components) * (height // 3 // rows)
                    for components, columns, rows in LAYOUTS[source.format] for pixels in lines)
    return f"video/x-raw,format={source.format},colorimetry={source.colorimetry},interlace-mode=progressive,{fields}", data


@dataclass(frozen=True)
class Picture:
    """A frame that reached a consumer, and its label as GStreamer reads it."""
    caps: str  # with the fields in the order of the alphabet
    path: str  # a file of four 16-bit samples for each pixel, alpha first
    width: int
    height: int
    model: str  # "yuv", "rgb" or "gray"
    depth: int
    limited: bool
    matrix: str
    transfer: str
    primaries: str

    def field(self, name):
        return dict(part.split("=", 1) for part in self.caps.split(",")[1:] if "=" in part).get(name)

    def samples(self):
        return array.array("H", pathlib.Path(self.path).read_bytes())


@dataclass(frozen=True)
class Reader:
    """What is assumed of a picture. None leaves it to the label."""
    limited: bool = None  # of Y'CbCr; where this is set, R'G'B' is taken for full range
    matrix: str = None
    sdr: bool = False


BY_LABEL = Reader()
# From JFIF, RFC 6386, the Theora specification and PNG. x264enc writes the label into its stream.
READERS = {
    "jpegenc": Reader(False, "bt601", True), "vp8enc": Reader(True, "bt601", True), "theoraenc": Reader(True, "bt601", True),
    "pngenc": Reader(False, None, True), "x264enc": BY_LABEL, "appsink": BY_LABEL, "fakesink": BY_LABEL,
}
LUMA = {**chart.LUMA, "smpte240m": (0.212, 0.701, 0.087), "fcc": (0.30, 0.59, 0.11)}


def signal(picture, reader, samples):
    """R'G'B', 0 to 1, of a pixel's three 16-bit samples."""
    top, step = (1 << picture.depth) - 1, 2 ** (picture.depth - 8)
    codes = [sample >> (16 - picture.depth) for sample in samples]
    limited = picture.limited if reader.limited is None else reader.limited and picture.model == "yuv"
    black, luma_scale, chroma_scale = (16 * step, 219 * step, 224 * step) if limited else (0, top, top)
    rgb = [(code - black) / luma_scale for code in codes]
    if picture.model == "gray":
        rgb = rgb[:1] * 3
    elif picture.model == "yuv":
        kr, kg, kb = LUMA.get(reader.matrix or picture.matrix, LUMA["bt601"])
        y, cb, cr = rgb[0], *((code - 128 * step) / chroma_scale for code in codes[1:])
        r, b = y + (2 - 2 * kr) * cr, y + (2 - 2 * kb) * cb
        rgb = [r, (y - kr * r - kb * b) / kg, b]
    return [min(max(value, 0), 1) for value in rgb]


def shown(picture, rgb):
    """The sRGB signal that looks like `rgb` on a screen that follows the label. Players show all SDR video curves alike."""
    if picture.transfer == "smpte2084":
        light = [chart.pq_to_nits(value) / chart.SDR_WHITE for value in rgb]
    elif picture.transfer == "arib-std-b67":
        light = [nits / chart.SDR_WHITE for nits in chart.hlg_to_nits(rgb)]
    else:
        light = [chart.srgb_to_light(value) for value in rgb]
    if picture.primaries == "bt2020":
        light = [chart.dot(row, light) for row in chart.BT709_FROM_BT2020]
    return [chart.light_to_srgb(max(value, 0)) for value in light]


@functools.cache
def seen(picture, consumer):
    """The sRGB codes of the patches, as those who read the output of the factory `consumer` see them over an opaque chart."""
    reader = READERS[consumer]
    if consumer == "appsink" and picture.model == "rgb" and picture.depth == 8:
        reader = READERS["pngenc"]  # Applications show such pixels as they are.
    samples, patches = picture.samples(), []
    for index, beneath in enumerate(PATCHES):
        x, y = picture.width * (index % 4 * 2 + 1) // 8, picture.height * (index // 4 * 2 + 1) // 6
        alpha, *color = samples[4 * (y * picture.width + x):][:4]
        rgb = signal(picture, reader, color)
        rgb = rgb if reader.sdr else shown(picture, rgb)
        patches.append(tuple(round(255 * value * alpha / 65535 + under * (1 - alpha / 65535)) for value, under in zip(rgb, beneath)))
    return patches


def errors(picture, consumer):
    """How many codes the worst grey and the worst colour are from the chart's, and whether lost alpha has uncovered HIDDEN."""
    patches = seen(picture, consumer)

    def worst(indices):
        return max(abs(have - want) for index in indices for have, want in zip(patches[index], PATCHES[index]))

    red, _, blue = patches[WINDOW]
    return {"greys": worst(GREYS), "colours": worst(COLORS), "alpha": 255 * (red > blue)}
