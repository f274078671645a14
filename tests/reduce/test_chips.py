"""From a problem to a sparse chip's qubits and back, on Ocean's mock and on local stand-ins."""

import itertools
import json
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from dwave import graphs
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system.testing import MockDWaveSampler
from minorminer.utils import is_valid_embedding

import pubobench as pb
from pubobench.core.problem import judging, scoring
from pubobench.interop import to_bqm
from pubobench.reduce.chips import simulation
from pubobench.reduce.chips.forms import ChipForm, FormRecipe, _projected
from pubobench.reduce.chips.placement import Ising
from pubobench.reduce.hardware import as_hardware, from_words

DEAD = list(graphs.pegasus_graph(3))[::17]
MOCK = MockDWaveSampler(topology_type="pegasus", topology_shape=[3], broken_nodes=DEAD)
CHIP = pb.Hardware.of(MOCK, noise=0.01)
X = pb.variables("x", "binary", shape=(3, 3))
WALK = np.array([[1, 2, 9], [1, 8, 9], [4, 3, 5]])
GATES = pb.Model((WALK * X).sum(), [X.sum(axis=0) == 1, X.sum(axis=1) == 1])
SHORTEST = min(WALK[range(3), order].sum() for order in itertools.permutations(range(3)))


def every_state(size):
    return (np.arange(1 << size)[:, None] >> np.arange(size) & 1).astype(np.uint8)


def assert_within(qubo, graph, fields, couplings):
    for key, weight in qubo.to_dict().items():
        least, most = fields if len(key) == 1 else couplings
        assert least <= weight <= most and (
            graph.has_edge(*key) if len(key) == 2 else key[0] in graph
        )


@pytest.fixture(scope="module")
def fitted():
    return pb.quadratize(GATES, "fitted", hardware=CHIP)


@pytest.mark.slow
def test_the_qubo_goes_to_the_structured_sampler_as_it_is(fitted):
    graph = MOCK.to_networkx_graph()
    assert_within(fitted.qubo, graph, (-4, 4), (-2, 1))
    assert is_valid_embedding(fitted.chains, nx.empty_graph(fitted.chains), graph)
    table = fitted.score(MOCK.sample(to_bqm(fitted.qubo), num_reads=300))
    assert table.query("feasible")["energy"].min() == SHORTEST
    assert table["broken_chains"].between(0, 1).all() and not fitted.exact


def test_the_forecast_is_near_an_annealer_that_shares_no_code_with_it(fitted):
    settings = {"num_reads": 1000, "num_sweeps": 300, "beta_range": (0.1, 10), "seed": 0}
    table = fitted.score(SimulatedAnnealingSampler().sample(to_bqm(fitted.qubo), **settings))
    forecast = fitted.forecast
    assert list(forecast["qubits"]) == [len(fitted.chains), *[fitted.qubo.size] * 2]
    assert abs(forecast["feasible_share"].iloc[-1] - table["feasible"].mean()) < 0.1
    assert forecast["gap_to_best"].iloc[-1] == 0 and forecast.attrs["best_known"] == SHORTEST
    assert "simulat" in forecast.index.name and "simulation" in forecast.attrs["notes"][0]


def test_the_simulated_chip_draws_from_boltzmanns_distribution():
    ising = Ising(np.array([0.3, -0.2, 0.1]), np.array([[0, 1], [1, 2]]), np.array([0.5, -0.4]))
    states = simulation.anneal(ising, np.full(30, 0.8), 20_000, np.random.default_rng(0))
    chances = np.exp(-scoring.energies(ising.polynomial(range(3)), every_state(3)) / 0.8)
    shares = np.bincount(states @ [1, 2, 4]) / len(states)
    assert np.allclose(shares, chances / chances.sum(), atol=0.015)


@pytest.mark.parametrize("graph", ["king:6", "chimera:2", "zephyr:2", nx.grid_2d_graph(7, 7)])
def test_an_exact_reduction_keeps_every_value_where_its_chains_hold(graph):
    a, b, c = pb.variables("a b c", "binary")
    problem = pb.Polynomial((5 * a * b * c - 2 * a - 3 * b * c + 7).to_dict(), "binary", True)
    plain, made = pb.quadratize(problem), pb.quadratize(problem, hardware=pb.Hardware(graph=graph))
    assert tuple(made.chains) == plain.qubo.variables
    for state in every_state(plain.qubo.size):
        bits = dict(zip(plain.qubo.variables, state.tolist(), strict=True))
        spins = {qubit: 2 * bits[bit] - 1 for bit, chain in made.chains.items() for qubit in chain}
        assert made.chain.units.back(made.qubo.energy(spins)) == pytest.approx(
            plain.qubo.energy(bits)
        )
        assert made.decode(spins) == plain.decode(bits)


@pytest.mark.parametrize("seed", range(12))
def test_no_proof_rests_on_a_chain_that_breaks(seed):
    random = np.random.default_rng(seed)
    keys = [*itertools.combinations(range(4), 2), *zip(range(4))]
    problem = pb.Polynomial({key: int(random.integers(-9, 10)) for key in keys}, "spin")
    chip = pb.Hardware(graph="chimera:2")
    result = pb.solve(problem, "exact", reduction="compact", hardware=chip, seed=seed)
    assert result.status != "optimal" or result.energy == pb.solve(problem).energy


def test_a_chain_is_read_by_its_majority():
    triangle = pb.Polynomial({("a", "b"): 1, ("b", "c"): 1, ("a", "c"): 1}, "spin")
    made = pb.quadratize(triangle, hardware=pb.Hardware(graph=nx.cycle_graph(9)))
    bit, chain = max(made.chains.items(), key=lambda each: len(each[1]))
    spins = dict.fromkeys(made.qubo.variables, 1) | {chain[0]: -1}
    (row,) = made.score([spins]).itertuples()
    assert row.solution[bit] == 1 and row.broken_chains == pytest.approx(1 / 3)


def test_the_limit_on_the_sum_at_a_qubit_and_a_precision_are_kept():
    star = pb.Polynomial({(0, leaf): -1 - leaf / 10 for leaf in range(1, 9)}, "spin")
    limits = {"couplings": (-2, 1), "coupling_sum": (-5, 4), "precision": 7}
    weights = pb.quadratize(star, hardware=pb.Hardware(graph=nx.star_graph(8), **limits)).qubo
    couplings = np.array(list(weights.to_dict().values()))
    assert -5 <= couplings.sum() < -4.7 and np.allclose(
        couplings * 63 / 2, np.rint(couplings * 31.5)
    )


def test_walls_and_truth_tables_keep_the_order_of_the_feasible_states():
    n, (a, b) = pb.integer("n", 0, 4), pb.variables("a b", "binary")
    rows = [X[0].sum() == 1, X[1].sum() <= 1, pb.implies(a & X[0, 0], b)]
    model = pb.Model((n - 2) ** 2 * X[0, 1] - 3 * X[1] @ WALK @ X[0] + a * n - b, rows).problem
    form = ChipForm(
        model, FormRecipe(has_slack=True, priced_from=np.inf, is_projected=False, has_walls=True)
    )
    setting = form.first_setting()
    setting = setting._replace(weights=100 * setting.weights, wall_scale=20)
    walled = form.stages(setting)[1].problem.objective
    states = every_state(walled.size)
    energies, scores = scoring.energies(walled, states), judging.scores(model, form.back(states))
    is_sound = (np.array(list(map(form.walls.forth, form.walls.back(states)))) == states).all(
        axis=1
    )
    kept = is_sound & scores.feasible
    assert form.words == "3 domain walls" and kept[energies.argmin()]
    assert np.allclose(energies[kept], scores.objectives[kept])
    assert (energies[is_sound & ~kept] > scores.objectives[is_sound & ~kept] + 10).all()


@pytest.mark.parametrize("degree", [3, 4, 5])
def test_a_projected_term_is_the_quadratic_of_least_squares(degree):
    states, density = every_state(degree), 0.3
    chances = np.prod(np.where(states, density, 1 - density), axis=1)
    keys = [key for k in range(3) for key in itertools.combinations(range(degree), k)]
    design = np.column_stack([states[:, key].all(axis=1) for key in map(list, keys)])
    roots = np.sqrt(chances)
    fit = np.linalg.lstsq(roots[:, None] * design, roots * states.all(axis=1))[0]
    found = _projected(pb.Polynomial({tuple(range(degree)): 1}, "binary"), density).to_dict()
    assert [found[key] for key in keys] == pytest.approx(fit)


@pytest.mark.slow
def test_where_the_fields_alone_do_as_well_the_chip_adds_nothing():
    x = pb.variables("x", "binary", shape=12)
    worth = np.arange(12) % 5 + 1 + np.arange(12) / 12
    made = pb.quadratize(pb.Model(worth @ x, [x.sum() <= 5], True), "fitted", hardware=CHIP)
    assert "the chip adds nothing" in repr(made) and made.forecast["gap_to_best"].iloc[-1] == 0
    assert "adds nothing" in pb.solve(made.problem, MOCK, reduction=made).message
    ring = pb.Polynomial({(k, (k + 1) % 20): 1 for k in range(20)}, "spin")
    assert "adds nothing" not in repr(pb.quadratize(ring, hardware=CHIP))


class Listening(dimod.Sampler, dimod.Structured):
    """The mock's structure. It anneals, and appends each problem that it gets to a file."""

    nodelist, edgelist, properties = (
        MOCK.nodelist,
        MOCK.edgelist,
        MOCK.properties | {"category": ""},
    )
    parameters = property(lambda self: {"num_reads": []})

    def __init__(self, log):
        self.log = log

    @dimod.bqm_structured
    def sample(self, bqm, num_reads=50):
        with open(self.log, "a") as file:
            print(json.dumps(bqm.to_serializable()), file=file)
        return SimulatedAnnealingSampler().sample(bqm, num_reads=num_reads, seed=0)

    def heard(self):
        lines = Path(self.log).read_text().splitlines()
        return [dimod.BinaryQuadraticModel.from_serializable(json.loads(line)) for line in lines]


def test_a_real_machine_gets_no_simulated_noise(fitted, tmp_path):
    machine = Listening(tmp_path / "log")
    assert pb.solve(GATES, machine, reduction=fitted, max_calls=1).energy == SHORTEST
    assert machine.heard() == [to_bqm(fitted.qubo)]
    assert "Hardware.of" in pb.solve(GATES, machine, max_calls=1).message


@pytest.mark.slow
def test_subproblems_keep_to_the_chip_and_to_one_clique(tmp_path):
    machine, problem = Listening(tmp_path / "log"), pb.labs(14)
    settings = {"hardware": CHIP, "max_calls": 40, "threads": 1}
    result = pb.solve(problem, machine, reduction="subproblems", block_size=6, **settings)
    assert result.energy <= 35 and "blocks of 6 bits" in result.message
    assert len({qubit for model in machine.heard() for qubit in model.variables}) <= 10
    assert all(
        -2 <= weight <= 1 for model in machine.heard() for weight in model.quadratic.values()
    )
    assert "blocks of" in pb.solve(problem, "neal", reduction="subproblems", **settings).message


@pytest.mark.slow
def test_what_does_not_fit_is_refused_with_the_route_that_does():
    for reduction in ("compact", "fitted"):
        with pytest.raises(pb.TooLargeError, match="subproblems"):
            pb.quadratize(pb.labs(30), reduction, hardware=pb.Hardware(graph="king:4"))


def test_every_spelling_of_a_graph_gives_the_same_chip(tmp_path):
    graph = MOCK.to_networkx_graph()
    nx.write_edgelist(graph, tmp_path / "chip.txt")
    (tmp_path / "chip.json").write_text(json.dumps(MOCK.properties))
    pd.DataFrame(MOCK.edgelist, columns=["u", "v"]).to_csv(tmp_path / "chip.csv", index=False)
    reversed_edges = [edge[::-1] for edge in MOCK.edgelist][::-1]
    spellings = [graph, reversed_edges, np.array(MOCK.edgelist), *tmp_path.iterdir()]
    assert {pb.Hardware(graph=each).graph for each in spellings} == {CHIP.graph}
    assert (CHIP.fields, CHIP.couplings, CHIP.coupling_sum) == ((-4, 4), (-2, 1), (-18, 15))
    for text in ("graph=pegasus:3,fields=-1:2.5,temperature=0.2", "precision=8,fields=0:0"):
        assert from_words(as_hardware(text).words) == as_hardware(text)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"graph": "pegasos"}, "no file"),
        ({"graph": "king:1"}, "from 2"),
        ({"graph": [(0, 1, 2)]}, "a pair"),
        ({"graph": []}, "no edge"),
        ({"graph": "king", "domain": "binary"}, "'spin'"),
        ({"couplings": (1, 2)}, "a negative and a positive"),
        ({"fields": 4}, "a negative and a positive"),
        ({"coupling_sum": (-1, 1)}, "goes with"),
    ],
)
def test_a_slip_in_the_limits_is_refused(limits, words):
    with pytest.raises(pb.InputError, match=words):
        pb.Hardware(**limits)


@pytest.mark.slow
def test_the_command_line_goes_there_and_back(cli):
    pb.write(GATES, "gates.json")
    chip = "graph=pegasus:3,noise=0.01"
    shown = cli(
        "reduce", "gates.json", "--reduction", "fitted", "--hardware", chip, "--out", "q.json"
    )
    assert "Simulated forecast" in shown.out and "with ranges and noise" in shown.out
    bqm = dimod.BinaryQuadraticModel.from_serializable(json.loads(Path("q.json").read_text()))
    whole = MockDWaveSampler(topology_type="pegasus", topology_shape=[3])
    Path("s.json").write_text(json.dumps(whole.sample(bqm, num_reads=300).to_serializable()))
    decoded = json.loads(cli("decode", "q.json", "s.json", "--json").out)
    assert decoded["energy"] == SHORTEST and 0 <= decoded["broken_chains"] < 0.5


@pytest.mark.slow
@pytest.mark.figures
def test_a_report_has_a_row_for_each_problem_on_the_chip(tmp_path):
    problems = {"gates": GATES, "labs": pb.labs(4), "large": pb.labs(40)}
    settings = {"hardware": CHIP, "time_limit": 0.1, "threads": 1, "out": tmp_path}
    pb.compare(problems, [("neal", "compact"), "tabu"], [], **settings)
    table = (tmp_path / "report/tables.md").read_text().partition("simulation of the chip")[2]
    rows = {line.split("|")[1].strip(): line for line in table.splitlines()[3:7] if "|" in line}
    assert "whole" in rows["gates"] and "0% (tabu)" in rows["gates"]
    assert "does not fit" in rows["large"]


@pytest.mark.parametrize("seed", range(20))
def test_a_machine_without_fields_or_with_other_ones_keeps_the_minima(seed):
    random = np.random.default_rng(seed)
    pairs = {key: int(random.integers(-5, 6)) for key in itertools.combinations(range(5), 2)}
    problem = pb.Polynomial(pairs | {(k,): int(random.integers(-25, 26)) for k in range(5)}, "spin")
    fields = [(0, 0), (-1000, 1000), (-3, 3), (-0.5, 4)][seed % 4]
    limits = [{"precision": 4}, {"couplings": (-2, 1)}, {"precision": 6}][seed % 3]
    machine = pb.Hardware(domain="spin", fields=fields, **limits)
    made = pb.quadratize(problem, hardware=machine)
    assert_within(made.qubo, nx.complete_graph(made.qubo.variables), fields, machine.coupling_range)
    assert made.qubo.num_terms > 0
    assert machine.top is None or not (made.qubo.magnitudes % 1).any()
    result = pb.solve(problem, "exact", reduction=made)
    assert result.status == "finished" or result.energy == pb.solve(problem).energy
    assert made.exact or (machine.top and fields != (-1000, 1000))


def test_the_spin_that_stands_for_the_fields_counts_against_the_size():
    problem = pb.Polynomial({(0, 1): 1, (1,): 1, (2,): 1}, "spin")
    with pytest.raises(pb.TooLargeError, match="has 4 variables"):
        pb.quadratize(problem, hardware=pb.Hardware(size=3, fields=(0, 0)))


def test_no_reduction_gives_the_penalised_polynomial_for_a_gate_machine():
    a, b, c = pb.variables("a b c", "binary")
    made = pb.quadratize(pb.Model(4 * a * b * c + 2 * a - c, [a + b >= 1], maximize=True), "none")
    assert (made.qubo.degree, made.qubo.size, made.exact) == (3, 3, True)
    assert pb.solve(made.qubo).energy == -5
    table = made.score({"111": 3, "001": 1}, qubits=True, bit_order="first")
    assert table[["energy", "feasible", "count"]].values.tolist() == [[5, True, 3], [-1, False, 1]]
    assert pb.solve(made.problem, "exact", reduction=made).status == "optimal"


def test_a_term_that_cancels_at_the_first_setting_does_not_stop_the_fit():
    a, b, c = pb.variables("a b c", "binary")
    model = pb.Model(-3 * a * b * c, [a + b + c <= 2])
    result = pb.solve(model, "neal", reduction="fitted", hardware=pb.Hardware(graph="pegasus:3"))
    assert result.feasible
    assert result.energy == 0


@pytest.mark.parametrize("reduction", ["compact", "fitted"])
def test_a_model_that_presolve_settles_fits_any_chip(reduction):
    a, b = pb.variables("a b", "binary")
    model, chip = pb.Model(a + b, [a == 1, b == 1]), pb.Hardware(graph="king:8")
    assert pb.quadratize(model, reduction, presolve=True, hardware=chip).qubo.size == 0
    assert pb.solve(model, "neal", reduction=reduction, presolve=True, hardware=chip).energy == 2


@pytest.mark.parametrize("reduction", ["compact", "fitted"])
def test_a_chips_energy_turns_back_into_the_problems(reduction):
    a, b, c = pb.variables("a b c", "binary")
    problem = 5 * a * b - 2 * a - 3 * b * c + 100
    made = pb.quadratize(problem, reduction, hardware=pb.Hardware(graph="king:8"))
    energy = made.qubo.energy(dict.fromkeys(made.qubo.variables, -1))
    assert made.chain.units.back(energy) == pytest.approx(100)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"domain": "spin", "precision": 2, "couplings": (-2, 1)}, "too coarse"),
        ({"graph": "pegasus:2", "precision": 2}, "too coarse"),
        ({"graph": "king:4", "precision": 8, "fields": (-4, 4)}, "couplings"),
        ({"temperature": 0.1}, "units of the weights"),
    ],
)
def test_limits_that_leave_no_clear_scale_are_refused(limits, message):
    with pytest.raises(pb.InputError, match=message):
        pb.Hardware(**limits)


@pytest.mark.parametrize("chip", [[], ["--hardware", "graph=pegasus:3"]])
def test_a_row_in_the_order_of_an_exported_bqm_is_read_rightly(cli, chip):
    terms = {("a",): 1, ("b",): 2, ("c",): 4, ("d",): 8, ("c", "d"): 16, ("a", "d"): 32}
    terms |= {("b", "c"): -64, ("b", "d"): 128}
    pb.write(pb.Polynomial(terms, "spin"), "p.json")
    cli("reduce", "p.json", *chip, "--out", "e.bqm")
    with open("e.bqm", "rb") as file:
        bqm = dimod.BQM.from_file(file)
    low = bqm.vartype.value - {1}
    sample = {v: min(low) if at % 2 else 1 for at, v in enumerate(sorted(bqm.variables))}
    np.savetxt("row.txt", [[sample[v] for v in bqm.variables]], fmt="%d")
    Path("named.json").write_text(json.dumps(sample))
    by_order, by_name = (
        cli("decode", "e.bqm", f, "--json").json for f in ("row.txt", "named.json")
    )
    assert list(bqm.variables) == sorted(bqm.variables)
    assert by_order["energy"] == by_name["energy"]


def test_a_graph_may_be_the_edges_of_a_networkx_graph():
    graph = nx.cycle_graph(5)
    assert pb.Hardware(graph=graph.edges) == pb.Hardware(graph=graph)


def test_a_spreadsheets_error_in_a_graph_file_is_not_taken_for_a_comment(file):
    path = file("u,v\n0,1 # A comment.\n#REF!,2\n", "g.csv")
    with pytest.raises(pb.InputError, match="line 3"):
        pb.Hardware(graph=path)


def test_a_machine_in_bits_needs_room_for_a_field_of_each_sign():
    with pytest.raises(pb.InputError, match="too coarse for the range from -1 to 30"):
        pb.Hardware(precision=4, fields=(-1, 30), couplings=(-30, 30))
