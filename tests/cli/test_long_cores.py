"""A core's cycles in checkpoints, over shards and over ranks."""

import re
import signal
import subprocess

import pytest
from cores import HPC3, core
from netlists import needs_tools
from tool import ON_TWO_RANKS, command, findings, needs_mpi, report, run, wires, write

pytestmark = needs_tools


def verdicts(document):
    return {
        name: (wire.get("secret_independent"), wire.get("cycle") if "leak_witness" in wire else None)
        for name, wire in wires(document).items()
    }


def stop_at_horizon(arguments, foreseen):
    """Interrupts the run once it has foreseen so many cycles, and then saved its state three times."""
    with subprocess.Popen(command(arguments), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        for pattern in (f"foresaw {foreseen:,}", "saved", "saved", "saved"):
            assert any(pattern in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 3


def test_a_run_resumes_from_its_carried_state_and_finds_the_same_witnesses():
    job = core(HPC3, 8, 2000, worn=1900) + " --brief --fail-fast"
    stop_at_horizon(job + " --checkpoint s --checkpoint-interval 0.01s --verbose", 1992)
    done = run(job + " --checkpoint s --verbose", 1)
    assert int(re.search(r"carried state of cycle (\d+) is taken from the checkpoint", done.stderr)[1]) > 8
    assert findings(report("merge s --brief", 1))[0] == findings(report(job, 1))[0]


def test_a_shard_proves_nothing_alone_and_all_together_prove_the_whole_run():
    job = core(HPC3, 8, 100)
    for shard in (1, 2, 3):
        own = report(f"{job} --shard {shard}/3 --checkpoint s{shard}")
        assert own["passed"] is None and own["proved_cycles"] == (8 if shard == 1 else 1)
        assert all("secret_independent" not in wire for name, wire in wires(own).items() if name.startswith("dut."))
    for files, proved in (("s1 s2", 16), ("s1 s3", 8), ("s2 s3", 1)):
        partial = report("merge " + files, 3)
        assert partial["proved_cycles"] == proved and partial["summary"]["independent"] == 2
    merged = report("merge s2 s3 s1")
    assert merged["passed"] and merged["proved_cycles"] == 100 and verdicts(merged) == verdicts(report(job))
    assert "holds shard 1/3" in run(f"{job} --shard 2/3 --checkpoint s1", 2).stderr


@pytest.mark.parametrize("worn", [36, 44, 52])
def test_a_leak_is_merged_with_its_first_cycle_whichever_shard_meets_it(worn):
    job = core(HPC3, 8, 100, worn) + " --brief --fail-fast"
    for shard in (1, 2, 3):
        run(f"{job} --shard {shard}/3 --checkpoint s{shard}", 1)
    merged = report("merge s1 s2 s3 --brief", 1)
    assert merged["proved_cycles"] == worn + 2 and verdicts(merged) == verdicts(report(job, 1))


def test_a_shard_that_was_stopped_leaves_the_merge_open():
    job = core(HPC3, 8, 30_000) + " --brief"
    run(job + " --shard 1/2 --checkpoint s1")
    stop_at_horizon(job + " --shard 2/2 --checkpoint s2 --checkpoint-interval 0.01s --verbose", 504)
    assert "shard 2/2 is not finished" in report("merge s1 s2 --brief", 3)["notes"]
    run(job + " --shard 2/2 --checkpoint s2")
    assert report("merge s1 s2 --brief")["proved_cycles"] == 30_000


@needs_mpi
def test_ranks_share_the_windows():
    for worn, code in ((None, 0), (50, 1)):
        job = core(HPC3, 8, 100, worn) + " --fail-fast"
        assert findings(report(job, code, prefix=ON_TWO_RANKS)) == findings(report(job, code))


@pytest.mark.parametrize("value", ["cycle == 10005", "cycle % 10005 == 0 && cycle > 0", "cycle / 10005"])
def test_a_drive_of_a_long_run_has_its_value_in_every_cycle(value):
    write(
        "top.v",
        "module top(input clk, open, a, r, output reg y = 0); always @(posedge clk) y <= a ^ r & !open; endmodule",
    )
    text = f"""secret x in [0, 2)\ncycles 10010\ndesign dut = "top.v" top top
drive dut.r = random\ndrive dut.open = {value}\ndrive dut.a = x\n"""
    assert wires(report(f"--gadget {write('top.gadget', text)} --probe dut.y"))["dut.y"]["cycle"] == 10006


@pytest.mark.parametrize("cycles", [8, 10_001])
@pytest.mark.parametrize(("value", "cycle"), [("cycle == 3 ? opened(x) : 0", 4), ("cycle == 0 ? opened(0) : x", 2)])
def test_a_drive_may_call_a_function_that_drives_another_port(cycles, value, cycle):
    write("top.v", "module top(input clk, a, open, output reg y); always @(posedge clk) y <= a & open; endmodule")
    text = f"""secret x in [0, 2)\ncycles {cycles}\ndesign dut = "top.v" top top
def opened(v)\ndrive dut.open = 1\nreturn v\nend\ndrive dut.a = {value}"""
    assert verdicts(report(f"--gadget {write('top.gadget', text)} --probe dut.y")) == {"dut.y": (False, cycle)}


@pytest.mark.parametrize("cycles", [8, 10_001])
def test_a_checkpoint_tells_apart_two_cuts_that_start_at_one_bit(cycles):
    write(
        "top.v",
        """module top(input clk, a, input [2:0] q, output reg y = 0);
wire [2:0] n = q + 1; wire [1:0] near = {n[1], n[0]}, far = {n[2], n[0]}; wire other = n[0] & n[2];
always @(posedge clk) y <= a ^ n[1];\nendmodule""",
    )
    for net, code in (("near", 0), ("far", 2)):
        text = f"""secret x in [0, 2)\nmask m in [0, 4)\ncycles {cycles}\ndesign dut = "top.v" top top
drive dut.q = 0\ndrive dut.{net} = m\ndrive dut.a = x"""
        run(f"--gadget {write('top.gadget', text)} --probe dut.y --expect-independent --checkpoint s", code)
