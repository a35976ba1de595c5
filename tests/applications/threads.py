# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tells from /proc whether a process is at rest. Unlike a time limit, that does not depend on the machine's load."""
import os
import threading
import time


def cpu_seconds(pid):
    with open(f"/proc/{pid}/stat", "rb") as file:
        user, system = file.read().rpartition(b") ")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def sleepers(pid, but=None):
    """How often each thread has gone to sleep, or None if one of them is awake."""
    counts = {}
    try:
        for thread in os.listdir(f"/proc/{pid}/task"):
            if int(thread) != but:
                with open(f"/proc/{pid}/task/{thread}/status", "rb", buffering=0) as file:
                    status = file.read(8192)
                if b"State:\tS" not in status:
                    return None
                counts[thread] = status.partition(b"\nvoluntary_ctxt_switches:")[2]
    except (FileNotFoundError, ProcessLookupError):
        return None
    return counts


def wait_for_the_others():
    """Returns when all other threads of this process sleep, so that no buffer is on its way."""
    before, pause = None, 0.0002
    while True:
        time.sleep(pause)
        now = sleepers(os.getpid(), but=threading.get_native_id())
        if now is not None and now == before:
            return
        before, pause = now, 0.0002 if now is not None else min(2 * pause, 0.01)
