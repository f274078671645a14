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
from .phrases import listed, seconds


def definitions(runs: pd.DataFrame) -> list[str]:
    """Of the measures that these runs are told in."""
    notes = ["A route is a solver with the way in which it gets the problem."]
    if runs["stated_optimum"].notna().any():
        notes.append("The best is the stated optimum, or without one the best that was found.")
    else:
        notes.append("The best is the best that any solver has found.")
    if not runs["eta_hides"].all():
        notes.append("η measures an answer: it is 1 at the best, and 0 at the mean of all states.")
    return [*notes, "Time to solution reaches the best with 99% certainty, and includes reducing."]


TESTS = (
    "To be surely ahead, a route must pass a sign test over the instances of all sizes at 5%, "
    "corrected for the number of tests. With fewer than six instances, the seeds are tested. No "
    "answer loses to any answer, and what a route could not try is left out. A second test lets "
    "the time decide where answers tie; a lead of under 10% counts as none."
)


def costs(overhead: pd.DataFrame) -> list[str]:
    sentences = []
    for family, rows in overhead.dropna(subset="bits").groupby("class", sort=False):
        rows = rows[rows["size"] == rows["size"].max()]
        parts = [
            f"{name} makes {own['bits'].median():,.0f} bits and {own['terms'].median():,.0f} "
            "terms in "
            f"{seconds(own['seconds'].median())}{'' if own['exact'].all() else ' (not exact)'}"
            for name, own in rows.groupby("reduction", sort=False)
        ]
        given = f"{rows['size'].max()} variables and {rows['original_terms'].median():,.0f} terms"
        sentences.append(f"{family}: of {given}, {'; '.join(parts)}.")
    return sentences


def _own_name(arm: dict[str, Any]) -> str:
    return str(arm.get("variant_of", arm["solver"]))


def rules(results: Results) -> list[str]:
    """How the contest was run, and what a reader must know not to misread it."""
    protocol, arms, runs = results.protocol, results.arms, results.runs
    if not arms:
        return []
    limit, threads = protocol["time_limit"], protocol["threads"]
    text = f"{limit:g} s (killed {grace(limit):g} s later)"
    if len(limits := sorted({arm["time_limit"] for arm in arms} - {None, limit})):
        swept = listed([f"{own:g}" for own in limits])
        text = f"{swept} s where a route's name says so, or else {text}"
    if fixed := [arm for arm in arms if arm["time_limit"] is None]:
        work = (
            ", ".join(f"{protocol[key]} {key}" for key in ("runs", "steps") if protocol[key])
            or "as in their options"
        )
        text = (
            f"fixed work for {listed(list(dict.fromkeys(arm['solver'] for arm in fixed)))} ({work})"
            + f", and {text} for the others" * (len(fixed) < len(arms))
        )
    notes = [f"Limits: {text}, on {threads} thread{'s' * (threads > 1)}."]
    if runs.groupby(["class", "size", "solver", "reduction"]).size().max() > 1:
        notes.append(
            "Tables give each try's best run, as the median over the tries that had an answer; "
            "(2/3) means that only two of three had one."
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
    took_part = set(runs["variant_of"].fillna(runs["solver"])[~runs["refused"]])
    return notes + [
        notice
        for name in SOLVERS.builtin
        if name in took_part and (notice := SOLVERS.get(name).notice)
    ]
