"""The four things that can be asked for."""

import os
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal

from . import _native
from ._errors import InputError
from ._histogram import Histogram, histogram_of
from ._progress import Listener, is_in_notebook
from ._report import Report, report_of
from ._request import Gadget, Number, Path, params_of, request_of, subject_of
from ._waiting import wait_for


def _request_for(arguments: Mapping[str, Any]) -> _native.Request:
    options = dict(arguments)
    options.pop("progress", None)
    options["params"] = params_of(options["params"], q=options.pop("q"), s=options.pop("s"))
    options["probes"] = options.pop("probe")
    gadget, pipeline = options.pop("gadget"), options.pop("pipeline")
    if (gadget is None) == (pipeline is None):
        raise InputError("give either a gadget or a pipeline")
    stages = pipeline.split(",") if isinstance(pipeline, str) else pipeline
    return request_of(options | subject_of(stages if gadget is None else gadget))


def verify(
    gadget: Gadget | None = None,
    *,
    pipeline: str | Sequence[Path] | None = None,
    q: Number | None = None,
    s: Number | None = None,
    params: Mapping[str, Number] | None = None,
    probe: str | Iterable[str | Sequence[str]] | None = None,
    order: int = 1,
    verdicts: bool = False,
    bits: bool = False,
    glitches: bool = False,
    transitions: bool = False,
    relaxed: bool = False,
    expect_k: float | Fraction | str | None = None,
    expect_uniform: bool = False,
    expect_independent: bool = False,
    expect_probing: int | None = None,
    expect_ni: int | None = None,
    expect_sni: int | None = None,
    expect_pini: int | None = None,
    fail_fast: bool = False,
    traces: float | str | None = None,
    seed: int | None = None,
    method: Literal["auto", "enumerate", "count"] = "auto",
    backend: Literal["auto", "cuda", "cpu"] = "auto",
    devices: Sequence[int] | None = None,
    threads: int | None = None,
    effort: float | str | None = None,
    memory: int | str | None = None,
    yosys: Path | None = None,
    ghdl: Path | None = None,
    shard: tuple[int, int] | str | None = None,
    checkpoint: Path | None = None,
    checkpoint_interval: float | str | None = None,
    time_limit: float | str | None = None,
    json: Path | None = None,
    html: Path | None = None,
    junit: Path | None = None,
    sarif: Path | None = None,
    baseline: Path | None = None,
    vcd: Path | None = None,
    brief: bool = False,
    plots: bool | None = None,
    progress: bool | Listener | None = None,
) -> Report:
    """Verifies a built-in, a file, source text (any string with a newline), or a list of stages.

    The options are the command line's, and `params` is --set. A number is seconds for a time, and bytes for `memory`.
    `plots` adds plots to `Report.html`, by default in a notebook. `progress` is a bar, by default on a terminal or in
    a notebook, or a function that is called on this thread.

    Raises InputError, MachineError, Unfinished, and on Ctrl-C Interrupted.
    """
    request = _request_for({**locals(), "plots": is_in_notebook() if plots is None else plots})
    return report_of(wait_for(lambda: _native.Result("run", request), request, progress))


def simulate(
    gadget: Gadget | None = None,
    *,
    pipeline: str | Sequence[Path] | None = None,
    q: Number | None = None,
    s: Number | None = None,
    params: Mapping[str, Number] | None = None,
    probe: str | Iterable[str | Sequence[str]] | None = None,
    order: int = 1,
    bits: bool = False,
    glitches: bool = False,
    transitions: bool = False,
    relaxed: bool = False,
    fail_fast: bool = False,
    traces: float | str | None = None,
    seed: int | None = None,
    backend: Literal["auto", "cuda", "cpu"] = "auto",
    devices: Sequence[int] | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    yosys: Path | None = None,
    ghdl: Path | None = None,
    shard: tuple[int, int] | str | None = None,
    checkpoint: Path | None = None,
    checkpoint_interval: float | str | None = None,
    time_limit: float | str | None = None,
    json: Path | None = None,
    html: Path | None = None,
    junit: Path | None = None,
    sarif: Path | None = None,
    baseline: Path | None = None,
    brief: bool = False,
    progress: bool | Listener | None = None,
) -> Report:
    """Only samples. Every wire is undecided and has `evidence`, and `passed` is False or None. Raises as `verify` does."""
    request = _request_for(locals())
    return report_of(wait_for(lambda: _native.Result("simulate", request), request, progress))


def histogram(
    gadget: Gadget | None = None,
    *,
    secret: Mapping[str, Number] | None = None,
    pipeline: str | Sequence[Path] | None = None,
    q: Number | None = None,
    s: Number | None = None,
    params: Mapping[str, Number] | None = None,
    probe: str | Sequence[str] | None = None,
    method: Literal["auto", "enumerate", "count"] = "auto",
    threads: int | None = None,
    effort: float | str | None = None,
    memory: int | str | None = None,
    yosys: Path | None = None,
    ghdl: Path | None = None,
    time_limit: float | str | None = None,
) -> Histogram:
    """Counts one probe's values over all masks, where `secret` has a value for each secret and public input.

    `probe` is needed if there are several wires, and a list is one joint probe. Raises as `verify` does, or CheckFailed.
    """
    arguments = {**locals(), "probe": None if probe is None else [probe]}
    arguments["secrets"] = params_of(arguments.pop("secret"))
    request = _request_for(arguments)
    return histogram_of(wait_for(lambda: _native.histogram(request), request, False))


def merge(
    states: Path | Iterable[Path],
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    json: Path | None = None,
    html: Path | None = None,
    junit: Path | None = None,
    sarif: Path | None = None,
    baseline: Path | None = None,
    brief: bool = False,
    plots: bool | None = None,
) -> Report:
    """Joins the checkpoints of shards into one report."""
    options = {**locals(), "plots": is_in_notebook() if plots is None else plots}
    options["states"] = [
        os.fsencode(state) for state in ([states] if isinstance(states, str | os.PathLike) else states)
    ]
    request = request_of(options)
    return report_of(wait_for(lambda: _native.Result("merge", request), request, False))
