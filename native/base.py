"""What all native solvers share: compiling before the clock starts, and a seed for each run.

A run's seed is called its key. It depends only on the search's seed and the run's number, so that
the same runs are made on any number of threads.
"""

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
"""A tiny cubic problem, which is solved only to get kernels compiled."""


class NativeSolver(Solver):
    """The base class of our own solvers, which compiles their kernels once in each process."""

    native = True
    warm_start = True
    _loaded: ClassVar[set[type]] = set()
    """The solver classes that have been warmed up in this process."""

    def load(self) -> None:
        """Solve a tiny problem. Every kernel has one signature, so that compiles them all."""
        if type(self) not in self._loaded:
            scoring.load()
            self.warm_up(Search(Limits(device="cpu"), judge(WARM_UP)))
            self._loaded.add(type(self))

    def warm_up(self, search: Search, problem: BarePolynomial = WARM_UP) -> None:
        """Make one run of one step on `problem`, with a fresh solver of this class."""
        options = self.options_class()
        option_names = {field.name for field in dataclasses.fields(options)}
        least_work = {name: 1 for name in ("runs", "steps") if name in option_names}
        solver = type(self)(dataclasses.replace(options, **least_work))
        solver.build(problem, search)
        solver.run(search)


def split_mix(values: Array) -> Array:
    """Scramble each uint64 by SplitMix64's mixing, so that near values give unrelated ones."""
    values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def run_keys(seed: int, runs: range) -> Array:
    """Give each run a uint64 seed, from its number alone: no thread or batch can change it."""
    base = split_mix(np.array([seed], np.uint64))
    return split_mix(base + np.arange(runs.start, runs.stop, dtype=np.uint64))


def run_key(search: Search, run: int) -> Array:
    """Give the seed of one run, as an array of one uint64."""
    return run_keys(search.seed, range(run, run + 1))
