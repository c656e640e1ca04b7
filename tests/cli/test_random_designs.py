"""Every named net of seeded random designs against Icarus Verilog, at every input."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from netlists import needs_tools
from random_verilog import INPUT_BITS, random_design
from tool import report, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
POINTS = 2**INPUT_BITS
SETTLING = 100


def simulated_nets(parameter):
    """Each net that Icarus knows, as binary digits for each input, after a reset and with the input held."""
    write(
        "bench.v",
        f"""module bench; reg clk = 0, rst = 0; reg [{INPUT_BITS - 1}:0] in; integer i;
        top #(.P({parameter})) dut(.clk(clk), .rst(rst), .en(1'b1), .in(in));
        initial begin $dumpfile("nets.vcd"); $dumpvars(0, dut);
          for (i = 0; i < {POINTS}; i = i + 1) begin
            in = i; #1 rst = 1; repeat (6) #1 clk = !clk; #1 rst = 0; repeat ({SETTLING - 10}) #1 clk = !clk; #2;
          end
        end endmodule""",
    )
    subprocess.run(["iverilog", "-gstrict-expr-width", "-s", "bench", "-o", "bench", "bench.v", "top.v"], check=True)
    subprocess.run(["vvp", "-n", "bench"], check=True, capture_output=True)
    scope, nets, now, samples = [], {}, {}, []
    for words in map(str.split, Path("nets.vcd").read_text().splitlines()):
        if words[:1] == ["$scope"]:
            scope.append(words[2])
        elif words[:1] == ["$upscope"]:
            scope.pop()
        elif words[:1] == ["$var"] and words[1] != "parameter":
            nets[".".join([*scope[1:], words[4]])] = words[3], int(words[2])
        elif words and re.fullmatch(r"#\d+", words[0]) and int(words[0][1:]) >= (len(samples) + 1) * SETTLING:
            samples.append(dict(now))
        elif words and words[0][0] in "b01xz":
            now |= {words[1]: words[0][1:]} if words[0][0] == "b" else {words[0][1:]: words[0][0]}
    assert len(samples) == POINTS

    def padded(digits, width):
        return digits.rjust(width, "0" if digits[0] == "1" else digits[0])

    return {name: [padded(sample[code], width) for sample in samples] for name, (code, width) in nets.items()}


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 25))
def test_every_named_net_is_right_or_skipped(seed):
    text, parameter = random_design(seed)
    write("top.v", text)
    gadget = f'secret i in [0, {POINTS})\ndesign dut = "top.v" top top param P = {parameter}\n'
    gadget += "drive dut.rst = 0\ndrive dut.en = 1\ndrive dut.in = i\n"
    judged, skipped = set(), set()
    for name, rows in simulated_nets(parameter).items():
        if name.endswith((".clk", ".gated")):
            skipped.add(name)
            continue
        judged.add(name)
        if name.endswith("_bus"):
            skipped.add(name + "[7:6]")
            name, rows = name + "[5:0]", [row[2:] for row in rows]
        table = "".join(f"i == {point} ? {int(row, 2)} : " for point, row in enumerate(rows))
        gadget += f"assert {name} == ({table}-1)\n"
    document = report("--gadget " + write("top.gadget", gadget), (0, 1))
    assert [check["name"][:40] + check["detail"] for check in document["checks"] if not check["holds"]] == [], text
    assert {net["name"] for net in document["skipped"]} == skipped
    assert {wire["name"] for wire in document["wires"] if "_ram[" not in wire["name"]} == judged
