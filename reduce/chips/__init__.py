"""From a problem to a sparse chip: chains of qubits, and a form of the QUBO that suits them.

Read `steps.py` first, which has the two steps that a route takes. `forms.py` has the ways to write
a problem, with `walls.py` and `short_rows.py`. `embedding.py` finds chains, and `placement.py`
spreads the weights over them. `tuning.py` and `choosing.py` make trials on the chip of
`simulation.py`. `cliques.py` serves the route `subproblems`.
"""
