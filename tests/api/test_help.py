"""What a new user reads: help, docstrings, and the messages after a slip."""

import doctest
import importlib
import inspect
import re
import shlex
import sys

import pytest

import pubobench as pb
from pubobench import interop, samplers
from pubobench.cli import COMMANDS, main
from pubobench.cli.parser import Parser
from pubobench.core.solver import SamplerOptions, Solver
from pubobench.problems.copies import CopyMapping
from pubobench.problems.folding import TurnAncilla
from pubobench.problems.lattice import Protein
from pubobench.problems.molecules import Molecule
from pubobench.reduce.method import Method, Quadratic

PUBLIC = {getattr(module, name) for module in (pb, interop, samplers) for name in module.__all__}
PUBLIC |= {CopyMapping, Molecule, Protein, TurnAncilla, Solver, SamplerOptions, Method, Quadratic}
BEFORE = {
    "merge": "overhead labs:5 --reductions xbk",
    "report": "overhead labs:5 --reductions xbk",
    "decode": "reduce labs:4 --out labs.lp",
}
BEFORE["record"] = BEFORE["decode"]


@pytest.mark.parametrize("thing", sorted(PUBLIC, key=lambda thing: thing.__name__))
def test_each_public_name_explains_its_arguments_with_an_example(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(thing)
    if not (inspect.isclass(thing) and issubclass(thing, Exception)):
        for name in inspect.signature(thing).parameters:
            assert re.search(rf"(?m)^ +\**{name}:", text), name
    assert ">>>" in text
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(thing, globs={}):
        assert runner.run(example).failed == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_explains_its_flags_and_its_examples_run(cli, capsys, file, name):
    importlib.import_module(f"pubobench.cli.{name}").configure(parser := Parser())
    assert all(action.help for action in parser._actions)
    with pytest.raises(SystemExit):
        main([name, "--help"])
    text = capsys.readouterr().out
    for flag, one in (
        ("--solver", "bifurcation"),
        ("--reduction", "termwise"),
        ("--format", "merl"),
    ):
        assert flag not in text or one in text
    file("11010", "samples.txt")
    if name in BEFORE:
        cli(*BEFORE[name].split())
    for line in text.partition("examples:\n")[2].splitlines() or [None]:
        assert cli(*shlex.split(line)[1:]).out


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("compare --class 1 --sizes 10 20", "--sizes 10,20"),
        ("overhead --class 1, 2 , 3 --sizes 10", "--class 1,2,3"),
        ("compare --solvers=tabu neal,exact labs:8", "--solvers tabu,neal,exact"),
        ("info labs:8 --reductions xbk compact", "--reductions xbk,compact"),
        ("molecule H2 --distance 0.5 1.5", "--distance 0.5,1.5"),
        ("compare labs:5 --out taken", "taken is a file"),
        ("fold HPPH --out taken", "taken is a file"),
        ("molecule H2 --out taken", "taken is a file"),
        ("tune labs:5 --out taken/p.json", "taken is a file"),
        ("reduce labs:4 --out taken/q.lp", "taken is a file"),
        ("solve labs:5 --time-limit -1", "--time-limit must be"),
        ("compare --class 1 --sizes 2", "--sizes must be"),
    ],
)
def test_a_slip_gets_advice(cli, file, words, advice):
    file("precious", "taken")
    assert advice in cli(*words.split(), code=2).err


def test_python_errors_name_keywords_even_after_a_command(cli, file):
    assert "--domain spin" in cli("solve", file("a 1"), code=2).err
    for fail in (lambda: pb.read(file("a 1")), lambda: Protein("QQQQ")):
        with pytest.raises(pb.InputError, match=r"domain='spin'|interactions") as caught:
            fail()
        assert " --" not in str(caught.value)


def test_a_terminal_gets_lines_that_end_between_words(cli, file, monkeypatch):
    names = [f"variable-{k}" for k in range(30)]
    path = file("".join(f"{name} -1\n" for name in names))
    monkeypatch.setenv("COLUMNS", "80")
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    out, err = cli("solve", path, "--domain", "binary").out, cli("solve", path, code=2).err
    assert {f"{name}=1" for name in names} <= set(out.split())
    assert max(len(line) for line in (out + err).splitlines() if " " in line) <= 80
