"""The GPU back end: the same update rules on torch tensors of variables by runs."""

import contextlib
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch

from ...core.terms import Array, Block
from ..kernels.form import Form
from .rule import Rule, stepper
from .vocabulary import Runs

DENSE_FROM = 0.05
"""From this share of all triples on, one matrix product beats gathering the cubic terms."""

_CHUNK_ENTRIES = 1 << 16
_MOST_RUNS = 4096
_HOST_BYTES = 1 << 28


class TorchModel:
    """Dense cubic terms as a matrix of variables by pairs; all others as chunks of rows."""

    def __init__(self, form: Form, device: str) -> None:
        self._device = device
        self.linear = self._floats(form.linear())[:, None]
        dense = form.cubic_density() >= DENSE_FROM
        self.matrix = self._pack(form.spin_block(3), form.size) if dense else None
        spins = [b for b in form.spins if b.degree > 1 and not (dense and b.degree == 3)]
        self.chunks = [
            (torch.tensor(rows.T, device=device).long(), self._floats(weights)[:, None], in_bits)
            for blocks, in_bits in ((spins, False), (form.bits, True))
            for block in blocks
            for rows, weights in _chunks(block)
        ]
        gathered = max((rows.numel() for rows, _, _ in self.chunks), default=0)
        self.floats_per_run = 6 * gathered + (2 * form.size**2 if dense else 0)

    def _floats(self, values: Array) -> torch.Tensor:
        return torch.tensor(values, dtype=torch.float32, device=self._device)

    def _pack(self, cubic: Block, size: int) -> torch.Tensor:
        self.pairs = torch.tensor(np.array(np.tril_indices(size, -1)), device=self._device)
        matrix = np.zeros((size, size * (size - 1) // 2), np.float32)
        i, j, k = cubic.rows.T.astype(np.int64)
        for variable, low, high in ((i, j, k), (j, i, k), (k, i, j)):
            matrix[variable, high * (high - 1) // 2 + low] = cubic.weights
        return self._floats(matrix)

    def gradient(self, x: torch.Tensor, g: torch.Tensor) -> torch.Tensor:
        """Set `g` to the gradient at `x`, and return the value."""
        g.copy_(self.linear)
        value = (self.linear * x).sum(0)
        if self.matrix is not None:
            cubic = self.matrix @ (x[self.pairs[0]] * x[self.pairs[1]])
            g += cubic
            value += (x * cubic).sum(0) / 3
        for rows, weights, in_bits in self.chunks:
            factors = (0.5 * x + 0.5 if in_bits else x)[rows]
            # Products before and after each factor: dividing it out would fail at zero.
            before = factors.cumprod(0)
            others = torch.ones_like(factors)
            others[1:] = before[:-1]
            others[:-1] *= factors.flip(0).cumprod(0).flip(0)[1:]
            value += (weights * before[-1]).sum(0)
            others *= 0.5 * weights if in_bits else weights
            g.index_add_(0, rows.flatten(), others.flatten(0, 1))
        return value


def _chunks(block: Block) -> list[Block]:
    step = max(1, _CHUNK_ENTRIES // block.degree)
    return [Block(*(part[i : i + step] for part in block)) for i in range(0, block.size, step)]


def batch_width(free_bytes: int, floats_per_run: int) -> int:
    """As many runs as fit in half of the free memory."""
    return max(1, min(_MOST_RUNS, free_bytes // (8 * floats_per_run)))


class TorchBackend:
    def __init__(
        self,
        rule: Rule,
        p: dict[str, Any],
        forms: list[Form],
        scale: Array,
        device: str,
    ) -> None:
        self._rule, self._p, self._device = rule, SimpleNamespace(**p), device
        self._models = [TorchModel(form, device) for form in forms]
        self._scale = torch.tensor(scale, dtype=torch.float32, device=device)[:, None]
        free = torch.cuda.mem_get_info()[0] if device == "cuda" else _HOST_BYTES
        # Beside its planes, a step holds the readout and its own temporaries, some in int64.
        planes = (rule.planes + 24) * len(scale)
        self.width = batch_width(free, planes + max(m.floats_per_run for m in self._models))

    @contextlib.contextmanager
    def threads(self, count: int) -> Iterator[int]:
        """torch spreads one batch over the threads by itself. The caller's count is put back."""
        before = torch.get_num_threads()
        torch.set_num_threads(count)
        try:
            yield 1
        finally:
            torch.set_num_threads(before)

    def begin(self, keys: Array, initial: Array | None) -> Runs:
        def zeros(*shape: int) -> torch.Tensor:
            return torch.zeros(*shape, len(keys), dtype=torch.float32, device=self._device)

        size = len(self._scale)
        runs = Runs(
            zeros(self._rule.planes, size),
            zeros(self._rule.memos),
            torch.tensor(keys.astype(np.uint32).astype(np.int64), device=self._device),
            self._scale,
            self._models[0],
            self._models[-1],
            None,
            zeros(3, size),
            zeros(1) + np.inf,
        )
        self._rule.start(runs, self._p, 0)
        if initial is not None:
            runs.state[0] = torch.tensor(2.0 * initial[:, None] - 1, device=self._device)
        return runs

    def advance(self, runs: Runs, first: int, count: int) -> None:
        stepper(self._rule)(runs, self._p, first, count)
        if self._device == "cuda":  # Once a slice, never a step: the clock must see real work.
            torch.cuda.synchronize()

    def fetch(self, plane: Any) -> Array:
        return np.asarray(plane.cpu())
