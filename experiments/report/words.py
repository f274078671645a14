"""What the reductions cost and how the contest was run, in plain words."""

from typing import Any

import pandas as pd

from ...core.search import grace
from ...core.solver import UNKNOWN_READOUT
from ...harness.routes import OneQubo, Route, Subproblems, route_named
from ...harness.solver_table import SOLVERS
from ...reduce.penalties import NOT_EXACT, PENALTIES
from ..campaigns.store import MODEL
from ..stats.results import Results
from .phrases import counted, listed


def definitions(runs: pd.DataFrame) -> list[str]:
    """Of the measures that these runs are told in."""
    notes = ["A route is a solver with the way in which it gets the problem."]
    if runs["stated_optimum"].notna().any():
        notes.append("The best is the stated optimum, or without one the best that was found.")
    else:
        notes.append("The best is the best that any solver has found.")
    if not runs["eta_hides"].all():
        notes.append("η measures an answer: it is 1 at the best, and 0 at the mean of all states.")
    time = "Time to solution is what it takes to reach the best with 99% certainty."
    return [*notes, time, "In the table of quality, it includes reducing and building."]


TESTS = (
    "A lead is statistically sure if it passes a sign test over the instances of all sizes at 5%, "
    "corrected for the number of tests. With fewer than six instances, of which no two favour "
    "different routes, the seeds are tested. A "
    "solver that failed or gave no answer ranks below one that gave any, and what a licence "
    "refused is left out. "
    "A second test lets the time decide where answers tie; a lead of under 10% counts "
    "as none."
)


def _own_name(arm: dict[str, Any]) -> str:
    return str(arm.get("variant_of", arm["solver"]))


def limits(results: Results) -> list[str]:
    """Say what time and threads the solvers had. Empty if all was measured elsewhere."""
    protocol, arms = results.protocol, results.arms
    if not arms:
        return []
    threads = counted(protocol["threads"], "thread")
    timed = sorted({arm["time_limit"] for arm in arms} - {None})
    time = f"{' or '.join(f'{limit:g}' for limit in timed)} s"
    fixed = list(dict.fromkeys(_own_name(arm) for arm in arms if arm["time_limit"] is None))
    if not fixed:
        return [f"{time} and {threads} for each solver"]
    work = " of ".join(f"{protocol[key]} {key}" for key in ("runs", "steps") if protocol[key])
    others = f", and {time} for the others" if timed else ""
    return [f"{work or 'fixed work'} for {listed(fixed)}{others}, on {threads}"]


def rules(results: Results) -> list[str]:
    """Say how the contest was run, and what a reader must know not to misread it."""
    protocol, arms, runs = results.protocol, results.arms, results.runs
    if not arms:
        return []
    notes = [f"Limits: {limits(results)[0]}."]
    if any(arm["time_limit"] for arm in arms):
        notes.append(f"A solver is killed {grace(protocol['time_limit']):g} s after its limit.")
    if runs.groupby(["class", "size", "solver", "reduction"]).size().max() > 1:
        notes.append(
            "Tables give the median of the tries' best runs. In the first table, no answer is the "
            "worst answer; in the others, the median is over the tries that had an answer."
        )
    if (seeds := runs["seed"].nunique()) > 1:
        notes.append(f"Each route had up to {seeds} seeds, on a QUBO that was made once.")
    direct = [arm for arm in arms if arm["reduction"] != Subproblems.name]
    unknown = list(dict.fromkeys(a["solver"] for a in direct if a["readout"] == UNKNOWN_READOUT))
    direct = [arm for arm in direct if arm["solver"] not in unknown]
    others = list(dict.fromkeys(a["solver"] for a in direct if a["readout"] != protocol["readout"]))
    words = {"final": "final state", "best": "best state"}
    notes.append(
        f"A run answers with its {words.pop(protocol['readout'])}"
        + (f"; for {listed(others)} that is its {words.popitem()[1]}." if others else ".")
    )
    if unknown:
        notes.append(f"Which state {listed(unknown)} answers with is not known.")
    steps = results.overhead[results.overhead["reduction"] == PENALTIES]
    for row in steps[~steps["exact"]].head(3).itertuples():
        notes.append(f"On {row.instance}, {NOT_EXACT}: {row.message}.")
    inexact = runs[~runs["exact_reduction"]]["broken_share"]
    if protocol["penalty_scale"] < 1 and inexact.notna().any():
        notes.append(
            f"At the penalty scale {protocol['penalty_scale']:g} the reductions are not exact; on "
            f"average {inexact.mean():.0%} of samples broke an ancilla."
        )
    if (runs["kind"] == Subproblems.kind).any():
        notes.append(
            "On subproblems a solver gets many small QUBOs with no ancillas, and the host picks "
            "them and judges the answers. A run answers with its best state, and proves nothing. "
            "'guessing / subproblems' shows what the host achieves by itself."
        )
    autos = [arm for arm in arms if (_own_name(arm), arm["reduction"]) == ("auto", Route.name)]
    if autos and (runs["domain"] == MODEL).any():
        helped = "had" if autos[0]["parameters"].get("highs") else "had no"
        notes.append(f"As a contestant, auto {helped} help from HiGHS.")
    for arm in {arm["reduction"]: arm for arm in arms if _own_name(arm) == "auto"}.values():
        is_qubo = route_named(arm["reduction"]).kind == OneQubo.kind
        if is_qubo and arm["parameters"].get("undo_penalties", True):
            notes.append(f"auto / {arm['reduction']} was free to undo that reduction's penalties.")
    if results.pending:
        notes.append(f"{results.pending} planned results are still missing.")
    return notes + notices(results)


def notices(results: Results) -> list[str]:
    """Give what users must be told of the solvers that have taken part."""
    runs = results.runs
    took_part = set(runs["variant_of"].fillna(runs["solver"])[~runs["refused"]])
    return [
        notice
        for name in SOLVERS.builtin
        if name in took_part and (notice := SOLVERS.get(name).notice)
    ]
