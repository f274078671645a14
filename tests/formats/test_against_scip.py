"""What real programs write, and the same with other line breaks, is the model that SCIP reads."""

import itertools
import random
import re
import subprocess
import sys

import pyscipopt
import pytest
from formats import model_writers

import pubobench as pb


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    subprocess.run([sys.executable, model_writers.__file__, folder], check=True)
    return folder


def as_scip_reads(path):
    """Whether it is maximised, and each point with its value if it is feasible."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    variables, points = model.getVars(), []
    ranges = [  # The only continuous variable is one that is fixed at 1, to carry the offset.
        [1]
        if v.vtype() == "CONTINUOUS"
        else range(int(v.getLbOriginal()), int(v.getUbOriginal()) + 1)
        for v in variables
    ]
    for values in itertools.product(*ranges):
        solution = model.createOrigSol()
        for variable, value in zip(variables, values, strict=True):
            model.setSolVal(solution, variable, value)
        feasible = model.checkSol(solution, printreason=False, original=True)
        point = {variable.name: value for variable, value in zip(variables, values, strict=True)}
        points.append((point, model.getSolObjVal(solution) if feasible else None))
    return model.getObjectiveSense() == "maximize", points


def rewrapped(text, chance, seed):
    choose, words = random.Random(seed), re.sub(r"\\.*", "", text).replace(":", " :").split()
    return "".join(word + " \n"[choose.random() < chance] for word in words)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::pubobench.ReadWarning")
def test_each_writers_files(written, file):
    paths, feasible = sorted(written.iterdir()), 0
    assert {path.name.split("-")[0] for path in paths} == set(model_writers.WRITERS)
    for path in paths:
        model, (maximize, points) = pb.read(path), as_scip_reads(path)
        assert model.maximize == (maximize or b"*SENSE:Max" in path.read_bytes()), path
        for point, value in points:
            assert (not model.violated(point)) == (value is not None), (path, point)
            assert value is None or model.energy(point) == pytest.approx(value), (path, point)
            feasible += value is not None
        for seed, chance in enumerate([0, 0.2, 0.5, 1] if path.suffix == ".lp" else []):
            again = pb.read(file(rewrapped(path.read_text(), chance, seed), "again.lp"))
            assert again == model, (path, chance)
    assert feasible > len(paths)
