"""Finding a solver by name, and giving it its options."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .. import baselines, native
from ..core.options import make_options
from ..core.registry import Registry
from ..core.solver import Solver

_ASSISTED = {"auto": f"{__package__}.assisted:AssistedAuto"}
SOLVERS = Registry(
    "solver", "pubobench.solvers", {**native.SOLVERS, **_ASSISTED, **baselines.SOLVERS}
)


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


def make_solver(solver: Any, options: Mapping[str, Any]) -> Solver:
    """From a name or a sampler, as `split_route` gives it."""
    if isinstance(solver, str):
        kind: type[Solver] = SOLVERS.get(solver)
        return kind(make_options(kind.options_class, options, solver))
    from ..baselines.dimod_sampler import DimodPolySampler, DimodSampler

    takes_any_degree = hasattr(solver.sampler, "sample_poly")
    return (DimodPolySampler if takes_any_degree else DimodSampler)(solver, options)
