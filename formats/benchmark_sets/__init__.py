"""Readers of the formats that public collections of instances have of their own.

Most modules have `recognise` and `read`, for `formats/catalogue.py`; `gset.py` is a short one to
read first. `fcidump.py` and `interactions.py` read no polynomials, but the data from which
`problems/` makes molecules and proteins.
"""
