"""The file `answers.json`: the answers of a comparison, in the user's own variables.

`folder.py` writes it beside the CSV files, from the solutions that the store keeps as bits.
"""

import functools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.output import atomic
from ...core.terms.labels import label_texts
from ..campaigns.store import Store
from ..campaigns.variables import AnswerReader
from ..stats.results import Results, all_runs

FILE_NAME = "answers.json"


def write_answers(store: Store, every: Sequence[Results], folder: Path) -> None:
    """Write the best feasible answer of each route on each instance, one on each line.

    An answer that came before a crash is there too, though the verdict does not count it.
    """
    runs = all_runs(every)
    if runs.empty:
        return
    runs = runs[runs["energy"].notna()]
    runs = runs.assign(value=runs["sign"] * runs["energy"]).sort_values("value", kind="stable")
    best = runs.drop_duplicates(["instance", "solver", "reduction"]).sort_index()
    rows = best[["digest", "id", "instance", "solver", "reduction", "seed", "energy"]]
    reader_of = functools.lru_cache(1)(store.answer_reader)  # The rows go by instance.
    with atomic(folder / FILE_NAME) as scratch, open(scratch, "w", encoding="utf-8") as file:
        file.write("[")
        for number, row in enumerate(rows.itertuples()):
            file.write(",\n" if number else "\n")
            file.write(json.dumps(_record(store, row, reader_of(row.digest))))
        file.write("\n]\n")


def _record(store: Store, row: Any, answer_of: AnswerReader) -> dict[str, Any]:
    """Describe one answer. `row` is a named tuple of the columns that `write_answers` picks."""
    ((packed,),) = store.query("SELECT solution FROM results WHERE id = ?", row.id)
    answer = answer_of(np.unpackbits(np.frombuffer(packed, np.uint8)))
    return {
        "instance": row.instance,
        "solver": row.solver,
        "reduction": row.reduction,
        "seed": int(row.seed),
        "energy": row.energy,
        "solution": dict(zip(label_texts(list(answer)), answer.values(), strict=True)),
    }
