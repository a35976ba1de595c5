# SPDX-License-Identifier: LGPL-2.1-or-later
"""Plays graphs in a process of their own, so that a hang or a crash is an outcome like any other."""
import collections
import dataclasses
import json
import os
import pathlib
import select
import subprocess
import sys
import tempfile

import pictures
import threads

# Scanning all of the system's plugins would be slow, and would let the automatic bins pick what the machine happens to have.
PLUGINS = """app autoconvert autodetect camerabin compositor coreelements deinterlace encoding isomp4 jpeg jpegformat matroska
             multifile ogg playback png rtp switchbin theora typefindfunctions videobox videoconvertscale videocrop videofilter
             videomixer videorate volume vpx x264""".split()
# A player hangs if it sleeps through so many looks, a tenth of a second apart, or spends so much CPU time on one graph.
LOOKS_ASLEEP, MOST_CPU_SECONDS = 10, 20
WORK = tempfile.TemporaryDirectory()


def system_plugins():
    folder = subprocess.check_output(["pkg-config", "--variable=pluginsdir", "gstreamer-1.0"], text=True).strip()
    return [pathlib.Path(folder, f"libgst{name}.so") for name in PLUGINS]


@dataclasses.dataclass
class Outcome:
    failure: str  # an error, a hang or a crash, or else empty
    ended: bool = False  # The pipeline posted EOS, which it does not if a sink never had a stream.
    warnings: list = dataclasses.field(default_factory=list)
    frames: dict = dataclasses.field(default_factory=dict)  # for each consumer, such as "out0 jpegenc", its Pictures by number


class Player:
    """Plays with one converter. `environment` is added to the process's."""

    def __init__(self, converter, environment=None):
        self.converter = converter
        self.folder = pathlib.Path(tempfile.mkdtemp(dir=WORK.name))
        (self.folder / "plugins").mkdir()
        for plugin in system_plugins():
            (self.folder / "plugins" / plugin.name).symlink_to(plugin)
        self.environment = {**os.environ, "GST_PLUGIN_SYSTEM_PATH_1_0": str(self.folder / "plugins"), "GST_REGISTRY_FORK": "no",
                            "GST_REGISTRY": str(self.folder / "registry.bin"), "G_DEBUG": "fatal-criticals", **(environment or {})}
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with open(self.folder / "log", "wb") as log:
            command = [sys.executable, "-B", pathlib.Path(__file__).resolve().with_name("player.py"), self.converter]
            self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, cwd=self.folder,
                                            env=self.environment)
        if not self.process.stdout.readline():
            sys.exit(f"The player did not start: {self.log()}")

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.communicate()
            self.process = None

    def log(self):
        return (self.folder / "log").read_text(errors="replace").strip()

    def answer(self):
        """The player's next line, which is empty if it has died. None if it hangs."""
        pid, looks_asleep = self.process.pid, 0
        first = last = threads.cpu_seconds(pid)
        while not select.select([self.process.stdout], [], [], 0.1)[0]:
            now = threads.cpu_seconds(pid)
            looks_asleep = looks_asleep + 1 if now == last and threads.sleepers(pid) is not None else 0
            last = now
            if looks_asleep == LOOKS_ASLEEP or now - first > MOST_CPU_SECONDS * (10 if "TSAN_OPTIONS" in self.environment else 1):
                return None
        return self.process.stdout.readline()

    def play(self, graph, jpegdec=False):
        """`jpegdec` says whether that element decodes for the converter."""
        if not self.process:
            self.start()
        request = json.dumps(dataclasses.asdict(graph)).replace("CONVERT", self.converter).replace("DECODE ", "jpegdec ! " * jpegdec)
        os.write(self.process.stdin.fileno(), request.encode() + b"\n")
        line = self.answer()
        if not line:
            self.stop()
            if "Traceback (most recent call last)" in self.log():
                sys.exit(f"The player itself failed on {graph}\n{self.log()}")
            return Outcome("hang" if line is None else f"crash: {self.log()[-6000:]}")
        answer = json.loads(line)
        frames = collections.defaultdict(dict)
        for consumer, number, picture in answer.get("arrivals", []):
            frames[consumer][number] = pictures.Picture(*picture)
        return Outcome(answer["failure"], answer.get("ended", False), answer.get("warnings", []), dict(frames))
