"""An objective for the solvers that take whole numbers only, and have no tolerances."""

import numpy as np

from ..core import precision
from ..core.search import Search
from ..core.solver import Status
from ..core.terms import Array


class WholeWeights:
    def __init__(
        self, weights: Array, scale: float, offset: float, tops: Array | float = 1
    ) -> None:
        """The weights are those of the problem times `scale`, on variables from 0 to `tops`."""
        self._factor, self._exact = precision.whole_scale(weights)
        self._scale, self._offset = scale * self._factor, offset
        scaled = self._factor * weights
        self._rounding = (
            0 if self._exact else float((np.abs(np.rint(scaled) - scaled) * tops).sum())
        )

    def of(self, weights: Array) -> list[int]:
        return list(np.rint(self._factor * weights).astype(np.int64).tolist())

    def claim(self, search: Search, bound: float, optimal: bool) -> Status | None:
        """Pass on the solver's bound, less all that rounding the weights can have added."""
        search.bound = (bound - self._rounding) / self._scale + self._offset
        if not self._exact:
            search.message = f"weights times {self._scale:g}, rounded"
        return ("optimal" if self._exact else "finished") if optimal else None
