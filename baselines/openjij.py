"""OpenJij's annealer for higher-order problems."""

import time
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from ..core.options import QUIET
from ..core.polynomial import Polynomial
from ..core.search import Search
from ..core.solver import SamplerOptions, Solver, extra
from ..core.terms import as_dict
from .sampling import pass_on, vendor_seed

_BATCH_SECONDS = 0.2


@dataclass(frozen=True)
class OpenJijOptions(SamplerOptions):
    """OpenJij's own default, Metropolis, cycles on a plateau: it never solves min -abc."""

    updater: Literal["heat_bath", "metropolis"] = "heat_bath"
    vendor: dict[str, Any] = field(default_factory=dict, metadata=QUIET)


class OpenJij(Solver):
    """The sampler behind `sample_hubo`, built once instead of for each batch."""

    options_class = OpenJijOptions
    requires = ("openjij",)
    install = extra("openjij")
    search_space = MappingProxyType(
        {
            "steps": [1000, 30, 100, 300, 3000],
            "updater": ["heat_bath", "metropolis"],
        }
    )

    @property
    def readout(self) -> str:
        return "final"

    def build(self, problem: Polynomial, search: Search) -> None:
        from openjij.cxxjij import algorithm, graph, sampler

        terms = as_dict(problem.blocks)
        kind = (
            graph.IsingPolynomialModel if problem.domain == "spin" else graph.BinaryPolynomialModel
        )
        self.size = problem.size
        self.sampler = sampler.make_sa_sampler(kind(list(terms), list(terms.values())))
        self.sampler.set_num_sweeps(self.options.steps)
        self.sampler.set_num_threads(search.threads)
        self.sampler.set_update_method(
            getattr(algorithm.UpdateMethod, self.options.updater.upper())
        )
        self.sampler.set_beta_min_auto()
        self.sampler.set_beta_max_auto()
        pass_on(self.options.vendor, self._put)

    def _put(self, name: str, value: Any) -> None:
        """Under the names of `sample_hubo`, such as `beta_max` and `temperature_schedule`."""
        if isinstance(value, str):
            value = getattr(type(getattr(self.sampler, f"get_{name}")()), value.upper())
        getattr(self.sampler, f"set_{name}")(value)

    def run(self, search: Search) -> None:
        search.plan(self.options.runs)
        # A call cannot be stopped, so calls are short wherever there is a reason to stop.
        rounds = 1
        while runs := search.claim(rounds * search.threads if search.may_stop_early else 256):
            started = time.perf_counter()
            self.sampler.set_num_reads(len(runs))
            self.sampler.sample(vendor_seed(search.seed, runs.start))
            states = np.zeros((len(runs), self.size), np.uint8)
            states[:, self.sampler.get_index_list()] = np.array(self.sampler.get_samples()) > 0
            search.report(states, runs.start)
            each = (time.perf_counter() - started) / rounds
            rounds = max(1, int(min(_BATCH_SECONDS, search.remaining) / each))
