"""Writes seeded random netlists over a small cell library, which is given as a Liberty file and as Verilog models."""

from typing import NamedTuple

# A gate has its input pins, and for each output its function in Liberty, in Verilog and in Python.
GATES = {
    "BUF": ("A", {"Y": ("A", "A", lambda a: a)}),
    "INV": ("A", {"Y": ("A'", "!A", lambda a: 1 - a)}),
    "AND2": ("AB", {"Y": ("A B", "A & B", lambda a, b: a & b)}),
    "NAND2": ("AB", {"Y": ("!(A & B)", "!(A & B)", lambda a, b: 1 - a * b)}),
    "OR2": ("AB", {"Y": ("A + B", "A | B", lambda a, b: a | b)}),
    "NOR2": ("AB", {"Y": ("(A | B)'", "!(A | B)", lambda a, b: 1 - (a | b))}),
    "XOR2": ("AB", {"Y": ("A ^ B", "A ^ B", lambda a, b: a ^ b)}),
    "XNOR2": ("AB", {"Y": ("(A * B) + (!A * !B)", "A == B", lambda a, b: int(a == b))}),
    "AOI21": ("ABC", {"Y": ("!((A B) + C)", "!(A & B | C)", lambda a, b, c: 1 - (a & b | c))}),
    "OAI22": ("ABCD", {"Y": ("!((A + B) (C + D))", "!(A | B) | !(C | D)", lambda a, b, c, d: 1 - (a | b) * (c | d))}),
    "MUX2": ("ABS", {"Y": ("(A & !S) | (B & S)", "S ? B : A", lambda a, b, s: b if s else a)}),
    "HA": ("AB", {"S": ("A ^ B", "A + B", lambda a, b: a ^ b), "CO": ("A & B", "A & B", lambda a, b: a & b)}),
    "FA": (
        "ABC",
        {
            "S": ("(A ^ B) ^ C", "A + B + C", lambda a, b, c: (a + b + c) % 2),
            "CO": ("(A B) + (A C) + (B C)", "A ? B | C : B & C", lambda a, b, c: (a + b + c) // 2),
        },
    ),
}

# The same for a flip-flop's next value. `IQ` is its state.
PLAIN = (["D"], "D", "D", lambda d: d)
ENABLED = (["D", "E", "IQ"], "(D & E) | (IQ & !E)", "E ? D : IQ", lambda d, e, q: d if e else q)
SCANNED = (["D", "SI", "SE"], "(D & !SE) | (SI & SE)", "SE ? SI : D", lambda d, si, se: si if se else d)
SCANNED_AND_ENABLED = (
    ["D", "SI", "E", "SE", "IQ"],
    "(SE SI) + (!SE ((E D) + (!E IQ)))",
    "SE ? SI : E ? D : IQ",
    lambda d, si, e, se, q: si if se else d if e else q,
)

# A flip-flop has a next value, and may have an asynchronous pin: RN clears it when low, and SET presets it when high.
FLIP_FLOPS = {
    "DFF": (PLAIN, None),
    "DFFR": (PLAIN, "RN"),
    "DFFS": (PLAIN, "SET"),
    "EDFF": (ENABLED, None),
    "EDFFS": (ENABLED, "SET"),
    "SDFF": (SCANNED, None),
    "SDFFR": (SCANNED, "RN"),
    "SEDFF": (SCANNED_AND_ENABLED, None),
}

# A cell with a latch has its inputs, and its latch's enable, its latch's data and its output in Liberty.
LATCHES = {
    "ICG": (["CK", "E"], "!CK", "E", "CK & IQ"),
    "ICGT": (["CK", "E", "TE"], "!CK", "E | TE", "CK & IQ"),
    "LATL": (["CK", "D"], "!CK", "D", "IQ"),
    "LATH": (["CK", "D"], "CK", "D", "IQ"),
}

CONTROLS = ["en0", "en1", "en2"]
ODD_CLOCKS = ["and", "nand", "multiplexer", "xor", "or behind a gate", "latch open while high", "inverted", "divided"]


def input_pins(kind):
    (reads, *_), reset = FLIP_FLOPS[kind]
    return ["CK", *(pin for pin in reads if pin != "IQ"), *([reset] if reset else [])]


def liberty():
    def cell(kind, inputs, outputs, state=""):
        pins = [f"pin ({pin}) {{ direction : input; }}" for pin in inputs]
        pins += [f'pin ({pin}) {{ direction : output; function : "{function}"; }}' for pin, function in outputs.items()]
        return "\n    ".join([f"  cell ({kind}) {{", state, *pins, "}"])

    cells = [cell(kind, pins, {pin: own[0] for pin, own in outputs.items()}) for kind, (pins, outputs) in GATES.items()]
    for kind, (step, reset) in FLIP_FLOPS.items():
        forced = {None: "", "RN": 'clear : "!RN";', "SET": 'preset : "SET";'}[reset]
        state = f'ff (IQ, IQN) {{ clocked_on : "CK"; next_state : "{step[1]}"; {forced} }}'
        cells.append(cell(kind, input_pins(kind), {"Q": "IQ", "QN": "IQN"}, state))
    for kind, (pins, enable, data, output) in LATCHES.items():
        state = f'latch (IQ, IQN) {{ enable : "{enable}"; data_in : "{data}"; }}'
        cells.append(cell(kind, pins, {"Y": output}, state))
    return "\n".join(["library (small) {", *cells, "}", ""])


def models():
    """A flip-flop starts at 0, and takes no notice of its clock's first value, which is an edge to a simulator."""

    def module(kind, inputs, outputs, body=""):
        assigns = " ".join(f"assign {pin} = {function};" for pin, function in outputs.items())
        return f"module {kind} (input {', '.join(inputs)}, output {', '.join(outputs)}); {body} {assigns} endmodule\n"

    text = "".join(
        module(kind, pins, {pin: own[1] for pin, own in outputs.items()}) for kind, (pins, outputs) in GATES.items()
    )
    for kind, (step, reset) in FLIP_FLOPS.items():
        forced = {
            None: ")",
            "RN": " or negedge RN) if (!RN) IQ <= 0; else",
            "SET": " or posedge SET) if (SET) IQ <= 1; else",
        }
        body = f"reg IQ = 0; always @(posedge CK{forced[reset]} if ($time > 0) IQ <= {step[2]};"
        text += module(kind, input_pins(kind), {"Q": "IQ", "QN": "!IQ"}, body)
    for kind, (pins, enable, data, output) in LATCHES.items():
        text += module(kind, pins, {"Y": output}, f"reg IQ = 0; always @* if ({enable}) IQ = {data};")
    return text


class Cell(NamedTuple):
    kind: str
    pins: dict


class Netlist:
    """All nets have one bit. `public` has those that no data reaches, and `nets` all but the clocks."""

    def __init__(self, choice, data):
        self.choice = choice
        self.inputs = ["rst", *CONTROLS, *data]
        self.public = list(CONTROLS)
        self.data = list(data)
        self.nets = list(self.inputs)
        self.clocks = []
        self.cells = []
        self.resets = {"SET": "rst", "RN": self.place("INV", {"A": "rst"}, ["Y"], self.nets)[0]}

    def place(self, kind, inputs, outputs, *groups):
        nets = {pin: f"n{len(self.cells)}_{pin.lower()}" for pin in outputs}
        self.cells.append(Cell(kind, inputs | nets))
        for group in groups:
            group += nets.values()
        return list(nets.values())

    def gate(self, sources, group, kinds=tuple(GATES)):
        kind = self.choice.choice([kind for kind in kinds if len(GATES[kind][0]) <= len(sources)])
        pins, outputs = GATES[kind]
        self.place(kind, dict(zip(pins, self.choice.sample(sources, len(pins)))), outputs, self.nets, group)

    def flip_flop(self, clock, sources, group, controls):
        kind = self.choice.choice(list(FLIP_FLOPS))
        fixed = {"CK": clock, **self.resets}
        pins = {
            pin: fixed.get(pin) or self.choice.choice(controls if pin in ("E", "SE") else sources)
            for pin in input_pins(kind)
        }
        self.place(kind, pins, self.choice.choice([["Q"], ["QN"], ["Q", "QN"]]), self.nets, group)
        return self.cells[-1]

    def clock_cell(self, kind, *inputs):
        pins = (GATES | LATCHES)[kind][0]
        return self.place(kind, dict(zip(pins, inputs)), ["Y"], self.clocks)[0]

    def sound_clock(self):
        """No OR follows a latch's gate, whose output may be low while the OR's other input changes."""
        clock, pick = "clk", self.choice.choice
        stages = ["or"] * pick([0, 0, 1, 1, 2]) + self.choice.choices(["ICG", "ICGT", "latch"], k=pick([0, 1, 1, 2]))
        for stage in [pick(["buffer", "inverters"]), *stages, pick(["", "buffer", "inverters"])]:
            if stage == "buffer":
                clock = self.clock_cell("BUF", clock)
            elif stage == "inverters":
                clock = self.clock_cell("INV", self.clock_cell("INV", clock))
            elif stage == "or":
                clock = self.clock_cell("OR2", *self.choice.sample([clock, pick(self.public)], 2))
            elif stage == "latch":
                clock = self.clock_cell("AND2", clock, self.clock_cell("LATL", clock, pick(self.public)))
            elif stage:
                clock = self.clock_cell(stage, clock, pick(self.public), pick(self.public))
        return clock

    def odd_clock(self, oddity):
        """These have edges at other times than the clock's rising edge."""
        cell, (first, second) = self.clock_cell, self.choice.sample(CONTROLS, 2)
        builders = {
            "and": lambda: cell("AND2", "clk", first),
            "nand": lambda: cell("INV", cell("NAND2", first, "clk")),
            "multiplexer": lambda: cell("MUX2", "clk", second, first),
            "xor": lambda: cell("XOR2", "clk", first),
            "or behind a gate": lambda: cell("OR2", cell("ICG", "clk", first), second),
            "latch open while high": lambda: cell("AND2", "clk", cell("LATH", "clk", first)),
            "inverted": lambda: cell("NOR2", "clk", first),
            "divided": lambda: self.place("DFF", {"CK": "clk", "D": first}, ["Q"], self.clocks)[0],
        }
        return builders[oddity]()

    def text(self):
        wires = [net for net in [*self.nets, *self.clocks] if net not in self.inputs]
        lines = [f"module top (input clk, {', '.join(self.inputs)});", f"wire {', '.join(wires)};"]
        for index, (kind, pins) in enumerate(self.cells):
            lines.append(f"{kind} c{index} ({', '.join(f'.{pin}({net})' for pin, net in pins.items())});")
        return "\n".join([*lines, "endmodule", ""])


def clocked_netlist(choice, data, oddity=None):
    """Flip-flops feed each other, on several gated clocks. Public gates and flip-flops give the gates' enables."""
    netlist = Netlist(choice, data)
    for _ in range(2):
        netlist.gate(netlist.public, netlist.public)
        netlist.flip_flop("clk", netlist.public, netlist.public, netlist.public)
    clocks = ["clk", netlist.odd_clock(oddity)] if oddity else ["clk", *(netlist.sound_clock() for _ in range(4))]
    flip_flops = []
    for clock in clocks * (10 // len(clocks)):
        for _ in range(2):
            netlist.gate(netlist.data + CONTROLS, netlist.data)
        flip_flops.append(netlist.flip_flop(clock, netlist.data, netlist.data, netlist.data + netlist.public))
    for cell in choice.sample(flip_flops, 4):
        cell.pins["D"] = choice.choice(netlist.data)
    return netlist


def small_netlist(choice, data):
    """A few cells on one clock, so that some such netlists have no leak."""
    netlist = Netlist(choice, data)
    for is_gate in choice.sample([True] * 3 + [False] * 3, 6):
        if is_gate:
            netlist.gate(netlist.data + CONTROLS, netlist.data)
        else:
            netlist.flip_flop("clk", netlist.data, netlist.data, choice.choice([CONTROLS, CONTROLS, netlist.data]))
    return netlist
