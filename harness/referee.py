"""Scoring a solver's states on the user's problem, through the chain that led to the solver.

Solvers hand in states and never energies, so all are scored alike. `task.py` gives each search a
`Referee` as its judge, and on a route with repair the function from `repairing`.
"""

import math
from collections.abc import Callable

import numpy as np

from ..core.errors import PubobenchError
from ..core.inverse import InTurn
from ..core.problem import judging, scoring
from ..core.scores import Scores
from ..core.solver import Solver
from ..core.terms import Array
from ..core.transforms.chain import Chain
from ..core.transforms.presolve import presolved


class Referee:
    """Scores states on the chain's source, which is to be minimised."""

    def __init__(self, chain: Chain, solver: Solver) -> None:
        self.chain = chain
        self.lowest = math.inf
        """The least that a state has come to on the solver's own problem, in the source's units."""
        # Only a proof through penalties or through a reduction needs it.
        has_other_values = chain.source.is_constrained or chain.problem is not chain.source
        self._keeps_lowest = solver.proves and has_other_values and not chain.problem.is_model

    def load(self) -> None:
        """Compile the scoring, if it is worth that, so that it is not done on the clock."""
        problems = self.chain.source, self.chain.problem
        if not all(scoring.is_small(problem.objective) for problem in problems):
            scoring.load()

    def judge(self, states: Array) -> Scores:
        """Score states of the solver's problem, one in each row, on the chain's source."""
        chain = self.chain
        if self._keeps_lowest:
            lowest = judging.energies(chain.problem, states).min()
            self.lowest = min(chain.units.back(lowest), self.lowest)
        return judging.scores(chain.source, chain.inverse.back(states))


def repairing(chain: Chain, presolve: bool, seed: int) -> Callable[[Array, int], Array]:
    """Make and compile the function that repairs a solver's state, given the number of its run.

    Repair works on the presolved problem. That is made again here, since a QUBO that comes from
    the store has only its way back.
    """
    from ..native.local.repair import Repair  # It brings the compiler.

    problem = chain.source
    to_presolved = chain.inverse
    if chain.inverse.parts:
        first_stage = presolved(chain.source, presolve)
        problem = first_stage.problem
        rounds = len(first_stage.inverse.parts)
        to_presolved = InTurn(chain.inverse.parts[rounds:])
        if len(to_presolved.back_one(np.zeros(chain.problem.size, np.uint8))) != problem.size:
            raise PubobenchError("this QUBO was presolved in another way; make it again")
    repair = Repair(problem, seed)
    repair.load()

    def mend(state: Array, run: int) -> Array:
        repaired = repair(to_presolved.back_one(state), run)
        return to_presolved.amended(state, repaired)

    return mend
