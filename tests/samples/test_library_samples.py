"""What other libraries and solvers hand over, made by themselves."""

import itertools
import json
import sys

import numpy as np
import pytest
from ways_in import recorded, scored

import pubobench as pb
from pubobench.interop import to_bqm

pytestmark = pytest.mark.filterwarnings("error::pubobench.ReadWarning")

BITS = pb.Polynomial({(0,): 1, (1,): 2, (2,): 4}, "binary")
SPINS = pb.Polynomial({(0,): 1, (1,): 2, (2,): 4}, "spin")
SHOTS = 5


def assert_only_qubit_0_is_one(samples, **options):
    """Its bit is then 1, and its Z is -1."""
    assert scored(BITS, samples, **options) == [1] * SHOTS
    assert scored(SPINS, samples, **{"qubits": True, **options}) == [5] * SHOTS
    assert recorded(SPINS, samples, **options)["energy"] == 5


@pytest.mark.slow
def test_qiskit():
    from qiskit import QuantumCircuit
    from qiskit.primitives import StatevectorSampler
    from qiskit.providers.basic_provider import BasicSimulator
    from qiskit.result import QuasiDistribution

    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.measure_all()
    result = StatevectorSampler().run([circuit], shots=SHOTS).result()
    bit_array = result[0].data.meas
    older = BasicSimulator().run(circuit, shots=SHOTS).result()
    shares = QuasiDistribution({1: 1.0}, shots=SHOTS)
    for samples in (result, result[0], bit_array, older, older.get_counts(), shares):
        assert_only_qubit_0_is_one(samples)
    for plain in (bit_array.get_counts(), bit_array.get_bitstrings(), bit_array.to_bool_array()):
        assert_only_qubit_0_is_one(plain, bit_order="last", qubits=True)


def test_qubits_of_a_qubo_in_bits_are_its_bits_or_are_asked_about():
    from qiskit.primitives import BitArray

    zeros = BitArray.from_samples(["000"], 3)
    with pytest.warns(pb.ReadWarning, match="If it had the QUBO, which is in bits"):
        assert scored(SPINS, zeros) == [7]
    assert scored(SPINS, zeros, qubits=False) == [-7]
    rounded = pb.quadratize(SPINS, hardware=pb.Hardware(8))
    assert rounded.score(zeros)["energy"][0] == -7
    cubic = SPINS + pb.Polynomial({(0, 1, 2): 3}, "spin")
    assert scored(cubic, BitArray.from_samples(["0000"], 4)) == [-10]
    with pytest.warns(pb.ReadWarning, match="qubits changes nothing"):
        assert scored(cubic, BitArray.from_samples(["0000"], 4), qubits=True) == [-10]


@pytest.mark.slow
def test_counts_on_pauli_strings_have_the_energy_that_qiskit_gives():
    from qiskit.quantum_info import SparsePauliOp, Statevector

    operator = SparsePauliOp(["IIZ", "IZI", "ZZI", "ZIZ"], [1, 2, -4, 8])
    for bits in map("".join, itertools.product("01", repeat=3)):
        energy = Statevector.from_label(bits).expectation_value(operator).real
        assert scored(operator, {bits: 1}, bit_order="last") == [energy]
        assert recorded(operator, {bits: 2}, bit_order="last")["energy"] == energy
    with pytest.warns(pb.ReadWarning, match="if it had the QUBO"):
        scored(operator, {0: 1, 1: 0, 2: 0})


def test_cirq():
    import cirq

    qubits = cirq.LineQubit.range(3)
    backwards = cirq.measure(*qubits[::-1]), cirq.measure_each(*qubits[::-1])
    for measurement in (cirq.measure(*qubits, key="all"), *backwards):
        circuit = cirq.Circuit(cirq.X(qubits[0]), measurement)
        assert_only_qubit_0_is_one(cirq.Simulator().run(circuit, repetitions=SHOTS))


@pytest.mark.slow
def test_braket(file, monkeypatch):
    monkeypatch.delitem(sys.modules, "IPython", raising=False)  # Braket looks into it, and fails.
    from braket.circuits import Circuit
    from braket.default_simulator import StateVectorSimulator
    from braket.devices import LocalSimulator

    circuit = Circuit().x(0).i(1).i(2)
    result = LocalSimulator().run(circuit, shots=SHOTS).result()
    assert_only_qubit_0_is_one(result)
    assert_only_qubit_0_is_one(result.measurement_counts, bit_order="first", qubits=True)
    backwards = circuit.copy().measure([2, 1, 0])
    assert_only_qubit_0_is_one(LocalSimulator().run(backwards, shots=SHOTS).result())
    saved = StateVectorSimulator().run(circuit.to_ir("OPENQASM"), shots=SHOTS).json()
    assert_only_qubit_0_is_one(file(saved, "results.json"))


@pytest.mark.slow
def test_pennylane():
    import pennylane as qml

    @qml.set_shots(SHOTS)
    @qml.qnode(qml.device("default.qubit", wires=3))
    def circuit():
        qml.X(0)
        return qml.counts(), qml.sample(), qml.probs()

    for samples in circuit():
        assert_only_qubit_0_is_one(samples, bit_order="first", qubits=True, shots=SHOTS)


def test_what_cuda_q_prints(file):
    assert_only_qubit_0_is_one(file(f"{{ 100:{SHOTS} }}\n"))


def test_dimod(file):
    import dimod

    samples = dimod.ExactSolver().sample(to_bqm(SPINS))
    saved = file(json.dumps(samples.to_serializable()), "s.json")
    in_bits = samples.change_vartype("BINARY", inplace=False)
    for each in (
        samples,
        saved,
        in_bits,
        samples.to_pandas_dataframe(),
        list(samples.samples()),
        samples.data(),
        list(samples.data()),
    ):
        assert scored(SPINS, each) == sorted(samples.record.energy)
    assert scored(SPINS, samples.first) == [-7]


def by_gurobi(model_file, path):
    import gurobipy

    model = gurobipy.read(str(model_file))
    model.optimize()
    model.write(str(path))


def by_cplex(model_file, path):
    import cplex

    model = cplex.Cplex(str(model_file))
    model.solve()
    if path.suffix == ".mst":
        model.MIP_starts.write(str(path))
    else:
        model.solution.write(str(path))


def by_scip(model_file, path):
    import pyscipopt

    model = pyscipopt.Model()
    model.readProblem(str(model_file))
    model.optimize()
    model.writeBestSol(str(path))


def by_highs(model_file, path):
    import highspy

    model = highspy.Highs()
    model.readModel(str(model_file))
    model.run()
    model.writeSolution(str(path), 4 if path.suffix == ".sparse" else 0)


@pytest.mark.parametrize(
    ("solve", "name"),
    [
        (by_gurobi, "s.sol"),
        (by_gurobi, "s.mst"),
        (by_gurobi, "s.json"),
        (by_cplex, "s.sol"),
        (by_cplex, "s.mst"),
        (by_scip, "s.sol"),
        (by_highs, "s.sol"),
        (by_highs, "s.sparse"),
    ],
)
def test_a_mip_solvers_file_has_the_optimum_of_the_users_model(tmp_path, solve, name):
    bits = pb.variables(" ".join(f"x{number}" for number in range(1, 13)), "binary")
    count, unused = pb.integer("n", 0, 9), pb.integer("m", -2, 3)
    costs = np.array([5, -2, 7, 3, 1, 4, 6, 8, 9, -3, 2, 10])
    objective = sum(int(cost) * bit for cost, bit in zip(costs, bits, strict=True))
    model = pb.Model(objective - count + unused, [count <= 2 * sum(bits), unused >= 0])
    pb.write(model, tmp_path / "model.lp")
    solve(tmp_path / "model.lp", tmp_path / name)
    assert recorded(model, tmp_path / name)["energy"] == -10  # x2, x5 and x10, with n = 6.


@pytest.mark.parametrize("solve", [by_gurobi, by_cplex, by_scip, by_highs])
def test_a_program_may_print_a_solution_file(tmp_path, solve):
    problem = pb.Polynomial({(0,): 1, (1,): -2, (2,): 4}, "binary")
    pb.write(pb.Polynomial({("x0",): 1, ("x1",): -2, ("x2",): 4}, "binary"), tmp_path / "q.lp")
    solve(tmp_path / "q.lp", tmp_path / "s.sol")
    result = pb.solve(problem, pb.Command(["cat", tmp_path / "s.sol"], format="lp"))
    assert (result.status, result.energies.tolist()) == ("finished", [-2])


@pytest.mark.parametrize(
    "printed",
    [
        "Optimal - objective value -2.0\n      1 x1   1   -2",
        "Objective value: -2\n0 1 0",
        "s OPTIMUM FOUND\nv -x1 x2\nv -x3",
    ],
)
def test_a_program_may_answer_as_other_solvers_do(file, printed):
    problem = pb.Polynomial({(0,): 1, (1,): -2, (2,): 4}, "binary")
    result = pb.solve(problem, pb.Command(["cat", file(printed)], format="opb"))
    assert (result.status, result.energies.tolist()) == ("finished", [-2])
