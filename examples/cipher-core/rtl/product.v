// The AND of two shared bits. Its result is ready after one cycle.
module product (
    input clk, a0, a1, b0, b1, fresh,
    output c0, c1
);
  reg own0, own1, cross0, cross1;
  always @(posedge clk) {own0, own1} <= {a0 & b0, a1 & b1};
  always @(posedge clk) {cross0, cross1} <= {a0 & b1, a1 & b0};
  assign {c0, c1} = {own0 ^ cross0, own1 ^ cross1};
endmodule
