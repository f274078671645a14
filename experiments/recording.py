"""Entering samples and times that were measured elsewhere. They are scored here."""

import contextlib
import hashlib
import os
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError, TooLargeError
from ..core.problem import judging
from ..core.problem.problem import Problem
from ..core.scores import Score
from ..core.solver import UNKNOWN_READOUT
from ..core.terms import Array
from ..formats.exports.sample_objects import samples_from
from ..formats.exports.sample_set import Meaning, Samples
from ..formats.exports.samples import read_samples
from ..harness.maps import Export, read_map
from ..harness.outcome import Outcome
from ..harness.reduction import Reduction
from ..harness.routes import Route
from ..harness.task import take_answer
from .campaigns.arm import key_of
from .campaigns.instances import Entry
from .campaigns.machine import environment
from .campaigns.store import Store, instance_row
from .report.csv_files import write_tables
from .stats.known import warn_of_beaten_optima
from .stats.results import RUN_COLUMNS, load

_MOST_RUNS = 10**7


def record(
    out: str | PathLike[str],
    instance: Any,
    samples: Any,
    name: str,
    seconds: Any = None,
    *,
    qubo: Reduction | str | PathLike[str] | None = None,
    bit_order: str | None = None,
) -> pd.DataFrame:
    """Add samples from elsewhere to a comparison, and return their row of runs.csv.

    Other samples under the same name are one more try. The same ones again replace their times.

    Args:
        out: The comparison's folder. It need not exist yet.
        instance: An `Instance`, or a problem. One that the folder has keeps its name there.
        samples: What `score` takes, or a file that `pubobench decode` takes. Each is one run.
        name: What the tables call their source.
        seconds: Of each run: one number, or one for each sample. Without it there are no times.
        qubo: If the samples are of a QUBO: what `quadratize` made, or the exported file.
        bit_order: Where the first variable stands in a bit string: "first" or "last".

    >>> import pubobench as pb
    >>> row = pb.record("lab", pb.Instance("labs:3"), [[1, 1, -1], [1, 1, 1]], "mine", 0.002)
    >>> row[["energy", "success_probability", "measured_elsewhere"]]
       energy  success_probability  measured_elsewhere
    0     1.0                  0.5                True
    """
    entry = Entry.of(instance, getattr(instance, "name", None) or _name_for(instance), {})
    exported: Export | None = None
    if isinstance(qubo, Reduction):
        exported = Export(qubo.chain, qubo.route.label, qubo.exact, is_pauli=False)
    elif qubo is not None:
        exported = read_map(Path(qubo))
    return record_entry(Path(out), entry, samples, name, seconds, exported, bit_order)


def _name_for(instance: Any) -> str:
    return instance if isinstance(instance, str) and ":" in instance else "problem"


def record_entry(
    out: Path,
    entry: Entry,
    samples: Any,
    name: str,
    seconds: Any,
    exported: Export | None,
    bit_order: str | None,
) -> pd.DataFrame:
    problem = entry.make()
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of the samples' source must be text, not {name!r}")
    if exported and exported.chain.source.digest != problem.digest:
        raise InputError(
            "the QUBO was made of another problem, or with its integers spelt otherwise"
        )
    states, counts = _samples(samples, problem, exported, bit_order)
    outcome = _outcome(problem, states, counts, _durations(seconds, len(states)))
    outcome.exact_reduction = exported.exact if exported else True
    drawn = problem.digest.encode() + np.packbits(states).tobytes() + counts.tobytes()
    settings = {
        "solver": name,
        "reduction": exported.label if exported else Route.name,
        "penalty_scale": 1.0,
        "reference": False,
        "readout": UNKNOWN_READOUT,
        "parameters": {},
        "elsewhere": hashlib.sha256(drawn).hexdigest(),
        "seconds": None if seconds is None else outcome.solve_seconds,
    }
    row = instance_row(problem)
    with contextlib.closing(Store(out)) as store:
        store.add_instances([row], {key_of(settings): settings})
        store.add_result(row["digest"], key_of(settings), outcome, problem.tolerance, environment())
        store.add_recording(
            [entry.name, entry.family, row["digest"]], entry.stated, key_of(settings)
        )
        results = load(store, merge=True)
        write_tables([results], out)
    warn_of_beaten_optima(results.instances)
    runs = results.runs
    own = runs[(runs["arm"] == key_of(settings)) & (runs["digest"] == row["digest"])]
    return own[RUN_COLUMNS].reset_index(drop=True)


def _samples(
    given: Any, problem: Problem, exported: Export | None, bit_order: str | None
) -> Samples:
    """As states of the problem."""
    meaning = Meaning(problem.objective, bit_order)
    if exported:
        meaning = Meaning(exported.chain.problem.objective, bit_order, exported.is_pauli)
    is_file = isinstance(given, PathLike) or (isinstance(given, str) and os.path.exists(given))
    states, counts = read_samples(Path(given), meaning) if is_file else samples_from(given, meaning)
    if counts.sum() > _MOST_RUNS:
        raise TooLargeError(f"there are {counts.sum():,} samples; the limit is {_MOST_RUNS:,}")
    return Samples(exported.chain.inverse.back(states) if exported else states, counts)


def _durations(seconds: Any, count: int) -> Array:
    """For each sample, of one of its runs. With no times they are 0, which no table shows."""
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
    states, durations, counts = states[counts > 0], durations[counts > 0], counts[counts > 0]
    scores, ends = judging.scores(problem, states), np.cumsum(durations * counts)
    firsts, trace = ends - durations * (counts - 1), list[tuple[float, Score]]()
    for at in range(scores.best + 1):
        if not trace or scores.at(at) < trace[-1][1]:
            trace.append((float(firsts[at]), scores.at(at)))
    outcome = Outcome("finished", samples=int(counts.sum()), solve_seconds=float(ends[-1]))
    outcome.state = states[scores.best]
    take_answer(outcome, problem, trace, np.repeat(scores.energies, counts))
    return outcome
