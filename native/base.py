"""What all native solvers share."""

import dataclasses
import itertools
from typing import ClassVar

import numpy as np

from ..core.problem import scoring
from ..core.problem.judging import judge
from ..core.search import Limits, Search
from ..core.solver import Solver
from ..core.terms import Array
from ..core.terms.bare_polynomial import BarePolynomial

WARM_UP = BarePolynomial(dict.fromkeys(itertools.combinations(range(6), 3), 1), "spin")


class NativeSolver(Solver):
    native = True
    warm_start = True
    _loaded: ClassVar[set[type]] = set()

    def load(self) -> None:
        """Solve a tiny problem. Every kernel has one signature, so that compiles them all."""
        if type(self) not in self._loaded:
            scoring.load()
            self.warm_up(Search(Limits(device="cpu"), judge(WARM_UP)))
            self._loaded.add(type(self))

    def warm_up(self, search: Search, problem: BarePolynomial = WARM_UP) -> None:
        options = self.options_class()
        small = {field.name: 1 for field in dataclasses.fields(options)}
        small = {name: small[name] for name in ("runs", "steps") if name in small}
        solver = type(self)(dataclasses.replace(options, **small))
        solver.build(problem, search)
        solver.run(search)


def split_mix(values: Array) -> Array:
    values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def run_keys(seed: int, runs: range) -> Array:
    """A uint64 seed for each run, from its number alone: no thread or batch can change it."""
    base = split_mix(np.array([seed], np.uint64))
    return split_mix(base + np.arange(runs.start, runs.stop, dtype=np.uint64))


def run_key(search: Search, run: int) -> Array:
    """`run_keys` for one run."""
    return run_keys(search.seed, range(run, run + 1))
