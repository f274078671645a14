"""Our solvers behind dimod's sampler interfaces.

`Sampler` takes quadratic models, and `PolySampler` polynomials of any degree. Both return a
`dimod.SampleSet` with a row for each run, so they fit wherever dimod expects a sampler.
"""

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
"""The keywords that set a call's limits. All others are options of the solver."""


class _Base:
    """What `Sampler` and `PolySampler` share: their options, and the call of the solver."""

    def __init__(self, solver: str = "anneal", **defaults: Any) -> None:
        self.solver = solver
        self._defaults = defaults
        not_options = (*_LIMITS, "num_reads")
        options = {name: value for name, value in defaults.items() if name not in not_options}
        make_solver(solver, options)  # Checks the name and the options.

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.solver!r})"

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords that a call takes, as the keys of a dict in dimod's form."""
        options = option_names(self.solver)
        names = [*sorted(options), *_LIMITS]
        if "runs" in options:
            names.append("num_reads")
        return {name: [] for name in names}

    @property
    def properties(self) -> dict[str, str]:
        """The solver's name, under the key "solver"."""
        return {"solver": self.solver}

    def _sample(
        self, model: "dimod.BinaryQuadraticModel | dimod.BinaryPolynomial", keywords: dict[str, Any]
    ) -> dimod.SampleSet:
        """Run the solver on a dimod model. A call's `keywords` override the defaults."""
        options = {**self._defaults, **keywords}
        for name in set(options) - set(self.parameters):  # dimod's contract: warn and go on.
            warnings.warn(
                f"Ignoring unknown kwarg: {name!r}",
                dimod.exceptions.SamplerUnknownArgWarning,
                stacklevel=3,
            )
            del options[name]
        if "num_reads" in options:
            options["runs"] = options.pop("num_reads")
        limits = _take_limits(options)

        problem = as_polynomial(model)
        solver = make_solver(self.solver, options)
        settled = solver.settle(Limits(**limits))
        outcome = run_task(Task(inner_problem(problem), solver, settled, keep_states=True))
        if outcome.states is None:
            raise PubobenchError(
                f"{self.solver} gave no answer ({outcome.status}): {outcome.message}"
            )

        bits = outcome.states.astype(np.int8)
        energies = outcome.energies
        if len(bits) == 1:  # A constant problem is solved once, however many reads were asked for.
            reads = options.get("runs") or 1
            bits = np.repeat(bits, reads, axis=0)
            energies = np.repeat(energies, reads, axis=0)
        samples = 2 * bits - 1 if problem.domain == "spin" else bits
        info = {"status": outcome.status, "seconds": outcome.solve_seconds}
        return dimod.SampleSet.from_samples(
            (samples, list(problem.variables)), model.vartype, energies, info=info
        )


def _take_limits(options: dict[str, Any]) -> dict[str, Any]:
    """Move the limits out of `options`. As with any dimod sampler, calls without a seed differ."""
    limits: dict[str, Any] = {
        "threads": available_cores(),
        "seed": int(np.random.default_rng().integers(2**62)),
    }
    for name in _LIMITS:
        value = options.pop(name, None)
        if value is not None:
            limits[name] = value
    return limits


class Sampler(_Base, dimod.Sampler):
    """A `dimod.Sampler` for any of pubobench's solvers.

    Args:
        solver: The name of one of pubobench's solvers.
        **defaults: The options and limits of every call. `num_reads` stands for `runs`.

    Examples:
        >>> import dimod
        >>> from pubobench.samplers import Sampler
        >>> model = dimod.BQM({"a": 1}, {("a", "b"): -2}, 0, "SPIN")
        >>> float(Sampler("tabu").sample(model, num_reads=5).first.energy)
        -3.0
    """

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Sample a quadratic model.

        Args:
            bqm: The model to minimise.
            **parameters: Options and limits for this call, which override the defaults. The limits
                are `time_limit`, `target`, `seed`, `threads` and `device`. An unknown keyword is
                ignored with a warning, as dimod asks.

        Returns:
            A sample set with a row for each run. Its `info` has the `status` and the `seconds`.

        Raises:
            PubobenchError: If the solver gives no answer.
        """
        return self._sample(bqm, parameters)


class PolySampler(_Base, dimod.PolySampler):
    """A `dimod.PolySampler` for any of pubobench's solvers that takes a higher degree.

    Args:
        solver: The name of one of pubobench's solvers.
        **defaults: The options and limits of every call. `num_reads` stands for `runs`.

    Examples:
        >>> import dimod
        >>> from pubobench.samplers import PolySampler
        >>> model = dimod.BinaryPolynomial({("a", "b", "c"): 2}, "SPIN")
        >>> len(PolySampler("anneal", steps=10).sample_poly(model, num_reads=5))
        5
    """

    def sample_poly(self, polynomial: dimod.BinaryPolynomial, **parameters: Any) -> dimod.SampleSet:
        """Sample a polynomial of any degree.

        Args:
            polynomial: The polynomial to minimise.
            **parameters: Options and limits for this call, as for `Sampler.sample`.

        Returns:
            A sample set with a row for each run. Its `info` has the `status` and the `seconds`.

        Raises:
            PubobenchError: If the solver gives no answer.
        """
        return self._sample(polynomial, parameters)
