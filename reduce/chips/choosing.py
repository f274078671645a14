"""Choosing among the forms of a problem, by a race on the simulated chip.

Each form is embedded and tuned a little. The best few are then tuned further, and so on.
`FitToChip` calls `best_form`, and hands the winner to the chip.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.problem.problem import Problem
from ...core.terms import Array
from ..hardware import Hardware
from . import embedding
from .forms import ChipForm, forms_of
from .placement import Placement
from .tuning import ChipTuner, merits


class _Round(NamedTuple):
    """The settings of one round of the race.

    Attributes:
        generations: How many generations the evolution makes, for a QUBO of the usual size.
        first_step: How far the knobs are turned in the first of them.
        survivors: How many forms go on after this round.
        climbs: Whether the round starts by climbing the ladder of weights.
        shortens: Whether the chains are shortened further before the evolution.
    """

    generations: int
    first_step: float
    survivors: int
    climbs: bool = False
    shortens: bool = False


# bench_chips.py guards these numbers.
_ROUNDS = (
    _Round(generations=3, first_step=0.5, survivors=4, climbs=True),
    _Round(generations=10, first_step=0.5, survivors=2),
    _Round(generations=20, first_step=0.35, survivors=1, shortens=True),
)
_EMBEDDING_WORK = 4000
"""Embedding stops once the forms have so many couplings in all, if one form fits."""
_FIRST_SHORTENING = 30
"""The rounds of shortening that the chains of each form get."""
_LAST_SHORTENING = 200
"""The further rounds of shortening for the forms in the last round of the race."""
_STEERING_ROUNDS = 5
"""The rounds of steering on a rung of the ladder, for a QUBO of the usual size."""
_USUAL_QUBITS = 250
"""A QUBO on more qubits than this gets fewer generations and rounds, in proportion."""
_JUDGING_READS = 1024
"""The reads by which each form is judged after a round."""
_FINAL_DRAWS = 100
"""A form is then as good as the best of so many of its reads is expected to be."""


def best_form(
    problem: Problem, hardware: Hardware, seed: int, progress: Callable[[str], None]
) -> ChipTuner | None:
    """Give the tuned form that does best on the simulated chip; None if no form fits."""
    random = np.random.default_rng(seed)
    tuners = _embedded(list(forms_of(problem)), hardware, random, progress)
    for number, plan in enumerate(_ROUNDS, 1):
        for tuner in tuners:
            place = f"round {number} of {len(_ROUNDS)}"
            progress(f"trials on the simulated chip, {place}: {tuner.form.words}")
            qubit_count = len(tuner.trials.placement.chains.qubits)
            share = min(1, _USUAL_QUBITS / max(qubit_count, 1))
            if plan.climbs:
                tuner.climb(max(2, round(share * _STEERING_ROUNDS)))
            if plan.shortens:
                _shorten(tuner, random)
            tuner.evolve(max(2, round(share * plan.generations)), plan.first_step)
        if len(tuners) > 1:
            ranks = merits([tuner.scores(_JUDGING_READS) for tuner in tuners], _FINAL_DRAWS)
            tuners = [tuners[at] for at in np.argsort(ranks, kind="stable")[: plan.survivors]]
    return tuners[0] if tuners else None


def _shorten(tuner: ChipTuner, random: np.random.Generator) -> None:
    """Give a tuner shorter chains, if its present QUBO still fits them."""
    hardware = tuner.trials.placement.hardware
    chains = tuner.trials.placement.embedding
    _, pairs = _shape(tuner.form, random)
    if not tuner.trials.placement.joins(pairs):
        return
    shorter = embedding.shortened(hardware.graph, pairs, chains, _LAST_SHORTENING, random)
    placement = Placement(hardware, shorter)
    if placement.takes(tuner.form.qubo(tuner.setting)):
        tuner.move_to(placement)


def _embedded(
    forms: list[ChipForm],
    hardware: Hardware,
    random: np.random.Generator,
    progress: Callable[[str], None],
) -> list[ChipTuner]:
    """Embed the forms from the sparsest on, until one does not fit or the work is used up."""
    shapes = [_shape(form, random) for form in forms]
    tuners: list[ChipTuner] = []
    work = 0
    for at in sorted(range(len(forms)), key=lambda at: len(shapes[at][1])):
        size, pairs = shapes[at]
        work += len(pairs)
        if tuners and work > _EMBEDDING_WORK:
            break
        progress(f"embedding {size:,} bits with {len(pairs):,} couplings: {forms[at].words}")
        chains = embedding.search(hardware.graph, size, pairs, int(random.integers(2**31)))
        if chains is None:
            break
        chains = embedding.shortened(hardware.graph, pairs, chains, _FIRST_SHORTENING, random)
        if hardware.holds(embedding.qubit_count(chains)):
            tuners.append(ChipTuner(forms[at], Placement(hardware, chains), random))
    return tuners


def _shape(form: ChipForm, random: np.random.Generator) -> tuple[int, Array]:
    """Give a form's number of bits, and every pair that tuning may couple.

    Some couplings cancel at the first setting. A second setting, nudged at random, shows those.
    """
    first = form.first_setting()
    weights = first.weights * random.uniform(1, 1.01, len(first.weights))
    prices = (
        form.has_price
        * random.uniform(0, 0.01, len(weights))
        * form.usual_flip
        / form.coefficient_sizes
    )
    usual = form.qubo(first)
    nudged = form.qubo(first._replace(weights=weights, prices=prices, density=0.49))
    if len(nudged.fields) != len(usual.fields):
        return len(usual.fields), usual.pairs
    return len(usual.fields), np.unique(np.vstack([usual.pairs, nudged.pairs]), axis=0)
