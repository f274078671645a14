"""`solve` and `compare` agree with brute force on every route, for each copy of a problem."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import pubobench as pb
from pubobench.core.modelling.model import inner_problem

pytestmark = pytest.mark.filterwarnings("ignore::pubobench.ReadWarning")
ROUTES = ["auto", "highs/none", "exact", "exact/compact", "auto/termwise"]
X = pb.variables(range(1, 5), "binary")


def every_assignment(**integers):
    ranges = {**dict.fromkeys(range(1, 5), (0, 1)), **integers}
    return [
        dict(zip(ranges, values, strict=True)) for values in itertools.product(*ranges.values())
    ]


def terms(random):
    keys = [(1,), (2,), (3,), (4,), (1, 2), (2, 4), (1, 3, 4)]
    return dict(zip(keys, (2 * random.integers(-9, 9, 7) + 1).tolist(), strict=True))


def value(weights, at):
    return sum(weight * all(at[v] for v in key) for key, weight in weights.items())


def polynomial(random, file):
    weights = terms(random)
    return pb.Polynomial(weights, "binary", True), lambda at: value(weights, at), every_assignment()


def clauses(random, file):
    literals = [
        (random.choice(4, 2, replace=False) + 1) * random.choice([-1, 1], 2) for _ in range(9)
    ]
    listed = list(zip(["h", "h", "h", 1, 2, 3, 4, 5, 6], literals, strict=True))
    text = "p wcnf 4 9 99\n" + "".join(f"{w} {a} {b} 0\n" for w, (a, b) in listed).replace(
        "h", "99"
    )

    def cost(at):
        broken = [w for w, own in listed if not any(at[abs(x)] == (x > 0) for x in own)]
        return None if "h" in broken else sum(broken)

    return pb.read(file(text, "p.wcnf")), cost, every_assignment()


def integers(random, file):
    weights, n, aim = terms(random), pb.integer("n", -2, 4), int(random.integers(-2, 5))
    problem = pb.Polynomial(weights, "binary") + (n - aim - X[0]) ** 2
    states = every_assignment(n=range(-2, 5))
    return problem, lambda at: value(weights, at) + (at["n"] - aim - at[1]) ** 2, states


def rounded(random, file):
    weights = {key: weight << 54 for key, weight in terms(random).items()}
    text = "".join(f"{' '.join(map(str, key))} {weight + 1}\n" for key, weight in weights.items())
    return pb.read(file(text), "binary", "terms"), lambda at: value(weights, at), every_assignment()


def model(random, file):
    weights, n, room = terms(random), pb.integer("n", 0, 3), int(random.integers(1, 4))
    rows = [sum(X) + n <= room + 1, X[1] * X[2] + n >= 1]

    def cost(at):
        holds = at[1] + at[2] + at[3] + at[4] + at["n"] <= room + 1 and at[2] * at[3] + at["n"] >= 1
        return value(weights, at) - 2 * at["n"] if holds else None

    return (
        pb.Model(pb.Polynomial(weights, "binary") - 2 * n, rows),
        cost,
        every_assignment(n=range(4)),
    )


def copies(problem, folder):
    pb.write(problem, folder / "p.json")
    made = {"itself": problem, "numbered": problem.numbered(), "json": pb.read(folder / "p.json")}
    made |= {"pickle": pickle.loads(pickle.dumps(problem)), "fixed": problem.fix({1: 1})}
    if not isinstance(problem, pb.Model):
        made |= {"spins": problem.to_domain("spin"), "model": pb.Model(problem)}
    return made


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", [polynomial, clauses, integers, rounded, model])
def test_solve_and_compare_agree_on_every_route_and_copy(kind, seed, file, tmp_path):
    problem, cost, states = kind(np.random.default_rng(seed), file)
    made = copies(problem, tmp_path)
    for name, copy in made.items():
        if name in ("numbered", "pickle", "json"):
            assert list(inner_problem(copy).digits) == list(inner_problem(problem).digits)
    options = {"exact/subproblems": {"runs": 12}}
    settings = {"time_limit": 20, "runs": 1, "threads": 1}
    # Beside a timed solver, guessing on subproblems would use all its time.
    direct, looped = (
        pb.compare(made, ROUTES, [], **settings),
        pb.compare(made, list(options), [], options=options, **settings),
    )
    table = pd.concat([direct, looped])
    assert len(table) == len(made) * (len(ROUTES) + 1)
    for row in table.itertuples():
        values = [cost(at) for at in states if row.instance != "fixed" or at[1]]
        best = (max if problem.maximize else min)(set(values) - {None}, default=None)
        route = f"{row.solver}/{row.reduction}"
        result = pb.solve(made[row.instance], route, threads=1, **options.get(route, {}))
        assert (result.status, result.feasible) == (row.status, row.feasible), row
        assert result.exact_reduction == row.exact_reduction
        assert row.feasible == (best is not None), row
        assert not row.feasible or result.energy == row.energy == best, row
        is_provable = kind is not rounded and row.reduction != "subproblems"
        assert (row.status in ("optimal", "infeasible")) == is_provable, row
