"""Entering samples and times that were measured elsewhere. They are scored here.

The samples become the `Outcome` of one try in a comparison's store, so that the tables set them
beside the solvers' own. `record` is the entry from Python; the command line calls `record_entry`.
"""

import contextlib
import hashlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.options import make_options
from ..core.problem import judging
from ..core.problem.problem import Problem
from ..core.scores import Score
from ..core.search import thinned
from ..core.solver import UNKNOWN_READOUT
from ..core.terms import Array
from ..formats.samples.reader import ReadSamples, read_samples
from ..formats.samples.samples import SampleOptions
from ..formats.samples.subject import Subject
from ..harness.maps import Sampled, read_map
from ..harness.outcome import Outcome
from ..harness.reduction import Reduction
from ..harness.task import take_answer
from .campaigns.arm import key_of
from .campaigns.instances import Entry
from .campaigns.machine import environment
from .campaigns.provenance import note_command
from .campaigns.store import Store, instance_row
from .report.folder import write_data
from .stats.known import warn_of_contradicted_optima
from .stats.results import RUN_COLUMNS, load

_MOST_KEPT_RUNS = 10**7
"""The most runs whose energies the store keeps. Of more, it keeps an even selection."""


def record(
    out: str | PathLike[str],
    instance: Any,
    samples: Any,
    name: str,
    seconds: Any = None,
    *,
    qubo: Reduction | str | PathLike[str] | None = None,
    bit_order: str | None = None,
    qubits: bool | None = None,
    shots: int | None = None,
    order: str | None = None,
    key: str | None = None,
) -> pd.DataFrame:
    """Add samples from elsewhere to a comparison, and return their row of runs.csv.

    Other samples under the same name are one more try. The same ones again replace their times.

    Args:
        out: The comparison's folder. It need not exist yet.
        instance: An `Instance`, or a problem. One that the folder has keeps its name there.
        samples: What `score` takes, as docs/reference/samples.md says. Each is one run.
        name: What the tables call their source.
        seconds: The time of each run: one number, or one for each sample. Without it there are no
            times.
        qubo: The QUBO, if the samples are of one: what `quadratize` made, or the exported file.
        bit_order: Where the first variable stands in a bit string or a row: "first" or "last".
        qubits: Whether a digit 1 is a measured qubit, and so the spin -1.
        shots: How many samples were drawn, where the samples have shares.
        order: Whether values with no names follow the "variables" or their "numbers".
        key: Which set of samples to read, where there are several.

    Returns:
        A table with one row, which has the columns of runs.csv.

    Raises:
        InputError: If the samples cannot be read, the name or the seconds are not valid, or the
            QUBO was made of another problem.

    Examples:
        >>> import pubobench as pb
        >>> row = pb.record("lab", pb.Instance("labs:3"), [[1, 1, -1], [1, 1, 1]], "mine", 0.002)
        >>> row[["energy", "success_probability", "measured_elsewhere"]]
           energy  success_probability  measured_elsewhere
        0     1.0                  0.5                True
    """
    entry = Entry.of(instance, getattr(instance, "name", None) or _name_for(instance), {})
    keywords = {
        "bit_order": bit_order,
        "qubits": qubits,
        "shots": shots,
        "order": order,
        "key": key,
    }
    options = make_options(SampleOptions, keywords, "record")
    sampled: Sampled
    if qubo is None:
        sampled = Sampled.of_problem(entry.make())
    elif isinstance(qubo, Reduction):
        sampled = Sampled(Subject(qubo.chain), qubo.route.label, qubo.exact)
    else:
        sampled = read_map(Path(qubo))
    row, _ = record_entry(Path(out), entry, samples, name, seconds, sampled, options)
    return row


def _name_for(instance: object) -> str:
    """Name an instance that has no name: by its own text, if that is such as "labs:3"."""
    return instance if isinstance(instance, str) and ":" in instance else "problem"


def record_entry(
    out: Path,
    entry: Entry,
    samples: Any,
    name: str,
    seconds: Any,
    sampled: Sampled,
    options: SampleOptions,
) -> tuple[pd.DataFrame, ReadSamples]:
    """Read, score and store samples. Return their row of runs.csv, and how they were read."""
    problem = entry.make()
    chain = sampled.subject.chain
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of the samples' source must be text, not {name!r}")
    if chain.source.digest != problem.digest:
        raise InputError(
            "the QUBO was made of another problem, or with its integers spelt otherwise"
        )
    drawn = read_samples(samples, sampled.subject, options, needs_counts=True)
    states = chain.inverse.back(drawn.states)
    counts = drawn.weights
    outcome = _outcome(problem, states, counts, _durations(seconds, len(states)))
    outcome.exact_reduction = sampled.exact
    content = problem.digest.encode() + np.packbits(states).tobytes() + counts.tobytes()
    settings = {
        "solver": name,
        "reduction": sampled.label,
        "penalty_scale": 1.0,
        "reference": False,
        "readout": UNKNOWN_READOUT,
        "parameters": {},
        "elsewhere": hashlib.sha256(content).hexdigest(),
        "seconds": None if seconds is None else outcome.solve_seconds,
    }
    if chain.seconds:
        settings["reduce_seconds"] = chain.seconds
    row = instance_row(problem)
    arm_key = key_of(settings)
    with contextlib.closing(Store(out)) as store:
        store.add_instances([row], {arm_key: settings})
        store.add_result(row["digest"], arm_key, outcome, problem.tolerance, environment())
        store.add_recording([entry.name, entry.family, row["digest"]], entry.stated, arm_key)
        results = load(store, merge=True)
        write_data(store, [results], out)
        note_command(store, out)
    warn_of_contradicted_optima(results.instances)
    runs = results.runs
    recorded = runs[(runs["arm"] == arm_key) & (runs["digest"] == row["digest"])]
    return recorded[RUN_COLUMNS].reset_index(drop=True), drawn


def _durations(seconds: Any, count: int) -> Array:
    """Give the seconds of one run of each sample.

    With no times they are 0, which no table shows.
    """
    if seconds is None:
        return np.zeros(count)
    try:
        durations = np.broadcast_to(np.asarray(seconds, float), count)
    except (TypeError, ValueError):
        raise InputError(f"seconds must be a number, or {count:,} of them") from None
    if not (np.isfinite(durations) & (durations > 0)).all():
        raise InputError("the seconds of a run must be above 0, and finite")
    return durations


def _outcome(problem: Problem, states: Array, counts: Array, durations: Array) -> Outcome:
    """Score the samples as if a solver had drawn them in this order.

    Each of the `states` was drawn `counts` times in a row, and each draw took its `durations`.
    """
    was_drawn = counts > 0
    states = states[was_drawn]
    durations = durations[was_drawn]
    counts = counts[was_drawn]
    scores = judging.scores(problem, states)
    ends = np.cumsum(durations * counts)
    first_seen = ends - durations * (counts - 1)
    trace: list[tuple[float, Score]] = []
    for at in range(scores.best + 1):
        if not trace or scores.at(at) < trace[-1][1]:
            trace.append((float(first_seen[at]), scores.at(at)))
    outcome = Outcome("finished", samples=int(counts.sum()), solve_seconds=float(ends[-1]))
    outcome.state = states[scores.best]
    kept = thinned(counts, _MOST_KEPT_RUNS)
    energies = np.repeat(scores.energies, kept)
    outcome.runs = len(energies)
    if not kept[scores.best]:
        energies = np.append(energies, scores.energies[scores.best])
    take_answer(outcome, problem, trace, energies)
    return outcome
