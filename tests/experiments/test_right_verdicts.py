"""Whole comparisons of made-up solvers, whose true verdict is known."""

import argparse
import itertools
import math
import re
import sys
import time

import numpy as np
import pandas as pd
import pytest

import pubobench as pb
from pubobench.core.solver import Solver
from pubobench.experiments.report.figure_style import route_styles
from pubobench.experiments.stats.lengths import Tries, cross_chosen

LABS = pb.labs(5)
BEST, POOR = [1, 1, 1, -1, 1], [1, 1, 1, 1, 1]


def compare(problems, solvers, out, **settings):
    settings = {"time_limit": 0.1, "threads": 1, **settings}
    return pb.compare(problems, solvers, [], out=out, **settings).set_index("solver")


@pytest.mark.slow
def test_a_row_that_was_killed_with_no_answer_is_tried_again(tmp_path):
    flag = tmp_path / "is_mended"

    def moody(problem):
        time.sleep(0 if flag.exists() else 9)
        return BEST

    settings = {"time_limit": 0.01, "options": {"moody": {"max_calls": 1}}}
    assert compare({"p": LABS}, [moody], tmp_path, **settings)["status"].item() == "killed"
    flag.touch()
    row = compare({"p": LABS}, [moody], tmp_path, **settings).iloc[0]
    assert (row["energy"], row["feasible"], row["calls"]) == (2, True, 1)


@pytest.mark.slow
def test_a_task_that_ctrl_c_has_reached_runs_again(tmp_path):
    flag = tmp_path / "is_left_alone"

    def interrupted(problem):
        if not flag.exists():
            raise KeyboardInterrupt
        return BEST

    with pytest.raises(KeyboardInterrupt):
        compare({"p": LABS}, [interrupted], tmp_path)
    flag.touch()
    assert compare({"p": LABS}, [interrupted], tmp_path)["energy"].item() == 2


@pytest.mark.slow
def test_stored_rows_of_a_function_are_not_reused_in_silence(tmp_path, caplog):
    args = argparse.Namespace(last=1)

    def ends_so(problem):
        return [*BEST[:-1], args.last]

    assert compare({"p": LABS}, [ends_so], tmp_path)["energy"].item() == 2
    args.last = -1
    assert compare({"p": LABS}, [ends_so], tmp_path)["energy"].item() > 2
    assert "used again" not in caplog.text
    compare({"p": LABS}, [ends_so], tmp_path)
    assert "stored results of ends_so are used again" in caplog.text


def test_copies_of_one_search_are_one_search(tmp_path):
    def copies(problem):
        time.sleep(0.06)
        return [BEST] * 1000

    assert compare({"p": LABS}, [copies], tmp_path)["tts99_seconds"].item() >= 0.06


def test_copies_that_hit_in_some_calls_count_by_the_call(tmp_path):
    calls = itertools.count()

    def every_fourth(problem):
        time.sleep(0.02)
        return [POOR if next(calls) % 4 else BEST] * 1000

    options = {"every_fourth": {"max_calls": 8}}
    row = compare({"p": LABS}, [every_fourth], tmp_path, time_limit=20, options=options).iloc[0]
    assert row["success_probability"] == 0.25
    assert row["tts99_seconds"] >= 0.02 * math.log(0.01) / math.log(0.75)


def test_a_best_so_far_is_found_when_it_is_first_given(tmp_path):
    def improving(problem):
        for step in range(100):
            time.sleep(0.001)
            yield BEST if step >= 60 else POOR

    row = compare(
        {"p": LABS}, [improving], tmp_path, time_limit=2, options={"improving": {"runs": 99}}
    )
    assert row["tts99_seconds"].item() >= 0.06


@pytest.mark.slow
def test_recorded_samples_pay_for_their_qubo(cli):
    made = pb.quadratize(LABS)
    sample = pb.solve(made.qubo).solution
    cli("reduce", "labs:5", "--out", "q.lp")
    for qubo in (made, "q.lp"):
        row = pb.record("alone", LABS, [list(sample.values())], "lab", 1e-6, qubo=qubo).iloc[0]
        assert row["tts99_with_reduction_seconds"] == pytest.approx(1e-6 + row["reduce_seconds"])
        assert row["reduce_seconds"] > 0
    runs = compare({"p": LABS}, ["neal/compact"], "alone")
    assert runs["reduce_seconds"]["lab"] == runs["reduce_seconds"]["neal"] > 0


def test_the_best_of_a_sweep_solves_what_its_best_member_does():
    hits = np.array([[1, 0, 1], [1, 1, 0], [1, 0, 0], [1, 0, 1], [0, 1, 0], [0, 1, 1]], float)
    same = np.ones(hits.shape)
    for seed in range(20):
        assert (cross_chosen(Tries(hits, 50 * same, same, same), seed).hits > 0).sum() >= 4


def sentences(printed):
    return " ".join(printed.split())


def verdict_in(folder):
    page = pb.report(folder).read_text()
    return sentences(re.sub("<.*?>", " ", page[page.index("<h1>") : page.index("In more detail")]))


@pytest.mark.slow
def test_recorded_times_that_cross_change_the_lead(tmp_path):
    for size in range(10, 51, 10):
        case = pb.Instance(pb.Polynomial({(0,): size}, "spin"), f"p{size}", "made up", size)
        pb.record(tmp_path, case, [[-1]], "steep", 1e-7 * 1.4**size)
        pb.record(tmp_path, case, [[-1]], "flat", 0.02 * 1.05**size)
    words = verdict_in(tmp_path).replace(" (measured elsewhere)", "")
    assert "first steep at N = 10 to 40, then flat at N = 50" in words
    assert "took 2.02 s against 229 ms" in words


@pytest.mark.slow
def test_a_solver_that_runs_out_of_memory_fails_there(tmp_path):
    def hungry(problem):
        if problem.size > 8:
            raise MemoryError
        return pb.solve(problem).solution

    cases = [pb.Instance(f"labs:{size}") for size in (6, 8, 10, 12)]
    compare(cases, [hungry, "exact"], tmp_path)
    words = verdict_in(tmp_path)
    assert "exact found the best known answer on all 4" in words
    assert "hungry failed at N = 10 and 12, and so loses there (MemoryError)" in words


@pytest.mark.slow
def test_a_search_within_build_is_charged_and_told(tmp_path):
    class Early(Solver):
        def build(self, problem, search):
            time.sleep(0.5)

        def run(self, search):
            search.report(np.array([BEST]) > 0, 0)

    compare({"p": LABS}, [Early, "exact"], tmp_path)
    words = verdict_in(tmp_path)
    assert "exact found the optimum" in words and re.search(r"It took 5\d\d ms for Early", words)


def test_a_program_that_uses_two_cores_is_charged_for_both(tmp_path, file):
    busy = "import time\nwhile time.process_time() < 0.2: pass"
    script = f"{sys.executable} -S {file(busy, 'busy.py')}"
    program = pb.Command(["sh", "-c", f"{script} & {script}; wait; echo 1 1 1 -1 1"], name="two")
    options = {"two": {"max_calls": 1}}
    row = compare({"p": LABS}, [program], tmp_path, time_limit=20, options=options).iloc[0]
    assert row["cpu_seconds"] >= 0.35 and "cores" in row["machine"]


def test_files_of_one_size_in_a_folder_have_a_row_each(cli, file):
    for name, problem in (("a", pb.labs(6)), ("b", pb.random_cubic(1, 6)), ("c", pb.labs(7))):
        pb.write(problem, file("", f"set/{name}.json"))
    words = "compare set --solvers tabu --reductions compact --runs 2".split()
    lines = [sentences(line) for line in cli(*words).out.splitlines()]
    for name in "ab":
        cost = pb.quadratize(pb.read(f"set/{name}.json")).overhead
        assert f"{name}.json 6 / {cost.original_terms} {cost.bits} / {cost.terms}" in lines


@pytest.mark.slow
def test_the_table_of_a_paper_on_reductions(tmp_path):
    cases = [pb.Instance(name) for name in ("labs:6", "labs:8", "cubic:1,size=6")]
    runs = pb.compare(cases, ["neal"], ["compact", "xbk"], time_limit=0.05, out=tmp_path)
    folder = pb.report(tmp_path).parent / "report"
    rows = pd.read_csv(folder / "reductions.csv").set_index(["instance", "reduction"])
    cost = pb.quadratize(pb.labs(8), "xbk").overhead
    row = rows.loc["labs:8", "xbk"]
    assert (row["bits"], row["terms"], row["solver"]) == (cost.bits, cost.terms, "neal")
    etas = runs.set_index(["instance", "reduction"])["eta"]
    assert row["eta"] == pytest.approx(etas["labs:8", "xbk"])
    summary = pd.read_csv(folder / "reductions_summary.csv").set_index(["class", "reduction"])
    factors = (rows["bits"] / rows["size"])[:, "xbk"]
    of_labs = math.sqrt(factors["labs:6"] * factors["labs:8"])
    overall = math.sqrt(of_labs * factors["cubic:1,size=6"])
    assert summary["bits_factor"]["labs", "xbk"] == pytest.approx(of_labs)
    assert summary["bits_factor"]["all families", "xbk"] == pytest.approx(overall)
    assert "\\begin{longtable}" in (folder / "reductions.tex").read_text()


def test_each_route_in_a_figure_has_a_look_of_its_own():
    solvers = ["neal", "tabu", *(f"anneal[steps={steps}]" for steps in range(20))]
    routes = itertools.product(solvers, ["none", "xbk", "mine", "compact+8bit+spin"])
    styles = route_styles(pd.DataFrame(routes, columns=["solver", "reduction"]))
    assert len({(style["color"], style["marker"]) for style in styles.values()}) == 88


@pytest.mark.slow
def test_neither_chosen_successes_nor_copies_make_a_lead_sure(tmp_path):
    for number in range(14):
        problem = pb.Polynomial({(0,): 1 + number}, "spin")
        case = pb.Instance(problem, f"p{number}", "made up", 8 if number < 7 else 12)
        pb.record(tmp_path / "chosen", case, [[1]], "honest", 1)
        if number < 8:
            pb.record(tmp_path / "chosen", case, [[-1]], "picky", 1)
    words = verdict_in(tmp_path / "chosen")
    assert "not statistically sure" in words and "picky (measured elsewhere) on only 8" in words

    copies = {f"copy{number}": pb.labs(9) for number in range(9)}
    pb.compare(copies, ["exact", "random"], [], runs=1, out=tmp_path / "copies")
    assert "not statistically sure" in verdict_in(tmp_path / "copies")


@pytest.mark.slow
@pytest.mark.figures
def test_an_answer_before_a_crash_is_kept_and_the_page_is_written(tmp_path):
    problem = pb.Polynomial({(i,): 1 for i in range(40)}, "binary") - 20

    def crashing(problem):
        yield [0] * 40
        raise RuntimeError("boom")

    def poor(problem):
        return [1] * 3 + [0] * 37

    compare({"p": problem}, [crashing, poor], tmp_path)
    assert "No other route finished with an answer" in (tmp_path / "report.html").read_text()
    assert '"energy": -20' in (tmp_path / "answers.json").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("by_time", [False, True])
def test_a_route_that_tried_only_the_easy_problems_and_lost_them_does_not_lead(tmp_path, by_time):
    def record(name, size, number, wrong_spins, seconds):
        problem = pb.Polynomial({(i,): 1 + number for i in range(size)}, "spin")
        case = pb.Instance(problem, f"p{size}_{number}", "f", size, -size * (1 + number))
        sample = [-1] * (size - wrong_spins) + [1] * wrong_spins
        pb.record(tmp_path, case, [sample], name=name, seconds=seconds)

    for size in (20, 30):
        record("picky", size, 0, 0 if by_time else 1, 1)
        record("thorough", size, 0, 0, 0.01)
        for number in (1, 2):
            record("thorough", size, number, 0 if by_time else 4, 100)
    pb.report(tmp_path)
    text = (tmp_path / "report.html").read_text()
    assert re.search(r"thorough \(measured elsewhere\) (did best|found the best)", text)
    assert "picky (measured elsewhere), which tried fewer problems, and was beaten" in text


@pytest.mark.slow
@pytest.mark.parametrize(
    "wrong_spins",
    [
        {"A": {0: 0, 1: 1, 2: 0}, "C": {3: 9}},
        {"A": {0: 0, 2: 1}, "B": {1: 0, 0: 1}, "C": {2: 0, 1: 1}},
    ],
    ids=["no problem in common", "a cycle"],
)
def test_routes_that_tried_different_problems_get_no_winner(tmp_path, wrong_spins):
    text = record_wrong_spins(tmp_path, wrong_spins, "f")
    assert "No route can be called best" in text and "did best" not in text


def record_wrong_spins(folder, wrong_spins, family):
    """Record a sample with so many wrong spins, for each route and problem. Gives the page."""
    for name, by_problem in wrong_spins.items():
        for number, wrong in by_problem.items():
            problem = pb.Polynomial({(i,): 1 + number for i in range(10)}, "spin")
            case = pb.Instance(problem, f"p{number}", family or f"p{number}", 10)
            pb.record(folder, case, [[-1] * (10 - wrong) + [1] * wrong], name=name, seconds=1)
    pb.report(folder)
    return (folder / "report.html").read_text()


@pytest.mark.slow
def test_unrelated_problems_that_no_two_routes_share_get_no_winner(tmp_path):
    text = record_wrong_spins(tmp_path, {"A": {0: 4, 1: 4, 2: 4}, "B": {3: 0, 4: 0}}, None)
    assert "has no problem in common" in text


@pytest.mark.slow
def test_the_runner_up_is_not_a_route_that_another_has_outdone(tmp_path):
    wrong = {"A": {0: 0, 1: 0, 2: 0}, "B": {0: 1, 1: 4, 2: 4}, "C": {0: 2}}
    assert "Next is B" in record_wrong_spins(tmp_path, wrong, "f")


@pytest.mark.slow
def test_the_verdict_says_when_a_rival_is_quicker_on_all_that_both_tried(tmp_path):
    for number in range(5):
        case = pb.Instance(pb.Polynomial({(0,): -1 - number}, "binary"), f"p{number}", "f", 1)
        pb.record(tmp_path, case, [{0: 1}], "A", 1 if number < 2 else 0.001)
        if number < 2:
            pb.record(tmp_path, case, [{0: 1}], "B", 0.1)
    pb.report(tmp_path)
    text = (tmp_path / "report.html").read_text()
    assert "But B (measured elsewhere) is ahead on the problems that both tried" in text
