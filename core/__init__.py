"""At the top, what a solver or a reduction is written against; in folders, all the rest."""
