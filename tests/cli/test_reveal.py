"""`reveal`: a probe leaks only if it tells apart two secrets that reveal the same."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import pytest
from netlists import needs_tools
from tool import ROOT, findings, histogram, report, run, wires, write

RANGES = {"x": range(-2, 4), "y": range(4), "p": range(2), "m": range(4)}
HEAD = "secret x in [-2, 4)\nsecret y in [0, 4)\npublic p in [0, 2)\nmask m in [0, 4)\n"


def expression(rng, names, depth=2):
    if depth == 0:
        return rng.choice(names)
    left, right = expression(rng, names, depth - 1), expression(rng, [*names, "1", "2"], depth - 1)
    return f"(({left} {rng.choice('+-*^&|')} {right}) % {rng.choice([2, 3, 4])})"


def distribution(text, **inputs):
    return Counter(eval(text, {**inputs, "m": m}) for m in RANGES["m"])


@pytest.mark.parametrize("seed", range(40))
def test_verdicts_and_witnesses_agree_with_brute_force(seed):
    rng = random.Random(seed)
    revealed = [
        expression(rng, rng.choice([["x"], ["y"], ["x", "y"], ["x", "p"]]), rng.randrange(3))
        for _ in range(rng.randint(1, 2))
    ]
    probes = [expression(rng, ["x", "y", "p", "m"]) for _ in range(4)] + [
        expression(rng, [*revealed, "m"]) for _ in range(3)
    ]
    text = HEAD + "".join(f"reveal {own}\n" for own in revealed)
    text += "".join(f"wire w{index} in [0, 4) = {own}\n" for index, own in enumerate(probes))
    found = report(f"--gadget {write('g', text)} --method {rng.choice(['auto', 'enumerate'])}")["wires"]
    for own, wire in zip(probes, found, strict=True):
        classes = {}
        for x, y, p in itertools.product(RANGES["x"], RANGES["y"], RANGES["p"]):
            known = (p, *(eval(value, {"x": x, "y": y, "p": p}) for value in revealed))
            classes.setdefault(known, set()).add(frozenset(distribution(own, x=x, y=y, p=p).items()))
        assert wire["secret_independent"] == all(len(seen) == 1 for seen in classes.values()), own
        if leak := wire.get("leak_witness"):
            points = [{"p": 0, **leak.get("given", {}), **secret} for secret in leak["secrets"]]
            assert all(len(point) == 3 for point in points)
            assert len({tuple(eval(value, dict(point)) for value in revealed) for point in points}) == 1
            odds = [Fraction(distribution(own, **point)[leak["value"]], 4) for point in points]
            assert odds == [Fraction(side) for side in leak["odds"]]


def test_assertions_figures_and_histograms_stay_about_all_secrets():
    job = "--gadget " + write(
        "g", HEAD + "reveal (y)\nwire w in [0, 4) = y\nexpect w independent\nexpect w k <= 3\nassert y < 3"
    )
    document = report(job, 1)
    assert {check["name"]: check["holds"] for check in document["checks"]} == {
        "assert y < 3": False,
        "w independent": True,
        "w k <= 3": False,
    }
    assert document["checks"][0]["counterexample"] == {"x": -2, "y": 3, "p": 0, "m": 0}
    assert histogram(job + " --secret x=0,y=2,p=0") == [(2, 1)]


def test_a_gadget_keeps_its_own_function_of_that_name():
    text = HEAD + "def reveal(v)\nshown := v\nend\nreveal(y)"
    assert report(f"--gadget {write('g', text)}")["summary"]["leak"] == 1


@pytest.mark.parametrize("value", ["m", "x + s[0]", "[x, s[1]]"])
def test_masks_and_shares_cannot_be_revealed(value):
    text = f"{HEAD}shares s[2] in [0, 4) xor y\nreveal {value}"
    assert "only secrets and public inputs" in run(f"--gadget {write('g', text)}", 2).stderr


@needs_tools
@pytest.mark.parametrize("time", ["", "pipelined", "cycles 40"])
def test_a_design_may_open_what_is_revealed_and_no_more(time):
    write(
        "top.v",
        "module top(input clk, go, input [3:0] a, b, output reg [3:0] y); always @(posedge clk) y <= go ? a ^ b : 0; endmodule",
    )
    text = f"""secret x in [0, 16)\nshares s[2] in [0, 16) xor x\nreveal x >> 1\n{time}\ndesign dut = "top.v" top top
drive dut.go = {"cycle == 30" if "cycles" in time else 1}\ndrive dut.a = s[0]\ndrive dut.b = s[1]"""
    job = f"--gadget {write('g', text)} --probe 'dut.y[*]' {'--transitions' if time else ''} --checkpoint s"
    document = report(job)
    assert [wire["secret_independent"] for wire in document["wires"]] == [False, True, True, True]
    first, second = document["wires"][0]["leak_witness"]["secrets"]
    assert first != second and all(first[name] >> 1 == second[name] >> 1 for name in first)
    assert findings(report("merge s")) == findings(document)


def test_probing_security_allows_for_it_and_ni_says_that_it_does_not():
    text = "secret x in [0, 4)\nshares s[3] in [0, 4) xor x\nreveal x % 2\nt := (s[0] ^ s[1]) % 2"
    assert report(f"--gadget {write('g', text)} --expect-probing 2")["passed"]
    assert not report(f"--gadget {write('g', text.replace('x % 2', 'x / 2'))} --expect-probing 2", 1)["passed"]
    assert "1-NI is checked without" in run(f"--gadget {write('g', text)} --expect-ni 1", 1).stderr


def test_a_stored_state_keeps_its_assumptions():
    document = report(f"merge {ROOT}/tests/data/v5-revealed.state")
    assert len(document["assumptions"]) == 2 and wires(document)["low"]["waived"] == "a test tap"
    assert [secret["x"] // 2 for secret in wires(document)["low"]["leak_witness"]["secrets"]] == [0, 0]


def test_a_simulation_says_that_it_may_be_blind():
    text = "secret x in [0, 2**32)\nreveal x >> 8\nlow := x % 2"
    assert "may miss even a plain leak" in run(f"simulate --gadget {write('g', text)} --traces 1000", (0, 1)).stderr
