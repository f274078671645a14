"""A user's plain function as a solver.

The function asks for what it needs by the names of its arguments, and returns or yields samples.
`solver_table.py` wraps it in a `FunctionSolver`.
"""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ...core.errors import InputError
from ...core.modelling.model import PublicProblem, inner_problem
from ...core.search import Search
from ...core.source_hash import source_hash
from ...core.transforms.chain import Chain
from ...formats.samples.plain import plain_states
from ...formats.samples.reader import ReadSamples, SampleReader
from ...formats.samples.subject import Subject
from .black_box import SUPPLIED, BadOutput, BlackBox


def _arguments(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """List a function's arguments without *args and **kwargs; none if it has no signature."""
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    variadic = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    return [argument for argument in arguments if argument.kind not in variadic]


def _is_required(argument: inspect.Parameter) -> bool:
    return argument.default is argument.empty


def is_solving_function(solver: object) -> bool:
    """Say whether this is a function that takes a problem.

    A function with no required argument is taken to make a sampler instead.
    """
    if isinstance(solver, type) or not callable(solver):
        return False
    return any(map(_is_required, _arguments(solver)))


def function_name(function: object) -> str:
    """Name a function for the tables: a partial by what it wraps, and an object by its class."""
    while isinstance(function, functools.partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


class FunctionSolver(BlackBox):
    """The solver that calls a user's function.

    The function's first argument gets the problem: as a QUBO if that argument is called `qubo`, and
    with its constraints if it is called `model`.
    """

    labelled = True

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        first, *rest = _arguments(function)
        name = function_name(function)
        if first.name in SUPPLIED or first.kind == first.KEYWORD_ONLY:
            raise InputError(f"the first argument of {name} must be the problem, not {first.name}")
        defaults = {argument.name: argument.default for argument in rest}
        required = {argument.name for argument in rest if _is_required(argument)}
        super().__init__(name, set(defaults), required, options)
        self.function = function
        self.takes_models = first.name == "model"  # type: ignore[misc]
        if first.name == "qubo":
            self.reduced, self.max_degree = True, 2  # type: ignore[misc]
        self._usual_steps = defaults.get("steps")

    @property
    def needs_warm_up(self) -> bool:
        """Whether the function may get an untimed call. A user who counts calls may be paying."""
        return self.options.max_calls is None

    def code_hash(self) -> str:
        return source_hash(self.function)

    def parameters_used(self) -> dict[str, Any]:
        """Give the options as set, and the function's default `steps` where those are not."""
        steps = {"steps": self._usual_steps} if isinstance(self._usual_steps, int) else {}
        return steps | super().parameters_used()

    def build(self, problem: PublicProblem, search: Search) -> None:
        self.problem = problem
        self._inner = inner_problem(problem)
        subject = Subject(Chain(self._inner), answer_domains=frozenset([problem.domain]))
        self._reader = SampleReader(subject, needs_counts=True)
        self._forms_read: set[tuple[object, ...]] = set()

    def answers(self, search: Search, arguments: dict[str, Any]) -> Iterator[ReadSamples]:
        try:
            answer = self.function(self.problem, **arguments)
            if not isinstance(answer, Iterator):
                yield from self._read(answer, search)
                return
            is_empty = True
            for yielded in answer:
                is_empty = False
                yield from self._read(yielded, search)
                if search.stopped:
                    return
        except SystemExit as error:
            raise BadOutput(f"it called exit({error.code!r})") from None
        if is_empty:
            raise BadOutput("it yielded no state")

    def _read(self, answer: object, search: Search) -> Iterator[ReadSamples]:
        """Read one answer, the quick way where no warning can be lost by that.

        An answer like an earlier one has no new warnings. Nobody sees those of a search that is
        not watched, such as that of a subproblem.
        """
        form = _form_of(answer)
        if form in self._forms_read or not search.watched:
            states = plain_states(answer, self._inner)
            if states is not None:
                yield ReadSamples.once_each(states)
                return
        try:
            drawn = self._reader.read_object(answer)
        except InputError as error:
            yield from self._read_singly(answer)
            raise BadOutput(f"its answer cannot be read: {error}") from None
        self._forms_read.add(form)
        yield drawn

    def _read_singly(self, answer: object) -> Iterator[ReadSamples]:
        """Read the good samples of a list that has a bad one, so that they are not lost."""
        if not isinstance(answer, list):
            return
        for sample in answer:
            states = plain_states(sample, self._inner)
            if states is not None:
                yield ReadSamples.once_each(states)


def _form_of(answer: object) -> tuple[object, ...]:
    """Give a key that is equal for plain answers which would draw the same warnings."""
    if type(answer) is list and answer:
        return list, *_form_of(answer[0])
    if type(answer) is dict:
        return dict, len(answer)
    return (type(answer),)
