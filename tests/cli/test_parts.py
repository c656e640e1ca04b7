"""Gates that take long to enumerate, worked in parts."""

import re
import shutil

from tool import ON_TWO_RANKS, ROOT, cmake_setting, findings, needs_mpi, report, run

MEMORY = "2G" if cmake_setting("VERIFY_GPU_SANITIZE") else "150M"  # so little that diagrams end soon
JOB = f"--gadget {ROOT}/tests/data/product.gadget --effort 2^34 --memory {MEMORY} --threads 2"


def test_shards_share_the_parts_and_only_all_of_them_are_a_proof():
    for shard in "123":
        [wire] = report(f"{JOB} --shard {shard}/3 --checkpoint {shard}.state")["wires"]
        assert re.fullmatch("[56] of 16 parts of its gates are enumerated", wire["reason"])
    [wire] = report("merge 1.state 3.state", 3)["wires"]
    assert "secret_independent" not in wire and wire["reason"].startswith("11 of 16 parts")
    [wire] = report("merge 3.state 1.state 2.state")["wires"]
    assert (wire["secret_independent"], wire["method"]) == (True, "enumerate")
    assert "to do" not in run(f"{JOB} --shard 1/3 --checkpoint 1.state").stderr


def test_a_leak_in_a_late_part_is_found_alike_by_shards():
    job = JOB + " --set odd=60000 --expect-independent"
    whole = report(job, 1)
    assert whole["wires"][0]["leak_witness"]["secrets"][1] == {"x": 60000}
    codes = [run(f"{job} --shard {shard}/2 --checkpoint {shard}.state", (0, 1)).returncode for shard in "12"]
    assert sorted(codes) == [0, 1] and findings(report("merge 2.state 1.state", 1)) == findings(whole)


def test_a_stored_run_goes_on_with_the_parts_that_are_left():
    """A release wrote this file, and was stopped. Never make it again."""
    shutil.copy(ROOT / "tests/data/v2-parts.state", "run.state")
    assert report("merge run.state", 3)["wires"][0]["reason"].startswith("12 of 16 parts")
    done = run(JOB + " --expect-independent --checkpoint run.state")
    assert "4 of 16 parts to do" in done.stderr


@needs_mpi
def test_ranks_share_the_parts():
    done = run(JOB + " --expect-independent --checkpoint ranks.state", prefix=ON_TWO_RANKS)
    assert "16 of 16 parts to do" in done.stderr and report("merge ranks.state")["passed"]
