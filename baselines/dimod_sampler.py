"""Any dimod sampler as a baseline."""

import hashlib
import itertools
from collections.abc import Mapping
from typing import Any, ClassVar

import cloudpickle

from ..core.errors import InputError
from ..core.polynomial import Polynomial
from ..core.search import Search
from ..core.solver import SamplerOptions, Solver
from ..core.terms import Array, as_dict
from .sampling import batch_sizes, draw_batches, quadratic_model, states_of, vendor_seed


class DimodSampler(Solver):
    """A `Sampler` is given each QUBO. One that takes no seed and no reads is called once."""

    options_class = SamplerOptions
    reduced = True
    max_degree: ClassVar[int | None] = 2
    requires = ("dimod",)
    install = "dimod"

    def __init__(self, sampler: Any, parameters: Mapping[str, Any]) -> None:
        self.sampler, self.parameters = sampler, dict(parameters)
        super().__init__(SamplerOptions(runs=self.parameters.pop("runs", None)))
        for name in self.parameters:
            if name not in sampler.parameters:
                known = ", ".join(["runs", *sampler.parameters])
                raise InputError(f"{type(sampler).__name__} has no option {name!r}; it has {known}")
        try:
            self._state = hashlib.sha256(cloudpickle.dumps(sampler)).hexdigest()
        except Exception as error:
            raise InputError(
                f"{type(sampler).__name__} cannot be sent to a worker: {error}"
            ) from error

    @property
    def readout(self) -> str:
        return "final"

    def parameters_used(self) -> dict[str, Any]:
        given = {name: repr(value) for name, value in self.parameters.items()}
        return {**given, "runs": self.options.runs, "sampler": self._state}

    def build(self, problem: Polynomial, search: Search) -> None:
        self.size, self.model = problem.size, quadratic_model(problem)

    def sample(self, **parameters: Any) -> Any:
        return self.sampler.sample(self.model, **parameters)

    def run(self, search: Search) -> Any:
        takes = set(self.sampler.parameters)
        if not takes & {"seed", "num_reads"}:
            search.report(states_of(self.sample(**self.parameters), self.size), 0)
            return "finished"
        reads = self.parameters.get("num_reads", 1)
        free = "num_reads" in takes and "num_reads" not in self.parameters
        # A call cannot be stopped, so it stays small when there is a limit to keep.
        sizes = batch_sizes(4 if search.time_limit else 64) if free else itertools.repeat(reads)

        def sample(runs: range) -> Array:
            seed = vendor_seed(self.parameters.get("seed", search.seed), runs.start)
            ours = {"seed": seed, "num_reads": len(runs)}
            ours = {name: value for name, value in ours.items() if name in takes}
            return states_of(self.sample(**{**self.parameters, **ours}), self.size)

        search.plan(self.options.runs)
        draw_batches(search, sizes, sample)
        return None


class DimodPolySampler(DimodSampler):
    """A `PolySampler` is given the polynomial itself."""

    reduced = False
    max_degree = None

    def build(self, problem: Polynomial, search: Search) -> None:
        import dimod

        self.size = problem.size
        self.model = dimod.BinaryPolynomial(as_dict(problem.blocks), problem.domain.upper())

    def sample(self, **parameters: Any) -> Any:
        return self.sampler.sample_poly(self.model, **parameters)
