"""The one reader of samples, for `score`, `decode`, `record`, functions and programs.

Files and objects become `Samples`, which say no more than their source did. `states.py` then
settles what the values mean. `reader.py` is the way in, and docs/samples.md has the rules.
"""
