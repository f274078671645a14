"""What is left to search, once a problem is shrunk and its small components are solved."""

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


class Remainder(Inverse):
    def __init__(self, form: KernelForm, search: Search, seconds: float) -> None:
        """Proofs of components may take about `seconds` in all."""
        self._search, self._shrunk = search, shrink(form, lambda: search.stopped)
        self._state = np.zeros(form.size, np.uint8)
        form = self._shrunk.form
        unsolved = ops.per_variable(form.spins + form.bits, form.size, 0) > 0
        for variables, problem in _components(form):
            if search.stopped or seconds <= 0:
                break
            state, cost = self._prove(problem, seconds)
            seconds -= cost
            if state is not None:
                self._state[variables], unsolved[variables] = state, False
        self.variables = np.flatnonzero(unsolved)
        self.form = _restricted(form, self.variables)

    def _prove(self, problem: BarePolynomial, seconds: float) -> tuple[Array | None, float]:
        """An optimum, and the forecast of its time, which unlike a clock is always the same."""
        if (state := satisfy_all(problem)) is not None:
            return state, 0.0
        if (method := cheapest_method(problem, seconds)) is None:
            return None, seconds / 4
        remaining = self._search.remaining
        limit = None if remaining == math.inf else max(min(remaining, 2 * seconds), 1e-6)
        own = Search(Limits(limit, threads=self._search.threads), judge(problem))
        return own.best_state if method.run(own) else None, method.seconds + 3e-4

    def forth(self, state: Array) -> Array:
        return np.asarray(state[self.variables])

    def back(self, states: Array) -> Array:
        """Make states of the whole problem, from rows of 0/1 over `variables`."""
        whole = np.tile(self._state, (len(states), 1))
        whole[:, self.variables] = states
        return self._shrunk.restore(whole)


def _restricted(form: KernelForm, variables: Array) -> KernelForm:
    """The terms over these variables, which share none with the others."""
    if len(variables) == form.size:
        return form
    place = np.full(form.size, -1, np.int32)
    place[variables] = np.arange(len(variables))

    def own(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
        inside = (block.take(place[block.rows[:, 0]] >= 0) for block in blocks)
        return tuple(Block(place[rows], weights) for rows, weights in inside if len(weights))

    return KernelForm(len(variables), own(form.spins), own(form.bits))


def _labels(form: KernelForm) -> Array:
    """Each variable's component, under the lowest variable in it."""
    blocks = form.spins + form.bits
    if any(
        block.size > math.comb(form.size - 1, block.degree) for block in blocks if block.degree > 1
    ):
        return np.zeros(form.size, int)
    from scipy.sparse import coo_array, csgraph

    ends = [np.column_stack([b.rows[:, :-1].ravel(), b.rows[:, 1:].ravel()]) for b in blocks]
    first, second = np.concatenate([np.empty((0, 2), np.int32), *ends]).T
    graph = coo_array((np.ones(len(first), bool), (first, second)), (form.size, form.size))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])


def _components(form: KernelForm) -> Iterator[tuple[Array, BarePolynomial]]:
    """From the smallest up. Those with terms in bits are left to the search."""
    labels = _labels(form)
    sizes = np.bincount(labels)
    skipped = ops.per_variable(form.bits, form.size, 0)
    wanted = (np.bincount(labels, ops.per_variable(form.spins, form.size, 0)) > 0) & (
        np.bincount(labels, skipped) == 0
    )
    members, starts = np.argsort(labels, kind="stable"), np.cumsum(sizes) - sizes
    place = np.empty(form.size, np.int32)
    place[members] = np.arange(form.size) - np.repeat(starts, sizes)
    grouped = []
    for block in form.spins:
        order = np.argsort(owners := labels[block.rows[:, 0]], kind="stable")
        grouped.append(
            (block.take(order), np.searchsorted(owners[order], np.arange(len(sizes) + 1)))
        )
    for label in sorted(np.flatnonzero(wanted), key=sizes.__getitem__):
        parts = (block.take(slice(bounds[label], bounds[label + 1])) for block, bounds in grouped)
        blocks = [Block(place[rows], weights) for rows, weights in parts]
        variables = members[starts[label] : starts[label] + sizes[label]]
        yield variables, BarePolynomial.assemble(tuple(range(sizes[label])), blocks, "spin")
