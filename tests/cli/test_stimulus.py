"""Inputs that take their values from a testbench's VCD."""

import gzip
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from netlists import needs_tools
from tool import report, run, write

pytestmark = needs_tools

DESIGN = (
    "module top(input clk, go, input [5:2] a, input [0:2] b, output reg y); always @(posedge clk) y <= go; endmodule"
)
HEAD = """$timescale 10 ns $end $scope module TOP $end $scope module bench $end $var reg 1 ! clk $end
$scope module dut $end $var wire 1 ! clk $end $var wire 1 " go $end $var wire 3 % b[0:2] $end
$var wire 2 # a [5:4] $end $var wire 1 " a [3] $end $var wire 1 $ a [2] $end $var real 64 & heat $end
$upscope $end $upscope $end $upscope $end $comment $var $end $enddefinitions $end
"""
BODY = """#0 $dumpvars 1! 0" b0 # 0$ b1 % r0.5 & $end #1 0!
#2 1" 1! b10 # #3 0! H$
#4 b110 % #4 1! #5 0!
#6 1!
"""
VALUES = {"go": [0, 1, 1], "a": [0, 0b1011, 0b1011], "b": [1, 1, 6]}


def job_for(values, lines="", file="run.vcd", design='"top.v" top top', scope="bench.dut"):
    write("top.v", DESIGN)
    cycles = len(values["go"])
    checks = "".join(
        f"assert dut.{port}@{cycle} == {value}\n" for port, own in values.items() for cycle, value in enumerate(own)
    )
    return "--gadget " + write(
        "g", f'cycles {cycles}\ndesign dut = {design} stimulus "{file}" scope "{scope}"\n{lines}\n{checks}'
    )


@pytest.mark.parametrize(
    "encode",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r").rstrip().encode("utf-32-be"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_split_vectors_and_aliases_in_any_ordinary_file(encode):
    Path("my run.VCD").write_bytes(encode(HEAD + BODY))
    job = job_for(VALUES, file="my run.VCD")
    assert report(job)["assumptions"] == [
        "these inputs hold no secret, and have the values in my run.VCD: dut.a, dut.b, dut.go"
    ]
    assert "would overwrite" in run(job + " --vcd 'my run.VCD'", 2).stderr


def test_a_drive_wins_and_may_read_the_recording():
    write("run.vcd", HEAD + BODY.replace("b0 #", "bx #"))
    lines = "drive dut.a[5:4] = recorded(dut.b[0:1]) % 2 + 2 * recorded(dut.go)\ndrive dut.go = recorded(dut.go@2)"
    assert report(job_for({**VALUES, "go": [1, 1, 1], "a": [0, 0b1011, 0b1111]}, lines))["passed"]


def test_a_long_run_reads_the_recording_in_every_cycle():
    write(
        "run.vcd",
        HEAD + BODY + "".join(f'#{2 * t + 7} 0! {int(t == 10_000)}" #{2 * t + 8} 1!\n' for t in range(10_020)),
    )
    write("top.v", DESIGN)
    text = 'secret x in [0, 8)\ncycles 10020\ndesign dut = "top.v" top top stimulus "run.vcd" scope "dut"\ndrive dut.b = recorded(dut.go) && recorded(dut.b) == 6 ? 1 : 0\nassert dut.b@10003 == 1 && dut.y@10004 && !dut.b@10004'
    assert report(f"--gadget {write('g', text)} --probe dut.y")["passed"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("H$", "z$", "the port a is x or z at 40 ns (#4)"),
        ("b110 %", "bx0 %", "the port b is x or z at 60 ns"),
        ("#6 1!", "", "has 2 rising edges of the clock, and so no cycle 2"),
        ("#5 0!", "#5 $dumpoff x! $end #5 $dumpon 0! $end", "before its $dumpoff at 50 ns"),
        ("#5 0!", "#5 x!", "the clock clk is x at 50 ns"),
        ("#5", "#3", "run.vcd:7: this time is no number, or lies before"),
        ("b110", "b1110", "wider than its variable"),
        ("3 % b[0:2]", "4 % b[0:3]", "b has 3 bits in the design"),
        ("$ a [2]", "$ c", "a has 4 bits in the design"),
        ('" go', '" went', "dut.go (top.v:1) is not driven"),
        ("module dut", "module other", "has no scope 'bench.dut' with ports of top; it has TOP.bench.other"),
        ("! clk", "! tick", "has no clock"),
        ("$enddefinitions $end\n" + BODY, "", "ends before $enddefinitions"),
        ("$timescale", "FST", "this is not a VCD"),
        ("r0.5 &", "?" * 2**25, "too long for a VCD"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_wrong_in_the_file_is_named(old, new, message):
    write("run.vcd", (HEAD + BODY).replace(old, new))
    assert message in run(job_for(VALUES), 2).stderr


def test_files_that_cannot_be_read():
    Path("folder.vcd").mkdir()
    Path("cut.vcd.gz").write_bytes(gzip.compress((HEAD + BODY).encode())[:-30])
    with Path("huge.vcd").open("wb") as file:
        file.truncate(2**37 + 1)
    write("empty.vcd", "")
    for file, message in [
        ("missing.vcd", "No such file"),
        ("folder.vcd", "not an ordinary file"),
        ("cut.vcd.gz", "truncated"),
        ("huge.vcd", "larger than the limit"),
        ("empty.vcd", "is no VCD"),
    ]:
        assert message in run(job_for(VALUES, file=file), 2).stderr


def random_values():
    rng = random.Random(1)
    return {port: [rng.getrandbits(width) for _ in range(12)] for port, width in (("go", 1), ("a", 4), ("b", 3))}


@pytest.mark.parametrize("simulator", ["iverilog", "verilator"])
def test_a_verilog_simulator_agrees(simulator):
    if not shutil.which(simulator):
        pytest.skip("no " + simulator)
    values = random_values()
    steps = "".join(f"go = {go}; a = {a}; b = {b}; @(posedge clk) #1;" for go, a, b in zip(*values.values()))
    job = job_for(values)
    write(
        "bench.v",
        f"""module bench; reg clk = 0, go; reg [3:0] a; reg [2:0] b; wire y; top dut(clk, go, a, b, y); always #5 clk = !clk;
initial begin $dumpfile("run.vcd"); $dumpvars; {steps} $finish; end endmodule""",
    )
    script = {
        "iverilog": "iverilog -o sim bench.v top.v && vvp sim",
        "verilator": "verilator --binary --trace -Wno-fatal -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0' bench.v top.v && obj_dir/Vbench",
    }
    subprocess.run(script[simulator], shell=True, check=True, capture_output=True)
    assert report(job)["passed"]


@pytest.mark.skipif(not shutil.which("ghdl"), reason="no GHDL")
def test_ghdl_agrees():
    values = random_values()
    steps = "".join(
        f"""Go <= '{go}'; A <= {a - 16 * (a > 7)}; B <= "{b:03b}"; clk <= '0'; wait for 5 ns; clk <= '1'; wait for 5 ns;"""
        for go, a, b in zip(*values.values())
    )
    library = "library ieee; use ieee.std_logic_1164.all;\n"
    write(
        "top.vhd",
        library
        + """entity top is port (clk, Go : in std_logic; A : in integer range -8 to 7; B : in std_logic_vector(0 to 2); y : out std_logic); end;
architecture rtl of top is begin y <= Go xor B(0) when rising_edge(clk) and A < 3; end;""",
    )
    write(
        "bench.vhd",
        library
        + f"""entity bench is end; architecture test of bench is
signal clk, Go, y : std_logic; signal A : integer range -8 to 7; signal B : std_logic_vector(0 to 2);
begin dut: entity work.top port map (clk, Go, A, B, y); process begin {steps} wait; end process; end;""",
    )
    subprocess.run(
        "ghdl -a --std=08 top.vhd bench.vhd && ghdl --elab-run --std=08 bench --vcd=run.vcd", shell=True, check=True
    )
    assert report(job_for(values, design='"top.vhd" top top'))["passed"]


def recording_of(body, steps):
    """The clock rises at 5, 15 and so on."""
    write("core.v", f"module core(input clk, go, output reg y); reg q; {body} endmodule")
    write(
        "bench.v",
        f"""module bench; reg clk = 0, go; core dut(clk, go,); always #5 clk = !clk;
initial begin $dumpfile("run.vcd"); $dumpvars; {steps} #40 $finish; end endmodule""",
    )
    subprocess.run("iverilog -o sim bench.v core.v && vvp sim", shell=True, check=True, capture_output=True)
    return "--gadget " + write("g", 'cycles 4\ndesign dut = "core.v" top core stimulus "run.vcd" scope "dut"')


RESET_TO = "always @(posedge clk, negedge go) if (!go) y <= {}; else y <= !y;".format
BOTH_EDGES = "always @(negedge clk) q <= {}; always @(posedge clk) y <= q ^ go;".format
LATCH = "always @(posedge clk) q <= !q; wire open = {}; always @* if (open) y = q;".format


@pytest.mark.parametrize(
    ("body", "steps", "message"),
    [
        (RESET_TO(1), "go = 1; #1 go = 0; #2 go = 1;", "ends cycle 0, the port go has a pulse"),
        (RESET_TO(1), "go = 0; #3 go = 1;", "ends cycle 0, the port go has a pulse"),
        (RESET_TO(0), "go = 0; #3 go = 1; #14 go = 0; #2 go = 1;", "ends cycle 2, the port go has a pulse"),
        (RESET_TO(0), "go = 0; #3 go = 1;", None),
        (RESET_TO(1), "go = 1; #1 go = 0; #9 go = 1;", None),
        (RESET_TO(1), "go = 0; #7 go = 1; #1 go = 0;", None),
        (LATCH("go && q"), "go = 0; #7 go = 1; #1 go = 0;", "ends cycle 1, the port go has a pulse"),
        (LATCH("go ^ q"), "go = 1; #7 go = 0; #1 go = 1;", "ends cycle 1, the port go has a pulse"),
        ("always @(posedge clk) y <= go;", "go = 0; #7 go = 1; #1 go = 0; #2 go = 1;", None),
        (BOTH_EDGES("go"), "go = 0; @(posedge clk); @(negedge clk) go <= 1;", "cycle 1, the port go changes too late"),
        (BOTH_EDGES("go"), "go = 0; @(posedge clk) go <= 1; #11 go = 0;", None),
        (BOTH_EDGES("y"), "go = 0; @(posedge clk); @(negedge clk) go <= 1;", None),
    ],
)
def test_what_happens_between_two_edges_is_not_dropped(body, steps, message):
    assert (message or "") in run(recording_of(body, steps), 2 if message else 0).stderr


@pytest.mark.skipif(not shutil.which("ghdl"), reason="no GHDL")
@pytest.mark.parametrize(
    ("kind", "left", "right"),
    [
        ("bit_vector(0 to 1)", 0, 1),
        ("bit_vector(2 downto 1)", 2, 1),
        ("pair", 4, 5),
        ("bit_vector(work.bounds.word'range)", 0, 0),
    ],
)
def test_a_split_vhdl_port_has_its_declared_indices(kind, left, right):
    write(
        "top.vhd",
        f"""package types is subtype pair is bit_vector(4 to 5); end; use work.types.all;
entity top is port (clk : in bit; Mode, other : in -- to do
{kind}; y : out bit); end; architecture rtl of top is begin y <= mode(mode'left) or other(other'left); end;""",
    )
    write("bounds.vhd", 'package bounds is constant word : bit_vector(0 to 1) := "00"; end;')
    write(
        "run.vcd",
        f"""$scope module dut $end $var wire 1 ! clk $end $var wire 1 R mode [{right or 1}] $end $var wire 1 L mode [{left}] $end
$upscope $end $enddefinitions $end #0 0! 1L 0R #1 1!""",
    )
    text = 'cycles 1\ndesign dut = "bounds.vhd", "top.vhd" top top stimulus "run.vcd" scope "dut"\ndrive dut.other = 0\nassert dut.y@0'
    done = run("--gadget " + write("g", text), 0 if left != right else 2)
    assert ("does not show which end" in done.stderr) == (left == right)
