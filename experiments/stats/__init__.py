"""The statistics of a comparison: from stored rows to scores, summaries and tests.

Read `results.py` first. It loads a store as tables, with the help of `roster.py`, `known.py` and
`success.py`. From those tables, `measures.py` makes summaries, `marks.py` finds who leads,
`pairs.py` tests the leads, and `growth.py` fits the time against the size. `report/` shows them.
"""
