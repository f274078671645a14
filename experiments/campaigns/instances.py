"""The problems of a campaign: random classes, files, folders and named families."""

import functools
import itertools
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ... import problems
from ...core.algebra.model import inner
from ...core.algebra.problem import Problem
from ...core.errors import InputError, TooLargeError
from ...core.spelling import setting
from ...core.terms import approximate
from ...formats.reading import read_file
from ...problems.cubic import CubicOptions, random_cubic

MAX_INSTANCES = 100_000
Tell = Callable[[str], None]
"""Hears how each file was read."""
_NOT_PROBLEMS = re.compile(
    r"(?i)\..*|(readme|licen[cs]e|copying|manifest)(\..*)?|.*\.(md|rst|pdf|png|svg|html|toml|map\.json)"
)


@dataclass(frozen=True)
class Instance:
    name: str
    family: str
    """The class: instances of one family and size are summarised together."""
    make: Callable[[], Problem]
    """Random instances are made again when needed, instead of all being held at once."""

    @classmethod
    def of(cls, name: str, family: str, problem: Problem) -> "Instance":
        return cls(name, family, lambda: problem)


def _cubic(problem_class: int, size: int, seed: int) -> Problem:
    return inner(random_cubic(problem_class, size, seed))


def random_instances(
    classes: Sequence[int], sizes: Sequence[int], count: int, seed: int
) -> list[Instance]:
    """Instance k has the seed `seed + k`."""
    if (total := len(classes) * len(sizes) * count) > MAX_INSTANCES:
        raise TooLargeError(
            f"that makes {approximate(total)} random instances; the limit is {MAX_INSTANCES:,}"
        )
    for problem_class, size in itertools.product(classes, sizes):
        CubicOptions(problem_class, size)
    return [
        Instance(f"class{c}-n{size}-s{s}", f"class {c}", functools.partial(_cubic, c, size, s))
        for size in sizes
        for c in classes
        for s in range(seed, seed + count)
    ]


def load(name: str, reading: Mapping[str, Any], tell: Tell) -> Problem:
    """A file, or where there is none of that name, a member of a family such as `labs:30`."""
    if os.path.exists(name) or not problems.is_family(name):
        found = read_file(name, reading)
        tell(f"read {name} as {found}")
        return found.problem
    problem = problems.from_name(name)
    if reading.get("maximize") or reading.get("domain") not in (None, problem.domain):
        raise InputError(
            f"{name} is a {problem.domain} problem to minimise; leave out "
            f"{setting('domain')} and {setting('maximize')}"
        )
    return inner(problem)


def named_instances(
    names: Iterable[str], reading: Mapping[str, Any], tell: Tell, skip: Path | None = None
) -> list[Instance]:
    """The files in a folder, at any depth, form one family. `skip` is the folder of results."""
    found: list[tuple[str, str | None]] = []
    for name in dict.fromkeys(names):
        if os.path.isdir(name):
            members = [str(path) for path in _members(Path(name), skip and skip.resolve())]
            if not members:
                raise InputError(f"{name}: the folder holds no problem files")
            found += [(member, Path(name).resolve().name) for member in members]
        else:
            found.append((name, None if os.path.exists(name) else name.partition(":")[0]))
    found = list(dict(found).items())
    short = [Path(name).name for name, _ in found]
    shown = short if len(set(short)) == len(short) else [name for name, _ in found]
    return [
        Instance.of(_text(label), _text(family or label), load(name, reading, tell))
        for label, (name, family) in zip(shown, found, strict=True)
    ]


def _text(name: str) -> str:
    """A file's name may hold bytes that are not text."""
    return name.encode(errors="backslashreplace").decode()


def _members(folder: Path, skip: Path | None) -> Iterable[Path]:
    for path in sorted(folder.iterdir()):
        if _NOT_PROBLEMS.fullmatch(path.name) or path.resolve() == skip:
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink():
            yield from _members(path, skip)
