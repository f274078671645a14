"""Running a user's program with no shell, so that neither it nor its children outlive us."""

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

_CHUNK, _CHUNKS, _LAST_WORDS = 1 << 16, 16, 300


@functools.cache
def _guard() -> tuple[IO[str], Path, subprocess.Popen[str]]:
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
    """It goes when this process ends, however that is."""
    return _guard()[1]


def _output_pipe() -> tuple[int, int]:
    """A terminal where there is one, so that each line is flushed and a kill loses none."""
    if sys.platform != "win32":
        import tty

        with contextlib.suppress(OSError):
            ours, theirs = os.openpty()
            tty.setraw(theirs)
            return ours, theirs
    return os.pipe()


class ChildProgram:
    """One run. Leaving the `with` block kills whatever is left of it."""

    def __init__(self, words: Sequence[str], folder: str | None) -> None:
        self._pipe, theirs = _output_pipe()
        self._last_words = b""
        self._chunks: queue.Queue[bytes] = queue.Queue(_CHUNKS)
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
        print(self._process.pid, file=_guard()[0], flush=True)
        self._is_open = self._is_heard = True
        threading.Thread(target=self._listen, daemon=True).start()
        self._error_listener = threading.Thread(target=self._listen_to_errors, daemon=True)
        self._error_listener.start()

    def __enter__(self) -> "ChildProgram":
        return self

    def __exit__(self, *_: object) -> None:
        self._kill()
        self._is_heard = False

    def _listen(self) -> None:
        chunk = b"?"
        while chunk and self._is_heard:
            try:
                chunk = os.read(self._pipe, _CHUNK)
            except OSError:  # That is how a terminal ends.
                chunk = b""
            while self._is_heard:
                with contextlib.suppress(queue.Full):
                    self._chunks.put(chunk, timeout=0.1)
                    break
        os.close(self._pipe)

    def _listen_to_errors(self) -> None:
        """Keep only the end of the standard error, which a program may flood."""
        assert self._process.stderr
        with self._process.stderr as errors:
            while chunk := os.read(errors.fileno(), _CHUNK):
                self._last_words = (self._last_words + chunk)[-_LAST_WORDS:]

    def output(self, is_over: Callable[[], bool]) -> Iterator[bytes]:
        """All that it prints until it ends, or until `is_over()` and it is killed."""
        while True:
            if self._is_open and (self._process.poll() is not None or is_over()):
                self._kill()
            try:
                chunk = self._chunks.get(timeout=0.005 if self._is_open else 0.1)
            except queue.Empty:
                if self._is_open:
                    continue
                return
            if chunk:
                yield chunk
                continue
            while self._is_open and not is_over():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(0.005)
                    break
            self._kill()
            return

    def _kill(self) -> None:
        if not self._is_open:
            return
        self._is_open, pid = False, self._process.pid
        self.was_killed = self._process.poll() is None
        sessions.kill_session(pid)
        self._process.wait()
        print(pid, file=_guard()[0], flush=True)

    @property
    def failure(self) -> str:
        """How it ended, with its last words, unless that was well or by our kill."""
        if self.was_killed or not (code := self._process.returncode):
            return ""
        self._error_listener.join(1)
        words = " ".join(self._last_words.decode(errors="replace").split())
        how = f"signal {-code}" if code < 0 else f"exit code {code}"
        return ": ".join(filter(None, [f"it ended with {how}", words]))
