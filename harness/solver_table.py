"""Finding a solver by name, and giving it its options."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from .. import baselines, native
from ..core.errors import InputError
from ..core.options import make_options
from ..core.registry import Registry
from ..core.solver import Solver
from ..core.spelling import setting
from ..reduce.reduction import SUBPROBLEMS

SOLVERS = Registry("solver", "pubobench.solvers", {**native.SOLVERS, **baselines.SOLVERS})


def split_name(route: str) -> tuple[str, str | None]:
    """`tabu/compact` is a solver and its reduction."""
    name, _, reduction = route.partition("/")
    return name.strip(), reduction.strip() or None


def split_route(given: object) -> tuple[object, str | None]:
    """`split_name`, for a sampler too. A sampler's factory is called here, once."""
    if isinstance(given, str):
        return split_name(given)
    from ..baselines.dimod_sampler import Given

    return given if isinstance(given, Given) else Given(given), None


def solver_name(solver: Any) -> str:
    """Of what `split_route` gives."""
    return solver if isinstance(solver, str) else str(solver.name)


def option_names(name: str) -> set[str]:
    return {field.name for field in dataclasses.fields(SOLVERS.get(name).options_class)}


def make_tuned(solver: Any, options: Callable[[bool], Mapping[str, Any]], reduction: str) -> Solver:
    """`options(models)` gives its settings for polynomials, or for models."""
    made = make_solver(solver, options(False), reduction)
    if options(True) != options(False):
        made.on_models = make_solver(solver, options(True), reduction)
    return made


def make_solver(solver: Any, options: Mapping[str, Any], reduction: str | None = None) -> Solver:
    """From a name or a sampler, as `split_route` gives it; on `subproblems`, within that loop."""
    if reduction == SUBPROBLEMS:
        from .subproblems.loop import SubproblemOptions, Subproblems

        outer = {field.name for field in dataclasses.fields(SubproblemOptions)}
        inner = {name: value for name, value in options.items() if name not in outer}
        loop = SubproblemOptions(**{name: options[name] for name in outer & set(options)})
        if not isinstance(solver, str):
            inner |= {"max_calls": 1, "runs": loop.reads}
        elif "runs" in option_names(solver):
            inner["runs"] = loop.reads
        return Subproblems(make_solver(solver, inner), loop)
    if "block_size" in options:
        raise InputError(f"{setting('block_size')} goes with the reduction {SUBPROBLEMS!r}")
    if isinstance(solver, str):
        kind: type[Solver] = SOLVERS.get(solver)
        made = kind(make_options(kind.options_class, options, solver))
        if getattr(made.options, "highs", False):
            from ..baselines.highs_assistant import HighsAssistant

            made.assistant = HighsAssistant
        return made
    from ..baselines.dimod_sampler import DimodPolySampler, DimodSampler

    takes_any_degree = hasattr(solver.sampler, "sample_poly")
    return (DimodPolySampler if takes_any_degree else DimodSampler)(solver, options)
