"""A new kind of step, as CONTRIBUTING.md describes it: one file, and one line in a route."""

import json
from dataclasses import dataclass

import numpy as np
import pytest
from oracles import optimum, random_problem

import pubobench as pb
from pubobench.core.problem.problem import Problem
from pubobench.core.transforms.chain import Stage, Step, Units
from pubobench.core.transforms.saved import SavedInverse
from pubobench.harness.routes import OneQubo


@dataclass(frozen=True)
class Flipped(SavedInverse):
    size: int
    kind = "flipped"

    @property
    def sizes(self):
        return self.size, self.size

    def back(self, states):
        return (states == 0).astype(np.uint8)

    def forth(self, state):
        return self.back(state)


@dataclass(frozen=True)
class FlipAndDouble(Step):
    doubt: str = ""

    def apply(self, before):
        terms = before.problem.objective.to_domain("spin").to_dict()
        flipped = {term: 2 * weight * (-1) ** len(term) for term, weight in terms.items()}
        qubo = pb.Polynomial(flipped, "spin").to_domain("binary")
        inverse = Flipped(qubo.size)
        return Stage(problem=Problem.of(qubo), inverse=inverse, units=Units(2), doubt=self.doubt)


def add_to_the_route(monkeypatch, step):
    usual = OneQubo.shared_steps
    monkeypatch.setattr(OneQubo, "shared_steps", lambda *given: [*usual(*given), step])


PROBLEM = random_problem(0, "binary", size=6, degree=3, count=12)


def test_solutions_and_proofs_come_back_through_it(monkeypatch):
    add_to_the_route(monkeypatch, FlipAndDouble())
    result = pb.solve(PROBLEM, "exact/compact")
    assert result.status == "optimal"
    assert result.energy == result.bound == pytest.approx(optimum(PROBLEM))


def test_its_doubt_stops_a_proof(monkeypatch):
    add_to_the_route(monkeypatch, FlipAndDouble("it is on trial"))
    result = pb.solve(PROBLEM, "exact/compact")
    assert result.status == "finished" and "it is on trial" in result.message


def test_a_map_saves_it(monkeypatch, cli, file):
    add_to_the_route(monkeypatch, FlipAndDouble())
    pb.write(PROBLEM, "p.json")
    cli("reduce", "p.json", "--out", "q.lp")
    with open("q.lp.map.json") as saved:
        assert json.load(saved)["version"] == 3
    monkeypatch.undo()
    folder = file("").parent
    cli("solve", folder / "q.lp", "--out", folder / "answer.json")
    found = cli("decode", folder / "q.lp", folder / "answer.json", "--json").json
    assert found["energy"] == pytest.approx(optimum(PROBLEM))
