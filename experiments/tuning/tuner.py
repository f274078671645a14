"""Tuning a solver's options by the cost function of the paper's Appendix B.

A `Tuner` runs the solver on some problems, under options that Optuna or M-LOOP proposes. It writes
the best into a parameter file, which `harness/parameter_files.py` reads back.
"""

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
"""The least and the greatest value that is tried, for each option by its name."""

_PAPER_LEAST = 1e-8
_PAPER_MOST = 1e3
_PAPER_MOST_SIGMA = 10**-0.1
_COST_WEIGHTS = (0.25, 1)
"""The weights of the mean energy and of the best energy, in the paper's cost."""


@dataclass(frozen=True)
class TuningOptions(Options):
    """How many trials are made, within which `search_ranges`, and which library proposes them."""

    trials: int = option(100, 1)
    ranges: Literal["scaled", "paper"] = "scaled"
    backend: Literal["optuna", "mloop"] = "optuna"


def search_ranges(solver: str, kind: str) -> Ranges:
    """Give the range of each numeric option of a solver that can be tuned.

    The `kind` "scaled" suits forces of unit size. "paper" is 1e-8 to 1e3, and to 10**-0.1 for
    sigma, but never above the option's own limit.
    """
    ranges = {}
    for field in dataclasses.fields(SOLVERS.get(solver).options_class):
        if scaled := field.metadata.get("tune"):
            paper_most = _PAPER_MOST_SIGMA if field.name == "sigma" else _PAPER_MOST
            top = min(field.metadata["high"], paper_most)
            ranges[field.name] = scaled if kind == "scaled" else (_PAPER_LEAST, top)
    return ranges


def paper_cost(scores: Sequence[Sequence[float]], first: Sequence[Sequence[float]]) -> float:
    """Give the paper's cost of a trial's scores, on the scale of the `first` trial's.

    The cost is 0.25 min(mean / |first mean|, 1) + min(best / |first best|, 1), averaged over
    instances. Each score is (mean, best), counted from the mean over all states. A first trial at
    exactly zero gives no scale, so there the other of its two values, or 1, stands in.
    """
    scale = np.abs(first)
    larger = scale.max(axis=1, keepdims=True)
    fallback = np.where(larger > 0, larger, 1)
    ratios = np.minimum(np.array(scores) / np.where(scale > 0, scale, fallback), 1)
    return float((ratios @ _COST_WEIGHTS).mean())


class Tuner:
    """A study of one solver's options. It is saved after each trial, and resumes from there.

    The same arguments open the same study again.

    Attributes:
        fixed: The options that the user has set, which are not tuned.
        out: The parameter file that gets the best options. The trials are kept beside it.
        defaults: The solver's options before any tuning.
        ranges: The range of each numeric option that is tuned.
        choices: The values of each other option that is tuned.
        study: Optuna's study, which holds the trials.
    """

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
        self.solver = solver
        self.fixed = flattened(fixed)
        self.limits = limits
        self.options = options
        self.problems = [problem.minimization() for problem in problems]
        self.out = out
        self.route = route_named(reduction)
        untuned = self.route.solver(solver, self.fixed)
        self.defaults = untuned.parameters_used()
        self.choices = {
            name: values for name, values in untuned.search_space.items() if name not in self.fixed
        }
        ranges = search_ranges(solver, options.ranges)
        self.ranges = {name: bounds for name, bounds in ranges.items() if name not in self.fixed}

        if not untuned.native and limits.time_limit is None and "runs" not in self.fixed:
            raise InputError(f"{solver} needs a time limit to be tuned")
        if self.choices and options.backend == "mloop":
            raise InputError(f"M-LOOP searches only ranges of numbers, and {solver} has choices")
        if not self.ranges and not self.choices:
            raise InputError(f"{solver} has no option left to tune")
        if out.exists():
            read_parameters(out)  # Find out now, not after the last trial, that it is another file.

        # The study is named after what would make its trials incomparable with another's.
        identity = [
            solver,
            [problem.digest for problem in problems],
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
        """The route as it is prepared for each problem, once for all the trials."""
        return [self.route.made_for(problem) for problem in self.problems]

    def _first_values(self) -> dict[str, Any]:
        """Give the first trial: the defaults, clipped to their ranges, and each first choice."""
        defaults = make_solver(self.solver, {}).options
        values: dict[str, Any] = {}
        for name, bounds in self.ranges.items():
            values[name] = float(np.clip(getattr(defaults, name), *bounds))
        for name, choices in self.choices.items():
            values[name] = choices[0]
        return values

    @property
    def entry(self) -> str:
        """The study's name in the parameter file. A solver of QUBOs has one for all whole QUBOs."""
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
                if self.options.backend == "optuna":
                    self._optuna()
                else:
                    self._mloop()
        finally:
            if self.finished:
                self._write()

    def _optuna(self) -> None:
        """Make the missing trials at the points that Optuna's TPE sampler proposes."""
        while (done := len(self.finished)) < self.options.trials:
            # Seeded by the trial's number, so a resumed study goes on as an unbroken one would.
            seed = (self.limits.seed + done) % 2**32
            self.study.sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True)
            asked = self.study.ask(self._space)
            # The asked trial only proposes the values. `_try` adds the one that counts.
            self.study.tell(asked, state=optuna.trial.TrialState.FAIL)
            self._try(asked.params)

    def _mloop(self) -> None:
        """Make the missing trials with M-LOOP, as the paper does.

        Its neural net is trained on points from differential evolution, in the options' logarithms.
        """
        interfaces = require("mloop.interfaces", extra("mloop"))
        controllers = require("mloop.controllers", extra("mloop"))
        low, high = np.log10(list(self.ranges.values())).T

        def cost(asked: dict[str, Any]) -> dict[str, Any]:
            point = zip(self.ranges.items(), asked["params"], strict=True)
            values = {
                name: float(np.clip(10**exponent, *bounds)) for (name, bounds), exponent in point
            }
            return {"cost": self._try(values), "bad": False}

        interface_class = type(
            "Experiment", (interfaces.Interface,), {"get_next_cost_dict": staticmethod(cost)}
        )
        best = np.log10([self.study.best_params[name] for name in self.ranges])
        with tempfile.TemporaryDirectory() as scratch:
            controllers.create_controller(
                interface_class(log_filename=None, console_log_level=40),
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
        """Run the solver with these options, and give each problem's mean and best energy.

        Both are counted from the mean over all states. Under a time limit the best stands for the
        mean too, since shorter runs are then more runs.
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
            mean = best
            if self.limits.time_limit is None:
                mean = float(outcome.energies.mean()) - problem.objective.mean
            scores.append([mean, best])
        return scores

    def _try(self, values: dict[str, Any]) -> float:
        """Make a trial with these options, add it to the study, and return its cost."""
        scores = self.scores(values)
        first_scores = self.finished[0].user_attrs["scores"] if self.finished else scores
        cost = paper_cost(scores, first_scores)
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
        """Write the best options so far into the parameter file, with how they were found."""
        # How much work a run is belongs to the comparison, not to the tuned solver.
        kept = {
            name: value
            for name, value in self.fixed.items()
            if name not in ("runs", "steps", "readout")
        }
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
