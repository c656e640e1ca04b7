"""File lists, the cache of netlists, and the warning on packed arrays."""

import gzip
import os
from pathlib import Path

import pytest
from netlists import needs_tools
from tool import report, run, write

pytestmark = needs_tools

SLANG = os.environ.get("VERIFY_GPU_TEST_NATIVE_SLANG", "")
needs_slang = pytest.mark.skipif(not SLANG, reason="no native slang")
READERS = [("v", "yosys"), pytest.param("sv", SLANG, marks=needs_slang)]


def constant(module, value):
    return f"module {module}(output [3:0] y); assign y = {value}; endmodule\n"


def job_for(design, value):
    return "--gadget " + write("g", f"design dut = {design}\nassert dut.y == {value}")


@pytest.mark.parametrize(("extension", "yosys"), READERS)
def test_all_that_simulators_take(extension, yosys, monkeypatch):
    monkeypatch.setenv("ROOT", str(Path.cwd()))
    write(
        f"my rtl/top.{extension}",
        """`include "one.vh"
module top(output [19:0] y); assign y[3:0] = `ONE + `TWO;
own a(y[7:4]); stocked b(y[11:8]); sought c(y[15:12]); nested d(y[19:16]); endmodule""",
    )
    write("headers/one.vh", "`define ONE 1")
    write("lists/own.v", constant("own", "`FOUR") + f"`ifdef NO\n{constant('sought', 0)}`endif\n")
    write("stock.v", constant("own", 9) + constant("stocked", "`FOUR + 1") + "module idle; missing m(); endmodule")
    write("found/sought.vlib", "module sought(output [3:0] y); deeper d(y); endmodule")
    write("found/deeper.vlib", constant("deeper", 6))
    write("found/own.vlib", "no Verilog")
    write("nested.v", constant("nested", 7))
    write("lists/inner/relative.f", "../own.v ../own.v")
    write("lists/from_gadget.f", "nested.v")
    write(
        "lists/all.vf",
        f"""# a comment\n/* two\nlines */ +incdir+../headers+$ROOT/missing +define+TWO=2+FOUR=3// more
-v ${{ROOT}}//stock.v -y $(ROOT)/found +libext+.vlib -timescale 1ns/1ps "../my rtl/top.{extension}"
-F inner/relative.f -f from_gadget.f""",
    )
    job = job_for('"lists/all.vf" top top define FOUR = 4', 0x76543) + f" --yosys {yosys}"
    document = report(job)
    assert document["passed"] and document["notes"][1] == "dut: lists/all.vf:4: -timescale is ignored"
    assert "would overwrite" in run(job + " --json lists/from_gadget.f", 2).stderr


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_a_list_may_be_any_ordinary_file(encode):
    write("größe.v", constant("top", "`N"))
    Path("files.F").write_bytes(encode("+define+N=3\r\ngröße.v"))
    assert report(job_for('"files.F" top top', 3))["passed"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("top.v\nother.v", "files.f:2: 'other.v' does not exist"),
        ("$NOT_SET/top.v", "NOT_SET is not set"),
        ("top.v -GW=3", "sets a parameter"),
        ("top.v -f", "needs a value"),
        ("-F files.f", "does it name itself"),
        ('"top.v', "not closed"),
        ("", "names no design file"),
        (" " * 2**25, "limit"),
        ("-F .", "cannot read"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_wrong_in_a_list_is_named(text, message):
    write("top.v", constant("top", 0))
    write("files.f", text)
    assert message in run(job_for('"files.f" top top', 0), 2).stderr


@pytest.mark.parametrize(("extension", "yosys"), READERS)
def test_the_cache_serves_only_while_nothing_has_changed(extension, yosys):
    def is_cached(value, define=0):
        job = job_for(f'"rtl/top.{extension}" top top include "far" define D = {define}', value)
        return (
            "taken from the cache" in run(f"{job} --verbose --yosys {yosys}", env={"VERIFY_GPU_CACHE": "cache"}).stderr
        )

    source = """`include "h.vh"
module top(output [3:0] y); reg [3:0] m[0:0]; initial $readmemh("t.hex", m); assign y = m[0] + `H + `D; endmodule"""
    write(f"rtl/top.{extension}", source)
    write("far/h.vh", "`define H 1")
    write("t.hex", "1")
    assert [is_cached(2), is_cached(2), is_cached(3, 1)] == [False, True, False]
    for value, (file, text) in enumerate([("far/h.vh", "`define H 2"), ("t.hex", "2"), ("rtl/h.vh", "`define H 3")], 3):
        write(file, text)
        assert [is_cached(value), is_cached(value)] == [False, True]
    for name in ('{"t", ".hex"}', r'"\164.hex"'):
        write(f"rtl/top.{extension}", source.replace('"t.hex"', name))
        assert [is_cached(5), is_cached(5)] == [False, False]


@needs_slang
@pytest.mark.parametrize(
    ("port", "lines", "warns"),
    [
        ("logic [1:0][7:0] x", "expect dut.x[1] independent", True),
        ("logic [1:0][7:0] other, x", "let v = dut.x[1:0]", True),
        ("logic [7:0] x [2]", "let v = dut.x[0]", True),
        ("word_t [1:0] x", "let v = dut.x[0]", True),
        *[
            (f"{kind} x", "let v = dut.x[0]", True)
            for kind in ("pair_t", "row_t", "T [1:0]", "`PAIR", "bit [1:0] `BYTE")
        ],
        *[(f"{kind} x", "let v = dut.x[0]", False) for kind in ("T", "logic `BYTE")],
        ("logic [1:0][7:0] x", "let v = dut.x[15:8]", False),
        ("logic [1:0][7:0] x", "for i in [0, 16)\nlet v = dut.x[i]\nend", False),
        ("logic [15:0] x", "let v = dut.x[1]", False),
    ],
)
def test_an_index_on_an_array_gets_a_warning(port, lines, warns):
    write(
        "top.sv",
        f"""typedef logic [7:0] word_t; typedef word_t [1:0] pair_t; typedef word_t row_t [2];
`define PAIR logic [1:0][7:0]
`define BYTE [7:0]
module top #(parameter type T = logic [7:0]) (output {port}, input logic [7:0] a); assign x = '{{default: a[0]}}; endmodule""",
    )
    gadget = write("g", f'design dut = "top.sv" top top\ndrive dut.a = 1\n{lines}')
    assert ("counts single bits of dut.x" in run(f"--gadget {gadget} --yosys {SLANG} --probe dut.a").stderr) == warns


@needs_slang
@pytest.mark.parametrize(
    ("lines", "define"),
    [
        (r"""localparam S = "\""; initial $readmemh("t.hex", m);""", ""),
        ('wire \\a/*b ;\ninitial $readmemh("t.hex", m);', ""),
        ('initial `READ({"t", ".hex"}, m);', 'define READ = "$readmemh"'),
    ],
)
def test_the_cache_sees_a_table_change_however_it_is_named(lines, define):
    write("top.sv", f"module top(output [3:0] y); reg [3:0] m[0:0]; {lines} assign y = m[0]; endmodule")
    for value in (1, 2):
        write("t.hex", str(value))
        run(job_for(f'"top.sv" top top {define}', value) + f" --yosys {SLANG}", env={"VERIFY_GPU_CACHE": "cache"})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("$OPTIONS top.v", 3),
        ("+define+$SETTINGS top.v", 3),
        ("+define+A=1\\\n+define+B top.v", 3),
        ("+define+A=1//+define+B\ntop.v", 1),
        ('"+define+A=1" "+define+B" $NOTHING top.v', 3),
    ],
)
def test_no_define_is_lost_or_gained(text, value):
    write("top.v", constant("top", "`A\n`ifdef B\n+ 2\n`endif\n"))
    write("files.f", text)
    variables = {"OPTIONS": "-DA=1  -DB", "SETTINGS": "A=1 +define+B", "NOTHING": ""}
    run(job_for('"files.f" top top', value), env=variables)


def test_a_module_that_two_libraries_have_is_not_chosen_in_silence():
    write("top.v", "module top(output [3:0] y); aux a(); sub s(y); endmodule")
    write("first/sub.v", constant("sub", 1))
    write("second/aux.v", constant("aux", 0) + constant("sub", 2))
    write("files.f", "top.v -y first -y second")
    assert "sub is both in 'second/aux.v' and in 'first/sub.v'" in run(job_for('"files.f" top top', 1), 2).stderr
    write("files.f", "top.v -y first -v second/aux.v")
    assert "taken from 'second/aux.v' and not 'first/sub.v'" in run(job_for('"files.f" top top', 2)).stderr
