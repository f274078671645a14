"""Running what a store still lacks of a plan, and saving each result as it arrives."""

import dataclasses
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

from ...core.algebra.problem import Problem
from ...core.errors import InputError, PubobenchError
from ...core.machine import worker
from ...core.machine.device import least_busy
from ...harness.outcome import Outcome
from ...harness.task import Task, failure, run_isolated
from ...reduce import embedding
from ...reduce.penalties import PENALTIES, penalise
from ...reduce.reduction import FITTED, make_reduction
from . import executors
from .instances import Instance
from .machine import environment
from .plan import Arm, Plan
from .store import MODEL, Reduced, Store, instance_row

Progress = Callable[[int, int, str], None]
"""Hears how many jobs are done, how many there are, and what has just been started."""


@dataclass(frozen=True)
class Job:
    """With an arm, a solve. Without one, a reduction, for which `waiting` arms wait."""

    instance: str
    digest: str
    problem: Problem
    arm: Arm | None = None
    reduced: Reduced | None = None
    reduction: tuple[str, float] = ("none", 1.0)
    waiting: Sequence[Arm] = ()

    def __str__(self) -> str:
        if self.arm is None:
            return f"{self.instance}: reducing with {self.reduction[0]}"
        on = "" if self.arm.reduction == "none" else f" on {self.arm.reduction}"
        return f"{self.instance}: {self.arm.role}{on}"


def reduce_for_store(problem: Problem, name: str, penalty_scale: float) -> Reduced:
    if name == PENALTIES and problem.is_model:
        step = penalise(problem, penalty_scale)
        return Reduced(
            "finished", step.doubt, not step.doubt, step.overhead, step.polynomial.numbered()
        )
    made = make_reduction(problem, name, penalty_scale)
    return Reduced("finished", made.doubt, made.exact, made.overhead, made.qubo.numbered())


def _solve(job: Job, arm: Arm) -> Outcome:
    qubo, exact = (job.reduced.qubo, job.reduced.exact) if job.reduced else (None, True)
    with least_busy(arm.limits.device) as device:
        limits = dataclasses.replace(arm.limits, device=device)
        task = Task(
            job.problem,
            arm.solver,
            limits,
            qubo,
            exact,
            penalty_scale=arm.penalty_scale,
            fitted=arm.reduction == FITTED,
        )
        outcome = run_isolated(task)
    if device != arm.limits.device:
        outcome.note(f"on {device}")
    return outcome


def perform(job: Job) -> tuple[Outcome | Reduced, str]:
    """Runs on whichever machine has the job, always in a worker process."""
    if job.arm:
        return _solve(job, job.arm), environment()
    with worker.borrow() as child:
        try:
            return child.call(reduce_for_store, job.problem, *job.reduction), environment()
        except PubobenchError as error:
            return Reduced(*failure(error)), environment()


class Campaign:
    def __init__(self, instances: Sequence[Instance], plan: Plan) -> None:
        if not instances:
            raise InputError("there is no problem to run")
        if len({instance.name for instance in instances}) < len(instances):
            raise InputError("two instances have the same name")
        if plan.embedding:
            embedding.load()
        self.rows = [instance_row(instance.make()) for instance in instances]
        if any(row["domain"] == MODEL for row in self.rows):
            plan = plan.for_models()
        self.instances, self.plan, self.arms = instances, plan, plan.arms
        for instance, row in zip(instances, self.rows, strict=True):
            if row["digest"] in plan.tuned_on:
                warnings.warn(
                    f"the parameters were tuned on {instance.name}, which flatters them",
                    stacklevel=1,
                )

    def register(self, store: Store) -> int:
        """Tell the store of this campaign, and return its number there."""
        plan: dict[str, Any] = {
            "protocol": dataclasses.asdict(self.plan.protocol),
            "instances": [
                [i.name, i.family, r["digest"]]
                for i, r in zip(self.instances, self.rows, strict=True)
            ],
            "arms": [arm.key for arm in self.arms],
            "reductions": self.plan.penalty_scales,
        }
        if self.plan.embedding:
            plan["embedding"] = dataclasses.asdict(self.plan.embedding)
        return store.begin(plan, self.rows, {arm.key: arm.settings for arm in self.arms})

    def missing(
        self, finished: set[Any]
    ) -> list[tuple[Instance, dict[str, Any], list[Arm], list[str]]]:
        """For each distinct instance, the arms to run, and the reductions that they or it need."""
        todo, seen = [], set()
        for instance, row in zip(self.instances, self.rows, strict=True):
            if (digest := row["digest"]) in seen:
                continue
            seen.add(digest)
            arms = [arm for arm in self.arms if (digest, arm.key) not in finished]
            reductions = [
                name
                for name, scale in self.plan.penalty_scales.items()
                if (digest, name, scale) not in finished
                or any(arm.reduction == name for arm in arms)
            ]
            if row["domain"] != MODEL and PENALTIES in reductions:
                reductions.remove(PENALTIES)
            if arms or reductions:
                todo.append((instance, row, arms, reductions))
        return todo

    def run(
        self,
        store: Store,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress = lambda *_: None,
    ) -> None:
        todo = self.missing(store.finished())
        if not todo:
            return
        total = sum(len(arms) + len(reductions) for _, _, arms, reductions in todo)
        fresh, ready, done = self._jobs(todo), deque[Job](), 0
        running: dict[Future[Any], Job] = {}
        with executors.cluster(scheduler) if scheduler else executors.local(jobs) as pool:
            try:
                while True:
                    slots = pool.slots()
                    while len(running) < slots and (
                        job := ready.popleft() if ready else next(fresh, None)
                    ):
                        progress(done, total, str(job))
                        kept = None if job.arm else store.kept_qubo((job.digest, *job.reduction))
                        if kept:
                            done += _follow(job, kept, store, ready)
                        else:
                            running[pool.executor.submit(perform, job)] = job
                    if not running:
                        break
                    for future in wait(running, 1, FIRST_COMPLETED).done:
                        done += _save(running[future], future, store, ready)
                        del running[future]
                        progress(done, total, "")
            except KeyboardInterrupt:
                for future in [future for future in running if future.done()]:
                    _save(running[future], future, store, ready)
                raise

    def _jobs(self, todo: Sequence[Any]) -> Iterator[Job]:
        for instance, row, arms, reductions in todo:
            base = Job(instance.name, row["digest"], instance.make().numbered())
            yield from (
                dataclasses.replace(base, arm=arm)
                for arm in arms
                if arm.reduction not in self.plan.penalty_scales
            )
            for name in reductions:
                waiting = [arm for arm in arms if arm.reduction == name]
                yield dataclasses.replace(
                    base, reduction=(name, self.plan.penalty_scales[name]), waiting=waiting
                )


def _save(job: Job, future: "Future[Any]", store: Store, ready: deque[Job]) -> int:
    """Returns how many jobs that settles."""
    try:
        result, machine = future.result()
    except Exception as error:  # The cluster lost it, or could not run it at all.
        result, machine = (Outcome if job.arm else Reduced)(*failure(error)), environment()
    if job.arm:
        store.add_result(job.digest, job.arm.key, result, job.problem.tolerance, machine)
        return 1
    store.add_overhead((job.digest, *job.reduction), result, machine)
    return _follow(job, result, store, ready)


def _follow(job: Job, reduced: Reduced, store: Store, ready: deque[Job]) -> int:
    """Hand a reduction to the solvers that wait for it, or give them each its failure."""
    if reduced.qubo is not None:
        ready.extend(
            dataclasses.replace(job, arm=arm, reduced=reduced, waiting=()) for arm in job.waiting
        )
        return 1
    for arm in job.waiting:
        outcome = Outcome(reduced.status, f"the reduction failed: {reduced.message}")  # type: ignore[arg-type]
        store.add_result(job.digest, arm.key, outcome, 0, environment())
    return 1 + len(job.waiting)
