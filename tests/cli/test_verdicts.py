"""Cheap questions first: --verdicts, searches, --fail-fast, and the limits."""

import json
import os
import subprocess

import pytest
from tool import command, measures_memory, report, run, wires, write

HIDDEN = """secret x in [0, 2**32)
mask m in [0, 2**32)
mask g in [0, 2**32)
wire both in [0, 2**32) = m & g
wire scaled in [0, 2**32) = u32(u32(x - m) * g)
"""
ZERO_VALUE = "secret x in [0, 1000003)\nmask r in [1, 1000003)\nwire w in [0, 1000003) = x * r % 1000003\n"
# No method finishes this wire in a test's time, and no search settles it.
ENDLESS = "secret x in [0, 2**22)\nmask m in [0, 2**22)\nwire hard in [0, 2**22) = u22((x ^ m) * 12345)\n"
SMALL = """secret x in [0, 50)
mask m in [0, 50)
wire late in [0, 50) = x == 47 ? m * m % 50 : m
wire safe in [0, 50) = (x * x + 7 * m) % 50
"""


def verdicts(document):
    return {name: (wire["status"], wire.get("secret_independent")) for name, wire in wires(document).items()}


def test_a_wire_with_no_secret_left_is_independent_at_any_size():
    job = f"--gadget {write('g', HIDDEN)} --expect-independent"
    document = report(job + " --verdicts")
    assert verdicts(document) == {"both": ("decided", True), "scaled": ("decided", True)}
    assert {wire["method"] for wire in document["wires"]} == {"rewrite"} and document["passed"]
    assert verdicts(report(job, 3)) == {"both": ("partial", True), "scaled": ("partial", True)}
    assert "--verdicts" in run(job + " --html h --junit j", 3).stdout
    run(job + " --verdicts --html h --junit j")


def test_two_secrets_settle_a_leak():
    wire = report(f"--gadget {write('g', ZERO_VALUE)} --verdicts --expect-independent", 1)["wires"][0]
    assert (wire["status"], wire["secret_independent"]) == ("decided", False) and "k" not in wire
    assert wire["leak_witness"]["counts"] == ["1000002", "0"]
    assert int(wire["points_evaluated"]) < 100 * 1000003


def test_figures_that_a_check_needs_are_still_counted():
    document = report("--gadget barrett --q 257 --verdicts --expect-k 1", 1)
    assert document["wires"][0]["max_count"] == "2"


def test_shards_and_checkpoints_of_verdicts():
    job = f"--gadget {write('g', SMALL)} --method enumerate"
    expected = {"late": ("decided", False), "safe": ("decided", True)}
    for index in (1, 2, 3):
        shard = report(f"{job} --verdicts --shard {index}/3 --checkpoint {index}")
        assert verdicts(shard)["safe"][1] is None
    assert verdicts(report("merge 1 2", 3))["late"][1] is None
    assert verdicts(report("merge 3 1 2")) == expected
    report(job + " --verdicts --checkpoint s")
    assert verdicts(report("merge s")) == expected
    assert wires(report(job + " --checkpoint s"))["late"]["spectrum"] == wires(report(job))["late"]["spectrum"]


def test_a_hard_wire_does_not_starve_an_easy_one():
    text = ENDLESS + "mask n in [0, 4)\nwire easy in [0, 4) = n * n % 4\n"
    document = report(f"--gadget {write('g', text)} --method enumerate --time-limit 2s", 3)
    assert wires(document)["easy"]["status"] == "decided" and wires(document)["hard"]["status"] != "decided"


@pytest.mark.parametrize("check", ["assert x != 0 || m != 77", "wire bare in [0, 2) = x & 1\nexpect bare independent"])
def test_fail_fast_stops_at_the_first_failed_check(check):
    document = report(f"--gadget {write('g', ENDLESS + check)} --method enumerate --fail-fast", 1)
    assert wires(document)["hard"]["status"] != "decided"
    assert any("--fail-fast" in note for note in document["notes"])


@measures_memory
def test_memory_bounds_a_run_and_leaves_undecided_what_does_not_fit():
    text = "secret x in [0, 4)\nmask m in [0, 2**26)\nwire small in [0, 4) = (x + m) % 4\n"
    text += "wire large in [0, 2**52) = (x ^ m) * (x ^ m)\n"
    arguments = f"--gadget {write('g', text)} --method enumerate --backend cpu --memory 200M --json r"
    with subprocess.Popen(command(arguments), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 3 and usage.ru_maxrss < 200 * 1024
    with open("r") as file:
        found = wires(json.load(file))
    assert found["small"]["status"] == "decided" and "memory" in found["large"]["reason"]


@pytest.mark.parametrize("size", ["2", "lots", "-1G", "1M", ""])
def test_a_memory_limit_must_be_a_size(size):
    assert "--memory" in run(f"--gadget barrett --memory='{size}'", 2).stderr


def test_the_time_limit_ends_a_yosys_that_hangs():
    write("d.v", "module d(input a, output y); assign y = a; endmodule")
    write("hang", "exec sleep 500")
    gadget = write("g", 'secret x in [0, 2)\ndesign dut = "d.v" top d\ndrive dut.a = x\n')
    assert "time limit" in run(f"--gadget {gadget} --yosys 'sh {os.path.abspath('hang')}' --time-limit 0.3s", 3).stderr


def test_a_stop_in_planning_passes_nothing():
    text = "secret x in [0, 2**20)\nmask m in [0, 2**20)\nlet v0 = x ^ m\n"
    text += "".join(f"wire v{i + 1} in [0, 2**20) = u20(v{i} * v{i} + m)\n" for i in range(1500))
    document = report(f"--gadget {write('g', text)} --verdicts --expect-independent --time-limit 0.2s", (1, 3))
    assert not document["complete"] and not document["passed"]
    assert not any(wire.get("secret_independent") for wire in document["wires"])


def test_a_budget_that_runs_out_is_in_the_report():
    text = "secret x in [0, 2**20)\nmask m in [0, 2**20)\nlet v0 = x ^ m\n"
    text += "".join(f"wire v{i + 1} in [0, 2**20) = u20(v{i} * v{i} + m)\n" for i in range(600))
    document = report(f"--gadget {write('g', text)} --effort 2^10", 3)
    assert any("budget" in note for note in document["notes"])


def test_a_product_with_a_unit_is_renewed_with_and_without_figures():
    job = "--gadget " + write("g", "secret x in [1, 10007)\nmask r in [0, 10007)\nwire y in [0, 10007) = x * r % 10007")
    (verdict,), (figures,) = report(job + " --verdicts")["wires"], report(job)["wires"]
    assert verdict["secret_independent"] and figures["uniform"] and int(figures["points_evaluated"]) < 100_000


def test_audits_of_proofs_are_counted_as_passed_or_skipped():
    small = "secret x in [0, 4)\nmask r in [0, 4)\ny := x ^ r"
    large = "secret x in [0, 2**40)\nmask r in [0, 2**40)\nmask n in [0, 2**40)\ny := (x * n + r) % 2**40"
    audits = [report(f"--gadget {write('g', text)} --verdicts")["run"]["audits"] for text in (small, large)]
    assert audits == [{"passed": 1, "skipped": 0}, {"passed": 0, "skipped": 1}]
