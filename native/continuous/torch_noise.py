"""The hash behind the noise, on torch tensors."""

import torch

from ..kernels.vector import MIXERS


def _mix(h: torch.Tensor) -> torch.Tensor:
    """In place. int32 wraps as uint32 does, but shifts its sign in, which the masks take out."""
    for multiplier in MIXERS:
        h.bitwise_xor_((h >> 16).bitwise_and_(0xFFFF)).mul_(multiplier)
    return h.bitwise_xor_((h >> 15).bitwise_and_(0x1FFFF))


def byte_sum(keys: torch.Tensor, draw: int | torch.Tensor, size: int) -> torch.Tensor:
    """The CPU kernels' noise, bit for bit, so a run does not depend on its batch or device."""
    counters = (torch.arange(size, device=keys.device) + draw * size).int()
    h = _mix(keys.int() ^ _mix(counters)[:, None])
    odd = (h >> 8).bitwise_and_(0x00FF00FF)
    # The product has the sum of both halves in its upper one.
    return h.bitwise_and_(0x00FF00FF).add_(odd).mul_(0x10001).bitwise_right_shift_(16).float()
