"""Who ran on what, in one campaign or in several that are shown together.

A store may hold far more results than a report shows. `results.py` makes a `Roster` from the
campaigns' stored plans, and takes only the rows of its instances and arms.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..campaigns.store import Store


@dataclass(frozen=True)
class Roster:
    """The instances and the arms whose results are shown together.

    Where two campaigns give one name to different things, the later one has it.

    One entry in a contest may have several keys: for models and for polynomials, or as an earlier
    release spelt it. They share an identity.
    """

    members: list[list[str]]
    """Each instance's name, family and digest."""
    arms: list[dict[str, Any]]
    """Each arm's settings, with its key as `arm`."""
    identities: dict[str, str]
    """The identity of each arm, under its key."""
    planned: dict[tuple[str, str], str]
    """The key of the arm that is to run, under an instance's name and an identity."""
    stated: dict[str, dict[str, Any]]
    """What was stated of an instance, such as its size and its optimum, under its name."""

    @classmethod
    def of(cls, plans: Sequence[dict[str, Any]], store: Store) -> "Roster":
        """Make the roster of these stored plans, of which a later one overrides an earlier."""
        settings = _stored_settings(store)
        members = {member[0]: member for plan in plans for member in plan["instances"]}
        identities: dict[str, str] = {}
        planned: dict[tuple[str, str], str] = {}
        # The identities of each route's seeds, from the last plan that has that route.
        latest: dict[tuple[Any, ...], list[str]] = {}
        for plan in plans:
            by_route = defaultdict(list)
            kept = [member for member in plan["instances"] if members[member[0]] == member]
            for key in plan["arms"]:
                identity = plan.get("formerly", {}).get(key, key)
                identities[key] = identity
                route = tuple(settings[key][name] for name in ("solver", "reduction", "reference"))
                by_route[route].append(identity)
                only_on = set(plan.get("only_on", {}).get(key, ()))
                for name, _, digest in kept:
                    if not only_on or digest in only_on:
                        planned[name, identity] = key
            latest |= by_route

        keys = defaultdict(list)
        for key, identity in identities.items():
            keys[identity].append(key)
        shown = dict.fromkeys(identity for seeds in latest.values() for identity in seeds)
        arms = [{"arm": key, **settings[key]} for identity in shown for key in keys[identity]]

        stated = {}
        for plan in plans:
            for name, _, digest in plan["instances"]:
                facts = plan.get("stated", {}).get(name)
                if facts and members[name][2] == digest:
                    stated[name] = facts
        return cls(list(members.values()), arms, identities, planned, stated)

    def with_recordings(self, store: Store, adds_instances: bool) -> "Roster":
        """Add an arm for each recording of samples from elsewhere.

        A recording belongs to no campaign, and stands beside each that has its instance. With
        `adds_instances`, an instance that only a recording has is added too. Several recordings of
        one route on one instance count as its seeds.
        """
        settings = _stored_settings(store)
        members = list(self.members)
        stated = dict(self.stated)
        latest = {}
        for (name, family, digest), facts, key in store.recordings():
            names = [member[0] for member in members if member[2] == digest]
            if not names and adds_instances:
                is_taken = any(member[0] == name for member in members)
                new_name = f"{name} ({digest[:6]})" if is_taken else name
                members.append([new_name, new_name if family == name else family, digest])
                names = [new_name]
            stated |= {alias: facts | stated.get(alias, {}) for alias in names}
            route = digest, settings[key]["solver"], settings[key]["reduction"]
            latest[route, settings[key]["elsewhere"]] = key

        arms = list(self.arms)
        tries = Counter[tuple[str, str, str]]()
        for (route, _), key in latest.items():
            arms.append({"arm": key, **settings[key], "seed": tries[route]})
            tries[route] += 1
        identities = self.identities | {key: key for key in latest.values()}
        return Roster(members, arms, identities, self.planned, stated)

    @property
    def planned_pairs(self) -> set[tuple[str, str]]:
        """The instance's name and the key of each result that a contestant is to have."""
        contestants = {arm["arm"] for arm in self.arms if not arm["reference"]}
        return {(name, key) for (name, _), key in self.planned.items() if key in contestants}

    def entered(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Keep one of these rows for each instance and identity: the planned one, where one was."""
        if len(set(self.identities.values())) == len(self.identities):
            return runs
        pairs = pd.DataFrame(
            {"name": runs["instance"], "identity": runs["arm"].map(self.identities)}
        )
        wanted = [self.planned.get(pair) for pair in pairs.itertuples(index=False, name=None)]
        is_wanted = [key in (None, arm) for key, arm in zip(wanted, runs["arm"], strict=True)]
        return runs.loc[pairs.loc[is_wanted].drop_duplicates().index].reset_index(drop=True)


def _stored_settings(store: Store) -> dict[str, dict[str, Any]]:
    """Read the settings of every arm in the store, under its key."""
    return {key: json.loads(text) for key, text in store.query("SELECT * FROM arms")}
