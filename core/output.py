"""Writing files whole or not at all, and keeping users' text inert."""

import contextlib
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError

_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def make_folder(folder: Path) -> None:
    for part in (folder, *folder.parents):
        if os.path.lexists(part) and not part.is_dir():
            raise InputError(f"{part} is a file, but a folder is needed there; give another name")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A scratch path that replaces `path` once it has been written."""
    make_folder(path.parent)
    if path.is_dir():
        raise InputError(f"{path} is a folder, but a file is to be written; give another name")
    scratch = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a terminal cannot act on them."""
    return _INVISIBLE.sub(lambda match: ascii(match.group())[1:-1], text)


def spreadsheet_text(text: str) -> str:
    """`text` as a CSV cell that no spreadsheet takes for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def quoted(text: object) -> str:
    """Text from a file, short enough for a message."""
    shown = repr(text)
    return shown if len(shown) <= 80 else shown[:77] + "..."


def number_text(value: float) -> str:
    """It reads back exactly. A whole one has no point, as a machine for whole weights needs."""
    return repr(value + 0.0).removesuffix(".0")
