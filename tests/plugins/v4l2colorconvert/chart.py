# SPDX-License-Identifier: LGPL-2.1-or-later
"""A colour chart, coded as each kind of source would send it. Written from BT.601, BT.709, BT.2087 and BT.2100."""
import math
import struct
from dataclasses import dataclass

COLORS = [(0, 0, 0), (32, 32, 32), (64, 64, 64), (128, 128, 128), (255, 255, 255), (40, 180, 60), (200, 40, 40)]
# Patches lie side by side in the top left corner. The middle of each is a flat macroblock.
PATCH, COLUMNS = 48, 3
SDR_WHITE = 203
BT2020_FROM_BT709 = [(0.6274, 0.3293, 0.0433), (0.0691, 0.9195, 0.0114), (0.0164, 0.0880, 0.8956)]
BT709_FROM_BT2020 = [(1.6605, -0.5876, -0.0728), (-0.1246, 1.1329, -0.0083), (-0.0182, -0.1006, 1.1187)]
LUMA = {"bt601": (0.299, 0.587, 0.114), "bt709": (0.2126, 0.7152, 0.0722), "bt2020": (0.2627, 0.6780, 0.0593)}
M1, M2, C1, C2, C3 = 2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128


def dot(a, b):
    return sum(x * y for x, y in zip(a, b))


def srgb_to_light(value):
    return value / 12.92 if value <= 0.04045 else ((value + 0.055) / 1.055) ** 2.4


def light_to_srgb(light):
    return 12.92 * light if light <= 0.0031308 else 1.055 * light ** (1 / 2.4) - 0.055


def nits_to_pq(nits):
    power = (nits / 10000) ** M1
    return ((C1 + C2 * power) / (1 + C3 * power)) ** M2


def pq_to_nits(value):
    root = max(value, 0) ** (1 / M2)
    return 10000 * (max(root - C1, 0) / (C2 - C3 * root)) ** (1 / M1)


def hlg_to_nits(rgb):
    scene = [max(v, 0) ** 2 / 3 if v <= 0.5 else (math.exp((v - 0.55991073) / 0.17883277) + 0.28466892) / 12 for v in rgb]
    return [1000 * dot(LUMA["bt2020"], scene) ** 0.2 * light for light in scene]


def nits_to_hlg(nits):
    luminance = dot(LUMA["bt2020"], nits) / 1000
    scene = [n / 1000 * luminance ** (1 / 1.2 - 1) if luminance > 0 else 0 for n in nits]
    return [math.sqrt(3 * e) if e <= 1 / 12 else 0.17883277 * math.log(12 * e - 0.28466892) + 0.55991073 for e in scene]


def tone_map(light):
    """`tone-mapping=soft` from 1000 cd/m², as docs/math.md gives it. Light is in units of SDR white, and at most 1."""
    c, w = 0.2524, 0.9906

    def curve(y):
        root = (math.sqrt(w * w + (1 - w) * (4 * y + w)) - w) / (1 - w)
        return y if y <= 0.25 else 0.25 + c * math.log1p((root * root / 4 - 0.25) / c)

    gain = 1 - w * (1 - math.sqrt(0.25 / max(0.25, *light))) ** 2
    return [curve(gain * value) for value in light]


def signal(color, system):
    """R'G'B', 0..1, of an sRGB colour in `sdr` with BT.709 primaries, or in `bt2020`, `pq` or `hlg` with BT.2020's."""
    if system == "sdr":
        return [code / 255 for code in color]
    light = [dot(row, [srgb_to_light(code / 255) for code in color]) for row in BT2020_FROM_BT709]
    if system == "bt2020":
        return [light_to_srgb(value) for value in light]
    nits = [SDR_WHITE * value for value in light]
    return nits_to_hlg(nits) if system == "hlg" else [nits_to_pq(value) for value in nits]


def centre(index):
    return index % COLUMNS * PATCH + PATCH // 2, index // COLUMNS * PATCH + PATCH // 2


@dataclass(frozen=True)
class Source:
    format: str
    colorimetry: str
    matrix: str = "bt601"
    limited: bool = True
    system: str = "sdr"

    def caps(self, width, height):
        return f"video/x-raw,format={self.format},colorimetry={self.colorimetry},width={width},height={height}"

    def colors(self):
        return [(round(dot(LUMA["bt601"], c)),) * 3 for c in COLORS] if self.format == "GRAY8" else COLORS

    def expected(self, system):
        """The R'G'B' codes, 0..255, that a reader should find in a picture that it takes for `system`."""
        if self.system in ("pq", "hlg") and system == "sdr":
            return [[255 * light_to_srgb(value) for value in tone_map(self.light_sent(color))] for color in COLORS]
        return [[255 * value for value in signal(color, system)] for color in self.colors()]

    def light_sent(self, color):
        """What an HDR source's 10-bit codes hold, in BT.709's primaries. Rounding moves a weak component by up to three codes."""
        y, cb, cr = ((code / 256 - offset) / scale for code, offset, scale in zip(self.codes(color), (16, 128, 128), (219, 224, 224)))
        kr, kg, kb = LUMA[self.matrix]
        r, b = y + (2 - 2 * kr) * cr, y + (2 - 2 * kb) * cb
        rgb = [r, (y - kr * r - kb * b) / kg, b]
        nits = hlg_to_nits(rgb) if self.system == "hlg" else [pq_to_nits(value) for value in rgb]
        return [max(dot(row, nits), 0) / SDR_WHITE for row in BT709_FROM_BT2020]

    def codes(self, color):
        rgb = signal(color, self.system)
        offset, luma_scale, chroma_scale = (16, 219, 224) if self.limited else (0, 255, 255)
        if self.format in ("RGB", "BGRA", "GRAY8"):
            return [round(offset + luma_scale * value) for value in rgb]
        weights = LUMA[self.matrix]
        y = dot(weights, rgb)
        codes = [offset + luma_scale * y] + [128 + chroma_scale * (rgb[c] - y) / (2 - 2 * weights[c]) for c in (2, 0)]
        return [round(4 * code) << 6 if self.format == "P010_10LE" else round(code) for code in codes]

    def frame(self, width, height):
        """The bytes of a frame whose width is a multiple of 8."""
        patches = [self.codes(color) for color in self.colors()]

        def plane(components, columns=1, rows=1):
            """`components` are those of a group of samples that covers `columns` by `rows` pixels; 3 is alpha."""
            layout = "<" + ("H" if self.format == "P010_10LE" else "B") * len(components)
            groups = [struct.pack(layout, *((patch + [255])[c] for c in components)) for patch in patches]
            bands = [b"".join(group * (PATCH // columns) for group in groups[first:first + COLUMNS])
                     for first in range(0, len(groups), COLUMNS)] + [b""]
            lines = [band + groups[0] * (width // columns - len(band) // len(groups[0])) for band in bands]
            return b"".join(lines[min(y // PATCH, len(lines) - 1)] for y in range(0, height, rows))

        chroma_pairs = [([0], 1, 1), ([1, 2], 2, 2)]
        planes = {"YUY2": [([0, 1, 0, 2], 2, 1)], "NV12": chroma_pairs, "P010_10LE": chroma_pairs,
                  "I420": [([0], 1, 1), ([1], 2, 2), ([2], 2, 2)], "RGB": [([0, 1, 2], 1, 1)],
                  "BGRA": [([2, 1, 0, 3], 1, 1)], "GRAY8": [([0], 1, 1)]}
        return b"".join(plane(*shape) for shape in planes[self.format])


SOURCES = {
    "webcam": Source("YUY2", "2:4:5:1"),
    "HD": Source("NV12", "bt709", "bt709"),
    "JPEG": Source("I420", "1:4:0:0", limited=False),
    "limited RGB": Source("RGB", "2:1:7:1"),
    "grey": Source("GRAY8", "1:4:0:0", limited=False),
    "BT.2020": Source("P010_10LE", "bt2020-10", "bt2020", system="bt2020"),
    "PQ": Source("P010_10LE", "bt2100-pq", "bt2020", system="pq"),
    "HLG": Source("P010_10LE", "bt2100-hlg", "bt2020", system="hlg"),
}
