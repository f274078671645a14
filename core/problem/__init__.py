"""The inner form of a problem: its rows, and the score of a state. It stands on `terms/`.

Read `problem.py` first. A model's constraints go from `statement.py`, as they were stated, through
`normal_form.py` to `rows.py`, as one matrix. `judging.py` scores states, with `scoring.py` for the
objective and `completion.py` for the helpers. `counting.py` and `slack.py` find structure in the
rows, for solvers and penalties.
"""
