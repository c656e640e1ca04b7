"""An exact verifier of masking for post-quantum hardware.

>>> verify("montgomery", q=8380417).wires[0].k == 2
True
"""

from ._calls import histogram, merge, simulate, verify
from ._errors import CheckFailed, Error, InputError, Interrupted, MachineError, Unfinished
from ._histogram import Histogram
from ._native import version as __version__
from ._progress import Progress
from ._report import Report
from ._results import (
    Cause,
    Check,
    CrossCheck,
    Evidence,
    Figures,
    FreshMask,
    LeakWitness,
    Run,
    Signal,
    Skipped,
    Stage,
    Subject,
    Wire,
    Witness,
)

__all__ = [
    "Cause",
    "Check",
    "CheckFailed",
    "CrossCheck",
    "Error",
    "Evidence",
    "Figures",
    "FreshMask",
    "Histogram",
    "InputError",
    "Interrupted",
    "LeakWitness",
    "MachineError",
    "Progress",
    "Report",
    "Run",
    "Signal",
    "Skipped",
    "Stage",
    "Subject",
    "Unfinished",
    "Wire",
    "Witness",
    "__version__",
    "histogram",
    "merge",
    "simulate",
    "verify",
]
