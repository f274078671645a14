"""Many lines of text, kept as stretches of that text.

A million lines take three times the memory of their text as a list of strings, and getting that
memory is much of the time that a large file takes to read. Most readers look at only a few lines,
or go through them once.
"""

import bisect
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, overload

PACK_SIZE = 2**18
"""The characters in a pack: so few that what is made of it stays in the processor's cache."""


class Pack(NamedTuple):
    """Some whole lines of a text, which are cut out of it only when they are needed."""

    whole_text: str
    start: int
    end: int
    line_count: int

    @classmethod
    def of_lines(cls, lines: Sequence[str]) -> "Pack":
        """Make a pack of one line or more."""
        text = "\n".join(lines)
        return cls(text, 0, len(text), len(lines))

    def text(self) -> str:
        return self.whole_text[self.start : self.end]

    def lines(self) -> list[str]:
        return self.text().split("\n")


def packs_of(text: str) -> Iterator[Pack]:
    """Cut a text into packs. The line end between two packs is in neither."""
    start = 0
    while start <= len(text):
        end = text.find("\n", start + PACK_SIZE)
        if end < 0:
            end = len(text)
        yield Pack(text, start, end, text.count("\n", start, end) + 1)
        start = end + 1


class PackedLines(Sequence[str]):
    """The lines of some packs, one after another."""

    def __init__(self, packs: Iterable[Pack]) -> None:
        self.packs = list(packs)
        self._starts = [0, *itertools.accumulate(pack.line_count for pack in self.packs)]
        """The position of each pack's first line, and last the number of all lines."""
        self._cached_pack: tuple[int, list[str]] = (-1, [])
        """The pack that was last looked into, and its lines."""

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(pack.lines() for pack in self.packs)

    @overload
    def __getitem__(self, at: int) -> str: ...

    @overload
    def __getitem__(self, at: slice) -> list[str]: ...

    def __getitem__(self, at: int | slice) -> str | list[str]:
        wanted = range(len(self))[at]
        if isinstance(wanted, int):
            pack, place = self._locate(wanted)
            return self._lines_of(pack)[place]
        if wanted.step != 1:
            return [self[line] for line in wanted]
        lines: list[str] = []
        while len(lines) < len(wanted):
            pack, place = self._locate(wanted[len(lines)])
            lines += self._lines_of(pack)[place : place + len(wanted) - len(lines)]
        return lines

    def ends(self, first: int, last: int) -> list[str]:
        """Give so many of the first lines and so many of the last, but no line twice."""
        return self[:first] + self[max(first, len(self) - last) :]

    def without_first(self, count: int) -> "PackedLines":
        """Give the lines after the first `count`."""
        if count == 0:
            return self
        if count >= len(self):
            return PackedLines([])
        pack, place = self._locate(count)
        return PackedLines([Pack.of_lines(self._lines_of(pack)[place:]), *self.packs[pack + 1 :]])

    def rewritten(self, rewrite: Callable[[str], str]) -> "PackedLines":
        """Give what `rewrite` makes of each line, which must be one line again."""
        return PackedLines(Pack.of_lines(list(map(rewrite, pack.lines()))) for pack in self.packs)

    def _locate(self, line: int) -> tuple[int, int]:
        """Give the pack that holds a line, and the line's place in that pack."""
        pack = bisect.bisect_right(self._starts, line) - 1
        return pack, line - self._starts[pack]

    def _lines_of(self, pack: int) -> list[str]:
        if self._cached_pack[0] != pack:
            self._cached_pack = (pack, self.packs[pack].lines())
        return self._cached_pack[1]
