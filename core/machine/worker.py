"""A child process that runs calls for us, and that can be killed at any moment.

It is a fresh interpreter, not a fork, so callers need no `__main__` guard and no lock or
thread of theirs is copied. Its hash seed is fixed. It ends when its parent does.
Each call sees the caller's present path, folder, environment and code.
"""

import atexit
import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import IO, Any

import cloudpickle

from ..errors import InputError, PubobenchError
from .sessions import kill_session
from .worker_child import GREETING, Surroundings

START_SECONDS = 120.0
"""How long an interpreter may take to start, as it can on a busy network file system."""

_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from pubobench.core.machine.worker_child import serve; serve(int(sys.argv[1]))"
)
_thread = threading.local()


def give_up_on(event: threading.Event) -> None:
    """Once `event` is set, this thread's calls kill their worker and raise `WorkerDied`."""
    _thread.leaving = event


def check_sendable(thing: object, name: str) -> None:
    try:
        cloudpickle.dumps(thing)
    except Exception as error:
        raise InputError(f"{name} cannot be sent to a worker process: {error}") from error


class WorkerDied(PubobenchError):
    """The process ended in the middle of a call."""


class WorkerTimeout(PubobenchError):
    """The call passed its deadline, and the process was killed."""


class Worker:
    """One child process, started on first use and again after it has died."""

    def __init__(self) -> None:
        self.deadline = math.inf
        """On the `time.monotonic` clock. An event handler may move it."""
        self._process: subprocess.Popen[bytes] | None = None
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._modules: dict[str, object] = {}

    def call(
        self,
        function: Callable[..., Any],
        *args: Any,
        on_event: Callable[[Any], None] | None = None,
        give_up: Callable[[], bool] | None = None,
    ) -> Any:
        """Return `function(*args)`. With `on_event`, it gets one more argument: a way to send.

        Once `give_up()` is true, the worker is killed and `WorkerDied` raised.
        """
        request = cloudpickle.dumps((function, args, on_event is not None))
        try:
            if self._has_old_code():
                self.kill()
            if self._process is None or self._process.poll() is not None:
                self._start()
            self.deadline = math.inf
            self._send((Surroundings.here(), request))
            while (message := self._receive(give_up))[0] == "event":
                if on_event:
                    on_event(message[1])
        except BaseException:
            self.kill()
            raise
        if message[0] == "raise":
            raise message[1]
        return message[1]

    def kill(self) -> None:
        if (process := self._process) is not None:
            if process.poll() is None:  # Once it has ended, its number may be another's.
                kill_session(process.pid)
            process.wait()

    def _start(self) -> None:
        self._messages = queue.SimpleQueue()
        threading.Thread(target=_supervise, args=(self._messages,), daemon=True).start()
        kind, value = self._messages.get()
        if kind == "raise":
            raise WorkerDied(f"the worker process could not be started: {value}")
        self._process = value
        self._send(sys.path)
        self.deadline = time.monotonic() + START_SECONDS
        try:
            self._receive()
        except WorkerTimeout:
            raise WorkerDied(f"the worker process did not start in {START_SECONDS:g} s") from None

    def _has_old_code(self) -> bool:
        """Whether a module was imported again since the last call, which gives it a new spec."""
        before, self._modules = self._modules, _module_specs()
        return any(before.get(name, spec) is not spec for name, spec in self._modules.items())

    def _send(self, value: object) -> None:
        assert self._process and self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # A dead child is reported by _receive.
            pickle.dump(value, self._process.stdin)
            self._process.stdin.flush()

    def _receive(self, give_up: Callable[[], bool] | None = None) -> tuple[str, Any]:
        while True:
            leaving = getattr(_thread, "leaving", None)
            if (leaving and leaving.is_set()) or (give_up and give_up()):
                raise WorkerDied("the call was given up")
            wait = self.deadline - time.monotonic()
            try:
                kind, value = self._messages.get(
                    timeout=min(max(wait, 0), 0.01 if give_up else 0.1)
                )
            except queue.Empty:
                if wait <= 0:
                    raise WorkerTimeout from None
                continue
            if kind == "exit":
                how = f"signal {-value}" if value < 0 else f"exit code {value}"
                raise WorkerDied(f"the worker process ended with {how}")
            return kind, value


def _module_specs() -> dict[str, object]:
    """Looked up in a way that sets off no lazy module."""
    return {
        name: ModuleType.__getattribute__(module, "__dict__").get("__spec__")
        for name, module in sys.modules.copy().items()
        if issubclass(type(module), ModuleType)
    }


def _supervise(messages: "queue.SimpleQueue[tuple[str, Any]]") -> None:
    """Start the child and pass on what it says.

    Linux signals a child when the thread that started it ends, so that is done by this thread,
    which lasts exactly as long as the child.
    """
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONHASHSEED": "0"},
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )
    except OSError as error:
        messages.put(("raise", error))
        return
    messages.put(("started", process))
    assert process.stdout and process.stdin
    with contextlib.suppress(Exception):  # The stream ends, or breaks off, with the child.
        _skip_to_greeting(process.stdout)
        while True:
            messages.put(pickle.load(process.stdout))
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(1)
    kill_session(process.pid)  # A solver that has crashed may have left children.
    messages.put(("exit", process.wait()))
    for stream in (process.stdout, process.stdin):
        with contextlib.suppress(OSError):
            stream.close()


def _skip_to_greeting(stream: IO[bytes]) -> None:
    """Pass on whatever a start-up script printed before the child could stop it."""
    for line in stream:
        if printed := line.removesuffix(GREETING):
            print(printed.decode(errors="replace").rstrip(), file=sys.stderr)
        if line.endswith(GREETING):
            return


_idle: list[Worker] = []
_everyone: list[Worker] = []


@contextlib.contextmanager
def borrow() -> Iterator[Worker]:
    """A worker for this caller alone. It is kept afterwards, with its imports and kernels."""
    try:
        worker = _idle.pop()
    except IndexError:
        _everyone.append(worker := Worker())
    try:
        yield worker
    finally:
        _idle.append(worker)


@atexit.register
def kill_all() -> None:
    for worker in _everyone:
        worker.kill()


if hasattr(os, "register_at_fork"):  # A forked copy must not talk to its parent's workers.
    os.register_at_fork(after_in_child=_idle.clear)
    os.register_at_fork(after_in_child=_everyone.clear)
