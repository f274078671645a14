"""Strays: rows and columns that are read as terms or variables, but behave like something else.

Any row of numbers is a valid term, so a line of counts or a column of row numbers raises no error.
There is one rule for them all: a part of a table gets a warning if it does not behave like the
rest. Nothing is dropped. `tables.py` words the warnings for a file, and `chance.py` has the
thresholds. Each other module judges one kind of part.

`tests/formats/test_strays.py` tries many layouts on many families of problems. It counts both the
strays that are missed and the warnings that are needless, so run it after any change here.
"""
