#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Plays seeded application graphs with videoconvert and with our converter, and prints those where ours does worse.

Whatever ends well with videoconvert must end well with ours, with every frame, with no further change of caps, and with a
picture no further from the chart. The plugin is found through GST_PLUGIN_PATH.
"""
import argparse
import collections
import os
import pathlib
import sys

import graphs
import judge
import players

SKIPPED = 77
RESULTS = ["passed", "failed", "differ by design", "fail with videoconvert", "vary with videoconvert"]
# Stock elements have races of their own. A fault counts unless videoconvert shows it too, against itself, in so many runs:
# more of them if ours does not show it every time.
REPEATS, REPEATS_FOR_A_RACE = 3, 40


def described(faults):
    return [f"{kind}: {consumer}: {text}" if consumer else text for (kind, consumer), text in faults.items()]


def try_graph(graph, stock_player, our_player):
    """A word for the result, and the lines that explain it."""
    stock = stock_player.play(graph, jpegdec=True)
    if stock.failure or not stock.frames:
        return "fail with videoconvert", [stock.failure or "no frame came"]
    jpegdec = our_player.converter.startswith("videoconvert") or os.environ.get("V4L2COLOR_JPEG") == "0"

    def play_ours():
        ours = our_player.play(graph, jpegdec)
        every = judge.faults(stock, ours)
        return every, {key: text for key, text in every.items() if not judge.is_by_design(*key, graph, stock, ours)}

    every, found = play_ours()
    if not found:
        return "differ by design" if every else "passed", described(every)
    steady = all(play_ours()[1].keys() == found.keys() for _ in range(2))
    for _ in range(REPEATS if steady else REPEATS_FOR_A_RACE):
        again = stock_player.play(graph, jpegdec=True)
        unsteady = {**judge.faults(stock, again), **judge.faults(again, stock)}
        found = {key: text for key, text in found.items() if "ThreadSanitizer" in text or not (key in unsteady or again.failure)}
        if not found:
            return "vary with videoconvert", described(unsteady)
    return "failed", described(found) + ["It does not happen every time."] * (not steady)


def plugin_environment(preload):
    """The players run in another folder."""
    environment = {name: os.pathsep.join(map(os.path.abspath, os.environ[name].split(os.pathsep)))
                   for name in ("GST_PLUGIN_PATH", "GST_PLUGIN_PATH_1_0") if name in os.environ}
    if preload:
        suppressions = pathlib.Path(__file__).resolve().with_name("tsan.supp")
        environment.update(LD_PRELOAD=" ".join(map(os.path.abspath, preload)), TSAN_OPTIONS=f"halt_on_error=1 suppressions={suppressions}")
    return environment


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--element", default="v4l2colorconvert", help="the converter; one named ...scale is held to videoconvertscale")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000, help="the number of seeds")
    parser.add_argument("--also", type=int, nargs="+", default=[], metavar="SEED", help="further seeds")
    parser.add_argument("--preload", action="append", metavar="LIBRARY", help="for a plugin that is built with ThreadSanitizer")
    parser.add_argument("--verbose", action="store_true", help="print every graph")
    options = parser.parse_args()
    if missing := [plugin.name for plugin in players.system_plugins() if not plugin.exists()]:
        print(f"skipped: {', '.join(missing)} not installed", file=sys.stderr)
        return SKIPPED

    counts, scales = collections.Counter(), options.element.endswith("scale")
    with (players.Player("videoconvertscale" if scales else "videoconvert", {"GST_PLUGIN_PATH_1_0": ""}) as stock,
          players.Player(options.element, plugin_environment(options.preload)) as ours):
        for seed in [*range(options.first, options.first + options.count), *options.also]:
            graph = graphs.from_seed(seed, scales)
            result, lines = try_graph(graph, stock, ours)
            counts[result] += 1
            if result == "failed" or options.verbose:
                print(f"Seed {seed}, {result}: {graph}", *(f"  * {line}" for line in lines), sep="\n", flush=True)
    print(", ".join(f"{counts[result]} {result}" for result in RESULTS))
    # If most graphs do not even run with videoconvert, the test itself is broken.
    return 1 if counts["failed"] or counts["passed"] < options.count // 2 else 0


if __name__ == "__main__":
    sys.exit(main())
