"""The hash behind the noise, on torch tensors.

It mirrors `byte_sum` in `kernels/vector.py`, for the word `noise` of `vocabulary.py`.
"""

import torch

from ..kernels.vector import MIXERS


def _mix(h: torch.Tensor) -> torch.Tensor:
    """Scramble the bits of each int32, in place.

    int32 wraps as uint32 does, but shifts its sign in, which the masks take out.
    """
    for multiplier in MIXERS:
        h.bitwise_xor_((h >> 16).bitwise_and_(0xFFFF)).mul_(multiplier)
    return h.bitwise_xor_((h >> 15).bitwise_and_(0x1FFFF))


def byte_sum(keys: torch.Tensor, draw: int | torch.Tensor, size: int) -> torch.Tensor:
    """Give the sum of the four bytes of a hash, for each of `size` variables and each key.

    This is the CPU kernels' noise, bit for bit, so a run does not depend on its batch or device.
    """
    counters = (torch.arange(size, device=keys.device) + draw * size).int()
    h = _mix(keys.int() ^ _mix(counters)[:, None])
    odd = (h >> 8).bitwise_and_(0x00FF00FF)
    halves = h.bitwise_and_(0x00FF00FF).add_(odd)  # Each holds the sum of two bytes.
    # The product has the sum of both halves in its upper one.
    return halves.mul_(0x10001).bitwise_right_shift_(16).float()
