"""A problem's variables as the store keeps them, so that its solutions can be read without it.

The store keeps a solution as one bit for each variable. `report/answers.py` turns those bits into
the user's variables with the reader that is made here.
"""

import json
import zlib
from collections.abc import Callable
from typing import Any

from ...core.problem.problem import Problem
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.labels import Label, undefined
from ...formats.own_labels import decode_label, encode_label

AnswerReader = Callable[[Array], dict[Label, Any]]
"""A function that turns a stored solution's bits into the values of the user's variables."""


def pack_variables(problem: Problem) -> bytes:
    """Pack a problem's labels and its fixed values as compressed JSON."""
    document = {
        "variables": [encode_label(undefined(label)) for label in problem.variables],
        "fixed": [[encode_label(label), float(value)] for label, value in problem.fixed.items()],
    }
    return zlib.compress(json.dumps(document).encode(), 1)


def answer_reader(packed: bytes | None, label_texts: bytes, is_in_spins: bool) -> AnswerReader:
    """Make the reader of one instance's solutions, from what `pack_variables` gave.

    An instance from an earlier release has nothing `packed`, but only its labels' texts. Its
    integers stay in digits.
    """
    fixed = {}
    if packed is None:
        labels = json.loads(zlib.decompress(label_texts))
    else:
        document = json.loads(zlib.decompress(packed))
        labels = list(map(decode_label, document["variables"]))
        for label, value in document["fixed"]:
            fixed[decode_label(label)] = int(value) if value.is_integer() else value
    blank = BarePolynomial.assemble(tuple(labels), [], "spin" if is_in_spins else "binary")
    return lambda bits: fixed | blank.assignment(bits[: len(labels)])
