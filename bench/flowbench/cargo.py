"""Races `flowodds cargo build --release` against plain cargo, on the corpus's Rust programs."""

import os
import shutil
from pathlib import Path

from . import product, speed
from .builds import link_orders
from .corpus import Program
from .tools import run

# Stands in for rustc's linker, and links the program again in other orders.
LINKER = """#!/bin/sh
case "$*" in */deps/driver-*)
  while read -r seed binary; do
    cc "$@" "-Wl,--shuffle-sections=.text.*=$seed" -o "$binary" || exit
  done <"$0.orders" ;;
esac
exec cc "$@"
"""


def seconds_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def build(program: Program, lto: str, orders: int, env: dict[str, str] | None) -> tuple[list[Path], float]:
    """The binaries, and the CPU time of the build. It is with the plugin if there is an environment for it."""
    out = program.dir / "speed" / f"cargo-{lto}-{'plain' if env is None else 'flowodds'}"
    binaries = link_orders(out, orders)
    shutil.rmtree(out, ignore_errors=True)
    project, linker = out / "project", out / "linker"
    shutil.copytree(program.here, project, copy_function=shutil.copyfile)
    linker.write_text(LINKER)
    linker.chmod(0o755)
    linker.with_suffix(".orders").write_text("".join(f"{seed} {binary}\n" for binary, seed in binaries.items()))
    settings = {"RUSTFLAGS": f"-Clinker={linker}", "CARGO_PROFILE_RELEASE_LTO": lto}
    settings["CARGO_TARGET_DIR"] = str(project / "target")
    cargo: list[str | Path] = ["cargo"] if env is None else [product.command(), "cargo"]
    before = seconds_of_children()
    run(*cargo, "build", "--release", "--locked", cwd=project, env=settings | (env or {}))
    seconds = seconds_of_children() - before
    shutil.rmtree(project)
    return list(binaries), seconds


def measure(program: Program, lto: str, orders: int, env: dict[str, str]) -> dict[str, float]:
    (plain, plain_seconds), (tried, seconds) = (build(program, lto, orders, given) for given in (None, env))
    return speed.compare(program, {"plain": plain, "flowodds": tried}) | {"flowodds:time": seconds / plain_seconds}
