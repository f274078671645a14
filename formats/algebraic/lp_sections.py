"""Where the sections of an LP file start. A variable may have the name of one."""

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
_KINDS = {words: kind for kind, listed in _SPELLINGS.items() for words in listed.split(", ")}
KEYWORDS = {"free", "int", *(word for words in _KINDS for word in words.split())}
_LISTS = ("binary", "general")
_GOALS = ("min", "max")
_OPEN_WITH_SUM = (*_GOALS, "rows")


class Heading(NamedTuple):
    kind: str
    start: int
    end: int


def find_sections(tokens: Expressions) -> dict[str, list[range]]:
    """The tokens under each kind of heading."""
    source, headings = tokens.source, list(_headings(tokens))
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
    """Gurobi ends that heading's line with how lazy its rows are."""
    return tokens.kind(at) == "N" and not tokens.starts_line(at) and tokens.starts_line(at + 1)


def _headings(tokens: Expressions) -> Iterator[Heading]:
    """A word that is never a variable is a heading anywhere; another, only where one is due."""
    candidates = list(_candidates(tokens))
    while candidates and not tokens.starts_line(candidates[0].start):
        candidates.pop(0)
    rows_start = next((each.start for each in candidates if each.kind == "rows"), 0)
    operands = {each for each in candidates[1:] if _is_operand(tokens, each, rows_start)}
    variables = {tokens.text(each.start) for each in operands}
    last, seen, declared = None, set[str](), set[str]()
    for each in candidates:
        word, line = tokens.text(each.start), tokens.line(each.start)
        if each in operands:
            continue
        if last and word in variables and each.end == each.start + 1:
            is_last_word = each.kind == "end" and each.end == len(tokens)
            if last.kind in _LISTS and not is_last_word:
                if word in declared:
                    cause = f"{quoted(word)} names a variable and a section; rename the variable"
                    raise tokens.source.error(cause, line)
                declared.add(word)
                continue
            if not is_last_word and (each.kind in seen or not _is_due(tokens, each, last)):
                continue
        seen.add(each.kind)
        yield (last := each)


def _is_operand(tokens: Expressions, word: Heading, rows_start: int) -> bool:
    before, after = tokens.kind(word.start - 1), tokens.kind(word.end)
    if word.end > word.start + 1 or after == "L":
        return False
    if before in "SR*[" or after in "R*^" or tokens.text(word.end).lower() == "free":
        return True
    opens_bounds = word.kind == "bounds" and tokens.kinds.startswith(b"SNR", word.end)
    if after == "S" and not (word.kind in _OPEN_WITH_SUM or opens_bounds):
        return True
    in_term = before in "NL" and not _is_limit(tokens, word.start - 1)
    return in_term and (word.start < rows_start or not tokens.starts_line(word.start))


def _is_due(tokens: Expressions, word: Heading, last: Heading) -> bool:
    """Whether all that stands before it is complete."""
    before = word.start - 1
    if last.kind in _GOALS:
        return word.kind == "rows" and tokens.starts_line(word.start)
    ended = _is_limit(tokens, before) or tokens.text(before).lower() == "free"
    return word.kind not in _GOALS and (ended or word.start == last.end)


def _is_limit(tokens: Expressions, at: int) -> bool:
    if tokens.kind(at) != "N":
        return False
    while tokens.kind(at := at - 1) == "S":
        pass
    return tokens.kind(at) == "R"
