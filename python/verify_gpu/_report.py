"""The report of a run, and how it shows itself."""

import html
import json
from dataclasses import dataclass, field
from typing import NoReturn

from . import _native
from ._integers import integer_of
from ._results import Baseline, CauseGroup, Check, Run, Simulation, Skipped, Subject, Summary, Wire, reader_of


@dataclass(frozen=True, kw_only=True, repr=False)
class Report:
    """`passed` is False once a check fails, True only when all is settled, and otherwise None.

    A leak alone fails nothing: ask for `expect_independent`. `report["name"]` is the wire of that name.
    """

    format: int
    subject: Subject
    complete: bool
    passed: bool | None
    exit_code: int
    model: str
    wires: list[Wire]
    checks: list[Check]
    notes: list[str]
    run: Run
    skipped: list[Skipped] = field(default_factory=list)
    cycles: int | None = None
    proved_cycles: int | None = None
    summary: Summary | None = None
    simulation: Simulation | None = None
    causes: list[CauseGroup] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    baseline: Baseline | None = None
    brief: bool = False
    shard: str | None = None
    _texts: "_native.Result | _Texts" = field(compare=False)

    @property
    def leaks(self) -> list[Wire]:
        """The wires that are known to leak. Others may be undecided unless the report is `complete`."""
        return [wire for wire in self.wires if wire.secret_independent is False]

    def __getitem__(self, name: str) -> Wire:
        for wire in self.wires:
            if wire.name == name:
                return wire
        raise KeyError(name)

    def __bool__(self) -> NoReturn:
        raise TypeError("a report is neither true nor false; use report.passed")

    def text(self, verbose: bool = False) -> str:
        return self._texts.text(verbose)

    def json(self) -> str:
        return self._texts.json()

    def html(self) -> str:
        return self._texts.html()

    def junit(self) -> str:
        return self._texts.junit()

    def __repr__(self) -> str:
        return self.text().rstrip("\n")

    def _repr_html_(self) -> str:
        # In a frame, so that the page's style and the notebook's leave each other alone.
        style = "width:100%;height:42em;border:0;resize:vertical"
        return f'<iframe title="verify-gpu report" style="{style}" srcdoc="{html.escape(self.html())}"></iframe>'

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_texts": _Texts(self)}


class _Texts:
    """Stands in for the native result in a pickled report, as from another process."""

    def __init__(self, report: Report):
        self._forms = report.text(), report.text(verbose=True), report.json(), report.html(), report.junit()

    def text(self, verbose: bool) -> str:
        return self._forms[verbose]

    def json(self) -> str:
        return self._forms[2]

    def html(self) -> str:
        return self._forms[3]

    def junit(self) -> str:
        return self._forms[4]


def report_of(result: _native.Result) -> Report:
    document = json.loads(result.json(), parse_int=integer_of)
    report: Report = reader_of(Report)({**document, "exit_code": result.exit_code(), "_texts": result})
    return report
