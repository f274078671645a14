"""Killing a process with all that it has started.

A child may leave its process group, as `timeout` does, but it seldom leaves its session. So each
process of ours leads a session of its own, and the whole session is killed.

Run as a script, this file is the guard that does so if pubobench itself is killed. That is why it
imports nothing of ours.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys


def kill_session(leader: int) -> None:
    """Kill a process that was started in a new session, and all the others in that session."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        return
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
    for pid in _every_process():
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if os.getsid(pid) == leader:
                os.killpg(os.getpgid(pid), signal.SIGKILL)


def _every_process() -> list[int]:
    """List the processes where that is quick, which is on Linux."""
    names = os.listdir("/proc") if os.path.isdir("/proc") else []
    return [int(name) for name in names if name.isdigit()]


def _guard(scratch_folder: str) -> None:
    """Wait for the input to end, and then kill the sessions that still run and remove the folder.

    Each line of the input is the id of a session's leader, which comes once at its start and once
    at its end. The input ends when pubobench does, however that is.
    """
    running: set[int] = set()
    for line in sys.stdin:
        running ^= {int(line)}
    for leader in running:
        kill_session(leader)
    shutil.rmtree(scratch_folder, ignore_errors=True)


if __name__ == "__main__":
    _guard(sys.argv[1])
