import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("compare", "no problem"),
        ("compare --class 4", "from 1 to 3"),
        ("compare --class 1 --solvers nael", "unknown solver"),
        ("compare --class 1 --reductions xkb", "unknown reduction"),
        ("compare --class 1 --time-limit nan", "finite"),
        ("compare --class 1 --set neal.colour=1", "no option"),
        ("compare --class 1 --sizes ten", "--sizes"),
        ("compare missing.txt", "No such file"),
        ("solve labs:x", "length"),
        ("solve cubic:1", "example"),
        ("solve labs:9 --set seed=3", "no option"),
        ("report nowhere", "holds no"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_bad_arguments_exit_2_with_one_line(cli, words, message):
    result = cli(*words.split(), code=2)
    assert message in result.err and result.err.count("\n") == 1 and not result.out
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_solve_info_and_solvers(cli, file):
    path = file('{"(0, 1, 2)": -3e-6, "(0,)": 1e-6}')
    answer = cli(
        "solve", path, "--domain", "binary", "--solver", "tabu", "--target", "-2e-6", "--json"
    ).json
    assert (answer["status"], answer["solution"]) == ("target", {"0": 1, "1": 1, "2": 1})
    info = cli("info", path, "--domain", "binary", "--json").json
    assert info["terms_by_degree"] == {"1": 1, "3": 1} and [
        c["bits"] for c in info["reductions"].values()
    ] == [4] * 6 + [5]
    assert all(solver["usable"] for solver in cli("solvers", "--json").json["solvers"].values())
    assert "forbids publishing" in cli("solvers").out


@pytest.mark.parametrize("command", ["compare", "overhead", "tune"])
def test_too_many_instances_are_refused_at_once(cli, command):
    assert "limit is 100,000" in cli(command, "--class", 1, "--instances", 10**9, code=2).err


@pytest.mark.parametrize(
    "text",
    [
        "seed = " + "[" * 5000 + "]" * 5000,
        "seed = " + "{a = " * 5000 + "1" + "}" * 5000,
        "options" + ".a" * 50_000 + " = 1",
        "[options" + '. "a"' * 5000 + "]",
        "# " + "x" * 2**20,
    ],
    ids=range(5),
)
def test_a_deep_or_large_campaign_file_is_refused(cli, file, text):
    error = cli("compare", "labs:5", file(text, "c.toml"), code=2).err
    assert "limit of 32" in error or "1 MiB" in error


def test_deep_or_huge_parameters_are_refused(cli, file):
    head = '{"format": "pubobench-parameters", "version": 1, "solvers": {"tabu": {"tenure": '
    for value, cause in (("[" * 900 + "]" * 900, "limit of 32"), ("9" * 400, "finite")):
        words = ["solve", "labs:5", "--solver", "tabu"]
        assert cause in cli(*words, "--parameters", file(head + value + "}}}"), code=2).err
        assert cause in cli(*words, "--set", f"tenure={value}", code=2).err


@pytest.mark.slow
def test_a_tiny_problem_needs_no_compiling_and_a_larger_one_says_so(file, tmp_path):
    file("a b c 40\na -9\nb -8\nc -7\n")
    lines = [
        "solve problem.txt --domain binary",
        "solve labs:12",
        "solve labs:5 --solver exact --reduction xbk",
        "reduce labs:5 --verify",
        "reduce problem.txt --domain spin --reduction xbk --verify",
        "reduce labs:9",
    ]
    code = (
        "import sys; from pubobench.cli import main\n"
        "for line in sys.argv[1:]: print(main(line.split()), file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, *lines],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
    )
    before, notice, after = done.stderr.partition("pubobench: compiling")
    assert before.splitlines().count("0") == 5 and notice and after.endswith("\n0\n")
