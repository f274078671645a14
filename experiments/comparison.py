"""A whole comparison: run what is missing, then export the tables and figures."""

import contextlib
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError
from ..core.options import make_options
from ..core.spelling import setting
from ..formats.objects import as_problem, take_reading
from ..harness.parameter_files import tuned_on, tuned_tables
from .campaigns.campaign import Campaign, Progress
from .campaigns.embeddings import embed_missing
from .campaigns.instances import Instance
from .campaigns.plan import Embedding, Plan, Protocol, share_cores
from .campaigns.store import Store, StoreError
from .report.csv_files import write_tables
from .stats.measures import summarise
from .stats.results import RUN_COLUMNS, Results, load


def make_plan(
    solvers: Sequence[object] | None = None,
    reductions: Sequence[str] | None = None,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    parameters: str | PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    threads: int | None = None,
    vendor_defaults: bool = False,
    block_size: int | None = None,
    **protocol: Any,
) -> tuple[Plan, int]:
    """The plan, and how many of its jobs this machine runs at once."""
    if isinstance(solvers, str) or isinstance(reductions, str):
        raise InputError("solvers and reductions are lists of names")
    if scheduler:  # This machine's cores say nothing of the workers'.
        threads = 1 if threads is None else threads
    else:
        jobs, threads = share_cores(jobs, threads)
    given = {name: value for name, value in protocol.items() if value is not None}
    embedding_settings = {name: given.pop(name) for name in list(given) if name.startswith("embed")}
    if embedding_settings and "embed" not in embedding_settings:
        raise InputError(f"{setting('embed_time_limit')} goes with {setting('embed')}")
    rules = make_options(Protocol, {**given, "threads": threads}, "compare")
    solvers = Plan.solvers if solvers is None else solvers
    tuned = tuned_tables(parameters, vendor_defaults)
    reductions = Plan.reductions if reductions is None else reductions
    seen = frozenset() if parameters is None else tuned_on(parameters)
    embedding = (
        make_options(Embedding, embedding_settings, "compare") if embedding_settings else None
    )
    plan = Plan(
        rules,
        solvers,
        reductions,
        options or {},
        tuned,
        seen,
        block_size,
        embedding,
        on_cluster=bool(scheduler),
    )
    return plan, jobs


def conduct(
    campaign: Campaign,
    out: Path | None,
    jobs: int,
    scheduler: str | None,
    progress: Progress = lambda *_: None,
) -> tuple[Results, pd.DataFrame]:
    """Returns the results and their summary. After Ctrl-C, the CSV files hold what is done."""
    with contextlib.closing(Store(out)) as store:
        number = campaign.register(store)

        def export() -> tuple[Results, pd.DataFrame]:
            results = load(store, number)
            summary = summarise(results.runs)
            if out:
                write_tables(results, summary, out)
            return results, summary

        try:
            campaign.run(store, jobs, scheduler, progress)
            embed_missing(campaign, store, progress)
        except StoreError as error:
            raise StoreError(
                f"{error}. All earlier results are saved; the same command goes on from them"
            ) from None
        except KeyboardInterrupt:
            export()
            raise
        results, summary = export()
    if out:
        from .report.figures_by_size import write_comparison_figures

        write_comparison_figures(results, out)
    return results, summary


def compare(
    problems: Mapping[str, Any],
    solvers: Sequence[object] | None = None,
    reductions: Sequence[str] | None = None,
    *,
    out: str | PathLike[str] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run problems through solvers under the same limits, and return the rows of runs.csv.

    Args:
        problems: By name, each a `Polynomial`, a `Model` or anything that `as_polynomial` takes.
        solvers: Names, such as "tabu" or "tabu/compact", dimod samplers, or functions that make
            one. By default polysimcim, neal, gurobi and cplex.
        reductions: For the solvers of QUBOs: names, or "subproblems". By default qubovert and xbk.
        out: A folder for the store, tables and figures. The same call resumes from it.
        **settings: `time_limit`, `runs`, `steps`, `seed`, `threads`, `device`, `readout`,
            `penalty_scale`, `block_size`, `jobs`, `scheduler`, `parameters` and `vendor_defaults`,
            as the command's flags; `options`, each solver's own under its name; and the keywords
            of `as_polynomial`.

    >>> import pubobench as pb
    >>> table = pb.compare({"labs": pb.labs(8)}, ["tabu", "neal"], ["compact"], time_limit=0.2)
    >>> table[["solver", "reduction", "energy"]]
      solver reduction  energy
    0   tabu      none     8.0
    1   neal   compact     8.0
    """
    if not isinstance(problems, Mapping):
        raise InputError("`problems` maps names to problems, such as {'mine': p}")
    reading = take_reading(settings)
    plan, jobs = make_plan(solvers, reductions, **settings)
    instances = [
        Instance.of(str(name), str(name), as_problem(p, **reading)) for name, p in problems.items()
    ]
    folder = None if out is None else Path(out)
    results, _ = conduct(Campaign(instances, plan), folder, jobs, settings.get("scheduler"))
    return results.runs[RUN_COLUMNS].copy()
