"""Running what a store still lacks of a plan, and saving each result as it arrives.

`comparison.py` registers a `Campaign` with the store, and runs it. Each QUBO is made once, by a job
of its own. The arms that need it wait for that job, and then go ahead of any new work.
"""

import contextlib
import dataclasses
import logging
import warnings
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple, cast

from ...core.errors import InputError
from ...core.source_hash import unhashed
from ...core.transforms.chain import Stage
from ...harness.outcome import Outcome
from ...harness.routes import OneQubo
from ...harness.task import failure
from ...reduce import embedding
from ...reduce.penalties import PENALTIES
from . import executors, old_keys
from .arm import Arm, key_of
from .instances import Entry
from .jobs import Job, perform
from .machine import environment
from .plan import CampaignPlan
from .store import MODEL, Store, instance_row

Progress = Callable[[int, int, str], None]
"""A callback that is told how many jobs are done, how many there are, and what has just started."""


class MissingWork(NamedTuple):
    """What the store still lacks for one instance."""

    instance: Entry
    row: dict[str, Any]
    """The instance as `instance_row` describes it."""
    arms: list[Arm]
    reductions: list[str]
    """The stored labels of the QUBOs that are not yet measured, or that one of `arms` needs."""


class Campaign:
    """A plan with the instances that it is to run on.

    `rows` has what the store keeps of each instance. Where a method takes `finished`, that is the
    set of keys which `Store.finished` gives.
    """

    def __init__(self, instances: Sequence[Entry], plan: CampaignPlan) -> None:
        if not instances:
            raise InputError("there is no problem to run")
        if len({instance.name for instance in instances}) < len(instances):
            raise InputError("two instances have the same name")
        if plan.embedding:
            embedding.load()
        self.rows = [instance_row(instance.make()) for instance in instances]
        if any(row["domain"] == MODEL for row in self.rows):
            plan = plan.for_models()
        self.instances, self.plan = instances, plan
        self._old_keys = _old_keys(plan)
        for instance, row in zip(instances, self.rows, strict=True):
            if row["digest"] in plan.tuned_on:
                warnings.warn(
                    f"the parameters were tuned on {instance.name}, which flatters them",
                    stacklevel=1,
                )

    def _arms(self, row: dict[str, Any]) -> list[Arm]:
        """Give the arms for the instance of this row: a model's, or a polynomial's."""
        return self.plan.model_arms if row["domain"] == MODEL else self.plan.arms

    def _key(self, digest: str, arm: Arm, finished: set[Any]) -> str:
        """Give the arm's key, or its old one if an earlier release has stored this result there."""
        old = self._old_keys.get(arm.key, arm.key)
        return old if (digest, old) in finished and (digest, arm.key) not in finished else arm.key

    def register(self, store: Store) -> int:
        """Tell the store of this campaign, and return its number there."""
        finished = store.finished()
        digests_by_key = defaultdict[str, set[str]](set)
        settings = {}
        for position in range(len(self.plan.arms)):
            for row in self.rows:
                arm = self._arms(row)[position]
                key = self._key(row["digest"], arm, finished)
                digests_by_key[key].add(row["digest"])
                if key == arm.key:
                    settings[key] = arm.settings
        return store.begin(self._stored_plan(digests_by_key), self.rows, settings)

    def _stored_plan(self, digests_by_key: dict[str, set[str]]) -> dict[str, Any]:
        """Describe the campaign for the store, from the instances that each arm's key is used on.

        `stats/roster.py` reads this. An entry that would be empty is left out: `only_on` has the
        keys that are used on only some instances, and `formerly` what earlier releases called them.
        """
        plan: dict[str, Any] = {
            "protocol": dataclasses.asdict(self.plan.protocol),
            "instances": [
                [instance.name, instance.family, row["digest"]]
                for instance, row in zip(self.instances, self.rows, strict=True)
            ],
            "arms": list(digests_by_key),
            "reductions": self.plan.penalty_scales,
        }
        distinct = len({row["digest"] for row in self.rows})
        only_on = {
            key: sorted(digests)
            for key, digests in digests_by_key.items()
            if len(digests) < distinct
        }
        if only_on:
            plan["only_on"] = only_on
        formerly = {key: old for key, old in self._old_keys.items() if key in digests_by_key}
        if formerly:
            plan["formerly"] = formerly
        stated = {instance.name: instance.stated for instance in self.instances if instance.stated}
        if stated:
            plan["stated"] = stated
        if self.plan.embedding:
            plan["embedding"] = dataclasses.asdict(self.plan.embedding)
        return plan

    def missing(self, finished: set[Any]) -> list[MissingWork]:
        """List what is still to run. Copies of one problem under several names run once."""
        todo = []
        seen = set()
        for instance, row in zip(self.instances, self.rows, strict=True):
            digest = row["digest"]
            if digest in seen:
                continue
            seen.add(digest)
            keyed = ((arm, self._key(digest, arm, finished)) for arm in self._arms(row))
            arms = [arm for arm, key in keyed if (digest, key) not in finished]
            reductions = [
                name
                for name, scale in self.plan.penalty_scales.items()
                if (digest, name, scale) not in finished
                or any(arm.route.stored_label == name for arm in arms)
            ]
            if row["domain"] != MODEL and PENALTIES in reductions:
                reductions.remove(PENALTIES)
            if arms or reductions:
                todo.append(MissingWork(instance, row, arms, reductions))
        return todo

    def run(
        self,
        store: Store,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress = lambda *_: None,
    ) -> None:
        """Run what is missing, `jobs` at a time or on the Dask cluster at `scheduler`.

        Each result is saved as it arrives. After Ctrl-C, those that have arrived are saved first.
        """
        finished = store.finished()
        todo = self.missing(finished)
        self._tell_of_reuse(finished)
        if not todo:
            return
        total = sum(len(work.arms) + len(work.reductions) for work in todo)
        done = 0
        fresh = self._jobs(todo)
        ready = deque[Job]()  # The solves whose QUBO has been made.
        running: dict[Future[Any], Job] = {}
        with executors.cluster(scheduler) if scheduler else executors.local(jobs) as pool:
            try:
                while True:
                    slots = pool.slots()
                    while len(running) < slots:
                        job = ready.popleft() if ready else next(fresh, None)
                        if job is None:
                            break
                        progress(done, total, str(job))
                        kept = None if job.arm else store.kept_qubo(job.qubo_key, job.problem.size)
                        if kept:
                            done += _hand_on(job, (kept,), ready)
                        else:
                            running[pool.executor.submit(perform, job)] = job
                    if not running:
                        break
                    for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                        done += _save(running[future], future, store, ready)
                        del running[future]
                        progress(done, total, "")
            except KeyboardInterrupt:
                for future in [future for future in running if future.done()]:
                    with contextlib.suppress(KeyboardInterrupt):
                        _save(running[future], future, store, ready)
                raise

    def _tell_of_reuse(self, finished: set[Any]) -> None:
        """Say which results of users' code are kept, since no key sees all that it depends on."""
        reused = Counter[str]()
        for row in self.rows:
            for arm in self._arms(row):
                if arm.users_code is not None and (row["digest"], arm.key) in finished:
                    reused[arm.name] += 1
        for name, count in reused.items():
            code = next(arm.users_code for arm in self.plan.arms if arm.name == name)
            unseen = "a file or a variable of the environment that it reads"
            if unhashed_types := unhashed(code):
                unseen = f"a {' or a '.join(unhashed_types)} that it uses"
            text = (
                f"{count:,} stored results of {name} are used again. If {unseen} has changed, they "
                "are out of date: use a new folder"
            )
            if unhashed_types:
                warnings.warn(text, stacklevel=1)
            else:
                logging.getLogger("pubobench").warning("pubobench: %s", text)

    def _jobs(self, todo: Sequence[MissingWork]) -> Iterator[Job]:
        """Yield each instance's solves that need no QUBO, and then the jobs that make its QUBOs.

        An instance is made only when its first job is asked for.
        """
        for instance, row, arms, reductions in todo:
            problem = instance.make()
            if not any(arm.solver.labelled for arm in arms):
                problem = problem.numbered()
            is_of_class = instance.family.startswith("class ")
            title = f"{instance.family}, N = {row['size']}" if is_of_class else instance.name
            base = Job(title, row["digest"], problem)
            yield from (
                dataclasses.replace(base, arm=arm)
                for arm in arms
                if arm.route.stored_label not in self.plan.qubo_routes
            )
            for name in reductions:
                waiting = [arm for arm in arms if arm.route.stored_label == name]
                yield dataclasses.replace(base, route=self.plan.qubo_routes[name], waiting=waiting)


def _old_keys(plan: CampaignPlan) -> dict[str, str]:
    """Map each arm's key to the one that earlier releases gave it, where the two differ."""
    old_by_new = {}
    arm_lists = [plan.arms]
    if plan.has_models:
        arm_lists.append(plan.model_arms)
    for arms in arm_lists:
        for arm, on_polynomials in zip(arms, plan.arms, strict=True):
            old = old_keys.settings(arm.settings, on_polynomials.settings)
            if old and old != arm.settings:
                old_by_new[arm.key] = key_of(old)
    return old_by_new


def _save(job: Job, future: "Future[Any]", store: Store, ready: deque[Job]) -> int:
    """Store a job's result, and pass on any QUBO. Return how many jobs that settles."""
    try:
        result, machine = future.result()
    except Exception as error:  # The cluster lost it, or could not run it at all.
        result = Outcome(*failure(error))
        machine = environment()
    if job.arm:
        assert isinstance(result, Outcome)
        if result.interrupted:  # Ctrl-C has reached the worker too. The task is not done.
            raise KeyboardInterrupt
        store.add_result(job.digest, job.arm.key, result, job.problem.tolerance, machine)
        return 1
    store.add_overhead(job.qubo_key, result, machine)
    if isinstance(result, Outcome):
        return _fail_waiting(job, result, store)
    return _hand_on(job, result.stages, ready)


def _hand_on(job: Job, stages: tuple[Stage, ...], ready: deque[Job]) -> int:
    """Give a QUBO to the solvers that wait for it. Returns how many jobs that settles."""
    for arm in job.waiting:
        route = dataclasses.replace(cast(OneQubo, arm.route), made=stages)
        served = dataclasses.replace(arm, route=route)
        ready.append(dataclasses.replace(job, arm=served, waiting=()))
    return 1


def _fail_waiting(job: Job, failed: Outcome, store: Store) -> int:
    """Give a reduction's failure to each solver that waits. Returns how many jobs that settles."""
    for arm in job.waiting:
        outcome = Outcome(failed.status, f"the reduction failed: {failed.message}")
        store.add_result(job.digest, arm.key, outcome, 0, environment())
    return 1 + len(job.waiting)
