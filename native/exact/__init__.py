"""The methods that prove an optimum.

Read `solver.py` first: it chooses among `tabulation.py`, `enumeration.py` and `elimination.py`, the
last with an order from `ordering.py`. `auto` also uses `model_enumeration.py` for models,
`nested.py` for sparse polynomials in bits, and `integers.py` for sums of parabolas. `ranking.py`
lists the k best answers.
"""
