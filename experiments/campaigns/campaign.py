"""Running what a store still lacks of a plan, and saving each result as it arrives."""

import contextlib
import dataclasses
import logging
import warnings
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, cast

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
"""Hears how many jobs are done, how many there are, and what has just been started."""


class Campaign:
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
        return self.plan.model_arms if row["domain"] == MODEL else self.plan.arms

    def _key(self, digest: str, arm: Arm, finished: set[Any]) -> str:
        """Its own, unless an earlier release has stored this result under another."""
        old = self._old_keys.get(arm.key, arm.key)
        return old if (digest, old) in finished and (digest, arm.key) not in finished else arm.key

    def register(self, store: Store) -> int:
        """Tell the store of this campaign, and return its number there."""
        finished, digests = store.finished(), defaultdict[str, set[str]](set)
        settings = {}
        for position in range(len(self.plan.arms)):
            for row in self.rows:
                arm = self._arms(row)[position]
                key = self._key(row["digest"], arm, finished)
                digests[key].add(row["digest"])
                if key == arm.key:
                    settings[key] = arm.settings
        plan: dict[str, Any] = {
            "protocol": dataclasses.asdict(self.plan.protocol),
            "instances": [
                [i.name, i.family, r["digest"]]
                for i, r in zip(self.instances, self.rows, strict=True)
            ],
            "arms": list(digests),
            "reductions": self.plan.penalty_scales,
        }
        count = len({row["digest"] for row in self.rows})
        if only := {key: sorted(own) for key, own in digests.items() if len(own) < count}:
            plan["only_on"] = only
        if formerly := {key: old for key, old in self._old_keys.items() if key in digests}:
            plan["formerly"] = formerly
        if stated := {each.name: each.stated for each in self.instances if each.stated}:
            plan["stated"] = stated
        if self.plan.embedding:
            plan["embedding"] = dataclasses.asdict(self.plan.embedding)
        return store.begin(plan, self.rows, settings)

    def missing(
        self, finished: set[Any]
    ) -> list[tuple[Entry, dict[str, Any], list[Arm], list[str]]]:
        """For each distinct instance, the arms to run, and the reductions that they or it need."""
        todo, seen = [], set()
        for instance, row in zip(self.instances, self.rows, strict=True):
            if (digest := row["digest"]) in seen:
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
                todo.append((instance, row, arms, reductions))
        return todo

    def run(
        self,
        store: Store,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress = lambda *_: None,
    ) -> None:
        finished = store.finished()
        todo = self.missing(finished)
        self._tell_of_reuse(finished)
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
                        kept = None if job.arm else store.kept_qubo(job.qubo_key, job.problem.size)
                        if kept:
                            done += _hand_on(job, (kept,), ready)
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
            if kinds := unhashed(code):
                unseen = f"a {' or a '.join(kinds)} that it uses"
            text = (
                f"{count:,} stored results of {name} are used again. If {unseen} has changed, they "
                "are out of date: use a new folder"
            )
            if kinds:
                warnings.warn(text, stacklevel=1)
            else:
                logging.getLogger("pubobench").warning("pubobench: %s", text)

    def _jobs(self, todo: Sequence[Any]) -> Iterator[Job]:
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
    """For each key that earlier releases spelt in another way, theirs."""
    found = {}
    for arms in (plan.arms, plan.model_arms) if plan.has_models else (plan.arms,):
        for arm, usual in zip(arms, plan.arms, strict=True):
            old = old_keys.settings(arm.settings, usual.settings)
            if old and old != arm.settings:
                found[arm.key] = key_of(old)
    return found


def _save(job: Job, future: "Future[Any]", store: Store, ready: deque[Job]) -> int:
    """Returns how many jobs that settles."""
    try:
        result, machine = future.result()
    except Exception as error:  # The cluster lost it, or could not run it at all.
        result, machine = Outcome(*failure(error)), environment()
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
