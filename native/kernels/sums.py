"""Shared sums, for dense terms whose weights differ only in sign (the "four Russians").

The terms that share all but their last variable, and have that in one group of a few, are one
term in a signed sum such as x4 - x5 - x6 + x7. There are few such sums, so each is made once.
"""

import numpy as np

from ...core.compiler.jit import inner
from ...core.terms import Array, Block, row_keys
from .vector import item, load, store

GROUP = 5
_LEAST_SAVING = 3


def equal_magnitudes(block: Block) -> bool:
    return bool((np.abs(block.weights) == abs(block.weights[0])).all())


def share(block: Block, size: int) -> tuple[Block, Array] | None:
    """Terms of `equal_magnitudes` in sums, and the sums; None where that does not pay.

    Sum e is variable `size + e`. Its row holds an earlier variable, one to add to that, and the
    sign to add it with.
    """
    rows, weights = block
    group, place = np.divmod(size - 1 - rows[:, -1], GROUP)
    firsts = np.flatnonzero(np.diff(row_keys(np.column_stack([rows[:, :-1], group])), prepend=-1))
    if len(firsts) * _LEAST_SAVING > block.size:
        return None
    # A sum and its negative are the same but for the weight: let the last sign be +.
    lasts = np.append(firsts[1:], block.size) - 1
    flipped = (weights > 0) != np.repeat(weights[lasts] > 0, lasts - firsts + 1)
    codes = np.add.reduceat((1 + flipped) * 3**place, firsts) + group[firsts] * 3**GROUP
    distinct, which = np.unique(codes, return_inverse=True)
    made: dict[tuple[int, int, int], int] = {}

    def variable(code: int) -> int:
        group, digits = divmod(code, 3**GROUP)
        total = -1
        for place in range(GROUP):
            digits, digit = divmod(digits, 3)
            if digit:
                k = size - 1 - group * GROUP - place
                total = (
                    k if total < 0 else made.setdefault((total, k, 3 - 2 * digit), size + len(made))
                )
        return total

    names = np.array([variable(code) for code in distinct.tolist()])
    if _LEAST_SAVING * (len(firsts) + 2 * len(made)) > block.size:
        return None
    return Block(np.column_stack([rows[firsts, :-1], names[which]]), weights[lasts]), np.array(
        list(made), np.int32
    )


@inner
def spread(sums: Array, x: Array, size: int) -> None:
    for e in range(len(sums)):
        store(x, size + e, load(x, sums[e, 0]) + item(sums, 3 * e + 2) * load(x, sums[e, 1]))


@inner
def gather(sums: Array, g: Array, size: int) -> None:
    """The chain rule, from the sums back to the variables."""
    for e in range(len(sums) - 1, -1, -1):
        slope, earlier, k = load(g, size + e), sums[e, 0], sums[e, 1]
        store(g, earlier, load(g, earlier) + slope)
        store(g, k, load(g, k) + item(sums, 3 * e + 2) * slope)
