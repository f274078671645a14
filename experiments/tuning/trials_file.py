"""The file of trials: Optuna's journal, which a crash can neither spoil nor leave locked.

`Tuner` keeps its study here, with a JSON record on each line. A record that a crash cut off is
dropped before the file is next used.
"""

import json
import os
from pathlib import Path

import optuna
from filelock import FileLock
from optuna.storages.journal import JournalFileBackend
from optuna.storages.journal._file import BaseJournalFileLock

from ...core.errors import InputError
from ...core.output import atomic, make_folder

_RECORD_START = b'{"op_code"'


def open_trials(path: Path) -> optuna.storages.JournalStorage:
    """Open or create a file of trials, as the storage of Optuna's studies."""
    make_folder(path.parent)
    lock = _Lock(path)
    try:
        lock.acquire()
        try:
            _mend(path)
        finally:
            lock.release()
        return optuna.storages.JournalStorage(JournalFileBackend(str(path), lock))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    except (KeyError, ValueError, TypeError, AssertionError) as error:
        raise InputError(f"{path} is not a file of trials: {error!r}") from error


class _Lock(BaseJournalFileLock):
    """The system's own lock, which ends with the process that holds it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = FileLock(path.with_name(f".{path.name}.lock"))

    def acquire(self) -> bool:
        self._lock.acquire()
        if _is_cut(self._path):  # Another command died while it wrote.
            _mend(self._path)
        return True

    def release(self) -> None:
        self._lock.release()


def _is_cut(path: Path) -> bool:
    """Say whether the file ends in the middle of a line."""
    if not path.is_file() or not path.stat().st_size:
        return False
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() != b"\n"


def _mend(path: Path) -> None:
    """Drop each record that was cut off, and keep one that was written right after it."""
    content = path.read_bytes() if path.exists() else b""
    lines = content.splitlines(keepends=True)
    kept = []
    for number, line in enumerate(lines, 1):
        last_start = max(line.rfind(_RECORD_START), 0)
        record = line[last_start:].strip(b"\0\r\n")
        starts_like_record = _RECORD_START.startswith(record[: len(_RECORD_START)])
        if _is_record(record):
            kept.append(record + b"\n")
        elif number < len(lines) or not starts_like_record:
            raise InputError(f"{path}, line {number}: this is no trial; move the file away")
    mended = b"".join(kept)
    if mended != content:
        with atomic(path) as scratch:
            scratch.write_bytes(mended)


def _is_record(line: bytes) -> bool:
    try:
        return line.startswith(_RECORD_START) and bool(json.loads(line))
    except (ValueError, RecursionError):
        return False
