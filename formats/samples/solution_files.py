"""Reading the solution files of SCIP, CBC, CPLEX, HiGHS and MIPLIB, and of SAT solvers.

`files.py` tries `from_solution_file` first on any text. Each format is parsed into names with
values, for `from_named_values`. Gurobi's files are plain tables, which `text_table.py` reads.
"""

import html
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .context import Context
from .samples import Samples
from .table import check_repeats, from_mappings

Pairs = Sequence[tuple[str, Any]]
"""One solution: names with their values."""

_NO_SOLUTION = "the file holds no solution"
_XML_VALUE = re.compile(r'<variable name="([^"]*)"[^>]*? value="([^"]*)"')
_XML_OBJECTIVE = re.compile(r'objectiveValue="([^"]*)"')
_SPARSE_HEAD = re.compile(
    r"(?i)solution status:|(?:objective value:|=obj=|[a-z ()-]+ - objective value )\s*(\S+)"
    r"|no solution available|=infeas="
)
"""Matches a heading line of SCIP, CBC or MIPLIB. Its group is the objective, if it has one."""
_SCIP_VALUE = re.compile(r"(\S+)\s+(\S+)(?:\s+\S.*)?")
_CBC_VALUE = re.compile(r"(?:\*\* *)?\d+ +(\S+)\s+(\S+)(?:\s+\S.*)?")
"""SCIP has a name and a value on each line. CBC has the column's number before them."""
_HIGHS_COLUMNS = re.compile(r"(?m)^Objective (\S+)\n(?:\w+ \S+\n)*# Columns (-?)(\d+).*\n")
_HIGHS_TABLE = re.compile(r"Columns\n\s*Index\s")
_LITERALS = re.compile(r"(?m)^v((?: +[-~]?x?[0-9]+)+) *$")


def starts_solution_file(text: str) -> bool:
    """Say whether a text starts as a solution file of CPLEX, HiGHS, SCIP, CBC or MIPLIB."""
    start = text.lstrip()
    return start.startswith(("<", "Model status")) or bool(_SPARSE_HEAD.match(start))


def from_solution_file(text: str, context: Context) -> Samples | None:
    """Read the text if it is a solver's solution file."""
    start = text.lstrip()
    if start.startswith("<"):
        return _from_cplex(text, context)
    if start.startswith("Model status"):
        return _from_highs(text, context)
    if _SPARSE_HEAD.match(start):
        return _from_sparse(text, context)
    if _HIGHS_TABLE.match(start):
        raise context.error("this is HiGHS's table for people; write the solution in its style 0")
    return _from_literals(text, context)


def from_named_values(
    solutions: Sequence[Pairs], objectives: Sequence[Any], context: Context, omits_zeros: bool
) -> Samples:
    """Read solutions, with the objective that each states. Only a single one can omit zeros."""
    for pairs in solutions:
        names = [name for name, _ in pairs]
        check_repeats(names, context.names.match(names, omits_zeros), context)
    if omits_zeros:
        (pairs,) = solutions
        values = context.numbers(np.array([[value for _, value in pairs]], object))
        samples = Samples(values, [name for name, _ in pairs], omits_zeros=True)
    else:
        samples = from_mappings([dict(pairs) for pairs in solutions], context)
    if len(objectives) != len(solutions) or None in objectives:
        return samples
    return replace(samples, energies=[context.numbers(np.array(objectives, object))])


def _from_cplex(text: str, context: Context) -> Samples:
    """Read CPLEX's XML, which may hold several solutions."""
    if "</variables>" not in text:
        raise context.error("this XML is no whole solution file of CPLEX")
    solutions = []
    for part in text.split("</variables>")[:-1]:
        solutions.append([(html.unescape(name), value) for name, value in _XML_VALUE.findall(part)])
    return from_named_values(solutions, _XML_OBJECTIVE.findall(text), context, omits_zeros=False)


def _from_highs(text: str, context: Context) -> Samples:
    """Read HiGHS's file. A negative count of columns says that it has left out the zeros."""
    head = _HIGHS_COLUMNS.search(text)
    if not head:
        raise context.error(_NO_SOLUTION)
    objective, minus, count = head.groups()
    lines = text[head.end() :].split("\n")
    rows = [line.split() for line in lines[: int(count)]]
    if len(rows) < int(count) or any(len(row) < 2 for row in rows):
        raise context.error(f"the file is cut short: it should list {count} columns")
    pairs = [(row[0], row[1]) for row in rows]
    omits_zeros = bool(minus) or not pairs
    return from_named_values([pairs], [objective], context, omits_zeros)


def _from_literals(text: str, context: Context) -> Samples | None:
    """Read the lines v x1 -x2 of a pseudo-Boolean solver, or v 1 -2 0 of a SAT solver."""
    words = " ".join(_LITERALS.findall(text)).split()
    literals = [word for word in words if word != "0"]
    names = [word.lstrip("-~") for word in literals]
    if not literals or len(set(names)) < len(names):
        return None
    if context.subject.is_export:  # These solvers count from 1, and an export from 0.
        names = [f"x{int(name.lstrip('x')) - 1}" for name in names]
    values = [int(word[0] not in "-~") for word in literals]
    pairs = list(zip(names, values, strict=True))
    return from_named_values([pairs], [], context, omits_zeros=False)


def _from_sparse(text: str, context: Context) -> Samples:
    """Read a file of SCIP, CBC or MIPLIB: the objective, then the variables that are not 0."""
    objective = None
    pairs = []
    is_from_cbc = " - objective value" in text.lstrip().partition("\n")[0]
    value_line = _CBC_VALUE if is_from_cbc else _SCIP_VALUE
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        if head := _SPARSE_HEAD.match(line):
            if "infeas" in line.lower():
                raise context.error(_NO_SOLUTION)
            if head[1] and objective is not None:
                raise context.origin.error("a second solution starts; give one to a file", number)
            objective = head[1] or objective
        elif pair := value_line.fullmatch(line):
            pairs.append((pair[1], pair[2]))
        else:
            raise context.origin.error("expected a variable and its value", number)
    if objective is None:
        raise context.error(_NO_SOLUTION)
    return from_named_values([pairs], [objective], context, omits_zeros=True)
