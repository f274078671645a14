"""The settings of a campaign. Each is declared here once, as a keyword, a flag and a key.

The text that `declared` takes is the flag's help. The command line builds its flags from these
classes, and `plan.py` fills them from the keywords of `compare`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ...core.errors import InputError
from ...core.options import Options
from ...core.search import Limits
from ...core.settings import declared
from ...core.spelling import setting
from ...harness.routes import Subproblems
from ...problems import BY_SIZE
from ...reduce.hardware import FLOATS, Hardware, as_hardware
from ...reduce.reduction import PENALTY_SCALES, Named, ReductionOptions

_MOST_REPEATS = 1000

USUAL_SOLVERS = ("polysimcim", "neal", "gurobi", "cplex")
"""The solvers that take part where the user names none."""
PAPERS = ("qubovert", "xbk")
"""The reductions that the paper compares."""

PROFILES: dict[str, dict[str, Any]] = {
    "quick": {
        "sizes": [10, 20, 30, 40, 50],
        "instances": 3,
        "usual_reductions": [*PAPERS, Subproblems.name],
    },
    "paper": {
        "classes": [1, 2, 3],
        "sizes": list(range(10, 101, 10)),
        "instances": 10,
        "solvers": ["polysimcim", "hopfield", "leleu", "tgd", "greedy", "neal", "gurobi", "cplex"],
        "vendor_defaults": True,
        "runs": 2000,
        "steps": 1000,
        "time_limit": 120.0,
        # Options that beat the defaults on the three classes, but fail on other problems.
        "parameters": str(Path(__file__).with_name("paper_parameters.json")),
    },
}
"""The sets of defaults that `--profile` chooses from."""


@dataclass(frozen=True)
class Protocol(Options):
    """The rules of the contest. Results are set side by side only if these are all the same."""

    time_limit: float = declared(
        1.0,
        "seconds of solving",
        "S",
        within=(1e-6, 1e9),
        in_campaigns=", for each solver (default: 1); --runs and --steps free the native ones",
    )
    runs: int | None = declared(None, "a fixed number of runs", "R", within=(1, 2**31))
    steps: int | None = declared(None, "steps, sweeps or flips in a run", "K", within=(1, 2**31))
    seed: int = declared(0, "the seed of all randomness (default: 0)", "N", within=(0, 2**62))
    threads: int = declared(
        1, "the threads for each solver (default: all cores)", "T", within=(1, 4096)
    )
    """The default of 1 is for a cluster. On this machine, `share_cores` gives the default."""
    device: str = declared(
        "auto", "auto (the default), cpu, cuda, cuda:N or mps, for the continuous solvers", "NAME"
    )
    readout: Literal["final", "best"] = declared("final", "which state of a run is its answer")
    penalty_scale: float = declared(
        1.0,
        "multiply every penalty by this; below 1, a reduction is not exact",
        "X",
        within=PENALTY_SCALES,
        is_compared=True,
        in_campaigns="; several, such as 0.01,0.1,1, are compared",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        Limits(device=self.device)  # Checks its name.


@dataclass(frozen=True)
class Embedding(Options):
    """Onto which chip each QUBO is to be embedded, and for how long to try."""

    embed: Literal["pegasus", "zephyr"] = declared(
        "pegasus", "embed each QUBO on that chip, and save how"
    )
    embed_time_limit: float = declared(
        10.0, "seconds to embed each QUBO (default: 10)", "S", within=(1e-3, 1e6)
    )


@dataclass(frozen=True)
class Contest:
    """Who takes part, on which routes, and with which options."""

    solvers: Sequence[Any] = declared(
        USUAL_SOLVERS,
        f"the solvers (default: {','.join(USUAL_SOLVERS)}); "
        "tabu/compact gives a solver a reduction of its own",
    )
    reductions: Sequence[Any] | None = declared(
        None,
        "the reductions (default: qubovert,xbk; also fitted for a model, subproblems in the quick "
        "profile, and compact in overhead)",
    )
    usual_reductions: Sequence[Named] = PAPERS
    """The reductions that are taken where the user names none. A profile may set them."""
    options: Mapping[str, Mapping[str, Any]] | None = declared(None, "each solver's own options")
    parameters: str | None = declared(
        None, "a file of tuned options from 'pubobench tune'", "FILE", is_path=True
    )
    vendor_defaults: bool = declared(False, "leave out the tuned settings that pubobench ships")
    block_size: int | None = declared(
        None, "the largest QUBO on 'subproblems' (default: adapted)", "K"
    )
    repeats: int = declared(1, "seeds for each route, for verdicts on one problem", "K")
    presolve: bool = declared(False, "take out the bits that the rows force")
    hardware: object = declared(
        None,
        "a machine, such as precision=8,domain=spin,size=1000 or graph=pegasus,noise=0.01",
        "LIMITS",
        is_compared=True,
        is_repeated=True,
        in_campaigns=f". Repeat it for several, with {FLOATS} for none",
    )
    repair: bool = declared(
        False,
        "mend and polish each sample with our own search",
        in_campaigns=", on a copy of each route through QUBOs",
    )
    sweep: Mapping[str, Any] | None = declared(
        None,
        "try each value, as in anneal.steps=10,100,1000 or time_limit=0.1,1; may be repeated",
        "KEY=VALUES",
        is_repeated=True,
    )

    def __post_init__(self) -> None:
        for listed in (self.solvers, self.reductions):
            if isinstance(listed, str) or not isinstance(listed, Iterable | None):
                raise InputError("solvers and reductions are lists")
        if type(self.repeats) is not int or not 1 <= self.repeats <= _MOST_REPEATS:
            raise InputError(
                f"{setting('repeats')} must be from 1 to {_MOST_REPEATS:,}, not {self.repeats!r}"
            )
        ReductionOptions(presolve=self.presolve, repair=self.repair)  # Checks them.

    def machines(self) -> list[Hardware | None]:
        """List the machines that every route through QUBOs is run on.

        None stands for no machine, so that the weights stay floats.
        """
        listed = self.hardware if isinstance(self.hardware, list | tuple) else [self.hardware]
        if not listed:
            raise InputError("the list of hardware is empty")
        return list(dict.fromkeys(map(as_hardware, listed)))


@dataclass(frozen=True)
class Workers:
    """Where the tasks run."""

    jobs: int = declared(1, "how many tasks run at once; they share the cores", "J")
    scheduler: str | None = declared(None, "send the tasks to this Dask scheduler", "ADDRESS")


@dataclass(frozen=True)
class CommandLine:
    """What only the command line and campaign files set. In Python these are arguments."""

    files: Sequence[str] = declared((), "the problems")
    classes: Sequence[int] = declared((), "the paper's classes 1, 2, 3", flag_name="class")
    family: Sequence[str] = declared(
        (),
        f"{', '.join(BY_SIZE)}; with any settings, as in wishart,alpha=0.5; may be repeated",
        "NAME",
        is_repeated=True,
    )
    sizes: Sequence[int] = declared((), "numbers of variables, such as 10,20")
    instances: int = declared(1, "how many problems of each class and size", "COUNT")
    profile: Literal["quick", "paper"] = declared("quick", "a set of defaults (default: quick)")
    out: str = declared(
        "results",
        "the folder for the results and the report (default: results)",
        "DIR",
        is_path=True,
    )
    commands: Mapping[str, Any] | None = declared(None, "programs as solvers")


PLANNING = (Protocol, Embedding, Contest, Workers)
"""The classes whose fields `make_plans` takes as keywords."""
