"""What the continuous solvers share: the scaling of forces, and the loop over blocks of runs.

`Dynamics` makes a solver of an update rule. It scales the problem, shortens the steps on a stiff
one, and picks a back end. It then fits the length of a run to the time limit, makes the runs block
by block, and hands the signs of their amplitudes to the search.
"""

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
"""The stiffness that the default options can bear: a little over that of a random cubic."""
_PROBE_SECONDS = 0.003
"""How long steps are timed for, to find their pace. Longer is surer, but comes out of the limit."""
_MOST_PROBES = 50
"""A probe is cut short, so that so many of them would fit into the time that is left."""
_LEAST_GAIN = 1.2
"""A narrower batch is kept if its steps are so many times as quick."""
_COMPILED_FROM_SECONDS = 30.0
_COMPILED_FROM_UPDATES = 1e11
"""Compiling torch's step can take a minute, so less work than this is left plain. An update is one
step of one variable in one run. Neither number has been tuned on a GPU."""
_BLOCK = BarePolynomial({(0, 1): 1}, "spin")
"""The problem to warm up on. It has the layout of every subproblem, whose calls are on the
clock."""


class Backend(Protocol):
    """Makes the steps of an update rule, for a block of runs at a time."""

    width: int
    """The number of runs in one block."""
    is_on_a_card: bool
    """Whether the steps are made on a GPU, which leaves the host free to score."""

    def threads(self, count: int) -> AbstractContextManager[int]:
        """Keep to `count` threads, and give the number of blocks to run at once."""

    def begin(self, keys: Array, initial: Array | None) -> Runs:
        """Start a block with a run for each key, from the bits `initial` if there are any."""

    def advance(self, runs: Runs, first: int, count: int) -> None:
        """Make `count` steps of a block, from step `first` on."""

    def fetch(self, plane: Any) -> Array:
        """Give a plane as a NumPy array of variables by runs."""

    def retune(self, p: dict[str, float | int]) -> "Backend":
        """Give a back end for the same problem with other options, as `numbers` gives them."""

    def shrink_after(self, error: Exception) -> bool:
        """Make the blocks narrower if that may cure an error, and say whether to try again."""

    def narrow(self, factor: float) -> bool:
        """Make the blocks narrower by about so much, if that can be done and saves time."""


def _with_unit_forces(form: KernelForm, by_variable: bool) -> tuple[KernelForm, Array]:
    """Scale a polynomial so that its fields have a root mean square of 1.

    Also give the factor that turns each variable's slope into its force. That is -1, or with
    `by_variable` whatever gives each force a root mean square of 1 by itself.
    """
    strengths = form.field_strengths()
    unit = np.sqrt(np.mean(strengths[strengths > 0] ** 2))
    spins = tuple(Block(rows, weights / unit) for rows, weights in form.spins)
    bits = tuple(Block(rows, weights / unit) for rows, weights in form.bits)
    scale = -1 / np.maximum(strengths / unit, 1e-30) if by_variable else -np.ones(form.size)
    return dataclasses.replace(form, spins=spins, bits=bits), scale


class Dynamics(NativeSolver):
    """A solver that relaxes spins to amplitudes and follows an update rule."""

    rule: ClassVar[Rule]
    devices = ("cpu", "cuda", "mps")

    def parameters_used(self) -> dict[str, Any]:
        """Give the options, with the usual steps where those are certain.

        A fixed number of runs is never fitted to the time, so there the usual steps are meant.
        """
        default_steps = USUAL_STEPS if self.options.runs else None
        steps = self.options.steps or default_steps
        return {**super().parameters_used(), "steps": steps}

    def load_for(self, problem: BarePolynomial) -> None:
        """Load nothing yet: the kernels are compiled for the layout that `build` chooses."""

    def warm_up(self, search: Search, problem: BarePolynomial = _BLOCK) -> None:
        super().warm_up(search, problem)

    def hurried(self, options: DynamicsOptions, steps: int) -> DynamicsOptions:
        """Give the options for a run of fewer steps than usual."""
        return dataclasses.replace(options, steps=steps)

    def switched_terms(self, form: KernelForm, seed: int) -> KernelForm | None:
        """Give a second polynomial, for a rule that needs one. It becomes `Runs.switched`."""
        return None

    def slowed(self, factor: float) -> DynamicsOptions:
        """Give the options for the same dynamics, in steps that a stiffer problem can bear.

        `factor` is below 1: it is the usual stiffness over this problem's.
        """
        slower: DynamicsOptions = dataclasses.replace(self.options, dt=self.options.dt * factor)
        return slower

    def build(self, problem: BarePolynomial, search: Search) -> None:
        """Scale the problem, adapt the steps to its stiffness, and make the back end."""
        form, scale = _with_unit_forces(KernelForm.of(problem), self.options.scaling == "variable")
        switched = self.switched_terms(form, search.seed)
        options = self.options
        lanes = lanes_for(form.size)
        device = resolve_device(search.device)
        is_torch = device != "cpu" or options.backend == "torch"
        models = Models.of(form, switched, may_round=not (options.floats or is_torch))
        with search.paused():
            if options.stabilize:
                load_gradient(models.forces, lanes)
            if not is_torch:
                CpuBackend(self.rule, numbers(options), models, scale).load()
        if options.stabilize:
            measured_stiffness = stiffness(models.forces, scale, lanes)
            if measured_stiffness > _USUAL_STIFFNESS:
                options = self.slowed(_USUAL_STIFFNESS / measured_stiffness)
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
            backend = self.backend
            steps = self.options.steps or USUAL_STEPS
            may_fit_steps = self.options.steps is None and self.options.runs is None
            if may_fit_steps and search.time_limit is not None:
                steps = self._fitting_steps(search, at_once)
            if may_fit_steps and steps < USUAL_STEPS:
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
        backend = self.backend
        paces = []

        def probe() -> None:
            runs = backend.begin(run_keys(0, range(backend.width)), None)
            backend.advance(runs, 0, 1)
            started = time.perf_counter()
            done = 0
            until = started + min(_PROBE_SECONDS, search.remaining / _MOST_PROBES)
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
        """Make and report blocks of runs on this thread, until the search has none left to claim.

        If memory runs out, the same runs are tried again in narrower blocks.
        """
        pacer = Pacer()
        waiting = range(0)
        with Reporter(search, in_background=backend.is_on_a_card) as reporter:
            while True:
                if not waiting:
                    waiting = search.claim(backend.width)
                if not waiting:
                    break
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
        total = self.rule.phases * steps
        done = 0
        while done < total:
            if done and search.stopped:  # Even a search that is over gets some first steps.
                break
            done += pacer.run(functools.partial(backend.advance, runs, done), total - done)
        if done == total:
            return self._bits(runs.readout[0], len(claimed))
        search.offer(self._bits(runs.state[0], len(claimed)))
        if self.readout == "best" or done >= steps:
            search.offer(self._bits(runs.readout[0], len(claimed)))
        return None

    def _bits(self, plane: Any, count: int) -> Array:
        """Give the signs of a plane's first `count` runs, as a row of bits for each run."""
        return (self.backend.fetch(plane)[:, :count].T >= 0).astype(np.uint8)

    def trajectory(self, seed: int, run: int) -> Array:
        """Give the amplitudes of one run, with a row for each of its steps."""
        runs = self.backend.begin(run_keys(seed, range(run, run + 1)), None)
        path = []
        for t in range(self.rule.phases * (self.options.steps or USUAL_STEPS)):
            self.backend.advance(runs, t, 1)
            path.append(self.backend.fetch(runs.state[0])[:, 0].copy())
        return np.array(path)
