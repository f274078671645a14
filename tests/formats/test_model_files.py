"""Models from files and from other libraries. Each states the same one, where it can."""

import csv
import re
from pathlib import Path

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


@pytest.mark.slow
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


def lp(rows, goal="Minimize\n a + 2 b + 4 c", rest="Binary\n a b c"):
    return f"{goal}\nSubject To\n{rows}\n{rest}\nEnd\n"


@pytest.mark.parametrize("digits", range(7, 18))
def test_rounded_fractions_mean_the_fractions(file, digits):
    third, rest = (f"{value:.{digits}f}" for value in (1 / 3, 31 / 3))
    model = pb.read(file(lp(f"{third} a + {third} b + {rest} c = 11")))
    assert pb.quadratize(model).exact
    for route in ("auto", "scip", "cplex", "exact/compact"):
        assert solved(model, route) == (7, {"a": 1, "b": 1, "c": 1})


def test_where_the_vendors_may_differ_the_message_says_so(file):
    result = pb.solve(pb.read(file(lp("near: 0.499999 a + 0.5 b + 0.75 c >= 0.5"))))
    assert result.energy == 2 and "SCIP and CPLEX may differ" in result.message
    assert not pb.solve(pb.read(file(lp("0.4 a + 0.5 b + 0.75 c >= 0.5")))).message


def test_a_big_m_is_cut_to_what_its_row_needs(cli):
    made = cli("reduce", Path(__file__).with_name("inputs") / "pulp_bigm.lp", "--verify", "--json")
    assert made.json["exact"] and made.json["penalties"]["ancillas"] <= 6
    assert made.json["verification"]["summary"].startswith("exact at all")


def test_verify_never_calls_exact_what_is_not_and_speaks_in_the_users_variables(cli, file):
    path = file(lp("3.14159265358979 a + 2.71828182845905 b + c >= 3.5"))
    out = cli("reduce", path, "--verify").out
    assert "(not exact: the real" in out and "exact" not in out.partition("verified")[2]
    out = cli("reduce", file(LP), "--verify", "--penalty-scale", 1e-3, code=1).out
    assert re.search(r"not exact: at a=\d b=\d n=\d, the QUBO gives", out)


@pytest.mark.parametrize("name", ["st", "min", "bin", "end", "gen", "bounds", "free", "semi"])
def test_a_variable_may_have_the_name_of_a_section(file, name):
    rows = f"{name} + a >= 1\n min: 2 {name} - b <= 1\n c2:\n {name}\n - c >= 0"
    text = lp(rows, f"Maximize\n 3 {name} - a - b + c", f"Binary\n a\n {name}\n b c")
    assert solved(pb.read(file(text))) == (3, {"a": 0, "b": 1, "c": 1, name: 1})


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("value", [0, 1])
def test_indicators_as_gurobi_writes_them(tmp_path, ending, value):
    model = gurobi_model()
    model.update()
    a, b, n = model.getVars()
    model.addGenConstrIndicator(a, value, n - b <= 1)
    model.addGenConstrIndicator(b, 1 - value, n + a == 2)
    model.write(str(path := tmp_path / f"model.{ending}"))
    model.optimize()
    assert solved(pb.read(path))[0] == model.ObjVal


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a + b <= c", "line 4: 'c' stands right of"),
        ("a <= 2 b\n c2: c >= 0", "line 4: 'b' stands right of"),
        ("a <= 1 + b\n - c >= 0", "line 4: '\\+ b' stands right of"),
        ("1 <= a + b >= 0", "line 4: the two relations"),
        ("a + b\n c2: c >= 0", "line 4: expected a row"),
        ("a + t >= 0.5", "'t' is not declared"),
    ],
)
def test_a_row_that_could_be_misread_is_refused(file, rows, message):
    with pytest.raises(pb.InputError, match=message):
        pb.read(file(lp(rows, "Minimize\n a + t")))


def test_a_formula_with_rows():
    text = "max 3 a + 2 (b + c)^2 subject to one: a + b <= 2 c; 1 <= a + b + c <= 2"
    result = pb.solve(text, domain="binary")
    assert (result.energy, result.solution) == (8, {"a": 0, "b": 1, "c": 1})


def test_an_mps_file_that_states_no_sense_takes_the_users():
    path = Path(__file__).with_name("inputs") / "dollar_comment.mps"
    assert pb.solve(pb.read(path, maximize=True)).energy == 5


def test_a_rounded_whole_number_in_a_file_bars_a_proof(file):
    with pytest.warns(pb.ReadWarning, match="more digits"):
        model = pb.read(file(lp("a + b >= 1", f"Minimize\n {10**18 + 1} a + {10**18} b")))
    assert pb.solve(model).status == pb.solve(model, "cpsat").status == "finished"


REAL = """Minimize
 obj: - 3 x - 2 y - a
Subject To
 r: 2.5 x + 1.3 y + a <= 3.2
 s: x - 0.7 y <= 0.45
Bounds
 x <= 2
 0.5 <= y <= 2
Binary
 a
End
"""


def test_continuous_variables_go_on_a_grid_only_if_asked_and_nothing_is_proven(cli, file):
    path = file(REAL, "real.lp")
    assert "--real-step" in cli("solve", path, code=2).err
    grid = [(x / 4, y / 4, a) for x in range(9) for y in range(2, 9) for a in (0, 1)]
    kept = [p for p in grid if 2.5 * p[0] + 1.3 * p[1] + p[2] <= 3.2 and p[0] - 0.7 * p[1] <= 0.45]
    cli("convert", path, "real.json", "--real-step", 0.25)
    for words in ([path, "--real-step", 0.25], ["real.json", "--solver", "tabu", "--runs", 200]):
        answer = cli("solve", *words, "--json").json
        assert answer["energy"] == min(-3 * x - 2 * y - a for x, y, a in kept)
        assert (answer["status"], answer["bound"]) == ("finished", None)
        assert "on a grid" in answer["message"] and answer["solution"]["y"] % 0.25 == 0
    unbounded = file(REAL.replace(" x <= 2\n", ""), "free.lp")
    assert "needs two bounds" in cli("solve", unbounded, "--real-step", 1, code=2).err


@pytest.mark.parametrize("ending", ["nl", "osil", "ommx", "cip", "mzn"])
def test_another_modellers_file_is_refused_by_name(cli, file, ending):
    assert "which is not read; have" in cli("solve", file("a b 1\n", f"m.{ending}"), code=2).err


def test_another_modellers_object_is_refused_by_name():
    import pulp

    for given in (pulp.LpProblem("p"), pulp.LpAffineExpression()):
        with pytest.raises(pb.InputError, match=r"PuLP.*writeLP"):
            pb.solve(given)
