"""Users' own functions, classes and programs."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from oracles import optimum, random_problem

import pubobench as pb
from pubobench.core.solver import SamplerOptions, Solver
from pubobench.core.source_hash import source_hash
from pubobench.core.terms import Block
from pubobench.experiments.campaigns.plan import make_plans
from pubobench.reduce.method import Method, Quadratic
from pubobench.reduce.termwise import Termwise

a, b, c = pb.variables("a b c", "spin")
PROBLEM = pb.Polynomial((a * b * c + 2 * a - b).to_dict(), "spin", maximize=True)
BEST = {"a": 1, "b": -1, "c": -1}


def script(file, text, name="solver.py"):
    return [sys.executable, "-S", str(file(text, name))]


@pytest.mark.parametrize(
    "function",
    [
        lambda problem: BEST,
        lambda problem, seed: [BEST[v] for v in problem.variables],
        lambda problem, time_limit: np.array([[1, 1, 1], [1, -1, -1]]),
        lambda problem: [dict.fromkeys(BEST, 1), BEST],
        lambda problem: (state for state in ([1, 1, 1], BEST)),
        lambda problem: pb.solve(problem).solution,
        lambda qubo: pb.solve(qubo).solution if qubo.degree == 2 else None,
    ],
)
def test_a_function_may_answer_in_any_form(function):
    result = pb.solve(PROBLEM, function, max_calls=1)
    assert (result.energy, result.solution, result.status) == (4, BEST, "finished")


def test_a_function_gets_what_it_asks_for():
    def mine(model, seed, time_limit, threads, depth, shade="dark"):
        raise ValueError((len(model.constraints), seed, time_limit, threads, depth, shade))

    result = pb.solve(pb.Model(a, [a + b <= 0]), mine, seed=7, time_limit=2, threads=2, depth=3)
    assert (result.status, result.message) == ("error", "ValueError: (1, 7, 2.0, 2, 3, 'dark')")
    for options, cause in (
        ({}, "needs a value for its option 'depth'"),
        ({"dept": 1}, "no option"),
    ):
        with pytest.raises(pb.InputError, match=cause):
            pb.solve(PROBLEM, mine, **options)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda problem: None, "NoneType"),
        (lambda problem: [1, 1], "2 values"),
        (lambda problem: [1, 0, 1], "must be -1 or 1"),
        (lambda problem: {"a": 1}, "no value for 'b'"),
        (lambda problem: ([1, 1, 1], -3.0), "no assignment or state"),
        (lambda problem: sys.exit(3), "exit(3)"),
    ],
)
def test_a_bad_answer_is_an_error_with_its_reason(function, cause):
    result = pb.solve(PROBLEM, function)
    assert result.status == "error" and cause in result.message and result.energy is None


class Guess(Solver):
    options_class = SamplerOptions

    def build(self, problem, search):
        self.size = problem.size

    def run(self, search):
        search.report(np.random.default_rng(0).integers(2, size=(self.options.steps, self.size)), 0)


class Mine(Method):
    def estimate(self, problem):
        return 10 * problem.num_terms

    def reduce(self, problem, penalty_scale):
        return Termwise().reduce(problem, penalty_scale)


class Declared(Mine):
    exact = True


def test_classes_need_no_entry_point_and_nothing_is_guessed():
    problem = random_problem(0, "binary", 5, 3, 8)
    routes = [Guess, ("exact", Mine), ("exact", Declared)]
    runs = pb.compare({"p": problem}, routes, [], time_limit=0.1, options={"Guess": {"steps": 500}})
    assert list(runs["energy"]) == pytest.approx([optimum(problem)] * 3)
    assert list(runs["reduction"]) == ["none", "Mine", "Declared"] and runs["samples"][0] == 500
    assert list(runs["status"])[1:] == ["finished", "optimal"] and runs["readout"][0] == "unknown"
    assert "does not declare" in pb.quadratize(problem, Mine).doubt


def test_a_reduction_that_makes_no_qubo_is_refused():
    class Lazy(Mine):
        def reduce(self, problem, penalty_scale):
            return Quadratic(list(problem.blocks), 0)

    with pytest.raises(pb.InputError, match="degree 2"):
        pb.quadratize(PROBLEM, Lazy)


def defined(text):
    exec(text, names := {"__name__": "__main__", "np": np, "Mine": Mine, "Guess": Guess})
    return names["mine"]


def test_the_hash_follows_what_the_code_uses_and_not_where_it_stands():
    text = "K = np.ones(2)\ndef helper(): return K * 2\ndef mine(p): return [helper() for _ in p]\n"
    edits = [("ones", "zeros"), ("* 2", "* 3"), ("in p", "in p if _")]
    hashes = [source_hash(defined(text.replace(*edit))) for edit in edits]
    assert len({*hashes, source_hash(defined(text))}) == 4
    assert source_hash(defined(f"other = 1\n\n{text}")) == source_hash(defined(text))


def test_an_edited_function_program_or_reduction_never_gets_its_old_rows(tmp_path, file):
    def run(value):
        function = defined(f"def mine(problem): return [{value}, -1, -1]")
        program = pb.Command(script(file, f"print({value}, -1, -1)"), name="program")
        body = f"b, n = Mine.reduce(self, p, s); return b, n + {value + 1}"
        method = defined(f"class mine(Mine):\n    def reduce(self, p, s): {body}")
        once = {name: {"max_calls": 1} for name in ("mine", "program")}
        routes, out = [function, program, ("exact", method)], tmp_path / "out"
        runs = pb.compare({"p": PROBLEM}, routes, [], time_limit=20, options=once, out=out)
        return runs, pd.read_csv(tmp_path / "out" / "overhead.csv")["bits"].item()

    (first, bits), (again, _), (edited, more_bits) = run(-1), run(-1), run(1)
    assert list(again["solve_seconds"]) == list(first["solve_seconds"])
    assert (list(first["energy"])[:2], list(edited["energy"])[:2], more_bits - bits) == (
        [-2, -2],
        [4, 4],
        2,
    )


@pytest.mark.parametrize("format", ["terms", "json", "qubo", "lp", "mtx"])
def test_a_program_gets_its_format_and_no_shell(file, format):
    text = (
        "import sys, pubobench as pb\np = pb.read(sys.argv[1])\n"
        "assert sys.argv[2:] == ['$HOME;', '*']\n"
        "s = pb.solve(p).solution\nprint('# a comment', '', sep='\\n')\n"
        "print(*(s[v] for v in sorted(s, key=str) if v != 'Constant'))"
    )
    command = pb.Command([sys.executable, file(text, "s.py"), "{file}", "$HOME;", "*"], format)
    assert pb.solve(PROBLEM, command).solution == BEST


SLOW = """import os, subprocess, sys, time
child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(99)"])
open(sys.argv[1], "w").write(f"{os.getpid()} {child.pid}")
print(1, -1, -1)
print(1, 1, end="")
time.sleep(99)
"""


def assert_gone(path):
    for pid in map(int, path.read_text().split()):
        for _ in range(200):
            if not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                break
            time.sleep(0.05)
        else:
            pytest.fail("a process is still running")


@pytest.mark.slow
def test_a_program_is_killed_with_its_children_and_its_unflushed_lines_count(file, tmp_path):
    result = pb.solve(PROBLEM, pb.Command([*script(file, SLOW), tmp_path / "pids"]), time_limit=1)
    assert (result.energy, result.samples, result.status) == (4, 1, "time_limit")
    assert_gone(tmp_path / "pids")


@pytest.mark.slow
def test_nor_do_they_outlive_a_killed_caller(file, tmp_path):
    words, pids = [*script(file, SLOW), str(tmp_path / "pids")], tmp_path / "pids"
    text = f"import pubobench as pb; pb.solve(pb.labs(3), pb.Command({words!r}), time_limit=90)"
    with subprocess.Popen([sys.executable, "-c", text]) as caller:
        while not (pids.exists() and pids.read_text()):
            assert caller.poll() is None
            time.sleep(0.05)
        os.kill(caller.pid, signal.SIGKILL)
    assert_gone(pids)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("print('energy -3')", "'energy -3', which is no state"),
        ("print(1, 1)", "2 values"),
        ("print(1, 0, 1)", "must be -1 or 1"),
        ("pass", "printed no state"),
        ("raise SystemExit('no licence')", "exit code 1: no licence"),
        ("while True: print(end='1' * 999)", "far too long"),
    ],
)
def test_bad_output_is_a_row_with_the_reason(file, text, cause):
    result = pb.solve(PROBLEM, pb.Command(script(file, text)))
    assert result.status == "error" and cause in result.message


def test_a_missing_program_and_a_path_for_a_name_say_what_to_do():
    assert pb.solve(PROBLEM, pb.Command("./nowhere {file}")).status == "unavailable"
    with pytest.raises(pb.InputError, match="Command"):
        pb.solve(PROBLEM, "./a.out")


def test_a_campaign_file_and_a_flag_name_commands(cli, file):
    file("import sys; print(sys.argv[1], 1, -1)", "lab/s.py")
    toml = (
        'files = ["labs:3"]\nsolvers = ["Mine"]\ntime_limit = 20\n[sweep]\nmine.first = [1, -1]\n'
    )
    file(
        f'{toml}[commands.Mine]\ncommand = ["{sys.executable}", "-S", "s.py", "{{first}}"]',
        "lab/c.toml",
    )
    once = "--set mine.max_calls=1 --set echo.runs=1".split()
    cli("compare", "lab/c.toml", "--command", "echo 1 1 1", "--reductions", "none", *once)
    runs = pd.read_csv(Path("results/runs.csv"))
    assert dict(zip(runs["solver"], runs["energy"], strict=True)) == {
        "mine[first=1]": 1,
        "mine[first=-1]": 5,
        "echo": 5,
    }


def test_a_function_that_takes_all_its_time_has_a_time_to_solution():
    def patient(problem, time_limit):
        time.sleep(time_limit)
        return BEST

    row = pb.compare([pb.Instance(PROBLEM, optimum=4)], [patient], [], time_limit=0.1).iloc[0]
    assert (row["instance"], row["samples"], row["success_probability"]) == ("problem-0", 1, 1)
    assert row["tts99_seconds"] == row["seconds_to_best"] >= 0.1


def test_an_edited_class_has_another_key_on_every_route():
    def keys(value):
        text = f"class mine(Guess):\n    def build(self, p, s): self.size = p.size + {value}"
        (plan,), _ = make_plans([defined(text), (defined(text), "subproblems")], [])
        return {arm.key for arm in plan.arms if not arm.reference}

    assert keys(0) == keys(0) and len(keys(0) | keys(1)) == 4


@pytest.mark.parametrize("repair", [False, True])
def test_a_value_that_a_row_rules_out_is_one_infeasible_sample(repair):
    k = pb.integer("k", 0, 9)
    result = pb.solve(pb.Model(k, [k >= 1]), lambda model: [{"k": 0}, {"k": 1}], repair=repair)
    assert (result.status, result.energy, result.samples) == ("finished", 1, 2)
    assert result.feasible_share == (1 if repair else 0.5)


def with_a_slip(term, amount):
    """Make a reduction that is said to be exact, and has one wrong weight."""

    class Slipped(Declared):
        def reduce(self, problem, penalty_scale):
            blocks, ancillas = super().reduce(problem, penalty_scale)
            return Quadratic([*blocks, Block(np.array([term]), np.array([amount]))], ancillas)

    return Slipped


@pytest.mark.parametrize("size", [5, 14])
@pytest.mark.parametrize("amount", [3.0, -3.0])
def test_a_slip_in_a_reduction_that_is_said_to_be_exact_is_found(size, amount):
    problem = random_problem(0, "binary", size, 3, 8)
    assert pb.quadratize(problem, Declared).exact
    for term in ([0], [1, 2]):
        result = pb.solve(problem, "exact", reduction=with_a_slip(term, amount))
        assert result.status == "finished" and "is said to be exact, but at" in result.message


@pytest.mark.parametrize("solver", ["exact", "highs"])
def test_a_slip_that_shows_only_at_the_minimum_proves_nothing(solver):
    """The QUBO is too low in one of a million states, which the check's points miss."""

    class Trapdoor(Declared):
        def reduce(self, problem, penalty_scale):
            blocks, ancillas = super().reduce(problem, penalty_scale)
            size, door = problem.size, problem.size + ancillas
            pairs = np.array([[bit, door] for bit in range(size)])
            pulls = np.resize([100.0, -100.0], size)
            bias = Block(np.array([[door]]), np.array([100.0 * (size // 2) - 50]))
            return Quadratic([*blocks, Block(pairs, pulls), bias], ancillas + 1)

    terms = {(bit,): 1 for bit in range(20)} | {(0, 1, 2): 1}
    problem = pb.Polynomial(terms, "binary")
    assert pb.quadratize(problem, Trapdoor).exact
    result = pb.solve(problem, solver, reduction=Trapdoor)
    assert (result.status, result.energy) == ("finished", 10)
