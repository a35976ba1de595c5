#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Plays the same graphs with the released converters and with today's. tools/compare-releases builds them and runs this."""
import argparse
import collections
import dataclasses
import functools
import itertools
import pathlib
import sys

ROOT = pathlib.Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests/applications"))
import differences  # noqa: E402
import graphs  # noqa: E402
import hunt  # noqa: E402
import pictures  # noqa: E402
import players  # noqa: E402

STATED_CAPS = [("I420", "bt601"), ("NV12", "bt709"), ("Y444", "1:4:7:1"), ("YUY2", "2:4:5:1"), ("RGB", "sRGB"), ("BGRA", "1:1:1:1"),
               ("RGBx", "2:1:7:1"), ("GRAY8", "1:4:7:1"), ("I420_10LE", "bt2020-10"), ("P010_10LE", "bt2100-pq"),
               ("AYUV64", "bt2100-hlg"), ("I420", "1:6:0:0")]
PROPERTIES = ["intent=exact", "intent=viewing", "gamma-mode=none primaries-mode=none", "gamma-mode=display", "assume-colorimetry=limited",
              "tone-mapping=bt2390 peak-luminance=1000", "tone-mapping=clip sdr-white=203", "chroma-resampler=nearest dither=bayer"]


def stated_graphs():
    """Every source into caps that state a colorimetry."""
    def caps(index):
        return "video/x-raw,format={},colorimetry={}".format(*STATED_CAPS[index])

    sink = "fakesink name=out0"
    tails = [f"! {caps(index)} ! {sink}" for index in range(len(STATED_CAPS))]
    tails += [f"{setting} ! {caps(index)} ! {sink}" for setting in PROPERTIES for index in (1, 4)]
    tails += [f"! appsink name=out0 wait-on-eos=false caps={caps(index)}" for index in (0, 4)]
    tails += [f"! {caps(0)} ! jpegenc name=out0 ! fakesink"]
    for kind, tail in itertools.product([*pictures.SOURCES, pictures.JPEG], tails):
        yield graphs.Graph(f"appsrc name=in0 format=time ! {'DECODE ' * (kind == pictures.JPEG)}CONVERT {tail} sync=false",
                           {"in0": kind}, [("play",), ("push", 1), ("finish",)])


def compare(version, graph, stated, old, new):
    """Yields (entry, text) for each way in which the outcome differs. The entry of docs/migrating.md is None for a fault."""
    if new.failure or old.ended and not new.ended:
        yield None, new.failure or "the stream no longer reaches its end"
        return
    for consumer, frames in old.frames.items():
        now = new.frames.get(consumer, {})
        if missing := sorted(frames.keys() - now.keys()):
            yield None, f"{consumer}: frames {missing} no longer come"
        for was, is_ in dict.fromkeys((frames[number], now[number]) for number in sorted(frames.keys() & now.keys())):
            if was != is_:
                difference = differences.Difference(graph, stated, consumer, was, is_, tuple(new.warnings))
                yield differences.entry_for(version, difference), f"{consumer}: {difference}"


@dataclasses.dataclass
class Release:
    version: str
    player: players.Player
    counts: collections.Counter = dataclasses.field(default_factory=collections.Counter)

    def try_graph(self, graph, stated, play_today):
        """The differences, as `compare` gives them; or None if the release does not play the graph alike every time."""
        jpegdec = self.version == "0.1.0" and pictures.JPEG in graph.kinds()  # That release takes no JPEG.
        old = self.player.play(graph, jpegdec)
        if old.failure or not old.frames:
            return None
        found = list(compare(self.version, graph, stated, old, play_today(jpegdec)))
        if any(entry is None for entry, _ in found):
            if any(self.player.play(graph, jpegdec).frames != old.frames for _ in range(hunt.REPEATS)):
                return None
        return found


def converter_in(folder):
    return players.Player("v4l2colorconvert", {"GST_PLUGIN_PATH_1_0": str(pathlib.Path(folder).resolve())})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", nargs=2, action="append", required=True, metavar=("VERSION", "FOLDER"))
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--verbose", action="store_true")
    parser.add_argument("folder", help="where today's plugin is")
    options = parser.parse_args()
    manual = " ".join((ROOT / "docs/migrating.md").read_text().split())
    unlisted = sorted({entry for table in differences.ACCEPTED.values() for entry in table if entry not in manual})

    releases = [Release(version, converter_in(folder)) for version, folder in sorted(options.release)]
    cases = [(f"Seed {seed}", graphs.from_seed(seed), False) for seed in range(options.first, options.first + options.count)]
    cases += [("Stated", graph, True) for graph in stated_graphs()]
    with converter_in(options.folder) as today:
        for title, graph, stated in cases:
            play_today = functools.cache(functools.partial(today.play, graph))
            for release in releases:
                found = release.try_graph(graph, stated, play_today)
                entries = {entry or "FAULTS" for entry, _ in found or []}
                lines = [f"  * {entry + ': ' if entry else ''}{text}" for entry, text in found or []
                         if not entry or options.verbose and not release.counts[entry]]
                if lines:
                    print(f"{title}, against {release.version}: {graph}", *lines, sep="\n", flush=True)
                release.counts.update(entries or ["do not run with it, or vary" if found is None else "are the same"])

    for release in releases:
        release.player.stop()
        print(f"Against {release.version}, of {len(cases)} pipelines:")
        print("\n".join(f"{count:6}  {entry}" for entry, count in release.counts.most_common()))
    for entry in unlisted:
        print(f'docs/migrating.md does not say "{entry}"')
    return 1 if unlisted or any(release.counts["FAULTS"] or not release.counts["are the same"] for release in releases) else 0


if __name__ == "__main__":
    sys.exit(main())
