"""A child process that runs calls for us, and that can be killed at any moment.

It is a fresh interpreter, not a fork, so callers need no `__main__` guard and no lock or thread of
theirs is copied. Its hash seed is fixed. It ends when its parent does. Each call sees the caller's
present path, folder, environment and code.

Callers `borrow` a `Worker`, and use its `call`. `worker_child.py` is the other end of the pipes.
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
"""The child's program. It reads the parent's `sys.path` first, so as to find pubobench."""
_POLL_SECONDS = 0.1
"""How often a waiting caller looks whether its thread is to leave."""
_GIVE_UP_POLL_SECONDS = 0.01
"""How often it looks if it also has a `give_up` function to ask."""
_thread = threading.local()


def give_up_on(event: threading.Event) -> None:
    """Make this thread's calls kill their worker and raise `WorkerDied`, once `event` is set."""
    _thread.leaving = event


def check_sendable(thing: object, name: str) -> None:
    """Raise an `InputError`, which calls the thing by `name`, if it cannot be pickled."""
    try:
        cloudpickle.dumps(thing)
    except Exception as error:
        raise InputError(f"{name} cannot be sent to a worker process: {error}") from error


class WorkerDied(PubobenchError):
    """The process ended in the middle of a call."""


class WorkerTimeout(PubobenchError):
    """The call passed its deadline, and the process was killed."""


class Worker:
    """A child process, started on first use and again after it has died.

    Its messages are pairs of a kind and a value. The child sends "ready", "event", "return" and
    "raise", and the thread that supervises it adds "started" and "exit". That thread also sends
    "raise" if the child cannot be started.
    """

    def __init__(self) -> None:
        self.deadline = math.inf
        """When the present call is killed, by `time.monotonic`. An event handler may move it."""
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
        """Run `function(*args)` in the child, and return its result or raise its error.

        With `on_event`, the function gets one more argument: a function that sends a value to
        `on_event`, in this process. A call has no deadline until that handler sets `deadline`.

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
            kind, value = self._receive(give_up)
            while kind == "event":
                if on_event:
                    on_event(value)
                kind, value = self._receive(give_up)
        except BaseException:
            self.kill()
            raise
        if kind == "raise":
            raise value
        return value

    def kill(self) -> None:
        """Kill the child and all that it has started. The next call starts a new one."""
        if (process := self._process) is not None:
            if process.poll() is None:  # Once it has ended, its number may be another's.
                kill_session(process.pid)
            process.wait()

    def _start(self) -> None:
        """Start a child, and wait until it is ready."""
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
        """Say whether a module was imported again since the last call, and so has a new spec."""
        before, self._modules = self._modules, _module_specs()
        return any(before.get(name, spec) is not spec for name, spec in self._modules.items())

    def _send(self, value: object) -> None:
        assert self._process and self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # A dead child is reported by _receive.
            pickle.dump(value, self._process.stdin)
            self._process.stdin.flush()

    def _receive(self, give_up: Callable[[], bool] | None = None) -> tuple[str, Any]:
        """Wait for the child's next message. Raise if it dies, is late, or is given up."""
        while True:
            leaving = getattr(_thread, "leaving", None)
            if (leaving and leaving.is_set()) or (give_up and give_up()):
                raise WorkerDied("the call was given up")
            wait = self.deadline - time.monotonic()
            poll_seconds = _GIVE_UP_POLL_SECONDS if give_up else _POLL_SECONDS
            try:
                kind, value = self._messages.get(timeout=min(max(wait, 0), poll_seconds))
            except queue.Empty:
                if wait <= 0:
                    raise WorkerTimeout from None
                continue
            if kind == "exit":
                how = f"signal {-value}" if value < 0 else f"exit code {value}"
                raise WorkerDied(f"the worker process ended with {how}")
            return kind, value


def _module_specs() -> dict[str, object]:
    """Give the spec of each imported module, looked up in a way that sets off no lazy module."""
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
    """Lend a worker to this caller alone. It is kept afterwards, with its imports and kernels."""
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker()
        _everyone.append(worker)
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
