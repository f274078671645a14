"""An update rule, its options, and the loop over steps that both back ends run."""

import functools
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ...core.solver import SamplerOptions
from .vocabulary import Runs, read_out, shared

Step = Callable[[Runs, Any, int], None]


@dataclass(frozen=True)
class DynamicsOptions(SamplerOptions):
    readout: Literal["final", "best"] = "final"
    scaling: Literal["variable", "global"] = "variable"
    """Whether each variable's force is scaled to unit size, or all by one factor."""
    stabilize: bool = True
    """Whether to take smaller steps on a problem that is stiffer than a random cubic."""
    backend: Literal["auto", "torch"] = "auto"
    """`torch` runs the GPU's code on whichever device is chosen, the CPU too."""


@dataclass(frozen=True)
class Rule:
    """An update rule, as functions written in the words of `vocabulary.py`.

    Both take the runs, the options as plain numbers, and the step. A choice such as
    `wall="reject"` appears among those numbers as the flag `p.reject`.
    """

    start: Step
    step: Step
    planes: int
    memos: int = 0
    phases: int = 1
    """How many times over it makes `steps` steps. It is read out after each."""


@functools.cache
def stepper(rule: Rule) -> Callable[[Runs, Any, int, int], None]:
    """The loop over steps, as a plain function that either back end can run."""
    step = rule.step

    def advance(runs: Runs, p: Any, first: int, count: int) -> None:
        for t in range(first, first + count):
            step(runs, p, t)
            if p.best or (t + 1) % p.steps == 0:
                read_out(runs)

    advance.__qualname__ += f"_{step.__module__}"  # Each rule gets cache files of its own.
    return advance


def numbers(options: DynamicsOptions) -> dict[str, float | int]:
    """The options as a rule sees them."""
    values: dict[str, float | int] = {"steps": options.steps}
    for name, hint in typing.get_type_hints(type(options)).items():
        value = getattr(options, name)
        if isinstance(value, float):
            values[name] = value
        elif typing.get_origin(hint) is Literal:
            values.update({choice: int(choice == value) for choice in typing.get_args(hint)})
    return values


@shared
def at_rest(runs: Runs, p: Any, t: int) -> None:
    """The start of a rule whose whole state begins at zero."""
