"""Copying all rows of one store into another, for `pubobench merge`.

Most rows have a key that is the same in any store, and are simply copied. Three kinds can clash,
and then both are kept: a result that both stores have, a name for two different problems, and a
name for a solver with two different settings.
"""

import json
from collections import defaultdict
from typing import Any

from .store import Store

Row = dict[str, Any]
_TREATED = ("arms", "environments", "campaigns", "results", "overheads", "recordings", "commands")
"""The tables that need more than a plain copy."""


class StoreMerge:
    """The copying of one store into another, with notes for the user on what clashed."""

    def __init__(self, source: Store, target: Store, name: str) -> None:
        """Prepare the copy. `name` is the source's, for the notes and for rows that are renamed."""
        self._source = source
        self._target = target
        self._name = name
        self._notes: list[str] = []
        self._aside: dict[tuple[str, str], str] = {}
        """The new arm of each result that both stores have, under its instance and its old arm."""

    def run(self) -> list[str]:
        """Copy all in one transaction, and return the notes. Copying a store again adds nothing."""
        self._target.in_one_transaction(self._copy)
        return self._notes

    def _copy(self) -> None:
        self._notes.clear()
        machines = self._copy_environments()
        self._copy_arms()
        self._copy_results(machines)
        self._copy_overheads(machines)
        self._copy_campaigns_and_recordings()
        for table in set(self._source.tables()) - set(_TREATED):
            self._target.copy_rows(table, map(self._with_its_arm, self._source.rows(table)))
        for command in self._source.commands():
            merged = command._replace(merged_from=command.merged_from or self._name)
            self._target.copy_rows("commands", [{"command": json.dumps(merged)}])

    def _copy_environments(self) -> dict[int, int]:
        """Copy the machines, and map each one's old number to its new one."""
        rows = list(self._source.rows("environments"))
        self._target.copy_rows("environments", map(_without_id, rows))
        numbers = {row["description"]: row["id"] for row in self._target.rows("environments")}
        return {row["id"]: numbers[row["description"]] for row in rows}

    def _copy_arms(self) -> None:
        """Copy the arms. A report shows one solver under each name, so new settings get another."""
        in_target = _arms_by_name(self._target)
        in_source = _arms_by_name(self._source)
        keys = {row["key"] for row in self._target.rows("arms")}
        for name, arms in in_source.items():
            solver, reduction, is_control, _ = name
            known = [_without_seed(settings) for settings in in_target.get(name, {}).values()]
            new = {key: settings for key, settings in arms.items() if key not in keys}
            has_renamed = False
            for key, settings in new.items():
                if known and _without_seed(settings) not in known and not is_control:
                    settings = settings | {"solver": f"{solver} ({self._name})"}
                    has_renamed = True
                self._target.copy_rows("arms", [{"key": key, "settings": json.dumps(settings)}])
            if has_renamed:
                self._notes.append(
                    f"{solver} on {reduction} has other settings in {self._name}, and is "
                    f"called {solver} ({self._name})."
                )

    def _copy_results(self, machines: dict[int, int]) -> None:
        """Copy the results. One that repeats a finished task goes under an arm of its own.

        A result that was copied before is known by its instance, its time of saving and its
        seconds.
        """
        target = self._target
        rows = target.query("SELECT instance, saved, solve_seconds, arm FROM results")
        arm_by_stamp = {tuple(stamp): arm for *stamp, arm in rows}
        taken = target.finished()
        settings = dict(target.query("SELECT key, settings FROM arms"))
        added = repeated = 0
        for row in self._source.rows("results"):
            pair = row["instance"], row["arm"]
            arm = arm_by_stamp.get((row["instance"], row["saved"], row["solve_seconds"]))
            if arm:
                if arm != row["arm"]:  # An earlier merge has set it aside.
                    self._aside[pair] = arm
                continue
            if row["final"] and pair in taken:
                key = f"{row['arm']} saved at {row['saved']}"
                self._aside[pair] = key
                target.copy_rows("arms", [{"key": key, "settings": settings[row["arm"]]}])
                repeated += 1
            elif row["final"]:
                target.set_aside_killed(*pair)
            copy = self._with_its_arm(_without_id(row))
            target.copy_rows("results", [copy | {"environment": machines[row["environment"]]}])
            added += 1
        self._notes.append(f"{self._name}: {added:,} results are added.")
        if repeated:
            self._notes.append(
                f"{repeated:,} of them repeat a task that was there, with its seed. The tables "
                "show the first, and the store keeps both."
            )

    def _copy_overheads(self, machines: dict[int, int]) -> None:
        """Copy the overheads. A second measurement of one QUBO is kept, but is not final."""
        target = self._target
        stamps = set(target.query("SELECT instance, reduction, saved FROM overheads"))
        taken = set(
            target.query("SELECT instance, reduction, penalty_scale FROM overheads WHERE final")
        )
        for row in self._source.rows("overheads"):
            if (row["instance"], row["reduction"], row["saved"]) in stamps:
                continue
            copy = _without_id(row) | {"environment": machines[row["environment"]]}
            if (row["instance"], row["reduction"], row["penalty_scale"]) in taken:
                copy["final"] = False
            target.copy_rows("overheads", [copy])

    def _copy_campaigns_and_recordings(self) -> None:
        """Copy the plans, renaming each instance whose name is taken, and the new recordings."""
        plans = [json.loads(row["plan"]) for row in self._target.rows("campaigns")]
        digests = {name: digest for plan in plans for name, _, digest in plan["instances"]}
        for row in self._source.rows("campaigns"):
            plan = json.loads(row["plan"])
            for member in plan["instances"]:
                name, family, digest = member
                if digests.get(name, digest) != digest:
                    new_name = f"{name} ({self._name})"
                    new_family = new_name if family == name else family
                    member[:] = new_name, new_family, digest
                    if name in plan.get("stated", {}):
                        plan["stated"][new_name] = plan["stated"].pop(name)
                    self._notes.append(
                        f"{name} is another problem there, and is called {new_name}."
                    )
            self._target.copy_rows("campaigns", [{"plan": json.dumps(plan), "used": row["used"]}])
        known = list(self._target.rows("recordings"))
        new = [row for row in self._source.rows("recordings") if row not in known]
        self._target.copy_rows("recordings", new)

    def _with_its_arm(self, row: Row) -> Row:
        """Give a row the new arm of its result, if that result was set aside."""
        pair = row.get("instance", ""), row.get("arm", "")
        return row | {"arm": self._aside[pair]} if pair in self._aside else row


def _without_id(row: Row) -> Row:
    return {name: value for name, value in row.items() if name != "id"}


def _arms_by_name(store: Store) -> dict[tuple[Any, ...], dict[str, Row]]:
    """Group the arms' settings by what a report would take for one contestant."""
    by_name: dict[tuple[Any, ...], dict[str, Row]] = defaultdict(dict)
    for row in store.rows("arms"):
        settings = json.loads(row["settings"])
        limits = tuple(settings.get(name) for name in ("time_limit", "threads", "penalty_scale"))
        is_control = settings["reference"] or "elsewhere" in settings
        name = settings["solver"], settings["reduction"], is_control, limits
        by_name[name][row["key"]] = settings
    return by_name


def _without_seed(settings: Row) -> Row:
    return {name: value for name, value in settings.items() if name != "seed"}
