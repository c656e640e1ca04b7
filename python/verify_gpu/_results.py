"""The parts of a report. Each field is that of the JSON report, with counts as integers, and None or empty if absent."""

import dataclasses
import functools
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from ._integers import integer_of

Assignment = dict[str, int]
Value = int | tuple[int, ...]  # a tuple for a joint probe


@dataclass(frozen=True, kw_only=True)
class Witness:
    """A secret and a value with the largest count, and some masks that give it."""

    secret: Assignment
    value: Value
    masks: list[Assignment]
    given: Assignment = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class LeakWitness:
    """Two secrets, and a value that comes from different numbers of masks under them."""

    secrets: tuple[Assignment, ...]
    value: Value
    counts: tuple[int, ...] = ()
    odds: tuple[Fraction, ...] = ()
    given: Assignment = field(default_factory=dict)
    recounted_by: str | None = None
    signals: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Figures:
    secrets: int = 0
    max_count: int | None = None
    min_count: int | None = None
    k: float | None = None
    leakage_bits: float | None = None
    distance_from_uniform: float | None = None
    spectrum: dict[int, int] | None = None
    witness: Witness | None = None


@dataclass(frozen=True, kw_only=True)
class Signal:
    name: str
    source: str


@dataclass(frozen=True, kw_only=True)
class Cause:
    followers: int
    signals: list[Signal] = field(default_factory=list)
    smallest: bool | None = None
    leak_witness: LeakWitness | None = None
    secrets: list[str] = field(default_factory=list)
    shares: list[str] = field(default_factory=list)
    masks: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class CauseGroup:
    """The causes that one line of a module makes, in all its instances."""

    name: str
    module: str
    source: str
    instances: int
    leaks: int
    log10_gap: float
    log10_traces: float
    probes: list[str]
    unused: bool = False


@dataclass(frozen=True, kw_only=True)
class Baseline:
    file: str
    new: list[str]
    gone: list[str]


@dataclass(frozen=True, kw_only=True)
class FreshMask:
    pipeline: str
    secret_independent: bool | None = None
    k: float | None = None
    leakage_bits: float | None = None


@dataclass(frozen=True, kw_only=True)
class Stage:
    gadget: str
    bound: int | None = None
    bound_reached: bool | None = None
    with_fresh_mask: FreshMask | None = None


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a sample shows of a probe that is undecided. It is no verdict."""

    traces: int
    minus_log10_p: float
    suspect: bool


@dataclass(frozen=True, kw_only=True)
class Wire(Figures):
    """A probe. `secret_independent` is None where that is not known, so compare it with `is`."""

    name: str
    status: Literal["decided", "partial", "undecided", "out_of_range"]
    masks: int = 0
    range: int = 0
    source: str
    points_evaluated: int
    secret_independent: bool | None = None
    uniform: bool | None = None
    leak_witness: LeakWitness | None = None
    reason: str | None = None
    covered: Figures | None = None
    counterexample: Assignment | None = None
    method: str | None = None
    backend: str | None = None
    renewed: bool = False
    compared_with_count: bool = False
    unnamed: bool = False
    cycle: int | None = None
    observes: list[str] = field(default_factory=list)
    cause: Cause | None = None
    follows: str | None = None
    waived: str | None = None
    in_baseline: bool = False
    note: str | None = None
    stage: Stage | None = None
    evidence: Evidence | None = None

    @property
    def exact_k(self) -> Fraction | None:
        return None if self.max_count is None or not self.masks else Fraction(self.max_count * self.range, self.masks)


@dataclass(frozen=True, kw_only=True)
class Check:
    name: str
    holds: bool | None
    method: str | None = None
    detail: str | None = None
    counterexample: Assignment | None = None
    sets: int | None = None
    probes: list[str] = field(default_factory=list)
    probe_sources: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    depends_on: list[str] = field(default_factory=list)
    leak_witnesses: list[LeakWitness] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Subject:
    name: str
    params: Assignment


@dataclass(frozen=True, kw_only=True)
class Summary:
    probes: int
    independent: int
    leak: int
    undecided: int


@dataclass(frozen=True, kw_only=True)
class Simulation:
    traces: int
    seed: int
    threshold: float
    suspects: int


@dataclass(frozen=True, kw_only=True)
class Skipped:
    name: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class CrossCheck:
    name: str
    backend: str
    whole: bool
    secrets_enumerated: int
    secrets: int


@dataclass(frozen=True, kw_only=True)
class Audits:
    passed: int
    skipped: int


@dataclass(frozen=True, kw_only=True)
class Run:
    version: str
    hardware: str
    runs: int
    seconds: float
    points_evaluated: int
    audits: Audits | None = None
    cross_checks: list[CrossCheck] = field(default_factory=list)


@functools.cache
def reader_of(kind: Any) -> Callable[[Any], Any]:
    """Turns parsed JSON into that type. A field that the type lacks is a KeyError, so none is dropped."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if kind is int:
        return integer_of
    if kind is Fraction:
        return lambda text: Fraction(*map(integer_of, text.split("/")))
    if kind == Value:
        return lambda value: tuple(value) if isinstance(value, list) else value
    if origin is types.UnionType:
        return reader_of(parts[0])
    if origin in (list, tuple):
        return lambda items: origin(map(reader_of(parts[0]), items))
    if origin is dict:
        return lambda items: {reader_of(parts[0])(key): reader_of(parts[1])(items[key]) for key in items}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        readers = {entry.name: reader_of(typing.cast(Any, entry.type)) for entry in dataclasses.fields(kind)}
        return lambda items: kind(**{key: readers[key](items[key]) for key in items})
    return lambda value: value
