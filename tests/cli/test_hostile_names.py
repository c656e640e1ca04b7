"""Names mean nothing: a seeded random design has the same verdicts with plain names and with hostile ones."""

import os
import random
import re
from collections import Counter

import pytest
from netlists import needs_tools
from tool import report, write

pytestmark = needs_tools

FIRST_SEED = 1000 * int(os.environ.get("VERIFY_GPU_TEST_SEED", "0"))
OPTIONS = ["", "--bits", "--glitches", "--order 2", "--expect-probing 1"]

# In a design's text, <role> stands for a name. Its plain name is the role, and these are the hostile ones.
# Each of these roles is an inner net of one bit.
HOSTILE_NETS = {
    "like_a_bit": "\\t[0] ",
    "like_a_path": "\\u.t ",
    "like_a_renamed_path": "\\u.t$2 ",
    "like_a_word": "\\ram[1] ",
    "like_a_cycle": "\\a@1 ",
    "with_a_comma": "\\a,b ",
    "like_a_pair": "\\a,dut.b ",
    "like_a_pattern": "\\a* ",
    "like_a_local": "a$func$b",
    "like_a_cell": "\\$xor:3 ",
    "upper_case": "T",
    "like_a_clock": "clk_copy",
}
HOSTILE_NAMES = HOSTILE_NETS | {
    "enable": "clk_en",
    "share": "clock",
    "other_share": "A",
    "top_number": "k",
    "fixed_number": "i",
    "data_number": "j",
    "instance": "\\t[1] ",
    "nested_instance": "\\u.v ",
}


def expression(choice, leaves):
    """It has several operators, which share a line."""
    first, second, third = choice.sample(leaves, 3)
    return f"({first} {choice.choice('^^&|+')} {second}) {choice.choice('^^&|')} {third}"


def random_design(choice, has_cycles):
    """The ports a and b are the shares of the secret. Line 3 has an XOR whose result has no name."""
    bits = ["a[0]", "a[1]", "b[0]", "b[1]", "<share>", "<other_share>", "<enable>"]
    words = ["a", "b", "t", "{2{<share>}}"]
    ports = "input clk, <enable>, <share>, <other_share>, input [1:0] a, b, input signed [31:0] <top_number>"
    lines = [
        f"module top ({ports});",
        "wire [1:0] from_u, from_other, from_nested;",
        f"wire [1:0] t = (a ^ {{<share>, <other_share>}}) {choice.choice('&|+')} {choice.choice('ab')};",
        f"outer u (.p({choice.choice('ab')}), .y(from_u));",
        f"counter <instance> (.p({expression(choice, words)}), .y(from_other));",
        f"leaf <nested_instance> (.p({choice.choice(words)}), .y(from_nested),",
        "  .<fixed_number>(1), .<data_number>({30'd0, a ^ b}));",
    ]
    for role in choice.sample(list(HOSTILE_NETS), len(HOSTILE_NETS)):
        value = choice.choice(["a[0] ^ b[0]", "a[1] ^ <share>", expression(choice, bits), expression(choice, bits)])
        forms = [f"wire <{role}> = {value};", f"reg <{role}>; always @(posedge clk) if (<enable>) <{role}> <= {value};"]
        lines.append(choice.choices(forms, [3, 1])[0])
        bits.append(f"<{role}>")
    stores = [f"ram[{row}] <= {expression(choice, words)};" for row in (["a[0]"] if has_cycles else [0, 1])]
    # Yosys's reader would turn a memory with constant addresses into registers, and itself refuse a name like theirs.
    lines += [
        "(* nomem2reg *) reg [1:0] ram [0:1];",
        f"always @(posedge clk) if (<enable>) begin {' '.join(stores)} end",
        f"wire [1:0] word = ram[{choice.choice(bits)}] ^ <top_number>[1:0];",
        "endmodule",
        "module leaf (input [1:0] p, input signed [31:0] <fixed_number>, <data_number>, output [1:0] y);",
        f"assign y = {expression(choice, ['p', '<fixed_number>[1:0]', '<data_number>[1:0]'])};",
        "endmodule",
        "module outer (input [1:0] p, output [1:0] y);",
        f"wire t = p[0] {choice.choice('^&|')} p[1];",
        f"leaf v (.p(p), .<fixed_number>({choice.randint(-9, 9)}), .<data_number>({{31'd0, t}}), .y(y));",
        "endmodule",
        "module counter (input [1:0] p, output reg [1:0] y); integer i, j, k;",
        "always @* begin y = 0; for (i = 0; i < 2; i = i + 1) for (j = 0; j <= i; j = j + 1) y[i] = y[i] ^ p[j];",
        "for (k = 0; k < 2; k = k + 1) if (p[k]) y = y + 2'd1; end",
        "endmodule\n",
    ]
    gadget = [
        "secret x in [0, 4)\nmask m in [0, 4)\nmask n in [0, 2)",
        *(["cycles 3"] if has_cycles else []),
        'design dut = "top.v" top top',
        "drive dut.a = x ^ m\ndrive dut.b = m\ndrive dut.<share> = n\ndrive dut.<other_share> = (x & 1) ^ n",
        f"drive dut.<enable> = {choice.choice(['1', 'cycle != 1']) if has_cycles else 1}",
        f"drive dut.<top_number> = {choice.choice(['-3', 'x - 2', 'm - 2'])}\n",
    ]
    return "\n".join(lines), "\n".join(gadget)


def verify(design, names, options):
    """The exit code follows from `complete` and `passed`. The probes are counted by verdict, and by having a name."""
    for file, text in zip(["top.v", "top.gadget"], design):
        write(file, re.sub(r"<(\w+)>", lambda role: names.get(role[1], role[1]), text))
    document = report(f"--gadget top.gadget {options}", (0, 1))
    assert [name for name, count in Counter(wire["name"] for wire in document["wires"]).items() if count > 1] == []
    verdicts = Counter((not wire.get("unnamed"), wire["secret_independent"]) for wire in document["wires"])
    return document["complete"], document["passed"], verdicts


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 6))
def test_hostile_names_change_no_verdict(seed, options):
    choice = random.Random(seed)
    design = random_design(choice, has_cycles=seed % 2 == 1)
    # One name can hide the effect of another, so most designs have only some of them.
    roles = choice.sample(list(HOSTILE_NAMES), len(HOSTILE_NAMES) // (1 if seed - FIRST_SEED < 2 else 2))
    plain = verify(design, {}, options)
    assert plain[2][True, True] and plain[2][True, False]
    assert verify(design, {role: HOSTILE_NAMES[role] for role in roles}, options) == plain
