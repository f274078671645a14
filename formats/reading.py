"""Reading a file: each format gives its evidence, and a doubt is never settled in silence."""

import contextlib
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ..core.collector import without_collector
from ..core.errors import InputError
from ..core.modelling.model import PublicProblem, public_problem
from ..core.options import make_options
from ..core.problem.problem import Problem
from ..core.spelling import setting
from . import foreign
from .catalogue import ALIASES, BINARY, BY_NAME, DECLARED, NESTED, TABLES, Format
from .doubts import check_labels
from .evidence import Certainty, Evidence
from .origin import ReadOptions
from .tables import termlist, workbook
from .text.comments import directives, warn_of_unused_numbers
from .text.lines import DataLines
from .text.source import Source

_IN_ANY_CONTAINER = ("matrix", "terms", "pauli")
"""These say what the numbers mean, in a text, in JSON or in a NumPy file."""


class Reading(NamedTuple):
    problem: Problem
    format: str
    conventions: list[str]

    def __str__(self) -> str:
        problem, how = self.problem, "; ".join(self.conventions)
        return (
            f"{self.format}{f' ({how})' if how else ''}: "
            f"{'maximise' if problem.maximize else 'minimise'}, {problem.size:,} "
            f"{problem.objective.domain} variables, {problem.num_terms:,} terms, "
            f"degree {problem.degree}"
            + (f", {len(problem.rows):,} constraints" if problem.is_model else "")
        )


def read(
    path: str | PathLike[str],
    domain: str | None = None,
    format: str | None = None,
    maximize: bool | None = None,
    **options: Any,
) -> PublicProblem:
    """Read a problem, in the format that its content and name show.

    It is a `Model` if the file has constraints or integers, and else a `Polynomial`.

    Args:
        path: The file. It may be compressed with gzip, xz or bzip2.
        domain: "spin" or "binary", where the file does not say.
        format: The name of a format, to override what is recognised.
        maximize: Whether to maximise, where the file does not say.
        **options: What else a file may leave open: `encoding`, `delimiter`, `decimal`,
            `coefficient`, `tensor`, `diagonal`, `header`, `index` and `sheet`. An error or a
            `ReadWarning` says which one it needs. `integers` is how to spell them in bits,
            and `real_step` the grid for continuous variables that cannot be substituted out.

    >>> import pubobench as pb
    >>> with open("p.txt", "w") as file:
    ...     print("a b c 40", "a -9", sep="\\n", file=file)
    >>> pb.read("p.txt", "binary").to_dict()
    {('a',): -9.0, ('a', 'b', 'c'): 40.0}
    """
    given = {"domain": domain, "format": format, "maximize": maximize, **options}
    return public_problem(read_file(path, given).problem)


def read_file(path: str | PathLike[str], given: Mapping[str, Any]) -> Reading:
    """`read`, with an account of how the file was understood."""
    name = given.get("format")
    name = ALIASES.get(name.lower(), name.lower()) if isinstance(name, str) else name
    options = make_options(ReadOptions, {**given, "format": name}, "read")
    if name and name not in BY_NAME:
        raise InputError(f"unknown format {name!r}; choose from {', '.join(sorted(BY_NAME))}")
    source = Source(Path(path), options)
    with without_collector(), _naming(source):
        if workbook.is_workbook(source):
            source = workbook.as_text(source)
        chosen = _named(source, name) if name else _recognised(source)
        problem = chosen.read(source)
        if not _first(source, BINARY):
            warn_of_unused_numbers(source)
    check_labels(source, problem.variables)
    return Reading(source.finished(problem), chosen.name, source.conventions)


@contextlib.contextmanager
def _naming(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if str(error).startswith(source.name):
            raise
        raise source.error(str(error), kind=type(error)) from None


def _first(source: Source, formats: list[Format]) -> Format | None:
    return next((each for each in formats if each.recognise(source)), None)


def _named(source: Source, name: str) -> Format:
    if name in _IN_ANY_CONTAINER:
        matrices = [each for each in DECLARED if each.name == name]
        return _first(source, [*BINARY, *matrices, *NESTED]) or BY_NAME[name]
    return BY_NAME[name]


def _recognised(source: Source) -> Format:
    if found := _first(source, BINARY):
        return found
    foreign.refuse_if_foreign(source)
    if found := _first(source, [*DECLARED, *NESTED]):
        return found
    if not source.once(DataLines).lines:
        raise source.error("the file holds no terms")
    if (said := source.once(directives).get("format")) in BY_NAME:
        return BY_NAME[said]
    return _weigh(source, list(_gather(source)))


def _gather(source: Source) -> Iterator[tuple[Format, Evidence]]:
    for each in TABLES:
        if evidence := each.recognise(source):
            yield each, evidence
            if evidence.verdict == Certainty.SURE:
                return


def _weigh(source: Source, found: list[tuple[Format, Evidence]]) -> Format:
    top = max((evidence.verdict for _, evidence in found), default=Certainty.MAYBE)
    leaders = [(each, evidence) for each, evidence in found if evidence.verdict == top]
    if top == Certainty.MAYBE and not termlist.recognise(source):
        try:  # Its error names the line at which this stops being a list of terms.
            termlist.read(source)
        except InputError as error:
            raise type(error)(f"{error}{f'. Or it is {_choices(found)}' * bool(found)}") from None
    if top == Certainty.MAYBE or len(leaders) > 1:
        raise source.error(f"the file could mean several things. It may be {_choices(found)}")
    chosen, evidence = leaders[0]
    if doubts := [pair for pair in found if pair[1].verdict == Certainty.MAYBE]:
        source.warn(f"read as {evidence.reading or chosen.name}, but it may be {_choices(doubts)}")
    return chosen


def _choices(found: list[tuple[Format, Evidence]]) -> str:
    return "; or ".join(
        f"{evidence.reading} (give {setting('format', each.name)})" for each, evidence in found
    )
