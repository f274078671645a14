"""A store's rows as tables, scored against the best energy that it knows."""

import dataclasses
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.terms import Array
from ...harness.outcome import MEASURES, RESULTS, TABLES
from ...harness.routes import OneQubo, Route, Subproblems, route_named, shown_label
from ...harness.solve import gap
from ...reduce import embedding
from ..campaigns.arm import CONTROL
from ..campaigns.machine import machine_name
from ..campaigns.settings import Protocol
from ..campaigns.store import GATE_COLUMNS, LEFT_OUT, OVERHEAD_COLUMNS, RETRIED, ChipFacts, Store
from . import old_rows
from .known import instance_table
from .roster import Roster
from .success import add_success, reached

_FIRST_COLUMNS = """instance class size solver reduction status energy eta eta_median samples
    reduce_seconds build_seconds solve_seconds time_limit threads device seed message best_known
    proven readout success_probability tts99_seconds tts99_with_reduction_seconds seconds_to_best
    overrun_seconds bound gap exact_reduction broken_share eta_chance calls solver_share
    feasible_share feasible penalty_scale gap_to_best energy_chance tts99_steps stated_optimum
    measured_elsewhere""".split()
RUN_COLUMNS = list(dict.fromkeys([*_FIRST_COLUMNS, *MEASURES, "machine"]))
_SETTINGS = "arm solver reduction time_limit threads device seed readout penalty_scale".split()
_ELSEWHERE = " (measured elsewhere)"
_KINDS: dict[Any, str] = {int | None: "Int64", bool: "boolean"}
"""pandas' types for measures that may be missing."""
_KEYS = ["id", "instance", "arm", "final", "status", "message", "environment"]
_NUMBERS = [
    *(name for name in TABLES[RESULTS] if name not in _KEYS),
    *("median_energy", "hit_share", "seconds_to_best"),
]


@dataclass(frozen=True)
class Results:
    """One campaign, or all that were run under one protocol."""

    protocol: dict[str, Any]
    runs: pd.DataFrame
    """A row per instance and contestant. Beside `RUN_COLUMNS` it has `id`, `mean` and more."""
    controls: pd.DataFrame
    """The same for guessing: on the problem itself, and as the solver of its subproblems."""
    overhead: pd.DataFrame
    instances: pd.DataFrame
    arms: list[dict[str, Any]]
    pending: int
    """Planned results that the store does not have."""
    environments: list[dict[str, Any]]
    campaign: int
    """Its number in the store."""

    def marked(self) -> "Results":
        """Give the results as people are to read them.

        What was measured elsewhere says so in its solver's name. A problem that stands alone is a
        class of its own, and so is never summed up with others of its size.
        """
        alone = self.instances["instance"][self.instances["stands_alone"]]

        def regrouped(frame: pd.DataFrame) -> pd.DataFrame:
            classes = frame["class"].mask(frame["instance"].isin(alone), frame["instance"])
            return frame.assign(**{"class": classes})

        solvers = self.runs["solver"]
        solvers = solvers.mask(self.runs["measured_elsewhere"], solvers + _ELSEWHERE)
        return dataclasses.replace(
            self,
            runs=regrouped(self.runs).assign(solver=solvers),
            controls=regrouped(self.controls),
            overhead=regrouped(self.overhead),
            instances=regrouped(self.instances),
        )


def eta(energy: Any, mean: Any, best: Any, sign: Any, tolerance: Any) -> Array:
    """(mean - energy) / (mean - best). It is undefined while nothing known beats the mean."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(sign * (mean - best) > tolerance, (mean - energy) / (mean - best), np.nan)
    at_best = (np.abs(energy - best) <= tolerance) & (sign * (mean - best) >= -tolerance)
    return np.where(at_best, 1.0, ratio) + 0.0


def gap_to_best(energy: pd.Series, best: pd.Series) -> pd.Series:
    """As a fraction of the best known value's size. To miss a value of 0 is infinitely far."""
    return (energy - best).abs() / best.abs()


def all_runs(every: Sequence[Results]) -> pd.DataFrame:
    """Of campaigns that differ only in penalty scale. A run that they share stands once."""
    runs = pd.concat([results.runs for results in every], ignore_index=True)
    return runs.drop_duplicates(["instance", "arm"], ignore_index=True)


def campaigns(store: Store) -> dict[int, dict[str, Any]]:
    """The plans by number, from the least recently used to the most."""
    return {
        k: json.loads(plan)
        for k, plan in store.query("SELECT id, plan FROM campaigns ORDER BY used")
    }


def load(store: Store, campaign: int | None = None, merge: bool = False) -> Results:
    """By default the last campaign with solvers. `merge` adds the others under its protocol."""
    plans = campaigns(store)
    if not plans and store.recordings():
        protocol = dataclasses.asdict(Protocol())
        plans = {0: {"protocol": protocol, "instances": [], "arms": [], "reductions": {}}}
    if campaign is None:
        campaign = next(
            (k for k in reversed(plans) if plans[k]["arms"]), next(reversed(plans), None)
        )
    if campaign not in plans:
        raise InputError(
            f"the store has no such campaign; it has {', '.join(map(str, sorted(plans))) or 'none'}"
        )
    chosen = plans.pop(campaign)
    others = [plan for plan in plans.values() if merge and plan["protocol"] == chosen["protocol"]]

    roster = Roster.of([*others, chosen], store).with_recordings(store, adds_instances=merge)
    arms = [arm for arm in roster.arms if not arm["reference"]]
    made = (each for plan in (*others, chosen) for each in plan["reductions"].items())
    reductions = dict({shown_label(label): (label, scale) for label, scale in made}.values())

    results = _frame(store, RESULTS, _KEYS + _NUMBERS).astype(dict.fromkeys(_NUMBERS, float))
    old_rows.void_broken_clauses(store, results)
    instances = instance_table(store, roster, results)
    overhead = _overhead(store, instances, reductions)
    if chip := next((plan["embedding"] for plan in (chosen, *others) if "embedding" in plan), None):
        overhead = _with_embeddings(store, overhead, instances, chip, chosen["protocol"]["seed"])
    overhead["reduction"] = overhead["reduction"].map(shown_label).astype(str)
    environments = {k: json.loads(text) for k, text in store.query("SELECT * FROM environments")}
    names = {number: machine_name(each) for number, each in environments.items()}
    results["machine"] = results["environment"].map(names).astype(str)
    latest = _with_optional_measures(store, _latest(results, ["digest", "arm"]))
    guessing = [arm for arm in roster.arms if arm["reference"] and arm["solver"] == CONTROL]
    runs, controls = (_runs(instances, roster, each, latest, overhead) for each in (arms, guessing))
    runs, controls = (_with_chance(frame, controls) for frame in (runs, controls))
    pending = roster.planned_pairs - set(zip(runs["instance"], runs["arm"], strict=True))
    used = {*runs["environment"].unique(), *overhead["environment"].unique()}
    machines = [each for number, each in environments.items() if number in used]
    arms = [arm for arm in arms if "elsewhere" not in arm]
    return Results(
        chosen["protocol"],
        runs,
        controls,
        overhead,
        instances,
        arms,
        len(pending),
        machines,
        campaign,
    )


def _with_chance(runs: pd.DataFrame, controls: pd.DataFrame) -> pd.DataFrame:
    """What guessing gets. A repaired route is set against repaired guesses."""
    key = ["instance", "repaired"]
    chance = controls.loc[controls["kind"] == Route.kind, [*key, "eta", "energy"]]
    chance = chance.rename(columns={"eta": "eta_chance", "energy": "energy_chance"})
    return runs.merge(chance.drop_duplicates(key), "left", key)


def _frame(store: Store, table: str, columns: list[str]) -> pd.DataFrame:
    rows = store.query(f"SELECT {', '.join(columns)} FROM {table}")
    frame = pd.DataFrame(rows, columns=columns).rename(columns={"instance": "digest"})
    return frame.astype(
        {name: str for name in ("digest", "arm", "reduction", "status", "message") if name in frame}
    )


def _with_optional_measures(store: Store, results: pd.DataFrame) -> pd.DataFrame:
    for table in (table for table in TABLES if table != RESULTS):
        kinds = {name: _KINDS.get(MEASURES[name].type, "float") for name in TABLES[table]}
        kinds = {"digest": "str", "arm": "str", **kinds}
        kept = pd.DataFrame(store.measured(table), columns=list(kinds)).astype(kinds)
        results = results.merge(kept, how="left", on=["digest", "arm"])
    return results


def _latest(frame: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The finished row, or else the last failure."""
    return frame.sort_values(["final", "id"]).drop_duplicates(key, keep="last")


def _overhead(store: Store, instances: pd.DataFrame, reductions: dict[str, float]) -> pd.DataFrame:
    columns = [
        "id",
        "instance",
        "reduction",
        "penalty_scale",
        "final",
        "status",
        "message",
        "exact",
        *OVERHEAD_COLUMNS,
        "environment",
    ]
    rows = _latest(_frame(store, "overheads", columns), ["digest", "reduction", "penalty_scale"])
    wanted = pd.DataFrame(list(reductions.items()), columns=["reduction", "penalty_scale"]).astype(
        {"reduction": str, "penalty_scale": float}
    )
    frame = instances[["instance", "class", "size", "digest"]].merge(wanted, how="cross")
    frame = frame.merge(
        rows.astype({"penalty_scale": float}), on=["digest", "reduction", "penalty_scale"]
    )
    key = {"digest": str, "reduction": str, "penalty_scale": float}
    gates = pd.DataFrame(store.measured("gates"), columns=[*key, *GATE_COLUMNS]).astype(key)
    frame = frame.merge(gates, how="left", on=list(key))
    chips = pd.DataFrame(store.measured("chips"), columns=[*key, *ChipFacts._fields])
    frame = frame.merge(chips.astype(key | {"control_energy": float}), how="left", on=list(key))
    chip_columns = ChipFacts._fields if frame["form"].notna().any() else ()
    kinds = {name: "Int64" for name in OVERHEAD_COLUMNS + GATE_COLUMNS if name != "fits"} | {
        "seconds": "float",
        "coefficient_range": "float",
    }
    frame = frame.astype({**kinds, "exact": bool})
    return frame[
        [
            "instance",
            "class",
            "size",
            "reduction",
            *OVERHEAD_COLUMNS,
            "exact",
            "penalty_scale",
            "status",
            "message",
            *GATE_COLUMNS,
            *chip_columns,
            "environment",
        ]
    ]


def _with_embeddings(
    store: Store, overhead: pd.DataFrame, instances: pd.DataFrame, wanted: dict[str, Any], seed: int
) -> pd.DataFrame:
    key = ["reduction", "penalty_scale"]
    kinds = {"physical_qubits": "Int64", "longest_chain": "Int64", "embedding_message": str}
    rows = store.embeddings(wanted["embed"], wanted["embed_time_limit"], seed)
    rows = [(*row[:-1], row[-1] or old_rows.embedding_verdict(row[-2])) for row in rows]
    found = pd.DataFrame(rows, columns=["digest", *key, *kinds, "embedding_verdict"])
    found = found.astype({"digest": str, "reduction": str, "penalty_scale": float, **kinds})
    saved = store.measured("chains")
    wanted_key = (wanted["embed"], wanted["embed_time_limit"], seed)
    chains = {row[:3]: row[-1] for row in saved if row[3:6] == wanted_key}
    found["chains"] = [
        chains.get(each)
        for each in zip(found["digest"], found["reduction"], found["penalty_scale"], strict=True)
    ]
    found = instances[["instance", "digest"]].merge(found, on="digest").drop(columns="digest")
    table = overhead.assign(embedding=wanted["embed"]).merge(found, "left", ["instance", *key])
    tried, fits = table["embedding_message"].notna(), table["physical_qubits"].notna()
    block = table["original_bits"].clip(upper=embedding.CLIQUES[wanted["embed"]])
    return table.assign(largest_block_size=block.where(tried & ~fits))


def _runs(
    instances: pd.DataFrame,
    roster: Roster,
    arms: list[dict[str, Any]],
    results: pd.DataFrame,
    overhead: pd.DataFrame,
) -> pd.DataFrame:
    contestants = _contestants(arms)
    runs = instances.merge(contestants, how="cross").merge(results, on=["digest", "arm"])
    runs = roster.entered(runs)
    routes = [route_named(name) for name in runs["reduction"]]
    runs["kind"] = pd.Series([route.kind for route in routes], runs.index, str)
    runs["raw"] = pd.Series([route.raw_label for route in routes], runs.index, str)
    runs["repaired"] = runs["raw"] != runs["reduction"]
    made = overhead[["instance", "reduction", "seconds", "exact"]]
    runs = runs.merge(made.rename(columns={"reduction": "raw"}), "left", ["instance", "raw"])
    energy, bound = runs["energy"], runs["bound"]
    scale = [runs[name].astype(float) for name in ("mean", "best_known", "sign", "tolerance")]
    runs["eta"], runs["eta_median"] = eta(energy, *scale), eta(runs["median_energy"], *scale)
    runs["reduce_seconds"] = runs["seconds"].where(runs["kind"] == OneQubo.kind, 0.0)
    is_unmeasured = runs["measured_elsewhere"] & runs["reduce_seconds"].isna()
    runs.loc[is_unmeasured, "reduce_seconds"] = runs["own_reduce_seconds"]
    runs.loc[runs["is_untimed"], ["solve_seconds", "seconds_to_best"]] = np.nan
    runs.loc[runs["measured_elsewhere"], "machine"] = ""
    old_rows.fill_verdicts(runs)
    old_rows.fill_fitted_steps(runs)
    runs["steps"] = runs["fitted_steps"].astype(float).fillna(runs["steps"])
    runs["steps"] = runs["steps"].where(runs["kind"] != Subproblems.kind)
    runs["overrun_seconds"] = (runs["solve_seconds"] - runs["time_limit"]).clip(lower=0)
    runs["gap"] = gap(energy, bound)
    runs["refused"] = runs["status"].isin(RETRIED)
    runs["left_out"] = runs["status"].isin(LEFT_OUT)

    is_best = reached(runs)
    runs["gap_to_best"] = gap_to_best(energy, runs["best_known"]).where(~is_best, 0.0)
    add_success(runs)
    runs["samples"] = runs["samples"].astype(int)
    is_false = runs["status"].eq("optimal") & ~is_best
    is_disputed = is_false & runs["is_disputed"]
    is_beaten = is_false & ~is_disputed
    _note(runs, is_beaten, "its claim of an optimum is false: a better answer is known")
    _note(runs, is_disputed, "either its claim of an optimum is false, or the stated optimum is")
    is_better = runs["sign"] * (energy - runs["stated_optimum"]) < 0
    _note(runs, runs["is_beaten"] & is_better, "it beats the stated optimum")
    return runs


def _note(runs: pd.DataFrame, which: pd.Series, text: str) -> None:
    for at in runs.index[which]:
        runs.loc[at, "message"] = "; ".join(filter(None, [runs.loc[at, "message"], text]))


def _may_answer_midway(parameters: dict[str, Any]) -> bool:
    """A user's function or program only ever hands in finished runs."""
    return "runs" in parameters and not {"source", "max_calls"} <= set(parameters)


def _contestants(arms: list[dict[str, Any]]) -> pd.DataFrame:
    """What the tables need of each one's settings."""
    steps = [arm["parameters"].get("steps") for arm in arms]
    table = pd.DataFrame(arms, columns=[*_SETTINGS, "variant_of", "swept"]).assign(
        steps=[own if isinstance(own, int) else np.nan for own in steps],
        is_sampler=[_may_answer_midway(arm["parameters"]) for arm in arms],
        measured_elsewhere=["elsewhere" in arm for arm in arms],
        own_reduce_seconds=[arm.get("reduce_seconds", 0.0) for arm in arms],
        is_untimed=[arm.get("seconds", 0) is None for arm in arms],
    )
    kinds: dict[str, type] = {"arm": str, "solver": str, "reduction": str}
    kinds |= dict.fromkeys(["time_limit", "steps", "own_reduce_seconds"], float)
    flags = dict.fromkeys(["is_sampler", "measured_elsewhere", "is_untimed"], bool)
    return table.astype(kinds | flags | ({"threads": "Int64"} if table["threads"].hasnans else {}))
