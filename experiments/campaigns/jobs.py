"""The pieces of a campaign's work, each of which runs on whichever machine is given it.

A `Campaign` submits `perform` with a `Job` to its pool. A job carries all that it needs and touches
no store, so a cluster's workers need no shared files.
"""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...core.errors import PubobenchError
from ...core.machine import worker
from ...core.machine.device import least_busy
from ...core.problem.problem import Problem
from ...core.transforms.chain import Chain
from ...core.transforms.presolve import Presolve
from ...harness.outcome import Outcome
from ...harness.routes import OneQubo, to_share
from ...harness.task import Task, failure, run_isolated
from ...reduce.chips.placement import chains_in
from ...reduce.penalties import PENALTIES, Penalised
from ...reduce.penalty_step import Penalise
from ...reduce.reduction import overhead_of
from .arm import CONTROL, Arm
from .machine import environment
from .store import ChipFacts, MadeQubo


@dataclass(frozen=True)
class Job:
    """A piece of work on a problem: a solve if it has an `arm`, and otherwise a reduction."""

    title: str
    """What the progress bar calls its problem."""
    digest: str
    problem: Problem
    arm: Arm | None = None
    route: OneQubo | None = None
    """The reduction to carry out, if the job has no arm."""
    waiting: Sequence[Arm] = ()
    """The arms that wait for the QUBO of that reduction."""

    @property
    def qubo_key(self) -> tuple[str, str, float]:
        """The key under which the store files a reduction's QUBO."""
        assert self.route
        return self.digest, self.route.stored_label, self.route.penalty_scale

    def __str__(self) -> str:
        """Say what it does, for the progress bar."""
        if self.arm is None:
            assert self.route
            making = (
                "the penalties"
                if self.route.name == PENALTIES
                else f"a QUBO by {self.route.raw_label}"
            )
            return f"{self.title}: making {making}"
        if self.arm.reference and self.arm.name != CONTROL:
            return f"{self.title}: searching for the best answer"
        who = "random guessing" if self.arm.reference else self.arm.role
        return f"{self.title}: {self.arm.route.with_solver(who)}"


def reduced(problem: Problem, route: OneQubo) -> MadeQubo:
    """Make and measure a QUBO. A model's penalties alone are measured as if they were one."""
    if route.name == PENALTIES:
        chain = Chain.through(problem, [Presolve(), Penalise(route.penalty_scale)])
        penalised = chain.find(Penalised)
        assert penalised
        overhead = penalised.overhead
    else:
        chain = route.reduce(problem)
        overhead = overhead_of(chain)
    return MadeQubo(to_share(chain), overhead, chain.doubt, _chip_facts(chain))


def _chip_facts(chain: Chain) -> ChipFacts | None:
    """Give what the store keeps of a QUBO on a chip, or None if the QUBO is on no chip."""
    if not chains_in(chain.inverse):
        return None
    on_chip: Any = chain.stages[-1]
    control = on_chip.control.best
    return ChipFacts(on_chip.form, chain.source.sign * control if control < math.inf else None)


def _solve(problem: Problem, arm: Arm) -> Outcome:
    """Run an arm in a worker process. On CUDA it takes the GPU that is least busy."""
    with least_busy(arm.limits.device) as device:
        limits = dataclasses.replace(arm.limits, device=device)
        outcome = run_isolated(Task(problem, arm.solver, limits, arm.route))
    if device != arm.limits.device:
        outcome.note(f"on {device}")
    return outcome


def perform(job: Job) -> tuple[Outcome | MadeQubo, str]:
    """Do a job in a worker process, and return its result with this machine's description.

    A reduction that fails gives an `Outcome`, which says why.
    """
    if job.arm:
        return _solve(job.problem, job.arm), environment()
    with worker.borrow() as child:
        try:
            return child.call(reduced, job.problem.numbered(), job.route), environment()
        except PubobenchError as error:
            return Outcome(*failure(error)), environment()
