"""Reading the objects and the JSON in which other libraries hand over their samples.

`objects.py` and `sets.py` ask `reader_for` and `parts_of` about whatever they meet. A reader here
adds what its library is known to mean: the bit order, and whether digits are measured qubits.

No library is imported to recognise an object: it is known by the name and the package of its class.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.terms import Array
from .context import Context, listed
from .outcomes import from_outcomes
from .samples import FIRST, LAST, Samples
from .solution_files import from_named_values
from .table import SampleTable, from_mappings, from_table

Reader = Callable[[Any, Context], Samples]
"""A function that reads one library's object or document."""


def is_a(value: object, package: str, *names: str) -> bool:
    """Say whether an object is of a class with one of these names, from this package."""
    for base in type(value).__mro__:
        if base.__name__ in names and base.__module__.startswith(package):
            return True
    return False


def is_dimod_row(value: object) -> bool:
    """Say whether this is a named tuple such as `SampleSet.first` gives."""
    return isinstance(value, tuple) and {"sample", "energy"} <= set(getattr(value, "_fields", ()))


def reader_for(result: Any) -> Reader | None:
    """Find the reader of a library's object or document that holds one set of samples."""
    if type(result) is dict:
        return _reader_of_document(result)
    if hasattr(result, "record") and hasattr(result, "variables"):
        return _from_sample_set
    if is_dimod_row(result):
        return _from_dimod_row
    if is_a(result, "qiskit", "BitArray") and result.ndim == 0:
        return _from_bit_array
    if is_a(result, "qiskit", "Counts"):
        return _from_qiskit_counts
    if is_a(result, "qiskit", "QuasiDistribution", "ProbDistribution"):
        return _from_distribution
    if is_a(result, "braket", "GateModelQuantumTaskResult"):
        return _from_braket
    if is_a(result, "cirq", "Result"):
        return _from_cirq
    if is_a(result, "cudaq", "SampleResult"):
        return _from_cuda_q
    if is_a(result, "pubobench", "Result", "Answer"):
        return _from_our_result
    return None


def parts_of(result: Any) -> dict[Any, Any] | None:
    """Open a Qiskit object that may hold several sets of samples. Give None for all else."""
    if is_a(result, "qiskit", "PrimitiveResult"):
        return dict(enumerate(result))
    if is_a(result, "qiskit", "PubResult"):
        return dict(result.data.items())
    if is_a(result, "qiskit", "DataBin"):
        return dict(result.items())
    if is_a(result, "qiskit", "BitArray") and result.ndim > 0:
        return {at: result[at] for at in range(result.shape[0])}
    if is_a(result, "qiskit", "SamplerResult"):
        return dict(enumerate(result.quasi_dists))
    if is_a(result, "qiskit", "Result"):
        return {at: result.get_counts(at) for at in range(len(result.results))}
    return None


def _reader_of_document(document: dict[Any, Any]) -> Reader | None:
    """Find the reader of a library's JSON by its keys."""
    stated_type = document.get("type")
    if isinstance(stated_type, str) and stated_type == "SampleSet":
        return _from_saved_sample_set
    if "SolutionInfo" in document:
        return _from_gurobi_json
    if isinstance(document.get("measuredQubits"), list):
        return _from_braket_json
    if {"solution", "energy", "status", "solve_seconds"} <= document.keys():
        return _from_saved_answer
    return None


def _from_sample_set(sample_set: Any, context: Context) -> Samples:
    """Read dimod's `SampleSet`. Its bits and spins convert as ours do, and so are no qubits."""
    record = sample_set.record
    table = SampleTable(list(sample_set.variables), record.sample)
    samples = from_table(table, context, "variable")
    others = set(record.dtype.names) - {"sample", "energy", "num_occurrences"}
    context.warn_of_unused("vector", sorted(others))
    are_spins = getattr(getattr(sample_set, "vartype", None), "name", "") == "SPIN"
    return replace(
        samples,
        weights=record.num_occurrences,
        energies=[record.energy],
        qubits=False,
        are_spins=are_spins,
    )


def _from_saved_sample_set(document: dict[str, Any], context: Context) -> Samples:
    """Read what dimod's `SampleSet.to_serializable` gives."""
    import dimod

    try:
        sample_set = dimod.SampleSet.from_serializable(document)
    except (KeyError, ValueError, TypeError, IndexError, AttributeError) as error:
        raise context.error(f"the dimod sample set is damaged: {error!r}") from None
    return _from_sample_set(sample_set, context)


def _from_dimod_row(row: Any, context: Context) -> Samples:
    return from_dimod_rows([row], context)


def from_dimod_rows(rows: Sequence[Any], context: Context) -> Samples:
    """Read what `SampleSet.data` and `SampleSet.first` give."""
    samples = from_mappings([row.sample for row in rows], context)
    weights = np.array([getattr(row, "num_occurrences", 1) for row in rows])
    energies = np.array([row.energy for row in rows])
    return replace(samples, weights=weights, energies=[energies], qubits=False)


def _measured(samples: Samples, bit_order: str) -> Samples:
    """Mark samples as the digits of measured qubits, with qubit 0 first or last."""
    return replace(samples, bit_order=bit_order, are_digits=True, qubits=True)


def _from_counts(counts: Mapping[Any, float], bit_order: str, context: Context) -> Samples:
    """Read measured outcomes, each with its count or its share."""
    items = list(counts.items())
    samples = from_outcomes([outcome for outcome, _ in items], context)
    weights = np.array([weight for _, weight in items])
    return _measured(replace(samples, weights=weights), bit_order)


def _from_bit_array(bit_array: Any, context: Context) -> Samples:
    """Read Qiskit's `BitArray`, which packs each shot into bytes with zeros in front."""
    bits = np.unpackbits(bit_array.array, axis=-1)
    padding = bits.shape[-1] - bit_array.num_bits
    return _measured(Samples(bits[:, padding:]), LAST)


def _from_qiskit_counts(counts: Mapping[Any, float], context: Context) -> Samples:
    return _from_counts(counts, LAST, context)


def _from_distribution(distribution: Any, context: Context) -> Samples:
    """Read Qiskit's `QuasiDistribution` or `ProbDistribution`."""
    samples = _from_counts(distribution, LAST, context)
    return replace(samples, are_shares=True, shots=distribution.shots)


def _from_cuda_q(result: Any, context: Context) -> Samples:
    return _from_counts(result, FIRST, context)


def _by_qubit(values: Array, qubits: Sequence[int] | None) -> Array:
    """Put Braket's columns in the order of their qubits, which may be measured in any order."""
    if qubits is None or values.ndim != 2 or len(qubits) != values.shape[1]:
        return values
    return np.asarray(values[:, np.argsort(qubits)])


def _from_braket(result: Any, context: Context) -> Samples:
    if result.measurements is None:
        raise context.error("this Braket result has no measurements; run it with shots")
    values = _by_qubit(np.asarray(result.measurements), result.measured_qubits)
    return _measured(Samples(values), FIRST)


def _from_braket_json(document: dict[str, Any], context: Context) -> Samples:
    """Read Braket's results.json: its shots if it lists them, and else their shares."""
    shares = document.get("measurementProbabilities")
    if document.get("measurements"):
        samples = _measured(from_outcomes(document["measurements"], context), FIRST)
    elif isinstance(shares, Mapping):
        shots = (document.get("taskMetadata") or {}).get("shots")
        samples = replace(_from_counts(shares, FIRST, context), are_shares=True, shots=shots)
    else:
        raise context.error("this Braket result has no measurements; run it with shots")
    return replace(samples, values=_by_qubit(samples.values, document["measuredQubits"]))


def _from_cirq(result: Any, context: Context) -> Samples:
    """Read one measurement of all the qubits, or one for each variable under its name."""
    try:
        measurements = dict(result.measurements)
    except ValueError as error:  # A key that was measured more than once.
        raise context.error(f"this Cirq result cannot be read: {error}") from None
    key = context.options.key
    if key in measurements:
        context.is_key_used = True
        return _measured(Samples(measurements[key]), FIRST)
    if len(measurements) == 1 and context.size > 1:
        ((key, values),) = measurements.items()
        qubits = _cirq_qubits(key.split(","))  # With no key of its own, it lists its qubits.
        if len(qubits) == values.shape[1] and context.names.cover(qubits):
            return _measured(from_table(SampleTable(qubits, values), context, "qubit"), FIRST)
        return _measured(Samples(values), FIRST)
    if not measurements or any(values.shape[1] != 1 for values in measurements.values()):
        raise context.several_sets_error(list(measurements))
    names = _cirq_qubits(list(measurements))
    if context.names.cover(list(measurements)):
        names = list(measurements)
    elif not context.names.cover(names):
        raise context.error(
            f"the keys {listed(measurements)} are not the variables' names; measure all the "
            "qubits under one key"
        )
    table = SampleTable(names, np.hstack(list(measurements.values())))
    return _measured(from_table(table, context, "key"), FIRST)


def _cirq_qubits(keys: list[str]) -> list[str]:
    """Turn Cirq's names of qubits, such as q(3), into their numbers."""
    return [key.removeprefix("q(").removesuffix(")") for key in keys]


def _from_our_result(result: Any, context: Context) -> Samples:
    return _from_saved_answer({"solution": result.solution, "energy": result.energy}, context)


def _from_saved_answer(answer: dict[str, Any], context: Context) -> Samples:
    """Read what `solve --out` saves."""
    if not isinstance(answer["solution"], Mapping):
        raise context.error("this answer holds no solution")
    samples = from_mappings([answer["solution"]], context)
    return replace(samples, energies=[context.numbers(np.array([answer["energy"]], object))])


def _from_gurobi_json(document: dict[str, Any], context: Context) -> Samples:
    """Read Gurobi's JSON solution, which leaves out the variables that are 0."""
    try:
        information = document["SolutionInfo"]
        if not information.get("SolCount", 1):
            raise context.error("the file holds no solution")
        pairs = [(variable["VarName"], variable["X"]) for variable in document.get("Vars", ())]
    except (KeyError, TypeError, AttributeError):
        raise context.error("each of Gurobi's variables needs a VarName and an X") from None
    return from_named_values([pairs], [information.get("ObjVal")], context, omits_zeros=True)
