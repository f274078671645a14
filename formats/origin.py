"""Where a problem comes from: what the user said of it, and how to speak of it.

Every reader is given an `Origin`. It holds the user's `ReadOptions`, puts the file's name on errors
and warnings, and collects an account of how the numbers were understood.
"""

from dataclasses import dataclass
from typing import Literal

from ..core.errors import InputError, ReadWarning, TooLargeError, warn_at_caller
from ..core.modelling.encodings import encoded
from ..core.modelling.model import PublicProblem, inner_problem
from ..core.options import Options
from ..core.problem.problem import Problem
from ..core.settings import declared
from ..core.spelling import setting

MAX_VARIABLES = 10_000_000
"""The most variables that a file may declare."""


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
    """The origin of a problem that is being read, with the options and the findings so far.

    An object in Python has a plain `Origin`, with no name. A file has the subclass `Source`.
    """

    noun = "model"
    """What messages call the thing that is read."""

    def __init__(self, options: ReadOptions | None = None, name: str = "") -> None:
        self.options = options or ReadOptions()
        self.name = name
        self.conventions: list[str] = []
        """How the numbers were understood, in a few words each."""
        self.rounded = False
        """True once a whole number has had more digits than a float64 holds."""
        self.gridded = False
        """True once continuous variables have been put on a grid."""
        self.from_pauli = False
        """True once the terms have been read from Pauli strings."""

    def finished(self, read: PublicProblem) -> Problem:
        """Make the inner problem from what was read, with its integers spelt as the user asked."""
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
        """Make an error, for the caller to raise, that starts with the name and the line."""
        places = []
        if self.name:
            places.append(self.name)
        if line:
            places.append(f"line {line}")
        place = ", ".join(places)
        return kind(f"{place}: {cause}" if place else cause)

    def warn(self, text: str) -> None:
        """Give a `ReadWarning`, which starts with the name if there is one."""
        warn_at_caller(f"{self.name}: {text}" if self.name else text, ReadWarning)

    def explain(self, convention: str) -> None:
        """Add a few words to the account of how the numbers were understood, unless it has them."""
        if convention not in self.conventions:
            self.conventions.append(convention)

    def domain(self, declared: str | None = None) -> str:
        """Give the domain that the content has `declared`, or else the one that the user asked for.

        It is an error if the two differ, or if neither says.
        """
        asked = self.options.domain
        if declared and asked and declared != asked:
            raise self.error(
                f"the {self.noun}'s variables are {declared}, but {setting('domain')} says {asked}"
            )
        domain = declared or asked
        if not domain:
            raise self.error(
                f"the {self.noun} does not say whether its variables are spins (-1, +1) or bits "
                f"(0, 1); give {setting('domain', 'spin')} or {setting('domain', 'binary')}"
            )
        return domain

    def maximize(self, declared: bool | None = None) -> bool:
        """Say whether to maximise, as the content has `declared` or else as the user asked.

        It is an error if the two differ. If neither says, the problem is minimised.
        """
        asked = self.options.maximize
        if declared is not None and asked is not None and declared != asked:
            wanted = "maximised" if declared else "minimised"
            raise self.error(f"the {self.noun} is to be {wanted}; leave out {setting('maximize')}")
        return bool(declared or asked)

    def check_variables(self, count: int, line: int | None = None) -> None:
        """Refuse a declared number of variables that is above the limit."""
        if count > MAX_VARIABLES:
            cause = f"{count:,} variables are declared; the limit is {MAX_VARIABLES:,}"
            raise self.error(cause, line, TooLargeError)
