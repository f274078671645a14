"""What an update rule is, and the options that all continuous solvers share.

A solver's file defines a `Rule` and a subclass of `DynamicsOptions`. A back end calls the rule's
functions, and hands them the options as `numbers` gives them.
"""

import typing
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from ...core.options import QUIET, option
from ...core.solver import SamplerOptions
from .vocabulary import Runs, shared

USUAL_STEPS = 1000
"""The default length of a run."""

Step = Callable[[Runs, Any, int], None]
"""A function of a rule, which takes the runs, the options `p` and the step's number `t`."""


@dataclass(frozen=True)
class DynamicsOptions(SamplerOptions):
    """The options that all continuous solvers share."""

    steps: int | None = option(None, 1, 2**31)  # type: ignore[assignment]
    """The steps in a run. By default there are `USUAL_STEPS`, or fewer where the time limit would
    cut the first runs short."""
    readout: Literal["final", "best"] = "final"
    """Whether a run's answer is its last signs, or the best signs of all its steps."""
    scaling: Literal["variable", "global"] = "variable"
    """Whether each variable's force is scaled to unit size, or all by one factor."""
    stabilize: bool = True
    """Whether to take smaller steps on a problem that is stiffer than a random cubic."""
    floats: bool = field(default=False, metadata=QUIET)
    """Whether the forces of a dense cubic stay in floats, rather than in quicker whole numbers."""
    backend: Literal["auto", "torch"] = "auto"
    """The code that makes the steps. `torch` runs the GPU's on whichever device is chosen, the CPU
    too."""
    compile: bool | None = field(default=None, metadata=QUIET)
    """Whether torch's step is made one graph. By default it is, for long work on CUDA."""


@dataclass(frozen=True)
class Rule:
    """An update rule, as functions written in the words of `vocabulary.py`.

    Both take the runs, the options as plain numbers, and the step. A choice such as
    `wall="reject"` appears among those numbers as the flag `p.reject`.
    """

    start: Step
    """Sets up the runs, whose planes and memos are all 0 until then."""
    step: Step
    """Makes one step of all the runs."""
    planes: int
    """How many numbers a run keeps for each variable, in `Runs.state`."""
    memos: int = 0
    """How many other numbers a run keeps, in `Runs.memo`."""
    phases: int = 1
    """How many times over a run makes `steps` steps. It is read out after each."""


def numbers(options: DynamicsOptions) -> dict[str, float | int]:
    """Give the options as a rule sees them: `steps`, each float, and a flag for each choice."""
    values: dict[str, float | int] = {"steps": options.steps or USUAL_STEPS}
    for name, hint in typing.get_type_hints(type(options)).items():
        value = getattr(options, name)
        if isinstance(value, float):
            values[name] = value
        elif typing.get_origin(hint) is Literal:
            values.update({choice: int(choice == value) for choice in typing.get_args(hint)})
    return values


@shared
def at_rest(runs: Runs, p: Any, t: int) -> None:
    """Do nothing, as the start of a rule whose whole state begins at zero."""
