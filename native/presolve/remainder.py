"""What is left to search, once a problem is shrunk and its small components are solved.

This is the step `shrinking` of `auto`. After `shrinking.py` has taken out what spins it can, the
terms often fall into components that share no variable. Each is a problem of its own, and the
smallest are proven one by one while the time lasts.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...core import terms as ops
from ...core.inverse import Inverse
from ...core.problem.judging import judge
from ...core.search import Limits, Search
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ..exact.solver import cheapest_method
from ..kernels.form import KernelForm
from .parity import satisfy_all
from .shrinking import shrink

_REFUSAL_SHARE = 1 / 4
"""The share of the time left for proofs that is written off when a component has no cheap one."""
_OVERRUN = 2
"""Under a time limit, a proof is stopped after so many times the seconds left for proofs."""
_SHORTEST_LIMIT = 1e-6
_SECONDS_PER_PROOF = 3e-4
"""What a proof is charged on top of its forecast, so that many tiny ones add up."""


class Remainder(Inverse):
    """The part of a polynomial that still needs a search, and the way back to the whole.

    Attributes:
        variables: The variables that are left, by their numbers in the whole.
        form: The terms that are left, over places in `variables`.
    """

    def __init__(self, form: KernelForm, search: Search, seconds: float) -> None:
        """Shrink `form`, and prove its components for about `seconds` in all."""
        self._search = search
        self._shrunk = shrink(form, lambda: search.stopped)
        self._state = np.zeros(form.size, np.uint8)
        form = self._shrunk.form
        unsolved = ops.per_variable(form.spins + form.bits, form.size, 0) > 0
        for variables, problem in _components(form):
            if search.stopped or seconds <= 0:
                break
            state, cost = self._prove(problem, seconds)
            seconds -= cost
            if state is not None:
                self._state[variables] = state
                unsolved[variables] = False
        self.variables = np.flatnonzero(unsolved)
        self.form = _restricted(form, self.variables)

    def _prove(self, problem: BarePolynomial, seconds: float) -> tuple[Array | None, float]:
        """Give a component's optimum, or None, and the seconds to charge for the attempt.

        The charge comes from a forecast, which unlike a clock is always the same.
        """
        if (state := satisfy_all(problem)) is not None:
            return state, 0.0
        if (method := cheapest_method(problem, seconds)) is None:
            return None, seconds * _REFUSAL_SHARE
        remaining = self._search.remaining
        limit = None
        if remaining != math.inf:
            limit = max(min(remaining, _OVERRUN * seconds), _SHORTEST_LIMIT)
        proof_search = Search(Limits(limit, threads=self._search.threads), judge(problem))
        is_proven = method.run(proof_search)
        optimum = proof_search.best_state if is_proven else None
        return optimum, method.seconds + _SECONDS_PER_PROOF

    def forth(self, state: Array) -> Array:
        return np.asarray(state[self.variables])

    def back(self, states: Array) -> Array:
        """Make states of the whole problem, from rows of 0/1 over `variables`."""
        whole = np.tile(self._state, (len(states), 1))
        whole[:, self.variables] = states
        return self._shrunk.restore(whole)


def _restricted(form: KernelForm, variables: Array) -> KernelForm:
    """Give the terms over these variables, which share none with the others, numbered anew."""
    if len(variables) == form.size:
        return form
    place = np.full(form.size, -1, np.int32)
    place[variables] = np.arange(len(variables))

    def restrict(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
        inside = (block.take(place[block.rows[:, 0]] >= 0) for block in blocks)
        return tuple(Block(place[rows], weights) for rows, weights in inside if len(weights))

    return KernelForm(len(variables), restrict(form.spins), restrict(form.bits))


def _labels(form: KernelForm) -> Array:
    """Number the connected components, in the order of their lowest variables.

    Return each variable's component.
    """
    blocks = form.spins + form.bits
    # With more terms of one degree than all but one variable can have, all are connected.
    if any(
        block.size > math.comb(form.size - 1, block.degree) for block in blocks if block.degree > 1
    ):
        return np.zeros(form.size, int)
    from scipy.sparse import coo_array, csgraph

    # It is enough to join each variable of a term to the next.
    ends = [np.column_stack([rows[:, :-1].ravel(), rows[:, 1:].ravel()]) for rows, _ in blocks]
    first, second = np.concatenate([np.empty((0, 2), np.int32), *ends]).T
    graph = coo_array((np.ones(len(first), bool), (first, second)), (form.size, form.size))
    _, labels = csgraph.connected_components(graph, directed=False)
    return np.asarray(labels)


def _components(form: KernelForm) -> Iterator[tuple[Array, BarePolynomial]]:
    """Yield each component's variables and its polynomial, from the smallest up.

    Those with terms in bits are left to the search.
    """
    labels = _labels(form)
    sizes = np.bincount(labels)
    has_spin_terms = np.bincount(labels, ops.per_variable(form.spins, form.size, 0)) > 0
    has_bit_terms = np.bincount(labels, ops.per_variable(form.bits, form.size, 0)) > 0
    wanted = has_spin_terms & ~has_bit_terms

    # Sort the variables and the terms by component, so that each component is a slice of them.
    members = np.argsort(labels, kind="stable")
    starts = np.cumsum(sizes) - sizes
    place = np.empty(form.size, np.int32)
    place[members] = np.arange(form.size) - np.repeat(starts, sizes)
    grouped = []
    for block in form.spins:
        owners = labels[block.rows[:, 0]]
        order = np.argsort(owners, kind="stable")
        bounds = np.searchsorted(owners[order], np.arange(len(sizes) + 1))
        grouped.append((block.take(order), bounds))
    for label in sorted(np.flatnonzero(wanted), key=sizes.__getitem__):
        parts = (block.take(slice(bounds[label], bounds[label + 1])) for block, bounds in grouped)
        blocks = [Block(place[rows], weights) for rows, weights in parts]
        variables = members[starts[label] : starts[label] + sizes[label]]
        yield variables, BarePolynomial.assemble(tuple(range(sizes[label])), blocks, "spin")
