"""Tuning a solver's options by the cost function of the paper's Appendix B."""

import dataclasses
import functools
import hashlib
import json
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import optuna

from ...core.errors import InputError
from ...core.options import Options, flattened, option
from ...core.problem.problem import Problem
from ...core.search import Limits
from ...core.solver import extra, require
from ...harness.parameter_files import read_parameters, write_parameters
from ...harness.routes import Route, route_named
from ...harness.solver_table import SOLVERS, make_solver
from ...harness.task import Task, run_task
from ..campaigns import old_keys
from .trials_file import open_trials

TUNING_SEEDS = 2**64
"""Random instances for tuning have seeds from here on, which no campaign can reach."""

Ranges = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class TuningOptions(Options):
    trials: int = option(100, 1)
    ranges: Literal["scaled", "paper"] = "scaled"
    backend: Literal["optuna", "mloop"] = "optuna"


def search_ranges(solver: str, kind: str) -> Ranges:
    """`scaled` suits forces of unit size. `paper` is 1e-8 to 1e3, and to 10**-0.1 for sigma."""
    ranges = {}
    for field in dataclasses.fields(SOLVERS.get(solver).options_class):
        if scaled := field.metadata.get("tune"):
            top = min(field.metadata["high"], 10**-0.1 if field.name == "sigma" else 1e3)
            ranges[field.name] = scaled if kind == "scaled" else (1e-8, top)
    return ranges


def paper_cost(scores: Sequence[Sequence[float]], first: Sequence[Sequence[float]]) -> float:
    """0.25 min(mean / |first mean|, 1) + min(best / |first best|, 1), averaged over instances.

    Each score is (mean, best), counted from the mean over all states. A first trial at exactly
    zero gives no scale, so there the other of its two values, or 1, stands in.
    """
    now, scale = np.array(scores), np.abs(first)
    fallback = np.where(scale.max(axis=1, keepdims=True) > 0, scale.max(axis=1, keepdims=True), 1)
    ratios = np.minimum(now / np.where(scale > 0, scale, fallback), 1)
    return float((ratios @ [0.25, 1]).mean())


class Tuner:
    """A study that is saved after each trial, and that the same arguments open again."""

    def __init__(
        self,
        solver: str,
        problems: Sequence[Problem],
        fixed: Mapping[str, Any],
        limits: Limits,
        options: TuningOptions,
        out: Path,
        reduction: str = "none",
    ) -> None:
        self.solver, self.fixed, self.limits, self.options = (
            solver,
            flattened(fixed),
            limits,
            options,
        )
        self.problems, self.out = [problem.minimization() for problem in problems], out
        self.route, fixed = route_named(reduction), self.fixed
        made = self.route.solver(solver, fixed)
        self.defaults = made.parameters_used()
        self.choices = {k: v for k, v in made.search_space.items() if k not in fixed}
        self.ranges = {
            k: v for k, v in search_ranges(solver, options.ranges).items() if k not in fixed
        }
        if not made.native and limits.time_limit is None and "runs" not in fixed:
            raise InputError(f"{solver} needs a time limit to be tuned")
        if self.choices and options.backend == "mloop":
            raise InputError(f"M-LOOP searches only ranges of numbers, and {solver} has choices")
        if not self.ranges and not self.choices:
            raise InputError(f"{solver} has no option left to tune")
        if out.exists():
            read_parameters(out)  # Find out now, not after the last trial, that it is another file.
        identity = [
            solver,
            [p.digest for p in problems],
            old_keys.parameters(self.defaults, reference=True),
            self.ranges,
            limits.seed,
            options.backend,
        ]
        if self.choices or reduction != "none" or limits.time_limit:
            identity += [self.choices, reduction, limits.time_limit, limits.threads]
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self.study = optuna.create_study(
            study_name=hashlib.sha256(json.dumps(identity).encode()).hexdigest(),
            storage=open_trials(out.with_name(out.name + ".trials")),
            load_if_exists=True,
        )
        self._space: dict[str, Any] = {
            name: optuna.distributions.FloatDistribution(*bounds, log=True)
            for name, bounds in self.ranges.items()
        }
        for name, choices in self.choices.items():
            self._space[name] = optuna.distributions.CategoricalDistribution(choices)

    @functools.cached_property
    def _routes(self) -> list[Route]:
        return [self.route.made_for(problem) for problem in self.problems]

    def _first_values(self) -> dict[str, Any]:
        own = make_solver(self.solver, {}).options
        ranged = {k: float(np.clip(getattr(own, k), *bounds)) for k, bounds in self.ranges.items()}
        return ranged | {name: choices[0] for name, choices in self.choices.items()}

    @property
    def entry(self) -> str:
        """Its name in the parameter file. A solver of QUBOs has one entry for all whole QUBOs."""
        entries = self.route.entries(self.solver)
        is_general = self.route.kind == Route.kind or SOLVERS.get(self.solver).reduced
        return entries[0] if is_general else entries[-1]

    @property
    def finished(self) -> list[optuna.trial.FrozenTrial]:
        return self.study.get_trials(deepcopy=False, states=[optuna.trial.TrialState.COMPLETE])

    def run(self, on_trial: Callable[[int], None] = lambda done: None) -> None:
        """Make the trials that are missing. The best so far is written even on Ctrl-C."""
        self._on_trial = on_trial
        try:
            if not self.finished:  # The defaults are the first trial, and so the cost's scale.
                self._try(self._first_values())
            if len(self.finished) < self.options.trials:
                (self._optuna if self.options.backend == "optuna" else self._mloop)()
        finally:
            if self.finished:
                self._write()

    def _optuna(self) -> None:
        while (done := len(self.finished)) < self.options.trials:
            # Seeded by the trial's number, so a resumed study goes on as an unbroken one would.
            seed = (self.limits.seed + done) % 2**32
            self.study.sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True)
            asked = self.study.ask(self._space)
            self.study.tell(asked, state=optuna.trial.TrialState.FAIL)
            self._try(asked.params)

    def _mloop(self) -> None:
        """The paper's choice: a neural net, trained on points from differential evolution."""
        interfaces = require("mloop.interfaces", extra("mloop"))
        controllers = require("mloop.controllers", extra("mloop"))
        low, high = np.log10(list(self.ranges.values())).T

        def cost(asked: dict[str, Any]) -> dict[str, Any]:
            point = zip(self.ranges.items(), asked["params"], strict=True)
            values = {name: float(np.clip(10**x, *bounds)) for (name, bounds), x in point}
            return {"cost": self._try(values), "bad": False}

        kind = type(
            "Experiment", (interfaces.Interface,), {"get_next_cost_dict": staticmethod(cost)}
        )
        best = np.log10([self.study.best_params[name] for name in self.ranges])
        with tempfile.TemporaryDirectory() as scratch:
            controllers.create_controller(
                kind(log_filename=None, console_log_level=40),
                controller_type="neural_net",
                training_type="differential_evolution",
                no_delay=False,  # Trials are quick: without waiting, the net would never be asked.
                predict_global_minima_at_end=False,
                max_num_runs=self.options.trials - len(self.finished),
                num_params=len(low),
                min_boundary=low,
                max_boundary=high,
                first_params=np.clip(best, low, high),
                controller_archive_filename=f"{scratch}/controller",
                learner_archive_filename=f"{scratch}/learner",
            ).optimize()

    def scores(self, values: Mapping[str, Any]) -> list[list[float]]:
        """For each problem, the mean and the best energy, counted from the mean over all states.

        Under a time limit only the best counts, since shorter runs are then more runs.
        """
        solver = self.route.solver(self.solver, {**self.fixed, **values})
        scores = []
        for problem, route in zip(self.problems, self._routes, strict=True):
            # A broken hard clause counts by its weight here, so that every run has a cost.
            problem = problem.changed(hard_weight=None)
            outcome = run_task(Task(problem, solver, solver.settle(self.limits), route))
            if outcome.interrupted:
                raise KeyboardInterrupt
            # Once the defaults have run, a failure is the trial's: a vendor may refuse a mixture.
            excused = self.finished or outcome.status in ("no_solution", "killed")
            if outcome.energy is None and not excused:
                raise InputError(
                    f"{self.solver} gave no answer ({outcome.status}): {outcome.message}"
                )
            best = 0.0 if outcome.energy is None else outcome.energy - problem.objective.mean
            timed = self.limits.time_limit is not None
            scores.append(
                [best if timed else float(outcome.energies.mean()) - problem.objective.mean, best]
            )
        return scores

    def _try(self, values: dict[str, Any]) -> float:
        scores = self.scores(values)
        cost = paper_cost(
            scores, self.finished[0].user_attrs["scores"] if self.finished else scores
        )
        trial = optuna.trial.create_trial(
            params=values,
            distributions=self._space,
            value=cost,
            user_attrs={"scores": scores},
        )
        self.study.add_trial(trial)
        self._on_trial(len(self.finished))
        return cost

    def _write(self) -> None:
        # How much work a run is belongs to the comparison, not to the tuned solver.
        kept = {k: v for k, v in self.fixed.items() if k not in ("runs", "steps", "readout")}
        origin: dict[str, Any] = {
            "cost": self.study.best_value,
            "cost_of_first_trial": self.finished[0].value,
            "trials": len(self.finished),
            "settings": self.fixed,
            "instances": [problem.digest for problem in self.problems],
        }
        if self.limits.time_limit:
            origin |= {"reduction": self.route.name, "time_limit": self.limits.time_limit}
        write_parameters(self.out, self.entry, {**kept, **self.study.best_params}, origin)
