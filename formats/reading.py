"""Reading a file: each format gives its evidence, and a doubt is never settled in silence.

`read` is the public function, and `read_file` also tells how the file was understood. Both make a
`Source` of the file, choose a format from `catalogue.py`, and call its reader.
"""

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
from .text.comments import stated_format, warn_of_unused_numbers
from .text.lines import DataLines
from .text.source import Source

_IN_ANY_CONTAINER = ("matrix", "terms", "pauli")
"""The formats that say only what the numbers mean, be they in a text, JSON or a NumPy file."""


class Reading(NamedTuple):
    """A problem that was read, with its format's name and how its numbers were understood."""

    problem: Problem
    format: str
    conventions: list[str]

    def __str__(self) -> str:
        """Give the line that tells the user what was read."""
        problem = self.problem
        conventions = "; ".join(self.conventions)
        format = f"{self.format} ({conventions})" if conventions else self.format
        sense = "maximise" if problem.maximize else "minimise"
        text = (
            f"{format}: {sense}, {problem.size:,} {problem.objective.domain} variables, "
            f"{problem.num_terms:,} terms, degree {problem.degree}"
        )
        if problem.is_model:
            text += f", {len(problem.rows):,} constraints"
        return text


def read(
    path: str | PathLike[str],
    domain: str | None = None,
    format: str | None = None,
    maximize: bool | None = None,
    **options: Any,
) -> PublicProblem:
    """Read a problem, in the format that its content and name show.

    Args:
        path: The file. It may be compressed with gzip, xz or bzip2.
        domain: "spin" or "binary", where the file does not say.
        format: The name of a format, to override what is recognised.
        maximize: Whether to maximise, where the file does not say.
        **options: What else a file may leave open: `encoding`, `delimiter`, `decimal`,
            `coefficient`, `tensor`, `diagonal`, `header`, `index` and `sheet`. An error or a
            `ReadWarning` says which one it needs. `integers` is how to spell them in bits,
            and `real_step` the grid for continuous variables that cannot be substituted out.

    Returns:
        A `Model` if the file has constraints or integers, and else a `Polynomial`.

    Raises:
        InputError: If the file cannot be read, or could mean several things. The message names
            the file, and the line or the option that would settle it where there is one.

    Examples:
        >>> import pubobench as pb
        >>> with open("p.txt", "w") as file:
        ...     print("a b c 40", "a -9", sep="\\n", file=file)
        >>> pb.read("p.txt", "binary").to_dict()
        {('a',): -9.0, ('a', 'b', 'c'): 40.0}
    """
    given = {"domain": domain, "format": format, "maximize": maximize, **options}
    return public_problem(read_file(path, given).problem)


def read_file(path: str | PathLike[str], given: Mapping[str, Any]) -> Reading:
    """Read a file, and give the inner problem with an account of how the file was understood.

    `given` holds the user's values for fields of `ReadOptions`.
    """
    name = given.get("format")
    if isinstance(name, str):
        name = ALIASES.get(name.lower(), name.lower())
    options = make_options(ReadOptions, {**given, "format": name}, "read")
    if name and name not in BY_NAME:
        raise InputError(f"unknown format {name!r}; choose from {', '.join(sorted(BY_NAME))}")
    source = Source(Path(path), options)
    with without_collector(), _errors_naming(source):
        if workbook.is_workbook(source):
            source = workbook.as_text(source)
        chosen = _named(source, name) if name else _recognised(source)
        problem = chosen.read(source)
        if not _first_to_recognise(source, BINARY):
            warn_of_unused_numbers(source)
    check_labels(source, problem.variables)
    return Reading(source.finished(problem), chosen.name, source.conventions)


@contextlib.contextmanager
def _errors_naming(source: Source) -> Iterator[None]:
    """Start each `InputError` from the block with the file's name, unless it has that already."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(source.name):
            raise
        raise source.error(str(error), kind=type(error)) from None


def _first_to_recognise(source: Source, formats: list[Format]) -> Format | None:
    return next((candidate for candidate in formats if candidate.recognise(source)), None)


def _named(source: Source, name: str) -> Format:
    """Give the format that the user has named, or that of the container which holds it."""
    if name in _IN_ANY_CONTAINER:
        matrices = [candidate for candidate in DECLARED if candidate.name == name]
        return _first_to_recognise(source, [*BINARY, *matrices, *NESTED]) or BY_NAME[name]
    return BY_NAME[name]


def _recognised(source: Source) -> Format:
    """Tell the format of a file from its content and its name, or raise an error."""
    if format := _first_to_recognise(source, BINARY):
        return format
    foreign.refuse_if_foreign(source)
    if format := _first_to_recognise(source, [*DECLARED, *NESTED]):
        return format
    if not source.once(DataLines).lines:
        raise source.error("the file holds no terms")
    in_comment = stated_format(source)
    if in_comment in BY_NAME:
        return BY_NAME[in_comment]
    return _weigh(source, list(_evidence_of_tables(source)))


def _evidence_of_tables(source: Source) -> Iterator[tuple[Format, Evidence]]:
    """Yield each format in `TABLES` that the file may be, and stop after one that is sure."""
    for candidate in TABLES:
        if evidence := candidate.recognise(source):
            yield candidate, evidence
            if evidence.verdict == Certainty.SURE:
                return


def _weigh(source: Source, readings: list[tuple[Format, Evidence]]) -> Format:
    """Choose the one format with the strongest evidence, and warn of those that are possible.

    It is an error if several are as strong, or if none is more than possible.
    """
    top = max((evidence.verdict for _, evidence in readings), default=Certainty.MAYBE)
    leaders = [(candidate, evidence) for candidate, evidence in readings if evidence.verdict == top]
    if top == Certainty.MAYBE and not termlist.recognise(source):
        try:  # Its error names the line at which this stops being a list of terms.
            termlist.read(source)
        except InputError as error:
            alternatives = f". Or it is {_choices(readings)}" if readings else ""
            raise type(error)(f"{error}{alternatives}") from None
    if top == Certainty.MAYBE or len(leaders) > 1:
        raise source.error(f"the file could mean several things. It may be {_choices(readings)}")
    chosen, evidence = leaders[0]
    doubts = [(other, claim) for other, claim in readings if claim.verdict == Certainty.MAYBE]
    if doubts:
        source.warn(f"read as {evidence.reading or chosen.name}, but it may be {_choices(doubts)}")
    return chosen


def _choices(readings: list[tuple[Format, Evidence]]) -> str:
    """List the readings for a message, each with the option that selects it."""
    return "; or ".join(
        f"{evidence.reading} (give {setting('format', candidate.name)})"
        for candidate, evidence in readings
    )
