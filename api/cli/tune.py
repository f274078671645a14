"""`pubobench tune`: search for a solver's best options.

This module chooses the problems and the work of a trial. The `Tuner` of `experiments/tuning/` makes
the trials, and writes the best options to a file for --parameters.
"""

import argparse
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.machine.cores import available_cores
from ..core.problem.problem import Problem
from ..core.search import Limits
from ..experiments.tuning.tuner import TUNING_SEEDS, Tuner, TuningOptions
from ..harness.solver_table import SOLVERS, option_names, split_name
from ..reduce.reduction import DEFAULT
from . import arguments as flags
from . import settings, terminal

ACCEPTS = (*flags.SOLVING, *flags.PROBLEMS)
EXAMPLES = ["--solver anneal --class 2 --sizes 20 --steps 20 --trials 10"]

# The defaults below set the work of one trial. More work measures a trial better, but is slower.
_TRIAL_SECONDS = 1.0
"""The time limit on each problem, where trials are timed."""
_TRIAL_RUNS = 64
"""The runs on each problem, where trials do fixed work instead."""
_NATIVE_SIZE = 50
"""The size of the random problems for a native solver."""
_BASELINE_SIZE = 25
"""The size of the random problems for any other solver."""
_INSTANCES = 4
"""The number of random problems of each class and size."""


def configure(parser: argparse.ArgumentParser) -> None:
    settings.add_instances(parser, "problems to tune on, which should not be those that you score")
    group = parser.add_argument_group("tuning")
    group.add_argument(
        "--solver",
        default="polysimcim",
        type=str.lower,
        metavar="NAME",
        help="the solver to tune (default: polysimcim)",
    )
    group.add_argument(
        "--trials",
        type=int,
        metavar="COUNT",
        help="the number of trials in all, earlier ones included (default: 100)",
    )
    group.add_argument(
        "--ranges",
        choices=["scaled", "paper"],
        help="the ranges in which to search: those that suit scaled forces, or the paper's wide "
        "ones (default: scaled)",
    )
    group.add_argument(
        "--backend",
        choices=["optuna", "mloop"],
        help="the library that picks the trials (default: optuna)",
    )
    group.add_argument(
        "--out",
        default="parameters.json",
        metavar="FILE",
        help="the file to write the best options to (default: parameters.json)",
    )
    flags.add_reduction(group)
    group.add_argument(
        "--time-limit",
        type=float,
        metavar="S",
        help="the seconds of solving for each problem in each trial (default: 1 for a baseline)",
    )
    flags.add_work(group)


def run(arguments: argparse.Namespace) -> None:
    solver, named_reduction = split_name(arguments.solver)
    solver_class = SOLVERS.get(solver)
    usual_reduction = DEFAULT if solver_class.reduced else "none"
    reduction = named_reduction or arguments.reduction or usual_reduction

    has_fixed_work = solver_class.native or arguments.runs
    is_timed = arguments.time_limit is not None or not has_fixed_work
    limit_settings: dict[str, Any] = {
        "threads": available_cores(),
        "time_limit": _TRIAL_SECONDS if is_timed else None,
        **flags.given(arguments, "seed", "threads", "device", "time_limit"),
    }
    limits = Limits(**limit_settings)
    usual_size = _NATIVE_SIZE if solver_class.native else _BASELINE_SIZE
    problems = _problems(arguments, usual_size, TUNING_SEEDS + limits.seed)

    fixed: dict[str, Any] = {}  # The options that are not tuned.
    if "runs" in option_names(solver) and not is_timed:
        fixed["runs"] = _TRIAL_RUNS
    fixed |= flags.solver_options(arguments)
    options = TuningOptions(**flags.given(arguments, "trials", "ranges", "backend"))
    tuner = Tuner(solver, problems, fixed, limits, options, Path(arguments.out), reduction)
    with terminal.progress_bar() as progress:
        tuner.run(
            lambda done: progress(done, options.trials, f"best cost {tuner.study.best_value:.4f}")
        )
    _print_best(tuner, arguments.out)


def _problems(arguments: argparse.Namespace, usual_size: int, first_seed: int) -> list[Problem]:
    """Read or draw the problems to tune on, and refuse a model among them."""
    chosen = {
        "sizes": [usual_size],
        "instances": _INSTANCES,
        **flags.given(
            arguments, "files", "classes", "family", "sizes", "instances", "out", *flags.READING
        ),
    }
    problems = []
    for instance in settings.instances(chosen, first_seed):
        problem = instance.make()
        if problem.is_model:
            raise InputError(f"{instance.name} has constraints or integers; tune on its QUBO")
        problems.append(problem)
    return problems


def _print_best(tuner: Tuner, out: str) -> None:
    """Print the best trial's cost and options, beside the cost of the default options."""
    best_cost = tuner.study.best_value
    first_cost = tuner.finished[0].value
    best_options = {
        name: value if name in tuner.choices else f"{value:.4g}"
        for name, value in tuner.study.best_params.items()
    }
    terminal.facts(
        {
            "trials": len(tuner.finished),
            "cost": f"{best_cost:.4f}, from {first_cost:.4f} at the first trial",
            **best_options,
            "written": f"{out}, for --parameters",
        }
    )
    if best_cost == first_cost:
        terminal.say(
            "No trial was better than the defaults, so the file holds those. Try more --trials, "
            "or harder problems if every trial solves these."
        )
