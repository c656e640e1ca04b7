"""The examples in the docs run, and print what the docs say."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from tool import BUILD, PAGES, ROOT, SCHEMA, blocks, findings, report, run, write

OUTCOMES = {"PASS:": 0, "FAIL:": 1, "INCOMPLETE:": 3}
ENGINES = {"methods/enumerate/cpu", "methods/enumerate/cuda", "methods/count", "methods/enumerate/search"}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_examples(page):
    """A gadget block is saved under the name in its first line. Each line shown under a command must be printed."""
    for text in blocks(page, "gadget"):
        write(re.match(r"# (\S+\.gadget)", text)[1], text)
    os.symlink(ROOT / "examples", "examples")
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "CUDA_VISIBLE_DEVICES": ""}
    for block in blocks(page, "console"):
        for example in block.split("$ ")[1:]:
            line, *shown = example.splitlines()
            done = subprocess.run(["bash", "-c", line], capture_output=True, text=True, env=environment, check=False)
            printed = (done.stdout + done.stderr).splitlines()
            assert shown and [row for row in shown if row not in ("", "...") and row not in printed] == [], done.stdout
            codes = [code for start, code in OUTCOMES.items() for row in printed if row.startswith(start)]
            assert done.returncode == (
                codes[-1] if codes else 2 if "error: " in done.stderr and "error: " in example else 0
            ), line


def test_links():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
        for target, anchor in re.findall(r"\]\(([\w/.-]*)#([^)]+)", page.read_text()):
            headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], page.name


def test_every_option_is_in_the_manual_the_man_page_and_the_completion():
    commands = re.findall(r"^  ([a-z]+) ", run("--help").stdout.partition("Commands:")[2], re.MULTILINE)
    helps = [run(f"{command} --help").stdout for command in ["", *commands]]
    options = {option for text in helps for option in re.findall(r"^ +(--[a-z-]+)", text, re.MULTILINE)}
    assert len(commands) > 5 and len(options) > 30
    pages = [ROOT / "docs/verify-gpu.1", ROOT / "scripts/verify-gpu.bash", ROOT / "docs/command-line.md"]
    for page in pages:
        words = set(re.findall(r"[a-z-]+", re.sub(r"\\f.|\\", "", page.read_text())))
        assert (options | set(commands)) - words == set(), page.name


def test_the_schema_has_every_field_that_is_written():
    written = set(re.findall(r'(?:\[|\{)"([a-z_]+)"[],]', (ROOT / "host/reports/formats/json.cpp").read_text()))
    assert len(written) > 60 and {name for name in written if f'"{name}":' not in json.dumps(SCHEMA.schema)} == set()


def test_the_recipe_for_ci():
    [script] = blocks(ROOT / "docs/signing-off.md", "bash")
    shutil.copytree(ROOT / "examples/missing-register", "masking")
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "CUDA_VISIBLE_DEVICES": ""}
    for code in (1, 0):
        assert subprocess.run(["bash", "-c", script], env=environment, check=False).returncode == code
        Path("masking/flawed.gadget").unlink(missing_ok=True)
    assert "<failure" in Path("results/flawed.xml").read_text()
    assert "<failure" not in Path("results/fixed.xml").read_text()


def test_the_table_of_the_library_is_current():
    table = subprocess.run(
        [ROOT / "scripts/library-table", BUILD / "verify-gpu"], capture_output=True, text=True, check=True
    )
    assert "`signed-montgomery`" in table.stdout and table.stdout in (ROOT / "docs/gadgets.md").read_text()


def test_count_agrees_with_the_full_enumeration():
    enumerated = json.loads((ROOT / "docs/montgomery-8380417.json").read_text())
    SCHEMA.validate(enumerated)
    assert enumerated["wires"][0]["points_evaluated"] == str(8380417**2)
    counted = report("--gadget montgomery --q 8380417 --method count")
    assert counted["wires"][0]["leak_witness"].pop("odds") == ["1/8380417", "2/8380417"]
    assert findings(counted) == findings(enumerated)


def test_folders_depend_one_way():
    layers = re.search(r"set\(layers([^)]*)", (ROOT / "host/CMakeLists.txt").read_text())[1].split() + ["cli", "api"]
    for path in [*(ROOT / "host").rglob("*.h"), *(ROOT / "host").rglob("*.cpp")]:
        own = str(path.parent.relative_to(ROOT / "host"))
        used = set(re.findall(r'#include "([\w/]+)/', path.read_text())) & set(layers)
        assert used <= set(layers[: layers.index(own) + 1]), path
        assert own not in ENGINES or used & ENGINES <= {own}, path
