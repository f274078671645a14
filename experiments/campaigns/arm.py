"""One line of a campaign: a solver with all its settings, and the key of its results."""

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


def key_of(settings: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Arm:
    name: str
    route: Route
    solver: Solver
    limits: Limits
    reference: bool = False
    """Outside the contest: `auto`, for the best known energy, and the control `random`."""
    swept: Mapping[str, Any] = field(default_factory=dict)
    """The values that make it one variant of a sweep."""

    @property
    def role(self) -> str:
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
        """Those that really run."""
        more: dict[str, Any] = (
            {"reduction_source": self.route.code_hash} if self.route.code_hash else {}
        )
        if not is_ours(solver := self.route.named_solver(self.solver)):
            more["source"] = source_hash(type(solver))
        if self.swept:
            more |= {
                "variant_of": self.name,
                "swept": {k: recordable(v) for k, v in self.swept.items()},
            }
        return more | {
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
