"""A quick way to read the plainest answers, since a function is read on its own clock."""

from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.problem.problem import Problem
from ...core.terms import Array

_PLAIN_ITEMS = {list, np.ndarray, int, float, bool, np.int8, np.int32, np.int64, np.float64}


def plain_states(answer: Any, problem: Problem) -> Array | None:
    """Read assignments by the problem's own labels, or rows in its own order and domain.

    It gives what the reader would, without that one's warnings. For all else it gives None.
    """
    if type(answer) is np.ndarray:
        return _of_values(answer, problem)
    items = [answer] if type(answer) is dict else answer
    if type(items) is not list:
        return None
    kinds = set(map(type, items))
    try:
        if kinds == {dict}:
            return np.array([problem.bits(assignment) for assignment in items])
        if kinds <= _PLAIN_ITEMS:
            return _of_values(np.array(items), problem)
    except (InputError, TypeError, ValueError):
        pass  # The reader says what is wrong.
    return None


def _of_values(values: Array, problem: Problem) -> Array | None:
    values = np.atleast_2d(values)
    if values.dtype.kind not in "biuf" or values.shape[1:] != (problem.size,) or not len(values):
        return None
    is_high = values == 1
    is_low = values == (-1 if problem.objective.domain == "spin" else 0)
    return is_high.astype(np.uint8) if (is_high | is_low).all() else None
