"""pubobench compare"""

import argparse
import contextlib
import warnings
from pathlib import Path
from typing import Any

from ..experiments.campaigns.campaign import Campaign
from ..experiments.campaigns.forecast import forecast
from ..experiments.campaigns.store import FILE_NAME, Store
from ..experiments.comparison import conduct, make_plans
from ..experiments.report import growth, opening, phrases, scales, tables, verdicts, words
from ..experiments.stats.growth import growth as fit_growth
from ..experiments.stats.measures import summarise
from ..experiments.stats.results import Results, all_runs
from . import arguments as flags
from . import settings, terminal

ACCEPTS = (*flags.SOLVING, *flags.PROBLEMS)
EXAMPLES = [
    "labs:12 --solvers tabu,neal --reductions compact --time-limit 0.2",
    "--profile paper --dry-run",
]


def configure(parser: argparse.ArgumentParser) -> None:
    settings.add_campaign(parser)
    group = parser.add_argument_group("solving")
    group.add_argument(
        "--solvers",
        type=flags.names,
        metavar="LIST",
        help="default: polysimcim,neal,gurobi,cplex; tabu/compact gives one its own reduction",
    )
    group.add_argument(
        "--time-limit",
        type=float,
        metavar="S",
        help="for each solver (default: 1); --runs and --steps free the native ones from it",
    )
    group.add_argument(
        "--repeats", type=int, metavar="K", help="seeds for each route, for verdicts on one problem"
    )
    flags.add_repair(group, "add each route through QUBOs again, with its samples repaired")
    flags.add_parameters(group)
    flags.add_work(group, "SOLVER.OPTION=VALUE")


def run(arguments: argparse.Namespace) -> None:
    carry_out(settings.gather(arguments), arguments.dry_run)


def carry_out(chosen: dict[str, Any], dry_run: bool) -> None:
    plans, jobs = make_plans(**{key: chosen[key] for key in settings.PLANNING if key in chosen})
    threads, out = plans[0].protocol.threads, Path(chosen["out"])
    if jobs < chosen.get("jobs", 1) or threads < chosen.get("threads", 1):
        warnings.warn(
            f"there are too few cores; running {jobs} at once, with {threads} thread(s) each",
            stacklevel=1,
        )
    instances = settings.instances(chosen, plans[0].protocol.seed)
    campaigns = [Campaign(instances, plan) for plan in plans]
    if dry_run:
        _print_plan(campaigns, out, jobs)
        return
    try:
        with terminal.progress_bar() as progress:
            every = conduct(campaigns, out, jobs, chosen.get("scheduler"), progress)
    except KeyboardInterrupt:
        terminal.note(f"What is done is in {out}. The same command goes on from there.")
        raise
    _print_results(every)
    terminal.say(f"Tables and figures are in {out}; 'pubobench report {out}' makes a page of them.")


def _print_results(every: list[Results]) -> None:
    results = every[-1]
    if len(every) > 1:
        if scales.vary(runs := all_runs(every)):
            terminal.table(*scales.grid(runs))
        terminal.say(f"The rest is for the penalty scale {results.protocol['penalty_scale']:g}.")
    for grid in tables.head_to_head_grids(results):
        terminal.table(*grid)
    notes = []
    if len(runs := results.runs):
        if len(fits := fit_growth(summary := summarise(runs))):
            terminal.table(*growth.grid(fits))
        for headline, *details in opening.answer(results):
            notes += [headline, *(f"  {line}" for line in details)]
        notes += verdicts.standings(runs, summary)
        notes += words.definitions(runs) + words.rules(results)
    for line in notes + tables.refusals(results):
        terminal.say(line)


def _print_plan(campaigns: list[Campaign], out: Path, jobs: int) -> None:
    finished = set()
    if (out / FILE_NAME).exists():
        with contextlib.closing(Store(out, create=False)) as store:
            finished = store.finished()
    campaign, lines = campaigns[0], forecast(campaigns, finished)
    protocol = campaign.plan.protocol
    terminal.facts(
        {
            "instances": len(campaign.instances),
            "classes": ", ".join(dict.fromkeys(instance.family for instance in campaign.instances)),
            "sizes": ", ".join(map(str, sorted({row["size"] for row in campaign.rows}))),
            "time limit": f"{protocol.time_limit:g} s",
            "native runs": protocol.runs,
            "native steps": protocol.steps,
            "threads": protocol.threads,
        }
    )
    rows = [
        [solver, reduction, f"{count:,}", phrases.seconds(seconds)]
        for solver, reduction, count, seconds in lines
    ]
    terminal.table("", ["solver", "reduction", "still to run", "time"], [rows], left=2)
    total = phrases.seconds(sum(line[3] for line in lines) / jobs) if lines else "none"
    terminal.say(
        f"Estimated time: {total}, with {jobs} at once. It is rough, and less where a solver ends "
        "early or is refused."
    )
