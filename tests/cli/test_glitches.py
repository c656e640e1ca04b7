"""Extended probes against brute force on seeded random designs, and how a leak's cause is shown."""

import itertools
import os
import random
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from netlists import needs_tools
from tool import ROOT, findings, report, run, wires, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
CYCLES = 4
WIDTH = 2
OPERATIONS = {"^": int.__xor__, "&": int.__and__, "|": int.__or__, "+": int.__add__, "-": int.__sub__, "*": int.__mul__}
MISSING_REGISTER = f"--gadget {ROOT}/examples/missing-register/{{}}.gadget --expect-independent"
SHARED_REGISTER = f"--gadget {ROOT}/examples/shared-register/{{}}.gadget --expect-independent"


class RandomDesign:
    """Words of two bits, with the probing models by their definitions. Nothing here comes from the program."""

    def __init__(self, choice):
        self.drives = {"a": ["x ^ m"] * CYCLES, "b": ["m"] * CYCLES, "r": ["n"] * CYCLES}
        self.drives["s"] = [choice.choice(["x ^ m", "m", "n", "0"]) for _ in range(CYCLES - 1)] + ["n"]
        self.drives["t"] = [str(3 * (cycle % 2)) for cycle in range(CYCLES)]
        self.gates, self.registers = {}, {}
        for index in range(9):
            known = [*self.drives, *self.gates, *self.registers]
            if choice.random() < 0.35:
                self.registers[f"q{index}"] = choice.choice([*self.gates, "a", "b", "s"])
            else:
                self.gates[f"w{index}"] = (choice.choice("^^^&|+-*"), *choice.sample(known, 2))
        self.runs = [[self.simulate(x, m, n) for m in range(4) for n in range(4)] for x in range(4)]

    def options(self):
        lines = [f"reg [1:0] {name};" for name in self.registers]
        lines += [f"wire [1:0] {name} = {left} {symbol} {right};" for name, (symbol, left, right) in self.gates.items()]
        lines += [f"always @(posedge clk) {name} <= {data};" for name, data in self.registers.items()]
        write(
            "top.v", "\n".join([f"module top (input clk, input [1:0] {', '.join(self.drives)});", *lines, "endmodule"])
        )
        text = (
            f'secret x in [0, 4)\nmask m in [0, 4)\nmask n in [0, 4)\ncycles {CYCLES}\ndesign dut = "top.v" top top\n'
        )
        text += "".join(f"drive dut.{port} = [{', '.join(values)}][cycle]\n" for port, values in self.drives.items())
        return "--gadget " + write("top.gadget", text)

    def simulate(self, x, m, n):
        cycles = []
        for cycle in range(CYCLES):
            driven = {"x ^ m": x ^ m, "m": m, "n": n, "0": 0, "3": 3}
            now = {port: driven[values[cycle]] for port, values in self.drives.items()}
            now |= {name: cycles[-1][data] if cycles else 0 for name, data in self.registers.items()}
            for name, (symbol, left, right) in self.gates.items():
                now[name] = OPERATIONS[symbol](now[left], now[right]) % 2**WIDTH
            cycles.append(now)
        return cycles

    def fan_in(self, net, bit):
        if net not in self.gates:
            return {(net, bit)}
        symbol, *operands = self.gates[net]
        columns = [bit] if symbol in "^&|" else range(bit + 1)
        return set().union(*(self.fan_in(operand, column) for operand in operands for column in columns))

    def has_a_constant_bit(self):
        """Whether such a bit cuts a branch off depends on how it comes to be constant."""
        seen = {
            (net, value >> bit & 1, bit)
            for row in self.runs
            for run in row
            for now in run
            for net, value in now.items()
            for bit in range(WIDTH)
        }
        return len(seen) < 2 * WIDTH * len(self.runs[0][0][0])

    def histograms(self, seen):
        return [
            Counter(tuple(run[cycle][net] >> bit & 1 for net, bit, cycle in seen) for run in row) for row in self.runs
        ]

    def leaks(self, seen):
        return any(histogram != self.histograms(seen)[0] for histogram in self.histograms(seen))

    def view(self, net, bit, cycle, model):
        bits = self.fan_in(net, bit) if "glitches" in model else {(net, bit)}
        first = max(cycle - 1, 0) if "transitions" in model else cycle
        return {(*own, when) for own in bits for when in range(first, cycle + 1)}


def signal_of(name):
    net, bit, cycle = re.fullmatch(r"dut\.(\w+)\[(\d)\]@(\d)", name).groups()
    return net, int(bit), int(cycle)


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 12))
def test_each_model_meets_its_definition(seed):
    choice = random.Random(seed)
    design = next(own for own in iter(lambda: RandomDesign(choice), None) if not own.has_a_constant_bit())
    for model in ("--bits", "--glitches", "--transitions", "--glitches --transitions"):
        found = wires(report(f"{design.options()} {model} --method {choice.choice(['auto', 'auto', 'enumerate'])}"))
        for net, bit in itertools.product(design.runs[0][0][0], range(WIDTH)):
            wire = found[f"dut.{net}[{bit}]"]
            cycle = next((c for c in range(CYCLES) if design.leaks(list(design.view(net, bit, c, model)))), None)
            assert (wire["secret_independent"], wire.get("cycle")) == (cycle is None, cycle), (model, wire["name"])
            if cycle is not None and model != "--bits":
                check_leak(design, wire, design.view(net, bit, cycle, model))


def check_leak(design, wire, view):
    seen = [signal_of(name) for name in wire["observes"]]
    assert set(seen) == view
    witness = wire["leak_witness"]
    value = tuple(witness["value"]) if len(seen) > 1 else (witness["value"],)
    counts = [design.histograms(seen)[secret["x"]][value] * int(wire["masks"]) // 16 for secret in witness["secrets"]]
    assert counts == [int(count) for count in witness["counts"]]
    if "cause" in wire:
        fewest = [signal_of(signal["name"]) for signal in wire["cause"]["signals"]]
        assert set(fewest) <= view and design.leaks(fewest) and wire["cause"]["smallest"]
        assert not any(design.leaks(fewer) for fewer in itertools.combinations(seen, len(fewest) - 1))


def test_only_what_is_constant_in_every_cycle_cuts_a_branch_off():
    write(
        "top.v",
        """module top (input clk, input a, b, off, pulse, input [1:0] low, high);
  wire shut = a ^ (b & off), chosen = off ? b : a, pulsed = pulse ? b : a, moved = ({b, a} >> off) & 2'b01;
  reg first, second, kept;
  always @(posedge clk) begin first <= a; second <= a; if (pulse) kept <= a; end
  wire cancelled = first ^ second ^ b;
  wire [1:0] sum = low + high;
  reg [1:0] count;
  always @(posedge clk) count <= count + 2'd1;
  wire decoded = &count, gated = a ^ (b & decoded);
endmodule""",
    )
    text = 'secret x in [0, 2)\nmask m in [0, 2)\ncycles 3\ndesign dut = "top.v" top top\n'
    text += "drive dut.a = x ^ m\ndrive dut.b = m\ndrive dut.off = 0\ndrive dut.pulse = cycle == 2\n"
    text += "drive dut.low = x ^ m\ndrive dut.high = 2 * m\n"
    found = wires(report(f"--gadget {write('top.gadget', text)} --glitches"))
    leaking = {name: wire["cycle"] for name, wire in found.items() if "cycle" in wire and not wire.get("unnamed")}
    assert leaking == {"dut.pulsed": 0, "dut.cancelled": 1, "dut.sum[1]": 0, "dut.gated": 0}


def test_a_missing_register_shows_only_with_glitches():
    assert report(MISSING_REGISTER.format("flawed") + " --bits")["passed"]
    assert report(MISSING_REGISTER.format("fixed") + " --glitches --expect-probing 1 --expect-ni 1")["passed"]
    document = report(MISSING_REGISTER.format("flawed") + " --glitches --checkpoint s", 1)
    cause = wires(document)["dut.c0"]["cause"]
    assert sorted(signal["name"] for signal in cause["signals"]) == ["dut.b0", "dut.b1"] and cause["smallest"]
    assert (cause["secrets"], cause["shares"], cause["masks"]) == (["y"], ["b[0]", "b[1]"], [])
    assert findings(report("merge s", 1)) == findings(document) and "no transitions are modelled" in document["model"]


def test_shares_that_follow_each_other_show_only_with_transitions():
    assert report(SHARED_REGISTER.format("flawed") + " --bits")["passed"]
    assert report(SHARED_REGISTER.format("fixed") + " --transitions")["passed"]
    found = wires(report(SHARED_REGISTER.format("flawed") + " --transitions", 1))
    operand = found["dut.operand[0]"]
    assert operand["cycle"] == 3 and operand["observes"] == ["dut.operand[0]@2", "dut.operand[0]@3"]
    assert found[operand["follows"]]["cause"]["followers"] > 0 and found[operand["follows"]]["cycle"] == 2
    assert "dut.operand" not in run(SHARED_REGISTER.format("flawed") + " --transitions", 1).stdout


def test_a_model_that_does_not_apply_is_refused():
    assert "needs a design that runs" in run(MISSING_REGISTER.format("fixed") + " --transitions", 2).stderr
    assert "bits of a design" in run("--gadget barrett --glitches", 2).stderr
    assert "sees a set of signals" in run(MISSING_REGISTER.format("fixed") + " --glitches --expect-k 2", 2).stderr
    shutil.copytree(ROOT / "examples/missing-register", ".", dirs_exist_ok=True)
    text = Path("fixed.gadget").read_text()
    assert report(f"--gadget {write('nets', text + 'output [dut.c0, dut.c1]')} --expect-sni 1")["passed"]
    assert report("--gadget nets --expect-sni 1 --glitches", 1)["checks"][-1]["outputs"]
    sums = write("sums", text + "output [dut.c0 + 0, dut.c1]")
    assert "must be a net" in run(f"--gadget {sums} --expect-sni 1 --glitches", 2).stderr


def waveforms(path):
    """By the path of each signal, its value at the end of each time step."""
    scope, names, now, steps = [], {}, {}, []
    for words in map(str.split, Path(path).read_text().splitlines()):
        if words[0] == "$scope":
            scope.append(words[2])
        elif words[0] == "$upscope":
            scope.pop()
        elif words[0] == "$var":
            names[".".join([*scope[1:], words[4]])] = words[3]
        elif words[0][0] == "#":
            steps.append(dict(now))
        elif words[0][0] in "b01":
            now |= {words[1]: int(words[0][1:], 2)} if words[0][0] == "b" else {words[0][1:]: int(words[0][0])}
    return {name: [step[code] for step in steps[1:]] for name, code in names.items()}


def test_the_waveforms_show_the_witness_under_both_secrets():
    document = report(SHARED_REGISTER.format("flawed") + " --transitions --probe 'dut.operand[0]' --vcd leak.vcd", 1)
    witness, signals = document["wires"][0]["leak_witness"], waveforms("leak.vcd")
    assert signals["leaks"] == [0, 0, 0, 1, 0, 0, 0] and signals["secret0.dut.step"] == [0, 0, 1, 2, 3, 3, 3]
    for side in (0, 1):
        operand = signals[f"secret{side}.dut.operand"]
        assert (operand[2] + operand[3]) % 3329 == witness["secrets"][side]["x"] == signals[f"secret{side}.x"][0]
    assert witness["value"] in [[value & 1 for value in signals[f"secret{side}.dut.operand"][2:4]] for side in (0, 1)]
    if shutil.which("vcd2fst"):
        subprocess.run(["vcd2fst", "leak.vcd", "leak.fst"], check=True)
    assert "no probe leaks" in run(SHARED_REGISTER.format("fixed") + " --bits --vcd leak.vcd").stderr
    assert waveforms("leak.vcd") == {}
    run("--gadget barrett --vcd leak.vcd")
    assert "secret1.out" in waveforms("leak.vcd")


def test_the_page_draws_each_cause_and_filters_a_long_table():
    page = run(MISSING_REGISTER.format("flawed") + " --glitches --html -", 1).stdout
    assert page.count('aria-label="The cone of') == 2 and "Model: probes with glitches" in page
    page = run(f"--gadget {ROOT}/examples/converter/fixed.gadget --bits --html -").stdout
    shown, waiting = page.split('<script id="rest"')
    assert shown.count('<tr class="good">') == 100 and waiting.count('["good",') > 1500
