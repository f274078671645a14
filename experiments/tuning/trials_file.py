"""The file of trials: Optuna's journal, which a crash can neither spoil nor leave locked."""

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
        self._path, self._lock = path, FileLock(path.with_name(f".{path.name}.lock"))

    def acquire(self) -> bool:
        self._lock.acquire()
        if _is_cut(self._path):  # Another command died while it wrote.
            _mend(self._path)
        return True

    def release(self) -> None:
        self._lock.release()


def _is_cut(path: Path) -> bool:
    if not path.is_file() or not path.stat().st_size:
        return False
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() != b"\n"


def _mend(path: Path) -> None:
    """Drop each record that was cut off, and keep one that was written right after it."""
    content = path.read_bytes() if path.exists() else b""
    lines, kept = content.splitlines(keepends=True), []
    for number, line in enumerate(lines, 1):
        record = line[max(line.rfind(_RECORD_START), 0) :].strip(b"\0\r\n")
        if _is_record(record):
            kept.append(record + b"\n")
        elif number < len(lines) or not _RECORD_START.startswith(record[: len(_RECORD_START)]):
            raise InputError(f"{path}, line {number}: this is no trial; move the file away")
    if (mended := b"".join(kept)) != content:
        with atomic(path) as scratch:
            scratch.write_bytes(mended)


def _is_record(line: bytes) -> bool:
    try:
        return line.startswith(_RECORD_START) and bool(json.loads(line))
    except (ValueError, RecursionError):
        return False
