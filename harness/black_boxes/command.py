"""A program as a solver: it gets a file, and prints states."""

import hashlib
import os
import re
import shlex
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError, UnavailableError
from ...core.machine.programs import ChildProgram, scratch_folder
from ...core.modelling.polynomial import Polynomial
from ...core.output import number_text, quoted
from ...core.problem.problem import Problem
from ...core.search import Search
from ...core.solver import UNKNOWN_READOUT, Status
from ...core.transforms.chain import Chain
from ...formats.exports.qubo_export import write_qubo
from ...formats.samples.printed import PrintedSamples
from ...formats.samples.reader import ReadSamples, SampleReader
from ...formats.samples.subject import Subject
from ...formats.writing import write
from .black_box import SUPPLIED, BadOutput, BlackBox

_QUADRATIC = {
    "qubo": ".qubo",
    "lp": ".lp",
    "matrix": ".csv",
    "mtx": ".mtx",
    "npy": ".npy",
    "bqm": ".bqm",
}
_ANY_DEGREE = {"terms": ".txt", "json": ".json", "pip": ".pip", "opb": ".opb"}
_IN_BITS = ("qubo", "lp", "pip", "opb")
_PLACE = re.compile(r"\{([a-z_][a-z0-9_]*)\}")
_COLOURS = re.compile(rb"\x1b\[[0-9;]*[mK]")
"""A program may colour what it prints, since its output is a terminal."""
_GIVEN = ("file", "size")
_LAST_WORD_SECONDS = 0.25
"""A program that is told the limit may print just as that ends. This is well within the grace."""


@dataclass(frozen=True)
class Command:
    """A program as a solver. It runs with no shell, and is killed with its children at the limit.

    Args:
        command: Its words, as text or as a list. `{file}` stands for the problem's file, and
            `{seed}`, `{time_limit}`, `{threads}` and `{size}` for those. Any other name in braces
            is an option. It prints one state on each line, with a value for each variable.
        format: Of the file: "terms", "json", "pip" or "opb" for the polynomial; or "qubo", "lp",
            "matrix", "mtx", "npy" or "bqm" for each QUBO.
        name: What the tables call it; by default the program's own.
        readout: "final" or "best", if it is known which state of a run it prints.
        folder: Where it runs; by default here.

    >>> import pubobench as pb
    >>> pb.solve(pb.labs(3), pb.Command("echo 1 1 -1")).energy
    1.0
    """

    command: str | Sequence[str]
    format: str = "terms"
    name: str | None = None
    readout: str = UNKNOWN_READOUT
    folder: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if not self.words:
            raise InputError("the command is empty")
        if self.format not in (formats := [*_ANY_DEGREE, *_QUADRATIC]):
            raise InputError(f"unknown format {self.format!r}; choose from {', '.join(formats)}")
        if self.readout not in ("final", "best", UNKNOWN_READOUT):
            raise InputError(f"readout must be final or best, not {self.readout!r}")
        object.__setattr__(self, "name", str(self.name or Path(self.words[0]).name))
        object.__setattr__(self, "folder", self.folder and os.path.abspath(self.folder))

    @property
    def words(self) -> list[str]:
        try:
            if isinstance(self.command, str):
                return [w.strip('"') for w in shlex.split(self.command, posix=os.name == "posix")]
            return [os.fspath(w) if isinstance(w, os.PathLike) else str(w) for w in self.command]
        except (ValueError, TypeError) as error:
            raise InputError(f"cannot read the command {quoted(self.command)}: {error}") from None


class CommandSolver(BlackBox):
    def __init__(self, command: Command, options: Mapping[str, Any]) -> None:
        asks = {name for word in command.words for name in _PLACE.findall(word)} - set(_GIVEN)
        super().__init__(str(command.name), asks, asks - set(SUPPLIED), options)
        self.command = command
        if command.format in _QUADRATIC:
            self.reduced, self.max_degree = True, 2  # type: ignore[misc]

    @property
    def readout(self) -> str:
        return self.command.readout

    def _program(self) -> str | None:
        first = self.command.words[0]
        is_path = os.path.dirname(first)
        return shutil.which(
            os.path.join(self.command.folder or os.getcwd(), first) if is_path else first
        )

    def code_hash(self) -> str:
        """Hash its words, its program, and every other file that it names, such as a script."""
        words = self.command.words
        digest = hashlib.sha256(ascii([words, self.command.format]).encode())
        named = (os.path.join(self.command.folder or "", w.rpartition("=")[2]) for w in words[1:])
        for path in filter(os.path.isfile, [self._program() or "", *named]):
            with open(path, "rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()[:16]

    def load(self) -> None:
        if not self._program():
            raise UnavailableError(f"{quoted(self.command.words[0])} is not a program that can run")
        scratch_folder()

    def build(self, problem: Polynomial, search: Search) -> None:
        format, self._size = self.command.format, problem.size
        domains: set[str] = {problem.domain}
        problem = problem.unlabelled()
        if format in _IN_BITS:
            problem = problem.to_domain("binary")
            domains.add("binary")
        subject = Subject(
            Chain(Problem.of(problem)), is_export=True, answer_domains=frozenset(domains)
        )
        self._reader = SampleReader(subject, needs_counts=True)
        self._file = scratch_folder() / (uuid.uuid4().hex + (_QUADRATIC | _ANY_DEGREE)[format])
        if format in _QUADRATIC:
            write_qubo(problem, self._file)
        else:
            write(problem, self._file)

    def run(self, search: Search) -> Status | None:
        try:
            return super().run(search)
        finally:
            self._file.unlink(missing_ok=True)

    def answers(self, search: Search, arguments: dict[str, Any]) -> Iterator[ReadSamples]:
        values = {**arguments, "file": self._file, "size": self._size}
        texts = {k: number_text(v) if isinstance(v, float) else str(v) for k, v in values.items()}
        words = [_PLACE.sub(lambda match: texts[match[1]], word) for word in self.command.words[1:]]
        folder, before = self.command.folder, search.samples
        with ChildProgram(
            [str(self._program()), *words], os.fspath(folder) if folder else None
        ) as program:
            yield from self._samples(program, search)
            if search.samples == before and not program.was_killed:
                raise BadOutput(program.failure or "it printed no state")
            if program.failure:
                self.note(search, [program.failure])

    def _samples(self, program: ChildProgram, search: Search) -> Iterator[ReadSamples]:
        printed = PrintedSamples(self._reader)
        try:
            for lines in self._lines(program, search):
                yield from printed.read(lines)
            if not program.was_killed:  # A file that was cut off could pass for a whole one.
                yield from printed.finish()
        except InputError as error:
            raise BadOutput("; ".join(filter(None, [str(error), program.failure]))) from None

    def _lines(self, program: ChildProgram, search: Search) -> Iterator[list[str]]:
        """Give the whole lines as they come. A line that the kill cut off is dropped."""
        extra = _LAST_WORD_SECONDS if self.takes_its_time else 0

        def is_over() -> bool:
            return search.reached or search.elapsed > (search.time_limit or np.inf) + extra

        rest = b""
        for chunk in program.output(is_over):
            *whole, rest = (rest + chunk).split(b"\n")
            if len(rest) > 64 * self._size + 10_000:
                raise BadOutput("it printed a line that is far too long to be a state")
            if lines := _without_comments(whole):
                yield lines
        if not program.was_killed and (lines := _without_comments([rest])):
            yield lines


def _without_comments(lines: list[bytes]) -> list[str]:
    """Drop blank lines, and DIMACS's comments. A solution file may need its lines with #."""
    texts = (_COLOURS.sub(b"", line).decode(errors="replace").strip() for line in lines)
    return [text for text in texts if text and not text.startswith("c ")]
