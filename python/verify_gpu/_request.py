"""From Python's arguments to a native request."""

import numbers
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, SupportsIndex

from _verify_gpu_command import yosys_of_extra

from . import _native
from ._errors import InputError
from ._integers import text_of

Path = str | os.PathLike[str]
Gadget = Path | Sequence[Path]
Number = SupportsIndex | str

PATHS = {"yosys", "ghdl", "checkpoint", "json", "html", "junit", "vcd", "sarif", "baseline"}
AMOUNTS = {"expect_k", "effort", "memory", "time_limit", "checkpoint_interval", "traces", "seed"}
LISTS = {"pipeline", "probes", "devices", "states"}
CHOICES = {"method": ["auto", "enumerate", "count"], "backend": ["auto", "cuda", "cpu"]}  # as C++ numbers them


def subject_of(gadget: Gadget) -> dict[str, Any]:
    if isinstance(gadget, str) and "\n" in gadget:
        return {"text": gadget}
    if isinstance(gadget, str | os.PathLike):
        return {"gadget": name_of(gadget)}
    return {"pipeline": [name_of(stage) for stage in gadget]}


def name_of(gadget: Path) -> bytes:
    """A path object is a file even where a built-in has its name."""
    name = os.fsencode(gadget)
    return name if isinstance(gadget, str) or b"/" in name else b"./" + name


def params_of(params: Mapping[str, Number] | None, **short: Number | None) -> dict[str, str]:
    texts = {name: text_of(value) for name, value in (params or {}).items()}
    for name, value in short.items():
        if value is not None and texts.setdefault(name, text_of(value)) != text_of(value):
            raise InputError(f"{name} is set twice, to {texts[name]} and to {value}")
    return texts


def native_value(name: str, value: Any) -> Any:
    if name in PATHS:
        return os.fsencode(value)
    if name in AMOUNTS and isinstance(value, numbers.Real) and not isinstance(value, bool):
        return str(value) if isinstance(value, numbers.Rational) else f"{Decimal(str(value)).normalize():f}"
    if name == "shard" and isinstance(value, tuple):
        return "/".join(map(text_of, value))
    if name == "probes":
        return [value] if isinstance(value, str) else [p if isinstance(p, str) else ",".join(p) for p in value]
    if choices := CHOICES.get(name):
        if value not in choices:
            raise InputError(f"{name} is one of {', '.join(choices)}, not {value!r}")
        return choices.index(value)
    return value


def request_of(options: Mapping[str, Any]) -> _native.Request:
    """An option that is None keeps its default."""
    request = _native.Request()
    for name, value in {**options, "yosys": options.get("yosys") or yosys_of_extra()}.items():
        if value is None:
            continue
        try:
            native = native_value(name, value)
            for item in native if name in LISTS else [native]:
                request.set(name, item)
        except TypeError:
            raise TypeError(f"{name} cannot be {value!r}") from None
    return request
