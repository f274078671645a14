"""The inner form of a problem: its rows, and the score of a state. It stands on `terms/`."""
