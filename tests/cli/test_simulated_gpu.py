"""Faults and counters that only a simulated GPU offers."""

import json
import os
import random
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from tool import BUILD, ON_TWO_RANKS, SIMULATOR, cmake_setting, command, findings, needs_mpi, report, run, write

pytestmark = pytest.mark.skipif(
    not SIMULATOR or not cmake_setting("CUDA_cudart_LIBRARY"), reason="no GPU simulator, or built without CUDA"
)

JOB = "--gadget montgomery --q 2053"
MAIN_JOB = "--gadget montgomery --q ml-dsa"
SCATTERED = "secret x in [0, 9)\nmask m in [0, 99)\nwire w in [0, 99) = x * m % 99"


def on_gpu(**settings):
    return {"prefix": [SIMULATOR], "env": {f"GPUSIM_{name}": str(value) for name, value in settings.items()}}


def counters(arguments):
    log = run(arguments + " --backend cuda", **on_gpu(STATS=1)).stderr
    return [sum(map(int, re.findall(name + r"=(\d+)", log))) for name in ("instructions", "global_atomics")]


def launches(arguments):
    return sum(map(int, re.findall(r"launches=(\d+)", run(arguments, **on_gpu(STATS=1)).stderr)))


def test_count_answers_first_and_a_gpu_checks_a_spread():
    document = report(MAIN_JOB, **on_gpu())
    assert document["wires"][0]["method"] == "count" and findings(document) == findings(report(MAIN_JOB))
    (check,) = document["run"]["cross_checks"]
    assert (check["backend"], check["whole"]) == ("cuda", False) and 0 < int(check["secrets_enumerated"]) < 8380417
    assert "compared_with_count" not in document["wires"][0]


@pytest.mark.parametrize("delay", [0, 0.01, 0.03])
def test_a_signal_ends_the_check_and_keeps_the_answer(delay, monkeypatch):
    """One secret of this job is minutes of work for the simulator, so the answer must come before it."""
    monkeypatch.setenv("VERIFY_GPU_CACHE", "")  # The signal then mostly comes while NVRTC has its own handler.
    with subprocess.Popen(
        command("--gadget montgomery --q 2147483647", [SIMULATOR]), stdout=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stdout if "LEAKS" in line)
        time.sleep(delay)
        process.send_signal(signal.SIGINT)
        closing = process.stdout.read()
    assert process.returncode == 0 and "the GPU enumerated 0 of" in closing and "PASS" in closing


def test_small_work_stays_on_the_cpu():
    scattered = "--gadget " + write("small.gadget", SCATTERED)
    assert launches(JOB) == launches(scattered) == 0 < launches(scattered + " --method enumerate")
    document = report(JOB, **on_gpu())
    assert document["wires"][0]["compared_with_count"] and document["run"]["cross_checks"][0]["backend"] == "cpu"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"BUSY": 1}, "busy"),
        ({"ARCH": 61}, "too old"),
        ({"ARCH": 110, "OLD_DRIVER": 1}, "needs a driver as new"),
        ({"FAIL_LAUNCH": 3}, "cudaErrorLaunchFailure"),
        ({"FLIP_BIT": 1}, "corrupted"),
    ],
)
def test_a_bad_gpu_costs_a_warning_unless_it_was_demanded(fault, cause):
    for job in (MAIN_JOB, JOB + " --method enumerate"):
        done = run(job + " --json -", **on_gpu(**fault))
        assert re.search(f"warning: GPU 0 failed: .*{cause}", done.stderr)
        assert findings(json.loads(done.stdout)) == findings(report(job))
    assert cause in run(JOB + " --backend cuda", 4, **on_gpu(**fault)).stderr


def test_the_cpu_takes_over_work_that_only_enumeration_can_do():
    text = "secret x in [0, 30011)\nmask m in [0, 30011)\nwire w in [0, 61) = (x * m ^ m * m) % 61"
    job = f"--gadget {write('long.gadget', text)} --threads 1"
    document = report(job, **on_gpu(BUSY=1))
    assert "the CPU takes over" in document["notes"][0]
    assert (document["wires"][0]["status"], document["wires"][0]["backend"]) == ("decided", "cpu")


def test_kernels_are_cached_and_a_bad_cache_is_only_a_miss():
    def compilations(cache, **settings):
        options = on_gpu(**settings)
        options["env"]["VERIFY_GPU_CACHE"] = cache
        return run("--gadget montgomery --q 17 --backend cuda --verbose", **options).stderr.count("compiled a kernel")

    cold = compilations("cache")
    assert cold == len(os.listdir("cache")) > 1 and compilations("cache") == 0
    damaged = next(Path("cache").iterdir())
    damaged.write_bytes(damaged.read_bytes()[:-100])
    assert compilations("cache") == 1
    assert compilations("cache", MODEL="t4") == compilations("/dev/null/cache") == cold


def test_nvrtc_finds_its_builtins_off_the_loaders_path():
    """Where ldconfig knows the toolkit, the loader's own trace shows whether a search was needed."""
    options = on_gpu()
    options["env"] |= {"LD_DEBUG": "libs", "LD_LIBRARY_PATH": "", "VERIFY_GPU_CACHE": ""}
    trace = run("--gadget montgomery --q 17 --backend cuda", **options).stderr
    assert re.search("calling init: /.*libnvrtc-builtins", trace) and "find library=libnvrtc-builtins" not in trace


def test_the_test_of_the_devices():
    def tested(code, **settings):
        return json.loads(run("devices --test --json -", code, **on_gpu(**settings)).stdout)

    document = tested(0, MODEL="rtx5090", OLD_DRIVER=1)
    (device,) = document["devices"]
    assert document["passed"] and device["code"] == "sm_120" and len(device["kernels"]) == 8
    assert all(kernel["passed"] and "points_per_second" not in kernel for kernel in device["kernels"])
    assert ["busy" in device["error"] for device in tested(4, DEVICES=2, BUSY=1)["devices"]] == [True, True]
    assert [kernel["passed"] for kernel in tested(4, FLIP_BIT=40)["devices"][0]["kernels"]].count(False) == 1
    assert tested(0, DEVICES=0)["passed"] is None
    assert "no device" in run("devices --test --devices 0", 4, **on_gpu(DEVICES=0)).stderr


@needs_mpi
def test_mpi_rounds_keep_their_engines():
    """The job is too long to finish, and the test waits for its saves, so the machine's speed does not matter."""
    job = "--gadget montgomery --q 1000003"
    options = " --method enumerate --backend cuda --verbose --checkpoint s --checkpoint-interval 0s"
    words = command(job + options, [*ON_TWO_RANKS, SIMULATOR])
    log = ""
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        for line in process.stderr:
            log += line
            if log.count("saved") == 5:
                process.terminate()
                break
        process.stderr.read()
    assert log.count("saved") == 5 and log.count("GPU 0 starts on") == 1
    assert findings(report(job + " --checkpoint s")) == findings(report(job))


def test_without_a_device():
    assert "no device" in report(JOB, **on_gpu(DEVICES=0))["run"]["hardware"]
    assert "no GPU 2" in run(JOB + " --devices 0,2", 2, **on_gpu(DEVICES=2)).stderr


def test_a_program_without_its_module_says_so_and_takes_the_cpu():
    program = shutil.copy(BUILD / "verify-gpu", Path.cwd())
    for backend, code in (("auto", 0), ("cuda", 4)):
        words = [SIMULATOR, program, *JOB.split(), "--backend", backend]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        assert done.returncode == code and "libverify_gpu_cuda.so is not beside this program" in done.stderr


def test_two_devices_share_a_job():
    job = "--gadget montgomery --q 4099"
    assert findings(report(job + " --backend cuda", **on_gpu(DEVICES=2))) == findings(report(job))


@pytest.mark.parametrize("launch", [2, 75, 100])
def test_a_failed_launch_ends_cuda_on_every_device(launch):
    job = "--gadget montgomery --q 4099"
    fault = on_gpu(DEVICES=2, FAIL_LAUNCH=launch)
    assert "ends CUDA for this process; no GPU is left" in run(job + " --backend cuda", 4, **fault).stderr
    document = report(job + " --method enumerate", **fault)
    assert findings(document) == findings(report(job))
    assert len(document["notes"]) == 1 and "the CPU takes over" in document["notes"][0]


def test_with_no_device_left_the_state_is_saved():
    job = "--gadget montgomery --q 4099"
    # How many launches the self-test and the first chunk take depends on CUB, so fail later and later.
    for launch in range(30, 90, 4):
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
    text = SCATTERED + "\nassert w != x + 99 - m % 2"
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


def cone(gates, mask_bits):
    """A shift register with that many ANDs and XORs in its feedback and its parity."""
    choice = random.Random(gates)
    bits = [f"x >> {bit} & 1" for bit in range(4)] + [f"m >> {bit} & 1" for bit in range(mask_bits)]
    window = len(bits)
    for oldest in range((gates - window) // 2):
        first, second = choice.sample(range(oldest + 1, oldest + window), 2)
        bits.append(f"g{oldest} ^ g{first} & g{second}")
    lines = ["secret x in [0, 16)", f"mask m in [0, 2**{mask_bits})"]
    lines += [f"let g{index} = {value}" for index, value in enumerate(bits)]
    lines.append("wire w in [0, 2) = " + " ^ ".join(f"g{index}" for index in range(len(bits) - window, len(bits))))
    return "--gadget " + write("cone.gadget", "\n".join(lines))


@pytest.mark.parametrize("gates", [200, 2000])
def test_work_for_each_point_of_a_cone(gates):
    job = cone(gates, 20) + " --method enumerate --shard 1/16"
    done = run(job + " --backend cuda --json -", **on_gpu(STATS=1))
    instructions = sum(map(int, re.findall(r"instructions=(\d+).*kernel=count_slices", done.stderr)))
    assert 0.25 * gates / 32 <= instructions / 2**20 <= 1.5 * gates / 32
    assert findings(json.loads(done.stdout)) == findings(report(job))


@needs_mpi
def test_slices_spread_over_devices_ranks_and_checkpoints():
    job = cone(300, 18)
    whole = findings(report(job))
    job += " --backend cuda"
    for shard, prefix in ((1, []), (2, ON_TWO_RANKS)):
        options = on_gpu(DEVICES=2, STATS=1) | {"prefix": [*prefix, SIMULATOR]}
        log = run(f"{job} --shard {shard}/2 --checkpoint s{shard}", **options).stderr
        assert max(map(int, re.findall(r"instructions=(\d+).*kernel=count_slices", log))) > 2**18
    assert findings(report("merge s1 s2")) == whole


def test_the_benchmarks_kernels_run():
    done = subprocess.run(
        [SIMULATOR, BUILD / "verify-gpu-bench", "--quick"], capture_output=True, text=True, check=True
    )
    assert done.stdout.count("a simulated GPU gives no timings") == 5
