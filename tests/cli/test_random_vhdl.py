"""Every output of seeded random VHDL designs against GHDL's simulator, in every cycle."""

import os
import random
import re
import shlex
import shutil
import subprocess

import pytest
from random_vhdl import FAMILIES, INPUTS, Design, random_data
from tool import report, write

GHDL = os.environ.get("VERIFY_GPU_TEST_GHDL", "ghdl")
pytestmark = pytest.mark.skipif(
    not shutil.which("yosys") or not shutil.which(shlex.split(GHDL)[0]), reason="no Yosys or GHDL"
)

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
CYCLES = 6
SECRETS = 4


def random_runs(choice):
    """One run for each secret. They share their controls, which start with a cycle that shows the initial values."""
    resets = [0, *choice.sample([1] + [0] * (CYCLES - 3), CYCLES - 2), 0]
    enables = choice.sample([0, 0] + [1] * (CYCLES - 2), CYCLES)
    return [{"rst": resets, "en": enables, **random_data(choice, CYCLES)} for _ in range(SECRETS)]


def simulate(design, runs, source="top.vhd"):
    """The values of the outputs, by run and cycle. The library is in a folder that synthesis does not see."""
    write("simulation/bench.vhd", design.bench(runs))
    for step, *words in (
        ["-a", f"../{source}", "bench.vhd"],
        ["-e", "bench"],
        ["-r", "bench", "--ieee-asserts=disable"],
    ):
        command = [*shlex.split(GHDL), step, "--std=08", *words]
        done = subprocess.run(command, capture_output=True, text=True, check=False, cwd="simulation")
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    rows = re.findall(r"^row (\d+) (\d+) (.*)", done.stdout, re.MULTILINE)
    return {(int(run), int(cycle)): [int(bits, 2) for bits in row.split()] for run, cycle, row in rows}


def check_against_simulation(design, runs):
    write("top.vhd", design.text())
    simulated = simulate(design, runs)
    gadget = f'secret s in [0, {SECRETS})\ncycles {CYCLES}\ndesign dut = "top.vhd" top top\n'
    for port, width in INPUTS.items():
        values = f"{runs[0][port]}" if width == 1 else f"{[run[port] for run in runs]}[s]"
        gadget += f"drive dut.{port} = {values}[cycle]\n"
    asserted = []
    for index, (port, (_, _, statements)) in enumerate(design.outputs.items()):
        for cycle in range(CYCLES):
            gadget += f"assert dut.{port}@{cycle} == {[simulated[s, cycle][index] for s in range(SECRETS)]}[s]\n"
            asserted.append((port, statements))
    options = f"--gadget {write('top.gadget', gadget)} --ghdl {shlex.quote(GHDL)} --probe dut.en"
    checks = report(options, (0, 1, 3))["checks"]
    assert len(checks) == len(asserted)
    assert dict(output for output, check in zip(asserted, checks) if not check["holds"]) == {}


@pytest.mark.parametrize("family", FAMILIES)
def test_each_construct_equals_its_simulation(family):
    choice = random.Random(f"{family} {FIRST_SEED}")
    check_against_simulation(Design(choice, [family] * 12), random_runs(choice))


@pytest.mark.parametrize("is_hostile", [False, True])
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 4))
def test_constructs_together_equal_their_simulation(seed, is_hostile):
    choice = random.Random(seed)
    families = [*choice.sample(FAMILIES, 10), "register", "instance"]
    check_against_simulation(Design(choice, families, is_hostile), random_runs(choice))


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 4))
def test_names_do_not_change_values(seed):
    choice = random.Random(seed)
    families = choice.choices(["resizing", "logic", "register", "instance"], k=16)
    check_against_simulation(Design(choice, families, is_hostile=True), random_runs(choice))
