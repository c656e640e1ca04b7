"""A state that is carried forward: against brute force, and on cores that run for thousands of cycles."""

import functools
import itertools
import os
import random
import re
import subprocess
from collections import Counter
from fractions import Fraction

import pytest
from cores import BALLAST, HELD_PRODUCTS, HPC3, core
from netlists import needs_tools
from state_machines import NAMES, StateMachine
from tool import ROOT, command, measures_memory, report, run, wires, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("VERIFY_GPU_TEST_MACHINES", "12")))
MODELS = ["--bits", "--glitches", "--transitions", "--glitches --transitions"]
SETTINGS = list(itertools.product(range(2), repeat=3))


class Truth:
    def __init__(self, machine, model):
        self.machine = machine
        self.model = ("--glitches" in model, "--transitions" in model)
        self.states = {setting: list(machine.transitions(*setting)) for setting in SETTINGS}

    def first_leak(self, wire):
        for index, (cycle, _, _) in enumerate(self.states[0, 0, 0]):
            odds = {own: self.machine.odds(self.states[own][index][2], wire, *self.model) for own in SETTINGS}
            if any(odds[own] != odds[0, 0, own[2]] for own in SETTINGS):
                return cycle
        return None

    def odds_of_witness(self, wire):
        """For a probe with glitches, whose report names each signal with its state."""
        witness = wire["leak_witness"]
        seen = [re.fullmatch(r"dut\.(\w+)@(.*)", name).groups() for name in wire["observes"]]
        for secret in witness["secrets"]:
            setting = (int(secret["x"]), int(secret["key"]), int(witness.get("given", {}).get("pub", 0)))
            states = {f"{cycle}{'(early)' * is_early}": pairs for cycle, is_early, pairs in self.states[setting]}
            counts = Counter()
            for (before, now), count in states[seen[-1][1]].items():
                counts[
                    tuple((now if when == seen[-1][1] else before) >> NAMES.index(name) & 1 for name, when in seen)
                ] += count
            yield Fraction(counts[tuple(map(int, witness["value"]))], sum(counts.values()))


@functools.cache
def methods_on(seed):
    choice = random.Random(seed)
    machine = StateMachine(choice, 16, has_falling_edge=seed % 3 == 2)
    model = MODELS[seed % 4]
    write("top.v", machine.verilog(BALLAST))
    job = f"--gadget {write('top.gadget', machine.gadget())} {model} --probe 'dut.w*'"
    truth = Truth(machine, model)
    leaks = {f"dut.{wire}": truth.first_leak(wire) for wire in machine.wires}
    whole, brief = wires(report(job)), wires(report(job + " --brief"))
    assert {name: None if wire["secret_independent"] else wire["cycle"] for name, wire in whole.items()} == leaks
    assert {name: wire["cycle"] for name, wire in brief.items()} == {
        name: cycle for name, cycle in leaks.items() if cycle is not None
    }
    for wire in brief.values() if "--glitches" in model else []:
        assert list(truth.odds_of_witness(wire)) == list(map(Fraction, wire["leak_witness"]["odds"]))
    for shard in (1, 2, 3):
        run(f"{job} --shard {shard}/3 --checkpoint {seed}-{shard}" + " --brief" * (seed % 2))
    merged = wires(report(f"merge {seed}-3 {seed}-1 {seed}-2"))
    assert {name: None if wire["secret_independent"] else wire["cycle"] for name, wire in merged.items()} == leaks
    return Counter((wire["method"], wire["secret_independent"]) for wire in whole.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_every_verdict_first_cycle_and_witness_is_that_of_brute_force(seed):
    methods_on(seed)


def test_the_carried_state_both_proves_and_finds_leaks_there():
    methods = sum(map(methods_on, SEEDS), Counter())
    assert methods["carry", True] > len(SEEDS) and methods["carry", False] > 0


CORE = f"--gadget {ROOT}/examples/threshold-core/fixed.gadget --glitches --transitions --expect-independent"
FLAWED = CORE.replace("fixed", "flawed")


def peak_kilobytes(arguments):
    with subprocess.Popen(command(arguments), stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 0
    return usage.ru_maxrss


@measures_memory
def test_a_core_without_fresh_masks_keeps_none_of_its_cycles():
    short, long = (peak_kilobytes(f"{CORE} --set n={cycles}") for cycles in (3000, 60000))
    assert long - short < 30_000


@measures_memory
def test_a_core_with_fresh_masks_keeps_neither_its_cycles_nor_their_masks():
    short, long = (peak_kilobytes(core(HPC3, 8, cycles, ballast="")) for cycles in (20_000, 300_000))
    assert long - short < 10_000


@pytest.mark.parametrize(("design", "width"), [(HPC3, 8), (HELD_PRODUCTS, 512)], ids=["hpc3", "held products"])
def test_a_state_with_products_is_carried_to_the_end(design, width):
    done = run(core(design, width, 600) + " --brief --verbose")
    assert "is carried up to" not in done.stderr and "foresaw 0" not in done.stderr


@pytest.mark.parametrize("cycles", [400, 20_000], ids=["masks made ahead", "masks made when needed"])
def test_an_hpc3_chain_leaks_once_its_masks_run_out(cycles):
    document = report(core(HPC3, 8, cycles, worn=300) + " --brief --fail-fast", 1)
    leaks = [wire for wire in document["wires"] if wire.get("secret_independent") is False]
    assert len(leaks) == 48 and {(wire["method"], wire["cycle"]) for wire in leaks} == {("carry", 302)}
    assert not any(re.match(r"from cycle \d\d? on", note) for note in document["notes"])


def test_a_very_long_run_has_a_brief_report_and_says_so():
    document = report(f"{CORE} --set n=10001")
    assert document["proved_cycles"] == 10001 and document["wires"] == [] and "brief" in document["notes"][-1]


def test_a_late_leak_has_a_witness_in_the_real_secrets_and_a_sample_shows_it_too():
    job = f"{FLAWED} --set n=400 --set worn=300"
    document = report(job + " --fail-fast --brief --vcd leak.vcd", 1)
    leaks = {name: wire for name, wire in wires(document).items() if wire.get("secret_independent") is False}
    assert {(wire["method"], wire["cycle"]) for wire in leaks.values()} == {("carry", document["proved_cycles"])}
    assert 300 < document["proved_cycles"] < 304 and any("cause" in wire for wire in leaks.values())
    sampled = wires(report(f"simulate {job} --traces 2^16", 1))
    assert all(sampled[name]["evidence"]["suspect"] for name in leaks)


def test_a_state_without_a_normal_form_is_named_with_its_first_cycle():
    done = run(f"{FLAWED} --set w=4 --set n=34 --set worn=20 --effort 2^16 --traces 0 --brief", 1)
    assert re.search(r"from cycle 2[12] on, dut\.s\d .* no normal form", done.stdout)


def test_foreseen_cycles_resume_with_or_without_a_whole_report():
    job = f"{CORE} --set n=3000 --checkpoint s"
    assert "foresaw 0" not in run(job + " --brief --verbose").stderr
    for again in (job + " --brief", "merge s --brief", job):
        document = report(again)
        assert document["passed"] and document["proved_cycles"] == 3000
    assert len(document["wires"]) == document["summary"]["independent"]


@pytest.mark.parametrize(
    ("body", "drive"),
    [
        # A select first changes long after the cycles that are unrolled, and lets glitches pass in all.
        ("reg on = 0; always @(posedge clk) on <= c; wire y = on ? a0 : a1;", 0),
        # A late reset makes a flip-flop transparent.
        ("reg y = 0; wire z = c & (a0 ^ a1); always @(posedge clk or posedge z) if (z) y <= 0; else y <= 1;", 90),
    ],
)
def test_what_first_happens_in_a_foreseen_cycle_is_not_missed(body, drive):
    write("top.v", f"module top(input clk, c, a0, a1);\n{BALLAST}\n{body}\nendmodule\n")
    text = 'secret x in [0, 2)\nshares a[2] in [0, 2) xor x\ncycles 100\ndesign dut = "top.v" top top\n'
    text += "drive dut.c = cycle == 90\ndrive dut.a0 = a[0]\ndrive dut.a1 = a[1]\n"
    document = report(f"--gadget {write('top.gadget', text)} --glitches --probe dut.y --brief")
    assert wires(document)["dut.y"]["cycle"] <= drive


def test_an_x_that_first_comes_in_a_foreseen_cycle_is_refused():
    write("top.v", f"module top(input clk, c, r);\n{BALLAST}\nwire open; wire y = c ? open ^ r : r;\nendmodule\n")
    text = 'secret x in [0, 2)\ncycles 100\ndesign dut = "top.v" top top\ndrive dut.c = cycle == 90\ndrive dut.r = random\n'
    assert "in cycle 90" in run(f"--gadget {write('top.gadget', text)} --probe dut.y --brief", 2).stderr


def test_a_transition_over_two_rounds_is_proved_by_its_own_normal_form():
    """Each multiplexer sees two shares in two cycles, which is too wide for a diagram."""
    body = "reg [15:0] l0 = 0, l1 = 0, l2 = 0, r0 = 0, r1 = 0, r2 = 0;\nalways @(posedge clk) begin\n"
    for own, other in ((0, 1), (1, 2), (2, 0)):
        turned, next_turned = (f"{{r{share}[0], r{share}[15:1]}}" for share in (own, other))
        mixed = f"l{own} ^ r{own} & {turned} ^ r{own} & {next_turned} ^ r{other} & {turned}"
        body += f"{{l{own}, r{own}}} <= load ? in{own} : {{r{own}, {mixed}}};\n"
    write("top.v", f"module top(input clk, load, input [31:0] in0, in1, in2);\n{body}end\nendmodule\n")
    text = 'secret x in [0, 2**32)\nshares s[3] in [0, 2**32) xor x\ncycles 200\ndesign dut = "top.v" top top\n'
    text += "drive dut.load = cycle == 0\n" + "".join(f"drive dut.in{i} = cycle == 0 ? s[{i}] : 0\n" for i in range(3))
    found = wires(report(f"--gadget {write('top.gadget', text)} --glitches --transitions --expect-independent"))
    assert {wire["method"] for name, wire in found.items() if "$mux" in name} == {"carry"}
