"""The route `subproblems`: any solver of QUBOs on any degree, with no ancillas."""
