"""Steps on an NVIDIA or AMD card, recorded once as a CUDA graph and then replayed.

A step is some fifty operations, and on a small problem starting each takes longer than doing it.
A CUDA graph starts them all in one call. It replays them on the very memory that it was recorded
on, so each batch of runs needs a recording of its own, and the step's number must be a tensor.
"""

from collections.abc import Callable

import torch

from .vocabulary import Runs

Call = Callable[[], None]
_AGREEMENT = 1e-3
"""How far a replayed step may differ from a plain one. A card adds sparse terms in any order."""


def record(call: Call, device: torch.device) -> Call:
    """Record the operations of `call` without doing them, and give the call that replays them."""
    graph = torch.cuda.CUDAGraph()
    stream = torch.cuda.Stream(device)
    # Another thread may be scoring the batch before, which is no reason to fail.
    capture = torch.cuda.graph(graph, stream=stream, capture_error_mode="thread_local")
    with torch.cuda.device(device), capture:
        call()

    def replay() -> None:
        with torch.cuda.device(device):
            graph.replay()

    return replay


class RecordedStep:
    """A recording of one step of a rule on one batch. Making it leaves the runs unchanged.

    Raises:
        RuntimeError: If the step cannot be recorded, or its replay differs from the plain step.
    """

    def __init__(self, step: Callable[[Runs, torch.Tensor], None], runs: Runs, t: int) -> None:
        device = runs.state.device
        self._t = torch.full((), t, device=device)
        changing = runs.state, runs.memo
        before = [tensor.clone() for tensor in changing]

        def restore() -> None:
            for tensor, earlier in zip(changing, before, strict=True):
                tensor.copy_(earlier)

        try:
            # Two steps show that the replay follows the step's number, and carries its state on.
            for number in (t, t + 1):
                step(runs, torch.full((), number, device=device))
            expected = [tensor.clone() for tensor in changing]
            self._replay = record(lambda: step(runs, self._t), device)
            restore()
            for number in (t, t + 1):
                self(number)
            for replayed, plain in zip(changing, expected, strict=True):
                if not torch.allclose(replayed, plain, _AGREEMENT, _AGREEMENT):
                    raise RuntimeError("the replayed step differs from the plain one")
        finally:
            restore()

    def __call__(self, t: int) -> None:
        """Make step number `t`."""
        self._t.fill_(t)
        self._replay()
