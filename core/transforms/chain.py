"""Steps that change a problem, and the chain of them that leads from a user's to a solver's.

A `Step` makes a `Stage`, which is the next problem with the way back from it. A route in
`harness/routes.py` lists the steps to take. Scoring then uses the `Chain` of their stages to turn a
solver's states and bounds into those of the user's problem.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, TypeVar

from ..inverse import InTurn, Inverse
from ..problem.problem import Problem


class Units(NamedTuple):
    """A change of units: a value after it, over `scale`, plus `shift`, is the value before it."""

    scale: float = 1.0
    shift: float = 0.0

    def back(self, value: float) -> float:
        """Turn a value after the change into the value before it."""
        return value / self.scale + self.shift

    def then(self, later: "Units") -> "Units":
        """Join this change and a later one."""
        return Units(self.scale * later.scale, self.back(later.shift))


SAME_UNITS = Units()
"""The units of a step that leaves every value as it is."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage:
    """The outcome of one step: the next problem, and the way back from it.

    A subclass adds what that kind of step has to report.
    """

    problem: Problem
    inverse: Inverse
    """The way from states of `problem` back to states of the problem before."""
    units: Units = SAME_UNITS
    """The way from values of `problem` back to values of the problem before."""
    doubt: str = ""
    """The reason why the minima of `problem` may not stand for the optima before, or ""."""
    note: str = ""
    """Anything else that the user should know of `problem`."""
    seconds: float = 0.0
    """The time that the step adds to the time of reducing."""

    name: ClassVar[str] = "other"
    """The step's name in a saved chain. It is only for people who read the file."""
    only_simplifies: ClassVar[bool] = False
    """True if `problem` is still the user's objective and rows, though over fewer bits."""


AnyStage = TypeVar("AnyStage", bound=Stage)


@dataclass(frozen=True, eq=False)
class Chain:
    """A problem, and what each step in turn has made of it."""

    source: Problem
    stages: tuple[Stage, ...] = ()

    @classmethod
    def through(cls, source: Problem, steps: Iterable["Step"]) -> "Chain":
        """Start at a problem, and take these steps."""
        return cls(source).extended(steps)

    def extended(self, steps: Iterable["Step"]) -> "Chain":
        """Take these steps, one after another."""
        chains = iter([self])
        for step in steps:
            chains = step.extend(chains)
        return next(chains)

    def then(self, stage: Stage) -> "Chain":
        """Give a new chain that has one more stage at its end."""
        return Chain(self.source, (*self.stages, stage))

    @property
    def problem(self) -> Problem:
        """The problem at the end of the chain."""
        return self.stages[-1].problem if self.stages else self.source

    @property
    def simplified(self) -> Problem:
        """The user's problem, as the steps that only simplify have left it."""
        simplifying = [stage for stage in self.stages if stage.only_simplifies]
        return simplifying[-1].problem if simplifying else self.source

    @cached_property
    def inverse(self) -> InTurn:
        """The way back from the states of `problem` to those of `source`."""
        return InTurn(stage.inverse for stage in self.stages)

    @cached_property
    def units(self) -> Units:
        """The way back from the values of `problem` to those of `source`, both minimised."""
        units = SAME_UNITS
        for stage in self.stages:
            units = units.then(stage.units)
        return units

    @property
    def doubt(self) -> str:
        """The reasons why the minima of `problem` may not be the optima of `source`, or ""."""
        return ", and ".join(stage.doubt for stage in self.stages if stage.doubt)

    @property
    def note(self) -> str:
        """The notes of all stages, as one text."""
        return "; ".join(stage.note for stage in self.stages if stage.note)

    @property
    def seconds(self) -> float:
        """The time that all stages together add to the time of reducing."""
        return sum(stage.seconds for stage in self.stages)

    def find(self, kind: type[AnyStage]) -> AnyStage | None:
        """Find the stage of this kind, if there is one."""
        return next((stage for stage in self.stages if isinstance(stage, kind)), None)


class Step(ABC):
    """A way to change a problem. CONTRIBUTING.md says how to add one."""

    @abstractmethod
    def apply(self, before: Chain) -> Stage:
        """Make the next problem from `before.problem`."""

    def extend(self, chains: Iterator[Chain]) -> Iterator[Chain]:
        """Add this step to each of the alternatives so far, of which the first is the usual one.

        A step overrides this to offer alternatives of its own, or to choose among them. An
        alternative is only made when a later step asks for it.
        """
        for chain in chains:
            yield chain.then(self.apply(chain))


class HideLabels(Step):
    """The step that numbers the variables from 0, so that a solver sees no ancilla's label."""

    def apply(self, before: Chain) -> Stage:
        return Stage(problem=before.problem.numbered(), inverse=InTurn())


class Minimise(Step):
    """The step that keeps only a polynomial's terms, negated if they are to be maximised."""

    def apply(self, before: Chain) -> Stage:
        minimised = Problem.of_terms(before.problem.objective.minimization())
        return Stage(problem=minimised, inverse=InTurn())
