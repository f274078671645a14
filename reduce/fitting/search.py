"""Finding each row's weight and centre: an augmented Lagrangian, steered by short anneals."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.algebra import judging
from ...core.algebra.polynomial import Polynomial
from ...core.terms import Array
from .shapes import Shapes
from .trials import Penalties, anneal

BATCH = 8
_COOLING = 300
_KEPT_BITS = 8
_BEST_SHARE, _FEWEST_BEST = 0.05, 8
"""A setting is as good as the mean of its best samples: this share of them, or so many."""
_ADAPTING_SHARE = 0.65


class Trial(NamedTuple):
    """A setting, and what came of it. The lowest is the best."""

    lacking: float
    """Of the best samples, the share that is not feasible."""
    value: float
    """Their mean objective; if none is feasible, their mean distance from that."""
    feasible_share: float
    weights: Array
    centres: Array
    shapes: Shapes
    best_states: Array
    """Those that are feasible. They steer the fit, and are never handed on."""

    @property
    def rank(self) -> tuple[float, float]:
        return self.lacking, self.value


class Fitter:
    """Row r costs w_r (t - anchor_r)**2 + force_r (t - anchor_r), so that w can change alone."""

    def __init__(self, shapes: Shapes, sweeps: int, random: np.random.Generator) -> None:
        self.shapes, self.sweeps, self._random = shapes, sweeps, random
        self._layout, rows, objective = shapes.layout(), shapes.rows, shapes.objective
        flips = np.sqrt(ops.per_variable(objective.blocks, len(self._layout.linear), 2))
        self._flip = float(np.median(flips[flips > 0])) if flips.any() else 1.0
        self._squared = rows.matrix.power(2)
        self._lengths = np.maximum(np.diff(rows.matrix.indptr), 1)
        self._sizes = np.sqrt(np.maximum(self._squared.sum(axis=1) / self._lengths, 1))
        self._sizes[shapes.is_clause] = 1
        self._own = shapes.model.rows.stated.weights[rows.numbers]
        self._tight = ~shapes.is_loose & np.isnan(self._own)
        self._moves = shapes.is_loose | (shapes.is_equation & self._tight & ~rows.are_distances)
        limiting = shapes.model.rows.limiting[rows.numbers]
        self._limits = np.column_stack([rows.lower, rows.upper])
        self._limits[shapes.is_loose[:, None] & ~limiting] *= np.nan
        self._limits = np.where(np.isnan(self._limits), [-np.inf, np.inf], self._limits)
        self.weights = np.where(np.isnan(self._own), self._flip / self._sizes**2, self._own)
        self._anchors, self._forces = shapes.plain_centres, np.zeros(len(rows.numbers))
        self._on, self._margin = ~shapes.is_loose, 0.0

    def restarted(self, shapes: Shapes) -> "Fitter":
        return Fitter(shapes, self.sweeps, self._random)

    def with_objective(self, objective: Polynomial) -> "Fitter":
        """Another, which starts from this one's weights."""
        other = self.restarted(dataclasses.replace(self.shapes, objective=objective))
        other.weights = self.weights
        return other

    def scale(self, rows: Array, factors: Array | float) -> None:
        self.weights = self.weights * np.where(rows, factors, 1)

    def settled(self, rounds: float, share: float, pace: float) -> Trial:
        self._adapt(max(1, int(_ADAPTING_SHARE * rounds)), share, pace)
        return self._trial(BATCH * max(1, int((1 - _ADAPTING_SHARE) * rounds)))

    def _setting(self) -> tuple[Array, Array]:
        return self.weights * self._on, self._anchors - self._forces / (2 * self.weights)

    def _heats(self, penalties: Penalties) -> Array:
        """The heaviest bits melt first, or all anneals would share the bias of their start. The
        lightest rows settle last, after all else has frozen."""
        barriers = self._squared.T @ penalties.squares
        usual = self._flip + (float(np.median(barriers[barriers > 0])) if barriers.any() else 0)
        lightest = (penalties.squares * self._sizes**2)[self.shapes.is_equation].min(initial=np.inf)
        hottest, cold = (
            max(usual, barriers.max(initial=0)) / 2,
            min(usual / _COOLING, lightest / 20),
        )
        marks = np.log([hottest, usual / 2, cold])
        times = np.cumsum([0, (marks[0] - marks[1]) / 2, marks[1] - marks[2]])
        heats = np.exp(np.interp(np.linspace(0, times[-1], self.sweeps), times, marks))
        return np.append(heats, [0, 0])

    def _sample(self, weights: Array, centres: Array, count: int) -> tuple[Array, Array]:
        """States, and the sums of their rows without the slack."""
        penalties, rows = self.shapes.penalties(weights, centres), self.shapes.rows
        keys = self._random.integers(2**63, size=count, dtype=np.uint64)
        states, sums = anneal(self._layout, penalties, self._heats(penalties), keys)
        if added := self.shapes.slack:
            sums -= (self.shapes.matrix[:, rows.matrix.shape[1] :] @ states[:, -added:].T).T
        return states, sums

    def _adapt(self, rounds: int, share: float, pace: float) -> None:
        """Towards this share of feasible samples, in steps that fall from `pace` to a third."""
        rows, loose = self.shapes.rows, self.shapes.is_loose
        share = share ** (0.5 if loose.any() and self._tight.any() else 1)
        path = []
        for step in np.geomspace(pace, pace / 3, rounds):
            weights, centres = self._setting()
            sums = self._sample(weights, centres, BATCH)[1]
            broken = (sums < rows.lower) | (sums > rows.upper)
            self._move_centres(sums.mean(axis=0), centres, step)
            self._on = self._on | broken.any(axis=0)
            if self._tight.any():
                self._move_weights(broken[:, self._tight], share, step)
            lack = share - (~broken[:, loose]).all(axis=1).mean()
            self._margin = max(0, self._margin + step * lack * (0.2 + self._margin) / 2)
            path.append([self.weights, self._anchors, self._forces])
        # Eight samples make a noisy step, and the mean of the last ones is steadier.
        weights, self._anchors, self._forces = np.mean(path[-1 - rounds // 3 :], axis=0)
        self.weights = np.where(self._tight, weights, self.weights)

    def _move_centres(self, means: Array, centres: Array, step: float) -> None:
        """Each moves against its row's mean miss, but never so as to pull the sum out."""
        lower, upper = self._limits.T
        margins = np.minimum(self._margin * self._sizes, (upper - lower) / 2)
        lower, upper = lower + margins, upper - margins
        moved = np.clip(
            means, centres - step * (means - lower) / 2, centres - step * (means - upper) / 2
        )
        moved = np.where(self._on, moved, np.clip(means, lower, upper))
        self._anchors = np.where(self._moves, np.clip(means, lower, upper), self._anchors)
        self._forces = np.where(self._moves, 2 * self.weights * (self._anchors - moved), 0)

    def _move_weights(self, broken: Array, share: float, step: float) -> None:
        """All rise or fall with the share that keeps them all, and those that break most gain."""
        lack, often = share - (~broken).all(axis=1).mean(), broken.mean(axis=0)
        growth = np.zeros(len(self.weights))
        growth[self._tight] = step * (0.4 * lack + 0.3 * (often - often.mean()))
        self.weights = np.minimum(
            self.weights * np.exp(growth), np.maximum(self.weights, 1e4 * self._flip)
        )

    def _trial(self, count: int) -> Trial:
        """Of the present setting, in numbers of a few bits that multiply out exactly."""
        weights, centres = self._setting()
        fraction, exponent = np.frexp(weights)
        short = np.ldexp(np.rint(np.ldexp(fraction, _KEPT_BITS)), exponent - _KEPT_BITS)
        weights = np.where(np.isnan(self._own), short, weights)
        centres = np.rint(16 * centres) / 16
        states = self._sample(weights, centres, count)[0][:, : self.shapes.model.size]
        scores = judging.scores(self.shapes.model, states)
        best = np.argsort(scores.energies)[: max(_FEWEST_BEST, math.ceil(_BEST_SHARE * count))]
        found, nearest = best[scores.feasible[best]], np.sort(scores.distances)[: len(best)]
        value = float(scores.objectives[found].mean() if len(found) else nearest.mean())
        lacking, share = 1 - len(found) / len(best), float(scores.feasible.mean())
        return Trial(lacking, value, share, weights, centres, self.shapes, states[found])
