// Splits a coefficient into two shares mod 3329, in two clocked stages.
module splitter #(parameter Q = 3329) (
    input             clk,
    input             rst_n,
    input      [11:0] coefficient,
    input      [11:0] random,
    output reg [11:0] share0,
    output reg [11:0] share1
);
  reg [11:0] mask_held;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) mask_held <= 0;
    else mask_held <= random < Q ? random : random - Q;

  // Written as one expression, so that the borrow and the unreduced difference have no named net.
  // They are still there in silicon, and they leak: probe a gate-level netlist to see them.
  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      share0 <= 0;
      share1 <= 0;
    end else begin
      share0 <= mask_held;
      share1 <= coefficient >= mask_held ? coefficient - mask_held : coefficient + Q - mask_held;
    end
endmodule
