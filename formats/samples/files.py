"""Reading samples from a file: telling which kind of file it is, and parsing it.

`reader.py` calls `from_file`. JSON and printed Python go on to `sets.py`, a solver's output to
`solution_files.py`, and tables to `text_table.py`.
"""

import ast
import json
import re
from dataclasses import replace
from typing import Any

from ..tables import numpy_files
from ..text.nested import InvalidJsonError, check_nesting, load_json
from ..text.source import Source
from .context import Context
from .objects import from_object
from .outcomes import from_outcomes, from_rows
from .samples import FIRST, Samples
from .sets import from_nested
from .solution_files import from_named_values, from_solution_file
from .table import SampleTable
from .text_table import from_text_table

_ZIP_SIGNATURE = b"PK\x03\x04"
_CUDA_Q = re.compile(r"\{((?:\s+[01]+:\d+)+)\s+\}")
_PRINTED_COUNTER = re.compile(r"(?s)(?:Counter|OrderedDict)\((.*)\)")
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_PRINTED_ARRAY = re.compile(r"\[[-+\d\s.,\[\]]*\]")
_ASSIGNED = re.compile(r"((?:\([^()]*\)|\[[^\[\]]*\]|[^\s=,;])+?) ?= ?([-+\d.eE]+)[\s,;]*")
"""Matches one `name=value`, where the name may have brackets with commas in them."""
_LONGEST_LITERAL = 20_000_000
"""The most characters of printed Python that are parsed.

Python's own parser takes about a hundred times the memory of its text.
"""


def from_file(source: Source, context: Context) -> Samples:
    """Read a file of any kind. Each parser in turn gives None if the text is not of its kind."""
    array = numpy_files.one_array(source)
    if array is not None:
        return from_object(array, context)
    if source.data.startswith(_ZIP_SIGNATURE):
        raise source.error(
            "this is a workbook or an archive; save the samples as CSV, JSON or .npy"
        )
    text = source.text
    return (
        from_solution_file(text, context)
        or _from_cuda_q_text(text.strip(), context)
        or _from_brackets(source, context)
        or _from_assignments(text, context)
        or from_text_table(text, context)
    )


def _from_cuda_q_text(text: str, context: Context) -> Samples | None:
    """Read what CUDA-Q prints: { 110:10 001:90 }."""
    printed = _CUDA_Q.fullmatch(text)
    if not printed:
        return None
    pairs = [item.split(":") for item in printed[1].split()]
    outcomes = from_outcomes([outcome for outcome, _ in pairs], context)
    weights = context.numbers(SampleTable.of([0, 1], pairs).cells[:, 1])
    return replace(outcomes, weights=weights, bit_order=FIRST, qubits=True)


def _from_brackets(source: Source, context: Context) -> Samples | None:
    """Read JSON, a JSON value on each line, or what Python or NumPy prints."""
    text = source.text.strip()
    if counter := _PRINTED_COUNTER.fullmatch(text):
        text = counter[1]
    if not text.startswith(("{", "[")):
        return None
    try:
        document = load_json(source)
    except InvalidJsonError:
        check_nesting(source, text)
        document = _literal(text) or _literal_on_each_line(text)
        if document is None:
            if _PRINTED_ARRAY.fullmatch(text):
                row_texts = re.findall(r"\[([^\[\]]*)\]", text)
                return from_rows([row.replace(",", " ").split() for row in row_texts], context)
            if re.match(r"\[[^\[\]\n]*\][\s,;]+\S", text):
                return None  # It is a table whose first cell is a list.
            raise
    return from_nested(document, context)


def _literal(text: str) -> dict[Any, Any] | list[Any] | None:
    """Parse a dict or a list as Python prints it. Give None for all else, or a repeated key."""
    if len(text) > _LONGEST_LITERAL:
        return None
    try:
        tree = ast.parse(_NUMPY_SCALAR.sub(r"\1", text), mode="eval")
        for node in ast.walk(tree):
            if isinstance(node, ast.Dict) and len(ast.literal_eval(node)) < len(node.keys):
                return None
        parsed = ast.literal_eval(tree)
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
        return None
    return parsed if isinstance(parsed, dict | list) else None


def _literal_on_each_line(text: str) -> list[Any] | None:
    """Parse a dict or a list on each line, as JSON or Python. Give None if one is neither."""
    items = []
    for line in filter(str.strip, text.split("\n")):
        try:
            items.append(json.loads(line))
        except ValueError:
            items.append(_literal(line.strip()))
        if not isinstance(items[-1], dict | list):
            return None
    return items


def _from_assignments(text: str, context: Context) -> Samples | None:
    """Read a=1 b=0, as `solve` prints it: a sample on each line, or a variable on each line."""
    lines = [line.strip() for line in text.split("\n")]
    lines = [line for line in lines if line and not line.startswith("#")]
    if not lines or "=" not in lines[0]:
        return None
    has_other_text = any(_ASSIGNED.sub("", line) for line in lines)
    if has_other_text:
        return None
    solutions = [_ASSIGNED.findall(line) for line in lines]
    names = {name for pairs in solutions for name, _ in pairs}
    has_a_variable_on_each_line = len(names) > 1 and all(len(pairs) == 1 for pairs in solutions)
    if has_a_variable_on_each_line:
        solutions = [[pair for (pair,) in solutions]]
    return from_named_values(solutions, [], context, omits_zeros=False)
