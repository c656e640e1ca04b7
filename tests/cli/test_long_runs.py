import json
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from tool import ON_TWO_RANKS, PROGRAM, ROOT, command, findings, needs_mpi, report, run, wires, write

ENDLESS = "--gadget montgomery --q ml-dsa --method enumerate --backend cpu"
SMALL = "--gadget barrett --q 257"


def start(arguments):
    return subprocess.Popen(command(arguments), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def wait_for(path):
    deadline = time.monotonic() + 120
    while not Path(path).exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def covered(document):
    return int(document["wires"][0].get("covered", {"secrets": 0})["secrets"])


def test_killed_at_seeded_moments_it_ends_with_the_figures_of_an_unbroken_run():
    text = "secret x in [0, 16001)\nmask m in [0, 16001)\nwire a in [0, 16001) = (x * m + m * m) % 16001\n"
    text += "wire b in [0, 32] = popcount(x ^ m)\nassert x != 15000 || m != 9"
    job = f"--gadget {write('job.gadget', text)} --method enumerate --backend cpu"
    unbroken = report(job, 1)
    moments = random.Random(7)
    longest = unbroken["run"]["seconds"] / 5
    for _ in range(25):
        with start(f"{job} --checkpoint s --checkpoint-interval 0.01s --threads {moments.randint(1, 3)}") as process:
            time.sleep(moments.uniform(0, longest))
            process.kill()
    resumed = report(job + " --checkpoint s", 1)
    assert findings(resumed) == findings(unbroken)
    assert resumed["run"]["points_evaluated"] == unbroken["run"]["points_evaluated"] and resumed["run"]["runs"] > 2
    assert sorted(path.name for path in Path().iterdir()) == ["job.gadget", "s"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_another_method_finishes(number):
    with start(ENDLESS + " --checkpoint s --json -") as process:
        wait_for("s")
        assert "in use" in run(ENDLESS + " --checkpoint s", 2).stderr
        assert "in use" in run("merge s", 2).stderr
        process.send_signal(number)
        stopped = json.loads(process.stdout.read())
    assert process.returncode == 3 and stopped["passed"] is None
    assert covered(report("merge s", 3)) == covered(stopped)
    assert covered(report(ENDLESS + " --checkpoint s --time-limit 2s", 3)) > covered(stopped)
    whole = "--gadget montgomery --q ml-dsa"
    assert findings(report(whole + " --checkpoint s")) == findings(report(whole))


def test_a_file_that_is_not_this_jobs_is_refused_and_left_untouched():
    run(SMALL + " --checkpoint good")
    good = Path("good").read_bytes()
    cases = [
        (good[:-5], SMALL, "damaged"),
        (b"", SMALL, "damaged"),
        (good[:60] + bytes([good[60] ^ 1]) + good[61:], SMALL, "damaged"),
        (b"my notes, which are no checkpoint at all", SMALL, "not a verify-gpu state"),
        (good[:17] + b"\x7f" + good[18:], SMALL, "newer format"),
        (good, "--gadget barrett --q 251", "another job"),
        (good, SMALL + " --expect-uniform", "another job"),
        (good, SMALL + " --shard 1/2", "holds shard 1/1"),
    ]
    for content, job, cause in cases:
        Path("kept").write_bytes(content)
        message = run(job + " --checkpoint kept", 2).stderr
        assert cause in message and "'kept'" in message and Path("kept").read_bytes() == content


def test_a_full_disk_keeps_the_last_good_state():
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 20, len(before) + 20))

    run(ENDLESS + " --checkpoint s --time-limit 0s", 3)
    before = Path("s").read_bytes()
    assert "cannot write 's'" in run(ENDLESS + " --checkpoint s --time-limit 2s", 4, preexec_fn=limit_file_size).stderr
    assert [path.name for path in Path().iterdir()] == ["s"]
    assert report("merge s", 3)["run"]["runs"] == 2
    assert "No space left" in run(SMALL + " --json /dev/full", 4).stderr


def test_shards():
    for index, method in enumerate(["count", "enumerate", "auto"], 1):
        shard = report(f"{SMALL} --shard {index}/3 --checkpoint s{index} --method {method}")
        assert (shard["complete"], shard["passed"], "max_count" in shard["wires"][0]) == (False, None, False)
    whole = findings(report(SMALL))
    assert findings(report("merge s3 s1 s2")) == findings(report("merge s1 s2 s3")) == whole
    assert report("merge s3 s1", 3)["notes"] == ["missing shards: 2"]
    shutil.copy("s1", "again")
    assert "duplicate" in run("merge s1 s2 again", 2).stderr
    run("--gadget barrett --q 251 --shard 3/3 --checkpoint other")
    assert "another job" in run("merge s1 s2 other", 2).stderr
    run(SMALL + " --shard 3/4 --checkpoint quarter")
    assert "one of 4 shards" in run("merge s1 s2 quarter", 2).stderr
    run(SMALL + " --shard 3/3 --checkpoint unfinished --time-limit 0s", 3)
    assert "shard 3/3 in 'unfinished' is not finished" in report("merge s1 s2 unfinished", 3)["notes"]


def test_shards_of_a_pipeline():
    job = "--pipeline barrett,barrett,fresh,barrett --q 61"
    for index in (1, 2):
        run(f"{job} --shard {index}/2 --checkpoint s{index}")
    assert findings(report("merge s2 s1 --html r.html")) == findings(report(job))
    run(f"{job} --shard 2/2 --checkpoint enumerated --method enumerate")
    assert "another --method" in run("merge s1 enumerated", 2).stderr


@pytest.mark.parametrize("sample", json.loads((ROOT / "tests/data/states.json").read_text()), ids=lambda s: s["file"])
def test_released_state_files_still_open(sample):
    """These files were written by a release. Never make them again: add new ones beside them."""
    shutil.copytree(ROOT / "tests/data", ".", dirs_exist_ok=True)
    merged = report("merge " + sample["file"], sample["merge_exit"])
    assert [wire.get("covered", wire).get("secrets") for wire in merged["wires"]] == sample["secrets"]
    resumed = report(f"{sample['job']} --checkpoint {sample['file']}", (0, 1, 3))
    assert resumed["run"]["runs"] == 2 and findings(resumed) == findings(report(sample["job"], (0, 1, 3)))


@needs_mpi
def test_two_mpi_ranks_give_one_report():
    for job in ("--gadget barrett --q 30011 --method enumerate", "--pipeline barrett,barrett,fresh --q 257"):
        spread, alone = report(job, prefix=ON_TWO_RANKS), report(job)
        assert findings(spread) == findings(alone) and "2 MPI ranks" in spread["run"]["hardware"]
        assert spread["run"]["points_evaluated"] == alone["run"]["points_evaluated"]
    assert covered(report(ENDLESS + " --checkpoint s --time-limit 4s", 3, prefix=ON_TWO_RANKS)) > 0
    whole = "--gadget montgomery --q ml-dsa"
    assert findings(report(whole + " --checkpoint s")) == findings(report(whole))
    assert run("--gadget montgomry", 2, prefix=ON_TWO_RANKS).stderr.count("did you mean") == 1


@needs_mpi
def test_ranks_share_one_shard_and_part_for_their_own():
    assert "2 MPI ranks" in report(SMALL + " --shard 1/2", prefix=ON_TWO_RANKS)["run"]["hardware"]
    own_shard = '"$@" --shard $((OMPI_COMM_WORLD_RANK + 1))/2 --checkpoint s$OMPI_COMM_WORLD_RANK'
    run(SMALL, prefix=[*ON_TWO_RANKS, "bash", "-c", own_shard, "bash"])
    assert findings(report("merge s0 s1")) == findings(report(SMALL))


@pytest.mark.parametrize(
    ("variables", "code"),
    [
        ("PMIX_RANK=0", 0),
        ("PMIX_RANK=0 PMIX_NAMESPACE=slurm SLURM_STEP_NUM_TASKS=1 SLURM_NTASKS=4", 0),
        ("SLURM_NTASKS=4 SLURM_PROCID=0", 0),  # a batch script
        ("PMI_SIZE=4 PMI_RANK=0", 2),
        ("PMIX_RANK=2", 2),
        ("PMIX_RANK=0 SLURM_NTASKS=4", 2),
        ("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0", 2),
        ("SLURM_STEP_NUM_TASKS=8 SLURM_NTASKS=8 SLURM_STEP_ID=0 SLURM_PROCID=0 SLURM_PTY_PORT=40001", 0),  # a shell
        ("SLURM_STEP_NUM_TASKS=8 SLURM_PROCID=3 SLURM_PTY_PORT=40001", 2),  # a step that the shell has started
    ],
)
def test_tasks_that_cannot_cooperate_need_their_own_shards(variables, code):
    environment = dict(pair.split("=") for pair in variables.split())
    assert ("--shard I/N" in run(SMALL, code, env=environment).stderr) == (code == 2)
    assert report(SMALL + " --shard 2/4", env=environment)["shard"] == "2/4"


def test_the_nightly_script():
    def night(*options):
        script = [ROOT / "scripts/nightly", "--program", PROGRAM, "--small", "--into", "out", *options]
        return subprocess.run(script, capture_output=True, check=False).returncode

    assert night("--time-limit", "0s") == 3
    assert night() == 0
    latest = Path("out/latest")
    assert json.loads((latest / "montgomery-257.json").read_text())["run"]["runs"] == 2
    assert (latest / "summary.txt").read_text().startswith("devices: exit 0") and (latest / "devices.json").exists()
    assert json.loads((latest / "reproduce.json").read_text())["passed"]
    assert json.loads((latest / "throughput.json").read_text())["results"][0]["pairs_per_second"] > 0
    assert json.loads((latest / "simulation.json").read_text())["simulation"]["traces"] == 1000
    assert not list(Path("out/state").iterdir())


def test_merge_opens_a_state_whose_run_had_less_memory():
    text = """secret x in [-2, 3)\npublic y in [0, 3)\nmask m in [0, 4194319)
wire wide in [0, 4194319) = (x + y + 2**23 - m) % 2**23 % 4194319
wire narrow in [0, 1000) = (x + y + m) % 4194322 * 77 % 1000"""
    job = f"--gadget {write('g', text)} --checkpoint s --memory 500M --threads 2 --expect-independent"
    assert "of memory" in wires(report(job, 1))["wide"]["reason"]
    assert [wire["secret_independent"] for wire in report("merge s", 1)["wires"]] == [False, False]
