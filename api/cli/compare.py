"""pubobench compare"""

import argparse
import contextlib
import warnings
from pathlib import Path
from typing import Any

from ..experiments.campaigns.campaign import Campaign
from ..experiments.campaigns.forecast import forecast
from ..experiments.campaigns.plan import make_plans
from ..experiments.campaigns.store import FILE_NAME, Store
from ..experiments.comparison import conduct, verdict_needs
from ..experiments.report import growth, phrases, scales, tables, verdicts, words
from ..experiments.report.remarks import remarks_on_all
from ..experiments.stats.growth import growth as fit_growth
from ..experiments.stats.known import beaten_optima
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
    flags.add(group, "solvers", "time_limit", "repeats", "sweep", in_campaign=True)
    group.add_argument(
        "--command",
        action="append",
        metavar="WORDS",
        help="a program as a solver, such as './a.out {file} {seed}'; may be repeated",
    )
    group.add_argument(
        "--command-format", default="terms", metavar="NAME", help="of its file (default: terms)"
    )
    flags.add(group, "repair", "parameters", "vendor_defaults", in_campaign=True)
    flags.add_work(group, "SOLVER.OPTION=VALUE")


def run(arguments: argparse.Namespace) -> None:
    carry_out(settings.gather(arguments), arguments.dry_run)


def carry_out(chosen: dict[str, Any], dry_run: bool) -> None:
    plans, jobs = make_plans(**settings.for_plans(chosen))
    threads, out = plans[0].protocol.threads, Path(chosen["out"])
    if jobs < chosen.get("jobs", 1) or threads < chosen.get("threads", 1):
        warnings.warn(
            f"there are too few cores; running {jobs} at once, with {threads} thread(s) each",
            stacklevel=1,
        )
    instances = settings.instances(chosen, plans[0].protocol.seed)
    campaigns = [Campaign(instances, plan) for plan in plans]
    if advice := verdict_needs(campaigns[0]):
        terminal.note(advice)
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
    """The verdicts come last, where the eye is."""
    results = every[-1].marked()
    if len(every) > 1:
        if scales.vary(runs := all_runs([each.marked() for each in every])):
            terminal.grid(scales.grid(runs))
        terminal.say(f"The rest is for the penalty scale {results.protocol['penalty_scale']:g}.")
    found = fit_growth(results.runs)
    for grid in (*tables.head_to_head_grids(results), *growth.grids(found)):
        terminal.grid(grid)
    notes = [*growth.warnings(found), *remarks_on_all(results)]
    if len(results.runs):
        notes += words.definitions(results.runs) + words.rules(results)
    for line in notes + tables.refusals(results):
        terminal.say(line)
    for standing in reversed(list(verdicts.standings(results))):
        terminal.say()
        terminal.grid(standing.grid())
        terminal.say(standing.verdict)
    for alarm in beaten_optima(results.instances):
        terminal.say(f"WARNING: {alarm}")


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
    terminal.table("", ["solver", "reduction", "still to run", "time"], [rows], left=range(2))
    total = phrases.seconds(sum(line[3] for line in lines) / jobs) if lines else "none"
    terminal.say(
        f"Estimated time: {total}, with {jobs} at once. It is rough, and less where a solver ends "
        "early or is refused."
    )
