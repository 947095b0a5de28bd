"""Writes a program with a model that calls all of it hot, or checks how much a module has grown."""

import sys
from pathlib import Path


def write(name, lines, functions):
    Path(f"{name}.c").write_text("\n".join(["volatile unsigned sink;", *lines]))
    Path("hot.toml").write_text(
        "hot = 1\n[calls]\n" + "".join(f'{function} = "1T"\n' for function in functions)
    )


def instructions(path):
    return sum(line.startswith("  ") for line in Path(path).read_text().splitlines())


if sys.argv[1] == "nest":
    lines = ["unsigned f0(unsigned x) { return x ^ sink; }"]
    for n in range(1, 25):
        calls = " + ".join(f"f{n - 1}(x * {factor})" for factor in (3, 5, 7))
        lines.append(f"unsigned f{n}(unsigned x) {{ if (x & {n}) sink = x; return {calls}; }}")
    write("nest", lines, [f"f{n}" for n in range(25)])
elif sys.argv[1] == "switch":
    cases = "".join(
        f"case {n}: sink = x; sink = {n}; f{n}(); return x * {2 * n + 3} + sink;\n"
        for n in range(600)
    )
    lines = [f"void f{n}(void);" for n in range(600)]
    lines += [f"unsigned step(unsigned k, unsigned x) {{ switch (k) {{ {cases} }} return x; }}"]
    lines.append(
        "unsigned run(unsigned x) { for (int i = 0; i < 99999; i++) x = step(sink, x); return x; }"
    )
    lines += [f"void rest{n}(void) {{ {'sink = 1; ' * 100} }}" for n in range(60)]
    write("switch", lines, ["step", "run"])
else:
    growth = instructions(sys.argv[3]) - instructions(sys.argv[2])
    assert int(sys.argv[4]) <= growth <= int(sys.argv[5]), growth
