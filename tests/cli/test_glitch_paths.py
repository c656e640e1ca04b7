"""Glitches pass through a drive and through a transparent flip-flop, and reach a flip-flop's next value."""

import os
import random

import pytest
from netlists import cell, needs_tools, write_netlist
from tool import report, run, wires, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
SHARES = "secret x in [0, 4)\nshares a[2] in [0, 4) xor x\nmask r in [0, 4)\nmask n in [0, 4)\n"
PARTS = """
module first(input clk, input [1:0] a0, r, output [1:0] y, output reg [1:0] q, output [1:0] zero);
  assign y = a0 ^ r, zero = (a0 + r) ^ (r + a0); always @(posedge clk) q <= y;
endmodule
module second(input [3:0] t, input [1:0] a1, output [3:0] y); assign y = t ^ {a1, a1}; endmodule
"""
FIRST = 'design f = "top.v" top first\ndrive f.a0 = a[0]\ndrive f.r = r\n'
SECOND = 'design s = "top.v" top second\ndrive s.a1 = a[1]\n'


def leaking_bits(lines, head="", options="--probe s.y"):
    write("top.v", PARTS)
    found = wires(
        report(f"--gadget {write('top.gadget', SHARES + head + FIRST + SECOND + lines)} --glitches {options}")
    )
    return [index for index, wire in enumerate(found.values()) if not wire["secret_independent"]]


@pytest.mark.parametrize(
    ("lines", "leaking"),
    [
        ("drive s.t = f.y", [0, 1]),
        ("drive s.t = f.q", []),
        ("drive s.t = f.q | f.y << 2", [2, 3]),
        ("drive s.t = f.y + 4 * f.q", [0, 1]),
        ("drive s.t = f.y[1] * 8 + f.y[0] * 2", [3]),  # bit 1 meets a share of the other bit
        ("drive s.t = f.y + n", [0, 1, 2]),
        ("drive s.t = u4(i2(f.y & 1 | f.q & 2))", [0]),
        ("drive s.t = u4(i2(f.y & 2))", [1, 3]),
        ("drive s.t = f.zero", [0, 1]),
        ("drive s.t = f.y == 0", [0]),
        ("drive s.t = n == 0 ? f.y : f.q", [0, 1]),
        ("drive s.t = [f.q, f.y][0]", []),
        ("drive s.t = [1, 2, 3, 0][f.y]", [0, 1, 2, 3]),
        ("wire w in [0, 4) = f.y\nv := [w]\ndef same(u)\nreturn u\nend\ndrive s.t = same(v)[0]", [0, 1]),
    ],
)
def test_glitches_pass_through_a_drive(lines, leaking):
    assert leaking_bits(lines) == leaking


def test_a_net_of_an_earlier_cycle_drives_as_a_register_does():
    assert leaking_bits("drive s.t = f.y@0", "cycles 2\n", "--probe s.y@1") == []
    assert leaking_bits("drive s.t = f.y", "cycles 2\n", "--probe s.y@1") == [0, 1]


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 8))
def test_two_designs_leak_as_one_design_of_both_does(seed):
    choice = random.Random(seed)
    left, right = (choice.choice(["f.y", "f.q", "f.zero"]) for _ in range(2))
    value = choice.choice([f"{left} ^ {right}", f"{left} | {right} << 2", f"{left} + {right}", f"{left} >> 1"])
    head, model = choice.choice([("", ""), ("cycles 3\n", "--transitions")])
    apart = leaking_bits(f"drive s.t = {value}", head, "--probe s.y " + model)
    both = f"""module both(input clk, input [1:0] a0, a1, r); wire [1:0] y, q, zero; first f(clk, a0, r, y, q, zero);
        wire [3:0] t = {value.replace("f.", "")}; second s(.t(t), .a1(a1)); endmodule"""
    write("top.v", PARTS + both)
    drives = "drive dut.a0 = a[0]\ndrive dut.a1 = a[1]\ndrive dut.r = r\n"
    gadget = write("both.gadget", f'{SHARES}{head}design dut = "top.v" top both\n{drives}')
    joined = report(f"--gadget {gadget} --glitches --probe dut.s.y {model}")["wires"]
    assert apart == [index for index, wire in enumerate(joined) if not wire["secret_independent"]]


@pytest.mark.parametrize(
    ("head", "load", "first"),
    [("", "1", 0), ("", "0", None), ("cycles 5\n", "cycle == 3", 3), ("cycles 5\n", "0", None)],
)
def test_glitches_pass_through_an_asynchronous_load_while_it_is_active(head, load, first):
    write(
        "top.v",
        """module top(input clk, load, input [1:0] a0, a1, r, output [1:0] y); reg [1:0] q; wire [1:0] t = a0 ^ r;
        always @(posedge clk or posedge load) if (load) q <= t; else q <= t; assign y = q ^ a1; endmodule""",
    )
    drives = f"drive dut.load = {load}\ndrive dut.a0 = a[0]\ndrive dut.a1 = a[1]\ndrive dut.r = r\n"
    gadget = write("top.gadget", f'{SHARES}{head}design dut = "top.v" top top\n{drives}')
    wire = wires(report(f"--gadget {gadget} --glitches"))["dut.y[0]"]
    assert (wire["secret_independent"], wire.get("cycle", None if first is None else 0)) == (first is None, first)


def flip_flop_gadget(kind, pins, parameters):
    ports = {"clk": ("input", [2]), "d": ("input", [3]), "c": ("input", [4]), "q": ("output", [5])}
    design = write_netlist(ports, [cell(kind, {"D": [3], "Q": [5], **pins}, parameters)])
    drives = "drive dut.d = [a[0] & 1, 0, a[1] & 1][cycle]\ndrive dut.c = cycle == 0\n"
    return "--gadget " + write("top.gadget", f"{SHARES}cycles 3\ndesign dut = {design}\n{drives}")


@pytest.mark.parametrize(
    ("kind", "pins", "parameters"),
    [
        ("$dffe", {"CLK": [2], "EN": [4]}, {"CLK_POLARITY": 1, "EN_POLARITY": 1}),
        ("$_DFFE_PP_", {"C": [2], "E": [4]}, {}),
        ("$_SDFFE_PP0P_", {"C": [2], "E": [4], "R": ["0"]}, {}),
    ],
)
def test_the_next_value_of_a_flip_flop_is_a_probe(kind, pins, parameters):
    job = flip_flop_gadget(kind, pins, parameters) + " --expect-independent"
    assert report(job + " --bits")["passed"]
    found = wires(report(job + " --glitches", 1))
    assert [(name, wire["cycle"]) for name, wire in found.items() if "cycle" in wire] == [("dut.c0.$next", 2)]
    assert "dut.c0.$next@2" in report(job + " --glitches --expect-probing 1", 1)["checks"][-1]["probes"]


@pytest.mark.parametrize(
    ("kind", "pins", "cause"),
    [
        ("$dff", {"CLK": [2], "EN": [4]}, "has a port EN"),
        ("$dffe", {"CLK": [2]}, "has no port EN"),
        ("$_DFF_P_", {"C": [2], "R": [4]}, "has a port R"),
        ("$_DFF_B_", {"C": [2]}, "polarity"),
        ("$_DLATCH_PPX_", {"E": [2], "R": [4]}, "reset value"),
        ("$_DLATCH_PP_", {"E": [2], "R": [4]}, "unknown or unsupported type"),
    ],
)
def test_storage_in_an_unknown_form_is_refused(kind, pins, cause):
    assert cause in run(flip_flop_gadget(kind, pins, {"CLK_POLARITY": 1, "EN_POLARITY": 1}), 2).stderr


def test_a_random_port_is_probed_bit_by_bit():
    write("top.v", "module top(input [1:0] r); endmodule")
    text = 'secret x in [0, 2)\ndesign dut = "top.v" top top\ndrive dut.r = random\nw := x ^ dut.r[0] ^ dut.r[1]'
    job = "--gadget " + write("top.gadget", text)
    assert report(job + " --expect-probing 2")["passed"]
    assert sorted(report(job + " --expect-probing 3", 1)["checks"][0]["probes"])[:2] == ["dut.r[0]", "dut.r[1]"]


CONTROLLED = """
module control(input clk, output reg sel, output zero);
  reg [1:0] count = 1; always @(posedge clk) {sel, count} <= ~{sel, count}; assign zero = &count;
endmodule
module sink(input [1:0] t, output [1:0] y); assign y = t; endmodule
module gated(input clk, en, d, output reg q); always @(posedge clk & en) q <= d; endmodule
"""


def controlled(lines):
    write("top.v", CONTROLLED)
    head = 'let a0 = a[0]\nlet a1 = a[1]\ncycles 3\ndesign c = "top.v" top control\n'
    return f"--gadget {write('top.gadget', SHARES + head + lines)} --glitches --expect-independent"


@pytest.mark.parametrize(
    ("value", "status"),
    [
        ("c.sel ? a0 : a1", 1),
        ("(c.sel ? [a0] : [a1])[0]", 1),
        ("c.zero && a0 == a1", 1),
        ("cycle == 1 ? a0 : a1", 0),
        ("choose(c.sel)", 2),
        ("choose(cycle % 2)", 0),
        ("c.count[c.sel]", 2),
    ],
)
def test_a_net_with_known_values_still_chooses_as_hardware_does(value, status):
    choose = "def choose(s)\nif s\nreturn a0\nend\nreturn a1\nend\n"
    done = run(controlled(f'{choose}design s = "top.v" top sink\ndrive s.t = {value}'), status)
    assert ("glitches cannot be followed" in done.stderr) == (status == 2)


def test_a_glitch_from_another_design_does_not_pass_a_clock_gate_unseen():
    job = controlled('design g = "top.v" top gated\ndrive g.en = c.zero\ndrive g.d = 1')
    assert "an edge that the clock does not have" in run(job, 2).stderr


@pytest.mark.parametrize("cycles", [9, 10_100])
@pytest.mark.parametrize(
    ("loaded", "rise", "leaks"), [(1, "cycle >= 5", True), (0, "cycle >= 5", False), (1, "0", False)]
)
def test_a_flip_flop_that_a_pulse_of_control_may_set_cuts_no_branch(cycles, loaded, rise, leaks):
    write(
        "top.v",
        f"""module top(input clk, fall, rise, input [1:0] a0, a1, output y); wire pulse = fall & rise; reg open = 0;
        always @(posedge clk or posedge pulse) if (pulse) open <= {loaded}; else open <= 0;
        assign y = a0[0] ^ (a1[0] & open); endmodule""",
    )
    drives = f"drive dut.fall = cycle < 5\ndrive dut.rise = {rise}\ndrive dut.a0 = a[0]\ndrive dut.a1 = a[1]\n"
    gadget = write("top.gadget", f'{SHARES}cycles {cycles}\ndesign dut = "top.v" top top\n{drives}')
    run(f"--gadget {gadget} --glitches --probe dut.y --expect-independent", int(leaks))
