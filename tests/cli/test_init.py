"""What `init` suggests, and its translation of PROLEAD's configurations."""

import json

import pytest
from netlists import needs_tools
from tool import ROOT, report, run, write

pytestmark = needs_tools


def test_a_design_without_feedback_gets_a_stream_and_its_latency():
    write(
        "top.v",
        """module top(input clk, rst_n, input [3:0] x_s0, x_s1, rnd, input [1:0] mode, output reg [3:0] y);
reg [3:0] a, b, r[0:4]; integer i;
always @(posedge clk) begin a <= rst_n ? x_s0 + mode : 0; b <= a ^ x_s1; y <= b ^ r[4];
r[0] <= rnd; for (i = 0; i < 4; i = i + 1) r[i + 1] <= r[i]; end endmodule""",
    )
    text = run("init top.v").stdout
    assert "latency of 3 cycles" in text and "\n# pipelined\n" in text and "dut.y@3" in text
    guesses = {line.split()[1]: line.partition("; it ")[2] for line in text.splitlines() if "..." in line}
    assert guesses == {
        "dut.mode": "",
        "dut.rnd": "looks like randomness, for which write: random",
        "dut.x_s0": "looks like a share, beside x_s1",
        "dut.x_s1": "looks like a share, beside x_s0",
    }
    text = run(f"init {ROOT}/examples/cipher-core/core.f").stdout
    assert "pipelined" not in text and "# cycles N" in text


def configuration(*steps):
    simulation = {
        "groups": ["8'b10$$$$$1", "8'b10000000"],
        "number_of_clock_cycles": 6,
        "always_random_inputs": ["r[1:0]"],
        "input_sequence": [
            {"signals": [{"name": name, "value": value} for name, value in signals.items()], "hold_for_cycles": 2}
            for signals in steps
        ],
    }
    write(
        "top.v",
        "module top(input ck, go, idle, input [15:0] a, input [2:0] r, g, output reg y); always @(posedge ck) y <= go; endmodule",
    )
    return write(
        "config.json",
        json.dumps(
            {
                "simulation": simulation,
                "hardware": {"clock_signal_name": "ck"},
                "side_channel_analysis": {"order": 1, "transitional_leakage": True},
            }
        ),
    )


def test_a_configuration_drives_the_netlist_as_prolead_does():
    steps = [
        {"a[15:0]": "16'hA05f", "go": "1'b1"},
        {"a[7:0]": "group_in0[7:0]", "a[15:8]": "~group_in1[7:0]", "g[2:0]": "3'b$1$"},
        {"a[5:2]": "group_in1[7:4]", "go": "1'b0"},
    ]
    text = run(f"init top.v {configuration(*steps)}").stdout
    assert "--glitches --transitions --expect-independent" in text and "drive dut.r[1:0] = random" in text
    checks = """assert dut.a@1 == 0xA05F && dut.go@3 && !dut.go@4 && !dut.idle@5 && !dut.r[2]@5 && dut.g@1 == 0
assert (dut.a[7:0]@2 ^ dut.a[15:8]@3 ^ 255) == (x % 64 | 128)
assert dut.a[5:2]@5 == s[1] >> 4 && dut.a[1:0]@5 == s[0] % 4 && dut.g@5 == dut.g@2 && dut.g[1]@2
expect dut.g[0]@2, dut.g[2]@2 uniform"""
    assert report(f"--gadget {write('g', text + checks)} --probe dut.y")["passed"]


@pytest.mark.parametrize(
    ("signals", "message"),
    [
        ({"b": "1'b0"}, "has no input b"),
        ({"go": "2'b00"}, "its value has 2"),
        ({"go": "one"}, "is no value"),
        ({"go": "group_in0[8]"}, "no part of a share"),
        ({"go": 1}, "not a configuration"),
    ],
)
def test_what_is_wrong_in_a_configuration_is_named(signals, message):
    assert message in run(f"init top.v {configuration(signals)}", 2).stderr
