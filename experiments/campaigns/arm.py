"""One line of a campaign: a solver with all its settings, and the key of its results."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...core.search import Limits
from ...core.solver import Solver
from ...harness.routes import Route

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

    @property
    def role(self) -> str:
        if not self.reference:
            return self.name
        return "control" if self.name == CONTROL else "reference"

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Those that really run."""
        return {
            "solver": self.name,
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
