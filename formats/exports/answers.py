"""Saving the answer of `solve --out`: as JSON, or as a table of variables and values."""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.output import spreadsheet_text, write_text

SUFFIXES = (".json", ".csv")


def check_name(path: Path) -> None:
    """Refuse a file name whose suffix is not one of `SUFFIXES`."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"cannot write {path}: the name must end in {' or '.join(SUFFIXES)}")


def write_answer(answer: Mapping[str, Any], path: Path) -> None:
    """Save the whole answer as JSON, or only its solution as CSV, by the path's suffix.

    `answer` is what `solve --json` prints.
    """
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(answer) + "\n")
        return
    stream = io.StringIO()
    stream.write("variable,value\n")
    rows = ((spreadsheet_text(name), value) for name, value in answer["solution"].items())
    csv.writer(stream, lineterminator="\n").writerows(rows)
    write_text(path, stream.getvalue())
