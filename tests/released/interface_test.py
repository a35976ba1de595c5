#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Checks that nothing in interface.txt has gone or changed. Additions are free.

`interface_test.py --record` prints the interface of the plugins that GStreamer finds. Append what is new in it to
interface.txt at each release.
"""
import os
import pathlib
import re
import subprocess
import sys
import tempfile
import unittest

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GObject, Gst  # noqa: E402

HERE = pathlib.Path(__file__).resolve().parent
ROOT = HERE.parents[1]
ELEMENTS = ["v4l2colorsrc", "v4l2colorconvert", "v4l2colorsink"]


def shown(value):
    if isinstance(value, (GObject.GEnum, GObject.GFlags)):
        return int(value)
    return repr(value) if isinstance(value, (bool, int, float, str, type(None))) else type(value).__name__


def named_values(element, spec):
    if GObject.type_is_a(spec.value_type, GObject.TYPE_ENUM):
        return [(number, value.value_nick) for number, value in element.get_property(spec.name).__enum_values__.items()]
    if GObject.type_is_a(spec.value_type, GObject.TYPE_FLAGS):
        return [(number, value.first_value_nick) for number, value in element.get_property(spec.name).__flags_values__.items()]
    return []


def property_facts(name, element):
    for spec in element.list_properties():
        subject = f"{name} {spec.name}"
        # GStreamer's base classes own the rest of their properties' description; we only set the initial value.
        if spec.owner_type == element.__gtype__:
            yield f"property {subject} has type {spec.value_type.name}"
            yield from (f"property {subject} has value {number} {nick}" for number, nick in named_values(element, spec))
            for flag, word in [(GObject.ParamFlags.WRITABLE, "writable"), (Gst.PARAM_MUTABLE_PLAYING, "mutable while playing")]:
                if int(spec.flags) & int(flag):
                    yield f"property {subject} is {word}"
            if hasattr(spec, "minimum"):
                yield f"range {subject} {spec.minimum} {spec.maximum}"
        elif spec.name in ("name", "parent", "stats"):
            continue
        if spec.value_type.name == "GstValueArray":
            continue  # PyGObject cannot read one.
        value = element.get_property(spec.name)
        if isinstance(value, Gst.Structure):
            yield from (f"property {subject} holds {part}" for part in value.to_string().rstrip(";").split(", "))
        else:
            yield f"property {subject} defaults to {shown(value)}"


def element_facts(name):
    element = Gst.ElementFactory.make(name)
    factory = element.get_factory()
    gtype = factory.get_element_type()
    yield f"element {name} is in {pathlib.Path(factory.get_plugin().get_filename()).name}"
    yield f"element {name} has rank {factory.get_rank()}"
    yield f"element {name} has class {factory.get_metadata('klass')}"
    yield from (f"element {name} implements {interface.name}" for interface in gtype.interfaces)
    yield from (f"element {name} handles {protocol}://" for protocol in factory.get_uri_protocols() or [])
    ancestor = gtype
    while ancestor.name != "GstElement":
        yield f"element {name} is a {ancestor.name}"
        ancestor = ancestor.parent
    for signal in (GObject.signal_query(each, gtype) for each in GObject.signal_list_names(gtype)):
        yield f"signal {name} {signal.return_type.name} {signal.signal_name}({', '.join(t.name for t in signal.param_types)})"
    yield from property_facts(name, element)
    for template in factory.get_static_pad_templates():
        caps = template.get_caps()
        yield from (f"pad {name} {template.name_template} {caps.copy_nth(i).to_string()}" for i in range(caps.get_size()))


def facts():
    Gst.init([])
    for name in ELEMENTS:
        yield from element_facts(name)
    provider = Gst.DeviceProviderFactory.find("v4l2colordeviceprovider")
    yield f"provider {provider.get_name()} has class {provider.get_metadata('klass')}"
    yield f"provider {provider.get_name()} has rank {provider.get_rank()}"
    ours = sorted(category.get_name() for category in Gst.debug_get_all_categories())
    yield from (f"debug-category {name}" for name in ours if name.startswith("v4l2color"))
    options = re.findall(r"option\('([\w-]+)',\s*type: '(\w+)',\s*value: '?(\w+)", (ROOT / "meson_options.txt").read_text())
    yield from (f"meson-option {name} is a {kind} that defaults to {value}" for name, kind, value in options)


# The record is from GStreamer 1.22. Built with a later one, the releases too have these as video/x-raw.
NAMED_BY_LATER_GSTREAMER = r"video/x-v4l2.*format=\(string\) ?(MT2R|MT2T|NV20|VT15|Y216)\b"


def released(*kinds):
    lines = [line for line in (HERE / "interface.txt").read_text().splitlines() if line.split(" ")[0] in kinds]
    assert lines, f"interface.txt has no line of the kinds {kinds}"
    return lines


class ReleasedInterface(unittest.TestCase):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        cls.facts = set(facts())

    def test_elements_properties_signals_and_meson_options_are_unchanged(self):
        lines = released("element", "property", "signal", "provider", "debug-category", "meson-option")
        self.assertEqual([line for line in lines if line not in self.facts], [])

    def test_no_property_takes_a_narrower_range(self):
        for line in released("range"):
            _, name, key, low, high = line.split()
            spec = Gst.ElementFactory.make(name).find_property(key)
            self.assertTrue(spec.minimum <= float(low) and spec.maximum >= float(high), line)

    def test_pads_take_every_released_format(self):
        for line in released("pad"):
            _, name, pad, text = line.split(" ", 3)
            if os.environ.get("V4L2COLOR_JPEG") == "0" and name == "v4l2colorconvert" and text.startswith("image/jpeg"):
                continue
            now = Gst.ElementFactory.make(name).get_pad_template(pad).get_caps()
            # One format at a time, since a template may spread them over several structures.
            listed = re.search(r"format=\(string\)\{(.*?)\}", text)
            for one in [text.replace(listed[0], "format=(string)" + each) for each in listed[1].split(",")] if listed else [text]:
                if Gst.version() >= (1, 24) and re.search(NAMED_BY_LATER_GSTREAMER, one):
                    continue
                self.assertTrue(Gst.Caps.from_string(one).is_subset(now), f"{name}:{pad} no longer takes {one}")

    def check_help_follows(self, command):
        """A command line that goes on to print its usage has accepted the arguments before --help."""
        with tempfile.TemporaryDirectory() as folder:
            result = subprocess.run([*command, "--help"], cwd=folder, capture_output=True, text=True, check=False)
        self.assertEqual((result.returncode, result.stdout[:6]), (0, "Usage:"), f"{command}: {result.stderr}")

    def test_scripts_take_every_released_option(self):
        for line in released("script"):
            _, script, *arguments = line.split()
            self.check_help_follows([ROOT / script, *arguments])

    def test_the_benchmark_takes_every_released_option(self):
        if "V4L2COLOR_BENCH" not in os.environ:
            self.skipTest("this build has no benchmark")
        for line in released("bench"):
            self.check_help_follows([os.path.abspath(os.environ["V4L2COLOR_BENCH"]), *line.split()[1:]])


if __name__ == "__main__":
    if sys.argv[1:] == ["--record"]:
        print("\n".join(facts()))
    else:
        unittest.main(verbosity=2)
