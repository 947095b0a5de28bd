"""Runs the checks of survive.py on seeded modules: stress.py {llvm-stress,graphs} COUNT."""

import argparse
import random
import sys

from survive import run, survive, through_plugin

OPERATIONS = "add add sub mul and or xor shl lshr ashr udiv sdiv urem srem".split()
PREDICATES = "eq ne ult ule ugt slt sgt sge".split()
VARIABLES = ["%a", "%b", "%c", "@g"]
FUNCTIONS = 3


def from_llvm_stress(seed: int) -> bytes:
    return run("llvm-stress", f"-seed={seed}", f"-size={30 * (1 + seed % 10)}")


class Graph:
    """Functions whose edges go anywhere, so that most of their cycles have several entries."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.type = f"i{self.random.choice([1, 8, 8, 32, 32, 64, 128])}"
        self.lines = [f"@g = internal global {self.type} 0", f"declare {self.type} @unknown()"]
        for number in range(FUNCTIONS):
            self.function(number)

    def value(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def constant(self) -> int:
        wanted = self.random.choice([0, 1, 1, 2, 3, 7, 10, 100, -1, 127])
        return wanted % 2 if self.type == "i1" else wanted

    def load(self) -> str:
        return self.value(f"load {self.type}, ptr {self.random.choice(VARIABLES)}")

    def operand(self) -> str:
        return self.load() if self.random.random() < 0.25 else str(self.constant())

    def function(self, number: int) -> None:
        linkage = "internal " if number else ""
        self.lines.append(f"define {linkage}{self.type} @f{number}({self.type} %n) {{")
        for variable, start in zip(VARIABLES, ["%n", self.constant(), self.constant()]):
            self.lines.append(f"{variable} = alloca {self.type}")
            self.lines.append(f"store {self.type} {start}, ptr {variable}")
        labels = [f"b{block}" for block in range(self.random.randint(2, 12))]
        # A cycle that can be entered at either block.
        self.lines.append(f"br i1 {self.test()}, label %b0, label %b1")
        for position, label in enumerate(labels):
            self.lines.append(f"{label}:")
            for _ in range(self.random.randint(0, 2)):
                self.assignment()
            self.terminator(labels[1 - position] if position < 2 else None, labels + ["exit"])
        self.lines.append("exit:")
        self.lines += [f"ret {self.type} {self.load()}", "}"]

    def assignment(self) -> None:
        if self.random.random() < 0.85:
            operation = self.random.choice(OPERATIONS)
            result = self.value(f"{operation} {self.type} {self.load()}, {self.operand()}")
        else:
            callee = f"f{self.random.randrange(FUNCTIONS)}({self.type} {self.operand()})"
            result = self.value(f"call {self.type} @{self.random.choice([callee, 'unknown()'])}")
        self.lines.append(f"store {self.type} {result}, ptr {self.random.choice(VARIABLES)}")

    def test(self) -> str:
        predicate = self.random.choice(PREDICATES)
        return self.value(f"icmp {predicate} {self.type} {self.load()}, {self.operand()}")

    def terminator(self, first: str | None, labels: list[str]) -> None:
        first = first or self.random.choice(labels)
        if self.random.random() < 0.8:
            other = self.random.choice(labels)
            self.lines.append(f"br i1 {self.test()}, label %{first}, label %{other}")
            return
        values = sorted({self.constant() for _ in range(4)})
        cases = " ".join(f"{self.type} {v}, label %{self.random.choice(labels)}" for v in values)
        self.lines.append(f"switch {self.type} {self.load()}, label %{first} [{cases}]")


def graph(seed: int) -> bytes:
    return "\n".join(Graph(seed).lines).encode()


def main() -> None:
    sources = {"llvm-stress": from_llvm_stress, "graphs": graph}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", choices=sources)
    parser.add_argument("count", type=int, help="seeds 0 to COUNT - 1 are used")
    parser.add_argument("--quick", action="store_true", help="only run the plugin and the verifier")
    parser.add_argument("--print", action="store_true", help="print the module of seed COUNT")
    arguments = parser.parse_args()
    make = sources[arguments.source]
    if arguments.print:
        sys.stdout.buffer.write(make(arguments.count))
        return
    check = through_plugin if arguments.quick else survive
    failures = 0
    for seed in range(arguments.count):
        try:
            check(make(seed))
        except AssertionError as failure:
            failures += 1
            print(f"seed {seed}: {failure}", flush=True)
    print(f"{arguments.count - failures} of {arguments.count} modules pass")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
