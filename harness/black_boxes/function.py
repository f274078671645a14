"""A plain function as a solver. It asks for what it needs by the names of its arguments."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.modelling.model import Face, inner
from ...core.search import Search
from ...core.source_hash import source_hash
from ...core.terms import Array
from .black_box import SUPPLIED, BadOutput, BlackBox, as_states


def _arguments(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        every = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [each for each in every if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]


def is_solving_function(given: Any) -> bool:
    """One with no required argument makes a sampler instead."""
    if isinstance(given, type) or not callable(given):
        return False
    return any(each.default is each.empty for each in _arguments(given))


def function_name(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


class FunctionSolver(BlackBox):
    """Its first argument gets the problem: as a QUBO if that is called `qubo`, and with its
    constraints if it is called `model`."""

    labelled = True

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        first, *rest = _arguments(function)
        name = function_name(function)
        if first.name in SUPPLIED or first.kind == first.KEYWORD_ONLY:
            raise InputError(f"the first argument of {name} must be the problem, not {first.name}")
        needs = {each.name for each in rest if each.default is each.empty}
        super().__init__(name, {each.name for each in rest}, needs, options)
        self.function, self.takes_models = function, first.name == "model"  # type: ignore[misc]
        if first.name == "qubo":
            self.reduced, self.max_degree = True, 2  # type: ignore[misc]
        self._usual_steps = next((each.default for each in rest if each.name == "steps"), None)

    def source(self) -> str:
        return source_hash(self.function)

    def parameters_used(self) -> dict[str, Any]:
        steps = {"steps": self._usual_steps} if isinstance(self._usual_steps, int) else {}
        return steps | super().parameters_used()

    def build(self, problem: Face, search: Search) -> None:
        self.problem, self._inner = problem, inner(problem)

    def answers(self, search: Search, arguments: dict[str, Any]) -> Iterator[Array]:
        try:
            answer = self.function(self.problem, **arguments)
            if not isinstance(answer, Iterator):
                yield self._states(answer)
                return
            is_empty = True
            for each in answer:
                is_empty = False
                yield self._states(each)
                if search.stopped:
                    return
        except SystemExit as error:
            raise BadOutput(f"it called exit({error.code!r})") from None
        if is_empty:
            raise BadOutput("it yielded no state")

    def _states(self, answer: Any) -> Array:
        """Of an assignment, a state, or many of either."""
        problem = self._inner
        if hasattr(answer, "record") and hasattr(answer, "samples"):
            rows = np.array(list(map(problem.bits, answer.samples(sorted_by=None))))
            return np.repeat(rows, answer.record.num_occurrences, axis=0)
        if isinstance(answer, Mapping):
            answer = [answer]
        if (
            isinstance(answer, list | tuple)
            and answer
            and all(isinstance(a, Mapping) for a in answer)
        ):
            return np.array(list(map(problem.bits, answer)))
        try:
            values = np.asarray(answer, float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if not values.ndim or not values.size:
            raise BadOutput(
                f"it gave back {type(answer).__name__}, with no assignment or state in it"
            )
        return as_states(np.atleast_2d(values), problem.size, {problem.objective.domain})
