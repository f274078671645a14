"""Making a reduction, and undoing it."""

import functools
import inspect
import operator
import sys
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core import terms as ops
from ..core.compiler.watch import stopwatch
from ..core.errors import InputError
from ..core.machine import worker
from ..core.modelling.model import Face, face
from ..core.modelling.polynomial import Polynomial
from ..core.options import Options, option
from ..core.precision import UNRESOLVED
from ..core.problem.problem import Problem
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.terms.labels import Label, ancillas_after
from ..core.transforms.presolve import Presolved, presolved
from ..core.transforms.way_back import WayBack
from . import REDUCTIONS
from .anchors import Held, hold
from .fitting.merit import Merit
from .hardware import Hardware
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
    repair: bool = False


@dataclass(frozen=True)
class OnHardware:
    """What it took to put a QUBO on a machine."""

    hardware: Hardware
    held: Held
    unrounded: "Reduction"
    before: Merit | None = None
    after: Merit | None = None
    """Of trial anneals in floats and on the machine, if it is coarse."""


@dataclass(frozen=True)
class Reduction:
    """A QUBO, with the way back to the problem that it came from."""

    name: str
    source: Problem
    qubo: Polynomial
    """To be minimised, in bits or the hardware's domain. The `presolved` variables come first."""
    overhead: Overhead
    doubt: str
    """Why the QUBO's minima may not be the problem's optima; empty if they are."""
    penalty_scale: float
    presolved: Presolved
    """The problem as it was reduced, and the way back from there."""
    penalties: Penalised | None = None
    """For a model, the step before: its `polynomial`, `weights`, `overhead` and `doubt`."""
    on_hardware: OnHardware | None = None
    takes_out_bits: bool = False
    """Whether presolve was asked for."""

    @property
    def problem(self) -> Face:
        return face(self.source)

    @property
    def exact(self) -> bool:
        return not self.doubt

    @property
    def way_back(self) -> WayBack:
        anchors = self.on_hardware.held.turning if self.on_hardware else 0
        return replace(self.presolved.way_back, anchors=anchors)

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Label, int]:
        """An assignment of the QUBO's bits as one of the problem's variables, fixed ones too."""
        return self.source.answer(self.way_back(self.qubo.bits(assignment)))


Named = str | type[Method]
"""A reduction's name, or a user's class."""


def method_name(reduction: Any) -> str:
    if isinstance(reduction, str):
        return reduction
    if not (isinstance(reduction, type) and issubclass(reduction, Method)):
        raise InputError(f"a reduction is a name or a subclass of Method, not {reduction!r}")
    if inspect.isabstract(reduction):
        raise InputError(f"{reduction.__name__} needs the methods estimate and reduce")
    return reduction.__name__


def _kind(reduction: Named) -> type[Method]:
    kind: type[Method] = REDUCTIONS.get(reduction) if isinstance(reduction, str) else reduction
    return kind


@functools.cache
def loaded(reduction: Named) -> Method:
    method = _kind(reduction)()
    method.load()
    return method


def make_reduction(
    problem: Problem,
    reduction: Named = DEFAULT,
    penalty_scale: float = 1.0,
    seed: int = 0,
    presolve: bool = False,
    hardware: Hardware | None = None,
) -> Reduction:
    """Reduce `problem` to a QUBO. A `penalty_scale` below 1 trades exactness for smoothness."""
    penalty_scale = ReductionOptions(penalty_scale, seed, presolve).penalty_scale
    if method_name(reduction) == SUBPROBLEMS:
        raise InputError(
            f"{SUBPROBLEMS!r} makes no single QUBO to measure or export: each of its small ones "
            "depends on the answer to the one before. Give it to solve or compare instead"
        )
    choices = _choices(problem, reduction, penalty_scale, seed, presolve)
    return _put_on(hardware, choices, seed) if hardware else next(choices)


def _choices(
    problem: Problem, reduction: Named, penalty_scale: float, seed: int, presolve: bool
) -> Iterator[Reduction]:
    """The best in floats comes first."""
    kind = _kind(reduction)
    if not problem.is_model:
        yield _of_polynomial(problem, reduction, penalty_scale)
        return
    left = presolved(problem, bits=presolve)
    for first in kind().penalties_to_try(left.problem, penalty_scale, seed):
        made = _through_penalties(problem, left, first, reduction, penalty_scale)
        yield replace(made, takes_out_bits=presolve)


def _put_on(hardware: Hardware, choices: Iterator[Reduction], seed: int) -> Reduction:
    first = next(choices)
    with stopwatch() as seconds:
        every = [first]
        if hardware.is_coarse or not hardware.holds(first.qubo.size):
            every += choices
        hardware.check_room(min(each.qubo.size for each in every))
        fitting = [each for each in every if hardware.holds(each.qubo.size)]
        if hardware.is_coarse:
            from .audition import audition  # It brings the compiler.

            qubos = [each.qubo.unlabelled() for each in fitting]
            choice, held, *merits = audition(first.presolved.problem, qubos, hardware, seed)
        else:
            choice, held, merits = 0, hold(fitting[0].qubo.unlabelled(), hardware, 0), []
    made = fitting[choice]
    labels = (*made.qubo.variables, *ancillas_after(made.qubo.variables, held.anchors))
    qubo = Polynomial.assemble(labels, held.qubo.piece()[1], hardware.domain)
    overhead = replace(
        measure(made.source, qubo, first.overhead.seconds + seconds()),
        ancillas=made.overhead.ancillas + held.anchors,
        polynomial_qaoa_gates=made.overhead.polynomial_qaoa_gates,
    )
    return replace(
        made,
        qubo=qubo,
        overhead=overhead,
        doubt=", and ".join(filter(None, [made.doubt, held.doubt])),
        on_hardware=OnHardware(hardware, held, made, *merits),
    )


def _of_polynomial(problem: Problem, reduction: Named, penalty_scale: float) -> Reduction:
    kind = _kind(reduction)
    name, polynomial = method_name(reduction), problem.objective
    if problem.degree > 2:
        advice = "Try the reduction 'termwise', which never multiplies out a long term."
        if reduction in ("termwise", DEFAULT, FITTED):
            advice = "Solve the polynomial as it stands, with a native solver."
        ops.check_expansion(kind().estimate(polynomial), f"the reduction {name!r}", advice)
    if kind.hash_dependent and problem.degree > 2 and sys.flags.hash_randomization:
        with worker.borrow() as child:
            made, seconds = child.call(_timed, polynomial.unlabelled(), reduction, penalty_scale)
    else:
        made, seconds = _timed(polynomial, reduction, penalty_scale)

    started = time.perf_counter()
    variables = (*problem.variables, *ancillas_after(problem.variables, made.ancillas))
    blocks = [ops.constant(problem.sign * polynomial.offset), *made.blocks]
    qubo = Polynomial.assemble(variables, blocks, "binary")
    overhead = measure(problem, qubo, seconds + time.perf_counter() - started)
    scaled_down = penalty_scale < 1 and kind.penalties and made.ancillas
    doubt = SCALED_DOWN if scaled_down else _rounding_doubt(polynomial, qubo)
    if problem.degree > 2 and not isinstance(reduction, str) and not kind.exact:
        doubt = f"{name} does not declare exact = True"
    return Reduction(
        name,
        problem,
        qubo,
        overhead,
        doubt,
        penalty_scale,
        Presolved(problem, WayBack(problem.size)),
    )


def _rounding_doubt(objective: BarePolynomial, qubo: BarePolynomial) -> str:
    return "" if objective.is_resolved(max(qubo.sum_error, objective.sum_error)) else UNRESOLVED


def _through_penalties(
    model: Problem, left: Presolved, first: Penalised, reduction: Named, penalty_scale: float
) -> Reduction:
    second = _of_polynomial(Problem.of(first.polynomial), reduction, penalty_scale)
    overhead = measure(model, second.qubo, first.overhead.seconds + second.overhead.seconds)
    overhead = replace(
        overhead,
        ancillas=second.qubo.size - left.problem.size,
        polynomial_qaoa_gates=first.overhead.qaoa_gates,
    )
    doubt = first.doubt or second.doubt or _rounding_doubt(left.problem.objective, second.qubo)
    return Reduction(second.name, model, second.qubo, overhead, doubt, penalty_scale, left, first)


def _timed(problem: BarePolynomial, name: Named, penalty_scale: float) -> tuple[Quadratic, float]:
    method = loaded(name) if problem.degree > 2 else None
    with stopwatch() as seconds:
        problem = Polynomial.of(problem.minimization())
        made = method.reduce(problem, penalty_scale) if method else Quadratic(bit_terms(problem), 0)
    return made if isinstance(name, str) else _checked(made, problem.size, name.__name__), seconds()


def _checked(made: Any, size: int, name: str) -> Quadratic:
    """What a user's class has made, with its terms in the order that `assemble` needs."""
    try:
        given, ancillas = made
        blocks = [ops.Block(np.asarray(rows, np.int64), np.asarray(w, float)) for rows, w in given]
        fits = all(
            rows.shape in ((len(weights), k) for k in range(3))
            and ((rows >= 0) & (rows < size + operator.index(ancillas))).all()
            for rows, weights in blocks
        )
    except (TypeError, ValueError):
        fits = False
    if not fits or ancillas < 0:
        raise InputError(
            f"{name}.reduce must return Quadratic(blocks, ancillas), with terms of degree 2 at "
            "most in the problem's variables and those ancillas"
        )
    ordered = (ops.Block(np.sort(rows), weights) for rows, weights in blocks)
    return Quadratic([own for block in ordered for own in ops.fold_powers(block, False)], ancillas)
