"""How a message names a setting: as a keyword in Python, and as a flag on the command line."""

import contextlib
from collections.abc import Iterator, Mapping

_flags: dict[str, str] = {}


@contextlib.contextmanager
def as_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """While a command runs, spell each of these keywords as its flag."""
    _flags.update(flags)
    try:
        yield
    finally:
        _flags.clear()


def setting(name: str, value: object = None) -> str:
    """`domain='spin'` or `--domain spin`; without a value, the name alone."""
    if name in _flags and value is False:
        return _flags[name].replace("--", "--no-", 1)
    if name in _flags:
        return _flags[name] if value is None or value is True else f"{_flags[name]} {value}"
    return name if value is None else f"{name}={value!r}"
