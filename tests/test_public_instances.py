"""Published values, on data that is not part of the project."""

import csv

import pytest

import pubobench as pb
from pubobench.reduce import REDUCTIONS

pytestmark = pytest.mark.filterwarnings("ignore::pubobench.ReadWarning")


@pytest.fixture(scope="module")
def manifest(public):
    with (public / "manifest.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def problems(public, manifest):
    """Only what a file cannot say is given: spins, and that qbsolv's example is maximised."""
    return [
        (
            row,
            pb.read(
                public / row["file"],
                "spin" if row["domain"] == "spin" else None,
                maximize="qbsolv" in row["format"] or None,
            ),
        )
        for row in manifest
        if "constrained" not in row["format"]
    ]


@pytest.mark.slow
def test_every_file_reads_and_reaches_its_value(problems):
    for row, problem in problems:
        assert (problem.size, problem.degree, problem.domain) == (
            int(row["variables"]),
            int(row["degree"]),
            row["domain"],
        ), row
        assert problem.maximize == (row["sense"] == "max")
        if row["value"]:
            value = float(row["value"])
            assert pb.solve(problem, target=value, time_limit=120).energy == value, row["file"]


def test_files_with_constraints_reach_their_optima(public, manifest):
    for row in (row for row in manifest if "constrained" in row["format"]):
        value = float(row["value"])
        result = pb.solve(pb.read(public / row["file"]), target=value, time_limit=120)
        assert result.feasible and result.energy == value, row["file"]


@pytest.mark.slow
def test_compact_never_has_more_bits(problems):
    """benchmarks/bench_reductions.py covers the large files."""
    for row, problem in problems:
        if problem.degree >= 3 and problem.num_terms < 2000:
            bits = {name: pb.quadratize(problem, name).overhead.bits for name in REDUCTIONS.builtin}
            assert bits["compact"] == min(bits.values()), (row["file"], bits)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "best"), [("maxcut_28_nodes", "-40"), ("hubo1_marrakesh", "-234")]
)
def test_compare_on_a_users_file(cli, public, name, best):
    out = cli("compare", public / f"kipu/{name}.json", "--domain", "spin", "--time-limit", 0.3).out
    rows = [line for line in out.splitlines() if ", on " in line or ", no QUBO" in line]
    assert best in rows[0].split() and len(rows) == 11
