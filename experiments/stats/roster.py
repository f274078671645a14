"""Who ran on what, in one campaign or in several that are shown together."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..campaigns.store import Store


@dataclass(frozen=True)
class Roster:
    """Where two campaigns give one name to different things, the later one has it.

    One entry in a contest may have several keys: for models and for polynomials, or as an earlier
    release spelt it. They share an identity.
    """

    members: list[list[str]]
    """Each instance's name, family and digest."""
    arms: list[dict[str, Any]]
    """Each one's settings, with its key as `arm`."""
    identities: dict[str, str]
    planned: dict[tuple[str, str], str]
    """For an instance's name and an identity, the key."""
    stated: dict[str, dict[str, Any]]
    """By an instance's name, its size and its optimum, where those were given."""

    @classmethod
    def of(cls, plans: Sequence[dict[str, Any]], store: Store) -> "Roster":
        stored = {key: json.loads(text) for key, text in store.query("SELECT * FROM arms")}
        members = {member[0]: member for plan in plans for member in plan["instances"]}
        identities, planned = dict[str, str](), dict[tuple[str, str], str]()
        winners: dict[tuple[Any, ...], list[str]] = {}
        for plan in plans:
            entries = defaultdict(list)
            own = [member for member in plan["instances"] if members[member[0]] == member]
            for key in plan["arms"]:
                identities[key] = identity = plan.get("formerly", {}).get(key, key)
                entry = tuple(stored[key][name] for name in ("solver", "reduction", "reference"))
                entries[entry].append(identity)
                only = set(plan.get("only_on", {}).get(key, ()))
                for name, _, digest in own:
                    if not only or digest in only:
                        planned[name, identity] = key
            winners |= entries
        keys = defaultdict(list)
        for key, identity in identities.items():
            keys[identity].append(key)
        shown = dict.fromkeys(identity for entry in winners.values() for identity in entry)
        arms = [{"arm": key, **stored[key]} for identity in shown for key in keys[identity]]
        stated = {
            name: facts
            for plan in plans
            for name, _, digest in plan["instances"]
            if members[name][2] == digest and (facts := plan.get("stated", {}).get(name))
        }
        return cls(list(members.values()), arms, identities, planned, stated)

    def with_recordings(self, store: Store, adds_instances: bool) -> "Roster":
        """Samples from elsewhere belong to no campaign, and stand beside each on their instance."""
        stored = {key: json.loads(text) for key, text in store.query("SELECT * FROM arms")}
        members, stated, latest = list(self.members), dict(self.stated), {}
        for (name, family, digest), facts, key in store.recordings():
            names = [member[0] for member in members if member[2] == digest]
            if not names and adds_instances:
                is_taken = any(member[0] == name for member in members)
                names = [f"{name} ({digest[:6]})" if is_taken else name]
                members.append([names[0], names[0] if family == name else family, digest])
            stated |= {own: facts | stated.get(own, {}) for own in names}
            route = digest, stored[key]["solver"], stored[key]["reduction"]
            latest[route, stored[key]["elsewhere"]] = key
        arms, tries = list(self.arms), Counter[Any]()
        for (route, _), key in latest.items():
            arms.append({"arm": key, **stored[key], "seed": tries[route]})
            tries[route] += 1
        identities = self.identities | {key: key for key in latest.values()}
        return Roster(members, arms, identities, self.planned, stated)

    @property
    def planned_pairs(self) -> set[tuple[str, str]]:
        """The instance's name and the key of each result that a contestant is to have."""
        contestants = {arm["arm"] for arm in self.arms if not arm["reference"]}
        return {(name, key) for (name, _), key in self.planned.items() if key in contestants}

    def entered(self, runs: pd.DataFrame) -> pd.DataFrame:
        """One of these rows for each instance and identity: the planned one, where one was."""
        if len(set(self.identities.values())) == len(self.identities):
            return runs
        pairs = pd.DataFrame(
            {"name": runs["instance"], "identity": runs["arm"].map(self.identities)}
        )
        wanted = [self.planned.get(pair) for pair in pairs.itertuples(index=False, name=None)]
        is_wanted = [key in (None, arm) for key, arm in zip(wanted, runs["arm"], strict=True)]
        return runs.loc[pairs.loc[is_wanted].drop_duplicates().index].reset_index(drop=True)
