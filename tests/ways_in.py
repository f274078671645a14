"""The three ways in for samples, each giving the energy of every draw."""

import json
import tempfile
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np

import pubobench as pb
from pubobench.cli import main


def scored(problem, samples, **options):
    table = pb.quadratize(problem).score(samples, **options)
    return sorted(np.repeat(table["energy"], table["count"]))


def recorded(problem, samples, **options):
    """The row of runs.csv."""
    with tempfile.TemporaryDirectory() as folder:
        return pb.record(folder, problem, samples, "machine", **options).iloc[0]


def decoded(problem, samples, *flags):
    """What `decode --json` says of a file. `problem` is one, or the name of its file."""
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(StringIO()) as printed:
        if not isinstance(problem, str | Path):
            pb.write(problem, problem := Path(folder, "problem.json"))
        main(["decode", str(problem), str(samples), "--json", *flags])
    return json.loads(printed.getvalue())
