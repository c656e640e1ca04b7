// A Feistel network on two shares. A round takes two cycles: domain-oriented products, and then the swap.
// While `debug` is set, both shares of the left half go to a tap that joins them.
module core #(parameter W = 32) (
    input clk, load, debug,
    input [2*W-1:0] in0, in1,
    input [W-1:0] fresh,
    output reg [W-1:0] left0, left1, right0, right1,
    output [W-1:0] tap
);
  function [W-1:0] rotated(input [W-1:0] word, input integer by);
    rotated = {word, word} >> W - by;
  endfunction

  reg swaps = 0;
  reg [W-1:0] inner0, inner1, outer0, outer1, tap0, tap1;
  assign tap = tap0 ^ tap1;

  always @(posedge clk) begin
    inner0 <= rotated(left0, 1) & rotated(left0, 5);
    inner1 <= rotated(left1, 1) & rotated(left1, 5);
    outer0 <= rotated(left0, 1) & rotated(left1, 5) ^ fresh;
    outer1 <= rotated(left1, 1) & rotated(left0, 5) ^ fresh;
    tap0 <= debug ? left0 : 0;
    tap1 <= debug ? left1 : 0;
    swaps <= !load && !swaps;
    if (load) begin
      {left0, right0} <= in0;
      {left1, right1} <= in1;
    end else if (swaps) begin
      {left0, right0} <= {right0 ^ rotated(left0, 2) ^ inner0 ^ outer0, left0};
      {left1, right1} <= {right1 ^ rotated(left1, 2) ^ inner1 ^ outer1, left1};
    end
  end
endmodule
