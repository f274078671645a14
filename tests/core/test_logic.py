"""Logic, maxima and soft rows agree with plain Python, on every assignment."""

import itertools
import operator
import pickle

import numpy as np
import pytest

import pubobench as pb

A, B, C = pb.variables("a b c", "binary")
N, M, W = pb.integer("n", 0, 4), pb.integer("m", -1, 1), pb.real("w", 0, 0.5, step=0.25)
OURS = {"a": A, "b": B, "c": C, "n": N, "m": M, "w": W}
VALUES = [(0, 1)] * 3 + [range(5), range(-1, 2), (0, 0.25, 0.5)]
EVERY = [dict(zip(OURS, values, strict=True)) for values in itertools.product(*VALUES)]
ALL_USED = 0 * sum(OURS.values())


class Formulas:
    """Each method gives a pair: our object, and a plain function of an assignment."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def variable(self, names):
        name = self.pick(*names)
        return OURS[name], operator.itemgetter(name)

    def bit(self, depth):
        if depth <= 0:
            return self.variable("abc")
        (p, f), (q, g) = self.bit(depth - 1), self.bit(depth - 1)
        how = self.pick(operator.and_, operator.or_, operator.xor, None)
        return (how(p, q), lambda v: how(f(v), g(v))) if how else (~p, lambda v: 1 - f(v))

    def number(self, depth):
        kind, k = self.pick(*range(6)) if depth > 0 else -1, int(self.random.integers(-2, 4))
        if kind < 0:
            return self.variable("annmw")
        if kind == 0:
            p, f = self.condition(depth - 1)
            return k * p, lambda v: k * int(f(v))
        (p, f), (q, g) = self.number(depth - 1), self.number(depth - 1)
        return [
            lambda: (p + k * q, lambda v: f(v) + k * g(v)),
            lambda: (abs(p - q), lambda v: abs(f(v) - g(v))),
            lambda: (pb.maximum([p, k - q, 0]), lambda v: max(f(v), k - g(v), 0)),
            lambda: (p * B - q, lambda v: f(v) * v["b"] - g(v)),
            lambda: (k - p, lambda v: k - f(v)),
        ][kind - 1]()

    def comparison(self, depth):
        (p, f), k = self.number(depth), self.pick(0, 1, 2, 0.5)
        how = self.pick(operator.le, operator.ge, operator.eq, operator.ne)
        return how(p, k), lambda v: how(f(v), k)

    def condition(self, depth):
        kind = self.pick(*range(9)) if depth > 0 else self.pick(0, 0, 1)
        if kind < 2:
            return self.bit(depth + 1) if kind else self.comparison(depth)
        (p, f), (q, g), (r, h) = (self.condition(depth - 1) for _ in range(3))
        x, y = self.number(depth - 1)
        return [
            lambda: (p & q, lambda v: f(v) and g(v)),
            lambda: (p | q, lambda v: f(v) or g(v)),
            lambda: (p ^ q, lambda v: bool(f(v)) != bool(g(v))),
            lambda: (~p, lambda v: not f(v)),
            lambda: (pb.implies(p, q), lambda v: not f(v) or g(v)),
            lambda: (pb.any_of([p, q, r]), lambda v: f(v) or g(v) or h(v)),
            lambda: (pb.all_different([N, M, x]), lambda v: len({v["n"], v["m"], y(v)}) == 3),
        ][kind - 2]()


def random_model(seed, depth):
    made, maximize = Formulas(seed), seed % 2 == 1
    (goal, f), (hard, g), (soft, h) = made.number(depth), made.condition(depth), made.comparison(0)
    model = pb.Model(
        goal + ALL_USED,
        [pb.any_of([hard]) if seed % 3 == 0 else hard, pb.Constraint(soft, cost=1.5)],
        maximize,
    )
    return model, lambda v: f(v) + model.sign * 1.5 * (not h(v)), g


def optimum(model, value, holds, assignments=EVERY):
    return (max if model.maximize else min)(
        (value(v) for v in assignments if holds(v)), default=None
    )


@pytest.mark.parametrize("seed", range(60))
def test_every_assignment_has_pythons_value_and_a_mip_solver_its_optimum(seed):
    model, value, holds = random_model(seed, 2)
    for at in EVERY[seed % 7 :: 7]:
        assert (model.energy(at), not model.violated(at)) == (value(at), bool(holds(at))), at
    result, best = pb.solve(model, "cpsat", threads=1), optimum(model, value, holds)
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert result.energy == best == value(result.solution) and holds(result.solution)
        assert result.solution.keys() == OURS.keys()


@pytest.mark.parametrize("seed", range(40))
def test_the_exact_qubos_minimum_is_the_optimum(seed):
    model, value, holds = random_model(seed, 1)
    made, best = pb.quadratize(model, presolve=seed % 4 > 1), optimum(model, value, holds)
    lowest = pb.solve(made.qubo, "exact")
    if best is not None and lowest.status != "unsupported":
        answer = made.decode(lowest.solution)
        assert made.exact and answer.keys() == OURS.keys() and holds(answer)
        assert value(answer) == best == model.sign * lowest.energy


@pytest.mark.parametrize("seed", range(12))
def test_each_copy_keeps_its_helpers(seed, tmp_path):
    model, value, holds = random_model(seed, 2)
    pb.write(model, tmp_path / "m.json")
    pb.write(model, tmp_path / "m.pip")
    again = pb.Model(model.objective, model.constraints)
    assert pb.read(tmp_path / "m.json") == pickle.loads(pickle.dumps(model)) == model

    def solved(problem, **more):
        result = pb.solve(problem, "cpsat", threads=1, **more)
        return result.energy if result.feasible else None

    for copy in (again, pb.read(tmp_path / "m.json"), pb.read(tmp_path / "m.pip")):
        assert solved(copy) == optimum(model, value, holds)
    assert solved(model, integers="domain-wall") == optimum(model, value, holds)
    left = [v for v in EVERY if (v["n"], v["w"]) == (2, 0.25)]
    assert solved(model.fix({N: 2, W: 0.25})) == optimum(model, value, holds, left)


def test_a_bare_polynomial_with_a_maximum_is_solved_in_either_sense():
    gap = abs(N - M - 2)
    assert pb.solve(gap).energy == 0 and pb.solve(-gap).energy == -3
    assert gap.energy({"n": 0, "m": 1}) == 3 and pb.solve(gap.fix({"n": 0})).solution == {"m": -1}
    assert pb.solve((A != B) + (B != C) + (A != C)).energy == 0
    assert pb.solve(pb.Model((A != B) + (B != C) + (A != C), maximize=True)).energy == 2


def test_a_makespan_needs_no_choice_and_an_implication_no_helper():
    assert pb.Model(pb.maximum([N, M + 2])).size == (N + M).size + 2
    model = pb.Model(N, [pb.implies(A, N + M <= 3)])
    assert model.size == (A + N + M).size and model.degree == 2


def test_a_heuristics_sloppy_helper_does_not_change_its_score():
    model = pb.Model(pb.maximum([N, 3 - M]) + ALL_USED, [pb.Constraint(N >= 3, cost=5)])
    result = pb.solve(model, "random", runs=1)
    assert result.feasible and result.energy == model.energy(result.solution)


def test_real_variables_give_their_own_decimals():
    w = pb.real("w", 0.1, 0.75, step=0.1, shape=2)
    result = pb.solve(pb.Model((w[0] - 0.31) ** 2 - w[1], [w.sum() <= 1]))
    assert result.solution == {("w", 0): 0.3, ("w", 1): 0.7} and result.value(w[0]) == 0.3
    assert result.value(w).tolist() == [0.3, 0.7]
    with pytest.raises(pb.InputError, match="in steps of"):
        w[0].energy({("w", 0): 0.35})


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda: A & N, "always 0 or 1"),
        (lambda: A ^ 2, "a power is written"),
        (lambda: pb.Model(A, [N + M == A + B]), "p - q == 0"),
        (lambda: pb.maximum([np.pi * N, M]), "multiples of a unit"),
        (lambda: pb.maximum([]), "nothing"),
        (lambda: pb.any_of([pb.Constraint(N <= 1, cost=2), A]), "soft"),
        (lambda: pb.Constraint(N <= 1, cost=2, weight=3), "soft"),
        (lambda: pb.real("w", 0, 1, step=0), "no value"),
    ],
)
@pytest.mark.filterwarnings("ignore::pubobench.ModelWarning")
def test_what_has_no_meaning_is_refused(write, words):
    with pytest.raises(pb.InputError, match=words):
        write()
