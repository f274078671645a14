"""Small files that are easy to misread, each with its optimum in a manifest."""

import csv
from pathlib import Path

import pytest

INPUTS = Path(__file__).with_name("inputs")
WARNED = {
    "degree_column.csv": -6,
    "matrix_or_terms.csv": -7,
    "matrix_symmetric.npy": -9,
    "fields_on_diagonal.txt": -5,
    "term_names.csv": -5,
}
"""Without its flag each is read as in the first release, to this optimum."""
DOUBTFUL = "beyond_float.txt size_first.txt fixed_bit.lp after_endata.mps constant_as_1.csv".split()
CAUSES = {
    "assign5.dat": "QAPLIB",
    "graph.gph": "DIMACS graph",
    "factor_before_bracket.lp": "not valid LP",
    "rhs_variable.lp": "line 4: 'open' stands right of a row's relation",
    "lpsolve.lp": "lp_solve's own LP format",
    "q_na.csv": "line 2: 'n/a' is not a number",
}


def manifest(folder):
    return list(csv.DictReader((folder / "manifest.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", manifest(INPUTS), ids=lambda row: row["file"])
def test_our_own_inputs(cli, row):
    words, flag = (
        ["solve", INPUTS / row["file"], *row["flags"].split(), "--json"],
        row["settled_by"],
    )
    if row["value"] == "refused":
        assert CAUSES[row["file"]] in cli(*words, code=2).err
        return
    if row["value"] == "infeasible":
        assert cli(*words, code=1).json["status"] == "infeasible"
        return
    result = cli(*words, *flag.split())
    assert ("warning" in result.err) == (row["file"] in DOUBTFUL), result.err
    if row["value"] != "warned":
        assert result.json["energy"] == pytest.approx(float(row["value"]))
    if flag:
        unsettled = cli(*words, code=0 if row["file"] in WARNED else 2)
        assert flag in unsettled.err
        assert (unsettled.json or {}).get("energy") == WARNED.get(row["file"])


def test_public_files(cli, more_public):
    for row in manifest(more_public):
        if row["file"].startswith("reading/"):
            words = [more_public / row["file"], *row["flags"].split(), "--target", row["value"]]
            result = cli("solve", *words, "--json")
            assert result.json["energy"] == pytest.approx(float(row["value"])), row["file"]
            assert "warning" not in result.err and f": {row['sense']}imise" in result.err
