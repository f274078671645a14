"""The generated families, against their definitions and against brute force."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from oracles import all_values, optimum

import pubobench as pb


@pytest.mark.parametrize(
    "name",
    [
        "xorsat:4",
        "xorsat:13",
        "wishart:12",
        "wishart:11,alpha=0.2",
        "tile:4",
        "tile:4,p1=0,p2=0,p3=0",
    ],
)
def test_the_planted_optimum_is_the_optimum(name):
    cases = [pb.Instance(f"{name},seed={seed}") for seed in range(4)]
    assert [case.optimum for case in cases] == pytest.approx([optimum(c.problem) for c in cases])
    assert len({case.problem.digest for case in cases}) > 1


def test_the_published_optima_of_labs():
    cases = [pb.Instance(f"labs:{length}") for length in range(2, 15)]
    assert [case.optimum for case in cases] == [optimum(case.problem) for case in cases]
    assert [pb.Instance(f"labs:{n}").optimum for n in (30, 60, 66, 67)] == [59, 218, 257, None]


def test_xorsat_is_regular():
    terms = pb.Instance("xorsat:200").problem.to_dict()
    assert (
        len(terms) == 200 and {len(key) for key in terms} == {3} and set(terms.values()) == {-1, 1}
    )
    assert set(np.bincount(list(itertools.chain(*terms)))) == {3}


def test_wishart_has_alpha_n_directions_above_its_ground():
    case, couplings = pb.Instance("wishart:12,alpha=0.25"), np.zeros((12, 12))
    for (i, j), weight in case.problem.to_dict().items():
        couplings[i, j] = couplings[j, i] = weight
    state = 2.0 * (all_values(case.problem).argmin() >> np.arange(12)[::-1] & 1) - 1
    gram = couplings - np.diag(state * (couplings @ state))
    assert np.linalg.matrix_rank(gram, 1e-9) == 3 and np.linalg.eigvalsh(gram).min() > -1e-9


def test_each_black_tile_is_frustrated_with_the_weak_couplings_asked_for():
    terms = pb.Instance("tile:6,p1=0,p2=1,p3=0").problem.to_dict()
    assert len(terms) == 72
    for i, j in (at for at in np.ndindex(6, 6) if sum(at) % 2 == 0):
        corners = [(i + a) % 6 * 6 + (j + b) % 6 for a, b in ((0, 0), (0, 1), (1, 1), (1, 0))]
        cycle = [terms[tuple(sorted((corners[k - 1], corners[k])))] for k in range(4)]
        assert sorted(map(abs, cycle)) == [1, 1, 2, 2] and math.prod(cycle) < 0


def test_the_usual_ensembles():
    broken = all_values(pb.Instance("ksat:10,ratio=4").problem)
    assert broken.mean() == 40 / 8 and broken.min() >= 0 and not (broken % 1).any()
    assert pb.Instance("sk:200").problem.magnitudes.size == 19900
    for name, variance in (("sk:200", 1 / 200), ("pspin:40", 3 / 40**2)):
        assert np.mean(pb.Instance(name).problem.magnitudes ** 2) == pytest.approx(
            variance, rel=0.05
        )
    assert pb.solve(pb.Instance("maxcut:7,density=1").problem).energy == 12


@pytest.mark.parametrize(
    "name", ["xorsat:3", "tile:5", "tile:4,p1=1", "ksat:2", "pspin:3000", "sk:x"]
)
def test_a_bad_name_is_refused(name):
    with pytest.raises(pb.InputError):
        pb.Instance(name)


def test_families_by_size(cli):
    words = "--family wishart,alpha=0.5 --family labs --sizes 6,8 --instances 2 --solvers exact"
    cli("compare", *words.split(), "--reductions", "none", "--time-limit", 0.05)
    runs = pd.read_csv("results/runs.csv")
    assert runs.groupby("class").size().to_dict() == {"labs": 2, "wishart,alpha=0.5": 4}
    assert list(runs["energy"]) == pytest.approx(list(runs["stated_optimum"]))
