"""LP files, as the MIP solvers and the modelling libraries write them, and SCIP's PIP."""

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
_LEXER = lexer(
    rf"[^\s\d+\-*^\[\]/<>=:.,](?:[^\s+\-*^\[\]<>=:]++|{_SUBSCRIPT})*+",
    rf"^(?:[^:\[]++|{_SUBSCRIPT}|\[)++:",
    "(?i:semi-continuous)",
)

_TERM = rf"(?:{WEIGHTED}|{PRODUCT})"
_GROUP = rf"\[(?:S*+{_TERM}(?:S++{_TERM})*+)?+\](?:/N)?+"
_SUM = rf"(?:S*+(?:{_TERM}|{_GROUP})(?:S++{_TERM}|S*+(?<!N){_GROUP})*+)?+"
_OBJECTIVE = re.compile(rf"L?+({_SUM})".encode())
_ROW = re.compile(rf"(?s)L?+(?:VRNI)?(?:S*+NR(?=S*+[NV\[]))?({_SUM})RS*+N(?!I)|.+".encode())
_ROW_HEAD = re.compile(rf"L?+(?:VRNI)?(?:S*+NR)?{_SUM}".encode())
_BOUNDS = re.compile(rb"(?:S*+NRV(?:RS*+N)?+|VRS*+N|VF)*+")


def recognise(source: Source) -> Evidence | None:
    headed = source.has_line(r"(minimi[sz]e|maximi[sz]e|subject to)[ \t]*(\w+:.*)?$")
    short = source.has_line(r"(min|max)(imum)?[ \t]*$") and source.has_line(
        r"(s\.t\.|st|bounds|bin)"
    )
    return sure(headed or short or source.suffix in (".lp", ".pip"))


def read(source: Source) -> PublicProblem:
    text = re.sub(r"\\.*", "", source.text)
    if re.search(r":(?<=\s:)", text):  # A label and its colon become one word.
        text = re.sub(r"(?<=\S)(\s++):", r":\1", text)
    tokens = Expressions(source, text, _LEXER)
    tokens.letters[tokens.places_of("inf", "infinity")] = ord("N")
    sections = find_sections(tokens)
    if not (goal := sections.get("max") or sections.get("min")):
        raise source.error("there is no section 'Minimize' or 'Maximize'")
    objective = tokens.sums(*_objective(tokens, goal[0]))
    rows = _rows(tokens, sections.get("rows", []))
    if "end" not in sections:
        raise source.error("there is no 'End': the file may be cut short", tokens.line(len(tokens)))

    columns = Columns.continuous(tokens.texts)
    columns.lines[:] = tokens.line(goal[0].start - 1)
    used = [objective.flat, rows.sums.flat, _bound(tokens, sections.get("bounds", []), columns)]
    for section, kind in (("general", VariableKind.INTEGER), ("binary", VariableKind.BINARY)):
        places = _places(sections.get(section, []))
        if (at := first_of(places[~tokens.are("V", places)])) is not None:
            cause = f"expected the name of a variable at {tokens.rest_of_line(at)}"
            raise source.error(cause, tokens.line(at))
        columns.kinds[tokens.ids[places]] = kind
        used.append(tokens.ids[places])
    algebra = Algebra(source, columns, objective, "max" in sections, rows)
    return algebra.over(np.concatenate(used)).settle()


def _places(ranges: list[range]) -> Array:
    return np.concatenate([np.empty(0, int), *(np.arange(r.start, r.stop) for r in ranges)])


def _objective(tokens: Expressions, section: range) -> tuple[Array, Array]:
    """Where its sum starts and ends."""
    match = _OBJECTIVE.match(tokens.kinds, section.start, section.stop)
    assert match
    if tokens.text(section.start).lower() == "multi" and match.end() < section.stop:
        raise tokens.source.error("several objectives cannot be read", tokens.line(section.start))
    if match.end() < section.stop:
        raise _misfit(tokens, match.end(), "a term")
    return np.array([match.start(1)]), np.array([match.end(1)])


def _misfit(tokens: Expressions, at: int, expected: str) -> Exception:
    cause = f"expected {expected} at {tokens.rest_of_line(at)}"
    if "N[" in (around := "".join(map(tokens.kind, range(at - 1, at + 2)))) or "*[" in around:
        cause = "a factor before '[' is not valid LP; multiply it into the brackets"
    return tokens.source.error(cause, tokens.line(at))


def _variable_on_the_right(tokens: Expressions, at: int) -> Exception:
    return tokens.source.error(
        f"{tokens.rest_of_line(at)} stands right of a row's relation, where LP allows only a "
        "number; move it to the left, or if it starts a row, give that row a name",
        tokens.line(at),
    )


def _rows(tokens: Expressions, sections: list[range]) -> RowSet:
    """A row is `label: condition -> limit <= sum <= limit`, of which the first three may lack."""
    matches = (_ROW.finditer(tokens.kinds, each.start, each.stop) for each in sections)
    spans = itertools.chain.from_iterable(m.regs for m in itertools.chain(*matches))
    starts, ends, firsts, relations = (
        np.fromiter(itertools.chain(*spans), np.int64).reshape(-1, 4).T
    )
    _check_rows(tokens, starts, firsts, relations)
    limits = tokens.limits(ends - 1, relations)
    ranged = np.flatnonzero(tokens.are("R", firsts - 1) & (firsts > starts))
    left = tokens.limits(firsts[ranged] - 2, firsts[ranged] - 1)
    if (
        at := first_of(ranged[(np.isnan(left) == np.isnan(limits[ranged])).any(axis=1)])
    ) is not None:
        cause = "the two relations of a range must both be '<=' or both '>='"
        raise tokens.source.error(cause, tokens.line(starts[at]))
    limits[ranged] = np.fmax(left, limits[ranged])
    limits = with_infinity(np.where(np.isnan(limits), [-np.inf, np.inf], limits))

    labelled = tokens.are("L", starts)
    names = np.empty(len(starts), object)
    names[labelled] = [label[:-1] for label in tokens.texts_at(starts[labelled])]
    names[~labelled] = [text[:60] for text in tokens.passages(starts[~labelled], ends[~labelled])]
    rows = RowSet(names.tolist(), tokens.sums(firsts, relations), limits)
    arrows = (body := ops.spans(starts, firsts - starts))[tokens.are("I", body)]
    if (at := first_of(arrows[~tokens.say(["="], arrows - 2)])) is not None:
        raise tokens.source.error("an indicator is written as 'x = 1 -> ...'", tokens.line(at))
    conditioned = np.searchsorted(starts, arrows, "right") - 1
    return rows.only_if(conditioned, tokens.ids[arrows - 3], tokens.numbers(arrows - 1))


def _check_rows(tokens: Expressions, starts: Array, firsts: Array, relations: Array) -> None:
    """`firsts` is -1 where the grammar found no row.

    In `a <= 2 b`, and then `- c <= 0` on the next line, the grammar lets b start the second row.
    """
    lines = tokens.lines
    goes_on = ~tokens.are("L", starts) & tokens.are("N", starts - 1)
    goes_on &= lines[starts] == lines[starts - 1]
    goes_on &= (firsts < 0) | (lines[relations] != lines[starts])
    if (row := first_of(np.flatnonzero((firsts < 0) | goes_on))) is not None:
        head = _ROW_HEAD.match(tokens.kinds, start := int(starts[row]))
        assert head
        after = re.match(rb"RS*+", tokens.kinds[head.end() : head.end() + 9])
        if goes_on[row]:
            raise _variable_on_the_right(tokens, start)
        if after and tokens.kind(right := head.end() + after.end()) == "V":
            raise _variable_on_the_right(tokens, right)
        if tokens.kind(head.end()) in "[*":
            raise _misfit(tokens, head.end(), "a term")
        raise _misfit(tokens, start, "a row such as 'x + y <= 1'")


def _bound(tokens: Expressions, sections: list[range], columns: Columns) -> Array:
    """Apply the bounds in their order, and return their variables."""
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
    relations, numbers = places[tokens.are("R", places)], places[tokens.are("N", places)]
    variables = np.append(np.where(numbers < relations, relations + 1, relations - 1), frees - 1)
    limits = np.vstack(
        [tokens.limits(numbers, relations), np.tile([-np.inf, np.inf], (len(frees), 1))]
    )
    order = np.argsort(variables, kind="stable")
    columns.bound(tokens.ids[variables[order]], with_infinity(limits[order]))
    columns.lines[tokens.ids[variables]] = tokens.lines[variables]
    return np.asarray(tokens.ids[variables])
