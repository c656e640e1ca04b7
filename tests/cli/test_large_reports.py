"""What keeps the report of a core short: the summary, the odds, and --brief."""

from fractions import Fraction
from pathlib import Path

import pytest
from tool import report, run, wires, write

MIXED = """secret x in [0, 4)
public p in [0, 3)
mask m in [0, 4)
mask wide in [0, 2**70)
wire hidden in [0, 4) = x ^ m
wire shown in [0, 4) = x & m
wire given in [0, 4) = p == 1 ? x & m : 0
t := x & m | wide % 2 << 2
"""


@pytest.mark.parametrize("method", ["auto", "enumerate"])
def test_odds_are_the_counts_among_the_masks(method):
    found = wires(report(f"--gadget {write('g', MIXED)} --probe shown --probe given --method {method}"))
    assert [wire["leak_witness"]["odds"] for wire in found.values()] == [["1/1", "1/2"]] * 2


def test_text_shows_odds_in_place_of_long_counts():
    job = f"--gadget {write('g', MIXED)} --probe t*"
    (wire,) = report(job)["wires"]
    leak = wire["leak_witness"]
    assert [Fraction(odds) for odds in leak["odds"]] == [Fraction(int(n), int(wire["masks"])) for n in leak["counts"]]
    assert f"has the odds {leak['odds'][0]} when x = 0, but {leak['odds'][1]} when" in run(job).stdout


def test_a_brief_report_keeps_the_summary_and_the_outcome():
    job = f"--gadget {write('g', MIXED)} --expect-independent --checkpoint s"
    whole, brief = report(job, 1), report(job + " --brief --html page --junit cases", 1)
    assert whole["summary"] == brief["summary"] == {"probes": 4, "independent": 1, "leak": 3, "undecided": 0}
    assert list(wires(brief)) == list(wires(whole))[1:] and len(brief["checks"]) == len(whole["checks"]) - 1
    assert not any(
        {"secrets", "masks", "counts"} & {*wire, *wire["leak_witness"].keys() - {"secrets"}} for wire in brief["wires"]
    )
    text = run(job + " --brief --verbose", 1).stdout
    assert "1 independent, 3 leak" in text and "3 of 4 checks failed" in text
    assert not any(
        "hidden" in shown.split("</style>")[-1].split("<script")[0]
        for shown in (text, Path("page").read_text(), Path("cases").read_text())
    )
    assert report("merge s --brief", 1)["wires"] == brief["wires"]


def test_a_brief_report_of_a_pass_is_not_empty():
    job = f"--gadget {write('g', MIXED)} --probe hidden --expect-independent --brief"
    assert "the check holds" in run(job + " --junit cases").stdout and 'tests="1"' in Path("cases").read_text()
    assert report(job)["wires"] == [] and report(job)["passed"]
