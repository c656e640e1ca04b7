// A two-share AND with domain-oriented masking.
// The flaw, with FLAWED set: the inner and the cross term meet before the fresh bit is added.
module dom_and #(parameter FLAWED = 0) (
    input  clk,
    input  a0, a1, b0, b1,
    input  fresh,
    output c0, c1
);
  wire inner0 = a0 & b0;
  wire inner1 = a1 & b1;
  wire cross0 = a0 & b1;
  wire cross1 = a1 & b0;
  reg held0, held1;
  always @(posedge clk) begin
    held0 <= cross0 ^ (FLAWED ? inner0 : fresh);
    held1 <= cross1 ^ fresh;
  end
  assign c0 = held0 ^ (FLAWED ? fresh : inner0);
  assign c1 = held1 ^ inner1;
endmodule
