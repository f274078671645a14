"""What we write is, to SCIP and to dimod, the model that we had."""

import itertools
import math
import random
import shutil

import cplex
import dimod
import gurobipy
import pyscipopt
import pytest
from formats.test_against_scip import as_scip_reads

import pubobench as pb
from pubobench.interop import to_cqm

a, b = pb.variables("a b", "binary")
m, n = pb.integer("m", -2, 1), pb.integer("n", 3, 8)
POINTS = [
    dict(zip("abmn", values, strict=True))
    for values in itertools.product((0, 1), (0, 1), range(-2, 2), range(3, 9))
]


def random_model(seed, degree):
    choose, unit = random.Random(seed), [1, 0.1, 0.25][seed % 3]

    def form():
        factors = (choose.choices([a, b, m, n], k=choose.randint(0, degree)) for _ in range(6))
        return unit * sum(choose.randint(-5, 5) * math.prod(each) for each in factors) + 0 * a

    rows, point = [], choose.choice([p for p in POINTS if p["a"] != p["b"]])
    for lower, upper in ((-9, None), (None, 3), (-20, 20)):
        row = form()
        limits = (
            x if x is None else round(row.energy(point) + unit * x, 2) for x in (lower, upper)
        )
        rows.append(pb.Constraint(row, *limits))
    rows += [a + b == 1, 0 * a <= 1][: seed % 3]
    return pb.Model(form() + 0 * (b + m + n), rows, maximize=seed % 2 == 1)


def values(model):
    return [None if model.violated(p) else pytest.approx(model.energy(p)) for p in POINTS]


@pytest.mark.parametrize(("suffix", "degree"), [("lp", 1), ("lp", 2), ("pip", 3)])
@pytest.mark.parametrize("seed", range(6))
def test_lp_and_pip_keep_every_value_and_the_integers(seed, suffix, degree, tmp_path):
    model, path = random_model(seed, degree), tmp_path / f"m.{suffix}"
    pb.write(model, path)
    again = pb.read(path)
    assert again.variables == model.variables and again.maximize == model.maximize
    assert values(model) == [None if again.violated(p) else again.energy(p) for p in POINTS]
    assert scip_optimum(path) == pytest.approx(pb.solve(model).energy, abs=1e-5)
    if degree == 1:
        assert [value for _, value in as_scip_reads(path)[1]].count(None) == values(model).count(
            None
        )


def scip_optimum(path):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    return solver.getObjVal() if solver.getStatus() == "optimal" else None


@pytest.mark.parametrize("seed", range(9))
def test_opb_has_the_same_optimum(seed, tmp_path):
    model = random_model(seed, 1 + seed // 3)
    # SCIP 10 reads rows with products, but often crashes in solving them.
    linear = pb.Model(model.objective, [c for c in model.constraints if c.expression.degree < 2])
    for problem, optimum in (
        (linear, scip_optimum),
        (model, lambda p: pb.solve(pb.read(p)).energy),
    ):
        pb.write(problem, path := tmp_path / "m.opb")
        assert optimum(path) == pytest.approx(pb.solve(problem).energy, abs=1e-5)


@pytest.mark.parametrize("suffix", ["lp", "pip", "opb"])
def test_awkward_names_spins_and_large_bounds(suffix, cli):
    x = pb.variables(["end", "e1", "a b", "a_b", ("a", "b"), 7, "x7", "Constant", "é\n"], "binary")
    (s,), big = pb.variables("s", "spin"), pb.integer("big", 10**9, 10**9 + 10)
    goal = sum((k + 1) * bit for k, bit in enumerate(x)) - (big - 10**9 - 3) ** 2 + 2
    rows = [pb.Constraint(sum(x), 2, 3, "End"), pb.Constraint(s, upper=0, name="obj")]
    pb.write(pb.Model(goal, rows, maximize=True), "m.json")
    cli("convert", "m.json", f"m.{suffix}")
    assert scip_optimum(f"m.{suffix}") == pytest.approx(26)


def test_what_a_format_cannot_hold_is_refused_or_told(tmp_path):
    for problem, name, words in (
        (a * b * n, "m.lp", "end the name in .pip"),
        (pb.Model(a, [math.pi * a + math.e * b + n <= 9.5]), "m.opb", "whole numbers"),
        (math.pi * a + b, "m.opb", "multiples of a unit"),
    ):
        with pytest.raises(pb.InputError, match=words):
            pb.write(problem, tmp_path / name)
        assert not (tmp_path / name).exists()
    with pytest.raises(pb.InputError, match="degree 2"):
        to_cqm(a * b * n)
    with pytest.warns(UserWarning, match="penalty weights"):
        pb.write(pb.Model(a, [pb.Constraint(a + b, 1, weight=3)]), tmp_path / "m.lp")


def saved(model, path):
    with model.to_file() as content, open(path, "wb") as file:
        shutil.copyfileobj(content, file)
    return path


@pytest.mark.parametrize("seed", range(6))
def test_dimods_constrained_model_there_and_back(seed, tmp_path):
    model = random_model(seed, 2)
    made = to_cqm(model)
    theirs = [
        model.sign * made.objective.energy(p) if made.check_feasible(p) else None for p in POINTS
    ]
    assert set(made.variables) == set("abmn") and values(model) == theirs
    again = pb.read(saved(made, tmp_path / "m.cqm"))
    assert again.names == tuple(made.constraints)
    assert values(again) == [value and model.sign * value for value in theirs]


def test_dimods_quadratic_model_as_an_object_and_as_a_file(tmp_path):
    i = dimod.Integer("i", lower_bound=-3, upper_bound=9)
    made = (i - 4) ** 2 + 3 * dimod.Spin("s") * i - dimod.Binary("x")
    for problem in (made, pb.read(saved(made, tmp_path / "m.qm"))):
        result = pb.solve(problem)
        assert result.energy == made.energy(result.solution) == -15


@pytest.mark.filterwarnings("ignore::pubobench.ReadWarning")
@pytest.mark.parametrize("constrained", [False, True])
def test_a_damaged_dimod_file_is_refused_or_read(constrained, tmp_path):
    made = to_cqm(random_model(0, 2))
    if not constrained:
        made = dimod.Integer("i", upper_bound=3) * (dimod.Binary("x") + dimod.Spin("s"))
    data, choose = saved(made, path := tmp_path / "m").read_bytes(), random.Random(0)
    refused = 0
    for _ in range(300):
        at = choose.randrange(len(data))
        path.write_bytes(data[:at] + bytes([choose.randrange(256)]) + data[at + 1 :])
        try:
            pb.read(path)
        except pb.InputError:
            refused += 1
    assert refused > 30


def test_cplex_gurobi_and_dimod_take_every_name_and_the_constant(tmp_path):
    names = "e ee E.1 e.x scenario gencons g.c. pwl ints free Inf1 energy".split()
    x, path = pb.variables(names, "binary"), str(tmp_path / "names.lp")
    pb.write(pb.Model(7 - sum(x), [sum(x) <= 3]), path)
    vendor = cplex.Cplex()
    vendor.set_results_stream(None), vendor.set_log_stream(None)
    vendor.read(path)
    vendor.solve()
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(path, env) as model:
        model.optimize()
        assert model.ObjVal == vendor.solution.get_objective_value() == 4
    cqm = dimod.lp.load(path)
    assert dimod.REAL not in map(cqm.vartype, cqm.variables) and "energy" in cqm.variables


def test_an_opb_header_counts_the_products(tmp_path):
    a, b, c = pb.variables("a b c", "binary")
    pb.write(pb.Model(a * b - c, [a * b + a * b * c >= 1, b * c <= 1]), tmp_path / "p.opb")
    header = (tmp_path / "p.opb").read_text().splitlines()[0]
    assert header == "* #variable= 3 #constraint= 1 #product= 2 sizeproduct= 5"
