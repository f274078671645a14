"""What the reductions cost and how the contest was run, in plain words."""

import pandas as pd

from ...core.search import grace
from ...harness.solver_table import SOLVERS
from ...reduce.penalties import NOT_EXACT, PENALTIES
from ...reduce.reduction import SUBPROBLEMS
from ..campaigns.store import MODEL
from ..stats.results import Results
from .tables import seconds
from .verdicts import listed

ETA = "η measures an answer: it is 1 at the best known energy and 0 at the mean of all states."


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


def rules(results: Results) -> list[str]:
    """How the contest was run, and what a reader must know not to misread it."""
    protocol, arms, runs = results.protocol, results.arms, results.runs
    limit, threads = protocol["time_limit"], protocol["threads"]
    text = f"{limit:g} s (killed {grace(limit):g} s later)"
    if fixed := [arm for arm in arms if arm["time_limit"] is None]:
        work = (
            ", ".join(f"{protocol[key]} {key}" for key in ("runs", "steps") if protocol[key])
            or "as in their options"
        )
        text = (
            f"fixed work for {listed([arm['solver'] for arm in fixed])} ({work})"
            + f", and {text} for the others" * (len(fixed) < len(arms))
        )
    notes = [
        f"{ETA} Tables give the best run's, as the median over instances; (2/3) means that only "
        "two of three had an answer.",
        f"Limits: {text}, on {threads} thread{'s' * (threads > 1)}.",
    ]
    direct = [arm for arm in arms if arm["reduction"] != SUBPROBLEMS]
    others = list(dict.fromkeys(a["solver"] for a in direct if a["readout"] != protocol["readout"]))
    words = {"final": "final state", "best": "best state"}
    notes.append(
        f"A run answers with its {words.pop(protocol['readout'])}"
        + (f"; for {listed(others)} that is its {words.popitem()[1]}." if others else ".")
    )
    steps = results.overhead[results.overhead["reduction"] == PENALTIES]
    for row in steps[~steps["exact"]].head(3).itertuples():
        notes.append(f"On {row.instance}, {NOT_EXACT}: {row.message}.")
    inexact = runs[~runs["exact_reduction"]]["broken_share"]
    if protocol["penalty_scale"] < 1 and inexact.notna().any():
        notes.append(
            f"At the penalty scale {protocol['penalty_scale']:g} the reductions are not exact; on "
            f"average {inexact.mean():.0%} of samples broke an ancilla."
        )
    if (runs["reduction"] == SUBPROBLEMS).any():
        notes.append(
            "On subproblems a solver gets many small QUBOs with no ancillas, and the host picks "
            "them and judges the answers. A run answers with its best state, and proves nothing. "
            "'guessing / subproblems' shows what the host achieves by itself."
        )
    if (runs["domain"] == MODEL).any():
        notes.append(
            "With constraints, η is 0 at the worst value that the objective's terms can add up to, "
            "and only a feasible answer has one. N counts bits."
        )
    if results.pending:
        notes.append(f"{results.pending} planned results are still missing.")
    took_part = set(runs[~runs["refused"]]["solver"])
    return notes + [
        notice
        for name in SOLVERS.builtin
        if name in took_part and (notice := SOLVERS.get(name).notice)
    ]
