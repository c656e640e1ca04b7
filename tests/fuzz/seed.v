// Gives the netlist fuzzer a hierarchy, a table, a case statement and signed shifts to start from.
module leaf(input signed [3:0] a, output [5:0] y);
  assign y = (a >>> a[1:0]) * a / 3;
endmodule

module seed(input clk, input [3:0] in, output reg [5:0] out);
  reg [2:0] entries[0:3];
  integer i;
  initial for (i = 0; i < 4; i = i + 1) entries[i] = 3 * i;
  wire [5:0] inner;
  leaf child(in, inner);
  always @(posedge clk)
    case (in[1:0])
      0: out <= inner;
      1: out <= entries[in[3:2]];
      default: out <= inner[in[3:2]+:2] << in;
    endcase
endmodule
