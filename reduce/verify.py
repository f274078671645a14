"""Checking that a QUBO's minimum over its ancillas equals the problem.

At each of some points, the problem's bits are fixed and the ancillas are minimised out. This folder
may import no solver, so `harness/verifying.py` hands one in as a `Minimiser`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core import terms as ops
from ..core.errors import InputError
from ..core.inverse import InTurn, Inverse
from ..core.problem.judging import scores, violated
from ..core.problem.problem import Problem
from ..core.problem.scoring import energies
from ..core.scores import Scores
from ..core.terms import Array, Block
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.transforms.chain import Chain, Stage
from ..core.transforms.saved import Appended
from .penalties import Penalised
from .reduction import Reduced

EXHAUSTIVE_UP_TO = 10
"""Up to so many variables, every point is checked."""
RANDOM_POINTS = 100
"""With more variables, so many random points are checked."""
NOT_DECLARED = "does not declare exact = True"
FOUND_WRONG = "is said to be exact, but"
"""Parts of the doubts about a user's reduction."""
_SHOWN = 20
"""A failure lists every value of up to so many variables, and otherwise leaves out the zeros."""
_MARGIN = 16
"""Two energies differ if they are so many times the rounding of one sum apart."""

Minimiser = Callable[[BarePolynomial], tuple[Array, bool]]
"""Gives the best 0/1 state that it finds for a QUBO, and whether that is proven."""


@dataclass(frozen=True, repr=False)
class Verification:
    """What a check of a reduction has found. The object is true if no fault was found.

    Attributes:
        exhaustive: Whether all points were to be checked, rather than random ones.
        points: How many points were to be checked. The check stops at the first fault.
        unproven: The points at which the ancillas' minimum was searched for, but not proven.
        failure: The fault in words, with its point; or `None`.
        doubt: Why the reduction may be wrong where no check can tell.
        unreached: The points at which that search did not get down to the problem's value.
    """

    exhaustive: bool
    points: int
    unproven: int
    failure: str | None
    doubt: str
    unreached: int = 0

    def __bool__(self) -> bool:
        return self.failure is None

    def __repr__(self) -> str:
        return f"<Verification: {self}>"

    def __str__(self) -> str:
        if self.failure:
            return f"not exact: {self.failure}"
        where = f"all {self.points:,}" if self.exhaustive else f"{self.points} random"
        how = "exhaustive" if self.exhaustive else "sampled"
        if self.doubt and not self.doubt.endswith(NOT_DECLARED):  # That doubt is what is checked.
            return f"no fault found at {where} points, which proves nothing, since {self.doubt}"
        if self.unreached:
            return (
                f"no fault is certain at {where} points ({how}), but at {self.unreached} of them "
                "a search over the ancillas did not get down to the problem's value"
            )
        if self.unproven:
            return (
                f"no fault at {where} points ({how}), but at {self.unproven} of them "
                "the minimum over the ancillas was only searched for, not proven"
            )
        return f"exact at {where} points, with the ancillas minimised out ({how})"


def broken_ancillas(qubo: BarePolynomial, states: Array, decoded: Scores) -> Array:
    """Say for each feasible sample whether an ancilla is wrong, so that its two energies differ.

    `states` are the QUBO's, and `decoded` has their scores on the problem.
    """
    apart = np.abs(energies(qubo, states) - decoded.objectives)[decoded.feasible]
    return np.asarray(apart > _MARGIN * qubo.sum_error)


def _inverses_up_to(chain: Chain, last: Stage) -> list[Inverse]:
    """Give the ways back from a stage to the simplified problem."""
    stages = chain.stages[: chain.stages.index(last) + 1]
    return InTurn(stage.inverse for stage in stages if not stage.only_simplifies).parts


def verify(
    chain: Chain,
    minimise: Minimiser,
    random_points: int = RANDOM_POINTS,
    exhaustive_up_to: int = EXHAUSTIVE_UP_TO,
) -> Verification:
    """Check the QUBO that a chain's reduction has made, before any later step has changed it."""
    reduced = chain.find(Reduced)
    if reduced is None:
        raise InputError("there is no reduction to verify")
    if not all(isinstance(part, Appended) for part in _inverses_up_to(chain, reduced)):
        return Verification(False, 0, 0, "its bits are not the problem's", chain.doubt)
    problem = chain.simplified.changed(completion=None)
    qubo = reduced.problem.objective
    exhaustive = problem.size <= exhaustive_up_to
    points = (
        _all_points(problem.size) if exhaustive else _random_points(problem.size, random_points)
    )
    tolerance = _MARGIN * max(qubo.sum_error, problem.tolerance)
    unproven = unreached = 0
    wanted_values, are_feasible = _wanted(chain, problem, points, exhaustive)
    for point, wanted, feasible in zip(points, wanted_values, are_feasible, strict=True):
        state, proven = _best_ancillas(qubo, point, minimise)
        minimum = energies(qubo, state[None])[0]
        is_too_low = minimum < wanted - tolerance if feasible else minimum <= wanted
        is_too_high = feasible and minimum > wanted + tolerance
        if is_too_low or (is_too_high and proven):
            failure = _failure(problem, point, minimum, wanted, feasible)
            return Verification(exhaustive, len(points), unproven, failure, chain.doubt)
        unproven += not proven
        unreached += bool(is_too_high)
    return Verification(exhaustive, len(points), unproven, None, chain.doubt, unreached)


def _all_points(size: int) -> Array:
    return (np.arange(1 << size)[:, None] >> np.arange(size)) & 1


def _random_points(size: int, count: int) -> Array:
    """Draw points of every density, as a long product of bits is 0 at nearly all balanced ones."""
    random = np.random.default_rng(0)
    density = np.linspace(0, 1, count)[:, None]
    return random.random((count, size)) < density


def _failure(problem: Problem, point: Array, minimum: float, wanted: float, feasible: bool) -> str:
    """Describe a point at which the QUBO's minimum over the ancillas is wrong."""
    values = problem.assignment(point)
    shows_zeros = len(values) <= _SHOWN
    shown = [f"{label}={value}" for label, value in values.items() if value or shows_zeros]
    where = " ".join(shown)
    if len(shown) < len(values):
        where += " and all others 0"
    gives = f"at {where.removeprefix(' and ')}, the QUBO gives {minimum:.12g}"
    wanted = wanted + 0.0  # This turns -0.0 into 0.0.
    if feasible:
        subject = "the problem, negated," if problem.maximize else "the problem"
        return f"{gives} and {subject} {wanted:.12g}"
    return f"{gives}, no more than {wanted:.12g}, though it breaks {violated(problem, point)[0]}"


def _wanted(chain: Chain, problem: Problem, points: Array, exhaustive: bool) -> tuple[Array, Array]:
    """Give the value that is wanted at each point, and whether the point is feasible.

    The QUBO must equal the value at a feasible point, and exceed it at any other.
    """
    scored = scores(problem, points)
    penalised = chain.find(Penalised)
    if penalised is None:
        return scored.objectives, np.ones(len(points), bool)
    unpenalised = energies(penalised.objective, points)
    optimum = scored.energies.min() if exhaustive and scored.feasible.any() else -np.inf
    values = np.where(scored.feasible, scored.objectives, np.maximum(unpenalised, optimum))
    return values, scored.feasible


def _best_ancillas(qubo: BarePolynomial, point: Array, minimise: Minimiser) -> tuple[Array, bool]:
    """Complete a point with its best ancillas. Return the state, and whether that is proven best.

    Each ancilla that one value suits whatever the others do is fixed, again and again. `minimise`
    gets the rest.
    """
    size = qubo.size
    fields = ops.linear_weights(qubo.blocks, size)
    pairs = ops.of_degree(qubo.blocks, 2)
    free = np.arange(size) >= len(point)
    state = np.zeros(size, np.uint8)
    state[: len(point)] = point

    def around(block: Block, weights: Array) -> Array:
        """Add up, at each variable, the weights that belong to its ends of the pairs."""
        return np.bincount(block.rows.ravel(), weights.ravel(), size)

    while True:
        settled = ~free[pairs.rows].all(axis=1)
        known, pairs = pairs.take(settled), pairs.take(~settled)
        fields = fields + around(known, known.weights[:, None] * state[known.rows[:, ::-1]])
        both = np.repeat(pairs.weights, 2)
        off = free & (fields + around(pairs, np.minimum(both, 0)) >= 0)
        on = free & ~off & (fields + around(pairs, np.maximum(both, 0)) <= 0)
        if not (off | on).any():
            break
        state[on] = 1
        free = free & ~(off | on)
    if not free.any():
        return state, True
    number = np.cumsum(free) - 1
    rest = [ops.linear(number[free], fields[free]), Block(number[pairs.rows], pairs.weights)]
    state[free], proven = minimise(
        BarePolynomial.assemble(tuple(range(free.sum())), rest, "binary")
    )
    return state, proven
