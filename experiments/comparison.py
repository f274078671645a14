"""A whole comparison: run what is missing, then write the tables and the report.

`compare` is the entry from Python. It and the command line both build campaigns, and hand them to
`conduct`.
"""

import contextlib
import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..formats.objects import take_reading
from ..reduce.reduction import Named
from .campaigns.campaign import Campaign, Progress
from .campaigns.embeddings import embed_missing
from .campaigns.instances import entries
from .campaigns.notebook import progress_in_notebook
from .campaigns.plan import make_plans
from .campaigns.provenance import note_command
from .campaigns.store import Store, StoreError
from .report.folder import write_data, write_report_and_figures
from .report.verdicts import too_few
from .stats.known import warn_of_contradicted_optima
from .stats.results import RUN_COLUMNS, Results, all_runs, load


def conduct(
    campaigns: Sequence[Campaign],
    out: Path | None,
    jobs: int,
    scheduler: str | None,
    progress: Progress = lambda *_: None,
) -> list[Results]:
    """Run campaigns that differ only in penalty scale, and write the folder's files.

    Returns the results of each campaign. After Ctrl-C, the CSV files hold what is done.
    """
    with contextlib.closing(Store(out)) as store:
        numbers = [campaign.register(store) for campaign in campaigns]
        if out:
            note_command(store, out)

        def export() -> list[Results]:
            all_results = [load(store, number) for number in numbers]
            if out:
                write_data(store, all_results, out)
            return all_results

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
        all_results = export()
    if out:
        _draw(all_results, out)
    return all_results


def verdict_needs(campaign: Campaign) -> str:
    """Say what a verdict needs, if the campaign is too small for any; else give nothing."""
    plan = campaign.plan
    family_sizes = Counter(
        entry.name if entry.stands_alone else entry.family for entry in campaign.instances
    )
    routes = {(arm.role, arm.route.label) for arm in plan.arms if not arm.reference}
    lone_instances = sum(size == 1 for size in family_sizes.values())
    most_instances = max(lone_instances, *family_sizes.values())
    return too_few(len(routes), most_instances, plan.contest.repeats)


def _draw(all_results: list[Results], out: Path) -> None:
    with contextlib.closing(Store(out)) as store:
        write_report_and_figures(store, all_results, out)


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
        problems: A mapping from names to problems, each a `Polynomial`, a `Model` or anything that
            `as_polynomial` takes. Or a list, each an `Instance` or the name of a generated problem.
        solvers: The solvers, each in any form that `solve` takes. "tabu/compact", or a pair of a
            solver and a reduction, is one route. The default is polysimcim, neal, gurobi and cplex.
        reductions: The reductions for the solvers of QUBOs: names, "subproblems", or your own. The
            default is qubovert and xbk, and with a model fitted too.
        out: A folder for the store, the tables and report.html. The same call resumes from it.
        **settings: `time_limit`, `runs`, `steps`, `seed`, `repeats`, `threads`, `device`,
            `readout`, `penalty_scale` (one or a list), `integers`, `presolve`, `block_size`,
            `hardware` (one or a list, in which None takes floats), `repair`, `jobs`, `scheduler`,
            `parameters` and `vendor_defaults`, as the command's flags; `options`, each solver's
            own under its name; `sweep`, lists under "time_limit" or "SOLVER.OPTION"; and the
            keywords of `as_polynomial`.

    Returns:
        A table with a row for each try, which is one route on one problem with one seed.

    Examples:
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
    all_results = conduct(
        campaigns, folder, jobs, settings.get("scheduler"), progress_in_notebook()
    )
    warn_of_contradicted_optima(all_results[-1].instances)
    return all_runs(all_results)[RUN_COLUMNS]
