"""What the continuous solvers share: scaling, and the loop over blocks of runs."""

import dataclasses
import functools
import time
from contextlib import AbstractContextManager
from typing import Any, ClassVar, Protocol

import numpy as np

from ...core.machine.device import resolve_device
from ...core.search import DEFAULT_RUNS, FITTED_SHARE, Pacer, Search
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ..base import NativeSolver, run_keys
from ..kernels.form import KernelForm
from ..kernels.stiffness import load_gradient, stiffness
from .cpu_backend import CpuBackend, Models, lanes_for
from .reporter import Reporter
from .rule import USUAL_STEPS, DynamicsOptions, Rule, numbers
from .vocabulary import Runs

_USUAL_STIFFNESS = 3.0
_PROBE_SECONDS = 0.003
_LEAST_GAIN = 1.2
"""A narrower batch is kept if its steps are so many times as quick."""
_COMPILED_FROM_SECONDS = 30.0
_COMPILED_FROM_UPDATES = 1e11
"""Compiling torch's step can take a minute, so less work than this is left plain. An update is one
step of one variable in one run. Neither number has been tuned on a GPU."""
_BLOCK = BarePolynomial({(0, 1): 1}, "spin")
"""It has the layout of every subproblem, whose calls are on the clock."""


class Backend(Protocol):
    width: int
    """Runs in one block."""
    is_on_a_card: bool
    """Whether the steps are made on a GPU, which leaves the host free to score."""

    def threads(self, count: int) -> AbstractContextManager[int]:
        """Keep to `count` threads, and give the number of blocks to run at once."""

    def begin(self, keys: Array, initial: Array | None) -> Runs: ...
    def advance(self, runs: Runs, first: int, count: int) -> None: ...
    def fetch(self, plane: Any) -> Array: ...

    def retune(self, p: dict[str, Any]) -> "Backend": ...

    def shrink_after(self, error: Exception) -> bool: ...

    def narrow(self, factor: float) -> bool:
        """Make the blocks narrower by about so much, if that can be done and saves time."""


class Dynamics(NativeSolver):
    """A solver that relaxes spins to amplitudes and follows an update rule."""

    rule: ClassVar[Rule]
    devices = ("cpu", "cuda", "mps")

    def parameters_used(self) -> dict[str, Any]:
        """Fixed work is never fitted to the time, so there the usual steps are meant."""
        steps = self.options.steps or (USUAL_STEPS if self.options.runs else None)
        return {**super().parameters_used(), "steps": steps}

    def load_for(self, problem: BarePolynomial) -> None:
        """Nothing yet: the kernels are compiled for the layout that `build` chooses."""

    def warm_up(self, search: Search, problem: BarePolynomial = _BLOCK) -> None:
        super().warm_up(search, problem)

    def hurried(self, options: DynamicsOptions, steps: int) -> DynamicsOptions:
        """The options for a run of fewer steps than usual."""
        return dataclasses.replace(options, steps=steps)

    def switched_terms(self, form: KernelForm, seed: int) -> KernelForm | None:
        """A second polynomial, for a rule that needs one."""
        return None

    def slowed(self, factor: float) -> DynamicsOptions:
        """The options for the same dynamics, in steps that a stiffer problem can bear."""
        slower: DynamicsOptions = dataclasses.replace(self.options, dt=self.options.dt * factor)
        return slower

    def build(self, problem: BarePolynomial, search: Search) -> None:
        form = KernelForm.of(problem)
        strengths = form.field_strengths()
        unit = np.sqrt(np.mean(strengths[strengths > 0] ** 2))
        spins, bits = ([Block(r, w / unit) for r, w in part] for part in (form.spins, form.bits))
        form = dataclasses.replace(form, spins=tuple(spins), bits=tuple(bits))
        own = self.options.scaling == "variable"
        scale = -1 / np.maximum(strengths / unit, 1e-30) if own else -np.ones(form.size)
        switched, options = self.switched_terms(form, search.seed), self.options
        lanes = lanes_for(form.size)
        device = resolve_device(search.device)
        is_torch = device != "cpu" or options.backend == "torch"
        models = Models.of(form, switched, may_round=not (options.floats or is_torch))
        with search.paused():
            if options.stabilize:
                load_gradient(models.forces, lanes)
            if not is_torch:
                CpuBackend(self.rule, numbers(options), models, scale).load()
        stiff = stiffness(models.forces, scale, lanes) if options.stabilize else 0
        if stiff > _USUAL_STIFFNESS:
            options = self.slowed(_USUAL_STIFFNESS / stiff)
        self._options = options
        self.backend: Backend
        if is_torch:
            from .torch_backend import TorchBackend

            forms = [form, switched] if switched else [form]
            self.backend = TorchBackend(self.rule, numbers(options), forms, scale, device)
            if self._wants_compiling(device, form.size, search.time_limit):
                # Another count of threads would need another graph.
                with search.paused(), self.backend.threads(search.threads):
                    self.backend.compile()
        else:
            self.backend = CpuBackend(self.rule, numbers(options), models, scale)

    def _wants_compiling(self, device: str, size: int, time_limit: float | None) -> bool:
        """Say whether to compile torch's step: as the user asks, or else for long work on CUDA."""
        options = self.options
        if options.compile is not None:
            return bool(options.compile)
        if not device.startswith("cuda"):
            return False
        if time_limit is not None and time_limit < _COMPILED_FROM_SECONDS:
            return False
        if time_limit is not None and options.runs is None:
            return True
        updates = size * (options.runs or DEFAULT_RUNS) * (options.steps or USUAL_STEPS)
        return bool(updates >= _COMPILED_FROM_UPDATES)

    def run(self, search: Search) -> None:
        search.plan(self.options.runs)
        with self.backend.threads(search.threads) as at_once:
            backend, steps = self.backend, self.options.steps or USUAL_STEPS
            free = self.options.steps is None and self.options.runs is None
            if free and search.time_limit is not None:
                steps = self._fitting_steps(search, at_once)
            if free and steps < USUAL_STEPS:
                backend = backend.retune(numbers(self.hurried(self._options, steps)))
                search.note_fitted(steps)
            search.in_threads(functools.partial(self._draw, search, backend, steps), at_once)

    def _fitting_steps(self, search: Search, at_once: int) -> int:
        """Give the steps that fit the time, after narrowing the batch as far as that gains any.

        torch's batch is as wide as the memory allows, and fewer, longer runs are worth more. But
        on a GPU, a small problem's step takes the same time at any width.
        """
        backend = self.backend
        cost = 2 * self.rule.phases - 1  # A step of a later phase takes two gradients.

        def steps_at(pace: float) -> int:
            return int(np.clip(FITTED_SHARE * search.remaining * pace / cost, 1, USUAL_STEPS))

        pace = self._pace(search, at_once)
        while steps_at(pace) < USUAL_STEPS:
            width = backend.width
            if not backend.narrow(steps_at(pace) / USUAL_STEPS):
                break
            narrower_pace = self._pace(search, at_once)
            if narrower_pace < _LEAST_GAIN * pace:
                backend.width = width
                break
            pace = narrower_pace
        return steps_at(pace)

    def _pace(self, search: Search, at_once: int) -> float:
        """Measure the steps a second, on all threads since they share the memory."""
        backend, paces = self.backend, []

        def probe() -> None:
            runs = backend.begin(run_keys(0, range(backend.width)), None)
            backend.advance(runs, 0, 1)
            started, done = time.perf_counter(), 0
            until = started + min(_PROBE_SECONDS, search.remaining / 50)
            while done < 2 or time.perf_counter() < until:
                backend.advance(runs, 1 + done, 1)
                done += 1
            paces.append(done / (time.perf_counter() - started))

        while True:
            try:
                search.in_threads(probe, at_once)
            except RuntimeError as error:
                if not backend.shrink_after(error):
                    raise
            else:
                return min(paces)

    def _draw(self, search: Search, backend: Backend, steps: int) -> None:
        pacer, waiting = Pacer(), range(0)
        with Reporter(search, in_background=backend.is_on_a_card) as reporter:
            while waiting := waiting or search.claim(backend.width):
                claimed = waiting[: backend.width]
                try:
                    states = self._run_block(search, backend, claimed, steps, pacer)
                except RuntimeError as error:
                    if not backend.shrink_after(error):
                        raise
                    continue
                if states is not None:
                    reporter.report(states, claimed.start)
                waiting = waiting[len(claimed) :]

    def _run_block(
        self, search: Search, backend: Backend, claimed: range, steps: int, pacer: Pacer
    ) -> Array | None:
        """Make these runs and give their states. Runs that are cut short are only offered."""
        runs = backend.begin(run_keys(search.seed, claimed), search.initial)
        total, done = self.rule.phases * steps, 0
        while done < total and not (done and search.stopped):
            done += pacer.run(functools.partial(backend.advance, runs, done), total - done)
        if done == total:
            return self._bits(runs.readout[0], len(claimed))
        search.offer(self._bits(runs.state[0], len(claimed)))
        if self.readout == "best" or done >= steps:
            search.offer(self._bits(runs.readout[0], len(claimed)))
        return None

    def _bits(self, plane: Any, count: int) -> Array:
        return (self.backend.fetch(plane)[:, :count].T >= 0).astype(np.uint8)

    def trajectory(self, seed: int, run: int) -> Array:
        """The amplitudes of one run, after each of its steps."""
        runs = self.backend.begin(run_keys(seed, range(run, run + 1)), None)
        path = []
        for t in range(self.rule.phases * (self.options.steps or USUAL_STEPS)):
            self.backend.advance(runs, t, 1)
            path.append(self.backend.fetch(runs.state[0])[:, 0].copy())
        return np.array(path)
