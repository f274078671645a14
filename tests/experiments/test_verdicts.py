"""The verdicts, on made-up results whose truth is known. Lower is better, and NaN is no answer."""

import numpy as np
import pandas as pd
import pytest

from pubobench.experiments.report.verdicts import Standing, too_few

BARRED = np.inf
USUAL = {
    "class": "c",
    "reduction": "none",
    "sign": 1,
    "tolerance": 1e-9,
    "size": 9,
    "kind": "direct",
    "time_limit": 1.0,
    "solve_seconds": 1.0,
    "threads": 1,
    "reduce_seconds": 0,
    "samples": 9,
    "measured_elsewhere": False,
    "fitted_steps": np.nan,
    "constrained": True,
    "eta_hides": True,
    "readout": "final",
    "feasible_share": 0.5,
    "status": "time_limit",
}


def standing(times=None, changes=None, **energies):
    """For each solver, a value or a row of seeds for each instance; and its times likewise."""
    rows = [
        {"solver": solver, "instance": at[0], "seed": at[-1] * (len(at) > 1), "energy": energy}
        | {"seconds_to_best": np.broadcast_to((times or {}).get(solver, 1.0), np.shape(values))[at]}
        | USUAL
        | (changes or {}).get(solver, {})
        for solver, values in energies.items()
        for at, energy in np.ndenumerate(np.array(values, float))
    ]
    runs = pd.DataFrame(rows)
    energy = runs["energy"].replace(BARRED, np.nan)
    best = energy.groupby(runs["instance"]).transform("min")
    runs = runs.assign(refused=runs["energy"] == BARRED, energy=energy, feasible=energy.notna())
    runs["gap_to_best"] = ((energy - best) / best).mask(energy == best, 0)
    runs["tts99_with_reduction_seconds"] = runs["seconds_to_best"].where(energy == best, np.inf)
    return Standing("c", runs)


def verdict(*more, **energies):
    return standing(*more, **energies).verdict


def is_sure(words):
    return "ahead of all" in words


def test_a_tie_is_for_equal_answers_and_a_verdict_takes_six_instances():
    assert (
        verdict(a=[5] * 9, b=[5] * 9) == "c: a and b gave equal answers, and none is surely sooner."
    )
    few = verdict(a=[5] * 5, b=[4] * 5)
    assert "b leads, but is not surely ahead of a" in few and "at least 6 instances" in few
    assert verdict(a=[4] * 6, b=[5] * 6) == "c: a is ahead of all others."


def test_where_answers_tie_the_times_decide_but_jitter_does_not():
    tied = {"a": [5] * 9, "b": [5] * 9}
    assert verdict({"a": 3}, **tied) == "c: b is ahead of all others: as good, and sooner."
    assert not is_sure(verdict({"a": 1.05}, **tied))
    assert not is_sure(verdict({"a": 3}, a=[4] + [5] * 11, b=[5] * 12))
    assert standing({"a": 3}, **tied).grid().rows[0][-1] == "a (with time)"


def test_one_answer_in_ten_is_not_the_best():
    found = standing(a=[1] + [np.nan] * 9, b=[2] * 10)
    assert "b is ahead of all" in found.verdict
    assert [row[:3] for row in found.grid().rows] == [
        ["1. b", "0%", "9/10"],
        ["2. a", "not feasible", "1/10"],
    ]


def test_a_best_value_of_zero_hides_no_miss():
    assert standing(a=[0, 0], b=[0, 1]).grid().rows[1][:3] == ["2. b", "missed", "1/2"]


def test_a_licence_takes_no_win_away():
    assert verdict(a=[2] * 40, b=[1] * 12 + [BARRED] * 28) == "c: b is ahead of all others."


def test_leaders_that_tie_are_ahead_of_the_rest():
    words = verdict(a=[1] * 15, b=[1] * 15, c=[1] * 3 + [2] * 9 + [BARRED] * 3)
    assert words == "c: a and b are ahead of all others."


def test_one_try_names_the_better_answer_and_proves_little():
    words = verdict(a=[3], b=[2], c=[np.nan], d=[np.nan])
    assert words.startswith(
        "c: b leads, but is not surely ahead of a, c and d. One try each proves"
    )


def test_seeds_decide_on_one_problem_but_do_not_outvote_another():
    assert "a is ahead" in verdict(a=[[1, 2, 3, 4, 6]], b=[[5, 7, 8, 9, np.nan]])
    assert not is_sure(verdict(a=[[1] * 8, [1] * 8, [3] * 8], b=[[2] * 8] * 3))


@pytest.mark.parametrize("shape", [(1, 8), (12, 1)])
def test_equal_solvers_are_seldom_told_apart_and_unequal_ones_are_ranked(shape):
    random, wrong, right = np.random.default_rng(0), 0, 0
    for _ in range(40):
        energies = dict(zip("ab", random.integers(1, 3, (2, *shape)), strict=True))
        times = dict(zip("ab", random.lognormal(size=(2, *shape)), strict=True))
        wrong += is_sure(verdict(times, **energies))
        right += "b is ahead" in verdict(
            times | {"a": 30 * times["a"]}, a=np.ones(shape), b=np.ones(shape)
        )
    assert wrong <= 4 and right >= 34


@pytest.mark.parametrize("routes", [2, 3, 5])
def test_what_a_verdict_is_said_to_need_is_enough_and_no_less_is(routes):
    instances, seeds = (int(word) for word in too_few(routes, 1, 1).split()[4:] if word.isdigit())

    def is_decided(shape):
        steps = np.arange(np.prod(shape)).reshape(shape) / 100
        return is_sure(verdict(**{f"s{k}": k + 1 + steps for k in range(routes)}))

    assert (
        is_decided((instances, 1)) and is_decided((1, seeds)) and not is_decided((instances - 1, 1))
    )
    assert too_few(routes, instances, 1) == too_few(routes, 1, seeds) == ""


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"time_limit": np.nan, "solve_seconds": 9},
            "times were unequal, from 1 s for a to 9 s for b",
        ),
        ({"threads": 2}, "a used fewer than 2"),
        ({"fitted_steps": 40}, "reads of b were cut short"),
        ({"measured_elsewhere": True}, "as they were given"),
    ],
)
def test_a_verdict_says_what_was_unequal(changes, words):
    assert words in verdict(None, {"b": changes}, a=[1] * 6, b=[2] * 6)


def test_only_plain_samples_have_a_feasible_share():
    rows = standing(None, {"a": {"readout": "best"}}, a=[1, 1], b=[2, 2]).grid().rows
    assert [row[3] for row in rows] == ["2 of 2 tries", "50% of samples"]
