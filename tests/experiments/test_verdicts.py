"""The verdicts, on made-up results whose truth is known. Lower is better, and NaN is no answer."""

import numpy as np
import pandas as pd
import pytest

from pubobench.experiments.report.groups import Group
from pubobench.experiments.report.quality import quality_grid
from pubobench.experiments.report.remarks import caveats, failures
from pubobench.experiments.report.verdicts import too_few
from pubobench.experiments.report.verdicts import verdict as verdict_on

BARRED, CRASHED = np.inf, -np.inf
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
    "build_seconds": 0,
    "cpu_seconds": 1.0,
    "machine": "one",
    "message": "MemoryError",
    "repaired": False,
    "proven": False,
    "eta": 0.5,
    "measured_elsewhere": False,
    "fitted_steps": np.nan,
    "constrained": True,
    "eta_hides": True,
    "readout": "final",
    "feasible_share": 0.5,
    "status": "time_limit",
}


def standing(times=None, changes=None, sizes=None, **energies):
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
    if sizes:
        runs["size"] = np.array(sizes)[runs["instance"]]
    runs["left_out"], has_crashed = runs["energy"] == BARRED, runs["energy"] == CRASHED
    runs["status"] = runs["status"].mask(has_crashed, "error")
    energy = runs["energy"].replace([BARRED, CRASHED], np.nan)
    best = energy.groupby(runs["instance"]).transform("min")
    runs = runs.assign(refused=runs["left_out"] | has_crashed, energy=energy, best_known=best)
    runs["feasible"], runs["digest"] = energy.notna(), runs["instance"]
    runs["gap_to_best"] = ((energy - best) / best).mask(energy == best, 0)
    runs["total_seconds"] = runs["seconds_to_best"].where(energy == best, np.inf)
    return Group("c", runs.drop_duplicates("instance"), runs, runs[:0], runs[:0])


def verdict(*more, **energies):
    group = standing(*more, **energies)
    return " ".join([verdict_on(group), *failures(group), *caveats(group)])


def table(*more, **energies):
    return quality_grid(standing(*more, **energies)).rows


def is_sure(words):
    return "The lead is statistically sure" in words


def test_a_tie_is_for_equal_answers_and_a_sure_lead_takes_six_instances():
    assert verdict(a=[5] * 9, b=[5] * 9) == "a and b found the best known answer on all 9 problems."
    few = verdict(a=[5] * 5, b=[4] * 5)
    assert few.startswith("b found") and "The lead is not statistically sure" in few
    assert verdict(a=[4] * 6, b=[5] * 6) == (
        "a found the best known answer on all 6 problems. Next is b, 25% from the best known. "
        "The lead is statistically sure."
    )


def test_where_answers_tie_the_times_decide_but_jitter_does_not():
    tied = {"a": [5] * 9, "b": [5] * 9}
    words = verdict({"a": 3}, **tied)
    assert words.startswith("b found") and "as well but took 3 s against 1 s" in words
    assert is_sure(words) and not is_sure(verdict({"a": 1.05}, **tied))
    assert not is_sure(verdict({"a": 3}, a=[4] + [5] * 11, b=[5] * 12))
    assert [(row[0], row[-1]) for row in table({"a": 3}, **tied)] == [("b", "1 s"), ("a", "3 s")]


def test_one_answer_in_ten_is_not_the_best():
    energies = {"a": [1] + [np.nan] * 9, "b": [2] * 10}
    assert verdict(**energies).startswith("b did best") and is_sure(verdict(**energies))
    rows = [row[:3] for row in table(**energies)]
    assert rows == [["b", "0%", "9/10"], ["a", "not feasible (1/10)", "1/10"]]


def test_a_best_value_of_zero_hides_no_miss():
    assert table(a=[0, 0], b=[0, 1])[1][:3] == ["b", "0.5", "1/2"]


def test_a_licence_takes_no_win_away():
    words = verdict(a=[2] * 40, b=[1] * 12 + [BARRED] * 28)
    assert words.startswith("b did best") and is_sure(words)


def test_a_route_that_could_not_run_at_the_largest_size_is_no_rival_there():
    sizes = [10] * 3 + [20] * 9
    words = verdict(None, None, sizes, a=[1] * 12, b=[1] * 3 + [BARRED] * 9, c=[2] * 12)
    assert (
        "Next at N = 20 is c" in words and is_sure(words) and " b" not in words.replace(" best", "")
    )


def test_a_crash_loses_where_it_happens():
    energies = {"quick": [1, 1, CRASHED, CRASHED], "steady": [1, 1, 1, 1]}
    given = {"quick": 0.001}, None, [10, 20, 30, 40]
    words = verdict(*given, **energies)
    assert words.startswith("steady found")
    assert "quick failed at N = 30 and 40, and so loses there (MemoryError)" in words
    assert table(*given, **energies)[1] == ["quick", "0%", "0%", "failed", "failed"]


def test_the_lead_may_change_with_the_size():
    sizes = np.arange(10, 51, 10)
    times = {"a": 1e-7 * 1.4**sizes, "b": 0.02 * 1.05**sizes}
    words = verdict(times, None, list(sizes), a=[1] * 5, b=[1] * 5)
    assert "first a at N = 10 to 40, then b at N = 50." in words and not is_sure(words)


def test_one_crash_among_many_tries_is_one_missing_answer():
    words = verdict(a=[[1, 1, 1, 1, CRASHED]], b=[[2] * 5])
    assert words.startswith("a found") and "a failed, in 1 of 5 tries" in words


def test_on_unrelated_problems_a_licence_neither_wins_nor_loses():
    def leader(**energies):
        runs = standing(**energies).runs
        runs = runs.assign(**{"class": runs["instance"]})
        return verdict_on(Group("c", runs.drop_duplicates("instance"), runs, runs[:0], runs[:0]))

    limited = [1, BARRED, BARRED]
    assert leader(limited=limited, other=[2, 1, 1]).startswith(
        "limited found the best known answer on 1 of 1 problem that it could try."
    )
    assert leader(limited=limited, a=[1, 1, 2], b=[2, 2, 1]).startswith("a found")


def test_leaders_that_tie_are_ahead_of_the_rest():
    words = verdict(a=[1] * 15, b=[1] * 15, c=[1] * 3 + [2] * 9 + [BARRED] * 3)
    assert words.startswith("a and b found") and is_sure(words)


def test_one_try_names_the_better_answer_and_proves_little():
    assert verdict(a=[3], b=[2], c=[np.nan], d=[np.nan]) == (
        "b found the best known answer, 2. Next is a, 50% from the best known. "
        "One try each proves little."
    )


def test_seeds_decide_on_one_problem_but_do_not_outvote_another():
    assert is_sure(verdict(a=[[1, 2, 3, 4, 6]], b=[[5, 7, 8, 9, np.nan]]))
    assert not is_sure(verdict(a=[[1] * 8, [1] * 8, [3] * 8], b=[[2] * 8] * 3))


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(1, 8), (12, 1)])
def test_equal_solvers_are_seldom_told_apart_and_unequal_ones_are_ranked(shape):
    random, wrong, right = np.random.default_rng(0), 0, 0
    for _ in range(40):
        energies = dict(zip("ab", random.integers(1, 3, (2, *shape)), strict=True))
        times = dict(zip("ab", random.lognormal(size=(2, *shape)), strict=True))
        wrong += is_sure(verdict(times, **energies))
        words = verdict(times | {"a": 30 * times["a"]}, a=np.ones(shape), b=np.ones(shape))
        right += words.startswith("b found") and is_sure(words)
    assert wrong <= 4 and right >= 34


@pytest.mark.parametrize("routes", [2, 3, 5])
def test_what_a_verdict_is_said_to_need_is_enough_and_no_less_is(routes):
    instances, seeds = (int(word) for word in too_few(routes, 1, 1).split()[6:] if word.isdigit())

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
        ({"fitted_steps": 40}, "runs of b were cut short"),
        ({"seconds_to_best": 1.9}, "after the limit count too. They took 1.9 s for b"),
        ({"machine": "two"}, "machines were unequal"),
        ({"cpu_seconds": 1.9}, "b used 1.9 cores, though given 1 thread"),
        ({"build_seconds": 5}, "It took 5 s for b"),
        ({"measured_elsewhere": True}, "as they were given"),
    ],
)
def test_a_verdict_says_what_was_unequal(changes, words):
    assert words in verdict(None, {"b": changes}, a=[1] * 6, b=[2] * 6)


def test_only_plain_samples_have_a_feasible_share():
    rows = table(None, {"a": {"readout": "best"}}, a=[1, 1], b=[2, 2])
    assert [row[3] for row in rows] == ["", "50%"]


def test_routes_that_never_met_do_not_change_the_lead():
    whole = standing(None, None, [40, 50], a=[5, 5], b=[5, 5])
    runs = whole.runs[(whole.runs["solver"] == "a") == (whole.runs["size"] == 40)]
    words = verdict_on(Group("c", whole.instances, runs, runs[:0], runs[:0]))
    assert words.startswith("Not all routes ran at the same sizes. The best was a at N = 40")


def test_a_leader_by_the_median_is_set_against_the_count_of_problems():
    eta = {"eta_hides": False}
    group = standing(None, {"a": eta, "b": eta}, a=[2, 3, 4, 8, 9], b=[1, 2, 10, 7, 8])
    group.runs["eta"] = 1 - group.runs["energy"] / 10
    assert "But b has the better answer on 4 of 5 problems." in verdict_on(group)


def test_the_time_of_a_route_that_hits_in_few_tries_is_not_called_unreached():
    assert table(a=[[5, 6, 6]], b=[[5, 5, 5]])[1][-1] == "too few hits"
