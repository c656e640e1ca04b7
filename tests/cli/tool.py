"""Runs verify-gpu as a user would. Every JSON report is checked against the schema."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import jsonschema
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("VERIFY_GPU_BUILD", ROOT / "build"))
PROGRAM = BUILD / "verify-gpu"
SIMULATOR = os.environ.get("VERIFY_GPU_SIMULATOR", "")
SCHEMA = jsonschema.Draft202012Validator(json.loads((ROOT / "docs/report.schema.json").read_text()))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
HOW_IT_RAN = ("method", "backend", "points_evaluated", "compared_with_count", "renewed")


def cmake_setting(name):
    lines = (BUILD / "CMakeCache.txt").read_text().splitlines()
    return next((line.partition("=")[2] for line in lines if line.startswith(name + ":")), "")


ON_TWO_RANKS = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "-n", "2"]
needs_mpi = pytest.mark.skipif(not shutil.which("mpirun") or not cmake_setting("MPI_CXX_LIB_NAMES"), reason="no MPI")
measures_memory = pytest.mark.skipif(bool(cmake_setting("VERIFY_GPU_SANITIZE")), reason="a sanitizer adds memory")


def command(arguments, prefix=()):
    return [*prefix, str(PROGRAM), *shlex.split(arguments)]


def run(arguments, code=0, prefix=(), env=None, **options):
    """`code` may be a tuple. A real GPU is hidden, so that results do not depend on the machine."""
    environment = {**os.environ, "CUDA_VISIBLE_DEVICES": "", **(env or {})}
    done = subprocess.run(
        command(arguments, prefix), capture_output=True, text=True, timeout=600, env=environment, check=False, **options
    )
    assert done.returncode in (code if isinstance(code, tuple) else (code,)), done.stdout[-2000:] + done.stderr[-2000:]
    return done


def report(arguments, code=0, **options):
    document = json.loads(run(arguments + " --json -", code, **options).stdout)
    SCHEMA.validate(document)
    return document


def wires(document):
    return {wire["name"]: wire for wire in document["wires"]}


def findings(document):
    """What must not depend on how the work was done."""
    kept = [{key: value for key, value in wire.items() if key not in HOW_IT_RAN} for wire in document["wires"]]
    return kept, document["checks"], document["complete"], document["passed"]


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return shlex.quote(name)


def histogram(arguments):
    rows = run("histogram " + arguments).stdout.splitlines()[1:]
    return [tuple(map(int, row.split(","))) for row in rows]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
