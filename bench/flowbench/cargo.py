"""Races `flowodds cargo build --release` against plain cargo, on the corpus's Rust programs."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from . import product, speed
from .builds import link_orders
from .corpus import Program
from .tools import run

# Stands in for rustc's linker, and links each program that has a list of orders again in those.
LINKER = """#!/bin/sh
for word; do
  [ "$last" = -o ] && name=${word##*/}
  last=$word
done
[ -f "$0.${name%-*}" ] && while read -r seed binary; do
  cc "$@" "-Wl,--shuffle-sections=.text.*=$seed" -o "$binary" || exit
done <"$0.${name%-*}"
exec cc "$@"
"""


def seconds_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def build_project(
    project: Path, names: Sequence[str], out: Path, orders: int, env: dict[str, str] | None, *flags: str
) -> tuple[dict[str, list[Path]], float]:
    """The binaries of some programs, and the CPU time of the build. With an environment, it has the plugin."""
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    linker, binaries = out / "linker", {}
    linker.write_text(LINKER)
    linker.chmod(0o755)
    for name in names:
        (out / f"{out.name}-{name}").mkdir()
        seeds = link_orders(out / f"{out.name}-{name}", orders)
        listed = "".join(f"{seed} {binary}\n" for binary, seed in seeds.items())
        linker.with_suffix("." + name.replace("-", "_")).write_text(listed)
        binaries[name] = list(seeds)
    settings = {"RUSTFLAGS": f"-Clinker={linker}", "CARGO_TARGET_DIR": str(out / "target")}
    cargo: list[str | Path] = ["cargo"] if env is None else [product.command(), "cargo"]
    run("cargo", "fetch", "--locked", cwd=project)
    before = seconds_of_children()
    chosen = [f"--bin={name}" for name in names]
    run(*cargo, "build", "--release", "--locked", *chosen, *flags, cwd=project, env=settings | (env or {}))
    seconds = seconds_of_children() - before
    shutil.rmtree(out / "target")
    return binaries, seconds


def build(program: Program, lto: str, orders: int, env: dict[str, str] | None) -> tuple[list[Path], float]:
    out = program.dir / "speed" / f"cargo-{lto}-{'plain' if env is None else 'flowodds'}"
    profile = f"--config=profile.release.lto={'false' if lto == 'false' else repr(lto)}"
    binaries, seconds = build_project(program.here, ["driver"], out, orders, env, profile)
    return binaries["driver"], seconds


def measure(program: Program, lto: str, orders: int, env: dict[str, str]) -> dict[str, float]:
    (plain, plain_seconds), (tried, seconds) = (build(program, lto, orders, given) for given in (None, env))
    return speed.compare(program, {"plain": plain, "flowodds": tried}) | {"flowodds:time": seconds / plain_seconds}
