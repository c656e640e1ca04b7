// Both modules take a value as two shares mod 2^24 and give two shares mod 3329.

// The shares add up to the value plus 2^24 * carry, so the carry must be taken off mod q.
// The flaw: it is found by adding the shares, which puts the value itself on a net.
module flawed_reduction (
    input             clk,
    input      [23:0] in0,
    input      [23:0] in1,
    output reg [11:0] out0,
    output reg [11:0] out1
);
  localparam Q = 3329;
  localparam WRAP = (1 << 24) % Q;
  wire [24:0] total = in0 + in1;
  wire        carry = total[24];
  wire [11:0] residue0 = in0 % Q;
  wire [11:0] residue1 = in1 % Q;
  wire [11:0] corrected = (residue0 + (carry ? Q - WRAP : 0)) % Q;
  always @(posedge clk) begin
    out0 <= corrected;
    out1 <= residue1;
  end
endmodule

// The fix: a value below 2^22 has a carry exactly when a share has its top bit set, so the carry is the OR of two bits
// and the shares are never added. The OR depends on the value, so it is formed only in shares, as a + b - a * b, with
// a fresh mask mod q on a.
module fixed_reduction (
    input             clk,
    input      [23:0] in0,
    input      [23:0] in1,
    input      [11:0] fresh,  // uniform in [0, Q)
    input      [11:0] fresh_cross,
    output reg [11:0] out0,
    output reg [11:0] out1
);
  localparam Q = 3329;
  localparam WRAP = (1 << 24) % Q;
  // hidden - fresh is -WRAP * in0[23]; where in1[23] is set, the carry is 1 whatever in0[23] is.
  reg [11:0] hidden;
  always @(posedge clk) hidden <= (fresh + (in0[23] ? Q - WRAP : 0)) % Q;
  wire [11:0] correction0 = ((in1[23] ? 0 : hidden) + fresh_cross) % Q;
  wire [11:0] correction1 = ((in1[23] ? Q - WRAP : Q - fresh) + Q - fresh_cross) % Q;
  always @(posedge clk) begin
    out0 <= (in0 % Q + correction0) % Q;
    out1 <= (in1 % Q + correction1) % Q;
  end
endmodule
