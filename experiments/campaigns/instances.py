"""The problems of a campaign: random classes, files, folders and named families.

Each way of naming problems ends in a list of `Entry`, which a `Campaign` takes. `entries` serves
`compare` in Python; `random_instances`, `family_instances` and `named_instances` serve the command
line. An argument `reading` holds the keywords for reading a problem, such as `domain`.
"""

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
"""The most random instances that classes, or families, may be asked for."""
Tell = Callable[[str], None]
"""A callback that is told how each file was read."""
_UNSIZED = ("fold", "molecule")
"""The generated families whose members are not one problem at several sizes."""
_NOT_PROBLEMS = re.compile(
    r"(?i)\..*|(readme|licen[cs]e|copying|manifest)(\..*)?|.*\.(md|rst|pdf|png|svg|html|toml|map\.json)"
)
"""The names that are skipped in a folder: hidden files, documents, pictures and maps."""


@dataclass(frozen=True)
class Instance:
    """A problem for `compare` and `record`, with what is known of it.

    Args:
        problem: Anything that `compare` takes, or a generated one such as "xorsat:48,seed=1",
            which brings its own name, family and optimum.
        name: What the tables call it.
        family: Instances of one family are summarised and tested together.
        size: Its place on the axis of growth; by default its number of variables.
        optimum: The best possible objective, if it is known. A success is then a run that reaches
            this value.

    Raises:
        InputError: If an argument is not valid, such as a size below 1.

    Examples:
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
        if isinstance(self.problem, str) and problems.is_family(self.problem):
            name = self.problem
            problem, optimum = problems.from_name(name)
            defaults = {
                "problem": problem,
                "name": name,
                "family": _family(name),
                "optimum": optimum,
            }
            known |= {key: value for key, value in defaults.items() if known.get(key) is None}
        for key, value in known.items():
            object.__setattr__(self, key, value)


@dataclass(frozen=True)
class _Facts(Options):
    """The fields of an `Instance` beside its problem, as `Options`, which checks their values."""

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
    """Gives the problem. Random ones are made again when needed, and not all held at once."""
    size: int | None = None
    optimum: float | None = None
    stands_alone: bool = False
    """True if its family only says where it came from, so that it is shown by itself."""

    @classmethod
    def of(cls, problem: object, name: str | None, reading: Mapping[str, Any]) -> "Entry":
        """Make an entry of an `Instance`, or of what one takes. `name` overrides its own."""
        instance = problem if isinstance(problem, Instance) else Instance(problem)
        name = name or instance.name
        if name is None:
            raise InputError("a problem needs a name: give {'mine': p}, or pb.Instance(p, 'mine')")
        inner = as_problem(instance.problem, **reading)
        family = instance.family or name
        return cls(name, family, lambda: inner, instance.size, instance.optimum, family in _UNSIZED)

    @property
    def stated(self) -> dict[str, Any]:
        """The facts that were given with it, as the stored plan keeps them."""
        facts = {"size": self.size, "optimum": self.optimum, "alone": self.stands_alone or None}
        return {name: value for name, value in facts.items() if value is not None}


def entries(collection: object, reading: Mapping[str, Any]) -> list[Entry]:
    """Make the entries of what `compare` takes as its problems: a mapping by name, or a list."""
    if isinstance(collection, Mapping):
        return [Entry.of(problem, str(name), reading) for name, problem in collection.items()]
    if isinstance(collection, list | tuple):
        return [
            Entry.of(problem, _name_by_place(problem, position), reading)
            for position, problem in enumerate(collection)
        ]
    raise InputError("`problems` maps names to problems, such as {'mine': p}, or lists instances")


def _name_by_place(problem: object, position: int) -> str | None:
    """Name an `Instance` that has no name by its position in the list. Others get None."""
    if isinstance(problem, Instance) and problem.name is None:
        return f"{problem.family or 'problem'}-{position}"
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
    """Make the instances of generated families at each size.

    A family is a name with any settings, such as `wishart,alpha=0.5`. A random one has `count`
    instances of each size, with the seeds from `seed` on. Any other has just one.
    """
    _check_count(len(families) * len(sizes) * count)
    instances = []
    for size, description in itertools.product(sizes, families):
        family, *settings = description.lower().split(",")
        if family not in problems.BY_SIZE or not all("=" in part for part in settings):
            raise InputError(
                f"unknown family {description!r}; choose from {', '.join(problems.BY_SIZE)}"
            )
        stem = ",".join([f"{family}:{size}", *settings])
        names = [stem]
        if family in problems.RANDOM:
            names = [f"{stem},seed={number}" for number in range(seed, seed + count)]
        for name in names:
            optimum = problems.from_name(name).optimum
            make = functools.partial(_generated, name)
            instances.append(Entry(name, _family(name), make, optimum=optimum))
    return instances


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
    """Make `count` instances of each size and of each of the paper's random classes.

    Instance k has the seed `seed + k`.
    """
    _check_count(len(classes) * len(sizes) * count)
    for problem_class, size in itertools.product(classes, sizes):
        CubicOptions(problem_class, size)  # Checks them before any instance is made.
    return [
        Entry(
            name=f"class{problem_class}-n{size}-s{instance_seed}",
            family=f"class {problem_class}",
            make=functools.partial(_cubic, problem_class, size, instance_seed),
        )
        for size in sizes
        for problem_class in classes
        for instance_seed in range(seed, seed + count)
    ]


def load(name: str, reading: Mapping[str, Any], tell: Tell) -> Entry:
    """Read a file, or where there is none of that name, generate a problem such as `labs:30`."""
    if os.path.exists(name) or not problems.is_family(name):
        file = read_file(name, reading)
        tell(f"read {name} as {file}")
        return Entry(name, name, lambda: file.problem)
    problem, optimum = problems.from_name(name)
    has_other_sense = reading.get("maximize") and not problem.maximize
    if has_other_sense or reading.get("domain") not in (None, problem.domain):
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
    facts_by_name: dict[str, dict[str, Any]] = {}
    for name in dict.fromkeys(names):
        if os.path.isdir(name):
            facts_by_name |= _facts_in_folder(name, tell, skip)
        else:
            facts_by_name[name] = {}
    labels = [Path(name).name for name in facts_by_name]
    if len(set(labels)) < len(labels):  # Only the whole paths tell the files apart.
        labels = list(facts_by_name)
    instances = []
    for label, (name, facts) in zip(labels, facts_by_name.items(), strict=True):
        domain = {"domain": facts.pop("domain")} if "domain" in facts else {}
        entry = load(name, {**reading, **domain}, tell)
        family = facts.pop("family", label if os.path.exists(name) else entry.family)
        entry = dataclasses.replace(entry, name=_text(label), family=_text(family), **facts)
        instances.append(entry)
    return instances


def _facts_in_folder(name: str, tell: Tell, skip: Path | None) -> dict[str, dict[str, Any]]:
    """Give what is known of each problem file in a folder, under the file's path."""
    folder = Path(name)
    members = list(_members(folder, skip.resolve() if skip else None))
    if not members:
        raise InputError(f"{name}: the folder holds no problem files")
    stated = read_manifests(folder, members, tell)
    family = folder.resolve().name
    facts_by_path = {}
    for path in members:
        facts = stated.get(path, {})
        stands_alone = "family" not in facts and "size" not in facts
        facts_by_path[str(path)] = {"family": family, "stands_alone": stands_alone, **facts}
    return facts_by_path


def _text(name: str) -> str:
    """Escape the bytes of a file's name that are not text."""
    return name.encode(errors="backslashreplace").decode()


def _members(folder: Path, skip: Path | None) -> Iterable[Path]:
    """Yield the problem files in a folder, at any depth. Links to folders are not followed."""
    for path in sorted(folder.iterdir()):
        if _NOT_PROBLEMS.fullmatch(path.name) or path.resolve() == skip:
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink():
            yield from _members(path, skip)
