"""Who ran on what, in one campaign or in several that are shown together."""

import json
from collections import defaultdict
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
        return cls(list(members.values()), arms, identities, planned)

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
