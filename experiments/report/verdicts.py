"""Who is ahead of whom, as a sentence and a ranked table. Only a test puts one ahead."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..stats.measures import contestants, typical
from ..stats.pairs import FEWEST_SIGNS, families, head_to_head, needed
from ..stats.results import Results
from .grids import HANDY, Grid, Times
from .phrases import counted, eta_text, gap_text, listed, objective_text, share_text
from .remarks import caveats
from .tables import answer_cell, has_sample_share, with_control

_NAMED = 2
"""More routes than this are given by their ranks, or counted."""


@dataclass(frozen=True)
class Standing:
    """Of one family."""

    family: str
    rows: pd.DataFrame

    @cached_property
    def tried(self) -> pd.DataFrame:
        return self.rows[~self.rows["refused"]]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return head_to_head(self.tried)

    @cached_property
    def ranked(self) -> list[str]:
        """By the others whom each beats more often than not, then by how often, then by time."""
        pairs, leads = self.pairs, {name: np.zeros(3) for name in contestants(self.tried)}
        for pair in pairs.itertuples():
            count = max(pair.wins + pair.ties + pair.losses, 1)
            lead, sooner = (pair.wins - pair.losses) / count, pair.time_wins - pair.time_losses
            is_sure = int(pair.ahead == pair.first) - int(pair.ahead == pair.second)
            own = np.array([is_sure or np.sign(lead) or np.sign(sooner), lead, sooner / count])
            leads[pair.first] += own
            leads[pair.second] -= own
        return sorted(leads, key=lambda name: tuple(-leads[name]))

    def beaten_by(self, name: str, by: str | None = None) -> list[str]:
        """In the order of their ranks."""
        won = self.pairs[self.pairs["ahead"] == name]
        if by:
            won = won[won["by"] == by]
        beaten = {*won["first"], *won["second"]} - {name}
        return [other for other in self.ranked if other in beaten]

    @property
    def verdict(self) -> str:
        return " ".join([f"{self.family}: {self._who()}", *caveats(self.tried)])

    def _who(self) -> str:
        names, tried = self.ranked, self.tried
        if tried["energy"].isna().all():
            return f"no route has {'a feasible' if tried['constrained'].any() else 'an'} answer."
        if len(names) == 1:
            return f"only {names[0]} took part."
        for count in range(1, len(names)):
            if all(set(names[count:]) <= set(self.beaten_by(name)) for name in names[:count]):
                return self._leading(names[:count], names[count:])
        if self.pairs["equal"].all():
            who = f"{_some(names)} gave equal answers, and none is surely sooner."
        else:
            close = [name for name in names[1:] if name not in self.beaten_by(names[0])]
            who = f"{names[0]} leads, but is not surely ahead of {_some(close)}."
        if tried.groupby(contestants(tried)).size().max() == 1:
            who += " One try each proves little."
        advice = too_few(len(names), tried["instance"].nunique(), tried["seed"].nunique())
        return f"{who} {advice}".strip()

    def _leading(self, leaders: list[str], rest: list[str]) -> str:
        text = f"{_some(leaders)} {'is' if len(leaders) == 1 else 'are'} ahead of all others"
        sooner = [
            name for name in rest if any(name in self.beaten_by(own, "time") for own in leaders)
        ]
        if sooner:
            whom = "as good, and sooner" if sooner == rest else f"of {_some(sooner)} by time"
            return f"{text}: {whom}."
        return f"{text}."

    @cached_property
    def _largest(self) -> int | None:
        """The size that the table shows, if the family has several."""
        if self.rows["class"].nunique() > 1 or self.rows["size"].nunique() == 1:
            return None
        return int((self.tried if len(self.tried) else self.rows)["size"].max())

    @property
    def _measure(self) -> str:
        if not self.rows["eta_hides"].any():
            return "η"
        return "objective" if self.rows["instance"].nunique() == 1 else "from the best"

    def grid(self, times: Times = HANDY) -> Grid:
        """The figures are at the largest size, and the tests over all sizes."""
        names = dict.fromkeys([*self.ranked, *contestants(self.rows)])
        time = f"time to solution{times.unit}"
        lines = [["route", self._measure, "at the best", "feasible", time, "surely ahead of"]]
        lines += [self._line(rank, name, times) for rank, name in enumerate(names, 1)]
        if not self.rows["constrained"].any():
            lines = [[*line[:3], *line[4:]] for line in lines]
        title = f"{self.family}, N = {self._largest}" if self._largest else self.family
        return Grid(f"Ranking: {title}", lines[0], [lines[1:]], (0, len(lines[0]) - 1))

    def _line(self, rank: int, name: str, times: Times) -> list[str]:
        """A route that could not try the largest size is shown at its own largest."""
        own, label = self.rows[contestants(self.rows) == name], f"{rank}. {name}"
        if not own["refused"].all():
            own = own[~own["refused"]]
        if self._largest:
            own = own[own["size"] == (size := own["size"].max())]
            label += f", at N = {size}" if size != self._largest else ""
        return [label, *_figures(own, self._measure, times), self._behind(name)]

    def _behind(self, name: str) -> str:
        beaten, by_time = self.beaten_by(name), self.beaten_by(name, "time")
        parts = (
            (self._places([other for other in beaten if other not in by_time]), ""),
            (self._places(by_time), " (with time)"),
        )
        return "; ".join(f"{text}{how}" for text, how in parts if text)

    def _places(self, names: list[str]) -> str:
        if len(names) <= _NAMED:
            return ", ".join(names)
        ranks = np.array([self.ranked.index(name) + 1 for name in names])
        stretches = np.split(ranks, np.flatnonzero(np.diff(ranks) > 1) + 1)
        return ", ".join(
            f"{own[0]} to {own[-1]}" if len(own) > 1 else str(own[0]) for own in stretches
        )


def _some(names: list[str]) -> str:
    if len(names) <= _NAMED + 1:
        return listed(names)
    return listed([*names[:_NAMED], f"{len(names) - _NAMED} others"])


def _figures(own: pd.DataFrame, measure: str, times: Times) -> list[str]:
    """Medians in which no answer is the worst answer."""
    if own["refused"].all():
        return [answer_cell("energy", objective_text, own), "", "", ""]
    feasible = f"{own['feasible'].sum()} of {counted(len(own), 'try')}"
    if has_sample_share(own).all():
        feasible = f"{share_text(own['feasible_share'].mean())} of samples"
    known = own["tts99_with_reduction_seconds"].dropna()
    time = times.text(float(np.median(known))) if len(known) else "unknown"
    return [_quality(own, measure), f"{(own['gap_to_best'] == 0).sum()}/{len(own)}", feasible, time]


def _quality(own: pd.DataFrame, measure: str) -> str:
    if 2 * own["energy"].isna().sum() >= len(own):
        return answer_cell("energy", objective_text, own[own["energy"].isna()])
    if measure == "η":
        return eta_text(-typical(-own["eta"]) if own["eta"].notna().any() else np.nan)
    gap = gap_text(typical(own["gap_to_best"]))
    if measure != "objective":
        return gap
    sign = own["sign"].iloc[0]
    return f"{objective_text(sign * typical(sign * own['energy']))} ({gap})"


def standings(results: Results) -> Iterator[Standing]:
    """Repaired guesses take part, so that a repaired route is tested against its control."""
    runs = with_control(results.runs, results.controls)
    return (Standing(family, rows) for family, rows in families(runs))


def too_few(routes: int, instances: int, seeds: int) -> str:
    """Empty if there are enough."""
    least, least_seeds = needed(routes)
    has_seeds = least_seeds and instances < FEWEST_SIGNS and seeds >= least_seeds
    if routes < 2 or instances >= least or has_seeds:
        return ""
    by_seeds = f", or {least_seeds} seeds on one (repeats)" if least_seeds else ""
    return f"A verdict among {routes} routes needs at least {least} instances{by_seeds}."
