"""Running a user's program with no shell, so that neither it nor its children outlive us.

`harness/black_boxes/command.py` makes a `ChildProgram` for each call, and reads its output as it
comes. A guard process kills the programs that still run if pubobench itself is killed.
"""

import contextlib
import functools
import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO

from . import sessions

_CHUNK_BYTES = 1 << 16
"""The most that is read from a pipe at once."""
_QUEUED_CHUNKS = 16
"""The most chunks that wait to be taken. A program that prints faster then has to wait too."""
_LAST_WORDS_BYTES = 300
"""How much of the end of the standard error is kept, for the message of a failure."""
_POLL_SECONDS = 0.005
"""How often a running program is checked, and so about how late it may be killed."""
_DRAIN_SECONDS = 0.1
"""How long more output is waited for once the program has ended."""


@functools.cache
def _guard() -> tuple[IO[str], Path, subprocess.Popen[str]]:
    """Start the guard of `sessions.py`, once. Give its input, its folder and its process."""
    folder = tempfile.mkdtemp(prefix="pubobench-")
    guard = subprocess.Popen(
        [sys.executable, "-I", "-S", sessions.__file__, folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
    )
    assert guard.stdin
    return guard.stdin, Path(folder), guard


def scratch_folder() -> Path:
    """Give a temporary folder that is removed when this process ends, however that is."""
    _, folder, _ = _guard()
    return folder


def _tell_guard(pid: int) -> None:
    """Tell the guard that a program has started or, the second time, that it has ended."""
    guard_input, _, _ = _guard()
    print(pid, file=guard_input, flush=True)


def _output_pipe() -> tuple[int, int]:
    """Open a pipe for a program's output, and give our end and the program's.

    It is a terminal where there is one, so that each line is flushed and a kill loses none.
    """
    if sys.platform != "win32":
        import tty

        with contextlib.suppress(OSError):
            ours, theirs = os.openpty()
            tty.setraw(theirs)
            return ours, theirs
    return os.pipe()


class ChildProgram:
    """A run of a program, which starts at once. Leaving the `with` block kills what is left.

    Args:
        words: The program and its arguments.
        folder: The folder to run it in, or None for the present one.
    """

    def __init__(self, words: Sequence[str], folder: str | None) -> None:
        self._pipe, theirs = _output_pipe()
        self._last_words = b""
        self._chunks: queue.Queue[bytes] = queue.Queue(_QUEUED_CHUNKS)
        self.was_killed = False
        try:
            self._process = subprocess.Popen(
                words,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=theirs,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError:
            os.close(self._pipe)
            raise
        finally:
            os.close(theirs)
        _tell_guard(self._process.pid)
        self._is_open = True
        """Whether the program's session has yet to be killed."""
        self._is_heard = True
        """Whether anyone still wants its output."""
        threading.Thread(target=self._listen, daemon=True).start()
        self._error_listener = threading.Thread(target=self._listen_to_errors, daemon=True)
        self._error_listener.start()

    def __enter__(self) -> "ChildProgram":
        return self

    def __exit__(self, *_: object) -> None:
        self._kill()
        self._is_heard = False

    def _listen(self) -> None:
        """Pass the program's output to the queue. An empty chunk marks its end."""
        while self._is_heard:
            try:
                chunk = os.read(self._pipe, _CHUNK_BYTES)
            except OSError:  # That is how a terminal ends.
                chunk = b""
            self._enqueue(chunk)
            if not chunk:
                break
        os.close(self._pipe)

    def _enqueue(self, chunk: bytes) -> None:
        """Wait for room in the queue, but only while anyone wants the output."""
        while self._is_heard:
            with contextlib.suppress(queue.Full):
                self._chunks.put(chunk, timeout=0.1)
                return

    def _listen_to_errors(self) -> None:
        """Keep only the end of the standard error, which a program may flood."""
        assert self._process.stderr
        with self._process.stderr as errors:
            while chunk := os.read(errors.fileno(), _CHUNK_BYTES):
                self._last_words = (self._last_words + chunk)[-_LAST_WORDS_BYTES:]

    def output(self, is_over: Callable[[], bool]) -> Iterator[bytes]:
        """Yield the program's output until it ends, or until `is_over()` and it is killed."""
        while True:
            if self._is_open and (self._process.poll() is not None or is_over()):
                self._kill()
            try:
                chunk = self._chunks.get(timeout=_POLL_SECONDS if self._is_open else _DRAIN_SECONDS)
            except queue.Empty:
                if self._is_open:
                    continue
                return
            if chunk:
                yield chunk
                continue
            # The output has ended, but the program may still be running.
            while self._is_open and not is_over():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(_POLL_SECONDS)
                    break
            self._kill()
            return

    def _kill(self) -> None:
        """Kill the program's session, once. A program that has ended may have left children."""
        if not self._is_open:
            return
        self._is_open = False
        self.was_killed = self._process.poll() is None
        sessions.kill_session(self._process.pid)
        self._process.wait()
        _tell_guard(self._process.pid)

    @property
    def failure(self) -> str:
        """How the program failed, with its last words; empty if it ended well or by our kill."""
        code = self._process.returncode
        if self.was_killed or not code:
            return ""
        self._error_listener.join(1)
        words = " ".join(self._last_words.decode(errors="replace").split())
        how = f"signal {-code}" if code < 0 else f"exit code {code}"
        ending = f"it ended with {how}"
        return f"{ending}: {words}" if words else ending
