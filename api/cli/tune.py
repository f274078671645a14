"""pubobench tune"""

import argparse
from pathlib import Path

from ..core.errors import InputError
from ..core.machine.cores import available_cores
from ..core.search import Limits
from ..experiments.tuning.tuner import TUNING_SEEDS, Tuner, TuningOptions
from ..harness.solver_table import SOLVERS, option_names, split_name
from ..reduce.reduction import DEFAULT
from . import arguments as flags
from . import settings, terminal

ACCEPTS = (*flags.SOLVING, *flags.PROBLEMS)
EXAMPLES = ["--solver anneal --class 2 --sizes 20 --steps 20 --trials 10"]


def configure(parser: argparse.ArgumentParser) -> None:
    settings.add_instances(parser, "problems to tune on, which should not be those that you score")
    group = parser.add_argument_group("tuning")
    group.add_argument(
        "--solver", default="polysimcim", type=str.lower, metavar="NAME", help="default: polysimcim"
    )
    group.add_argument(
        "--trials", type=int, metavar="COUNT", help="in all, earlier ones included (default: 100)"
    )
    group.add_argument(
        "--ranges", choices=["scaled", "paper"], help="to search in (default: scaled)"
    )
    group.add_argument(
        "--backend", choices=["optuna", "mloop"], help="who picks trials (default: optuna)"
    )
    group.add_argument(
        "--out",
        default="parameters.json",
        metavar="FILE",
        help="for the best options (default: parameters.json)",
    )
    flags.add_reduction(group)
    group.add_argument(
        "--time-limit",
        type=float,
        metavar="S",
        help="for each problem and trial (default: 1 for a baseline)",
    )
    flags.add_work(group)


def run(arguments: argparse.Namespace) -> None:
    solver, route = split_name(arguments.solver)
    kind = SOLVERS.get(solver)
    reduction = route or arguments.reduction or (DEFAULT if kind.reduced else "none")
    timed = arguments.time_limit is not None or not (kind.native or arguments.runs)
    given = flags.given(arguments, "seed", "threads", "device", "time_limit")
    limits = Limits(**{"threads": available_cores(), "time_limit": 1.0 if timed else None, **given})
    chosen = {
        "sizes": [50 if kind.native else 25],
        "instances": 4,
        **flags.given(
            arguments, "files", "classes", "family", "sizes", "instances", "out", *flags.READING
        ),
    }
    problems = []
    for instance in settings.instances(chosen, TUNING_SEEDS + limits.seed):
        if (problem := instance.make()).is_model:
            raise InputError(f"{instance.name} has constraints or integers; tune on its QUBO")
        problems.append(problem)
    fixed = {
        **({"runs": 64} if "runs" in option_names(solver) and not timed else {}),
        **flags.solver_options(arguments),
    }
    options = TuningOptions(**flags.given(arguments, "trials", "ranges", "backend"))
    tuner = Tuner(solver, problems, fixed, limits, options, Path(arguments.out), reduction)
    with terminal.progress_bar() as progress:
        tuner.run(
            lambda done: progress(done, options.trials, f"best cost {tuner.study.best_value:.4f}")
        )
    terminal.facts(
        {
            "trials": len(tuner.finished),
            "cost": (
                f"{tuner.study.best_value:.4f}, from {tuner.finished[0].value:.4f} at the first "
                "trial"
            ),
            **{
                name: value if name in tuner.choices else f"{value:.4g}"
                for name, value in tuner.study.best_params.items()
            },
            "written": f"{arguments.out}, for --parameters",
        }
    )
    if tuner.study.best_value == tuner.finished[0].value:
        terminal.say(
            "No trial was better than the defaults, so the file holds those. Try more --trials, "
            "or harder problems if every trial solves these."
        )
