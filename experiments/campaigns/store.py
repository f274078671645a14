"""The result store: one SQLite file, from which no row is ever removed.

A `Campaign` saves each result here as it arrives, and asks what is finished in order to resume.
`stats/results.py` reads the rows back, and every other file in a folder is made from them. Several
commands may use one store at once. In its tables, `instance` is a problem's digest, and `arm` an
arm's key.
"""

import dataclasses
import io
import json
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...core import terms as ops
from ...core.errors import InputError, PubobenchError
from ...core.output import make_folder
from ...core.problem.problem import Problem
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.labels import label_texts
from ...core.transforms.chain import Stage
from ...core.transforms.saved import from_documents, to_documents
from ...harness.old_maps import steps_from_way_back
from ...harness.outcome import RESULTS, TABLES, Outcome
from ...reduce.embedding import Embedded
from ...reduce.overhead import Overhead
from ...reduce.penalties import SCALED_DOWN
from .commands import MadeBy
from .variables import AnswerReader, answer_reader, pack_variables

FILE_NAME = "results.sqlite"
VERSION = 1
"""The version of the tables' layout, which the file keeps as SQLite's `user_version`."""
LEFT_OUT = ("license_limit", "unavailable")
"""Statuses that say nothing of the solver's merit."""
FAILED = ("error", "unsupported")
"""Statuses with which a solver loses."""
RETRIED = (*LEFT_OUT, *FAILED)
"""Statuses that are never scored, and that the next command tries again."""
KILLED_IN_VAIN = "status = 'killed' AND solution IS NULL"
"""SQL for a try that was killed before it had any answer. The next command repeats it."""

MODEL = "model"
"""The domain of an instance with constraints. Its `mean` is its objective at the worst."""

_APPLICATION = 0x5055424F
"""SQLite's `application_id` of a store: the bytes of "PUBO"."""
_ATTEMPTS = 6
"""How often work is tried in the face of faults other than a lock, with pauses that double."""
_FAULT_PAUSE_SECONDS = 0.05
"""The pause that is doubled for each such fault."""
_MOST_WAITS = 300
"""How often to wait for another command's lock, for about a second each, before giving up."""
_LOCK_PAUSE_SECONDS = 0.01
"""The pause between two of those waits."""
_KEEP_QUBO_SECONDS = 1.0
"""A QUBO that took this long to make is kept. That costs space, and saves making it again."""
GATE_COLUMNS = ["qaoa_gates", "polynomial_qaoa_gates"]
"""The fields of `Overhead` that the table `gates` keeps. `overheads` has the others."""
OVERHEAD_COLUMNS = [f.name for f in dataclasses.fields(Overhead) if f.name not in GATE_COLUMNS]

_SCHEMA = f"""
CREATE TABLE instances (
    digest TEXT PRIMARY KEY, size INTEGER, terms INTEGER, domain TEXT, sign INTEGER, mean REAL,
    tolerance REAL, hard_weight REAL, labels BLOB);
CREATE TABLE arms (key TEXT PRIMARY KEY, settings TEXT);
CREATE TABLE environments (id INTEGER PRIMARY KEY, description TEXT UNIQUE);
CREATE TABLE campaigns (id INTEGER PRIMARY KEY, plan TEXT UNIQUE, used REAL);
CREATE TABLE overheads (
    id INTEGER PRIMARY KEY, instance TEXT, reduction TEXT, penalty_scale REAL, final INTEGER,
    status TEXT, message TEXT, exact INTEGER, {", ".join(OVERHEAD_COLUMNS)},
    environment INTEGER, saved REAL, qubo BLOB);
CREATE UNIQUE INDEX one_overhead ON overheads (instance, reduction, penalty_scale) WHERE final;
CREATE TABLE results (
    id INTEGER PRIMARY KEY, instance TEXT, arm TEXT, final INTEGER, status TEXT, message TEXT,
    energy REAL, median_energy REAL, samples INTEGER, hit_share REAL, bound REAL,
    broken_share REAL, build_seconds REAL, solve_seconds REAL, seconds_to_best REAL,
    environment INTEGER, saved REAL, solution BLOB, trace TEXT, energies BLOB);
CREATE UNIQUE INDEX one_result ON results (instance, arm) WHERE final;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {VERSION}
"""


class ChipFacts(NamedTuple):
    """What is kept of a QUBO on a chip."""

    form: str
    """The way in which the problem was written for the chip."""
    control_energy: float | None
    """The energy on the simulated chip without its couplings; None if nothing was feasible."""


_EMBEDDING = """instance TEXT, reduction TEXT, penalty_scale REAL, graph TEXT, time_limit REAL,
    seed INTEGER"""
_ONE_EMBEDDING = "UNIQUE (instance, reduction, penalty_scale, graph, time_limit, seed)"
_OPTIONAL = {
    **{
        table: f"instance TEXT, arm TEXT, {', '.join(names)}, UNIQUE (instance, arm)"
        for table, names in TABLES.items()
        if table != RESULTS
    },
    "embeddings": f"""{_EMBEDDING}, physical_qubits INTEGER, longest_chain INTEGER, message TEXT,
        {_ONE_EMBEDDING}""",
    "embedding_verdicts": f"{_EMBEDDING}, verdict TEXT, {_ONE_EMBEDDING}",
    "chains": f"{_EMBEDDING}, chains TEXT, {_ONE_EMBEDDING}",
    "commands": "command TEXT UNIQUE",
    "variables": "instance TEXT UNIQUE, packed BLOB",
    "recordings": "member TEXT, stated TEXT, arm TEXT",
    "chips": f"""instance TEXT, reduction TEXT, penalty_scale REAL, {", ".join(ChipFacts._fields)},
        UNIQUE (instance, reduction, penalty_scale)""",
    "gates": f"""instance TEXT, reduction TEXT, penalty_scale REAL, {", ".join(GATE_COLUMNS)},
        UNIQUE (instance, reduction, penalty_scale)""",
}
"""Tables that a store has only once it has had a row for them."""

Rows = Sequence[Mapping[str, Any]]
_Result = TypeVar("_Result")


class MadeQubo(NamedTuple):
    """What a job of reducing gives, for the store and for the solvers that wait."""

    stages: tuple[Stage, ...]
    overhead: Overhead
    doubt: str
    """Why the QUBO's minima may not be the problem's optima. It is empty if they are."""
    chip: ChipFacts | None = None


class StoreError(PubobenchError):
    """The store could not be read or written. What it held before is safe."""


class Store:
    """The results of one folder, in SQLite.

    An instance and an arm have at most one finished result, which is marked `final`. Failures pile
    up before it. The same holds for the overhead of an instance, a reduction and a penalty scale.
    """

    def __init__(self, folder: Path | None, create: bool = True) -> None:
        """Open a folder's store, or make it if `create` allows. With no folder, it is in memory."""
        self.path = folder / FILE_NAME if folder else None
        if self.path and not create and not self.path.is_file():
            raise InputError(f"{folder} holds no {FILE_NAME}; 'pubobench compare --out' makes one")
        try:
            if folder and create:
                make_folder(folder)
            # A rollback journal, not WAL, which is unsafe on a cluster's network file system.
            self._db = sqlite3.connect(self.path or ":memory:", timeout=1, isolation_level=None)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"cannot open {self.path}: {error}") from error
        try:
            self._check(create)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._db.close()

    def _check(self, create: bool) -> None:
        """Lay out an empty file if `create`, and refuse a file that we cannot read."""

        def lay_out() -> None:
            # Another command may have done so before this one got the lock.
            if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _SCHEMA.split(";"):
                    self._db.execute(statement)

        try:
            if create and not self.query("SELECT 1 FROM sqlite_master"):
                self.in_one_transaction(lay_out)
            application = self.query("PRAGMA application_id")[0][0]
            version = self.query("PRAGMA user_version")[0][0]
        except StoreError as error:
            raise InputError(str(error)) from None
        if application != _APPLICATION:
            raise InputError(f"{self.path} is not a pubobench store")
        if version != VERSION:
            raise InputError(
                f"{self.path} is a store of version {version}; this release reads {VERSION}"
            )

    def _patiently(self, work: Callable[[], _Result], doing: str) -> _Result:
        """Call `work`, and call it again after a lock or a fault that may pass.

        Another command's lock is waited for in short turns, so that Ctrl-C is seen. `doing` is the
        verb for the message of a `StoreError`.
        """
        waits = 0
        faults = 0
        while True:
            try:
                return work()
            except sqlite3.DatabaseError as error:
                primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
                if primary_code == sqlite3.SQLITE_BUSY:
                    waits += 1
                    pause = _LOCK_PAUSE_SECONDS
                else:
                    faults += 1
                    pause = _FAULT_PAUSE_SECONDS * 2**faults
                may_pass = isinstance(error, sqlite3.OperationalError)
                if waits > _MOST_WAITS or faults >= _ATTEMPTS or not may_pass:
                    raise StoreError(f"cannot {doing} {self.path}: {error}") from error
                time.sleep(pause)

    def in_one_transaction(self, work: Callable[[], object]) -> None:
        """Make all the writes of `work`, or none. It may be called again after a fault."""

        def attempt() -> None:
            self._db.execute("BEGIN IMMEDIATE")
            with self._db:
                work()

        self._patiently(attempt, "write to")

    def query(self, sql: str, *values: object) -> list[Any]:
        """Run SQL with these values for its question marks, and list its rows as tuples."""
        return list(self._patiently(lambda: self._db.execute(sql, values).fetchall(), "read"))

    def _insert(self, table: str, rows: Rows) -> None:
        """Insert rows. One that is there already, perhaps from another command, stays as it is."""
        if rows:
            columns = ", ".join(rows[0])
            placeholders = ", ".join("?" * len(rows[0]))
            sql = f"INSERT OR IGNORE INTO {table} ({columns}) VALUES ({placeholders})"
            self._db.executemany(sql, [tuple(row.values()) for row in rows])

    def _insert_optional(self, table: str, values: Sequence[Any]) -> None:
        """Insert one row into an optional table, which is made if the store lacks it."""
        self._db.execute(f"CREATE TABLE IF NOT EXISTS {table} ({_OPTIONAL[table]})")
        self._db.execute(
            f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(values))})", values
        )

    def _has(self, table: str) -> bool:
        return bool(self.query("SELECT 1 FROM sqlite_master WHERE name = ?", table))

    def measured(self, table: str) -> list[Any]:
        """List the rows of an optional table: their key, and then the measures that it keeps."""
        return self.query(f"SELECT * FROM {table}") if self._has(table) else []

    def tables(self) -> list[str]:
        return [
            name for (name,) in self.query("SELECT name FROM sqlite_master WHERE type = 'table'")
        ]

    def rows(self, table: str) -> Iterator[dict[str, Any]]:
        """Give a table's rows by their columns' names. One that the store lacks has none."""
        if not table.isidentifier() or not self._has(table):
            return
        cursor = self._db.execute(f"SELECT * FROM {table} ORDER BY rowid")
        names = [column[0] for column in cursor.description]
        yield from (dict(zip(names, row, strict=True)) for row in cursor)

    def copy_rows(self, table: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """Add rows of another store, within a transaction. One that is there is skipped."""
        if table not in _OPTIONAL and not self._has(table):
            raise InputError(f"this release does not know the table {table!r}, and cannot copy it")
        for row in rows:
            if table in _OPTIONAL:
                self._insert_optional(table, list(row.values()))
            else:
                self._insert(table, [row])

    def embeddings(self, graph: str, time_limit: float, seed: int) -> list[Any]:
        """List the embeddings that were tried with these settings.

        A row has the instance, the reduction, the penalty scale, and the fields of `Embedded` but
        for the chains. An old row has no verdict.
        """
        if not self._has("embeddings"):
            return []
        verdict = "NULL"
        joined = ""
        if self._has("embedding_verdicts"):
            verdict = "verdict"
            joined = "NATURAL LEFT JOIN embedding_verdicts"
        sql = (
            "SELECT instance, reduction, penalty_scale, physical_qubits, longest_chain, message, "
            f"{verdict} FROM embeddings {joined} WHERE (graph, time_limit, seed) = (?, ?, ?)"
        )
        return self.query(sql, graph, time_limit, seed)

    def add_embedding(self, key: Sequence[Any], embedded: Embedded) -> None:
        """Save an embedding under its instance, reduction, scale, graph, time limit and seed."""

        def write() -> None:
            *measured, verdict, chains = embedded
            if chains is not None:
                self._insert_optional("chains", [*key, json.dumps(chains)])
            self._insert_optional("embeddings", [*key, *measured])
            self._insert_optional("embedding_verdicts", [*key, verdict])

        self.in_one_transaction(write)

    def _add(
        self, table: str, row: Mapping[str, Any], environment: str, **optional: Sequence[Any]
    ) -> None:
        """Save a result or an overhead, stamped with its machine and the time.

        Each keyword names an optional table, and gives a row for it. Those rows are saved only if
        the status is final.
        """
        is_final = row["status"] not in RETRIED

        def write() -> None:
            self._insert("environments", [{"description": environment}])
            cursor = self._db.execute(
                "SELECT id FROM environments WHERE description = ?", [environment]
            )
            stamp = {"final": is_final, "environment": cursor.fetchone()[0], "saved": time.time()}
            if table == RESULTS:
                self.set_aside_killed(row["instance"], row["arm"])
            self._insert(table, [{**row, **stamp}])
            if is_final:
                for name, values in optional.items():
                    self._insert_optional(name, values)

        self.in_one_transaction(write)

    def set_aside_killed(self, instance: str, arm: str) -> None:
        """Make room for another try, where the last one was killed before it had any answer."""
        where = "WHERE instance = ? AND arm = ?"
        update = f"UPDATE results SET final = 0 {where} AND final AND {KILLED_IN_VAIN}"
        if self._db.execute(update, [instance, arm]).rowcount:
            for table in filter(self._has, set(TABLES) - {RESULTS}):
                aside = f"{arm} killed at {time.time()}"
                self._db.execute(f"UPDATE {table} SET arm = ? {where}", [aside, instance, arm])

    def add_instances(self, instances: Rows, arms: Mapping[str, Any]) -> None:
        """Save instances as `instance_row` gives them, and each arm's settings under its key."""

        def write() -> None:
            for row in map(dict, instances):
                self._insert_optional("variables", [row["digest"], row.pop("variables")])
                self._insert("instances", [row])
            self._insert(
                "arms",
                [{"key": key, "settings": json.dumps(settings)} for key, settings in arms.items()],
            )

        self.in_one_transaction(write)

    def answer_reader(self, digest: str) -> AnswerReader:
        """Make the function that reads this instance's stored solutions."""
        ((domain, labels),) = self.query(
            "SELECT domain, labels FROM instances WHERE digest = ?", digest
        )
        sql = "SELECT packed FROM variables WHERE instance = ?"
        rows = self.query(sql, digest) if self._has("variables") else []
        packed = rows[0][0] if rows else None
        return answer_reader(packed, labels, is_in_spins=domain == "spin")

    def add_command(self, command: MadeBy) -> None:
        self.in_one_transaction(lambda: self._insert_optional("commands", [json.dumps(command)]))

    def commands(self) -> list[MadeBy]:
        """List the commands that have made its rows, from the first on."""
        if not self._has("commands"):
            return []
        rows = self.query("SELECT command FROM commands ORDER BY rowid")
        return [MadeBy(*json.loads(text)) for (text,) in rows]

    def add_recording(self, member: Sequence[str], stated: Mapping[str, Any], arm: str) -> None:
        """Note that an arm's result was recorded from elsewhere, and so belongs to no campaign.

        `member` is the instance's name, family and digest, and `stated` is its `Entry.stated`.
        """
        values = [json.dumps(member), json.dumps(stated), arm]
        self.in_one_transaction(lambda: self._insert_optional("recordings", values))

    def recordings(self) -> list[tuple[list[str], dict[str, Any], str]]:
        """List what `add_recording` was given, from the first recording on."""
        return [
            (json.loads(member), json.loads(stated), arm)
            for member, stated, arm in self.measured("recordings")
        ]

    def begin(self, plan: Mapping[str, Any], instances: Rows, arms: Mapping[str, Any]) -> int:
        """Record what a command is about to run, and return the campaign's number."""
        text = json.dumps(plan)
        self.add_instances(instances, arms)

        def write() -> None:
            self._insert("campaigns", [{"plan": text}])
            self._db.execute("UPDATE campaigns SET used = ? WHERE plan = ?", (time.time(), text))

        self.in_one_transaction(write)
        return int(self.query("SELECT id FROM campaigns WHERE plan = ?", text)[0][0])

    def finished(self) -> set[tuple[Any, ...]]:
        """Give the keys of all that need not run again.

        They are (instance, arm) for each result, and (instance, reduction, scale) for each
        overhead.
        """
        results = self.query(
            f"SELECT instance, arm FROM results WHERE final AND NOT ({KILLED_IN_VAIN})"
        )
        return {
            *results,
            *self.query("SELECT instance, reduction, penalty_scale FROM overheads WHERE final"),
        }

    def add_result(
        self, instance: str, arm: str, outcome: Outcome, tolerance: float, environment: str
    ) -> None:
        """Save the outcome of a try. A run within `tolerance` of its energy counts as a hit."""
        row = {"instance": instance, "arm": arm, **outcome.measured(RESULTS)}
        row |= _answer_columns(outcome, tolerance)
        optional = {
            table: [instance, arm, *outcome.measured(table).values()]
            for table in TABLES
            if table != RESULTS and set(outcome.measured(table).values()) != {None}
        }
        self._add("results", row, environment, **optional)

    def add_overhead(
        self, key: tuple[str, str, float], result: MadeQubo | Outcome, environment: str
    ) -> None:
        """Save what a reduction cost, or the `Outcome` of one that failed.

        The QUBO itself is kept too if it was slow to make, or is on a chip.
        """
        row: dict[str, Any] = dict(
            zip(("instance", "reduction", "penalty_scale"), key, strict=True)
        )
        optional = {}
        if isinstance(result, Outcome):
            row |= {"status": result.status, "message": result.message, "exact": True}
        else:
            overhead = result.overhead
            row |= {"status": "finished", "message": result.doubt, "exact": not result.doubt}
            row |= dataclasses.asdict(overhead) | {"fits": " ".join(overhead.fits)}
            optional["gates"] = [*key, *(row.pop(name) for name in GATE_COLUMNS)]
            if result.chip:
                optional["chips"] = [*key, *result.chip]
            if overhead.seconds >= _KEEP_QUBO_SECONDS or result.chip:
                row["qubo"] = _pack(result.stages)
        self._add("overheads", row, environment, **optional)

    def kept_qubo(self, key: tuple[str, str, float], size: int) -> Stage | None:
        """Load a QUBO that was kept as it was slow to make. Its problem has `size` variables."""
        sql = (
            "SELECT qubo, bits, exact, message FROM overheads WHERE final AND "
            "qubo NOT NULL AND (instance, reduction, penalty_scale) = (?, ?, ?)"
        )
        rows = self.query(sql, *key)
        if not rows:
            return None
        blob, bits, exact, message = rows[0]
        stage = _unpack(blob, bits, size)
        if exact:
            return stage
        # Release ef17e15 stored no message, as it knew of no other doubt than this.
        return dataclasses.replace(stage, doubt=message or SCALED_DOWN)


def _answer_columns(outcome: Outcome, tolerance: float) -> dict[str, Any]:
    """Give the cells of `results` that describe an outcome's answer, if it has one."""
    if outcome.state is None:
        return {}
    solution = np.packbits(outcome.state).tobytes()
    if outcome.violated:  # An infeasible answer must never be the best known.
        return {"energy": None, "solution": solution}
    best = outcome.energy
    if best is None:
        return {}
    energies = outcome.energies
    run_energies = energies
    if outcome.runs:  # An incumbent that no run ended at is no hit.
        run_energies = energies[: outcome.runs]
    median = float(np.median(energies))
    return {
        "median_energy": median if np.isfinite(median) else None,
        "hit_share": float(np.mean(np.abs(run_energies - best) <= tolerance)),
        "seconds_to_best": next(
            seconds for seconds, energy in outcome.trace if abs(energy - best) <= tolerance
        ),
        "solution": solution,
        "trace": json.dumps(outcome.trace),
        "energies": zlib.compress(energies.astype("<f8").tobytes(), 1),
    }


def instance_row(problem: Problem) -> dict[str, Any]:
    """Describe a problem for the store: its row of `instances`, and its packed `variables`."""
    return {
        "digest": problem.digest,
        "size": problem.size,
        "terms": problem.num_terms,
        "domain": MODEL if problem.is_model else problem.objective.domain,
        "sign": problem.sign,
        "mean": problem.worst if problem.is_model else problem.objective.mean,
        "tolerance": problem.tolerance,
        "hard_weight": problem.hard_weight,
        "labels": zlib.compress(json.dumps(label_texts(problem.variables)).encode(), 1),
        "variables": pack_variables(problem),
    }


def unpack_energies(blob: bytes) -> Array:
    """Read the runs' energies from a result's column `energies`."""
    return np.frombuffer(zlib.decompress(blob), "<f8")


def _pack(stages: Sequence[Stage]) -> bytes:
    """Pack a QUBO's terms, and the steps that lead back from it, as the bytes of an .npz file."""
    qubo = stages[-1].problem.objective
    about = {"steps": to_documents(stages), "domain": qubo.domain}
    bounds, variables, weights = ops.end_to_end([ops.constant(qubo.offset), *qubo.blocks])
    stream = io.BytesIO()
    np.savez_compressed(stream, np.diff(bounds), variables, weights, about=json.dumps(about))
    return stream.getvalue()


def _unpack(blob: bytes, bits: int, size: int) -> Stage:
    """Undo `_pack`. `bits` counts the QUBO's variables, and `size` the problem's."""
    arrays = dict(np.load(io.BytesIO(blob), allow_pickle=False))
    about = json.loads(str(arrays.pop("about", "{}")))
    blocks = ops.by_degree(*arrays.values())
    qubo = BarePolynomial.assemble(tuple(range(bits)), blocks, about.get("domain", "binary"))
    steps = about.get("steps")
    if steps is None:  # An earlier release has packed it.
        steps = steps_from_way_back(about.get("back", {}), size, qubo)
        steps[-1].update(scale=about.get("scale", 1), shift=about.get("shift", 0))
    return from_documents(steps, size, Problem.of_terms(qubo))
