"""Exported QUBOs, loaded by the programs that they are for."""

import json
from pathlib import Path

import cplex
import dimod
import gurobipy
import numpy as np
import pandas as pd
import pytest
import scipy.io
from oracles import assignments, optimum

import pubobench as pb

PROBLEM = pb.Polynomial(
    {
        ("e1 >= 2", "End", "=x"): -4.5,
        ("End", 3, "=x"): 1e-3,
        ("End",): 1 / 3,
        (3,): 2,
        (): 7,
        ("idle",): 0,
    },
    "spin",
    maximize=True,
)
QUBO = pb.quadratize(PROBLEM).qubo
POINTS = [
    (list(point.values()), QUBO.energy(point))
    for point in assignments(QUBO.variables, "binary")[::5]
]


@pytest.fixture
def export(cli):
    def write(name):
        pb.write(PROBLEM, "p.json")
        assert cli("reduce", "p.json", "--out", name, "--json").json["bits"] == QUBO.size
        return name

    return write


def assert_decodes(cli, name, samples):
    answer = cli("decode", name, samples, "--json").json
    assert answer["energy"] == pytest.approx(optimum(PROBLEM))
    assert answer["energy"] == PROBLEM.energy(
        {label: answer["solution"][str(label)] for label in PROBLEM.variables}
    )
    return answer


def test_gurobi_reads_the_lp(cli, export):
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(export("q.lp"), env) as model:
        model.optimize()
        model.write("best.sol")
        for bits, energy in POINTS:
            for i, bit in enumerate(bits):
                model.getVarByName(f"x{i}").LB = model.getVarByName(f"x{i}").UB = bit
            model.optimize()
            assert model.ObjVal == pytest.approx(energy, abs=1e-9)
    assert_decodes(cli, "q.lp", "best.sol")


def test_cplex_reads_the_lp(cli, export):
    name = export("q.lp")
    with cplex.Cplex() as model:
        model.set_results_stream(None)
        model.set_log_stream(None)
        model.read(name)
        model.solve()
        model.solution.write("best.sol")
        for bits, energy in POINTS:
            fixed = [(f"x{i}", bit) for i, bit in enumerate(bits)]
            model.variables.set_lower_bounds(fixed)
            model.variables.set_upper_bounds(fixed)
            model.solve()
            assert model.solution.get_objective_value() == pytest.approx(energy, abs=1e-9)
    assert_decodes(cli, name, "best.sol")


def test_dimod_reads_its_own_formats_and_the_lp(cli, export):
    with open(export("q.bqm"), "rb") as file:
        binary = dimod.BQM.from_file(file)
    text = dimod.BQM.from_serializable(json.loads(Path(export("q.json")).read_text()))
    objective = dimod.lp.load(export("q.lp")).objective
    for bits, energy in POINTS:
        assert (
            binary.energy(dict(enumerate(bits)))
            == text.energy(dict(enumerate(bits)))
            == pytest.approx(energy)
        )
        assert objective.energy(
            {f"x{i}": bit for i, bit in enumerate(bits)} | {"Constant": 1}
        ) == pytest.approx(energy)
    Path("s.json").write_text(json.dumps(dimod.ExactSolver().sample(binary.spin).to_serializable()))
    answer = assert_decodes(cli, "q.bqm", "s.json")
    assert len(answer["energies"]) == 2**QUBO.size and 0 < answer["broken_share"] < 1


@pytest.mark.parametrize(
    ("name", "label"),
    [("q.lp", "x{}".format), *((f"q.{end}", int) for end in "qubo bqm json csv npy mtx".split())],
)
def test_we_read_our_own_exports(export, name, label):
    back = pb.read(export(name))
    for bits, energy in POINTS:
        assert back.energy({label(i): bit for i, bit in enumerate(bits)}) == pytest.approx(energy)


def test_samples_as_text(cli, export, file):
    name, best = export("q.qubo"), pb.solve(QUBO).solution
    bits, names = [str(bit) for bit in best.values()], [f"x{i}" for i in range(QUBO.size)]
    for text in (
        "".join(bits) + "\n" + "0" * len(bits),
        " ".join(bits).replace("0", "-1"),
        ",".join(["energy", *names[::-1]]) + "\n" + ",".join(["3.5", *bits[::-1]]),
        "Run of 3 May\n" + " ".join(bits),
        "sep=;\n" + ";".join(bits),
        pd.DataFrame([bits], columns=names).to_csv(),
        pd.DataFrame([bits, bits]).to_csv(),
        pd.DataFrame([bits], columns=names).assign(note=None).to_csv(),
        pd.DataFrame([bits], columns=names).to_string(),
        pd.DataFrame([bits, bits]).to_csv(header=False),
        json.dumps([dict(zip(names, best.values(), strict=True))]),
    ):
        assert_decodes(cli, name, file(text))
    assert "line 2" in cli("decode", name, file("".join(bits) + "\n01"), code=2).err
    assert "x0 is 0.5" in cli("decode", name, file(" ".join(["0.5", *bits[1:]])), code=2).err


def test_the_input_is_never_overwritten(cli, export):
    export("q.lp")
    for command in ("reduce", "convert"):
        cli(command, "p.json", "--out", "p.json", code=2)
    assert pb.read("p.json") == PROBLEM


def test_numpy_and_scipy_read_the_matrices(export):
    for q in (
        np.loadtxt(export("q.csv"), delimiter=","),
        np.load(export("q.npy")),
        scipy.io.mmread(export("q.mtx")).toarray(),
    ):
        for bits, energy in POINTS:
            assert bits @ q @ bits + QUBO.offset == pytest.approx(energy)


@pytest.mark.parametrize("name", ["m.csv", "m.txt.gz", "m.npy", "m.mtx"])
def test_a_converted_matrix_keeps_everything(cli, name):
    terms = {("a", (1, 2)): 0.1, ("a",): 2, (): -1 / 3, ("idle",): 0}
    for problem in (pb.Polynomial(terms, "spin", True), pb.Polynomial({(0,): 2}, "binary")):
        pb.write(problem, "p.json")
        cli("convert", "p.json", name, "--to-format", "matrix")
        assert pb.read(name) == problem
    assert "reduce" in cli("convert", "labs:5", name, "--to-format", "matrix", code=2).err


@pytest.mark.parametrize("name", ["answer.json", "answer.csv"])
def test_a_saved_answer_decodes(cli, export, name):
    cli("solve", export("q.lp"), "--out", name)
    assert_decodes(cli, "q.lp", name)
    assert pb.read("q.lp.map.json") == PROBLEM
