"""What `auto` learns about a polynomial before it searches: what can go, and what it was made from.

`remainder.py` takes out exactly what needs no search, by `shrinking.py` and `parity.py`; read it
first. `structure.py` undoes the penalties in a QUBO, with `ancillas.py`. `squared_rows.py` finds
the equations behind a sum of squares. The presolve of a model's rows is in `core/transforms/`.
"""
