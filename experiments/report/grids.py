"""A table as cells of text, and how its times are written."""

from collections.abc import Callable
from typing import NamedTuple

from .phrases import plain_text, seconds


class Grid(NamedTuple):
    title: str
    header: list[str]
    sections: list[list[list[str]]]
    """Runs of rows, with a rule between them."""
    left: tuple[int, ...] = (0,)
    """The columns that hold words."""
    is_mixed: bool = False
    """Whether each section is in a unit of its own."""

    @property
    def rows(self) -> list[list[str]]:
        return [row for section in self.sections for row in section]


class Times(NamedTuple):
    text: Callable[[float], str]
    unit: str
    """What follows a heading over them."""


HANDY, SECONDS = Times(seconds, ""), Times(plain_text, " (s)")
"""Each in the unit that suits it, for a screen; or all in one, for a paper."""
