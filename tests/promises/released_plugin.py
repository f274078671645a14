"""A solver and a reduction, as the docs of ef17e15 tell another package to write them."""

import numpy as np

from pubobench.core.solver import SamplerOptions, Solver
from pubobench.reduce.method import Method, Quadratic
from pubobench.reduce.termwise import Termwise


class Guess(Solver):
    options_class = SamplerOptions

    def build(self, problem, search):
        self.size = problem.size

    def run(self, search):
        search.plan(self.options.runs)
        search.in_threads(lambda: search.offer(np.zeros(self.size)))
        while runs := search.claim(64):
            random = np.random.default_rng([search.seed, runs.start])
            search.report(random.integers(0, 2, (len(runs), self.size)), runs.start)


class Mine(Method):
    def estimate(self, problem):
        return 10 * problem.num_terms

    def reduce(self, problem, penalty_scale):
        blocks, ancillas = Termwise().reduce(problem, penalty_scale)
        return Quadratic(blocks, ancillas)
