"""Builds a program from its source with a learnt model, as a user would, beside the plain build."""

import os
import shutil
import statistics
from pathlib import Path

from . import cargo, speed
from .builds import link_orders
from .corpus import Program
from .portability import learnt, recorded
from .toolchains import Toolchain
from .tools import LLVM

Build = tuple[list[Path], float]


def with_clang(program: Program, toolchain: Toolchain, orders: int, env: dict[str, str]) -> list[Build]:
    """The binaries and the compiler's CPU time, of the plain build and of that with the model."""
    compilers: list[list[str | Path]] = [[LLVM / "clang"], [toolchain.flowodds, "cc"]]
    folders = [program.dir / "speed" / name for name in ("source-plain", "source-learnt")]
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    flags = ["-O2", "-w", "-ffunction-sections", *program.words("flags"), "-c"]
    usages = []
    for number, source in enumerate(program.sources()):
        jobs: list[speed.Job] = [
            ([*compiler, *flags, source, "-o", f"{number}.o"], folder, os.devnull)
            for compiler, folder in zip(compilers, folders, strict=True)
        ]
        usages.append(speed.side_by_side(jobs, max(os.sched_getaffinity(0)), env))
    builds = []
    for folder, used in zip(folders, zip(*usages, strict=True), strict=False):
        binaries = link_orders(folder, orders)
        for binary, seed in binaries.items():
            program.link(sorted(folder.glob("*.o")), binary, "-fuse-ld=lld", f"-Wl,--shuffle-sections=.text.*={seed}")
        builds.append((list(binaries), sum(usage.seconds for usage in used)))
    return builds


def measure(program: Program, toolchain: Toolchain, orders: int) -> dict[str, float]:
    env = {"FLOWODDS_MODEL": str(learnt(program, toolchain))}
    if program.language == "Rust":
        builds = [cargo.build(program, "false", orders, given) for given in (None, env)]
    else:
        builds = with_clang(program, toolchain, orders, env)
    (plain, plain_seconds), (tried, seconds) = builds
    shutil.copyfile(recorded(program, toolchain) / "output", program.dir / "expected")
    races = [speed.race(program, pair) for pair in zip(plain, tried, strict=True)]
    return {"speed-up": statistics.geometric_mean(a / b for a, b in races), "compile-time": seconds / plain_seconds}
