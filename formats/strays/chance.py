"""How many rows it takes before a pattern is more than chance."""

FEWEST_ROWS = 3
"""A table with fewer rows than this shows no pattern at all."""
BEYOND_CHANCE = 8
"""A pattern that a few terms may well show by chance must hold for so many rows."""
MANY_REPEATS = 5
"""Where some columns have so many names again, a column with none again stands out."""

_MOST_OF_FEW = 10
_LARGEST_SHARE_OF_FEW = 0.25


def are_few(count: int, row_count: int) -> bool:
    """Say whether `count` rows are few enough, of `row_count`, to be no terms. One always is."""
    return count <= max(1, min(_MOST_OF_FEW, _LARGEST_SHARE_OF_FEW * row_count))
