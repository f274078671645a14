"""The hash behind the noise, on torch tensors."""

import torch

from ..kernels.vector import MIXERS


def _mix(h: torch.Tensor) -> torch.Tensor:
    for multiplier in MIXERS:
        h = ((h ^ (h >> 16)) * multiplier) & 0xFFFFFFFF
    return h ^ (h >> 15)


def byte_sum(keys: torch.Tensor, draw: int, size: int) -> torch.Tensor:
    """The CPU kernels' noise, bit for bit, so a run does not depend on its batch or device."""
    counters = (torch.arange(size, device=keys.device) + draw * size) & 0xFFFFFFFF
    h = _mix(keys ^ _mix(counters)[:, None])
    h = (h & 0x00FF00FF) + ((h >> 8) & 0x00FF00FF)
    return ((h & 0xFFFF) + (h >> 16)).float()
