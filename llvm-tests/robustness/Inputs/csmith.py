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
    "--max-funcs",
    "5",
    "--max-block-depth",
    "3",
    "--max-expr-complexity",
    "6",
    "--inline-function",
]
COMPILE = ["clang", "-O2", "-w", "-I/usr/include/csmith", "-fuse-ld=lld", "program.c"]

# Csmith does not promise that a program ends.
SECONDS = 1


def checksum(program: Path, seconds: float) -> tuple[int, bytes] | None:
    try:
        done = subprocess.run([program], capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return None
    return done.returncode, done.stdout


def outcome(plugin: str, seed: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, cwd=folder, capture_output=True)
        plain, tried = Path(folder, "plain"), Path(folder, "tried")
        run(["csmith", "--seed", str(seed), *SHAPE, "-o", "program.c"], check=True)
        run([*COMPILE, "-o", plain], check=True)
        built = run([*COMPILE, f"-fpass-plugin={plugin}", "-o", tried])
        if built.returncode or built.stderr:
            print(f"seed {seed}: {built.stderr.decode(errors='replace')}", flush=True)
            return "wrong"
        if plain.read_bytes() == tried.read_bytes():
            return "same code"
        if (expected := checksum(plain, SECONDS)) is None:
            return "endless"
        if checksum(tried, 60 * SECONDS) != expected:
            print(f"seed {seed}: the checksums differ", flush=True)
            return "wrong"
        return "same checksum"


def main() -> None:
    plugin, first, count = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = Counter(pool.map(partial(outcome, plugin), range(first, first + count)))
    print(
        ", ".join(
            f"{outcomes[kind]} {kind}"
            for kind in ("same checksum", "same code", "endless", "wrong")
        )
    )
    sys.exit(outcomes["wrong"] > 0)


main()
