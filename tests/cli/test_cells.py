"""Every supported cell against Yosys's own simulation models, run by Icarus Verilog, at every input."""

import itertools
import re

import pytest
from netlists import (
    INPUT_BITS,
    POINTS,
    cell,
    cell_library,
    gadget_for,
    needs_tools,
    simulate,
    truth_table,
    write_netlist,
)
from tool import run

pytestmark = needs_tools

# The netlist's bit numbers; a case's own inputs are given as indices into `in`, or as "0", "1" and "clk".
CLOCK, DEFINED, FIRST_INPUT, FIRST_OUTPUT, FIRST_GATED = 2, 3, 10, 100, 300
UNARY = "not pos neg reduce_and reduce_or reduce_xor reduce_xnor reduce_bool logic_not"
BINARY = "and or xor xnor lt le eq ne eqx nex ge gt add sub mul div mod divfloor modfloor logic_and logic_or"


# Yosys 0.23 has no model of these, a wrong one ($bmux), or one that needs a formal tool's clock.
EXPRESSIONS = {
    "$bmux": "{A} >> {S} * 2",
    "$bwmux": "{A} & ~{S} | {B} & {S}",
    "$bweqx": "{A} ~^ {B}",
    "$buf": "{A}",
    "$ff": "{D}",
    "$_FF_": "{D}",
}


def bits(first, count):
    return [(first + i) % INPUT_BITS for i in range(count)]


def word_cases():
    for name, signed, (a, y) in itertools.product(UNARY.split(), (0, 1), [(3, 6), (6, 2)]):
        yield "$" + name, {"A_SIGNED": signed, "A_WIDTH": a, "Y_WIDTH": y}, {"A": bits(0, a)}, {"Y": y}
    signs = dict.fromkeys(BINARY.split(), ((0, 0), (1, 1)))
    signs |= dict.fromkeys(["shl", "shr", "sshl", "sshr"], ((0, 0), (1, 0)))
    signs |= {"shift": ((0, 0), (0, 1), (1, 0), (1, 1)), "shiftx": ((0, 0), (0, 1)), "pow": ((0, 0), (1, 1))}
    for name, choices in signs.items():
        for (a_signed, b_signed), (a, b, y) in itertools.product(choices, [(3, 5, 7), (5, 3, 2), (5, 3, 70)]):
            if (name == "shiftx" and y > a) or (name == "pow" and y > 64):
                continue
            sizes = {"A_SIGNED": a_signed, "B_SIGNED": b_signed, "A_WIDTH": a, "B_WIDTH": b, "Y_WIDTH": y}
            yield "$" + name, sizes, {"A": bits(0, a), "B": bits(a, b)}, {"Y": y}
            if "sh" in name and name != "shiftx":
                yield (
                    "$" + name,
                    sizes,
                    {"A": bits(0, a), "B": ["0"] + ["1"] * (b - 1) if y == 2 else ["1"] + ["0"] * (b - 1)},
                    {"Y": y},
                )


def other_cases():
    three = {"A": bits(0, 3), "B": bits(3, 3)}
    yield "$mux", {"WIDTH": 3}, {**three, "S": [7]}, {"Y": 3}
    yield "$pmux", {"WIDTH": 2, "S_WIDTH": 2}, {"A": [0, 1], "B": bits(2, 4), "S": [6, 7]}, {"Y": 2}
    yield "$bmux", {"WIDTH": 2, "S_WIDTH": 2}, {"A": [*bits(0, 6), "1", "0"], "S": [6, 7]}, {"Y": 2}
    yield "$bwmux", {"WIDTH": 3}, {**three, "S": bits(6, 3)}, {"Y": 3}
    yield "$bweqx", {"WIDTH": 3}, three, {"Y": 3}
    yield "$buf", {"WIDTH": 3}, {"A": bits(2, 3)}, {"Y": 3}
    yield "$ff", {"WIDTH": 3}, {"D": bits(2, 3)}, {"Q": 3}
    yield "$_FF_", {}, {"D": [5]}, {"Q": 1}
    yield "$demux", {"WIDTH": 3, "S_WIDTH": 2}, {"A": bits(0, 3), "S": [6, 7]}, {"Y": 12}
    yield "$lut", {"WIDTH": 4, "LUT": 0xB61D}, {"A": bits(0, 4)}, {"Y": 1}
    yield "$sop", {"WIDTH": 3, "DEPTH": 2, "TABLE": 0b100100_000110}, {"A": bits(0, 3)}, {"Y": 1}
    yield "$slice", {"OFFSET": 2, "A_WIDTH": 7, "Y_WIDTH": 3}, {"A": bits(0, 7)}, {"Y": 3}
    yield "$concat", {"A_WIDTH": 2, "B_WIDTH": 3}, {"A": [6, 7], "B": bits(0, 3)}, {"Y": 5}
    yield "$fa", {"WIDTH": 3}, {**three, "C": bits(6, 3)}, {"X": 3, "Y": 3}
    yield "$lcu", {"WIDTH": 3}, {"P": bits(0, 3), "G": bits(3, 3), "CI": [7]}, {"CO": 3}
    for signed in (0, 1):
        sizes = {"A_SIGNED": signed, "B_SIGNED": signed, "A_WIDTH": 2, "B_WIDTH": 4, "Y_WIDTH": 5}
        yield "$alu", sizes, {"A": [0, 1], "B": bits(2, 4), "CI": [6], "BI": [7]}, {"X": 5, "Y": 5, "CO": 5}


def register_cases():
    controls = {"dff": "", "adff": "ARST", "sdff": "SRST", "aldff": "ALOAD", "dffsr": "SET CLR"}
    controls |= {name + "e": pins + " EN" for name, pins in controls.items()} | {"sdffce": "SRST EN"}
    for (name, pins), polarity in itertools.product(controls.items(), (0, 1)):
        wiring = {"ARST": [2], "SRST": [2], "ALOAD": [2], "SET": [2, 3], "CLR": [4, 5], "EN": [str(polarity)]}
        inputs = {"CLK": ["clk"], "D": [0, 1], **{pin: wiring[pin] for pin in pins.split()}}
        settings = {"WIDTH": 2, **{pin + "_POLARITY": polarity for pin in ["CLK", *pins.split()]}}
        settings |= {pin + "_VALUE": 2 for pin in pins.split() if pin.endswith("RST")}
        yield "$" + name, settings, inputs | ({"AD": [6, 7]} if "ALOAD" in pins else {}), {"Q": 2}


def gate_cases():
    for name, ports in re.findall(r"^module \\(\$_\w+) \((.*)\);", cell_library()[1].read_text(), re.MULTILINE):
        if re.match(r"\$_(DLATCH|SR_|TBUF|FF_)", name):
            continue
        *pins, output = ports.split(", ")
        inputs = {pin: [index % INPUT_BITS] for index, pin in enumerate(reversed(pins))}
        if output == "Q":
            inputs["C"] = ["clk"]
            inputs |= {"E": ["1" if name[-2] == "P" else "0"]} if "E" in pins else {}
        yield name, {}, inputs, {output: 1}


def instance(index, kind, parameters, inputs, outputs):
    def source(bit):
        return f"in[{bit}]" if isinstance(bit, int) else bit if bit == "clk" else "1'b" + bit

    ports = [f".{pin}({{{', '.join(map(source, reversed(wired)))}}})" for pin, wired in inputs.items()]
    ports += [f".{pin}(out{index}{pin})" for pin in outputs]
    settings = "#(" + ", ".join(f".{name}({value})" for name, value in parameters.items()) + ")" if parameters else ""
    declared = "".join(f"wire [{width - 1}:0] out{index}{pin};" for pin, width in outputs.items())
    if kind in EXPRESSIONS:
        operands = {pin: port.partition("(")[2][:-1] for pin, port in zip(inputs, ports)}
        return f"{declared} assign out{index}{''.join(outputs)} = {EXPRESSIONS[kind].format(**operands)};\n"
    return f"{declared} \\{kind} {settings} cell{index} ({', '.join(ports)});\n"


def check(kind, parameters, inputs, outputs, pin, expected):
    """The output is read through a gate that is closed wherever Icarus has an x."""
    numbers = {"clk": CLOCK, "0": "0", "1": "1"} | {bit: FIRST_INPUT + bit for bit in range(INPUT_BITS)}
    wiring = {port: [numbers[bit] for bit in wired] for port, wired in inputs.items()}
    free = itertools.count(FIRST_OUTPUT)
    wiring |= {port: list(itertools.islice(free, width)) for port, width in outputs.items()}
    gated = list(range(FIRST_GATED, FIRST_GATED + outputs[pin]))
    ports = {"in": ("input", [numbers[bit] for bit in range(INPUT_BITS)]), "clk": ("input", [CLOCK])}
    ports |= {"defined": ("input", [DEFINED]), "out": ("output", gated)}
    gate = cell("$mux", {"A": ["0"] * len(gated), "B": wiring[pin], "S": [DEFINED], "Y": gated})
    design = write_netlist(ports, [cell(kind, wiring, parameters), gate])
    unknown = [i for i in POINTS if expected[i] is None]
    gadget = gadget_for(design, "drive dut.defined = " + " && ".join(["1", *(f"i != {i}" for i in unknown)]))
    assert truth_table(gadget, "out") == [value or 0 for value in expected], (kind, parameters, inputs, pin)
    if unknown:
        message = run(f"--gadget {gadget_for(design, 'drive dut.defined = 1')}", 2).stderr
        assert "an x or an undriven bit reaches the net dut.out" in message and f"i = {unknown[0]}" in message


def check_all(cases):
    cases = list(cases)
    body = "".join(instance(index, *case) for index, case in enumerate(cases))
    tables = simulate(body, [f"out{index}{pin}" for index, case in enumerate(cases) for pin in case[3]], cell_library())
    for index, case in enumerate(cases):
        for pin in case[3]:
            check(*case, pin, tables[f"out{index}{pin}"])
    return len(cases)


def test_word_operations():
    assert check_all(word_cases()) > 200


def test_selectors_tables_and_adders():
    assert check_all(other_cases()) == 17


def test_registers():
    assert check_all(register_cases()) == 22


def test_gates():
    assert check_all(gate_cases()) > 100


READ_PORT = {"CLK": ["x"], "EN": ["1"], "ADDR": [2, 3], "DATA": [10]}
MEMORY = {"RD_" + pin: wired for pin, wired in READ_PORT.items()} | {"WR_" + pin: [] for pin in READ_PORT}
TABLE = {"WIDTH": 1, "SIZE": 4, "ABITS": 2, "RD_PORTS": 1, "WR_PORTS": 0, "INIT": "0110", "MEMID": "rom"}


def lone_cell(kind, pins):
    ports = {"in": ("input", list(range(2, 10))), "y": ("output", [10])}
    return gadget_for(write_netlist(ports, [cell(kind, pins, TABLE)]))


def test_a_whole_memory_is_read_by_its_address():
    assert truth_table(lone_cell("$mem", MEMORY), "y") == [(i ^ i >> 1) & 1 for i in POINTS]


@pytest.mark.parametrize(
    ("kind", "pins", "cause"),
    [
        ("$mem", {pin: wired for pin, wired in MEMORY.items() if pin != "RD_ADDR"}, "has no port RD_ADDR"),
        ("$mem", MEMORY | {"RD_ADDR": [2, 3, 4]}, "has 3 bits on port RD_ADDR"),
        ("$mem_v2", MEMORY | {"RD_ARST": ["0"]}, "has no port RD_SRST"),
        ("$memrd", READ_PORT | {"ADDR": [2, 3, 4]}, "has 3 bits on port ADDR"),
        ("$memrd", READ_PORT | {"SRST": [4]}, "has a port SRST"),
        ("$_MUX4_", {pin: [2] for pin in "ABCDST"} | {"E": [], "Y": [10]}, "a port that its type does not have"),
    ],
)
def test_a_table_with_other_pins_than_its_type_is_refused(kind, pins, cause):
    assert cause in run("--gadget " + lone_cell(kind, pins), 2).stderr
