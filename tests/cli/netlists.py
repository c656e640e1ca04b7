"""Builds small netlists, and gets their truth tables from Icarus Verilog and from verify-gpu."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
from tool import histogram, write

needs_tools = pytest.mark.skipif(not shutil.which("yosys") or not shutil.which("iverilog"), reason="no Yosys or Icarus")

INPUT_BITS = 8
POINTS = range(2**INPUT_BITS)


def cell_library():
    folder = Path(shutil.which("yosys")).resolve().parents[1] / "share/yosys"
    return [folder / "simlib.v", folder / "simcells.v"]


def simulate(body, outputs, files=()):
    """`body` reads `in` and `clk`. Gives each output's steady value for every input, or None where it has an x."""
    shown = " ".join(f'$write("%b ", {name});' for name in outputs)
    write(
        "bench.v",
        f"""module bench; reg [{INPUT_BITS - 1}:0] in; reg clk = 0; integer i; {body}
        initial for (i = 0; i < {len(POINTS)}; i = i + 1) begin
          in = i; repeat (8) #1 clk = !clk; #1 {shown} $display;
        end endmodule""",
    )
    subprocess.run(["iverilog", "-g2012", "-s", "bench", "-o", "bench", "bench.v", *files], check=True)
    lines = subprocess.run(["vvp", "-n", "bench"], capture_output=True, text=True, check=True).stdout.splitlines()
    rows = [[None if set(bits) - set("01") else int(bits, 2) for bits in line.split()] for line in lines]
    return dict(zip(outputs, map(list, zip(*rows))))


def gadget_for(design, extra=""):
    return write("case.gadget", f"mask i in [0, {len(POINTS)})\ndesign dut = {design}\ndrive dut.in = i\n{extra}")


def truth_table(gadget, net, options=""):
    return [row[1] for row in histogram(f"--gadget {gadget} --probe dut.in,dut.{net} {options}")]


def write_netlist(ports, cells, nets=None, name="case.json"):
    """`ports` maps a name to its direction and bits."""
    named = {**{port: bits for port, (_, bits) in ports.items()}, **(nets or {})}
    module = {
        "ports": {port: {"direction": direction, "bits": bits} for port, (direction, bits) in ports.items()},
        "cells": {f"c{index}": cell for index, cell in enumerate(cells)},
        "netnames": {net: {"hide_name": 0, "bits": bits} for net, bits in named.items()},
    }
    write(name, json.dumps({"modules": {"top": module}}))
    return f'"{name}"'


def cell(kind, connections, parameters=None):
    return {"type": kind, "parameters": parameters or {}, "connections": connections}


def synthesise(source, top, passes, yosys="yosys"):
    script = f"read_verilog {source}; hierarchy -top {top}; {passes}; write_json netlist.json"
    subprocess.run([yosys, "-q", "-p", script], check=True, capture_output=True)
    return '"netlist.json"'
