"""The problems of a campaign: random classes, files, folders and named families."""

import dataclasses
import functools
import itertools
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ... import problems
from ...core.errors import InputError, TooLargeError
from ...core.modelling.model import inner_problem
from ...core.options import Options, option
from ...core.problem.problem import Problem
from ...core.spelling import setting
from ...core.terms import approximate
from ...formats.objects import as_problem
from ...formats.reading import read_file
from ...problems.cubic import CubicOptions, random_cubic
from .manifest import read_manifests

MAX_INSTANCES = 100_000
Tell = Callable[[str], None]
"""Hears how each file was read."""
_UNSIZED = ("fold", "molecule")
"""The generated families whose members are not one problem at several sizes."""
_NOT_PROBLEMS = re.compile(
    r"(?i)\..*|(readme|licen[cs]e|copying|manifest)(\..*)?|.*\.(md|rst|pdf|png|svg|html|toml|map\.json)"
)


@dataclass(frozen=True)
class Instance:
    """A problem for `compare` and `record`, with what is known of it.

    Args:
        problem: Anything that `compare` takes, or a generated one such as "xorsat:48,seed=1",
            which brings its own name, family and optimum.
        name: What the tables call it.
        family: Instances of one family are summarised and tested together.
        size: Its place on the axis of growth; by default its number of variables.
        optimum: A success is then a run that reaches this value.

    >>> import pubobench as pb
    >>> case = pb.Instance("xorsat:12,seed=1")
    >>> case.family, case.optimum, case.problem.size
    ('xorsat', -12.0, 12)
    """

    problem: Any
    name: str | None = None
    family: str | None = None
    size: int | None = None
    optimum: float | None = None

    def __post_init__(self) -> None:
        known = dataclasses.asdict(_Facts(self.name, self.family, self.size, self.optimum))
        if isinstance(name := self.problem, str) and problems.is_family(name):
            problem, optimum = problems.from_name(name)
            own = {"problem": problem, "name": name, "family": _family(name), "optimum": optimum}
            known |= {key: value for key, value in own.items() if known.get(key) is None}
        for key, value in known.items():
            object.__setattr__(self, key, value)


@dataclass(frozen=True)
class _Facts(Options):
    name: str | None
    family: str | None
    size: int | None = option(None, 1)
    optimum: float | None = None


@dataclass(frozen=True)
class Entry:
    """An instance as a campaign holds it."""

    name: str
    family: str
    """The class: instances of one family and size are summarised together."""
    make: Callable[[], Problem]
    """Random instances are made again when needed, instead of all being held at once."""
    size: int | None = None
    optimum: float | None = None
    stands_alone: bool = False
    """Whether its family only says where it came from, so that it is shown by itself."""

    @classmethod
    def of(cls, given: Any, name: str | None, reading: Mapping[str, Any]) -> "Entry":
        """Of an `Instance`, or of what one takes as its problem. `name` overrides its own."""
        case = given if isinstance(given, Instance) else Instance(given)
        if (name := name or case.name) is None:
            raise InputError("a problem needs a name: give {'mine': p}, or pb.Instance(p, 'mine')")
        problem = as_problem(case.problem, **reading)
        family = case.family or name
        return cls(name, family, lambda: problem, case.size, case.optimum, family in _UNSIZED)

    @property
    def stated(self) -> dict[str, Any]:
        facts = {"size": self.size, "optimum": self.optimum, "alone": self.stands_alone or None}
        return {name: value for name, value in facts.items() if value is not None}


def entries(given: Any, reading: Mapping[str, Any]) -> list[Entry]:
    """Of what `compare` takes as its problems."""
    if isinstance(given, Mapping):
        return [Entry.of(each, str(name), reading) for name, each in given.items()]
    if isinstance(given, list | tuple):
        return [Entry.of(each, _name_by_place(each, at), reading) for at, each in enumerate(given)]
    raise InputError("`problems` maps names to problems, such as {'mine': p}, or lists instances")


def _name_by_place(given: Any, at: int) -> str | None:
    """For an `Instance` that has none."""
    if isinstance(given, Instance) and given.name is None:
        return f"{given.family or 'problem'}-{at}"
    return None


def _family(name: str) -> str:
    """Name a generated problem's family. A random one with other settings is another family."""
    family, _, rest = name.partition(":")
    if family == "cubic":
        parts = (part.removeprefix("problem_class=") for part in rest.split(","))
        return f"class {next(part for part in parts if '=' not in part)}"
    settings = [
        part for part in rest.split(",")[1:] if "=" in part and not part.startswith("seed=")
    ]
    return ",".join([family, *settings]) if family in problems.RANDOM else family


def _generated(name: str) -> Problem:
    return inner_problem(problems.from_name(name).problem)


def family_instances(
    families: Sequence[str], sizes: Sequence[int], count: int, seed: int
) -> list[Entry]:
    """A family is a name with any settings, such as `wishart,alpha=0.5`."""
    _check_count(len(families) * len(sizes) * count)
    found = []
    for size, given in itertools.product(sizes, families):
        family, *settings = given.lower().split(",")
        if family not in problems.BY_SIZE or not all("=" in part for part in settings):
            raise InputError(f"unknown family {given!r}; choose from {', '.join(problems.BY_SIZE)}")
        seeds = (
            [[f"seed={s}"] for s in range(seed, seed + count)]
            if family in problems.RANDOM
            else [[]]
        )
        for own in seeds:
            name = ",".join([f"{family}:{size}", *settings, *own])
            optimum = problems.from_name(name).optimum
            found.append(
                Entry(name, _family(name), functools.partial(_generated, name), None, optimum)
            )
    return found


def _check_count(total: int) -> None:
    if total > MAX_INSTANCES:
        raise TooLargeError(
            f"that makes {approximate(total)} random instances; the limit is {MAX_INSTANCES:,}"
        )


def _cubic(problem_class: int, size: int, seed: int) -> Problem:
    return inner_problem(random_cubic(problem_class, size, seed))


def random_instances(
    classes: Sequence[int], sizes: Sequence[int], count: int, seed: int
) -> list[Entry]:
    """Instance k has the seed `seed + k`."""
    _check_count(len(classes) * len(sizes) * count)
    for problem_class, size in itertools.product(classes, sizes):
        CubicOptions(problem_class, size)
    return [
        Entry(f"class{c}-n{size}-s{s}", f"class {c}", functools.partial(_cubic, c, size, s))
        for size in sizes
        for c in classes
        for s in range(seed, seed + count)
    ]


def load(name: str, reading: Mapping[str, Any], tell: Tell) -> Entry:
    """A file, or where there is none of that name, a member of a family such as `labs:30`."""
    if os.path.exists(name) or not problems.is_family(name):
        found = read_file(name, reading)
        tell(f"read {name} as {found}")
        return Entry(name, name, lambda: found.problem)
    problem, optimum = problems.from_name(name)
    is_turned = reading.get("maximize") and not problem.maximize
    if is_turned or reading.get("domain") not in (None, problem.domain):
        sense = "maximise" if problem.maximize else "minimise"
        raise InputError(
            f"{name} is a {problem.domain} problem to {sense}; leave out "
            f"{setting('domain')} and {setting('maximize')}"
        )
    family = _family(name)
    return Entry(name, family, lambda: inner_problem(problem), None, optimum, family in _UNSIZED)


def named_instances(
    names: Iterable[str], reading: Mapping[str, Any], tell: Tell, skip: Path | None = None
) -> list[Entry]:
    """Load files, generated problems, and the files in folders at any depth.

    A file's family is its folder's name. It stands alone all the same, unless the manifest gives it
    a family or a size. `skip` is the folder of results.
    """
    found: dict[str, dict[str, Any]] = {}
    for name in dict.fromkeys(names):
        if os.path.isdir(name):
            members = list(_members(Path(name), skip and skip.resolve()))
            if not members:
                raise InputError(f"{name}: the folder holds no problem files")
            stated, family = read_manifests(Path(name), members, tell), Path(name).resolve().name
            for path in members:
                facts = stated.get(path, {})
                stands_alone = not {"family", "size"} & set(facts)
                found[str(path)] = {"family": family, "stands_alone": stands_alone, **facts}
        else:
            found[name] = {}
    short = [Path(name).name for name in found]
    shown, made = short if len(set(short)) == len(short) else list(found), []
    for label, (name, facts) in zip(shown, found.items(), strict=True):
        domain = {"domain": facts.pop("domain")} if "domain" in facts else {}
        entry = load(name, {**reading, **domain}, tell)
        family = facts.pop("family", label if os.path.exists(name) else entry.family)
        made.append(dataclasses.replace(entry, name=_text(label), family=_text(family), **facts))
    return made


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
