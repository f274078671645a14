"""An arm of a campaign: a solver with all its settings, and the key of its results.

`plan.py` makes the arms, and a `Campaign` runs each on every instance. The store files a result
under the instance's digest and the arm's key, so a changed setting gives a new row.
"""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ...baselines.fingerprint import recordable
from ...core.search import Limits
from ...core.solver import Solver, is_ours
from ...core.source_hash import source_hash
from ...harness.black_boxes.function import FunctionSolver
from ...harness.routes import Route
from .sweep import variant_name

CONTROL = "random"
"""The solver that guesses at random, beside which the contestants are shown."""


def key_of(settings: Mapping[str, Any]) -> str:
    """Hash an arm's settings into the key that the store files its results under."""
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Arm:
    """A solver with its options, route, limits and seed: all of a try but the problem."""

    name: str
    route: Route
    solver: Solver
    limits: Limits
    reference: bool = False
    """True for an arm outside the contest: `auto`, for the best known energy, and `random`."""
    swept: Mapping[str, Any] = field(default_factory=dict)
    """The values that make it one variant of a sweep."""

    @property
    def role(self) -> str:
        """What it is called in the plan: "control", "reference", or a contestant's own name."""
        if not self.reference:
            return variant_name(self.name, self.swept)
        return "control" if self.name == CONTROL else "reference"

    @property
    def users_code(self) -> object | None:
        """The user's function or class that it runs, if it runs one."""
        solver = self.route.named_solver(self.solver)
        if isinstance(solver, FunctionSolver):
            return solver.function
        return None if is_ours(solver) else type(solver)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The settings that it really runs with, and the hashes of any user's code in it."""
        optional: dict[str, Any] = {}
        if self.route.code_hash:
            optional["reduction_source"] = self.route.code_hash
        solver = self.route.named_solver(self.solver)
        if not is_ours(solver):
            optional["source"] = source_hash(type(solver))
        if self.swept:
            optional["variant_of"] = self.name
            optional["swept"] = {name: recordable(value) for name, value in self.swept.items()}
        return optional | {
            "solver": variant_name(self.name, self.swept),
            "reduction": self.route.label,
            "penalty_scale": self.route.penalty_scale,
            "reference": self.reference,
            "readout": self.solver.readout,
            "parameters": self.solver.parameters_used(),
            **dataclasses.asdict(self.limits),
        }

    @cached_property
    def key(self) -> str:
        return key_of(self.settings)
