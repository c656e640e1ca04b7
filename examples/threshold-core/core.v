// A threshold implementation with three shares and no fresh masks. Each word is a, b, c from the top, and a round is
// a Toffoli layer, c ^= a & b, with the thirds then moved on. So the shared state is permuted, and stays uniform.
// From round WORN on, the layer no longer adds c in: the shares of a bare product still add up, but are not uniform.
module core #(parameter W = 16, WORN = 0) (input clk, load, input [3*W-1:0] in0, in1, in2, output reg [3*W-1:0] s0, s1, s2);
  wire keeps;
  if (WORN == 0) begin : sound
    assign keeps = 1;
  end else begin : wearing
    reg [15:0] round = 0;
    always @(posedge clk) round <= round + 1;
    assign keeps = round < WORN;
  end

  // One share of the next state, from that share and the one after it.
  function [3*W-1:0] round_of(input [3*W-1:0] own, next, input keep);
    reg [W-1:0] a, b, c, product;
    begin
      {a, b, c} = own;
      product = a & b ^ a & next[2*W-1:W] ^ next[3*W-1:2*W] & b;
      round_of = {b[0], b[W-1:1], c & {W{keep}} ^ product, a};
    end
  endfunction

  always @(posedge clk) begin
    s0 <= load ? in0 : round_of(s0, s1, keeps);
    s1 <= load ? in1 : round_of(s1, s2, keeps);
    s2 <= load ? in2 : round_of(s2, s0, keeps);
  end
endmodule
