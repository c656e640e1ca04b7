"""Cycles that settle twice: flip-flops on both edges, and the late edge of a clock gate without a latch."""

import os
import random
import subprocess

import pytest
from netlists import needs_tools
from tool import report, run, wires, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
CYCLES = 8
SECRETS = 4


def random_design(choice):
    names = [f"q{index}" for index in range(6)]
    lines = ["module top(input clk, rst, input [3:0] in); wire inverted = !clk;"]
    lines += [f"reg [3:0] {name} = {choice.randrange(16)};" for name in names]
    edges = ["posedge clk", "negedge clk", *choice.choices(["posedge inverted", "negedge inverted"], k=4)]
    for name, edge in zip(names, edges):
        a, b, c = choice.sample([*names, "in", "in"], 3)
        control = choice.choice([")", f") if ({c}[0])", f" or posedge rst) if (rst) {name} <= 5; else"])
        lines.append(f"always @({edge}{control} {name} <= {a} {choice.choice('+^-')} {b};")
    return "\n".join([*lines, "endmodule\n"]), names


def simulate(design, names, resets, inputs):
    """Inputs change just after the rising edge, and nets are read just before the next."""
    lines = ["module bench; reg clk, rst = 0; reg [3:0] in = 0; top dut(clk, rst, in); initial begin"]
    # The clock's first change would be an edge, so the registers get their first values again after it.
    lines += [f"reg_{name} = dut.{name};" for name in names] + ["clk = 1; #1;"]
    lines += [f"dut.{name} = reg_{name};" for name in names]
    for reset, value in zip(resets, inputs):
        lines.append(f"#1 rst = {reset}; in = {value}; #4 clk = 0; #4;")
        lines += [f'$display("%d", dut.{name});' for name in names] + ["#1 clk = 1;"]
    declared = "".join(f"reg [3:0] reg_{name}; " for name in names)
    write(
        "bench.v", "\n".join([*lines, "end endmodule", design]).replace("initial begin", declared + "initial begin #1;")
    )
    subprocess.run(["iverilog", "-s", "bench", "-o", "bench", "bench.v"], check=True)
    return list(map(int, subprocess.run(["vvp", "-n", "bench"], check=True, capture_output=True).stdout.split()))


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 8))
def test_every_register_has_the_values_of_icarus(seed):
    choice = random.Random(seed)
    design, names = random_design(choice)
    resets = choice.sample([1] + [0] * (CYCLES - 1), CYCLES)
    inputs = [choice.choices(range(16), k=CYCLES) for _ in range(SECRETS)]
    values = iter(zip(*(simulate(design, names, resets, own) for own in inputs)))
    write("top.v", design)
    text = f'secret s in [0, {SECRETS})\ncycles {CYCLES}\ndesign dut = "top.v" top top\n'
    text += f"drive dut.rst = {resets}[cycle]\ndrive dut.in = {inputs}[s][cycle]\n"
    text += "".join(
        f"assert dut.{name}@{cycle} == {list(next(values))}[s]\n" for cycle in range(CYCLES) for name in names
    )
    document = report(f"--gadget {write('top.gadget', text)} --verdicts")
    assert document["passed"] and document["run"]["audits"]["passed"] > 0


def job_for(body, more=""):
    """The port d has share 0 in cycle 0, and share 1 in cycle 3. In those two cycles en is set."""
    write("top.v", f"module top(input clk, en, d);\n{body}\nendmodule\n")
    text = 'secret x in [0, 2)\nshares s[2] in [0, 2) xor x\ncycles 5\ndesign dut = "top.v" top top\n'
    text += "drive dut.en = cycle == 0 || cycle == 3\ndrive dut.d = cycle == 0 ? s[0] : cycle == 3 ? s[1] : 0\n"
    return "--gadget " + write("top.gadget", text + more)


FALLING = "reg p = 0, q = 0; always @(posedge clk) p <= en; always @(negedge clk) if (en) q <= d; wire w = q ^ d;"
LATE = "reg q = 0; wire own = clk & en; always @(posedge own) q <= d; wire w = q ^ d;"


@pytest.mark.parametrize("body", [FALLING, LATE])
@pytest.mark.parametrize("options", ["", "--bits", "--glitches", "--method enumerate", "--glitches --order 2"])
def test_a_wire_that_joins_the_shares_only_before_the_edge_leaks(body, options):
    job = f"{job_for(body)} {options} --probe dut.w --probe dut.q"
    found = wires(report(job))
    assert (found["dut.w"]["secret_independent"], found["dut.w"]["cycle"]) == (False, 3)
    assert found["dut.q"]["secret_independent"]
    if "--method" not in options:
        sampled = wires(report(f"simulate {job} --traces 2000 --checkpoint s", 1))
        assert sampled["dut.w"]["evidence"]["suspect"] and sampled["dut.w"]["cycle"] == 3
        assert wires(report("merge s", 1))["dut.w"] == sampled["dut.w"]


@pytest.mark.parametrize("body", [FALLING, LATE])
def test_a_transition_is_one_between_neighbouring_states(body):
    job = job_for(body) + " --transitions --probe dut.q --checkpoint s"
    for document in (report(job), report(job), report("merge s")):
        assert wires(document)["dut.q"]["observes"] == ["dut.q@3(early)", "dut.q@3"]


@pytest.mark.parametrize(
    ("body", "more", "message"),
    [
        (FALLING + " reg r; wire own = clk | en; always @(posedge own) r <= d;", "", "no clock is gated"),
        (FALLING + " reg l; always @* if (!clk) l = en;", "", "no clock is gated"),
        (
            FALLING + " reg r, on = 0; always @(negedge clk) on <= !on;"
            "always @(posedge clk or posedge on) if (on) r <= 0; else r <= d;",
            "",
            "falling clock edge",
        ),
        (FALLING, 'design other = "top.v" top top\ndrive other.en = 0\ndrive other.d = dut.w', "the only design"),
        (LATE, 'design other = "top.v" top top\ndrive other.en = 0\ndrive other.d = dut.w', "the only design"),
    ],
)
def test_what_would_need_a_finer_time_is_refused(body, more, message):
    assert message in run(job_for(body, more), 2).stderr
