"""The table of all values of a tiny problem, in NumPy, so that nothing is compiled for it.

This is the first choice of `cheapest_method` in `solver.py`, and the step `table` of `auto`.
"""

import numpy as np

from ...core.search import Search
from ...core.terms import Array, per_variable
from ...core.terms.bare_polynomial import BarePolynomial

MAX_VARIABLES = 16


def used_variables(problem: BarePolynomial) -> Array:
    """Give the positions of the variables that are in some term."""
    return np.flatnonzero(per_variable(problem.blocks, problem.size, 0))


class Tabulation:
    """A proof by working out the value of every state of the variables in `used`."""

    seconds = 0.0

    @classmethod
    def plan(cls, problem: BarePolynomial) -> "Tabulation | None":
        """Plan a table, or return None if the problem has too many terms or variables."""
        if problem.num_terms >= 1 << MAX_VARIABLES:
            return None
        used = used_variables(problem)
        return cls(problem, used) if len(used) <= MAX_VARIABLES else None

    def __init__(self, problem: BarePolynomial, used: Array) -> None:
        self._problem = problem
        self._used = used

    def run(self, search: Search) -> bool:
        """Offer a minimum to the search, and return True.

        Bit i of an index is variable i. The table starts with each term's weight at the index of
        its variables. One pass for each variable then puts in its two values, so that at the end an
        index is a state, and its entry is that state's value.
        """
        problem = self._problem
        places = np.arange(len(self._used))
        bit = np.zeros(problem.size, np.int64)
        bit[self._used] = 1 << places
        table = np.zeros(1 << len(places))
        for rows, weights in problem.blocks:
            table[bit[rows].sum(axis=1)] = weights
        low = -1 if problem.domain == "spin" else 0
        for place in places:
            off, on = table.reshape(-1, 2, 1 << place).swapaxes(0, 1)
            off[:], on[:] = off + low * on, off + on
        state = np.zeros(problem.size, np.uint8)
        state[self._used] = (table.argmin() >> places) & 1
        search.offer(state)
        return True
