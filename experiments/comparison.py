"""A whole comparison: run what is missing, then export the tables and figures."""

import contextlib
import dataclasses
import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError
from ..core.options import make_options
from ..core.spelling import setting
from ..formats.objects import take_reading
from ..harness.parameter_files import tuned_on, tuned_tables
from ..reduce.hardware import Hardware, as_hardware
from ..reduce.reduction import Named
from .campaigns.campaign import Campaign, Progress
from .campaigns.embeddings import embed_missing
from .campaigns.instances import entries
from .campaigns.notebook import progress_in_notebook
from .campaigns.plan import Embedding, Plan, Protocol, share_cores
from .campaigns.store import Store, StoreError
from .campaigns.sweep import checked_sweep
from .report.csv_files import write_tables
from .report.verdicts import too_few
from .stats.known import warn_of_beaten_optima
from .stats.results import RUN_COLUMNS, Results, all_runs, load


def make_plans(
    solvers: Sequence[object] | None = None,
    reductions: Sequence[Named] | None = None,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    parameters: str | PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    threads: int | None = None,
    vendor_defaults: bool = False,
    block_size: int | None = None,
    usual_reductions: Sequence[Named] = Plan.reductions,
    penalty_scale: float | Sequence[float] | None = None,
    repeats: int = 1,
    presolve: bool = False,
    hardware: Any = None,
    repair: bool = False,
    sweep: Any = None,
    **protocol: Any,
) -> tuple[list[Plan], int]:
    """A plan for each penalty scale, and how many jobs this machine runs at once."""
    if any(
        isinstance(own, str) or not isinstance(own, Iterable | None)
        for own in (solvers, reductions)
    ):
        raise InputError("solvers and reductions are lists")
    if scheduler:  # This machine's cores say nothing of the workers'.
        threads = 1 if threads is None else threads
    else:
        jobs, threads = share_cores(jobs, threads)
    given = {name: value for name, value in protocol.items() if value is not None}
    embedding_settings = {name: given.pop(name) for name in list(given) if name.startswith("embed")}
    if embedding_settings and "embed" not in embedding_settings:
        raise InputError(f"{setting('embed_time_limit')} goes with {setting('embed')}")
    protocols = [
        make_options(Protocol, {**given, "threads": threads, "penalty_scale": scale}, "compare")
        for scale in _scales(penalty_scale)
    ]
    solvers = Plan.solvers if solvers is None else solvers
    tuned = tuned_tables(parameters, vendor_defaults)
    seen = frozenset() if parameters is None else tuned_on(parameters)
    embedding = (
        make_options(Embedding, embedding_settings, "compare") if embedding_settings else None
    )
    plan = Plan(
        protocols[0],
        solvers,
        usual_reductions if reductions is None else reductions,
        options or {},
        tuned,
        seen,
        block_size,
        embedding,
        usual_reductions=reductions is None,
        repeats=repeats,
        presolve=presolve,
        machines=_machines(hardware),
        repair=repair,
        sweep=checked_sweep({} if sweep is None else sweep),
        on_cluster=bool(scheduler),
    )
    return [dataclasses.replace(plan, protocol=each) for each in dict.fromkeys(protocols)], jobs


def _machines(given: Any) -> list[Hardware | None]:
    listed = given if isinstance(given, list | tuple) else [given]
    if not listed:
        raise InputError("the list of hardware is empty")
    return list(dict.fromkeys(map(as_hardware, listed)))


def _scales(given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [1.0 if given is None else given]
    if not (scales := list(given)):
        raise InputError("the list of penalty scales is empty")
    return scales


def conduct(
    campaigns: Sequence[Campaign],
    out: Path | None,
    jobs: int,
    scheduler: str | None,
    progress: Progress = lambda *_: None,
) -> list[Results]:
    """The campaigns differ only in penalty scale. After Ctrl-C, the CSV files hold what is done."""
    with contextlib.closing(Store(out)) as store:
        numbers = [campaign.register(store) for campaign in campaigns]

        def export() -> list[Results]:
            every = [load(store, number) for number in numbers]
            if out:
                write_tables(every, out)
            return every

        try:
            for campaign in campaigns:
                campaign.run(store, jobs, scheduler, progress)
                embed_missing(campaign, store, progress)
        except StoreError as error:
            raise StoreError(
                f"{error}. All earlier results are saved; the same command goes on from them"
            ) from None
        except KeyboardInterrupt:
            export()
            raise
        every = export()
    if out:
        _draw(every, out)
    return every


def verdict_needs(campaign: Campaign) -> str:
    """What to say before a run that is too small for any verdict; else nothing."""
    plan, counts = campaign.plan, Counter(each.family for each in campaign.instances)
    routes = {(arm.role, arm.route.label) for arm in plan.arms if not arm.reference}
    alone = sum(count == 1 for count in counts.values())
    return too_few(len(routes), max(alone, *counts.values()), plan.repeats)


def _draw(every: list[Results], out: Path) -> None:
    from .report.figures_by_size import write_comparison_figures  # It is slow to import.

    write_comparison_figures(every, out)


def compare(
    problems: Mapping[str, Any] | Sequence[Any],
    solvers: Sequence[object] | None = None,
    reductions: Sequence[Named] | None = None,
    *,
    out: str | PathLike[str] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run problems through solvers under the same limits, and return the rows of runs.csv.

    Args:
        problems: By name, each a `Polynomial`, a `Model` or anything that `as_polynomial` takes;
            or a list, each an `Instance` or the name of a generated problem.
        solvers: Whatever `solve` takes as one. "tabu/compact", or a pair of a solver and a
            reduction, is one route. By default polysimcim, neal, gurobi and cplex.
        reductions: For the solvers of QUBOs: names, "subproblems", or `Method` classes. By
            default qubovert and xbk, and with a model fitted too.
        out: A folder for the store, tables and figures. The same call resumes from it.
        **settings: `time_limit`, `runs`, `steps`, `seed`, `repeats`, `threads`, `device`,
            `readout`, `penalty_scale` (one or a list), `integers`, `presolve`, `block_size`,
            `hardware` (one or a list, in which None takes floats), `repair`, `jobs`, `scheduler`,
            `parameters` and `vendor_defaults`, as the command's flags; `options`, each solver's
            own under its name; `sweep`, lists under "time_limit" or "SOLVER.OPTION"; and the
            keywords of `as_polynomial`.

    >>> import pubobench as pb
    >>> table = pb.compare({"labs": pb.labs(8)}, ["tabu", "neal"], ["compact"], time_limit=0.2)
    >>> table[["solver", "reduction", "energy"]]
      solver reduction  energy
    0   tabu      none     8.0
    1   neal   compact     8.0
    """
    reading = take_reading(settings)
    plans, jobs = make_plans(solvers, reductions, **settings)
    instances = entries(problems, reading)
    folder = None if out is None else Path(out)
    campaigns = [Campaign(instances, plan) for plan in plans]
    if advice := verdict_needs(campaigns[0]):
        logging.getLogger("pubobench").warning("pubobench: %s", advice)
    every = conduct(campaigns, folder, jobs, settings.get("scheduler"), progress_in_notebook())
    warn_of_beaten_optima(every[-1].instances)
    return all_runs(every)[RUN_COLUMNS]
