"""`pubobench compare`: set solvers head to head, on the polynomial and on its QUBOs.

`settings.py` gathers the campaign's settings, and `experiments/comparison.py` runs it and writes
the report. This module prints the verdict, or for --dry-run the plan. `pubobench overhead` shares
`carry_out`.
"""

import argparse
import contextlib
import warnings
from pathlib import Path
from typing import Any

from ..experiments.campaigns.campaign import Campaign
from ..experiments.campaigns.forecast import forecast
from ..experiments.campaigns.plan import make_plans
from ..experiments.campaigns.provenance import run_as_command
from ..experiments.campaigns.store import FILE_NAME, Store
from ..experiments.comparison import conduct, verdict_needs
from ..experiments.report import growth, phrases, scales, tables, words
from ..experiments.report.chips import chip_tables
from ..experiments.report.details import Details
from ..experiments.report.grids import ReportTable
from ..experiments.report.overview import Overview, overview
from ..experiments.stats.known import contradicted_optima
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
        help="add a program as a solver, such as './a.out {file} {seed}'; may be repeated",
    )
    group.add_argument(
        "--command-format",
        default="terms",
        metavar="NAME",
        help="the format of the file that such a program is given (default: terms)",
    )
    flags.add(group, "repair", "parameters", "vendor_defaults", in_campaign=True)
    flags.add_work(group, "SOLVER.OPTION=VALUE")


def run(arguments: argparse.Namespace) -> None:
    carry_out(settings.gather(arguments), arguments)


def carry_out(chosen: dict[str, Any], arguments: argparse.Namespace) -> None:
    """Run and print a campaign for each penalty scale. `chosen` is from `settings.gather`."""
    plans, jobs = make_plans(**settings.for_plans(chosen))
    threads = plans[0].protocol.threads
    out = Path(chosen["out"])
    if jobs < chosen.get("jobs", 1) or threads < chosen.get("threads", 1):
        warnings.warn(
            f"there are too few cores; running {jobs} at once, with {threads} thread(s) each",
            stacklevel=1,
        )
    instances = settings.instances(chosen, plans[0].protocol.seed)
    campaigns = [Campaign(instances, plan) for plan in plans]
    if advice := verdict_needs(campaigns[0]):
        terminal.note(advice)
    if arguments.dry_run:
        _print_plan(campaigns, out, jobs)
        return
    try:
        with run_as_command(arguments.words), terminal.progress_bar() as progress:
            results_by_scale = conduct(campaigns, out, jobs, chosen.get("scheduler"), progress)
    except KeyboardInterrupt:
        terminal.note(f"What is done is in {out}. The same command goes on from there.")
        raise
    _print_results(results_by_scale, arguments.details)
    files = [name for name in ("runs.csv", "overhead.csv", "summary.csv") if (out / name).exists()]
    terminal.say(f"Report: {out / 'report.html'}    Data: {out / ', '.join(files)}")


def _print_results(results_by_scale: list[Results], shows_details: bool) -> None:
    """Print the verdict and the tables of the last scale, after a table of all the scales."""
    results = results_by_scale[-1].marked()
    details = Details(results)
    for notice in words.notices(results):
        terminal.note(notice)
    if shows_details:
        _print_details(details)
    if len(results_by_scale) > 1:
        runs = all_runs([of_scale.marked() for of_scale in results_by_scale])
        if scales.vary(runs):
            _print_grid(scales.grid(runs))
        terminal.say(f"The rest is for the penalty scale {results.protocol['penalty_scale']:g}.")
    for group in details.groups:
        _print_overview(overview(group, results))
    for table in chip_tables(results):
        terminal.grid(table.grid)
        terminal.paragraph(" ".join(table.notes), indent=2)
        terminal.say()
    for grid in tables.embedding_grids(results):
        _print_grid(grid)
    if details.is_swept and not shows_details:
        _print_growth(details)
    for alarm in contradicted_optima(results.instances):
        terminal.paragraph(f"WARNING: {alarm}")


def _print_grid(grid: ReportTable) -> None:
    terminal.grid(grid)
    terminal.say()


def _print_overview(shown: Overview) -> None:
    """Print what was run on one group of problems, its verdict, and its tables."""
    for line in shown.what_was_run:
        terminal.paragraph(line)
    terminal.say()
    sentences = [shown.verdict] if shown.verdict else []
    sentences += shown.remarks
    if sentences:
        terminal.paragraph(" ".join(sentences))
        terminal.say()
    if shown.quality:
        terminal.grid(shown.quality)
        for line in shown.footnotes:
            terminal.paragraph(line, indent=2)
        terminal.say()
    if shown.cost:
        _print_grid(shown.cost)


def _print_growth(details: Details) -> None:
    for grid in growth.grids(details.growth):
        _print_grid(grid)
    for line in growth.warnings(details.growth):
        terminal.paragraph(line)


def _print_details(details: Details) -> None:
    """Print every table and note. They come before the verdict, since the eye is at the end."""
    for grid in details.grids():
        _print_grid(grid)
    for heading, lines in details.notes().items():
        if lines:
            terminal.say(heading)
            for line in lines:
                terminal.paragraph(line, indent=2)
            terminal.say()


def _print_plan(campaigns: list[Campaign], out: Path, jobs: int) -> None:
    """Print what a dry run would do: the tasks that the store lacks, and their rough time."""
    finished = set()
    if (out / FILE_NAME).exists():
        with contextlib.closing(Store(out, create=False)) as store:
            finished = store.finished()
    campaign = campaigns[0]
    lines = forecast(campaigns, finished)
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
    terminal.table("", ["solver", "reduction", "still to run", "time"], [rows], left=(0, 1))
    total_seconds = sum(seconds for _, _, _, seconds in lines)
    total = phrases.seconds(total_seconds / jobs) if lines else "none"
    terminal.say(
        f"Estimated time: {total}, with {jobs} at once. It is rough, and less where a solver ends "
        "early or is refused."
    )
