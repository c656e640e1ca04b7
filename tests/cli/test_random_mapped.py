"""Seeded random mapped netlists: their values against Icarus Verilog, and their verdicts against brute force."""

import itertools
import json
import os
import random
import subprocess
from collections import Counter

import pytest
from netlists import needs_tools
from random_mapped import CONTROLS, FLIP_FLOPS, GATES, ODD_CLOCKS, clocked_netlist, liberty, models, small_netlist
from tool import report, run, wires, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
CYCLES = 10
SECRETS = 4
DATA = ["d0", "d1", "d2", "d3"]


def gadget_for(netlist, inputs, cycles, drives, asserts=""):
    write("cells.lib", liberty())
    write("top.v", netlist.text())
    text = f'{inputs}\ncycles {cycles}\ndesign dut = "top.v" top top library "cells.lib"\n'
    text += "".join(f"drive dut.{port} = {values}[cycle]\n" for port, values in drives.items())
    return "--gadget " + write("top.gadget", text + asserts)


def random_controls(choice, cycles):
    """Each control has both values, so that none cuts a branch off."""
    controls = {port: choice.sample([0, 1, *choice.choices([0, 1], k=cycles - 2)], cycles) for port in CONTROLS}
    return {"rst": choice.sample([1] + [0] * (cycles - 1), cycles), **controls}


def simulate(netlist, controls, data):
    """Inputs change just after the rising edge, and nets are read just before the next. Each secret has an instance."""
    lines = [f"module bench; reg clk = 1, {', '.join(f'{port} = 0' for port in controls)};"]
    for s in range(SECRETS):
        own = [f"{port}_{s}" for port in data]
        lines.append(f"reg {' = 0, '.join(own)} = 0; top dut{s} (clk, {', '.join([*controls, *own])});")
    lines.append("initial begin")
    for cycle in range(CYCLES):
        lines += ["#1;", *(f"{port} = {values[cycle]};" for port, values in controls.items())]
        lines += [f"{port}_{s} = {values[s][cycle]};" for port, values in data.items() for s in range(SECRETS)]
        lines.append("#4 clk = 0; #4;")
        lines += [f'$display("%b", dut{s}.{net});' for net in netlist.nets for s in range(SECRETS)]
        lines.append("#1 clk = 1;")
    write("bench.v", "\n".join([*lines, "end endmodule", netlist.text(), models()]))
    subprocess.run(["iverilog", "-s", "bench", "-o", "bench", "bench.v"], check=True)
    shown = iter(subprocess.run(["vvp", "-n", "bench"], check=True, capture_output=True, text=True).stdout.split())
    return {(net, cycle): [int(next(shown)) for _ in range(SECRETS)] for cycle in range(CYCLES) for net in netlist.nets}


def simulated_gadget(seed, oddity=None):
    """The options for a gadget which asserts that each net has Icarus's values, and the nets."""
    choice = random.Random(seed)
    netlist = clocked_netlist(choice, DATA, oddity)
    controls = random_controls(choice, CYCLES)
    data = {port: [choice.choices([0, 1], k=CYCLES) for _ in range(SECRETS)] for port in DATA}
    values = simulate(netlist, controls, data)
    asserts = "".join(
        f"assert {' && '.join(f'dut.{net}@{cycle} == {values[net, cycle]}[s]' for cycle in range(CYCLES))}\n"
        for net in netlist.nets
    )
    drives = controls | {port: f"{rows}[s]" for port, rows in data.items()}
    return gadget_for(netlist, f"secret s in [0, {SECRETS})", CYCLES, drives, asserts), netlist.nets


def wrong_nets(document, nets):
    assert len(document["checks"]) == len(nets)
    return [net for net, check in zip(nets, document["checks"]) if not check["holds"]]


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 16))
def test_every_net_is_right_in_every_cycle(seed):
    options, nets = simulated_gadget(seed)
    document = report(options, (0, 1))
    assert wrong_nets(document, nets) == []
    assert {f"dut.{net}" for net in nets} <= set(wires(document))


@pytest.mark.parametrize("oddity", ODD_CLOCKS)
def test_an_odd_clock_is_refused_or_warned_of_or_right(oddity):
    doubts = 0
    for seed in range(FIRST_SEED, FIRST_SEED + 4):
        options, nets = simulated_gadget(seed, oddity)
        done = run(options + " --json -", (0, 1, 2))
        if done.returncode == 2:
            assert "clock" in done.stderr
            doubts += 1
        elif "the two race" in done.stderr:
            doubts += 1
        else:
            assert wrong_nets(json.loads(done.stdout), nets) == [], seed
    # An enable that rises while the clock is high makes an edge that races with the data, and Icarus may end that race either way.
    assert doubts or oddity not in ("and", "nand")


class MaskedNetlist:
    """A small netlist on shares, with the probing models by their definitions. Nothing here comes from the program."""

    CYCLES = 4
    INPUTS = "secret x in [0, 2)\nsecret y in [0, 2)\nmask m in [0, 2)\nmask n in [0, 2)\nmask r in [0, 2)"

    def __init__(self, choice):
        self.shares = {
            port: [share] * self.CYCLES
            for port, share in {"a0": "x ^ m", "a1": "m", "b0": "y ^ n", "b1": "n", "fresh": "r"}.items()
        }
        self.shares["bus"] = choice.choices(["x ^ m", "m", "n", "r"], k=self.CYCLES)
        self.controls = random_controls(choice, self.CYCLES)
        self.netlist = small_netlist(choice, list(self.shares))
        self.fan_in = {port: {port} for port in self.netlist.inputs}
        self.next_values = []
        for index, (kind, pins) in enumerate(self.netlist.cells):
            if kind in GATES:
                inputs, outputs = GATES[kind]
                self.fan_in |= {pins[pin]: set().union(*(self.fan_in[pins[own]] for own in inputs)) for pin in outputs}
            else:
                state = f"state {index}"
                self.fan_in |= {pins[pin]: {state} for pin in ("Q", "QN") if pin in pins}
                reads = FLIP_FLOPS[kind][0][0]
                self.next_values.append(
                    set().union(*({state} if pin == "IQ" else self.fan_in[pins[pin]] for pin in reads))
                )
        masks = list(itertools.product([0, 1], repeat=3))
        self.runs = [[self.simulate(x, y, *own) for own in masks] for x in (0, 1) for y in (0, 1)]

    def options(self):
        drives = self.controls | {port: f"[{', '.join(values)}]" for port, values in self.shares.items()}
        return gadget_for(self.netlist, self.INPUTS, self.CYCLES, drives)

    def simulate(self, x, y, m, n, r):
        driven = {"x ^ m": x ^ m, "m": m, "y ^ n": y ^ n, "n": n, "r": r}
        cycles, states = [], Counter()
        for cycle in range(self.CYCLES):
            now = {port: values[cycle] for port, values in self.controls.items()}
            now |= {port: driven[values[cycle]] for port, values in self.shares.items()}
            for index, (kind, pins) in enumerate(self.netlist.cells):
                if kind in GATES:
                    inputs, outputs = GATES[kind]
                    now |= {pins[pin]: own[2](*(now[pins[read]] for read in inputs)) for pin, own in outputs.items()}
                    continue
                (reads, _, _, step), reset = FLIP_FLOPS[kind]
                is_forced = reset and now["rst"]
                state = now[f"state {index}"] = int(reset == "SET") if is_forced else states[index]
                now |= {pins[pin]: value for pin, value in (("Q", state), ("QN", 1 - state)) if pin in pins}
                following = step(*(state if pin == "IQ" else now[pins[pin]] for pin in reads))
                states[index] = state if is_forced else following
            cycles.append(now)
        return cycles

    def has_a_constant_net(self):
        """Whether such a net cuts a branch off depends on how it comes to be constant."""
        cycles = [now for row in self.runs for own in row for now in own]
        return any(len({now[net] for now in cycles}) == 1 for net in self.netlist.nets)

    def first_leak(self, signals, model):
        for cycle in range(self.CYCLES):
            first = max(cycle - 1, 0) if "transitions" in model else cycle
            seen = list(itertools.product(range(first, cycle + 1), signals))
            histograms = [Counter(tuple(own[when][net] for when, net in seen) for own in row) for row in self.runs]
            if any(histogram != histograms[0] for histogram in histograms):
                return cycle
        return None

    def outcome(self, model):
        if any(self.first_leak(signals, model) is not None for signals in self.fan_in.values()):
            return "a net leaks"
        if any(self.first_leak(signals, model) is not None for signals in self.next_values):
            return "only a next value leaks"
        return "nothing leaks"


@pytest.mark.parametrize("model", ["--glitches", "--glitches --transitions"])
@pytest.mark.parametrize("outcome", ["nothing leaks", "a net leaks", "only a next value leaks"])
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 6))
def test_glitches_meet_their_definition(seed, outcome, model):
    choice = random.Random(f"{seed} {outcome} {model}")
    designs = iter(lambda: MaskedNetlist(choice), None)
    design = next(own for own in designs if not own.has_a_constant_net() and own.outcome(model) == outcome)
    document = report(f"{design.options()} {model} --expect-independent", (0, 1))
    found = wires(document)
    for net, signals in design.fan_in.items():
        wire, cycle = found[f"dut.{net}"], design.first_leak(signals, model)
        assert (wire["secret_independent"], wire.get("cycle")) == (cycle is None, cycle), net
    assert document["passed"] == (outcome == "nothing leaks")
