"""Races `flowodds cargo build --release` against plain cargo, on the corpus's Rust programs."""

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


def build(program: Program, lto: str, env: dict[str, str] | None) -> list[Path]:
    """With the plugin if there is an environment for it. The plain build is made only once."""
    out = program.dir / "speed" / f"cargo-{lto}-{'plain' if env is None else 'flowodds'}"
    binaries = [out / f"layout{seed}" for seed in range(1, LAYOUTS + 1)]
    if env is None and binaries[-1].exists():
        return binaries
    shutil.rmtree(out, ignore_errors=True)
    project, linker = out / "project", out / "linker"
    shutil.copytree(program.here, project, copy_function=shutil.copyfile)
    linker.write_text(LINKER)
    linker.chmod(0o755)
    settings = {"RUSTFLAGS": f"-Clinker={linker}", "LAYOUTS": str(out), "CARGO_PROFILE_RELEASE_LTO": lto}
    settings["CARGO_TARGET_DIR"] = str(project / "target")
    cargo: list[str | Path] = ["cargo"] if env is None else [product.command(), "cargo"]
    run(*cargo, "build", "--release", "--locked", cwd=project, env=settings | (env or {}))
    shutil.rmtree(project)
    return binaries


def measure(program: Program, lto: str, rounds: int, env: dict[str, str]) -> dict[str, float]:
    return speed.compare(program, {"plain": build(program, lto, None), "flowodds": build(program, lto, env)}, rounds)
