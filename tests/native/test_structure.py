"""The searches that use structure, against brute force and known optima."""

import itertools

import numpy as np
import pytest
from oracles import tour

import pubobench as pb
from pubobench.core.modelling.model import inner_problem
from pubobench.core.problem.judging import judge
from pubobench.core.search import Limits, Search
from pubobench.native.local import autocorrelation, clause_search, model_layout
from pubobench.native.plan import WAYS, SearchPlan
from pubobench.native.presolve.structure import Structure
from pubobench.native.steps import Case


def every_state(size):
    return (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(np.uint8)


def found_by(member, problem, steps, runs=3):
    search = Search(Limits(), judge(problem))
    return min(member.run(search, run, steps, run) for run in range(runs))


def members_of(name, problem):
    ways = [way for way in WAYS if way.name == name]
    step = SearchPlan.of(Case(inner_problem(problem).minimization(), 1, 0, None), ways).steps[name]
    step.build(Search(Limits(), judge(problem)))
    return step.members()


def random_clauses(seed, size, count, lengths):
    """With repeated and opposite literals."""
    random = np.random.default_rng(seed)
    shapes = random.choice(lengths, count)
    return [(random.integers(1, size + 1, k) * random.choice([-1, 1], k)).tolist() for k in shapes]


def wcnf(weighted):
    return "".join(f"{weight} {' '.join(map(str, each))} 0\n" for weight, each in weighted)


def cost(weighted, state):
    broken = [w for w, each in weighted if not any(state[abs(x) - 1] == (x > 0) for x in each)]
    return np.inf if "h" in broken else sum(broken)


@pytest.mark.parametrize("kind", ["plain", "weighted", "cover"])
@pytest.mark.parametrize("seed", range(3))
def test_each_search_on_clauses_finds_the_optimum(kind, seed, file):
    clauses = random_clauses(seed, 10, 18 if kind == "cover" else 70, [2, 3, 4])
    weights = {"plain": [1], "weighted": [1, 5, 2, 9, 3, 1, "h"], "cover": ["h"]}[kind]
    weighted = list(zip(itertools.cycle(weights), clauses))
    weighted += [(v if kind != "plain" else 1, [v if v % 4 == 0 else -v]) for v in range(1, 11)]
    problem, states = pb.read(file(wcnf(weighted), "p.wcnf")), every_state(10)
    costs = [cost(weighted, state) for state in states]
    assert judge(problem)(states).energies.tolist() == costs
    members = clause_search.members(clause_search.as_clauses(inner_problem(problem.numbered())))
    proven = pb.solve(problem, "highs")
    assert (proven.status, proven.energy) == ("optimal", min(costs)) or min(costs) == np.inf
    assert [found_by(member, problem, 3000) for member in members] == [min(costs)] * len(members)


def test_a_formula_that_can_be_satisfied_is_and_the_search_ends_there(file):
    hidden = np.random.default_rng(0).integers(2, size=200)
    weighted = [(1, each) for each in random_clauses(0, 200, 900, [3])]
    weighted = [pair for pair in weighted if not cost([pair], hidden)]
    result = pb.solve(pb.read(file(wcnf(weighted), "p.wcnf")), time_limit=100)
    assert result.status == "optimal" and cost(weighted, list(result.solution.values())) == 0


def test_long_soft_clauses_are_not_multiplied_out(file):
    weighted = [(9, list(range(1, 41))), (3, [*range(20, 61), -1]), (2, [1])]
    weighted += [(4 + v % 3, [-v]) for v in range(1, 61)]
    model = pb.read(file(wcnf(weighted), "p.wcnf"))
    result = pb.solve(model, runs=8)
    assert model.size == 62 and result.feasible
    assert result.energy == cost(weighted, [result.solution[v] for v in range(1, 61)]) == 6


def random_model(seed):
    random, x = np.random.default_rng(seed), pb.variables("x", "binary", shape=8)
    n, m = pb.integer("n", -2, 9), pb.integer("m", 0, 5)
    goal = x @ random.integers(-9, 9, (8, 8)) @ x + 7 * x[:3].prod() - n * x[4] + (m - 2) ** 2
    rows = [x[:5].sum() == 2, random.integers(1, 9, 8) @ x + n <= 14, n * m - x[5] * x[6] >= 3]
    return pb.Model(goal, [*rows, x[7] + 2 * x[0] + m - n == -1], maximize=seed % 2 == 1)


@pytest.mark.parametrize("seed", range(4))
def test_each_search_on_a_model_finds_the_optimum(seed):
    model = random_model(seed)
    best = judge(model)(every_state(model.size)).energies.min()
    members = members_of("mending", model)
    assert [found_by(member, model, 20_000, 6) for member in members] == [best] * 4


@pytest.mark.parametrize("dense", [0, 100])
def test_kept_gains_and_sums_are_those_of_a_fresh_start(dense, monkeypatch):
    from pubobench.native.kernels import constrained

    monkeypatch.setattr(model_layout, "_MOST_DENSE", dense)
    model, key = random_model(0), np.ones(1, np.uint64)
    layout = model_layout.lay_out(inner_problem(model), model.objective)
    for is_focused in (False, True):
        walker = model_layout.start(layout, np.zeros(model.size, np.uint8), key, 9.0)
        recipe = constrained.AnnealRecipe(9.0, 9.0, 9.0, is_focused=is_focused)
        constrained.walk(layout, walker, recipe, 999, 0, 999)
        fresh = model_layout.start(layout, walker.bits.copy(), key, 9.0)
        for name in ("gains", "sums", "zeros", "splits"):
            assert (getattr(walker, name) == getattr(fresh, name)).all()
        assert (walker.totals[0], walker.broken.size) == (fresh.totals[0], fresh.broken.size)


def test_permutations_of_an_assignment_and_of_a_tour():
    flows, lengths = np.random.default_rng(0).integers(0, 9, (2, 6, 6))
    x = pb.variables("x", "binary", shape=(6, 6))
    model = pb.Model((flows * (x @ lengths @ x.T)).sum(), [x.sum(0) == 1, x.sum(1) == 1])
    costs = {p: (flows * lengths[np.ix_(p, p)]).sum() for p in itertools.permutations(range(6))}
    with_start = min(value for p, value in costs.items() if p[0] == 2)
    for problem, best in (
        (model, min(costs.values())),
        (model.fix({x[0, 2]: 1}), with_start),
        (pb.Model(model.objective, [*model.constraints, x[0, 2] == 1]), with_start),
        tour(8),
    ):
        assert pb.solve(problem, runs=3, proof=False).energy == best
        assert "permutations" in SearchPlan.of(Case(inner_problem(problem), 1, 0, None)).steps


def test_low_autocorrelation_is_known_by_its_values():
    (member,) = autocorrelation.members(problem := pb.labs(33))
    assert found_by(member, problem, 400_000) == 64
    assert not autocorrelation.members(problem + pb.variables([0], "spin")[0])


@pytest.mark.slow
def test_wide_integers_take_no_search_or_whole_steps():
    n, m = pb.integer("n", 0, 10**9), pb.integer("m", -(10**6), 10**6)
    result = pb.solve((n - 123456789) ** 2 - 3 * m, time_limit=1000)
    assert result.solution == {"m": 10**6, "n": 123456789} and result.samples == 1
    coupled = (n - m - 123456789) ** 2 + (m + 4321) ** 2
    assert pb.solve(coupled, target=0, time_limit=60).solution == {"m": -4321, "n": 123452468}
    p, q = pb.integer("p", 2, 1000), pb.integer("q", 2, 500_000)
    assert pb.solve(pb.Model(p, [p * q == 787 * 1009]), runs=40, steps=8000).energy == 787


def knapsack():
    profits, sizes = np.random.default_rng(0).integers(1, 60, (2, 14))
    x = pb.variables("x", "binary", shape=14)
    return pb.Model(-profits @ x, [sizes @ x <= 150])


def cardinality():
    x = pb.variables("x", "binary", shape=18)
    return pb.Model(x @ np.random.default_rng(0).integers(-3, 9, (18, 18)) @ x, [x.sum() == 5])


@pytest.mark.parametrize(
    ("make", "counts"),
    [
        (lambda: tour(7)[0], {"one-hot rows": 14}),
        (cardinality, {"cardinality rows": 1}),
        (knapsack, {"weighted rows": 1}),
        (lambda: pb.random_cubic(1, 12), {"ancillas of products": 30}),
    ],
)
def test_penalties_are_undone(make, counts, cli):
    problem = make()
    qubo = pb.quadratize(problem).qubo.numbered()
    best = pb.solve(problem, runs=4).energy
    for given in (qubo, qubo.to_domain("spin")):
        assert Structure.of(given).counts == counts
        members = members_of("undo_penalties", given)
        assert min(found_by(member, given, 20_000) for member in members) == best
    pb.write(qubo, "q.json")
    assert cli("info", "q.json", "--reductions", "none", "--json").json["structure"] == counts
    assert next(iter(counts)) in cli("info", "q.json", "--reductions", "none").out


def test_the_triangles_of_a_cut_are_no_rows():
    x = pb.variables("x", "binary", shape=60)
    cut = sum(((x - np.roll(x, k)) ** 2).sum() for k in (1, 2))
    assert Structure.of(-cut) is None and Structure.of(0.001 * x[0] - cut) is None


@pytest.mark.parametrize("density", [0.05, 0.3, 1])
@pytest.mark.parametrize("values", [[-1, 1], range(-100, 100), [0, 1, 2]])
def test_a_random_qubo_has_no_structure(density, values):
    random = np.random.default_rng(0)
    matrix = np.triu(random.choice(values, (80, 80)) * (random.random((80, 80)) < density))
    assert Structure.of(pb.as_polynomial(matrix, "binary")) is None
