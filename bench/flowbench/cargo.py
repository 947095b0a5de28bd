"""Races `flowodds cargo build --release` against plain cargo, on the corpus's Rust programs."""

import os
import shutil
from pathlib import Path

from . import product, speed
from .builds import LAYOUTS
from .corpus import Program
from .tools import run

# Stands in for rustc's linker, and links the program again in other orders.
LINKER = f"""#!/bin/sh
case "$*" in */deps/driver-*)
  for seed in $(seq {LAYOUTS}); do
    cc "$@" "-Wl,--shuffle-sections=.text.*=$seed" -o "$LAYOUTS/layout$seed" || exit
  done ;;
esac
exec cc "$@"
"""


def seconds_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def build(program: Program, lto: str, env: dict[str, str] | None) -> list[Path]:
    """With the plugin if there is an environment for it. Leaves its CPU time in the file `seconds`."""
    out = program.dir / "speed" / f"cargo-{lto}-{'plain' if env is None else 'flowodds'}"
    binaries = [out / f"layout{seed}" for seed in range(1, LAYOUTS + 1)]
    shutil.rmtree(out, ignore_errors=True)
    project, linker = out / "project", out / "linker"
    shutil.copytree(program.here, project, copy_function=shutil.copyfile)
    linker.write_text(LINKER)
    linker.chmod(0o755)
    settings = {"RUSTFLAGS": f"-Clinker={linker}", "LAYOUTS": str(out), "CARGO_PROFILE_RELEASE_LTO": lto}
    settings["CARGO_TARGET_DIR"] = str(project / "target")
    cargo: list[str | Path] = ["cargo"] if env is None else [product.command(), "cargo"]
    before = seconds_of_children()
    run(*cargo, "build", "--release", "--locked", cwd=project, env=settings | (env or {}))
    (out / "seconds").write_text(str(seconds_of_children() - before))
    shutil.rmtree(project)
    return binaries


def measure(program: Program, lto: str, rounds: int, env: dict[str, str]) -> dict[str, float]:
    built = {"plain": build(program, lto, None), "flowodds": build(program, lto, env)}
    plain, tried = (float(binaries[0].with_name("seconds").read_text()) for binaries in built.values())
    return speed.compare(program, built, rounds) | {"flowodds:time": tried / plain}
