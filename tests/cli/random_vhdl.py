"""Writes seeded random VHDL-2008 designs, and a bench for each. No design does anything that is undefined."""

WIDTHS = [1, 2, 7, 8, 16, 31, 32, 33, 40, 64, 65, 70]
WIDEST = max(WIDTHS)
DATA = ["a", "b", "c"]
INPUTS = {"rst": 1, "en": 1, "sel": 12, **dict.fromkeys(DATA, WIDEST)}
KINDS = ["signed", "unsigned"]
CONTEXT = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;"
VERILOG_KEYWORDS = ["reg", "wire", "input", "output", "always", "assign", "module", "initial", "endcase", "logic"]
EXTENDED_NAMES = ["\\two words\\", "\\a+b\\", "\\SEL\\", "\\signal\\", "\\q[0]\\", "\\u.y\\", "\\9th\\"]

CHILDREN = f"""{CONTEXT}
entity offset is generic (W : positive; K : integer; LATE : boolean := false);
  port (clk : in std_logic; x : in signed(W - 1 downto 0); y : out signed(W - 1 downto 0));
end;
architecture rtl of offset is
  signal sum : signed(W - 1 downto 0);
  signal held : signed(W - 1 downto 0) := to_signed(K, W);
begin
  sum <= x + K;
  held <= sum when rising_edge(clk);
  choice : if LATE generate y <= held; else generate y <= shift_right(sum, 1); end generate;
end;
"""


def vector(kind, width):
    return f"{kind}({width - 1} downto 0)"


def edge_value(choice, width):
    """Carries, signs and equalities go wrong at these values, which a uniform choice would never reach."""
    top = 2 ** (width - 1)
    edges = [0, 1, top, top - 1, 2 * top - 1, 2 * top - 1 - choice.randrange(min(8, top)), 2 ** choice.randrange(width)]
    return choice.choice(edges) if choice.random() < 0.35 else choice.randrange(2 * top)


def can_extend_constant(width, to):
    """GHDL 2.0 crashes when it extends a constant of more than 32 bits to at most 64."""
    return not 32 < width < to <= 64


class Design:
    """Each method in `FAMILIES` adds one construct, and gives the name, kind and width of its result."""

    def __init__(self, choice, families, is_hostile=False):
        self.choice = choice
        self.pick = choice.choice
        self.is_hostile = is_hostile
        self.taken = set()
        self.declarations, self.statements, self.results = [], [], []
        self.outputs = {}
        for family in families:
            start = len(self.statements)
            name, kind, width = getattr(self, family)()
            port = self.name(is_port=True)
            self.outputs[port] = kind, width, " ".join(self.statements[start:])
            self.statements.append(f"{port} <= {name};")
            self.results.append((name, kind, width))

    def name(self, is_port=False):
        """A hostile name is a keyword of Verilog, or one that GHDL may give to a net of its own."""
        name = f"{'y' if is_port else 's'}{len(self.taken)}"
        if self.is_hostile:
            number = self.choice.randint(1, 20 + 3 * len(self.taken))
            names = [f"n{number}_o", f"n{number}_o", f"n{number}_q", f"n{number}", self.pick(VERILOG_KEYWORDS)]
            names += [self.pick(["sum", "wrap_sum", "wrap_a", "wrap_clk"]), f"wrap_{self.pick([*self.outputs, 'b'])}"]
            hostile = self.pick(names if is_port else [*names, self.pick(EXTENDED_NAMES)])
            name = name if hostile in self.taken else hostile
        self.taken.add(name)
        return name

    def declare(self, subtype, start=None, what="signal", name=None):
        name = name or self.name()
        self.declarations.append(f"{what} {name} : {subtype}{f' := {start}' if start else ''};")
        return name

    def array_type(self, indices, element):
        name = f"array{len(self.declarations)}_t"
        self.declarations.append(f"type {name} is array ({indices}) of {element};")
        return name

    def assign(self, kind, width, expression):
        name = self.declare(vector(kind, width))
        self.statements.append(f"{name} <= {expression};")
        return name, kind, width

    def shape(self, least=1):
        return self.pick(KINDS), self.pick([width for width in WIDTHS if width >= least])

    def bits(self, width, value=None):
        value = edge_value(self.choice, width) if value is None else value
        # GHDL 2.0's netlist has 0 for 64 constant bits whose lower half is 0, and two or four entries can make those.
        value |= width in (16, 32, 64) and value % 2**32 == 0 and (value > 0 or width < 64)
        return self.pick([f'"{value:0{width}b}"', f'{width}x"{value:x}"'])

    def constant(self, kind, width):
        return f"{kind}'({self.bits(width)})"

    def literal(self, kind, width):
        """An integer that fits the vector and is not 0."""
        most = 2 ** min(width - (kind == "signed"), 31) - 1
        value = min(self.pick([1, 2, 3, 5, 8, 100, 3329, most, self.choice.randint(1, most or 1)]), most)
        return f"(-{value or 1})" if kind == "signed" and (not value or self.choice.random() < 0.6) else str(value)

    def operand(self, kind, width):
        if self.results and self.choice.random() < 0.15:
            name, _, own = self.pick(self.results)
            return f"{kind}({name}({width - 1} downto 0))" if own > width else f"{kind}(resize({name}, {width}))"
        low = self.pick([0, WIDEST - width, self.choice.randint(0, WIDEST - width)])
        return f"{kind}({self.pick(DATA)}({low + width - 1} downto {low}))"

    def operands(self, kind, width):
        """Two operands, of which one may be narrower, a bit string or an integer."""
        narrower = self.pick([own for own in WIDTHS if own <= width])
        others = [self.operand(kind, width), self.operand(kind, narrower), self.constant(kind, width)]
        pair = [self.operand(kind, width), self.pick([*others, self.literal(kind, width), self.literal(kind, width)])]
        return pair if self.choice.random() < 0.7 else pair[::-1]

    def selector(self, bits):
        low = self.choice.randint(0, INPUTS["sel"] - bits)
        return f"sel({low + bits - 1} downto {low})"

    def index(self, bits, first=0):
        number = f"to_integer(unsigned({self.selector(bits)}))"
        return f"{number} + ({first})" if first else number

    def indices(self, bits):
        """A range of 2**bits indices in either direction, and the lowest of them."""
        first = self.pick([0, 0, 0, 1, 5])
        last = first + 2**bits - 1
        return self.pick([f"{first} to {last}", f"{last} downto {first}"]), first

    def condition(self):
        return f"sel({self.choice.randrange(INPUTS['sel'])}) = '{self.pick('01')}'"

    def addition(self):
        kind, width = self.shape()
        left, right = self.operands(kind, width)
        return self.assign(kind, width, f"{left} {self.pick('+--')} {right}")

    def negative_literal(self):
        """An integer has 32 bits, so its sign must be extended to meet a wider vector."""
        width, symbol = self.pick([31, 32, 33, 40, 64, 65, 70]), self.pick(["+", "-", "*", "/", "rem", "mod"])
        pair = [self.operand("signed", width), f"(-{self.pick([1, 2, 7, 3329, 2**30])})"]
        pair = self.choice.sample(pair, 2) if symbol in "+-*" else pair
        return self.assign("signed", 2 * width if symbol == "*" else width, f" {symbol} ".join(pair))

    def sign(self):
        width = self.pick(WIDTHS)
        return self.assign("signed", width, f"{self.pick(['abs', '-'])} {self.operand('signed', width)}")

    def product(self):
        kind, width = self.shape()
        other = self.pick(WIDTHS)
        factors = [(self.operand(kind, other), other)]
        if can_extend_constant(other, width + other):
            factors.append((self.constant(kind, other), other))
        factor, other = self.pick([*factors, (self.literal(kind, width), width)])
        return self.assign(kind, width + other, " * ".join(self.choice.sample([self.operand(kind, width), factor], 2)))

    def division(self):
        kind, width = self.shape(2)
        symbol, other = self.pick(["/", "rem", "mod"]), self.pick(WIDTHS[1:])
        odd = f"({self.operand(kind, other)} or {self.bits(other, 1)})"
        fixed = f"{kind}'({self.bits(other, edge_value(self.choice, other) or 3)})"
        fixed = fixed if can_extend_constant(other, width) else odd
        divisor, other = self.pick([(odd, other), (odd, other), (fixed, other), (self.literal(kind, width), width)])
        return self.assign(kind, width if symbol == "/" else other, f"{self.operand(kind, width)} {symbol} {divisor}")

    def integers(self):
        low, high = (f"to_integer({self.operand('signed', width)})" for width in (7, 16))
        number = self.declare("integer range -2**24 to 2**24", "0")
        by = self.literal("signed", 8)
        values = [f"{high} {self.pick('+-*')} {low}", f"{high} {self.pick(['+', '*', '/', 'rem', 'mod'])} {by}"]
        # GHDL 2.0 cannot synthesise `abs` of an integer.
        self.statements.append(f"{number} <= {self.pick([*values, *values, f'-{high}'])};")
        width = self.pick([31, 32, 33, 65])
        return self.assign("signed", width, f"to_signed({number}, {width})")

    def comparison(self):
        kind, width = self.shape()
        name = self.declare(vector("unsigned", 6))
        for bit, symbol in enumerate(["<", "<=", ">", ">=", "=", "/="]):
            test = f" {symbol} ".join(self.operands(kind, width))
            self.statements.append(f"{name}({bit}) <= '1' when {test} else '0';")
        return name, "unsigned", 6

    def extreme(self):
        kind, width = self.shape()
        return self.assign(kind, width, f"{self.pick(['minimum', 'maximum'])}({', '.join(self.operands(kind, width))})")

    def resizing(self):
        kind, width = self.shape()
        before = self.pick(WIDTHS)
        return self.assign(kind, width, f"resize({self.operand(kind, before)}, {width})")

    def shift(self):
        kind, width = self.shape()
        amount = self.pick([self.index(3), self.index(7), self.choice.randint(0, width + 1)])
        value = self.pick([self.operand(kind, width)] * 3 + [self.constant(kind, width)])
        return self.assign(kind, width, f"shift_{self.pick(['left', 'right', 'right'])}({value}, {amount})")

    def shift_operator(self):
        kind, width = self.shape()
        amount = self.pick([self.index(3), self.choice.randint(-width, width)])
        return self.assign(kind, width, f"{self.operand(kind, width)} {self.pick(['sll', 'srl'])} ({amount})")

    def rotation(self):
        kind, width = self.shape(2)
        # GHDL 2.0 cannot synthesise the rotation of a signed vector.
        amount = self.pick([self.index(width.bit_length() - 1), self.index(7), self.choice.randrange(3 * width)])
        rotated = f"rotate_{self.pick(['left', 'right'])}({self.operand('unsigned', width)}, {amount})"
        return self.assign(kind, width, f"{kind}({rotated})")

    def reduction(self):
        symbols = self.choice.choices(["and", "or", "xor", "nand", "nor", "xnor"], k=4)
        parts = [f"({symbol} std_logic_vector({self.operand(*self.shape())}))" for symbol in symbols]
        return self.assign("unsigned", len(parts), " & ".join(parts))

    def logic(self):
        kind, width = self.shape()
        first, second = self.choice.choices(["and", "or", "xor", "nand", "nor", "xnor"], k=2)
        inner = f"{self.operand(kind, width)} {first} {self.constant(kind, width)}"
        return self.assign(kind, width, f"({inner}) {second} not {self.operand(kind, width)}")

    def concatenation(self):
        kind, widths = self.pick(KINDS), self.choice.choices(WIDTHS, k=3)
        sources = self.choice.sample([self.operand, self.operand, self.constant], 3)
        parts = [source(kind, width) for source, width in zip(sources, widths)]
        whole = self.declare(f"{kind}(3 to {sum(widths) + 3})")
        self.statements.append(f"{whole} <= {' & '.join(parts)} & en;")
        width = self.choice.randint(sum(widths) // 2, sum(widths))
        first = self.choice.randint(3, sum(widths) + 4 - width)
        return self.assign(kind, width, f"{whole}({first} to {first + width - 1})")

    def selection(self):
        """`others` is a constant, a whole port, a signal or an expression."""
        kind, width = self.shape()
        fallback = self.pick(["constant", "port", "signal", "expression"])
        if fallback == "port":
            kind, width, others = "unsigned", WIDEST, self.pick(DATA)
        elif fallback == "signal":
            others = self.assign(kind, width, f"not {self.operand(kind, width)}")[0]
        else:
            others = (self.constant if fallback == "constant" else self.operand)(kind, width)
        subject, spell = self.pick([(self.selector(3), '"{:03b}"'.format), (self.index(3), str)])
        codes = [spell(code) for code in self.choice.sample(range(8), 4)]
        labels = [codes[0], f"{codes[1]} | {codes[2]}", codes[3]][: self.choice.randint(1, 3)]
        arms = [(label, self.pick([self.operand, self.constant])(kind, width)) for label in labels]
        arms.append(("others", others))
        name = self.declare(vector(kind, width))
        selected = ", ".join(f"{value} when {label}" for label, value in arms)
        cases = " ".join(f"when {label} => {name} <= {value};" for label, value in arms)
        forms = [
            f"with {subject} select {name} <= {selected};",
            f"process (all) begin case {subject} is {cases} end case; end process;",
        ]
        self.statements.append(self.pick(forms))
        return name, kind, width

    def vector_read(self):
        kind, width, bits = self.pick(KINDS), self.pick([1, 1, 3, 8]), self.choice.randint(1, 3)
        size = width * 2**bits
        whole = self.assign(kind, size, self.pick([self.operand, self.operand, self.constant])(kind, size))[0]
        index = self.index(bits)
        if width == 1:
            return self.assign(kind, 1, f"(0 => {whole}({index}))")
        step = self.pick([1, width])
        return self.assign(kind, width, f"{whole}({step} * {index} + {width - 1} downto {step} * {index})")

    def vector_write(self):
        kind, width, bits = self.pick(KINDS), self.pick([1, 1, 3, 8]), self.choice.randint(1, 3)
        size, index = width * 2**bits, self.index(bits)
        name = self.declare(vector(kind, size))
        part = f"({width} * {index} + {width - 1} downto {width} * {index}) <= {self.operand(kind, width)}"
        change = f"({index}) <= en" if width == 1 else part
        start = self.pick([self.operand, self.constant])(kind, size)
        self.statements.append(f"process (all) begin {name} <= {start}; {name}{change}; end process;")
        return name, kind, size

    def row(self, source, kind, width, bits):
        return f"({', '.join(source(kind, width) for _ in range(2**bits))})"

    def array(self):
        (kind, width), bits = self.shape(), self.choice.randint(1, 3)
        indices, first = self.indices(bits)
        name = self.declare(self.array_type(indices, vector(kind, width)))
        change = self.pick(["", f"{name}({self.index(bits, first)}) <= {self.operand(kind, width)};"])
        start = self.row(self.operand, kind, width, bits)
        self.statements.append(f"process (all) begin {name} <= {start}; {change} end process;")
        return self.assign(kind, width, f"{name}({self.index(bits, first)})")

    def grid(self):
        (kind, width), (rows, top), (columns, left) = self.shape(), self.indices(1), self.indices(2)
        if self.choice.random() < 0.5:
            subtype, place = self.array_type(f"{rows}, {columns}", vector(kind, width)), "({}, {})".format
        else:
            subtype, place = self.array_type(rows, self.array_type(columns, vector(kind, width))), "({})({})".format
        read, written = (place(self.index(1, top), self.index(2, left)) for _ in range(2))
        if self.choice.random() < 0.3:
            entries = f"({self.row(self.constant, kind, width, 2)}, {self.row(self.constant, kind, width, 2)})"
            return self.assign(kind, width, self.declare(subtype, entries, "constant") + read)
        name = self.declare(subtype)
        places = [place(top + row, left + column) for row in range(2) for column in range(4)]
        start = " ".join(f"{name}{own} <= {self.operand(kind, width)};" for own in places)
        change = self.pick(["", f"{name}{written} <= {self.operand(kind, width)};"])
        self.statements.append(f"process (all) begin {start} {change} end process;")
        return self.assign(kind, width, name + read)

    def table(self):
        (kind, width), bits = self.shape(), self.choice.randint(1, 4)
        indices, first = self.indices(bits)
        subtype = self.array_type(indices, vector(kind, width))
        table = self.declare(subtype, self.row(self.constant, kind, width, bits), "constant")
        entry = f"{table}({self.index(bits, first)})"
        if self.choice.random() < 0.7:
            return self.assign(kind, width, entry)
        return self.clocked(kind, width, lambda name: f"{name} <= {entry};")

    def clocked(self, kind, width, body):
        name = self.declare(vector(kind, width), self.bits(width))
        self.statements.append(f"process (clk) begin if rising_edge(clk) then {body(name)} end if; end process;")
        return name, kind, width

    def ram(self):
        (kind, width), bits = self.shape(), self.choice.randint(1, 2)
        indices, first = self.indices(bits)
        start = self.pick([f"(others => {self.bits(width)})", self.row(self.constant, kind, width, bits)])
        ram = self.declare(self.array_type(indices, vector(kind, width)), start)
        store = " ".join(
            f"if {enable} then {ram}({self.index(bits, first)}) <= {self.operand(kind, width)}; end if;"
            for enable in ["en = '1'", self.condition()][: self.choice.randint(1, 2)]
        )
        word = f"{ram}({self.index(bits, first)})"
        if self.choice.random() < 0.5:
            return self.clocked(kind, width, lambda name: f"{store} {name} <= {word};")
        self.statements.append(f"process (clk) begin if rising_edge(clk) then {store} end if; end process;")
        return self.assign(kind, width, word)

    def register(self):
        kind, width = self.shape()
        start = edge_value(self.choice, width)
        name = self.declare(vector(kind, width), self.bits(width, start))
        reset = f"if rst = '1' then {name} <= {self.bits(width, start ^ self.choice.randrange(1, 2**width))};"
        step = f"{name} <= {self.pick(['', f'{name} + ', f'{name} xor '])}{self.operand(kind, width)};"
        step = self.pick([step, f"if en = '1' then {step} end if;", f"if {self.condition()} then {step} end if;"])
        bodies = [
            f"if rising_edge(clk) then {step} end if;",
            f"if rising_edge(clk) then {reset} else {step} end if; end if;",
            f"{reset} elsif rising_edge(clk) then {step} end if;",
            f"{reset} elsif clk'event and clk = '1' then {step} end if;",
        ]
        self.statements.append(f"process (clk, rst) begin {self.pick(bodies)} end process;")
        return name, kind, width

    def variables(self):
        """A variable that is read before it is assigned is a register."""
        kind, width = self.shape(2)
        own, is_clocked = self.name(), self.choice.random() < 0.5
        name = self.declare(vector(kind, width), self.bits(width) if is_clocked else None)
        step = f"if sel(i) = '1' then {own} := {own} {self.pick('+-')} {self.literal(kind, width)}; end if;"
        body = f"for i in 0 to 2 loop {step} {own} := {own} xor {self.operand(kind, width)}; end loop; {name} <= {own};"
        head = f"variable {own} : {vector(kind, width)}"
        if is_clocked:
            process = f"(clk) {head} := {self.bits(width)}; begin if rising_edge(clk) then {body} end if;"
        else:
            process = f"(all) {head}; begin {own} := {self.operand(kind, width)}; {body}"
        self.statements.append(f"process {process} end process;")
        return name, kind, width

    def instance(self):
        """GHDL calls the net of an instance's port after both, so a hostile design has signals of those names."""
        width, label = self.pick(WIDTHS[2:]), f"u{len(self.declarations)}"
        names = self.choice.sample([f"{label}_y", f"{label}_x"], 2) if self.is_hostile else [None, None]
        feed, result = (self.declare(vector("signed", width), name=name) for name in names)
        generics = f"W => {width}, K => {self.literal('signed', width)}{self.pick(['', ', LATE => true'])}"
        self.statements += [
            f"{feed} <= not {self.operand('signed', width)};",
            f"{label} : entity work.offset generic map ({generics}) port map (clk, {feed}, {result});",
        ]
        return self.assign("signed", width, f"{result} xor {feed}")

    def generated(self):
        width, lanes, label = self.pick([7, 16, 33]), self.choice.randint(2, 3), f"g{len(self.declarations)}"
        name, own = self.declare(vector("signed", width * lanes)), self.name()
        part = f"{name}({width} * i + {width - 1} downto {width} * i)"
        child = f"u : entity work.offset generic map ({width}, 3 - 5 * i, i = 1) port map (clk, {own}, {part});"
        self.statements.append(
            f"{label} : for i in 0 to {lanes - 1} generate signal {own} : {vector('signed', width)}; begin "
            f"{own} <= signed({self.pick(DATA)}(9 * i + {width - 1} downto 9 * i)); "
            f"{self.pick([child, f'{part} <= {own} - i;'])} end generate;"
        )
        return name, "signed", width * lanes

    def text(self):
        ports = ["clk, rst, en : in std_logic", f"sel : in {vector('std_logic_vector', INPUTS['sel'])}"]
        ports.append(f"{', '.join(DATA)} : in {vector('unsigned', WIDEST)}")
        ports += [f"{port} : out {vector(kind, width)}" for port, (kind, width, _) in self.outputs.items()]
        entity = "entity top is port (\n  " + ";\n  ".join(ports) + ");\nend;"
        body = ["architecture rtl of top is", *self.declarations, "begin", *self.statements, "end;", ""]
        return "\n".join([CHILDREN, CONTEXT, entity, *body])

    def bench(self, runs):
        """A run gives each input a value in each cycle. A line `row RUN CYCLE` has the outputs as that cycle ends."""
        lines = [CONTEXT, "use std.textio.all;", "entity bench is end;", "architecture simulated of bench is begin"]
        for number, run in enumerate(runs):

            def value(port, cycle, run=run):
                return f"'{run[port][cycle]}'" if INPUTS[port] == 1 else f'"{run[port][cycle]:0{INPUTS[port]}b}"'

            lines.append(f"run{number} : block signal clk : std_logic := '0';")
            for port, width in INPUTS.items():
                subtype = vector("unsigned" if port in DATA else "std_logic_vector", width)
                lines.append(f"signal {port} : {'std_logic' if width == 1 else subtype} := {value(port, 0)};")
            outputs = {f"y{index}": vector(kind, width) for index, (kind, width, _) in enumerate(self.outputs.values())}
            lines += [f"signal {name} : {subtype};" for name, subtype in outputs.items()]
            lines.append(f"begin dut : entity work.top port map (clk, {', '.join([*INPUTS, *outputs])});")
            lines.append("process variable row : line; begin")
            shown = "".join(f' & " " & to_string({name})' for name in outputs)
            for cycle in range(len(run["rst"])):
                lines += [f"{port} <= {value(port, cycle)};" for port in INPUTS]
                lines.append("wait for 4 ns; clk <= '0'; wait for 4 ns;")
                lines.append(f'write(row, "row {number} {cycle}"{shown}); writeline(output, row);')
                lines.append("clk <= '1'; wait for 1 ns;")
            lines.append("wait; end process; end block;")
        return "\n".join([*lines, "end;", ""])


FAMILIES = [
    *["addition", "negative_literal", "sign", "product", "division", "integers", "comparison", "extreme", "resizing"],
    *["shift", "shift_operator", "rotation", "reduction", "logic", "concatenation", "selection", "vector_read"],
    *["vector_write", "array", "grid", "table", "ram", "register", "variables", "instance", "generated"],
]


def random_data(choice, cycles):
    """Two of the inputs are sometimes equal, so that comparisons have both results."""
    run = {port: [edge_value(choice, WIDEST) for _ in range(cycles)] for port in DATA}
    run["b"] = [left if choice.random() < 0.2 else right for left, right in zip(run["a"], run["b"])]
    run["sel"] = [choice.randrange(2 ** INPUTS["sel"]) for _ in range(cycles)]
    return run
