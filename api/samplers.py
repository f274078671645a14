"""Our solvers behind dimod's sampler interfaces."""

import dataclasses
import warnings
from typing import Any

import dimod
import numpy as np

from .core.errors import PubobenchError
from .core.machine.cores import available_cores
from .core.modelling.model import inner_problem
from .core.search import Limits
from .harness.solver_table import make_solver, option_names
from .harness.task import Task, run_task
from .interop import as_polynomial

__all__ = ["PolySampler", "Sampler"]

_LIMITS = [field.name for field in dataclasses.fields(Limits)]


class _Base:
    """What both kinds share."""

    def __init__(self, solver: str = "anneal", **defaults: Any) -> None:
        self.solver, self._defaults = solver, defaults
        make_solver(solver, {k: v for k, v in defaults.items() if k not in (*_LIMITS, "num_reads")})

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.solver!r})"

    @property
    def parameters(self) -> dict[str, list[str]]:
        names = option_names(self.solver)
        return {
            name: [] for name in [*sorted(names), *_LIMITS, *(["num_reads"] * ("runs" in names))]
        }

    @property
    def properties(self) -> dict[str, str]:
        return {"solver": self.solver}

    def _sample(self, model: Any, given: dict[str, Any]) -> Any:
        options = {**self._defaults, **given}
        for name in set(options) - set(self.parameters):  # dimod's contract: warn and go on.
            warnings.warn(
                f"Ignoring unknown kwarg: {name!r}",
                dimod.exceptions.SamplerUnknownArgWarning,
                stacklevel=3,
            )
            del options[name]
        if "num_reads" in options:
            options["runs"] = options.pop("num_reads")
        # As with any dimod sampler, calls without a seed differ.
        limits: dict[str, Any] = {
            "threads": available_cores(),
            "seed": int(np.random.default_rng().integers(2**62)),
        }
        limits |= {
            name: value for name in _LIMITS if (value := options.pop(name, None)) is not None
        }
        problem, solver = as_polynomial(model), make_solver(self.solver, options)
        settled = solver.settle(Limits(**limits))
        outcome = run_task(Task(inner_problem(problem), solver, settled, keep_states=True))
        if outcome.states is None:
            raise PubobenchError(
                f"{self.solver} gave no answer ({outcome.status}): {outcome.message}"
            )
        bits, energies = outcome.states.astype(np.int8), outcome.energies
        if len(bits) == 1:  # A constant problem is solved once, however many reads were asked for.
            bits, energies = (
                np.repeat(a, options.get("runs") or 1, axis=0) for a in (bits, energies)
            )
        samples = 2 * bits - 1 if problem.domain == "spin" else bits
        info = {"status": outcome.status, "seconds": outcome.solve_seconds}
        return dimod.SampleSet.from_samples(
            (samples, list(problem.variables)), model.vartype, energies, info=info
        )


class Sampler(_Base, dimod.Sampler):
    """A `dimod.Sampler` for any of pubobench's solvers.

    Args:
        solver: The name of one of pubobench's solvers.
        **defaults: Its options and limits for every call. `num_reads` stands for `runs`.

    >>> import dimod
    >>> from pubobench.samplers import Sampler
    >>> model = dimod.BQM({"a": 1}, {("a", "b"): -2}, 0, "SPIN")
    >>> float(Sampler("tabu").sample(model, num_reads=5).first.energy)
    -3.0
    """

    def sample(self, bqm: Any, **parameters: Any) -> Any:
        return self._sample(bqm, parameters)


class PolySampler(_Base, dimod.PolySampler):
    """A `dimod.PolySampler` for any of pubobench's solvers that takes a higher degree.

    Args:
        solver: The name of one of pubobench's solvers.
        **defaults: Its options and limits for every call. `num_reads` stands for `runs`.

    >>> import dimod
    >>> from pubobench.samplers import PolySampler
    >>> model = dimod.BinaryPolynomial({("a", "b", "c"): 2}, "SPIN")
    >>> len(PolySampler("anneal", steps=10).sample_poly(model, num_reads=5))
    5
    """

    def sample_poly(self, polynomial: Any, **parameters: Any) -> Any:
        return self._sample(polynomial, parameters)
