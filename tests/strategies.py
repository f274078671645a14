"""Random inputs for the property tests."""

from hypothesis import strategies as st

LABELS = st.sampled_from([0, 1, 7, "a", "1", "é", ("a", 1), frozenset({2, "b"}), None, 2.5])
TERMS = st.dictionaries(st.lists(LABELS, max_size=5).map(tuple), st.floats(-9, 9), max_size=6)
DOMAINS = st.sampled_from(["spin", "binary"])
