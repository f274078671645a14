"""The step from a polynomial to a QUBO, and what a reduction is named and set to.

`Reduce` wraps a `Method`. It refuses work that is too large, times the method fairly, and adds the
offset, the ancillas' labels and any doubt.
"""

import contextlib
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..core import terms as ops
from ..core.compiler.watch import stopwatch, watch_compiler
from ..core.machine import worker
from ..core.options import Options, option
from ..core.precision import UNRESOLVED
from ..core.problem.problem import Problem
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.terms.labels import ancillas_after
from ..core.transforms.chain import Chain, Stage, Step
from ..core.transforms.saved import Appended
from .method import Method, Quadratic, bit_terms, instance_of
from .overhead import Overhead, measure
from .penalties import SCALED_DOWN, Penalised

DEFAULT = "compact"
FITTED = "fitted"
SUBPROBLEMS = "subproblems"
"""The route that is named like a reduction, but makes no single QUBO."""
PENALTY_SCALES = (1e-9, 1e9)
"""The least and the greatest penalty scale."""

_RETIMED_SECONDS = 5.0
"""A reduction that takes longer is not timed again, since the error is small beside that."""
_WARM_UP = BarePolynomial({(0, 1, 2): 1}, "binary")
"""The polynomial that a method reduces once before it is timed."""
_loaded: dict[type[Method], Method] = {}
"""The warmed-up object of each class of method."""


@dataclass(frozen=True)
class ReductionOptions(Options):
    """The settings that go with any reduction."""

    penalty_scale: float = option(1.0, *PENALTY_SCALES)
    seed: int = option(0, 0, 2**63 - 1)
    presolve: bool = False
    repair: bool = False


Named = str | type[Method] | Method | Callable[..., Any]
"""A reduction's name; or a user's class, object or function."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Reduced(Stage):
    """A QUBO in bits, to be minimised. Its ancillas follow the variables of the problem before."""

    name = "reduction"


@dataclass(frozen=True)
class Reduce(Step):
    """Makes a QUBO of a polynomial. A `penalty_scale` below 1 trades exactness for smoothness."""

    name: str
    method: type[Method] | Method
    penalty_scale: float = 1.0

    def apply(self, before: Chain) -> Reduced:
        polynomial = before.problem.objective
        quadratic, seconds = self._quadratic(polynomial)
        started = time.perf_counter()
        variables = (
            *polynomial.variables,
            *ancillas_after(polynomial.variables, quadratic.ancillas),
        )
        offset = ops.constant(polynomial.sign * polynomial.offset)
        qubo = BarePolynomial.assemble(variables, [offset, *quadratic.blocks], "binary")
        seconds += time.perf_counter() - started
        return Reduced(
            problem=Problem.of_terms(qubo),
            inverse=Appended(polynomial.size, quadratic.ancillas),
            doubt="" if before.doubt else self.doubt(before, qubo),
            seconds=seconds,
        )

    def doubt(self, before: Chain, qubo: BarePolynomial) -> str:
        """Say why the QUBO's minima may not be the optima, though the steps before keep them."""
        has_ancillas = qubo.size > before.problem.size
        if self.penalty_scale < 1 and self.method.penalties and has_ancillas:
            return SCALED_DOWN
        for objective in (before.problem.objective, before.simplified.objective):
            if not objective.is_resolved(max(qubo.sum_error, objective.sum_error)):
                return UNRESOLVED
        return ""

    def estimate(self, polynomial: BarePolynomial) -> int:
        """Ask the method how many terms it would handle."""
        return instance_of(self.method).estimate(polynomial)

    def call(self, method: Method, polynomial: BarePolynomial, penalty_scale: float) -> Quadratic:
        """Ask the method for the QUBO of a polynomial that is to be minimised."""
        return method.reduce(polynomial, penalty_scale)

    def loaded(self) -> Method:
        """Import and warm up the method outside every clock. For a class, once is enough."""
        if isinstance(self.method, type) and self.method in _loaded:
            return _loaded[self.method]
        method = instance_of(self.method)
        method.load()
        with contextlib.suppress(Exception):  # A user's may be made for one kind of problem.
            self.call(method, _WARM_UP, 1.0)
        if isinstance(self.method, type):
            _loaded[self.method] = method
        return method

    def _quadratic(self, polynomial: BarePolynomial) -> tuple[Quadratic, float]:
        """Make the QUBO's terms without the offset, and time that."""
        if polynomial.degree <= 2:
            with stopwatch() as seconds:
                quadratic = Quadratic(bit_terms(polynomial.minimization()), 0)
            return quadratic, seconds()
        advice = "Try the reduction 'termwise', which never multiplies out a long term."
        if self.name in ("termwise", DEFAULT, FITTED):
            advice = "Solve the polynomial as it stands, with a native solver."
        ops.check_expansion(self.estimate(polynomial), f"the reduction {self.name!r}", advice)
        if self.method.hash_dependent and sys.flags.hash_randomization:
            with worker.borrow() as child:
                quadratic, duration = child.call(self._timed_call, polynomial.unlabelled())
            return quadratic, duration
        return self._timed_call(polynomial)

    def _timed_call(self, polynomial: BarePolynomial) -> tuple[Quadratic, float]:
        """Call the method, and time it.

        If it had to compile, it is timed again, since what compiling leaves behind is not its own
        time.
        """
        method = self.loaded()
        compilations: list[bool] = []
        with watch_compiler(compilations.append), stopwatch() as seconds:
            quadratic = self.call(method, polynomial.minimization(), self.penalty_scale)
        if compilations and seconds() < _RETIMED_SECONDS:
            with stopwatch() as seconds:
                quadratic = self.call(method, polynomial.minimization(), self.penalty_scale)
        return quadratic, seconds()


def overhead_of(chain: Chain) -> Overhead:
    """Measure the QUBO at the end of a chain against the problem at its start."""
    qubo = chain.problem.objective
    overhead = measure(chain.source, qubo, chain.seconds)
    overhead = replace(overhead, ancillas=qubo.size - chain.simplified.size)
    if penalised := chain.find(Penalised):
        overhead = replace(overhead, polynomial_qaoa_gates=penalised.overhead.qaoa_gates)
    return overhead
