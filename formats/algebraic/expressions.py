"""The tokens of LP, PIP and OPB files, and their sums of products, such as `3 x y - 2.5 z`.

Each token has a letter for its kind, so a grammar is a pattern over the file's letters: V for a
variable, N a number, S a sign, R a relation, L a row's label, I the arrow of an indicator, and any
other mark for itself. A line break is no token.

So the row `c1: 3 x - y <= 4` is `LNVSVRN`. `lp.py` and `opb.py` match their grammars against such
letters, and then ask here for the sums and limits of all rows at once.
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
"""The text of a number with no sign: `3`, `2.5`, `2,5` or `.5e-3`, but no part of `1.2.3`."""
RELATION = r"[<>]=?|=[<>]?"
_NO_NUMBER = r"[\d.,]++"
"""Digits and marks that make no number. They stay one token, of the kind `?`."""

PRODUCT = r"V(?:\^N)?+(?:\*?V(?:\^N)?+)*+"
"""The letters of a product of variables with powers: `x`, `x y` or `x ^ 2 * y`."""
WEIGHTED = rf"N(?:\*?{PRODUCT})?+"
"""The letters of a number, perhaps times such a product: `3`, `3 x y` or `3 * x`."""

_KINDS = {
    **{mark: mark for mark in "*^[]/:;"},
    **dict.fromkeys("+-", "S"),
    **dict.fromkeys(["<", "<=", "=<", ">", ">=", "=>", "="], "R"),
    "->": "I",
}
"""The letter of each token that is a mark."""
_IS_NUMBER = re.compile(NUMBER).fullmatch
_MOST_REPEATS = 64
"""A power is kept by repeating its variable: so many times at most, or once more if it is odd."""


def lexer(name: str, *first: str) -> re.Pattern[str]:
    """Make the pattern that splits a word into tokens.

    `name` is the format's pattern for a variable, and those in `first` are tried before it.
    """
    return re.compile("|".join([*first, name, NUMBER, _NO_NUMBER, "->", RELATION, r"\S"]))


def _kind(text: str) -> str:
    """Give the letter for a token's kind."""
    starts_as_number = text[0].isdecimal() or text[0] in ".,"
    if starts_as_number and _IS_NUMBER(text):
        return "N"
    if text in _KINDS:
        return _KINDS[text]
    if text[-1] == ":":
        return "L"
    return "?" if starts_as_number else "V"


class Expressions(Tokens):
    """A file's tokens, each with a letter for its kind."""

    def __init__(self, source: Source, text: str, lexer: re.Pattern[str]) -> None:
        super().__init__(source, text, lexer)
        kinds = np.frombuffer("".join(map(_kind, self.texts)).encode(), np.uint8)
        self.kinds = bytearray(kinds[self.ids].tobytes())
        """The letter of each token, as bytes that a pattern can match."""
        self.letters = np.frombuffer(self.kinds, np.uint8)
        """The same letters as an array. A change to one is a change to both."""

    def kind(self, at: int) -> str:
        """Give a token's letter, or a space for a place outside the file."""
        return chr(self.kinds[at]) if 0 <= at < len(self) else " "

    def are(self, kinds: str, places: Array | slice = slice(None)) -> Array:
        """Say of each of these tokens whether its letter is one of `kinds`."""
        table = np.zeros(256, bool)
        table[list(kinds.encode())] = True
        return np.asarray(table[self.letters[places]])

    def are_marks(self, texts: list[str], places: Array | slice) -> Array:
        """Say of each of these tokens whether it is one of the `texts`, which must be marks."""
        return np.isin(self.ids[places], [at for at, text in self._marks if text in texts])

    @cached_property
    def _marks(self) -> list[tuple[int, str]]:
        """The id and the text of each distinct token that is a mark."""
        return [(at, text) for at, text in enumerate(self.texts) if text in _KINDS]

    def signs(self, places: Array) -> Array:
        """Multiply the signs that stand right before each of these tokens, to 1 or -1."""
        signs = np.ones(len(places))
        before = places - 1
        walking = np.arange(len(places))  # The tokens that may have another sign further back.
        while True:
            walking = walking[(before[walking] >= 0) & self.are("S", before[walking])]
            if not len(walking):
                break
            signs[walking[self.are_marks(["-"], before[walking])]] *= -1
            before[walking] -= 1
        return signs

    def limits(self, numbers: Array, relations: Array) -> Array:
        """Give the limits that each number and the relation beside it set, in shape (numbers, 2).

        Both arguments are places of tokens. `<= 4` and `4 >=` both give NaN and 4, for no lower
        limit.
        """
        values = self.signs(numbers) * self.numbers(numbers)
        less = self.are_marks(["<", "<=", "=<"], relations)
        more = self.are_marks([">", ">=", "=>"], relations)
        no_lower, no_upper = np.where(numbers > relations, [less, more], [more, less])
        return np.column_stack(
            [np.where(no_lower, np.nan, values), np.where(no_upper, np.nan, values)]
        )

    def sums(self, starts: Array, ends: Array) -> Sums:
        """Read the sum in each range of tokens, which the grammar must have passed.

        Range k becomes the sum k, and a variable is numbered by its token's id.
        """
        places = ops.spans(starts, ends - starts)
        sizes = ends - starts
        firsts = (np.cumsum(sizes) - sizes)[ends > starts]

        def follows(kinds: str) -> Array:
            """Mark the places that come right after one of these kinds, within their range."""
            is_after = np.roll(self.are(kinds, places), 1)
            is_after[firsts] = False
            return is_after

        is_number = self.are("N", places)
        is_variable = self.are("V", places)
        # A term opens with a number that is no exponent or divisor, or else with a variable.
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
        """Give the factor that `- [ ... ] / 2` puts on each term. The terms start at `heads`."""
        opening, closing = (places[self.are(mark, places)] for mark in "[]")
        if not len(opening):
            return 1.0
        divided = self.are("/", np.minimum(closing + 1, len(self) - 1))
        at = first_of(closing[divided][self.numbers(closing[divided] + 2) != 2])
        if at is not None:
            raise self.source.error("brackets can only be divided by 2", self.line(at))
        group = np.searchsorted(opening, heads) - 1
        factors = self.signs(opening) / (1 + divided)
        return np.where((group >= 0) & (heads < closing[group]), factors[group], 1.0)

    def _powers(self, variables: Array, exponents: Array) -> Array:
        """Give the power of each of these variables. Both arguments are places of tokens.

        A power beyond `_MOST_REPEATS` is cut down, and keeps its parity. Such a power is exact only
        of 0 and ±1, where its parity is enough.
        """
        powers = np.ones(len(variables), np.int64)
        if len(exponents):
            values = self.numbers(exponents)
            is_valid = (values >= 1) & (values < 2**53) & (values == np.rint(values))
            at = first_of(exponents[~is_valid])
            if at is not None:
                raise self.source.error(
                    "an exponent must be a whole number from 1 on", self.line(at)
                )
            capped = np.minimum(values, _MOST_REPEATS + values % 2)
            powers[np.searchsorted(variables, exponents - 2)] = capped
        return powers
