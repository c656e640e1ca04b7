"""Faults and counters that only a simulated GPU offers."""

import re
import subprocess

import pytest
from tool import BUILD, SIMULATOR, cmake_setting, findings, report, run, write

pytestmark = pytest.mark.skipif(
    not SIMULATOR or not cmake_setting("CUDA_cudart_LIBRARY"), reason="no GPU simulator, or built without CUDA"
)

JOB = "--gadget montgomery --q 2053"


def on_gpu(**settings):
    return {"prefix": [SIMULATOR], "env": {f"GPUSIM_{name}": str(value) for name, value in settings.items()}}


def counters(arguments):
    log = run(arguments + " --backend cuda", **on_gpu(STATS=1)).stderr
    return [sum(map(int, re.findall(name + r"=(\d+)", log))) for name in ("instructions", "global_atomics")]


def test_auto_enumerates_on_a_gpu_and_compares_with_count():
    document = report(JOB, **on_gpu())
    wire = document["wires"][0]
    assert (wire["method"], wire["backend"], wire["compared_with_count"]) == ("enumerate", "cuda", True)
    assert findings(document) == findings(report(JOB))
    assert report("--gadget montgomery --q 2147483647", **on_gpu())["wires"][0]["method"] == "count"


def test_without_a_device():
    assert "no device" in report(JOB, **on_gpu(DEVICES=0))["run"]["hardware"]
    assert "no GPU 2" in run(JOB + " --devices 0,2", 2, **on_gpu(DEVICES=2)).stderr


def test_two_devices_share_a_job():
    job = "--gadget montgomery --q 4099"
    assert findings(report(job + " --backend cuda", **on_gpu(DEVICES=2))) == findings(report(job))


@pytest.mark.parametrize("launch", [2, 45, 52])
def test_a_failed_launch_is_redone_on_the_other_device(launch):
    job = "--gadget montgomery --q 4099"
    document = report(job + " --backend cuda", **on_gpu(DEVICES=2, FAIL_LAUNCH=launch))
    assert findings(document) == findings(report(job))
    assert len(document["notes"]) == 1 and "redone on the other" in document["notes"][0]


def test_with_no_device_left_the_state_is_saved():
    job = "--gadget montgomery --q 4099"
    # How many launches the self-test and the first chunk take depends on CUB, so fail later and later.
    for launch in range(20, 60, 4):
        stopped = run(job + " --backend cuda --checkpoint s", 4, **on_gpu(FAIL_LAUNCH=launch))
        assert "no GPU is left" in stopped.stderr
        wire = report("merge s", 3)["wires"][0]
        if "covered" in wire:
            break
    assert 0 < int(wire["covered"]["secrets"]) < 4099
    resumed = report(job + " --backend cpu --method enumerate --checkpoint s")
    assert resumed["wires"][0]["backend"] == "cpu+cuda" and findings(resumed) == findings(report(job))


def test_a_flipped_bit_is_never_a_finding():
    """Flips each copy in turn, until there are no more."""
    text = "secret x in [0, 9)\nmask m in [0, 99)\nwire w in [0, 99) = x * m % 99\nassert w != x + 99 - m % 2"
    job = "--gadget " + write("small.gadget", text) + " --backend cuda"
    clean = findings(report(job, (0, 1), **on_gpu()))
    copy = 1
    while run(job, (0, 1, 4), **on_gpu(FLIP_BIT=copy)).returncode == 4:
        copy += 1
    assert copy > 20 and findings(report(job, (0, 1), **on_gpu(FLIP_BIT=copy))) == clean
    survived = report(job, (0, 1), **on_gpu(FLIP_BIT=3, DEVICES=2))
    assert findings(survived) == clean and "corrupted" in survived["notes"][0]


def test_little_memory_means_small_batches_and_too_little_is_an_error():
    job = "--gadget shift-barrett --q 1021"
    assert findings(report(job + " --backend cuda", **on_gpu(MEMORY_MB=2)))[0] == findings(report(job))[0]
    large = "--gadget signed-montgomery --q ml-dsa --backend cuda --shard 1/8380417"
    assert "too little device memory" in run(large, 4, **on_gpu(MEMORY_MB=16)).stderr


def test_work_for_each_pair():
    instructions, atomics = counters("--gadget montgomery --q ml-dsa --shard 1000/4190208")
    pairs = 2 * 8380417
    assert instructions <= 8 * pairs and atomics <= pairs / 1000
    log = run("--gadget signed-montgomery --q 262147 --shard 9/262147 --backend cuda", **on_gpu(STATS=1)).stderr
    self_test = 1800
    assert sum(map(int, re.findall(r"global_atomics=(\d+).*kernel=count_bins", log))) == 262147 + self_test


def test_the_benchmarks_kernels_run():
    done = subprocess.run(
        [SIMULATOR, BUILD / "verify-gpu-bench", "--quick"], capture_output=True, text=True, check=True
    )
    assert done.stdout.count("a simulated GPU gives no timings") == 4
