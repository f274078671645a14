"""What the readers of text share: decoding, cells, tables and sums of products.

Read `source.py` first: it turns a file into text. `lines.py` and `cells.py` split that into cells
and numbers, of which `table.py` makes a list of terms and `grid.py` a matrix. `packed.py` keeps the
lines of a large file, and `term_keys.py` the variables of its terms. `tokens.py` serves the LP, MPS
and OPB readers, `nested.py` and `keys.py` serve JSON, and `formula_parser.py` formulas.
"""
