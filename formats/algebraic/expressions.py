"""The tokens of LP, PIP and OPB files, and their sums of products, such as `3 x y - 2.5 z`.

Each token has a letter for its kind, so a grammar is a pattern over the file's letters: V for a
variable, N a number, S a sign, R a relation, L a row's label, I the arrow of an indicator, and any
other mark for itself. A line break is no token.
"""

import re
from functools import cached_property

import numpy as np

from ...core import terms as ops
from ...core.terms import Array, first_of
from ...core.terms.sums import Sums
from ..text.source import Source
from ..text.tokens import Tokens

NUMBER = r"(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?(?![.,])"
RELATION = r"[<>]=?|=[<>]?"
_NO_NUMBER = r"[\d.,]++"

PRODUCT = r"V(?:\^N)?+(?:\*?V(?:\^N)?+)*+"
WEIGHTED = rf"N(?:\*?{PRODUCT})?+"

_KINDS = {
    **{mark: mark for mark in "*^[]/:;"},
    **dict.fromkeys("+-", "S"),
    **dict.fromkeys(["<", "<=", "=<", ">", ">=", "=>", "="], "R"),
    "->": "I",
}
_IS_NUMBER = re.compile(NUMBER).fullmatch
_MOST_REPEATS = 64


def lexer(name: str, *first: str) -> re.Pattern[str]:
    return re.compile("|".join([*first, name, NUMBER, _NO_NUMBER, "->", RELATION, r"\S"]))


def _kind(text: str) -> str:
    if text[0].isdecimal() or text[0] in ".,":
        return "N" if _IS_NUMBER(text) else "L" if text[-1] == ":" else "?"
    return _KINDS.get(text) or ("L" if text[-1] == ":" else "V")


class Expressions(Tokens):
    def __init__(self, source: Source, text: str, lexer: re.Pattern[str]) -> None:
        super().__init__(source, text, lexer)
        kinds = np.frombuffer("".join(map(_kind, self.texts)).encode(), np.uint8)
        self.kinds = bytearray(kinds[self.ids].tobytes())
        self.letters = np.frombuffer(self.kinds, np.uint8)
        """`kinds` as an array. A change to one is a change to both."""

    def kind(self, at: int) -> str:
        return chr(self.kinds[at]) if 0 <= at < len(self) else " "

    def are(self, kinds: str, places: Array | slice = slice(None)) -> Array:
        table = np.zeros(256, bool)
        table[list(kinds.encode())] = True
        return np.asarray(table[self.letters[places]])

    def say(self, texts: list[str], places: Array | slice) -> Array:
        """Whether each of these tokens is one of the texts."""
        return np.isin(self.ids[places], [at for at, text in self._marks if text in texts])

    @cached_property
    def _marks(self) -> list[tuple[int, str]]:
        return [(at, text) for at, text in enumerate(self.texts) if text in _KINDS]

    def signs(self, places: Array) -> Array:
        """For each of these tokens, the product of the signs right before it."""
        signs, before, which = np.ones(len(places)), places - 1, np.arange(len(places))
        while len(which := which[(before[which] >= 0) & self.are("S", before[which])]):
            signs[which[self.say(["-"], before[which])]] *= -1
            before[which] -= 1
        return signs

    def limits(self, numbers: Array, relations: Array) -> Array:
        """What each number and the relation beside it allow, as lower and upper limit."""
        values = self.signs(numbers) * self.numbers(numbers)
        less, more = self.say(["<", "<=", "=<"], relations), self.say([">", ">=", "=>"], relations)
        no_lower, no_upper = np.where(numbers > relations, [less, more], [more, less])
        return np.column_stack(
            [np.where(no_lower, np.nan, values), np.where(no_upper, np.nan, values)]
        )

    def sums(self, starts: Array, ends: Array) -> Sums:
        """Those in these ranges, which the grammar has passed. A variable is its token's id."""
        places = ops.spans(starts, ends - starts)
        firsts = (np.cumsum(ends - starts) - (ends - starts))[ends > starts]

        def follows(kinds: str) -> Array:
            found = np.roll(self.are(kinds, places), 1)
            found[firsts] = False
            return found

        is_number, is_variable = self.are("N", places), self.are("V", places)
        opens = (is_number & ~follows("^/")) | (is_variable & ~follows("NV*"))
        heads = places[opens]
        weights = self.signs(heads) * self._bracket_factors(places, heads)
        weights[is_number[opens]] *= self.coefficients(places[opens & is_number])
        variables = places[is_variable]
        powers = self._powers(variables, places[follows("^")])
        terms = np.searchsorted(heads, variables, "right") - 1
        lengths = np.bincount(terms, powers, len(heads)).astype(np.int64)
        owners = (np.searchsorted(starts, heads, "right") - 1).astype(np.int32)
        return Sums(owners, lengths, np.repeat(self.ids[variables], powers), weights)

    def _bracket_factors(self, places: Array, heads: Array) -> Array | float:
        """What `- [ ... ] / 2` does to the terms that start at `heads`."""
        opening, closing = (places[self.are(mark, places)] for mark in "[]")
        if not len(opening):
            return 1.0
        divided = self.are("/", np.minimum(closing + 1, len(self) - 1))
        if (at := first_of(closing[divided][self.numbers(closing[divided] + 2) != 2])) is not None:
            raise self.source.error("brackets can only be divided by 2", self.line(at))
        group = np.searchsorted(opening, heads) - 1
        factors = self.signs(opening) / (1 + divided)
        return np.where((group >= 0) & (heads < closing[group]), factors[group], 1.0)

    def _powers(self, variables: Array, exponents: Array) -> Array:
        """Beyond `_MOST_REPEATS`, a power is exact only of 0 and ±1, where its parity is enough."""
        powers = np.ones(len(variables), np.int64)
        if len(exponents):
            values = self.numbers(exponents)
            if (
                at := first_of(
                    exponents[~((values >= 1) & (values < 2**53) & (values == np.rint(values)))]
                )
            ) is not None:
                raise self.source.error(
                    "an exponent must be a whole number from 1 on", self.line(at)
                )
            capped = np.minimum(values, _MOST_REPEATS + values % 2)
            powers[np.searchsorted(variables, exponents - 2)] = capped
        return powers
