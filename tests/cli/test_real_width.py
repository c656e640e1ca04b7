"""Designs bit by bit, and formulas that no enumeration finishes, as users run them."""

import json
from pathlib import Path

import pytest
from tool import ON_TWO_RANKS, ROOT, findings, needs_mpi, report, run, wires, write

CONVERTER = f"--gadget {ROOT}/examples/converter/{{}}.gadget --bits --expect-independent"

# t is x / q or one less, if the factor has enough bits.
BARRETT = """param shift = 47
param q = 8380417
secret x in [0, 2**46)
let t = x * (2**shift / q) >> shift
let r = x - t * q
assert (r >= q ? r - q : r) == x % q
"""

# Independent for reasons that no method here can see, beside a bit that leaks.
HARD = """secret x in [0, 2**40)
mask m in [0, 2**40)
hard := ((x ^ m) * (m | 1) * (m | 1) >> 60 ^ m >> 20) & 1
easy := (x + m) >> 40
"""


def leaking(document):
    return {wire["name"] for wire in document["wires"] if wire.get("secret_independent") is False}


@pytest.fixture
def gate():
    write(
        "gate.v",
        """module gate (input clk, input [1:0] a, b, input z, output [2:1] c, output one);
  assign c[1] = ((a[0] & b[0]) ^ (a[0] & b[1])) ^ z;
  assign c[2] = (a[1] & b[1]) ^ ((a[1] & b[0]) ^ z);
  assign one = a[0];
endmodule""",
    )
    return "--gadget " + write(
        "gate.gadget",
        """secret x in [0, 2)
secret y in [0, 2)
mask m[2] in [0, 2)
design dut = "gate.v" top gate
drive dut.a = (x ^ m[0]) + 2 * m[0]
drive dut.b = (y ^ m[1]) + 2 * m[1]
drive dut.z = random
wire both in [0, 4) = dut.c
""",
    )


def test_a_leak_inside_an_expression_is_found(gate):
    document = report(gate + " --bits")
    named = {name for name, wire in wires(document).items() if not wire.get("unnamed")}
    assert named == {"both", "dut.one", "dut.z", "dut.c[1]", "dut.c[2]"} | {f"dut.{n}[{i}]" for n in "ab" for i in "01"}
    (inner,) = leaking(document) - {"both"}
    assert wires(document)[inner]["unnamed"] and wires(document)[inner]["source"] == "gate.v:2"
    assert wires(document)["both"]["k"] == 2 and document["skipped"] == [{"name": "dut.clk", "reason": "clock"}]
    assert leaking(report(f"{gate} --bits --probe '{inner}'")) == {inner}
    enumerated = report(gate + " --bits --method enumerate")
    assert leaking(enumerated) == leaking(document) and wires(enumerated)[inner]["method"] == "enumerate"


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("--probe 'dut.c[*]'", ["dut.c[1]", "dut.c[2]"]),
        ("--probe dut.c", ["dut.c"]),
        ("--bits --probe dut.c", ["dut.c[1]", "dut.c[2]"]),
        ("--bits --probe 'dut.c[2]' --probe 'dut.o*' --probe both", ["dut.c[2]", "dut.one", "both"]),
        ("--bits --probe 'dut.*[2]'", ["dut.c[2]"]),
        ("--bits --probe dut.c,dut.z", ["dut.c[1],dut.z", "dut.c[2],dut.z"]),
    ],
)
def test_bits_are_chosen_by_their_names_or_their_nets(gate, options, names):
    assert list(wires(report(f"{gate} {options}"))) == names


def test_a_net_that_does_not_exist_is_named(gate):
    assert "did you mean 'dut.one'" in run(gate + " --bits --probe dut.once", 2).stderr
    assert "no wire matches" in run(gate + " --bits --probe 'dut.q*'", 2).stderr


def test_a_converter_is_decided_at_full_width():
    assert report(CONVERTER.format("fixed"))["checks"][0]["method"] == "algebra"
    assert report(CONVERTER.format("fixed") + " --set w=200")["passed"]
    document = report(CONVERTER.format("flawed"), 1)
    assert document["complete"] and [i for i in range(45) if f"dut.column[{i}].vote.left[0]" in leaking(document)] == [
        *range(32, 45)
    ]
    assert all(wires(document)[name]["leak_witness"]["recounted_by"] for name in leaking(document))


def test_the_text_gathers_causes_by_line():
    text = run(CONVERTER.format("flawed"), 1).stdout
    assert "converter.v:33  majority   13 " in text and len(text.splitlines()) < 45


def test_a_reduction_is_proved_or_refuted_on_all_inputs():
    gadget = "--gadget " + write("barrett.gadget", BARRETT)
    assert report(gadget)["checks"][0]["method"] == "bounds"
    (check,) = report(gadget + " --set shift=39", 1)["checks"]
    q, x = 8380417, check["counterexample"]["x"]
    short = lambda x: x // q - (x * (2**39 // q) >> 39)  # noqa: E731
    assert short(x) == 2 and x % q == 0 and short(x - q) == 1


def test_a_wide_precondition_is_settled():
    text = "secret x in [0, 2**60)\nmask m in [0, 2**60)\nt := 5 / ((x ^ m) + (x & m) * 2 - x - m + {})"
    assert report("--gadget " + write("safe.gadget", text.format(1)))["passed"]
    assert "for example at" in run("--gadget " + write("zero.gadget", text.format("(x != 2**59 + 7)")), 2).stderr


def test_a_wire_gets_its_verdict_where_its_figures_are_out_of_reach():
    text = "secret x in [0, 2**50)\nmask m in [0, 2**50)\nwire carry in [0, 2) = ((x ^ m) + m) >> 50"
    (wire,) = report("--gadget " + write("carry.gadget", text), 3)["wires"]
    assert (wire["status"], wire["secret_independent"], wire["method"]) == ("partial", False, "diagram")


def test_what_is_undecided_has_its_size_and_what_was_tried():
    found = wires(report(f"--gadget {write('hard.gadget', HARD)} --effort 1e7", 3))
    assert found["easy:4"]["secret_independent"] is False and "secret_independent" not in found["hard:3"]
    assert "40 bits of masks" in found["hard:3"]["reason"] and "diagram, search" in found["hard:3"]["reason"]


def test_the_limits_end_a_diagram():
    options = f"--gadget {write('hard.gadget', HARD)} --effort 2^50 --time-limit 2s --memory 200M"
    assert leaking(report(options, 3)) == {"easy:4"}


def test_verdicts_resume_and_merge():
    options = CONVERTER.format("flawed")
    whole = report(options + " --checkpoint whole.state", 1)
    assert findings(report("merge whole.state", 1)) == findings(whole)
    assert "with an effort of" not in run(options + " --checkpoint whole.state --verbose", 1).stderr
    for shard in "12":
        run(f"{options} --shard {shard}/2 --checkpoint {shard}.state", 1)
    assert findings(report("merge 2.state 1.state", 1)) == findings(whole)


def test_shards_deal_out_the_hard_questions():
    text = "secret x in [0, 2**60)\nmask m in [0, 2**60)\n" + "".join(
        f"assert (x ^ m) + (x & m) * 2 != x + m + {i}\n" for i in (1, 2, 3, 4)
    )
    for shard in "12":
        run(f"--gadget {write('sums.gadget', text)} --shard {shard}/2 --checkpoint {shard}.state --json {shard}.json")
        assert [check["holds"] for check in json.loads(Path(f"{shard}.json").read_text())["checks"]].count(True) == 2
    assert report("merge 1.state 2.state")["passed"]


@needs_mpi
def test_ranks_share_the_questions():
    options = CONVERTER.format("flawed")
    run(options + " --json ranks.json", 1, prefix=ON_TWO_RANKS)
    assert findings(json.loads(Path("ranks.json").read_text())) == findings(report(options, 1))


def test_gates_that_outgrow_diagrams_are_enumerated():
    """As words this has 2^80 points. y is uniform, which no rule sees, and bit 12 reads 25 bits of the inputs."""
    text = """secret x in [0, 2**40)
mask m in [0, 2**40)
let y = (m * (2 * x + 1) + 2 * m * m) % 2**40
v := (x & 2) != 0 ? ((y * y + y) >> 12 & 1) ^ (x % 2**12 == 1234 && m % 2**12 == 77) : y >> 11 & 1
"""
    job = f"--gadget {write('product.gadget', text)} --effort "
    assert report(job + "2^23", 3)["wires"][0]["status"] == "undecided"
    [wire] = report(job + "2^26")["wires"]
    assert (wire["secret_independent"], wire["method"], wire["backend"]) == (True, "enumerate", "cpu")


def test_a_crowd_of_hard_probes_inherits_the_leak_of_a_signal():
    text = "secret x in [0, 2**20)\nmask m in [0, 2**20)\nmask n in [0, 2**20)\nmask r in [0, 2)\n"
    text += "wire bit in [0, 2) = x & m & 1\nwire hider in [0, 2) = r\n"
    job = "--gadget crowd.gadget --verdicts --traces 0 --probe bit"
    for index in range(200):
        text += f"wire h{index} in [0, 2) = (x + m * m + {2 * index + 1} * n * n * m) >> 19 & 1 ^ r\n"
        job += f" --probe h{index},hider,bit"
    write("crowd.gadget", text)
    found = wires(report(job + " --checkpoint s"))
    assert wires(report("merge s")) == found
    own = found.pop("bit")["leak_witness"]
    assert len(found) == 200 and "signals" not in own
    for wire in found.values():
        witness = wire["leak_witness"]
        assert wire["method"] == "subset" and witness["signals"] == ["bit"]
        assert (witness["secrets"], witness["value"], witness["odds"]) == (own["secrets"], own["value"], own["odds"])
        assert [int(count) for count in witness["counts"]] == [int(count) << 21 for count in own["counts"]]
    chosen = report(job + " --effort 2^22", 3)
    assert not any("signals" in wire.get("leak_witness", {}) for wire in chosen["wires"])
