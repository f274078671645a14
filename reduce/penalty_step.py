"""The step from a model to a polynomial, which a route takes before `Reduce`.

The reduction may offer several sets of penalties. A later step, such as `OntoHardware`, can ask for
them all and choose.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ..core.transforms.chain import Chain, Step
from .method import Method, instance_of
from .penalties import Penalised, penalise


@dataclass(frozen=True)
class Penalise(Step):
    """Turns a model's rows into penalties."""

    scale: float
    method: type[Method] | Method | None = None
    """The reduction that chooses the weights. Without one, they are the proven ones."""
    seed: int = 0

    def apply(self, before: Chain) -> Penalised:
        return next(self._alternatives(before))

    def extend(self, chains: Iterator[Chain]) -> Iterator[Chain]:
        for chain in chains:
            yield from map(chain.then, self._alternatives(chain))

    def _alternatives(self, before: Chain) -> Iterator[Penalised]:
        if self.method is None:
            return iter([penalise(before.problem, self.scale)])
        return instance_of(self.method).penalties_to_try(before.problem, self.scale, self.seed)
