"""Reading a table of interactions between residues, for the proteins of `problems/lattice.py`.

A file has rows such as `H,H,-1`, or is a JSON object.
"""

from pathlib import Path

from ..text.nested import load_json
from ..text.source import Source
from ..text.table import Table


def read_interactions(path: Path) -> list[tuple[object, object]]:
    """List each pair of residues with its value, as the file has them."""
    source = Source(path)
    if source.text.lstrip().startswith("{"):
        return list(load_json(source).items())
    table = Table.taken(source)
    values = table.weights().tolist()
    return [("".join(table.keys.key(at)), value) for at, value in enumerate(values)]
