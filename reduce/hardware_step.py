"""The step from a QUBO in floats to the one that a fully connected machine holds.

`anchors.py` rounds a QUBO, and on a coarse machine `audition.py` chooses how, and which QUBO. A
sparse chip has the steps in `chips/steps.py` instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..core.compiler.watch import stopwatch
from ..core.problem.problem import Problem
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.terms.labels import ancillas_after
from ..core.transforms.chain import Chain, Stage, Step
from .anchors import OnHardware, hold
from .hardware import Hardware


@dataclass(frozen=True)
class OntoHardware(Step):
    """Fits a QUBO to a machine. Among alternative QUBOs, it chooses the best there."""

    hardware: Hardware
    seed: int = 0

    def apply(self, before: Chain) -> Stage:
        (chain,) = self.extend(iter([before]))
        return chain.stages[-1]

    def extend(self, chains: Iterator[Chain]) -> Iterator[Chain]:
        usual = next(chains)
        with stopwatch() as seconds:
            candidates = [usual]
            if self.hardware.is_coarse or not self.hardware.holds(self._size_of(usual)):
                candidates += chains  # This is what makes the alternatives.
            chosen, held = self._choose(candidates)
        # The whole time is that of the usual QUBO, plus that of making the others and choosing.
        # The chain counts the chosen one's time already, so that is taken off.
        extra_seconds = usual.seconds + seconds() - chosen.seconds
        labelled = _with_labels(held, chosen.problem)
        yield chosen.then(replace(held, problem=labelled, seconds=extra_seconds))

    def _size_of(self, chain: Chain) -> int:
        """Count the variables that a chain's QUBO takes on the machine, at least."""
        return chain.problem.size + self.hardware.least_anchors

    def _choose(self, candidates: list[Chain]) -> tuple[Chain, OnHardware]:
        """Choose among the chains whose QUBOs fit, and give that QUBO as the machine holds it."""
        hardware = self.hardware
        hardware.check_room(min(map(self._size_of, candidates)))
        fitting = [chain for chain in candidates if hardware.holds(self._size_of(chain))]
        qubos = [chain.problem.objective.unlabelled() for chain in fitting]
        if not hardware.is_coarse:
            return fitting[0], hold(qubos[0], hardware, anchors=0)
        from .audition import audition  # It brings the compiler.

        choice, held = audition(fitting[0].simplified, qubos, hardware, self.seed)
        return fitting[choice], held


def _with_labels(held: OnHardware, before: Problem) -> Problem:
    """Give the machine's QUBO the labels of the one before. Anchors are further ancillas."""
    labels = (*before.variables, *ancillas_after(before.variables, held.anchors))
    _, blocks = held.qubo.piece()
    return Problem.of_terms(BarePolynomial.assemble(labels, blocks, held.qubo.domain))
