"""`pubobench info`: describe a problem, and what each reduction would cost.

It also says what the solver `auto` would do. Each reduction is made in a worker process, so that a
slow one can be stopped at the time limit.
"""

import argparse
import dataclasses
import math
import time
from collections.abc import Callable
from typing import Any

from ..core.compiler.watch import watch_compiler
from ..core.errors import PubobenchError
from ..core.machine import worker
from ..core.problem.problem import Problem
from ..core.search import Limits
from ..experiments.report.phrases import WEIGHT_RANGE, range_text, seconds
from ..harness.assisted import AssistedAuto
from ..harness.reduction import make_reduction
from ..harness.routes import OneQubo
from ..native.auto import AutoOptions
from ..native.presolve.structure import Structure
from ..reduce import REDUCTIONS
from . import arguments as flags
from . import terminal

ACCEPTS = ("reductions", *flags.PROBLEMS)
EXAMPLES = ["labs:12 --reductions compact,termwise"]


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_problem(parser)
    parser.add_argument(
        "--reductions",
        type=flags.names,
        metavar="LIST",
        help="the reductions to measure, or 'none' to measure none (default: all)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=5.0,
        metavar="S",
        help="the seconds that each reduction may take (default: 5)",
    )
    flags.add_json(parser)


def _measure(problem: Problem, name: str, pause: Callable[[bool], None]) -> dict[str, Any]:
    """Reduce the problem in the worker, and give the overhead's fields.

    `pause(True)` lifts the time limit for compiling, and `pause(False)` starts it afresh.
    """
    if problem.degree > 2 or problem.is_model:
        OneQubo(name).reduce_step().loaded()
    pause(False)
    with watch_compiler(pause):
        return dataclasses.asdict(make_reduction(problem, name).overhead)


def _cost(problem: Problem, name: str, limit: float) -> dict[str, Any]:
    """Measure a reduction within `limit` seconds. Give its overhead, or a "message" on why not."""
    with worker.borrow() as child:

        def on_pause(compiling: bool) -> None:
            child.deadline = math.inf if compiling else time.monotonic() + limit

        try:
            return dict(child.call(_measure, problem.numbered(), name, on_event=on_pause))
        except worker.WorkerTimeout:
            return {"message": f"it takes over {limit:g} s; raise --time-limit to see"}
        except PubobenchError as error:
            return {"message": str(error)}


def _row(name: str, cost: dict[str, Any]) -> list[str]:
    counts = [f"{cost[key]:,}" for key in ("bits", "terms", "max_neighbours")]
    weight_range = range_text(cost["coefficient_range"])
    return [name, *counts, weight_range, seconds(cost["seconds"]), ", ".join(cost["fits"])]


def run(arguments: argparse.Namespace) -> None:
    Limits(arguments.time_limit)  # Checks it.
    names = [name for name in arguments.reductions or REDUCTIONS.names() if name != "none"]
    if arguments.reductions:
        for name in names:
            REDUCTIONS.get(name)  # A mistyped name is refused before the file is read.
    problem = flags.problem(arguments)
    objective = problem.objective
    by_degree = {block.degree: block.size for block in objective.blocks}
    first_facts = _first_facts(problem)
    last_facts = {"offset": objective.offset, "formula": objective.formula()}
    plan = AssistedAuto(AutoOptions()).planned(problem, AssistedAuto.default_time_limit)
    structure = None if problem.is_model else Structure.of(objective)
    penalty_counts = dict(structure.counts) if structure else {}
    costs = {name: _cost(problem, name, arguments.time_limit) for name in names}
    if arguments.json:
        terminal.print_json(
            {
                **first_facts,
                **last_facts,
                "terms_by_degree": by_degree,
                "hard_weight": problem.hard_weight,
                "structure": penalty_counts,
                "plan": plan.described,
                "reductions": costs,
            }
        )
        return
    degrees = {f"  of degree {degree}": count for degree, count in by_degree.items()}
    terminal.facts({**first_facts, **degrees, **last_facts, "hard clause": problem.hard_weight})
    terminal.say(f"What the solver auto would do in {AssistedAuto.default_time_limit:g} s:")
    terminal.facts({f"  {name}": about for name, about in plan.described.items()})
    if penalty_counts:
        listed = ", ".join(f"{count:,} {kind}" for kind, count in penalty_counts.items())
        terminal.say(f"It looks made with penalties, for {listed}.")
    _print_costs(costs)


def _first_facts(problem: Problem) -> dict[str, object]:
    """Give the problem's sizes. They end with its terms, which the text then splits by degree."""
    facts: dict[str, object] = {
        "variables": problem.size,
        "domain": problem.objective.domain,
        "sense": "maximize" if problem.maximize else "minimize",
    }
    if problem.is_model:
        facts["constraints"] = len(problem.rows)
    facts["degree"] = problem.objective.degree
    facts["terms"] = problem.objective.num_terms
    return facts


def _print_costs(costs: dict[str, dict[str, Any]]) -> None:
    """Print the reductions as a table, the fewest bits first, and then why any are missing."""
    measured = [name for name in costs if "bits" in costs[name]]
    measured.sort(key=lambda name: costs[name]["bits"])
    if measured:
        header = ["", "bits", "terms", "neighbours", WEIGHT_RANGE, "time", "free licences"]
        rows = [_row(name, costs[name]) for name in measured]
        terminal.say()
        terminal.table("Cost of the QUBO", header, [rows])
    for name, cost in costs.items():
        if "message" in cost:
            terminal.say(f"{name}: {cost['message']}")
