"""Samples that were once read wrongly, or refused for no reason."""

import json
import warnings

import dimod
import numpy as np
import pandas as pd
import pytest
from ways_in import decoded, recorded, scored

import pubobench as pb

pytestmark = pytest.mark.filterwarnings("error::pubobench.ReadWarning")

P = pb.Polynomial({("a",): 1, ("b",): 2, ("c",): 4}, "binary")
NAMES = [f"x{number}" for number in range(11)]
NUMBERED = pb.Polynomial({(name,): at or 100 for at, name in enumerate(NAMES)}, "binary")
ONLY_X2 = [int(name == "x2") for name in NAMES]


def test_a_header_names_the_problems_own_variables(file):
    path = file(",".join(NAMES) + "\n" + ",".join(map(str, ONLY_X2)), "s.csv")
    assert recorded(NUMBERED, path)["energy"] == 2
    assert scored(NUMBERED, path) == decoded(NUMBERED, path)["energies"] == [2]


@pytest.mark.parametrize("name", ["answer.json", "answer.csv"])
def test_our_own_saved_answer_comes_back(cli, name):
    problem = NUMBERED - pb.Polynomial({("x2",): 4}, "binary")
    pb.write(problem, "p.json")
    cli("solve", "p.json", "--out", name)
    assert recorded(problem, name)["energy"] == -2


def test_names_that_count_from_one_are_not_shifted(file):
    x1, x2, x3 = pb.variables("x1 x2 x3", "binary")
    model = pb.Model(-x1 + 2 * x2 + 4 * x3, [x1 + x2 + x3 >= 1])
    path = file("solution status: optimal solution found\nobjective value: -1\nx1 1 \t(obj:-1)\n")
    assert recorded(model, path)["energy"] == -1


def test_the_names_of_an_export_are_positions(cli):
    pb.write(NUMBERED, "p.json")
    cli("reduce", "p.json", "--out", "q.bqm")
    with pytest.warns(pb.ReadWarning, match="order of the export"):
        row = recorded(NUMBERED, dict(zip(NAMES, ONLY_X2, strict=True)), qubo="q.bqm")
    assert NUMBERED.variables[2] == "x10" and row["energy"] == 10


def test_values_with_no_names_follow_the_numbers_and_say_so():
    with pytest.warns(pb.ReadWarning, match=r"order of the numbers \(x0, x1, x2"):
        assert scored(NUMBERED, [ONLY_X2]) == [2]
    assert scored(NUMBERED, [ONLY_X2], order="numbers") == [2]
    assert scored(NUMBERED, [ONLY_X2], order="variables") == [10]


def test_a_header_may_have_any_order(file):
    assert recorded(P, file("c,b,a\n0,0,1\n", "s.csv"))["energy"] == 1


def test_a_series_keeps_its_labels():
    problem = pb.Polynomial({("a",): 1, ("b",): 10}, "binary")
    assert pb.solve(problem, lambda problem: pd.Series({"b": 0, "a": 1})).energy == 1


def test_a_digit_one_on_spins_is_the_spin_one_until_qubits_are_named():
    spins = pb.Polynomial({(0,): 1, (1,): 2}, "spin")
    with pytest.warns(pb.ReadWarning, match="qubits=True"):
        assert scored(spins, {"11": 1}) == [3]
    assert scored(spins, {"11": 1}, qubits=False) == [3]
    assert scored(spins, {"11": 1}, qubits=True) == [-3]


def test_writing_the_qubo_of_spins_as_pauli_strings_warns(tmp_path):
    made = pb.quadratize(pb.Polynomial({(0,): 1, (1,): 2}, "spin"))
    with pytest.warns(UserWarning, match="qubit"):
        pb.write(made.qubo, tmp_path / "h.pauli")


def test_the_order_applies_to_rows_too():
    assert scored(P, np.array([[True, False, False]]), bit_order="last") == [4]


@pytest.mark.parametrize("column", ["n", "freq", "num_reads", "Num Occurrences"])
def test_counts_are_known_by_many_names(file, column):
    path = file(f"bitstring,{column}\n000,1\n100,9\n", "s.csv")
    assert scored(P, path, bit_order="first") == [0, *[1] * 9]


def test_shares_are_weights(file):
    path = file("bitstring,probability\n000,0.1\n100,0.9\n", "s.csv")
    with pytest.warns(pb.ReadWarning, match="10 runs, the fewest"):
        assert recorded(P, path, bit_order="first")["success_probability"] == 0.1
    row = recorded(P, path, bit_order="first", shots=1000)
    assert (row["samples"], row["success_probability"]) == (1000, 0.1)
    found = decoded(P, path, "--bit-order", "first")
    assert (found["mean"], found["best_share"], found["best_count"]) == (0.9, 0.1, None)


def test_counts_survive_a_frame_of_items_and_a_row_of_units(file):
    counts = {"000": 1, "100": 9}
    assert scored(P, pd.DataFrame(counts.items()), bit_order="first") == [0, *[1] * 9]
    path = file("a,b,c,count\n-,-,-,shots\n0,0,0,1\n1,0,0,9\n", "s.csv")
    with pytest.warns(pb.ReadWarning, match="row of units"):
        assert scored(P, path) == [0, *[1] * 9]


def test_keys_that_may_be_outcomes_or_variables_are_asked_about():
    with pytest.raises(pb.InputError, match="variables or the numbers of outcomes"):
        scored(P, {0: 0.0, 1: 1.0, 2: 0.0}, bit_order="last")


@pytest.mark.parametrize(
    ("key", "bit_order"),
    [("0x3", None), ("0b011", "last"), (3, "last"), ("[1, 1, 0]", None), ((1, 1, 0), None)],
)
def test_an_outcome_has_many_spellings(key, bit_order):
    assert scored(P, {key: 2}, bit_order=bit_order) == [3, 3]


@pytest.mark.parametrize(
    ("text", "energies"),
    [
        ("{ 110:1 001:2 }", [3, 4, 4]),
        ('{"counts": {"110": 1, "001": 2}}', [3, 4, 4]),
        ('{"measurements": [[1, 1, 0], [0, 0, 1]]}', [3, 4]),
        ("1\n1\n0\n", [3]),
    ],
)
def test_a_file_has_many_forms(file, text, energies):
    assert scored(P, file(text), bit_order="first") == energies


def test_a_second_column_with_no_name_holds_the_counts(file):
    with pytest.warns(pb.ReadWarning, match="second column has no name"):
        assert scored(P, file("110,10"), bit_order="first") == [3] * 10


def test_a_start_file_may_have_any_names(file):
    problem = pb.Polynomial({("x#1",): 1, ("x#2",): 2}, "binary")
    assert scored(problem, file("# MIP start\nx#2 1\nx#1 0\n", "s.mst")) == [2]


@pytest.mark.slow
def test_a_huge_count_stays_one_row():
    samples = dimod.SampleSet.from_samples(
        {"a": 1, "b": 0, "c": 0}, "BINARY", 1, num_occurrences=10**8
    )
    assert pb.quadratize(P).score(samples)["count"].tolist() == [10**8]
    assert recorded(P, samples)["samples"] == 10**8


def test_a_program_may_print_values_that_are_nearly_whole():
    assert pb.solve(P, pb.Command("echo 0.9999999 0.9999999 0")).energy == 3


def test_a_line_of_words_costs_a_program_no_state():
    result = pb.solve(pb.labs(3), pb.Command('sh -c "echo 1 1 -1; echo Done"'))
    assert (result.energy, result.status) == (1, "finished") and "'Done'" in result.message


def test_what_is_not_used_is_named():
    frame = pd.DataFrame({"a": [1], "b": [0], "c": [0], "tally": [7]})
    with pytest.warns(pb.ReadWarning, match="'tally' is not used"):
        assert scored(P, frame) == [1]
    with pytest.warns(pb.ReadWarning, match="bit_order is not used"):
        assert scored(P, frame[["a", "b", "c"]], bit_order="last") == [1]


def test_stated_energies_are_compared_with_ours():
    assert scored(P, pd.DataFrame({"a": [1], "b": [0], "c": [0], "energy": [1]})) == [1]
    with pytest.warns(pb.ReadWarning, match="states 4, where the QUBO has 1"):
        assert scored(P, pd.DataFrame({"a": [1], "b": [0], "c": [0], "energy": [4]})) == [1]


def test_several_sets_are_listed_to_choose_from(file):
    path = file(json.dumps({"raw": {"100": 2}, "mitigated": {"010": 1}}), "s.json")
    with pytest.raises(pb.InputError, match="several sets of samples, 'raw', 'mitigated'"):
        scored(P, path, bit_order="first")
    assert scored(P, path, bit_order="first", key="mitigated") == [2]


@pytest.mark.parametrize(
    ("problem", "samples", "energy"),
    [("farm.lp.xz", "farm_solution.mst", 10), ("network06.lp.xz", "network06.opt.sol", 101_000)],
)
def test_published_solutions_have_their_published_values(more_public, problem, samples, energy):
    found = decoded(more_public / "samples" / problem, more_public / "samples" / samples)
    assert (found["energy"], found["feasible"]) == (energy, True)


def test_a_published_sequence_has_its_published_energy(more_public):
    path = more_public / "samples" / "labs020.opt.sol"
    assert decoded("labs:20", path, "--no-qubits")["energy"] == 26


def test_published_samples_of_a_gate_machine_are_far_better_than_guessing(more_public):
    folder = more_public / "samples"
    flags = ["--key", "depth-one", "--bit-order", "last"]
    warnings.simplefilter("ignore", pb.ReadWarning)  # It says which order was used.
    found = decoded(folder / "125node_example.lp", folder / "heron_215ebe55.json.xz", *flags)
    assert (found["energy"], round(found["mean"], 1)) == (-84, -50.3)


@pytest.mark.parametrize(
    "text",
    ["state,share\n100,3%\n010,2%", "state,percent\n100,3\n010,2", "state,p\n100,.03\n010,.02"],
)
def test_the_per_cents_of_a_few_samples_stay_per_cents(file, text):
    warnings.filterwarnings("ignore", ".*shares add up to 0.05")
    assert scored(P, file(text), bit_order="first", shots=100) == [1, 1, 1, 2, 2]


def test_counts_win_over_shares_wherever_they_stand():
    samples = {"samples": ["100", "010"], "probabilities": [0.25, 0.75], "counts": [2, 6]}
    with pytest.warns(pb.ReadWarning, match="'probabilities' is not used"):
        assert scored(P, {"result": samples}, bit_order="first") == [1] * 2 + [2] * 6


def test_counts_may_be_text():
    assert scored(P, {"counts": {"100": "2"}}, bit_order="first") == [1, 1]


def test_energies_that_fit_both_orders_settle_nothing():
    ones = pb.Polynomial({(name,): 1 for name in NAMES}, "binary")
    with pytest.warns(pb.ReadWarning, match="order of the numbers"):
        scored(ones, {"samples": [ONLY_X2], "energies": [1]})
    assert scored(NUMBERED, {"samples": [ONLY_X2], "energies": [2]}) == [2]


def test_a_title_that_looks_like_a_header_hides_no_shares(file):
    path = file("Details,Values\nbitstring,count\n100,2\n", "s.csv")
    with pytest.warns(pb.ReadWarning, match="line 1 is skipped as a title"):
        assert scored(P, path, bit_order="first") == [1, 1]


def test_scip_may_name_variables_by_numbers(file):
    problem = pb.Polynomial({(1,): 1, (2,): 2}, "binary")
    assert scored(problem, file("objective value: 2\n2   1 \t(obj:2)\n")) == [2]


def test_a_single_integer_may_have_several_samples(file):
    model = pb.Model(pb.integer("n", 0, 7))
    assert scored(model, file("n=3\nn=2\n")) == [2, 3]


def test_a_programs_bit_string_and_count_are_not_two_values():
    problem = pb.Polynomial({("a",): 1, ("b",): 10}, "binary")
    assert "first variable" in pb.solve(problem, pb.Command("echo 01 1")).message


@pytest.mark.parametrize(
    "samples", [[([1, 0, 0], 1.0), ([0, 1, 1], 6.0)], [([1, 0, 0], 2)], {"100": 1.0, "011": 6.0}]
)
def test_numbers_that_may_be_energies_are_not_counted_in_silence(samples):
    with pytest.warns(pb.ReadWarning, match="count.*energ"):
        scored(P, samples, bit_order="first")


def test_counts_may_come_first(file):
    with pytest.warns(pb.ReadWarning, match="first column"):
        assert scored(P, file("      2 001\n      1 100\n"), bit_order="first") == [1, 4, 4]


def test_a_sample_cannot_move_a_fixed_variable():
    a, b = pb.variables("a b", "binary")
    model = pb.Model(3 * a + 5 * b).fix({"a": 1})
    assert scored(model, {"a": 1, "b": 1}) == [8]
    with pytest.raises(pb.InputError, match="fixes it at 1"):
        scored(model, {"a": 0, "b": 1})


@pytest.mark.parametrize("rows", [[[1, 0, 0], [0, 1, 1]], [[1, 0, 0], [0, 1, 1], [1, 1, 0]]])
def test_a_frame_may_come_as_its_dict(rows):
    frame = pd.DataFrame(rows, columns=list("abc"))
    for samples in (frame.to_dict(), json.loads(frame.to_json())):
        assert scored(P, samples) == sorted(np.array(rows) @ [1, 2, 4])


def test_names_with_two_numbers_are_not_put_in_order_in_silence():
    names = [f"x_{row}_{column}" for row in range(2) for column in range(11)]
    problem = pb.Polynomial({(name,): at + 1 for at, name in enumerate(names)}, "binary")
    third = np.eye(22, dtype=int)[2]
    with pytest.warns(pb.ReadWarning, match=r"x_0_10.*order='numbers'"):
        assert scored(problem, [third]) == [11]
    assert scored(problem, [third], order="numbers") == [3]


def test_rows_of_qubits_are_asked_which_way_they_run():
    with pytest.warns(pb.ReadWarning, match="Qiskit's rows need bit_order='last'"):
        assert scored(P, [[1, 0, 0]], qubits=True) == [1]


def test_a_count_may_have_a_point_for_its_thousands(file):
    with pytest.raises(pb.InputError, match=r"line 2.*thousands"):
        scored(P, file("a;b;c;count\n1;0;0;1.000\n0;1;1;250\n", "s.csv"))
