"""Finding a problem's variables among the names that samples have.

A variable may come back under several spellings: its label, that label as text, its name in an LP
file, a loose form of it, or its position. `Names.match` tries them in turn. The parsers use the
resulting `Match` to tell names from data, and `states.py` uses it to place the values.
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core.terms import Array
from ...core.terms.labels import (
    Digit,
    Grid,
    Label,
    as_saved,
    digits_of,
    helper_of,
    label_texts,
    plain,
    shown,
)
from ..exports.model_files import CONSTANT_NAME, lp_names
from .samples import NUMBERS
from .subject import Subject

_POSITION = re.compile(r"[xX]?([0-9]{1,9})")
_NUMBER = re.compile(r"[0-9]{1,18}")


class NamedVariable(NamedTuple):
    """What a name can stand for. It is one bit, one integer, a fixed variable, or none of them."""

    label: Label
    place: int | None = None
    """The place in the problem of a bit or a spin."""
    first_digit: Digit | None = None
    """The first digit of an integer that is given by its value.

    A real variable has one too, and is given by its value or by its count of steps.
    """
    is_fixed: bool = False
    """Whether `Model.fix` has taken the variable out, so that its value is only checked."""


class NameSpelling(NamedTuple):
    """A way to name the variables, as a table in which names are looked up."""

    variables: dict[Hashable, NamedVariable]
    key: Callable[[Any], Hashable]
    """The function that turns a name that samples have into a key of `variables`."""
    is_positional: bool = False


@dataclass
class Match:
    """The result of matching names: which column holds which variable."""

    is_positional: bool
    """Whether the names were read as positions, such as 3 or x3."""
    bits: dict[int, int] = field(default_factory=dict)
    """The column of each place in the problem."""
    integers: list[tuple[NamedVariable, int]] = field(default_factory=list)
    """Each integer that is given by its value, with its column."""
    fixed: list[tuple[NamedVariable, int]] = field(default_factory=list)
    """Each fixed variable that is named, with its column."""
    known: list[int] = field(default_factory=list)
    """All the columns that the problem has a name for."""
    unused: list[int] = field(default_factory=list)
    """The columns whose names the problem does not know."""
    missing: list[int] = field(default_factory=list)
    """The places for which there is no value."""
    repeated: list[int] = field(default_factory=list)
    """The columns that name a variable for the second time."""


class Names:
    """The ways to name the variables of one subject. Each spelling is built when first needed."""

    def __init__(self, subject: Subject, order: str | None) -> None:
        self._subject = subject
        self._problem = subject.problem
        self._positions_win = subject.is_export and not subject.keeps_labels and order != NUMBERS
        self._spellings: dict[str, NameSpelling] = {}
        self._last: tuple[object, Match] | None = None
        """The last question to `match`, and its answer."""

    def cover(self, names: Sequence[Any]) -> bool:
        """Say whether these names give a value to every variable."""
        return not self.match(names).missing

    def match(self, names: Sequence[Any], omits_zeros: bool = False) -> Match:
        """Match names by the first spelling that fits them, or else by the one that fits best.

        A spelling fits if every variable gets a value. With `omits_zeros`, variables may be
        missing, and so it fits if every name is known.
        """
        asked = tuple(names), omits_zeros
        if self._last is None or self._last[0] != asked:  # A function's answers have one form.
            self._last = asked, self._best_match(names, omits_zeros)
        return self._last[1]

    def has_own_meaning(self, names: Sequence[Any]) -> bool:
        """Say whether one of these positional names is also the name of another variable."""
        as_text = self._spelling("text")
        for name in names:
            variable = as_text.variables.get(as_text.key(name))
            if variable and variable.place != position_in(name):
                return True
        return False

    @cached_property
    def by_numbers(self) -> Array | None:
        """The variables' places, with names such as x2 and x10 in the order of their numbers.

        Names are sorted only among those that differ in nothing but their numbers. The result is
        None where the variables have that order anyway.
        """
        places_of_texts = [at for at, name in enumerate(self._own_names) if isinstance(name, str)]
        order = np.arange(self._problem.size)
        places_by_words: dict[tuple[str, ...], list[int]] = {}
        for at in places_of_texts:
            places_by_words.setdefault(_words_in(self._own_names[at]), []).append(at)
        for places in places_by_words.values():
            order[places] = sorted(places, key=lambda at: _numbers_in(self._own_names[at]))
        return None if (np.diff(order) > 0).all() else order

    @cached_property
    def are_one_series(self) -> bool:
        """Whether the variables are all one word and a number, such as x0 to x124."""
        names = self._own_names
        if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
            return False
        return len(set(map(_words_in, names))) == 1 and len(_numbers_in(names[0])) == 1

    @cached_property
    def _own_names(self) -> list[Any]:
        return list(map(_own_name, self._problem.variables))

    def name_at(self, place: int) -> Label:
        """Give the name by which the user knows the variable at this place."""
        return _own_name(self._problem.variables[place])

    def omitted_integers(self, match: Match) -> list[NamedVariable]:
        """List the integers to which a match gives no value, neither whole nor by any digit."""
        missing = {self._problem.variables[place] for place in match.missing}
        omitted = {}
        for variable in self._variables:
            first = variable.first_digit
            if first and missing.issuperset(digits_of(first.name, *first.kind)):
                # For a real variable, the count of its steps comes last.
                omitted[first] = variable
        return list(omitted.values())

    def _best_match(self, names: Sequence[Any], omits_zeros: bool) -> Match:
        matches = []
        for spelling in self._spellings_in_turn(names):
            match = self._match_by(names, spelling)
            is_whole = not match.unused if omits_zeros else not match.missing
            if is_whole:
                return match
            matches.append(match)
        return max(matches, key=lambda match: len(match.known))

    def _spellings_in_turn(self, names: Sequence[Any]) -> Iterator[NameSpelling]:
        """Give the spellings in the order in which they count.

        Positions come first in an export. Elsewhere they come last, and not at all if a name such
        as x1 is the problem's own name for a variable at another place.
        """
        if self._positions_win:
            yield self._spelling("positions")
        for style in ("labels", "text", "lp", "loose"):
            yield self._spelling(style)
        x_names = [name for name in names if isinstance(name, str) and name[:1] in ("x", "X")]
        if not self._positions_win and not self.has_own_meaning(x_names):
            yield self._spelling("positions")

    def _match_by(self, names: Sequence[Any], spelling: NameSpelling) -> Match:
        """Look up each name in one spelling, and find the places that are left without a value."""
        match = Match(spelling.is_positional)
        seen = set()
        for column, name in enumerate(names):
            variable = spelling.variables.get(spelling.key(name))
            if variable is None:
                if name != CONSTANT_NAME:
                    match.unused.append(column)
                continue
            match.known.append(column)
            if variable in seen:
                match.repeated.append(column)
            seen.add(variable)
            if variable.place is not None:
                match.bits[variable.place] = column
            elif variable.first_digit:
                match.integers.append((variable, column))
            elif variable.is_fixed:
                match.fixed.append((variable, column))
        by_value = {
            integer.first_digit.name for integer, _ in match.integers if integer.first_digit
        }
        for place, label in enumerate(self._problem.variables):
            is_given = place in match.bits or (isinstance(label, Digit) and label.name in by_value)
            if not is_given and not helper_of(label):
                match.missing.append(place)
        return match

    def _spelling(self, style: str) -> NameSpelling:
        if style not in self._spellings:
            self._spellings[style] = self._build_spelling(style)
        return self._spellings[style]

    def _build_spelling(self, style: str) -> NameSpelling:
        """Build the table of one style: "positions", "labels", "text", "lp" or "loose"."""
        if style == "positions":
            places = range(self._problem.size)
            return NameSpelling({at: NamedVariable(at, at) for at in places}, position_in, True)
        variables = self._variables
        labels = [variable.label for variable in variables]
        if style == "labels":
            saved = _by_key(map(as_saved, labels), variables)
            return NameSpelling(saved | _by_key(labels, variables), plain)
        if style == "text":
            return NameSpelling(_by_key(label_texts(labels), variables), _as_text)
        if style == "lp":
            return NameSpelling(_by_key(lp_names(labels), variables), _as_text)
        return NameSpelling(_by_key(map(_loosely, labels), variables), _loosely)

    @cached_property
    def _variables(self) -> list[NamedVariable]:
        """List all that may be named. A helper's value is worked out anew, and so is not read."""
        labels = self._problem.variables
        present = set(labels)
        variables = []
        for place, label in enumerate(labels):
            if isinstance(label, Digit) and label.place == 0:
                variables += _whole_integer(label, present)
            variables.append(NamedVariable(label, None if helper_of(label) else place))
        fixed = self._subject.chain.source.fixed
        variables += [NamedVariable(label, is_fixed=True) for label in fixed]
        if self._subject.domain == "spin":  # Our LP files tie each spin to a bit.
            spins = (label for label in labels if not isinstance(label, Digit))
            variables += [NamedVariable(Digit(label, 0, -1, 1, 2)) for label in spins]
        return variables


def _whole_integer(first: Digit, present: set[Label]) -> list[NamedVariable]:
    """List the names under which an integer may be given by its value."""
    if helper_of(first):
        return [NamedVariable(first.name)]
    if not present.issuperset(digits_of(first.name, *first.kind)):
        return []
    if isinstance(first.name, Grid):
        return [NamedVariable(name, first_digit=first) for name in (first.name.name, first.name)]
    return [NamedVariable(first.name, first_digit=first)]


def _by_key(
    keys: Iterable[Hashable], variables: list[NamedVariable]
) -> dict[Hashable, NamedVariable]:
    """Pair keys with variables, and leave out any key that would stand for two."""
    keys = list(keys)
    uses = Counter(keys)
    return {key: variable for key, variable in zip(keys, variables, strict=True) if uses[key] == 1}


def _own_name(label: Label) -> Label:
    """Give the user's name for a variable. For a digit, that is the name of its integer."""
    return shown(label.name) if isinstance(label, Digit) else label


def _words_in(name: str) -> tuple[str, ...]:
    """Give what stands between the numbers of a name."""
    return tuple(_NUMBER.split(name))


def _numbers_in(name: str) -> list[int]:
    return list(map(int, _NUMBER.findall(name)))


def position_in(name: object) -> int | None:
    """Read 3, "3" or "x3" as a position."""
    position = _POSITION.fullmatch(str(name))
    return int(position[1]) if position else None


def _as_text(name: object) -> str:
    """Give a name as text, without the apostrophe that our CSV files may put before it.

    The apostrophe guards what a spreadsheet would take for a formula.
    """
    return re.sub(r"^'(?=\s*[-+=@])", "", str(plain(name)))


def _loosely(name: object) -> str:
    """Make X[0, 1], x(0,1), x_0_1 and ('x', 0, 1) the same."""
    return "_".join(re.findall(r"(?:[^\W_]|[-.])+", str(plain(name)))).casefold()
