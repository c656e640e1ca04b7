"""What the benchmark reports, and never how fast."""

import json
import subprocess
from pathlib import Path

from tool import BUILD, write

# Two shares of a and of b, one fresh mask, and one output share of a DOM product.
PRODUCT = "in 0 0_0\nin 1 0_1\nin 2 1_0\nin 3 1_1\nref 4\nand 0 2\nand 0 3\nxor 6 4\n{} 7\nxor 5 8 # c0\nout 9 0_0\n"


def bench(arguments, code=0):
    done = subprocess.run([BUILD / "verify-gpu-bench", *arguments.split()], capture_output=True, text=True, check=False)
    assert done.returncode == code, done.stdout + done.stderr
    return done


def peer(standard, robust):
    """Prints what SILVER would, and then goes on to other notions."""
    lines = [
        f"probing.{model} (d \u2264 1) -- {word}."
        for model, word in (("standard", standard), ("robust", robust))
        if word
    ]
    write("peer", "#!/bin/sh\n" + "".join(f"echo '[ 0.1] {line}'\n" for line in lines) + "exec sleep 100\n")
    Path("peer").chmod(0o755)
    return "--silver ./peer --netlist product.nl"


def test_a_run_is_compared_with_an_earlier_one():
    bench("--quick --json first.json")
    document = json.loads(Path("first.json").read_text())
    assert {"runs", "reductions", "scattered", "gates", "simulation"} <= {row["outputs"] for row in document["results"]}
    document["results"] = [row for row in document["results"] if row["path"].startswith("plantard")][:1]
    document["results"][0]["seconds"] = 1e-9
    write("earlier.json", json.dumps(document))
    assert bench("--quick --compare earlier.json --html page.html", 1).stdout.count("SLOWER") == 1
    page = Path("page.html").read_text()
    assert page.count("row slower") == 1 and "1 of 1 paths have lost" in page and page.count("<rect") > 20
    write("elsewhere.json", json.dumps(document | {"hardware": "another"}))
    assert "other hardware" in bench("--quick --compare elsewhere.json").stdout
    assert "not the JSON of an earlier run" in bench("--compare " + write("bad.json", "[1]"), 2).stderr


def test_both_tools_get_the_same_netlist():
    def verdicts(arguments):
        bench(arguments + " --json race.json")
        return [row["remark"].split()[0] for row in json.loads(Path("race.json").read_text())["results"]]

    write("product.nl", PRODUCT.format("reg"))
    assert verdicts(peer("PASS", "PASS")) == ["secure"] * 4
    assert verdicts(peer("PASS", None) + " --limit 3") == ["secure", "secure", "no", "secure"]
    write("product.nl", PRODUCT.format("not"))
    assert verdicts(peer("PASS", "FAIL")) == ["secure", "secure", "leaks", "leaks"]
    assert "disagree" in bench(peer("PASS", "PASS"), 4).stderr
    assert "cannot run" in bench("--silver ./missing --netlist product.nl", 2).stderr
    assert "without SILVER's two verdicts" in bench("--silver true --netlist product.nl", 2).stderr
    write("product.nl", PRODUCT.format("mux"))
    assert "product.nl:9" in bench(peer("PASS", "PASS"), 2).stderr
