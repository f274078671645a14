"""Under proven weights the lowest states are the model's optima, by brute force."""

import numpy as np
import pytest
from oracles import all_values, tour

import pubobench as pb
from pubobench.reduce.penalties import penalise


def assignment(x, random):
    x = x.reshape(3, 3)
    return [pb.Constraint(line.sum(), 1, 1) for line in (*x, *x.T)]


def spare_places(x, random):
    x = x[:8].reshape(2, 4)
    return [*(pb.Constraint(line.sum(), 1, 1) for line in x), *(line.sum() <= 1 for line in x.T)]


def one_hot(x, random):
    return [pb.Constraint(line.sum(), 1, 1) for line in x.reshape(3, 3)]


def cardinality(x, random):
    counts = np.sort(random.integers(0, 5, (2, 2)))
    return [pb.Constraint(x[:5].sum(), *counts[0]), pb.Constraint(x[5:].sum(), *counts[1, [0, 0]])]


def overlapping(x, random):
    chosen = (x[random.choice(9, random.integers(2, 6), replace=False)] for _ in range(3))
    return [
        pb.Constraint(bits.sum(), random.integers(0, 2), random.integers(1, 3)) for bits in chosen
    ]


def with_a_weighted_row(x, random):
    rows = [assignment, spare_places, one_hot, cardinality][random.integers(4)](x, random)
    side = random.integers(0, 6)
    return [*rows, pb.Constraint(random.integers(-1, 4, 9) @ x, side, side + random.integers(0, 3))]


@pytest.mark.parametrize(
    "rows", [assignment, spare_places, one_hot, cardinality, overlapping, with_a_weighted_row]
)
def test_the_minima_are_the_optima_and_feasible_states_keep_their_value(rows):
    for seed in range(60):
        random = np.random.default_rng(seed)
        x = np.array(pb.variables(range(9), "binary"))
        keys = [random.choice(9, random.integers(1, 3 + seed % 2), False) for _ in range(30)]
        least = [-9, 0, -30][seed % 3]
        terms = [(tuple(key.tolist()), random.integers(least, 10)) for key in keys]
        goal = pb.Polynomial(terms, "binary", variables=range(9))
        limits = rows(x, random)
        model = pb.Model(goal, limits, maximize=seed % 5 == 0)
        feasible = np.ones(512, bool)
        for row in limits:
            sums = all_values(row.expression + 0 * x.sum())
            feasible &= (sums <= row.upper) & (row.lower is None or sums >= row.lower)
        if not feasible.any():
            continue
        made, values = penalise(model.problem), model.sign * all_values(goal)
        lowest = all_values(made.polynomial).reshape(512, -1).min(axis=1)
        assert not made.doubt
        assert lowest[feasible] == pytest.approx(values[feasible])
        assert (lowest[~feasible] > values[feasible].min()).all(), seed


def test_a_tour_needs_only_just_more_than_its_longest_leg():
    model, _ = tour(8)
    legs = model.objective.magnitudes
    assert set(penalise(model.problem).weights.values()) == {legs.max() + legs.min()}
