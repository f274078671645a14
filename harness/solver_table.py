"""Finding a solver by name, and giving it its options."""

import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any

from .. import baselines, native
from ..core.errors import InputError
from ..core.machine.worker import check_sendable
from ..core.options import make_options
from ..core.registry import Registry
from ..core.solver import Solver
from .black_boxes.command import Command, CommandSolver
from .black_boxes.function import FunctionSolver, function_name, is_solving_function

_ASSISTED = {"auto": f"{__package__}.assisted:AssistedAuto"}
SOLVERS = Registry(
    "solver", "pubobench.solvers", {**native.SOLVERS, **_ASSISTED, **baselines.SOLVERS}
)


def split_name(route: str) -> tuple[str, str | None]:
    """`tabu/compact` is a solver and its reduction."""
    if route.strip().startswith(("./", "../", "/", "~", ".\\")):
        raise InputError(
            f"{route!r} looks like a program. Give it as pb.Command({route + ' {file}'!r}), or to "
            "'pubobench compare' with --command"
        )
    name, _, reduction = route.partition("/")
    return name.strip(), reduction.strip() or None


def split_route(given: Any) -> tuple[Any, Any]:
    """`split_name`, for a solver of any kind, or for a pair of a solver and its reduction.

    A sampler's factory is called here, once.
    """
    if isinstance(given, str):
        return split_name(given)
    if isinstance(given, tuple) and len(given) == 2:
        return split_route(given[0])[0], given[1]
    from ..baselines.dimod_sampler import Given

    if isinstance(given, Solver):
        raise InputError(f"give the class {type(given).__name__} itself, and its options apart")
    if isinstance(given, Given | Command):
        return given, None
    if _is_class(given) or (is_solving_function(given) and not hasattr(given, "parameters")):
        check_sendable(given, solver_name(given))
        return given, None
    return Given(given), None


def _is_class(solver: Any) -> bool:
    return isinstance(solver, type) and issubclass(solver, Solver)


def solver_name(solver: Any) -> str:
    """Of what `split_route` gives."""
    if isinstance(solver, str):
        return solver
    return function_name(solver) if callable(solver) else str(solver.name)


def option_names(solver: Any) -> set[str]:
    """For a name or a class. Any other solver shares no option with the protocol."""
    if is_called(solver):
        return set()
    kind = SOLVERS.get(solver) if isinstance(solver, str) else solver
    return {field.name for field in dataclasses.fields(kind.options_class)}


def make_solver(solver: Any, options: Mapping[str, Any]) -> Solver:
    """From what `split_route` gives."""
    if isinstance(solver, str) or _is_class(solver):
        kind: type[Solver] = SOLVERS.get(solver) if isinstance(solver, str) else solver
        if inspect.isabstract(kind):
            raise InputError(f"{kind.__name__} needs the methods build and run")
        return kind(make_options(kind.options_class, options, solver_name(solver)))
    if isinstance(solver, Command):
        return CommandSolver(solver, options)
    if callable(solver):
        return FunctionSolver(solver, options)
    from ..baselines.dimod_sampler import DimodPolySampler, DimodSampler

    takes_any_degree = hasattr(solver.sampler, "sample_poly")
    return (DimodPolySampler if takes_any_degree else DimodSampler)(solver, options)


def is_called(solver: Any) -> bool:
    """Whether it is a sampler, a function or a program, which is called again and again."""
    return not isinstance(solver, str) and not _is_class(solver)
