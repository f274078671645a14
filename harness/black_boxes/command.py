"""A user's program as a solver: it gets the problem as a file, and prints states.

`Command` is the public description of the program. `CommandSolver` writes the file, starts the
program for each call, and reads its lines as they come, so that those before a kill still count.
"""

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
"""The file's suffix, for each format that holds only a QUBO."""
_ANY_DEGREE = {"terms": ".txt", "json": ".json", "pip": ".pip", "opb": ".opb"}
"""The file's suffix, for each format that holds any polynomial."""
_IN_BITS = ("qubo", "lp", "pip", "opb")
"""The formats in which a problem in spins is written in bits."""
_PLACE = re.compile(r"\{([a-z_][a-z0-9_]*)\}")
"""A placeholder in a command, such as {seed}."""
_COLOURS = re.compile(rb"\x1b\[[0-9;]*[mK]")
"""The codes with which a program may colour what it prints, since its output is a terminal."""
_GIVEN = ("file", "size")
"""The placeholders that describe the problem, and so are no options."""
_LAST_WORD_SECONDS = 0.25
"""The extra time of a program that is told the limit, since it may print just as that ends.

It is well within the grace.
"""
_LINE_BYTES_PER_VARIABLE = 64
_SPARE_LINE_BYTES = 10_000
"""These two limit a line's length, so that output with no line ends cannot fill the memory."""


@dataclass(frozen=True)
class Command:
    """A program as a solver. It runs with no shell, and is killed with its children at the limit.

    Args:
        command: The program and its arguments, as text or as a list. `{file}` stands for the
            problem's file, and `{size}` for its number of variables. `{seed}`, `{time_limit}` and
            `{threads}` are filled in too, and any other name in braces is an option. The program
            prints one state on each line, with a value for each variable.
        format: The format of the problem's file: "terms", "json", "pip" or "opb" for the
            polynomial; or "qubo", "lp", "matrix", "mtx", "npy" or "bqm" for each QUBO.
        name: What the tables call the solver; by default the program's file name.
        readout: Which state of a run the program prints, if that is known: "final" or "best".
        folder: The folder in which the program runs; by default the current one.

    Raises:
        InputError: If the command is empty or cannot be split into words, or if the format or the
            readout is unknown.

    Examples:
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
        formats = [*_ANY_DEGREE, *_QUADRATIC]
        if self.format not in formats:
            raise InputError(f"unknown format {self.format!r}; choose from {', '.join(formats)}")
        if self.readout not in ("final", "best", UNKNOWN_READOUT):
            raise InputError(f"readout must be final or best, not {self.readout!r}")
        object.__setattr__(self, "name", str(self.name or Path(self.words[0]).name))
        if self.folder:
            object.__setattr__(self, "folder", os.path.abspath(self.folder))

    @property
    def words(self) -> list[str]:
        """The program and its arguments as a list, with the names in braces not yet filled in."""
        try:
            if isinstance(self.command, str):
                words = shlex.split(self.command, posix=os.name == "posix")
                return [word.strip('"') for word in words]
            return [
                os.fspath(word) if isinstance(word, os.PathLike) else str(word)
                for word in self.command
            ]
        except (ValueError, TypeError) as error:
            raise InputError(f"cannot read the command {quoted(self.command)}: {error}") from None


class CommandSolver(BlackBox):
    """The solver that runs a `Command`. Each call is one process."""

    def __init__(self, command: Command, options: Mapping[str, Any]) -> None:
        placeholders = {name for word in command.words for name in _PLACE.findall(word)}
        argument_names = placeholders - set(_GIVEN)
        required = argument_names - set(SUPPLIED)
        super().__init__(str(command.name), argument_names, required, options)
        self.command = command
        if command.format in _QUADRATIC:
            self.reduced, self.max_degree = True, 2  # type: ignore[misc]

    @property
    def readout(self) -> str:
        return self.command.readout

    def _program(self) -> str | None:
        """Find the program's file: a path counts from the folder, and a bare name is on PATH."""
        program = self.command.words[0]
        if os.path.dirname(program):
            program = os.path.join(self.command.folder or os.getcwd(), program)
        return shutil.which(program)

    def code_hash(self) -> str:
        """Hash its words, its program, and every other file that it names, such as a script."""
        words = self.command.words
        digest = hashlib.sha256(ascii([words, self.command.format]).encode())
        paths = [self._program() or ""]
        for word in words[1:]:
            value = word.rpartition("=")[2]  # A file may be named as in --script=walk.py.
            paths.append(os.path.join(self.command.folder or "", value))
        for path in filter(os.path.isfile, paths):
            with open(path, "rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()[:16]

    def load(self) -> None:
        if not self._program():
            raise UnavailableError(f"{quoted(self.command.words[0])} is not a program that can run")
        scratch_folder()

    def build(self, problem: Polynomial, search: Search) -> None:
        """Write the problem's file, and prepare to read states of it."""
        format = self.command.format
        self._size = problem.size
        domains: set[str] = {problem.domain}  # Those in which the program may answer.
        problem = problem.unlabelled()
        if format in _IN_BITS:
            problem = problem.to_domain("binary")
            domains.add("binary")
        subject = Subject(
            Chain(Problem.of(problem)), is_export=True, answer_domains=frozenset(domains)
        )
        self._reader = SampleReader(subject, needs_counts=True)
        suffix = (_QUADRATIC | _ANY_DEGREE)[format]
        self._file = scratch_folder() / (uuid.uuid4().hex + suffix)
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
        words = self._filled_in({**arguments, "file": self._file, "size": self._size})
        folder = os.fspath(self.command.folder) if self.command.folder else None
        samples_before = search.samples
        with ChildProgram([str(self._program()), *words], folder) as program:
            yield from self._samples(program, search)
            if search.samples == samples_before and not program.was_killed:
                raise BadOutput(program.failure or "it printed no state")
            if program.failure:
                self.note(search, [program.failure])

    def _filled_in(self, values: Mapping[str, object]) -> list[str]:
        """Give the words after the program's name, with each placeholder replaced by its value."""
        texts = {
            name: number_text(value) if isinstance(value, float) else str(value)
            for name, value in values.items()
        }
        return [_PLACE.sub(lambda match: texts[match[1]], word) for word in self.command.words[1:]]

    def _samples(self, program: ChildProgram, search: Search) -> Iterator[ReadSamples]:
        """Read the program's lines as samples, as they come."""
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
        extra_seconds = _LAST_WORD_SECONDS if self.takes_its_time else 0

        def is_over() -> bool:
            return search.reached or search.elapsed > (search.time_limit or np.inf) + extra_seconds

        unfinished = b""
        for chunk in program.output(is_over):
            *whole, unfinished = (unfinished + chunk).split(b"\n")
            if len(unfinished) > _LINE_BYTES_PER_VARIABLE * self._size + _SPARE_LINE_BYTES:
                raise BadOutput("it printed a line that is far too long to be a state")
            if lines := _without_comments(whole):
                yield lines
        if not program.was_killed and (lines := _without_comments([unfinished])):
            yield lines


def _without_comments(lines: list[bytes]) -> list[str]:
    """Drop blank lines, and DIMACS's comments. A solution file may need its lines with #."""
    texts = (_COLOURS.sub(b"", line).decode(errors="replace").strip() for line in lines)
    return [text for text in texts if text and not text.startswith("c ")]
