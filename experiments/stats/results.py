"""A store's rows as tables, scored against the best energy that it knows.

`load` joins the instances, the arms, the results and the overheads of a campaign into `Results`,
which every summary, test and report starts from. Scores such as η are worked out here and not
stored, since a later command may find a better energy.
"""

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
"""The columns that lead `runs.csv`, in a fixed order. Any other measure follows them."""
RUN_COLUMNS = list(dict.fromkeys([*_FIRST_COLUMNS, *MEASURES, "machine"]))
"""The columns of `runs.csv`, and of the table that `compare` returns."""
_SETTINGS = "arm solver reduction time_limit threads device seed readout penalty_scale".split()
"""The settings of an arm that become columns of its rows."""
_ELSEWHERE = " (measured elsewhere)"
_NULLABLE_DTYPES: dict[Any, str] = {int | None: "Int64", bool: "boolean"}
"""The dtypes for measures that may be missing, by their Python types. Others are floats."""
_KEYS = ["id", "instance", "arm", "final", "status", "message", "environment"]
"""The columns that are read from the table `results` and are not turned into floats."""
_NUMBERS = [
    *(name for name in TABLES[RESULTS] if name not in _KEYS),
    *("median_energy", "hit_share", "seconds_to_best"),
]


@dataclass(frozen=True)
class Results:
    """The scored tables of one campaign, or of all that were run under one protocol."""

    protocol: dict[str, Any]
    """The fields of the campaign's `Protocol`."""
    runs: pd.DataFrame
    """A row for each try of a contestant.

    Beside `RUN_COLUMNS` it has the columns of `instances`, and more:

    - `id` and `arm`: the row's number in the store, and its arm's key.
    - `kind`: the kind of its route, which is direct, through one QUBO, or through subproblems.
    - `raw` and `repaired`: its reduction's label without the repair, and whether it had repair.
    - `refused`: it failed or could not run, and so is never scored.
    - `left_out`: a licence or a missing package stopped it, which does not count against it.
    - `total_seconds`: its time to solution, with reducing and building.
    """
    controls: pd.DataFrame
    """A row for each try of guessing: on the problem itself, and on its subproblems."""
    overhead: pd.DataFrame
    """A row for each instance and reduction, with the size of its QUBO."""
    instances: pd.DataFrame
    """A row for each instance, as `instance_table` makes it."""
    arms: list[dict[str, Any]]
    """The settings of each contestant that was run here, with its key as `arm`."""
    pending: int
    """The number of planned results that the store does not have."""
    environments: list[dict[str, Any]]
    """The machines and the packages that the rows were measured with."""
    campaign: int
    """The campaign's number in the store."""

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
    """Give η = (mean - energy) / (mean - best), from numbers, arrays or columns.

    `sign` is 1 to minimise and -1 to maximise. η is NaN while nothing known beats the mean, except
    that it is 1 for an energy at the best if the best equals the mean.
    """
    lead_over_mean = sign * (mean - best)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(lead_over_mean > tolerance, (mean - energy) / (mean - best), np.nan)
    at_best = (np.abs(energy - best) <= tolerance) & (lead_over_mean >= -tolerance)
    return np.where(at_best, 1.0, ratio) + 0.0  # Adding 0.0 turns -0.0 into 0.0.


def gap_to_best(energy: pd.Series, best: pd.Series) -> pd.Series:
    """Give each energy's distance from the best known, as a fraction of that value's size.

    To miss a value of 0 is infinitely far.
    """
    return (energy - best).abs() / best.abs()


def all_runs(every: Sequence[Results]) -> pd.DataFrame:
    """Join the runs of campaigns that differ only in penalty scale. A shared run stands once."""
    runs = pd.concat([results.runs for results in every], ignore_index=True)
    return runs.drop_duplicates(["instance", "arm"], ignore_index=True)


def campaigns(store: Store) -> dict[int, dict[str, Any]]:
    """Read the store's plans by their numbers, from the least recently used to the most."""
    return {
        number: json.loads(plan)
        for number, plan in store.query("SELECT id, plan FROM campaigns ORDER BY used")
    }


def load(store: Store, campaign: int | None = None, merge: bool = False) -> Results:
    """Load and score a campaign's results: by default, those of the last one that has solvers.

    `merge` adds the other campaigns under its protocol, and the instances that only recordings
    have.
    """
    campaign, chosen, others = _choose_plans(store, campaign, merge)
    roster = Roster.of([*others, chosen], store).with_recordings(store, adds_instances=merge)

    results = _read_table(store, RESULTS, _KEYS + _NUMBERS).astype(dict.fromkeys(_NUMBERS, float))
    old_rows.void_broken_clauses(store, results)
    instances = instance_table(store, roster, results)

    overhead = _overhead(store, instances, _planned_reductions([*others, chosen]))
    chip = next((plan["embedding"] for plan in (chosen, *others) if "embedding" in plan), None)
    if chip:
        overhead = _with_embeddings(store, overhead, instances, chip, chosen["protocol"]["seed"])
    overhead["reduction"] = overhead["reduction"].map(shown_label).astype(str)

    environments = {
        number: json.loads(text) for number, text in store.query("SELECT * FROM environments")
    }
    names = {number: machine_name(machine) for number, machine in environments.items()}
    results["machine"] = results["environment"].map(names).astype(str)
    latest = _with_optional_measures(store, _latest(results, ["digest", "arm"]))

    arms = [arm for arm in roster.arms if not arm["reference"]]
    guessing = [arm for arm in roster.arms if arm["reference"] and arm["solver"] == CONTROL]
    runs = _runs(instances, roster, arms, latest, overhead)
    controls = _runs(instances, roster, guessing, latest, overhead)
    runs = _with_chance(runs, controls)
    controls = _with_chance(controls, controls)

    pending = roster.planned_pairs - set(zip(runs["instance"], runs["arm"], strict=True))
    used = {*runs["environment"].unique(), *overhead["environment"].unique()}
    return Results(
        protocol=chosen["protocol"],
        runs=runs,
        controls=controls,
        overhead=overhead,
        instances=instances,
        arms=[arm for arm in arms if "elsewhere" not in arm],
        pending=len(pending),
        environments=[machine for number, machine in environments.items() if number in used],
        campaign=campaign,
    )


def _choose_plans(
    store: Store, campaign: int | None, merge: bool
) -> tuple[int, dict[str, Any], list[dict[str, Any]]]:
    """Give the number and the plan of the campaign to load, and the plans to merge with it."""
    plans = campaigns(store)
    if not plans and store.recordings():  # Recordings alone stand beside an empty campaign.
        protocol = dataclasses.asdict(Protocol())
        plans = {0: {"protocol": protocol, "instances": [], "arms": [], "reductions": {}}}
    if campaign is None:
        last = next(reversed(plans), None)
        campaign = next((number for number in reversed(plans) if plans[number]["arms"]), last)
    if campaign not in plans:
        raise InputError(
            f"the store has no such campaign; it has {', '.join(map(str, sorted(plans))) or 'none'}"
        )
    chosen = plans.pop(campaign)
    others = [plan for plan in plans.values() if merge and plan["protocol"] == chosen["protocol"]]
    return campaign, chosen, others


def _planned_reductions(plans: list[dict[str, Any]]) -> dict[str, float]:
    """Give each reduction's penalty scale, under its stored label.

    An edited reduction has several stored labels that are shown alike. The last plan's counts.
    """
    latest = {}
    for plan in plans:
        for label, scale in plan["reductions"].items():
            latest[shown_label(label)] = label, scale
    return dict(latest.values())


def _with_chance(runs: pd.DataFrame, controls: pd.DataFrame) -> pd.DataFrame:
    """Add the η and the energy that guessing gets. A repaired route gets repaired guesses."""
    key = ["instance", "repaired"]
    chance = controls.loc[controls["kind"] == Route.kind, [*key, "eta", "energy"]]
    chance = chance.rename(columns={"eta": "eta_chance", "energy": "energy_chance"})
    return runs.merge(chance.drop_duplicates(key), "left", key)


def _read_table(store: Store, table: str, columns: list[str]) -> pd.DataFrame:
    """Read these columns of a table. Its `instance` holds a digest, and so is renamed `digest`."""
    rows = store.query(f"SELECT {', '.join(columns)} FROM {table}")
    frame = pd.DataFrame(rows, columns=columns).rename(columns={"instance": "digest"})
    return frame.astype(
        {name: str for name in ("digest", "arm", "reduction", "status", "message") if name in frame}
    )


def _with_optional_measures(store: Store, results: pd.DataFrame) -> pd.DataFrame:
    """Add the measures that the store keeps in tables of their own."""
    for table, names in TABLES.items():
        if table == RESULTS:
            continue
        dtypes = {"digest": "str", "arm": "str"}
        dtypes |= {name: _NULLABLE_DTYPES.get(MEASURES[name].type, "float") for name in names}
        measures = pd.DataFrame(store.measured(table), columns=list(dtypes)).astype(dtypes)
        results = results.merge(measures, how="left", on=["digest", "arm"])
    return results


def _latest(frame: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Keep one row for each key: the finished one, or else the last failure."""
    return frame.sort_values(["final", "id"]).drop_duplicates(key, keep="last")


def _overhead(store: Store, instances: pd.DataFrame, reductions: dict[str, float]) -> pd.DataFrame:
    """Make a row for each instance and reduction that the store has measured.

    `reductions` has the wanted penalty scale under each stored label.
    """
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
    rows = _latest(
        _read_table(store, "overheads", columns), ["digest", "reduction", "penalty_scale"]
    )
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
    dtypes = {name: "Int64" for name in OVERHEAD_COLUMNS + GATE_COLUMNS if name != "fits"}
    dtypes |= {"seconds": "float", "coefficient_range": "float"}
    frame = frame.astype({**dtypes, "exact": bool})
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
    """Add each QUBO's embedding to its row. `wanted` has the fields of the plan's `Embedding`.

    A QUBO that did not fit gets the largest size of subproblems that would.
    """
    graph = wanted["embed"]
    embeddings = _stored_embeddings(store, graph, wanted["embed_time_limit"], seed)
    names = instances[["instance", "digest"]]
    embeddings = names.merge(embeddings, on="digest").drop(columns="digest")
    key = ["instance", "reduction", "penalty_scale"]
    table = overhead.assign(embedding=graph).merge(embeddings, "left", key)
    tried = table["embedding_message"].notna()
    fits = table["physical_qubits"].notna()
    block = table["original_bits"].clip(upper=embedding.CLIQUES[graph])
    return table.assign(largest_block_size=block.where(tried & ~fits))


def _stored_embeddings(store: Store, graph: str, time_limit: float, seed: int) -> pd.DataFrame:
    """Read the embeddings that were tried with these settings, with their chains as JSON."""
    key = {"digest": str, "reduction": str, "penalty_scale": float}
    dtypes = key | {"physical_qubits": "Int64", "longest_chain": "Int64", "embedding_message": str}
    rows = [
        (*cells, message, verdict or old_rows.embedding_verdict(message))
        for *cells, message, verdict in store.embeddings(graph, time_limit, seed)
    ]
    table = pd.DataFrame(rows, columns=[*dtypes, "embedding_verdict"]).astype(dtypes)
    chains = {
        (digest, reduction, scale): text
        for digest, reduction, scale, *settings, text in store.measured("chains")
        if settings == [graph, time_limit, seed]
    }
    qubos = zip(table["digest"], table["reduction"], table["penalty_scale"], strict=True)
    table["chains"] = [chains.get(qubo) for qubo in qubos]
    return table


def _runs(
    instances: pd.DataFrame,
    roster: Roster,
    arms: list[dict[str, Any]],
    results: pd.DataFrame,
    overhead: pd.DataFrame,
) -> pd.DataFrame:
    """Make a scored row for each try of these arms that the store has, as in `Results.runs`."""
    contestants = _contestants(arms)
    runs = instances.merge(contestants, how="cross").merge(results, on=["digest", "arm"])
    runs = _with_routes(roster.entered(runs), overhead)

    energy = runs["energy"]
    scale = [runs[name].astype(float) for name in ("mean", "best_known", "sign", "tolerance")]
    runs["eta"] = eta(energy, *scale)
    runs["eta_median"] = eta(runs["median_energy"], *scale)
    runs["reduce_seconds"] = runs["seconds"].where(runs["kind"] == OneQubo.kind, 0.0)
    _adjust_recordings(runs)
    old_rows.fill_verdicts(runs)
    old_rows.fill_fitted_steps(runs)
    runs["steps"] = runs["fitted_steps"].astype(float).fillna(runs["steps"])
    runs["steps"] = runs["steps"].where(runs["kind"] != Subproblems.kind)
    runs["overrun_seconds"] = (runs["solve_seconds"] - runs["time_limit"]).clip(lower=0)
    runs["gap"] = gap(energy, runs["bound"])
    runs["refused"] = runs["status"].isin(RETRIED)
    runs["left_out"] = runs["status"].isin(LEFT_OUT)

    is_best = reached(runs)
    runs["gap_to_best"] = gap_to_best(energy, runs["best_known"]).where(~is_best, 0.0)
    add_success(runs)
    runs["samples"] = runs["samples"].astype(int)
    _note_contradictions(runs, is_best)
    return runs


def _with_routes(runs: pd.DataFrame, overhead: pd.DataFrame) -> pd.DataFrame:
    """Add what each try's route is, and the `seconds` and `exact` of its QUBO if it has one."""
    routes = [route_named(name) for name in runs["reduction"]]
    runs["kind"] = pd.Series([route.kind for route in routes], runs.index, str)
    runs["raw"] = pd.Series([route.raw_label for route in routes], runs.index, str)
    runs["repaired"] = runs["raw"] != runs["reduction"]
    qubos = overhead[["instance", "reduction", "seconds", "exact"]]
    return runs.merge(qubos.rename(columns={"reduction": "raw"}), "left", ["instance", "raw"])


def _adjust_recordings(runs: pd.DataFrame) -> None:
    """Give samples from elsewhere only the times that came with them, and no machine."""
    is_unmeasured = runs["measured_elsewhere"] & runs["reduce_seconds"].isna()
    runs.loc[is_unmeasured, "reduce_seconds"] = runs["own_reduce_seconds"]
    runs.loc[runs["is_untimed"], ["solve_seconds", "seconds_to_best"]] = np.nan
    runs.loc[runs["measured_elsewhere"], "machine"] = ""


def _note_contradictions(runs: pd.DataFrame, is_best: pd.Series) -> None:
    """Say in a try's message if its proof or its answer is at odds with what else is known."""
    is_false = runs["status"].eq("optimal") & ~is_best
    is_disputed = is_false & runs["is_disputed"]
    is_beaten = is_false & ~is_disputed
    _note(runs, is_beaten, "its claim of an optimum is false: a better answer is known")
    _note(runs, is_disputed, "either its claim of an optimum is false, or the stated optimum is")
    is_better = runs["sign"] * (runs["energy"] - runs["stated_optimum"]) < 0
    _note(runs, runs["is_beaten"] & is_better, "it beats the stated optimum")


def _note(runs: pd.DataFrame, which: pd.Series, text: str) -> None:
    """Append a text to the message of each row that the mask `which` selects."""
    for index in runs.index[which]:
        runs.loc[index, "message"] = "; ".join(filter(None, [runs.loc[index, "message"], text]))


def _may_answer_midway(parameters: dict[str, Any]) -> bool:
    """Say whether a solver with these options makes runs, and may hand in an unfinished one.

    A user's function or program, which has `source` and `max_calls`, only ever hands in finished
    runs.
    """
    return "runs" in parameters and not {"source", "max_calls"} <= set(parameters)


def _contestants(arms: list[dict[str, Any]]) -> pd.DataFrame:
    """Make a row for each arm, with what the tables need of its settings."""
    steps = [arm["parameters"].get("steps") for arm in arms]
    table = pd.DataFrame(arms, columns=[*_SETTINGS, "variant_of", "swept"]).assign(
        steps=[count if isinstance(count, int) else np.nan for count in steps],
        is_sampler=[_may_answer_midway(arm["parameters"]) for arm in arms],
        measured_elsewhere=["elsewhere" in arm for arm in arms],
        own_reduce_seconds=[arm.get("reduce_seconds", 0.0) for arm in arms],
        is_untimed=[arm.get("seconds", 0) is None for arm in arms],
    )
    dtypes: dict[str, type | str] = {"arm": str, "solver": str, "reduction": str}
    dtypes |= dict.fromkeys(["time_limit", "steps", "own_reduce_seconds"], float)
    dtypes |= dict.fromkeys(["is_sampler", "measured_elsewhere", "is_untimed"], bool)
    if table["threads"].hasnans:
        dtypes["threads"] = "Int64"
    return table.astype(dtypes)
