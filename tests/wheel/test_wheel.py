"""A wheel, installed in a new environment. scripts/test-wheel builds it and runs these."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

WHEEL = os.environ["VERIFY_GPU_WHEEL"]
SIMULATOR = os.environ.get("VERIFY_GPU_SIMULATOR")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", f"{WHEEL}[rtl,cuda]"], check=True)
    return folder


def run(home, *words, code=0, **variables):
    """With nothing on PATH, unless that is given."""
    environment = {"HOME": os.environ["HOME"], "PATH": "/nonexistent", "VERIFY_GPU_CACHE": "", **variables}
    done = subprocess.run(words, cwd=home, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == code, done.stdout[-2000:] + done.stderr[-2000:]
    return done


def loaded_from(done, libraries):
    """The folders of these libraries, by the log that LD_DEBUG=libs asks of the loader."""
    paths = [Path(path) for path in re.findall(r"calling init: (\S+)", done.stderr)]
    return [next(path.parent.resolve() for path in paths if path.name.startswith(name)) for name in libraries]


def test_the_command_and_the_module_bring_their_libraries(home):
    main_job = "import verify_gpu; print(verify_gpu.verify('montgomery', q=8380417).wires[0].leakage_bits)"
    for words in (["bin/verify-gpu", "--gadget", "montgomery", "--q", "ml-dsa"], ["bin/python", "-c", main_job]):
        done = run(home, *words, LD_DEBUG="libs")
        assert "0.0014084" in done.stdout
        assert all(folder.is_relative_to(home) for folder in loaded_from(done, ["libfmt", "libhwy"]))
    assert (home / "share/man/man1/verify-gpu.1").exists()


def test_the_command_keeps_its_exit_codes(home):
    run(home, "bin/verify-gpu", "--gadget", "barrett", "--expect-independent", code=1)
    assert "barrett" in run(home, "bin/verify-gpu", "--gadget", "barret", code=2).stderr


def test_the_extra_rtl_is_found(home):
    gadget = "share/doc/verify-gpu/examples/missing-register/flawed.gadget"
    assert "dut.c0: LEAKS" in run(home, "bin/verify-gpu", "--gadget", gadget, "--glitches").stdout
    script = f"import verify_gpu; print(verify_gpu.verify('{gadget}', glitches=True)['dut.c0'].secret_independent)"
    assert run(home, "bin/python", "-c", script).stdout == "False\n"
    assert "'chosen'" in run(home, "bin/verify-gpu", "--gadget", gadget, code=2, VERIFY_GPU_YOSYS="chosen").stderr


@pytest.mark.skipif(not SIMULATOR, reason="no simulator")
def test_the_extra_cuda_compiles_the_kernels(home):
    script = "import verify_gpu; print(verify_gpu.verify('barrett', q=97, backend='cuda').json())"
    command = ["bin/verify-gpu", "--gadget", "barrett", "--q", "97", "--json", "-", "--backend"]
    [expected] = json.loads(run(home, *command, "cpu").stdout)["wires"]
    for words in ([*command, "cuda"], ["bin/python", "-c", script]):
        done = run(home, SIMULATOR, "env", "LD_DEBUG=libs", *words, PATH=os.environ["PATH"] + ":/usr/local/cuda/bin")
        [wire] = json.loads(done.stdout)["wires"]
        assert wire["backend"] == "cuda" and wire["spectrum"] == expected["spectrum"]
        assert all(folder.is_relative_to(home) for folder in loaded_from(done, ["libnvrtc.so", "libnvrtc-builtins"]))
