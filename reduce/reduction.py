"""Making a reduction, and undoing it."""

import functools
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..core import terms as ops
from ..core.algebra.labels import Ancilla, Label
from ..core.algebra.model import Face, face
from ..core.algebra.polynomial import Polynomial
from ..core.algebra.presolve import Presolved, presolved
from ..core.algebra.problem import Problem
from ..core.algebra.way_back import WayBack
from ..core.compiler.watch import stopwatch
from ..core.errors import InputError
from ..core.machine import worker
from ..core.options import Options, option
from ..core.precision import UNRESOLVED
from . import REDUCTIONS
from .method import Method, Quadratic, bit_terms
from .overhead import Overhead, measure
from .penalties import SCALED_DOWN, Penalised

DEFAULT, FITTED = "compact", "fitted"
SUBPROBLEMS = "subproblems"
"""The route that is named like a reduction, but makes no single QUBO."""
PENALTY_SCALES = (1e-9, 1e9)
"""The least and the greatest."""


@dataclass(frozen=True)
class ReductionOptions(Options):
    penalty_scale: float = option(1.0, *PENALTY_SCALES)
    seed: int = option(0, 0, 2**63 - 1)
    presolve: bool = False


@dataclass(frozen=True)
class Reduction:
    """A QUBO, with the way back to the problem that it came from."""

    name: str
    source: Problem
    qubo: Polynomial
    """In bits, to be minimised. The variables of the `presolved` problem come first."""
    overhead: Overhead
    doubt: str
    """Why the QUBO's minima may not be the problem's optima; empty if they are."""
    penalty_scale: float
    presolved: Presolved
    """The problem as it was reduced, and the way back from there."""
    penalties: Penalised | None = None
    """For a model, the step before: its `polynomial`, `weights`, `overhead` and `doubt`."""

    @property
    def problem(self) -> Face:
        return face(self.source)

    @property
    def exact(self) -> bool:
        return not self.doubt

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Label, int]:
        """An assignment of the QUBO's bits as one of the problem's variables, fixed ones too."""
        return self.source.answer(self.presolved.way_back(self.qubo.bits(assignment)))


@functools.cache
def loaded(name: str) -> Method:
    method: Method = REDUCTIONS.get(name)()
    method.load()
    return method


def make_reduction(
    problem: Problem,
    reduction: str = DEFAULT,
    penalty_scale: float = 1.0,
    seed: int = 0,
    presolve: bool = False,
) -> Reduction:
    """Reduce `problem` to a QUBO. A `penalty_scale` below 1 trades exactness for smoothness."""
    penalty_scale = ReductionOptions(penalty_scale, seed, presolve).penalty_scale
    if reduction == SUBPROBLEMS:
        raise InputError(
            f"{SUBPROBLEMS!r} makes no single QUBO to measure or export: each of its small ones "
            "depends on the answer to the one before. Give it to solve or compare instead"
        )
    kind = REDUCTIONS.get(reduction)
    if problem.is_model:
        left = presolved(problem, bits=presolve)
        first = kind().penalise(left.problem, penalty_scale, seed)
        return _through_penalties(problem, left, first, reduction, penalty_scale)
    polynomial = problem.objective
    if problem.degree > 2:
        advice = "Try the reduction 'termwise', which never multiplies out a long term."
        if reduction in ("termwise", DEFAULT, FITTED):
            advice = "Solve the polynomial as it stands, with a native solver."
        ops.check_expansion(kind().estimate(polynomial), f"the reduction {reduction!r}", advice)
    if kind.hash_dependent and problem.degree > 2 and sys.flags.hash_randomization:
        with worker.borrow() as child:
            made, seconds = child.call(_timed, polynomial.unlabelled(), reduction, penalty_scale)
    else:
        made, seconds = _timed(polynomial, reduction, penalty_scale)

    started = time.perf_counter()
    last = problem.variables[-1] if problem.size else None
    first = last.number + 1 if isinstance(last, Ancilla) else 0
    variables = (*problem.variables, *map(Ancilla, range(first, first + made.ancillas)))
    blocks = [ops.constant(problem.sign * polynomial.offset), *made.blocks]
    qubo = Polynomial.assemble(variables, blocks, "binary")
    overhead = measure(problem, qubo, seconds + time.perf_counter() - started)
    scaled_down = penalty_scale < 1 and kind.penalties and made.ancillas
    doubt = SCALED_DOWN if scaled_down else _rounding_doubt(polynomial, qubo)
    return Reduction(
        reduction,
        problem,
        qubo,
        overhead,
        doubt,
        penalty_scale,
        Presolved(problem, WayBack(problem.size)),
    )


def _rounding_doubt(objective: Polynomial, qubo: Polynomial) -> str:
    return "" if objective.is_resolved(max(qubo.sum_error, objective.sum_error)) else UNRESOLVED


def _through_penalties(
    model: Problem, left: Presolved, first: Penalised, reduction: str, penalty_scale: float
) -> Reduction:
    second = make_reduction(Problem.of(first.polynomial), reduction, penalty_scale)
    overhead = measure(model, second.qubo, first.overhead.seconds + second.overhead.seconds)
    overhead = replace(overhead, ancillas=second.qubo.size - left.problem.size)
    doubt = first.doubt or second.doubt or _rounding_doubt(left.problem.objective, second.qubo)
    return Reduction(reduction, model, second.qubo, overhead, doubt, penalty_scale, left, first)


def _timed(problem: Polynomial, name: str, penalty_scale: float) -> tuple[Quadratic, float]:
    method = loaded(name) if problem.degree > 2 else None
    with stopwatch() as seconds:
        problem = problem.minimization()
        made = method.reduce(problem, penalty_scale) if method else Quadratic(bit_terms(problem), 0)
    return made, seconds()
