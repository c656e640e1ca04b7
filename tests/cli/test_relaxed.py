"""--relaxed, against a reference that is written from its definition."""

import itertools
import os
import random
from collections import Counter

import pytest
from netlists import cell, needs_tools, write_netlist
from tool import report, run, wires, write

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
CYCLES = 6
POINTS = list(itertools.product(range(2), repeat=3))  # the secret, its mask, and another mask
DATA = {"a0": lambda x, m, r: x ^ m, "a1": lambda x, m, r: m, "r": lambda x, m, r: r}
FUNCTIONS = {
    "AND": lambda a, b: a & b,
    "OR": lambda a, b: a | b,
    "XOR": lambda a, b: a ^ b,
    "MUX": lambda a, b, select: b if select else a,
}


class Netlist:
    """Control ports and their flip-flops gate the shares. A flip-flop takes a port, so that its constants are plain."""

    def __init__(self, choice):
        self.controls = {name: choice.choices([0, 1], k=CYCLES) for name in ("c0", "c1")}
        self.flip_flops = {f"q_{name}": name for name in [*self.controls, "a0", "a1"]}
        self.gates = {}
        control, data = [*self.controls, "q_c0", "q_c1"], ["q_a0", "q_a1", *DATA]
        for index in range(2):
            self.gates[f"k{index}"] = (choice.choice(["AND", "OR", "XOR"]), choice.sample(control, 2))
            control.append(f"k{index}")
        for index in range(10):
            kind = choice.choice(["AND", "AND", "OR", "MUX", "XOR"])
            a, b = choice.sample(data, 2)
            operands = {"XOR": [a, b], "MUX": [a, b, choice.choice(control)]}.get(kind, [a, choice.choice(control)])
            self.gates[f"g{index}"] = (kind, operands)
            data.append(f"g{index}")

    def gadget(self):
        bits = {
            name: [2 + index]
            for index, name in enumerate(["clk", *self.controls, *DATA, *self.flip_flops, *self.gates])
        }
        cells = [
            cell("$_DFF_P_", {"C": bits["clk"], "D": bits[port], "Q": bits[name]})
            for name, port in self.flip_flops.items()
        ]
        for name, (kind, operands) in self.gates.items():
            cells.append(cell(f"$_{kind}_", {**{pin: bits[own] for pin, own in zip("ABS", operands)}, "Y": bits[name]}))
        design = write_netlist({name: ("input", bits[name]) for name in ["clk", *self.controls, *DATA]}, cells, bits)
        text = f"secret x in [0, 2)\nmask m in [0, 2)\nmask r in [0, 2)\ncycles {CYCLES}\ndesign dut = {design}\n"
        text += "".join(f"drive dut.{name} = {values}[cycle]\n" for name, values in self.controls.items())
        return write("top.gadget", text + "drive dut.a0 = x ^ m\ndrive dut.a1 = m\ndrive dut.r = r\n")

    def values(self, name, cycle):
        """At each point."""
        if name in self.gates:
            kind, operands = self.gates[name]
            return tuple(map(FUNCTIONS[kind], *(self.values(own, cycle) for own in operands)))
        if name in self.flip_flops:
            return self.values(self.flip_flops[name], cycle - 1) if cycle else (0,) * len(POINTS)
        return tuple(DATA[name](*point) if name in DATA else self.controls[name][cycle] for point in POINTS)

    def seen(self, name, cycle):
        """The sources that show at the signal, which is steady if there are none."""
        if name not in self.gates:
            compared = [cycle - 1, cycle] if cycle else range(CYCLES)
            return set() if len({value for own in compared for value in self.values(name, own)}) == 1 else {name}
        kind, operands = self.gates[name]
        steady = {own: self.values(own, cycle)[0] for own in operands if not self.seen(own, cycle)}
        if {"AND": 0, "OR": 1}.get(kind) in steady.values():
            return set()
        if kind == "MUX" and operands[2] in steady:
            return self.seen(operands[steady[operands[2]]], cycle)
        return set().union(*(self.seen(own, cycle) for own in operands))

    def first_leak(self, name, transitions):
        for cycle in range(CYCLES):
            cycles = range(max(cycle - transitions, 0), cycle + 1)
            rows = [
                self.values(source, own)
                for own in cycles
                for source in sorted(self.seen(name, own) | self.seen(name, cycle))
            ]
            observed = list(zip(*rows))
            if Counter(observed[:4]) != Counter(observed[4:]):
                return cycle
        return None


@pytest.mark.parametrize("transitions", [False, True])
def test_every_verdict_and_first_cycle_is_that_of_the_definition(transitions):
    spared = 0
    for seed in range(FIRST_SEED, FIRST_SEED + 40):
        netlist = Netlist(random.Random(seed))
        job = f"--gadget {netlist.gadget()} --glitches {'--transitions' * transitions} --probe 'dut.g*'"
        strict, relaxed = (
            {name: None if wire["secret_independent"] else wire["cycle"] for name, wire in wires(report(own)).items()}
            for own in (job, job + " --relaxed")
        )
        assert relaxed == {
            f"dut.{name}": netlist.first_leak(name, transitions) for name in netlist.gates if name[0] == "g"
        }, seed
        spared += relaxed != strict
    assert spared > 5


def blanker(decision):
    body = f"reg [1:0] count = 0; always @(posedge clk) count <= c; wire open = {decision};\n"
    write(
        "top.v",
        f"module top(input clk, input [1:0] c, input a0, a1, output y);\n{body}assign y = a0 & open ^ a1 & open;\nendmodule",
    )
    text = 'secret x in [0, 2)\nshares a[2] in [0, 2) xor x\ncycles 6\ndesign dut = "top.v" top top\n'
    text += "drive dut.a0 = cycle == 2 ? a[0] : 0\ndrive dut.a1 = cycle == 2 ? a[1] : 0\n"
    return text


@needs_tools
@pytest.mark.parametrize("decision", ["count == 3", "&count", "!(count != 3)", "count[0] && count[1]", "!(|(~count))"])
def test_one_steady_bit_holds_a_decoder_shut_and_two_that_change_do_not(decision):
    for steps, is_secure in (([0, 1, 1, 3, 3, 3], True), ([1, 2, 2, 3, 3, 3], False)):
        job = f"--gadget {write('top.gadget', blanker(decision) + f'drive dut.c = {steps}[cycle]')} --glitches"
        assert wires(report(job))["dut.y"]["secret_independent"] is False
        assert wires(report(job + " --relaxed"))["dut.y"]["secret_independent"] is is_secure
        assert (
            wires(report(f"simulate {job} --relaxed --traces 2000", int(not is_secure)))["dut.y"]["evidence"]["suspect"]
            is not is_secure
        )


@needs_tools
def test_the_model_is_stated_and_stored_and_needs_glitches_and_cycles():
    job = "--gadget " + write("top.gadget", blanker("&count") + "drive dut.c = 0")
    run(job + " --glitches --relaxed --checkpoint s")
    assert "steady control stops glitches" in run("merge s").stdout
    assert "needs --glitches" in run(job + " --relaxed", 2).stderr
    held = 'secret x in [0, 2)\ndesign dut = "top.v" top top\ndrive dut.c = 0\ndrive dut.a0 = x\ndrive dut.a1 = 0\n'
    assert "with `cycles`" in run(f"--gadget {write('held.gadget', held)} --glitches --relaxed", 2).stderr


@needs_tools
def test_a_select_that_opens_passes_the_old_value_of_its_branch():
    write("top.v", "module top(input s, a0, a1, output y);\nassign y = s ? a1 : a0;\nendmodule")
    text = 'secret x in [0, 2)\nshares a[2] in [0, 2) xor x\ncycles 4\ndesign dut = "top.v" top top\n'
    text += "drive dut.s = cycle == 3\ndrive dut.a0 = cycle == 2 ? a[0] : 0\ndrive dut.a1 = cycle == 2 ? a[1] : 0\n"
    job = f"--gadget {write('top.gadget', text)} --glitches --relaxed"
    assert wires(report(job))["dut.y"]["secret_independent"]
    assert wires(report(job + " --transitions"))["dut.y"]["secret_independent"] is False
