"""Shared sums, for dense terms whose weights differ only in sign (the "four Russians").

The variables are put in groups of a few. The terms that share all but their last variable, and have
that in one group, are one term in a signed sum such as x4 - x5 - x6 + x7. There are few such sums,
so each is made once, and then serves as one more variable.

`gradient_layout.py` calls `share`. The gradient in floats works out the sums with `spread`, and
hands their slopes back with `gather`. `signs.py` does the same in whole numbers.
"""

import numpy as np

from ...core.compiler.jit import inner
from ...core.terms import Array, Block, row_keys
from .vector import item, load, store

GROUP = 5
"""The variables in a group. More leave fewer terms, but each one triples the possible sums."""
_LEAST_SAVING = 3
"""The factor by which sums must cut the work, to be worth their overhead."""


def equal_magnitudes(block: Block) -> bool:
    """Say whether the weights differ only in sign."""
    return bool((np.abs(block.weights) == abs(block.weights[0])).all())


def share(block: Block, size: int) -> tuple[Block, Array] | None:
    """Rewrite terms of `equal_magnitudes` in shared sums, or return None if that does not pay.

    Return the new terms and the sums. Sum e is variable `size + e`. Its row holds an earlier
    variable, one to add to that, and the sign to add it with.
    """
    rows, weights = block
    # Each run of terms with the same prefix and the same group becomes one term.
    group, place = np.divmod(size - 1 - rows[:, -1], GROUP)
    run_keys = row_keys(np.column_stack([rows[:, :-1], group]))
    firsts = np.flatnonzero(np.diff(run_keys, prepend=-1))
    if len(firsts) * _LEAST_SAVING > block.size:
        return None

    # A sum and its negative are the same but for the weight: let the last sign be +.
    lasts = np.append(firsts[1:], block.size) - 1
    is_minus = (weights > 0) != np.repeat(weights[lasts] > 0, lasts - firsts + 1)
    codes = np.add.reduceat((1 + is_minus) * 3**place, firsts) + group[firsts] * 3**GROUP
    distinct_codes, code_of_run = np.unique(codes, return_inverse=True)
    sums: dict[tuple[int, int, int], int] = {}
    variables = np.array([_variable_for(code, size, sums) for code in distinct_codes.tolist()])
    if _LEAST_SAVING * (len(firsts) + 2 * len(sums)) > block.size:
        return None

    new_rows = np.column_stack([rows[firsts, :-1], variables[code_of_run]])
    return Block(new_rows, weights[lasts]), np.array(list(sums), np.int32)


def _variable_for(code: int, size: int, sums: dict[tuple[int, int, int], int]) -> int:
    """Give the variable that stands for a signed sum, and add any new steps of it to `sums`.

    In base 3, `code` is the group's number and then a digit for each of its variables: 0 if it is
    absent, 1 if it is added, and 2 if it is subtracted. `sums` maps each sum's row to its variable.
    """
    group, digits = divmod(code, 3**GROUP)
    total = -1
    for place in range(GROUP):
        digits, digit = divmod(digits, 3)
        if not digit:
            continue
        variable = size - 1 - group * GROUP - place
        if total < 0:
            total = variable
        else:
            sign = 1 if digit == 1 else -1
            total = sums.setdefault((total, variable, sign), size + len(sums))
    return total


@inner
def spread(sums: Array, x: Array, size: int) -> None:
    """Work out each sum from the variables in `x`, and store it in its row after theirs."""
    for e in range(len(sums)):
        store(x, size + e, load(x, sums[e, 0]) + item(sums, 3 * e + 2) * load(x, sums[e, 1]))


@inner
def gather(sums: Array, g: Array, size: int) -> None:
    """Hand the slopes by the sums in `g` back to the variables, by the chain rule."""
    for e in range(len(sums) - 1, -1, -1):
        slope = load(g, size + e)
        earlier = sums[e, 0]
        k = sums[e, 1]
        store(g, earlier, load(g, earlier) + slope)
        store(g, k, load(g, k) + item(sums, 3 * e + 2) * slope)
