"""The words, on made-up results whose truth is known. Lower is better, and NaN is no answer."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from pubobench.experiments.report.opening import answer
from pubobench.experiments.report.verdicts import standings

BARRED = np.inf


def runs_of(**energies):
    """For each solver, a value or a row of seeds for each instance."""
    rows = [
        {"solver": solver, "instance": at[0], "seed": at[-1] * (len(at) > 1), "energy": energy}
        for solver, values in energies.items()
        for at, energy in np.ndenumerate(np.array(values, float))
    ]
    runs = pd.DataFrame(rows).assign(reduction="none", sign=1, tolerance=1e-9, size=9)
    runs = runs.assign(
        refused=runs["energy"] == BARRED, energy=runs["energy"].replace(BARRED, np.nan)
    )
    return runs.assign(**{"class": "c"})


def standing(low=(1, 1), high=(2, 2), **energies):
    summary = pd.DataFrame(
        {"solver": ["a", "b"], "tts99_seconds_low": low, "tts99_seconds_high": high}
    )
    fixed = {"class": "c", "size": 9, "reduction": "none", "reduce_seconds": 0}
    return standings(runs_of(**energies), summary.assign(**fixed))[0]


def test_a_tie_is_for_equal_answers():
    assert standing(a=[5] * 9, b=[5] * 9) == "c: a and b gave equal answers: a tie."
    assert "b gets there soonest" in standing([3, 1], [4, 2], a=[5] * 9, b=[5] * 9)
    few = standing(a=[5] * 5, b=[4] * 5)
    assert "b was better than a on 5 of 5" in few and "tie" not in few and "ahead" not in few
    assert standing(a=[4] * 6, b=[5] * 6) == "c: a is ahead of all others: b."


def test_one_answer_in_ten_is_not_the_best():
    energies = {"a": [1] + [np.nan] * 9, "b": [2] * 10}
    assert "b is ahead of all" in standing(**energies)
    runs = runs_of(**energies).assign(constrained=False, status="", eta_chance=np.nan)
    runs = runs.assign(
        eta=1 / runs["energy"], gap_to_best=runs["energy"] - 1, feasible_share=np.nan
    )
    lines = answer(
        SimpleNamespace(runs=runs.assign(eta_hides=False, kind="direct"), controls=runs[:0])
    )[0]
    assert "0.500 on the polynomial itself (b)" in lines[0]
    assert lines[1:] == ["No answer: a (9 of 10 instances)."]
    lines = answer(SimpleNamespace(runs=runs.assign(eta_hides=True, kind="direct")))[0]
    assert lines[1:] == ["b: 100% from the best known.", "No answer: a (9 of 10 instances)."]


def test_a_licence_takes_no_win_away():
    words = standing(a=[2] * 40, b=[1] * 12 + [BARRED] * 28)
    assert words == "c: b is ahead of all others: a."


def test_leaders_that_tie_are_ahead_of_the_rest():
    words = standing(a=[1] * 15, b=[1] * 15, c=[1] * 3 + [2] * 9 + [BARRED] * 3)
    assert words == "c: a and b are ahead of all others: c. a and b gave equal answers: a tie."


def test_one_try_names_the_better_answer_and_proves_little():
    words = standing(a=[3], b=[2], c=[np.nan], d=[np.nan])
    assert words.startswith("c: b had the better answer, then a. One try each proves little")


def test_seeds_decide_on_one_problem_but_do_not_outvote_another():
    assert "a is ahead" in standing(a=[[1, 2, 3, 4, 6]], b=[[5, 7, 8, 9, np.nan]])
    assert "ahead" not in standing(a=[[1] * 8, [1] * 8, [3] * 8], b=[[2] * 8] * 3)


def test_equal_solvers_are_seldom_told_apart():
    draws = np.random.default_rng(0).integers(0, 6, (60, 2, 1, 8))
    assert sum("ahead" in standing(a=a, b=b) for a, b in draws) <= 6
