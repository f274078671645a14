"""An objective for the solvers that take whole numbers only, and have no tolerances.

CP-SAT and toulbar2 get their weights from here, and hand their bounds back here. Weights with no
common unit are rounded. The bound then allows for that, and an optimum is not claimed.
"""

import numpy as np

from ..core import precision
from ..core.search import Search
from ..core.solver import Status
from ..core.terms import Array


class WholeWeights:
    """The factor that makes an objective's weights whole, and what rounding them may cost."""

    def __init__(
        self, weights: Array, scale: float, offset: float, tops: Array | float = 1
    ) -> None:
        """Choose the factor for `weights`, which are those of the problem times `scale`.

        Their variables run from 0 to `tops`. `offset` is the constant, in the problem's units.
        """
        self._factor, self._exact = precision.whole_scale(weights)
        self._scale = scale * self._factor
        self._offset = offset
        self._rounding: float = 0
        """The most by which rounding changes any state's value, in the solver's units."""
        if not self._exact:
            scaled = self._factor * weights
            self._rounding = float((np.abs(np.rint(scaled) - scaled) * tops).sum())

    def of(self, weights: Array) -> list[int]:
        """Scale and round some of the weights, for the solver."""
        return list(np.rint(self._factor * weights).astype(np.int64).tolist())

    def claim(self, search: Search, bound: float, optimal: bool) -> Status | None:
        """Pass on the solver's bound, less all that rounding the weights can have added."""
        search.bound = (bound - self._rounding) / self._scale + self._offset
        if not self._exact:
            search.message = f"weights times {self._scale:g}, rounded"
        if not optimal:
            return None
        return "optimal" if self._exact else "finished"
