import os
import re
import subprocess
import sys
from pathlib import Path

from tool import BUILD, ROOT, blocks, cmake_setting, write


def output_of(*words):
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_an_outside_project_uses_the_installed_library():
    output_of("cmake", "--install", BUILD, "--prefix", "staged")
    prefix = Path("staged").rename("moved").resolve()
    assert "0.00140844 bits" in output_of(prefix / "bin/verify-gpu", "--gadget", "montgomery", "--q", "ml-dsa")
    assert (prefix / "share/man/man1/verify-gpu.1").exists()
    flags = "-fsanitize=" + cmake_setting("VERIFY_GPU_SANITIZE") if cmake_setting("VERIFY_GPU_SANITIZE") else ""
    output_of(
        "cmake",
        "-S",
        ROOT / "examples/library",
        "-B",
        "out",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DCMAKE_CXX_FLAGS={flags}",
    )
    output_of("cmake", "--build", "out")
    assert output_of("out/leakage", "barrett", "ml-kem") == "out: k = 2, 0.242685 bits\n"
    refused = subprocess.run(["out/leakage", "barrett", "0"], capture_output=True, text=True, check=False)
    assert refused.returncode == 2 and "q = 0" in refused.stderr


def test_the_manuals_example_compiles_as_cpp17_and_finds_the_leak():
    head, _, body = blocks(ROOT / "docs/library.md", "cpp")[0].partition("\n\n")
    write("leaks.cpp", f"{head}\n#include <iostream>\nint main() {{\n{body}}}\n")
    gadget = (ROOT / "examples/missing-register/flawed.gadget").read_text()
    write("my.gadget", gadget.replace('"gate.v"', f'"{ROOT}/examples/missing-register/gate.v"'))
    flags = [f"-fsanitize={kinds}" for kinds in [cmake_setting("VERIFY_GPU_SANITIZE")] if kinds]
    flags += ["-std=c++17", "-Wall", "-Werror", f"-I{ROOT}/include", f"-L{BUILD}", f"-Wl,-rpath,{BUILD}"]
    output_of(cmake_setting("CMAKE_CXX_COMPILER"), "leaks.cpp", *flags, "-lverify_gpu")
    assert re.search(r"^dut.c0 leaks at \S+gate.v:\d+$", output_of("./a.out"), re.MULTILINE)


def test_completion():
    script = f"source {ROOT}/scripts/verify-gpu.bash; COMP_WORDS=({BUILD}/verify-gpu --gadget mont); COMP_CWORD=2;"
    assert output_of("bash", "-c", script + ' _verify_gpu; echo "${COMPREPLY[@]}"') == "montgomery\n"


def test_a_pip_build_goes_on_without_a_cuda_compiler_that_fails():
    nvcc = Path("packages/nvidia/cu13/bin/nvcc")
    nvcc.parent.mkdir(parents=True)
    nvcc.write_text("#!/bin/sh\necho 'error: exception specification is incompatible' >&2\nexit 1\n")
    nvcc.chmod(0o755)
    write(
        "CMakeLists.txt",
        f"cmake_minimum_required(VERSION 3.25)\nproject(trial NONE)\ninclude({ROOT}/cmake/Cuda.cmake)\n",
    )
    settings = ["-DSKBUILD=2", "-DVERIFY_GPU_CUDA=ON", f"-DPython_EXECUTABLE={sys.executable}"]
    environment = {**os.environ, "PYTHONPATH": str(Path("packages").resolve())}
    done = subprocess.run(
        ["cmake", "-B", "out", *settings], env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert "built for the CPU alone" in " ".join(done.stderr.split())
