"""D-Wave's simulated annealing."""

import threading

from ..core.polynomial import Polynomial
from ..core.search import Search
from ..core.solver import SamplerOptions, Solver
from .sampling import batch_sizes, beta_range, quadratic_model, states_of, vendor_seed


class Neal(Solver):
    """`steps` is the number of sweeps. neal has no time limit, and stops only between reads."""

    options_class = SamplerOptions
    reduced = True
    max_degree = 2
    requires = ("neal", "dimod")
    install = "dwave-neal"

    @property
    def readout(self) -> str:
        return "final"

    def build(self, problem: Polynomial, search: Search) -> None:
        self.model = quadratic_model(problem.to_domain("spin"))
        self.betas = beta_range(problem)

    def run(self, search: Search) -> None:
        import neal

        sizes, lock = batch_sizes(64), threading.Lock()

        def draw() -> None:
            while True:
                with lock:  # Batches, and so their seeds, are the same on any number of threads.
                    runs = search.claim(next(sizes))
                if not runs:
                    return
                samples = neal.SimulatedAnnealingSampler().sample(
                    self.model,
                    beta_range=self.betas,
                    num_reads=len(runs),
                    num_sweeps=self.options.steps,
                    seed=vendor_seed(search.seed, runs.start),
                    interrupt_function=lambda: search.stopped,
                )
                search.report(states_of(samples, self.model.num_variables), runs.start)

        search.plan(self.options.runs)
        search.in_threads(draw)
