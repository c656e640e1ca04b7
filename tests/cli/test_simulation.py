"""Sampled evidence: alone, as a guide for the exact methods, and however the work is shared."""

import json
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest
from netlists import needs_tools
from test_simulated_gpu import on_gpu
from test_simulated_gpu import pytestmark as needs_simulator
from tool import ON_TWO_RANKS, ROOT, command, findings, measures_memory, needs_mpi, report, run, wires, write

FIXED = f"--gadget {ROOT}/examples/feistel-core/fixed.gadget"
FLAWED = f"--gadget {ROOT}/examples/feistel-core/flawed.gadget"
# It has several parts, and sets within its suspects.
CORE = f"simulate {FLAWED} --set n=40 --set tapped=20 --glitches --transitions --traces 5000"
SMALL_CORE = f"simulate {FLAWED} --set w=8 --set n=6 --glitches --traces 1500"
FORMULA = """secret x in [0, 3329)
public p in [0, 3)
mask m in [0, 3329)
share := (x - m) % 3329
bare := p == 2 && x > m
assert m != 1234
assert (share + m) % 3329 == x
"""
# Only a sample says anything about these products.
HARD = """secret x in [0, 2**40)
mask m in [0, 2**40)
mask n in [0, 2**40)
wire quiet in [0, 2) = (x * m + m * n + n * n * x + m * m) >> 37 & 1
wire loud in [0, 2) = (x * m * n + x * n * n) >> 37 & 1
"""


def suspects(document):
    return {name: wire.get("cycle") for name, wire in wires(document).items() if wire["evidence"]["suspect"]}


def formula():
    return "simulate --gadget " + write("formula.gadget", FORMULA) + " --traces 100000"


@needs_tools
def test_a_sample_without_a_suspect_never_reads_as_a_proof():
    job = f"simulate {FIXED} --set n=20 --glitches --transitions --traces 1e4 --expect-independent"
    document = report(job + " --html page --junit cases")
    assert (document["complete"], document["passed"], document["proved_cycles"]) == (False, None, 0)
    assert document["summary"]["undecided"] == len(document["wires"]) > 500 and suspects(document) == {}
    assert {(wire["status"], wire["evidence"]["traces"]) for wire in document["wires"]} == {("undecided", 10000)}
    for text in (run(job).stdout, Path("page").read_text()):
        assert "NOT PROVED" in text and "PASS" not in text
    cases = Path("cases").read_text()
    assert cases.count("<testcase") == cases.count("<skipped")


@needs_tools
@pytest.mark.parametrize("model", ["", "--bits", "--glitches", "--transitions", "--glitches --transitions"])
def test_the_suspects_are_the_leaks_of_a_small_design(model):
    job = f"{FLAWED} --set w=6 --set n=7 {model}"
    exact = report(job + " --verdicts")
    leaks = {name: wire["cycle"] for name, wire in wires(exact).items() if not wire["secret_independent"]}
    assert leaks and suspects(report(f"simulate {job} --traces 30000", 1)) == leaks


@needs_tools
def test_sets_of_probes_in_different_cycles_are_sampled():
    job = f"{FIXED} --set w=6 --set n=4 --bits --probe dut.left*[0] --order 2"
    assert suspects(report(f"simulate {job} --traces 4096", 1)).keys() == {"dut.left0[0],dut.left1[0]"}


def test_a_formula_is_sampled_at_several_public_values_and_its_assertions_are_tried():
    document = report(formula(), 1)
    assert suspects(document) == {"bare:5": None}
    rare, true = (check for check in document["checks"] if check["name"].startswith("assert"))
    assert rare["holds"] is False and rare["counterexample"]["m"] == 1234
    assert true["holds"] is None and "it held at 100,256 points" in true["detail"]


@needs_tools
def test_a_wide_probe_hides_no_narrow_one_within_it():
    write(
        "top.v",
        "module top(input [5:0] a, input [39:0] r, output v, y);\nassign v = ^a[3:0] ^ a[4] & a[5], y = ^{v, r};\nendmodule",
    )
    lines = (
        'secret x in [0, 2)\nmask m[400] in [0, 32)\ncycles 400\ndesign dut = "top.v" top top\ndrive dut.r = random\n'
    )
    drive = "drive dut.a = 2 * m[cycle] + (x + popcount(m[cycle] % 8) + (m[cycle] >= 24)) % 2"
    assert "dut.v" in suspects(
        report(f"simulate --gadget {write('top.gadget', lines + drive)} --glitches --traces 1e5", 1)
    )


@pytest.mark.parametrize(("q", "shares"), [(3329, 3), (3329, 4), (8380417, 3)])
def test_all_arithmetic_shares_together_are_suspect(q, shares):
    job = write("all.gadget", f"secret x in [0, {q})\nshares a[{shares}] in [0, {q}) sum x\nexpect a independent")
    assert report(f"simulate --gadget {job} --traces 1e6", 1)["checks"][-1]["detail"] == "the wire is suspect"


def test_two_public_bits_have_all_their_values():
    text = "secret x in [0, 2)\npublic p in [0, 2)\npublic e in [0, 2)\nwire v in [0, 2) = x & p & !e\nwire w in [0, 2) = x & e & !p"
    assert suspects(report("simulate --gadget " + write("two.gadget", text), 1)).keys() == {"v", "w"}


def test_an_assertion_is_first_tried_at_the_extremes():
    total = " + ".join(f"c[{i}] * c[{i + 1}]" for i in range(60))
    job = "--gadget " + write("sum.gadget", f"secret c[61] in [0, 2**20)\nassert {total} < 59 * 2**40")
    for prefix in ("", "simulate ", "--method enumerate "):
        assert set(report(prefix + job, 1)["checks"][0]["counterexample"].values()) == {2**20 - 1}


def test_an_ordinary_run_samples_what_it_leaves_open():
    job = (
        "--gadget "
        + write("hard.gadget", HARD + "assert (m * n * x + 5) % (2**61 - 1) != 2**60 + 77")
        + " --effort 1000"
    )
    document = report(job + " --verdicts --expect-independent", 3)
    assert suspects(document) == {"loud": None} and document["passed"] is None
    assert "it held at" in document["checks"][0]["detail"] and "1 probe is suspect" in run(job, 3).stdout
    assert wires(report(job + " --traces 4000", 3))["quiet"]["evidence"]["traces"] == 4000
    assert "evidence" not in wires(report(job + " --traces 0", 3))["loud"]
    assert findings(report(job + " --checkpoint s", 3)) == findings(report("merge s", 3))


@needs_tools
@pytest.mark.parametrize("model", ["--bits", "--glitches"])
def test_a_wire_that_is_unmasked_deep_in_a_design_gets_its_exact_witness(model):
    job = f"{FLAWED} --set w=16 --set n=60 {model} --probe dut.tap --expect-independent --brief"
    for wire in report(job, 1)["wires"]:
        assert wire["cycle"] == 58 and "0/1" in wire["leak_witness"]["odds"] and "evidence" not in wire


@needs_tools
def test_the_seed_alone_decides_the_report():
    one = report(CORE + " --threads 1", 1)
    assert findings(one) == findings(report(CORE + " --threads 3", 1)) != findings(report(CORE + " --seed 5", 1))
    assert min(suspects(one).values()) == 21


@needs_tools
@measures_memory
def test_batches_of_traces_give_the_same_report():
    job = f"simulate {FLAWED} --set w=16 --set n=60 --bits --traces 2^19"
    assert findings(report(job, 1)) == findings(report(job + " --memory 200M", 1))


@needs_tools
@pytest.mark.parametrize("job", [CORE, None])
def test_shards_merge_to_the_whole(job):
    job = job or formula()
    for index in (1, 2, 3):
        run(f"{job} --shard {index}/3 --checkpoint s{index}", (0, 1))
    assert findings(report("merge s3 s1 s2", 1)) == findings(report(job, 1))
    run(f"{job} --shard 3/3 --seed 1 --checkpoint other", (0, 1))
    assert "same --traces and --seed" in run("merge s1 s2 other", 2).stderr


def test_a_missing_shard_is_no_finished_sample():
    job = "simulate --gadget identity --q 13 --traces 1e4"
    assert "SHARD DONE" in run(job + " --shard 1/2 --checkpoint s").stdout
    assert wires(report("merge s", 3))["out"]["evidence"]["traces"] < 10000


@needs_mpi
@needs_tools
def test_ranks_give_the_same_report():
    for job in (CORE, formula(), f"{FLAWED} --set w=16 --set n=40 --bits --probe dut.tap --expect-independent"):
        assert findings(report(job, 1, prefix=ON_TWO_RANKS)) == findings(report(job, 1))


@needs_tools
def test_a_sample_that_is_stopped_resumes():
    job = f"simulate {FIXED} --set n=60 --glitches --transitions --traces 2^18"
    arguments = command(job + " --checkpoint s --checkpoint-interval 0s --json stopped")
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while not Path("s").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
    assert (
        process.returncode == 3 and "the same command resumes" in json.loads(Path("stopped").read_text())["notes"][-1]
    )
    assert "ask for those" in run(job + " --seed 1 --checkpoint s", 2).stderr
    assert "written by `simulate`" in run(FIXED + " --checkpoint s", 2).stderr
    resumed = report(job + " --checkpoint s")
    assert resumed["run"]["runs"] == 2 and findings(resumed) == findings(report(job))


@needs_tools
def test_fail_fast_ends_at_the_first_suspect():
    document = report(f"simulate {FLAWED} --set n=200 --set tapped=2 --glitches --traces 4096 --fail-fast", 1)
    assert "--fail-fast" in document["notes"][-1]


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ("--traces 0", "at least one"),
        ("--traces many", "--traces takes"),
        ("--seed -1", "--seed takes"),
        ("--expect-k 2", "--expect-k"),
    ],
)
def test_bad_options_are_refused(options, error):
    assert error in run("simulate --gadget identity " + options, 2).stderr


def test_an_input_that_breaks_a_precondition_is_refused():
    job = write("division.gadget", "secret x in [0, 9)\nmask m in [0, 1000)\nw := x / (m - 123)")
    assert "m = 123" in run("simulate --gadget " + job, 2).stderr


@needs_simulator
@needs_tools
def test_gpus_give_the_report_of_the_cpu():
    for job in (SMALL_CORE, formula().replace("100000", "20000")):
        expected = findings(report(job, 1))
        assert findings(report(job + " --backend cuda", 1, **on_gpu())) == expected
        assert findings(report(job + " --backend cuda", 1, **on_gpu(DEVICES=2))) == expected


@needs_simulator
@needs_tools
def test_a_gpu_that_fails_gives_no_evidence():
    assert "no GPU is left" in run(SMALL_CORE + " --backend cuda", 4, **on_gpu(FAIL_LAUNCH=6)).stderr
    survived = report(SMALL_CORE + " --backend cuda", 1, **on_gpu(DEVICES=2, FLIP_BIT=8))
    assert "redone on the other GPUs" in survived["notes"][0] and findings(survived) == findings(report(SMALL_CORE, 1))


@needs_simulator
def test_a_gate_takes_at_most_16_thread_instructions_for_32_traces():
    def instructions(rounds):
        text = f"mask m in [0, 2**32)\nlet v = m\nfor i in [0, {rounds})\nlet v = v ^ (v >> 1 | v % 2 << 31) & (v >> 2 | v % 4 << 30)\nend"
        job = write("gates.gadget", "secret x in [0, 2)\n" + text + "\nw := popcount(v) % 2")
        log = run(f"simulate --gadget {job} --traces 8192 --backend cuda", **on_gpu(STATS=1)).stderr
        return sum(map(int, re.findall(r"instructions=(\d+).*steps_kernel", log)))

    # Each round has an AND and an XOR for each bit.
    each = (instructions(60) - instructions(40)) / (20 * 64) / (8192 / 32)
    assert 1 < each <= 16


def enclosed(ports, drives, inputs, cycles):
    """The wire w joins a, b and c, and lies within o, which sees four random ports too."""
    write(
        "top.v",
        f"module top({ports}, output w, o);\nassign w = ^{{a, b, c, k}}, o = w & |{{r0, r1, r2, r3}};\nendmodule",
    )
    drives |= {"a": "s[0]", "b": "s[1]", "c": "s[2]"} | {f"r{index}": "random" for index in range(4)}
    text = f'{inputs}\ncycles {cycles}\ndesign dut = "top.v" top top\n'
    text += "".join(f"drive dut.{port} = {value}\n" for port, value in drives.items())
    return f"simulate --gadget {write('top.gadget', text)} --glitches"


@needs_tools
def test_a_set_of_many_words_hides_no_arithmetic_shares_within_it():
    inputs = "secret x in [0, 8380417)\nshares s[3] in [0, 8380417) sum x"
    job = enclosed("input [22:0] a, b, c, input k, input [3:0] r0, r1, r2, r3", {"k": 0}, inputs, 100)
    assert "dut.w" in suspects(report(job + " --traces 2^16", 1))


@needs_tools
def test_control_bits_make_no_narrow_set_wide():
    inputs = "secret x in [0, 2)\nmask m in [0, 2)\nshares s[3] in [0, 2) xor x & m"
    job = enclosed(
        "input a, b, c, input [19:0] k, input [7:0] r0, r1, r2, r3", {"k": "cycle % 2 * 0xfffff"}, inputs, 200
    )
    assert "dut.w" in suspects(report(job + " --traces 2^16", 1))


@needs_tools
def test_shards_of_one_part_come_to_the_sets_within_a_suspect():
    write("top.v", "module top(input [31:0] a, b, r, output w, o);\nassign w = ^{a, b}, o = w & |r;\nendmodule")
    text = 'secret x in [0, 2**32)\nshares s[2] in [0, 2**32) xor x\ncycles 50\ndesign dut = "top.v" top top\n'
    text += "drive dut.a = s[0]\ndrive dut.b = s[1]\ndrive dut.r = random\n"
    job = f"simulate --gadget {write('top.gadget', text)} --glitches --traces 4096"
    for shard in (1, 2):
        run(f"{job} --shard {shard}/2 --checkpoint s{shard}", (0, 1))
    assert suspects(report("merge s1 s2", 1)).keys() == suspects(report(job, 1)).keys() == {"dut.w", "dut.o"}


@pytest.mark.parametrize(
    "text",
    [
        "secret x in [0, 2)\nsecret y in [0, 2)\nmask m in [0, 2)\nwire w in [0, 2) = x == y ? m : x",
        "public a in [0, 2)\nsecret x in [0, 2)\npublic b in [0, 2)\nwire w in [0, 2) = (a ^ b) & x",
    ],
)
def test_two_bits_differ_in_some_group_at_every_seed(text):
    for seed in range(8):
        assert suspects(report(f"simulate --gadget {write('two.gadget', text)} --traces 1e4 --seed {seed}", 1))


def test_a_precondition_that_is_only_tried_stays_an_open_check():
    text = "secret x in [0, 2**40)\nmask m in [0, 2**40)\nwire w in [0, 2**40) = m + 0 * (x / (m ^ 12345))"
    checks = report(f"simulate --gadget {write('zero.gadget', text)} --traces 1000")["checks"]
    assert [check["holds"] for check in checks if check["name"].startswith("not ruled out")] == [None]


def test_a_sample_that_is_not_finished_gives_the_traces_that_it_has():
    run("simulate --gadget identity --q 13 --traces 2^14 --shard 1/2 --checkpoint s")
    assert report("merge s", 3)["simulation"]["traces"] == 2**13
