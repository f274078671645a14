"""The searches on a problem that is all clauses: CNF, WCNF, or a model of covering rows.

This module finds the clauses, lays them out, and picks among the three searches in
`kernels/clauses.py`: `walk`, `weighting` and `cover`. `native/plan.py` calls it for the steps
`clauses` and `independent_set`. Here a hard clause is one whose weight is infinite.
"""

import dataclasses
import functools
from typing import Any

import numpy as np
from scipy import sparse

from ...core import terms as ops
from ...core.compiler.lists import Bag, Lists
from ...core.problem.problem import Problem
from ...core.problem.rows import Rows
from ...core.terms import Array
from ...core.terms.clauses import Clauses
from ..kernels import clauses as kernels
from ..kernels.clauses import ClauseWalker, Formula
from ..kernels.packing import Graph
from .run import KernelRun, Resumable, Start
from .schedule import Member, doubling

# bench_structure.py guards these numbers.
_STEPS_PER_BIT = 20
"""The length of a first run, in steps for each bit."""
_FEWEST_BITS = 200
"""A smaller problem gets runs as long as if it had so many bits."""
_COVERS = ((0.1, 5000), (0.002, 5000), (1.0, 150))
"""The settings of each `cover` search: how often broken clauses gain weight, and among how many
bits the least needed is sought."""
_MANY_EDGES = 200_000
"""A graph with more edges gets a steady share of the time. There a cover's steps are so slow that
its first turns do not show its worth."""
_BASES = {4: 3.0, 5: 3.7, 6: 5.1, 7: 5.4}
"""The factor by which each clause that a flip breaks makes it less likely, by clause length."""


def as_clauses(problem: Problem) -> Clauses | None:
    """Write the whole problem as clauses, the hard ones of infinite weight, or return None."""
    if not problem.is_model:
        clauses = problem.clauses
        if clauses and problem.hard_weight is not None:
            is_soft = clauses.weights < problem.hard_weight
            return clauses._replace(weights=np.where(is_soft, clauses.weights, np.inf))
        return clauses
    soft = problem.clauses
    hard = _row_clauses(problem.rows)
    if hard is None or (soft is None and problem.objective.degree > 1):
        return None
    if soft is None:  # Each linear cost is a soft clause, which asks for its bit's cheap value.
        costs = problem.sign * ops.linear_weights(problem.objective.blocks, problem.size)
        has_cost = costs != 0
        literals = sparse.diags_array(-np.sign(costs)).tocsr()
        soft = Clauses(literals[has_cost], abs(costs[has_cost]))
    return Clauses(hard, np.full(hard.shape[0], np.inf)).plus(soft)


def _row_clauses(rows: Rows) -> sparse.csr_array | None:
    """Give the literals of a clause for each limit of the rows, or None if one is no clause.

    A limit is a clause if it forbids only the extreme sum of a row of ones and minus ones.
    """
    if rows.products:
        return None
    weights = rows.matrix[rows.limiting.any(axis=1)].data
    if (np.abs(weights) != 1).any():
        return None
    has_lower, has_upper = rows.limiting.T
    negatives = (rows.matrix < 0).sum(axis=1)
    positives = (rows.matrix > 0).sum(axis=1)
    forbid_one = [
        (rows.lower == 1 - negatives)[has_lower],
        (rows.upper == positives - 1)[has_upper],
    ]
    if not (np.concatenate(forbid_one).all() and rows.whole[has_lower | has_upper].all()):
        return None
    return sparse.csr_array(sparse.vstack([rows.matrix[has_lower], -rows.matrix[has_upper]]))


def _formula(clauses: Clauses, rates: Array, signed_prices: Array) -> Formula:
    """Lay clauses out for the kernels, in which literal 2 v + 1 is bit v and 2 v is its negation.

    `rates` has each clause's first weight, which is also what that grows by. `signed_prices` has
    what each bit costs at 1, less what it costs at 0.
    """
    matrix = clauses.literals
    size = matrix.shape[1]
    numbers = 2 * matrix.indices + (matrix.data > 0)
    literals = sparse.csr_array((matrix.data, numbers, matrix.indptr), (len(rates), 2 * size))
    costs = np.where(np.isinf(clauses.weights), 0, clauses.weights)
    dear = (signed_prices > 0).astype(np.uint8)
    return Formula(Lists.of(literals), Lists.of(literals.T), costs, rates, abs(signed_prices), dear)


def _walker(formula: Formula, bits: Array, key: Array, mends: bool) -> ClauseWalker:
    """Set up a run at the 0/1 state `bits`, with all the counts that its flips keep up to date.

    With `mends`, a bit's score counts the clauses that its flip would mend, and not only those that
    it would break.
    """
    starts, literals, _ = formula.literals
    starts = starts.astype(int)
    clause_count = len(starts) - 1

    # These three have an entry for each literal of each clause.
    variables = literals >> 1
    holds = bits[variables] == (literals & 1)
    owners = np.repeat(np.arange(clause_count), np.diff(starts))

    trues = np.bincount(owners[holds], minlength=clause_count).astype(np.int32)
    lone = np.zeros(len(trues), np.uint32)
    np.bitwise_xor.at(lone, owners[holds], variables[holds])

    would_mend = mends & (trues[owners] == 0)
    would_break = holds & (trues[owners] == 1)
    signs = would_mend.astype(float) - would_break
    scores = np.bincount(variables, signs * formula.rates[owners], 2 * len(bits)).astype(float)

    broken_hard = (trues == 0) & (formula.costs == 0)
    broken_soft = (trues == 0) & (formula.costs > 0)
    bought = (formula.prices > 0) & (bits == formula.dear)
    cost = formula.costs[broken_soft].sum() + formula.prices[bought].sum()
    lowest = np.inf if broken_hard.any() else cost
    return ClauseWalker(
        bits,
        trues,
        lone,
        formula.rates.copy(),  # weights
        scores,
        Bag.of(broken_hard),
        Bag.of(broken_soft),
        Bag.of(bought),
        np.zeros(len(bits), np.int64),  # flipped_at
        np.ones(len(bits), bool),  # may_return
        np.array([cost, lowest, 0]),  # totals
        bits.copy(),  # best
        key.copy(),  # random
    )


def _chances(length: float) -> Array:
    """Give the walk's relative chance of a flip that breaks 0, 1, 2, ... clauses.

    The chance falls as a power for clauses of a mean `length` of about 3 or less, and exponentially
    for longer ones.
    """
    breaks = np.arange(64.0)
    if length < 3.5:
        return (0.9 + breaks) ** -2.06
    return _BASES[min(round(length), 7)] ** -breaks


def _member(kernel: Any, formula: Formula, *settings: Any) -> Member:
    """Make a member that runs a kernel of `kernels/clauses.py`, with its own further arguments."""
    launch = Resumable(kernel, functools.partial(_begin, kernel, formula, settings))
    size = max(len(formula.dear), _FEWEST_BITS)
    # How near the walk has come says little of when it will satisfy all.
    return Member(launch, _STEPS_PER_BIT * size, doubling, is_steady=kernel is kernels.walk)


def members(clauses: Clauses) -> list[Member]:
    """Give the searches that suit these clauses.

    All get the search in which broken clauses gain weight. Clauses of equal weight also get the
    focused walk. Hard clauses whose soft ones each have one literal also get the covers.
    """
    lengths = np.diff(clauses.literals.indptr)
    has_literals = lengths > 0
    clauses = Clauses(clauses.literals[has_literals], clauses.weights[has_literals])
    lengths = lengths[has_literals]
    matrix, weights = clauses
    is_hard = np.isinf(weights)
    unit_rates = np.ones(len(weights))
    no_prices = np.zeros(matrix.shape[1])

    specialists = []
    if len(weights) and (weights == weights[0]).all():
        formula = _formula(clauses, unit_rates, no_prices)
        specialists = [_member(kernels.walk, formula, _chances(lengths.mean()))]
    elif is_hard.any() and (lengths[~is_hard] == 1).all():
        hard = Clauses(matrix[is_hard], weights[is_hard])
        prices = -weights[~is_hard] @ matrix[~is_hard]
        formula = _formula(hard, unit_rates[is_hard], prices)
        specialists = [_member(kernels.cover, formula, *settings) for settings in _COVERS]

    mean_soft_weight = 1 if is_hard.all() else weights[~is_hard].mean()
    rates = np.where(is_hard, 1, weights / mean_soft_weight)
    return [*specialists, _member(kernels.weighting, _formula(clauses, rates, no_prices))]


def for_graph(graph: Graph) -> list[Member]:
    """Give the search for a heavy independent set, as a cover.

    Each edge is the hard clause that not both its ends are in the set, and to leave a vertex out
    costs its weight.
    """
    owners = np.repeat(np.arange(len(graph.weights)), np.diff(graph.starts).astype(int))
    ends = np.column_stack([owners, graph.others])[owners < graph.others]
    starts = 2 * np.arange(len(ends) + 1)
    shape = (len(ends), len(graph.weights))
    edges = sparse.csr_array((-np.ones(ends.size), ends.ravel(), starts), shape)
    clauses = Clauses(edges, np.full(len(ends), np.inf))
    formula = _formula(clauses, np.ones(len(ends)), -graph.weights)
    member = _member(kernels.cover, formula, *_COVERS[0])
    return [dataclasses.replace(member, is_steady=len(ends) > _MANY_EDGES)]


def _begin(kernel: Any, formula: Formula, settings: tuple[Any, ...], start: Start) -> KernelRun:
    """Begin a run. Its answer is its best state that keeps the hard clauses, or else its last."""
    bits = start.initial
    if bits is None:  # A bit with a price starts at its cheap value.
        bits = np.where(formula.prices > 0, 1 - formula.dear, start.bits(len(formula.dear)))
    walker = _walker(formula, bits.astype(np.uint8), start.key, mends=kernel is not kernels.walk)

    def lowest() -> float:
        return float(walker.totals[kernels.LOWEST])

    advance = functools.partial(kernel, formula, walker, *settings)
    return KernelRun(advance, lambda: walker.best if lowest() < np.inf else walker.bits, lowest)
