"""Searching for a solver's best options.

Read `tuner.py` first, which `pubobench tune` runs. `trials_file.py` keeps its trials on disk, and
`shipped.py` uses it to find the settings that pubobench ships.
"""
