"""OpenJij's annealer for higher-order problems, which takes the polynomial itself.

`annealer.py` fits the length of its reads to the time limit. OpenJij runs its own threads.
"""

import time
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

import numpy as np

from ..core.search import Search
from ..core.solver import extra
from ..core.terms import Array, as_dict
from ..core.terms.bare_polynomial import BarePolynomial
from .annealer import Annealer, AnnealerOptions
from .sampling import pass_on, vendor_seed

_BATCH_SECONDS = 0.2
"""The time that one call should take where the search may stop early."""
_FIXED_BATCH = 256
"""The reads in one call where there is no reason to stop early."""


@dataclass(frozen=True)
class OpenJijOptions(AnnealerOptions):
    """The options of the solver `openjij`."""

    updater: Literal["heat_bath", "metropolis"] = "heat_bath"
    """The rule for flips. OpenJij's own default, Metropolis, cycles on a plateau: it never solves
    min -abc."""


class OpenJij(Annealer):
    """The solver `openjij`: the sampler behind `sample_hubo`, built once and not for each batch."""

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
        model_class = (
            graph.IsingPolynomialModel if problem.domain == "spin" else graph.BinaryPolynomialModel
        )
        self.size = problem.size
        self.sampler = sampler.make_sa_sampler(model_class(list(terms), list(terms.values())))
        self.sampler.set_num_threads(search.threads)
        self.sampler.set_update_method(
            getattr(algorithm.UpdateMethod, self.options.updater.upper())
        )
        self.sampler.set_beta_min_auto()
        self.sampler.set_beta_max_auto()
        pass_on(self.options.vendor, self._put)

    def _put(self, name: str, value: object) -> None:
        """Set a parameter by its name in `sample_hubo`, such as `beta_max`.

        A string, as for `temperature_schedule`, names a member of that parameter's enum.
        """
        if isinstance(value, str):
            enum_class = type(getattr(self.sampler, f"get_{name}")())
            value = getattr(enum_class, value.upper())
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
        rounds = 1  # The reads that each thread makes in one call.
        while runs := search.claim(
            rounds * search.threads if search.may_stop_early else _FIXED_BATCH
        ):
            started = time.perf_counter()
            search.report(self.anneal(search, runs, self.sweeps), runs.start)
            self.read_seconds = (time.perf_counter() - started) / rounds
            if self.too_late(search):
                return
            rounds = max(1, int(min(_BATCH_SECONDS, search.remaining) / self.read_seconds))
