"""OpenJij's annealer for higher-order problems."""

import time
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from ..core.search import Search
from ..core.solver import extra
from ..core.terms import Array, as_dict
from ..core.terms.bare_polynomial import BarePolynomial
from .annealer import Annealer, AnnealerOptions
from .sampling import pass_on, vendor_seed

_BATCH_SECONDS = 0.2


@dataclass(frozen=True)
class OpenJijOptions(AnnealerOptions):
    """OpenJij's own default, Metropolis, cycles on a plateau: it never solves min -abc."""

    updater: Literal["heat_bath", "metropolis"] = "heat_bath"


class OpenJij(Annealer):
    """The sampler behind `sample_hubo`, built once instead of for each batch."""

    options_class = OpenJijOptions
    requires = ("openjij",)
    install = extra("openjij")
    search_space = MappingProxyType(
        {
            "steps": [None, 30, 100, 300, 3000],
            "updater": ["heat_bath", "metropolis"],
        }
    )

    def prepare(self, problem: BarePolynomial, search: Search) -> None:
        from openjij.cxxjij import algorithm, graph, sampler

        terms = as_dict(problem.blocks)
        kind = (
            graph.IsingPolynomialModel if problem.domain == "spin" else graph.BinaryPolynomialModel
        )
        self.size = problem.size
        self.sampler = sampler.make_sa_sampler(kind(list(terms), list(terms.values())))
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

    def anneal(self, search: Search, runs: range, sweeps: int) -> Array:
        if "num_sweeps" not in self.options.vendor:
            self.sampler.set_num_sweeps(sweeps)
        self.sampler.set_num_reads(len(runs))
        self.sampler.sample(vendor_seed(search.seed, runs.start))
        states = np.zeros((len(runs), self.size), np.uint8)
        states[:, self.sampler.get_index_list()] = np.array(self.sampler.get_samples()) > 0
        return states

    def run(self, search: Search) -> None:
        search.plan(self.options.runs)
        # A call cannot be stopped, so calls are short wherever there is a reason to stop.
        rounds = 1
        while runs := search.claim(rounds * search.threads if search.may_stop_early else 256):
            started = time.perf_counter()
            search.report(self.anneal(search, runs, self.sweeps), runs.start)
            self.read_seconds = (time.perf_counter() - started) / rounds
            if self.too_late(search):
                return
            rounds = max(1, int(min(_BATCH_SECONDS, search.remaining) / self.read_seconds))
