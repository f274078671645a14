"""Reading samples as a user's program prints them: line by line, among whatever else it says.

`harness/black_boxes/command.py` hands the lines to `PrintedSamples` while the program runs. Apart
from rows of plain numbers, the lines are read as small files by the usual reader.
"""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.output import quoted
from ..text.source import Source
from .outcomes import is_bit_string
from .reader import ReadSamples, SampleReader
from .samples import Samples
from .solution_files import starts_solution_file
from .text_table import is_header, split_row

_MOST_HELD = 1000
"""How many lines may come before the first state, besides those allowed for each variable."""
_HELD_PER_VARIABLE = 4
"""How many more such lines are allowed for each variable.

A solution file has lines for each variable, and is read only once it is whole.
"""
_WORDS = re.compile(r"[^\W\d_]{2}|^\W*[^\W\d_]")
"""Matches two letters in a row, or a letter that comes before any digit."""
_TRUE_OR_FALSE = re.compile(r"(?i)true|false")


class PrintedSamples:
    """Reads the output of one call of a program, as it comes.

    Usually each line is a state, perhaps under a header. A line of words is passed over. An output
    with no such state is read as one file when it ends, as a solver's solution file must be.
    """

    def __init__(self, reader: SampleReader) -> None:
        self._reader = reader
        self._header: list[str] = []
        self._has_state = False
        self._held: list[tuple[str, InputError]] = []
        """The lines before the first state, each with the reason why it is no state."""
        self._has_passed_over = False
        self._most_held = _MOST_HELD + _HELD_PER_VARIABLE * reader.context().size
        self._output: deque[str] = deque(maxlen=2 * self._most_held)
        """The latest lines, comments included, kept for `finish` until there is a state."""

    def read(self, lines: list[str]) -> Iterator[ReadSamples]:
        """Read whole lines. A bad one raises an error only once those before it are given."""
        if not self._has_state:
            self._output += lines
        lines = [line for line in lines if not line.startswith("#")]
        if not lines:
            return
        drawn = None if self._header else self._as_plain_rows(lines)
        if drawn is None and self._has_state and len(lines) > 1:
            drawn = self._all_at_once(lines)
        if drawn is not None:
            yield from self._hand_over(drawn)
            return
        for line in lines:
            yield from self._read_line(line)

    def finish(self) -> Iterator[ReadSamples]:
        """Read the whole output as a file, if none of its lines was a state."""
        if self._has_state or not self._held:
            return
        lines = list(self._output)
        start = next((at for at, line in enumerate(lines) if starts_solution_file(line)), None)
        if start is not None:  # A log may come before it.
            yield self._as_file(lines[start:])
            return
        try:
            yield self._as_file(lines)
        except InputError:
            raise _no_state_error(*self._likeliest_state()) from None

    def _as_plain_rows(self, lines: list[str]) -> ReadSamples | None:
        """Read rows of plain numbers all at once, since reading is on the program's clock."""
        context = self._reader.context()
        cells = lines[0].split()
        if len(cells) != context.size or is_bit_string(cells[0], max(context.size, 2)):
            return None
        try:
            values = np.loadtxt(lines, np.float32, ndmin=2)
            return self._reader.finish(Samples(values), context)
        except (InputError, ValueError):
            return None

    def _all_at_once(self, lines: list[str]) -> ReadSamples | None:
        """Read lines of any one form at once, unless one of them holds words."""
        if not lines[0].startswith("{") and any(map(_has_words, lines)):
            return None
        try:
            drawn = self._as_file([*self._header, *lines])
        except InputError:
            return None
        return drawn if len(drawn.states) >= len(lines) else None

    def _read_line(self, line: str) -> Iterator[ReadSamples]:
        """Take one line as a header or as samples, or else deal with it as no state."""
        context = self._reader.context()
        if starts_solution_file(line):  # By itself, it would say that all variables are 0.
            yield from self._not_a_state(line, InputError("it starts a solution file"))
            return
        row = None if line.startswith("{") else split_row(0, line)
        if row is not None and is_header(row, context):
            names = row.filled
            if context.names.cover(names) or not self._has_state:
                self._header = [line]
                return
        drawn: ReadSamples | None
        try:
            drawn = self._as_file([*self._header, line])
        except InputError as error:
            drawn = self._without_header(line)
            if drawn is None:
                yield from self._not_a_state(line, error)
                return
        yield from self._hand_over(drawn)

    def _without_header(self, line: str) -> ReadSamples | None:
        """Read a line by itself, where what looked like a header names no variable."""
        context = self._reader.context()
        if not self._header:
            return None
        header_names = split_row(0, self._header[0]).filled
        if context.names.match(header_names).known:
            return None
        try:
            drawn = self._as_file([line])
        except InputError:
            return None
        self._held.append((self._header.pop(), InputError("it is a title")))
        return drawn

    def _not_a_state(self, line: str, error: InputError) -> Iterator[ReadSamples]:
        """Deal with a line that is no state, for the reason `error`.

        Before the first state the line is held, since it may be part of a solution file. After
        that, a line of words is passed over, with a warning the first time, and any other is
        refused.
        """
        if not self._has_state:
            self._held.append((line, error))
            if len(self._held) > self._most_held:
                raise _no_state_error(*self._likeliest_state())
        elif not _has_words(line):
            raise _no_state_error(line, error)
        elif not self._has_passed_over:
            nothing = np.empty((0, self._reader.context().size), np.uint8)
            yield replace(ReadSamples.once_each(nothing), notes=self._note_passing_over(line))

    def _hand_over(self, drawn: ReadSamples) -> Iterator[ReadSamples]:
        """Give samples, and then settle the lines that came before the first."""
        held, self._held = self._held, []
        self._has_state = True
        yield drawn
        for line, error in held:
            yield from self._not_a_state(line, error)

    def _note_passing_over(self, line: str) -> list[str]:
        """Give the warning about lines of words, and note that it has been given."""
        self._has_passed_over = True
        return [f"lines such as {quoted(line)} are passed over: they are no states, nor names"]

    def _likeliest_state(self) -> tuple[str, InputError]:
        """Pick the held line whose error says most: the first of numbers, or else the first."""
        return next((held for held in self._held if not _has_words(held[0])), self._held[0])

    def _as_file(self, lines: list[str]) -> ReadSamples:
        """Read lines as if they were a file with no name."""
        source = Source(Path(), data="\n".join(lines).encode())
        source.name = ""
        return self._reader.read_file(source)


def _has_words(line: str) -> bool:
    """Say whether a line holds words, and so is not meant as a state."""
    return not line.startswith("{") and bool(_WORDS.search(_TRUE_OR_FALSE.sub("", line)))


def _no_state_error(line: str, error: InputError) -> InputError:
    """Make the error for a printed line that is no state, from the reader's own error."""
    cause = re.sub(r"^line \d+: ", "", str(error))
    if _has_words(line) and not line.startswith("v "):
        cause = "it is not made of numbers"
    return InputError(f"it printed {quoted(line)}, which is no state: {cause}")
