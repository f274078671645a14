"""The searches on a problem that is all clauses: CNF, WCNF, or a model of covering rows."""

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

_STEPS_PER_BIT, _FEWEST_BITS = 20, 200
"""The length of a first run. bench_structure.py guards these, and all the numbers below."""
_COVERS = ((0.1, 5000), (0.002, 5000), (1.0, 150))
"""How often broken clauses gain weight, and among how many bits the least needed is sought."""
_MANY_EDGES = 200_000
"""With more, a cover's steps are so slow that its first turns do not show its worth."""
_BASES = {4: 3.0, 5: 3.7, 6: 5.1, 7: 5.4}
"""By the clauses' length, the factor by which each broken clause makes a flip less likely."""


def as_clauses(problem: Problem) -> Clauses | None:
    """With an infinite weight for each that is hard. None unless the whole problem is clauses."""
    if not problem.is_model:
        if (own := problem.clauses) and problem.hard_weight is not None:
            return own._replace(
                weights=np.where(own.weights < problem.hard_weight, own.weights, np.inf)
            )
        return own
    soft, hard = problem.clauses, _row_clauses(problem.rows)
    if hard is None or (soft is None and problem.objective.degree > 1):
        return None
    if soft is None:
        costs = problem.sign * ops.linear_weights(problem.objective.blocks, problem.size)
        soft = Clauses(
            sparse.diags_array(-np.sign(costs)).tocsr()[costs != 0], abs(costs[costs != 0])
        )
    return Clauses(hard, np.full(hard.shape[0], np.inf)).plus(soft)


def _row_clauses(rows: Rows) -> sparse.csr_array | None:
    """A limit is a clause if it forbids only the extreme sum of a row of ones and minus ones."""
    if rows.products or (np.abs(rows.matrix[rows.limiting.any(axis=1)].data) != 1).any():
        return None
    below, above = rows.limiting.T
    forbid_one = [
        (rows.lower == 1 - (rows.matrix < 0).sum(axis=1))[below],
        (rows.upper == (rows.matrix > 0).sum(axis=1) - 1)[above],
    ]
    if not (np.concatenate(forbid_one).all() and rows.whole[below | above].all()):
        return None
    return sparse.csr_array(sparse.vstack([rows.matrix[below], -rows.matrix[above]]))


def _formula(clauses: Clauses, rates: Array, signed_prices: Array) -> Formula:
    matrix, size = clauses.literals, clauses.literals.shape[1]
    numbers = 2 * matrix.indices + (matrix.data > 0)
    literals = sparse.csr_array((matrix.data, numbers, matrix.indptr), (len(rates), 2 * size))
    costs = np.where(np.isinf(clauses.weights), 0, clauses.weights)
    dear = (signed_prices > 0).astype(np.uint8)
    return Formula(Lists.of(literals), Lists.of(literals.T), costs, rates, abs(signed_prices), dear)


def _walker(formula: Formula, bits: Array, key: Array, mends: bool) -> ClauseWalker:
    starts, literals, _ = formula.literals
    starts, variables = starts.astype(int), literals >> 1
    holds = bits[variables] == literals & 1
    owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    trues = np.bincount(owners[holds], minlength=len(starts) - 1).astype(np.int32)
    lone = np.zeros(len(trues), np.uint32)
    np.bitwise_xor.at(lone, owners[holds], variables[holds])
    signs = mends * (trues[owners] == 0) - 1.0 * (holds & (trues[owners] == 1))
    scores = np.bincount(variables, signs * formula.rates[owners], 2 * len(bits)).astype(float)
    hard, soft = (trues == 0) & (formula.costs == 0), (trues == 0) & (formula.costs > 0)
    bought = (formula.prices > 0) & (bits == formula.dear)
    cost = formula.costs[soft].sum() + formula.prices[bought].sum()
    return ClauseWalker(
        bits,
        trues,
        lone,
        formula.rates.copy(),
        scores,
        Bag.of(hard),
        Bag.of(soft),
        Bag.of(bought),
        np.zeros(len(bits), np.int64),
        np.ones(len(bits), bool),
        np.array([cost, np.inf if hard.any() else cost, 0]),
        bits.copy(),
        key.copy(),
    )


def _chances(length: float) -> Array:
    breaks = np.arange(64.0)
    return (0.9 + breaks) ** -2.06 if length < 3.5 else _BASES[min(round(length), 7)] ** -breaks


def _member(kernel: Any, formula: Formula, *more: Any) -> Member:
    launch = Resumable(kernel, functools.partial(_begin, kernel, formula, more))
    steps = max(len(formula.dear), _FEWEST_BITS)
    # How near the walk has come says little of when it will satisfy all.
    return Member(launch, _STEPS_PER_BIT * steps, doubling, is_steady=kernel is kernels.walk)


def members(clauses: Clauses) -> list[Member]:
    lengths = np.diff(clauses.literals.indptr)
    clauses, lengths = Clauses(*(part[lengths > 0] for part in clauses)), lengths[lengths > 0]
    (matrix, weights), is_hard = clauses, np.isinf(clauses.weights)
    ones, free, found = np.ones(len(weights)), np.zeros(matrix.shape[1]), []
    if len(weights) and (weights == weights[0]).all():
        found = [_member(kernels.walk, _formula(clauses, ones, free), _chances(lengths.mean()))]
    elif is_hard.any() and (lengths[~is_hard] == 1).all():
        hard = Clauses(matrix[is_hard], weights[is_hard])
        prices = -weights[~is_hard] @ matrix[~is_hard]
        formula = _formula(hard, ones[is_hard], prices)
        found = [_member(kernels.cover, formula, *each) for each in _COVERS]
    rates = np.where(is_hard, 1, weights / (1 if is_hard.all() else weights[~is_hard].mean()))
    return [*found, _member(kernels.weighting, _formula(clauses, rates, free))]


def for_graph(graph: Graph) -> list[Member]:
    """An independent set: no edge has both its ends, and to leave a vertex out has a price."""
    owners = np.repeat(np.arange(len(graph.weights)), np.diff(graph.starts).astype(int))
    ends = np.column_stack([owners, graph.others])[owners < graph.others]
    starts, shape = 2 * np.arange(len(ends) + 1), (len(ends), len(graph.weights))
    edges = sparse.csr_array((-np.ones(ends.size), ends.ravel(), starts), shape)
    formula = _formula(
        Clauses(edges, np.full(len(ends), np.inf)), np.ones(len(ends)), -graph.weights
    )
    member = _member(kernels.cover, formula, *_COVERS[0])
    return [dataclasses.replace(member, is_steady=len(ends) > _MANY_EDGES)]


def _begin(kernel: Any, formula: Formula, more: tuple[Any, ...], start: Start) -> KernelRun:
    bits = start.initial
    if bits is None:  # A bit with a price starts at its cheap value.
        bits = np.where(formula.prices > 0, 1 - formula.dear, start.bits(len(formula.dear)))
    walker = _walker(formula, bits.astype(np.uint8), start.key, mends=kernel is not kernels.walk)

    def lowest() -> float:
        return float(walker.totals[kernels.LOWEST])

    advance = functools.partial(kernel, formula, walker, *more)
    return KernelRun(advance, lambda: walker.best if lowest() < np.inf else walker.bits, lowest)
