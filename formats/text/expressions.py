"""Sums of products written as algebra, such as `3 x y - 2.5 z`, in OPB, PIP and LP files."""

import itertools
import re
from typing import NamedTuple

from ...core.output import quoted
from ...core.terms import Array
from .cells import Keys, coefficients
from .source import Source

NUMBER = r"(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
NAME = r"[^\s\d+\-*^\[\]/<>=:.,][^\s+\-*^\[\]<>=:]*+"
_TERM = re.compile(
    rf"\s*+(?=\S)([-+]?)\s*+({NUMBER}(?![.,]))?\s*+((?:\*?\s*+{NAME}\s*+(?:\^\s*+[1-9]\d*+\s*+)?)*+)"
)
_NAMES = re.compile(NAME)
_POWERS = re.compile(rf"({NAME})\s*+(?:\^\s*+(\d++))?")
_MOST_REPEATS = 64
_BETWEEN_TERMS = re.compile(r"(?<=\s)[-+]")
_CHUNK = 1 << 16


class Passage(NamedTuple):
    """A part of a file, and the line that it starts on."""

    text: str
    line: int

    def line_at(self, position: int) -> int:
        """The line of the first thing that is written from `position` on."""
        skipped = len(self.text) - len(self.text[position:].lstrip())
        return self.line + self.text.count("\n", 0, min(skipped, len(self.text.rstrip())))


def read_sum(
    source: Source, passage: Passage, start: int, end: int, keys: Keys, opb: bool = False
) -> Array:
    """Add the products between two positions to `keys`, and return their coefficients.

    In OPB every term has a number; elsewhere every term but the first has a sign. A power
    repeats its variable.
    """
    text, cells = passage.text, list[str]()

    def match(term: int) -> re.Match[str]:
        return next(itertools.islice(_TERM.finditer(text, start, end), term, None))

    at = start
    while at < end:
        cut = _BETWEEN_TERMS.search(text, min(at + _CHUNK, end), end)
        chunk = text[at : cut.start() if cut else end]
        terms = _TERM.findall(chunk)
        for k, (sign, number, product) in enumerate(terms, len(cells)):
            if not (number if opb else (number or product) and (sign or not k)):
                wrong = match(k).start()
                raise source.error(
                    f"expected a term at {quoted(text[wrong : wrong + 40].strip())}",
                    passage.line_at(wrong),
                )
        split = _factors if "^" in chunk else _NAMES.findall if "*" in chunk else str.split
        keys.extend([split(product) for _, _, product in terms])
        cells += [sign + (number or "1") for sign, number, _ in terms]
        at += len(chunk)
    return coefficients(
        source, cells, lambda k: passage.line_at(match(k).start()), lambda k: match(k)[0].strip()
    )


def _factors(product: str) -> list[str]:
    """Beyond `_MOST_REPEATS`, a power is exact only of 0 and ±1, where its parity is enough."""
    factors = []
    for name, written in _POWERS.findall(product):
        exponent = int(written[:9] or 1)
        factors += [name] * min(exponent, _MOST_REPEATS + int(written[-1:] or 1) % 2)
    return factors


def line_of_term(passage: Passage, term: int) -> int:
    return passage.line_at(next(itertools.islice(_TERM.finditer(passage.text), term, None)).start())
