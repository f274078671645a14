"""The CSV files in a folder of results. Each is replaced whole, or not at all."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...core.output import atomic, spreadsheet_text
from ..stats.measures import NOT_REACHED
from ..stats.results import RUN_COLUMNS, Results


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table = table.copy()
    for name in table:
        column = table[name]
        if name.startswith("tts99"):
            table[name] = column.astype(object).where(column != np.inf, NOT_REACHED)
        elif not pd.api.types.is_numeric_dtype(column):
            table[name] = column.map(
                {text: spreadsheet_text(str(text)) for text in column.dropna().unique()}
            )
    with atomic(path) as scratch:
        table.to_csv(scratch, index=False, lineterminator="\n")


def write_tables(results: Results, summary: pd.DataFrame, folder: Path) -> None:
    write_csv(results.overhead.drop(columns="environment"), folder / "overhead.csv")
    if results.arms:
        write_csv(results.runs[RUN_COLUMNS], folder / "runs.csv")
        write_csv(summary, folder / "summary.csv")
