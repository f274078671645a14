"""D-Wave's simulated annealing."""

from ..core.polynomial import Polynomial
from ..core.search import Search
from ..core.solver import SamplerOptions, Solver
from ..core.terms import Array
from .sampling import batch_sizes, beta_range, draw_batches, quadratic_model, states_of, vendor_seed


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

        def sample(runs: range) -> Array:
            samples = neal.SimulatedAnnealingSampler().sample(
                self.model,
                beta_range=self.betas,
                num_reads=len(runs),
                num_sweeps=self.options.steps,
                seed=vendor_seed(search.seed, runs.start),
                interrupt_function=lambda: search.stopped,
            )
            return states_of(samples, self.model.num_variables)

        search.plan(self.options.runs)
        draw_batches(search, batch_sizes(64), sample)
