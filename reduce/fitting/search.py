"""Finding each row's weight and centre: an augmented Lagrangian, steered by short anneals.

Most of a proven weight only cancels the objective's steady pull on the row. A linear term can do
that instead, and then a light square is enough. So after each batch of anneals, `Fitter` moves each
row's linear term against its mean miss, and each group's weight towards a wanted share of feasible
samples. `plan.py` says which fitters run, and for how long.
"""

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
"""The anneals of one round, after which the setting moves."""
_COOLING = 300
"""An anneal ends at the usual barrier of a bit over this, or colder."""
_EQUATION_COOLING = 20
"""An anneal also ends no warmer than the lightest equation's barrier over this."""
_KEPT_BITS = 8
"""The significant bits to which a fitted weight is rounded."""
_CENTRE_STEPS = 16
"""A centre is rounded to a multiple of one over this."""
_ADAPTING_SHARE = 0.65
"""The share of a stage's rounds that adapt the setting. The rest judge it."""
_LIGHTEST = 0.1
"""No group falls below this share of the heaviest."""
_GAIN = 0.4
"""At first, the logarithm of a weight falls by this in a round that breaks none of its group."""
_HEAVIEST = 1e4
"""No weight is steered above so many times the objective's usual change in a flip."""
_SLOWING = 3
"""The last step of a stage is the first over this."""
_MOST_ERROR = 1.5
"""The cap on a group's relative excess of broken samples, which limits how fast weights rise."""
_ROW_GAIN = 0.3
"""How fast a row's weight grows for being broken more often than the others in its group."""
_MARGIN_START = 0.2
"""A loose row's margin changes in proportion to itself plus this, so that it can leave 0."""


class Trial(NamedTuple):
    """A setting, and what came of it."""

    merit: Merit
    weights: Array
    centres: Array
    shapes: Shapes
    best_states: Array
    """The best feasible samples. They steer the fit, and are never handed on."""


class Fitter:
    """Holds a weight and a centre for each row, and steers them by short anneals.

    Row r, with the sum t, costs w_r (t - rest_r)**2 + force_r (t - rest_r). Its weight w can then
    change alone, with no change to the force at its rest.

    Attributes:
        shapes: The shapes of the penalties, with the model and its objective.
        sweeps: The sweeps of one short anneal.
        weights: Each row's weight, before it is rounded.
        groups: The number of each row's group of like rows.
    """

    def __init__(self, shapes: Shapes, sweeps: int, random: np.random.Generator) -> None:
        self.shapes = shapes
        self.sweeps = sweeps
        self._random = random
        self._layout = shapes.layout()
        self.groups = like_rows(shapes)
        rows = shapes.rows

        # The scales: what a flip usually changes the objective by, and each row's sum.
        flips = np.sqrt(ops.per_variable(shapes.objective.blocks, len(self._layout.linear), 2))
        self._usual_flip = float(np.median(flips[flips > 0])) if flips.any() else 1.0
        self._squared = rows.matrix.power(2)
        lengths = np.maximum(np.diff(rows.matrix.indptr), 1)
        self._coefficient_sizes = np.sqrt(np.maximum(self._squared.sum(axis=1) / lengths, 1))
        self._coefficient_sizes[shapes.is_clause] = 1

        # What may move. The user's weights stay, and `plan.py` sets those of the loose rows.
        self._user_weights = shapes.model.rows.stated.weights[rows.numbers]
        is_ours = np.isnan(self._user_weights)
        self._is_weight_steered = ~shapes.is_loose & is_ours
        is_squared_equation = shapes.is_equation & ~rows.are_distances
        self._centre_moves = shapes.is_loose | (is_squared_equation & self._is_weight_steered)

        # A loose row has no limit on a side where no state can break it.
        is_open = shapes.is_loose[:, None] & ~shapes.model.rows.limiting[rows.numbers]
        limits = np.column_stack([rows.lower, rows.upper])
        self._limits = np.where(is_open, [-np.inf, np.inf], limits)

        first_weights = self._usual_flip / self._coefficient_sizes**2
        self.weights = np.where(is_ours, first_weights, self._user_weights)
        self._rests = shapes.plain_centres
        self._forces = np.zeros(len(rows.numbers))
        # A loose row gets no penalty until a sample has broken it.
        self._is_active = ~shapes.is_loose
        # A loose row aims so many of its usual coefficients within its limits.
        self._margins = np.zeros(len(rows.numbers))

    def restarted(self, shapes: Shapes) -> "Fitter":
        """Make a new fitter for other shapes, which starts from this one's weights."""
        other = Fitter(shapes, self.sweeps, self._random)
        other.weights = self.weights
        return other

    def loosened(self, factor: float) -> "Fitter":
        """Make a copy, in which the weights of the rows without slack are divided by `factor`."""
        other = copy.copy(self)
        other.weights = self.weights / np.where(self.shapes.is_loose, factor, 1)
        return other

    def settled(self, rounds: float, pace: float, share: float) -> Trial:
        """Adapt the setting towards a `share` of feasible samples, and then judge it.

        Both together take about `rounds` batches. `pace` is the size of the first steps.
        """
        self._adapt(max(1, int(_ADAPTING_SHARE * rounds)), pace, share)
        return self.trial(BATCH * max(1, int((1 - _ADAPTING_SHARE) * rounds)))

    @property
    def _centres(self) -> Array:
        """The sum at which each row's cost is least."""
        return np.asarray(self._rests - self._forces / (2 * self.weights))

    def setting(self) -> tuple[Array, Array]:
        """Give the weights and the centres, in numbers of a few bits that multiply out exactly."""
        fraction, exponent = np.frexp(self.weights * self._is_active)
        rounded = np.ldexp(np.rint(np.ldexp(fraction, _KEPT_BITS)), exponent - _KEPT_BITS)
        weights = np.where(np.isnan(self._user_weights), rounded, self._user_weights)
        return weights, np.rint(_CENTRE_STEPS * self._centres) / _CENTRE_STEPS

    def _heats(self, penalties: Penalties, sweeps: int) -> Array:
        """Give the temperature of each sweep, and then two at 0 for a final descent.

        The heaviest bits melt first, or all anneals would share the bias of their start. The
        lightest rows settle last, after all else has frozen.
        """
        barriers = self._squared.T @ penalties.squares  # What the squares charge for each flip.
        usual_barrier = float(np.median(barriers[barriers > 0])) if barriers.any() else 0
        usual = self._usual_flip + usual_barrier
        row_barriers = penalties.squares * self._coefficient_sizes**2
        lightest = row_barriers[self.shapes.is_equation].min(initial=np.inf)
        hottest = max(usual, barriers.max(initial=0)) / 2
        cold = min(usual / _COOLING, lightest / _EQUATION_COOLING)
        # The cooling is geometric, and twice as fast until the usual bits begin to freeze.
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

        `misses` has 1 for a row that is missed above its limits, -1 below them, and else 0. A row
        without slack has its centre moved, since more weight would freeze it too soon.
        """
        missed = misses != 0
        alike = np.isin(self.groups, self.groups[missed])
        growth = step * (alike + 1.0 * missed) * self._is_weight_steered
        self.weights = self.weights * np.exp(growth)
        self._is_active = self._is_active | missed
        shifts = 2 * step * misses * self._coefficient_sizes * self.shapes.is_loose
        self._forces = self._forces + 2 * self.weights * shifts

    def _adapt(self, rounds: int, pace: float, share: float) -> None:
        """Steer the weights and the centres towards this share of feasible samples.

        Each group may spoil as many samples as any other.
        """
        rows, groups = self.shapes.rows, self.groups
        group_count = groups.max() + 1
        allowed = 1 - share ** (1 / group_count)
        steering = Steering(group_count, _GAIN * pace)
        path = []
        for step in np.geomspace(pace, pace / _SLOWING, rounds):
            sums = self.shapes.own_sums(*self.sample(BATCH, self.sweeps))
            broken = (sums < rows.lower) | (sums > rows.upper)
            self._move_centres(sums.mean(axis=0), self._centres, step)
            self._is_active = self._is_active | broken.any(axis=0)

            errors = np.minimum(broken_shares(broken, groups) / allowed - 1, _MOST_ERROR)
            growth = steering.steps(errors)[groups]
            row_shares = broken.mean(axis=0)
            group_means = (np.bincount(groups, row_shares) / np.bincount(groups))[groups]
            self._grow(growth + _ROW_GAIN * step * (row_shares - group_means))

            # For a loose row it is the margin that grows, and not the weight.
            loose_growth = self.shapes.is_loose * np.clip(growth, -1, 1)
            widening = loose_growth * (_MARGIN_START + self._margins) / 2
            self._margins = np.maximum(0, self._margins + widening)
            path.append([self.weights, self._rests, self._forces])
        # Eight samples make a noisy step, and the mean of the last third is steadier.
        weights, self._rests, self._forces = np.mean(path[-1 - rounds // 3 :], axis=0)
        self.weights = np.where(self._is_weight_steered, weights, self.weights)

    def _move_centres(self, means: Array, centres: Array, step: float) -> None:
        """Move each centre against its row's mean miss, but never so as to pull the sum out.

        `means` has each row's mean sum in the last batch.
        """
        lower, upper = self._limits.T
        margins = np.minimum(self._margins * self._coefficient_sizes, (upper - lower) / 2)
        lower, upper = lower + margins, upper - margins
        nearest_allowed = np.clip(means, lower, upper)
        least_centres = centres - step * (means - lower) / 2
        greatest_centres = centres - step * (means - upper) / 2
        moved = np.clip(means, least_centres, greatest_centres)
        moved = np.where(self._is_active, moved, nearest_allowed)
        self._rests = np.where(self._centre_moves, nearest_allowed, self._rests)
        self._forces = np.where(self._centre_moves, 2 * self.weights * (self._rests - moved), 0)

    def _grow(self, growth: Array) -> None:
        """Add `growth` to the logarithms of the steered weights, within their bounds."""
        grown = self.weights * np.exp(np.where(self._is_weight_steered, growth, 0))
        grown = np.maximum(grown, np.minimum(self.weights, self._floors(grown)))
        self.weights = np.minimum(grown, np.maximum(self.weights, _HEAVIEST * self._usual_flip))

    def _floors(self, weights: Array) -> Array:
        """Give the least weight of each row, which goes by the heaviest group.

        A row that these anneals never break must keep some weight against other solvers.
        """
        barriers = weights * self._coefficient_sizes**2 * self._is_weight_steered
        group_barriers = np.bincount(self.groups, barriers) / np.bincount(self.groups)
        return np.asarray(_LIGHTEST * group_barriers.max() / self._coefficient_sizes**2)

    def trial(self, count: int) -> Trial:
        """Judge the present setting by `count` anneals."""
        states = self.sample(count, self.sweeps)[0][:, : self.shapes.model.size]
        merit, best = merit_of(judging.scores(self.shapes.model, states))
        return Trial(merit, *self.setting(), self.shapes, states[best])
