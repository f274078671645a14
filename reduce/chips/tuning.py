"""Choosing a form's numbers by trials on the simulated chip.

Two phases follow each other. The first climbs a ladder of ever heavier weights. On each rung it
*steers*: it moves each row's price until about half of the reads keep the rows. An evolution
strategy then varies a few *knobs*, each of which moves a whole group of rows or all the chains.

Trials only ever set these numbers. No answer that they find goes into the QUBO.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.problem import judging
from ...core.problem.problem import Problem
from ...core.scores import Scores
from ...core.terms import Array
from . import simulation
from .forms import ChipForm, ChipWeights
from .placement import Ising, Placement, Strength, within_ranges

# bench_chips.py guards these numbers.
READS = 64
"""The reads of one trial, unless more are asked for."""
_DRAWS = 40
"""A trial is as good as the best of so many of its reads is expected to be."""
_BROOD = 8
"""The changes that a generation tries."""
_PARENTS = 3
"""So many of the best changes are averaged to make the next generation."""
_LAST_STEP = 0.15
"""The deviation of a knob's turn in the last generation."""
_FEASIBLE_SHARE = 0.5
"""The share of the reads that are to keep all the rows that have a price."""
_LIGHTEST = 0.25
"""The weights on the first rung, as a share of what a flip changes the objective by."""
_RUNGS = 8
"""The most rungs of the ladder. Each doubles the weights."""
_AMPLE_SHARE = 0.6
"""The climb ends above this share of feasible reads: more weight only drowns the objective."""
_STRENGTHS = (0.3, 1.5)
"""The range of the chains' strength while the ladder is climbed."""
_STRENGTH_MOVES = (1, 0.7, 1.4)
"""The factors on the chains' strength that each rung tries."""
_SHORTER_STEP = 0.5
"""The factor on a price's step when its push changes direction, as in a bisection."""
_LONGER_STEP = 1.25
"""The factor on a price's step when its push keeps its direction."""
_EVENING = 0.08
"""One round of steering changes the logarithm of a row's weight by at most so much."""
_FEW_MISSES = 0.1
"""A group that has fewer broken rows than this in a read counts as kept."""
_MOST_ANCILLA_SCALE = 1.5
"""The most that a knob may make of `ChipWeights.ancilla_scale`."""
_MOST_OVERDRIVE = 30
"""The most that a knob may make of `Drive.overdrive`."""
_DENSITIES_SEEN = (0.05, 0.95)
"""The range of the density as it is read off a trial."""
_DENSITIES_TRIED = (0.02, 0.98)
"""The range within which a knob may then move the density."""
_FINEST_PRICE_STEP = 30
"""A knob moves a price by at least its largest step over this."""
_MOST_OWN_PRICES = 8
"""Up to so many rows with a price get a knob each. More get one for each group."""


class Drive(NamedTuple):
    """The settings with which a QUBO is put onto the qubits."""

    strength: Strength = Strength()
    overdrive: float = 1.0
    """How many times their range the fields may ask for, before they are cut to it."""


class _CommonKnobs(NamedTuple):
    """How far each of the knobs that every form has is turned."""

    strength: float
    own_share: float
    overdrive: float
    walls: float
    ancillas: float
    density: float
    penalties: float


_COMMON_KNOBS = len(_CommonKnobs._fields)


def physical(placement: Placement, logical: Ising, drive: Drive) -> tuple[Ising, float]:
    """Give the weights that the chip gets, and the factor by which they were scaled."""
    spread = placement.spread(logical, drive.strength.of_chains(logical))
    return within_ranges(spread, placement.hardware, drive.overdrive)


def read_bits(
    placement: Placement, logical: Ising, drive: Drive, reads: int, random: np.random.Generator
) -> Array:
    """Sample a QUBO on the simulated chip, and read its bits off the chains."""
    weights, _ = physical(placement, logical, drive)
    return placement.chains.back(simulation.on_chip(weights, placement.hardware, reads, random))


def merits(trials: Sequence[Scores], draws: int = _DRAWS) -> Array:
    """Give each trial the expected rank, among the reads of all, of its best in so many draws.

    Ranks put every feasible read before any other, and need no scale. Less is better.
    """
    distances, objectives = (np.concatenate(part) for part in zip(*trials, strict=True))
    keys = np.column_stack([distances, np.where(distances > 0, 0, objectives)])
    # Reads that tie share the middle of their ranks.
    _, level, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[level.ravel()] / len(keys)
    ends = np.cumsum([len(trial.distances) for trial in trials])
    return np.array([_expected_best(part, draws) for part in np.split(ranks, ends[:-1])])


def _expected_best(values: Array, draws: int) -> float:
    """Give the mean of the least of so many draws from these values."""
    chance_of_no_better = (1 - np.arange(len(values) + 1) / len(values)) ** draws
    return float(np.sort(values) @ -np.diff(chance_of_no_better))


class Trials:
    """Samples QUBOs on the simulated chip, and scores the reads on the problem."""

    def __init__(
        self,
        problem: Problem,
        back: Callable[[Array], Array],
        placement: Placement,
        random: np.random.Generator,
    ) -> None:
        """Set up trials, in which `back` turns states of the QUBO into those of the problem."""
        self.problem = problem
        self._back = back
        self.placement = placement
        self.random = random

    def states(self, logical: Ising, drive: Drive, reads: int = READS) -> Array:
        """Sample a QUBO, and give the reads as states of the problem."""
        return self._back(read_bits(self.placement, logical, drive, reads, self.random))

    def scores(self, logical: Ising, drive: Drive, reads: int = READS) -> Scores:
        """Sample a QUBO and score the reads. If it does not fit the chains, all are the worst."""
        if not self.placement.takes(logical):  # A weight has changed its sign, and its gadget.
            return Scores(np.full(reads, math.inf), np.zeros(reads))
        return judging.scores(self.problem, self.states(logical, drive, reads))


def best_strength(trials: Trials, logical: Ising, reads: int) -> Drive:
    """Choose the chains' strength for a QUBO that is to stay as it is, by successive halving."""
    drives = [
        Drive(Strength(float(factor), own_share))
        for own_share in (0.0, 1.0)
        for factor in np.geomspace(0.2, 2.0, 8)
    ]
    while len(drives) > 1:  # The better half goes on, with more reads.
        order = np.argsort(merits([trials.scores(logical, drive, reads) for drive in drives]))
        drives = [drives[at] for at in order[: len(drives) // 2]]
        reads = 2 * reads
    return drives[0]


class _Rung(NamedTuple):
    """The state of a tuner on one rung of the ladder, and how its reads scored."""

    setting: ChipWeights
    drive: Drive
    price_steps: Array
    scores: Scores


class ChipTuner:
    """Holds one form with its embedding, and the best numbers for it so far."""

    def __init__(self, form: ChipForm, placement: Placement, random: np.random.Generator) -> None:
        self.form = form
        self._random = random
        self.trials = Trials(form.problem, form.back, placement, random)
        self.setting = form.first_setting()
        self.drive = Drive()
        self._price_steps = self._largest_price_steps()

    def scores(self, reads: int) -> Scores:
        """Score `reads` reads under the present numbers."""
        return self.trials.scores(self.form.qubo(self.setting), self.drive, reads)

    def scaled(self, factor: float) -> ChipWeights:
        """Give the setting with all its penalties so many times as heavy, if the chains allow."""
        setting = self.setting
        scaled = setting._replace(
            weights=factor * setting.weights,
            prices=factor * setting.prices,
            wall_scale=factor * setting.wall_scale,
            ancilla_scale=factor * setting.ancilla_scale,
        )
        if not self.trials.placement.takes(self.form.qubo(scaled)):
            raise InputError("with this penalty scale, the QUBO no longer fits its chains")
        return scaled

    def move_to(self, placement: Placement) -> None:
        """Go on with other chains."""
        self.trials.placement = placement

    def _adopt(self, setting: ChipWeights) -> None:
        """Take a setting, unless its QUBO no longer fits the chains."""
        if self.trials.placement.takes(self.form.qubo(setting)):
            self.setting = setting

    def _largest_price_steps(self) -> Array:
        """Give the change of each row's price that moves its sum by about one term."""
        form = self.form
        return np.asarray(
            form.usual_flip / form.coefficient_sizes / 2
            + self.setting.weights * form.coefficient_sizes
        )

    def climb(self, rounds: int) -> None:
        """Double the weights again and again, steer after each time, and keep the best rung."""
        self._adopt(self.setting._replace(weights=self._heavier(_LIGHTEST)))
        rungs = []
        rung_count = _RUNGS if self.form.is_weighed.any() else 1
        for number in range(rung_count):
            self._steer(3 * rounds if number == 0 else rounds)  # The prices start from nothing.
            scores = self._try_strengths()
            rungs.append(_Rung(self.setting, self.drive, self._price_steps, scores))
            if scores.feasible.mean() > _AMPLE_SHARE:
                break
            self._adopt(self.setting._replace(weights=self._heavier(2)))
            self._price_steps = 2 * self._price_steps
        best = rungs[merits([rung.scores for rung in rungs]).argmin()]
        self.setting = best.setting
        self.drive = best.drive
        self._price_steps = best.price_steps

    def _heavier(self, factor: float) -> Array:
        """Give the rows' weights, with those that are tuned multiplied by `factor`."""
        return np.asarray(self.setting.weights * np.where(self.form.is_weighed, factor, 1))

    def _try_strengths(self) -> Scores:
        """Move the chains' strength to the best of three, and give that one's scores."""
        logical = self.form.qubo(self.setting)
        strength = self.drive.strength
        factors = np.clip(strength.factor * np.array(_STRENGTH_MOVES), *_STRENGTHS)
        drives = [self.drive._replace(strength=strength._replace(factor=f)) for f in factors]
        scores = [self.trials.scores(logical, drive, 2 * READS) for drive in drives]
        best = merits(scores).argmin()
        self.drive = drives[best]
        return scores[best]

    def _steer(self, rounds: int) -> None:
        """Even out how often each group of rows is broken, and find each price by bisection."""
        form, rows = self.form, self.form.rows
        last_pushes = np.zeros(len(form.groups))
        for _ in range(rounds):
            setting = self.setting
            states = self.trials.states(form.qubo(setting), self.drive)
            sums = rows.matrix @ _columns(form.problem, states)
            above, below = sums > rows.upper[:, None], sums < rows.lower[:, None]
            pushes = np.sign(self._misses(above, below)) * form.has_price
            turns = pushes * last_pushes
            factors = np.select([turns < 0, turns > 0], [_SHORTER_STEP, _LONGER_STEP], 1)
            self._price_steps = np.minimum(self._price_steps * factors, self._largest_price_steps())
            last_pushes = pushes
            self._adopt(
                setting._replace(
                    weights=setting.weights * self._evening(above | below),
                    prices=self._within_signs(setting.prices + pushes * self._price_steps),
                    density=float(np.clip(states.mean(), *_DENSITIES_SEEN)),
                )
            )

    def _evening(self, broken: Array) -> Array:
        """Give a factor for each row's weight: above 1 if its group is broken more than others."""
        is_kept_by_price = self.form.has_price & ~self.form.shapes.is_equation
        is_steered = self.form.is_weighed & ~is_kept_by_price
        if not is_steered.any():
            return np.ones(len(is_steered))
        groups = self.form.groups
        misses = np.log(np.bincount(groups, broken.mean(axis=1)) + _FEW_MISSES)
        errors = misses[groups] - misses[np.unique(groups[is_steered])].mean()
        return np.asarray(np.exp(_EVENING * np.clip(errors, -1, 1) * is_steered))

    def _misses(self, above: Array, below: Array) -> Array:
        """Give each row a number that is positive to push its sum down, and negative to push it up.

        `above` and `below` mark, by row and read, the sums that are beyond each limit.
        """
        form = self.form
        allowed = 1 - _FEASIBLE_SHARE ** (1 / max(form.has_price.sum(), 1))
        too_high, too_low = above.mean(axis=1), below.mean(axis=1)
        one_sided = too_high + too_low - allowed
        return np.select(
            [~form.has_lower, ~form.has_upper], [one_sided, -one_sided], too_high - too_low
        )

    def _within_signs(self, prices: Array) -> Array:
        """Keep the price of a row with one limit from drawing its sum towards that limit."""
        form = self.form
        prices = np.where(~form.has_lower, np.maximum(prices, 0), prices)
        return np.where(~form.has_upper, np.minimum(prices, 0), prices)

    def evolve(self, generations: int, first_step: float) -> None:
        """Try a brood of changes to the knobs, move to the mean of the best, and so on."""
        shares = np.log(_PARENTS + 0.5) - np.log(np.arange(1, _PARENTS + 1))
        for step in np.geomspace(first_step, _LAST_STEP, generations):
            half = self._random.normal(0, step, (_BROOD // 2, self._knob_count))
            changes = np.vstack([half, -half])  # Each change is tried in both directions.
            brood = map(self._turned, changes)
            scores = [self.trials.scores(self.form.qubo(child), drive) for child, drive in brood]
            best = changes[np.argsort(merits(scores), kind="stable")[:_PARENTS]]
            setting, self.drive = self._turned(shares @ best / shares.sum())
            self._adopt(setting)

    @property
    def _price_knobs(self) -> Array:
        """A knob's number for each row's price."""
        form = self.form
        if form.has_price.sum() > _MOST_OWN_PRICES:
            return form.groups
        return np.maximum(np.cumsum(form.has_price) - 1, 0)

    @property
    def _knob_count(self) -> int:
        weight_knobs = self.form.groups.max(initial=-1) + 1
        price_knobs = self._price_knobs.max(initial=-1) + 1
        return int(_COMMON_KNOBS + weight_knobs + price_knobs)

    def _price_knob_steps(self) -> Array:
        """Give what a turn of 1 adds to each price: the last step of its bisection, or more."""
        of_square = self.setting.weights * self.form.coefficient_sizes / 2
        least = self._largest_price_steps() / _FINEST_PRICE_STEP
        return np.asarray(np.maximum(np.maximum(self._price_steps, of_square), least))

    def _turned(self, knobs: Array) -> tuple[ChipWeights, Drive]:
        """Give the numbers after each knob has been turned by so much.

        `knobs` has the common knobs, then one for each group's weight, and then those of the
        prices.
        """
        form, setting = self.form, self.setting
        strength, overdrive = self.drive
        common = _CommonKnobs(*knobs[:_COMMON_KNOBS])
        group_count = form.groups.max(initial=-1) + 1
        weight_turns, price_turns = np.split(knobs[_COMMON_KNOBS:], [group_count])
        row_turns = weight_turns[form.groups] + common.penalties
        growth = np.exp(row_turns * form.is_weighed / math.sqrt(2))
        shifts = price_turns[self._price_knobs] * form.has_price * self._price_knob_steps()
        turned = ChipWeights(
            weights=setting.weights * growth,
            prices=self._within_signs(setting.prices + shifts),
            wall_scale=setting.wall_scale * math.exp(common.walls),
            ancilla_scale=min(
                setting.ancilla_scale * math.exp(common.ancillas), _MOST_ANCILLA_SCALE
            ),
            density=float(np.clip(setting.density + common.density / 4, *_DENSITIES_TRIED)),
        )
        strength = Strength(
            factor=strength.factor * math.exp(common.strength / 2),
            own_share=float(np.clip(strength.own_share + common.own_share / 2, 0, 1)),
        )
        overdrive = float(np.clip(overdrive * math.exp(common.overdrive), 1, _MOST_OVERDRIVE))
        return turned, Drive(strength, overdrive)


def _columns(problem: Problem, states: Array) -> Array:
    """Give the values of the rows' columns, by column and state: the bits, then their products."""
    bits = problem.completed(states).T != 0
    return np.vstack([bits, *(bits[factors].all(axis=1) for factors in problem.rows.products)])
