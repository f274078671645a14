import _thread
import threading

import numpy as np
import pytest
from oracles import all_values, optimum, random_problem
from test_kernels import built

import pubobench as pb
from pubobench import native
from pubobench.core.problem.judging import judge
from pubobench.core.search import Limits, Search
from pubobench.native.exact.elimination import Elimination
from pubobench.native.exact.enumeration import Enumeration
from pubobench.native.exact.tabulation import Tabulation
from pubobench.native.local.schedule import luby

SAMPLERS = [name for name in native.SOLVERS if name not in ("exact", "random")]


@pytest.mark.parametrize("method", [Tabulation, Enumeration, Elimination])
@pytest.mark.parametrize("domain", ["spin", "binary"])
@pytest.mark.parametrize("size", [2, 7, 12, 16])
def test_exact_methods_equal_brute_force(method, domain, size):
    for seed in range(3):
        problem = random_problem(seed, domain, size, min(size, 5), 4 * size)
        search = Search(Limits(threads=2), judge(problem))
        assert method.plan(problem).run(search)
        assert search.best_energy == pytest.approx(optimum(problem))


def test_elimination_finds_a_planted_state_among_2000_variables():
    random = np.random.default_rng(0)
    planted = random.choice([-1, 1], 2000)
    keys = [
        tuple((i + random.choice(8, 3, replace=False)).tolist())
        for i in range(1992)
        for _ in range(2)
    ]
    problem = pb.Polynomial([(key, -planted[list(key)].prod()) for key in keys], "spin")
    result = pb.solve(problem)
    assert (result.status, result.energy, result.gap) == ("optimal", -len(keys), 0)


@pytest.mark.parametrize("problem_class", [1, 3])
def test_exact_refuses_what_it_cannot_do(problem_class):
    result = pb.solve(pb.random_cubic(problem_class, 60), "exact")
    assert (result.status, result.energy) == ("unsupported", None)
    assert "use the solver 'auto'" in result.message


@pytest.mark.parametrize(("length", "best"), [(20, 26), (25, 36), (30, 59), (35, 73), (40, 108)])
def test_auto_reaches_the_published_labs_optima(length, best):
    assert pb.solve(pb.labs(length), target=best, time_limit=60).energy == best


@pytest.mark.parametrize("name", SAMPLERS)
def test_defaults_work_untuned(name):
    problem = pb.random_cubic(3, 50)
    best = pb.solve(problem, "tabu", runs=64).energy
    etas = pb.solve(problem, name, runs=128).energies / best
    assert np.median(etas) > 0.7 and 0.94 < etas.max() <= 1


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_given_start_is_never_made_worse(name):
    problem = pb.random_cubic(2, 40)
    good = pb.solve(problem, "tabu", runs=16)
    assert pb.solve(problem, name, initial=good.solution, runs=2, steps=2).energy <= good.energy


@pytest.mark.parametrize("name", ["greedy", "tabu", "polysimcim", "hopfield", "leleu", "tgd"])
def test_runs_begin_at_the_given_start(name):
    problem = pb.random_cubic(2, 40)
    good = pb.solve(problem, "tabu", runs=16)
    started = pb.solve(problem, name, initial=good.solution, runs=9, steps=1).energies
    assert np.median(started) < 0.8 * good.energy


@pytest.mark.parametrize("name", native.SOLVERS)
def test_ctrl_c_gives_the_best_so_far(name, monkeypatch):
    problem = pb.random_cubic(1, 32 if name == "exact" else 45)
    pb.solve(problem, name, time_limit=0.01)
    keep, timer = Search._keep, threading.Timer(0.02, _thread.interrupt_main)

    def interrupt_after_the_first_answer(self, *args):
        keep(self, *args)
        if timer.ident is None:
            timer.start()

    monkeypatch.setattr(Search, "_keep", interrupt_after_the_first_answer)
    result = pb.solve(problem, name, time_limit=600)
    assert (result.status, result.message) == ("killed", "interrupted")
    assert result.energy == problem.energy(result.solution)
    times, values = zip(*result.trace, strict=True)
    assert list(times) == sorted(times) and list(values) == sorted(set(values), reverse=True)


@pytest.mark.parametrize("name", ["leleu", "tgd", "hopfield"])
def test_a_diverging_run_spoils_no_other(name):
    problem = pb.random_cubic(2, 20)
    assert np.isfinite(pb.solve(problem, name, dt=50.0, runs=32, steps=100).energies).all()
    backend, ends = built(name, problem, steps=50).backend, []
    for poison in (0, np.nan):
        runs = backend.begin(np.arange(8), None)
        runs.state[:, :, 0] += poison
        backend.advance(runs, 0, 50)
        ends.append(runs.state[0][:, 1:])
    assert (ends[0] == ends[1]).all()


def test_greedy_ends_at_a_local_minimum():
    problem = random_problem(0, "binary", 12, 10, 90)
    values = all_values(problem)
    index = np.arange(len(values))
    minima = values[
        np.all([values <= values[index ^ 1 << bit] + 1e-12 for bit in range(12)], axis=0)
    ]
    found = pb.solve(problem, "greedy", runs=200).energies
    assert np.abs(found[:, None] - minima).min(axis=1).max() < 1e-9


def test_annealing_at_one_temperature_samples_the_boltzmann_distribution():
    """On one spin in a field, the only flip costs 2, so T = 2 * hot."""
    found = pb.solve(
        pb.Polynomial({(0,): 1}, "spin"),
        "anneal",
        hot=1,
        cold=1,
        steps=20,
        runs=20000,
        readout="final",
    )
    assert (found.energies == 1).mean() == pytest.approx(1 / (1 + np.e), abs=0.01)


@pytest.mark.parametrize("name", ["polysimcim", "leleu", "anneal"])
def test_the_best_readout_is_never_worse_than_the_final_one(name):
    final, best = (
        pb.solve(pb.random_cubic(1, 40), name, runs=64, steps=100, readout=r).energies
        for r in ("final", "best")
    )
    assert (best <= final).all() and (best < final).any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["anneal", "tabu", "auto", "polysimcim"])
def test_a_large_sparse_quartic(name):
    random = np.random.default_rng(0)
    problem = pb.Polynomial(
        [(tuple(key), 1) for key in random.integers(0, 9000, (20000, 4)).tolist()], "spin"
    )
    work = {"runs": 3} | ({"steps": 9000} if name == "tabu" else {"steps": 100})
    assert pb.solve(problem, name, **work).energy < -8000


def test_cuda_without_a_device_is_a_reason_not_a_crash():
    import torch

    result = pb.solve(pb.labs(8), "polysimcim", device="cuda")
    assert result.status == ("finished" if torch.cuda.is_available() else "unavailable")


def test_restart_lengths():
    assert [luby(i) for i in range(15)] == [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]


def test_guessing_is_uniform():
    found = pb.solve(pb.Polynomial({(i,): 2**i for i in range(3)}, "binary"), "random", runs=8000)
    assert np.bincount(found.energies.astype(int)) == pytest.approx([1000] * 8, rel=0.12)


def test_runs_are_shortened_to_fit_the_time_unless_their_steps_are_given():
    problem = pb.random_cubic(2, 150)
    fitted, given = (
        pb.solve(problem, "polysimcim", time_limit=0.15, threads=1, **more)
        for more in ({}, {"steps": 10**6})
    )
    assert "to fit the time limit" in fitted.message and not given.message
