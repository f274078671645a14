"""The errors that pubobench raises on purpose, and its warnings.

Every such error is a `PubobenchError`, whose message is written for the user.
"""

import sys
import warnings

_LIBRARIES = ("pubobench", "numpy", "pandas", "scipy", "functools", "contextlib")
"""The packages whose frames a warning skips, on its way to the user's own line."""


class PubobenchError(Exception):
    """The base class of the errors that pubobench raises on purpose.

    The command line prints these as one message, without a traceback.

    Examples:
        >>> import pubobench as pb
        >>> issubclass(pb.InputError, pb.PubobenchError)
        True
    """


class InputError(PubobenchError, ValueError):
    """A problem, file or argument that cannot be used as given.

    Examples:
        >>> import pubobench as pb
        >>> pb.Polynomial({("a",): 1}, "ising")
        Traceback (most recent call last):
        pubobench.core.errors.InputError: the domain must be 'spin' or 'binary', not 'ising'
    """


class TooLargeError(InputError):
    """The work would pass a stated size limit, so it was not started.

    Examples:
        >>> import pubobench as pb
        >>> pb.Polynomial({tuple(range(60)): 1}, "spin").to_domain("binary")
        Traceback (most recent call last):
        pubobench.core.errors.TooLargeError: changing from spin to binary variables would make ...
    """


class UnavailableError(PubobenchError):
    """A package or device that the work needs is missing."""


class LicenseLimitError(PubobenchError):
    """A vendor's licence does not cover the model."""


class ReadWarning(UserWarning):
    """A reader made a choice that the user should know of. To refuse such files instead:

    Examples:
        >>> import warnings
        >>> import pubobench as pb
        >>> with open("p.txt", "w") as file:
        ...     print("My problem", "a b 1", sep="\\n", file=file)
        >>> with warnings.catch_warnings(action="error", category=pb.ReadWarning):
        ...     pb.read("p.txt", "spin")
        Traceback (most recent call last):
        pubobench.core.errors.ReadWarning: p.txt: line 1 is skipped as a title: 'My problem'
    """


class ModelWarning(UserWarning):
    """A formula may not mean what it seems to. The warning names the line, and what to write.

    Examples:
        >>> import warnings
        >>> import pubobench as pb
        >>> a, b = pb.variables("a b", "binary")
        >>> with warnings.catch_warnings(action="error", category=pb.ModelWarning):
        ...     a or b
        Traceback (most recent call last):
        pubobench.core.errors.ModelWarning: Python takes a variable for True, whatever its value...
    """


def warn_at_caller(text: str, kind: type[Warning] = UserWarning) -> None:
    """Give a warning that names the user's own line.

    That line is found however deep within our code, NumPy's or pandas' this is called.
    """
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame = frame.f_back
        level += 1
    warnings.warn(text, kind, stacklevel=level)


def first_line(error: BaseException) -> str:
    """Shorten another library's error, which may go on for pages, to its type and first line."""
    return ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])
