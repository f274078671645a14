"""The result store: one SQLite file, from which no row is ever removed."""

import dataclasses
import io
import json
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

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
_ATTEMPTS = 6
_KEEP_QUBO_SECONDS = 1.0
GATE_COLUMNS = ["qaoa_gates", "polynomial_qaoa_gates"]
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
    control_energy: float | None
    """What it reaches on the simulated chip without its couplings; None if nothing feasible."""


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


class MadeQubo(NamedTuple):
    """What a job of reducing gives, for the store and for the solvers that wait."""

    stages: tuple[Stage, ...]
    overhead: Overhead
    doubt: str
    chip: ChipFacts | None = None


class StoreError(PubobenchError):
    """The store could not be read or written. What it held before is safe."""


class Store:
    """A finished result is unique to its instance and arm. Failures pile up before it."""

    def __init__(self, folder: Path | None, create: bool = True) -> None:
        """With no folder, the store lives in memory."""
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
        def lay_out() -> None:
            if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _SCHEMA.split(";"):
                    self._db.execute(statement)

        try:
            if create and not self.query("SELECT 1 FROM sqlite_master"):
                self.in_one_transaction(lay_out)
            application, version = (
                self.query(f"PRAGMA {p}")[0][0] for p in ("application_id", "user_version")
            )
        except StoreError as error:
            raise InputError(str(error)) from None
        if application != _APPLICATION:
            raise InputError(f"{self.path} is not a pubobench store")
        if version != VERSION:
            raise InputError(
                f"{self.path} is a store of version {version}; this release reads {VERSION}"
            )

    def _patiently(self, work: Any, doing: str) -> Any:
        """Wait for another command's lock in short turns, so that Ctrl-C is seen; retry a fault."""
        waits = faults = 0
        while True:
            try:
                return work()
            except sqlite3.DatabaseError as error:
                busy = getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
                waits, faults = waits + busy, faults + (not busy)
                if (
                    waits > 300
                    or faults >= _ATTEMPTS
                    or not isinstance(error, sqlite3.OperationalError)
                ):
                    raise StoreError(f"cannot {doing} {self.path}: {error}") from error
                time.sleep(0.01 if busy else 0.05 * 2**faults)

    def in_one_transaction(self, work: Any) -> None:
        def attempt() -> None:
            self._db.execute("BEGIN IMMEDIATE")
            with self._db:
                work()

        self._patiently(attempt, "write to")

    def query(self, sql: str, *values: object) -> list[Any]:
        return list(self._patiently(lambda: self._db.execute(sql, values).fetchall(), "read"))

    def _insert(self, table: str, rows: Rows) -> None:
        """A row that is there already, perhaps from another command, is left as it is."""
        if rows:
            sql = (
                f"INSERT OR IGNORE INTO {table} ({', '.join(rows[0])}) VALUES "
                f"({', '.join('?' * len(rows[0]))})"
            )
            self._db.executemany(sql, [tuple(row.values()) for row in rows])

    def _insert_optional(self, table: str, values: Sequence[Any]) -> None:
        self._db.execute(f"CREATE TABLE IF NOT EXISTS {table} ({_OPTIONAL[table]})")
        self._db.execute(
            f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(values))})", values
        )

    def _has(self, table: str) -> bool:
        return bool(self.query("SELECT 1 FROM sqlite_master WHERE name = ?", table))

    def measured(self, table: str) -> list[Any]:
        """The rows of an optional table: their key, and then the measures that it keeps."""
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
        """Instance, reduction, penalty scale, and `Embedded`. An old row has no verdict."""
        if not self._has("embeddings"):
            return []
        verdict, joined = "NULL", ""
        if self._has("embedding_verdicts"):
            verdict, joined = "verdict", "NATURAL LEFT JOIN embedding_verdicts"
        sql = (
            "SELECT instance, reduction, penalty_scale, physical_qubits, longest_chain, message, "
            f"{verdict} FROM embeddings {joined} WHERE (graph, time_limit, seed) = (?, ?, ?)"
        )
        return self.query(sql, graph, time_limit, seed)

    def add_embedding(self, key: Sequence[Any], found: Embedded) -> None:
        def write() -> None:
            *measured, verdict, chains = found
            if chains is not None:
                self._insert_optional("chains", [*key, json.dumps(chains)])
            self._insert_optional("embeddings", [*key, *measured])
            self._insert_optional("embedding_verdicts", [*key, verdict])

        self.in_one_transaction(write)

    def _add(
        self, table: str, row: Mapping[str, Any], environment: str, **optional: Sequence[Any]
    ) -> None:
        def write() -> None:
            self._insert("environments", [{"description": environment}])
            found = self._db.execute(
                "SELECT id FROM environments WHERE description = ?", [environment]
            )
            stamp = {
                "final": row["status"] not in RETRIED,
                "environment": found.fetchone()[0],
                "saved": time.time(),
            }
            if table == RESULTS:
                self.set_aside_killed(row["instance"], row["arm"])
            self._insert(table, [{**row, **stamp}])
            for name, values in optional.items() if stamp["final"] else ():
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
        def write() -> None:
            for row in map(dict, instances):
                self._insert_optional("variables", [row["digest"], row.pop("variables")])
                self._insert("instances", [row])
            self._insert("arms", [{"key": k, "settings": json.dumps(v)} for k, v in arms.items()])

        self.in_one_transaction(write)

    def answer_reader(self, digest: str) -> AnswerReader:
        ((domain, labels),) = self.query(
            "SELECT domain, labels FROM instances WHERE digest = ?", digest
        )
        sql = "SELECT packed FROM variables WHERE instance = ?"
        found = self.query(sql, digest) if self._has("variables") else []
        return answer_reader(found[0][0] if found else None, labels, domain == "spin")

    def add_command(self, command: MadeBy) -> None:
        self.in_one_transaction(lambda: self._insert_optional("commands", [json.dumps(command)]))

    def commands(self) -> list[MadeBy]:
        """List the commands that have made its rows, from the first on."""
        rows = (
            self.query("SELECT command FROM commands ORDER BY rowid")
            if self._has("commands")
            else []
        )
        return [MadeBy(*json.loads(text)) for (text,) in rows]

    def add_recording(self, member: Sequence[str], stated: Mapping[str, Any], arm: str) -> None:
        """`member` is the instance's name, family and digest."""
        values = [json.dumps(member), json.dumps(stated), arm]
        self.in_one_transaction(lambda: self._insert_optional("recordings", values))

    def recordings(self) -> list[tuple[list[str], dict[str, Any], str]]:
        """From the first on."""
        return [(json.loads(a), json.loads(b), arm) for a, b, arm in self.measured("recordings")]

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
        """(instance, arm) for each result, and (instance, reduction, scale) for each overhead."""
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
        energies = outcome.energies
        runs = energies[: outcome.runs or None]  # An incumbent that no run ended at is no hit.
        row = {"instance": instance, "arm": arm, **outcome.measured(RESULTS)}
        answer: dict[str, Any] = {}
        if outcome.violated and outcome.state is not None:  # It must never be the best known.
            answer = {"energy": None, "solution": np.packbits(outcome.state).tobytes()}
        elif outcome.energy is not None and outcome.state is not None:
            median = float(np.median(energies))
            answer = {
                "median_energy": median if np.isfinite(median) else None,
                "hit_share": float(np.mean(np.abs(runs - outcome.energy) <= tolerance)),
                "seconds_to_best": next(
                    at for at, e in outcome.trace if abs(e - outcome.energy) <= tolerance
                ),
                "solution": np.packbits(outcome.state).tobytes(),
                "trace": json.dumps(outcome.trace),
                "energies": zlib.compress(energies.astype("<f8").tobytes(), 1),
            }
        optional = {
            table: [instance, arm, *outcome.measured(table).values()]
            for table in TABLES
            if table != RESULTS and set(outcome.measured(table).values()) != {None}
        }
        self._add("results", {**row, **answer}, environment, **optional)

    def add_overhead(
        self, key: tuple[str, str, float], made: MadeQubo | Outcome, environment: str
    ) -> None:
        """An `Outcome` is that of a reduction which failed."""
        row: dict[str, Any] = dict(
            zip(("instance", "reduction", "penalty_scale"), key, strict=True)
        )
        optional = {}
        if isinstance(made, Outcome):
            row |= {"status": made.status, "message": made.message, "exact": True}
        else:
            overhead = made.overhead
            row |= {"status": "finished", "message": made.doubt, "exact": not made.doubt}
            row |= dataclasses.asdict(overhead) | {"fits": " ".join(overhead.fits)}
            optional["gates"] = [*key, *(row.pop(name) for name in GATE_COLUMNS)]
            if made.chip:
                optional["chips"] = [*key, *made.chip]
            if overhead.seconds >= _KEEP_QUBO_SECONDS or made.chip:
                row["qubo"] = _pack(made.stages)
        self._add("overheads", row, environment, **optional)

    def kept_qubo(self, key: tuple[str, str, float], size: int) -> Stage | None:
        """Load a QUBO that was kept as it was slow to make. Its problem has `size` variables."""
        sql = (
            "SELECT qubo, bits, exact, message FROM overheads WHERE final AND "
            "qubo NOT NULL AND (instance, reduction, penalty_scale) = (?, ?, ?)"
        )
        if not (rows := self.query(sql, *key)):
            return None
        blob, bits, exact, message = rows[0]
        stage = _unpack(blob, bits, size)
        if exact:
            return stage
        return dataclasses.replace(stage, doubt=message or SCALED_DOWN)  # ef17e15 knew no other.


def instance_row(problem: Problem) -> dict[str, Any]:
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
    return np.frombuffer(zlib.decompress(blob), "<f8")


def _pack(stages: Sequence[Stage]) -> bytes:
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
    if steps is None:
        steps = steps_from_way_back(about.get("back", {}), size, qubo)
        steps[-1].update(scale=about.get("scale", 1), shift=about.get("shift", 0))
    return from_documents(steps, size, Problem.of_terms(qubo))
