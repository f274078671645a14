"""Descent by whole steps of integers. The judge scores them, so large numbers stay exact."""

import functools

import numpy as np

from ...core.search import Search
from ...core.terms import Array
from ...core.terms.integers import Digits, spelt
from ..base import run_key
from .schedule import Member

_WIDE = 8
"""With fewer digits, flips do as well."""
_PAIRS = 64


def members(digits: Digits, size: int) -> list[Member]:
    wide = [each for each in digits if len(each[0]) >= _WIDE]
    return [Member(functools.partial(_descend, wide, size), 32 * len(wide))] if wide else []


def _moved(states: Array, number: tuple[list[int], list[int]], steps: Array) -> Array:
    bits, sizes = number
    values = np.clip(states[:, bits].astype(np.int64) @ sizes + steps, 0, sum(sizes))
    states = np.broadcast_to(states, (len(steps), states.shape[1])).copy()
    states[:, bits] = spelt(values, sizes)
    return states


def _descend(digits: Digits, size: int, search: Search, run: int, steps: int, turn: int) -> float:
    """One integer moves by any power of two, or two move together along a valley."""
    random = np.random.default_rng(run_key(search, run))
    state = random.integers(2, size=(1, size), dtype=np.uint8)
    if search.time_limit is not None and (best := search.incumbent) is not None and turn % 4 != 3:
        state = best[None]
    for step in range(steps):
        if search.stopped:
            break
        own, other = digits[step % len(digits)], digits[int(random.integers(len(digits)))]
        powers = 1 << np.arange(len(own[0]))
        lengths = random.choice(np.append(powers, -powers), _PAIRS)
        slopes = random.choice([-1, 1], _PAIRS) * random.choice([1, 1, 2, 3, 1 / 2, 1 / 3], _PAIRS)
        together = _moved(_moved(state, own, lengths), other, (lengths * slopes).astype(np.int64))
        tried = np.vstack([_moved(state, own, np.concatenate([powers, -powers, [0]])), together])
        state = tried[[search.score(tried).best]]
    return search.report(state, run)
