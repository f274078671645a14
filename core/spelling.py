"""How a message names a setting: as a keyword in Python, and as a flag on the command line.

Code that words an error calls `setting`, and need not know which of the two its user typed.
"""

import contextlib
from collections.abc import Iterator, Mapping

_flags: dict[str, str] = {}
"""The flag of each keyword while a command runs. Otherwise it is empty."""


@contextlib.contextmanager
def as_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """While a command runs, spell each of these keywords as its flag."""
    _flags.update(flags)
    try:
        yield
    finally:
        _flags.clear()


def setting(name: str, value: object = None) -> str:
    """Spell a setting as the user would type it: `domain='spin'`, or `--domain spin`.

    Without a value, give the keyword or the flag alone.
    """
    if name not in _flags:
        return name if value is None else f"{name}={value!r}"
    flag = _flags[name]
    if value is False:
        return flag.replace("--", "--no-", 1)
    if value is None or value is True:
        return flag
    return f"{flag} {value}"
