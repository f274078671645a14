"""Samples from a machine: scoring them, and repairing them."""

import itertools
import shutil
from pathlib import Path

import dimod
import numpy as np
import pandas as pd
import pytest
from oracles import random_problem, tour

import pubobench as pb
from pubobench.interop import to_bqm

FILES = Path(__file__).parents[1] / "formats" / "sample_files"
a, b, c = pb.variables("a b c", "binary")
MODEL = pb.Model(5 * a + 4 * b + 3 * c, [pb.Constraint(a + b, upper=1, name="one")], maximize=True)
ROWS = np.array([[1, 0, 0], [1, 1, 0]])


@pytest.mark.parametrize(
    ("samples", "counts"),
    [
        (ROWS[:, ::-1], [1, 1]),
        ((2 * ROWS[:, ::-1] - 1).tolist(), [1, 1]),
        ([dict(zip("cba", row[::-1], strict=True)) for row in ROWS], [1, 1]),
        (pd.DataFrame(ROWS[:, ::-1], columns=list("cba")).assign(energy=0, count=[3, 4]), [3, 4]),
        (pd.DataFrame(ROWS, columns=["x0", "x1", "x2"]), [1, 1]),
        (pd.DataFrame({"state": ["001", "011"], "shots": [3, 4]}), [3, 4]),
        ({"001": 3, "0 11": 4}, [3, 4]),
        (pd.Series({"001": 3, "011": 4}), [3, 4]),
        (
            dimod.SampleSet.from_samples(
                (ROWS[:, ::-1], [2, 1, 0]), "BINARY", 0, num_occurrences=[3, 4]
            ),
            [3, 4],
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::pubobench.ReadWarning")
def test_samples_in_any_form_get_the_same_scores(samples, counts):
    table = pb.quadratize(MODEL).score(samples, bit_order="last")
    assert table.to_dict("list") == {
        "energy": [5, 9],
        "feasible": [True, False],
        "violated": [[], ["one"]],
        "count": counts,
        "solution": [{"a": 1, "b": 0, "c": 0}, {"a": 1, "b": 1, "c": 0}],
    }


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ({"001": 3}, "bit_order='first'"),
        ({"0101": 3}, "3 zeros and ones"),
        ({"101": 2.5}, "whole number"),
        ([[1, 0]], "3 values"),
        ([[1, 0, -1]], "x1 is 0"),
        ([[1, 0, np.nan]], "x2 is nan"),
        (pd.DataFrame([[1, 0, 0, 1]]), "more variables"),
        ([{"a": 1, "b": 0, "z": 0}], "not the QUBO's"),
        ([], "no samples"),
        (7, "not int"),
    ],
)
def test_samples_that_are_open_or_wrong_are_refused(samples, cause):
    with pytest.raises(pb.InputError, match=cause):
        pb.quadratize(MODEL).score(samples)


def test_a_sample_set_with_integers_ancillas_and_presolve_is_scored_on_the_model():
    n = pb.integer("n", -2, 5)
    model = pb.Model(n * a * b - n, [n + 2 * a <= 3, c >= 1, a + c >= 2])
    made = pb.quadratize(model, presolve=True)
    samples = dimod.ExactSolver().sample(to_bqm(made.qubo))
    for row in made.score(samples).itertuples():
        assert (row.energy, row.violated) == (
            model.energy(row.solution),
            model.violated(row.solution),
        )


@pytest.mark.parametrize(
    ("words", "samples", "feasible"),
    [
        ("counts_frame.csv", 100, 1),
        ("counts.json --bit-order last", 1000, 1000),
        ("states_reads.csv", 10, 9),
        ("scip.sol", 1, 1),
        ("cbc.sol", 1, 1),
        ("rows.npy", 2, 1),
    ],
)
def test_decode_takes_what_machines_and_solvers_write(cli, words, samples, feasible):
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    np.save("rows.npy", np.array([[1, -1, 1, -1], [1, 1, 1, 1]], np.int8))
    found = cli("decode", "q.lp", *words.split(), "--json").json
    assert (found["energy"], found["samples"], sum(found["each_feasible"])) == (
        8,
        samples,
        feasible,
    )
    assert f"{feasible:,} of them" in cli("decode", "q.lp", *words.split()).out


def test_decode_asks_for_the_order_unless_the_file_shows_it(cli, file):
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    assert "--bit-order last" in cli("decode", "q.lp", "counts.json", code=2).err
    assert "--bit-order" in cli("decode", "q.lp", file("state,reads\n0101,9\n"), code=2).err
    assert cli("decode", "q.lp", file("state,reads,e\n0101,9,-8\n"), "--json").json["energy"] == 8
    assert (
        "no solution" in cli("decode", "q.lp", file("Infeasible - objective value 0\n"), code=2).err
    )


@pytest.mark.parametrize("problem", [tour(6)[0], MODEL, random_problem(0, "spin", maximize=True)])
def test_repair_mends_every_sample_and_makes_none_worse(problem):
    made = pb.quadratize(problem)
    samples = np.random.default_rng(0).integers(2, size=(20, made.qubo.size))
    table = made.score(samples, repair=True)
    assert table["repaired_feasible"].all() and table.equals(made.score(samples, repair=True))
    assert list(table["repaired_energy"]) == pytest.approx(
        list(map(problem.energy, table["repaired_solution"]))
    )
    gains = (problem.sign * (table["energy"] - table["repaired_energy"]))[table["feasible"]]
    assert (gains >= 0).all() and (gains.empty or gains.max() > 0)


def test_decode_repairs_beside_the_raw_answer(cli, file):
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    found = cli("decode", "q.lp", file("1111\n"), "--repair", "--json").json
    assert not found["feasible"] and (
        found["repaired"]["energy"],
        found["repaired"]["feasible"],
    ) == (8, True)


@pytest.mark.slow
def test_repair_is_a_route_of_its_own_with_repaired_guesses_as_its_control(cli):
    model, shortest = tour(6)
    pb.write(model, "tour.json")
    words = (
        "compare tour.json --solvers random/compact --reductions compact --time-limit 0.2 --repair"
    )
    shown = cli(*words.split()).out
    raw, repaired = pd.read_csv("results/runs.csv").itertuples()
    assert (raw.reduction, raw.feasible, np.isnan(raw.energy_chance)) == ("compact", False, True)
    assert "'fitted' may do better" in raw.message
    assert (repaired.reduction, repaired.energy, repaired.energy_chance) == (
        "compact+repair",
        shortest,
        shortest,
    )
    assert repaired.samples < raw.samples and "random guessing with repair" in shown
    assert len(pd.read_csv("results/overhead.csv").query("reduction != 'penalties'")) == 1


@pytest.mark.parametrize("route", ["neal/fitted", "tabu/subproblems", "tabu"])
def test_solve_repairs_on_every_route(route):
    machine = None if route == "tabu" else pb.Hardware(3, "spin")
    result = pb.solve(MODEL, route, hardware=machine, repair=True, presolve=True, runs=4)
    assert (result.energy, result.feasible_share) == (8, 1)


def test_a_polynomial_that_was_not_reduced_has_no_ancillas_to_speak_of(cli, file):
    problem = pb.Polynomial({(0, 1, 2): 2, (0,): 1, (1,): -3}, "spin")
    pb.write(problem, "p.json")
    assert "h.pauli (3 qubits, degree 3" in cli("reduce", "p.json", "--polynomial", "h.pauli").out
    shown = cli("decode", "h.pauli", file('{"001": 5}', "s.json"), "--bit-order", "last").out
    assert "-6" in shown and "ancilla" not in shown


def test_repaired_guesses_are_as_good_as_a_descent_by_swaps():
    random = np.random.default_rng(0)
    terms = {tuple(random.choice(16, 3, replace=False)): random.normal() for _ in range(200)}
    objective = pb.Polynomial(terms, "binary")
    model = pb.Model(objective, [sum(pb.variables(range(16), "binary")) == 5])
    made = pb.quadratize(model)
    guesses = random.integers(0, 2, (30, made.qubo.size))
    table = made.score(guesses, repair=True)
    assert table["repaired_feasible"].all() and table["repaired_energy"].nunique() > 1
    for solution, energy in zip(table["repaired_solution"], table["repaired_energy"], strict=True):
        for on, off in itertools.permutations(solution, 2):
            if solution[on] > solution[off]:
                assert objective.energy(solution | {on: 0, off: 1}) >= energy - 1e-9
