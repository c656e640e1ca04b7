"""Mapped netlists, VHDL, and the gadget file that `init` starts."""

import re
import shutil
import subprocess

import pytest
from netlists import gadget_for, needs_tools, synthesise, truth_table
from tool import report, run, wires, write

pytestmark = needs_tools
needs_ghdl = pytest.mark.skipif(not shutil.which("ghdl"), reason="no GHDL")

LIBERTY = """library (small) {
  cell (AO21) { pin (A) { direction : input; } pin (B) { direction : input; } pin (C) { direction : input; }
                pin (Y) { direction : output; function : "(A B) + C'"; } }
  cell (DFFR) { ff (S, SN) { clocked_on : "CK"; next_state : "D"; clear : "!RN"; }
                pin (CK) { direction : input; } pin (D) { direction : input; } pin (RN) { direction : input; }
                pin (Q) { direction : output; function : "S"; } pin (QN) { direction : output; function : "SN"; } }
  cell (TAP) { area : 1; }
}"""
MAPPED = """module top(input tick, input go, input [7:0] in, output y); wire n;
AO21 g(.A(in[0]), .B(in[1]), .C(in[2]), .Y(n)); DFFR r(.CK(tick), .RN(go), .D(n), .QN(y)); TAP t(); endmodule"""

OPERATIONS = """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity reg is port (Clk : in std_logic; input : in signed(7 downto 0); output : out signed(7 downto 0)); end;
architecture a of reg is begin output <= input when rising_edge(Clk); end;

library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity Top is generic (K : integer := 1);
  port (Clk : in std_logic; Data : in signed(7 downto 0); Wide : out unsigned(39 downto 0);
        Shifted, Quotient, Remainder, Modulus, Magnitude, Chosen, Fixed, Picked, Placed, Late : out signed(7 downto 0));
end;
architecture a of Top is
  type rom_t is array (0 to 7) of signed(7 downto 0);
  constant rom : rom_t := (x"03", x"1a", x"25", x"3c", x"41", x"57", x"6e", x"72");
  signal Sum, Divisor : signed(7 downto 0);
  signal Index : natural range 0 to 3;
  type pairs_t is array (7 downto 0) of signed(1 downto 0);
  signal Pairs : pairs_t;
begin
  Index <= to_integer(unsigned(Data(1 downto 0)));
  Sum <= Data + K;
  Divisor <= resize(Data(2 downto 0) or "001", 8);
  Shifted <= shift_right(Data, Index);
  Quotient <= Sum / 3;
  Remainder <= Sum rem Divisor;
  Modulus <= Sum mod Divisor;
  Magnitude <= abs Data;
  Wide <= resize(unsigned(Data), 40) xor x"8012345678";
  with Index select Chosen <= x"11" when 0, Sum when 1, Data when others;
  with Index select Fixed <= Sum when 2, x"00" when others;
  Picked <= rom(to_integer(unsigned(Data(4 downto 2)))) xor resize(Pairs(to_integer(unsigned(Data(7 downto 5)))), 8);
  process (Data) begin
    for i in 0 to 7 loop Pairs(i) <= Data(i) & Data(7 - i); end loop;
    Pairs(to_integer(unsigned(Data(2 downto 0)))) <= "01";
  end process;
  Placed <= Pairs(0) & Pairs(3) & Pairs(4) & Pairs(7);
  u : entity work.reg port map (Clk, Sum, Late);
end;
"""
VHDL_OUTPUTS = [
    "Wide",
    *["Shifted", "Quotient", "Remainder", "Modulus", "Magnitude", "Chosen", "Fixed", "Picked", "Placed", "Late"],
]


@pytest.mark.parametrize("is_json", [False, True])
def test_a_mapped_netlist(is_json):
    write("my cells.lib", LIBERTY)
    write("top.v", MAPPED)
    design = synthesise("top.v", "top", "proc") if is_json else '"top.v" top top'
    assert "3 unknown types: AO21, DFFR, TAP" in run("--gadget " + gadget_for(design), 2).stderr
    gadget = gadget_for(design + ' library "my cells.lib"', "drive dut.go = 1")
    assert truth_table(gadget, "y") == [int(i & 3 != 3 and i & 4 != 0) for i in range(256)]
    assert set(wires(report("--gadget " + gadget))) == {"dut.go", "dut.in", "dut.n", "dut.y"}


@needs_ghdl
def test_vhdl_equals_its_simulation():
    shown = ' & " " & '.join(f"to_string({name})" for name in VHDL_OUTPUTS)
    write("top.vhd", OPERATIONS)
    write(
        "bench.vhd",
        f"""library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all; entity bench is end;
        architecture a of bench is signal Clk : std_logic := '0'; signal Wide : unsigned(39 downto 0);
          signal Data, {", ".join(VHDL_OUTPUTS[1:])} : signed(7 downto 0) := x"01";
        begin dut : entity work.Top generic map (-5) port map (Clk, Data, {", ".join(VHDL_OUTPUTS)});
          process begin for i in 0 to 255 loop
            Data <= signed(to_unsigned(i, 8)); wait for 1 ns; Clk <= '1'; wait for 1 ns; Clk <= '0';
            report "row " & {shown};
          end loop; wait; end process; end;""",
    )
    simulation = ["ghdl", "-c", "--std=08", "top.vhd", "bench.vhd", "-r", "bench", "--ieee-asserts=disable"]
    log = subprocess.run(simulation, capture_output=True, text=True, check=False)
    rows = [[int(bits, 2) for bits in row.split()] for row in re.findall("row (.*)", log.stdout)]
    assert len(rows) == 256, log.stdout + log.stderr
    gadget = 'mask i in [0, 256)\ndesign dut = "top.vhd" top TOP param K = -5\ndrive dut.data = i\n'
    for name, values in zip(VHDL_OUTPUTS, zip(*rows)):
        gadget += f"assert dut.{name} == ({''.join(f'i == {i} ? {value} : ' for i, value in enumerate(values))}-1)\n"
    document = report("--gadget " + write("top.gadget", gadget), (0, 1))
    assert [check["name"][:30] + check["detail"] for check in document["checks"] if not check["holds"]] == []
    assert wires(document)["dut.sum"]["source"] == "top.vhd:13" and "dut.u.output" in wires(document)
    assert not [name for name in wires(document) if name.endswith("_o")]


@needs_ghdl
def test_vhdl_files_in_any_order_and_in_a_library_of_their_own():
    write("b.vhd", "package sizes is constant W : integer := 3; end;")
    entity = "entity top is port (a : in bit_vector(W downto 0); y : out bit); end;"
    write("a.vhd", f"library common; use common.sizes.all; {entity} architecture r of top is begin y <= a(W); end;")
    assert "drive dut.a = ...  # 4 bits" in run("init a.vhd b.vhd").stdout


@needs_ghdl
def test_faults_of_ghdl_s_own_netlist_are_mended():
    write(
        "top.vhd",
        """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
        entity top is port (s : in signed(7 downto 0); n : in unsigned(3 downto 0);
          from_q, less_q : out signed(7 downto 0); narrow, cut : out signed(3 downto 0); turned : out unsigned(4 downto 0));
        end; architecture r of top is constant Q : integer := 5; begin
          from_q <= Q - s; less_q <= s - Q; narrow <= resize(s, 4); cut <= to_signed(to_integer(s), 4);
          turned <= rotate_left(unsigned(s(4 downto 0)), to_integer(n)); end;""",
    )
    text = """secret x in [0, 256)\nmask n in [0, 16)\ndesign dut = "top.vhd" top top\ndrive dut.s = x\ndrive dut.n = n
        assert dut.from_q == u8(5 - x) && dut.less_q == u8(x - 5) && dut.narrow == u3(x) + x / 128 * 8
        assert dut.cut == u4(x) && dut.turned == u5(u5(x) * 33 >> 5 - n % 5)"""
    run("--gadget " + write("top.gadget", text))


@needs_ghdl
def test_an_integer_that_does_not_fit_a_vector_counts_as_in_numeric_std():
    tests = {
        "a < 16": "1",
        "a = 19": "0",
        "s > -9": "1",
        "12 /= s": "1",
        "a < n": "x < m",
        "n = a": "x == m",
        "s = i": "i4(x) == m - 20",
        "i > s": "m - 20 > i4(x)",
        "a * 17 = a": "1",
        "s * i = 6": "i4(x) * i4(m - 20) == 6",
    }
    body = "".join(f"y({index}) <= '1' when {test} else '0';\n" for index, test in enumerate(tests))
    design = f"""library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
        entity top is port (a : in unsigned(3 downto 0); s : in signed(3 downto 0); n : in natural range 0 to 63;
          i : in integer; y : out std_logic_vector({len(tests) - 1} downto 0)); end;
        architecture r of top is begin {body} end;"""
    write("top.vhd", design)
    write("bench.vhd", "library missing; use missing.checks.all; entity bench is end;")
    text = 'secret x in [0, 16)\nmask m in [0, 64)\ndesign dut = "bench.vhd" "top.vhd" top top\n'
    text += "drive dut.a = x\ndrive dut.s = x\ndrive dut.n = m\ndrive dut.i = u32(m - 20)\n"
    text += "".join(f"assert dut.y[{index}] == ({value})\n" for index, value in enumerate(tests.values()))
    job = "--gadget " + write("top.gadget", text)
    run(job)
    write("top.vhd", design.replace("s = i", "s = n"))
    assert "compare it with to_integer" in run(job, 2).stderr


@needs_ghdl
def test_a_vhdl_variable_s_memory_is_read_after_it_is_written():
    write(
        "top.vhd",
        """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
        entity top is port (clk : in std_logic; a : in unsigned(5 downto 0); y, z : out unsigned(1 downto 0)); end;
        architecture r of top is type rows is array (0 to 3) of unsigned(1 downto 0); begin
          process (clk) variable ram : rows := (others => "00"); begin if rising_edge(clk) then
            z <= ram(to_integer(a(3 downto 2)));
            ram(to_integer(a(1 downto 0))) := a(5 downto 4); y <= ram(to_integer(a(3 downto 2)));
          end if; end process; end;""",
    )
    text = 'mask i in [0, 64)\ncycles 2\ndesign dut = "top.vhd" top top\ndrive dut.a = i\n'
    run("--gadget " + write("top.gadget", text + "assert dut.z@1 == 0 && dut.y@1 == (i % 4 == i / 4 % 4 ? i / 16 : 0)"))


@needs_ghdl
def test_errors_in_vhdl():
    write("top.vhd", "entity top is\nport (a : in nothing); end;")
    job = "--gadget " + write("top.gadget", 'design dut = "top.vhd" top top')
    assert "\ntop.vhd:2:" in run(job, 2).stderr
    assert "apt install ghdl" in run(job + " --ghdl no-such-ghdl", 2).stderr


def test_init_runs_once_it_is_filled_in():
    write(
        "top.v",
        """module top(input tick, input wipe_b, input rst_n, input zeroize, input first, input [3:0] a, output reg [3:0] y, z);
        always @(posedge tick or negedge wipe_b) if (!wipe_b) y <= 0; else if (zeroize) y <= 0; else y <= a;
        always @(posedge tick) if (!rst_n) z <= 0; else z <= a & {4{first}}; endmodule""",
    )
    text = run("init top.v").stdout
    drives = dict(re.findall(r"^drive dut\.(\w+) = (\S+)", text, re.MULTILINE))
    assert drives == {"wipe_b": "1", "rst_n": "1", "zeroize": "0", "a": "...", "first": "..."}
    assert "dut.tick is a clock" in text and "dut.y is an output of 4 bits" in text
    assert "fill in this '...'" in run("--gadget " + write("top.gadget", text), 2).stderr
    filled = "secret x in [0, 2)\n" + text.replace("= ...", "= x") + "assert dut.y == x && dut.z == x"
    assert report("--gadget " + write("top.gadget", filled))["passed"]
    write("cells.lib", LIBERTY)
    write("mapped.v", MAPPED)
    mapped = run("init mapped.v cells.lib --top top").stdout
    assert 'library "cells.lib"' in mapped and "drive dut.go = 1" in mapped and "dut.tick is a clock" in mapped
