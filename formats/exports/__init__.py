"""The files that we write for other programs: a QUBO or a model, and saved answers.

Read `qubo_export.py` first. It writes the QUBO of `reduce --out`, and `map_file.py` reads the map
that lies beside that file. `model_files.py` writes LP, PIP and OPB, with the integers that
`unspelt.py` recovers from their digits. `answers.py` saves what `solve` found.
"""
