"""Pipelines in a running stream, against the same designs in cycles, and the functions for buses."""

import os
import random
from pathlib import Path

import pytest
from netlists import needs_tools
from tool import ROOT, report, run, wires, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
NETS = 18
LAST = NETS + 1
BUTTERFLY = f"--glitches --expect-independent --gadget {ROOT}/examples/butterfly"
HEAD = "secret x in [0, 4)\nmask m in [0, 4)\npipelined\n"


def random_pipeline(choice):
    """Gates and registers without feedback, where operands and random bits of different ages meet."""
    nets = ["a[0]", "a[1]", "b[0]", "b[1]", "r[0]", "r[1]"]
    lines = ["module top(input clk, input [1:0] a, b, r);"]
    for index in range(NETS):
        first, second, third = choice.choice(nets[-4:]), choice.choice(nets), choice.choice(nets)
        value = choice.choice([first, f"{first} ^ {second}", f"{first} ^ {second} & {third}", f"{first} | ~{second}"])
        is_register = choice.random() < 0.5
        lines.append(f"reg w{index}; always @({'posedge clk' if is_register else '*'}) w{index} <= {value};")
        nets.append(f"w{index}")
    return "\n".join([*lines, "endmodule", ""])


def verdicts(arguments):
    document = report(arguments + " --verdicts")
    return {name.split("@")[0]: wire["secret_independent"] for name, wire in wires(document).items()}


def stream(body, rest="drive dut.in = x ^ m", head=HEAD):
    write("top.v", f"module top(input clk, input [1:0] in, late); {body} endmodule")
    lines = rest if "dut.late" in rest else "drive dut.late = 0\n" + rest
    return "--gadget " + write("top.gadget", f'{head}design dut = "top.v" top top\n{lines}\n')


@pytest.mark.parametrize("model", ["--bits", "--glitches", "--transitions", "--glitches --transitions"])
def test_a_stream_has_the_verdicts_of_a_late_cycle(model):
    seen = set()
    for seed in range(FIRST_SEED, FIRST_SEED + 6):
        write("top.v", random_pipeline(random.Random(seed)))
        design = 'design dut = "top.v" top top\ndrive dut.r = random\n'
        write("stream.gadget", f"{HEAD}{design}drive dut.a = x ^ m\ndrive dut.b = m\n")
        inputs = f"secret x[{LAST + 1}] in [0, 4)\nmask m[{LAST + 1}] in [0, 4)\ncycles {LAST + 1}\n"
        write("cycles.gadget", f"{inputs}{design}drive dut.a = x[cycle] ^ m[cycle]\ndrive dut.b = m[cycle]\n")

        streamed = verdicts(f"--gadget stream.gadget {model} --probe 'dut.w*'")
        probes = " ".join(f"--probe dut.w{index}@{LAST}" for index in range(NETS))

        assert streamed == verdicts(f"--gadget cycles.gadget {model} {probes}"), seed
        seen |= set(streamed.values())
    assert seen == {True, False}


def test_a_witness_names_the_operand_of_each_input():
    body = "reg [1:0] one, two; always @(posedge clk) {one, two} <= {late, one}; wire [1:0] y = two & in;"
    document = report(stream(body, "drive dut.in = x\ndrive dut.late = x") + " --verdicts --probe dut.y")
    assert set(wires(document)["dut.y"]["leak_witness"]["secrets"][1]) == {"x", "x@-2"}


@pytest.mark.parametrize(("delay", "is_independent"), [(0, True), (1, False), (2, True)])
def test_a_late_drive_meets_its_own_operand_only_after_as_many_registers(delay, is_independent):
    body = "reg [1:0] held; always @(posedge clk) held <= in; wire [1:0] y = held ^ late;"
    job = stream(body, f"drive dut.in = x ^ m\ndrive dut.late@{delay} = m")
    assert verdicts(job + " --probe dut.y") == {"dut.y": is_independent}


@pytest.mark.parametrize(("latency", "code"), [(1, 1), (2, 0), (3, 1)])
def test_a_net_has_this_operand_only_at_its_latency(latency, code):
    body = "reg [1:0] one, two; always @(posedge clk) {one, two} <= {in, one};"
    run(stream(body, f"drive dut.in = x ^ m\nassert dut.two@{latency} == (x ^ m)"), code)


@pytest.mark.parametrize(
    ("body", "options"),
    [
        ("reg [1:0] total; always @(posedge clk) total <= total ^ in;", ""),
        ("reg [1:0] held; always @(posedge clk) if (in[0]) held <= in;", ""),
        ("reg q; always @(posedge clk or posedge in[0]) if (in[0]) q <= 0; else q <= in[1];", ""),
        ("reg [1:0] held; always @(posedge clk) held <= in;", "--order 2"),
    ],
)
def test_what_a_stream_cannot_show_is_refused(body, options):
    assert "`cycles`" in run(f"{stream(body)} {options}", 2).stderr


def test_glitches_between_two_designs_are_not_lost_in_silence():
    write(
        "top.v",
        "module top(input clk, u, v, output y); reg p; always @(posedge clk) p <= u; assign y = p ^ v; endmodule",
    )

    def chain(time, cycle, code):
        designs = (
            'design one = "top.v" top top\ndrive one.u = x & 1\ndrive one.v = m & 1\ndesign two = "top.v" top top\n'
        )
        text = f"{HEAD.replace('pipelined', time)}{designs}drive two.u = 0\ndrive two.v{cycle} = one.y@1\n"
        return run(f"--gadget {write('two.gadget', text)} --glitches --probe two.y --expect-independent", code)

    chain("pipelined", "@1", 1)
    assert "name one cycle on both sides" in chain("pipelined", "", 2).stderr
    assert "driven from a later cycle" in chain("cycles 3", "", 1).stdout


def test_a_waveform_names_the_cycle_of_each_net():
    body = "reg [1:0] held; always @(posedge clk) held <= in; wire [1:0] y = held ^ late;"
    run(stream(body, "drive dut.in = x ^ m\ndrive dut.late@1 = m") + " --probe dut.y --vcd leak.vcd")
    assert {"in@0", "held@1", "y@1"} <= set(Path("leak.vcd").read_text().split())


def test_the_butterfly_leaks_only_where_its_shares_meet():
    fixed, flawed = report(BUTTERFLY + "/fixed.gadget --transitions"), report(BUTTERFLY + "/flawed.gadget", 1)
    leaking = {name for name, wire in wires(flawed).items() if wire.get("secret_independent") is False}

    assert fixed["complete"]
    assert "dut.wraps" in leaking
    assert not any(name.startswith("dut.share") for name in leaking)


def test_buses_lay_their_bits_out_as_described():
    text = """secret v[3] in [0, 4)
        assert pack(v, 2) == v[0] + 4 * v[1] + 16 * v[2]
        assert interleave([1, 2, 3], 2) == 0b110101
        for i in [0, 3)
          assert unpack(pack(v, 70), 3, 70)[i] == v[i] && deinterleave(interleave(v, 70), 3, 70)[i] == v[i]
        end
        first := v[0]"""
    assert report("--gadget " + write("buses.gadget", text))["passed"]


@pytest.mark.parametrize("call", ["pack([x, 0], 1)", "interleave([x], 1)", "unpack(x, 1, 1)[0]", "pack(x, 2)"])
def test_a_bus_drops_no_bit(call):
    error = run("--gadget " + write("bus.gadget", f"secret x in [0, 4)\nt := {call}"), 2).stderr
    assert "can be outside" in error or "takes a list" in error
