"""Designs that run for several cycles: against Icarus Verilog, and as users drive and read them."""

import os
import random
import subprocess

import pytest
from netlists import needs_tools
from random_verilog import INPUT_BITS, Module
from tool import ROOT, findings, report, run, wires, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
CYCLES = 9
SECRETS = 8


def sequential_design(choice):
    """Registers that feed each other, with every kind of control, and a memory that data addresses."""
    module = Module(choice, "top", [])
    registers = [module.declare("reg") for _ in range(5)]
    module.nets += registers
    starts = []
    for _ in range(4):
        name, width, statement = choice.choice([module.wire, module.selection])()
        module.lines.append(statement)
        module.nets.append((name, width))
    for name, _ in registers:
        edges = choice.choice(
            ["posedge clk", "posedge clk or posedge rst", "posedge gated", "posedge gated or posedge rst"]
        )
        reset = f"if (rst) {name} <= {choice.randrange(512)}; else" if "rst" in edges or choice.random() < 0.5 else ""
        enable = choice.choice(["", "if (en)", f"if ({module.leaf()})"])
        module.lines.append(f"always @({edges}) {reset} {enable} {name} <= {module.expression()};")
        starts.append(
            choice.choice(
                [f"initial {name} = {choice.randrange(512)};", f"`ifdef SIMULATED\ninitial {name} = 0;\n`endif"]
            )
        )
    memory = f"""reg [3:0] ram [0:3]; initial begin ram[0] = 1; ram[1] = 7; ram[2] = 0; ram[3] = 12; end
        always @(posedge clk) if (in[5]) ram[in[1:0]] <= {module.expression(1)}; wire [3:0] word = ram[in[3:2]];"""
    head = f"module top #(parameter P = 5, parameter signed [4:0] K = -3) (input clk, rst, en, input [{INPUT_BITS - 1}:0] in);"
    gate = "reg open; always @* if (!clk) open = en; wire gated = clk & open;"
    return "\n".join([head, gate, *module.lines, *starts, memory, "endmodule", ""]), [
        name for name, _ in module.nets
    ] + ["word"]


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 16))
def test_every_net_is_right_in_every_cycle(seed):
    choice = random.Random(seed)
    text, names = sequential_design(choice)
    write("top.v", text)
    resets, enables = ([int(choice.random() < odds) for _ in range(CYCLES)] for odds in (0.2, 0.7))
    data = [[choice.randrange(2**INPUT_BITS) for _ in range(CYCLES)] for _ in range(SECRETS)]
    lines = ["module bench; reg clk = 0, rst = 0, en = 0;"]
    lines += [f"reg [{INPUT_BITS - 1}:0] in{s}; top dut{s} (clk, rst, en, in{s});" for s in range(SECRETS)]
    lines.append("initial begin")
    for cycle in range(CYCLES):
        lines += [
            f"#1 rst = {resets[cycle]}; en = {enables[cycle]};",
            *(f"in{s} = {data[s][cycle]};" for s in range(SECRETS)),
            "#1;",
        ]
        lines += [f'$display("%b", dut{s}.{name});' for name in names for s in range(SECRETS)]
        lines.append("clk = 1; #1 clk = 0;")
    write("bench.v", "\n".join([*lines, "end endmodule"]))
    subprocess.run(["iverilog", "-gstrict-expr-width", "-DSIMULATED", "-o", "bench", "bench.v", "top.v"], check=True)
    shown = iter(subprocess.run(["vvp", "-n", "bench"], check=True, capture_output=True, text=True).stdout.split())
    gadget = f'secret s in [0, {SECRETS})\ncycles {CYCLES}\ndesign dut = "top.v" top top\n'
    gadget += f"drive dut.rst = {resets}[cycle]\ndrive dut.en = {enables}[cycle]\ndrive dut.in = {data}[s][cycle]\n"
    for cycle in range(CYCLES):
        for name in names:
            gadget += f"assert dut.{name}@{cycle} == {[int(next(shown), 2) for _ in range(SECRETS)]}[s]\n"
    document = report("--gadget " + write("top.gadget", gadget), (0, 1))
    assert [check["name"][:30] + check["detail"] for check in document["checks"] if not check["holds"]] == [], text
    assert {net["name"] for net in document["skipped"]} == {"dut.clk", "dut.gated"}
    assert {f"dut.{name}" for name in [*names, "ram[2]"]} <= set(wires(document))


def gadget_for(body, lines="", cycles=4, ports="input clk, input [1:0] in"):
    write("top.v", f"module top ({ports});\n{body}\nendmodule\n")
    head = f'secret x in [0, 4)\nmask m in [0, 4)\ncycles {cycles}\ndesign dut = "top.v" top top\n'
    return "--gadget " + write(
        "top.gadget", head + (lines or "drive dut.in = cycle == 1 ? x ^ m : cycle == 2 ? m : 0\n")
    )


SUM = "reg [1:0] sum; always @(posedge clk) sum <= sum ^ in;"


def test_a_probe_is_reported_once_with_its_first_leaking_cycle():
    options = gadget_for(SUM, cycles=6) + " --expect-independent"
    document = report(options + " --checkpoint s", 1)
    assert [(wire["name"], wire.get("cycle")) for wire in document["wires"]] == [("dut.in", None), ("dut.sum", 3)]
    assert [check["holds"] for check in document["checks"]] == [True, False] and "in cycle 3" in document["checks"][1][
        "detail"
    ]
    assert (
        document["cycles"] == 6
        and "cycles 0 to 5, from registers at their initial values or else 0" in document["model"]
    )
    assert findings(report("merge s", 1)) == findings(document)
    assert wires(report(options + " --method enumerate", 1))["dut.sum"]["cycle"] == 3


def test_one_cycle_can_be_chosen_and_has_figures():
    found = wires(report(gadget_for(SUM) + " --probe dut.sum@2 --probe dut.sum@3 --probe 'dut.in[*]@1'"))
    assert found["dut.sum@2"]["uniform"] and found["dut.sum@3"]["leakage_bits"] == 2 and "dut.in[1]@1" in found


def test_a_check_on_figures_covers_the_idle_cycles_too():
    assert "in cycle 0" in report(gadget_for(SUM) + " --probe dut.in --expect-uniform", 1)["checks"][0]["detail"]


def test_two_probes_may_be_in_different_cycles():
    options = gadget_for("wire [1:0] copy = in;")
    assert report(options + " --expect-probing 1")["passed"]
    assert {name[-2:] for name in report(options + " --expect-probing 2", 1)["checks"][0]["probes"]} <= {
        "@1",
        "@2",
        "m",
    }
    assert wires(report(options + " --order 2"))["dut.copy,dut.in"]["cycle"] == 2


def test_a_random_port_is_new_in_each_cycle():
    document = report(gadget_for(SUM, "drive dut.in = random\nassert dut.in@0 == dut.in@(0 + 1)"), 1)
    assert document["checks"][0]["counterexample"]["dut.in@1"] == 1


def test_a_declared_name_wins_over_cycle():
    assert report(gadget_for(SUM, "let cycle = 3\nlet cycles = 1\ndrive dut.in = cycle\nassert dut.in@0 == 3"))[
        "passed"
    ]


@pytest.mark.parametrize(
    ("body", "lines", "message"),
    [
        (SUM, "drive dut.in = x\nassert dut.sum == 0", "say in which cycle"),
        (SUM, "drive dut.in = x\nassert dut.sum@4 == 0", "after the last cycle, which is 3"),
        (SUM, "drive dut.in = x\nassert dut.sum@x == 0", "a cycle must be a constant"),
        (SUM, "drive dut.in = [x, m][cycle]", "cycle = 2"),
        (SUM, "drive dut.in@1 = x", "holds for every cycle"),
        (SUM, "cycles 2", "stands once"),
        (SUM, "t := cycle", "known only in a `drive`"),
        (SUM, "drive dut.in = x\ndrive dut.clk = cycle % 2", "leave the clock undriven"),
        ("reg r; always @(posedge in[0]) r <= !r;", "", "leave the clock undriven"),
        ("reg r; wire own = clk & in[0]; always @(posedge own) r <= !r;", "", "gated by a secret or a mask"),
        ("reg r; always @* if (clk) r = in[0];", "", "only as a clock gate"),
        ("wire a, b; assign a = b ^ in[0], b = a & in[1];", "", "a loop with no register"),
        (
            "reg r = 1; wire own = !clk; always @(posedge clk or posedge own) if (own) r <= 0; else r <= 1;",
            "",
            "by a clock",
        ),
        ("reg r, s; always @(posedge clk) r <= clk; always @(posedge r) s <= 1;", "", "clocked by dut.r"),
        ("wire both = clk & in[0];", "", "taken for a clock"),
        ("wire open; wire both = open ^ in[0];", "", "an x or an undriven bit"),
    ],
)
def test_what_cannot_be_modelled_is_refused(body, lines, message):
    assert message in run(gadget_for(body, lines), 2).stderr


def test_a_latch_keeps_its_value_while_it_is_closed():
    lines = "drive dut.in = cycle == 1 ? x | 2 : 0\nassert dut.r@0 == 0 && dut.r@1 == (x & 1) && dut.r@3 == (x & 1)"
    assert report(gadget_for("reg r; always @* if (in[1]) r = in[0];", lines))["passed"]


def test_many_cycles_with_fresh_masks():
    body = "reg [1:0] held; always @(posedge clk) held <= held ^ in ^ fresh;"
    lines = "drive dut.in = x ^ m\ndrive dut.fresh = random"
    options = gadget_for(body, lines, 1500, "input clk, input [1:0] in, fresh")
    assert report(options + " --glitches --transitions --expect-independent")["passed"]


def test_a_histogram_is_of_one_cycle():
    gadget = f"histogram --gadget {ROOT}/examples/shared-register/flawed.gadget --secret x=0 --probe "
    assert "as in --probe dut.operand@0" in run(gadget + "dut.operand", 2).stderr
    assert [run(f"{gadget}dut.operand@{cycle}").stdout.count("\n") - 1 for cycle in (1, 2)] == [1, 3329]


def test_random_ports_have_a_limit_of_their_own():
    write("hold.v", "module hold (input clk, a, r, output reg y); always @(posedge clk) y <= a ^ r; endmodule")
    text = 'secret x in [0, 2)\ncycles 5000\ndesign dut = "hold.v" top hold\ndrive dut.a = x\ndrive dut.r = random\n'
    assert wires(report(f"--gadget {write('hold.gadget', text)} --probe dut.y"))["dut.y"]["secret_independent"] is True


def test_a_set_may_hold_one_wire_in_several_cycles():
    options = gadget_for("", cycles=3) + " --expect-independent"
    assert report(options)["passed"]
    for chosen in ("--order 2", "--probe dut.in,dut.in", "--probe 'dut.i*,dut.i*'"):
        pair = wires(report(f"{options} {chosen}", 1))["dut.in,dut.in"]
        assert pair["cycle"] == 2 and len(pair["leak_witness"]["value"]) == 2
    thirds = gadget_for("", "mask n in [0, 4)\ndrive dut.in = [x ^ m ^ n, m, n][cycle]", cycles=3)
    found = wires(report(thirds + " --order 4"))
    assert [wire["secret_independent"] for wire in found.values()] == [True, True, False]


GATED = "reg on = 0, p = 0, q = 0; always @(posedge clk) begin on <= in[0]; p <= in[1]; end "


@pytest.mark.parametrize("clock", ["clk & on", "clk && on", "on ? clk : 1'b0", "clk & in[0]", "!(!clk | !on)"])
def test_a_clock_gate_without_a_latch_has_a_late_edge_when_it_opens(clock):
    body = f"{GATED} wire own = {clock}; always @(posedge own) q <= p;"
    values = [0, 2, 1, 0, 0, 0] if "in[0]" in clock else [0, 3, 0, 0, 0, 0]
    lines = f"drive dut.in = {values}[cycle]\nassert dut.q@1 == 0 && dut.q@2 == 1 && dut.q@4 == 1"
    document = report(gadget_for(body, lines, 6))
    assert document["passed"] and "in cycle 2, the enable of a clock gate" in document["notes"][0]
    assert report(gadget_for(body.replace("on = 0", "on = 1"), "drive dut.in = 1"))["notes"] == []


@pytest.mark.parametrize(
    "storage",
    [
        "always @* if (on && !q) l = p;",
        "wire clear = on && !q; always @(posedge clk or posedge clear) if (clear) l <= 0; else l <= l;",
    ],
)
def test_a_late_edge_that_closes_a_latch_or_ends_a_reset_is_refused(storage):
    body = f"{GATED} reg l = 1; wire own = clk & on; always @(posedge own) q <= p; {storage}"
    assert "late clock edge" in run(gadget_for(body, "drive dut.in = cycle == 1 ? 3 : 0"), 2).stderr


def test_a_clock_gate_without_a_latch_is_refused_if_its_enable_can_glitch():
    body = f"{GATED} wire own = clk & (on ^ p); always @(posedge own) q <= in[1];"
    assert "put a latch before an enable" in run(gadget_for(body, "drive dut.in = cycle == 1 ? 3 : 0"), 2).stderr


@pytest.mark.parametrize("edge", ["posedge", "negedge"])
def test_a_gate_that_the_clock_holds_shut_needs_no_latch(edge):
    gate = "clk | !on" if edge == "posedge" else "clk & on"
    body = f"{GATED} wire own = {gate}; always @(posedge own) q <= p;".replace("posedge", edge)
    lines = "drive dut.in = [0, 3, 0, 0, 0][cycle]\nassert dut.q@2 == 0 && dut.q@3 == 1 && dut.q@4 == 1"
    assert report(gadget_for(body, lines, 5))["passed"]
