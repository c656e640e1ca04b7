import subprocess
from pathlib import Path

from tool import BUILD, ROOT, cmake_setting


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


def test_completion():
    script = f"source {ROOT}/scripts/verify-gpu.bash; COMP_WORDS=({BUILD}/verify-gpu --gadget mont); COMP_CWORD=2;"
    assert output_of("bash", "-c", script + ' _verify_gpu; echo "${COMPREPLY[@]}"') == "montgomery\n"
