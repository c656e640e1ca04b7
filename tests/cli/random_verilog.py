"""Writes seeded random Verilog modules. Each has `clk`, `rst`, `en` and the data input `in`, and settles with inputs held."""

import random

INPUT_BITS = 6


class Module:
    def __init__(self, choice, name, children):
        self.choice = choice
        self.name = name
        self.children = children
        self.nets = [("in", INPUT_BITS)]
        self.lines = []

    def leaf(self):
        name, width = self.choice.choice(self.nets)
        low = self.choice.randrange(width)
        return self.choice.choice(
            [
                name,
                name,
                f"$signed({name})",
                f"$signed({{1'b0, {name}}})",
                f"{name}[{self.choice.randrange(low, width)}:{low}]",
                self.choice.choice(["P", "P", "K"]),
                self.choice.choice(["3", "(-2)", "4'd9", "4'sd5", "(-4'sd3)"]),
            ]
        )

    def expression(self, depth=2):
        if depth == 0:
            return self.leaf()
        a, b = self.expression(depth - 1), self.expression(depth - 1)
        pick = self.choice.choice
        return pick(
            [
                f"({a} {pick('+-+-&|^')} {b})",
                f"({a} {pick('+-')} {b})",
                f"({self.leaf()} * {self.leaf()})",
                f"({a} {pick(['<', '<=', '>', '>=', '==', '!=', '&&'])} {b})",
                f"({a} {pick(['<<', '>>', '>>>'])} in[{pick(['1:0', '3:2'])}])",
                f"({a} {pick('/%')} {pick(['3', '(-5)', '7'])})",
                f"({self.leaf()} ? {a} : {b})",
                f"({pick('~-!&|^')}{a})",
            ]
        )

    def declare(self, kind, width=None):
        name, width = f"n{len(self.lines)}", width or self.choice.randint(1, 9)
        self.lines.append(f"{kind} {self.choice.choice(['', 'signed '])}[{width - 1}:0] {name};")
        return name, width

    def wire(self):
        name, width = self.declare("wire")
        return name, width, f"assign {name} = {self.expression()};"

    def register(self):
        """Its upper bits may be only ever reset."""
        name, width = self.declare("reg")
        target = self.choice.choice([name, f"{name}[{self.choice.randrange(width)}:0]"])
        edges = self.choice.choice(["posedge clk", "negedge clk", "posedge clk or posedge rst", "posedge gated"])
        enable = self.choice.choice(["", "if (en)"])
        reset = f"if (rst) {name} <= {self.choice.randrange(512)}; else"
        return name, width, f"always @({edges}) {reset} {enable} {target} <= {self.expression()};"

    def selection(self):
        name, width = self.declare("reg")
        arms = " ".join(f"{arm}: {name} = {self.expression(1)};" for arm in ("0", "1, 2", "default"))
        return name, width, f"always @* case (in[2:0]) {arms} endcase"

    def table(self):
        first = self.choice.choice([0, 0, 3, -4])
        name, width = self.declare("wire")
        index = "$signed(in[4:2])" if first < 0 else f"in[4:2] + {first}"
        entries = " ".join(f"{name}_rom[{first + row}] = {self.choice.randrange(512)};" for row in range(8))
        memory = f"reg [{width - 1}:0] {name}_rom [{first}:{first + 7}]; initial begin {entries} end"
        return name, width, f"{memory} assign {name} = {name}_rom[{index}];"

    def memory(self):
        name, width = self.declare("wire")
        writes = " ".join(f"{name}_ram[{row}] <= {self.expression(1)};" for row in range(2))
        memory = f"reg [{width - 1}:0] {name}_ram [0:1]; always @(posedge clk) if (en) begin {writes} end"
        return name, width, f"{memory} assign {name} = {name}_ram[in[0]];"

    def generated(self):
        name, width = self.declare("wire")
        body = f"wire [3:0] own = {self.expression(1)} + {name}_g; assign {name}[{name}_g] = ^own;"
        loop = f"for ({name}_g = 0; {name}_g < {width}; {name}_g = {name}_g + 1) begin : {name}_lane {body} end"
        return name, width, f"genvar {name}_g; generate {loop} endgenerate"

    def window(self):
        """Reads the driven part of a bus whose top is open."""
        name, width = self.declare("wire", 2)
        bus = f"wire [7:0] {name}_bus; assign {name}_bus[5:0] = {self.expression(1)};"
        return name, width, f"{bus} assign {name} = {name}_bus[in[1:0] +: 2];"

    def instance(self):
        name, width = self.declare("wire", 8)
        setting = self.choice.choice(["", f"#(.P({self.choice.randint(-20, 20)}))", "#(.P(P - 1), .K(4'd12))"])
        ports = f".clk(clk), .rst(rst), .en(en), .in({name}_in), .out({name})"
        feed = f"wire [{INPUT_BITS - 1}:0] {name}_in = {self.expression(1)};"
        return name, width, f"{feed} {self.choice.choice(self.children)} {setting} {name}_u ({ports});"

    def text(self, statements):
        kinds = [self.wire, self.wire, self.wire, self.register, self.register, self.selection, self.table, self.memory]
        kinds += [self.generated, self.window] + [self.instance] * (2 if self.children else 0)
        for _ in range(statements):
            name, width, statement = self.choice.choice(kinds)()
            self.lines.append(statement)
            self.nets.append((name, width))
        ports = f"input clk, rst, en, input [{INPUT_BITS - 1}:0] in, output [7:0] out"
        head = f"module {self.name} #(parameter P = 5, parameter signed [4:0] K = -3) ({ports});"
        gate = "reg open; always @* if (!clk) open = en; wire gated = clk & open;"
        return "\n".join([head, gate, *self.lines, f"assign out = {self.expression()};", "endmodule", ""])


def random_design(seed):
    """The text, and a value for the top's parameter P."""
    choice = random.Random(seed)
    modules = [("leaf", [], 3), ("middle", ["leaf"], 4), ("top", ["leaf", "middle"], 10)]
    text = "".join(Module(choice, name, children).text(statements) for name, children, statements in modules)
    return text, choice.choice([13, -13, 0, -1, 2**31 - 1, -(2**31) + 1])
