"""A text as tokens in arrays. Each distinct word is looked at once, however often it stands.

The MPS reader works on `Tokens`, and the LP and OPB readers on its subclass in
`algebraic/expressions.py`. They handle many tokens at a time, as arrays of their `places`: their
positions in the file's order.
"""

import re
from functools import cached_property

import numpy as np

from ...core import terms as ops
from ...core.output import quoted
from ...core.terms import Array, first_of
from .cells import lengths_of, numbers
from .packed import packs_of
from .source import Source
from .term_keys import KeyCollector

_MOST_QUOTED = 60
"""The most tokens that are joined for a message."""


class Tokens:
    """The tokens of a text. A token is a word, or with a `lexer` a part of one.

    `texts` has each distinct token once, and token i is `texts[ids[i]]`. `lines` has the line
    number of each token, and `widths` the number of tokens in each line.
    """

    def __init__(self, source: Source, text: str, lexer: re.Pattern[str] | None = None) -> None:
        self.source = source
        collector = KeyCollector()
        indents = []
        for pack in packs_of(text):
            lines = pack.lines()
            collector.extend(list(map(str.split, lines)))
            indents += [line[:1].isspace() for line in lines]
        keys = collector.keys()
        self.indented = np.array(indents)
        """A mask of the lines that start with a space or a tab."""
        self._word_lengths: Array = np.ones(len(keys.flat), np.int8)
        """The number of tokens in each word of the text."""
        if lexer:
            parts = list(map(lexer.findall, keys.names))
            self._word_lengths = lengths_of(parts).astype(np.int32)[keys.flat]
            keys = keys.split(parts)
        self.texts = keys.names
        self.ids = keys.flat
        self.widths = keys.lengths
        self.lines = np.repeat(np.arange(1, len(self.widths) + 1, dtype=np.int32), self.widths)

    def __len__(self) -> int:
        return len(self.ids)

    def text(self, at: int) -> str:
        """Give a token's text, or "" for a place outside the file."""
        return self.texts[self.ids[at]] if 0 <= at < len(self) else ""

    def texts_at(self, places: Array) -> list[str]:
        return list(map(self.texts.__getitem__, self.ids[places].tolist()))

    def line(self, at: int) -> int:
        """Give a token's line number. A place beyond the end has that of the last token."""
        return int(self.lines[min(at, len(self) - 1)]) if len(self) else 1

    def starts_line(self, at: int) -> bool:
        """Say whether a token is the first of its line. The end of the file counts as one."""
        return at == 0 or at >= len(self) or bool(self.lines[at] != self.lines[at - 1])

    def places_of(self, *words: str) -> Array:
        """Find the tokens that are one of these lower-case words, in any case."""
        wanted = set(words)
        is_wanted = np.array(list(map(wanted.__contains__, self._lower)), bool)
        return np.flatnonzero(is_wanted[self.ids])

    @cached_property
    def initials(self) -> Array:
        """The first character of each of `texts`."""
        return np.array([text[0] for text in self.texts], "U1")

    @cached_property
    def _lower(self) -> list[str]:
        return list(map(str.lower, self.texts))

    def passages(self, starts: Array, ends: Array) -> list[str]:
        """Give the tokens in each range as they were written, with one space between words."""
        counts = ends - starts
        places = ops.spans(starts, counts)
        ends_word = np.zeros(len(self), bool)
        ends_word[np.cumsum(self._word_lengths, dtype=np.int64) - 1] = True
        pieces = np.array(self.texts_at(places), object)
        pieces[ends_word[places]] += " "
        texts = pieces.tolist()
        stops = np.cumsum(counts).tolist()
        ranges = zip([0, *stops], stops, strict=False)
        return ["".join(texts[start:stop]).rstrip() for start, stop in ranges]

    def rest_of_line(self, at: int) -> str:
        """Quote the line from this token on, for a message."""
        end = min(np.searchsorted(self.lines, self.line(at), "right"), at + _MOST_QUOTED)
        return quoted(self.passages(np.array([at]), np.array([max(at, end)]))[0])

    def numbers(self, places: Array) -> Array:
        """Read these tokens as floats. They may be infinite, but not NaN."""
        ids = self.ids[places]
        is_used = np.zeros(len(self.texts), bool)
        is_used[ids] = True
        distinct = np.flatnonzero(is_used)
        values = np.zeros(len(self.texts))
        values[distinct] = numbers(
            self.source,
            [self.texts[at] for at in distinct.tolist()],
            lambda at: self.line(places[np.argmax(ids == distinct[at])]),
        )
        at = first_of(places[np.isnan(values[ids])])
        if at is not None:
            raise self.source.error(f"{quoted(self.text(at))} is not a number", self.line(at))
        return np.asarray(values[ids])

    def coefficients(self, places: Array) -> Array:
        """Read these tokens as floats, which must be finite."""
        values = self.numbers(places)
        at = first_of(places[np.isinf(values)])
        if at is not None:
            cause = f"the coefficient in {self.rest_of_line(at)} is not finite"
            raise self.source.error(cause, self.line(at))
        return values
