"""The Python module gives what the command line gives, as typed objects."""

import dataclasses
import inspect
import json
import locale
import pickle
import re
import shlex
import shutil
import subprocess
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
from module import verify_gpu
from tool import PAGES, ROOT, SCHEMA, blocks, findings, report, run, write

EXAMPLES = ROOT / "examples"
COMPARISON = "secret x in [0, 5)\nmask m in [0, 5)\nwire less in [0, 1] = x < m\nwire share in [0, 5) = (x + m) % 5\n"
CHEAP_REFRESH = "import masking\nsecret x in [0, 5)\nshares a[3] in [0, 5) sum x\noutput refresh_linear(a, 5)\n"


def test_the_main_job():
    result = verify_gpu.verify("montgomery", q=8380417)
    wire = result.wires[0]
    assert wire.k == 2 and wire.exact_k == Fraction(2) and wire.secret_independent is False
    assert wire.spectrum == {0: 68_576_903_166, 1: 70_094_235_287_557, 2: 68_576_903_166}
    assert wire.witness == verify_gpu.Witness(secret={"x": 0}, value=0, masks=[{"m": 0}, {"m": 8191}])
    assert (result.passed, result.exit_code, result.leaks) == (True, 0, [result["out"]])
    assert f"verify-gpu {verify_gpu.__version__}" in run("--version").stdout


@pytest.mark.parametrize(
    ("gadget", "options", "line", "code"),
    [
        ("barrett", {"q": 97, "s": 8, "expect_k": Fraction(3, 2)}, "--q 97 --s 8 --expect-k 3/2", 1),
        ("barrett", {"params": {"q": "ml-kem"}, "expect_k": 2.0}, "--set q=ml-kem --expect-k 2", 0),
        ("barrett", {"q": 97, "method": "enumerate", "effort": 1e2}, "--q 97 --method enumerate --effort 100", 3),
        ("barrett", {"q": 97, "shard": (2, 3), "threads": 1}, "--q 97 --shard 2/3", 0),
        (None, {"pipeline": ["barrett", "barrett"], "q": 17}, "--pipeline barrett,barrett --q 17", 0),
        ("a.gadget", {"order": 2, "expect_uniform": True}, "--order 2 --expect-uniform", 1),
        ("a.gadget", {"probe": [("less", "share")], "verdicts": True}, "--probe less,share --verdicts", 0),
        ("b.gadget", {"expect_sni": 2, "expect_ni": 2}, "--expect-sni 2 --expect-ni 2", 1),
        ("b.gadget", {"expect_pini": 1, "expect_probing": 2}, "--expect-pini 1 --expect-probing 2", 0),
        (EXAMPLES / "converter/flawed.gadget", {"bits": True, "threads": 1}, "--bits --threads 1", 0),
        (EXAMPLES / "missing-register/flawed.gadget", {"glitches": True}, "--glitches", 0),
        (EXAMPLES / "shared-register/flawed.gadget", {"transitions": True}, "--transitions", 0),
    ],
)
def test_options_mean_what_they_do_on_the_command_line(gadget, options, line, code):
    write("a.gadget", COMPARISON)
    write("b.gadget", CHEAP_REFRESH)
    result = verify_gpu.verify(gadget, **options)
    expected = report((f"--gadget {shlex.quote(str(gadget))} " if gadget else "") + line, code)
    assert findings(json.loads(result.json())) == findings(expected) and result.exit_code == code
    assert [(w.name, w.secret_independent) for w in result.wires] == [
        (w["name"], w.get("secret_independent")) for w in expected["wires"]
    ]


def test_every_option_of_the_command_line_is_an_argument():
    options = {name.replace("-", "_") for name in re.findall(r"^ +--([a-z-]+)", run("--help").stdout, re.MULTILINE)}
    arguments = set(inspect.signature(verify_gpu.verify).parameters)
    assert options - arguments == {"set", "quiet", "verbose", "version"}


def properties_of(schema):
    inherited = properties_of(SCHEMA.schema["$defs"][schema["$ref"].rpartition("/")[2]]) if "$ref" in schema else {}
    return inherited | schema.get("properties", {})


def test_every_field_of_the_schema_has_a_type():
    top = properties_of(SCHEMA.schema)
    wire, check = properties_of(top["wires"]["items"]), properties_of(top["checks"]["items"])
    parts = {
        verify_gpu.Report: top,
        verify_gpu.Wire: wire,
        verify_gpu.Check: check,
        verify_gpu.Run: properties_of(top["run"]),
        verify_gpu.CrossCheck: properties_of(properties_of(top["run"])["cross_checks"]["items"]),
        verify_gpu.Figures: properties_of(wire["covered"]),
        verify_gpu.Witness: properties_of(wire["witness"]),
        verify_gpu.LeakWitness: properties_of(wire["leak_witness"]),
        verify_gpu.Cause: properties_of(wire["cause"]),
        verify_gpu.Stage: properties_of(wire["stage"]),
    }
    for kind, properties in parts.items():
        assert {field.name for field in dataclasses.fields(kind)} - {"exit_code", "_texts"} == set(properties), kind


def test_a_simulation_has_evidence_and_no_verdict():
    report = verify_gpu.simulate(
        "secret x in [0, 4)\nmask m in [0, 4)\nwire w in [0, 4) = x & m", traces=1e4, seed=2**63
    )
    assert report.passed is False and report["w"].secret_independent is None and report["w"].evidence.suspect
    assert (report.simulation.traces, report.simulation.seed) == (10000, 2**63)


def test_integers_are_exact_at_any_size():
    masks = 120  # 2**15,120 has more digits than int() reads
    result = verify_gpu.verify(
        f"secret x in [2**100, 2**100 + 2)\nmask m[{masks}] in [0, 2**126)\nlet sum = 0\n"
        f"for i in [0, {masks})\n  let sum = sum ^ m[i]\nend\nwire w in [2**100, 2**100 + 3) = x + (sum & 1)\n",
        verdicts=True,
    )
    leak = result["w"].leak_witness
    assert result["w"].masks == 2 ** (126 * masks)
    assert leak.secrets == ({"x": 2**100}, {"x": 2**100 + 1}) and leak.value == 2**100
    assert leak.counts == (2 ** (126 * masks - 1), 0)


def test_a_path_is_a_file_even_with_the_name_of_a_built_in():
    write("barrett", COMPARISON)
    assert [wire.name for wire in verify_gpu.verify(Path("barrett")).wires] == ["less", "share"]
    assert [wire.name for wire in verify_gpu.verify("barrett").wires] == ["out"]


def test_an_error_keeps_its_place():
    mistake = "secret x in [0, 5)\nlet w = x + y\n"
    write("odd:1:2.gadget", mistake)
    for gadget, file in ((mistake, "<text>"), ("odd:1:2.gadget", "odd:1:2.gadget")):
        with pytest.raises(verify_gpu.InputError, match=r"let w = x \+ y\n.*\^") as caught:
            verify_gpu.verify(gadget)
        for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
            assert (error.file, error.line, error.column) == (file, 2, 13)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, verify_gpu.InputError, "either a gadget or a pipeline"),
        ({"gadget": "barret"}, verify_gpu.InputError, "barrett"),
        ({"gadget": "barrett", "q": 17, "params": {"q": 19}}, verify_gpu.InputError, "set twice"),
        ({"gadget": "barrett", "q": 17.0}, TypeError, "float"),
        ({"gadget": "barrett", "method": "guess"}, verify_gpu.InputError, "auto, enumerate, count"),
        ({"gadget": "barrett", "expect_sni": 0}, verify_gpu.InputError, "from 1 to 64"),
        ({"gadget": "barrett", "threads": -1}, TypeError, "threads cannot be -1"),
        ({"gadget": "barrett", "threads": 2**64 + 1}, TypeError, "threads cannot be"),
        ({"gadget": "barrett", "order": 1.0}, TypeError, "order cannot be 1.0"),
        ({"gadget": "barrett", "bits": "no"}, TypeError, "bits cannot be 'no'"),
        ({"gadget": "barrett", "devices": 0}, TypeError, "devices cannot be 0"),
        ({"gadget": "barrett", "effort": ["1"]}, TypeError, "effort cannot be"),
        ({"gadget": "barrett", "time_limit": -1}, verify_gpu.InputError, "takes a time"),
        ({"gadget": "barrett", "json": "-"}, verify_gpu.InputError, "name of a file"),
        ({"gadget": "barrett", "backend": "cuda"}, verify_gpu.MachineError, "needs a CUDA device"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        verify_gpu.verify(**options)


def test_a_report_shows_itself_and_survives_pickling():
    result = verify_gpu.verify(COMPARISON, expect_independent=True, html="r.html", junit=Path("r.xml"), json="r.json")
    for shown in (result, pickle.loads(pickle.dumps(result))):
        assert shown == result and repr(shown).startswith("<text>") and "less: LEAKS" in repr(shown)
        assert [Path("r." + kind).read_text() for kind in ("html", "xml", "json")] == [
            shown.html(),
            shown.junit(),
            shown.json(),
        ]
        assert shown._repr_html_().count("<") == 2 and "&lt;svg" in shown._repr_html_()
    with pytest.raises(TypeError, match="passed"):
        bool(result)


def test_histograms():
    single = verify_gpu.histogram("barrett", q=97, secret={"x": 5})
    rows = run("histogram --gadget barrett --q 97 --secret x=5").stdout.splitlines()[1:]
    assert [f"{value},{count}" for value, count in zip(single.values, single.counts)] == rows
    assert single.counts.dtype == single.values.dtype == "int64" and single.counts.sum() == 97

    joint = verify_gpu.histogram(COMPARISON, probe=["less", "share"], secret={"x": 2})
    assert joint.wires == ["less", "share"]
    assert dict(zip(map(tuple, joint.values), joint.counts)) == Counter((int(m > 2), (2 + m) % 5) for m in range(5))

    wide = verify_gpu.histogram(
        "secret x in [0, 2)\nmask m in [0, 3)\nwire w in [0, 2**64) = x + m * 2**62\n", secret={"x": 1}
    )
    assert list(wide.values) == [1, 2**62 + 1, 2**63 + 1] and wide.counts.dtype == "int64"


def test_a_histogram_that_cannot_be_given():
    with pytest.raises(verify_gpu.CheckFailed):
        verify_gpu.histogram("secret x in [0, 4)\nmask m in [0, 4)\nwire w in [0, 4) = x + m\n", secret={"x": 3})
    with pytest.raises(verify_gpu.Unfinished):
        verify_gpu.histogram("barrett", secret={"x": 3}, method="enumerate", effort=10)


def test_shards_merge():
    states = [Path(f"{index}.state") for index in (1, 2)]
    for index, state in enumerate(states, 1):
        verify_gpu.verify("barrett", shard=(index, 2), checkpoint=state)
    assert verify_gpu.merge(states[0]).passed is None
    assert verify_gpu.merge(states)["out"].spectrum == verify_gpu.verify("barrett")["out"].spectrum


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_examples_in_the_docs(page):
    Path("examples").symlink_to(EXAMPLES)
    shutil.copytree(EXAMPLES / "missing-register", "masking", ignore=shutil.ignore_patterns("flawed*"))
    names = {}
    exec("".join(blocks(page, "python")), names)
    for name, test in names.items():
        if name.startswith("test_"):
            test(Path("masking/fixed.gadget"))


@pytest.mark.skipif(not Path("/usr/share/i18n/locales/de_DE").exists(), reason="no sources of locales")
def test_a_decimal_comma_in_the_callers_locale_changes_no_figure(monkeypatch):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", "./comma"], check=True)
    monkeypatch.setenv("LOCPATH", str(Path.cwd()))
    locale.setlocale(locale.LC_NUMERIC, "comma")
    try:
        wire = verify_gpu.verify("barrett", expect_k=2.5)["out"]
    finally:
        locale.setlocale(locale.LC_NUMERIC, "C")
    assert wire.leakage_bits == pytest.approx(0.242685, abs=1e-6) and wire == verify_gpu.verify("barrett")["out"]


def test_waivers_and_a_baseline():
    text = 'secret x in [0, 4)\nwire a in [0, 4) = x\nwire b in [0, 2) = x % 2\nwaive "a" "why"'
    assert verify_gpu.verify(text, expect_independent=True, json="earlier").passed is False
    result = verify_gpu.verify(text, expect_independent=True, baseline=Path("earlier"), sarif="review")
    assert result.passed and result["a"].waived == "why" and result["b"].in_baseline and result.baseline.new == []
    assert len(result.assumptions) == 2 and "suppressions" in Path("review").read_text()
