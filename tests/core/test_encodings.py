"""Integers in each spelling, against their values as plain numbers."""

import itertools

import pandas as pd
import pytest

import pubobench as pb
from pubobench.core.modelling.model import public_problem
from pubobench.formats.objects import as_problem

BITS = {"binary": 7, "unary": 11, "domain-wall": 11, "one-hot": 13}


def goal(a, m, n):
    return (n - 3) ** 2 + 0.1 * n * m - 2 * a * m * m + m**3


def model():
    a, m, n = pb.variables("a", "binary")[0], pb.integer("m", -2, 2), pb.integer("n", 1, 7)
    return pb.Model(goal(a, m, n), [n + 2 * m + a >= 4, n * m <= 6])


@pytest.mark.parametrize("integers", BITS)
def test_every_state_that_keeps_the_rows_is_an_answer_with_its_value(integers):
    spelt, met = public_problem(as_problem(model(), integers=integers)), set()
    assert spelt.size == BITS[integers]
    for bits in itertools.product((0, 1), repeat=spelt.size):
        state = dict(zip(spelt.variables, bits, strict=True))
        if not spelt.violated(state):
            values = spelt.assignment(spelt.bits(state))
            assert spelt.energy(state) == pytest.approx(goal(**values)) == spelt.energy(values)
            met.add((values["a"], values["m"], values["n"]))
    every = itertools.product((0, 1), range(-2, 3), range(1, 8))
    assert met == {(a, m, n) for a, m, n in every if n + 2 * m + a >= 4 and n * m <= 6}


@pytest.mark.parametrize("integers", BITS)
def test_the_qubo_decodes_to_the_optimum(integers):
    best = pb.solve(model())
    made = pb.quadratize(model(), integers=integers)
    assert made.decode(pb.solve(made.qubo, "tabu", runs=200).solution) == best.solution
    assert pb.solve(model(), "tabu", reduction=made, runs=200).solution == best.solution
    assert pb.solve(model(), integers=integers).solution == best.solution


@pytest.mark.parametrize("integers", list(BITS)[1:])
def test_a_power_gets_no_higher_degree(integers):
    made = pb.quadratize((0.1 * pb.integer("n", 0, 40) - 1.7) ** 2, integers=integers)
    assert made.overhead.bits == 40 + (integers == "one-hot")
    assert made.problem.degree == (2 if integers == "unary" else 1)


@pytest.mark.parametrize("integers", ["domain-wall", "one-hot"])
def test_the_flag_reaches_the_files_and_the_overhead(cli, integers):
    pb.write(model(), "m.json")
    shown = cli("reduce", "m.json", "--integers", integers, "--out", "q.lp")
    assert f"with +{BITS[integers] - 7} bits beside binary" in shown.err
    assert pb.read("q.lp.map.json") == public_problem(as_problem(model(), integers=integers))
    cli("overhead", "m.json", "--integers", integers, "--reductions", "compact")
    assert set(pd.read_csv("results/overhead.csv")["original_bits"]) == {BITS[integers]}


def test_what_cannot_be_spelt_is_refused():
    with pytest.raises(pb.InputError, match="takes a bit for each"):
        pb.quadratize(pb.integer("n", 0, 10**9), integers="unary")
    with pytest.raises(pb.InputError, match="one-hot"):
        pb.quadratize(model(), integers="gray")
