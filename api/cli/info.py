"""pubobench info"""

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
        help="default: all; 'none' for no reduction",
    )
    parser.add_argument(
        "--time-limit", type=float, default=5.0, metavar="S", help="for each reduction (default: 5)"
    )
    flags.add_json(parser)


def _measure(problem: Problem, name: str, pause: Callable[[bool], None]) -> dict[str, Any]:
    if problem.degree > 2 or problem.is_model:
        OneQubo(name).reduce_step().loaded()
    pause(False)
    with watch_compiler(pause):
        return dataclasses.asdict(make_reduction(problem, name).overhead)


def _cost(problem: Problem, name: str, limit: float) -> dict[str, Any]:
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
    Limits(arguments.time_limit)
    names = [name for name in arguments.reductions or REDUCTIONS.names() if name != "none"]
    if arguments.reductions:
        for name in names:
            REDUCTIONS.get(name)  # A mistyped name is refused before the file is read.
    problem = flags.problem(arguments)
    objective = problem.objective
    by_degree = {block.degree: block.size for block in objective.blocks}
    facts = {
        "variables": problem.size,
        "domain": objective.domain,
        "sense": "maximize" if problem.maximize else "minimize",
        **({"constraints": len(problem.rows)} if problem.is_model else {}),
        "degree": objective.degree,
        "terms": objective.num_terms,
        "offset": objective.offset,
        "formula": objective.formula(),
    }
    plan = AssistedAuto(AutoOptions()).planned(problem, AssistedAuto.default_time_limit)
    structure = None if problem.is_model else Structure.of(objective)
    found = dict(structure.counts) if structure else {}
    costs = {name: _cost(problem, name, arguments.time_limit) for name in names}
    if arguments.json:
        terminal.print_json(
            {
                **facts,
                "terms_by_degree": by_degree,
                "hard_weight": problem.hard_weight,
                "structure": found,
                "plan": plan.described,
                "reductions": costs,
            }
        )
        return
    degrees = {f"  of degree {degree}": count for degree, count in by_degree.items()}
    last = {name: facts.pop(name) for name in ("offset", "formula")}
    terminal.facts({**facts, **degrees, **last, "hard clause": problem.hard_weight})
    terminal.say(f"What the solver auto would do in {AssistedAuto.default_time_limit:g} s:")
    terminal.facts({f"  {name}": about for name, about in plan.described.items()})
    if found:
        listed = ", ".join(f"{count:,} {kind}" for kind, count in found.items())
        terminal.say(f"It looks made with penalties, for {listed}.")
    made = sorted((name for name in costs if "bits" in costs[name]), key=lambda n: costs[n]["bits"])
    if made:
        header = ["", "bits", "terms", "neighbours", WEIGHT_RANGE, "time", "free licences"]
        terminal.say()
        terminal.table("Cost of the QUBO", header, [[_row(name, costs[name]) for name in made]])
    for name, cost in costs.items():
        if "message" in cost:
            terminal.say(f"{name}: {cost['message']}")
