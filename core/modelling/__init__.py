"""What users write problems with: polynomials, arrays, logic and `Model`.

No solver or reduction imports this package. Read `polynomial.py` first, and then `model.py`.

- Formulas: `variables.py` makes them, `arithmetic.py` has their operators, `draft.py` keeps long
  sums quick, and `operands.py` says what an operand is. `values.py` gives them at an answer.
- Constraints: `condition.py`, `constraint.py` and `groups.py`.
- Logic and maxima: `logic.py` and `maxima.py` write them with `indicators.py`, `helpers.py` and
  `whole_rows.py`. `logic_rows.py` turns them into ordinary rows.
- Arrays: `arrays.py` over `elements.py`, and `condition_array.py`. `axes.py` and `indexing.py` deal
  with labels, `numpy_functions.py` with NumPy, and `foreign.py` with pandas and SciPy.
- To the inner `Problem`: `listing.py` and `stating.py`, with `encodings.py` for its integers.
  `public_polynomial.py` leads back to a `Polynomial`.
- `circle.py` holds the one import circle.
"""
