"""Causes, waivers and baselines, in every format."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from netlists import needs_tools
from tool import report, run, wires, write

pytestmark = needs_tools

DESIGN = """module joiner(input a, b, output y);
  assign y = a ^ b;
endmodule
module top(input [7:0] a, b, input [2:0] r, output [3:0] joined, output faint, late);
  joiner cells[3:0] (a[3:0], b[3:0], joined);
  assign faint = (a[4] & b[4] | &r[1:0] & r[2]) & (r[0] ? a[5] : b[5]);
  wire debug = a[7] ^ b[7];
  wire tap = a[6] ^ b[6];
  assign late = tap & r[0];
endmodule"""


def job_for(lines="", options="--bits --expect-independent"):
    write("top.v", DESIGN)
    text = f"""secret x in [0, 256)\nshares s[2] in [0, 256) xor x\ndesign dut = "top.v" top top
drive dut.a = s[0]\ndrive dut.b = s[1]\ndrive dut.r = random\n{lines}"""
    return f"--gadget {write('top.gadget', text)} {options}"


def failing(document):
    return {check["name"].removesuffix(" independent") for check in document["checks"] if check["holds"] is False}


def test_causes_are_grouped_by_line_and_ranked_with_unused_logic_last():
    causes = report(job_for(), 1)["causes"]
    assert [(own["source"], own["module"], own["instances"], own["log10_gap"], "unused" in own) for own in causes] == [
        ("top.v:2", "joiner", 4, 0, False),
        ("top.v:8", "top", 1, 0, False),
        ("top.v:6", "top", 1, -0.301, False),
        ("top.v:7", "top", 1, 0, True),
    ]
    assert causes[0]["leaks"] == 8 and causes[0]["log10_traces"] < causes[2]["log10_traces"]


def test_an_unnamed_cause_is_called_by_a_net_that_has_its_value():
    write("top.v", "module top(input a, b, on, output y); assign y = on ? a ^ b : a; endmodule")
    text = 'secret x in [0, 2)\nmask m in [0, 2)\ndesign dut = "top.v" top top\ndrive dut.a = x ^ m\ndrive dut.b = m\ndrive dut.on = 1'
    [cause] = report(f"--gadget {write('g', text)} --bits")["causes"]
    assert (cause["name"], cause["probes"]) == ("dut.y", ["dut.$xor:1"])


def test_text_and_html_lead_with_what_was_found_though_nothing_was_expected():
    text = run(job_for(options="--bits --html page")).stdout
    headline = text.splitlines()[1]
    assert re.fullmatch(r"LEAKS: 4 causes; \d+ of \d+ probes leak; 0 undecided", headline)
    assert re.findall(r'class="outcome (\w+)"><b>(.*?)<', Path("page").read_text()) == [("bad", headline)]


def test_a_cone_is_coloured_as_in_the_cycle_of_its_cause():
    write("top.v", "module top(input clk, a, b, output y); assign y = a ^ b; endmodule")
    text = 'secret x in [0, 2)\nmask m in [0, 2)\ncycles 6\ndesign dut = "top.v" top top\ndrive dut.a = cycle < 4 ? x ^ m : x\ndrive dut.b = m'
    run(f"--gadget {write('g', text)} --bits --html page")
    boxes = re.findall(r'<g><title>(dut.\w)</title>.*?fill="(#\w+)"', Path("page").read_text())
    assert boxes[0][0] == "dut.y" and dict(boxes)["dut.a"] == dict(boxes)["dut.b"] != boxes[0][1]


def test_counts_that_would_read_the_same_are_shown_as_odds():
    text = "secret x in [0, 2)\nmask m in [0, 2**64)\nt := m < 2**63 + x"
    assert f"has the odds 1/2 when x = 0, but {2**63 - 1}/{2**64} when" in run(f"--gadget {write('g', text)}").stdout
    text = "secret x in [0, 2)\nmask m in [0, 2**200)\nt := m < 2**199 + x"
    assert "odds about 0.5 when x = 0, but about 6.22e-61 less when" in run(f"--gadget {write('g', text)}").stdout


@pytest.mark.parametrize(
    ("pattern", "waived"),
    [
        ("dut.debug*", {"dut.debug"}),
        ("dut.joined[2:1]", {"dut.joined[1]", "dut.joined[2]"}),
        ("dut.joined", {f"dut.joined[{i}]" for i in range(4)}),
        ("dut.join", set()),
    ],
)
def test_a_waiver_excuses_what_it_names_and_nothing_else(pattern, waived):
    everything = failing(report(job_for(), 1))
    document = report(job_for(f'waive "{pattern}" "why"'), 1)
    assert failing(document) == everything - waived
    assert {name for name, wire in wires(document).items() if wire.get("waived") == "why"} == waived
    assert any("matches no leak" in note for note in document["notes"]) == (not waived)


def test_a_leak_behind_a_waived_one_is_a_cause_of_its_own():
    assert wires(report(job_for(), 1))["dut.late"]["follows"] == "dut.tap"
    assert "cause" in wires(report(job_for('waive "dut.tap" "why"'), 1))["dut.late"]


def test_a_joint_probe_needs_a_waiver_for_each_member():
    options = "--probe 's[0],s[1]' --expect-independent"
    run(job_for('waive "s[0]*" "why"', options), 1)
    run(job_for('waive "s" "why"', options))
    for order, code in ((1, 0), (2, 1)):
        run(job_for('waive "dut.*" "why"', f"--expect-probing {order}"), code)
    run("simulate " + job_for('waive "dut.*" "why"', "--bits --traces 4096 --fail-fast"))
    run("simulate " + job_for('waive "dut.debug" "why"', "--bits --traces 4096"), 1)


def late_leaks(first, second, lines=""):
    write("top.v", "module top(input clk, a, b, output reg y, z); always @(posedge clk) {y, z} <= {a, b}; endmodule")
    text = f"""secret x in [0, 2**2000)\ncycles 60\ndesign dut = "top.v" top top
drive dut.a = cycle == {first} ? x % 2 : 0\ndrive dut.b = cycle == {second} ? x >> 1999 : 0\n{lines}"""
    return f"--gadget {write('g', text)} --probe dut.y --probe dut.z --bits --expect-independent"


def test_fail_fast_goes_on_past_an_excused_leak():
    assert failing(report(late_leaks(2, 50, 'waive "dut.y" "why"') + " --fail-fast", 1)) == {"dut.z"}
    assert report(late_leaks(2, 99, 'waive "dut.y" "why"') + " --fail-fast")["passed"]


@pytest.mark.parametrize(
    ("cycles", "new", "gone"),
    [((99, 20), [], []), ((99, 30), [], []), ((99, 10), ["dut.z"], []), ((5, 99), ["dut.y"], ["dut.z"])],
)
def test_a_baseline_excuses_its_own_leaks_from_their_cycles_on(cycles, new, gone):
    run(late_leaks(99, 20) + " --json earlier --brief", 1)
    run(late_leaks(*cycles) + " --checkpoint s", 1)
    for job in (late_leaks(*cycles), "merge s"):
        document = report(job + " --baseline earlier", len(new))
        assert document["baseline"] == {"file": "earlier", "new": new, "gone": gone} and failing(document) == set(new)


def test_a_resumed_run_has_the_waivers_of_today():
    run(late_leaks(2, 99, 'waive "dut.y" "why"') + " --checkpoint s")
    run(late_leaks(2, 99) + " --checkpoint s", 1)


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format": 1}', '{"format": 1, "wires": [3]}', '{"format": 2, "wires": []}', "[" * 10**5]
)
def test_a_baseline_that_is_no_report_is_refused(text):
    assert "is not a report" in run(f"--gadget barrett --baseline {write('earlier', text)}", 2).stderr


def test_every_format_lists_all_assumptions_and_none_replaces_the_baseline():
    run(job_for() + " --json earlier", 1)
    job = job_for('waive "dut.debug" "a tap"\nreveal x % 2\ndrive dut.tap = 0') + " --baseline earlier"
    text = run(job + " --json json --html html --junit junit --sarif sarif").stdout
    for shown in (text, *(Path(name).read_text() for name in ("json", "html", "junit", "sarif"))):
        assert all(
            part in shown for part in ("learns x % 2", "dut.tap is cut off", "waived: a tap", "baseline earlier")
        )
    assert "would overwrite the baseline" in run(job + " --json earlier", 2).stderr


def test_sarif_has_a_result_on_the_line_of_each_cause_and_junit_the_witness_as_text():
    job = job_for('waive "dut.debug" "a tap"\nassert x != 7') + " --sarif - --junit cases"
    [results] = [own["results"] for own in json.loads(run(job, 1).stdout)["runs"]]
    places = [own["locations"][0]["physicalLocation"] for own in results]
    assert [(place["artifactLocation"]["uri"], place["region"]["startLine"]) for place in places] == [
        ("top.v", 2),
        ("top.v", 8),
        ("top.v", 6),
        ("top.v", 7),
        ("top.gadget", 8),
    ]
    assert [own["level"] for own in results].index("warning") == 3 and results[3]["suppressions"][0][
        "justification"
    ] == "a tap"
    failure = ElementTree.parse("cases").find(".//testcase[@name='dut.tap independent']/failure")
    assert "when x = 64" in failure.text and "top.v:8" in failure.text


def test_no_notion_keeps_a_baseline_that_merge_could_replace():
    run(job_for() + " --json earlier", 1)
    done = run(job_for(options="--bits --expect-probing 1 --baseline earlier --checkpoint s"), 1)
    assert "1-probing is checked without the baseline" in done.stderr
    run("merge s --baseline earlier", 1)


def test_merge_keeps_only_the_waivers_that_all_shards_have():
    text = "secret x in [0, 4)\nwire w in [0, 4) = x\nexpect w independent\n"
    for shard, lines in ((1, 'waive "w" "why"'), (2, "")):
        run(f"--gadget {write('g', text + lines)} --shard {shard}/2 --checkpoint {shard}", (0, 1))
    assert "shard 2 lacks a waiver" in run("merge 1 2", 1).stdout


def test_a_waiver_covers_only_the_first_of_two_probes_with_one_name():
    write("top.v", "module top(input a, b); wire [1:0] t = {a, a ^ b}; wire \\t[0] = a ~^ b; endmodule")
    text = """secret x in [0, 2)\nshares s[2] in [0, 2) xor x\ndesign dut = "top.v" top top
drive dut.a = s[0]\ndrive dut.b = s[1]\nwaive "dut.t[0]" "why"\n"""
    assert failing(report(f"--gadget {write('g', text)} --bits --expect-independent", 1)) == {"dut.t[0]$2"}
    run("--bits --expect-independent --gadget " + write("g", text + 'waive "dut.t[0]$2" "why"'))


def test_the_baseline_of_another_gadget_gets_a_note():
    run("--gadget barrett --json earlier")
    assert "the baseline is of" not in run("--gadget barrett --baseline earlier").stderr
    assert "the baseline is of barrett" in run("--gadget montgomery --baseline earlier").stderr
