"""Who is ahead of whom. That takes a test that separates them, and a tie takes equal answers."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..stats.intervals import RISK
from ..stats.measures import contestants, head_to_head
from .phrases import counted, listed

Pairs = dict[tuple[str, str], Any]
"""A row of `head_to_head` for each order of the two."""


def standings(runs: pd.DataFrame, summary: pd.DataFrame) -> list[str]:
    """For each class, over the instances of all sizes; and over the problems that stand alone."""
    lines = [
        f"{family}: {_standing(rows, summary[summary['class'] == family])}"
        for family, rows in runs.groupby("class", sort=False)
    ]
    alone = runs[runs.groupby("class")["instance"].transform("nunique") == 1]
    if (count := alone["instance"].nunique()) > 1:
        lines.insert(0, f"Over the {count} single problems: {_standing(alone, summary[:0])}")
    return lines


def _standing(runs: pd.DataFrame, summary: pd.DataFrame) -> str:
    runs = runs[~runs["refused"]]
    names = list(dict.fromkeys(contestants(runs)))
    if runs["energy"].isna().all():
        return "no solver gave an answer."
    if len(names) == 1:
        return f"only {names[0]} took part."
    table = head_to_head(runs)
    turned = table.rename(columns={"wins": "losses", "losses": "wins"})
    pairs: Pairs = {(row.first, row.second): row for row in table.itertuples()}
    pairs |= {(row.second, row.first): row for row in turned.itertuples()}
    silent = set(names) - set(contestants(runs.dropna(subset="energy")))
    groups = _level_groups(_ranked(names, pairs), pairs)
    ties = [
        f"{listed(group)} gave equal answers: a tie."
        for group in groups
        if len(group) > 1 and group[0] not in silent
    ]
    if len(runs) == len(names) and runs["instance"].nunique() == 1:
        words = [*_one_try([group for group in groups if group[0] not in silent], silent), *ties]
        words.append("One try each proves little; --repeats 8 gives each route eight seeds.")
    else:
        unit = "instance" if runs["instance"].nunique() > 1 else "seed"
        words = [*_ahead(groups, pairs), *ties, *_undecided(groups, pairs, unit)]
    return " ".join([*words, *_sooner(groups[0], summary)])


def _ranked(names: list[str], pairs: Pairs) -> list[str]:
    """By the others whom each beats more often than it loses to, and then by how often."""

    def rank(name: str) -> tuple[float, float]:
        own = [pair for (first, _), pair in pairs.items() if first == name]
        leads = [(p.wins - p.losses) / max(p.wins + p.ties + p.losses, 1) for p in own]
        return -np.sign(leads).sum(), -sum(leads)

    return sorted(names, key=rank)


def _level_groups(names: list[str], pairs: Pairs) -> list[list[str]]:
    """Those whose answers were equal wherever both could try."""
    groups: list[list[str]] = []
    for name in names:
        if groups and all(pairs[name, other].equal for other in groups[-1]):
            groups[-1].append(name)
        else:
            groups.append([name])
    return groups


def _one_try(groups: list[list[str]], silent: set[str]) -> Iterator[str]:
    if len(groups) > 1 or silent:
        rest = "".join(f", then {listed(group)}" for group in groups[1:])
        yield f"{listed(groups[0])} had the better answer{rest}."


def _is_ahead(pair: Any) -> bool:
    return bool(pair.p_holm < RISK and pair.wins > pair.losses)


def _ahead(groups: list[list[str]], pairs: Pairs) -> Iterator[str]:
    names = [name for group in groups for name in group]
    by_beaten: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        if beaten := tuple(o for o in names if o != name and _is_ahead(pairs[name, o])):
            by_beaten.setdefault(beaten, []).append(name)
    for beaten, leaders in by_beaten.items():
        is_all = len(beaten) + len(leaders) == len(names)
        whom = f"all others: {listed(list(beaten))}" if is_all else listed(list(beaten))
        yield f"{listed(leaders)} {'is' if len(leaders) == 1 else 'are'} ahead of {whom}."


def _undecided(groups: list[list[str]], pairs: Pairs, unit: str) -> Iterator[str]:
    """Of each and the next after it."""
    close = []
    for (*_, first), (second, *_) in itertools.pairwise(groups):
        pair = pairs[first, second]
        if not (_is_ahead(pair) or _is_ahead(pairs[second, first]) or pair.equal):
            tried = counted(pair.wins + pair.ties + pair.losses, unit)
            close.append(
                f"{first} was better than {second} on {pair.wins} of {tried}, "
                f"and worse on {pair.losses}"
            )
    if close:
        yield f"Too close or too few to call: {'; '.join(close)}."


def _sooner(level: list[str], summary: pd.DataFrame) -> Iterator[str]:
    """Of those level on energy, one whose interval of time lies below all the others'."""
    if len(level) < 2 or summary.empty:
        return
    size = summary["size"].max()
    largest = summary[summary["size"] == size]
    times = largest.set_index(contestants(largest)).reindex(level)
    # The intervals are of solving alone, so the time to reduce is added to both ends.
    low, high = (times[f"tts99_seconds_{end}"] + times["reduce_seconds"] for end in ("low", "high"))
    if high.notna().all() and high.min() < low.drop(high.idxmin()).min():
        yield f"Of the leaders, {high.idxmin()} gets there soonest at N = {size}."
