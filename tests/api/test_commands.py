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


def test_solve_info_and_solvers(cli, file):
    path = file('{"(0, 1, 2)": -3e-6, "(0,)": 1e-6}')
    answer = cli(
        "solve", path, "--domain", "binary", "--solver", "tabu", "--target", "-2e-6", "--json"
    ).json
    assert (answer["status"], answer["solution"]) == ("target", {"0": 1, "1": 1, "2": 1})
    info = cli("info", path, "--domain", "binary", "--json").json
    assert (
        info["terms_by_degree"] == {"1": 1, "3": 1}
        and [c["bits"] for c in info["reductions"].values()] == [4] * 5
    )
    assert all(solver["usable"] for solver in cli("solvers", "--json").json["solvers"].values())
    assert "forbids publishing" in cli("solvers").out
