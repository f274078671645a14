"""How many rows it takes before a pattern is more than chance.

Lower numbers here catch more strays, and give more needless warnings.
"""

FEWEST_ROWS = 3
"""A table with fewer rows than this shows no pattern at all."""
BEYOND_CHANCE = 8
"""A pattern that a few terms may well show by chance must hold for so many rows."""
MANY_TIMES = 5
"""So many repeated or shared names in some columns, and none in another, is not chance."""

_MOST_EXCEPTIONS = 10
"""More rows than this are a part of the problem, however long the table is."""
_LARGEST_SHARE_OF_EXCEPTIONS = 0.25
"""In a short table, no more than this share of the rows can be exceptions."""


def are_few(count: int, row_count: int) -> bool:
    """Say whether `count` rows are few enough to be exceptions. A single row always is."""
    return count <= max(1, min(_MOST_EXCEPTIONS, _LARGEST_SHARE_OF_EXCEPTIONS * row_count))
