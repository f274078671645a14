"""Every spelling of samples gives the energy that plain Python gives, or is refused."""

import json
import math
import random
import warnings

import dimod
import numpy as np
import pandas as pd
import pytest
from ways_in import decoded, recorded

import pubobench as pb
from pubobench.harness.maps import export

NAMINGS = {
    "x0 to x12": [f"x{number}" for number in range(13)],
    "x1 to x11": [f"x{number}" for number in range(1, 12)],
    "x1 to x3": ["x1", "x2", "x3"],
    "numbers from 1": [1, 2, 3, 4, 5],
    "numbers with gaps": [0, 2, 3, 10],
    "tuples": [("x", 0, 1), ("x", 1, 0), ("x", 10, 0), ("x", 2, 0)],
    "digits as text": [str(number) for number in range(12)],
    "digits as text, from 1": ["1", "2", "3"],
    "like bit strings": ["00", "01", "10", "11"],
    "like roles": ["count", "energy", "n", "p", "x"],
}
ROUTES = [
    {"reduction": "compact"},
    {"reduction": "termwise"},
    {"reduction": "compact", "presolve": True},
    {"reduction": "compact", "hardware": pb.Hardware(domain="spin")},
    {"reduction": "xbk", "hardware": pb.Hardware(5, "spin")},
]


class Case:
    """A random problem, and some assignments with the energies that plain Python gives them."""

    def __init__(self, naming, seed):
        self.random = random.Random(f"{naming} {seed}")
        self.names = NAMINGS[naming]
        self.domain = self.random.choice(["binary", "spin"])
        self.terms = {(name,): 2**at for at, name in enumerate(self.names)}
        for _ in range(4):
            term = sorted(self.random.sample(self.names, 3), key=self.names.index)
            self.terms[tuple(term)] = self.random.randint(-9, 9) or 1
        self.problem = pb.Polynomial(self.terms, self.domain, maximize=self.random.random() < 0.3)
        low = -1 if self.domain == "spin" else 0
        self.assignments = [
            {name: self.random.choice([low, 1]) for name in self.names} for _ in range(3)
        ]

    def energy(self, assignment):
        products = (math.prod(assignment[name] for name in term) for term in self.terms)
        return sum(map(math.prod, zip(products, self.terms.values(), strict=True)))


def spellings(assignments, order, shuffle, folder):
    """Spell assignments in every way. Values with no names are in `order`, which is then said."""
    mixed = shuffle.sample(order, len(order))
    frame = pd.DataFrame([[each[name] for name in mixed] for each in assignments])
    frame.columns = pd.Index(mixed, tupleize_cols=False)
    rows = np.array([[each[name] for name in order] for each in assignments])
    strings = ["".join(str(int(value == 1)) for value in row) for row in rows]
    forth = {"order": "variables", "bit_order": "first", "qubits": False}
    back = {**forth, "bit_order": "last"}

    def saved(name, text):
        (folder / name).write_text(text)
        return folder / name

    yield [{name: each[name] for name in mixed} for each in assignments], {}
    yield frame, {}
    yield [row for _, row in frame.iterrows()], {}
    yield frame.to_dict("list"), {}
    yield (frame.to_numpy(), mixed), {}
    vartype = "SPIN" if (rows < 0).any() else "BINARY"
    yield dimod.SampleSet.from_samples((frame.to_numpy(), mixed), vartype, math.nan), {}
    yield saved("named.csv", frame.to_csv(index=False)), {}
    yield saved("indexed.tsv", frame.to_csv(sep="\t")), {}
    yield saved("by_variable.csv", frame.T.to_csv(header=False)), {}
    records = [{str(name): each[name] for name in mixed} for each in assignments]
    yield saved("records.json", json.dumps(records)), {}
    yield rows, forth
    yield rows[:, ::-1].tolist(), back
    yield strings, forth
    yield pd.DataFrame({"bitstring": [text[::-1] for text in strings], "count": 1}), back
    yield [hex(int(text[::-1], 2)) for text in strings], back
    yield saved("rows.txt", "\n".join(" ".join(map(str, row)) for row in rows)), forth
    yield saved("strings.json", json.dumps({"samples": strings})), forth


def with_ancillas(case, made, assignment):
    """Give the QUBO's variables their values: any for an ancilla, and 1 for an anchor."""
    low = -1 if made.qubo.domain == "spin" else 0
    values = {}
    for name in made.qubo.variables:
        if name in assignment:
            values[name] = 1 if assignment[name] == 1 else low
        else:
            values[name] = 1 if made.route.hardware else case.random.choice([low, 1])
    return values


@pytest.fixture(autouse=True)
def _no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pb.ReadWarning)
        yield


@pytest.mark.parametrize("seed", range(len(ROUTES)))
@pytest.mark.parametrize("naming", NAMINGS)
def test_samples_of_a_qubo_are_scored_rightly(naming, seed, tmp_path):
    case = Case(naming, seed)
    made = pb.quadratize(case.problem, **ROUTES[seed])
    drawn = [with_ancillas(case, made, each) for each in case.assignments]
    refused = []
    for samples, options in spellings(drawn, list(made.qubo.variables), case.random, tmp_path):
        try:
            energies = made.score(samples, **options)["energy"].tolist()
        except pb.InputError as error:
            refused.append(error)
            continue
        assert energies == [case.energy(each) for each in case.assignments], samples
    assert len(refused) <= 4, refused


@pytest.mark.slow
@pytest.mark.parametrize("naming", NAMINGS)
def test_samples_of_the_problem_are_recorded_and_decoded_rightly(naming, tmp_path):
    case = Case(naming, "problem")
    energies = [case.energy(each) for each in case.assignments]
    order = list(case.problem.variables)
    refused = []
    for samples, options in spellings(case.assignments, order, case.random, tmp_path):
        try:
            row = recorded(case.problem, samples, **options)
        except pb.InputError as error:
            refused.append(error)
            continue
        assert row["energy"] == (max if case.problem.maximize else min)(energies), samples
        if hasattr(samples, "read_text") and not options:
            assert decoded(case.problem, samples)["energies"] == energies
    assert len(refused) <= 4, refused


@pytest.mark.parametrize("seed", range(len(ROUTES)))
@pytest.mark.parametrize("naming", ["x0 to x12", "x1 to x3", "digits as text"])
def test_samples_of_an_export_go_by_position(cli, naming, seed, tmp_path):
    case = Case(naming, seed)
    made = pb.quadratize(case.problem, **ROUTES[seed])
    export(made.chain, made.route, tmp_path / "q.json")
    positions = [f"x{place}" for place in range(made.qubo.size)]
    drawn = [with_ancillas(case, made, each) for each in case.assignments]
    drawn = [dict(zip(positions, each.values(), strict=True)) for each in drawn]
    for samples, options in spellings(drawn, positions, case.random, tmp_path):
        if hasattr(samples, "read_text"):
            flags = ["--bit-order", "first", "--no-qubits"] if options else []
            energies = decoded(tmp_path / "q.json", samples, *flags)["energies"]
            assert energies == [case.energy(each) for each in case.assignments], samples


@pytest.mark.parametrize("naming", NAMINGS)
def test_a_function_that_names_its_variables_is_scored_rightly(naming):
    case = Case(naming, "function")
    (assignment, *_) = case.assignments
    mixed = case.random.sample(case.names, len(case.names))
    series = pd.Series([assignment[name] for name in mixed], pd.Index(mixed, tupleize_cols=False))
    forms = [series, series.to_dict(), [series], series.to_frame().T]
    result = pb.solve(case.problem, lambda problem: iter(forms), max_calls=1)
    assert result.energies.tolist() == [case.energy(assignment)] * len(forms)


def test_values_may_be_arrays_with_no_axis():
    made = pb.quadratize(pb.Polynomial({("a",): 1, ("b",): 2}, "binary"))
    assert made.score([[np.array(1), np.array(0)]])["energy"].tolist() == [1]


@pytest.mark.filterwarnings("error::pubobench.ReadWarning")
@pytest.mark.parametrize(("domain", "energy"), [("spin", 7), ("binary", 0)])
def test_spins_that_are_all_up_are_not_taken_for_digits(domain, energy):
    made = pb.quadratize(pb.Polynomial({("a",): 1, ("b",): 2, ("c",): 4}, domain))
    for counts in ({"+++": 3}, {"+++": 3, "++-": 1}):
        assert made.score(counts, bit_order="first", qubits=True)["energy"].iloc[0] == energy
    with pytest.warns(pb.ReadWarning, match="all values are 1"):
        made.score(np.ones((4, 3)), bit_order="first", qubits=True)


def test_ones_that_may_be_spins_or_qubits_get_a_warning_on_every_way_in(file, tmp_path):
    problem = pb.read(file("IIZ 1\nIZI 2\nZII 4\n", "p.pauli"))
    with pytest.warns(pb.ReadWarning, match="all values are 1"):
        pb.quadratize(problem).score(file("+1 +1 +1\n"), bit_order="first")
    with pytest.warns(pb.ReadWarning, match="all values are 1"):
        pb.record(tmp_path / "out", problem, {0: 1, 1: 1, 2: 1}, "lab", 1.0)
