"""What a recogniser says of a file."""

import enum
from typing import NamedTuple


class Certainty(enum.IntEnum):
    MAYBE = 1
    """Never read unasked. Where another reading is taken, this one gets a warning."""
    FITS = 2
    """Read if nothing else fits as well."""
    SURE = 3
    """The file says what it is, or could be nothing else. That ends the search."""


class Evidence(NamedTuple):
    """A recogniser that says no returns None instead."""

    verdict: Certainty
    reading: str = ""
    """What the file would then be, as the user is told where there is a choice."""


def sure(condition: object) -> Evidence | None:
    return Evidence(Certainty.SURE) if condition else None
