"""What a recogniser says of a file. `reading.py` chooses the format by this evidence."""

import enum
from typing import NamedTuple


class Certainty(enum.IntEnum):
    """How sure a recogniser is that a file is of its format."""

    MAYBE = 1
    """The format is possible, but is never read unasked. If another is, a warning names this."""
    FITS = 2
    """The format is read if no other fits as well."""
    SURE = 3
    """The file says what it is, or could be nothing else. That ends the search."""


class Evidence(NamedTuple):
    """A recogniser's yes or maybe. A recogniser that says no returns None instead."""

    verdict: Certainty
    reading: str = ""
    """What the file would then be, as the user is told where there is a choice."""


def sure(condition: object) -> Evidence | None:
    """Give sure evidence if the condition is true, and none otherwise."""
    return Evidence(Certainty.SURE) if condition else None
