// A toy Feistel cipher on two shares of 16 bits. After `start`, each round takes two cycles.
module cipher (
    input clk, rst, start,
    input [15:0] in0, in1,
    input [7:0] fresh,
    output [15:0] out0, out1,
    output done
);
  reg [7:0] left0, left1, right0, right1;
  reg [3:0] steps;
  wire [7:0] mixed0, mixed1;

  genvar i;
  for (i = 0; i < 8; i = i + 1) begin : lane
    product gate (clk, left0[i], left1[i], left0[(i+3)%8], left1[(i+3)%8], fresh[i], mixed0[i], mixed1[i]);
  end

  always @(posedge clk) steps <= rst ? 0 : start ? 2 * `ROUNDS : steps - !done;
  always @(posedge clk)
    if (start) {left0, right0, left1, right1} <= {in0, in1};
    else if (steps[0]) {left0, right0, left1, right1} <= {right0 ^ mixed0, left0, right1 ^ mixed1, left1};

  assign done = steps == 0;
  assign {out0, out1} = {left0, right0, left1, right1};
endmodule
