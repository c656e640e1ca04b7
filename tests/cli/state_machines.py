"""Seeded masked state machines, with their exact distributions. Nothing here comes from the program."""

import functools
import itertools
from collections import Counter
from fractions import Fraction

BITS = 3
SHARES = 3
STATE = [f"s{bit}_{share}" for bit in range(BITS) for share in range(SHARES)]
FALLING = ["f0", "f1"]
PORTS = ["r0", "r1", "h", "k", "p"]
NAMES = STATE + FALLING + PORTS


def pack(bits):
    return sum(bit << place for place, bit in enumerate(bits))


def compiled(values):
    """From all signals to these values, both packed."""
    function = eval(f"lambda {', '.join(NAMES)}: ({', '.join(values)},)")
    return functools.cache(lambda signals: pack(function(*(signals >> place & 1 for place in range(len(NAMES))))))


def product(a, b, share):
    """One share of a threshold product, which misses the share before it."""
    other = (share + 1) % SHARES
    return f"({a[share]} & {b[share]} ^ {a[share]} & {b[other]} ^ {a[other]} & {b[share]})"


def operation(choice, kind):
    """The next value of each bit's shares, as expressions that Verilog and Python read alike."""
    bits = [[f"s{bit}_{share}" for share in range(SHARES)] for bit in range(BITS)]
    for _ in range(choice.choice([2, 3]) if kind == "s-box" else 1):
        own, a, b = choice.sample(bits, 3)
        first, second = choice.sample(range(SHARES), 2)
        if kind in ("feistel", "s-box"):
            own[:] = [f"({own[share]} ^ {product(a, b, share)})" for share in range(SHARES)]
        elif kind == "product":
            own[:] = [product(a, b, share) for share in range(SHARES)]
        elif kind == "linear":
            own[:] = [f"({own[share]} ^ {a[share]})" for share in range(SHARES)]
        elif kind in ("r0", "h", "f0"):
            own[first], own[second] = f"({own[first]} ^ {kind})", f"({own[second]} ^ {kind})"
        elif kind in ("k", "p"):
            own[first] = f"({own[first]} ^ {kind})"
        elif kind == "refresh":
            own[:] = [f"({own[0]} ^ r0)", f"({own[1]} ^ r1)", f"({own[2]} ^ r0 ^ r1)"]
        elif kind == "join":
            own[first], own[second] = f"({own[first]} ^ {own[second]})", "(p & r0)"
    choice.shuffle(bits)
    return dict(zip(STATE, itertools.chain(*bits)))


class StateMachine:
    """Three bits in three shares go through operations that a port chooses. Most keep the sharing uniform.

    The mask h is read in many cycles, the key k is not masked, and p is public. A wire w sees a few signals.
    """

    SOUND = ("feistel", "s-box", "linear", "r0", "h", "k", "p", "refresh", "f0")

    def __init__(self, choice, cycles, has_falling_edge):
        self.cycles = cycles
        self.has_falling_edge = has_falling_edge
        kinds = [*choice.choices(self.SOUND, k=5), choice.choice(["product", "join"])]
        self.operations = [operation(choice, kind) for kind in kinds]
        self.schedule = choice.choices(range(5), k=cycles)
        self.schedule[choice.randrange(cycles // 2, cycles)] = choice.choice([0, 5, 5])
        self.falling = {name: f"{choice.choice(STATE)} ^ {choice.choice(['r0', 'r1', 'r1', 'h'])}" for name in FALLING}
        self.steps = [compiled(own.values()) for own in self.operations]
        self.fall = compiled(self.falling.values())
        self.held_until = choice.randrange(cycles)
        self.wires = {
            f"w{index}": choice.sample(STATE + FALLING + ["r0", "h", "p"], choice.randrange(2, 6)) for index in range(8)
        }

    def verilog(self, ballast=""):
        lines = [f"module top(input clk, load, input [2:0] op, input [8:0] in, input {', '.join(PORTS)});", ballast]
        lines += [f"reg {name} = 0;" for name in STATE + FALLING]
        for index, name in enumerate(STATE):
            chosen = "".join(f"op == {op} ? {own[name]} : " for op, own in enumerate(self.operations[:-1]))
            lines.append(f"always @(posedge clk) {name} <= load ? in[{index}] : {chosen}{self.operations[-1][name]};")
        edge = "negedge" if self.has_falling_edge else "posedge"
        lines += [f"always @({edge} clk) {name} <= {value};" for name, value in self.falling.items()]
        lines += [f"wire {name} = {' ^ '.join(signals)};" for name, signals in self.wires.items()]
        return "\n".join([*lines, "endmodule\n"])

    def gadget(self):
        return f"""secret x in [0, 2)
secret key in [0, 2)
public pub in [0, 2)
mask held in [0, 2)
shares a[3] in [0, 8) xor x
cycles {self.cycles}
design dut = "top.v" top top
drive dut.load = cycle == 0
drive dut.op = {self.schedule}[cycle]
drive dut.in = cycle == 0 ? interleave(a, 3) : 0
drive dut.r0 = random
drive dut.r1 = random
drive dut.h = cycle <= {self.held_until} ? held : 0
drive dut.k = key
drive dut.p = pub
"""

    def transitions(self, x, key, pub):
        """For each state in order: its cycle, whether it is an early one, and how often each pair of the signals in
        the state before and in this one occurs. Signals are packed in the order of NAMES, and none come before cycle 0."""
        runs = Counter()  # by the last signals, the registers, the held mask and the shares that are loaded
        for first, second, held in itertools.product(range(8), range(8), range(2)):
            shares = (x ^ first ^ second, first, second)
            runs[None, 0, held, pack(share >> bit & 1 for bit in range(BITS) for share in shares)] += 1
        for cycle in range(self.cycles):
            early, late, following = Counter(), Counter(), Counter()
            for (before, registers, held, loaded), count in runs.items():
                steady = pack([held if cycle <= self.held_until else 0, key, pub]) << 13
                for fresh in range(4):
                    now, last = registers | fresh << 11 | steady, before
                    taken = self.fall(now) << 9
                    if self.has_falling_edge:
                        early[before, now] += count
                        now, last = now & ~(3 << 9) | taken, now
                    late[last, now] += count
                    state = self.steps[self.schedule[cycle]](now) if loaded is None else loaded
                    following[now, state | taken, held, None] += count
            if early:
                yield cycle, True, early
            yield cycle, False, late
            runs = following

    def odds(self, pairs, wire, glitches, transitions):
        """Of each value that a probe on the wire sees."""
        chosen = sum(1 << NAMES.index(name) for name in self.wires[wire])
        sources = Counter()
        for (before, now), count in pairs.items():
            sources[(before or 0) & chosen if transitions else 0, now & chosen] += count
        seen = Counter()
        for pair, count in sources.items():
            seen[pair if glitches else tuple(bin(own).count("1") % 2 for own in pair)] += count
        total = sum(seen.values())
        return {value: Fraction(count, total) for value, count in seen.items()}
