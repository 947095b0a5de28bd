"""Checks that Csmith's programs print the same checksum with and without the plugin.

Usage: csmith.py PLUGIN FIRST_SEED COUNT
"""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

# Small programs, so that thousands can be tried. Inline functions are what the plugin treats apart.
SHAPE = [
    *("--max-funcs", "5"),
    *("--max-block-depth", "3"),
    *("--max-expr-complexity", "6"),
    *("--max-array-dim", "2"),
    "--inline-function",
]
FRONT_END = ["-w", "-I/usr/include/csmith", "-Xclang", "-disable-llvm-passes", "-emit-llvm"]

# LLVM inlines nearly all of such a program. Every other one keeps its calls, for the advisor to decide.
KEEP_CALLS = ["-mllvm", "-inline-instr-cost=200"]

OUTCOMES = ["same checksum", "same code", "endless", "wrong"]

# Csmith does not promise that a program ends.
SECONDS = 0.5


def checksum(code: Path, seconds: float) -> tuple[int, bytes] | None:
    program = code.with_suffix("")
    subprocess.run(["cc", code, "-o", program], check=True)
    try:
        done = subprocess.run([program], capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return None
    return done.returncode, done.stdout


def outcome(plugin: str, seed: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, cwd=folder, capture_output=True)
        plain, tried = Path(folder, "plain.o"), Path(folder, "tried.o")
        run(["csmith", "--seed", str(seed), *SHAPE, "-o", "program.c"], check=True)
        run(["clang", "-O2", "-c", *FRONT_END, "program.c"], check=True)
        back_end = ["clang", "-O2", "-c", "program.bc", *(KEEP_CALLS if seed % 2 else [])]
        run([*back_end, "-o", plain], check=True)
        built = run(
            [*back_end, f"-fpass-plugin={plugin}", "-fverify-intermediate-code", "-o", tried]
        )
        if built.returncode or built.stderr:
            print(f"seed {seed}: {built.stderr.decode(errors='replace')}", flush=True)
            return "wrong"
        if plain.read_bytes() == tried.read_bytes():
            return "same code"
        if (expected := checksum(plain, SECONDS)) is None:
            return "endless"
        if checksum(tried, 100 * SECONDS) != expected:
            print(f"seed {seed}: the checksums differ", flush=True)
            return "wrong"
        return "same checksum"


def main() -> None:
    plugin, first, count = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        counts = Counter(pool.map(partial(outcome, plugin), range(first, first + count)))
    print(", ".join(f"{counts[kind]} {kind}" for kind in OUTCOMES))
    sys.exit(counts["wrong"] > 0)


main()
