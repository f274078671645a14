"""Finding a solver by name, and giving it its options.

A user may give a solver as a name, a `Solver` class, a function, a `Command` or a dimod sampler.
`split_route` checks which it is, and splits off any reduction. The other functions here take the
solver as `split_route` gives it, and `make_solver` turns that into a `Solver`.
"""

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
"""Every solver that has a name: ours, the baselines, and those of plug-ins."""


def split_name(route: str) -> tuple[str, str | None]:
    """Split a name such as `tabu/compact` into the solver and its reduction, which may be None."""
    if route.strip().startswith(("./", "../", "/", "~", ".\\")):
        raise InputError(
            f"{route!r} looks like a program. Give it as pb.Command({route + ' {file}'!r}), or to "
            "'pubobench compare' with --command"
        )
    name, _, reduction = route.partition("/")
    return name.strip(), reduction.strip() or None


def split_route(solver: Any) -> tuple[Any, Any]:
    """Split a solver of any kind from its reduction, which is None if it names none.

    It takes a name such as `tabu/compact`, a pair of a solver and its reduction, or a user's solver
    alone. A dimod sampler comes back wrapped in a `GivenSampler`. A sampler's factory is called
    here, once.
    """
    if isinstance(solver, str):
        return split_name(solver)
    if isinstance(solver, tuple) and len(solver) == 2:
        return split_route(solver[0])[0], solver[1]
    from ..baselines.dimod_sampler import GivenSampler

    if isinstance(solver, Solver):
        raise InputError(f"give the class {type(solver).__name__} itself, and its options apart")
    if isinstance(solver, GivenSampler | Command):
        return solver, None
    # A dimod sampler has `parameters`, which tells a callable one from a function.
    if _is_class(solver) or (is_solving_function(solver) and not hasattr(solver, "parameters")):
        check_sendable(solver, solver_name(solver))
        return solver, None
    return GivenSampler(solver), None


def _is_class(solver: object) -> bool:
    return isinstance(solver, type) and issubclass(solver, Solver)


def solver_name(solver: Any) -> str:
    """Give the name that a solver has in tables and in sets of options."""
    if isinstance(solver, str):
        return solver
    return function_name(solver) if callable(solver) else str(solver.name)


def option_names(solver: Any) -> set[str]:
    """Name the options of a solver that is a name or a class.

    A sampler, a function or a program gets the empty set, as it shares no option with a
    comparison's protocol.
    """
    if is_called(solver):
        return set()
    solver_class = SOLVERS.get(solver) if isinstance(solver, str) else solver
    return {field.name for field in dataclasses.fields(solver_class.options_class)}


def make_solver(solver: Any, options: Mapping[str, Any]) -> Solver:
    """Make the `Solver` for what `split_route` gives, and check its options."""
    if isinstance(solver, str) or _is_class(solver):
        solver_class: type[Solver] = SOLVERS.get(solver) if isinstance(solver, str) else solver
        if inspect.isabstract(solver_class):
            raise InputError(f"{solver_class.__name__} needs the methods build and run")
        return solver_class(make_options(solver_class.options_class, options, solver_name(solver)))
    if isinstance(solver, Command):
        return CommandSolver(solver, options)
    if callable(solver):
        return FunctionSolver(solver, options)
    from ..baselines.dimod_sampler import DimodPolySampler, DimodSampler

    takes_any_degree = hasattr(solver.sampler, "sample_poly")
    adapter = DimodPolySampler if takes_any_degree else DimodSampler
    return adapter(solver, options)


def is_called(solver: object) -> bool:
    """Say whether a solver is a sampler, a function or a program, which we call repeatedly."""
    return not isinstance(solver, str) and not _is_class(solver)
