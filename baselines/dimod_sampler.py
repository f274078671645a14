"""Any dimod sampler as a baseline.

`GivenSampler` holds what the user passed, and carries it to a worker. `DimodSampler` and
`DimodPolySampler` call it through the loop in `called.py`. They pass on only the arguments that the
sampler lists, and by default call one that may cost money only once.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import cloudpickle

from ..core.errors import InputError
from ..core.options import flattened
from ..core.search import Search
from ..core.source_hash import is_users, source_hash
from ..core.terms import as_dict
from ..core.terms.bare_polynomial import BarePolynomial
from .called import Called, CallOptions
from .fingerprint import recordable
from .sampling import batch_sizes, quadratic_model, states_of, vendor_seed

_CLOUDS = ("dwave.system.samplers.", "dwave.cloud.", "braket.", "azure.", "hybrid.")
"""Packages whose samplers may be paid for. dwave-hybrid's make a `DWaveSampler` by default."""
_ENDLESS = 2**62
"""A number of runs that is never reached, for where the calls are counted instead."""


class GivenSampler:
    """A user's sampler, with the factory that made it, if one did.

    Where there is a factory, only the factory is sent to a worker, which makes its own sampler.
    """

    def __init__(self, given: Any) -> None:
        is_sampler = not isinstance(given, type) and _is_sampler(given)
        self._factory: Callable[[], Any] | None = None if is_sampler else given
        self._sampler = given if is_sampler else None
        if not (is_sampler or callable(given)) or not _is_sampler(self.sampler):
            raise InputError(
                "a solver is a name, a function, a Solver class, a Command, a dimod sampler or a "
                f"function that makes one, not {given!r}"
            )
        self.name = type(self.sampler).__name__
        try:
            cloudpickle.dumps(given)
        except Exception as error:
            raise InputError(
                f"{self.name} cannot be sent to a worker ({error}); give a function that makes "
                f"it instead, such as lambda: {self.name}()"
            ) from error

    @property
    def sampler(self) -> Any:
        if self._sampler is None and self._factory:
            self._sampler = self._factory()
        return self._sampler

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_sampler": None} if self._factory else vars(self)


def _is_sampler(value: object) -> bool:
    samples = hasattr(value, "sample") or hasattr(value, "sample_poly")
    return samples and hasattr(value, "parameters")


def _layers(sampler: Any) -> Iterator[Any]:
    """Yield a sampler, and then all the samplers that it wraps if it is a composite."""
    yield sampler
    for child in getattr(sampler, "children", None) or ():
        yield from _layers(child)


def _is_remote(layer: object) -> bool:
    """Say whether one layer of a sampler shows any sign of working over the network."""
    properties = getattr(layer, "properties", None) or {}
    return (
        bool(getattr(layer, "remote", False) or getattr(layer, "client", None))
        or hasattr(layer, "min_time_limit")
        or "qpu_sampler" in (getattr(layer, "parameters", None) or ())
        or properties.get("category") in ("qpu", "hybrid")
        or any(base.__module__.startswith(_CLOUDS) for base in type(layer).__mro__)
    )


def _identity(layer: object, remote: bool) -> list[object]:
    """List what tells one layer of a sampler from others, for the key of its results.

    A remote sampler is known by what it says of itself and by its settings, since its connection
    differs in each process. A user's own class is known by its code too.
    """
    layer_class = type(layer)
    attributes = {
        name: value
        for name, value in getattr(layer, "__dict__", {}).items()
        if not remote or _is_setting(name, value)
    }
    methods = None
    if layer_class.__module__ == "__main__":
        methods = {name: value for name, value in vars(layer_class).items() if callable(value)}
    properties = getattr(layer, "properties", None)
    identity: list[object] = [
        layer_class.__module__,
        layer_class.__qualname__,
        properties,
        attributes,
        methods,
    ]
    if is_users(layer_class.__module__):
        identity.append(source_hash(layer_class))
    return identity


def _is_setting(name: str, value: object) -> bool:
    """Say whether an attribute is a setting, such as an embedding or a chain strength.

    A client or a session's token is not.
    """
    return not name.startswith("_") and isinstance(value, int | float | Mapping)


class DimodSampler(Called):
    """The adapter for a dimod `Sampler`, which is given each QUBO.

    Its options are `runs`, `max_calls`, and the arguments of the sampler's `sample`.
    """

    reduced = True
    max_degree: ClassVar[int | None] = 2
    requires = ("dimod",)
    install = "dimod"

    def __init__(self, given: GivenSampler, parameters: Mapping[str, Any]) -> None:
        self.given = given
        self.parameters = {
            name.removeprefix("vendor."): value for name, value in flattened(parameters).items()
        }
        call_options = {name: self.parameters.pop(name, None) for name in ("runs", "max_calls")}
        super().__init__(CallOptions(**call_options))
        self._takes = set(given.sampler.parameters)
        for name in self.parameters:
            if name not in self._takes:
                known = ", ".join([*call_options, *given.sampler.parameters])
                raise InputError(f"{given.name} has no option {name!r}; it has {known}")
        layers = list(_layers(given.sampler))
        self.remote = any(map(_is_remote, layers))
        self._is_structured = hasattr(given.sampler, "valid_bqm_graph")
        self.concurrent = not self.remote
        # One with nothing to set is most likely exhaustive.
        self.block_size = 64 if self._takes else 12
        self._identity = recordable([_identity(layer, self.remote) for layer in layers])

    @property
    def readout(self) -> str:
        return "final"

    @property
    def is_real_machine(self) -> bool:
        return self.remote or any(
            hasattr(layer, "nodelist") for layer in _layers(self.given.sampler)
        )

    @property
    def takes_its_time(self) -> bool:
        return "time_limit" in self._takes

    @property
    def needs_warm_up(self) -> bool:
        is_local_code = is_users(type(self.given.sampler).__module__) and not self.remote
        return is_local_code and self.options.max_calls is None

    def parameters_used(self) -> dict[str, Any]:
        arguments = {name: recordable(value) for name, value in self.parameters.items()}
        return {**arguments, **super().parameters_used(), "sampler": self._identity}

    def load(self) -> None:
        """Import dimod and make the sampler, so that a factory runs outside the clock."""
        super().load()
        self.sampler = self.given.sampler

    def build(self, problem: BarePolynomial, search: Search) -> None:
        from dimod.variables import Variables

        self.labels = Variables(problem.variables) if self._is_structured else range(problem.size)
        self.model = self.converted(problem)
        if self._is_structured and not self.given.sampler.valid_bqm_graph(self.model):
            raise InputError(
                f"the QUBO is not on the qubits and couplers of {self.given.name}; give "
                "hardware=pb.Hardware.of(sampler)"
            )

    def converted(self, problem: BarePolynomial) -> Any:
        """Make the dimod model that the sampler is given."""
        return quadratic_model(problem, self.labels if self._is_structured else None)

    def sample(self, model: Any, **parameters: Any) -> Any:
        return self.sampler.sample(model, **parameters)

    def call_sizes(self, search: Search) -> Iterator[int]:
        reads = self.parameters.get("num_reads")
        if self.most_calls(search) == 1:
            return iter([reads or self.options.runs or 1])
        if self.options.runs or not self.options.max_calls:
            search.plan(self.options.runs)
        else:
            search.plan(_ENDLESS)
        if reads or "num_reads" not in self._takes:
            return itertools.repeat(reads or 1)
        # A call cannot be stopped, so it stays small when there is a limit to keep.
        return batch_sizes(4 if search.time_limit else 64)

    def call(self, search: Search, runs: range) -> float:
        model = self.converted(search.for_call(runs.start)) if search.for_call else self.model
        samples = self.sample(model, **self._arguments(search, runs))
        counts = samples.record.num_occurrences
        return search.report_counted(states_of(samples, self.labels), counts, runs.start)

    def most_calls(self, search: Search) -> int | None:
        """Say how often the sampler may be called. None leaves that to the runs and the time.

        By default, a call is repeated only where that is free, differs, and was asked for.
        """
        if self.options.max_calls:
            return int(self.options.max_calls)
        varies = bool(self._takes & {"seed", "num_reads"})
        is_work_set = self.options.runs or search.time_limit
        only_reads_given = "num_reads" in self.parameters and not is_work_set
        uses_up_time = (
            self.takes_its_time and search.time_limit and "time_limit" not in self.parameters
        )
        if self.remote or not varies or only_reads_given or uses_up_time:
            return 1
        return None

    def _at_least_its_minimum(self, seconds: Any, search: Search) -> Any:
        """Raise a time limit to the least that a hybrid sampler accepts, with a message if so."""
        layers = (layer for layer in _layers(self.sampler) if hasattr(layer, "min_time_limit"))
        least = max((layer.min_time_limit(self.model) for layer in layers), default=0)
        if least > seconds:
            search.message = f"it was given {least:g} s, the least that it takes"
        return max(seconds, least)

    def _arguments(self, search: Search, runs: range) -> dict[str, Any]:
        """Give the arguments of one call: the user's, and those of ours that the sampler takes."""
        ours: dict[str, Any] = {
            "seed": vendor_seed(self.parameters.get("seed", search.seed), runs.start)
        }
        # A single call keeps the sampler's own default, unless the user has asked for runs.
        if self.options.runs or self.most_calls(search) != 1:
            ours["num_reads"] = len(runs)
        if search.remaining < math.inf and "time_limit" not in self.parameters:
            is_first = not runs.start and not self.options.max_calls
            seconds_a_call = (search.time_limit or 0) / (self.options.max_calls or 1)
            seconds = search.time_limit if is_first else min(search.remaining, seconds_a_call)
            ours["time_limit"] = self._at_least_its_minimum(seconds, search)
        accepted = {name: value for name, value in ours.items() if name in self._takes}
        return {**self.parameters, **accepted}


class DimodPolySampler(DimodSampler):
    """The adapter for a dimod `PolySampler`, which is given the polynomial itself."""

    reduced = False
    max_degree = None

    def converted(self, problem: BarePolynomial) -> Any:
        import dimod

        return dimod.BinaryPolynomial(as_dict(problem.blocks), problem.domain.upper())

    def sample(self, model: Any, **parameters: Any) -> Any:
        return self.sampler.sample_poly(model, **parameters)
