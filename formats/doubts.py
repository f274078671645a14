"""Warnings that hold for every format: what was read, but may not be what was meant.

The readers call these checks on labels, on numbers that a float64 rounds, and on a diagonal in
spins.
"""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ..core.output import quoted
from ..core.precision import EXACT
from ..core.spelling import setting
from ..core.terms import Block
from ..core.terms.labels import Label
from .origin import Origin

_FLOAT_LIMIT = 2**1023
"""Whole numbers below this size become a float64 without overflow."""


def check_labels(origin: Origin, labels: Sequence[Label]) -> None:
    """Warn of the first two labels that differ only in case, width or a final full stop."""
    if str not in set(map(type, labels)):
        return
    seen: dict[str, Label] = {}
    for label in labels:
        if isinstance(label, str | int):
            key = unicodedata.normalize("NFKC", str(label)).casefold().strip().rstrip(".")
            twin = seen.setdefault(key, label)
            if twin != label:
                origin.warn(f"{quoted(twin)} and {quoted(label)} are taken as two variables")
                return


def check_whole_numbers(origin: Origin, values: Iterable[object]) -> None:
    """Warn of the first whole number that a float64 cannot hold exactly."""
    for value in values:
        if isinstance(value, int) and abs(value) < _FLOAT_LIMIT and float(value) != value:
            warn_of_rounding(origin, quoted(value), float(value))
            return


def warn_of_rounding(origin: Origin, written: str, value: float) -> None:
    """Warn that the number `written` became `value`, and mark a large one on the origin."""
    shown = f"{value:.0f}" if 1e15 < abs(value) < 1e25 else repr(value)
    origin.rounded |= abs(value) >= EXACT
    origin.warn(
        f"{written} has more digits than a float64 holds, and is rounded to {shown}; answers "
        "are those of the rounded problem"
    )


def settle_diagonal(origin: Origin, blocks: Iterable[Block], domain: str) -> list[Block]:
    """Give the blocks with each term (i, i) in spins made a field, if the user says so.

    Otherwise such a term is a square, and so a constant. That gets a warning, unless the user has
    asked for squares.
    """
    settled = []
    for block in blocks:
        if domain == "spin" and block.degree == 2:
            diagonal = (block.rows[:, 0] == block.rows[:, 1]) & (block.weights != 0)
            if np.any(diagonal) and origin.options.diagonal == "fields":
                origin.explain("(i, i) is a field")
                settled.append(Block(block.rows[diagonal, :1], block.weights[diagonal]))
                block = block.take(~diagonal)
            elif np.any(diagonal) and not origin.options.diagonal:
                origin.warn(
                    "a term (i, i) is taken as the square of a spin, which is 1; if it is a "
                    f"field on i, give {setting('diagonal', 'fields')}"
                )
        settled.append(block)
    return settled
