"""How the contest was run, and what its measures mean, in plain words.

`overview.py` states the limits above the verdict. `details.py` lists the rest under "How it was
measured".
"""

from collections.abc import Iterator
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

_MOST_INEXACT = 3
"""The most models whose inexact penalties get a note each."""


def definitions(runs: pd.DataFrame) -> list[str]:
    """Define the terms and the measures in which these runs are reported."""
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
"""The note that explains when a lead is statistically sure."""


def _solver_name(arm: dict[str, Any]) -> str:
    """Give an arm's solver, without the values that make it a variant of a sweep."""
    return str(arm.get("variant_of", arm["solver"]))


def limits(results: Results) -> list[str]:
    """Say what time and threads the solvers had. Empty if all was measured elsewhere."""
    protocol = results.protocol
    arms = results.arms
    if not arms:
        return []
    threads = counted(protocol["threads"], "thread")
    timed = sorted({arm["time_limit"] for arm in arms} - {None})
    time = f"{' or '.join(f'{limit:g}' for limit in timed)} s"
    fixed = list(dict.fromkeys(_solver_name(arm) for arm in arms if arm["time_limit"] is None))
    if not fixed:
        return [f"{time} and {threads} for each solver"]
    work = " of ".join(f"{protocol[key]} {key}" for key in ("runs", "steps") if protocol[key])
    others = f", and {time} for the others" if timed else ""
    return [f"{work or 'fixed work'} for {listed(fixed)}{others}, on {threads}"]


def rules(results: Results) -> list[str]:
    """Say how the contest was run, and what a reader must know not to misread it."""
    arms = results.arms
    runs = results.runs
    if not arms:
        return []
    notes = [f"Limits: {limits(results)[0]}."]
    if any(arm["time_limit"] for arm in arms):
        seconds = grace(results.protocol["time_limit"])
        notes.append(f"A solver is killed {seconds:g} s after its limit.")
    if runs.groupby(["class", "size", "solver", "reduction"]).size().max() > 1:
        notes.append(
            "Tables give the median of the tries' best runs. In the first table, no answer is the "
            "worst answer; in the others, the median is over the tries that had an answer."
        )
    seeds = runs["seed"].nunique()
    if seeds > 1:
        notes.append(f"Each route had up to {seeds} seeds, on a QUBO that was made once.")
    notes += _readout_notes(arms, results.protocol["readout"])
    notes += _exactness_notes(results)
    if (runs["kind"] == Subproblems.kind).any():
        notes.append(
            "On subproblems a solver gets many small QUBOs with no ancillas, and the host picks "
            "them and judges the answers. A run answers with its best state, and proves nothing. "
            "'guessing / subproblems' shows what the host achieves by itself."
        )
    notes += _auto_notes(results)
    if results.pending:
        notes.append(f"{results.pending} planned results are still missing.")
    return notes + notices(results)


def _readout_notes(arms: list[dict[str, Any]], readout: str) -> Iterator[str]:
    """Say which state of a run is its answer, and for which solvers it is another or unknown."""
    arms = [arm for arm in arms if arm["reduction"] != Subproblems.name]
    unknown = list(
        dict.fromkeys(arm["solver"] for arm in arms if arm["readout"] == UNKNOWN_READOUT)
    )
    known = [arm for arm in arms if arm["solver"] not in unknown]
    others = list(dict.fromkeys(arm["solver"] for arm in known if arm["readout"] != readout))
    states = {"final": "final state", "best": "best state"}
    usual = states.pop(readout)
    (other,) = states.values()
    if others:
        yield f"A run answers with its {usual}; for {listed(others)} that is its {other}."
    else:
        yield f"A run answers with its {usual}."
    if unknown:
        yield f"Which state {listed(unknown)} answers with is not known."


def _exactness_notes(results: Results) -> Iterator[str]:
    """Say where a model's penalties, or the reductions at a low penalty scale, are not exact."""
    penalties = results.overhead[results.overhead["reduction"] == PENALTIES]
    for row in penalties[~penalties["exact"]].head(_MOST_INEXACT).itertuples():
        yield f"On {row.instance}, {NOT_EXACT}: {row.message}."
    scale = results.protocol["penalty_scale"]
    broken_shares = results.runs[~results.runs["exact_reduction"]]["broken_share"]
    if scale < 1 and broken_shares.notna().any():
        yield (
            f"At the penalty scale {scale:g} the reductions are not exact; on "
            f"average {broken_shares.mean():.0%} of samples broke an ancilla."
        )


def _auto_notes(results: Results) -> Iterator[str]:
    """Say whether `auto` as a contestant had help from HiGHS, or could undo a reduction."""
    autos = [arm for arm in results.arms if _solver_name(arm) == "auto"]
    direct = [arm for arm in autos if arm["reduction"] == Route.name]
    if direct and (results.runs["domain"] == MODEL).any():
        helped = "had" if direct[0]["parameters"].get("highs") else "had no"
        yield f"As a contestant, auto {helped} help from HiGHS."
    by_reduction = {arm["reduction"]: arm for arm in autos}
    for reduction, arm in by_reduction.items():
        is_qubo = route_named(reduction).kind == OneQubo.kind
        if is_qubo and arm["parameters"].get("undo_penalties", True):
            yield f"auto / {reduction} was free to undo that reduction's penalties."


def notices(results: Results) -> list[str]:
    """Give what users must be told of the solvers that have taken part."""
    runs = results.runs
    took_part = set(runs["variant_of"].fillna(runs["solver"])[~runs["refused"]])
    texts = [SOLVERS.get(name).notice for name in SOLVERS.builtin if name in took_part]
    return [text for text in texts if text]
