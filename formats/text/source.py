"""The one place where a file becomes text: compression, encodings and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

from ...core.errors import InputError, TooLargeError
from ...core.spelling import setting
from ..origin import Origin, ReadOptions

MAX_BYTES = 512 * 2**20
"""Of a file, after decompression."""
MAX_NESTING = 32

T = TypeVar("T")
_HEAD = 1_000_000
_WIDE_DIGIT = re.compile("[\uff10-\uff19]")
_WIDE_NUMBER = re.compile(r"(?<!\w)\uff0b?\d[\d.eE+\-\uff0b-\uff0e\uff25\uff45]*+(?!\w)")
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open, b"BZh": bz2.open}
COMPRESSED = (".gz", ".xz", ".bz2")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHIC_MINUS = re.compile(
    r"(?:(?<!\w)|(?<=\d[eE]))[\u2212\u2013\u2012\u2010\u2011\ufe63\uff0d]"
)


class Source(Origin):
    """A file's content, with the means to say where in it something is wrong."""

    noun = "file"

    def __init__(
        self, path: Path, options: ReadOptions | None = None, data: bytes | None = None
    ) -> None:
        super().__init__(options, str(path))
        self.path, self.data = path, _read_bytes(path) if data is None else data
        self.applied: set[int] = set()
        """The lines of the comments whose numbers went into the problem."""
        self._made: dict[object, Any] = {}

    def once(self, make: Callable[["Source"], T]) -> T:
        """What several recognisers and a reader all need. Its error is kept too."""
        if make not in self._made:
            try:
                self._made[make] = make(self)
            except InputError as error:
                self._made[make] = error
        if isinstance(made := self._made[make], InputError):
            raise made
        return cast(T, made)

    @property
    def head(self) -> str:
        """As much of the text as a recogniser should search."""
        return self.text[:_HEAD]

    def has_line(self, pattern: str) -> bool:
        """Whether a line near the top starts so, in any case."""
        # A search skips ahead to a newline far faster than it tests each place for `^`.
        return bool(re.search(rf"(?im)\n[ \t]*+(?:{pattern})", "\n" + self.head))

    @property
    def suffix(self) -> str:
        suffixes = [
            suffix.lower() for suffix in self.path.suffixes if suffix.lower() not in COMPRESSED
        ]
        return suffixes[-1] if suffixes else ""

    @cached_property
    def exact_text(self) -> str:
        """Decoded, with every line ending in a line feed."""
        text = self._decode().removeprefix("\ufeff")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            raise self.error("this is not a text file", text.count("\n", 0, text.index("\0")) + 1)
        return text.rstrip("\x1a")

    @cached_property
    def text(self) -> str:
        """`exact_text`, with one spelling for each accent, and plain numbers outside words."""
        text = self.exact_text
        if text.isascii():
            return text
        text = _TYPOGRAPHIC_MINUS.sub("-", unicodedata.normalize("NFC", text))
        if _WIDE_DIGIT.search(text):
            text = _WIDE_NUMBER.sub(lambda number: unicodedata.normalize("NFKC", number[0]), text)
        return text

    def lines(self, comments: tuple[str, ...] = ()) -> list[tuple[int, str]]:
        """The numbered lines that hold something, stripped."""
        stripped = enumerate(map(str.strip, self.text.split("\n")), 1)
        return [
            (number, line) for number, line in stripped if line and not line.startswith(comments)
        ]

    def after_header(
        self, mark: str, comments: tuple[str, ...]
    ) -> tuple[list[str], int, list[tuple[int, str]]]:
        """The words and number of the line that starts with `mark`, and the lines after it."""
        lines = [item for item in self.lines(comments) if item[1].strip(",;\t ")]
        for at, (line, text) in enumerate(lines):
            words = re.findall(r"[^\s;,]+", text.lower())
            if words[:1] == [mark]:
                return words, line, lines[at + 1 :]
            if not text[0].isalpha():
                break
            self.warn(f"line {line} is skipped as a title")
        raise self.error(
            f"there is no header line '{mark} ...' before the data", line if lines else None
        )

    def constraint(self, name: str, line: int | None) -> InputError:
        return self.error(
            f"the problem has constraints, the first being {name}; they are read from LP, MPS, "
            "PIP, OPB and WBO files, from formulas and from our own JSON, but not from this format",
            line,
        )

    def _decode(self) -> str:
        data, encoding = self.data, self.options.encoding
        encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
        head = data[:400]
        if not encoding and 4 * head.count(0) > len(head):  # UTF-16 without a mark.
            encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        try:
            return data.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(f"the encoding {encoding!r} is unknown") from None
        except UnicodeError as error:
            if encoding:
                raise self.error(f"it is not valid {encoding}: {error}") from None
        # A wrong guess among the code pages changes how labels look, but no number.
        self.warn(
            "it is not UTF-8, and is read as Windows-1252; if labels look wrong, "
            f"give {setting('encoding')}"
        )
        return "".join(map(_WINDOWS_1252.__getitem__, data))


_WINDOWS_1252 = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def _read_bytes(path: Path) -> bytes:
    too_large = TooLargeError(f"{path}: it holds more than the limit of {MAX_BYTES >> 20} MiB")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1) if not path.is_file() else file.read()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise too_large
    opener = next((opener for magic, opener in _OPENERS.items() if data.startswith(magic)), None)
    if opener is None:
        return data
    try:
        # Measure first and keep nothing, so that a bomb costs no memory.
        with opener(io.BytesIO(data)) as stream:
            while stream.read(2**20):
                if stream.tell() > MAX_BYTES:
                    raise too_large
        with opener(io.BytesIO(data)) as stream:
            return bytes(stream.read())
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{path}: the compressed data is damaged or cut short ({error})") from None
