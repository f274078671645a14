"""What the continuous solvers share: options, scaling, and the loop over blocks of runs."""

import dataclasses
import functools
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Protocol

import numpy as np

from ...core.device import resolve_device
from ...core.jit import kernel
from ...core.polynomial import Polynomial
from ...core.search import Pacer, Search
from ...core.solver import SamplerOptions
from ...core.terms import Array, Block
from ..base import NativeSolver, run_keys
from ..kernels import gradient
from ..kernels.form import Form
from ..kernels.stiffness import stiffness
from ..kernels.vector import LANES, aligned
from .vocabulary import Runs, read_out, shared

Step = Callable[[Runs, Any, int], None]
_USUAL_STIFFNESS = 3.0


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
    """An update rule, as functions written in the vocabulary of `lanes`.

    Both take the runs, the options as plain numbers, and the step. A choice such as
    `wall="reject"` appears among those numbers as the flag `p.reject`.
    """

    start: Step
    step: Step
    planes: int
    memos: int = 0
    phases: int = 1
    """How many times over it makes `steps` steps. It is read out after each."""


class Backend(Protocol):
    width: int
    """Runs in one block."""

    def begin(self, keys: Array, initial: Array | None) -> Runs: ...
    def advance(self, runs: Runs, first: int, count: int) -> None: ...
    def fetch(self, plane: Any) -> Array: ...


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


@functools.cache
def _compiled(rule: Rule) -> tuple[Any, Any]:
    return kernel(rule.start), kernel(stepper(rule))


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


class CpuBackend:
    """A block stays in one core's cache, and on one thread, through all its steps."""

    width = LANES

    def __init__(
        self, rule: Rule, p: dict[str, Any], models: list[gradient.Model], scale: Array
    ) -> None:
        self._rule, self._scale = rule, scale.astype(np.float32)
        self._models = models
        kinds = [(name, type(value)) for name, value in p.items()]
        self._p = np.array([tuple(p.values())], kinds)[0]
        self._start, self._advance = _compiled(rule)

    def begin(self, keys: Array, initial: Array | None) -> Runs:
        size = len(self._scale)
        runs = Runs(
            aligned(self._rule.planes, size),
            aligned(self._rule.memos),
            np.resize(keys, LANES).astype(np.uint32),
            self._scale,
            self._models[0],
            self._models[-1],
            gradient.workspace(*self._models),
            aligned(3, size),
            aligned(1),
        )
        runs.lowest[:] = np.inf
        self._start(runs, self._p, 0)
        if initial is not None:
            runs.state[0] = 2.0 * initial[:, None] - 1
        return runs

    def advance(self, runs: Runs, first: int, count: int) -> None:
        self._advance(runs, self._p, first, count)

    def fetch(self, plane: Any) -> Array:
        return np.asarray(plane)


class Dynamics(NativeSolver):
    """A solver that relaxes spins to amplitudes and follows an update rule."""

    rule: ClassVar[Rule]
    devices = ("cpu", "cuda")

    def switched_terms(self, form: Form, seed: int) -> list[Form]:
        """A second polynomial, for a rule that needs one."""
        return []

    def slowed(self, factor: float) -> DynamicsOptions:
        """The options for the same dynamics, in steps that a stiffer problem can bear."""
        slower: DynamicsOptions = dataclasses.replace(self.options, dt=self.options.dt * factor)
        return slower

    def build(self, problem: Polynomial, search: Search) -> None:
        form = Form.of(problem)
        strengths = form.field_strengths()
        unit = np.sqrt(np.mean(strengths[strengths > 0] ** 2))
        spins, bits = ([Block(r, w / unit) for r, w in part] for part in (form.spins, form.bits))
        form = dataclasses.replace(form, spins=tuple(spins), bits=tuple(bits))
        own = self.options.scaling == "variable"
        scale = -1 / np.maximum(strengths / unit, 1e-30) if own else -np.ones(form.size)
        forms = [form, *self.switched_terms(form, search.seed)]
        models, options = [gradient.build(each) for each in forms], self.options
        if options.stabilize and (stiff := stiffness(models[0], scale)) > _USUAL_STIFFNESS:
            options = self.slowed(_USUAL_STIFFNESS / stiff)
        device = resolve_device(search.device)
        self.on_torch = device != "cpu" or options.backend == "torch"
        self.backend: Backend
        if self.on_torch:
            from .torch_backend import TorchBackend

            self.backend = TorchBackend(
                self.rule, numbers(options), forms, scale, device, search.threads
            )
        else:
            self.backend = CpuBackend(self.rule, numbers(options), models, scale)

    def run(self, search: Search) -> None:
        search.plan(self.options.runs)
        # torch spreads one batch over the threads by itself.
        search.in_threads(functools.partial(self._draw, search), 1 if self.on_torch else None)

    def _draw(self, search: Search) -> None:
        backend, pacer = self.backend, Pacer()
        total = self.rule.phases * self.options.steps
        while claimed := search.claim(backend.width):
            runs = backend.begin(run_keys(search.seed, claimed), search.initial)
            done = 0
            while done < total and not (done and search.stopped):
                done += pacer.run(functools.partial(backend.advance, runs, done), total - done)
            if done == total:
                search.report(self._bits(runs.readout[0], len(claimed)), claimed.start)
                continue
            search.offer(self._bits(runs.state[0], len(claimed)))
            if self.readout == "best" or done >= self.options.steps:
                search.offer(self._bits(runs.readout[0], len(claimed)))

    def _bits(self, plane: Any, count: int) -> Array:
        return (self.backend.fetch(plane)[:, :count].T >= 0).astype(np.uint8)

    def trajectory(self, seed: int, run: int) -> Array:
        """The amplitudes of one run, after each of its steps."""
        runs = self.backend.begin(run_keys(seed, range(run, run + 1)), None)
        path = []
        for t in range(self.rule.phases * self.options.steps):
            self.backend.advance(runs, t, 1)
            path.append(self.backend.fetch(runs.state[0])[:, 0].copy())
        return np.array(path)


@shared
def at_rest(runs: Runs, p: Any, t: int) -> None:
    """The start of a rule whose whole state begins at zero."""
