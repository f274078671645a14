"""What the continuous solvers share: scaling, and the loop over blocks of runs."""

import dataclasses
import functools
from contextlib import AbstractContextManager
from typing import Any, ClassVar, Protocol

import numpy as np

from ...core.device import resolve_device
from ...core.polynomial import Polynomial
from ...core.search import Pacer, Search
from ...core.terms import Array, Block
from ..base import NativeSolver, run_keys
from ..kernels import gradient
from ..kernels.form import Form
from ..kernels.stiffness import stiffness
from .cpu_backend import CpuBackend
from .rule import DynamicsOptions, Rule, numbers
from .vocabulary import Runs

_USUAL_STIFFNESS = 3.0


class Backend(Protocol):
    width: int
    """Runs in one block."""

    def threads(self, count: int) -> AbstractContextManager[int]:
        """Keep to `count` threads, and give the number of blocks to run at once."""

    def begin(self, keys: Array, initial: Array | None) -> Runs: ...
    def advance(self, runs: Runs, first: int, count: int) -> None: ...
    def fetch(self, plane: Any) -> Array: ...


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
        self.backend: Backend
        if device != "cpu" or options.backend == "torch":
            from .torch_backend import TorchBackend

            self.backend = TorchBackend(self.rule, numbers(options), forms, scale, device)
        else:
            self.backend = CpuBackend(self.rule, numbers(options), models, scale)

    def run(self, search: Search) -> None:
        search.plan(self.options.runs)
        with self.backend.threads(search.threads) as at_once:
            search.in_threads(functools.partial(self._draw, search), at_once)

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
