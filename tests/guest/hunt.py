#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs seeded pipelines with the stock element and with ours, and reports those that only ours fails.

A pipeline passes if it reaches its end with no error. The exit status is 1 if any passes only with the stock element,
unless ours refuses it on purpose.
"""
import argparse
import collections
import os
import signal
import subprocess
import sys

import harness
from harness import Gst
from hunt_cases import TARGETS, Devices

ELEMENTS = {"source": ("v4l2src", "v4l2colorsrc"), "sink": ("v4l2sink", "v4l2colorsink")}
OTHER_ELEMENTS = ["appsink", "capsfilter", "fakesink", "identity", "queue", "tee", "videoconvert", "videotestsrc"]
# Seconds for a pipeline that may well stall. Ours gets harness.PATIENCE wherever the stock element has passed.
SHORT_LIMIT = 6
PASSED, DIED = "passed", "crashed or hung"
LEAKED = 3
# v4l2loopback's lines are too short for a subsampled picture of odd width. Ours refuses it; the stock elements go on.
REFUSED_ON_PURPOSE = "width must be even"


def play(description, seconds):
    pipeline = Gst.parse_launch(description)
    pipeline.set_state(Gst.State.PLAYING)
    message = pipeline.get_bus().timed_pop_filtered(seconds * Gst.SECOND, Gst.MessageType.ERROR | Gst.MessageType.EOS)
    pipeline.set_state(Gst.State.NULL)
    if not message:
        return "stalled"
    return PASSED if message.type == Gst.MessageType.EOS else " ".join(message.parse_error()[0].message.split())


def holds_a_device():
    descriptors = [os.path.realpath(entry) for entry in os.scandir("/proc/self/fd")]
    with open("/proc/self/maps", encoding="utf-8") as maps:
        return any("/dev/video" in text or "dmabuf" in text for text in [*descriptors, maps.read()])


def play_lines():
    """Plays the pipeline on each line of the input, and prints how it ended. Returns the process's exit status."""
    while line := sys.stdin.readline():
        seconds, description = line.split(" ", 1)
        signal.alarm(2 * int(seconds) + SHORT_LIMIT)
        print(play(description, int(seconds)), end="", flush=True)
        signal.alarm(0)
        if holds_a_device():
            return LEAKED
        print(flush=True)
    return 0


def serve():
    """Plays in a child, and replaces one that dies or leaks a device. It has no threads, so it can fork."""
    # Loading these here saves each child from doing it.
    for name in [*ELEMENTS["source"], *ELEMENTS["sink"], *OTHER_ELEMENTS]:
        Gst.parse_launch(name)
    while True:
        if not (child := os.fork()):
            os._exit(play_lines())
        if not (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])):
            return
        # The answer's line ends only now that the device is free.
        print("" if status == LEAKED else DIED, flush=True)


def start_player():
    # A critical warning from a stock element need not end its pipeline.
    return subprocess.Popen([sys.executable, "-B", __file__, "--serve"], env=os.environ | {"G_DEBUG": ""}, text=True,
                            stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def run_case(player, case, element, seconds):
    with case.prepare():
        print(seconds, case.pipeline.replace("ELEMENT", element), file=player.stdin, flush=True)
        if not (outcome := player.stdout.readline().strip()):
            raise RuntimeError("the player has ended")
        return outcome


def hunt(targets, seeds, verbose=False):
    """Returns each target's counts by (stock passed, ours passed), and a report of each case that only ours fails."""
    counts, reports = collections.defaultdict(collections.Counter), []
    with Devices() as devices, start_player() as player:
        for target in targets:
            stock, ours = ELEMENTS[target.rpartition("-")[2]]
            for seed in seeds:
                case = devices.case(target, seed)
                with_stock = run_case(player, case, stock, SHORT_LIMIT)
                with_ours = run_case(player, case, ours, harness.PATIENCE if with_stock == PASSED else SHORT_LIMIT)
                counts[target][with_stock == PASSED, with_ours == PASSED] += 1
                report = (f"{target} {seed}, with {case.state}\n  {case.pipeline}\n"
                          f"  {stock}: {with_stock}\n  {ours}: {with_ours}")
                only_stock = with_stock == PASSED and with_ours != PASSED
                # A crash or a hang of ours is a fault whatever the stock element does.
                at_fault = with_ours == DIED or (only_stock and REFUSED_ON_PURPOSE not in with_ours)
                if at_fault:
                    reports.append(report)
                if at_fault or only_stock or verbose:
                    print(report, flush=True)
    return counts, reports


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"all by default: {', '.join(TARGETS)}")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default 0)")
    parser.add_argument("--count", type=int, default=200, help="pipelines for each target (default 200)")
    parser.add_argument("--verbose", action="store_true", help="report every pipeline")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"unknown target {unknown.pop()}")
    harness.enter_guest("--timeout=36000", *harness.ALL_DRIVERS)
    if arguments.serve:
        return serve()
    counts, reports = hunt(arguments.targets or TARGETS, range(arguments.first, arguments.first + arguments.count),
                           arguments.verbose)
    print(f"{'Passes with':26}{'both':>8}{'ours only':>12}{'stock only':>12}{'neither':>10}")
    for target, count in counts.items():
        print(f"{target:26}{count[True, True]:8}{count[False, True]:12}{count[True, False]:12}{count[False, False]:10}")
    return 1 if reports else 0


if __name__ == "__main__":
    sys.exit(main())
