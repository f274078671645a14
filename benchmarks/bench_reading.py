"""Reading large files, and refusing hostile ones."""

import gzip
import json
import tempfile
from pathlib import Path

import numpy as np
from common import check, in_fresh_process, main, manifest, note, timed

import pubobench as pb

SIZE = 50_000


def _lines(head, lines, tail=""):
    return head + "\n".join(lines) + "\n" + tail


def _files(count):
    """The text of `count` cubic terms (or edges, or clauses) in each format."""
    random = np.random.default_rng(0)
    rows = np.unique(np.sort(random.integers(1, SIZE, (count, 3))) + np.arange(3), axis=0)
    terms = list(
        zip(*rows.T.tolist(), random.normal(size=len(rows)).round(6).tolist(), strict=True)
    )
    size, count = SIZE + 2, len(terms)
    yield "terms", _lines("", (f"{i} {j} {k} {w}" for i, j, k, w in terms))
    yield (
        "csv",
        _lines("i;j;k;weight\n", (f"x{i};x{j};x{k};{w}".replace(".", ",") for i, j, k, w in terms)),
    )
    yield "json", json.dumps({str(term[:3]): str(term[3]) for term in terms})
    yield (
        "azure",
        json.dumps(
            {"cost_function": {"type": "pubo", "terms": [{"ids": t[:3], "c": t[3]} for t in terms]}}
        ),
    )
    yield "literal", repr({term[:3]: term[3] for term in terms})
    head = {
        "format": "pubobench",
        "version": 1,
        "domain": "binary",
        "sense": "minimize",
        "offset": 0,
    }
    yield "pubobench", json.dumps({**head, "variables": list(range(size)), "terms": terms})
    yield "cnf", _lines(f"p cnf {size} {count}\n", (f"-{i} -{j} -{k} 0" for i, j, k, _ in terms))
    yield "gset", _lines(f"{size} {count}\n", (f"{i} {k} {w}" for i, _, k, w in terms))
    yield "opb", _lines("min:\n", (f"{w:+} x{i} x{j} x{k}" for i, j, k, w in terms), ";")
    binary = _lines("Binary\n", (f"x{i}" for i in range(size)), "End\n")
    yield "pip", _lines("Minimize\n", (f"{w:+} x{i} x{j} x{k}" for i, j, k, w in terms), binary)
    head = (
        f"#Variables {size}\n#Constraints 0\nObjsense Min\n"
        + "0 1 Bin\n" * size
        + f"Objective {count}\nOffset 0\n"
    )
    yield "merl", _lines(head, (f"[{i}, {j}, {k}] {w}" for i, j, k, w in terms))


def read(path):
    def attempt():
        try:
            return pb.read(path, "binary").num_terms
        except pb.TooLargeError:
            return None

    return timed(attempt)


def large():
    """seconds for a million terms, beside a quarter of that"""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem")
        for (name, small), (_, text) in zip(_files(250_000), _files(1_000_000), strict=True):
            path.write_text(small)
            (quarter, _), little = in_fresh_process(read, str(path))
            path.write_text(text)
            (seconds, terms), megabytes = in_fresh_process(read, str(path))
            assert terms > 990_000
            check(
                f"{name} ({megabytes:.0f} MB; a quarter: {quarter:.2f} s, {little:.0f} MB)",
                seconds,
                at_most=5,
            )


def plain_numbers():
    """a million plain terms, against np.loadtxt"""
    _, text = next(_files(1_000_000))
    lines = text.splitlines()
    np.random.default_rng(0).shuffle(lines)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem")
        for name, content in {"sorted": text, "shuffled": "\n".join(lines)}.items():
            path.write_text(content)
            ours, theirs = [], []
            for _ in range(7):
                ours.append(timed(lambda: pb.read(path, "binary"))[0])
                theirs.append(timed(lambda: np.loadtxt(path))[0])
            seconds, base = np.median(ours), np.median(theirs)
            check(f"{name}: {seconds:.2f} s over {base:.2f} s", seconds / base, at_most=5)


def dense_matrix():
    """a 3000 x 3000 CSV, against pandas.read_csv and as_polynomial"""
    import pandas as pd

    random = np.random.default_rng(0)
    kinds = {
        "whole": random.integers(-99, 99, (3000, 3000)),
        "real": random.normal(size=(3000, 3000)),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "q.csv")
        for name, values in kinds.items():
            pd.DataFrame(values).to_csv(path)
            ours = min(timed(lambda: pb.read(path, "binary"))[0] for _ in range(2))
            theirs = min(
                timed(
                    lambda: pb.as_polynomial(pd.read_csv(path, index_col=0).to_numpy(), "binary")
                )[0]
                for _ in range(2)
            )
            check(f"{name} numbers: {ours:.1f} s over {theirs:.1f} s", ours / theirs, at_most=2)


def _linear_model(count):
    """As LP and as MPS: so many rows, each of four among half as many bits."""
    random, size = np.random.default_rng(0), count // 2
    columns = np.add.outer(random.integers(size, size=count), [0, 1, 7, 100]) % size
    weights, costs = random.integers(1, 10, (count, 4)), random.integers(1, 100, size).tolist()
    rows = (
        f" r{at}: {' + '.join(f'{w} x{c}' for c, w in zip(*row, strict=True))} >= 5"
        for at, row in enumerate(zip(columns.tolist(), weights.tolist(), strict=True))
    )
    lp = _lines("Minimize\n obj:", (f" + {cost} x{at}" for at, cost in enumerate(costs)))
    lp += _lines("Subject To\n", rows) + _lines(
        "Binary\n", (f" x{at}" for at in range(size)), "End\n"
    )
    entries = [[f" x{at} obj {cost}"] for at, cost in enumerate(costs)]
    for (row, place), column in np.ndenumerate(columns):
        entries[column].append(f" x{column} r{row} {weights[row, place]}")
    mps = _lines("NAME m\nROWS\n N obj\n", (f" G r{at}" for at in range(count)))
    mps += _lines("COLUMNS\n", map("\n".join, entries))
    mps += _lines("RHS\n", (f" R r{at} 5" for at in range(count)))
    mps += _lines("BOUNDS\n", (f" BV B x{at}" for at in range(size)), "ENDATA\n")
    return {"lp": lp, "mps": mps}


def read_as_scip(path):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    return timed(lambda: model.readProblem(path))[0]


def read_warm(path):
    """With the imports done, as they are for SCIP."""
    reader = pb.read
    return timed(lambda: reader(path))[0]


def models():
    """linear LP and MPS files over SCIP's own reader, and the largest public model"""
    with tempfile.TemporaryDirectory() as folder:
        for count in (50_000, 1_000_000):
            for ending, text in _linear_model(count).items():
                (path := Path(folder, f"model.{ending}")).write_text(text)
                theirs, _ = in_fresh_process(read_as_scip, str(path))
                ours, megabytes = in_fresh_process(read_warm, str(path))
                label = f"{ending}, {count:,} rows, {megabytes:.0f} MB"
                check(f"{label}: {ours:.2f} s over {theirs:.2f} s", ours / theirs, at_most=10)
    for path, row in manifest("PUBOBENCH_PUBLIC"):
        if row["file"].startswith("rows/stp"):
            check(f"{path.name}, seconds", in_fresh_process(read_warm, str(path))[0], at_most=5)


def hostile():
    """seconds and peak memory to refuse a file that passes a limit"""
    files = {
        "4 GB of zeros, gzipped": gzip.compress(bytes(10**7)) * 400,
        "deep nesting": b'{"a": ' + b"[" * 10**7,
        "4e9 variables": b"p cnf 4000000000 0\n",
        "a product of 60 negated bits": b"min: +1 %s ;\n"
        % b" ".join(b"~x%d" % bit for bit in range(1, 61)),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            (path := Path(folder, "problem")).write_bytes(data)
            (seconds, terms), megabytes = in_fresh_process(read, str(path))
            assert terms is None
            note(f"{name}: {seconds:.2f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main(large, plain_numbers, dense_matrix, models, hostile)
