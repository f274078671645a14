"""The one reader of samples, for `score`, `decode`, `record`, functions and programs.

Read `reader.py` first, which is the way in; docs/reference/samples.md has the rules. A reading has
two stages. First a file (`files.py`) or an object (`sets.py`, `objects.py`) becomes `Samples`,
which say no more than their source did. Then `states.py` settles which variable each value belongs
to, with `names.py`, `values.py` and `energies.py`, and `weights.py` settles the counts.

Two words recur. The *subject* is the problem that was sampled, such as a QUBO. An *outcome* is a
whole sample in one key or cell, such as the bit string 011.
"""
