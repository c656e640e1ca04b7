"""Security notions as users run them: on files, designs and pipelines, in shards, on ranks and on a GPU."""

import re
from pathlib import Path

import pytest
from tool import ON_TWO_RANKS, SIMULATOR, cmake_setting, needs_mpi, report, run, write

REFRESH = """import masking
param n = 3
param pairs = 0
secret x in [0, 3)
shares a[n] in [0, 3) sum x
output pairs ? refresh(a, 3) : refresh_linear(a, 3)
"""

AND_GATE = """module gate (input clk, input [1:0] a, b, input z, output reg [1:0] c);
  always @(posedge clk) c[0] <= FIRST;
  always @(posedge clk) c[1] <= (a[1] & b[1]) ^ ((a[1] & b[0]) ^ z);
endmodule
"""
AND_GADGET = """secret x in [0, 2)
secret y in [0, 2)
shares a[2] in [0, 2) xor x
shares b[2] in [0, 2) xor y
design dut = "gate.v" top gate
for i in [0, 2)
  drive dut.a[i] = a[i]
  drive dut.b[i] = b[i]
end
drive dut.z = random
output [dut.c[0], dut.c[1]]
assert (dut.c[0] ^ dut.c[1]) == (x & y)
"""


@pytest.fixture
def refresh():
    return "--gadget " + write("refresh.gadget", REFRESH)


def test_a_failed_check_shows_its_probes_and_witness(refresh):
    (check,) = [check for check in report(refresh + " --expect-sni 2 --expect-ni 2", 1)["checks"] if not check["holds"]]
    assert check["name"] == "2-SNI" and check["depends_on"] == ["a[0]", "a[1]"]
    assert check["outputs"] == check["probes"][1:] and all(s.startswith("masking:") for s in check["probe_sources"])
    assert check["leak_witnesses"][0] == {
        "odds": ["1/3", "0/1"],
        "secrets": [{"a[0]": 0}, {"a[0]": 1}],
        "given": {"a[1]": 0},
        "value": [0, 0],
        "counts": ["1", "0"],
    }
    text = run(refresh + " --expect-sni 2 --html page.html --junit cases.xml", 1).stdout
    for output in (text, Path("page.html").read_text(), Path("cases.xml").read_text()):
        assert (
            "when a[0] = 0, but from 0 when a[0] = 1, given a[1] = 0" in output and check["probe_sources"][0] in output
        )


def test_probe_does_not_narrow_a_notion(refresh):
    assert report(refresh + " --expect-sni 2 --probe 'a[0]'", 1)["checks"][-1]["holds"] is False


def test_a_notion_needs_its_sharings_and_outputs():
    assert "declare them with `shares`" in run("--gadget barrett --expect-ni 1", 2).stderr
    path = write("no-output.gadget", REFRESH.rpartition("output")[0])
    assert "name them with `output`" in run(f"--gadget {path} --expect-pini 1", 2).stderr
    assert "--expect-sni" in run(f"--gadget {path} --expect-sni 0", 2).stderr


def test_free_shares_must_meet_the_preconditions():
    path = write("divide.gadget", "secret x in [1, 5)\nshares a[2] in [0, 5) sum x\nt := 9 / ((a[0] + a[1]) % 5)")
    run(f"--gadget {path}")
    assert "each share ranges freely" in run(f"--gadget {path} --expect-ni 1", 2).stderr


def test_a_pipeline_is_probed_with_its_masks():
    run("--pipeline fresh,fresh --q 5 --expect-probing 1")
    assert report("--pipeline fresh,fresh --q 5 --expect-probing 2", 1)["checks"][-1]["probes"] == ["stage1", "m1"]


def test_a_design_is_probed_bit_by_bit_with_its_unnamed_signals():
    path = write("gate.gadget", AND_GADGET)
    write("gate.v", AND_GATE.replace("FIRST", "(a[0] & b[0]) ^ ((a[0] & b[1]) ^ z)"))
    run(f"--gadget {path} --expect-probing 1 --expect-sni 1")
    write("gate.v", AND_GATE.replace("FIRST", "((a[0] & b[0]) ^ (a[0] & b[1])) ^ z"))
    check = report(f"--gadget {path} --expect-probing 1", 1)["checks"][-1]
    assert (check["probes"], check["probe_sources"], check["depends_on"]) == (["dut.$xor:2"], ["gate.v:2"], ["y"])


def test_a_loop_reaches_into_generated_blocks():
    write(
        "lanes.v",
        "module lanes (input [3:0] a); genvar i; for (i = 0; i < 4; i = i + 1) begin : lane wire n = ~a[i]; end endmodule",
    )
    text = 'secret x in [0, 16)\ndesign dut = "lanes.v" top lanes\ndrive dut.a = x\nfor i in [0, 4)\n'
    checks = report("--gadget " + write("lanes.gadget", text + "assert dut.lane[i].n != (x >> i & 1)\nend"))["checks"]
    assert [check["holds"] for check in checks] == [True] * 4


def test_files_import_each_other():
    write("lib/inner.gadget", "param q = 7\nlet two = 2\ndef double(v)\n  return two * v % q\nend")
    write("lib/outer.gadget", 'import "inner.gadget"\ndef quadruple(v)\n  return double(double(v))\nend')
    main = 'import "lib/outer.gadget"\nlet two = 9\nsecret x in [0, 5)\nassert quadruple(x) == 4 * x % q'
    assert report("--gadget " + write("main.gadget", main))["subject"]["params"] == {"q": 7}
    assert report("--gadget " + write("main.gadget", "param q = 5\n" + main))["subject"]["params"] == {"q": 5}
    write("lib/inner.gadget", 'import "outer.gadget"')
    assert "imports itself" in run("--gadget main.gadget", 2).stderr
    write("lib/inner.gadget", "mask r in [0, 2)")
    message = run("--gadget main.gadget", 2).stderr
    assert "must be inside a def" in message and message.count("in the import at") == 2


def test_a_histogram_takes_the_public_inputs():
    path = write("known.gadget", "secret x in [0, 4)\npublic z in [0, 4)\nmask m in [0, 2)\nt := x + z + m")
    assert run(f"histogram --gadget {path} --secret x=1,z=2").stdout == "value,count\n3,1\n4,1\n"
    assert "z needs a value" in run(f"histogram --gadget {path} --secret x=1", 2).stderr


@pytest.mark.parametrize("pairs", [0, 1])
def test_shards_merge_and_checkpoints_resume(refresh, pairs):
    job = f"{refresh} --set pairs={pairs} --set n=4 --expect-sni 3"
    whole = report(job, 1 - pairs)["checks"][-1]
    for shard in (1, 2, 3):
        run(f"{job} --shard {shard}/3 --checkpoint {shard}.state", (0, 1 - pairs))
    merged = report("merge 1.state 2.state 3.state", 1 - pairs)["checks"][-1]
    assert {**merged, "sets": 0} == {**whole, "sets": 0} and (merged == whole or not pairs)
    assert report("merge 1.state 3.state", (3, 1))["checks"][-1]["holds"] is not True
    assert report(f"{job} --checkpoint all.state --time-limit 0", 3)["checks"][-1]["holds"] is None
    assert report(f"{job} --checkpoint all.state", 1 - pairs)["checks"][-1] == whole
    assert "another job" in run(f"{job} --checkpoint all.state --expect-ni 1", 2).stderr


@needs_mpi
def test_ranks_share_the_sets(refresh):
    job = f"{refresh} --set n=4 --expect-sni 3 --expect-pini 3"
    assert report(job, 1, prefix=ON_TWO_RANKS)["checks"] == report(job, 1)["checks"]


@pytest.mark.skipif(not SIMULATOR or not cmake_setting("CUDA_cudart_LIBRARY"), reason="no GPU simulator")
def test_a_gpu_decides_the_sets(refresh):
    def launches(arguments, code):
        done = run(f"{refresh} {arguments} --backend cuda", code, prefix=[SIMULATOR], env={"GPUSIM_STATS": "1"})
        return sum(map(int, re.findall(r"launches=(\d+)", done.stderr))), done.stdout

    count, text = launches("--expect-sni 2 --expect-ni 2", 1)
    assert count > launches("", 0)[0] and "holds  2-NI" in text and "depends on a[0], a[1]" in text


def test_a_failed_notion_is_reported_alike_on_any_number_of_threads():
    """Blocks after the first with an attack are skipped, or on other threads may be under way."""
    text = "import masking\nsecret x in [0, 5)\nshares a[4] in [0, 5) sum x\noutput refresh_linear(a, 5)\n"
    job = f"--gadget {write('linear.gadget', text)} --expect-sni 3 --threads "
    alone, *others = (report(job + str(threads), 1)["checks"] for threads in (1, 2, 8))
    assert alone[-1]["holds"] is False and others == [alone, alone]
