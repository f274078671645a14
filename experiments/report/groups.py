"""The problems that are judged together, and what is known of the routes on them.

Each `Group` gets a verdict, tables and figures of its own. It takes the marks, the leads and the
tests from `stats/`, and keeps them for all of those to share.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ...harness.routes import Route, route_named
from ..stats.marks import (
    Lead,
    Mark,
    leads,
    marks_of,
    marks_on_unrelated,
    measure_of,
    outdone_routes,
)
from ..stats.measures import contestants
from ..stats.pairs import head_to_head
from ..stats.results import Results

GUESSING = "guessing"
"""The solver's name of the control, which tells it from `random` as a contestant."""


@dataclass(frozen=True)
class Group:
    """The rows of one family, of one problem, or of all the problems that belong to no family.

    `with_controls` has the `runs` and the `controls`. `contest` is the part of that which is
    ranked, and `tried` the part of `contest` which is not left out.
    """

    title: str
    instances: pd.DataFrame
    runs: pd.DataFrame
    controls: pd.DataFrame
    overhead: pd.DataFrame

    @classmethod
    def of(cls, title: str, results: Results, classes: list[str]) -> "Group":
        """Make the group of these classes of problems."""
        frames = results.instances, results.runs, results.controls, results.overhead
        instances, runs, controls, overhead = (
            frame[frame["class"].isin(classes)] for frame in frames
        )
        return cls(title, instances, runs, controls.assign(solver=GUESSING), overhead)

    @property
    def is_unrelated(self) -> bool:
        """Say whether its problems are of different classes, so that size means nothing."""
        return bool(self.instances["class"].nunique() > 1)

    @cached_property
    def sizes(self) -> list[int]:
        return sorted(map(int, set(self.instances["size"])))

    @property
    def has_sizes(self) -> bool:
        """Say whether it is one family at several sizes."""
        return len(self.sizes) > 1 and not self.is_unrelated

    @cached_property
    def with_controls(self) -> pd.DataFrame:
        return pd.concat([self.runs, self.controls], ignore_index=True)

    @cached_property
    def contest(self) -> pd.DataFrame:
        """The rows that are ranked. Repaired guesses are among them, so repair earns no credit."""
        rows = self.with_controls
        is_contestant = rows.index < len(self.runs)
        return rows[is_contestant | rows["repaired"]]

    @cached_property
    def tried(self) -> pd.DataFrame:
        return self.contest[~self.contest["left_out"]]

    @cached_property
    def measure(self) -> str:
        return measure_of(self.with_controls)

    @cached_property
    def marks(self) -> dict[int, dict[str, Mark]]:
        """The marks of routes and controls at each size. Unrelated problems count as one size."""
        rows = self.with_controls
        if self.is_unrelated:
            return {self.sizes[-1]: marks_on_unrelated(rows, self.measure)}
        return {
            int(size): marks_of(at_size, self.measure) for size, at_size in rows.groupby("size")
        }

    @cached_property
    def contest_marks(self) -> dict[int, dict[str, Mark]]:
        """The marks of the routes that are ranked, at the sizes where there are any."""
        names = set(contestants(self.contest))
        by_size = {}
        for size, marks in self.marks.items():
            outdone = set()
            if not self.is_unrelated:  # There the marks count only shared problems already.
                outdone = outdone_routes(self.contest[self.contest["size"] == size], self.measure)
            by_size[size] = {
                name: mark._replace(is_outdone=name in outdone)
                for name, mark in marks.items()
                if name in names
            }
        return {size: marks for size, marks in by_size.items() if marks}

    @cached_property
    def leads(self) -> list[Lead]:
        return leads(self.contest_marks)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The tests of each pair of routes. Copies of one problem count once."""
        distinct = self.instances.drop_duplicates("digest")["instance"]
        return head_to_head(self.tried[self.tried["instance"].isin(distinct)])

    @cached_property
    def partial_routes(self) -> dict[str, int]:
        """The routes that have rows for only some of the problems, each with how many."""
        counts = self.runs.groupby(contestants(self.runs), sort=False)["instance"].nunique()
        return dict(counts[counts < len(self.instances)])

    def beaten_by(self, name: str, by: str | None = None) -> list[str]:
        """List the routes that a test puts behind this one: by "answers", by "time", or by any."""
        won = self.pairs[self.pairs["ahead"] == name]
        if by:
            won = won[won["by"] == by]
        return [other for other in (*won["first"], *won["second"]) if other != name]

    @cached_property
    def routes(self) -> dict[str, pd.DataFrame]:
        """The rows of each route and control, under its name."""
        rows = self.with_controls
        return dict(list(rows.groupby(contestants(rows), sort=False)))

    def kind_of(self, name: str) -> str:
        """Give the `kind` of a route: direct, through one QUBO, or through subproblems."""
        return str(self.routes[name]["kind"].iloc[0])

    def in_words(self, name: str, is_label: bool = False) -> str:
        """Name a route for a sentence, or as the label of a table's row."""
        row = self.routes[name].iloc[0]
        is_guessing = row["solver"] == GUESSING
        if is_label and row["reduction"] == Route.name and self.has_qubos and not is_guessing:
            return f"{row['solver']}, no QUBO"
        solver = "random guessing" if is_guessing else row["solver"]
        return route_named(row["reduction"]).with_solver(solver, "," if is_label else "")

    @property
    def is_trivial(self) -> bool:
        """Say whether it is one problem that even guessing solves."""
        guess = self.marks.get(self.sizes[-1], {}).get(GUESSING)
        return len(self.instances) == 1 and guess is not None and guess.is_perfect

    @property
    def has_qubos(self) -> bool:
        """Say whether any route goes through one QUBO or through subproblems."""
        return bool((self.runs["kind"] != Route.kind).any())


def groups(results: Results) -> list[Group]:
    """List each family with several problems, and before them all the problems that stand alone."""
    counts = results.instances.groupby("class", sort=False).size()
    alone = list(counts.index[counts == 1])
    if len(alone) < 2:
        return [Group.of(name, results, [name]) for name in counts.index]
    families = [Group.of(name, results, [name]) for name in counts.index[counts > 1]]
    return [Group.of(f"{len(alone)} single problems", results, alone), *families]


def single_problems(results: Results, shown: list[Group]) -> Iterator[Group]:
    """Give each of the unrelated problems as a group of its own, in which its seeds are tested."""
    for group in shown:
        if group.is_unrelated:
            yield from (Group.of(name, results, [name]) for name in group.instances["class"])
