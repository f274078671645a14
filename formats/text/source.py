"""The one place where a file becomes text: compression, encodings and line ends.

Every recogniser and reader is given the same `Source`. What several of them need, such as the
parsed JSON or the table, is made only once, through `Source.once`.
"""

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
"""The largest size of a file, after decompression."""
MAX_NESTING = 32
"""The deepest that brackets may be nested."""

T = TypeVar("T")
_HEAD = 1_000_000
"""The characters that a recogniser searches. More would slow the reading of every large file."""
_BYTES_TO_TELL_UTF16 = 400
"""The first bytes, whose zeros show UTF-16 that has no byte-order mark."""
_WIDE_DIGIT = re.compile("[\uff10-\uff19]")
"""A full-width digit, as East Asian keyboards type it."""
_WIDE_NUMBER = re.compile(r"(?<!\w)\uff0b?\d[\d.eE+\-\uff0b-\uff0e\uff25\uff45]*+(?!\w)")
"""A number that is no part of a word. Its digits, signs, point and `e` may be full-width."""
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open, b"BZh": bz2.open}
"""The function that decompresses a file, by its first bytes."""
COMPRESSED = (".gz", ".xz", ".bz2")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
"""The byte-order marks. UTF-32 comes first, since its little-endian mark starts with UTF-16's."""
_TYPOGRAPHIC_MINUS = re.compile(
    r"(?:(?<!\w)|(?<=\d[eE]))[\u2212\u2013\u2012\u2010\u2011\ufe63\uff0d]"
)
"""A minus sign, dash or hyphen that is not ASCII, unless it follows a letter or a digit.

It matches in an exponent too, right after the `e` of `1e`.
"""


class Source(Origin):
    """A file's content, with the means to say where in it something is wrong.

    `data` has the bytes, after decompression. If they are given, the file is not opened.
    """

    noun = "file"

    def __init__(
        self, path: Path, options: ReadOptions | None = None, data: bytes | None = None
    ) -> None:
        super().__init__(options, str(path))
        self.path = path
        self.data = _read_bytes(path) if data is None else data
        self.applied: set[int] = set()
        """The lines of the comments whose numbers went into the problem."""
        self._results: dict[object, Any] = {}

    def once(self, make: Callable[["Source"], T]) -> T:
        """Give `make(self)`, which is computed only at the first call.

        That is for what several recognisers and a reader all need. An `InputError` is kept too, and
        raised again.
        """
        if make not in self._results:
            try:
                self._results[make] = make(self)
            except InputError as error:
                self._results[make] = error
        result = self._results[make]
        if isinstance(result, InputError):
            raise result
        return cast(T, result)

    @property
    def head(self) -> str:
        """The start of the text, as far as a recogniser should search."""
        return self.text[:_HEAD]

    def has_line(self, pattern: str) -> bool:
        """Say whether a line of `head` starts with the pattern, in any case and at any indent.

        A newline is put before the text, so `(?<=\\A\\n)` keeps a pattern to the first line.
        """
        # A search skips ahead to a newline far faster than it tests each place for `^`.
        return bool(re.search(rf"(?im)\n[ \t]*+(?:{pattern})", "\n" + self.head))

    @property
    def suffix(self) -> str:
        """The last suffix of the file's name that is not one of compression, in lower case."""
        suffixes = [
            suffix.lower() for suffix in self.path.suffixes if suffix.lower() not in COMPRESSED
        ]
        return suffixes[-1] if suffixes else ""

    @cached_property
    def exact_text(self) -> str:
        """The decoded text, with every line ending in a line feed."""
        text = self._decode().removeprefix("\ufeff")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if not text.isascii():
            text = text.replace("\n\ufeff", "\n")  # Files that were joined keep their marks.
        if "\0" in text:
            raise self.error("this is not a text file", text.count("\n", 0, text.index("\0")) + 1)
        return text.rstrip("\x1a")  # DOS ends a file with this character.

    @cached_property
    def text(self) -> str:
        """The text with one spelling for each accent, and with plain numbers outside words."""
        text = self.exact_text
        if text.isascii():
            return text
        text = _TYPOGRAPHIC_MINUS.sub("-", unicodedata.normalize("NFC", text))
        if _WIDE_DIGIT.search(text):
            text = _WIDE_NUMBER.sub(lambda number: unicodedata.normalize("NFKC", number[0]), text)
        return text

    def lines(self, comments: tuple[str, ...] = ()) -> list[tuple[int, str]]:
        """List the number and the stripped text of each line that is not empty or a comment.

        `comments` has the marks with which a comment starts.
        """
        stripped = enumerate(map(str.strip, self.text.split("\n")), 1)
        return [
            (number, line) for number, line in stripped if line and not line.startswith(comments)
        ]

    def after_header(
        self, mark: str, comments: tuple[str, ...]
    ) -> tuple[list[str], int, list[tuple[int, str]]]:
        """Find the header, which is the line that starts with the word `mark`.

        Give its words in lower case, its line number, and the numbered lines after it. Titles above
        it are skipped with a warning.
        """
        lines = [(line, text) for line, text in self.lines(comments) if text.strip(",;\t ")]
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
        """Make the error for a constraint in a format from which none are read."""
        return self.error(
            f"the problem has constraints, the first being {name}; they are read from LP, MPS, "
            "PIP, OPB and WBO files, from formulas and from our own JSON, but not from this format",
            line,
        )

    def _decode(self) -> str:
        """Decode the bytes, by the user's encoding or a byte-order mark, or else by a guess."""
        data = self.data
        marked_encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        encoding = self.options.encoding or marked_encoding
        head = data[:_BYTES_TO_TELL_UTF16]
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
"""The character of each byte. A byte that the code page leaves undefined stands for itself."""


def _read_bytes(path: Path) -> bytes:
    """Read a file within `MAX_BYTES`, and decompress it if its first bytes call for that."""
    too_large = TooLargeError(f"{path}: it holds more than the limit of {MAX_BYTES >> 20} MiB")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        with path.open("rb") as file:
            # A pipe or a device does not tell its size beforehand.
            data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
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
