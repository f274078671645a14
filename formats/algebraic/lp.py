"""LP files, as the MIP solvers and the modelling libraries write them, and SCIP's PIP.

The file becomes tokens, and `lp_sections.py` finds its sections. The grammar of each section is a
pattern over the letters of its tokens, which `expressions.py` explains. What is read goes into an
`Algebra`.
"""

import itertools
import re

import numpy as np

from ...core import terms as ops
from ...core.modelling.model import PublicProblem
from ...core.terms import Array, first_of
from ..evidence import Evidence, sure
from ..text.source import Source
from .algebra import Algebra
from .columns import Columns, VariableKind, with_infinity
from .expressions import PRODUCT, WEIGHTED, Expressions, lexer
from .lp_sections import find_sections
from .row_set import RowSet

_SUBSCRIPT = r"(?<=[\w\]])\[[^\s\[\]*^]*+\]"
"""An index in square brackets that is glued to a name, as in `x[1,2]`."""
_LEXER = lexer(
    # A name, which starts with no digit and has no operator: `x(1,a)`, `y.2` or `x[1,2]`.
    rf"[^\s\d+\-*^\[\]/<>=:.,](?:[^\s+\-*^\[\]<>=:]++|{_SUBSCRIPT})*+",
    # A label: all from the start of a word to a colon, operators included, as in `2-a:`.
    rf"^(?:[^:\[]++|{_SUBSCRIPT}|\[)++:",
    "(?i:semi-continuous)",
)

_TERM = rf"(?:{WEIGHTED}|{PRODUCT})"
_GROUP = rf"\[(?:S*+{_TERM}(?:S++{_TERM})*+)?+\](?:/N)?+"
"""Terms in square brackets, perhaps divided: `[ 2 x * y - z ^ 2 ] / 2`."""
_SUM = rf"(?:S*+(?:{_TERM}|{_GROUP})(?:S++{_TERM}|S*+(?<!N){_GROUP})*+)?+"
"""Terms and groups with signs between them, or nothing. No number may stand right before `[`."""
_OBJECTIVE = re.compile(rf"L?+({_SUM})".encode())
"""A label, if any, and the sum, which is the group."""
_ROW = re.compile(rf"(?s)L?+(?:VRNI)?(?:S*+NR(?=S*+[NV\[]))?({_SUM})RS*+N(?!I)|.+".encode())
"""A row such as `c1: b = 1 -> 0 <= x + y <= 4`, with its sum as the group.

The label, the indicator's condition and the left limit may lack. Where there is no row, the pattern
takes all the rest, and has no group.
"""
_ROW_HEAD = re.compile(rf"L?+(?:VRNI)?(?:S*+NR)?{_SUM}".encode())
"""A row up to the end of its sum, to tell where a wrong one goes wrong."""
_BOUNDS = re.compile(rb"(?:S*+NRV(?:RS*+N)?+|VRS*+N|VF)*+")
"""Any number of bounds: `0 <= x <= 4`, `0 <= x`, `x <= 4` or `x free`. F is the word `free`."""
_LONGEST_NAME = 60
"""A row with no label is named by its own text, cut to so many characters."""


def recognise(source: Source) -> Evidence | None:
    """Recognise LP by a section's heading. A short one, such as `min`, needs a second."""
    headed = source.has_line(r"(minimi[sz]e|maximi[sz]e|subject to)[ \t]*(\w+:.*)?$")
    short = source.has_line(r"(min|max)(imum)?[ \t]*$") and source.has_line(
        r"(s\.t\.|st|bounds|bin)"
    )
    return sure(headed or short or source.suffix in (".lp", ".pip"))


def read(source: Source) -> PublicProblem:
    text = re.sub(r"\\.*", "", source.text)  # A backslash starts a comment.
    if re.search(r":(?<=\s:)", text):  # A label and its colon become one word.
        text = re.sub(r"(?<=\S)(\s++):", r":\1", text)
    tokens = Expressions(source, text, _LEXER)
    tokens.letters[tokens.places_of("inf", "infinity")] = ord("N")
    sections = find_sections(tokens)
    goal = sections.get("max") or sections.get("min")
    if not goal:
        raise source.error("there is no section 'Minimize' or 'Maximize'")
    objective = tokens.sums(*_objective(tokens, goal[0]))
    rows = _rows(tokens, sections.get("rows", []))
    if "end" not in sections:
        raise source.error("there is no 'End': the file may be cut short", tokens.line(len(tokens)))

    # Each distinct token starts as a column. Only those that are used as variables are kept.
    columns = Columns.continuous(tokens.texts)
    columns.lines[:] = tokens.line(goal[0].start - 1)
    bounded = _bound(tokens, sections.get("bounds", []), columns)
    used = [objective.flat, rows.sums.flat, bounded]
    for section, kind in (("general", VariableKind.INTEGER), ("binary", VariableKind.BINARY)):
        places = _places(sections.get(section, []))
        at = first_of(places[~tokens.are("V", places)])
        if at is not None:
            cause = f"expected the name of a variable at {tokens.rest_of_line(at)}"
            raise source.error(cause, tokens.line(at))
        columns.kinds[tokens.ids[places]] = kind
        used.append(tokens.ids[places])
    algebra = Algebra(source, columns, objective, "max" in sections, rows)
    return algebra.over(np.concatenate(used)).settle()


def _places(ranges: list[range]) -> Array:
    """List the places in all these ranges, end to end."""
    parts = [np.arange(section.start, section.stop) for section in ranges]
    return np.concatenate([np.empty(0, int), *parts])


def _objective(tokens: Expressions, section: range) -> tuple[Array, Array]:
    """Check the objective, and give the start and the end of its sum, as arrays of one entry."""
    match = _OBJECTIVE.match(tokens.kinds, section.start, section.stop)
    assert match
    if tokens.text(section.start).lower() == "multi" and match.end() < section.stop:
        raise tokens.source.error("several objectives cannot be read", tokens.line(section.start))
    if match.end() < section.stop:
        raise _misfit(tokens, match.end(), "a term")
    return np.array([match.start(1)]), np.array([match.end(1)])


def _misfit(tokens: Expressions, at: int, expected: str) -> Exception:
    """Make the error that something else was `expected` at this token."""
    cause = f"expected {expected} at {tokens.rest_of_line(at)}"
    around = "".join(map(tokens.kind, range(at - 1, at + 2)))
    if "N[" in around or "*[" in around:
        cause = "a factor before '[' is not valid LP; multiply it into the brackets"
    return tokens.source.error(cause, tokens.line(at))


def _variable_on_the_right(tokens: Expressions, at: int) -> Exception:
    return tokens.source.error(
        f"{tokens.rest_of_line(at)} stands right of a row's relation, where LP allows only a "
        "number; move it to the left, or if it starts a row, give that row a name",
        tokens.line(at),
    )


def _rows(tokens: Expressions, sections: list[range]) -> RowSet:
    """Read the rows in these sections.

    A row is `label: condition -> limit <= sum <= limit`, of which the first three may lack. Four
    arrays of places describe the rows: their `starts` and `ends`, the `firsts` of their sums, and
    the `relations` that end those sums.
    """
    matches = itertools.chain(
        *(_ROW.finditer(tokens.kinds, section.start, section.stop) for section in sections)
    )
    spans = itertools.chain.from_iterable(match.regs for match in matches)  # The row's, the sum's.
    places = np.fromiter(itertools.chain(*spans), np.int64)
    starts, ends, firsts, relations = places.reshape(-1, 4).T
    _check_rows(tokens, starts, firsts, relations)
    limits = _limits(tokens, starts, ends, firsts, relations)
    rows = RowSet(_names(tokens, starts, ends), tokens.sums(firsts, relations), limits)
    return _with_indicators(tokens, rows, starts, firsts)


def _limits(
    tokens: Expressions, starts: Array, ends: Array, firsts: Array, relations: Array
) -> Array:
    """Give each row's lower and upper limit, from its right side and in a range from its left."""
    limits = tokens.limits(ends - 1, relations)
    ranged = np.flatnonzero(tokens.are("R", firsts - 1) & (firsts > starts))
    left = tokens.limits(firsts[ranged] - 2, firsts[ranged] - 1)
    is_clash = (np.isnan(left) == np.isnan(limits[ranged])).any(axis=1)
    at = first_of(ranged[is_clash])
    if at is not None:
        cause = "the two relations of a range must both be '<=' or both '>='"
        raise tokens.source.error(cause, tokens.line(starts[at]))
    limits[ranged] = np.fmax(left, limits[ranged])  # Of each two, this takes the one not NaN.
    return with_infinity(np.where(np.isnan(limits), [-np.inf, np.inf], limits))


def _names(tokens: Expressions, starts: Array, ends: Array) -> list[str]:
    """Name each row by its label, or else by its text."""
    labelled = tokens.are("L", starts)
    names = np.empty(len(starts), object)
    names[labelled] = [label[:-1] for label in tokens.texts_at(starts[labelled])]
    texts = tokens.passages(starts[~labelled], ends[~labelled])
    names[~labelled] = [text[:_LONGEST_NAME] for text in texts]
    return names.tolist()


def _with_indicators(tokens: Expressions, rows: RowSet, starts: Array, firsts: Array) -> RowSet:
    """Make each row that has `x = 1 ->` before its sum hold only under that condition."""
    before_sums = ops.spans(starts, firsts - starts)
    arrows = before_sums[tokens.are("I", before_sums)]
    at = first_of(arrows[~tokens.are_marks(["="], arrows - 2)])
    if at is not None:
        raise tokens.source.error("an indicator is written as 'x = 1 -> ...'", tokens.line(at))
    conditioned = np.searchsorted(starts, arrows, "right") - 1
    return rows.only_if(conditioned, tokens.ids[arrows - 3], tokens.numbers(arrows - 1))


def _check_rows(tokens: Expressions, starts: Array, firsts: Array, relations: Array) -> None:
    """Raise an error at the first row that is wrong. `firsts` is -1 where the grammar found none.

    In `a <= 2 b`, and then `- c <= 0` on the next line, the grammar lets b start the second row. So
    a row with no label is wrong too if it starts on the line of the last row's limit, and has its
    relation on another.
    """
    lines = tokens.lines
    goes_on = ~tokens.are("L", starts) & tokens.are("N", starts - 1)
    goes_on &= lines[starts] == lines[starts - 1]
    goes_on &= (firsts < 0) | (lines[relations] != lines[starts])
    row = first_of(np.flatnonzero((firsts < 0) | goes_on))
    if row is None:
        return
    start = int(starts[row])
    if goes_on[row]:
        raise _variable_on_the_right(tokens, start)
    head = _ROW_HEAD.match(tokens.kinds, start)
    assert head
    sum_end = head.end()
    relation_and_signs = re.match(rb"RS*+", tokens.kinds[sum_end : sum_end + 9])
    if relation_and_signs:
        right = sum_end + relation_and_signs.end()
        if tokens.kind(right) == "V":
            raise _variable_on_the_right(tokens, right)
    if tokens.kind(sum_end) in "[*":
        raise _misfit(tokens, sum_end, "a term")
    raise _misfit(tokens, start, "a row such as 'x + y <= 1'")


def _bound(tokens: Expressions, sections: list[range], columns: Columns) -> Array:
    """Apply the bounds to `columns` in their order, and return the ids of their variables."""
    places = _places(sections)
    frees = np.intersect1d(tokens.places_of("free"), places) if len(places) else places
    frees = frees[tokens.are("V", frees - 1)]
    tokens.letters[frees] = ord("F")
    for section in sections:
        match = _BOUNDS.match(tokens.kinds, section.start, section.stop)
        if match and match.end() < section.stop:
            line = tokens.line(match.end())
            first = max(int(np.searchsorted(tokens.lines, line)), section.start)
            raise tokens.source.error(f"{tokens.rest_of_line(first)} is not a bound", line)
    relations = places[tokens.are("R", places)]
    numbers = places[tokens.are("N", places)]
    # Each relation has its number on one side, and its variable on the other.
    limited = np.where(numbers < relations, relations + 1, relations - 1)
    variables = np.append(limited, frees - 1)
    limits = np.vstack(
        [tokens.limits(numbers, relations), np.tile([-np.inf, np.inf], (len(frees), 1))]
    )
    order = np.argsort(variables, kind="stable")
    columns.bound(tokens.ids[variables[order]], with_infinity(limits[order]))
    columns.lines[tokens.ids[variables]] = tokens.lines[variables]
    return np.asarray(tokens.ids[variables])
