"""What a problem is stays so in every copy of it, and on every way in and out."""

import json
import pickle

import dimod
import pytest

import pubobench as pb
from pubobench.interop import to_bqm

pytestmark = pytest.mark.filterwarnings("ignore::pubobench.ReadWarning")
A, B, C = pb.variables("a b c", "binary")


@pytest.fixture
def clauses(file):
    return pb.read(file("h 1 0\n3 -1 2 0\n2 -2 0\n", "p.wcnf"))


@pytest.fixture
def rounded(file):
    return pb.read(file("a b 9007199254740993\na -2\nb -4\nc 2\n"), "binary")


def through_json(problem, folder):
    pb.write(problem, folder / "copy.json")
    return pb.read(folder / "copy.json")


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_a_model_keeps_hard_clauses_hard(clauses, solver, tmp_path):
    x1, x2 = pb.variables([1, 2], "binary")
    for given in (clauses, through_json(clauses, tmp_path)):
        assert pb.solve(pb.Model(given, [x1 <= 0]), solver).status == "infeasible"
        result = pb.solve(pb.Model(given, [x2 + A <= 0]), solver)
        assert (result.status, result.energy) == ("optimal", 3)
        assert pb.solve(pb.Model(given, maximize=True), solver).energy == 3


def test_rounded_weights_are_never_proven_in_a_copy(rounded):
    copies = [rounded.fix({"a": 0}), pb.Model(rounded), pb.Model(A, [rounded <= 0])]
    for copy in (*copies, pb.Model(rounded).fix({"a": 0}), pb.Model(pb.Model(rounded).objective)):
        result = pb.solve(copy)
        assert result.status == "finished" and "rounded as it was read" in result.message


def test_a_formula_says_what_it_forgets(clauses, rounded):
    for problem, words in ((clauses, "hard clauses only cost 6"), (rounded, "were rounded")):
        with pytest.warns(UserWarning, match=words) as heard:
            2 * problem
        assert heard[0].filename == __file__


def test_compare_keeps_a_polynomials_integers():
    n, m = pb.integer("n", 0, 10**9), pb.integer("m", -(10**6), 10**6)
    table = pb.compare({"p": (n - 123456789) ** 2 - 3 * m}, ["auto"], [], runs=1)
    assert table.energy.tolist() == [-3_000_000]


def test_fixed_values_come_back_from_files_and_from_a_qubo(cli, tmp_path):
    n = pb.integer("n", -3, 9)
    model = pb.Model(A * B - C + n * C, [A + B + C <= 2]).fix({"a": 1, n: -2})
    whole = {"a": 1, "n": -2, "b": 0, "c": 1}
    made = pb.quadratize(model)
    assert made.decode(pb.solve(made.qubo).solution) == whole
    for name in ("m.json", "m.lp"):
        pb.write(model, name)
        assert pb.solve(pb.read(name)).value([A, n, B, C]).tolist() == list(whole.values())
        assert cli("solve", name, "--json").json["solution"] == whole
    cli("reduce", "m.json", "--out", "q.lp")
    cli("solve", "q.lp", "--out", "s.json")
    assert cli("decode", "q.lp", "s.json", "--json").json["solution"] == whole
    with pytest.warns(UserWarning, match="values that were fixed"):
        pb.write(model, "m.opb")


def test_json_keeps_that_weights_were_rounded(rounded, tmp_path):
    assert pb.solve(through_json(rounded.fix({"a": 0}), tmp_path)).status == "finished"


def test_a_qubo_with_ancillas_and_digits_goes_through_dimod_and_its_files():
    n = pb.integer("n", 0, 2)
    made = pb.quadratize(pb.Model(-4 * A * B * C - n, [n + A <= 2]))
    bqm = to_bqm(made.qubo)
    assert set(bqm.variables) == set(made.qubo.variables) and pb.as_polynomial(bqm) == made.qubo
    assert bqm.energy(pb.solve(made.qubo).solution) == -5
    saved = json.loads(json.dumps(bqm.to_serializable()))
    loaded = dimod.BQM.from_file(bqm.to_file()), dimod.BQM.from_serializable(saved)
    for each in (bqm, pickle.loads(pickle.dumps(bqm)), *loaded):
        best = next(iter(dimod.ExactSolver().sample(each).samples()))
        assert made.decode(best) == {"a": 1, "b": 1, "c": 1, "n": 1}


def test_the_rows_of_one_model_can_go_into_another():
    first = pb.Model(A, [A + B <= 1, B + C <= 1])
    assert pb.Model(A, [*first.constraints[1:], A + C <= 1]).names == ("c2", "c3")
    assert pb.Model(A, [first.constraints, first.constraints]).names == ("c1", "c2", "c3", "c4")


def test_json_shows_no_private_field(cli):
    (best,) = cli("solve", "labs:5", "--top", 1, "--json").json["top"]
    assert list(best) == ["energy", "solution", "count", "feasible"]
