"""D-Wave's simulated annealing."""

import itertools
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from ..core.errors import InputError
from ..core.options import QUIET, option
from ..core.polynomial import Polynomial
from ..core.search import Search
from ..core.solver import SamplerOptions, Solver
from ..core.terms import Array
from .sampling import batch_sizes, beta_range, draw_batches, quadratic_model, states_of, vendor_seed


@dataclass(frozen=True)
class NealOptions(SamplerOptions):
    """`hot` and `cold` multiply the first and the last temperature."""

    hot: float = option(1.0, 1e-9, tune=(0.003, 3), quiet=True)
    cold: float = option(1.0, 1e-9, tune=(0.1, 300), quiet=True)
    vendor: dict[str, Any] = field(default_factory=dict, metadata=QUIET)


class Neal(Solver):
    """`steps` is the number of sweeps. neal has no time limit, and stops only between reads."""

    options_class = NealOptions
    reduced = True
    max_degree = 2
    requires = ("neal", "dimod")
    install = "dwave-neal"
    search_space = MappingProxyType({"steps": [1000, 10, 30, 100, 300, 3000, 10_000]})

    @property
    def readout(self) -> str:
        return "final"

    def build(self, problem: Polynomial, search: Search) -> None:
        self.model = quadratic_model(problem.to_domain("spin"))
        hot, cold = beta_range(problem)
        self.betas = sorted([hot / self.options.hot, cold / self.options.cold])

    def run(self, search: Search) -> None:
        import neal

        sampler, vendor = neal.SimulatedAnnealingSampler(), self.options.vendor
        known = [name for name in sampler.parameters if name not in ("num_reads", "seed")]
        for name in vendor:
            if name not in known:  # It would pass over a misspelt one.
                raise InputError(f"neal takes no {name!r} here; it takes {', '.join(known)}")
        own = {"beta_range": self.betas, "num_sweeps": self.options.steps}
        own = {} if "beta_schedule" in vendor else own

        def sample(runs: range) -> Array:
            samples = sampler.sample(
                self.model,
                num_reads=len(runs),
                seed=vendor_seed(search.seed, runs.start),
                **{**own, **vendor, "interrupt_function": lambda: search.stopped},
            )
            return states_of(samples, self.model.num_variables)

        search.plan(self.options.runs)
        draw_batches(search, batch_sizes(64) if search.watched else itertools.repeat(2**20), sample)
