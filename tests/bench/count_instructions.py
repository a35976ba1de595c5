#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Counts the aarch64 instructions that the benchmark's jobs execute, and has llvm-mca estimate their cycles.

These are counts and estimates, not timings: llvm-mca models neither caches nor memory.
"""
import argparse
import collections
import os
import re
import subprocess
from collections.abc import Iterable, Iterator
from typing import NamedTuple

CORES = ("cortex-a53", "cortex-a76")
# llvm-mca is slow, so it sees this many evenly spaced windows of a long run. Their number is prime, so that they do
# not all fall on the same part of a row.
WINDOWS = 41
WINDOW_INSTRUCTIONS = 400
# An address, the instruction's word, and its text.
INSTRUCTION = re.compile(r"0x([0-9a-f]+):\s+[0-9a-f]{8}\s+(.*)")
# llvm-mca follows no branch, and needs a label in place of an address.
BRANCH_TARGET = re.compile(r"^(b|b\.\w+|[ct]bn?z|adrp?)(\s.*?)#0x[0-9a-f]+$")
CALL = re.compile(r"^blr?\s.*")


class Block(NamedTuple):
    function: str
    instructions: list[str]


def marked_runs(log: Iterable[str]) -> Iterator[list[Block]]:
    """Yields the blocks that ran between each two marks. QEMU logs a block's code once, and then each execution."""
    code: dict[int, list[str]] = {}
    translating: list[str] = []
    run: list[Block] | None = None
    for line in log:
        if line.startswith("Trace"):
            if line.endswith("trace_begin\n"):
                run = []
            elif run is not None and line.endswith("trace_end\n"):
                yield run
                run = None
            elif run is not None:
                run.append(Block(line.rpartition("]")[2].strip(), code[int(line.split("/")[1], 16)]))
        elif line.startswith("IN:"):
            translating = []
        elif match := INSTRUCTION.match(line):
            if not translating:
                code[int(match[1], 16)] = translating
            translating.append(match[2].strip())


def cycles_per_instruction(instructions: list[str], core: str) -> float:
    step = max(len(instructions) // WINDOWS, WINDOW_INSTRUCTIONS)
    sample = [text for start in range(0, len(instructions), step)
              for text in instructions[start:start + WINDOW_INSTRUCTIONS]]
    source = "here:\n" + "".join(BRANCH_TARGET.sub(r"\1\2here", CALL.sub("nop", text)) + "\n" for text in sample)
    report = subprocess.run(
        ["llvm-mca", "-mtriple=aarch64", f"-mcpu={core}", "-mattr=+lse", "-iterations=1", "-all-views=0",
         "-summary-view"], input=source, capture_output=True, text=True, check=True).stdout
    figures = dict(re.findall(r"^(Instructions|Total Cycles): +(\d+)", report, re.MULTILINE))
    return int(figures["Total Cycles"]) / int(figures["Instructions"])


def print_profile(run: list[Block], pixels: int) -> None:
    counts: collections.Counter[str] = collections.Counter()
    for block in run:
        counts[block.function] += len(block.instructions)
    for function, count in counts.most_common(6):
        print(f"|   `{function}` | | {count / pixels:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="traced_jobs, built for aarch64")
    parser.add_argument("sysroot", help="the folder with its libraries")
    parser.add_argument("--rows", default="", help="only these jobs, such as 1,5,9")
    parser.add_argument("--quick", action="store_true", help="count, and estimate nothing")
    parser.add_argument("--profile", action="store_true", help="list the functions that execute most")
    arguments = parser.parse_args()

    read_end, write_end = os.pipe()
    command = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", "/usr/aarch64-linux-gnu",
               "-E", f"LD_LIBRARY_PATH={arguments.sysroot}/usr/lib/aarch64-linux-gnu",
               "-d", "in_asm,exec,nochain", "-D", f"/dev/fd/{write_end}",
               arguments.program, *filter(None, arguments.rows.split(","))]
    with subprocess.Popen(command, pass_fds=[write_end], stdout=subprocess.PIPE, text=True) as qemu:
        os.close(write_end)
        with open(read_end, encoding="utf-8") as log:
            runs = list(marked_runs(log))
        labels = [line.split("\t") for line in qemu.communicate()[0].splitlines()]
    if qemu.returncode != 0 or not runs or len(runs) != len(labels):
        raise SystemExit(f"QEMU ended with status {qemu.returncode}, and traced {len(runs)} of {len(labels)} runs")

    cores = () if arguments.quick else CORES
    header = ["Job", "Chroma", "Instructions a pixel", *(f"Estimated cycles, {core}" for core in cores)]
    print("|", " | ".join(header), "|\n|" + "---|" * len(header))
    for (job, contender, pixels), run in zip(labels, runs):
        instructions = [text for block in run for text in block.instructions]
        count = len(instructions) / int(pixels)
        figures = [count, *(count * cycles_per_instruction(instructions, core) for core in cores)]
        print("|", " | ".join([job, contender, *(f"{figure:.2f}" for figure in figures)]), "|", flush=True)
        if arguments.profile:
            print_profile(run, int(pixels))


if __name__ == "__main__":
    main()
