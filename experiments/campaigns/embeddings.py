"""Embedding a campaign's QUBOs onto a chip, for those that the store lacks."""

import time
from collections.abc import Callable

from ...core.machine import worker
from ...core.problem.problem import Problem
from ...harness.routes import OneQubo
from ...reduce import embedding
from ...reduce.embedding import Embedded
from ...reduce.penalties import PENALTIES
from .campaign import Campaign, Progress
from .settings import Embedding
from .store import Store

_GRACE_SECONDS = 30
"""minorminer looks at its clock only between passes."""


def embed_missing(campaign: Campaign, store: Store, progress: Progress) -> None:
    if not (wanted := campaign.plan.embedding):
        return
    made, seed = store.finished(), campaign.plan.protocol.seed
    done = {row[:3] for row in store.embeddings(wanted.embed, wanted.embed_time_limit, seed)}
    todo = {
        key: instance
        for instance, row in zip(campaign.instances, campaign.rows, strict=True)
        for reduction in campaign.plan.penalty_scales.items()
        if (key := (row["digest"], *reduction)) in made and key not in done and key[1] != PENALTIES
    }
    for count, (key, instance) in enumerate(todo.items()):
        progress(count, len(todo), f"{instance.name}: embedding the QUBO of {key[1]}")
        problem = instance.make().numbered()
        kept = store.kept_qubo(key, problem.size)
        if kept:
            problem = kept.problem
        found = _isolated(
            problem, None if kept else campaign.plan.qubo_routes[key[1]], wanted, seed
        )
        store.add_embedding((*key, wanted.embed, wanted.embed_time_limit, seed), found)


def _isolated(
    problem: Problem, reduction: OneQubo | None, wanted: Embedding, seed: int
) -> Embedded:
    with worker.borrow() as child:

        def on_start(_: None) -> None:
            child.deadline = time.monotonic() + wanted.embed_time_limit + _GRACE_SECONDS

        try:
            found: Embedded = child.call(
                _embed, problem, reduction, wanted, seed, on_event=on_start
            )
        except worker.WorkerTimeout:
            return Embedded.not_found(wanted.embed_time_limit)
    return found


def _embed(
    problem: Problem,
    reduction: OneQubo | None,
    wanted: Embedding,
    seed: int,
    started: Callable[[None], None],
) -> Embedded:
    qubo = reduction.reduce(problem).problem if reduction else problem
    embedding.load()
    started(None)
    return embedding.embed(qubo.objective, wanted.embed, wanted.embed_time_limit, seed)
