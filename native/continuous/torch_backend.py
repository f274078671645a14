"""The GPU back end: the same update rules on torch tensors of variables by runs.

`dynamics.py` drives it through its protocol `Backend`. A block is here called a batch, and is as
wide as the memory allows. The forces come from `torch_model.py`. A step can be made quicker in two
ways, which combine: compiled by torch, and recorded as a CUDA graph by `torch_replay.py`.
"""

import contextlib
import copy
import functools
import logging
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch

from ...core.errors import first_line
from ...core.terms import Array
from ..kernels.form import KernelForm
from .rule import Rule
from .torch_model import TorchModel
from .torch_replay import RecordedStep
from .vocabulary import Runs, read_out

_MOST_RUNS = 4096
"""The widest batch, however much memory is free."""
_FEWEST_RUNS = 16
"""The narrowest batch that `narrow` goes to. A lack of memory may go further."""
_WARM_UP_RUNS = 61
"""The most runs in the batch that the step is compiled on."""
_HOST_BYTES = 1 << 28
"""The memory that counts as free on a device that is no GPU."""
_EXTRA_PLANES = 16
"""The allowance for what a step holds beside its rule's planes: the readout and its temporaries."""
_PLAIN_STEPS = 20
"""A batch makes so many steps before one is recorded, so that a mere probe records nothing."""


def batch_width(free_bytes: int, floats_per_run: int) -> int:
    """Give as many runs as fit in half of the free memory, at 4 bytes a float."""
    return max(1, min(_MOST_RUNS, free_bytes // (8 * floats_per_run)))


def _free_bytes(device: torch.device) -> int:
    if device.type == "cuda":
        cached = torch.cuda.memory_reserved(device) - torch.cuda.memory_allocated(device)
        return int(torch.cuda.mem_get_info(device)[0] + cached)  # torch reuses its own cache.
    if device.type == "mps":
        return int(torch.mps.recommended_max_memory() // 2)
    return _HOST_BYTES


def _with_sizes_apart() -> Any:
    """Keep the compiler from taking two sizes for one, where they happen to be equal at first."""
    from torch.fx.experimental import _config

    return _config.patch(use_duck_shape=False)  # type: ignore[attr-defined]


class TorchBackend:
    """Runs a rule with torch, one batch at a time.

    `forms` has the polynomial, and then the switched terms of a rule that has some. `scale` turns
    each variable's slope into its force.
    """

    def __init__(
        self,
        rule: Rule,
        p: dict[str, float | int],
        forms: list[KernelForm],
        scale: Array,
        device: str,
    ) -> None:
        self._rule = rule
        self._device = torch.device(device)
        self._p = SimpleNamespace(**p, late=False)
        self._models = [TorchModel(form, device) for form in forms]
        self._scale = torch.tensor(scale, dtype=torch.float32, device=device)[:, None]
        self._graph: Callable[..., None] | None = None
        self.is_on_a_card = self._device.type != "cpu"
        self._may_record = self._device.type == "cuda"
        self._recorded: RecordedStep | None = None
        floats_per_run = (rule.planes + _EXTRA_PLANES) * len(scale)
        floats_per_run += max(model.floats_per_run for model in self._models)
        self.width = self._last_batch_width = batch_width(_free_bytes(self._device), floats_per_run)

    def compile(self, compiler: str = "inductor") -> bool:
        """Make the step one graph, and say whether that worked. If not, it stays as it is."""
        log = logging.getLogger("pubobench")
        log.warning("pubobench: compiling the step with torch, which can take a minute")
        try:
            self._graph = torch.compile(
                self._rule.step, fullgraph=True, dynamic=True, backend=compiler
            )
            num_runs = max(2, min(self.width, _WARM_UP_RUNS))
            runs = self.begin(np.arange(num_runs), None)
            with _with_sizes_apart():
                for phase in range(self._rule.phases):
                    self._step(runs, phase * self._p.steps)
        except Exception as error:
            self._graph = None
            log.warning(
                "pubobench: torch.compile failed (%s); going on without it", first_line(error)
            )
        return self._graph is not None

    def retune(self, p: dict[str, float | int]) -> "TorchBackend":
        other = copy.copy(self)
        other._p = SimpleNamespace(**p, late=False)
        return other

    def narrow(self, factor: float) -> bool:
        before = self.width
        self.width = min(before, max(_FEWEST_RUNS, int(before * factor / 2)))
        return self.width < before

    def shrink_after(self, error: Exception) -> bool:
        """Halve the batch if the error was a lack of memory, and say whether to try again."""
        lacks_memory = isinstance(error, torch.OutOfMemoryError) or any(
            words in str(error) for words in ("out of memory", "Invalid buffer size")
        )
        if not lacks_memory or self.width == 1:
            return False
        self.width = max(1, min(self.width, self._last_batch_width) // 2)
        return True

    @contextlib.contextmanager
    def threads(self, count: int) -> Iterator[int]:
        """Keep torch to `count` threads, and put the caller's count back afterwards.

        It yields 1, since torch spreads one batch over the threads by itself.
        """
        before = torch.get_num_threads()
        torch.set_num_threads(count)
        # Whatever else might outdate the graph, no compiling may happen on the clock.
        no_compiling = functools.partial(torch.compiler.set_stance, "eager_on_recompile")
        try:
            with no_compiling() if self._graph else contextlib.nullcontext():
                yield 1
        finally:
            torch.set_num_threads(before)

    def begin(self, keys: Array, initial: Array | None) -> Runs:
        def zeros(*shape: int) -> torch.Tensor:
            return torch.zeros(*shape, len(keys), dtype=torch.float32, device=self._device)

        size = len(self._scale)
        self._last_batch_width = len(keys)
        self._recorded = None
        runs = Runs(
            state=zeros(self._rule.planes, size),
            memo=zeros(self._rule.memos),
            keys=torch.tensor(keys.astype(np.uint32).view(np.int32), device=self._device),
            scale=self._scale,
            model=self._models[0],
            switched=self._models[-1],
            scored=self._models[0],
            work=None,
            readout=zeros(3, size),
            lowest=zeros(1) + np.inf,
        )
        self._rule.start(runs, self._p, 0)
        if initial is not None:
            spins = 2 * initial[:, None].astype(np.float32) - 1
            runs.state[0] = torch.tensor(spins, device=self._device)
        return runs

    def _step(self, runs: Runs, t: int) -> None:
        self._p.late = t >= self._p.steps
        if compiled := self._compiled_step(runs):
            # With a number in the place of this tensor, each step would be compiled anew.
            compiled(runs, self._p, torch.full((), t, device=self._device))
        else:
            self._rule.step(runs, self._p, t)

    def _compiled_step(self, runs: Runs) -> Callable[..., None] | None:
        """Give the compiled step, if there is one. A lone run would need it compiled again."""
        return self._graph if runs.state.shape[2] > 1 else None

    def _record(self, runs: Runs, t: int) -> None:
        """Record the step as a CUDA graph. If that fails once, the plain step is kept for good."""
        step: Any = self._compiled_step(runs) or self._rule.step
        try:
            self._recorded = RecordedStep(lambda runs, t: step(runs, self._p, t), runs, t)
        except RuntimeError as error:
            self._may_record = False
            logging.getLogger("pubobench").warning(
                "pubobench: recording a CUDA graph failed (%s); going on without it",
                first_line(error),
            )

    def advance(self, runs: Runs, first: int, count: int) -> None:
        """Make `count` steps from step `first` on, with the batch that was begun last."""
        for t in range(first, first + count):
            step_of_phase = t % self._p.steps
            if step_of_phase == 0:  # Each phase has other operations.
                self._recorded = None
            elif step_of_phase == _PLAIN_STEPS and self._may_record:
                self._record(runs, t)
            if self._recorded:
                self._recorded(t)
            else:
                self._step(runs, t)
            if self._p.best or (t + 1) % self._p.steps == 0:
                read_out(runs)
        # Once a slice, never a step: the clock must see real work.
        if self._device.type == "cuda":
            torch.cuda.synchronize(self._device)
        elif self._device.type == "mps":
            torch.mps.synchronize()

    def fetch(self, plane: torch.Tensor) -> Array:
        return np.asarray(plane.cpu())
