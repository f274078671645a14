"""Finding a solver by name, and giving it its options."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .. import baselines, native
from ..core.errors import InputError
from ..core.options import make_options
from ..core.registry import Registry
from ..core.solver import Solver

SOLVERS = Registry("solver", "pubobench.solvers", {**native.SOLVERS, **baselines.SOLVERS})


def solver_name(solver: object) -> str:
    return solver if isinstance(solver, str) else type(solver).__name__


def option_names(name: str) -> set[str]:
    return {field.name for field in dataclasses.fields(SOLVERS.get(name).options_class)}


def make_solver(solver: object, options: Mapping[str, Any]) -> Solver:
    """From a name, or from a dimod sampler, whose options are the arguments of its `sample`."""
    if isinstance(solver, str):
        kind: type[Solver] = SOLVERS.get(solver)
        return kind(make_options(kind.options_class, options, solver))
    from ..baselines.dimod_sampler import DimodPolySampler, DimodSampler

    if not isinstance(solver, type) and hasattr(solver, "parameters"):
        if hasattr(solver, "sample_poly"):
            return DimodPolySampler(solver, options)
        if hasattr(solver, "sample"):
            return DimodSampler(solver, options)
    raise InputError(f"a solver is a name or an instance of a dimod sampler, not {solver!r}")
