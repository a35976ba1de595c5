# SPDX-License-Identifier: LGPL-2.1-or-later
"""Says where an outcome with our converter is worse than that with videoconvert."""
import re

import pictures

# Codes by which two right pictures may differ, since each 8-bit Y'CbCr stage rounds by up to one and a half.
ROUNDING = 4
# Greys this far off with videoconvert are a black frame, beside which a blacker one is no worse.
NO_PICTURE = 112


def caps_changes(frames):
    """For each frame whose caps are not those of the frame before, both caps."""
    numbers = sorted(frames)
    return {number: (frames[before].caps, frames[number].caps)
            for before, number in zip(numbers, numbers[1:]) if frames[before].caps != frames[number].caps}


def changed_fields(old, new):
    old, new = set(old.split(",")), set(new.split(","))
    return f"{','.join(sorted(old - new))} to {','.join(sorted(new - old))}"


def label(picture):
    return f"{picture.field('format')} {picture.field('colorimetry')}"


def is_warned_of(consumer, warnings):
    name, _, factory = consumer.rpartition(" ")
    return any(re.match(rf"({name} \({factory}\)|{factory}\d+) will show wrong colours", warning) for warning in warnings)


def is_by_design(kind, consumer, graph, stock, ours):
    """The costs that the converter's manual names."""
    if kind == "worse picture":
        # A running branch keeps its picture, so one that joins later may not get its own.
        return graph.joins_late(consumer.split()[0]) and is_warned_of(consumer, ours.warnings)
    if kind == "lost alpha":
        # A recording keeps its caps, and so do the branches beside it, when alpha begins to arrive.
        return graph.changes_a_format() and any(graph.is_recorded(other.split()[0]) for other in ours.frames)
    if kind == "caps change":
        name = consumer.split()[0]
        changes = {number: change for number, change in caps_changes(ours.frames[consumer]).items()
                   if number not in caps_changes(stock.frames[consumer])}
        follows_a_filter = not graph.is_recorded(name) and all(number >= graph.frames_before_a_new_filter() for number in changes)
        # The converter always states the siting, and videoconvert hands it on from some formats and not from others.
        only_siting = all(len({re.sub(",chroma-site=[^,]*", "", caps) for caps in change}) == 1 for change in changes.values())
        return graph.is_discarded(name) or follows_a_filter or only_siting and (graph.changes_a_format() or graph.links_late())
    return False


def faults(stock, ours):
    """For each kind of fault, at each consumer, a description of the first."""
    if ours.failure:
        return {(ours.failure.partition(":")[0], ""): ours.failure}
    found = {("stall", ""): "the stream did not reach its end"} if stock.ended and not ours.ended else {}
    for consumer, expected in stock.frames.items():
        frames, factory = ours.frames.get(consumer, {}), consumer.split()[-1]
        if missing := sorted(expected.keys() - frames.keys()):
            found["lost frames", consumer] = f"frames {missing} did not come"
        allowed = caps_changes(expected)
        for number, change in caps_changes({number: frames[number] for number in frames if number in expected}).items():
            if number not in allowed:
                found.setdefault(("caps change", consumer), f"at frame {number}, {changed_fields(*change)}")
        for number in sorted(expected.keys() & frames.keys()):
            theirs = pictures.errors(expected[number], factory)
            for part, error in pictures.errors(frames[number], factory).items():
                if error > theirs[part] + ROUNDING and not (part == "greys" and theirs[part] >= NO_PICTURE):
                    found.setdefault(("lost alpha" if part == "alpha" else "worse picture", consumer),
                                     f"at frame {number}, {part} are {error} codes off in {label(frames[number])},"
                                     f" and with videoconvert {theirs[part]} in {label(expected[number])}")
    return found
