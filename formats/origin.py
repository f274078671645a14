"""Where a problem comes from: what the user said of it, and how to speak of it."""

import warnings
from dataclasses import dataclass
from typing import Literal

from ..core.errors import InputError, ReadWarning, TooLargeError
from ..core.modelling.encodings import encoded
from ..core.modelling.model import PublicProblem, inner_problem
from ..core.options import Options
from ..core.problem.problem import Problem
from ..core.settings import declared
from ..core.spelling import setting

MAX_VARIABLES = 10_000_000
"""That a file may declare."""


@dataclass(frozen=True)
class ReadOptions(Options):
    """What a file may leave unsaid. Each field is also a command-line flag."""

    domain: Literal["spin", "binary"] | None = declared(None, "needed where the file does not say")
    format: str | None = declared(None, "one of those below (default: recognised)")
    maximize: bool | None = declared(None, "default: minimise")
    encoding: str | None = declared(None, "of text that is not Unicode, such as cp1251")
    delimiter: Literal["comma", "semicolon", "tab", "space"] | None = declared(
        None, "between cells"
    )
    decimal: Literal["point", "comma"] | None = declared(None, "the decimal mark")
    coefficient: Literal["first", "last"] | None = declared(None, "its place in a row")
    tensor: Literal["upper", "full"] | None = declared(
        None, "of a symmetric matrix: each pair once, or x'Qx"
    )
    diagonal: Literal["fields", "squares"] | None = declared(None, "what (i, i) is in spins")
    header: Literal["yes", "no"] | None = declared(None, "whether row 1 heads the columns")
    index: Literal["yes", "no"] | None = declared(None, "whether column 1 names the rows")
    sheet: str | None = declared(None, "of a workbook that has several", "NAME")
    integers: Literal["binary", "unary", "domain-wall", "one-hot"] | None = declared(
        None, "their bits (default: binary)"
    )
    real_step: float | None = declared(
        None, "put continuous variables on this grid", "X", within=(1e-100, 1e100)
    )


class Origin:
    """That of an object in Python. A file's is a `Source`."""

    noun = "model"

    def __init__(self, options: ReadOptions | None = None, name: str = "") -> None:
        self.options, self.name = options or ReadOptions(), name
        self.conventions: list[str] = []
        """How the numbers were understood, in a few words each."""
        self.rounded = False
        """Whether a whole number had more digits than a float64 holds."""
        self.gridded = False
        self.from_pauli = False

    def finished(self, read: PublicProblem) -> Problem:
        problem = inner_problem(read)
        spelt = encoded(problem, self.options.integers)
        if spelt is not problem:
            self.conventions.append(
                f"integers as {self.options.integers}, with {spelt.size - problem.size:+,} bits "
                "beside binary"
            )
        return spelt.changed(
            rounded=spelt.rounded or self.rounded,
            gridded=spelt.gridded or self.gridded,
            from_pauli=spelt.from_pauli or self.from_pauli,
        )

    def error(
        self, cause: str, line: int | None = None, kind: type[InputError] = InputError
    ) -> InputError:
        place = ", ".join(filter(None, [self.name, f"line {line}" if line else ""]))
        return kind(f"{place}: {cause}" if place else cause)

    def warn(self, text: str) -> None:
        warnings.warn(f"{self.name}: {text}" if self.name else text, ReadWarning, stacklevel=2)

    def explain(self, convention: str) -> None:
        if convention not in self.conventions:
            self.conventions.append(convention)

    def domain(self, declared: str | None = None) -> str:
        given = self.options.domain
        if declared and given and declared != given:
            raise self.error(
                f"the {self.noun}'s variables are {declared}, but {setting('domain')} says {given}"
            )
        if not (domain := declared or given):
            raise self.error(
                f"the {self.noun} does not say whether its variables are spins (-1, +1) or bits "
                f"(0, 1); give {setting('domain', 'spin')} or {setting('domain', 'binary')}"
            )
        return domain

    def maximize(self, declared: bool | None = None) -> bool:
        given = self.options.maximize
        if declared is not None and given is not None and declared != given:
            wanted = "maximised" if declared else "minimised"
            raise self.error(f"the {self.noun} is to be {wanted}; leave out {setting('maximize')}")
        return bool(declared or given)

    def check_variables(self, count: int, line: int | None = None) -> None:
        if count > MAX_VARIABLES:
            cause = f"{count:,} variables are declared; the limit is {MAX_VARIABLES:,}"
            raise self.error(cause, line, TooLargeError)
