"""Planning many runs, carrying them out, and storing each result.

Read `campaign.py` first. `plan.py` turns the `settings.py` into arms, and `instances.py` gathers
the problems. A `Campaign` runs each arm on each instance as `jobs.py`, and saves the results in
`store.py`, from which `stats/` reads them.
"""
