# SPDX-License-Identifier: LGPL-2.1-or-later
"""The ways in which today's converter may differ from a release. Any other is a fault."""
import functools
import re
from dataclasses import dataclass

import graphs
import judge
import pictures


@dataclass(frozen=True)
class Difference:
    """A frame that reaches a consumer with other caps or pixels than it did."""
    graph: graphs.Graph
    stated: bool  # The caps after the converter state a colorimetry.
    consumer: str  # such as "out0 jpegenc"
    old: pictures.Picture
    new: pictures.Picture
    warnings: tuple

    @property
    def factory(self):
        return self.consumer.split()[-1]

    @functools.cached_property
    def errors(self):
        """For the greys, the colours and alpha, the old and the new distance from the chart."""
        old, new = (pictures.errors(picture, self.factory) for picture in (self.old, self.new))
        return {part: (old[part], new[part]) for part in old}

    @functools.cached_property
    def largest_step(self):
        """The most that a sample has changed: in codes, and for deeper formats than 10 bits in codes of 10 bits."""
        shift = 16 - min(self.new.depth, 10)
        return max(abs((old >> shift) - (new >> shift)) for old, new in zip(self.old.samples(), self.new.samples()))

    def mends(self, part):
        old, new = self.errors[part]
        return self.is_no_worse() and new < old - judge.ROUNDING

    def is_no_worse(self):
        """Only where the converter chooses the colorimetry may it choose another."""
        return not self.stated and self.keeps_the_chart()

    def keeps_the_chart(self):
        return all(new <= old + judge.ROUNDING for old, new in self.errors.values())

    def states_the_curve(self):
        return self.stated and self.new.transfer != "unknown"

    def has(self, pattern):
        """Whether the graph, as it is printed, matches."""
        return bool(re.search(pattern, str(self.graph), re.DOTALL))

    def __str__(self):
        change = (judge.changed_fields(self.old.caps, self.new.caps) if self.old.caps != self.new.caps else
                  f"samples differ by up to {self.largest_step} in {judge.label(self.new)}")
        return "; ".join([change, *(f"{part} were {old} off and are {new}" for part, (old, new) in self.errors.items() if old != new)])


HDR = ("smpte2084", "arib-std-b67")
LOSE_THE_LABEL = ("jpegenc", "pngenc", "vp8enc", "theoraenc")


def has_same_pixels(d):
    # In a graph, each later conversion can double a step.
    return d.largest_step <= (1 if d.stated else judge.ROUNDING)


def only_rounding(d):
    return d.old.caps == d.new.caps and has_same_pixels(d)


def only_says_progressive(d):
    added = judge.changed_fields(d.old.caps, d.new.caps) == " to interlace-mode=progressive"
    return pictures.JPEG in d.graph.kinds() and added and has_same_pixels(d)


def has_sdr_of_hdr(d):
    return bool(d.graph.kinds() & {"PQ", "HLG"}) and d.new.transfer not in HDR


def softer_highlights(d):
    for_viewing = not d.states_the_curve() or d.has("intent=viewing")
    return has_sdr_of_hdr(d) and for_viewing and d.old.caps == d.new.caps and d.keeps_the_chart()


def late_branch_is_warned(d):
    return d.graph.joins_late(d.consumer.split()[0]) and judge.is_warned_of(d.consumer, d.warnings)


def no_worse_with(pattern):
    return lambda d: d.is_no_worse() and d.has(pattern)


# Words from an entry of docs/migrating.md, and what that entry allows. The first that matches counts.
SINCE_0_2_0 = {
    "A sample may differ by one code": only_rounding,
    "JPEG whose caps have no `interlace-mode`": only_says_progressive,
    "HDR into an SDR consumer, or with `intent=viewing`": softer_highlights,
    "Alpha into a mixer or `videobox`": lambda d: d.mends("alpha") and d.has("mixer"),
    "Decoded JPEG as Y'CbCr": lambda d: pictures.JPEG in d.graph.kinds() and not d.old.limited and d.new.limited and d.is_no_worse(),
    "A branch that joins a running one": late_branch_is_warned,
    "Other formats into a mixer": no_worse_with("mixer"),
    "Full-range Y'CbCr into a mixer or `videobox`": no_worse_with("videobox|mixer.* CONVERT"),
    "`videomixer`, and hardware encoders": no_worse_with("videomixer"),
    "A branch joins or leaves while playing": no_worse_with(r"; (link|switch) |; set \w+ (caps|active-pad) "),
    "A `tee` with an encoder or a display": no_worse_with("tee name=|output-selector|camerabin"),
    "A consumer behind an `input-selector`, a `switchbin`": no_worse_with("CONVERT.*(input-selector|switchbin)"),
}
SINCE_0_1_0 = {
    "HDR into the same, or cut to 8 bits": lambda d: has_sdr_of_hdr(d) and not d.states_the_curve() and d.keeps_the_chart(),
    "Webcam YUY2 into `jpegenc`": lambda d: d.factory in ("jpegenc", "pngenc", "appsink") and d.mends("greys") and not d.new.limited,
    "`jpegdec` into `vp8enc`": lambda d: d.factory in LOSE_THE_LABEL and d.mends("greys") and d.new.limited,
    "BT.709 into `vp8enc`": lambda d: d.factory in LOSE_THE_LABEL and d.mends("colours") and d.new.matrix == "bt601",
    "4:2:0 before a delivery codec": lambda d: (d.factory in ("jpegenc", "vp8enc", "x264enc") and d.is_no_worse()
                                                and d.old.field("format") != d.new.field("format")
                                                and d.new.field("format") in ("I420", "NV12", "I420_10LE")),
    "An encoder that writes no label is given one": lambda d: (d.factory in LOSE_THE_LABEL and d.is_no_worse()
                                                               and d.old.field("colorimetry") != d.new.field("colorimetry")),
    "`playbin` leaves JPEG to it": lambda d: pictures.JPEG in d.graph.kinds() and d.has("playbin") and d.is_no_worse(),
}
ACCEPTED = {"0.1.0": {**SINCE_0_1_0, **SINCE_0_2_0}, "0.2.0": SINCE_0_2_0}


def entry_for(release, difference):
    return next((entry for entry, accepts in ACCEPTED[release].items() if accepts(difference)), None)
