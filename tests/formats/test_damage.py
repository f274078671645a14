"""Damaged copies of our own samples."""

import gzip
import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from formats.samples import SAMPLES, saved
from hypothesis import given, settings
from hypothesis import strategies as st

import pubobench as pb

pytestmark = pytest.mark.filterwarnings("ignore::pubobench.ReadWarning")

INPUTS = sorted(Path(__file__).with_name("inputs").iterdir())
WHOLE = [text.encode() for text, _ in SAMPLES.values()] + [
    b"3 2\n1 2 1\n2 3 1\n",
    b"h 1 -2 0\n3 2 0\n",
    b'{"format": "pubobench", "version": 1, "domain": "binary", "sense": "minimize", '
    b'"offset": 2, "variables": ["a", [1]], "terms": [[0, 1, 2]]}',
    saved(np.eye(2)),
    saved(np.eye(2), np.ones(2)),
    gzip.compress(b"a b 1\n", mtime=0),
    b"max: (a + 2 b)^2 * (1 - x[0]) / 4 - 3e-1",
    b"Q = array([[1., 2.],\n [0., -3.]], dtype=float32)",
    b'{"v": {"0": "a", "1": null}, "weight": {"0": 1, "1": 2}}',
    b'{"a": {"b": 1}, "b": {"c": [2]}}',
    b'{"variable_ids": [1], "variable_domain": "boolean", "scale": 2, "offset": 1, '
    b'"linear_terms": [{"id": 1, "coeff": 2}], "quadratic_terms": []}',
    b"# format: matrix\n# variables: [1, [2]]\n# diagonal: fields\n1,2\n0,3\n",
    *(path.read_bytes() for path in INPUTS if path.stem not in ("README", "manifest")),
]


PIECES = st.sampled_from(
    [
        *(bytes([c]) for c in b" \n\t,;:\"'()[]{}#-+/<.0129ehxZ~*^=\0\xff"),
        b"",
        b"9" * 25,
        b"1e999",
        b"nan",
    ]
)


@pytest.mark.slow
@settings(max_examples=int(os.environ.get("PUBOBENCH_FUZZ", 2500)))
@given(
    st.sampled_from(WHOLE),
    st.lists(
        st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 1, 4, 999]), PIECES),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from(["binary", "spin"]),
)
def test_a_damaged_file_gives_our_error_or_a_polynomial(tmp_path_factory, data, edits, domain):
    for place, length, piece in edits:
        at = place % (len(data) + 1)
        data = data[:at] + piece + data[at + length :]
    (path := tmp_path_factory.getbasetemp() / "damaged").write_bytes(data)
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            problem = pb.read(path, domain)
    except pb.InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert np.isfinite(getattr(problem, "objective", problem).magnitudes).all()
