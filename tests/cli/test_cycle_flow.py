"""Cycles that are asked in order: against the whole unrolling, and when the run ends early."""

import os
import random
import signal
import subprocess
import time
from pathlib import Path

import pytest
from netlists import needs_tools
from tool import command, measures_memory, report, run, wires, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
HEAD = "secret x in [0, 2)\nshares a[2] in [0, 2) xor x\nmask held in [0, 2)\npublic p in [0, 2)\n"
# It takes up the first horizon, so that a few dozen cycles have several.
BALLAST = "wire [59999:0] idle0, idle1, idle2, idle3;"


def job_for(body, cycles, drives, ports="", ballast=""):
    write("top.v", f"module top(input clk, rst, a0, a1, r, h, p{ports});\n{ballast}\n{body}\nendmodule\n")
    values = {"rst": "0", "a0": "a[0]", "a1": "a[1]", "r": "random", "h": "held", "p": "p", **drives}
    text = f'{HEAD}cycles {cycles}\ndesign dut = "top.v" top top\n'
    return "--gadget " + write("top.gadget", text + "".join(f"drive dut.{port} = {values[port]}\n" for port in values))


def verdicts(document):
    return {name: (wire.get("secret_independent"), wire.get("cycle")) for name, wire in wires(document).items()}


def random_body(choice, cycles):
    """Registers that hold, delay and mix shares and masks, under selects that first change late."""
    lines = ["reg [5:0] count = 0; always @(posedge clk) count <= count + 1;"]
    lines += [
        f"reg s_late{i} = 0; always @(posedge clk) s_late{i} <= count == {choice.randrange(cycles)};" for i in (0, 1)
    ]
    names = ["a0", "a1", "r", "r", "h", "p"]
    for index in range(7):
        a, b = choice.sample(names, 2)
        late = f"s_late{choice.randrange(2)}"
        value = choice.choice(
            [a, f"{a} ^ r", f"{a} ^ {b}", f"{a} & {b} ^ r", f"{late} ? {a} : {b}", f"{late} ? {a} : s_{index}"]
        )
        edges = choice.choice(["posedge clk)", f"posedge clk or posedge rst) if (rst) s_{index} <= 0; else"])
        lines.append(f"reg s_{index} = 0; wire s_next{index} = {value}; always @({edges} s_{index} <= s_next{index};")
        names += [f"s_{index}"] * 2
    return "\n".join(lines)


# A shard takes the whole unrolling, and its first round of deductions is that of the whole job.
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 12))
def test_every_verdict_and_first_cycle_is_that_of_the_whole_unrolling(seed):
    choice = random.Random(seed)
    cycles = choice.randrange(18, 40)
    drives = {
        "rst": f"cycle == {choice.randrange(2 * cycles)}",
        "a1": f"cycle >= {choice.randrange(cycles)} ? a[1] : 0",
    }
    job = job_for(random_body(choice, cycles), cycles, drives, ballast=BALLAST)
    job += " --probe 'dut.s_*' " + ["", "--glitches", "--transitions", "--glitches --transitions"][seed % 4]
    for shard in (1, 2):
        run(f"{job} --shard {shard}/2 --checkpoint s{shard}")
    whole, in_order = report("merge s1 s2"), report(job)
    assert verdicts(in_order) == verdicts(whole) and in_order["proved_cycles"] == whole["proved_cycles"]
    assert "unrolled" in run(job + " --verbose").stderr


@pytest.mark.parametrize("delay", [1, 5, 40, 150])
def test_a_mask_that_comes_back_after_many_cycles_is_not_taken_for_fresh(delay):
    body = f"""reg [{delay}:0] masks = 0, masked = 0; reg y = 0;
        always @(posedge clk) begin masks <= {{masks, r}}; masked <= {{masked, a0 ^ r}};
          y <= masked[{delay}] ^ masks[{delay}] ^ a1; end"""
    document = report(job_for(body, 200, {}) + " --bits")
    assert {name: own for name, own in verdicts(document).items() if own[0] is not True and "$" not in name} == {
        "dut.y": (False, delay + 2)
    }
    assert document["proved_cycles"] == delay + 1


CHAIN = """reg [63:0] s = 0; reg y = 0; reg [15:0] count = 0;
always @(posedge clk) begin s <= s >> 1 & s ^ w ^ a0; count <= count + 1; y <= count == LEAK ? a0 ^ a1 : r; end"""


def chain(cycles, leak=65535):
    """Its probes s and y are secure, but for y after the cycle `leak`."""
    return (
        job_for(CHAIN.replace("LEAK", str(leak)), cycles, {"w": "random"}, ", input [63:0] w")
        + " --bits --probe dut.s --probe dut.y"
    )


def test_an_early_leak_ends_a_long_run_at_once():
    document = report(chain(10000, 3) + " --fail-fast --expect-independent --brief", 1)
    assert wires(document)["dut.y"]["cycle"] == document["proved_cycles"] == 4 and not document["complete"]
    (unasked,) = [check for check in document["checks"] if check["name"].startswith("cycles")]
    assert int(unasked["name"].split()[1]) < 100 and document["summary"]["independent"] == 0


def test_a_run_that_is_stopped_never_passes_and_goes_on_from_its_frontier():
    job = chain(2000, 1990) + " --expect-independent --brief --checkpoint s"
    with subprocess.Popen(command(job + " --checkpoint-interval 0s"), stdout=subprocess.PIPE, text=True) as process:
        while not Path("s").exists() or Path("s").stat().st_size < 700:
            assert process.poll() is None
            time.sleep(0.002)
        process.send_signal(signal.SIGINT)
        text = process.communicate()[0]
    stopped = report("merge s", 3)
    assert process.returncode == 3 and 0 < stopped["proved_cycles"] < 1990 and stopped["summary"]["undecided"] == 65
    assert f"all is proved up to cycle {stopped['proved_cycles'] - 1:,}" in text
    assert "another job" in run(job.replace("--bits", "--glitches"), 2).stderr
    for finished in (report(job, 1), report(job, 1), report("merge s --brief", 1)):
        assert verdicts(finished) == {"dut.y": (False, 1991)} and finished["summary"]["independent"] == 64
    chain(2000, 1989)
    assert "another job" in run(job, 2).stderr


@pytest.mark.parametrize("options", ["", "--order 2", "--expect-probing 1", "--method enumerate"])
@measures_memory
def test_the_memory_limit_holds_and_leaves_a_report(options):
    body = "reg [511:0] s = 0; always @(posedge clk) s <= (s >> 1 | s << 511) & (s >> 3) ^ s >> 7 ^ w ^ a0;"
    job = job_for(body, 10000, {"w": "random"}, ", input [511:0] w")
    with subprocess.Popen(
        command(f"{job} --bits --memory 128M --json r {options}"), stdout=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 3 and usage.ru_maxrss < 170 * 1024
    assert "memory limit" in Path("r").read_text()


def test_a_pipeline_that_is_stopped_while_its_design_is_unrolled_has_a_report():
    body = "reg [511:0] s = 0; always @(posedge clk) s <= (s >> 1 | s << 511) & (s >> 3) ^ s >> 7 ^ w ^ a0;"
    job_for(body, 10000, {"w": "random"}, ", input [511:0] w")
    document = report("--pipeline top.gadget,fresh --memory 128M", 3)
    assert document["passed"] is None and "memory limit" in document["notes"][-1]
    assert document["subject"]["name"] == "top,fresh" and document["run"]["seconds"] > 0


def test_a_design_s_nodes_do_not_count_against_the_gadget_s():
    body = "reg [63:0] s = 0; integer i; always @(posedge clk) for (i = 0; i < 64; i = i + 1) s[i] <= s[(i + 1) % 64] & s[(i + 2) % 64] ^ w[i];"
    job = job_for(body, 4000, {"w": "random"}, ", input [63:0] w")
    write("top.gadget", Path("top.gadget").read_text() + "assert dut.s@3999 + 1 > 0\n")
    assert report(job + " --probe dut.p")["passed"]


def test_earlier_cycles_are_asked_again_when_a_late_reset_opens_a_way_for_glitches():
    body = """reg q = 0, t = 0; always @(posedge clk or posedge rst) if (rst) q <= 0; else q <= q;
        wire y = q ? a0 : a1; always @(posedge clk or posedge y) if (y) t <= 0; else t <= 1;"""
    drives = {
        "rst": "cycle == 0 ? 1 : cycle == 30 ? held : 0",
        "a0": "cycle == 3 ? a[0] : 0",
        "a1": "cycle == 3 ? a[1] : 0",
    }
    assert verdicts(report(job_for(body, 32, drives, ballast=BALLAST) + " --glitches --probe dut.t")) == {
        "dut.t": (False, 3)
    }


def test_a_leak_is_found_again_when_its_probe_comes_to_see_more():
    body = """reg t = 0; wire y = rst ? r : a0 ^ a1; always @(posedge clk or posedge y) if (y) t <= 0; else t <= 1;"""
    document = report(job_for(body, 32, {"rst": "cycle == 30"}, ballast=BALLAST) + " --glitches --probe dut.t")
    assert verdicts(document) == {"dut.t": (False, 0)} and "dut.r@0" in document["wires"][0]["observes"]


def test_an_early_end_says_for_how_long_a_run_its_proofs_hold():
    drives = {"rst": "cycle == 190", "h": "cycle == 5 ? x : 0"}
    job = job_for("wire y = rst ? a0 : a1, z = !h;", 200, drives, ballast=BALLAST)
    document = report(job + " --glitches --probe dut.y --probe dut.z --probe a* --fail-fast --expect-independent", 1)
    assert document["proved_cycles"] == 5 and "holds for a run of 8 cycles" in document["notes"][0]


@pytest.mark.parametrize(
    ("probe", "before", "after"), [("dut.w[0]", "[1:0]", "[0:1]"), ("dut.$xor:5*", "begin\n\n", "begin\n")]
)
def test_a_checkpoint_is_refused_once_a_name_means_another_bit(probe, before, after):
    body = "reg [1:0] w; reg y, z; always @(posedge clk) begin\n\nw <= {h, r}; y <= ~(h ^ r);\nz <= ~(h ^ p); end"
    options = f" --bits --probe '{probe}' --expect-independent --checkpoint s"
    run(job_for(body, 5, {"h": "x"}) + options)
    assert "another job" in run(job_for(body.replace(before, after), 5, {"h": "x"}) + options, 2).stderr
