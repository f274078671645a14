"""What runs inside a worker process.

`worker.py` starts an interpreter that calls `serve`. Pickled calls come in on the standard input,
and their events, results and errors go back on the standard output.
"""

import contextlib
import ctypes
import importlib
import os
import pickle
import signal
import sys
import threading
import time
from typing import IO, NamedTuple

import cloudpickle

from ..errors import PubobenchError

GREETING = b"\0pubobench worker\0\n"
"""The mark after which the child's output holds only messages."""

_PR_SET_PDEATHSIG = 1
"""Linux's request for a signal when the parent dies."""
_SYNCHRONIZE = 0x00100000
"""Windows' right to wait for a process."""


class Surroundings(NamedTuple):
    """What a notebook may change between two calls, and what is therefore sent with each call."""

    path: list[str]
    environment: dict[str, str]
    folder: str | None

    @classmethod
    def here(cls) -> "Surroundings":
        """Record the surroundings of this process."""
        try:
            folder = os.getcwd()
        except OSError:
            folder = None
        return cls(sys.path, {**os.environ, "PYTHONHASHSEED": "0"}, folder)

    def enter(self) -> None:
        """Make these the surroundings of this process."""
        sys.path[:] = self.path
        importlib.invalidate_caches()
        for name in os.environ.keys() - self.environment.keys():
            del os.environ[name]
        os.environ.update(self.environment)
        if self.folder:
            with contextlib.suppress(OSError):
                os.chdir(self.folder)


def serve(parent: int) -> None:
    """Run calls one after another, until the input or the process with the id `parent` ends.

    Only this thread reads, and only between calls. On Windows, a thread that waits on a pipe can
    deadlock another that imports a library.
    """
    requests, channel = _take_streams()
    _end_with(parent)
    lock = threading.Lock()

    def send(kind: str, value: object) -> None:
        data = cloudpickle.dumps((kind, value))
        with lock:
            channel.write(data)
            channel.flush()

    channel.write(GREETING)
    send("ready", None)
    while True:
        try:
            surroundings, request = pickle.load(requests)
        except (EOFError, pickle.UnpicklingError):
            os._exit(0)
        try:
            surroundings.enter()
            function, args, sends_events = pickle.loads(request)
            if sends_events:
                args = (*args, lambda event: send("event", event))
            send("return", function(*args))
        except PubobenchError as error:
            send("raise", error)
        except Exception as error:
            send("raise", PubobenchError(f"{type(error).__name__}: {error}"))
        function = args = request = None  # An idle worker is not to hold on to a large problem.


def _take_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes aside, so that nothing that a vendor reads or prints can touch them."""
    requests, channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, channel


def _end_with(parent: int) -> None:
    """Arrange for this process to end when its parent does."""
    if sys.platform == "linux":  # This works even while a solver holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_watch, args=(parent, os.getppid()), daemon=True).start()


def _watch(parent: int, launcher: int) -> None:
    """Wait for the parent to end, and then exit. `launcher` is the direct parent's id."""
    if sys.platform == "win32":
        import _winapi

        handle = _winapi.OpenProcess(_SYNCHRONIZE, False, parent)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == launcher:
            time.sleep(0.5)
    os._exit(0)
