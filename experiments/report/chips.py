"""The table for whoever pays for a chip: a row for each problem, beside what else could be done.

It sets the chip's answer against the same QUBO without couplings, against guessing, and against the
best route without hardware. The terminal and the page both show it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...harness.routes import Route, route_named
from ...harness.solver_table import SOLVERS
from ..stats.measures import contestants, values_to_minimise
from ..stats.results import Results
from .grids import ReportTable
from .phrases import listed, objective_text, share_text

_HEADER = ["", "form", "qubits", "reads", "feasible", "chip", "uncoupled", "guessing", "classical"]
_LEGEND = (
    "The last four columns are distances from the best known. Chip is the best of all the reads. "
    "Uncoupled is the same QUBO without "
    "its couplings between bits, as the best of 200 reads of the simulated chip. Classical is the "
    "best route without a chip."
)


class ChipTable(NamedTuple):
    """The table of one route on a chip, and the sentences that go under it."""

    grid: ReportTable
    notes: list[str]


def chip_tables(results: Results) -> Iterator[ChipTable]:
    """Give a table for each solver and route that has a QUBO on a chip."""
    if "form" not in results.overhead or results.runs.empty:
        return
    qubos = results.overhead.dropna(subset="form").set_index(["instance", "reduction"])
    runs = results.runs[~results.runs["left_out"]]
    on_chips = runs[runs["raw"].isin(qubos.index.get_level_values("reduction"))]
    for name, route_tries in on_chips.groupby(contestants(on_chips), sort=False):
        yield _chip_table(results, name, route_tries, qubos)


def _chip_table(
    results: Results, name: str, route_tries: pd.DataFrame, qubos: pd.DataFrame
) -> ChipTable:
    """Make one route's table. `qubos` has the overhead on chips, by instance and reduction."""
    rows = []
    needless = []
    for instance, tries in route_tries.groupby("instance", sort=False):
        key = instance, tries["raw"].iloc[0]
        if key not in qubos.index:
            rows.append([instance, "does not fit", *[""] * (len(_HEADER) - 2)])
            continue
        qubo = qubos.loc[key]
        rows.append(_row(results, tries, qubo))
        control = _control_value(tries, qubo)
        if control < np.inf and control <= _median(tries):
            needless.append(instance)
    notes = [_LEGEND]
    if needless:
        notes.append(f"The chip adds nothing on {listed(needless)}: uncoupled does as well.")
    solver = route_tries["solver"].iloc[0].partition("[")[0].strip()  # Without a variant's values.
    if solver in SOLVERS.builtin:
        title = f"On a simulation of the chip: {name}"
    else:
        title = f"Your solver, on the chip's QUBO: {name}"
    return ChipTable(ReportTable(title, _HEADER, [rows], (0, 1)), notes)


def _median(tries: pd.DataFrame) -> float:
    """Give the median value to minimise. A try with no answer counts as infinite."""
    return float(np.median(values_to_minimise(tries))) if len(tries) else np.nan


def _control_value(tries: pd.DataFrame, qubo: pd.Series) -> float:
    """Give the value to minimise that the QUBO reaches uncoupled; infinite if none is feasible."""
    energy = qubo["control_energy"]
    return np.inf if pd.isna(energy) else float(tries["sign"].iloc[0] * energy)


def _row(results: Results, tries: pd.DataFrame, qubo: pd.Series) -> list[str]:
    """Give the cells of one instance, from a route's tries on it and its QUBO's overhead."""
    first = tries.iloc[0]
    instance = first["instance"]
    best = first["sign"] * first["best_known"]
    controls = results.controls[results.controls["instance"] == instance]
    guessing = controls[
        (controls["kind"] == Route.kind) & (controls["repaired"] == first["repaired"])
    ]
    classical, value = _best_classical(results.runs[results.runs["instance"] == instance])
    return [
        instance,
        qubo["form"],
        f"{qubo['bits']:,}",
        f"{tries['samples'].median():,.0f}",
        share_text(tries["feasible_share"].mean()),
        _distance_text(_median(tries), best),
        _distance_text(_control_value(tries, qubo), best),
        _distance_text(_median(guessing), best),
        f"{_distance_text(value, best)} ({classical})" if classical else "",
    ]


def _best_classical(runs: pd.DataFrame) -> tuple[str, float]:
    """Give the best route with no hardware, and its median value to minimise."""
    has_hardware = [bool(route_named(label).hardware) for label in runs["reduction"]]
    rows = runs[~np.array(has_hardware) & ~runs["left_out"] & ~runs["measured_elsewhere"]]
    medians = {name: _median(tries) for name, tries in rows.groupby(contestants(rows), sort=False)}
    return min(medians.items(), key=lambda item: item[1], default=("", np.nan))


def _distance_text(value: float, best: float) -> str:
    """Write how far a value to minimise is above the best: in per cent, unless that is 0."""
    if np.isnan(value):
        return ""
    if np.isinf(value):
        return "not feasible"
    if np.isclose(value, best, rtol=1e-12, atol=0):
        return "0%"
    return f"{100 * (value - best) / abs(best):.3g}%" if best else objective_text(value - best)
