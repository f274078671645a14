"""Models from files and from other libraries. Each states the same one, where it can."""

import csv

import dimod
import pytest

import pubobench as pb

LP = """Maximize
 obj: 3 a + 2 b + n + [ 4 a * n ] / 2
Subject To
 cap: 2 a + 3 b + n <= 6
 curve: b + [ n ^ 2 ] <= 10
 tie: a + b + rest = 2.5
Bounds
 rest >= 1
Binary
 a b
General
 n
End
"""
BEST = (12, {"a": 1, "b": 0, "n": 3})


def solved(model, solver="auto"):
    result = pb.solve(model, solver)
    assert result.status == "optimal"
    return result.energy, result.solution


def gurobi_model():
    import gurobipy

    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    a, b, n = (model.addVar(vtype=kind, name=name) for name, kind in zip("abn", "BBI", strict=True))
    model.setObjective(3 * a + 2 * b + n + 2 * a * n, gurobipy.GRB.MAXIMIZE)
    for row in (2 * a + 3 * b + n <= 6, b + n * n <= 10, a + b <= 1):
        model.addConstr(row)
    return model


def docplex_model():
    from docplex.mp.model import Model

    model = Model()
    a, b, n = model.binary_var("a"), model.binary_var("b"), model.integer_var(name="n")
    model.maximize(3 * a + 2 * b + n + 2 * a * n)
    model.add(2 * a + n <= 6 - 3 * b)
    model.add(b + n * n <= 10)
    model.add_range(0, a + b, 1)
    return model


def dimod_model():
    model, (a, b), n = dimod.ConstrainedQuadraticModel(), dimod.Binaries("ab"), dimod.Integer("n")
    model.set_objective(-(3 * a + 2 * b + n + 2 * a * n))
    for row in (2 * a + 3 * b + n <= 6, b + n * n <= 10, a + b <= 1):
        model.add_constraint(row)
    return model


def test_an_lp_file_with_an_unbounded_integer_and_a_continuous_slack(file):
    model = pb.read(file(LP))
    assert solved(model) == solved(model, "scip") == BEST
    assert model.violated({"a": 1, "b": 1, "n": 4}) == ["cap", "curve", "tie"]


def test_the_libraries_models():
    assert solved(gurobi_model()) == solved(docplex_model()) == BEST
    assert solved(dimod_model()) == (-BEST[0], BEST[1])


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_what_gurobi_writes(tmp_path, name):
    gurobi_model().write(str(tmp_path / name))
    assert solved(pb.read(tmp_path / name)) == BEST


def test_our_json_holds_a_model_whole(file, tmp_path):
    s, t = pb.variables([("s", 1), "t"], "spin")
    for problem in (pb.read(file(LP)), pb.Model(s * t, [s + t >= 0]), pb.integer("n", -2, 9) ** 2):
        pb.write(problem, tmp_path / "model.json")
        assert pb.read(tmp_path / "model.json") == problem
        with pytest.raises(pb.InputError, match=r"only \.json"):
            pb.write(problem, tmp_path / "model.csv")


@pytest.mark.parametrize(
    ("text", "energy"),
    [
        ("min: 1 x1 2 x2 3 x3 ;\n+1 x1 x2 +1 x3 >= 1 ;\n+1 ~x3 = 1;", 3),
        ("* #variable= 1 #constraint= 1\n+1 x1 >= 1 ;\n", 0),
        ("soft: 6 ;\n[2] +1 x1 >= 1 ;\n[3] -1 x1 >= 0 ;", 2),
        ("soft: ;\n[5] +1 x1 +1 x2 = 1 ;\n[1] 1 x1 >= 1;\n[2] 1 x2 >= 1;\n1 x1 >= 0;", 1),
        ("soft: 2 ;\n[2] +1 x1 >= 1 ;\n[3] -1 x1 >= 0 ;", None),
    ],
)
def test_opb_and_wbo(file, text, energy):
    result = pb.solve(pb.read(file(text)))
    assert result.status == "infeasible" if energy is None else result.energy == energy


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LP.replace("General\n n\n", ""), "'n' is not declared binary or integer"),
        (LP.replace("+ n <= 6", "<= 6"), "the integer 'n' needs bounds"),
        ("* #variable= 1 #constraint= 2\n+1 x1 >= 1 ;\n", "cut short"),
        ("min: 1 x1 ;\n+1 x1 >= 1", "line 2.*cut short"),
        ("min: 1 x1 ;\n\n+1 x1 > 1 ;", "line 3.*expected"),
        ("min: 1 x1 ;\n[2] +1 x1 >= 1 ;", "line 2.*expected"),
    ],
)
def test_what_cannot_be_read_is_named(file, text, message):
    with pytest.raises(pb.InputError, match=message):
        pb.read(file(text))


def test_the_commands_take_a_model(cli, file):
    path = file(LP, "model.lp")
    assert cli("info", path, "--reductions", "termwise", "--json").json["constraints"] == 3
    answer = cli("solve", path, "--top", 2, "--json").json
    assert answer["feasible"] and [each["energy"] for each in answer["top"]] == [12, 9]
    reduced = cli("reduce", path, "--out", "q.lp", "--verify", "--json").json
    assert reduced["exact"] and "cap" in reduced["penalties"]["weights"]
    cli("solve", "q.lp", "--out", "answer.json", "--solver", "scip")
    decoded = cli("decode", "q.lp", "answer.json", "--json").json
    assert (decoded["energy"], decoded["solution"], decoded["feasible"]) == (*BEST, True)
    assert "breaks" in cli("decode", "q.lp", file("1" * reduced["bits"], "ones.txt"), code=1).out
    assert "not exact" in cli("reduce", path, "--verify", "--penalty-scale", 1e-3, code=1).out
    never = file("min: 1 x1 ;\n1 x1 1 x2 >= 2 ;\n1 x1 1 x2 <= 1 ;", "never.opb")
    answer = cli("solve", never, "--json", code=1).json
    assert (answer["status"], answer["feasible"]) == ("infeasible", False) and answer["violated"]


def test_auto_is_feasible_on_the_public_models_and_never_below_their_optima(more_public):
    for row in csv.DictReader((more_public / "manifest.csv").read_text().splitlines()):
        if row["file"].startswith("constrained/"):
            model = pb.read(more_public / row["file"])
            result = pb.solve(model, time_limit=60, target=model.worst)
            assert result.feasible and model.sign * (result.energy - float(row["value"])) >= 0, row


@pytest.mark.parametrize(
    "sets", ["RHS\n A c 1\n B c 0", "RANGES\n A c 1\n B c 2", "BOUNDS\n UP A x 3\n UP B x 5"]
)
def test_an_mps_file_with_two_sets_of_limits_is_refused(file, sets):
    text = f"NAME\nROWS\n N cost\n L c\nCOLUMNS\n x cost -1 c 1\n{sets}\nENDATA\n"
    with pytest.raises(pb.InputError, match="the sets 'A' and 'B'"):
        pb.read(file(text, "two.mps"))


@pytest.mark.parametrize("weight", [-1, -2.5, 3])
@pytest.mark.parametrize("sense", [1, -1])
def test_the_weight_of_gurobis_objective_counts(weight, sense):
    import gurobipy

    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    a, b = (model.addVar(vtype="B", name=name) for name in "ab")
    model.setObjectiveN(3 * a - 2 * b + 1, 0, weight=weight)
    model.ModelSense = sense
    model.optimize()
    assert solved(model) == (model.ObjVal, {"a": a.X, "b": b.X})
