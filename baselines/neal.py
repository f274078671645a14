"""D-Wave's simulated annealing, neal, which takes a QUBO.

`annealer.py` fits the length of its reads to the time limit, and `sampling.py` has its temperatures
and the loop over its batches.
"""

import itertools
import time
from dataclasses import dataclass
from types import MappingProxyType

from ..core.errors import InputError
from ..core.options import option
from ..core.search import Search
from ..core.terms import Array
from ..core.terms.bare_polynomial import BarePolynomial
from .annealer import Annealer, AnnealerOptions
from .sampling import batch_sizes, beta_range, draw_batches, quadratic_model, states_of, vendor_seed


@dataclass(frozen=True)
class NealOptions(AnnealerOptions):
    """The options of `neal`. `hot` and `cold` multiply the first and the last temperature."""

    hot: float = option(1.0, 1e-9, tune=(0.003, 3), quiet=True)
    cold: float = option(1.0, 1e-9, tune=(0.1, 300), quiet=True)


class Neal(Annealer):
    """The solver `neal`. The library has no time limit, and stops only between reads."""

    options_class = NealOptions
    reduced = True
    max_degree = 2
    requires = ("neal", "dimod")
    install = "dwave-neal"
    search_space = MappingProxyType({"steps": [None, 10, 30, 100, 300, 3000, 10_000]})

    def prepare(self, problem: BarePolynomial, search: Search) -> None:
        import neal

        self.sampler = neal.SimulatedAnnealingSampler()
        known = [name for name in self.sampler.parameters if name not in ("num_reads", "seed")]
        for name in self.options.vendor:
            if name not in known:  # It would pass over a misspelt one.
                raise InputError(f"neal takes no {name!r} here; it takes {', '.join(known)}")
        self.model = quadratic_model(problem.to_domain("spin"))
        hot, cold = search.betas or beta_range(problem)
        self.betas = sorted([hot / self.options.hot, cold / self.options.cold])

    def anneal(self, search: Search, runs: range, sweeps: int) -> Array:
        vendor = self.options.vendor
        arguments: dict[str, object] = {}
        if "beta_schedule" not in vendor:
            arguments = {"beta_range": self.betas, "num_sweeps": sweeps}
        arguments |= vendor
        arguments["interrupt_function"] = lambda: search.stopped or self.too_late(search)
        model = quadratic_model(search.for_call(runs.start)) if search.for_call else self.model
        seed = vendor_seed(search.seed, runs.start)
        samples = self.sampler.sample(model, num_reads=len(runs), seed=seed, **arguments)
        return states_of(samples, range(self.model.num_variables))  # It has a row for each run.

    def run(self, search: Search) -> None:
        def draw(runs: range) -> None:
            started = time.perf_counter()
            states = self.anneal(search, runs, self.sweeps)
            self.read_seconds = (time.perf_counter() - started) / len(states)
            search.report(states, runs.start)

        search.plan(self.options.runs)
        sizes = batch_sizes(64) if search.watched else itertools.repeat(2**20)
        in_time = itertools.takewhile(lambda _: not self.too_late(search), sizes)
        draw_batches(search, in_time, draw)
