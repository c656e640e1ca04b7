// A Cooley-Tukey butterfly on two shares modulo Q, with a new operand in every cycle and a latency of three.
// With LAZY it tells the next stage whether the shares of the sum wrap around Q, for which it adds them.
module butterfly #(parameter Q = 3329, W = 12, LAZY = 0) (
    input clk,
    input [2*W-1:0] a, b,
    input [W-1:0] twiddle,
    output [2*W-1:0] sum, difference,
    output reg wraps
);
  genvar s;
  for (s = 0; s < 2; s = s + 1) begin : share
    reg [2*W-1:0] product;
    reg [W-1:0] a1, a2, reduced, plus, minus;
    wire [W:0] wide_plus = a2 + reduced, wide_minus = a2 + Q - reduced;
    always @(posedge clk) begin
      product <= b[W*s +: W] * twiddle;
      reduced <= product % Q;
      a1 <= a[W*s +: W];
      a2 <= a1;
      plus <= wide_plus >= Q ? wide_plus - Q : wide_plus;
      minus <= wide_minus >= Q ? wide_minus - Q : wide_minus;
    end
    assign sum[W*s +: W] = plus;
    assign difference[W*s +: W] = minus;
  end

  wire [W:0] total = LAZY ? share[0].plus + share[1].plus : 0;
  always @(posedge clk) wraps <= total >= Q;
endmodule
