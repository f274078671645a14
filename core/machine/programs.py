"""Running a user's program with no shell, so that neither it nor its children outlive us."""

import contextlib
import functools
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO

_GUARD = """
import contextlib, os, shutil, sys
groups = set()
for line in sys.stdin:
    groups ^= {int(line)}
for group in groups:
    with contextlib.suppress(OSError, AttributeError):
        os.killpg(group, 9)
shutil.rmtree(sys.argv[1], ignore_errors=True)
"""
"""It hears each group's number at its start and at its end. Its input ends when we do."""
_CHUNK, _CHUNKS, _LAST_WORDS = 1 << 16, 16, 300


@functools.cache
def _guard() -> tuple[IO[str], Path, subprocess.Popen[str]]:
    folder = tempfile.mkdtemp(prefix="pubobench-")
    guard = subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _GUARD, folder],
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


class Program:
    """One run. Leaving the `with` block kills whatever is left of it."""

    def __init__(self, words: Sequence[str], folder: str | None) -> None:
        (self._pipe, theirs), self._errors = _output_pipe(), tempfile.TemporaryFile()  # noqa: SIM115
        self._chunks: queue.Queue[bytes] = queue.Queue(_CHUNKS)
        self.was_killed = False
        try:
            self._process = subprocess.Popen(
                words,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=theirs,
                stderr=self._errors,
                start_new_session=True,
            )
        except OSError:
            os.close(self._pipe)
            self._errors.close()
            raise
        finally:
            os.close(theirs)
        print(self._process.pid, file=_guard()[0], flush=True)
        self._is_open = self._is_heard = True
        threading.Thread(target=self._listen, daemon=True).start()

    def __enter__(self) -> "Program":
        return self

    def __exit__(self, *_: object) -> None:
        self._kill()
        self._is_heard = False
        self._errors.close()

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
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
        else:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(pid, signal.SIGKILL)
        self._process.wait()
        print(pid, file=_guard()[0], flush=True)

    @property
    def failure(self) -> str:
        """How it ended, with its last words, unless that was well or by our kill."""
        if self.was_killed or not (code := self._process.returncode):
            return ""
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - _LAST_WORDS))
        words = " ".join(self._errors.read().decode(errors="replace").split())
        how = f"signal {-code}" if code < 0 else f"exit code {code}"
        return ": ".join(filter(None, [f"it ended with {how}", words]))
