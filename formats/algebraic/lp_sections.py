"""Where the sections of an LP file start. A variable may have the name of one.

`lp.py` calls `find_sections`. Each word such as `bounds` or `end` is a candidate for a heading. The
tokens around it tell whether it is a variable, since a line break in LP means nothing.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...core.output import quoted
from .expressions import Expressions

_SPELLINGS = {
    "min": "minimize, minimise, minimum, min",
    "max": "maximize, maximise, maximum, max",
    "rows": "subject to, such that, s.t., st, st., lazy constraints, user cuts",
    "bounds": "bounds, bound",
    "binary": "binary, binaries, bin",
    "general": "general, generals, integer, integers, gen",
    "other": "semi-continuous, semi, semis, sos, pwlobj, general constraints",
    "end": "end",
}
"""The headings of each kind of section."""
_KINDS = {words: kind for kind, listed in _SPELLINGS.items() for words in listed.split(", ")}
KEYWORDS = {"free", "int", *(word for words in _KINDS for word in words.split())}
"""The words that a writer of LP should not use as names."""
_LISTS = ("binary", "general")
"""The sections that only list variables."""
_GOALS = ("min", "max")
_OPEN_WITH_SUM = (*_GOALS, "rows")


class Heading(NamedTuple):
    """A section's heading, or a word that may be one, with its range of tokens."""

    kind: str
    start: int
    end: int


def find_sections(tokens: Expressions) -> dict[str, list[range]]:
    """Give the ranges of tokens under each kind of heading, and refuse what cannot be read."""
    source = tokens.source
    headings = list(_headings(tokens))
    if headings and headings[0].start:
        source.warn(f"{tokens.rest_of_line(0)} stands above the first section, and is passed over")
    sections: dict[str, list[range]] = defaultdict(list)
    ends = [*(heading.start for heading in headings[1:]), len(tokens)]
    for (kind, start, first), end in zip(headings, ends, strict=False):
        line = tokens.line(start)
        if kind == "end" and first < len(tokens):
            raise source.error("there is more after 'End'", tokens.line(first))
        if kind in _GOALS and set(_GOALS) & set(sections):
            raise source.error("there is a second objective", line)
        if kind == "other" and first < end:
            raise source.error(
                "semi-continuous variables, SOS, piecewise objectives and general constraints "
                "cannot be read; state them as rows",
                line,
            )
        sections[kind].append(range(first, end))
    return dict(sections)


def _candidates(tokens: Expressions) -> Iterator[Heading]:
    """Yield each word, or each pair of words, that is spelt like a heading."""
    for at in tokens.places_of(*(words.split()[0] for words in _KINDS)).tolist():
        for count in (2, 1):
            words = " ".join(tokens.text(at + k).lower() for k in range(count))
            if words in _KINDS:
                end = at + count
                if words == "lazy constraints" and _is_level(tokens, end):
                    end += 1
                yield Heading(_KINDS[words], at, end)
                break


def _is_level(tokens: Expressions, at: int) -> bool:
    """Say whether a token is the number with which Gurobi ends the line `Lazy Constraints`.

    That number says how lazy the rows are.
    """
    return tokens.kind(at) == "N" and not tokens.starts_line(at) and tokens.starts_line(at + 1)


def _headings(tokens: Expressions) -> Iterator[Heading]:
    """Yield the candidates that are headings.

    A word that is never a variable is a heading anywhere. One that is also a variable is a heading
    only where one is due, or as the final `End`. In a list of variables it declares that variable,
    and may do so only once.
    """
    candidates = list(_candidates(tokens))
    while candidates and not tokens.starts_line(candidates[0].start):
        candidates.pop(0)
    rows_start = next((word.start for word in candidates if word.kind == "rows"), 0)
    operands = {word for word in candidates[1:] if _is_operand(tokens, word, rows_start)}
    variables = {tokens.text(word.start) for word in operands}
    last = None
    seen_kinds: set[str] = set()
    declared: set[str] = set()
    for word in candidates:
        if word in operands:
            continue
        text = tokens.text(word.start)
        may_be_variable = text in variables and word.end == word.start + 1
        is_final_end = word.kind == "end" and word.end == len(tokens)
        if last and may_be_variable and not is_final_end:
            if last.kind in _LISTS:
                if text in declared:
                    cause = f"{quoted(text)} names a variable and a section; rename the variable"
                    raise tokens.source.error(cause, tokens.line(word.start))
                declared.add(text)
                continue
            if word.kind in seen_kinds or not _is_due(tokens, word, last):
                continue
        seen_kinds.add(word.kind)
        last = word
        yield word


def _is_operand(tokens: Expressions, word: Heading, rows_start: int) -> bool:
    """Say whether the tokens beside a word show it to be a variable, as in `+ end` or `bin <= 1`.

    `rows_start` is the place of the first candidate for the rows' heading.
    """
    before = tokens.kind(word.start - 1)
    after = tokens.kind(word.end)
    if word.end > word.start + 1 or after == "L":
        return False
    if before in "SR*[" or after in "R*^" or tokens.text(word.end).lower() == "free":
        return True
    opens_bounds = word.kind == "bounds" and tokens.kinds.startswith(b"SNR", word.end)  # -5 <=
    if after == "S" and not (word.kind in _OPEN_WITH_SUM or opens_bounds):
        return True
    in_term = before in "NL" and not _is_limit(tokens, word.start - 1)
    return in_term and (word.start < rows_start or not tokens.starts_line(word.start))


def _is_due(tokens: Expressions, word: Heading, last: Heading) -> bool:
    """Say whether a heading may stand here, since all that follows the `last` one is complete."""
    before = word.start - 1
    if last.kind in _GOALS:
        return word.kind == "rows" and tokens.starts_line(word.start)
    ended = _is_limit(tokens, before) or tokens.text(before).lower() == "free"
    return word.kind not in _GOALS and (ended or word.start == last.end)


def _is_limit(tokens: Expressions, at: int) -> bool:
    """Say whether a token is a number after a relation, with only signs between them."""
    if tokens.kind(at) != "N":
        return False
    before = at - 1
    while tokens.kind(before) == "S":
        before -= 1
    return tokens.kind(before) == "R"
