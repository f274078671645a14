"""Writing files whole or not at all, and keeping users' text inert.

A failure to write becomes an `InputError` that names the path. Labels and names come from users'
files, so they are made harmless here before a terminal or a spreadsheet sees them.
"""

import contextlib
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError

_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""Control characters, line separators, marks of the text's direction, and lone surrogates."""
_LONGEST_QUOTE = 80
"""The most characters of a user's text that a message repeats."""


def make_folder(folder: Path) -> None:
    """Make a folder and its parents, if they are not there yet."""
    for part in (folder, *folder.parents):
        if os.path.lexists(part) and not part.is_dir():
            raise InputError(f"{part} is a file, but a folder is needed there; give another name")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a scratch path to write to, which replaces `path` when the `with` block ends well."""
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
    """Spell out the control characters in `text`, so that a terminal cannot act on them."""
    return _INVISIBLE.sub(lambda match: ascii(match.group())[1:-1], text)


def spreadsheet_text(text: str) -> str:
    """Turn `text` into a CSV cell that no spreadsheet takes for a formula."""
    text = printable(text)
    looks_like_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if looks_like_formula else text


def quoted(text: object) -> str:
    """Quote text from a file, cut short enough for a message."""
    shown = repr(text)
    if len(shown) <= _LONGEST_QUOTE:
        return shown
    return shown[: _LONGEST_QUOTE - len("...")] + "..."


def number_text(value: float) -> str:
    """Write a number so that it reads back exactly.

    A whole number gets no decimal point, as a machine for whole weights needs. Adding 0.0 turns
    -0.0 into 0.0.
    """
    return repr(value + 0.0).removesuffix(".0")
