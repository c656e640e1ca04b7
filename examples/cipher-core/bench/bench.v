// Resets the cipher, and encrypts one block.
module bench;
  reg clk = 0, rst = 1, start = 0;
  reg [15:0] in0 = 0, in1 = 0;
  reg [7:0] fresh = 0;
  cipher dut (.clk(clk), .rst(rst), .start(start), .in0(in0), .in1(in1), .fresh(fresh));

  always #5 clk = !clk;
  always @(posedge clk) fresh <= $random;
  initial begin
    $dumpfile("run.vcd");
    $dumpvars;
    @(posedge clk) rst <= 0;
    @(posedge clk) {start, in0, in1} <= {1'b1, 16'h1234, 16'hBEEF};
    @(posedge clk) {start, in0, in1} <= 0;
    repeat (13) @(posedge clk);
    #1 $finish;
  end
endmodule
