"""Finding each row's weight and centre: an augmented Lagrangian, steered by short anneals."""

import copy
from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.problem import judging
from ...core.terms import Array
from .groups import Steering, broken_shares, like_rows
from .merit import Merit, merit_of
from .shapes import Shapes
from .trials import Penalties, anneal

BATCH = 8
_COOLING = 300
_KEPT_BITS = 8
_ADAPTING_SHARE = 0.65
_LIGHTEST = 0.1
"""No group falls below this share of the heaviest."""
_GAIN = 0.4
"""At first, the logarithm of a weight falls by this in a round that breaks none of its group."""


class Trial(NamedTuple):
    """A setting, and what came of it."""

    merit: Merit
    weights: Array
    centres: Array
    shapes: Shapes
    best_states: Array
    """They are feasible. They steer the fit, and are never handed on."""


class Fitter:
    """Row r costs w_r (t - rest_r)**2 + force_r (t - rest_r), so that w can change alone."""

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
        self._rests, self._forces = shapes.plain_centres, np.zeros(len(rows.numbers))
        self._on, self._margins = ~shapes.is_loose, np.zeros(len(rows.numbers))
        self.groups = like_rows(shapes)

    def restarted(self, shapes: Shapes) -> "Fitter":
        """Another, which starts from this one's weights."""
        other = Fitter(shapes, self.sweeps, self._random)
        other.weights = self.weights
        return other

    def loosened(self, factor: float) -> "Fitter":
        """A copy, in which the rows without slack have so much less weight."""
        other = copy.copy(self)
        other.weights = self.weights / np.where(self.shapes.is_loose, factor, 1)
        return other

    def settled(self, rounds: float, pace: float, share: float) -> Trial:
        self._adapt(max(1, int(_ADAPTING_SHARE * rounds)), pace, share)
        return self.trial(BATCH * max(1, int((1 - _ADAPTING_SHARE) * rounds)))

    @property
    def _centres(self) -> Array:
        return np.asarray(self._rests - self._forces / (2 * self.weights))

    def setting(self) -> tuple[Array, Array]:
        """The weights and the centres, in numbers of a few bits that multiply out exactly."""
        fraction, exponent = np.frexp(self.weights * self._on)
        short = np.ldexp(np.rint(np.ldexp(fraction, _KEPT_BITS)), exponent - _KEPT_BITS)
        weights = np.where(np.isnan(self._own), short, self._own)
        return weights, np.rint(16 * self._centres) / 16

    def _heats(self, penalties: Penalties, sweeps: int) -> Array:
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
        heats = np.exp(np.interp(np.linspace(0, times[-1], sweeps), times, marks))
        return np.append(heats, [0, 0])

    def sample(self, count: int, sweeps: int, lightening: float = 1) -> tuple[Array, Array]:
        """Give the last states of anneals under the present setting, and the sums of their rows.

        The weights are divided by `lightening`.
        """
        weights, centres = self.setting()
        penalties = self.shapes.penalties(weights / lightening, centres)
        keys = self._random.integers(2**63, size=count, dtype=np.uint64)
        return anneal(self._layout, penalties, self._heats(penalties, sweeps), keys)

    def push(self, misses: Array, step: float) -> None:
        """Make it dearer to miss these rows on these sides, and the rows that are like them.

        A row without slack has its centre moved, since more weight would freeze it too soon.
        """
        missed, ours = misses != 0, np.isnan(self._own)
        alike = np.isin(self.groups, self.groups[missed])
        growth = step * (alike + 1.0 * missed) * (ours & ~self.shapes.is_loose)
        self.weights = self.weights * np.exp(growth)
        self._on = self._on | missed
        shifts = 2 * step * misses * self._sizes * self.shapes.is_loose
        self._forces = self._forces + 2 * self.weights * shifts

    def _adapt(self, rounds: int, pace: float, share: float) -> None:
        """Towards this share of feasible samples. Each group may spoil as many as any other."""
        rows, loose, groups = self.shapes.rows, self.shapes.is_loose, self.groups
        allowed = 1 - share ** (1 / (groups.max() + 1))
        steering, path = Steering(groups.max() + 1, _GAIN * pace), []
        for step in np.geomspace(pace, pace / 3, rounds):
            sums = self.shapes.own_sums(*self.sample(BATCH, self.sweeps))
            broken = (sums < rows.lower) | (sums > rows.upper)
            self._move_centres(sums.mean(axis=0), self._centres, step)
            self._on = self._on | broken.any(axis=0)
            errors = np.minimum(broken_shares(broken, groups) / allowed - 1, 1.5)
            growth, often = steering.steps(errors)[groups], broken.mean(axis=0)
            usual = (np.bincount(groups, often) / np.bincount(groups))[groups]
            self._grow(growth + 0.3 * step * (often - usual))
            widening = loose * np.clip(growth, -1, 1) * (0.2 + self._margins) / 2
            self._margins = np.maximum(0, self._margins + widening)
            path.append([self.weights, self._rests, self._forces])
        # Eight samples make a noisy step, and the mean of the last ones is steadier.
        weights, self._rests, self._forces = np.mean(path[-1 - rounds // 3 :], axis=0)
        self.weights = np.where(self._tight, weights, self.weights)

    def _move_centres(self, means: Array, centres: Array, step: float) -> None:
        """Each moves against its row's mean miss, but never so as to pull the sum out."""
        lower, upper = self._limits.T
        margins = np.minimum(self._margins * self._sizes, (upper - lower) / 2)
        lower, upper = lower + margins, upper - margins
        moved = np.clip(
            means, centres - step * (means - lower) / 2, centres - step * (means - upper) / 2
        )
        moved = np.where(self._on, moved, np.clip(means, lower, upper))
        self._rests = np.where(self._moves, np.clip(means, lower, upper), self._rests)
        self._forces = np.where(self._moves, 2 * self.weights * (self._rests - moved), 0)

    def _grow(self, growth: Array) -> None:
        grown = self.weights * np.exp(np.where(self._tight, growth, 0))
        grown = np.maximum(grown, np.minimum(self.weights, self._floors(grown)))
        self.weights = np.minimum(grown, np.maximum(self.weights, 1e4 * self._flip))

    def _floors(self, weights: Array) -> Array:
        """A row that these anneals never break must keep some weight against other solvers."""
        barriers = np.bincount(self.groups, weights * self._sizes**2 * self._tight) / np.bincount(
            self.groups
        )
        return np.asarray(_LIGHTEST * barriers.max() / self._sizes**2)

    def trial(self, count: int) -> Trial:
        states = self.sample(count, self.sweeps)[0][:, : self.shapes.model.size]
        merit, best = merit_of(judging.scores(self.shapes.model, states))
        return Trial(merit, *self.setting(), self.shapes, states[best])
