"""A quick way to read the plainest answers of a user's function.

`harness/black_boxes/function.py` tries this before the full reader, since the time for reading
counts on the function's own clock.
"""

from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.problem.problem import Problem
from ...core.terms import Array

_PLAIN_ITEMS = {list, np.ndarray, int, float, bool, np.int8, np.int32, np.int64, np.float64}
"""The types of a list's items for which the list is one row of values, or many rows."""


def plain_states(answer: Any, problem: Problem) -> Array | None:
    """Read assignments by the problem's own labels, or rows in its own order and domain.

    The result has a row of bits for each sample, as the full reader would give, but there are no
    warnings. Any other answer gives None.
    """
    if type(answer) is np.ndarray:
        return _states_of_rows(answer, problem)
    items = [answer] if type(answer) is dict else answer
    if type(items) is not list:
        return None
    item_types = set(map(type, items))
    try:
        if item_types == {dict}:
            return np.array([problem.bits(assignment) for assignment in items])
        if item_types <= _PLAIN_ITEMS:
            return _states_of_rows(np.array(items), problem)
    except (InputError, TypeError, ValueError):
        pass  # The reader says what is wrong.
    return None


def _states_of_rows(values: Array, problem: Problem) -> Array | None:
    """Turn rows into states, if each has a value of the problem's domain for each variable."""
    values = np.atleast_2d(values)
    if values.dtype.kind not in "biuf" or values.shape[1:] != (problem.size,) or not len(values):
        return None
    is_high = values == 1
    low = -1 if problem.objective.domain == "spin" else 0
    is_low = values == low
    return is_high.astype(np.uint8) if (is_high | is_low).all() else None
