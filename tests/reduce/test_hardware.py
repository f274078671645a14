"""QUBOs for a machine with few bits, few variables, or noise."""

import json
from pathlib import Path

import dimod
import numpy as np
import pandas as pd
import pytest
from oracles import all_values, optimum, random_problem, tour

import pubobench as pb
from pubobench.interop import to_bqm
from pubobench.reduce.anchors import anchors_needed, hold
from pubobench.reduce.reduction import Reduced

a, b, c = pb.variables("a b c", "binary")
PICK = pb.Model(5 * a + 4 * b + 3 * c + 1, [2 * a + 3 * b + c <= 4], maximize=True)
OPTICAL = pb.Hardware(precision=8, domain="spin")


def every_state(size):
    return np.arange(2**size)[:, None] >> np.arange(size)[::-1] & 1


def strong_fields(seed, domain):
    random = np.random.default_rng(seed)
    terms = {(i,): int(random.integers(-40, 40)) for i in range(4)}
    terms |= {(i, j): int(random.integers(-7, 8)) for i in range(4) for j in range(i)}
    return pb.Polynomial(terms, domain)


@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_where_it_is_called_exact_every_minimum_is_an_optimum(domain):
    exact_with_anchors = 0
    for seed in range(60):
        problem, machine = strong_fields(seed, domain), pb.Hardware(4 + seed % 2, domain, size=14)
        held = hold(problem, machine, anchors_needed(problem, machine))
        values, states = all_values(held.qubo), every_state(held.qubo.size)
        assert held.qubo.size <= 14 and held.qubo.magnitudes.max() <= machine.top
        if not held.doubt:
            exact_with_anchors += held.anchors > 0
            assert states[values == values.min(), 4:].all()
            anchored = values[states[:, 4:].all(axis=1)] / held.units.scale + held.units.shift
            assert anchored == pytest.approx(all_values(problem))
    assert exact_with_anchors >= 3


def ferromagnet(fields, coupling):
    terms = {(i,): int(field) for i, field in enumerate(fields)}
    terms |= {(i, j): -int(coupling) for i in range(len(fields)) for j in range(i)}
    return pb.Polynomial(terms, "spin")


def test_anchors_that_would_all_turn_together_prove_nothing():
    problem = ferromagnet([15, 7, 7, *[-5] * 6], 5)
    assert optimum(problem) == -181
    result = pb.solve(problem, "exact", reduction="compact", hardware=pb.Hardware(4, "spin"))
    assert result.status != "optimal" or result.energy == -181
    assert "anchors" in hold(problem, pb.Hardware(4, "spin"), 2).doubt


@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_no_opposed_fields_turn_anchors_that_are_said_to_hold(domain):
    """A few strong fields go onto the anchors, and many weak ones pull the magnet against them."""
    random = np.random.default_rng(0)
    said_to_hold = have_turned = 0
    for _ in range(400):
        size, strong, anchors = random.integers(3, 10), random.integers(1, 4), random.integers(1, 5)
        fields = -random.integers(0, 8, size)
        fields[:strong] = random.integers(7, 7 * (anchors + 1) + 1, strong)
        magnet = ferromagnet(random.choice([-1, 1]) * fields, random.integers(1, 8))
        problem = pb.Polynomial(magnet.to_dict(), domain)
        held = hold(problem, pb.Hardware(4, domain), int(anchors))
        values = all_values(held.qubo)
        do_hold = every_state(held.qubo.size)[values == values.min(), size:].all()
        assert do_hold or held.doubt
        said_to_hold += not held.doubt
        have_turned += not do_hold
    assert said_to_hold >= 40 and have_turned >= 10


def test_an_old_map_is_not_believed_that_its_anchors_hold():
    from pubobench.harness.old_maps import steps_from_way_back

    held = hold(ferromagnet([15, 7, 7, *[-5] * 6], 5), pb.Hardware(4, "spin"), 2)
    (step,) = steps_from_way_back({"anchors": 2}, 9, held.qubo)
    assert "anchors" in step["doubt"]


@pytest.mark.parametrize("domain", ["spin", "binary"])
@pytest.mark.parametrize("reduction", ["compact", "termwise", "xbk"])
def test_any_reduction_keeps_to_the_machine_and_rounding_proves_nothing(reduction, domain):
    problem = random_problem(1, "spin", size=5, degree=3, count=9)
    made = pb.quadratize(problem, reduction, hardware=pb.Hardware(6, domain))
    weights = np.array(list(made.qubo.to_dict().values()))
    assert made.qubo.domain == domain and (weights % 1 == 0).all() and abs(weights).max() == 31
    assert not made.exact and "rounded" in made.doubt
    result = pb.solve(problem, "exact", reduction=made)
    assert result.status != "optimal" and result.bound is None and not result.exact_reduction


@pytest.mark.parametrize("solver", ["exact", "highs", "cplex"])
@pytest.mark.parametrize("machine", [pb.Hardware(12, "spin"), pb.Hardware(domain="spin")])
def test_a_proof_on_the_machine_is_in_the_problems_units(solver, machine):
    result = pb.solve(PICK, solver, hardware=machine)
    assert (result.status, result.energy, result.bound) == ("optimal", 9, 9)
    third = pb.Polynomial({(0, 1): 1 / 3, (0,): -2 / 3, (1, 2): -1 / 3, (): 7}, "binary")
    result = pb.solve(third, solver, hardware=machine)
    assert (result.status, result.bound) == ("optimal", pytest.approx(optimum(third)))


@pytest.mark.slow
def test_anchors_bring_a_tour_back_that_plain_rounding_loses():
    model, shortest = tour(8)
    made = pb.quadratize(model, "fitted", hardware=pb.Hardware(5, "spin"))
    assert made.overhead.ancillas == made.qubo.size - 64 > 0
    assert pb.solve(model, "neal", reduction=made, runs=200).energy <= 1.02 * shortest
    unrounded = made.chain.find(Reduced).problem.objective
    plain = pb.Polynomial.of(hold(unrounded, pb.Hardware(5, "spin"), 0).qubo)
    assert model.violated(
        dict(zip(model.variables, plain.bits(pb.solve(plain, runs=8).solution), strict=True))
    )
    best = pb.solve(made.qubo, runs=8).solution
    assert made.decode(best) == made.decode({name: -spin for name, spin in best.items()})


def test_a_qubo_that_cannot_fit_is_refused_with_the_block_size_that_would():
    with pytest.raises(pb.TooLargeError, match=r"25 variables.*holds 16.*block_size=12"):
        pb.quadratize(tour(5)[0], hardware=pb.Hardware(8, size=16))


class Recorder(dimod.Sampler):
    """It notes what it is given in a file, since it runs in another process."""

    parameters, properties = {"seed": []}, {}

    def __init__(self, path):
        self.path = str(path)

    def sample(self, bqm, seed=0):
        with open(self.path, "a") as file:
            weights = [*bqm.linear.values(), *bqm.quadratic.values()]
            print(json.dumps([bqm.vartype.name, len(bqm), list(map(float, weights))]), file=file)
        return dimod.ExactSolver().sample(bqm).truncate(4)

    def calls(self):
        return [json.loads(line) for line in Path(self.path).read_text().splitlines()]


def test_subproblems_keep_to_the_machine_in_each_call(tmp_path):
    problem, sampler = random_problem(0, "spin", 14, 3, 60), Recorder(tmp_path / "calls")
    machine = pb.Hardware(5, "binary", size=8)
    result = pb.solve(problem, sampler, reduction="subproblems", hardware=machine, runs=6)
    assert result.energy == pytest.approx(optimum(problem))
    for kind, size, weights in sampler.calls():
        assert kind == "BINARY" and size <= 8 and all(w % 1 == 0 and abs(w) <= 15 for w in weights)
    with pytest.raises(pb.InputError, match="holds 8"):
        pb.solve(problem, "neal/subproblems", hardware=machine, block_size=9)


def test_noise_is_drawn_anew_for_each_call_with_the_stated_deviation(tmp_path):
    problem = pb.Polynomial({(0, 1): 100, (1, 2): -50, (0,): 1}, "spin")
    sampler, machine = Recorder(tmp_path / "calls"), pb.Hardware(8, "spin", noise=0.02)
    result = pb.solve(problem, sampler, hardware=machine, max_calls=300, threads=1)
    weights = np.array([weights for *_, weights in sampler.calls()])
    assert sorted(weights.std(axis=0)) == pytest.approx([0, 0, 2, 2, 2], abs=0.3)
    assert sorted(weights.mean(axis=0)) == pytest.approx([-50, 0, 0, 1, 100], abs=0.4)
    assert result.energy == -151 and "noisy" in result.message


def test_several_machines_stand_in_one_table_and_resume(cli):
    pb.write(PICK, "pick.json")
    Path("c.toml").write_text(
        'files = ["pick.json"]\nsolvers = ["auto", "exact/compact"]\nreductions = ["compact"]\n'
        'time-limit = 0.2\nhardware = ["floats", {precision = 2}, "precision=12,domain=spin"]'
    )
    shown = cli("compare", "c.toml").out
    runs = pd.read_csv("results/runs.csv").set_index("reduction")
    assert list(runs.index) == ["none", "compact", "compact+2bit+binary", "compact+12bit+spin"]
    assert list(runs["exact_reduction"]) == [True, True, False, True]
    assert runs["energy"]["compact+12bit+spin"] == 9 and "compact+2bit+binary" in shown
    assert "none" in cli("compare", "c.toml", "--dry-run").out.splitlines()[-1]


def test_a_kept_qubo_comes_back_with_its_domain_units_and_anchors():
    from pubobench.experiments.campaigns import store

    chain = pb.quadratize(strong_fields(1, "spin"), hardware=pb.Hardware(4, "spin")).chain
    kept = store._unpack(store._pack(chain.stages), chain.problem.size, 4)
    assert kept.problem.objective == chain.problem.objective.unlabelled()
    assert kept.inverse.parts == chain.inverse.parts and kept.inverse.parts[-1].added
    assert kept.units == chain.units


@pytest.mark.parametrize(
    "given",
    ["precision=1", "bits=8", "8", "domain=ising", "noise=-1", "size=9,size=9", "noise=nan"],
)
def test_bad_hardware_is_refused(cli, given):
    assert cli("reduce", "labs:4", "--hardware", given, code=2).err


def test_hardware_is_never_passed_over():
    with pytest.raises(pb.InputError, match="needs a reduction"):
        pb.solve(PICK, reduction="none", hardware=OPTICAL)
    with pytest.raises(pb.InputError, match="other hardware"):
        pb.solve(PICK, reduction=pb.quadratize(PICK), hardware=OPTICAL)
    with pytest.raises(pb.InputError, match="needs a solver with a reduction"):
        pb.compare({"m": PICK}, ["auto"], hardware=OPTICAL)


@pytest.mark.parametrize("suffix", ["json", "bqm", "csv", "npy", "mtx", "pauli"])
def test_an_export_keeps_the_weights_and_the_spins(cli, suffix):
    pb.write(PICK, "pick.json")
    words = "reduce pick.json --hardware precision=5,domain=spin --json --out".split()
    found = cli(*words, f"q.{suffix}").json["hardware"]
    made = pb.quadratize(PICK, hardware=pb.Hardware(5, "spin"))
    assert pb.read(f"q.{suffix}") == made.qubo.numbered()
    assert found["before"]["energy"] == 9 and found["after"]["feasible_share"] > 0
    samples = dimod.ExactSolver().sample(to_bqm(made.qubo.numbered()))
    Path("s.json").write_text(json.dumps(samples.to_serializable()))
    assert cli("decode", f"q.{suffix}", "s.json", "--json").json["energies"] == list(
        made.score(samples)["energy"]
    )


@pytest.mark.parametrize(
    ("machine", "name"),
    [("domain=spin", "q.lp"), ("domain=spin", "q.qubo"), ("precision=8", "q.pauli")],
)
def test_a_format_that_cannot_keep_them_says_so(cli, machine, name):
    assert "cannot" in cli("reduce", "labs:4", "--hardware", machine, "--out", name, code=2).err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "flags", ["--out", "--polynomial", "--hardware precision=12,domain=spin --out"]
)
@pytest.mark.parametrize(
    "problem", [PICK, pb.Polynomial({(0, 1, 2): 2, (0,): 1, (1,): -3}, "spin")]
)
def test_the_state_that_qiskit_finds_lowest_decodes_to_the_optimum(cli, flags, problem):
    from qiskit.quantum_info import SparsePauliOp

    pb.write(problem, "p.json")
    cli("reduce", "p.json", *flags.split(), "h.pauli")
    terms = [(s, float(w)) for s, w in map(str.split, Path("h.pauli").read_text().splitlines())]
    operator = SparsePauliOp.from_list(terms)
    lowest = operator.to_matrix().diagonal().real.argmin()
    Path("counts.json").write_text(json.dumps({f"{lowest:0{operator.num_qubits}b}": 7}))
    found = cli("decode", "h.pauli", "counts.json", "--bit-order", "last", "--json").json
    assert found["energy"] == pb.solve(problem).energy and found["samples"] == 7


def test_the_gates_of_a_qaoa_layer_are_those_of_qiskit(cli):
    from qiskit import QuantumCircuit, transpile
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.quantum_info import SparsePauliOp

    def gates(name):
        """A term at a time, so that Qiskit merges none."""
        lines = Path(name).read_text().splitlines()
        circuit = QuantumCircuit(len(lines[0].split()[0]))
        for line in lines[1:]:
            circuit.append(PauliEvolutionGate(SparsePauliOp(line.split()[0]), 0.1), circuit.qubits)
        return transpile(circuit, basis_gates=["cx", "rz"], optimization_level=0).count_ops()["cx"]

    pb.write(pb.Model(a * b * c - a, [a + b + 2 * c == 2]), "m.json")
    cli("reduce", "m.json", "--out", "q.pauli", "--polynomial", "p.pauli")
    assert "QAOA gates" in cli("overhead", "m.json", "--reductions", "compact").out
    row = pd.read_csv("results/overhead.csv").iloc[-1]
    assert [row["qaoa_gates"], row["polynomial_qaoa_gates"]] == [gates("q.pauli"), gates("p.pauli")]


def test_a_machine_may_round_every_weight_away():
    made = pb.quadratize(-a - a * b + 2 * b, hardware=pb.Hardware(2))
    assert not made.exact and set(map(abs, made.qubo.to_dict().values())) <= {1}


def test_an_integer_of_which_presolve_has_left_some_digits_can_be_exported(cli):
    n = pb.integer("n", 0, 5)
    pb.write(pb.Model(a - 2 * n, [n + a <= 3]), "p.json")
    cli("reduce", "p.json", "--integers", "one-hot", "--presolve", "--out", "q.lp")
    cli("solve", "q.lp", "--out", "answer.json")
    assert cli("decode", "q.lp", "answer.json", "--json").json["solution"] == {"a": 0, "n": 3}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_the_lowest_state_of_a_fitted_colouring_keeps_its_rows(seed):
    import networkx as nx

    first, second = np.array(nx.gnp_random_graph(20, 0.4, seed=seed).edges).T
    x, used = pb.variables("x", "binary", (20, 7)), pb.variables("used", "binary", 7)
    model = pb.Model(used.sum(), [x.sum(axis=1) == 1, x[first] + x[second] <= 1, x <= used])
    made = pb.quadratize(model, "fitted", seed=seed)
    lowest = pb.solve(made.qubo, "tabu", runs=20, steps=20_000)
    assert made.score([lowest.solution])["feasible"].all()
