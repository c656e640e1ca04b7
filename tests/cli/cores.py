"""Masked cores whose states are hard to carry. From the cycle `worn` on, each gets no more fresh masks."""

from tool import write

# It takes up the first horizon, so that later cycles are foreseen, and shards share them.
BALLAST = "wire [59999:0] idle0, idle1, idle2, idle3;"

# An HPC3 product ends after its registers, and the next one multiplies its result in the same cycle.
HPC3 = """module top(input clk, load, worn, input [7:0] in0, in1, fresh, again);
{ballast}
reg [7:0] r = 0, t = 0, a0 = 0, a1 = 0, u0 = 0, u1 = 0, w0 = 0, w1 = 0;
wire [7:0] s0 = a0 & u0 ^ w0, s1 = a1 & u1 ^ w1;
wire [7:0] x0 = {{s0[0], s0[7:1]}}, x1 = {{s1[0], s1[7:1]}}, y0 = {{s0[2:0], s0[7:3]}}, y1 = {{s1[2:0], s1[7:3]}};
always @(posedge clk) begin
  {{r, t}} <= worn ? 0 : {{fresh, again}};
  {{a0, a1, u0, u1}} <= {{x0, x1, y1 ^ r, y0 ^ r}};
  w0 <= in0 ^ s0 ^ x0 & (y0 ^ r) ^ t;
  w1 <= in1 ^ s1 ^ x1 & (y1 ^ r) ^ t;
end
endmodule
"""

# As in Keccak, a round has a cycle for a wide linear layer, in which the registers of the products hold their values.
HELD_PRODUCTS = """module top(input clk, load, worn, input [511:0] in0, in1, fresh, again);
reg [1:0] phase = 0;
reg [511:0] s0 = 0, s1 = 0, own0 = 0, own1 = 0, cross0 = 0, cross1 = 0;
function [511:0] turn(input [511:0] v, input integer by); turn = v << by | v >> 512 - by; endfunction
function [511:0] mix(input [511:0] v); mix = v ^ turn(v, 19) ^ turn(v, 28) ^ turn(v, 161) ^ turn(v, 310); endfunction
always @(posedge clk) begin
  phase <= phase + 1;
  if (load) {{s0, s1}} <= {{in0, in1}};
  if (phase == 1) {{own0, own1}} <= {{turn(s0, 1) & turn(s0, 2), turn(s1, 1) & turn(s1, 2)}};
  if (phase == 1) {{cross0, cross1}} <= {{turn(s0, 1) & turn(s1, 2), turn(s1, 1) & turn(s0, 2)}} ^ {{2{{worn ? 512'd0 : fresh}}}};
  if (phase == 2) {{s0, s1}} <= {{s0 ^ own0 ^ cross0, s1 ^ own1 ^ cross1}};
  if (phase == 3) {{s0, s1}} <= {{mix(s0), mix(s1)}};
end
endmodule
"""


def core(design, width, cycles, worn=None, ballast=BALLAST):
    """The options for it."""
    write("core.v", design.format(ballast=ballast))
    text = f"""secret x in [0, 2**{width})
shares a[2] in [0, 2**{width}) xor x
cycles {cycles}
design dut = "core.v" top top
drive dut.load = cycle == 0
drive dut.worn = {0 if worn is None else f"cycle >= {worn}"}
drive dut.in0 = cycle == 0 ? a[0] : 0
drive dut.in1 = cycle == 0 ? a[1] : 0
drive dut.fresh = random
drive dut.again = random
"""
    return f"--gadget {write('core.gadget', text)} --glitches --expect-independent"
