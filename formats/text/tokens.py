"""A text as tokens in arrays. Each distinct word is looked at once, however often it stands."""

import re
from functools import cached_property

import numpy as np

from ...core import terms as ops
from ...core.output import quoted
from ...core.terms import Array, first_of
from .cells import Keys, lengths_of, numbers
from .source import Source

_CHUNK = 1 << 18
"""Characters to split at a time: few enough that their strings stay in the processor's cache."""


class Tokens:
    """Token i is `texts[ids[i]]`. It is a word, or with a `lexer` a part of one."""

    def __init__(self, source: Source, text: str, lexer: re.Pattern[str] | None = None) -> None:
        self.source, keys, indents, start = source, Keys(), [], 0
        while start <= len(text):
            end = text.find("\n", start + _CHUNK)
            lines = text[start : end if end >= 0 else None].split("\n")
            keys.extend(list(map(str.split, lines)))
            indents += [line[:1].isspace() for line in lines]
            start = end + 1 if end >= 0 else len(text) + 1
        self.indented = np.array(indents)
        """Of each line."""
        self._word_lengths: Array = np.ones(len(keys.flat), np.int8)
        if lexer:
            parts = list(map(lexer.findall, keys.names))
            self._word_lengths = lengths_of(parts).astype(np.int32)[keys.flat]
            keys.split(parts)
        self.texts, self.ids, self.widths = keys.names, keys.flat, keys.lengths
        self.lines = np.repeat(np.arange(1, len(self.widths) + 1, dtype=np.int32), self.widths)

    def __len__(self) -> int:
        return len(self.ids)

    def text(self, at: int) -> str:
        return self.texts[self.ids[at]] if 0 <= at < len(self) else ""

    def texts_at(self, places: Array) -> list[str]:
        return list(map(self.texts.__getitem__, self.ids[places].tolist()))

    def line(self, at: int) -> int:
        return int(self.lines[min(at, len(self) - 1)]) if len(self) else 1

    def starts_line(self, at: int) -> bool:
        return at == 0 or at >= len(self) or bool(self.lines[at] != self.lines[at - 1])

    def places_of(self, *words: str) -> Array:
        """Where one of these stands, in upper or lower case."""
        wanted = set(words)
        return np.flatnonzero(np.array(list(map(wanted.__contains__, self._lower)), bool)[self.ids])

    @cached_property
    def initials(self) -> Array:
        """The first character of each of `texts`."""
        return np.array([text[0] for text in self.texts], "U1")

    @cached_property
    def _lower(self) -> list[str]:
        return list(map(str.lower, self.texts))

    def passages(self, starts: Array, ends: Array) -> list[str]:
        """The tokens in each range as they were written, with one space between words."""
        counts, places = ends - starts, ops.spans(starts, ends - starts)
        ends_word = np.zeros(len(self), bool)
        ends_word[np.cumsum(self._word_lengths, dtype=np.int64) - 1] = True
        pieces = np.array(self.texts_at(places), object)
        pieces[ends_word[places]] += " "
        listed, lasts = pieces.tolist(), np.cumsum(counts).tolist()
        return ["".join(listed[a:b]).rstrip() for a, b in zip([0, *lasts], lasts, strict=False)]

    def rest_of_line(self, at: int) -> str:
        """Quoted, for a message."""
        end = min(np.searchsorted(self.lines, self.line(at), "right"), at + 60)
        return quoted(self.passages(np.array([at]), np.array([max(at, end)]))[0])

    def numbers(self, places: Array) -> Array:
        """The values of these tokens."""
        ids, used = self.ids[places], np.zeros(len(self.texts), bool)
        used[ids] = True
        distinct, values = np.flatnonzero(used), np.zeros(len(self.texts))
        values[distinct] = numbers(
            self.source,
            [self.texts[at] for at in distinct.tolist()],
            lambda at: self.line(places[np.argmax(ids == distinct[at])]),
        )
        if (at := first_of(places[np.isnan(values[ids])])) is not None:
            raise self.source.error(f"{quoted(self.text(at))} is not a number", self.line(at))
        return np.asarray(values[ids])

    def coefficients(self, places: Array) -> Array:
        values = self.numbers(places)
        if (at := first_of(places[np.isinf(values)])) is not None:
            cause = f"the coefficient in {self.rest_of_line(at)} is not finite"
            raise self.source.error(cause, self.line(at))
        return values
