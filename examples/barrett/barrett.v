// The paper's Barrett wire: an S-bit subtraction that wraps, then a reduction mod Q. Needs 2^S < 2 * Q.
module barrett_wire #(parameter Q = 3329, parameter S = 12) (
    input              clk,
    input      [S-1:0] value,
    input      [S-1:0] mask,
    output reg [S-1:0] out
);
  wire [S-1:0] wrapped = value - mask;
  always @(posedge clk) out <= wrapped >= Q ? wrapped - Q : wrapped;
endmodule
