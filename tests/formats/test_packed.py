"""Lines that are kept in packs behave like a list of those lines."""

import random

import pytest

import pubobench as pb
from pubobench.formats.text import packed


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_packed_lines_are_like_a_list(monkeypatch, size):
    monkeypatch.setattr(packed, "PACK_SIZE", size)
    draw = random.Random(size)
    lines = ["x" * draw.randrange(5) + str(at) * draw.randrange(2) for at in range(30)]
    kept = packed.PackedLines(packed.packs_of("\n".join(lines)))
    assert list(kept) == lines == [kept[at - 30] for at in range(30)]
    assert list(kept.rewritten(str.upper)) == [line.upper() for line in lines]
    for _ in range(200):
        part = slice(draw.randint(-35, 35), draw.randint(-35, 35), draw.choice([1, 1, 2, -1]))
        assert kept[part] == lines[part]
    for count in range(32):
        assert list(kept.without_first(count)) == lines[count:]


@pytest.mark.parametrize("size", [1, 20, 1000])
def test_an_error_names_its_line_whatever_the_packs(file, monkeypatch, size):
    monkeypatch.setattr(packed, "PACK_SIZE", size)
    draw = random.Random(size)
    choices = ["", "# A remark.", " ", "a b 0.5", "a b 0.5", "  c -1 # Why."]
    for _ in range(30):
        lines = ["a 1", *draw.choices(choices, k=30)]
        terms = pb.read(file("\n".join(lines)), "binary").to_dict()
        assert terms["a", "b"] == 0.5 * lines.count("a b 0.5")
        at = draw.randrange(1, 30)
        lines[at] = "a b 1.2.3"
        with pytest.raises(pb.InputError, match=f"line {at + 1}:"):
            pb.read(file("\n".join(lines)), "binary")
