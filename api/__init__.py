"""Reduce, solve and compare higher-order binary optimisation problems.

Write a problem as a `Polynomial` or a `Model`, or `read` one from a file. Then `solve` it,
`quadratize` it to a QUBO, or `compare` solvers on it. `pubobench.interop` converts problems for
other libraries, `pubobench.samplers` offers our solvers to dimod, and `pubobench.cli` is the
command line.

Names are imported on first use, so importing the package loads no solver.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .core.errors import InputError, ModelWarning, PubobenchError, ReadWarning, TooLargeError
    from .core.modelling.constraint import Constraint
    from .core.modelling.logic import all_different, any_of, implies
    from .core.modelling.maxima import maximum
    from .core.modelling.model import Model
    from .core.modelling.polynomial import Polynomial
    from .core.modelling.variables import integer, real, variables
    from .experiments.campaigns.instances import Instance
    from .experiments.comparison import compare
    from .experiments.recording import record
    from .experiments.report.page import report
    from .formats.objects import as_polynomial
    from .formats.reading import read
    from .formats.writing import write
    from .harness.black_boxes.command import Command
    from .harness.solve import solve
    from .problems.cubic import random_cubic
    from .problems.labs import labs
    from .reduce.hardware import Hardware
    from .reducing import quadratize

__all__ = [
    "Command",
    "Constraint",
    "Hardware",
    "InputError",
    "Instance",
    "Model",
    "ModelWarning",
    "Polynomial",
    "PubobenchError",
    "ReadWarning",
    "TooLargeError",
    "all_different",
    "any_of",
    "as_polynomial",
    "compare",
    "implies",
    "integer",
    "labs",
    "maximum",
    "quadratize",
    "random_cubic",
    "read",
    "real",
    "record",
    "report",
    "solve",
    "variables",
    "write",
]

_HOMES = {
    "core.errors": ("InputError", "ModelWarning", "PubobenchError", "ReadWarning", "TooLargeError"),
    "formats.reading": ("read",),
    "formats.writing": ("write",),
    "formats.objects": ("as_polynomial",),
    "core.modelling.polynomial": ("Polynomial",),
    "core.modelling.constraint": ("Constraint",),
    "core.modelling.model": ("Model",),
    "core.modelling.variables": ("integer", "real", "variables"),
    "core.modelling.logic": ("all_different", "any_of", "implies"),
    "core.modelling.maxima": ("maximum",),
    "experiments.comparison": ("compare",),
    "experiments.report.page": ("report",),
    "harness.solve": ("solve",),
    "problems.cubic": ("random_cubic",),
    "problems.labs": ("labs",),
    "reduce.hardware": ("Hardware",),
    "experiments.campaigns.instances": ("Instance",),
    "experiments.recording": ("record",),
    "harness.black_boxes.command": ("Command",),
    "reducing": ("quadratize",),
}
"""The public names, under the module that defines them."""


def __getattr__(name: str) -> Any:
    """Import a public name when it is asked for."""
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
