"""Checks that a learnt share is that of the condition as it is written. usage: shares.py c|cpp|rs

It writes a function for each of many conditions in each of several statements. The arguments `a` and `b`
are 1 in a tenth of the calls, or in nine tenths, and else 0. So Python can work each share out from the name.
"""

import itertools
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import tomllib

language = sys.argv[1]
# Each with what it is in Python.
ATOMS = {
    "X == 1": "X",
    "X != 1": "not X",
    "X > 0": "X",
    "1 > X": "not X",
    "is_set(X)": "X",
    "!is_set(X)": "not X",
}
ATOMS |= {"!(X >= 1)": "not X", "is_clear(X)": "not X", "!is_clear(X)": "X"}
if language == "rs":
    ATOMS |= {"find(X).is_some()": "X", "find(X).is_none()": "not X", "matches!(X, 1)": "X"}
    STATEMENTS = [
        "if C { note(1) }",
        "if C { return } note(1)",
        "if C { note(1) } else { other() }",
    ]
    STATEMENTS += ["while C { if note_once() { break } } note(1)"]
    FUNCTION = "#[inline(never)] fn NAME(a: u32, b: u32) {\n BODY;\n other(); }\n"
    START = """#![allow(unused)]\nuse std::hint::black_box;
        #[inline(never)] fn note(n: u32) { black_box(n); }  #[inline(never)] fn other() { black_box(2); }
        #[inline(never)] fn note_once() -> bool { black_box(true) }
        #[inline(never)] fn is_set(x: u32) -> bool { x == 1 }  #[inline] fn is_clear(x: u32) -> bool { x != 1 }
        #[inline(never)] fn find(x: u32) -> Option<u32> { (x == 1).then_some(7) }\n"""
    MAIN = """fn main() { let often = std::env::args().count() > 1; for i in 0..1000 {
        let (a, b) = black_box((((i % 10 == 0) != often) as u32, ((i / 10 % 10 == 0) != often) as u32)); CALLS } }"""
else:
    ATOMS |= {
        "X": "X",
        "!X": "not X",
        "IS_SET(X)": "X",
        "IS_CLEAR(X)": "not X",
        "!IS_CLEAR(X)": "X",
    }
    STATEMENTS = ["if (C) note(1);", "if (C) return; note(1);", "if (C) { note(1); } else other();"]
    STATEMENTS += ["while (C) { if (note_once()) break; } note(1);", "C ? note(1) : other();"]
    FUNCTION = "KEEP void NAME(int a, int b) {\n BODY\n other(); }\n"
    START = """#define KEEP __attribute__((noinline))\n#define IS_SET(x) ((x) == 1)\n#define IS_CLEAR(x) (!is_set(x))
        volatile int notes = 1;  KEEP void note(int n) { notes |= n; }  KEEP void other(void) { notes |= 2; }
        KEEP int note_once(void) { return notes; }
        KEEP int is_set(int x) { return x == 1; }  KEEP int is_clear(int x) { return x != 1; }\n"""
    MAIN = """int main(int count, char **words) { for (int i = 0; i < 1000; i++) {
        int a = (i % 10 == 0) != (count > 1), b = (i / 10 % 10 == 0) != (count > 1); CALLS } }"""

random.seed(1)
conditions = [atom.replace("X", "a") for atom in ATOMS]
for shape in ["A && B", "A || B", "!(A && B)", "!(A || B)"] * 4:
    first, second = random.choices(list(ATOMS), k=2)
    conditions.append(
        shape.replace("B", "#")
        .replace("A", first.replace("X", "a"), 1)
        .replace("#", second.replace("X", "b"))
    )
bodies = [statement.replace("C", condition) for condition in conditions for statement in STATEMENTS]
functions = "".join(
    FUNCTION.replace("NAME", f"f{n}").replace("BODY", body) for n, body in enumerate(bodies)
)
calls = "".join(f"f{n}(a, b);\n" for n in range(len(bodies)))
Path(f"main.{language}").write_text(START + functions + MAIN.replace("CALLS", calls))


def share(name, chance):
    """Of a name that is made of atoms, and else None."""
    meanings = {
        atom.replace("X", v): python.replace("X", v) for atom, python in ATOMS.items() for v in "ab"
    }
    atoms = "|".join(map(re.escape, sorted(meanings, key=len, reverse=True)))
    if re.sub(rf"(?<!\w)({atoms})(?!\w)|&&|\|\||[!() ]", "", name):
        return None
    python = re.sub(rf"(?<!\w)({atoms})(?!\w)", lambda found: f"({meanings[found[0]]})", name)
    python = python.replace("&&", "and").replace("||", "or").replace("!", "not ")
    weight = {1: chance, 0: 1 - chance}
    return sum(
        weight[a] * weight[b]
        for a, b in itertools.product([0, 1], repeat=2)
        if eval(python, {"a": a, "b": b})
    )


recording = os.environ | {"FLOWODDS_KEEP_IR": "ir", "FLOWODDS_COUNT": "counts"}
if language == "rs":
    Path("Cargo.toml").write_text(
        'package = {name = "app", edition = "2021"}\nbin = [{name = "app", path = "main.rs"}]\n[workspace]'
    )
    build, program = (
        ["cargo", "build", "-q", "--release", "--offline", "--target-dir=target"],
        "target/release/app",
    )
else:
    build, program = (
        ["cc" if language == "c" else "c++", "-w", "-O2", f"main.{language}"],
        "./a.out",
    )
subprocess.run(["flowodds", *build], env=recording, check=True)

quoted, wrong = set(), []
for chance, arguments in [(0.1, []), (0.9, ["often"])]:
    subprocess.run(
        [program, *arguments],
        env=os.environ | {"LLVM_PROFILE_FILE": f"{chance}.profraw"},
        check=True,
    )
    learn = ["flowodds", "learn", "ir", "--profile", f"{chance}.profraw", "--lines=5000", "-o", "-"]
    model = tomllib.loads(
        subprocess.run(learn, check=True, stdout=subprocess.PIPE, text=True).stdout
    )
    for function, claims in model["learnt"]["files"][f"main.{language}"].items():
        for name, claim in claims.items() if re.search(r"\bf\d+", function) else []:
            if (wanted := share(name, chance)) is not None:
                quoted.add(function)
                if abs(float(claim.split("%")[0]) / 100 - wanted) > 0.1:
                    wrong.append(
                        f"{bodies[int(re.search(r'f([0-9]+)', function)[1])]}: {name} = {claim}, not {wanted:.2f}"
                    )
unquoted = [
    body
    for n, body in enumerate(bodies)
    if not any(re.search(rf"\bf{n}\b", name) for name in quoted)
]
print(
    *wrong,
    *(f"not quoted: {body}" for body in unquoted),
    f"{len(quoted)} of {len(bodies)} functions have a quoted test",
    sep="\n",
)
# A claim on the result of is_set may stand for all the tests of that.
sys.exit(bool(wrong) or sum("is_set" not in body for body in unquoted) > len(bodies) // 10)
