"""Python's containers: as objects, as JSON, or printed.

Read `structures.py` first: it makes a polynomial of dicts, lists and arrays, with `frames.py` for
DataFrames. `json_terms.py` and `literals.py` parse files into such containers. The other modules
read the files of dimod and of Azure Quantum.
"""
