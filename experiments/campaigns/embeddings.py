"""Embedding a campaign's QUBOs onto a chip, for those that the store lacks.

`comparison.py` calls this after the campaign has run, if `--embed` was given. The embeddings only
add to the tables of overhead; no solver runs on them.
"""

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
"""How long minorminer may overrun its limit, as it looks at its clock only between passes."""


def embed_missing(campaign: Campaign, store: Store, progress: Progress) -> None:
    """Embed each QUBO that has been made but not yet embedded, if the plan asks for that."""
    wanted = campaign.plan.embedding
    if not wanted:
        return
    finished = store.finished()
    seed = campaign.plan.protocol.seed
    embedded = {row[:3] for row in store.embeddings(wanted.embed, wanted.embed_time_limit, seed)}
    todo = {}
    for instance, row in zip(campaign.instances, campaign.rows, strict=True):
        for label, scale in campaign.plan.penalty_scales.items():
            key = row["digest"], label, scale
            if key in finished and key not in embedded and label != PENALTIES:
                todo[key] = instance

    for count, (key, instance) in enumerate(todo.items()):
        _, label, _ = key
        progress(count, len(todo), f"{instance.name}: embedding the QUBO of {label}")
        problem = instance.make().numbered()
        kept = store.kept_qubo(key, problem.size)
        if kept:
            result = _embed_in_worker(kept.problem, None, wanted, seed)
        else:
            result = _embed_in_worker(problem, campaign.plan.qubo_routes[label], wanted, seed)
        store.add_embedding((*key, wanted.embed, wanted.embed_time_limit, seed), result)


def _embed_in_worker(
    problem: Problem, reduction: OneQubo | None, wanted: Embedding, seed: int
) -> Embedded:
    """Run `_embed` in a process that is killed if it overruns. Reducing is not on its clock."""
    with worker.borrow() as child:

        def on_start(_: None) -> None:
            child.deadline = time.monotonic() + wanted.embed_time_limit + _GRACE_SECONDS

        try:
            result: Embedded = child.call(
                _embed, problem, reduction, wanted, seed, on_event=on_start
            )
        except worker.WorkerTimeout:
            return Embedded.not_found(wanted.embed_time_limit)
    return result


def _embed(
    problem: Problem,
    reduction: OneQubo | None,
    wanted: Embedding,
    seed: int,
    started: Callable[[None], None],
) -> Embedded:
    """Embed the QUBO that `reduction` makes, or with none the problem itself.

    `started` is called just before the search for chains.
    """
    qubo = reduction.reduce(problem).problem if reduction else problem
    embedding.load()
    started(None)
    return embedding.embed(qubo.objective, wanted.embed, wanted.embed_time_limit, seed)
